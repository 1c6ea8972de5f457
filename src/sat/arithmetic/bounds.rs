//! Linear inequalities over integers, by propagation of bounds with lazily made order literals.
//!
//! A *threshold* is a literal that says that a variable is at least some value. Bounds move without one;
//! the program has some, and `check` makes another where it must split a domain. Once all guards are
//! assigned, the lowest values are a solution unless an inequality has a term that should rise.

use std::collections::VecDeque;
use std::mem;

use super::domains::{Cause, Domains, LARGEST, Signed, UNBOUNDED};
use super::reasons::{Inequality, Reasons, Scratch};
use crate::clpq::Var;
use crate::sat::assignment::{Assignment, Reason};
use crate::sat::propagator::{ByLiteral, Kind, Outcome, Propagator, Setback};
use crate::sat::{Interrupt, Lit};
use crate::term::Number;

/// How often, on average, one propagation may visit each inequality, before it is taken to be creeping.
const VISITS: usize = 50;
const FREE_VISITS: usize = 20_000;
/// A domain of more values is wide. One solve may split wide ones so often for each variable, and in all.
const WIDE: i64 = 1 << 12;
const WIDE_SPLITS: usize = 16;
const FREE_WIDE_SPLITS: usize = 256;
/// A variable is tried at its bound so often in a solve, and after that its domain is halved.
const TRIES_AT_BOUND: u32 = 2;

/// Where the guard holds, `target` is at least the bound that rose, less the limit.
#[derive(Clone, Copy)]
struct Edge {
    guard: Lit,
    target: Signed,
    limit: i64,
    number: u32,
}

/// What a true literal does.
#[derive(Clone, Copy)]
enum Effect {
    Raises(Signed, i64),
    /// It guards an edge from this variable.
    Opens(Signed, Edge),
    Guards(u32),
}

/// Why a literal was implied.
#[derive(Clone, Copy)]
enum Note {
    Threshold(Signed, i64),
    /// The inequality that it guards could not hold, after so many events.
    Violated(u32, u32),
}

/// A queue that holds no item twice.
#[derive(Default)]
struct Agenda<T> {
    queue: VecDeque<(usize, T)>,
    listed: Vec<bool>,
}

#[derive(Default)]
pub(in crate::sat) struct Bounds {
    domains: Domains,
    inequalities: Vec<Inequality>,
    /// By signed variable: the differences that have it, and the other inequalities.
    edges: Vec<Vec<Edge>>,
    readers: Vec<Vec<u32>>,
    effects: ByLiteral<Effect>,
    /// How much of the trail is seen.
    propagated: usize,
    risen: Agenda<Signed>,
    touched: Agenda<u32>,
    /// Each with its level.
    notes: Vec<(u32, Note)>,
    scratch: Scratch,
    /// The inequality at which `check` goes on.
    cursor: usize,
    /// The splits in this solve: by variable, and of wide domains.
    tries: Vec<u32>,
    wide_splits: usize,
    /// The thresholds made here, each as a literal that says that a variable is at most a value.
    splits: Vec<(Lit, Var, Number)>,
}

impl<T> Agenda<T> {
    #[inline]
    fn push(&mut self, index: usize, item: T) {
        if !mem::replace(&mut self.listed[index], true) {
            self.queue.push_back((index, item));
        }
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        let (index, item) = self.queue.pop_front()?;
        self.listed[index] = false;
        Some(item)
    }
}

impl Bounds {
    pub(super) fn new(var_count: usize) -> Self {
        Self {
            domains: Domains::new(var_count),
            edges: vec![Vec::new(); 2 * var_count],
            readers: vec![Vec::new(); 2 * var_count],
            risen: Agenda { queue: VecDeque::new(), listed: vec![false; 2 * var_count] },
            tries: vec![0; var_count],
            ..Self::default()
        }
    }

