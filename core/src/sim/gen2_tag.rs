//! A simulated EPC Gen2 tag, with passwords, locks and kill.

use crate::content::image::Gen2Image;
use crate::tag::gen2::{Bank, Lock, LockAction, LockArea, Password, Uii, refusal};

/// The CRC word, the PC, and room for an EPC of 256 bits.
const EPC_BANK: usize = 4 + 32;

/// How a tag answers a command that it does not carry out: with a code, or by silence.
pub(super) type Refusal = Option<u8>;

pub(super) struct Gen2Tag {
    /// By bank number.
    banks: [Vec<u8>; 4],
    /// Five pairs of bits, laid out as a lock command's action.
    locks: u32,
    pub killed: bool,
}

impl Gen2Tag {
    pub fn new(image: Gen2Image, kill: Password, access: Password) -> Self {
        let mut epc = [vec![0, 0], image.uii.to_bytes()].concat();
        epc.resize(epc.len().max(EPC_BANK), 0);
        let reserved = [kill.0.to_be_bytes(), access.0.to_be_bytes()].concat();
        let locks = (LockAction::PermanentLock as u32) << LockArea::Tid.shift();
        let mut tag = Self { banks: [reserved, epc, image.tid, image.memory], locks, killed: false };
        tag.renew_crc();
        tag
    }

    fn bank(&self, bank: Bank) -> &[u8] {
        &self.banks[bank as usize]
    }

    /// The PC and the EPC. A PC that claims more than the bank holds gets zeros.
    pub fn uii(&self) -> Vec<u8> {
        let words = self.bank(Bank::Epc).get(2).map_or(0, |high| usize::from(high >> 3));
        self.bank(Bank::Epc).iter().copied().skip(2).chain(std::iter::repeat(0)).take(2 + 2 * words).collect()
    }

    pub fn image(&self) -> Option<Gen2Image> {
        let uii = Uii::try_from(self.uii().as_slice()).ok()?;
        Some(Gen2Image { uii, tid: self.bank(Bank::Tid).into(), memory: self.bank(Bank::User).into() })
    }

    fn renew_crc(&mut self) {
        let crc = crc::Crc::<u16>::new(&crc::CRC_16_GENIBUS).checksum(&self.uii());
        self.banks[Bank::Epc as usize].splice(..2, crc.to_be_bytes());
    }

    fn password(&self, at: usize) -> Password {
        self.bank(Bank::Reserved).iter().skip(at).take(4).fold(0, |value, byte| value << 8 | u32::from(*byte)).into()
    }

    /// Whether the tag is in the secured state. It meets a wrong password with silence.
    fn secured(&self, given: Password) -> Result<bool, Refusal> {
        let secured = given == self.password(4);
        if secured || given.0 == 0 { Ok(secured) } else { Err(None) }
    }

    fn check_lock(&self, bank: Bank, word: usize, secured: bool) -> Result<(), Refusal> {
        let area = match bank {
            Bank::Reserved if word < 2 => LockArea::KillPassword,
            Bank::Reserved => LockArea::AccessPassword,
            Bank::Epc => LockArea::Epc,
            Bank::Tid => LockArea::Tid,
            Bank::User => LockArea::User,
        };
        match self.locks >> area.shift() & 0b11 {
            0b11 => Err(Some(refusal::LOCKED)),
            0b10 if !secured => Err(Some(refusal::LOCKED)),
            _ => Ok(()),
        }
    }

    /// A count of 0 reads all the rest.
    pub fn read(&self, given: Password, bank: Bank, first: usize, count: usize) -> Result<Vec<u8>, Refusal> {
        let (secured, memory) = (self.secured(given)?, self.bank(bank));
        let end = if count == 0 { memory.len() / 2 } else { first + count };
        let data = memory.get(2 * first..2 * end).filter(|data| !data.is_empty()).ok_or(Some(refusal::OVERRUN))?;
        (first..end).filter(|_| bank == Bank::Reserved).try_for_each(|word| self.check_lock(bank, word, secured))?;
        Ok(data.into())
    }

    /// Writes word by word, for as long as `stays` says that the tag is in the field. A refusal comes with the number
    /// of words that were written.
    pub fn write(
        &mut self,
        given: Password,
        bank: Bank,
        first: usize,
        data: &[u8],
        mut stays: impl FnMut() -> bool,
    ) -> Result<(), (Refusal, usize)> {
        let secured = self.secured(given).map_err(|refusal| (refusal, 0))?;
        let written = data.chunks(2).enumerate().try_for_each(|(done, new)| {
            let word = first + done;
            self.check_lock(bank, word, secured).map_err(|refusal| (refusal, done))?;
            let old =
                self.banks[bank as usize].get_mut(2 * word..2 * word + 2).ok_or((Some(refusal::OVERRUN), done))?;
            if !stays() {
                return Err((None, done));
            }
            old.copy_from_slice(new);
            Ok(())
        });
        self.renew_crc();
        written
    }

    pub fn lock(&mut self, given: Password, lock: Lock) -> Result<(), Refusal> {
        if !self.secured(given)? {
            return Err(Some(refusal::NOT_PRIVILEGED));
        }
        let (mask, action) = (lock.bits() >> 10, lock.bits() & 0x3FF);
        let locks = self.locks & !mask | action & mask;
        let permanent = self.locks & 0b01_0101_0101;
        if (locks ^ self.locks) & (permanent | permanent << 1) != 0 {
            return Err(Some(refusal::LOCKED));
        }
        self.locks = locks;
        Ok(())
    }

    pub fn kill(&mut self, given: Password) -> Result<(), Refusal> {
        match self.password(0) {
            Password(0) => Err(Some(refusal::OTHER)),
            own if own != given => Err(None),
            _ => {
                self.killed = true;
                Ok(())
            }
        }
    }
}
