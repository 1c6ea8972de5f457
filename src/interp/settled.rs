//! Calls and negation that need no partial model: of settled predicates, and of relaxations.
//!
//! A call runs as in Prolog the first time, and from a table when it repeats. So plain recursion pays
//! for no tables, no call is solved more than twice, and left recursion ends.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Distinct;
use super::budget::{Cause, Halt};
use super::forall::Postponed;
use super::machine::{Context, Machine, Step};
use super::model::ROOT;
use super::task::{Body, Call, Exclusion, FAIL, Mode, Next, Parent, Task};
use crate::env::{Keep, Mark, Region, Shape};
use crate::program::{Candidates, PredId};
use crate::term::{Cell, hash_of};

/// Terms that nest this deeply, where recursion builds them, are taken for a sign of endless growth.
pub(super) const DEEP: usize = 24;

/// So many answers of a goal that makes new numbers are taken for a sign of the same.
const MANY: usize = 500;

/// How long a negation goes on collecting the answers of a goal that may have no last one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Patience {
    /// Later goals may bind its variables, so it gives up if the answers are many or deep.
    WhileFew,
    /// The dual rules can take over, which is worth it only if the answers are deep.
    WhileShallow,
    Endless,
}

/// The shapes of the calls so far. A collision costs a table, and nothing else.
#[derive(Default)]
pub(super) struct Repeats {
    shapes: FxHashSet<u64>,
    /// Calls to let pass unexamined, to pay for the walk over a large one.
    unexamined: usize,
    /// The calls examined since one repeated.
    streak: usize,
}

impl Repeats {
    /// Has this call been made before? After a long streak of new calls it looks only at a sample, which
    /// still finds every loop.
    fn note(&mut self, shape: &Shape) -> bool {
        let repeats = !self.shapes.insert(shape.variant);
        self.streak = if repeats || shape.has_numeric_var { 0 } else { self.streak + 1 };
        self.unexamined = if self.streak > 0 { shape.size / 32 + (self.streak / 512).min(31) } else { 0 };
        repeats
    }
}

/// Distinct regions, in the order first found.
#[derive(Default)]
pub(super) struct Solutions {
    pub regions: Vec<Region>,
    /// Filled once `regions` is too long to scan.
    positions: hashbrown::HashTable<usize>,
}

impl Solutions {
    pub fn position(&self, region: &Region) -> Option<usize> {
        match self.positions.find(hash_of(region), |&at| self.regions[at] == *region) {
            Some(&at) => Some(at),
            None => (self.positions.len()..self.regions.len()).find(|&at| self.regions[at] == *region),
        }
    }
    pub fn insert(&mut self, region: Region) -> bool {
        const SCANNED: usize = 8;
        let regions = &mut self.regions;
        if regions.len() < SCANNED {
            return !regions.contains(&region) && {
                regions.push(region);
                true
            };
        }
        for position in self.positions.len()..regions.len() {
            self.positions.insert_unique(hash_of(&regions[position]), position, |&at| hash_of(&regions[at]));
        }
        let is_new = self.positions.find(hash_of(&region), |&at| regions[at] == region).is_none();
        regions.extend(is_new.then_some(region));
        is_new
    }
}

