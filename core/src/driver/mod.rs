//! One method for each command in each reader's manual.

pub(crate) mod rwm600;
