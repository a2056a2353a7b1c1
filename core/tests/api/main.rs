//! Tests of the public API: against scripted bytes, and against the simulator.

#![allow(clippy::unwrap_used, clippy::expect_used)]

mod bench;
mod peer;
mod rwm600_commands;
mod rwm600_tags;
mod tag_api;
