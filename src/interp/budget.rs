//! One budget for time, memory and interrupts, and the account of where they went.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::memory::Meter;
use crate::program::{PredId, RuleId};

/// Why a search cannot say yes or no.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Time,
    Memory,
    Cancelled,
    NonLinear,
    /// A call of this predicate recurred more often than this pass of the search allows.
    Recurred(PredId),
    /// A branch was cut, for this reason, at this predicate.
    Cut(&'static str, PredId),
}

/// What stops a computation early.
#[derive(Debug)]
pub(crate) enum Halt {
    Unknown(Cause),
    /// An error in the program, reached in this rule.
    Error {
        rule: RuleId,
        message: String,
        hint: Option<String>,
    },
    /// An attempt that has a fallback took too long.
    OutOfFuel,
    /// A search that bounds the size of its proofs has found an answer first. Only `Search` sees this.
    Overtaken,
}

#[derive(Clone)]
pub(crate) struct Limits {
    pub time: Option<Duration>,
    /// How much the process may grow, in bytes.
    pub memory: usize,
    pub cancelled: Arc<dyn Fn() -> bool + Send + Sync>,
}

/// Told now and then of the time, the calls so far, and the predicate being run.
pub(crate) type Observer = Box<dyn FnMut(Duration, u64, PredId) + Send>;

pub(crate) struct Budget {
    limits: Limits,
    steps: u64,
    /// The steps that were direct calls, other than those of chains. No endless search consists of those.
    pub direct_steps: u64,
    next_poll: u64,
    /// The step at which the innermost attempt with a fallback gives up.
    fuel_ends: u64,
    /// Search time before `resumed`.
    spent: Duration,
    resumed: Instant,
    polled: Duration,
    memory_polled: Duration,
    meter: Meter,
    /// Was the last pause long enough for the host to have taken much memory?
    host_is_busy: bool,
    observed: Duration,
    pub observer: Option<Observer>,
    /// Steps between looks at the clock.
    pub interval: u64,
    pub calls: Vec<u64>,
    /// Sampled: the time between two polls goes to the predicate that was running at the second.
    pub times: Vec<Duration>,
}

impl Budget {
    pub fn new(limits: Limits, predicates: usize) -> Self {
        Self {
            meter: Meter::for_search(limits.memory),
            limits,
            steps: 0,
            direct_steps: 0,
            next_poll: 0,
            fuel_ends: u64::MAX,
            spent: Duration::ZERO,
            resumed: Instant::now(),
            polled: Duration::ZERO,
            memory_polled: Duration::ZERO,
            host_is_busy: false,
            observed: Duration::ZERO,
            observer: None,
            interval: 64,
            calls: vec![0; predicates],
            times: vec![Duration::ZERO; predicates],
        }
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The search time at the last poll, which costs no look at the clock.
    pub fn polled(&self) -> Duration {
        self.polled
    }

    pub fn elapsed(&self) -> Duration {
        self.spent + self.resumed.elapsed()
    }

    /// Which memory limit was reached, in words.
    pub fn memory_reason(&self) -> String {
        self.meter.reason()
    }

    /// The clock and the meter run from here to `pause`. A look at the memory costs too much for a short pause.
    pub fn resume(&mut self) {
        const LONG: Duration = Duration::from_micros(100);
        self.host_is_busy = self.resumed.elapsed() >= LONG;
        if self.host_is_busy {
            self.meter.excuse();
        }
        self.resumed = Instant::now();
        self.next_poll = self.steps;
    }

    pub fn pause(&mut self) {
        if self.host_is_busy && self.meter.has_looked() {
            self.meter.look();
        }
        self.spent = self.elapsed();
        self.resumed = Instant::now();
    }

    /// A test of the limits for the solvers' own loops, good until the next `pause`.
    pub fn alarm(&self) -> impl FnMut() -> bool + Send + use<> {
        let Limits { time, cancelled, .. } = self.limits.clone();
        let deadline = time.and_then(|limit| self.resumed.checked_add(limit.saturating_sub(self.spent)));
        let (mut meter, mut asked) = (self.meter, 0u32);
        move || {
            asked = asked.wrapping_add(1);
            cancelled()
                || deadline.is_some_and(|deadline| Instant::now() > deadline)
                || asked % 1024 == 0 && meter.is_full()
        }
    }

    /// Which limit made the alarm go off.
    pub fn alarmed(&self) -> Halt {
        Halt::Unknown(self.lapsed(self.elapsed()).unwrap_or(Cause::Memory))
    }

    fn lapsed(&self, now: Duration) -> Option<Cause> {
        if (self.limits.cancelled)() {
            return Some(Cause::Cancelled);
        }
        self.limits.time.is_some_and(|limit| now >= limit).then_some(Cause::Time)
    }

    /// Gives an attempt at most `fuel` steps. Pass the result to `end_attempt`.
    pub fn begin_attempt(&mut self, fuel: u64) -> u64 {
        let outer = self.fuel_ends;
        self.fuel_ends = outer.min(self.steps.saturating_add(fuel));
        outer
    }

    pub fn end_attempt(&mut self, outer: u64) {
        self.fuel_ends = outer;
    }

    /// Counts a step, and says whether it is time to `poll`.
    #[inline]
    pub fn tick(&mut self) -> bool {
        self.steps += 1;
        self.steps >= self.next_poll
    }

    /// Forgets the steps since these, which were not the search's.
    pub fn rewind(&mut self, steps: u64) {
        (self.steps, self.next_poll) = (steps, steps);
    }

    /// Counts work that was done outside the machine's loop.
    pub fn charge(&mut self, steps: usize) {
        self.steps += steps as u64;
    }

    /// Counts time that was spent before the search.
    pub fn charge_time(&mut self, time: Duration) {
        self.spent += time;
    }

    #[cold]
    pub fn poll(&mut self, running: PredId) -> Result<(), Halt> {
        const MEMORY_INTERVAL: Duration = Duration::from_millis(4);
        const OBSERVER_INTERVAL: Duration = Duration::from_millis(100);
        self.next_poll = self.steps + self.interval;
        let now = self.elapsed();
        self.times[running as usize] += now.saturating_sub(self.polled);
        self.polled = now;
        if now >= self.observed + OBSERVER_INTERVAL
            && let Some(observer) = &mut self.observer
        {
            self.observed = now;
            observer(now, self.calls.iter().sum(), running);
        }
        if now >= self.memory_polled + MEMORY_INTERVAL {
            self.memory_polled = now;
            if self.meter.is_full() {
                return Err(Halt::Unknown(Cause::Memory));
            }
        }
        match self.lapsed(now) {
            Some(cause) => Err(Halt::Unknown(cause)),
            None if self.steps > self.fuel_ends => Err(Halt::OutOfFuel),
            None => Ok(()),
        }
    }
}
