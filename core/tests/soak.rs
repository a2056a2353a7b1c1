//! Random operations under random faults, checked against a plain model. `make soak` runs a million for each reader.

#![allow(clippy::unwrap_used)]

use fastrand::Rng;
use std::collections::BTreeMap;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};
use tagwire_core::sim::{Fault, Simulator};
use tagwire_core::{Bank, Error, ErrorKind, LockAction, LockArea, Model, Reader, Result, Tag};

const IDS: [&str; 3] = ["E004010000000A01", "E007C00000000B01", "6005020000000C02"];

/// The part of each tag that is used.
const SPAN: usize = 32;

#[derive(Clone, Default)]
struct ModelTag {
    present: bool,
    memory: Vec<u8>,
    /// The blocks that are known to be locked, and whether any others may be.
    locked: Vec<usize>,
    maybe_locked: bool,
}

struct Soak {
    sim: Simulator,
    reader: Reader,
    tags: Vec<Tag>,
    model: [ModelTag; 3],
    random: Rng,
    wrong: BTreeMap<&'static str, u64>,
    errors: BTreeMap<&'static str, u64>,
}

impl Soak {
    fn new(model: &str, variant: &str, seed: u64) -> Self {
        let scene =
            format!("version = 1\nmodel = '{model}'\nline = {{ fast_forward = true, seed = {seed} }}\n{variant}");
        let sim = Simulator::from_scene(&scene).unwrap();
        let reader = Reader::open(&sim.device()).unwrap();
        let tags = IDS.iter().map(|id| reader.tag(id).unwrap()).collect();
        let (model, wrong, errors) = Default::default();
        let mut soak = Self { sim, reader, tags, model, random: Rng::with_seed(seed), wrong, errors };
        (0..3).for_each(|index| soak.renew(index));
        // Each fault by itself, so that they also strike together; one exchange in ten gets at least one.
        let rate = 1.0 - 0.9_f64.powf(1.0 / Fault::ALL.len() as f64);
        Fault::ALL.iter().for_each(|fault| soak.sim.set_fault_rate(*fault, rate).unwrap());
        soak
    }

    fn bytes(&mut self, length: usize) -> Vec<u8> {
        let mut bytes: Vec<u8> = (0..length).map(|_| self.random.u8(..)).collect();
        // Some data looks like frames: a NAK, a refusal, an end of scan, a version.
        let frames: [&[u8]; 4] =
            [b"\x01\x00\x15\x01\xEE\x3C\x90", b"\xAA\x03\x13\x80\x55", b"\x04\x00\x0E\x2C\xB3", b"PGM-T0702 V1.0R0"];
        if let Some(frame) = frames.get(self.random.usize(..12)) {
            bytes.iter_mut().zip(*frame).for_each(|(byte, like)| *byte = *like);
        }
        bytes
    }

    /// Puts a new tag in the place of an old one.
    fn renew(&mut self, index: usize) {
        let memory = self.bytes(SPAN);
        let _ = self.sim.remove_tag(IDS[index]);
        self.sim.add_tag(IDS[index], &memory).unwrap();
        self.model[index] = ModelTag { present: true, memory, ..ModelTag::default() };
    }

    fn memory(&self, index: usize) -> Vec<u8> {
        self.sim.tag_image(IDS[index]).unwrap().memory()[..SPAN].into()
    }

    fn expect(&mut self, holds: bool, otherwise: &'static str) {
        if !holds {
            *self.wrong.entry(otherwise).or_default() += 1;
        }
    }

    /// Whether an error has a cause. `struck` says that a fault came during the call.
    fn is_honest(error: &Error, tag: &ModelTag, struck: bool, writes: bool) -> bool {
        match error.kind() {
            // A fault in an earlier call can outlast it.
            ErrorKind::Timeout | ErrorKind::Disconnected => true,
            ErrorKind::BadReply => struck,
            ErrorKind::OutcomeUnknown => writes,
            ErrorKind::NoTag => !tag.present || struck || writes,
            ErrorKind::TagRefused => writes && (tag.maybe_locked || !tag.locked.is_empty() || struck),
            _ => false,
        }
    }

    fn step(&mut self) {
        let (index, before, choice) = (self.random.usize(..3), self.sim.traffic(), self.random.u32(..100));
        let offset = self.random.usize(..SPAN);
        let length = self.random.usize(1..=SPAN - offset);
        let tag = self.model[index].clone();
        let result = match choice {
            0..50 => self.tags[index].read(offset, length).map(|data| {
                self.expect(tag.present && data == tag.memory[offset..offset + length], "wrong result");
            }),
            50..58 => self.reader.inventory_for(Duration::from_millis(30)).map(|found| {
                let mut present: Vec<_> =
                    IDS.iter().zip(&self.model).filter(|(_, tag)| tag.present).map(|(id, _)| *id).collect();
                present.sort();
                self.expect(found.iter().map(|tag| tag.id().to_string()).eq(present), "wrong result");
            }),
            58..97 => self.write(index, offset, length),
            _ if self.reader.info().model == Model::Rt400 => self.lock_or_kill(index),
            _ => self.lock_block(index),
        };
        let after = self.sim.traffic();
        self.expect(after.locks <= before.locks + u64::from(choice >= 97), "repeated lock or kill");
        self.expect(choice >= 58 || after.writes == before.writes, "write to a wrong tag");
        for other in 0..3 {
            self.expect(self.memory(other) == self.model[other].memory, "write to a wrong tag");
        }
        if let Err(error) = result {
            let honest = Self::is_honest(&error, &tag, after.faulted > before.faulted, choice >= 58);
            if !honest {
                println!("no cause for: {error}");
            }
            self.expect(honest, "error without a cause");
            *self.errors.entry(error.kind().name()).or_default() += 1;
        }
        match self.random.u32(..200) {
            0 => self.model[index].present = self.sim.remove_tag(IDS[index]).is_err(),
            1..=8 => self.renew(index),
            // A tag may have left in mid-write.
            _ if self.model[index].present => self.sim.return_tag(IDS[index]).unwrap(),
            _ => {}
        }
    }

