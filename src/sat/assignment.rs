//! The partial assignment: what is true, since when, and why.

use std::mem;

use super::Lit;
use super::propagator::Kind;

/// What implied a literal: a clause whose other literals were all false.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Decision,
    /// The other literal of a binary clause.
    Binary(Lit),
    /// The place of a longer clause.
    Clause(u32),
    /// This propagator will give the clause for this token, if a conflict needs it.
    Deferred(Kind, u32),
    /// The number of a clause that a propagator has given.
    Explained(u32),
}

#[derive(Clone, Copy)]
struct Origin {
    level: u32,
    /// Its place on the trail.
    position: u32,
    reason: Reason,
}

pub(super) struct Assignment {
    /// By literal.
    truth: Vec<bool>,
    /// By variable; stale for one that is unassigned.
    origins: Vec<Origin>,
    /// The true literals, oldest first.
    pub trail: Vec<Lit>,
    /// The length of the trail before each decision.
    levels: Vec<usize>,
    /// By place on the trail.
    explanations: Vec<Vec<Lit>>,
}

impl Default for Assignment {
    /// Has one variable, for `Lit::ALWAYS`.
    fn default() -> Self {
        let (truth, origins, trail, levels, explanations) = Default::default();
        let mut assignment = Self { truth, origins, trail, levels, explanations };
        let always = assignment.new_var();
        assignment.assign(always, Reason::Decision);
        assignment
    }
}

impl Assignment {
    pub fn new_var(&mut self) -> Lit {
        self.truth.extend([false; 2]);
        self.origins.push(Origin { level: 0, position: 0, reason: Reason::Decision });
        Lit::new((self.origins.len() - 1) as u32, true)
    }

    pub fn var_count(&self) -> usize {
        self.origins.len()
    }

    /// By literal.
    pub fn truth(&self) -> &[bool] {
        &self.truth
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.truth[lit.index()]
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    #[inline]
    pub fn is_open(&self, lit: Lit) -> bool {
        !self.is_true(lit) && !self.is_false(lit)
    }

    /// Whichever of an assigned literal and its negation is false.
    pub fn falsified(&self, lit: Lit) -> Lit {
        if self.is_true(lit) { !lit } else { lit }
    }

    #[inline]
    pub fn level(&self) -> u32 {
        self.levels.len() as u32
    }

    #[inline]
    pub fn level_of(&self, lit: Lit) -> u32 {
        self.origins[lit.var()].level
    }

    #[inline]
    pub fn position(&self, lit: Lit) -> u32 {
        self.origins[lit.var()].position
    }

    #[inline]
    pub fn reason(&self, lit: Lit) -> Reason {
        self.origins[lit.var()].reason
    }

    pub fn set_reason(&mut self, lit: Lit, reason: Reason) {
        self.origins[lit.var()].reason = reason;
    }

    /// Makes an open literal true.
    #[inline]
    pub fn assign(&mut self, lit: Lit, reason: Reason) {
        self.truth[lit.index()] = true;
        self.origins[lit.var()] = Origin { level: self.level(), position: self.trail.len() as u32, reason };
        self.trail.push(lit);
    }

    /// Opens a level with a literal that is not false. The level is empty if it is true already.
    pub fn decide(&mut self, lit: Lit) {
        self.levels.push(self.trail.len());
        if !self.is_true(lit) {
            self.assign(lit, Reason::Decision);
        }
    }

    /// Keeps the clause that `fill` gives as the reason for an assigned variable.
    pub fn explain(&mut self, lit: Lit, fill: impl FnOnce(&Self, &mut Vec<Lit>)) {
        let position = self.position(lit) as usize;
        if self.explanations.len() <= position {
            self.explanations.resize_with(position + 1, Vec::new);
        }
        let mut clause = mem::take(&mut self.explanations[position]);
        clause.clear();
        fill(self, &mut clause);
        self.explanations[position] = clause;
        self.set_reason(lit, Reason::Explained(position as u32));
    }

    #[inline]
    pub fn explanation(&self, number: u32) -> &[Lit] {
        &self.explanations[number as usize]
    }

    /// Undoes the levels above `level`, which must be below the current one.
    pub fn backtrack(&mut self, level: u32, mut undone: impl FnMut(Lit)) {
        let length = self.levels[level as usize];
        self.levels.truncate(level as usize);
        for lit in self.trail.drain(length..) {
            self.truth[lit.index()] = false;
            undone(lit);
        }
    }
}
