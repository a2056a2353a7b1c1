//! A simulated reader on the bench.

use std::time::Duration;
use tagwire_core::sim::Simulator;
use tagwire_core::{ErrorKind, Reader, Result, Watch};

pub const TAG_IT: &str = "E007000001A3100D";
pub const SLIX: &str = "E004015047BD6AB2";
pub const SLI: &str = "E00401002C8F5B17";

/// Far longer than anything takes; reached only when a test fails.
pub const PATIENCE: Option<Duration> = Some(Duration::from_secs(30));

/// Opens a scene of `model` whose waits take no real time. `rest` follows its `[line]` table.
pub fn scene(model: &str, rest: &str) -> (Simulator, Reader) {
    let sim =
        Simulator::from_scene(&format!("version = 1\nmodel = '{model}'\n[line]\nfast_forward = true\n{rest}")).unwrap();
    let reader = Reader::open(&sim.device()).unwrap();
    (sim, reader)
}

pub fn ids(reader: &Reader) -> Vec<String> {
    reader.inventory().unwrap().iter().map(|tag| tag.id().to_string()).collect()
}

pub fn kind<T>(result: Result<T>) -> ErrorKind {
    result.err().expect("the call should fail").kind()
}

pub fn pattern(length: usize) -> Vec<u8> {
    (0..length).map(|index| (index * 7 + index / 256 + 1) as u8).collect()
}

/// The next event, as `kind` or `kind ID`.
pub fn next(watch: &Watch) -> String {
    let event = watch.next_event(PATIENCE).unwrap().expect("an event should come");
    event.tag.map_or_else(|| event.kind.to_string(), |tag| format!("{} {}", event.kind, tag.id()))
}

/// The next `count` events, in any order.
pub fn next_sorted(watch: &Watch, count: usize) -> Vec<String> {
    let mut events: Vec<_> = (0..count).map(|_| next(watch)).collect();
    events.sort();
    events
}
