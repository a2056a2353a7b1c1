//! What each fuzz target checks. The core's tests run the same checks on the inputs under `seeds/`.

use tagwire_core::content::{Epc, LibraryItem, Record};
use tagwire_core::internals::{self, Decoder, Item, Protocol, Sender};
use tagwire_core::sim::Simulator;
use tagwire_core::{Capture, ErrorKind, Model, hex};

/// Decodes `stream` in pieces of `piece` bytes, and returns its frames, encoded again.
fn frames(protocol: &'static dyn Protocol, sender: Sender, stream: &[u8], piece: usize) -> Vec<Vec<u8>> {
    let (mut decoder, mut frames) = (Decoder::new(protocol, sender), Vec::new());
    for bytes in stream.chunks(piece) {
        decoder.push(bytes);
        while let Some(item) = decoder.pop() {
            if let Item::Frame(frame, _) = item {
                let meaning =
                    if sender == Sender::Host { protocol.explain_query(frame) } else { protocol.explain_reply(frame) };
                assert!(!meaning.is_empty());
                let _ = (protocol.is_secret(frame), protocol.answers_marker(frame, None));
                let mut wire = Vec::new();
                protocol.encode(frame, &mut wire);
                frames.push(wire);
            }
        }
        assert!(decoder.pending().len() <= 1040, "the decoder must stay bounded");
    }
    frames
}

/// The first byte chooses the sender and the splitting. The rest is taken as a stream, and as one frame's content,
/// which gets it past the CRC.
fn decoder(protocol: &'static dyn Protocol, input: &[u8]) {
    let Some((&choice, stream)) = input.split_first() else { return };
    let sender = if choice & 1 == 0 { Sender::Host } else { Sender::Reader };
    let mut stream = stream.to_vec();
    if let [address, code, data @ ..] = &input[1..input.len().min(250)] {
        let frame = internals::Frame { address: *address, code: *code, data, checked: protocol.checked() };
        protocol.encode(frame, &mut stream);
    }
    let whole = frames(protocol, sender, &stream, usize::MAX);
    assert_eq!(frames(protocol, sender, &stream, usize::from(choice >> 1) + 1), whole, "splitting must not matter");
    assert_eq!(frames(protocol, sender, &whole.concat(), usize::MAX), whole, "frames must survive a round trip");
}

pub fn gnetplus(input: &[u8]) {
    decoder(&internals::BINARY, input);
    decoder(&internals::ASCII, input);
}

pub fn rlm(input: &[u8]) {
    decoder(&internals::CHECKED, input);
    decoder(&internals::PLAIN, input);
}

pub fn rr9001(input: &[u8]) {
    decoder(&internals::FRAMING, input);
}

/// It only parses: no port is opened.
pub fn device_string(input: &[u8]) {
    if let Err(error) = internals::check_device_string(&String::from_utf8_lossy(input)) {
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
    }
}

/// A tag's memory as NDEF, as a library item and as an EPC, and text as a tag URI.
pub fn content(input: &[u8]) {
    for records in [Record::from_memory(input).ok().flatten(), Record::decode_message(input).ok()].into_iter().flatten()
    {
        let again = Record::encode_message(&records).and_then(|message| Record::decode_message(&message));
        assert!(again.map_or(input.len() > 30_000, |again| again == records));
    }
    let _ = LibraryItem::from_memory(input);
    for epc in [Ok(Epc::from(input)), String::from_utf8_lossy(input).parse()].into_iter().flatten() {
        let _ = (epc.identity_uri(), epc.barcode());
        assert!(epc.tag_uri().is_none_or(|uri| uri.parse() == Ok(epc)));
    }
}

pub fn image(input: &[u8]) {
    for flipper in [false, true] {
        match internals::rewrite_image(input, flipper) {
            Ok(clean) => assert_eq!(internals::rewrite_image(&clean, flipper), Ok(clean)),
            Err(error) => assert_eq!(error.kind(), ErrorKind::BadContent),
        }
    }
}

pub fn scene(input: &[u8]) {
    // Without the key that names a file, so that the fuzzer opens none.
    let text = String::from_utf8_lossy(input).replace("file", "").replace('\\', "");
    match Simulator::from_scene(&text) {
        Ok(sim) => assert!(sim.device().contains("sim#")),
        Err(error) => assert_eq!(error.kind(), ErrorKind::BadContent),
    }
}

pub fn capture(input: &[u8]) {
    for model in Model::ALL {
        for text in [input, hex::spaced(input).as_bytes()] {
            assert!(Capture::new(*model, text).flatten().all(|item| item.line > 0 && !item.bytes.is_empty()));
        }
    }
}
