//! The bounds of integer variables, with the history of each and the literals that name some of them.

use std::ops::Not;

use crate::clpq::Var;
use crate::sat::Lit;

/// The largest size of a bound. The sum of three, or of one with `UNBOUNDED`, does not overflow.
pub(super) const LARGEST: i64 = 1 << 60;
pub(super) const UNBOUNDED: i64 = -(1 << 62);

/// A variable or its negative. An upper bound on one is a lower bound on the other, so all bounds are lower.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Signed(u32);

impl Signed {
    pub fn new(var: Var, positive: bool) -> Self {
        Self(var << 1 | u32::from(!positive))
    }

    pub fn var(self) -> Var {
        self.0 >> 1
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Signed {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Cause {
    Threshold(Lit),
    /// The number of an inequality.
    Inequality(u32),
}

/// A bound rose.
pub(super) struct Event {
    pub subject: Signed,
    pub value: i64,
    pub cause: Cause,
    pub level: u32,
    /// The event before it with the same subject.
    previous: Option<u32>,
}

#[derive(Default)]
pub(super) struct Domains {
    /// By signed variable: its bound, and the event that set it.
    lower: Vec<i64>,
    latest: Vec<Option<u32>>,
    /// The bounds that held before any event. Those of level 0 need no explanation, and make none.
    root: Vec<i64>,
    pub events: Vec<Event>,
    /// By signed variable, ascending: values, each with a literal that says that it is at least that.
    thresholds: Vec<Vec<(i64, Lit)>>,
}

impl Domains {
    pub fn new(var_count: usize) -> Self {
        let (lower, count) = (vec![UNBOUNDED; 2 * var_count], 2 * var_count);
        Self {
            root: lower.clone(),
            lower,
            latest: vec![None; count],
            events: Vec::new(),
            thresholds: vec![Vec::new(); count],
        }
    }

    #[inline]
    pub fn lower(&self, subject: Signed) -> i64 {
        self.lower[subject.index()]
    }

    #[inline]
    pub fn root(&self, subject: Signed) -> i64 {
        self.root[subject.index()]
    }

    #[inline]
    pub fn raise(&mut self, subject: Signed, value: i64, cause: Cause, level: u32) {
        self.lower[subject.index()] = value;
        if level == 0 {
            self.root[subject.index()] = value;
        } else {
            let previous = self.latest[subject.index()].replace(self.events.len() as u32);
            self.events.push(Event { subject, value, cause, level, previous });
        }
    }

    pub fn backtrack(&mut self, level: u32) {
        while let Some(Event { subject, previous, .. }) = self.events.pop_if(|event| event.level > level) {
            self.latest[subject.index()] = previous;
            self.lower[subject.index()] = self.after(subject, previous);
        }
    }

    fn after(&self, subject: Signed, event: Option<u32>) -> i64 {
        event.map_or(self.root(subject), |event| self.events[event as usize].value)
    }

    fn history(&self, subject: Signed) -> impl Iterator<Item = u32> {
        std::iter::successors(self.latest[subject.index()], |&event| self.events[event as usize].previous)
    }

    /// The bound when there had been so many events.
    pub fn lower_at(&self, subject: Signed, time: u32) -> i64 {
        self.after(subject, self.history(subject).find(|&event| event < time))
    }

    /// The event by which a bound that holds was first reached; `None` if it held at the root.
    pub fn first_reaching(&self, subject: Signed, value: i64) -> Option<u32> {
        let reaching = self.history(subject).take_while(|&event| self.events[event as usize].value >= value);
        if self.root(subject) >= value { None } else { reaching.last() }
    }

    /// The thresholds of this value and more.
    #[inline]
    pub fn thresholds_from(&self, subject: Signed, value: i64) -> &[(i64, Lit)] {
        let thresholds = &self.thresholds[subject.index()];
        &thresholds[thresholds.partition_point(|&(other, _)| other < value)..]
    }

    pub fn add_threshold(&mut self, subject: Signed, value: i64, lit: Lit) {
        let thresholds = &mut self.thresholds[subject.index()];
        thresholds.insert(thresholds.partition_point(|&(other, _)| other <= value), (value, lit));
    }
}
