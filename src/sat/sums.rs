//! Weighted sums of literals that must reach a bound, propagated by counting.
//!
//! A sum's *slack* is the weight that it can still lose. A literal that weighs more must be true, and the
//! literals lost before it are its explanation.

use std::cmp::Reverse;
use std::mem;

use super::Lit;
use super::assignment::{Assignment, Reason};
use super::propagator::{ByLiteral, Kind, Outcome, Propagator, Setback};

/// The most that the weights of one sum may add up to.
pub(super) const HEAVIEST: i64 = 1 << 61;

struct Sum {
    /// The heaviest first.
    terms: Vec<(Lit, i64)>,
    slack: i64,
    /// The slack while no term is lost.
    spare: i64,
    /// The terms before this one are assigned.
    assigned: u32,
    /// The terms that are false, in the order of the trail.
    lost: Vec<u32>,
}

/// A sum lost a term, by the literal at this place of the trail, while so many were `assigned`.
struct Loss {
    sum: u32,
    position: u32,
    assigned: u32,
}

#[derive(Default)]
pub(super) struct Sums {
    sums: Vec<Sum>,
    /// The sums that have a literal, each with its place there.
    terms: ByLiteral<(u32, u32)>,
    losses: Vec<Loss>,
    /// How much of the trail is seen, and how many of the sums.
    propagated: usize,
    started: usize,
    /// Room for an explanation.
    blamed: Vec<u32>,
}

impl Sums {
    /// Requires, at level 0, that the positive weights of the true literals reach the bound where the
    /// guard holds. Gives a number by which to `remove` the sum, unless it always holds.
    pub fn add(
        &mut self,
        guard: Lit,
        given: &[(Lit, i64)],
        mut bound: i64,
        root: &Assignment,
    ) -> Option<u32> {
        bound -= given.iter().filter(|(lit, _)| root.is_true(*lit)).map(|(_, weight)| weight).sum::<i64>();
        if bound <= 0 || root.is_false(guard) {
            return None;
        }
        let mut open: Vec<_> = given.iter().copied().chain([(!guard, bound)]).collect();
        open.retain(|(lit, _)| root.is_open(*lit));
        open.sort_unstable();
        let mut terms = Vec::with_capacity(open.len());
        for same in open.chunk_by(|a, b| a.0.var() == b.0.var()) {
            let weigh =
                |sign| same.iter().filter(|term| term.0.is_positive() == sign).map(|term| term.1).sum();
            let (positive, negative): (i64, i64) = (weigh(true), weigh(false));
            bound -= positive.min(negative);
            if positive != negative {
                terms.push((Lit::new(same[0].0.atom(), positive > negative), (positive - negative).abs()));
            }
        }
        if bound <= 0 {
            return None;
        }
        terms.iter_mut().for_each(|(_, weight)| *weight = bound.min(*weight));
        terms.sort_by_key(|&(_, weight)| Reverse(weight));
        let (number, spare) = (self.sums.len() as u32, terms.iter().map(|term| term.1).sum::<i64>() - bound);
        terms.iter().zip(0..).for_each(|(&(lit, _), place)| self.terms.list(lit).push((number, place)));
        self.sums.push(Sum { terms, slack: spare, spare, assigned: 0, lost: Vec::new() });
        Some(number)
    }

    /// Drops a sum, at level 0.
    pub fn remove(&mut self, number: u32) {
        let sum = &mut self.sums[number as usize];
        for (lit, _) in mem::take(&mut sum.terms) {
            self.terms.list(lit).retain(|&(sum, _)| sum != number);
        }
        sum.slack = 0;
    }

    #[inline]
    fn enforce(&mut self, number: u32, assignment: &mut Assignment) -> Outcome {
        let sum = &mut self.sums[number as usize];
        if sum.slack < 0 {
            let (mut conflict, count) = (Vec::new(), sum.lost.len());
            self.blame(number, count, 0, assignment, &mut conflict);
            return Err(Setback::Conflict(conflict));
        }
        while let Some(&(lit, weight)) = sum.terms.get(sum.assigned as usize)
            && weight > sum.slack
        {
            sum.assigned += 1;
            if assignment.is_open(lit) {
                assignment.assign(lit, Reason::Deferred(Kind::Sums, number));
            }
        }
        Ok(())
    }

    /// Adds enough of the first `count` lost terms that the sum cannot lose `weight` more. The lightest
    /// are spared.
    fn blame(
        &mut self,
        number: u32,
        count: usize,
        weight: i64,
        assignment: &Assignment,
        clause: &mut Vec<Lit>,
    ) {
        let (sum, blamed) = (&self.sums[number as usize], &mut self.blamed);
        let mut missing = sum.spare - weight;
        blamed.clear();
        for &place in &sum.lost[..count] {
            match sum.terms[place as usize] {
                (lit, weight) if assignment.level_of(lit) == 0 => {
                    missing -= weight;
                    clause.push(lit);
                }
                _ => blamed.push(place),
            }
        }
        if sum.terms.first().map(|term| term.1) != sum.terms.last().map(|term| term.1) {
            blamed.sort_unstable();
        }
        for &place in blamed.iter() {
            if missing < 0 {
                break;
            }
            let (lit, weight) = sum.terms[place as usize];
            missing -= weight;
            clause.push(lit);
        }
    }
}

impl Propagator for Sums {
    fn propagate(&mut self, assignment: &mut Assignment) -> Outcome {
        if self.sums.is_empty() {
            return Ok(());
        }
        while self.started < self.sums.len() {
            self.started += 1;
            self.enforce(self.started as u32 - 1, assignment)?;
        }
        let length = assignment.trail.len();
        while self.propagated < length {
            let (position, falsified) = (self.propagated as u32, !assignment.trail[self.propagated]);
            self.propagated += 1;
            for at in 0..self.terms.get(falsified).len() {
                let (number, place) = self.terms.get(falsified)[at];
                let sum = &mut self.sums[number as usize];
                self.losses.push(Loss { sum: number, position, assigned: sum.assigned });
                sum.slack -= sum.terms[place as usize].1;
                sum.lost.push(place);
                self.enforce(number, assignment)?;
            }
        }
        Ok(())
    }

    fn explain(&mut self, lit: Lit, number: u32, assignment: &Assignment, clause: &mut Vec<Lit>) {
        let sum = &self.sums[number as usize];
        let place = self.terms.get(lit).iter().find(|(sum, _)| *sum == number).map_or(0, |term| term.1);
        let is_earlier =
            |&lost: &u32| assignment.position(sum.terms[lost as usize].0) < assignment.position(lit);
        let (count, weight) = (sum.lost.partition_point(is_earlier), sum.terms[place as usize].1);
        self.blame(number, count, weight, assignment, clause);
    }

    fn favour(&self, each: &mut dyn FnMut(Lit, f32)) {
        for Sum { terms, spare, .. } in &self.sums {
            let bound = terms.iter().map(|(_, weight)| weight).sum::<i64>() - spare;
            terms
                .iter()
                .for_each(|&(lit, weight)| each(lit, weight as f32 / (bound.min(*spare) + weight) as f32));
        }
    }

    fn backtrack(&mut self, assignment: &Assignment) {
        self.propagated = self.propagated.min(assignment.trail.len());
        while let Some(loss) = self.losses.pop_if(|loss| loss.position as usize >= self.propagated) {
            let sum = &mut self.sums[loss.sum as usize];
            sum.slack += sum.lost.pop().map_or(0, |place| sum.terms[place as usize].1);
            sum.assigned = loss.assigned;
        }
    }
}