    fn write(&mut self, index: usize, offset: usize, length: usize) -> Result<()> {
        let data = self.bytes(length);
        let result = self.tags[index].write(offset, &data);
        let sure = result.as_ref().map_or_else(|error| error.written().unwrap(), |()| length);
        let (old, new) = (self.model[index].memory.clone(), self.memory(index));
        let is_right = |at: usize| match at.checked_sub(offset).filter(|within| *within < length) {
            Some(within) => new[at] == data[within] || (within >= sure && new[at] == old[at]),
            None => new[at] == old[at],
        };
        self.expect((0..SPAN).all(is_right) && (self.model[index].present || result.is_err()), "wrong result");
        self.model[index].memory = new;
        result
    }

    fn lock_block(&mut self, index: usize) -> Result<()> {
        let block = self.random.usize(..4);
        let result = self.tags[index].lock_blocks(&[block]);
        let locked = self.sim.tag_image(IDS[index]).unwrap().locked_blocks();
        let known = self.model[index].locked.clone();
        self.expect(locked.iter().all(|other| *other == block || known.contains(other)), "write to a wrong tag");
        self.expect(result.is_err() || locked.contains(&block), "wrong result");
        self.model[index].locked = locked;
        result
    }

    fn lock_or_kill(&mut self, index: usize) -> Result<()> {
        let tag = self.tags[index].clone();
        if self.random.bool() {
            self.model[index].maybe_locked = true;
            return tag.lock_area(LockArea::User, LockAction::PermanentLock).map(|()| {
                self.expect(tag.write(0, &self.model[index].memory[..2]).is_err(), "wrong result");
            });
        }
        tag.write_bank(Bank::Reserved, 0, &[0, 0, 0, 7])?;
        let result = tag.kill(7.into()).map(|()| self.expect(tag.read(0, 2).is_err(), "wrong result"));
        self.renew(index);
        result
    }
}

/// Resident KiB, threads and open files, where the system tells.
fn footprint() -> [usize; 3] {
    let count = |folder| std::fs::read_dir(folder).map_or(0, Iterator::count);
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let resident =
        status.lines().find_map(|line| line.strip_prefix("RssAnon:")?.trim().strip_suffix(" kB")?.parse().ok());
    [resident.unwrap_or(0), count("/proc/self/task"), count("/proc/self/fd")]
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

#[test]
fn no_wrong_result_whatever_the_line_does() {
    let (operations, seed) = (setting("SOAK_OPERATIONS", 4000), setting("SOAK_SEED", 1));
    let (pulse, pulses) = channel();
    std::thread::spawn(move || {
        while pulses
            .recv_timeout(Duration::from_secs(120))
            .map_or_else(|error| error == RecvTimeoutError::Timeout && hang(), |()| true)
        {}
    });
    for (model, variant) in
        [("rwm600", ""), ("rwm600", "reader = [{ variant = 'plain' }]"), ("rt400", ""), ("rr9001", "")]
    {
        let (mut soak, start, mut warm) = (Soak::new(model, variant, seed), Instant::now(), [0; 3]);
        for done in 0..operations {
            soak.step();
            if done % 1000 == 0 {
                pulse.send(()).unwrap();
            }
            // By now the bounded queues of events that nobody takes are full.
            if done == operations / 4 {
                warm = footprint();
            }
        }
        let (traffic, [resident, threads, files]) = (soak.sim.traffic(), footprint());
        let growth = resident.saturating_sub(warm[0]);
        println!(
            "{}: {operations} operations, {} exchanges, {} faulted, {:.0?}; wrong: {:?}; growth: {growth} KiB; errors: {:?}",
            soak.reader.info().product,
            traffic.queries,
            traffic.faulted,
            start.elapsed(),
            soak.wrong,
            soak.errors,
        );
        assert!(soak.wrong.is_empty());
        assert!(
            (9..=11).contains(&((1000 * traffic.faulted / traffic.queries + 5) / 10)),
            "one exchange in ten is faulted"
        );
        assert!(soak.errors.values().sum::<u64>() < operations / 2, "refusing everything is no way to pass");
        assert!(growth <= 256 && [threads, files] == warm[1..]);
    }
}

fn hang() -> bool {
    eprintln!("the soak hangs");
    std::process::abort()
}
