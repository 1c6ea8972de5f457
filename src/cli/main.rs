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

// The unwinder is linked in, since loading it as a shared library takes 4% of a short run. It is sound because the
// block declares nothing: it only has the linker take from GCC's static unwinder what it would take from the shared one.
#[cfg(all(target_os = "linux", target_env = "gnu", not(target_feature = "crt-static")))]
#[allow(unsafe_code)]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

fn main() -> ExitCode {
    let options = options::Options::from_arguments();
    let status = batch::run(options).unwrap_or_else(|failure| failure.report());
    ExitCode::from(status as u8)
}
