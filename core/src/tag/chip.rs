//! What a UID tells about the chip behind it.

use super::Uid;

/// A kind of ISO 15693 chip. What a tag reports about itself wins over this.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chip {
    pub name: Option<&'static str>,
    pub maker: u8,
    /// Block count and block size, where the UID settles them.
    pub blocks: Option<(usize, usize)>,
}

impl Chip {
    pub const ST: u8 = 0x02;
    pub const NXP: u8 = 0x04;
    pub const INFINEON: u8 = 0x05;
    pub const TI: u8 = 0x07;

    pub fn of(uid: Uid) -> Self {
        let [first, maker, product, variant, ..] = uid.to_bytes();
        let (name, blocks) = match (first, maker, product) {
            (0xE0, Self::NXP, 0x01) => match variant & 0x18 {
                0x00 => ("NXP ICODE SLI", Some((28, 4))),
                0x10 => ("NXP ICODE SLIX", Some((28, 4))),
                0x08 => ("NXP ICODE SLIX2", Some((80, 4))),
                _ => ("NXP ICODE", None),
            },
            (0xE0, Self::NXP, 0x02) => ("NXP ICODE SLI-S", None),
            (0xE0, Self::NXP, 0x03) => ("NXP ICODE SLI-L", Some((8, 4))),
            (0xE0, Self::TI, 0x00..=0x1F | 0x80 | 0x81) => ("TI Tag-it HF-I Plus", Some((64, 4))),
            (0xE0, Self::TI, 0xC0 | 0xC1) => ("TI Tag-it HF-I Standard", Some((8, 4))),
            (0xE0, Self::TI, 0xC4 | 0xC5) => ("TI Tag-it HF-I Pro", Some((8, 4))),
            (0x60, Self::INFINEON, 0x02) => ("Infineon my-d SRF55V02P", Some((29, 8))),
            (0x60, Self::INFINEON, 0x00) => ("Infineon my-d SRF55V10P", Some((125, 8))),
            (_, Self::ST, _) => ("ST LRI512 or later", None),
            (_, Self::NXP, _) => ("NXP", None),
            (_, Self::INFINEON, _) => ("Infineon", None),
            (_, Self::TI, _) => ("TI", None),
            (_, 0x08, _) => ("Fujitsu", None),
            (_, 0x16, _) => ("EM Microelectronic", None),
            (_, 0x1D, _) => ("Fudan", None),
            _ => return Self { name: None, maker, blocks: None },
        };
        Self { name: Some(name), maker, blocks }
    }

    /// Tag-it chips take writes and locks only with the option flag.
    pub fn needs_option_flag(self) -> bool {
        self.maker == Self::TI
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uid_names_the_chip_and_its_size() {
        for (uid, name, blocks) in [
            ("E004010012345678", Some("NXP ICODE SLI"), Some((28, 4))),
            ("E004015047BD6AB2", Some("NXP ICODE SLIX"), Some((28, 4))),
            ("E004010849D0DC81", Some("NXP ICODE SLIX2"), Some((80, 4))),
            ("E007000001A3100D", Some("TI Tag-it HF-I Plus"), Some((64, 4))),
            ("E007C40000000001", Some("TI Tag-it HF-I Pro"), Some((8, 4))),
            ("6005000000000001", Some("Infineon my-d SRF55V10P"), Some((125, 8))),
            ("E002000000000001", Some("ST LRI512 or later"), None),
            ("E099000000000001", None, None),
        ] {
            let chip = Chip::of(uid.parse().unwrap());
            assert_eq!((chip.name, chip.blocks), (name, blocks), "{uid}");
        }
    }
}
