//! `raw` and `decode`.

use crate::failure::{Result, file_failure, usage};
use crate::output::Output;
use crate::signal;
use crate::target::Device;
use clap::Args;
use serde_json::json;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use tagwire_core::{Capture, Model, Sender, hex};

/// Send a reader any command, and print the status and data of its reply
///
/// Tagwire adds the address, the length and the checksum. It does not ask first, whatever the command does.
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tagwire raw -d rwm600:sim 53\n  tagwire raw -d rt400:sim 02 01 1A\n  tagwire raw -d rr9001:sim 00 F0"
)]
pub struct Raw {
    #[command(flatten)]
    device: Device,
    /// In hex: the command's code, for an RR9001 its State, then its data
    #[arg(required = true)]
    bytes: Vec<String>,
}

impl Raw {
    pub fn run(self, out: Output) -> Result {
        let bytes = hex::decode(&self.bytes.join(" "))?;
        let reader = self.device.open()?;
        let replies = match (reader.info().model, bytes.as_slice()) {
            (Model::Rwm600, [code, data @ ..]) => {
                reader.rwm600()?.query(*code, data).map(|reply| vec![(reply.status, reply.data)])?
            }
            (Model::Rt400, [code, data @ ..]) => {
                reader.rt400()?.query(*code, data).map(|reply| vec![(reply.status, reply.data)])?
            }
            (Model::Rr9001, [code, state, data @ ..]) => reader
                .rr9001()?
                .query(*code, *state, data)?
                .into_iter()
                .map(|reply| (reply.status, reply.data))
                .collect(),
            _ => return Err(usage("give the command's code, and for an RR9001 its State too")),
        };
        replies.into_iter().try_for_each(|(status, data)| {
            out.record(
                json!({ "status": status, "data": hex::encode(&data) }),
                format_args!("{status:02X}  {}", hex::spaced(&data)),
            )
        })
    }
}

/// Explain captured bytes, frame by frame
///
/// It takes hex in the usual spellings, the output of xxd and `hexdump -C`, and a trace from -v.
#[derive(Args)]
#[command(
    after_help = "Examples:\n  echo 01 00 45 01 03 60 50 | tagwire decode rwm600\n  tagwire decode rt400 trace.txt"
)]
pub struct Decode {
    /// rwm600, rt400 or rr9001
    model: Model,
    /// The capture; without it, standard input
    file: Option<PathBuf>,
}

impl Decode {
    pub fn run(self, out: Output) -> Result {
        let input: Box<dyn BufRead> = match self.file.filter(|path| path.as_os_str() != "-") {
            Some(path) => Box::new(BufReader::new(
                std::fs::File::open(&path).map_err(|cause| file_failure("read", &path, cause))?,
            )),
            None => Box::new(std::io::stdin().lock()),
        };
        signal::unguarded(|| {
            Capture::new(self.model, input).try_for_each(|item| {
                let item = item?;
                let (sender, arrow) = item.sender.map(|sender| if sender == Sender::Host { ("host", '>') } else { ("reader", '<') }).unzip();
                let object = json!({ "line": item.line, "sender": sender, "bytes": item.bytes, "valid": item.valid, "meaning": item.meaning });
                out.record(object, format_args!("{} {}  # {}", arrow.unwrap_or(' '), item.bytes, item.meaning))
            })
        })
    }
}
