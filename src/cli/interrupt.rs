//! Ctrl-C stops the running search.

use std::sync::{Mutex, PoisonError};

use scasp::Cancel;

/// What the shell reports for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

static RUNNING: Mutex<Option<Cancel>> = Mutex::new(None);

/// What Ctrl-C does when there is no search left to stop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Otherwise {
    Exit,
    Stay,
}

pub fn listen(otherwise: Otherwise) {
    // Where no handler can be set, Ctrl-C keeps its default and ends the process.
    let _ = ctrlc::set_handler(move || match replace(None) {
        Some(cancel) => cancel.cancel(),
        None if otherwise == Otherwise::Exit => std::process::exit(INTERRUPTED),
        None => {}
    });
}

/// Runs `work`, during which Ctrl-C triggers `cancel`.
pub fn cancellable<R>(cancel: &Cancel, work: impl FnOnce() -> R) -> R {
    replace(Some(cancel.clone()));
    let result = work();
    replace(None);
    result
}

fn replace(cancel: Option<Cancel>) -> Option<Cancel> {
    std::mem::replace(&mut RUNNING.lock().unwrap_or_else(PoisonError::into_inner), cancel)
}
