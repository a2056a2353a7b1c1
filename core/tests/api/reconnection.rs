//! Cables that are pulled, and readers that restart.

use crate::bench::{ids, kind, next, next_sorted, scene};
use crate::tag_api::{A, ABSENT, B, READERS, on_each_reader};
use std::time::Duration;
use tagwire_core::sim::{Fault, Simulator};
use tagwire_core::{ErrorKind, Model, Reader};

/// Takes the reader away while A is swapped for another tag, and checks what its watch makes of that.
fn outage(sim: &Simulator, reader: &Reader, go: impl FnOnce(), come: impl FnOnce()) {
    let watch = reader.watch_with(Duration::from_millis(400)).unwrap();
    assert_eq!(next_sorted(&watch, 2), [format!("arrived {A}"), format!("arrived {B}")]);
    if let Ok(rt400) = reader.rt400() {
        rt400.set_power(17).unwrap();
    }
    go();
    assert_eq!(next(&watch), "disconnected");
    sim.remove_tag(A).and(sim.add_tag(ABSENT, &[])).unwrap();
    come();
    assert_eq!(next(&watch), "reconnected");
    assert_eq!(next_sorted(&watch, 2), [format!("arrived {ABSENT}"), format!("removed {A}")]);
    assert!(reader.rt400().map_or(true, |rt400| rt400.power() == Ok(17)));
    sim.remove_tag(B).unwrap();
    assert_eq!(next(&watch), format!("removed {B}"));
}

#[test]
fn watch_resumes_after_unplugging() {
    on_each_reader(|sim, reader| outage(sim, reader, || sim.set_plugged(false), || sim.set_plugged(true)));
}

#[test]
fn watch_resumes_after_a_power_cut_behind_a_live_adapter() {
    on_each_reader(|sim, reader| outage(sim, reader, || sim.set_powered(false), || sim.set_powered(true)));
}

#[test]
fn rt400_that_restarts_unnoticed_gets_its_loop_and_its_power_back() {
    let (sim, reader) = scene("rt400", "");
    reader.rt400().unwrap().set_power(17).unwrap();
    let watch = reader.watch().unwrap();
    sim.set_powered(false);
    sim.set_powered(true);
    sim.add_tag(A, &[]).unwrap();
    assert_eq!(next(&watch), format!("arrived {A}"));
    assert_eq!(reader.rt400().unwrap().power(), Ok(17));
}

#[test]
fn next_call_reconnects_and_puts_the_settings_back() {
    on_each_reader(|sim, reader| {
        reader.rwm600().map(|rwm600| rwm600.set_rf(false).unwrap()).ok();
        reader.rr9001().map(|rr9001| rr9001.set_rf(false).unwrap()).ok();
        reader.rt400().map(|rt400| rt400.set_power(17).unwrap()).ok();
        sim.set_plugged(false);
        assert_eq!([kind(reader.inventory()), kind(reader.inventory())], [ErrorKind::Disconnected; 2]);
        sim.set_plugged(true);
        match reader.info().model {
            Model::Rwm600 => assert!(ids(reader).is_empty()),
            Model::Rr9001 => assert_eq!(reader.inventory().unwrap_err().code(), Some(0x05)),
            _ => assert_eq!(reader.rt400().unwrap().power(), Ok(17)),
        }
    });
}

#[test]
fn cable_pulled_after_a_lock_went_out_is_an_unknown_outcome() {
    let (sim, reader) = scene("rr9001", "");
    sim.add_tag(A, &[]).unwrap();
    sim.inject(Fault::Unplug, 1);
    assert_eq!((kind(reader.tag(A).unwrap().lock_afi()), sim.traffic().locks), (ErrorKind::OutcomeUnknown, 1));
}

fn with_two_tags(model: &str) -> Simulator {
    let sim = Simulator::new(model.parse().unwrap());
    sim.add_tag(A, &[]).and(sim.add_tag(B, &[])).unwrap();
    sim
}

#[test]
fn watch_resumes_over_tcp() {
    for (model, _) in &READERS[..3] {
        let sim = with_two_tags(model);
        let server = sim.serve_tcp("127.0.0.1:0").unwrap();
        let reader = Reader::open(&format!("{model}:{}", server.port())).unwrap();
        outage(&sim, &reader, || sim.set_plugged(false), || sim.set_plugged(true));
    }
}

/// The link stands in for a name under /dev/serial, which stays while the device behind it changes.
#[cfg(unix)]
#[test]
fn watch_resumes_on_a_serial_port_that_comes_back() {
    for (model, _) in &READERS[..3] {
        let (sim, folder) = (with_two_tags(model), tempfile::tempdir().unwrap());
        let (name, server) = (folder.path().join("usb-0:2:1.0-port0"), std::cell::Cell::new(None));
        let plug = || {
            let new = sim.serve_pty().unwrap();
            std::os::unix::fs::symlink(new.port(), &name).unwrap();
            server.set(Some(new));
        };
        let unplug = || {
            std::fs::remove_file(&name).unwrap();
            server.set(None);
        };
        plug();
        outage(&sim, &Reader::open(&format!("{model}:{}", name.display())).unwrap(), unplug, plug);
    }
}
