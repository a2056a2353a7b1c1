//! `read` and `write`.

use crate::content;
use crate::failure::{Result, file_failure, usage};
use crate::output::{Output, hex_dump, line};
use crate::target::{Target, number, switch};
use clap::{ArgGroup, Args};
use serde_json::json;
use std::io::{IsTerminal, Read as _};
use std::path::{Path, PathBuf};
use tagwire_core::content::{LibraryItem, Record};
use tagwire_core::{Bank, Tag, hex};

/// Read a tag's memory
///
/// On a terminal it prints a table of hex and text, and what the tag carries; in a pipe, one line of hex.
#[derive(Args)]
#[command(after_help = "Examples:
  tagwire read -d rwm600:sim --tag E004015047BD6AB2
  tagwire read -d rt400:sim --tag 3074257BF7194E4000001A85 --bank tid")]
pub struct Read {
    #[command(flatten)]
    target: Target,
    /// The first byte
    #[arg(long, default_value = "0", value_parser = number::<usize>)]
    offset: usize,
    /// How many bytes; without it, all the rest
    #[arg(long, value_parser = number::<usize>)]
    length: Option<usize>,
    /// A Gen2 tag's bank: reserved, epc, tid or user
    #[arg(long)]
    bank: Option<Bank>,
}

impl Read {
    pub fn run(self, out: Output) -> Result {
        let tag = self.target.find()?;
        let data = match (self.bank, self.length) {
            (Some(bank), length) => tag.read_bank(bank, self.offset, length),
            (None, Some(length)) => tag.read(self.offset, length),
            (None, None) => tag.read_from(self.offset),
        }?;
        let is_whole = (self.offset, self.length, self.bank.unwrap_or(Bank::User)) == (0, None, Bank::User);
        let found = content::find(tag.epc(), if is_whole { &data } else { &[] });
        if !out.json && std::io::stdout().is_terminal() {
            return hex_dump(&data, self.offset, 16)
                .chain(found.into_iter().map(|content| content.text))
                .try_for_each(line);
        }
        let data = hex::encode(&data);
        out.record(json!({ "id": tag.id().to_string(), "offset": self.offset, "data": data, "content": content::objects(found) }), &data)
    }
}

/// Write to a tag, and read it back
///
/// Gen2 tags that show the same EPC cannot be told apart: have only one of them in the field.
#[derive(Args)]
#[command(group = ArgGroup::new("what").required(true), group = ArgGroup::new("bytes"))]
#[command(after_help = "Examples:
  tagwire write -d rwm600:sim --tag E007000001A3100D --offset 4 --text hello
  tagwire write -d rwm600:sim --tag E007000001A3100D --uri https://example.com
  tagwire write -d rwm600:sim --tag E00401002C8F5B17 --item 11223345 --owner DE-705
  tagwire write -d rt400:sim --tag E20000172211014418901234 --epc urn:epc:tag:sgtin-96:3.0614141.812345.1")]
pub struct Write {
    #[command(flatten)]
    target: Target,
    /// The bytes to write, in hex
    #[arg(groups = ["what", "bytes"])]
    hex: Option<String>,
    /// Write this text's bytes, as UTF-8
    #[arg(long, groups = ["what", "bytes"])]
    text: Option<String>,
    /// Write this file's bytes
    #[arg(long, groups = ["what", "bytes"])]
    file: Option<PathBuf>,
    /// The first byte
    #[arg(long, requires = "bytes", value_parser = number::<usize>)]
    offset: Option<usize>,
    /// A Gen2 tag's bank: reserved, epc, tid or user
    #[arg(long, requires = "bytes")]
    bank: Option<Bank>,
    /// Write an NDEF message with this link
    #[arg(long, group = "what")]
    uri: Option<String>,
    /// Write an NDEF message with this text
    #[arg(long, group = "what", value_name = "TEXT")]
    ndef_text: Option<String>,
    /// The language of --ndef-text
    #[arg(long, default_value = "en", requires = "ndef_text")]
    language: String,
    /// Write a library item with this id. The form of an item that is on the tag is kept
    #[arg(long, group = "what", value_name = "ID", requires = "owner")]
    item: Option<String>,
    /// The library that owns the item, such as DE-705
    #[arg(long, value_name = "ISIL", requires = "item")]
    owner: Option<String>,
    /// Give a Gen2 tag this EPC, as hex or a tag URI
    #[arg(long, group = "what")]
    epc: Option<String>,
    /// Set the application family identifier
    #[arg(long, group = "what", value_parser = number::<u8>)]
    afi: Option<u8>,
    /// Set the data storage format identifier
    #[arg(long, group = "what", value_parser = number::<u8>)]
    dsfid: Option<u8>,
    /// Set the EAS (anti-theft) bit on or off
    #[arg(long, group = "what", value_name = "on|off", value_parser = switch)]
    eas: Option<bool>,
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

fn write_item(tag: &Tag, item_id: &str, owner: &str) -> Result {
    let (country, library) =
        owner.split_once('-').ok_or_else(|| usage("an owner is a country and a code, such as DE-705"))?;
    let mut item = tag.read_library_item()?.unwrap_or_else(|| LibraryItem::new("", "", ""));
    (item.item_id, item.country, item.library) = (item_id.into(), country.into(), library.into());
    Ok(tag.write_library_item(&item)?)
}

impl Write {
    pub fn run(self, out: Output) -> Result {
        let data = match (&self.hex, &self.file) {
            (Some(data), _) => {
                Some(hex::decode(data).map_err(|error| usage(format!("{error}; to write text, use --text")))?)
            }
            (_, Some(path)) => Some(read_file(path)?),
            _ => self.text.clone().map(String::into_bytes),
        };
        let mut tag = self.target.find()?;
        let Some(data) = data else {
            let what = self.write_value(&mut tag)?;
            return out.record(json!({ "id": tag.id().to_string() }), format_args!("{}: wrote {what}", tag.id()));
        };
        let offset = self.offset.unwrap_or(0);
        self.bank.map_or_else(|| tag.write(offset, &data), |bank| tag.write_bank(bank, offset, &data))?;
        let text = format!("{}: wrote and verified {} bytes at offset {offset}", tag.id(), data.len());
        out.record(json!({ "id": tag.id().to_string(), "offset": offset, "written": data.len() }), text)
    }

    /// Writes the one thing that was given in place of bytes, and names it.
    fn write_value(self, tag: &mut Tag) -> Result<&'static str> {
        let text = self.ndef_text.map(|text| Record::Text { text, language: self.language });
        Ok(if let Some(record) = self.uri.map(Record::Uri).or(text) {
            tag.write_ndef(&[record]).map(|()| "the NDEF message")?
        } else if let Some((item, owner)) = self.item.zip(self.owner) {
            write_item(tag, &item, &owner).map(|()| "the library item")?
        } else if let Some(epc) = self.epc {
            *tag = tag.write_epc(&epc)?;
            "the EPC"
        } else if let Some(afi) = self.afi {
            tag.write_afi(afi).map(|()| "the AFI")?
        } else if let Some(dsfid) = self.dsfid {
            tag.write_dsfid(dsfid).map(|()| "the DSFID")?
        } else {
            tag.write_eas(self.eas.ok_or_else(|| usage("say what to write"))?).map(|()| "the EAS bit")?
        })
    }
}
