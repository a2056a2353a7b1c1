//! The `tagwire` command, as a library so that the Python wheel can ship it too.

mod failure;
mod memory;
mod output;
mod readers;
mod signal;
mod sim;
mod target;
mod trace;
mod watch;

use clap::{Parser, Subcommand};
use failure::Result;
use output::Output;
use std::ffi::OsString;

const EXAMPLES: &str = "\
Examples:
  tagwire inventory -d rwm600:sim            try it without hardware
  tagwire read -d rwm600:COM3                read the one tag in the field
  tagwire watch -d /dev/ttyUSB0 --json       detect the reader, and print a line for each event

A device is [MODEL:]PORT[?option=value&...]. The models are rwm600, rt400 and rr9001. The options are baud, address,
timeout (ms), retries, format, crc, dtr, rts, scene and identify.

Exit status: 0 done, 1 failed, 2 wrong usage.";

/// Find, read, write and watch RFID tags on RWM600, RT400 and RR9001 readers.
#[derive(Parser)]
#[command(name = "tagwire", bin_name = "tagwire", version, after_help = EXAMPLES, max_term_width = 120)]
struct Cli {
    /// Print one JSON object a line
    #[arg(long, global = true)]
    json: bool,
    /// Trace frames and their meaning on standard error, with passwords masked
    #[arg(short, long, global = true)]
    verbose: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// List the serial ports, without opening any
    Ports,
    /// Show a reader's model and version
    Info(target::Device),
    Inventory(readers::Inventory),
    Watch(watch::Watch),
    Read(memory::Read),
    Write(memory::Write),
    Sim(sim::Sim),
}

impl Command {
    fn run(self, out: Output) -> Result {
        match self {
            Self::Ports => readers::ports(out),
            Self::Info(device) => readers::info(&device, out),
            Self::Inventory(command) => command.run(out),
            Self::Watch(command) => command.run(out),
            Self::Read(command) => command.run(out),
            Self::Write(command) => command.run(out),
            Self::Sim(command) => command.run(out),
        }
    }
}

/// Runs the command with these arguments, the first being its name, and returns its exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { 2 } else { 0 };
        }
    };
    trace::install(cli.verbose);
    signal::install();
    let result = tagwire_core::interruptible(signal::take, || cli.command.run(Output { json: cli.json }));
    result.map_or_else(|failure| failure.report(cli.json), |()| 0)
}
