//! The `scasp` command, built on the library's public API alone.
#![deny(unsafe_code)]

mod batch;
mod console;
mod failure;
mod inputs;
mod interrupt;
mod interview;
mod legacy;
mod objective;
mod options;
mod repl;
mod search;
mod stats;
mod watchdog;

use std::process::ExitCode;

fn main() -> ExitCode {
    let options = options::Options::from_arguments();
    let status = batch::run(options).unwrap_or_else(|failure| failure.report());
    ExitCode::from(status as u8)
}