impl Machine<'_> {
    pub(super) fn call(&mut self, call: Call, mut next: Next) -> Step {
        let traits = self.traits(self.predicate_of(call.atom));
        if traits.is_table {
            return Ok(self.call_facts(call, next));
        }
        let is_ground = self.env.is_ground(call.atom);
        let needs_one_proof = is_ground && self.distinct != Distinct::Proofs;
        if traits.tabled
            && needs_one_proof
            && !traits.observes
            && let Some(holds) = self.look_up(call)
        {
            return Ok(if holds { next } else { FAIL });
        }
        // A walk down a list ends by itself, and a table would cut its unknowns off from their constraints.
        let is_walk = |at: usize| self.env.is_list_of_unknowns(self.env.arg(self.env.resolve(call.atom), at));
        if traits.tabled && (is_ground || !traits.shrinks.is_some_and(is_walk))
            || traits.heavy && needs_one_proof && !traits.writes
        {
            if matches!(self.context, Context::Table(_)) || traits.grows && self.is_deep(call.atom) {
                return self.call_table(call, next);
            }
            if self.repeats.unexamined > 0 {
                self.repeats.unexamined -= 1;
            } else {
                self.env.intern_args(call.atom);
                let shape = self.env.shape(call.atom);
                let repeats = self.repeats.note(&shape);
                // What writes must run each time, unless it meets itself.
                if shape.has_numeric_var
                    || repeats && (!traits.writes || self.is_writing(shape.variant, next))
                {
                    return self.call_table(call, next);
                }
                if traits.writes {
                    next = self.then(Task::Writing(shape.variant), next);
                }
            }
        }
        if needs_one_proof {
            let (choices, entries) = (self.choices.len() as u32, self.commitments());
            next = self.then(Task::Once { choices, entries, mark: self.env.mark() }, next);
        }
        Ok(self.call_rules(call, Mode::Relaxed, next))
    }

    /// A ground call needs one matching row, however many say the same.
    fn call_facts(&mut self, call: Call, next: Next) -> Next {
        let choices = self.choices.len();
        let is_ground = self.env.args(call.atom).iter().all(|arg| arg.is_constant());
        let next = self.call_rules(call, Mode::Relaxed, next);
        if is_ground {
            self.choices.truncate(choices);
        }
        next
    }

    pub(super) fn is_deep(&self, term: Cell) -> bool {
        self.env.depth(term, DEEP) == DEEP
    }

    fn is_writing(&self, shape: u64, next: Next) -> bool {
        let links =
            std::iter::successors(self.links.get(next as usize), |link| self.links.get(link.1 as usize));
        links.into_iter().any(|link| matches!(link.0, Task::Writing(active) if active == shape))
    }

    /// Grows with each assumption and each postponed goal.
    pub(super) fn commitments(&self) -> u32 {
        self.model.len() + self.postponed.len() as u32
    }

    /// A proof that may still fail later is not the one proof.
    pub(super) fn once(&mut self, choices: u32, entries: u32, mark: Mark, next: Next) -> Next {
        if entries == self.commitments() && !self.env.has_undecided(mark) {
            self.choices.truncate(choices as usize);
        }
        next
    }

    /// The negation that stands before `body.at`. If its goal's answers seem endless, it waits for the
    /// rest of the body, and then for the rest of the query, since those may bind its variables.
    pub(super) fn negate_in(&mut self, body: Body, atom: Cell, next: Next) -> Step {
        let may_move = !self.traits(self.program.base.rule(body.rule).predicate()).observes;
        let (has_rest, in_query) = (may_move && body.at < body.end, matches!(self.context, Context::Query));
        let may_wait = has_rest || in_query && !self.traits(self.model[ROOT].predicate).observes;
        let patience = match (may_wait, in_query) {
            (true, _) => Patience::WhileFew,
            (false, true) => Patience::WhileShallow,
            (false, false) => Patience::Endless,
        };
        let rest = self.then_body(body, next);
        if let Some(next) = self.exclude_answers(atom, patience, rest)? {
            Ok(next)
        } else if has_rest {
            let next = self.then_body(Body { at: body.at - 1, end: body.at, ..body }, next);
            Ok(self.then_body(body, next))
        } else if may_wait {
            self.postpone(Postponed::negation(atom));
            Ok(rest)
        } else {
            self.unfold(atom, rest)
        }
    }

    /// A negation in the query that can wait no longer.
    pub(super) fn negate(&mut self, atom: Cell, next: Next) -> Step {
        self.exclude_answers(atom, Patience::WhileShallow, next)?.map_or_else(|| self.unfold(atom, next), Ok)
    }

    /// Runs the dual rules, which give the answers of the negation one by one.
    fn unfold(&mut self, atom: Cell, next: Next) -> Step {
        self.refute(Call { atom, proof: None }, Parent { entry: ROOT, rests: false }, next)
    }

    /// Constructive negation: the goal's variables lie outside each of its answers; `None` if it gives up.
    fn exclude_answers(&mut self, atom: Cell, patience: Patience, next: Next) -> Result<Option<Next>, Halt> {
        let predicate = self.predicate_of(atom);
        let vars = self.env.vars(&[atom]);
        if vars.is_empty() && self.traits(predicate).is_table {
            return Ok(Some(if self.is_fact(predicate, atom) { FAIL } else { next }));
        }
        let traits = self.traits(predicate);
        let may_give_up = patience != Patience::Endless && !traits.finite;
        let most = if patience == Patience::WhileFew && !traits.observes { MANY } else { usize::MAX };
        let (mark, terms) = (self.env.mark(), self.env.tuple(&vars));
        let has_numbers = vars.iter().any(|&var| self.env.is_numeric(var));
        let whole = if has_numbers { self.env.project(&vars, Keep::Since(mark)) } else { Default::default() };
        let (mut answers, mut always, mut endless) = (Solutions::default(), false, false);
        let each = |machine: &mut Self| {
            for region in machine.env.project(&vars, Keep::Since(mark)) {
                always |= region.is_everything() || whole.len() == 1 && whole[0] == region;
                answers.insert(region);
            }
            let count = answers.regions.len();
            endless = may_give_up && (count > most || count > DEEP / 2 && machine.is_deep(terms));
            Ok(!always && !endless)
        };
        self.solve(|machine, stop| machine.call(Call { atom, proof: None }, stop), each)?;
        Ok(if always {
            Some(FAIL)
        } else {
            (!endless).then(|| self.then_exclude(answers.regions, terms, next))
        })
    }

    pub(super) fn is_fact(&mut self, predicate: PredId, atom: Cell) -> bool {
        let base = &self.program.base;
        self.env.intern_args(atom);
        Candidates::new(base, predicate).peek(base, &self.env, &self.env.args(atom)).is_some()
    }

    pub(super) fn then_exclude(&mut self, regions: Vec<Region>, terms: Cell, next: Next) -> Next {
        if regions.is_empty() {
            return next;
        }
        self.then(Task::Exclude(Exclusion { regions: regions.into(), terms, index: 0, case: 0 }), next)
    }

    pub(super) fn exclude(&mut self, mut exclusion: Exclusion, next: Next) -> Next {
        let regions = Arc::clone(&exclusion.regions);
        while let Some(region) = regions.get(exclusion.index as usize) {
            let (terms, case) = (self.env.args(exclusion.terms), exclusion.case);
            self.budget.charge(1);
            if case > 0 || !region.is_constrained() || self.env.meets(region, &terms) {
                if !region.has_complement() {
                    return self.cut_off(Cause::NonLinear);
                }
                if case as usize + 1 < region.complement_cases() {
                    self.or_else(Task::Exclude(Exclusion { case: case + 1, ..exclusion.clone() }), next);
                }
                if !self.env.leave(region, &terms, case as usize) {
                    return FAIL;
                }
            }
            exclusion = Exclusion { index: exclusion.index + 1, case: 0, ..exclusion };
        }
        next
    }

    pub(super) fn narrow(&mut self, regions: Arc<[Region]>, terms: Cell, index: u32, next: Next) -> Next {
        let Some(region) = regions.get(index as usize) else { return FAIL };
        if index as usize + 1 < regions.len() {
            self.or_else(Task::Narrow { regions: Arc::clone(&regions), terms, index: index + 1 }, next);
        }
        if self.env.enter(region, &self.env.args(terms)).is_some() { next } else { FAIL }
    }

    /// Calls `each` in every case in which the terms lie outside all the regions.
    pub fn outside(
        &mut self,
        regions: Vec<Region>,
        terms: &[Cell],
        each: impl FnMut(&mut Self) -> Result<bool, Halt>,
    ) -> Result<(), Halt> {
        let start = |machine: &mut Self, stop| {
            let terms = machine.env.tuple(terms);
            Ok(machine.then_exclude(regions, terms, stop))
        };
        self.solve(start, each)
    }
}
