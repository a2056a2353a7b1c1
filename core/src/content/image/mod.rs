//! A copy of everything on a tag.

mod flipper;

use super::text;
use crate::error::{Error, Result};
use crate::tag::gen2::Uii;
use crate::tag::iso15693::MAX_BLOCK_SIZE;
use crate::tag::{Chip, TagId, Uid};
use std::path::Path;

/// A tag's id, memory and settings, apart from any tag.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TagImage(pub(crate) Image);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Image {
    Iso(IsoImage),
    Gen2(Gen2Image),
}

/// Without the passwords, which no file should hold unasked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Gen2Image {
    pub uii: Uii,
    pub tid: Vec<u8>,
    pub memory: Vec<u8>,
}

impl Gen2Image {
    /// A tag with `size` bytes of user memory that start with `start`; 64 if that is enough.
    pub fn blank(epc: &[u8], start: &[u8], size: Option<usize>) -> Result<Self> {
        let memory = padded(start, size.unwrap_or(start.len().max(64)).saturating_add(1) / 2 * 2)?;
        let uii = Uii::new(if memory.is_empty() { 0 } else { Uii::USER_MEMORY }, epc)?;
        let serial = crc::Crc::<u64>::new(&crc::CRC_64_XZ).checksum(epc);
        Ok(Self { uii, tid: [&[0xE2, 0x00, 0x34, 0x12][..], &serial.to_be_bytes()].concat(), memory })
    }
}

/// `None` stands for what a tag or a file did not say.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct IsoImage {
    pub uid: Uid,
    pub block_size: usize,
    pub memory: Vec<u8>,
    /// One for each block.
    pub locked: Vec<bool>,
    pub dsfid: Option<u8>,
    pub afi: Option<u8>,
    pub ic_reference: Option<u8>,
    pub eas: Option<bool>,
    pub dsfid_locked: Option<bool>,
    pub afi_locked: Option<bool>,
    pub eas_locked: Option<bool>,
}

impl IsoImage {
    pub fn new(uid: Uid, block_size: usize, memory: Vec<u8>) -> Result<Self> {
        if !(1..=MAX_BLOCK_SIZE).contains(&block_size) {
            return Err(Error::content(format!("a block has 1 to 32 bytes, not {block_size}")));
        }
        let blocks = memory.len() / block_size;
        if !memory.len().is_multiple_of(block_size) || !(1..=256).contains(&blocks) {
            return Err(Error::content(format!("{} bytes do not make 1 to 256 blocks of {block_size}", memory.len())));
        }
        let (locked, eas, dsfid_locked, afi_locked, eas_locked) = (vec![false; blocks], None, None, None, None);
        Ok(Self {
            uid,
            block_size,
            memory,
            locked,
            dsfid: None,
            afi: None,
            ic_reference: None,
            eas,
            dsfid_locked,
            afi_locked,
            eas_locked,
        })
    }

    pub fn lock_blocks(&mut self, blocks: impl IntoIterator<Item = usize>) -> Result<()> {
        for block in blocks {
            *self
                .locked
                .get_mut(block)
                .ok_or_else(|| Error::content(format!("there is no block {block} to lock")))? = true;
        }
        Ok(())
    }

    /// A tag of the chip that `uid` names, whose memory starts with `start`. `size` and `block_size` overrule the chip.
    pub fn blank(uid: Uid, start: &[u8], size: Option<usize>, block_size: Option<usize>) -> Result<Self> {
        let chip = Chip::of(uid);
        let block_size = block_size.or(chip.blocks.map(|(_, size)| size)).unwrap_or(4).max(1);
        let least = block_size.saturating_mul(if chip.maker == Chip::ST { 16 } else { 28 });
        let size = size.or(chip.blocks.map(|(count, size)| count * size));
        let size = size.unwrap_or_else(|| start.len().next_multiple_of(block_size).max(least));
        Self::new(uid, block_size, padded(start, size)?)
    }
}

/// `start`, and zeros up to `size`.
fn padded(start: &[u8], size: usize) -> Result<Vec<u8>> {
    if start.len() > size || size > 1 << 16 {
        return Err(Error::invalid(format!("{} bytes of data do not suit a tag of {size} bytes", start.len())));
    }
    let mut memory = start.to_vec();
    memory.resize(size, 0);
    Ok(memory)
}

impl TagImage {
    /// Reads a Flipper Zero `.nfc` file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let image = flipper::parse(&text::decode(&text::read(path)?)).map_err(|error| error.within(path.display()))?;
        Ok(Self(Image::Iso(image)))
    }

    /// The id of the tag that this is a copy of.
    pub fn id(&self) -> Option<TagId> {
        match &self.0 {
            Image::Iso(image) => Some(image.uid.into()),
            Image::Gen2(image) => Some(image.uii.epc().into()),
        }
    }

    /// The numbers of an ISO 15693 tag's locked blocks.
    pub fn locked_blocks(&self) -> Vec<usize> {
        let Image::Iso(image) = &self.0 else { return Vec::new() };
        image.locked.iter().enumerate().filter_map(|(block, locked)| locked.then_some(block)).collect()
    }

    /// The user memory.
    pub fn memory(&self) -> &[u8] {
        match &self.0 {
            Image::Iso(image) => &image.memory,
            Image::Gen2(image) => &image.memory,
        }
    }
}
