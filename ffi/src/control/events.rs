//! What stands in for the control's events.

use crate::handles::entry;
use crate::pointer::{Buffer, Out, timeout};
use crate::status::guard;
use crate::{Bool, Handle};
use tagwire_core::rwm600::Event;
use tagwire_core::{Error, ErrorKind};

/// OnTagEvent: the field is empty.
pub const TAG_CLEAR: i16 = 0;
/// The spelling of TAG_CLEAR in the manual's sample.
pub const TAG_CLEAN: i16 = 0;
/// OnTagEvent: a tag entered the field. The value is its DSFID.
pub const TAG_PRESENT: i16 = 1;
/// OnTagEvent: a tag left the field.
pub const TAG_REMOVED: i16 = 2;
/// OnTagEvent: RF switched itself off.
pub const TAG_TIMEUP: i16 = 3;
/// OnAlohaEvent: a reader announced itself. The value is its address.
pub const GNET_ALOHA: i16 = 4;
/// PortRemoved: the port went away. Tagwire keeps trying to open it again.
pub const GNET_PORT_REMOVED: i16 = 5;
/// The port is open again.
pub const GNET_PORT_RESTORED: i16 = 6;
/// Events were dropped because more than 8192 waited. The value is their number, up to 32767.
pub const GNET_OVERFLOW: i16 = 7;

/// Takes the reader's next event, waiting at most `timeout_ms`, or without a limit for -1. Returns 0 if none came or
/// the port was closed. `event` receives a TAG_* or GNET_* constant; `value` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gnetWaitEvent(h: Handle, timeout_ms: i32, event: *mut i16, value: *mut i16) -> Bool {
    let waited = guard(|| {
        let (entry, event) = (entry(h)?, Out::required("event", event)?);
        let (kind, number, uid) = match entry.reader()?.rwm600()?.next_event(timeout(timeout_ms)?)? {
            Some(Event::Clear { .. }) => (TAG_CLEAR, 0, None),
            Some(Event::Present { uid, dsfid, .. }) => (TAG_PRESENT, dsfid.into(), Some(uid)),
            Some(Event::Removed { uid, .. }) => (TAG_REMOVED, 0, Some(uid)),
            Some(Event::TimeUp { .. }) => (TAG_TIMEUP, 0, None),
            Some(Event::Aloha { address }) => (GNET_ALOHA, address.into(), None),
            Some(Event::Disconnected) => (GNET_PORT_REMOVED, 0, None),
            Some(Event::Reconnected) => (GNET_PORT_RESTORED, 0, None),
            Some(Event::Overflow { count }) => (GNET_OVERFLOW, count.try_into().unwrap_or(i16::MAX), None),
            _ => return Err(Error::new(ErrorKind::Timeout, "no event came")),
        };
        *entry.control.current_uid.lock() = uid.map_or([0; 8], |uid| uid.to_wire());
        event.set(kind);
        Out::optional(value).fill(Ok(number))
    });
    waited.is_ok().into()
}

/// Copies the UID of the event that gnetWaitEvent() took last into `uid` (8 bytes): zeros for an event without one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gnetGetCurrentUID(h: Handle, uid: *mut u8) -> Bool {
    guard(|| Buffer::sized("uid", uid, 8)?.set(&*entry(h)?.control.current_uid.lock())).is_ok().into()
}
