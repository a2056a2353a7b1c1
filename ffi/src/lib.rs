//! Tagwire's C API. The rules that all its functions share are at the top of `include/tagwire.h`.
//!
//! An export converts and delegates. Pointers are handled only in the module `pointer`.

#![allow(non_camel_case_types, non_snake_case, reason = "the names are C's")]
#![allow(
    clippy::missing_safety_doc,
    unsafe_op_in_unsafe_fn,
    reason = "each export's one contract is the header's pointer rule"
)]
#![allow(clippy::too_many_arguments, reason = "the arguments are the manuals'")]

pub mod control;
pub mod handles;
mod logging;
mod pointer;
mod reader;
mod rwm600;
mod sim;
mod status;
mod tag;
mod watch;

pub use logging::tagwire_set_log_callback;
pub use reader::tagwire_close;
pub use status::{TAGWIRE_E_INVALID_ARGUMENT, TAGWIRE_OK, last_error};

/// An open reader. Handles are above 0 and are never reused.
pub type Handle = i32;

/// TAGWIRE_OK, or one of the negative TAGWIRE_E_* codes.
pub type Status = i32;

/// 1 or 0 as a result. As an argument, anything but 0 is true.
pub type Bool = i32;
