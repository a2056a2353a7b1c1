//! Explains captured bytes frame by frame: hex as tools print it, or a trace of Tagwire's own.

use super::{Frame, Model, Protocol, Scan, Sender, gnetplus};
use crate::content::text::Lines;
use crate::error::{Error, ErrorKind, Result};
use crate::hex;
use std::collections::VecDeque;
use std::io::BufRead;

/// No frame is longer on the wire.
const LONGEST_FRAME: usize = 1040;

/// One frame of a capture, or bytes that make none.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explained {
    /// The line on which it starts.
    pub line: usize,
    /// Who sent it, if that is known.
    pub sender: Option<Sender>,
    /// Its bytes in hex, with `**` in place of what may be a password.
    pub bytes: String,
    /// What it means, or what is wrong with it.
    pub meaning: String,
    /// Whether it is a whole, undamaged frame.
    pub valid: bool,
}

/// Reads a capture as a stream, and yields what is in it.
pub struct Capture<R> {
    model: Model,
    lines: Lines<R>,
    /// Bytes not yet explained, and the line of each.
    bytes: Vec<u8>,
    origins: VecDeque<usize>,
    sender: Option<Sender>,
    /// The code of a query that has had no reply yet.
    open_query: Option<u8>,
    secret: bool,
    ready: VecDeque<Result<Explained>>,
    ended: bool,
}

/// The direction and the hex in a line, without comments, offsets and the punctuation of source code.
fn split_line(line: &str) -> (Option<Sender>, String) {
    let line = line
        .split('#')
        .next()
        .and_then(|line| line.split("//").next().filter(|_| !line.contains("://")).or(Some(line)))
        .unwrap_or_default()
        .trim();
    let offset = line.bytes().take_while(u8::is_ascii_hexdigit).count();
    let dump = match line.split_at(offset).1 {
        rest if offset >= 7 && rest.starts_with(": ") => rest.get(2..).and_then(|rest| rest.split("  ").next()),
        rest if offset >= 7 && rest.starts_with("  ") && rest.ends_with('|') => rest.split('|').next(),
        _ => None,
    };
    let line = dump.unwrap_or(line);
    let upper = line.get(..2).unwrap_or_default().to_ascii_uppercase();
    let (sender, rest) = match (line.rfind(['>', '<']), upper.as_str()) {
        (Some(at), _) => (Some(line.split_at(at).1.starts_with('>')), line.split_at(at + 1).1),
        (_, "TX" | "RX") => (Some(upper == "TX"), line.split_at(2).1.trim_start_matches(':')),
        // A trace's remark has only its time left.
        _ if line.contains('.') && line.parse::<f64>().is_ok() => (None, ""),
        _ => (None, line),
    };
    let rest = rest.trim().trim_start_matches("b'").replace(['[', ']', '{', '}', '(', ')', '"', '\'', ';'], " ");
    (sender.map(|host| if host { Sender::Host } else { Sender::Reader }), rest)
}

impl<R: BufRead> Capture<R> {
    /// A capture of `model`'s protocol. A line may start with `>` or `TX` for the host and `<` or `RX` for the reader;
    /// otherwise the sender is worked out from the frames.
    pub fn new(model: Model, input: R) -> Self {
        let (bytes, origins, ready) = Default::default();
        Self {
            model,
            lines: Lines::new(input),
            bytes,
            origins,
            sender: None,
            open_query: None,
            secret: false,
            ready,
            ended: false,
        }
    }

    fn take_line(&mut self, number: usize, line: &str) -> Result<()> {
        let (sender, text) = split_line(&line.replace("<CR>", "").replace("<cr>", ""));
        if sender != self.sender && !text.trim().is_empty() {
            self.explain(true);
            self.sender = sender;
        }
        if text.contains("**") {
            let meaning = line.split_once('#').map_or("withheld", |(_, meaning)| meaning.trim()).into();
            self.ready.push_back(Ok(Explained {
                line: number,
                sender,
                bytes: text.trim().into(),
                meaning,
                valid: true,
            }));
            return Ok(());
        }
        let bytes = match text.trim() {
            ascii if self.model == Model::Rwm600 && ascii.starts_with(':') => format!("{ascii}\r").into_bytes(),
            text => hex::decode(text)
                .map_err(|error| error.with_kind(ErrorKind::BadContent).within(format_args!("line {number}")))?,
        };
        self.origins.extend(bytes.iter().map(|_| number));
        self.bytes.extend(bytes);
        // A trace has one frame on each line.
        self.explain(sender.is_some() && line.contains('#'));
        Ok(())
    }

