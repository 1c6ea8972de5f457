//! Conflict-driven search under assumptions.
//!
//! Assumption `i` is decided at level `i + 1`. The trail outlives a solve, so the next one keeps the
//! levels of the assumptions that the two share. Constraints are added at level 0.

use super::analysis::{Analysis, Implications};
use super::assignment::{Assignment, Reason};
use super::clauses::Clauses;
use super::order::Order;
use super::pace::Pace;
use super::propagator::{Kind, Outcome, Propagators, Setback};
use super::{Halt, Interrupt, Lit};
use crate::clpq::Var;
use crate::term::Number;

/// Decisions and conflicts between polls for an interrupt.
const POLL_INTERVAL: u64 = 128;

#[derive(Default)]
pub(super) struct Search {
    assignment: Assignment,
    clauses: Clauses,
    propagators: Propagators,
    order: Order,
    analysis: Analysis,
    pace: Pace,
    assumptions: Vec<Lit>,
    /// There is no model under any assumptions.
    refuted: bool,
    /// The last model found: by literal, and by numeric variable.
    model: Vec<bool>,
    values: Vec<Number>,
    /// Room for the clause being added.
    buffer: Vec<Lit>,
    /// Every explanation and conflict that a propagator gave, as a clause.
    #[cfg(test)]
    pub audit: Option<Vec<(Kind, Vec<Lit>)>>,
}

impl Search {
    pub fn new_var(&mut self) -> Lit {
        let lit = self.assignment.new_var();
        self.grow(true);
        lit
    }

    /// A literal that says that an integer variable is at most this value.
    pub fn at_most(&mut self, var: Var, value: &Number) -> Lit {
        let lit = self.propagators.arithmetic.at_most(var, value, &mut self.assignment);
        self.grow(false);
        lit
    }

    fn grow(&mut self, required: bool) {
        let count = self.assignment.var_count();
        self.clauses.grow(count);
        self.order.grow(count, required);
        self.analysis.grow(count);
    }

    pub fn add_clause(&mut self, lits: impl IntoIterator<Item = Lit>) {
        self.backtrack(0);
        let clause = &mut self.buffer;
        clause.clear();
        clause.extend(lits.into_iter().filter(|&lit| !self.assignment.is_false(lit)));
        clause.sort_unstable_by_key(|lit| lit.0);
        clause.dedup();
        if clause.iter().any(|&lit| self.assignment.is_true(lit))
            || clause.windows(2).any(|two| two[0] == !two[1])
        {
            return;
        }
        match clause[..] {
            [] => self.refuted = true,
            [unit] => self.assignment.assign(unit, Reason::Decision),
            _ => drop(self.clauses.add(clause, 0)),
        }
    }

    pub fn propagators(&self) -> &Propagators {
        &self.propagators
    }

    /// Returns to level 0, where the propagators may be given constraints.
    pub fn at_root(&mut self) -> (&mut Propagators, &Assignment) {
        self.backtrack(0);
        self.grow(true);
        self.refuted |= self.clauses.propagate(&mut self.assignment).is_err();
        (&mut self.propagators, &self.assignment)
    }

    pub fn in_model(&self, lit: Lit) -> bool {
        self.model.get(lit.index()) == Some(&true)
    }

    pub fn values(&self) -> &[Number] {
        &self.values
    }

    /// Halts as if interrupted after `patience` conflicts.
    pub fn solve(
        &mut self,
        assumptions: Vec<Lit>,
        patience: u64,
        interrupted: Interrupt,
    ) -> Result<bool, Halt> {
        let shared = self.assumptions.iter().zip(&assumptions).take_while(|(old, new)| old == new).count();
        self.backtrack(shared as u32);
        self.assumptions = assumptions;
        self.grow(true);
        self.refresh_arithmetic();
        self.propagators.arithmetic.begin_solve();
        self.order
            .lean(|each| Kind::ALL.into_iter().for_each(|kind| self.propagators.get(kind).favour(each)));
        self.order.follow(&self.model);
        self.pace.begin_solve();
        let (mut steps, last_conflict) = (0, self.pace.conflicts.saturating_add(patience));
        while !self.refuted {
            steps += 1;
            if steps % POLL_INTERVAL == 0 && (self.pace.conflicts > last_conflict || interrupted()) {
                return Err(Halt::Interrupted);
            }
            match self.step(interrupted) {
                Ok(None) => {}
                Ok(Some(found)) => return Ok(found),
                Err(Setback::Conflict(conflict)) => self.learn(&conflict),
                Err(Setback::Split(lit)) => {
                    self.grow(false);
                    self.assignment.decide(lit);
                }
                Err(Setback::Pause) => steps = POLL_INTERVAL - 1,
                Err(Setback::Overwhelmed) => {
                    self.propagators.arithmetic.distrust_bounds();
                    self.refresh_arithmetic();
                }
                Err(Setback::Halt(halt)) => return Err(halt),
            }
        }
        Ok(false)
    }