    pub(super) fn add(&mut self, inequality: Inequality) {
        let (number, &Inequality { guard, limit, ref terms }) = (self.inequalities.len() as u32, &inequality);
        if inequality.difference().is_some() {
            for (source, other) in [(terms[0].0, terms[1].0), (terms[1].0, terms[0].0)] {
                let edge = Edge { guard, target: !other, limit, number };
                self.edges[source.index()].push(edge);
                self.effects.list(guard).push(Effect::Opens(source, edge));
            }
        } else {
            terms.iter().for_each(|(subject, _)| self.readers[subject.index()].push(number));
            self.effects.list(guard).push(Effect::Guards(number));
        }
        self.inequalities.push(inequality);
        self.touched.listed.push(false);
    }

    /// Makes a literal say that the subject is at least the value.
    pub(super) fn add_threshold(&mut self, lit: Lit, subject: Signed, value: i64) {
        for (lit, subject, value) in [(lit, subject, value), (!lit, !subject, 1 - value)] {
            self.domains.add_threshold(subject, value, lit);
            self.effects.list(lit).push(Effect::Raises(subject, value));
        }
    }

    /// The threshold for this value, which is made if there is none.
    pub(super) fn at_least(&mut self, subject: Signed, value: i64, assignment: &mut Assignment) -> Lit {
        match self.domains.thresholds_from(subject, value).first() {
            _ if self.domains.root(subject) >= value => Lit::ALWAYS,
            Some(&(named, lit)) if named == value => lit,
            _ => {
                let lit = assignment.new_var();
                self.add_threshold(lit, subject, value);
                let (at_most, most) = if subject.is_positive() { (!lit, value - 1) } else { (lit, -value) };
                self.splits.push((at_most, subject.var(), most.into()));
                lit
            }
        }
    }

    pub(super) fn take_splits(&mut self) -> Vec<(Lit, Var, Number)> {
        mem::take(&mut self.splits)
    }

    pub(super) fn begin_solve(&mut self) {
        self.tries.fill(0);
        self.wide_splits = 0;
    }

    pub(super) fn has_floor(&self, subject: Signed) -> bool {
        self.domains.root(subject) != UNBOUNDED
    }

    /// Its lower bound, or else its upper bound, or else zero.
    pub(super) fn value(&self, var: Var) -> i64 {
        match [true, false].map(|positive| self.domains.lower(Signed::new(var, positive))) {
            [UNBOUNDED, UNBOUNDED] => 0,
            [UNBOUNDED, negated] => -negated,
            [lower, _] => lower,
        }
    }

