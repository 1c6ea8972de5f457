//! What a search that runs without the GIL still needs of Python: its signals and its streams.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use pyo3::prelude::*;

/// The milliseconds between two looks at Python's signals. Each look waits for the GIL.
const SIGNAL_INTERVAL: u64 = 100;
/// How many bytes of a program's output are gathered before they are handed on.
const OUTPUT_BUFFER: usize = 8 << 10;

pub(super) struct Host {
    stopped: AtomicBool,
    /// What a signal handler or the output stream raised. It stops the search, and is then raised again.
    raised: Mutex<Option<PyErr>>,
    started: Instant,
    /// In milliseconds from `started`.
    next_look: AtomicU64,
}

impl Host {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            stopped: AtomicBool::new(false),
            raised: Mutex::new(None),
            started: Instant::now(),
            next_look: AtomicU64::new(SIGNAL_INTERVAL),
        })
    }

    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    /// Also runs Python's signal handlers now and then, which is how Ctrl-C arrives.
    pub fn should_stop(&self) -> bool {
        if self.now() >= self.next_look.load(Relaxed) {
            self.call(|py| py.check_signals());
            self.next_look.store(self.now() + SIGNAL_INTERVAL, Relaxed);
        }
        self.is_stopped()
    }

    /// Raises what Python raised during the search, if anything.
    pub fn check(&self) -> PyResult<()> {
        self.raised().take().map_or(Ok(()), Err)
    }

    fn call(&self, python: impl FnOnce(Python<'_>) -> PyResult<()>) {
        if let Some(Err(error)) = Python::try_attach(python) {
            self.raised().get_or_insert(error);
            self.stop();
        }
    }

    fn raised(&self) -> MutexGuard<'_, Option<PyErr>> {
        self.raised.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn now(&self) -> u64 {
        self.started.elapsed().as_millis() as u64
    }
}

/// Hands the text of `write/1` and `nl/0` to a Python function.
pub(super) struct Output {
    pub host: Arc<Host>,
    pub write: Py<PyAny>,
    /// Whole writes, so whole characters.
    pub pending: Vec<u8>,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend_from_slice(bytes);
        if bytes.contains(&b'\n') || self.pending.len() >= OUTPUT_BUFFER {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.pending.is_empty() {
            self.host.call(|py| self.write.call1(py, (String::from_utf8_lossy(&self.pending),)).map(drop));
            self.pending.clear();
        }
        Ok(())
    }
}
