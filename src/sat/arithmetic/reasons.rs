//! Explains bounds by literals. A bound that a threshold names is explained by that. Any other gives way
//! to the guard and the bounds from which it was derived, each as weak as will do.

use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::domains::{Cause, Domains, LARGEST, Signed, UNBOUNDED};
use crate::clpq::Var;
use crate::sat::Lit;
use crate::sat::assignment::Assignment;

/// Where the guard holds, the terms add up to at most the limit. Their factors are positive.
pub(super) struct Inequality {
    pub guard: Lit,
    pub terms: SmallVec<[(Signed, i64); 2]>,
    pub limit: i64,
}

impl Inequality {
    /// The `x` and `y` of `x - y =< limit`.
    pub fn difference(&self) -> Option<(Var, Var)> {
        match self.terms[..] {
            [(x, 1), (y, 1)] | [(y, 1), (x, 1)] if x.is_positive() && !y.is_positive() => {
                Some((x.var(), y.var()))
            }
            _ => None,
        }
    }
}

/// Room for an explanation.
#[derive(Default)]
pub(super) struct Scratch {
    /// The events still to explain, the latest first, each with the bound that is needed of it.
    wanted: BinaryHeap<(u32, i64)>,
    terms: Vec<(Signed, i64, i64)>,
}

pub(super) struct Reasons<'a> {
    pub domains: &'a Domains,
    pub inequalities: &'a [Inequality],
    pub scratch: &'a mut Scratch,
}

impl Reasons<'_> {
    /// Asks why a bound holds.
    pub fn bound(&mut self, subject: Signed, value: i64) {
        self.scratch.wanted.extend(self.domains.first_reaching(subject, value).map(|event| (event, value)));
    }

    /// Asks why, after `time` events, an inequality's terms passed its limit; or would have, had one of them
    /// been as large as `supposed`.
    pub fn excess(&mut self, number: u32, time: u32, supposed: Option<(Signed, i64)>) {
        let (inequality, mut terms) =
            (&self.inequalities[number as usize], std::mem::take(&mut self.scratch.terms));
        let mut spare = -i128::from(inequality.limit) - 1;
        for &(subject, factor) in &inequality.terms {
            let value = match supposed {
                Some((supposed, value)) if supposed == subject => value,
                _ => {
                    let value = self.domains.lower_at(subject, time);
                    terms.extend((value > self.domains.root(subject)).then_some((subject, factor, value)));
                    value
                }
            };
            spare += i128::from(factor) * i128::from(value);
        }
        terms.retain(|&(subject, factor, value)| {
            let root = self.domains.root(subject);
            let gain = i128::from(factor) * i128::from(value - root);
            let is_needed = gain > spare || root == UNBOUNDED;
            spare -= if is_needed { 0 } else { gain };
            is_needed
        });
        for (subject, factor, value) in terms.drain(..) {
            let given = if spare < factor.into() {
                0
            } else {
                (spare / i128::from(factor)).min(i128::from(value + LARGEST))
            };
            spare -= given * i128::from(factor);
            self.bound(subject, value - given as i64);
        }
        self.scratch.terms = terms;
    }

    /// Answers all that was asked, by literals from before this place of the trail.
    pub fn finish(mut self, before: u32, assignment: &Assignment, clause: &mut Vec<Lit>) {
        let mut last = None;
        while let Some((time, value)) = self.scratch.wanted.pop() {
            if last.replace(time) == Some(time) {
                continue;
            }
            let event = &self.domains.events[time as usize];
            let named =
                self.domains.thresholds_from(event.subject, value).first().filter(|&&(named, lit)| {
                    named <= event.value && assignment.is_true(lit) && assignment.position(lit) < before
                });
            match (named, event.cause) {
                (Some(&(_, lit)), _) | (None, Cause::Threshold(lit)) => clause.push(!lit),
                (None, Cause::Inequality(number)) => {
                    clause.push(!self.inequalities[number as usize].guard);
                    self.excess(number, time, Some((!event.subject, 1 - value)));
                }
            }
        }
    }
}
