//! Frame tracing through `log`: target `tagwire::wire`, level debug. Passwords never get here.

use crate::hex;
use crate::protocol::{Frame, Protocol};
use log::{Level, debug, log_enabled};

const TARGET: &str = "tagwire::wire";

/// Writes lines of the form `PORT > BYTES  # meaning`, with `<` for what the reader sends.
pub(super) struct Trace {
    port: String,
    /// The open query, or its reply, holds a password.
    secret: bool,
    /// A password has crossed this line, so bytes that belong to no known query could be one.
    wary: bool,
}

impl Trace {
    pub fn new(port: &str) -> Self {
        Self { port: port.into(), secret: false, wary: false }
    }

    /// Keeps the start of a frame, which never holds a password, and not even the checksum of the rest.
    fn bytes(wire: &[u8], withhold: bool) -> String {
        match wire.get(..3) {
            Some(head) if withhold => format!("{} ** **", hex::spaced(head)),
            _ => hex::spaced(wire),
        }
    }

    pub fn sent(&mut self, protocol: &dyn Protocol, query: Frame<'_>, wire: &[u8]) {
        self.secret = protocol.is_secret(query);
        self.wary |= self.secret;
        debug!(target: TARGET, "{} > {}  # {}", self.port, Self::bytes(wire, self.secret), protocol.explain_query(query));
    }

    /// `expected` is false for a reply that is dropped, which may answer any earlier query.
    pub fn received(&self, protocol: &dyn Protocol, frame: Frame<'_>, wire: &[u8], expected: bool) {
        if log_enabled!(target: TARGET, Level::Debug) {
            let withhold = frame.data.len() > 2 && (self.secret || (self.wary && !expected));
            let note = if expected { "" } else { " (dropped)" };
            let meaning = protocol.explain_reply(frame);
            debug!(target: TARGET, "{} < {}  # {meaning}{note}", self.port, Self::bytes(wire, withhold));
        }
    }

    pub fn skipped(&self, bytes: &[u8], what: &str) {
        if log_enabled!(target: TARGET, Level::Debug) {
            let shown = if self.wary { "** **".into() } else { hex::spaced(bytes) };
            debug!(target: TARGET, "{} < {shown}  # {what}", self.port);
        }
    }
}
