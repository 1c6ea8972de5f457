//! Learning a clause from a conflict: resolution to the first unique implication point, then minimisation.

use std::cmp::Reverse;

use super::Lit;
use super::assignment::{Assignment, Reason};
use super::clauses::Clauses;
use super::order::Order;
use super::propagator::Propagators;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Unseen,
    /// In the clause, or implied by what is.
    Covered,
    Uncovered,
}

/// All that is needed to say why a literal is true.
pub(super) struct Implications<'a> {
    pub assignment: &'a mut Assignment,
    pub clauses: &'a mut Clauses,
    pub propagators: &'a mut Propagators,
}

#[derive(Default)]
pub(super) struct Analysis {
    /// The clause last learnt: the literal that it asserts, then the others by falling level.
    pub clause: Vec<Lit>,
    /// By variable. All are `Unseen` between conflicts; `touched` lists those that are not.
    status: Vec<Status>,
    touched: Vec<Lit>,
    /// The path of `is_covered`: literals, each with the number of its antecedents that were visited.
    path: Vec<(Lit, usize)>,
}

impl Analysis {
    pub fn grow(&mut self, var_count: usize) {
        self.status.resize(var_count, Status::Unseen);
    }

    /// Learns `clause` from a conflict that has a literal of the current level. Gives its glue, the
    /// number of levels that it spans.
    pub fn learn(&mut self, conflict: &[Lit], graph: &mut Implications, order: &mut Order) -> u32 {
        self.clause.clear();
        let mut unresolved = self.resolve(conflict, graph.assignment, order);
        let mut position = graph.assignment.trail.len();
        let asserted = loop {
            let earlier = &graph.assignment.trail[..position];
            let latest = earlier.iter().rposition(|lit| self.status[lit.var()] == Status::Covered);
            position = latest.expect("the conflict involves the current level");
            let latest = earlier[position];
            unresolved -= 1;
            if unresolved == 0 {
                break !latest;
            }
            let reason = graph.propagators.reason(latest, graph.assignment);
            graph.clauses.note_use(reason);
            let antecedents = graph.clauses.antecedents(&reason, graph.assignment);
            unresolved += self.resolve(antecedents, graph.assignment, order);
        };
        self.minimise(graph);
        let level = |lit: &Lit| graph.assignment.level_of(*lit);
        self.clause.sort_unstable_by_key(|lit| Reverse(level(lit)));
        self.clause.insert(0, asserted);
        self.reset();
        self.clause.chunk_by(|a, b| level(a) == level(b)).count() as u32
    }

    /// The decisions from which a true literal follows.
    pub fn decisions_behind(&mut self, lit: Lit, graph: &mut Implications) -> Vec<Lit> {
        let mut decisions = Vec::new();
        self.set(lit, Status::Covered);
        for position in (0..graph.assignment.trail.len()).rev() {
            let lit = graph.assignment.trail[position];
            if self.status[lit.var()] == Status::Covered && graph.assignment.level_of(lit) > 0 {
                let reason = graph.propagators.reason(lit, graph.assignment);
                decisions.extend((reason == Reason::Decision).then_some(lit));
                let antecedents = graph.clauses.antecedents(&reason, graph.assignment);
                antecedents.iter().for_each(|&lit| self.set(lit, Status::Covered));
            }
        }
        self.reset();
        decisions
    }

    /// Takes false literals into the clause. Says how many new ones are of the current level.
    #[inline]
    fn resolve(&mut self, lits: &[Lit], assignment: &Assignment, order: &mut Order) -> usize {
        let mut current = 0;
        for &lit in lits {
            if self.status[lit.var()] == Status::Unseen && assignment.level_of(lit) > 0 {
                self.set(lit, Status::Covered);
                order.bump(lit.var());
                match assignment.level_of(lit) == assignment.level() {
                    true => current += 1,
                    false => self.clause.push(lit),
                }
            }
        }
        current
    }

    fn set(&mut self, lit: Lit, status: Status) {
        self.status[lit.var()] = status;
        self.touched.push(lit);
    }

    fn reset(&mut self) {
        for lit in self.touched.drain(..) {
            self.status[lit.var()] = Status::Unseen;
        }
    }

    fn minimise(&mut self, graph: &mut Implications) {
        let mut clause = std::mem::take(&mut self.clause);
        let levels = clause.iter().fold(0, |levels, &lit| levels | level_bit(lit, graph.assignment));
        clause.retain(|&lit| !self.is_covered(lit, levels, graph));
        self.clause = clause;
    }

    /// Do the other literals of the clause imply this one? The search gives up at a literal whose
    /// level, by the filter `levels`, has none of them.
    fn is_covered(&mut self, lit: Lit, levels: u64, graph: &mut Implications) -> bool {
        self.path.push((lit, 0));
        while let Some((lit, visited)) = self.path.pop() {
            let reason = graph.propagators.reason(lit, graph.assignment);
            let assignment = &*graph.assignment;
            let antecedents = graph.clauses.antecedents(&reason, assignment);
            let is_new =
                |&lit: &Lit| self.status[lit.var()] != Status::Covered && assignment.level_of(lit) > 0;
            let next = antecedents[visited..].iter().position(is_new).map(|offset| visited + offset);
            let is_hopeless = |lit: Lit| {
                self.status[lit.var()] == Status::Uncovered || levels & level_bit(lit, assignment) == 0
            };
            if reason == Reason::Decision || next.is_some_and(|at| is_hopeless(antecedents[at])) {
                self.path.push((lit, 0));
                for at in 1..self.path.len() {
                    self.set(self.path[at].0, Status::Uncovered);
                }
                self.path.clear();
                return false;
            }
            match next {
                Some(at) => self.path.extend([(lit, at + 1), (antecedents[at], 0)]),
                None => self.set(lit, Status::Covered),
            }
        }
        true
    }
}

fn level_bit(lit: Lit, assignment: &Assignment) -> u64 {
    1 << (assignment.level_of(lit) % u64::BITS)
}
