//! One method for each command in each reader's manual.

pub(crate) mod rr9001;
pub(crate) mod rt400;
pub(crate) mod rwm600;
