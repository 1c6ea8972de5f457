//! The clauses, and unit propagation over them.
//!
//! A clause of three or more literals is watched by its first two. Invariant, once the trail is
//! propagated: a watched literal is false only if the clause has a true literal of no higher level.
//! Making a watched literal false breaks it; `propagate` finds another or makes the first one true.
//! Backtracking undoes whole levels, the highest first, and so keeps it.

use std::cmp::Reverse;
use std::iter::successors;
use std::mem;

use smallvec::SmallVec;

use super::Lit;
use super::assignment::{Assignment, Reason};
use super::propagator::{Outcome, Setback};

/// The words before a clause's literals: its length, the number of levels that it spanned when it was
/// learnt (0 for a clause of the program), and whether a conflict has used it since the last reduction.
const LENGTH: usize = 0;
const GLUE: usize = 1;
const USED: usize = 2;
/// Where the last search for a literal to watch ended.
const RESUME: usize = 3;
const HEADER: usize = 4;

/// Learnt clauses that span no more levels than this are never deleted.
const LASTING_GLUE: u32 = 2;

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// Another literal of the clause. While it is true the clause need not be read.
    blocker: Lit,
}

/// What to visit when a literal becomes false.
#[derive(Default)]
struct Watchers {
    /// The other literals of its binary clauses.
    binary: SmallVec<[Lit; 4]>,
    long: Vec<Watch>,
}

#[derive(Default)]
pub(super) struct Clauses {
    /// The long clauses end to end, each a header and then its literals.
    arena: Vec<Lit>,
    /// By literal.
    watchers: Vec<Watchers>,
    /// How much of the trail is propagated.
    propagated: usize,
}

impl Clauses {
    pub fn grow(&mut self, var_count: usize) {
        self.watchers.resize_with(2 * var_count, Watchers::default);
    }

    /// Adds a clause, watched by its first two literals. Gives the reason that it is for its first.
    pub fn add(&mut self, lits: &[Lit], glue: u32) -> Reason {
        match *lits {
            [] | [_] => Reason::Decision,
            [first, second] => {
                self.watchers[first.index()].binary.push(second);
                self.watchers[second.index()].binary.push(first);
                Reason::Binary(second)
            }
            [first, second, ..] => {
                let clause = self.arena.len() as u32;
                self.arena.extend([lits.len() as u32, glue, 1, 2].map(Lit));
                self.arena.extend_from_slice(lits);
                self.watchers[first.index()].long.push(Watch { clause, blocker: second });
                self.watchers[second.index()].long.push(Watch { clause, blocker: first });
                Reason::Clause(clause)
            }
        }
    }

    /// The false literals that made a reason, which is not deferred, imply its literal.
    #[inline]
    pub fn antecedents<'a>(&'a self, reason: &'a Reason, assignment: &'a Assignment) -> &'a [Lit] {
        match reason {
            Reason::Decision | Reason::Deferred(..) => &[],
            Reason::Binary(other) => std::slice::from_ref(other),
            Reason::Clause(clause) => &literals(&self.arena, *clause as usize)[1..],
            Reason::Explained(number) => assignment.explanation(*number),
        }
    }

    pub fn note_use(&mut self, reason: Reason) {
        if let Reason::Clause(clause) = reason {
            self.arena[clause as usize + USED] = Lit(1);
        }
    }

    pub fn backtrack(&mut self, assignment: &Assignment) {
        self.propagated = self.propagated.min(assignment.trail.len());
    }

    /// Propagates to a fixpoint, or to a conflict.
    pub fn propagate(&mut self, assignment: &mut Assignment) -> Outcome {
        while let Some(&lit) = assignment.trail.get(self.propagated) {
            self.propagated += 1;
            let falsified = !lit;
            for &other in &self.watchers[falsified.index()].binary {
                if assignment.is_false(other) {
                    return Err(Setback::Conflict(vec![other, falsified]));
                } else if !assignment.is_true(other) {
                    assignment.assign(other, Reason::Binary(falsified));
                }
            }
            if !self.watchers[falsified.index()].long.is_empty() {
                let mut watches = mem::take(&mut self.watchers[falsified.index()].long);
                let result = self.visit(&mut watches, falsified, assignment);
                self.watchers[falsified.index()].long = watches;
                result?;
            }
        }
        Ok(())
    }

    fn visit(&mut self, watches: &mut Vec<Watch>, falsified: Lit, assignment: &mut Assignment) -> Outcome {
        let (mut kept, mut seen, mut result) = (0, 0, Ok(()));
        while result.is_ok() && seen < watches.len() {
            let mut watch = watches[seen];
            seen += 1;
            if !assignment.is_true(watch.blocker) {
                let at = watch.clause as usize;
                let length = self.arena[at + LENGTH].index();
                let (header, lits) = self.arena[at..][..HEADER + length].split_at_mut(HEADER);
                if lits[0] == falsified {
                    lits.swap(0, 1);
                }
                watch.blocker = lits[0];
                if !assignment.is_true(lits[0]) {
                    if let Some(other) = not_false(lits, header[RESUME].index(), assignment) {
                        header[RESUME] = Lit(other as u32);
                        lits.swap(1, other);
                        self.watchers[lits[1].index()].long.push(watch);
                        continue;
                    }
                    if assignment.is_false(lits[0]) {
                        result = Err(Setback::Conflict(lits.to_vec()));
                        header[USED] = Lit(1);
                    } else {
                        assignment.assign(lits[0], Reason::Clause(watch.clause));
                    }
                }
            }
            watches[kept] = watch;
            kept += 1;
        }
        watches.drain(kept..seen);
        result
    }

    /// Deletes the worse three quarters of the learnt clauses: the unused first, and of those the least focused.
    pub fn reduce(&mut self, assignment: &mut Assignment) {
        let old = mem::take(&mut self.arena);
        let places =
            successors(Some(0), |&at| old.get(at + LENGTH).map(|length| at + HEADER + length.index()));
        let places = places.take_while(|&at| at < old.len());
        let is_reason = |at: usize, assignment: &Assignment| {
            let first = old[at + HEADER];
            assignment.is_true(first) && assignment.reason(first) == Reason::Clause(at as u32)
        };
        let mut doomed: Vec<usize> = places
            .clone()
            .filter(|&at| old[at + GLUE].0 > LASTING_GLUE && !is_reason(at, assignment))
            .collect();
        doomed.sort_by_key(|&at| (old[at + USED].0, Reverse(old[at + GLUE].0)));
        doomed.truncate(doomed.len() * 3 / 4);
        doomed.sort_unstable();
        self.watchers.iter_mut().for_each(|watchers| watchers.long.clear());
        for at in places.filter(|at| doomed.binary_search(at).is_err()) {
            let place = self.arena.len();
            let reason = self.add(literals(&old, at), old[at + GLUE].0);
            self.arena[place + USED] = Lit(0);
            if is_reason(at, assignment) {
                assignment.set_reason(old[at + HEADER], reason);
            }
        }
    }
}

/// The place of an unwatched literal that is not false. It looks from `start` on, and then before.
#[inline]
fn not_false(lits: &[Lit], start: usize, assignment: &Assignment) -> Option<usize> {
    let mut at = start;
    loop {
        if !assignment.is_false(lits[at]) {
            return Some(at);
        }
        at = if at + 1 == lits.len() { 2 } else { at + 1 };
        if at == start {
            return None;
        }
    }
}

#[inline]
fn literals(arena: &[Lit], at: usize) -> &[Lit] {
    &arena[at + HEADER..][..arena[at + LENGTH].index()]
}
