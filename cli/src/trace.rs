//! `-v`: the library's log, on standard error.

use crate::output::note;
use log::{LevelFilter, Log, Metadata, Record};
use std::time::Instant;

struct Trace(Instant);

impl Log for Trace {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target().starts_with("tagwire")
    }

    fn log(&self, record: &Record<'_>) {
        if self.enabled(record.metadata()) {
            let remark = if record.target() == "tagwire::wire" { "" } else { "# " };
            note(format_args!("{:8.3} {remark}{}", self.0.elapsed().as_secs_f64(), record.args()));
        }
    }

    fn flush(&self) {}
}

pub fn install(verbose: bool) {
    let _ = log::set_boxed_logger(Box::new(Trace(Instant::now())));
    log::set_max_level(if verbose { LevelFilter::Debug } else { LevelFilter::Off });
}
