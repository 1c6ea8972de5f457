//! The partial assignment: what is true, since when, and why.

use super::Lit;

/// What implied a literal: a clause whose other literals were all false.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Decision,
    /// The other literal of a binary clause.
    Binary(Lit),
    /// The place of a longer clause.
    Clause(u32),
    /// The number of a set of false bodies, the only ones that could support a loop from outside.
    Loop(u32),
}

/// A literal that is implied, but false.
pub(super) struct Conflict {
    pub lit: Lit,
    pub reason: Reason,
}

#[derive(Clone, Copy)]
struct Origin {
    level: u32,
    reason: Reason,
}

/// The lengths of `trail` and `loop_reasons` before a decision.
struct Level {
    trail: usize,
    loop_reasons: usize,
}

#[derive(Default)]
pub(super) struct Assignment {
    /// By literal.
    truth: Vec<bool>,
    /// By variable; stale for one that is unassigned.
    origins: Vec<Origin>,
    /// The true literals, oldest first.
    pub trail: Vec<Lit>,
    levels: Vec<Level>,
    loop_reasons: Vec<Vec<Lit>>,
}

impl Assignment {
    pub fn new_var(&mut self) -> Lit {
        self.truth.extend([false; 2]);
        self.origins.push(Origin { level: 0, reason: Reason::Decision });
        Lit::new((self.origins.len() - 1) as u32, true)
    }

    pub fn var_count(&self) -> usize {
        self.origins.len()
    }

    pub fn is_true(&self, lit: Lit) -> bool {
        self.truth[lit.index()]
    }

    pub fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    pub fn is_open(&self, lit: Lit) -> bool {
        !self.is_true(lit) && !self.is_false(lit)
    }

    pub fn level(&self) -> u32 {
        self.levels.len() as u32
    }

    pub fn level_of(&self, lit: Lit) -> u32 {
        self.origins[lit.var()].level
    }

    pub fn reason(&self, lit: Lit) -> Reason {
        self.origins[lit.var()].reason
    }

    pub fn set_reason(&mut self, lit: Lit, reason: Reason) {
        self.origins[lit.var()].reason = reason;
    }

    pub fn assign(&mut self, lit: Lit, reason: Reason) {
        self.truth[lit.index()] = true;
        self.origins[lit.var()] = Origin { level: self.level(), reason };
        self.trail.push(lit);
    }

    #[inline]
    pub fn imply(&mut self, lit: Lit, reason: Reason) -> Result<(), Conflict> {
        if !self.is_true(lit) {
            if self.is_false(lit) {
                return Err(Conflict { lit, reason });
            }
            self.assign(lit, reason);
        }
        Ok(())
    }

    /// Opens a level with a literal that is not false. The level is empty if it is true already.
    pub fn decide(&mut self, lit: Lit) {
        self.levels.push(Level { trail: self.trail.len(), loop_reasons: self.loop_reasons.len() });
        if !self.is_true(lit) {
            self.assign(lit, Reason::Decision);
        }
    }

    /// Keeps the bodies until the current level is undone.
    pub fn add_loop_reason(&mut self, bodies: Vec<Lit>) -> Reason {
        self.loop_reasons.push(bodies);
        Reason::Loop((self.loop_reasons.len() - 1) as u32)
    }

    pub fn loop_reason(&self, number: u32) -> &[Lit] {
        &self.loop_reasons[number as usize]
    }

    /// Undoes the levels above `level`, which must be below the current one.
    pub fn backtrack(&mut self, level: u32, mut undone: impl FnMut(Lit)) {
        let Level { trail, loop_reasons } = self.levels[level as usize];
        self.levels.truncate(level as usize);
        self.loop_reasons.truncate(loop_reasons);
        for lit in self.trail.drain(trail..) {
            self.truth[lit.index()] = false;
            undone(lit);
        }
    }
}
