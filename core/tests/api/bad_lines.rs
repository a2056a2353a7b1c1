//! What goes wrong on real lines, for each protocol that it applies to.

use crate::bench::{PATIENCE, ids, kind, pattern};
use crate::peer::{Peer, Step, bytes, gnet, rlm, rr};
use crate::tag_api::{A, B, on_each_reader};
use Step::{Expect, Gap, Send};
use std::io::Write;
use std::time::Duration;
use tagwire_core::rr9001::Access;
use tagwire_core::rt400::{Area, Uii};
use tagwire_core::rwm600::Event;
use tagwire_core::sim::{Fault, Simulator};
use tagwire_core::{Bank, ErrorKind, Reader, Result, hex};

/// One read of 16 bytes and one write, as a protocol spells them.
struct Dialect {
    model: &'static str,
    read_query: Vec<u8>,
    read_reply: fn(&[u8]) -> Vec<u8>,
    read: fn(&Reader) -> Result<Vec<u8>>,
    write_query: Vec<u8>,
    write_reply: Vec<u8>,
    write: fn(&Reader) -> Result<()>,
    marker: [Vec<u8>; 2],
    /// The start of a frame with a long length.
    false_start: Vec<u8>,
    /// A short, whole frame that would end a call.
    refusal: Vec<u8>,
}

fn uii() -> Uii {
    Uii::new(0, &[0, 1]).unwrap()
}

fn dialects() -> [Dialect; 3] {
    [
        Dialect {
            model: "rwm600",
            read_query: gnet("00 48 02 00 04"),
            read_reply: |data| gnet(&format!("00 06 10 {}", hex::encode(data))),
            read: |reader| reader.rwm600()?.read_blocks(0, 4),
            write_query: gnet("00 46 05 00 01020304"),
            write_reply: gnet("00 06 00"),
            write: |reader| reader.rwm600()?.write_block(0, &[1, 2, 3, 4]),
            marker: [gnet("00 01 00"), gnet(&format!("00 06 10 {}", hex::encode(b"PGM-T0702 V1.0R0")))],
            false_start: bytes("01 00 06 F1"),
            refusal: gnet("00 15 01 F0"),
        },
        Dialect {
            model: "rt400",
            read_query: rlm("13 00000000 03 00 08 0800 0001"),
            read_reply: |data| rlm(&format!("13 00 {}", hex::encode(data))),
            read: |reader| reader.rt400()?.read_data(0.into(), Area::new(Bank::User, 0, 8)?, &uii()),
            write_query: rlm("14 00000000 03 00 01 0102 0800 0001"),
            write_reply: rlm("14 00"),
            write: |reader| reader.rt400()?.write_data(0.into(), Bank::User, 0, &[1, 2], &uii()),
            marker: [rlm("12"), rlm("12 00")],
            false_start: bytes("AA 7F 13 FF"),
            refusal: rlm("13 80"),
        },
        Dialect {
            model: "rr9001",
            read_query: rr("00 23 05 00 02"),
            read_reply: |data| rr(&format!("00 00 00 {} 00 {}", hex::encode(&data[..8]), hex::encode(&data[8..]))),
            read: |reader| {
                let mut tag = Access::new(None);
                tag.long_blocks = true;
                Ok(reader.rr9001()?.read_blocks(tag, 0, 2)?.into_iter().flat_map(|block| block.data).collect())
            },
            write_query: rr("00 21 09 00 01020304"),
            write_reply: rr("00 00"),
            write: |reader| reader.rr9001()?.write_block(Access::new(None), 0, &[1, 2, 3, 4]),
            marker: [rr("00 00 F0"), rr("00 00 0100 0000 45 0008 1E")],
            false_start: bytes("F0 00 00"),
            refusal: rr("00 0E"),
        },
    ]
}

/// So long that a test which waits for it never ends.
const NO_TIMEOUT: &str = "timeout=3600000&retries=0";

impl Dialect {
    fn peer(&self, options: &str, steps: impl IntoIterator<Item = Step>) -> Peer {
        Peer::play(self.model, &format!("identify=off&{options}"), steps.into_iter().collect())
    }

