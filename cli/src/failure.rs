//! How a command ends when it does not succeed.

use crate::output::note;
use serde_json::json;
use tagwire_core::{Error, ErrorKind};

pub type Result<T = ()> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    Error(Error),
    /// Whoever read the output has had enough, as `head` does. That is no error.
    PipeClosed,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::BrokenPipe => Self::PipeClosed,
            _ => failure(ErrorKind::File, format!("cannot use the terminal or the output: {error}")),
        }
    }
}

pub fn failure(kind: ErrorKind, message: impl Into<String>) -> Failure {
    Error::new(kind, message).into()
}

pub fn usage(message: impl Into<String>) -> Failure {
    failure(ErrorKind::InvalidArgument, message)
}

pub fn file_failure(verb: &str, path: &std::path::Path, cause: std::io::Error) -> Failure {
    failure(ErrorKind::File, format!("cannot {verb} {}: {cause}", path.display()))
}

impl Failure {
    /// Tells the user on standard error, and returns the exit status.
    pub fn report(self, json: bool) -> u8 {
        let Self::Error(error) = self else { return 0 };
        if json {
            let (kind, message) = (error.kind().name(), error.to_string());
            note(json!({ "error": kind, "message": message, "code": error.code(), "written": error.written() }));
        } else {
            note(format_args!("tagwire: {error}"));
        }
        if error.kind() == ErrorKind::InvalidArgument { 2 } else { 1 }
    }
}
