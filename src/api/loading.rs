//! Limits on reading a program.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::UnknownKind;
use crate::interp::Meter;
use crate::syntax::{Diagnostic, Error, Limit};

#[derive(Clone, Default)]
pub(super) struct Limits {
    pub time: Option<Duration>,
    pub memory: Option<usize>,
    pub cancelled: Option<Arc<dyn Fn() -> bool + Send + Sync + RefUnwindSafe>>,
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits")
            .field("time", &self.time)
            .field("memory", &self.memory)
            .finish_non_exhaustive()
    }
}

pub(super) struct Watch<'l> {
    limits: &'l Limits,
    started: Instant,
    memory_polled: Duration,
    meter: Meter,
    reached: Option<Limit>,
}

impl Limits {
    pub fn watch(&self) -> Watch<'_> {
        let meter = Meter::for_loading(self.memory.unwrap_or(usize::MAX));
        Watch { limits: self, started: Instant::now(), memory_polled: Duration::ZERO, meter, reached: None }
    }
}

impl Watch<'_> {
    pub fn is_over(&mut self) -> bool {
        const MEMORY_INTERVAL: Duration = Duration::from_millis(4);
        let now = self.started.elapsed();
        if self.reached.is_some() {
            return true;
        }
        if self.limits.cancelled.as_ref().is_some_and(|cancelled| cancelled()) {
            self.reached = Some(Limit::Cancelled);
        } else if self.limits.time.is_some_and(|limit| now >= limit) {
            self.reached = Some(Limit::Time);
        } else if now >= self.memory_polled + MEMORY_INTERVAL {
            self.memory_polled = now;
            self.reached = self.meter.is_full().then_some(Limit::Memory);
        }
        self.reached.is_some()
    }

    /// An error if the reading was cut short.
    pub fn finish(self) -> Result<(), Diagnostic> {
        let Some(limit) = self.reached else { return Ok(()) };
        let cause = match limit {
            Limit::Time => {
                format!("the time limit of {:?} was reached", self.limits.time.unwrap_or_default())
            }
            Limit::Memory => self.meter.reason(),
            Limit::Cancelled => "an interrupt came".to_owned(),
        };
        let mut error = Diagnostic::error(format!("{cause} while the program was loading"));
        error.limit = Some(limit);
        Err(error)
    }
}

impl Error {
    /// The limit that stopped the loading, if the program itself is not at fault.
    pub fn limit(&self) -> Option<UnknownKind> {
        Some(match self.diagnostics().last()?.limit? {
            Limit::Time => UnknownKind::Time,
            Limit::Memory => UnknownKind::Memory,
            Limit::Cancelled => UnknownKind::Cancelled,
        })
    }
}
