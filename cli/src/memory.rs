//! `read` and `write`.

use crate::failure::{Result, file_failure, usage};
use crate::output::{Output, hex_dump, line};
use crate::target::{Target, number};
use clap::{ArgGroup, Args};
use serde_json::json;
use std::io::{IsTerminal, Read as _};
use std::path::{Path, PathBuf};
use tagwire_core::hex;

/// Read a tag's memory
///
/// On a terminal it prints a table of hex and text; in a pipe, one line of hex.
#[derive(Args)]
#[command(after_help = "Example:\n  tagwire read -d rwm600:sim --tag E007000001A3100D --length 16")]
pub struct Read {
    #[command(flatten)]
    target: Target,
    /// The first byte
    #[arg(long, default_value = "0", value_parser = number::<usize>)]
    offset: usize,
    /// How many bytes; without it, all the rest
    #[arg(long, value_parser = number::<usize>)]
    length: Option<usize>,
}

impl Read {
    pub fn run(self, out: Output) -> Result {
        let tag = self.target.find()?;
        let data = self.length.map_or_else(|| tag.read_from(self.offset), |length| tag.read(self.offset, length))?;
        if !out.json && std::io::stdout().is_terminal() {
            return hex_dump(&data, self.offset, 16).try_for_each(line);
        }
        let data = hex::encode(&data);
        out.record(json!({ "id": tag.id().to_string(), "offset": self.offset, "data": data }), &data)
    }
}

/// Write to a tag, and read it back
#[derive(Args)]
#[command(group = ArgGroup::new("what").required(true))]
#[command(after_help = "Example:\n  tagwire write -d rwm600:sim --tag E007000001A3100D --offset 4 --text hello")]
pub struct Write {
    #[command(flatten)]
    target: Target,
    /// The bytes to write, in hex
    #[arg(group = "what")]
    hex: Option<String>,
    /// Write this text, as UTF-8
    #[arg(long, group = "what")]
    text: Option<String>,
    /// Write this file's bytes
    #[arg(long, group = "what")]
    file: Option<PathBuf>,
    /// The first byte
    #[arg(long, default_value = "0", value_parser = number::<usize>)]
    offset: usize,
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    const MOST: u64 = 1 << 20;
    let mut data = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MOST).read_to_end(&mut data));
    match read.map_err(|cause| file_failure("read", path, cause))? as u64 {
        MOST => Err(usage(format!("{} is larger than any tag", path.display()))),
        _ => Ok(data),
    }
}

impl Write {
    pub fn run(self, out: Output) -> Result {
        let data = match (&self.hex, &self.file) {
            (Some(data), _) => {
                hex::decode(data).map_err(|error| usage(format!("{error}; to write text, use --text")))?
            }
            (_, Some(path)) => read_file(path)?,
            _ => self.text.unwrap_or_default().into_bytes(),
        };
        let tag = self.target.find()?;
        tag.write(self.offset, &data)?;
        let text = format!("{}: wrote and verified {} bytes at offset {}", tag.id(), data.len(), self.offset);
        out.record(json!({ "id": tag.id().to_string(), "offset": self.offset, "written": data.len() }), text)
    }
}