    fn asked(&self) -> Step {
        Expect(self.read_query.clone())
    }

    fn answer(&self, data: &[u8]) -> Step {
        Send((self.read_reply)(data))
    }

    fn marker_asked(&self) -> Step {
        Expect(self.marker[0].clone())
    }

    fn marker_answer(&self) -> Step {
        Send(self.marker[1].clone())
    }

    /// Plays `steps`, in which one read must give `data`.
    #[track_caller]
    fn reads(&self, options: &str, steps: impl IntoIterator<Item = Step>, data: &[u8]) {
        let peer = self.peer(options, steps);
        assert_eq!((self.read)(&peer.reader).as_deref(), Ok(data), "{}", self.model);
        peer.finish();
    }

    fn data_like_a_frame(&self) -> Vec<u8> {
        [self.refusal.as_slice(), &[0x77; 16]].concat()[..16].into()
    }
}

fn for_each_dialect(test: impl Fn(&Dialect) + Sync) {
    std::thread::scope(|scope| {
        dialects().map(|dialect| scope.spawn(|| test(&{ dialect }))).map(|test| test.join().unwrap())
    });
}

#[test]
fn reply_split_anywhere_is_the_same_even_if_its_data_looks_like_a_frame() {
    for_each_dialect(|dialect| {
        let data = dialect.data_like_a_frame();
        let reply = (dialect.read_reply)(&data);
        for (cut, gap) in (1..reply.len()).map(|cut| (cut, 20)).chain([(reply.len() - 6, 200)]) {
            dialect.reads(
                NO_TIMEOUT,
                [dialect.asked(), Send(reply[..cut].into()), Gap(gap), Send(reply[cut..].into())],
                &data,
            );
        }
    });
}

#[test]
fn frame_inside_a_damaged_reply_is_not_believed() {
    for_each_dialect(|dialect| {
        let data = dialect.data_like_a_frame();
        let headless = (dialect.read_reply)(&data)[1..].to_vec();
        let again = [dialect.marker_asked(), dialect.marker_answer(), dialect.asked(), dialect.answer(&data)];
        dialect.reads("timeout=500", [dialect.asked(), Send(headless)].into_iter().chain(again), &data);
    });
}

#[test]
fn frame_inside_a_reply_that_lost_most_of_its_header_is_not_believed() {
    let [dialect, ..] = dialects();
    let data = dialect.data_like_a_frame();
    let reply = (dialect.read_reply)(&data);
    // The second has lost its end too, and is then just a stray byte and a NAK.
    for end in [reply.len(), 4 + dialect.refusal.len()] {
        let again = [dialect.marker_asked(), dialect.marker_answer(), dialect.asked(), dialect.answer(&data)];
        dialect.reads(
            "timeout=500",
            [dialect.asked(), Send([&reply[..1], &reply[4..end]].concat())].into_iter().chain(again),
            &data,
        );
    }
}

#[test]
fn refusal_laid_bare_by_a_lost_header_is_not_believed() {
    let [dialect, ..] = dialects();
    let data = dialect.data_like_a_frame();
    let reply = (dialect.read_reply)(&data);
    let again = [dialect.marker_asked(), dialect.marker_answer(), dialect.asked(), dialect.answer(&data)];
    dialect.reads("timeout=500", [dialect.asked(), Send(reply[4..].into())].into_iter().chain(again), &data);
}

#[test]
fn stray_bytes_do_not_hold_the_reply_back() {
    for_each_dialect(|dialect| {
        let reply = (dialect.read_reply)(&pattern(16));
        for stray in
            [vec![0x00], vec![0xFF], dialect.false_start.clone(), dialect.false_start.repeat(3), reply[..4].into()]
        {
            dialect.reads(NO_TIMEOUT, [dialect.asked(), Send([stray, reply.clone()].concat())], &pattern(16));
        }
    });
}