    fn reasons(&mut self) -> Reasons<'_> {
        Reasons { domains: &self.domains, inequalities: &self.inequalities, scratch: &mut self.scratch }
    }

    fn imply(notes: &mut Vec<(u32, Note)>, lit: Lit, note: Note, assignment: &mut Assignment) {
        assignment.assign(lit, Reason::Deferred(Kind::Bounds, notes.len() as u32));
        notes.push((assignment.level(), note));
    }

    /// Sets a higher bound, and implies the thresholds that it passes.
    fn raise(&mut self, subject: Signed, value: i64, cause: Cause, assignment: &mut Assignment) -> Outcome {
        let (old, opposite) = (self.domains.lower(subject), self.domains.lower(!subject));
        if value + opposite > 0 {
            let (time, mut reasons) = (self.domains.events.len() as u32, self.reasons());
            let guard = match cause {
                Cause::Threshold(lit) => {
                    reasons.bound(!subject, 1 - value);
                    lit
                }
                Cause::Inequality(number) => {
                    reasons.excess(number, time, None);
                    reasons.inequalities[number as usize].guard
                }
            };
            let mut conflict = vec![!guard];
            reasons.finish(u32::MAX, assignment, &mut conflict);
            return Err(Setback::Conflict(conflict));
        } else if value.abs() > LARGEST {
            return Err(Setback::Overwhelmed);
        }
        self.domains.raise(subject, value, cause, assignment.level());
        self.risen.push(subject.index(), subject);
        // One that is false is further on the trail, where it will cross this bound.
        for &(named, lit) in
            self.domains.thresholds_from(subject, old + 1).iter().take_while(|named| named.0 <= value)
        {
            if assignment.is_open(lit) {
                Self::imply(&mut self.notes, lit, Note::Threshold(subject, named), assignment);
            }
        }
        Ok(())
    }

    #[inline]
    fn follow(&mut self, from: i64, edge: Edge, assignment: &mut Assignment) -> Outcome {
        let value = from - edge.limit;
        if value > self.domains.lower(edge.target) {
            if assignment.is_true(edge.guard) {
                return self.raise(edge.target, value, Cause::Inequality(edge.number), assignment);
            } else if value + self.domains.lower(!edge.target) > 0 && !assignment.is_false(edge.guard) {
                let note = Note::Violated(edge.number, self.domains.events.len() as u32);
                Self::imply(&mut self.notes, !edge.guard, note, assignment);
            }
        }
        Ok(())
    }

    fn enforce(&mut self, number: u32, assignment: &mut Assignment) -> Outcome {
        let Inequality { guard, ref terms, limit } = self.inequalities[number as usize];
        let (mut slack, mut unbounded) = (i128::from(limit), None);
        for (at, &(subject, factor)) in terms.iter().enumerate() {
            match self.domains.lower(subject) {
                UNBOUNDED if unbounded.replace(at).is_some() => return Ok(()),
                UNBOUNDED => {}
                lower => slack -= i128::from(factor) * i128::from(lower),
            }
        }
        if !assignment.is_true(guard) {
            if slack < 0 && unbounded.is_none() && assignment.is_open(guard) {
                let note = Note::Violated(number, self.domains.events.len() as u32);
                Self::imply(&mut self.notes, !guard, note, assignment);
            }
            return Ok(());
        }
        for at in unbounded.map_or(0..terms.len(), |at| at..at + 1) {
            let (subject, factor) = self.inequalities[number as usize].terms[at];
            let base = if unbounded.is_some() { 0 } else { self.domains.lower(subject) };
            let upper = -self.domains.lower(!subject);
            if upper == -UNBOUNDED || i128::from(factor) * i128::from(upper - base) > slack {
                let most =
                    i128::from(base) + if factor == 1 { slack } else { slack.div_euclid(factor.into()) };
                let most = most.clamp((-2 * LARGEST).into(), (2 * LARGEST).into()) as i64;
                self.raise(!subject, -most, Cause::Inequality(number), assignment)?;
            }
        }
        Ok(())
    }

    fn apply(&mut self, lit: Lit, effect: Effect, assignment: &mut Assignment) -> Outcome {
        match effect {
            Effect::Raises(subject, value) if value > self.domains.lower(subject) => {
                self.raise(subject, value, Cause::Threshold(lit), assignment)
            }
            Effect::Opens(source, edge) if self.domains.lower(source) != UNBOUNDED => {
                self.follow(self.domains.lower(source), edge, assignment)
            }
            Effect::Guards(number) => {
                self.touched.push(number as usize, number);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// If the values break the inequality: of the terms that could be lower, the one with the fewest values.
    fn culprit(&self, inequality: &Inequality) -> Option<Signed> {
        let value = |subject: Signed| self.value(subject.var()) * if subject.is_positive() { 1 } else { -1 };
        let products =
            inequality.terms.iter().map(|&(subject, factor)| i128::from(factor) * i128::from(value(subject)));
        if products.sum::<i128>() <= inequality.limit.into() {
            return None;
        }
        let subjects = inequality.terms.iter().map(|&(subject, _)| subject);
        subjects
            .filter(|&subject| value(subject) > self.domains.lower(subject))
            .min_by_key(|&subject| self.width(subject))
    }

    fn width(&self, subject: Signed) -> i64 {
        (-self.domains.lower(subject)).saturating_sub(self.domains.lower(!subject))
    }

    /// An open threshold that narrows the subject towards one of its bounds, if it can the lower.
    fn split(&mut self, subject: Signed, assignment: &mut Assignment) -> Setback {
        let tries = &mut self.tries[subject.var() as usize];
        *tries += 1;
        let at_bound = *tries <= TRIES_AT_BOUND;
        self.wide_splits += usize::from(self.width(subject) > WIDE);
        let subject = if self.domains.lower(subject) == UNBOUNDED { !subject } else { subject };
        let most = match (self.domains.lower(subject), self.domains.lower(!subject)) {
            (UNBOUNDED, _) => 0,
            (lower, _) if at_bound => lower,
            (lower, UNBOUNDED) => lower + lower.abs() + 1,
            (lower, negated) => (lower - negated).div_euclid(2),
        };
        if self.wide_splits > FREE_WIDE_SPLITS + WIDE_SPLITS * self.tries.len() || most.abs() >= LARGEST {
            return Setback::Overwhelmed;
        }
        Setback::Split(self.at_least(!subject, -most, assignment))
    }
}

impl Propagator for Bounds {
    fn propagate(&mut self, assignment: &mut Assignment) -> Outcome {
        if self.effects.is_empty() {
            return Ok(());
        }
        let (length, mut visits) = (assignment.trail.len(), 0);
        while self.propagated < length {
            let lit = assignment.trail[self.propagated];
            self.propagated += 1;
            for at in 0..self.effects.get(lit).len() {
                self.apply(lit, self.effects.get(lit)[at], assignment)?;
            }
        }
        loop {
            while let Some(subject) = self.risen.pop() {
                let from = self.domains.lower(subject);
                for at in 0..self.edges[subject.index()].len() {
                    self.follow(from, self.edges[subject.index()][at], assignment)?;
                }
                for &number in &self.readers[subject.index()] {
                    if !assignment.is_false(self.inequalities[number as usize].guard) {
                        self.touched.push(number as usize, number);
                    }
                }
            }
            // The clauses are cheaper than a long inequality, so they see new literals first.
            let Some(number) = (assignment.trail.len() == length).then(|| self.touched.pop()).flatten()
            else {
                return Ok(());
            };
            visits += 1;
            if visits > FREE_VISITS + VISITS * self.inequalities.len() {
                return Err(Setback::Overwhelmed);
            }
            self.enforce(number, assignment)?;
        }
    }

    fn explain(&mut self, lit: Lit, token: u32, assignment: &Assignment, clause: &mut Vec<Lit>) {
        let (note, mut reasons) = (self.notes[token as usize].1, self.reasons());
        match note {
            Note::Threshold(subject, value) => reasons.bound(subject, value),
            Note::Violated(number, time) => reasons.excess(number, time, None),
        }
        reasons.finish(assignment.position(lit), assignment, clause);
    }

    fn favour(&self, each: &mut dyn FnMut(Lit, f32)) {
        for &(subject, _) in
            self.inequalities.iter().filter(|long| long.terms.len() > 2).flat_map(|long| &long.terms)
        {
            self.domains.thresholds_from(!subject, UNBOUNDED).iter().for_each(|&(_, lit)| each(lit, 1.0));
        }
    }

    fn backtrack(&mut self, assignment: &Assignment) {
        self.propagated = self.propagated.min(assignment.trail.len());
        self.domains.backtrack(assignment.level());
        while self.notes.pop_if(|(level, _)| *level > assignment.level()).is_some() {}
        while self.risen.pop().is_some() || self.touched.pop().is_some() {}
    }

    fn check(&mut self, assignment: &mut Assignment, _: Interrupt) -> Outcome {
        for _ in 0..self.inequalities.len() {
            let inequality = &self.inequalities[self.cursor];
            if assignment.is_true(inequality.guard)
                && let Some(subject) = self.culprit(inequality)
            {
                return Err(self.split(subject, assignment));
            }
            self.cursor = (self.cursor + 1) % self.inequalities.len();
        }
        Ok(())
    }
}
