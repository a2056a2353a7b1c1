//! The RT400's commands under the names in its manual, with their arguments in wire order.

pub mod loops;
pub mod tag;

use crate::handles::with_reader;
use crate::pointer::{Buffer, Out, bytes, choice, number};
use crate::{Handle, Status};
use tagwire_core::Result;
use tagwire_core::rt400::{FrequencyPlan, Hopping, Region, Rt400};

/// 920 to 925 MHz.
pub const RLM_REGION_CHINA_920: i32 = 0;
/// 840 to 845 MHz.
pub const RLM_REGION_CHINA_840: i32 = 1;
/// Europe. Sources disagree on its channels: read the plan back.
pub const RLM_REGION_ETSI: i32 = 2;
/// One frequency.
pub const RLM_REGION_FIXED: i32 = 3;
/// The channels that the plan gives.
pub const RLM_REGION_CUSTOM: i32 = 4;

/// Channels in random order.
pub const RLM_HOPPING_RANDOM: i32 = 0;
/// Channels from high to low.
pub const RLM_HOPPING_DESCENDING: i32 = 1;
/// Channels from low to high.
pub const RLM_HOPPING_ASCENDING: i32 = 2;

/// The channels on which an RT400 sends. For one of the module's own plans, all but `mode` is 0.
#[repr(C)]
pub struct rlm_frequency_plan {
    /// One of RLM_REGION_*.
    pub mode: i32,
    /// The first channel.
    pub start_khz: i32,
    /// How many channels there are.
    pub channels: i32,
    /// The step between channels.
    pub spacing_khz: i32,
    /// One of RLM_HOPPING_*.
    pub hopping: i32,
}

/// What an RT400 says about itself.
#[repr(C)]
pub struct rlm_version {
    /// The module's serial number.
    pub serial: [u8; 6],
    /// The three numbers of the firmware version.
    pub firmware: [u8; 3],
}

fn with_rt400(handle: Handle, body: impl FnOnce(&Rt400) -> Result<()>) -> Status {
    with_reader(handle, |reader| body(reader.rt400()?))
}

/// Sends any command that has one reply. `status` receives its status byte, and `reply` its payload; 512 bytes are
/// always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rlm_query(
    handle: Handle,
    code: i32,
    data: *const u8,
    length: i32,
    status: *mut i32,
    reply: *mut u8,
    reply_size: i32,
    reply_length: *mut i32,
) -> Status {
    with_rt400(handle, |reader| {
        let (status, reply) =
            (Out::required("status", status)?, Buffer::new("reply", reply, reply_size, reply_length)?);
        let answer = reader.query(number("code", code)?, bytes("data", data, length)?)?;
        status.set(answer.status.into());
        reply.set(&answer.data)
    })
}

/// Checks that the module answers.
#[unsafe(no_mangle)]
pub extern "C" fn rlm_get_status(handle: Handle) -> Status {
    with_rt400(handle, |reader| reader.status())
}

/// Reads the RF output power, in dBm.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rlm_get_power(handle: Handle, dbm: *mut i32) -> Status {
    with_rt400(handle, |reader| Out::required("dbm", dbm)?.fill(reader.power()))
}

/// Sets the RF output power: 5 to 30 dBm.
#[unsafe(no_mangle)]
pub extern "C" fn rlm_set_power(handle: Handle, dbm: i32) -> Status {
    with_rt400(handle, |reader| reader.set_power(number("dbm", dbm)?))
}

/// Reads the frequency plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rlm_get_fre(handle: Handle, plan: *mut rlm_frequency_plan) -> Status {
    with_rt400(handle, |reader| {
        Out::required("plan", plan)?.fill(reader.frequency().map(|plan| rlm_frequency_plan {
            mode: plan.mode.into(),
            start_khz: plan.start_khz as i32,
            channels: plan.channels.into(),
            spacing_khz: plan.spacing_khz as i32,
            hopping: plan.hopping as i32,
        }))
    })
}

/// Sets the frequency plan, within 840 to 960 MHz. Start and spacing are both multiples of 125 kHz or of 50 kHz.
/// What is legal depends on the country.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rlm_set_fre(handle: Handle, plan: *const rlm_frequency_plan) -> Status {
    with_rt400(handle, |reader| {
        let plan = crate::pointer::value("plan", plan)?;
        reader.set_frequency(FrequencyPlan::new(
            choice("mode", Region::ALL, plan.mode)?,
            number("start_khz", plan.start_khz)?,
            number("channels", plan.channels)?,
            number("spacing_khz", plan.spacing_khz)?,
            choice("hopping", Hopping::ALL, plan.hopping)?,
        ))
    })
}

/// Reads the module's serial number and firmware version.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rlm_get_version(handle: Handle, version: *mut rlm_version) -> Status {
    with_rt400(handle, |reader| {
        Out::required("version", version)?
            .fill(reader.version().map(|version| rlm_version { serial: version.serial, firmware: version.firmware }))
    })
}

/// Reads the module's unique id, 12 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rlm_get_reader_uid(
    handle: Handle,
    uid: *mut u8,
    uid_size: i32,
    uid_length: *mut i32,
) -> Status {
    with_rt400(handle, |reader| Buffer::new("uid", uid, uid_size, uid_length)?.set(&reader.reader_uid()?))
}

/// Reads `count` registers, 1 to 512, into `data`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rlm_read_registers(
    handle: Handle,
    first: i32,
    count: i32,
    data: *mut u8,
    data_size: i32,
    data_length: *mut i32,
) -> Status {
    with_rt400(handle, |reader| {
        Buffer::new("data", data, data_size, data_length)?
            .set(&reader.read_registers(number("first", first)?, number("count", count)?)?)
    })
}

/// Writes `length` registers, 1 to 508. They last until the module restarts, unless they are saved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rlm_write_registers(handle: Handle, first: i32, data: *const u8, length: i32) -> Status {
    with_rt400(handle, |reader| reader.write_registers(number("first", first)?, bytes("data", data, length)?))
}

/// Returns the registers to their factory values.
#[unsafe(no_mangle)]
pub extern "C" fn rlm_reset_registers(handle: Handle) -> Status {
    with_rt400(handle, |reader| reader.reset_registers())
}

/// Saves the registers, so that they outlast a restart.
#[unsafe(no_mangle)]
pub extern "C" fn rlm_save_registers(handle: Handle) -> Status {
    with_rt400(handle, |reader| reader.save_registers())
}

/// Puts the module to sleep. The next command wakes it.
#[unsafe(no_mangle)]
pub extern "C" fn rlm_enter_sleep(handle: Handle) -> Status {
    with_rt400(handle, |reader| reader.sleep())
}
