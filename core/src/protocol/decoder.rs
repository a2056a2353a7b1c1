//! Finds frames in a stream of bytes, however it is split and whatever lies between them.

use super::{Frame, Protocol, Scan, Sender};

/// The next thing in the stream.
#[derive(Debug, PartialEq, Eq)]
pub enum Item<'a> {
    /// A frame, and its bytes on the wire.
    Frame(Frame<'a>, &'a [u8]),
    /// What the host has just sent, handed back by the adapter.
    Echo,
    /// Bytes in the form of a frame, with a wrong checksum or length. A false start can overlap a real frame, so
    /// only the first of them is used up: the others come again, as noise or as frames.
    Damaged(&'a [u8]),
    /// Bytes that belong to no frame.
    Noise(&'a [u8]),
}

/// A frame decoder for one direction. It allocates nothing once its buffers have grown.
///
/// It never looks inside an unfinished frame, because tag data can look like a frame. Only its caller, who has a
/// clock and knows what was asked, can tell a false start from a slow frame: see [`Decoder::abandon`].
pub struct Decoder {
    protocol: &'static dyn Protocol,
    sender: Sender,
    buffer: Vec<u8>,
    start: usize,
    data: Vec<u8>,
    echo: Vec<u8>,
    abandoned: usize,
}

impl Decoder {
    /// A decoder for what `sender` sends.
    pub fn new(protocol: &'static dyn Protocol, sender: Sender) -> Self {
        Self { protocol, sender, buffer: Vec::new(), start: 0, data: Vec::new(), echo: Vec::new(), abandoned: 0 }
    }

    /// Adds bytes. Once [`Decoder::pop`] has returned `None`, less than one frame stays buffered.
    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..std::mem::take(&mut self.start));
        self.buffer.extend_from_slice(bytes);
    }

    /// Skips `bytes` if they turn up, once.
    pub fn expect_echo(&mut self, bytes: &[u8]) {
        self.echo.clear();
        self.echo.extend_from_slice(bytes);
    }

    /// The bytes that are not yet used up.
    pub fn pending(&self) -> &[u8] {
        self.buffer.get(self.start..).unwrap_or_default()
    }

    /// What stands `offset` bytes into the pending ones. `None` is a whole echo.
    #[inline]
    fn scan(&mut self, offset: usize) -> Option<Scan> {
        let bytes = self.buffer.get(self.start + offset..).unwrap_or_default();
        if bytes.is_empty() {
            return Some(Scan::Partial(None));
        }
        if !self.echo.is_empty() && bytes.starts_with(&self.echo) {
            return None;
        }
        self.data.clear();
        Some(match self.protocol.scan(bytes, self.sender, &mut self.data) {
            Scan::Noise | Scan::Damaged(_) if self.echo.starts_with(bytes) => Scan::Partial(None),
            scan => scan,
        })
    }

    /// Takes the next item, or `None` when more bytes are needed.
    #[inline]
    pub fn pop(&mut self) -> Option<Item<'_>> {
        let from = self.start;
        let abandoned = std::mem::take(&mut self.abandoned);
        let scan = if abandoned > 0 { Some(Scan::Noise) } else { self.scan(0) };
        let Some(scan) = scan else {
            self.start += self.echo.len();
            self.echo.clear();
            return Some(Item::Echo);
        };
        match scan {
            Scan::Partial(_) => None,
            Scan::Frame { size, address, code, checked } => {
                self.start += size;
                Some(Item::Frame(
                    Frame { address, code, data: &self.data, checked },
                    self.buffer.get(from..self.start)?,
                ))
            }
            Scan::Damaged(size) => {
                self.start += 1;
                Some(Item::Damaged(self.buffer.get(from..from + size)?))
            }
            Scan::Noise => {
                self.start += abandoned.max(1);
                while self.scan(0) == Some(Scan::Noise) {
                    self.start += 1;
                }
                Some(Item::Noise(self.buffer.get(from..self.start)?))
            }
        }
    }

    /// The data length that the unfinished frame at the front announces.
    pub fn announced(&mut self) -> Option<usize> {
        if let Some(Scan::Partial(length)) = self.scan(0) { length } else { None }
    }

    /// Whether a whole frame lies inside or behind the unfinished one at the front.
    pub fn holds_back_a_frame(&mut self) -> bool {
        (1..self.pending().len()).any(|offset| matches!(self.scan(offset), Some(Scan::Frame { .. })))
    }

    /// Gives up on the unfinished frame at the front: its first byte becomes noise.
    pub fn abandon(&mut self) {
        self.abandoned = self.pending().len().min(1);
    }

    /// Gives up on all pending bytes: they become noise.
    pub fn abandon_all(&mut self) {
        self.abandoned = self.pending().len();
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// Address, code, data, and whether it was checked.
    pub type Owned = (u8, u8, Vec<u8>, bool);

    pub fn frames(decoder: &mut Decoder, bytes: &[u8]) -> Vec<Owned> {
        decoder.push(bytes);
        let mut frames = Vec::new();
        while let Some(item) = decoder.pop() {
            if let Item::Frame(frame, _) = item {
                frames.push((frame.address, frame.code, frame.data.into(), frame.checked));
            }
        }
        frames
    }

    /// Checks that `wire` is one frame whole and byte by byte, two when doubled, and encodes to itself.
    /// Returns its address and meaning.
    pub fn check_frame(protocol: &'static dyn Protocol, sender: Sender, wire: &[u8]) -> (u8, String) {
        let mut decoder = Decoder::new(protocol, sender);
        let whole = frames(&mut decoder, wire);
        let [(address, code, data, checked)] = whole.as_slice() else { panic!("{wire:02X?} gave {whole:?}") };
        assert_eq!(wire.chunks(1).flat_map(|byte| frames(&mut decoder, byte)).collect::<Vec<_>>(), whole);
        assert_eq!(frames(&mut decoder, &wire.repeat(2)), [whole.clone(), whole.clone()].concat());
        let frame = Frame { address: *address, code: *code, data, checked: *checked };
        let mut encoded = Vec::new();
        protocol.encode(frame, &mut encoded);
        assert_eq!(encoded, wire);
        (*address, if sender == Sender::Host { protocol.explain_query(frame) } else { protocol.explain_reply(frame) })
    }
}
