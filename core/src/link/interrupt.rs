//! Ending waits on Ctrl-C.

use crate::error::{Error, ErrorKind, Result};
use std::cell::Cell;

thread_local! {
    static CHECK: Cell<Option<fn() -> bool>> = const { Cell::new(None) };
}

/// Runs `work`, and calls `check` on this thread every few milliseconds while a call inside it waits.
///
/// When `check` returns true the call ends with [`ErrorKind::Interrupted`], or with [`ErrorKind::OutcomeUnknown`]
/// if it had sent a write. The reader stays usable.
pub fn interruptible<T>(check: fn() -> bool, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<fn() -> bool>);
    impl Drop for Restore {
        fn drop(&mut self) {
            CHECK.set(self.0);
        }
    }
    let _restore = Restore(CHECK.replace(Some(check)));
    work()
}

pub(super) fn is_armed() -> bool {
    CHECK.get().is_some()
}

pub(super) fn check() -> Result<()> {
    match CHECK.get() {
        Some(check) if check() => Err(Error::new(ErrorKind::Interrupted, "interrupted")),
        _ => Ok(()),
    }
}