#[test]
fn late_reply_is_not_taken_for_the_next_block() {
    for_each_dialect(|dialect| {
        // The late data even spells the marker's answer, and the first marker is answered late too.
        let late = b"PGM-T0702 V1.0R0";
        let mut steps = vec![dialect.asked(), dialect.marker_asked(), dialect.marker_asked(), dialect.answer(late)];
        steps.extend([dialect.marker_answer(), dialect.marker_answer(), dialect.asked(), dialect.answer(&pattern(16))]);
        let peer = dialect.peer("timeout=400&retries=0", steps);
        assert_eq!([kind((dialect.read)(&peer.reader)), kind((dialect.read)(&peer.reader))], [ErrorKind::Timeout; 2]);
        assert_eq!((dialect.read)(&peer.reader), Ok(pattern(16)));
        peer.finish();
    });
}

#[test]
fn damaged_read_is_retried_and_damaged_write_is_not() {
    for_each_dialect(|dialect| {
        let damage = |mut frame: Vec<u8>| {
            frame[if dialect.model == "rt400" { 1 } else { 4 }] ^= 0x01;
            Send(frame)
        };
        let again = [dialect.marker_asked(), dialect.marker_answer(), dialect.asked(), dialect.answer(&pattern(16))];
        let first = [dialect.asked(), damage((dialect.read_reply)(&[0; 16]))];
        dialect.reads("timeout=3600000", first.into_iter().chain(again), &pattern(16));
        for reply in [damage(dialect.write_reply.clone()), Gap(0)] {
            let peer = dialect.peer("timeout=50", [Expect(dialect.write_query.clone()), reply]);
            assert_eq!(kind((dialect.write)(&peer.reader)), ErrorKind::OutcomeUnknown);
            peer.finish();
        }
    });
}

#[test]
fn echo_needs_no_setting_and_alone_is_a_timeout() {
    for_each_dialect(|dialect| {
        let echo = || Send(dialect.read_query.clone());
        dialect.reads(NO_TIMEOUT, [dialect.asked(), echo(), dialect.answer(&pattern(16))], &pattern(16));
        let peer = dialect.peer("timeout=50&retries=0", [dialect.asked(), echo()]);
        assert_eq!(kind((dialect.read)(&peer.reader)), ErrorKind::Timeout);
        peer.finish();
    });
    on_each_reader(|sim, reader| {
        sim.set_fault_rate(Fault::Echo, 1.0).unwrap();
        assert_eq!(ids(reader), [A, B]);
        reader.tag(A).unwrap().write(0, &gnet("00 06 00").repeat(4)).unwrap();
    });
}

#[test]
fn reply_from_another_address_counts_only_after_a_broadcast() {
    let poll = |reader: &Reader| reader.rwm600().unwrap().poll().unwrap().status;
    let peer = Peer::answering(
        "rwm600",
        "address=2",
        [(gnet("02 00 00"), [gnet("03 06 01 04"), gnet("02 06 01 02")].concat())],
    );
    assert_eq!(poll(&peer.reader), 2);
    let peer = Peer::answering("rwm600", "", [(gnet("00 00 00"), bytes("01 FF 06 01 00 A1 D1"))]);
    assert_eq!(poll(&peer.reader), 0);
    let close = |reader: &Reader| reader.rr9001().unwrap().set_rf(false);
    let peer = Peer::answering("rr9001", "address=2", [(rr("02 01 F0"), [rr("03 04"), rr("02 00")].concat())]);
    assert_eq!(close(&peer.reader), Ok(()));
    let peer = Peer::answering("rr9001", "address=255", [(rr("FF 01 F0"), rr("07 00"))]);
    assert_eq!(close(&peer.reader), Ok(()));
}

#[test]
fn event_between_query_and_reply_reaches_its_watcher() {
    let [gnetplus, rt400, _] = dialects();
    let peer = gnetplus.peer(NO_TIMEOUT, [gnetplus.asked(), Send(gnet("00 12 01 43")), gnetplus.answer(&pattern(16))]);
    assert_eq!((gnetplus.read)(&peer.reader), Ok(pattern(16)));
    assert_eq!(peer.reader.rwm600().unwrap().next_event(PATIENCE), Ok(Some(Event::Clear { address: 0 })));
    rt400.reads(NO_TIMEOUT, [rt400.asked(), Send(rlm("11 00 0800 0001")), rt400.answer(&pattern(16))], &pattern(16));
}

