//! Bytes on their way from the simulated readers to the host.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// Paced bytes are handed over in pieces of this size, as a UART's buffer does.
const PIECE: usize = 16;

/// What a host that does not read can leave waiting. More is lost, as on a real line.
const MOST_WAITING: usize = 1 << 16;

pub(super) struct Wire {
    pub paced: bool,
    baud: u32,
    /// In order, each with the time at which its last byte arrives.
    pieces: VecDeque<(Instant, Vec<u8>)>,
    waiting: usize,
    free_at: Option<Instant>,
}

impl Wire {
    pub fn new(baud: u32) -> Self {
        Self { paced: false, baud, pieces: VecDeque::new(), waiting: 0, free_at: None }
    }

    /// How long `bytes` take.
    pub fn time(&self, bytes: usize) -> Duration {
        if self.paced { Duration::from_secs(10) * bytes as u32 / self.baud } else { Duration::ZERO }
    }

    /// When all that was sent will have arrived.
    pub fn free_at(&self, now: Instant) -> Instant {
        self.free_at.map_or(now, |free| free.max(now))
    }

    /// Sends `bytes` no earlier than `start`, and after all that was sent before.
    pub fn send(&mut self, start: Instant, bytes: &[u8]) {
        if self.waiting > MOST_WAITING {
            return;
        }
        for piece in bytes.chunks(if self.paced { PIECE } else { usize::MAX }) {
            let arrival = self.free_at(start) + self.time(piece.len());
            self.pieces.push_back((arrival, piece.into()));
            self.waiting += piece.len();
            self.free_at = Some(arrival);
        }
    }

    pub fn next_arrival(&self) -> Option<Instant> {
        self.pieces.front().map(|(arrival, _)| *arrival)
    }

    /// Moves what has arrived into `buffer`.
    pub fn take(&mut self, now: Instant, buffer: &mut [u8]) -> usize {
        let mut filled = 0;
        while let Some((_, piece)) =
            self.pieces.front_mut().filter(|(arrival, _)| *arrival <= now && filled < buffer.len())
        {
            let count = piece.len().min(buffer.len() - filled);
            buffer.iter_mut().skip(filled).zip(piece.drain(..count)).for_each(|(slot, byte)| *slot = byte);
            filled += count;
            if piece.is_empty() {
                self.pieces.pop_front();
            }
        }
        self.waiting -= filled;
        filled
    }

    pub fn clear(&mut self) {
        (self.waiting, self.free_at) = (0, None);
        self.pieces.clear();
    }
}
