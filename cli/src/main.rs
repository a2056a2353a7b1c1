//! The `tagwire` command.

fn main() -> std::process::ExitCode {
    tagwire_cli::run(std::env::args_os()).into()
}
