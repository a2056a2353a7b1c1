//! NDEF, library items and tag images, on simulated tags.

use crate::bench::{SLI, SLIX, TAG_IT, ids, kind, pattern, scene};
use tagwire_core::content::{LibraryItem, Record, TagImage};
use tagwire_core::sim::Fault;
use tagwire_core::{Changes, ErrorKind, LockAction, LockArea, Reader};

#[test]
fn tag_pulled_away_at_any_write_has_a_valid_ndef_message() {
    let old = vec![Record::Uri("https://example.com/tagwire".into())];
    let new =
        vec![Record::Text { text: "Grüße vom Regal".into(), language: "de".into() }, Record::Uri("tel:123".into())];
    let mut outcomes = Vec::new();
    for writes in 0..16 {
        let reader = Reader::open("rr9001:sim").unwrap();
        let (sim, tag) = (reader.simulator().unwrap(), reader.tag(SLIX).unwrap());
        sim.inject(Fault::TagLeaves, writes);
        let result = tag.write_ndef(&new);
        sim.return_tag(SLIX).unwrap();
        outcomes.push(tag.read_ndef().unwrap().unwrap());
        assert!(result.is_err() || outcomes.last() == Some(&new));
    }
    outcomes.dedup();
    assert!(outcomes == [old, vec![], new.clone()] || outcomes == [vec![], new], "{outcomes:?}");
}

#[test]
fn ndef_that_cannot_be_written_changes_nothing() {
    let reader = Reader::open("rwm600:sim").unwrap();
    let tag = reader.tag(SLIX).unwrap();
    assert_eq!(reader.tag(TAG_IT).unwrap().read_ndef(), Ok(None));
    assert_eq!(kind(tag.write_ndef(&[Record::Uri("x".repeat(200))])), ErrorKind::InvalidArgument);
    tag.lock_blocks(&[3]).unwrap();
    assert_eq!(kind(tag.write_ndef(&[Record::Uri("x".repeat(20))])), ErrorKind::TagRefused);
    assert_eq!(reader.simulator().unwrap().traffic().writes, 0);
}

#[test]
fn library_item_is_read_changed_and_written() {
    let reader = Reader::open("rwm600:sim").unwrap();
    let tag = reader.tag(SLI).unwrap();
    let mut item = tag.read_library_item().unwrap().unwrap();
    assert_eq!(item, LibraryItem::new("11223344", "DE", "705"));
    (item.parts, item.reversed_blocks) = (3, true);
    tag.write(36, b"kept").and(tag.write_library_item(&item)).unwrap();
    assert_eq!((tag.read_library_item(), tag.read(36, 4).unwrap()), (Ok(Some(item)), b"kept".into()));
}

#[test]
fn restore_writes_only_what_differs_and_locks_nothing() {
    let tags = format!(
        "[[reader]]\ntag = [{{ id = '{SLIX}', afi = 7, eas = true, locked_blocks = [0] }}, {{ id = '{SLI}' }}]"
    );
    let (sim, reader) = scene("rwm600", &tags);
    let (source, target) = (reader.tag(SLIX).unwrap(), reader.tag(SLI).unwrap());
    source.write(6, b"abc").and(source.write(100, b"z")).unwrap();
    let (image, before) = (source.dump().unwrap(), sim.traffic().writes);
    let planned = target.compare(&image).unwrap();
    assert_eq!(
        (planned.bytes, planned.afi, planned.dsfid, planned.eas, sim.traffic().writes),
        (12, Some(7), None, Some(true), before)
    );
    assert_eq!(target.restore(&image), Ok(planned));
    // Three blocks, the AFI, and the EAS bit once to try its lock and once to set it.
    assert_eq!((sim.traffic().writes - before, sim.traffic().locks), (6, 0));
    assert_eq!(target.restore(&image), Ok(Changes::default()));
}

#[test]
fn restore_that_cannot_finish_changes_nothing() {
    let reader = Reader::open("rwm600:sim").unwrap();
    let (source, target) = (reader.tag(SLIX).unwrap(), reader.tag(SLI).unwrap());
    source.write_afi(1).and(source.write_dsfid(2)).unwrap();
    let (image, before) = (source.dump().unwrap(), target.dump().unwrap());
    assert_eq!(kind(target.restore(&reader.tag(TAG_IT).unwrap().dump().unwrap())), ErrorKind::InvalidArgument);
    target.lock_dsfid().unwrap();
    assert_eq!((kind(target.restore(&image)), target.dump().as_ref()), (ErrorKind::TagRefused, Ok(&before)));
    target.lock_blocks(&[7]).unwrap();
    assert!(target.restore(&image).unwrap_err().to_string().contains("blocks [7] are locked"));
    assert_eq!(target.read_from(0).unwrap(), before.memory());
}

#[test]
fn gen2_restore_sets_the_epc_unless_it_is_locked() {
    let (_sim, reader) = scene("rt400", "[[reader]]\ntag = [{ id = '1111' }, { id = '22222222' }]");
    let source = reader.tag("1111").unwrap();
    source.write(0, &pattern(64)).unwrap();
    let (image, target) = (source.dump().unwrap(), reader.tag("22222222").unwrap());
    source.write_epc("3333").unwrap();
    target.lock_area(LockArea::Epc, LockAction::PermanentLock).unwrap();
    assert_eq!((kind(target.restore(&image)), target.read_from(0)), (ErrorKind::TagRefused, Ok(vec![0; 64])));
    assert_eq!(reader.tag("3333").unwrap().restore(&image).unwrap().epc, image.id());
    assert_eq!(ids(&reader), ["1111", "22222222"]);
}

#[test]
fn failed_save_leaves_the_old_file_and_a_huge_file_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tag.nfc");
    std::fs::write(&path, "old").unwrap();
    let image = Reader::open("rt400:sim").unwrap().inventory().unwrap()[0].dump().unwrap();
    assert_eq!(kind(image.save(&path)), ErrorKind::InvalidArgument);
    assert_eq!(kind(image.save(folder.path().join("missing/tag.json"))), ErrorKind::File);
    assert_eq!((std::fs::read_to_string(&path).unwrap(), folder.path().read_dir().unwrap().count()), ("old".into(), 1));
    std::fs::File::create(&path).unwrap().set_len(1 << 40).unwrap();
    assert!(TagImage::load(&path).unwrap_err().to_string().contains("over 16 MiB"));
}

#[test]
fn restore_says_what_it_cannot_check() {
    let (sim, _) = scene("rwm600", &format!("[[reader]]\ntag = [{{ id = '{SLIX}', eas = true }}]"));
    let tag = Reader::open("rr9001:sim").unwrap().tag(SLIX).unwrap();
    assert_eq!(tag.restore(&sim.tag_image(SLIX).unwrap()).unwrap().skipped, ["eas"]);
}
