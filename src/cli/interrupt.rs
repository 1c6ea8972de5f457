//! Ctrl-C. While a search is open it is remembered, so that it also counts between answers and while they are written.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

/// What the shell reports for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// Will the work in hand look at `is_pending`?
static IS_HEEDED: AtomicBool = AtomicBool::new(false);
static IS_PENDING: AtomicBool = AtomicBool::new(false);

/// What Ctrl-C does when there is nothing to stop, or when it comes a second time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Otherwise {
    Exit,
    Stay,
}

pub fn listen(otherwise: Otherwise) {
    // Where no handler can be set, Ctrl-C keeps its default and ends the process.
    let _ = ctrlc::set_handler(move || {
        let is_first = IS_HEEDED.load(SeqCst) && !IS_PENDING.swap(true, SeqCst);
        if !is_first && otherwise == Otherwise::Exit {
            std::process::exit(INTERRUPTED);
        }
    });
}

/// Runs `work`, which stops soon once `is_pending`.
pub fn heeding<R>(work: impl FnOnce() -> R) -> R {
    IS_PENDING.store(false, SeqCst);
    IS_HEEDED.store(true, SeqCst);
    let result = work();
    IS_HEEDED.store(false, SeqCst);
    result
}

pub fn is_pending() -> bool {
    IS_PENDING.load(SeqCst)
}

/// Standard output that drops the rest of a long text after Ctrl-C. A short one is still written whole.
#[derive(Default)]
pub struct Yielding {
    /// How much of the text has been written since Ctrl-C.
    late: usize,
}

impl Write for Yielding {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const SHORT: usize = 16 << 10;
        if self.late > SHORT {
            return Ok(bytes.len());
        }
        let written = io::stdout().write(&bytes[..bytes.len().min(SHORT)])?;
        self.late += if is_pending() { written } else { 0 };
        if self.late > SHORT {
            io::stdout().write_all(b" ...\n")?;
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.late = 0;
        io::stdout().flush()
    }
}
