//! The RWM600's commands that the control has no member for.

use crate::handles::with_reader;
use crate::pointer::{Buffer, Out, bytes, milliseconds, number};
use crate::tag::tagwire_system_info;
use crate::{Bool, Handle, Status};
use std::ffi::c_char;
use tagwire_core::rwm600::Rwm600;
use tagwire_core::{Result, SystemInfo};

fn with_rwm600(handle: Handle, body: impl FnOnce(&Rwm600) -> Result<()>) -> Status {
    with_reader(handle, |reader| body(reader.rwm600()?))
}

/// Sends any query. `status` receives 06h for ACK or 15h for NAK, and `reply` its data; 255 bytes are always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rwm600_query(
    handle: Handle,
    code: i32,
    data: *const u8,
    length: i32,
    status: *mut i32,
    reply: *mut u8,
    reply_size: i32,
    reply_length: *mut i32,
) -> Status {
    with_rwm600(handle, |reader| {
        let (status, reply) =
            (Out::required("status", status)?, Buffer::new("reply", reply, reply_size, reply_length)?);
        let answer = reader.query(number("code", code)?, bytes("data", data, length)?)?;
        status.set(answer.status.into());
        reply.set(&answer.data)
    })
}

/// Asks every reader on the line to announce itself, and lists the addresses heard within `window_ms` into
/// `addresses`; 256 bytes are always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rwm600_aloha(
    handle: Handle,
    window_ms: i32,
    addresses: *mut u8,
    size: i32,
    count: *mut i32,
) -> Status {
    with_rwm600(handle, |reader| {
        Buffer::new("addresses", addresses, size, count)?.set(&reader.aloha(milliseconds("window_ms", window_ms)?)?)
    })
}

/// Stores a new address, 0 to 254, in the reader. The handle follows it.
#[unsafe(no_mangle)]
pub extern "C" fn rwm600_set_address(handle: Handle, address: i32) -> Status {
    with_rwm600(handle, |reader| reader.set_address(number("address", address)?))
}

/// Reads the name of the reader's product class; 512 bytes are always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rwm600_class_name(handle: Handle, text: *mut c_char, size: i32, length: *mut i32) -> Status {
    with_rwm600(handle, |reader| Buffer::new("text", text, size, length)?.set_text(&reader.class_name()?))
}

/// Reads `count` registers, 1 to 255, into `data`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rwm600_read_registers(
    handle: Handle,
    first: i32,
    count: i32,
    data: *mut u8,
    data_size: i32,
    data_length: *mut i32,
) -> Status {
    with_rwm600(handle, |reader| {
        Buffer::new("data", data, data_size, data_length)?
            .set(&reader.read_registers(number("first", first)?, number("count", count)?)?)
    })
}

/// Writes `length` registers, 1 to 253.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rwm600_write_registers(handle: Handle, first: i32, data: *const u8, length: i32) -> Status {
    with_rwm600(handle, |reader| reader.write_registers(number("first", first)?, bytes("data", data, length)?))
}

/// Sets a pin: 4 is the buzzer, 5 to 7 the green, red and orange lights, 10 and 11 the outputs.
#[unsafe(no_mangle)]
pub extern "C" fn rwm600_set_output(handle: Handle, pin: i32, level: Bool) -> Status {
    with_rwm600(handle, |reader| reader.set_output(number("pin", pin)?, level != 0))
}

/// Reads a pin.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rwm600_input(handle: Handle, pin: i32, level: *mut Bool) -> Status {
    with_rwm600(handle, |reader| Out::required("level", level)?.fill(reader.input(number("pin", pin)?)))
}

/// Reads the reader's serial number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rwm600_serial_number(handle: Handle, serial: *mut u32) -> Status {
    with_rwm600(handle, |reader| Out::required("serial", serial)?.fill(reader.serial_number()))
}

/// Like isoGetSystemInformation(), with the true block count and size whichever way the firmware gives them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rwm600_system_info(handle: Handle, info: *mut tagwire_system_info) -> Status {
    with_rwm600(handle, |reader| Out::required("info", info)?.fill(reader.system_info().map(SystemInfo::from)))
}
