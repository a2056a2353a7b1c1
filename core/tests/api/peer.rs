//! A reader played from a script over loopback. It shares no code with the library.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use tagwire_core::{Reader, hex};

pub fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text).unwrap()
}

fn reflected_crc(polynomial: u16, bytes: &[u8]) -> u16 {
    bytes.iter().fold(0xFFFF, |crc, &byte| {
        (0..8).fold(crc ^ u16::from(byte), |crc, _| if crc & 1 == 1 { crc >> 1 ^ polynomial } else { crc >> 1 })
    })
}

/// A binary GNetPlus frame around address, code, length and data.
pub fn gnet(body: &str) -> Vec<u8> {
    let body = bytes(body);
    [&[1], body.as_slice(), &reflected_crc(0xA001, &body).to_be_bytes()].concat()
}

/// An RR9001 frame around address, code and data.
pub fn rr(body: &str) -> Vec<u8> {
    let body = [vec![bytes(body).len() as u8 + 2], bytes(body)].concat();
    [body.as_slice(), &reflected_crc(0x8408, &body).to_le_bytes()].concat()
}

/// A short RLM frame without CRC around command and payload.
pub fn rlm(body: &str) -> Vec<u8> {
    let body = [vec![bytes(body).len() as u8 + 1], bytes(body)].concat();
    let escaped = body
        .into_iter()
        .flat_map(|byte| if [0xAA, 0x55, 0xFF].contains(&byte) { vec![0xFF, byte] } else { vec![byte] });
    [vec![0xAA], escaped.collect(), vec![0x55]].concat()
}

pub enum Step {
    Expect(Vec<u8>),
    Send(Vec<u8>),
    /// Silence on the line, as part of the fault that is played.
    Gap(u64),
}

pub struct Peer {
    pub reader: Reader,
    script: JoinHandle<()>,
    played: Arc<OnceLock<()>>,
}

impl Peer {
    /// Opens `MODEL:tcp://...?OPTIONS` on a peer that follows `steps`.
    pub fn play(model: &str, options: &str, steps: Vec<Step>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let device = format!("{model}:tcp://{}?{options}", listener.local_addr().unwrap());
        let played = Arc::new(OnceLock::new());
        let done = played.clone();
        let script = thread::spawn(move || {
            let (mut socket, _) = listener.accept().unwrap();
            socket.set_nodelay(true).unwrap();
            for step in steps {
                match step {
                    Step::Send(bytes) => socket.write_all(&bytes).unwrap(),
                    Step::Gap(milliseconds) => thread::sleep(Duration::from_millis(milliseconds)),
                    Step::Expect(wanted) => {
                        let mut got = vec![0; wanted.len()];
                        socket.read_exact(&mut got).unwrap_or_else(|_| panic!("never got {}", hex::spaced(&wanted)));
                        assert_eq!(hex::spaced(&got), hex::spaced(&wanted));
                    }
                }
            }
            done.set(()).unwrap();
            let mut rest = Vec::new();
            let _ = socket.read_to_end(&mut rest);
            assert_eq!(hex::spaced(&rest), "", "more was sent than the script has");
        });
        Self { reader: Reader::open(&device).unwrap(), script, played }
    }

    /// A peer that is not identified, and answers each query in turn.
    pub fn answering(model: &str, options: &str, dialogue: impl IntoIterator<Item = (Vec<u8>, Vec<u8>)>) -> Self {
        let steps = dialogue.into_iter().flat_map(|(query, reply)| [Step::Expect(query), Step::Send(reply)]);
        Self::play(model, &format!("identify=off&{options}"), steps.collect())
    }

    pub fn await_end_of_script(&self) {
        self.played.wait();
    }

    /// Checks that the whole script was played, and nothing more was sent.
    pub fn finish(self) {
        self.reader.close();
        self.script.join().unwrap();
    }
}
