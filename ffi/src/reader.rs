//! Opening, describing and closing readers.

use crate::handles::{self, with_reader};
use crate::pointer::{Buffer, Out, field, text};
use crate::status::status;
use crate::{Bool, Handle, Status};
use std::ffi::c_char;

/// A serial port of this computer.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct tagwire_port {
    /// The name to put in a device string.
    pub name: [c_char; 256],
    /// The USB adapter's maker and product; empty for other ports.
    pub description: [c_char; 256],
    /// The USB vendor id, or -1.
    pub vendor_id: i32,
    /// The USB product id, or -1.
    pub product_id: i32,
}

/// What was learned of a reader when it was opened.
#[repr(C)]
pub struct tagwire_reader_info {
    /// "rwm600", "rt400" or "rr9001".
    pub model: [c_char; 32],
    /// The product within the family, such as "RWM600A". Empty with identify=off.
    pub product: [c_char; 64],
    /// The firmware version. Empty with identify=off.
    pub version: [c_char; 256],
    /// The port, as the device string named it.
    pub port: [c_char; 256],
    /// The line's speed.
    pub baud: i32,
    /// The address that was opened, or -1 where the protocol has none.
    pub address: i32,
    /// Whether frames carry a CRC. Without one a flipped bit goes unnoticed.
    pub checked: Bool,
}

/// This library's version, such as "1.0.0". The text is never freed.
#[unsafe(no_mangle)]
pub extern "C" fn tagwire_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Lists the serial ports into `ports`, which has room for `size` of them. It opens none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tagwire_ports(ports: *mut tagwire_port, size: i32, count: *mut i32) -> Status {
    let convert = |port: &tagwire_core::Port| {
        let [vendor_id, product_id] = [port.vendor_id, port.product_id].map(|id| id.map_or(-1, i32::from));
        tagwire_port { name: field(&port.name), description: field(&port.description), vendor_id, product_id }
    };
    status(|| {
        Buffer::new("ports", ports, size, count)?.set(&tagwire_core::ports()?.iter().map(convert).collect::<Vec<_>>())
    })
}

/// Opens the reader that a device string names, such as "rwm600:COM3", "rt400:tcp://localhost:4001" or
/// "rr9001:sim". On failure `*handle` is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tagwire_open(device: *const c_char, handle: *mut Handle) -> Status {
    status(|| {
        let handle = Out::required("handle", handle)?;
        handle.set(0);
        handle.fill(handles::open(text("device", device)?).map(|(handle, _)| handle))
    })
}

/// Ends the watch and every call in progress on this handle, and releases the port. No callback runs afterwards.
/// It may be called from the event callback.
#[unsafe(no_mangle)]
pub extern "C" fn tagwire_close(handle: Handle) -> Status {
    status(|| handles::remove(handle).map(|entry| entry.close_reader()))
}

/// Describes the reader. Nothing is sent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tagwire_info(handle: Handle, info: *mut tagwire_reader_info) -> Status {
    with_reader(handle, |reader| {
        let known = reader.info();
        Out::required("info", info)?.fill(Ok(tagwire_reader_info {
            model: field(known.model.name()),
            product: field(&known.product),
            version: field(&known.version),
            port: field(&known.port),
            baud: known.baud as i32,
            address: known.address.map_or(-1, i32::from),
            checked: known.checked.into(),
        }))
    })
}