    fn protocol(&self, bytes: &[u8]) -> &'static dyn Protocol {
        if self.model == Model::Rwm600 && bytes.starts_with(b":") { &gnetplus::ASCII } else { self.model.protocol() }
    }

    /// What starts at `at`, who sent it, and its data.
    fn look_at(&self, at: usize) -> (Scan, Sender, Vec<u8>) {
        let bytes = self.bytes.get(at..).unwrap_or_default();
        let protocol = self.protocol(bytes);
        let look = |sender| {
            let mut data = Vec::new();
            (protocol.scan(bytes, sender, &mut data), sender, data)
        };
        if let Some(sender) = self.sender {
            return look(sender);
        }
        match (look(Sender::Host), look(Sender::Reader)) {
            (host @ (Scan::Frame { address, code, checked, .. }, ..), reader @ (Scan::Frame { .. }, ..)) => {
                let known = protocol.knows(Frame { address, code, data: &host.2, checked });
                let is_query = match self.model {
                    Model::Rwm600 => known && (code == 0x4A || self.open_query.is_none() && code == 0x06),
                    Model::Rt400 => known && self.open_query != Some(code),
                    Model::Rr9001 => known,
                };
                if is_query { host } else { reader }
            }
            (host @ (Scan::Frame { .. }, ..), _) | (host, (Scan::Noise, ..)) => host,
            (_, reader) => reader,
        }
    }

    /// Explains what is complete, or with `flush` all.
    fn explain(&mut self, flush: bool) {
        let (mut start, mut at) = (0, 0);
        while at < self.bytes.len() {
            let (scan, sender, data) = self.look_at(at);
            let hides_frame =
                |size: usize| (at + 1..at + size).any(|inner| matches!(self.look_at(inner).0, Scan::Frame { .. }));
            let rest = self.bytes.get(at..).unwrap_or_default();
            let protocol = self.protocol(rest);
            let (size, sender, meaning) = match scan {
                Scan::Frame { size, address, code, checked } => {
                    let frame = Frame { address, code, data: &data, checked };
                    self.open_query = (sender == Sender::Host).then_some(code);
                    self.secret = if sender == Sender::Host {
                        protocol.is_secret(frame)
                    } else {
                        self.secret || protocol.may_leak(frame)
                    };
                    (
                        size,
                        Some(sender),
                        Ok(if sender == Sender::Host {
                            protocol.explain_query(frame)
                        } else {
                            protocol.explain_reply(frame)
                        }),
                    )
                }
                // Whether these hide a good frame shows only when that could have arrived whole.
                Scan::Partial(_) | Scan::Damaged(_) if !flush && rest.len() < 2 * LONGEST_FRAME => break,
                Scan::Damaged(size) if !hides_frame(size) => {
                    (size, self.sender, Err(protocol.explain_damage(rest.split_at(size).0)))
                }
                Scan::Partial(_) if rest.len() > 1 && !hides_frame(rest.len()) => {
                    (rest.len(), self.sender, Err("an incomplete frame".into()))
                }
                _ => {
                    at += 1;
                    continue;
                }
            };
            self.report(start..at, self.sender, Err("noise".into()));
            self.report(at..at + size, sender, meaning);
            at += size;
            start = at;
        }
        self.report(start..at, self.sender, Err("noise".into()));
        self.bytes.drain(..at);
        self.origins.drain(..at);
    }

    fn report(&mut self, span: std::ops::Range<usize>, sender: Option<Sender>, meaning: Result<String, String>) {
        let (Some(&line), Some(bytes @ [_, ..])) = (self.origins.get(span.start), self.bytes.get(span)) else { return };
        let bytes = super::show(bytes, self.secret && bytes.len() > 7);
        self.ready.push_back(Ok(Explained {
            line,
            sender,
            bytes,
            valid: meaning.is_ok(),
            meaning: meaning.unwrap_or_else(|problem| problem),
        }));
    }
}

