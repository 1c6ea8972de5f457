//! Ctrl-C. While a search is open it is remembered, so that it also counts between answers and while they are written.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::SIGINT;
use signal_hook::flag;

/// What the shell reports for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// Is there no work that would stop for it, or has it come once already?
static IS_UNHEEDED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static IS_PENDING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// What Ctrl-C does when there is nothing to stop, or when it comes a second time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Otherwise {
    Exit,
    Stay,
}

/// The handlers only set flags, since starting a thread for them would show in the time of a short query.
pub fn listen(otherwise: Otherwise) {
    // They run in this order. Where none can be set, Ctrl-C keeps its default and ends the process.
    if otherwise == Otherwise::Exit {
        let _ = flag::register_conditional_shutdown(SIGINT, INTERRUPTED, Arc::clone(&IS_UNHEEDED));
    }
    for raised in [&IS_UNHEEDED, &IS_PENDING] {
        let _ = flag::register(SIGINT, Arc::clone(raised));
    }
}

/// Runs `work`, which stops soon once `is_pending`.
pub fn heeding<R>(work: impl FnOnce() -> R) -> R {
    IS_PENDING.store(false, SeqCst);
    IS_UNHEEDED.store(false, SeqCst);
    let result = work();
    IS_UNHEEDED.store(true, SeqCst);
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
