//! Many readers on one RS-485 line.

use crate::bench::{ids, kind, next};
use std::time::Duration;
use tagwire_core::sim::{Fault, Simulator};
use tagwire_core::{ErrorKind, Reader};

fn id(address: u8) -> String {
    format!("E0040100000000{address:02X}")
}

/// Readers at the addresses 1 to `count`, each with a tag of its own, and a handle for each.
fn bus(model: &str, count: u8) -> (Simulator, Vec<Reader>) {
    let reader = |address| format!("[[reader]]\naddress = {address}\ntag = [{{ id = '{}' }}]\n", id(address));
    let scene = format!(
        "version = 1\nmodel = '{model}'\nline.fast_forward = true\n{}",
        (1..=count).map(reader).collect::<String>()
    );
    let sim = Simulator::from_scene(&scene).unwrap();
    let readers = (1..=count).map(|address| Reader::open(&sim.at(address).unwrap().device()).unwrap()).collect();
    (sim, readers)
}

#[test]
fn thirty_two_readers_work_from_their_own_threads_while_one_is_dead_and_replies_are_late() {
    for model in ["rwm600", "rr9001"] {
        let (sim, readers) = bus(model, 32);
        sim.at(32).unwrap().set_powered(false);
        (0..5).for_each(|fault| sim.inject(Fault::Late, 50 + 200 * fault));
        std::thread::scope(|scope| {
            for (address, reader) in (1..).zip(&readers) {
                scope.spawn(move || {
                    if address == 32 {
                        return assert_eq!(kind(reader.inventory()), ErrorKind::Timeout);
                    }
                    assert_eq!(ids(reader), [id(address)]);
                    let tag = reader.tag(&id(address)).unwrap();
                    for round in 0..10 {
                        let written = tag.write(0, &[address, round, address, round]);
                        assert!(written.is_ok() || kind(written) == ErrorKind::OutcomeUnknown);
                        assert_eq!(tag.read(0, 4).unwrap(), [address, round, address, round]);
                    }
                });
            }
        });
    }
}

#[test]
fn dead_reader_costs_the_others_no_extra_queries() {
    let (sim, readers) = bus("rwm600", 2);
    sim.at(2).unwrap().set_powered(false);
    assert_eq!(kind(readers[1].rwm600().unwrap().poll()), ErrorKind::Timeout);
    let before = sim.traffic().queries;
    readers[0].rwm600().unwrap().poll().unwrap();
    assert_eq!(sim.traffic().queries, before + 1);
}

#[test]
fn each_watch_gets_only_its_own_readers_events() {
    for model in ["rwm600", "rr9001"] {
        let (sim, readers) = bus(model, 32);
        let watches: Vec<_> =
            readers.iter().map(|reader| reader.watch_with(Duration::from_millis(1)).unwrap()).collect();
        (1..=32).for_each(|address| sim.at(address).unwrap().remove_tag(&id(address)).unwrap());
        for (address, watch) in (1..).zip(&watches) {
            assert_eq!(
                [next(watch), next(watch)],
                ["arrived", "removed"].map(|kind| format!("{kind} {}", id(address)))
            );
        }
        sim.at(5).unwrap().set_powered(false);
        assert_eq!(next(&watches[4]), "disconnected");
        sim.at(6).unwrap().return_tag(&id(6)).unwrap();
        assert_eq!(next(&watches[5]), format!("arrived {}", id(6)));
    }
}

#[test]
fn readers_are_discovered_by_aloha_and_by_polling_and_change_their_address() {
    let (sim, mut readers) = bus("rwm600", 3);
    let second = readers.remove(1);
    assert_eq!(kind(second.rwm600().unwrap().set_address(3)), ErrorKind::InvalidArgument);
    second.rwm600().unwrap().set_address(20).unwrap();
    assert_eq!(ids(&second), [id(2)]);
    let finder = Reader::open(&sim.device().replace("address=1", "identify=off")).unwrap();
    let finder = finder.rwm600().unwrap();
    assert_eq!(finder.aloha(Duration::from_secs(1)).unwrap(), [1, 3, 20]);
    assert_eq!((1..=32).filter(|address| finder.poll_address(*address).is_ok()).collect::<Vec<_>>(), [1, 3, 20]);
}

#[test]
fn second_answer_to_a_broadcast_is_not_taken_for_an_addressed_one() {
    let (sim, readers) = bus("rwm600", 2);
    readers[1].rwm600().unwrap().set_mask_bits(7).unwrap();
    let everyone = Reader::open(&sim.device().replace("address=1", "identify=off")).unwrap();
    sim.set_paced(true);
    assert_eq!(everyone.rwm600().unwrap().afi(), Ok(0));
    assert_eq!(readers[1].rwm600().unwrap().mask_bits(), Ok(7));
}

#[test]
fn handle_without_an_address_never_takes_a_second_readers_answer() {
    let (sim, readers) = bus("rwm600", 2);
    readers[0].tag(&id(1)).unwrap().write(0, b"zeroone.two.").unwrap();
    drop(readers);
    sim.set_paced(true);
    let reader = Reader::open(&sim.device().replace("?address=1", "")).unwrap();
    for (offset, block) in [(0, b"zero"), (4, b"one."), (8, b"two.")].repeat(10) {
        assert_eq!(reader.tag(&id(1)).unwrap().read(offset, 4).unwrap(), block);
    }
}
