//! Conflict-driven search under assumptions.
//!
//! Assumption `i` is decided at level `i + 1`. The trail outlives a solve, so the next one keeps the
//! levels of the assumptions that the two share.

use super::Lit;
use super::analysis::Analysis;
use super::assignment::{Assignment, Conflict, Reason};
use super::clauses::Clauses;
use super::loops::Loops;
use super::order::Order;
use super::unfounded::Unfounded;

/// Conflicts between restarts, times the Luby sequence.
const RESTART_UNIT: u64 = 100;
/// Conflicts before the first deletion of learnt clauses, and how much longer each later interval is.
const FIRST_REDUCTION: u64 = 2000;
const REDUCTION_GROWTH: u64 = 300;
/// Decisions and conflicts between polls for an interrupt.
const POLL_INTERVAL: u64 = 512;

#[derive(Default)]
pub(super) struct Search {
    assignment: Assignment,
    clauses: Clauses,
    unfounded: Unfounded,
    order: Order,
    analysis: Analysis,
    assumptions: Vec<Lit>,
    /// There is no model under any assumptions.
    refuted: bool,
    /// By variable, the last model found.
    model: Vec<bool>,
    reductions: u64,
    conflicts_since_reduction: u64,
    /// Room for the clause being added.
    buffer: Vec<Lit>,
}

impl Search {
    pub fn new_var(&mut self) -> Lit {
        self.clauses.new_var();
        self.order.new_var();
        self.analysis.new_var();
        self.assignment.new_var()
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

    pub fn set_loops(&mut self, loops: Loops) {
        self.backtrack(0);
        self.unfounded = Unfounded::new(loops);
    }

    pub fn loops(&self) -> &Loops {
        &self.unfounded.loops
    }

    pub fn in_model(&self, lit: Lit) -> bool {
        self.model[lit.var()] == lit.is_positive()
    }

    pub fn solve(&mut self, assumptions: Vec<Lit>, interrupted: &mut dyn FnMut() -> bool) -> Option<bool> {
        let shared = self.assumptions.iter().zip(&assumptions).take_while(|(old, new)| old == new).count();
        self.backtrack(shared as u32);
        self.assumptions = assumptions;
        self.order.phases[..self.model.len()].copy_from_slice(&self.model);
        let (mut steps, mut restarts, mut conflicts) = (0, Luby::default(), 0);
        while !self.refuted {
            steps += 1;
            if steps % POLL_INTERVAL == 0 && interrupted() {
                return None;
            }
            if let Err(conflict) = self.propagate() {
                self.learn(conflict);
                conflicts += 1;
            } else if conflicts >= RESTART_UNIT * restarts.term {
                conflicts = 0;
                restarts.advance();
                self.backtrack(self.assumptions.len() as u32);
            } else if self.conflicts_since_reduction >= FIRST_REDUCTION + REDUCTION_GROWTH * self.reductions {
                self.reductions += 1;
                self.conflicts_since_reduction = 0;
                self.clauses.reduce(&mut self.assignment);
            } else if let Some(&assumption) = self.assumptions.get(self.assignment.level() as usize) {
                if self.assignment.is_false(assumption) {
                    return Some(false);
                }
                self.assignment.decide(assumption);
            } else if let Some(lit) = self.order.pick(&self.assignment) {
                self.assignment.decide(lit);
            } else {
                let vars = 0..self.assignment.var_count() as u32;
                self.model = vars.map(|var| self.assignment.is_true(Lit::new(var, true))).collect();
                return Some(true);
            }
        }
        Some(false)
    }

    /// After a solve that succeeded: did the assumption at this position follow from those before it?
    pub fn was_implied(&self, position: usize) -> bool {
        self.assignment.level_of(self.assumptions[position]) as usize <= position
    }

    fn propagate(&mut self) -> Result<(), Conflict> {
        loop {
            self.clauses.propagate(&mut self.assignment)?;
            if !self.unfounded.propagate(&mut self.assignment)? {
                return Ok(());
            }
        }
    }

    /// Learns a clause, jumps back to where it is unit, and asserts it.
    fn learn(&mut self, conflict: Conflict) {
        if self.assignment.level() == 0 {
            self.refuted = true;
            return;
        }
        let glue = self.analysis.learn(conflict, &self.assignment, &mut self.clauses, &mut self.order);
        self.backtrack(self.analysis.clause.get(1).map_or(0, |&lit| self.assignment.level_of(lit)));
        let reason = self.clauses.add(&self.analysis.clause, glue);
        self.assignment.assign(self.analysis.clause[0], reason);
        self.order.decay();
        self.conflicts_since_reduction += 1;
    }

    fn backtrack(&mut self, level: u32) {
        if level < self.assignment.level() {
            self.assignment.backtrack(level, |lit| self.order.release(lit));
            self.clauses.backtrack(&self.assignment);
            self.unfounded.backtrack(&self.assignment);
        }
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, …, by Knuth's reluctant doubling.
struct Luby {
    run: u64,
    term: u64,
}

impl Default for Luby {
    fn default() -> Self {
        Self { run: 1, term: 1 }
    }
}

impl Luby {
    fn advance(&mut self) {
        if self.term == 1 << self.run.trailing_zeros() {
            *self = Self { run: self.run + 1, term: 1 };
        } else {
            self.term *= 2;
        }
    }
}