#[test]
fn thousands_of_frames_and_a_half_in_one_read_come_once_and_in_order() {
    let flood = |query: Vec<u8>, head: Vec<u8>, frame: fn(u16) -> Vec<u8>, tail: Vec<u8>| {
        let all = [head, (0..3000).flat_map(frame).collect()].concat();
        let (most, half) = all.split_at(all.len() - 5);
        vec![Expect(query), Send(most.into()), Gap(20), Send([half, &tail].concat())]
    };
    let numbers: Vec<u16> = (0..3000).collect();
    let last_word = |bytes: &[u8]| u16::from_be_bytes(*bytes.last_chunk().unwrap());
    let options = format!("identify=off&{NO_TIMEOUT}");

    let event = |n: u16| gnet(&format!("00 12 0A 49 00 {:04X} 0000000007E0", n.swap_bytes()));
    let peer = Peer::play("rwm600", &options, flood(gnet("00 50 00"), gnet("00 06 00"), event, vec![]));
    let rwm600 = peer.reader.rwm600().unwrap();
    rwm600.refresh_stock().unwrap();
    let next = |_| match rwm600.next_event(PATIENCE) {
        Ok(Some(Event::Present { uid, .. })) => last_word(&uid.to_bytes()),
        other => panic!("{other:?}"),
    };
    assert_eq!((0..3000).map(next).collect::<Vec<_>>(), numbers);

    let peer =
        Peer::play("rt400", &options, flood(rlm("10"), rlm("10 01"), |n| rlm(&format!("10 00 0800 {n:04X}")), vec![]));
    let rt400 = peer.reader.rt400().unwrap();
    rt400.start_inventory().unwrap();
    assert_eq!(
        (0..3000).map(|_| last_word(rt400.next_report(PATIENCE).unwrap().unwrap().uii.epc())).collect::<Vec<_>>(),
        numbers
    );

    let tag = |n: u16| rr(&format!("00 00 00 {:04X} 0000000007E0", n.swap_bytes()));
    let peer = Peer::play("rr9001", &options, flood(rr("00 01 06"), vec![], tag, rr("00 0E")));
    let scan = peer.reader.rr9001().unwrap().scan(true, None).unwrap();
    assert_eq!(scan.tags.iter().map(|(_, uid)| last_word(&uid.to_bytes())).collect::<Vec<_>>(), numbers);
}

#[test]
fn endless_babble_is_a_timeout() {
    for_each_dialect(|dialect| {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let device = format!("{}:tcp://{}?timeout=50", dialect.model, listener.local_addr().unwrap());
        let babble = [dialect.false_start.as_slice(), b"$GPGGA,123519,4807.038,N\r\n"].concat().repeat(10);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                let (mut socket, _) = listener.accept().unwrap();
                while socket.write_all(&babble).is_ok() {}
            });
            let error = Reader::open(&device).unwrap_err();
            assert!(error.kind() == ErrorKind::Timeout && error.to_string().contains("check the speed"), "{error}");
        });
    });
}

#[test]
fn opening_survives_what_the_last_program_left_behind() {
    let [gnetplus, _, rr9001] = dialects();
    let leftovers =
        |dialect: &Dialect| Send([&(dialect.read_reply)(&pattern(16))[7..], &(dialect.read_reply)(&[0; 16])].concat());
    for (dialect, options) in [(gnetplus, ""), (rr9001, "address=0")] {
        let peer = Peer::play(
            dialect.model,
            options,
            vec![dialect.marker_asked(), leftovers(&dialect), dialect.marker_answer()],
        );
        assert!(["RWM600A", "RR9001"].contains(&&*peer.reader.info().product));
        peer.finish();
    }
}

