//! Learning a clause from a conflict: resolution to the first unique implication point, then minimisation.

use std::cmp::Reverse;

use super::Lit;
use super::assignment::{Assignment, Conflict, Reason};
use super::clauses::Clauses;
use super::order::Order;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Unseen,
    /// In the clause, or implied by what is.
    Covered,
    Uncovered,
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
    pub fn new_var(&mut self) {
        self.status.push(Status::Unseen);
    }

    /// Learns `clause` from a conflict that has a literal of the current level. Gives its glue, the
    /// number of levels that it spans.
    pub fn learn(
        &mut self,
        conflict: Conflict,
        assignment: &Assignment,
        clauses: &mut Clauses,
        order: &mut Order,
    ) -> u32 {
        self.clause.clear();
        let (mut reason, mut extra) = (conflict.reason, Some(conflict.lit));
        let (mut unresolved, mut trail) = (0, assignment.trail.iter().rev());
        let asserted = loop {
            clauses.note_use(reason);
            for lit in clauses.antecedents(&reason, assignment).iter().copied().chain(extra.take()) {
                if self.status[lit.var()] == Status::Unseen && assignment.level_of(lit) > 0 {
                    self.set(lit, Status::Covered);
                    order.bump(lit.var());
                    match assignment.level_of(lit) == assignment.level() {
                        true => unresolved += 1,
                        false => self.clause.push(lit),
                    }
                }
            }
            let latest = trail.find(|lit| self.status[lit.var()] == Status::Covered);
            let latest = *latest.expect("the conflict involves the current level");
            unresolved -= 1;
            if unresolved == 0 {
                break !latest;
            }
            reason = assignment.reason(latest);
        };
        self.minimise(assignment, clauses);
        self.clause.sort_unstable_by_key(|&lit| Reverse(assignment.level_of(lit)));
        self.clause.insert(0, asserted);
        for lit in self.touched.drain(..) {
            self.status[lit.var()] = Status::Unseen;
        }
        self.clause.chunk_by(|&a, &b| assignment.level_of(a) == assignment.level_of(b)).count() as u32
    }

    fn set(&mut self, lit: Lit, status: Status) {
        self.status[lit.var()] = status;
        self.touched.push(lit);
    }

    fn minimise(&mut self, assignment: &Assignment, clauses: &Clauses) {
        let mut clause = std::mem::take(&mut self.clause);
        let levels = clause.iter().fold(0, |levels, &lit| levels | level_bit(lit, assignment));
        clause.retain(|&lit| !self.is_covered(lit, levels, assignment, clauses));
        self.clause = clause;
    }

    /// Do the other literals of the clause imply this one? The search gives up at a literal whose
    /// level, by the filter `levels`, has none of them.
    fn is_covered(&mut self, lit: Lit, levels: u64, assignment: &Assignment, clauses: &Clauses) -> bool {
        self.path.push((lit, 0));
        while let Some((lit, visited)) = self.path.pop() {
            let reason = assignment.reason(lit);
            let antecedents = clauses.antecedents(&reason, assignment);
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
