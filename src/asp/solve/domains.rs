//! The values left to each integer variable, narrowed by bounds propagation.
//!
//! Invariant: after `propagate` says yes, each row whose variables are all fixed holds. Propagation may
//! stop short of its fixpoint, which `x < y, y < x` would reach only after as many steps as there are values.

use std::collections::{BTreeSet, VecDeque};

use crate::asp::flat::common_factor;
use crate::clpq::{Row, Var};
use crate::term::{Number, Relation};

/// How often one propagation may narrow by each row, on average.
const ROUNDS: usize = 24;

/// `None` is no bound. Neither bound is a hole.
#[derive(Clone, Default)]
pub(super) struct Domain {
    pub low: Option<Number>,
    pub high: Option<Number>,
    holes: BTreeSet<Number>,
}

impl Domain {
    pub fn value(&self) -> Option<&Number> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    /// The number of its values, if that is finite.
    pub fn size(&self) -> Option<Number> {
        let (low, high) = (self.low.as_ref()?, self.high.as_ref()?);
        Some(&(high - low) + &Number::from(1 - self.holes.range(low..=high).count() as i64))
    }
}

enum Change {
    Bounds(Var, Option<Number>, Option<Number>),
    Hole(Var, Number),
}

pub(super) struct Domains {
    /// Tightened: see `flat::tighten`.
    pub rows: Vec<Row>,
    domains: Vec<Domain>,
    /// For each variable, the rows that hold it.
    occurrences: Vec<Vec<usize>>,
    trail: Vec<Change>,
    queue: VecDeque<usize>,
    queued: Vec<bool>,
}

impl Domains {
    pub fn new(var_count: usize, rows: Vec<Row>) -> Self {
        let mut occurrences = vec![Vec::new(); var_count];
        for (index, row) in rows.iter().enumerate() {
            row.expr.terms.iter().for_each(|(var, _)| occurrences[*var as usize].push(index));
        }
        let (queue, queued) = ((0..rows.len()).collect(), vec![true; rows.len()]);
        Self {
            rows,
            domains: vec![Domain::default(); var_count],
            occurrences,
            trail: Vec::new(),
            queue,
            queued,
        }
    }

    pub fn all(&self) -> &[Domain] {
        &self.domains
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for change in self.trail.drain(mark..).rev() {
            match change {
                Change::Bounds(var, low, high) => {
                    let domain = &mut self.domains[var as usize];
                    (domain.low, domain.high) = (low, high);
                }
                Change::Hole(var, value) => _ = self.domains[var as usize].holes.remove(&value),
            }
        }
        self.queue.drain(..).for_each(|row| self.queued[row] = false);
    }

    /// The variables whose bounds moved since the mark.
    pub fn moved_since(&self, mark: usize) -> BTreeSet<Var> {
        let moved = |change: &Change| if let Change::Bounds(var, ..) = change { Some(*var) } else { None };
        self.trail[mark..].iter().filter_map(moved).collect()
    }

    /// Says whether a value is left.
    pub fn restrict(&mut self, var: Var, low: Option<Number>, high: Option<Number>) -> bool {
        let domain = &mut self.domains[var as usize];
        let past_holes = |mut bound: Number, step: i64| {
            while domain.holes.contains(&bound) {
                bound = &bound + &step.into();
            }
            bound
        };
        let low = low.max(domain.low.clone()).map(|low| past_holes(low, 1));
        let high = high.into_iter().chain(domain.high.clone()).min().map(|high| past_holes(high, -1));
        if high.is_some() && low > high {
            return false;
        }
        if (&low, &high) != (&domain.low, &domain.high) {
            let (low, high) =
                (std::mem::replace(&mut domain.low, low), std::mem::replace(&mut domain.high, high));
            self.trail.push(Change::Bounds(var, low, high));
            let is_fixed = domain.value().is_some();
            for &row in &self.occurrences[var as usize] {
                if (is_fixed || self.rows[row].relation != Relation::Ne)
                    && !std::mem::replace(&mut self.queued[row], true)
                {
                    self.queue.push_back(row);
                }
            }
        }
        true
    }

    /// Says whether the rows may still be met.
    pub fn propagate(&mut self) -> bool {
        let mut allowance = ROUNDS * self.rows.len();
        while let Some(row) = self.queue.pop_front() {
            self.queued[row] = false;
            allowance = allowance.saturating_sub(1);
            let consistent = match self.rows[row].relation {
                Relation::Ne => self.differ(row),
                Relation::Eq => {
                    self.is_divisible(row)
                        && self.bound(row, false, allowance > 0)
                        && self.bound(row, true, allowance > 0)
                }
                _ => self.bound(row, false, allowance > 0),
            };
            if !consistent {
                return false;
            }
        }
        true
    }

    /// The row's constant plus its fixed terms, and its other terms.
    fn split(&self, row: usize) -> (Number, smallvec::SmallVec<[&(Var, Number); 2]>) {
        let (mut sum, mut open) = (self.rows[row].expr.constant.clone(), smallvec::SmallVec::new());
        for term @ (var, coefficient) in &self.rows[row].expr.terms {
            match self.domains[*var as usize].value() {
                Some(value) => sum = &sum + &(coefficient * value),
                None => open.push(term),
            }
        }
        (sum, open)
    }

    fn is_divisible(&self, row: usize) -> bool {
        let (sum, open) = self.split(row);
        open.is_empty()
            || (&sum / &common_factor(open.iter().map(|(_, coefficient)| coefficient))).is_integer()
    }

    fn differ(&mut self, row: usize) -> bool {
        let (var, value) = match self.split(row) {
            (sum, open) if open.is_empty() => return !sum.is_zero(),
            (sum, open) if open.len() == 1 => (open[0].0, &-&sum / &open[0].1),
            _ => return true,
        };
        if value.is_integer() && self.domains[var as usize].holes.insert(value.clone()) {
            self.trail.push(Change::Hole(var, value));
        }
        self.restrict(var, None, None)
    }

    /// Propagates `expr =< 0`, or if `reversed`, `expr >= 0`. Unless it `narrows`, it only checks.
    fn bound(&mut self, row: usize, reversed: bool, narrows: bool) -> bool {
        let signed = |number: &Number| if reversed { -number } else { number.clone() };
        let least = |this: &Self, position: usize| {
            let (var, coefficient) = &this.rows[row].expr.terms[position];
            let (domain, coefficient) = (&this.domains[*var as usize], signed(coefficient));
            let end = if coefficient.sign().is_gt() { &domain.low } else { &domain.high };
            end.as_ref().map(|end| &coefficient * end)
        };
        let (count, mut sum, mut unbounded) =
            (self.rows[row].expr.terms.len(), signed(&self.rows[row].expr.constant), None);
        for position in 0..count {
            match least(self, position) {
                Some(part) => sum = &sum + &part,
                None if unbounded.is_some() => return true,
                None => unbounded = Some(position),
            }
        }
        if unbounded.is_none() && sum.sign().is_gt() {
            return false;
        }
        let mut narrowed = unbounded.map_or(0..count, |position| position..position + 1);
        !narrows
            || narrowed.all(|position| {
                let (var, coefficient) = &self.rows[row].expr.terms[position];
                let coefficient = signed(coefficient);
                let limit = &(&least(self, position).unwrap_or_default() - &sum) / &coefficient;
                match coefficient.sign().is_gt() {
                    true => self.restrict(*var, None, Some(limit.floor())),
                    false => self.restrict(*var, Some(limit.ceiling()), None),
                }
            })
    }
}