impl<R: BufRead> Iterator for Capture<R> {
    type Item = Result<Explained>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() && !self.ended {
            let line = self
                .lines
                .next()
                .transpose()
                .map_err(|error| Error::new(ErrorKind::File, format!("cannot read the capture: {error}")));
            let taken = line.and_then(|line| line.map(|(number, line)| self.take_line(number, &line)).transpose());
            if !matches!(taken, Ok(Some(()))) {
                self.ended = true;
                self.explain(true);
                self.ready.extend(taken.err().map(Err));
            }
        }
        self.ready.pop_front()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn meanings(model: Model, capture: impl AsRef<[u8]>) -> Vec<String> {
        Capture::new(model, capture.as_ref())
            .map(|item| item.map_or_else(|error| error.to_string(), |item| item.meaning))
            .collect()
    }

    #[test]
    fn usual_spellings_give_the_same_frames() {
        for capture in [
            "01 00 45 01 03 60 50 01 00 06 01 00 B5 E1",
            "010045010360\r\n\r\n5001000601\r00b5e1 \n",
            "{0x01, 0x00, 0x45, 0x01, 0x03, 0x60, 0x50}; // query\nb'\\x01\\x00\\x06\\x01\\x00\\xb5\\xe1'",
            "TX: 01-00-45-01-03-60-50\nRX: 01-00-06\nRX: 01-00-B5-E1",
            "00000000: 0100 4501 0360 5001 0006 0100 b5e1       ..E..`P.......",
            "00000000  01 00 45 01 03 60 50 01  00 06 01 00 b5 e1        |..E..`P.......|",
            "   0.001 tcp://a:1 > 01 00 45 01 03 60 50  # x\n   0.002 # trying again\n   0.003 tcp://a:1 < 01 00 06 01 00 B5 E1  # y",
            ":00450103<CR>\n:00060100",
        ] {
            assert_eq!(meanings(Model::Rwm600, capture), ["read block, block 3", "ACK, 1 byte"], "{capture}");
        }
    }

    #[test]
    fn damage_is_explained_and_passwords_are_withheld() {
        let bad = "bad checksum: it has 60 51, and should have 60 50";
        assert_eq!(
            meanings(Model::Rwm600, "FF 01 00 45 01 03 60 51 01 00 00 00 C0 71 01 00"),
            ["noise", bad, "polling", "an incomplete frame"]
        );
        assert_eq!(meanings(Model::Rr9001, "05 00 01 06 98 12"), ["bad checksum: it has 98 12, and should have 98 11"]);
        assert_eq!(
            meanings(Model::Rt400, "AA 04 80 BF BD 55 AA 03 00 55"),
            ["bad checksum: it has BF BD, and should have BF BC", "wrong length: it says 3, and has 2"]
        );
        assert_eq!(meanings(Model::Rt400, "AA 02 00 55\nAA 0G"), ["status", "line 2: 'G' is not a hex digit"]);
        let kill = Capture::new(Model::Rt400, b"AA 06 24 11 22 33 44 55".as_slice()).next().unwrap().unwrap();
        assert_eq!((&*kill.bytes, &*kill.meaning), ("AA 06 24 ** **", "kill any, password ********"));
    }

    #[test]
    fn one_endless_line_is_read_in_pieces() {
        for frame in ["0500010698 11 ", "050001069811"] {
            assert_eq!(meanings(Model::Rr9001, frame.repeat(30_000)), vec!["new scan"; 30_000]);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn every_byte_is_accounted_for_once(model in proptest::sample::select(Model::ALL), bytes in proptest::collection::vec(0..0x13_u8, 0..200), width in 1..40_usize) {
            let capture = bytes.chunks(width).map(hex::spaced).collect::<Vec<_>>().join("\n");
            let shown: Vec<_> = Capture::new(model, capture.as_bytes()).map(|item| item.unwrap().bytes).collect();
            prop_assert_eq!(shown.join(" "), hex::spaced(&bytes));
        }
    }
}