    /// Propagates, and then restarts, decides, or finds the result.
    fn step(&mut self, interrupted: Interrupt) -> Result<Option<bool>, Setback> {
        self.propagate()?;
        if self.pace.restarts() {
            self.backtrack(self.assumptions.len() as u32);
        } else if self.pace.reduces() {
            self.clauses.reduce(&mut self.assignment);
        } else if let Some(&assumption) = self.assumptions.get(self.assignment.level() as usize) {
            if self.assignment.is_false(assumption) {
                return Ok(Some(false));
            }
            self.assignment.decide(assumption);
        } else if let Some(lit) = self.order.pick(&self.assignment, self.pace.leans()) {
            self.assignment.decide(lit);
        } else {
            for kind in Kind::ALL {
                let outcome = self.propagators.get(kind).check(&mut self.assignment, interrupted);
                #[cfg(test)]
                self.record(kind, self.assignment.trail.len(), &outcome);
                outcome?;
            }
            self.assignment.truth().clone_into(&mut self.model);
            self.values = self.propagators.arithmetic.values();
            return Ok(Some(true));
        }
        Ok(None)
    }

    /// After a solve that succeeded: did the assumption at this position follow from those before it?
    pub fn was_implied(&self, position: usize) -> bool {
        self.assignment.level_of(self.assumptions[position]) as usize <= position
    }

    /// After a solve that failed: some of its assumptions that cannot hold together.
    pub fn core(&mut self) -> Vec<Lit> {
        let Self { assignment, clauses, propagators, .. } = self;
        match self.assumptions.get(assignment.level() as usize) {
            Some(&failed) if !self.refuted => {
                let graph = &mut Implications { assignment, clauses, propagators };
                [self.analysis.decisions_behind(!failed, graph), vec![failed]].concat()
            }
            _ => Vec::new(),
        }
    }

    fn refresh_arithmetic(&mut self) {
        if self.propagators.arithmetic.is_stale() {
            let (propagators, assignment) = self.at_root();
            propagators.arithmetic.distribute(assignment);
        }
    }

    fn propagate(&mut self) -> Outcome {
        'anew: loop {
            self.clauses.propagate(&mut self.assignment)?;
            let length = self.assignment.trail.len();
            for kind in Kind::ALL {
                let outcome = self.propagators.get(kind).propagate(&mut self.assignment);
                #[cfg(test)]
                self.record(kind, length, &outcome);
                outcome?;
                if self.assignment.trail.len() > length {
                    continue 'anew;
                }
            }
            return Ok(());
        }
    }

    /// Learns a clause, jumps back to where it is unit, and asserts it.
    fn learn(&mut self, conflict: &[Lit]) {
        let level = conflict.iter().map(|&lit| self.assignment.level_of(lit)).max().unwrap_or(0);
        self.backtrack(level);
        if level == 0 {
            self.refuted = true;
            return;
        }
        let Self { assignment, clauses, propagators, .. } = self;
        let graph = &mut Implications { assignment, clauses, propagators };
        let glue = self.analysis.learn(conflict, graph, &mut self.order);
        self.backtrack(self.analysis.clause.get(1).map_or(0, |&lit| self.assignment.level_of(lit)));
        let reason = self.clauses.add(&self.analysis.clause, glue);
        self.assignment.assign(self.analysis.clause[0], reason);
        self.order.decay();
        self.pace.note_conflict(glue);
    }

    fn backtrack(&mut self, level: u32) {
        if level < self.assignment.level() {
            self.assignment.backtrack(level, |lit| self.order.release(lit));
            self.clauses.backtrack(&self.assignment);
            for kind in Kind::ALL {
                self.propagators.get(kind).backtrack(&self.assignment);
            }
        }
    }

    /// Audits what a propagator did since the trail had this length.
    #[cfg(test)]
    fn record(&mut self, kind: Kind, length: usize, outcome: &Outcome) {
        let (Some(audit), assignment) = (&mut self.audit, &mut self.assignment) else { return };
        for position in length..assignment.trail.len() {
            let lit = assignment.trail[position];
            let reason = self.propagators.reason(lit, assignment);
            let antecedents = self.clauses.antecedents(&reason, assignment);
            let is_earlier =
                |&lit: &Lit| assignment.is_false(lit) && assignment.position(lit) < position as u32;
            assert!(antecedents.iter().all(is_earlier), "{kind:?} explains by a later literal");
            audit.push((kind, [antecedents, &[lit]].concat()));
        }
        if let Err(Setback::Conflict(conflict)) = outcome {
            assert!(conflict.iter().all(|&lit| assignment.is_false(lit)), "{kind:?} gives no conflict");
            audit.push((kind, conflict.clone()));
        }
    }
}