#[test]
fn reader_that_is_deaf_for_its_first_seconds_opens() {
    for model in ["rwm600", "rt400", "rr9001"] {
        for (detect, deaf) in [(false, 2), (true, 1)] {
            let sim =
                Simulator::from_scene(&format!("version = 1\nmodel = '{model}'\nline.fast_forward = true")).unwrap();
            (0..deaf).for_each(|after| sim.inject(Fault::Deaf, after));
            let device = sim.device();
            assert_eq!(
                Reader::open(&device[if detect { model.len() + 1 } else { 0 }..]).unwrap().info().model.name(),
                model
            );
        }
    }
}

#[test]
fn unknown_models_are_kept_as_numbers() {
    let peer = Peer::play("rr9001", "address=0", vec![Expect(rr("00 00 F0")), Send(rr("00 00 0100 0000 9C 0008 1E"))]);
    assert_eq!(peer.reader.info().product, "type 9Ch");
    let peer = Peer::play("rwm600", "", vec![Expect(gnet("00 01 00")), Send(gnet("00 06 06 585A2D312E30"))]);
    assert_eq!(peer.reader.info().version, "XZ-1.0");
}

#[test]
fn tag_that_leaves_in_mid_write_says_how_much_was_written() {
    on_each_reader(|sim, reader| {
        let (tag, other) = (reader.tag(A).unwrap(), sim.tag_image(B).unwrap());
        let unit = tag.read_info().unwrap().block_size;
        sim.inject(Fault::TagLeaves, 3);
        let error = tag.write(0, &[0xEE; 40]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NoTag);
        // An RT400's own count cannot be trusted, and the tag is not there to be asked.
        assert_eq!(error.written(), Some(if unit == 2 { 0 } else { 3 * unit }), "{error}");
        assert_eq!(sim.tag_image(A).unwrap().memory()[..3 * unit], vec![0xEE; 3 * unit]);
        assert_eq!(sim.tag_image(B).unwrap(), other);
    });
}

#[test]
fn threads_on_one_reader_each_get_their_own_tag() {
    on_each_reader(|_, reader| {
        std::thread::scope(|scope| {
            for (id, base) in [(A, 0), (B, 100)] {
                scope.spawn(move || {
                    let tag = reader.tag(id).unwrap();
                    for round in base..base + 100 {
                        tag.write(2, &[round; 11]).unwrap();
                        assert_eq!(tag.read(2, 11).unwrap(), [round; 11]);
                    }
                });
            }
        });
    });
}

#[test]
fn close_from_another_thread_ends_a_wait_and_so_does_an_interrupt() {
    for_each_dialect(|dialect| {
        let peer = dialect
            .peer(NO_TIMEOUT, [dialect.asked(), dialect.marker_asked(), dialect.marker_answer(), dialect.asked()]);
        assert_eq!(kind(tagwire_core::interruptible(|| true, || (dialect.read)(&peer.reader))), ErrorKind::Interrupted);
        std::thread::scope(|scope| {
            let waiting = scope.spawn(|| kind((dialect.read)(&peer.reader)));
            peer.await_end_of_script();
            peer.reader.close();
            assert_eq!(waiting.join().unwrap(), ErrorKind::Closed);
        });
    });
}

#[test]
fn consumer_that_falls_behind_is_told_how_many_events_it_lost() {
    let (sim, reader) = crate::bench::scene("rwm600", "");
    sim.add_tag(A, &[]).unwrap();
    let watch = reader.watch().unwrap();
    for _ in 0..6000 {
        sim.remove_tag(A).and(sim.return_tag(A)).and(sim.remove_tag(A)).and(sim.return_tag(A)).unwrap();
        reader.rwm600().unwrap().poll().unwrap();
    }
    let first = watch.next_event(PATIENCE).unwrap().unwrap();
    let kept = std::iter::from_fn(|| watch.next_event(Some(Duration::ZERO)).unwrap()).count() as u64;
    assert_eq!((first.kind.name(), first.count.unwrap() + kept), ("overflow", 1 + 4 * 6000));
}
