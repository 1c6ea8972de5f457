//! Literals that depend on choices: entering them in the partial model, and proving the true ones.

use std::sync::Arc;

use super::budget::Cause;
use super::instances::Instance;
use super::lookahead::MANY_CALLS;
use super::machine::{Machine, Step};
use super::model::{CallPath, EntryId};
use super::task::{Call, FAIL, Literal, Mode, Next, Parent, Proof, Retry, Task};
use crate::env::{Cells, Filling};
use crate::term::Cell;

impl Machine<'_> {
    /// Makes any literal hold.
    pub(super) fn establish(&mut self, literal: Literal, parent: Parent, next: Next) -> Step {
        let (call, predicate) = (Call { atom: literal.atom, proof: None }, self.predicate_of(literal.atom));
        self.budget.calls[predicate as usize] += 1;
        match (self.traits(predicate).settled, literal.positive) {
            (true, true) => self.call(call, next),
            (true, false) => self.negate(literal.atom, next),
            (false, true) => self.prove(call, parent, false, next),
            (false, false) => self.refute(call, parent, next),
        }
    }

    pub(super) fn prove(&mut self, mut call: Call, parent: Parent, is_candidate: bool, next: Next) -> Step {
        call.atom = self.env.intern(call.atom);
        if !is_candidate
            && self.model.find(&mut self.env, call.atom).is_none()
            && self.needs_candidates(call.atom, parent)
        {
            let next = self.then(Task::ProveCandidate(call, parent), next);
            return self.call_table(Call { proof: None, ..call }, next);
        }
        self.assume(call, true, parent, next)
    }

    pub(super) fn refute(&mut self, call: Call, parent: Parent, next: Next) -> Step {
        let atom = self.env.intern(call.atom);
        self.assume(Call { atom, ..call }, false, parent, next)
    }

    /// Should the relaxation propose instances first? It ends where the rules alone would recurse for
    /// ever, but the reverse can hold too, so it is asked only if it is finite or the call recurs.
    fn needs_candidates(&self, atom: Cell, parent: Parent) -> bool {
        let traits = self.traits(self.predicate_of(atom));
        if traits.grows
            && (self.is_deep(atom) || self.budget.calls[self.predicate_of(atom) as usize] > MANY_CALLS)
        {
            return true;
        }
        if atom.is_constant() {
            return false;
        }
        let recurs = |path: &Arc<im::HashMap<u64, u8>>| path.contains_key(&self.env.shape(atom).variant);
        traits.finite && (traits.recursive || self.witness.is_active())
            || traits.tabled && self.model[parent.entry].path.as_ref().is_some_and(recurs)
    }

    /// Enters a literal in the model and sets out to show it, unless the model already has it.
    fn assume(&mut self, call: Call, positive: bool, parent: Parent, mut next: Next) -> Step {
        let (atom, predicate) = (call.atom, self.predicate_of(call.atom));
        let known = self.model.find(&mut self.env, atom).or_else(|| self.universal_entry(atom, positive));
        if let Some(entry) = known {
            if self.model[entry].positive != positive {
                self.history.blame(entry);
                return Ok(self.conflict());
            }
            if !self.rests_on(parent, entry) {
                self.history.blame_all();
                return Ok(self.conflict());
            }
            Proof::Entry(entry).write(&mut self.env, call.proof);
            return Ok(next);
        }
        let Some(path) = self.extended_path(parent.entry, atom, positive) else {
            return Ok(self.cut_off(Cause::Recurred(predicate)));
        };
        if positive && atom.is_constant() {
            next = self.then_finish(false, next);
        }
        let entry = self.model.add(&mut self.env, atom, positive, path);
        self.rests_on(parent, entry);
        Proof::Entry(entry).write(&mut self.env, call.proof);
        if !self.differs_from_opposites(entry) || !self.witness_admits(entry)? {
            return Ok(FAIL);
        }
        if positive && !atom.is_constant() {
            next = self.then(Task::Derived(entry), next);
        }
        next = self.then(if positive { Task::Derive(entry) } else { Task::Dual(entry) }, next);
        for position in 0..self.model.lists(predicate, !positive).universal().len() {
            next = self.then_avoid(self.model.lists(predicate, !positive).universal()[position], atom, next);
        }
        Ok(next)
    }

    pub(super) fn conflict(&mut self) -> Next {
        self.witness.note_conflict();
        FAIL
    }

    fn rests_on(&mut self, parent: Parent, entry: EntryId) -> bool {
        let component = |id: EntryId| self.traits(self.model[id].predicate).component;
        !parent.rests
            || component(parent.entry) != component(entry)
            || self.model.rest_on(&mut self.env, parent.entry, entry)
    }

    /// The call path with this call on it; `None` if the call has recurred too often.
    fn extended_path(&mut self, parent: EntryId, atom: Cell, positive: bool) -> Option<CallPath> {
        let (path, traits) = (&self.model[parent].path, self.traits(self.predicate_of(atom)));
        // A settled call unfolds without limit, one level for each answer of its negation.
        if atom.is_constant() || !traits.tabled || traits.settled {
            return Some(path.clone());
        }
        let shape = self.env.shape(atom).variant ^ u64::from(!positive);
        let mut path = path.as_deref().cloned().unwrap_or_default();
        let count = path.entry(shape).or_insert(0);
        *count += 1;
        (*count <= self.most_recurrences).then(|| Some(Arc::new(path)))
    }

    fn differs_from_opposites(&mut self, id: EntryId) -> bool {
        let entry = &self.model[id];
        let opposites = self.model.lists(entry.predicate, !entry.positive);
        let ground = if entry.atom.is_constant() { &[] } else { opposites.ground() };
        self.budget.charge(ground.len() + opposites.open().len());
        ground.iter().chain(opposites.open()).all(|&id| {
            let opposite = &self.model[id];
            if opposite.is_replaced(&self.env) || !self.env.could_unify(entry.atom, opposite.atom) {
                return true;
            }
            self.history.blame(id);
            if !opposite.atom.is_constant() {
                self.env.set(self.tied, Cell::count(self.model.len()));
            }
            self.env.differ(entry.atom, opposite.atom)
        })
    }

    /// The terms of a universal entry's region that stand for this atom.
    pub(super) fn against(
        &self,
        entry: EntryId,
        atom: Cell,
    ) -> Option<(Arc<super::model::Universal>, Cells)> {
        let universal =
            self.model[entry].universal.clone().filter(|_| !self.model[entry].is_replaced(&self.env))?;
        let terms = universal.outer.iter().copied().chain([atom]).collect();
        Some((universal, terms))
    }

    /// An entry that holds for all values of a region in which the atom lies.
    pub(super) fn universal_entry(&mut self, atom: Cell, positive: bool) -> Option<EntryId> {
        let entries = self.model.lists(self.predicate_of(atom), positive).universal().to_vec();
        entries.into_iter().find(|&entry| {
            self.against(entry, atom)
                .is_some_and(|(universal, terms)| self.env.is_within(&universal.region, &terms))
        })
    }

    /// Keeps the atom out of an opposite entry's region.
    fn then_avoid(&mut self, opposite: EntryId, atom: Cell, next: Next) -> Next {
        let Some((universal, terms)) = self.against(opposite, atom) else { return next };
        if !self.env.meets(&universal.region, &terms) {
            return next;
        }
        self.history.blame(opposite);
        if !universal.outer.is_empty() {
            self.env.set(self.tied, Cell::count(self.model.len()));
        }
        if !universal.is_forced {
            if self.coarse_choice().is_some() {
                return next;
            }
            if self.doubt.is_none() {
                self.or_else(Task::Overlook(self.model[opposite].predicate), next);
            }
        }
        let terms = self.env.tuple(&terms);
        self.then_exclude(vec![universal.region.clone()], terms, next)
    }

    fn call_of(&self, entry: EntryId) -> Call {
        let entry = &self.model[entry];
        Call { atom: entry.atom, proof: self.records[entry.predicate as usize].then(|| entry.proof()) }
    }

    pub(super) fn derive(&mut self, entry: EntryId, next: Next) -> Next {
        match self.witness.supports(self.model[entry].atom) {
            Some((instances, order)) => self.try_support(entry, instances, order, 0, next),
            None => self.call_rules(self.call_of(entry), Mode::Exact(entry), next),
        }
    }

    /// Runs the rule of one ground instance, with its open literals bound as there.
    pub(super) fn try_support(
        &mut self,
        entry: EntryId,
        instances: Arc<[Instance]>,
        order: Arc<[u32]>,
        index: u32,
        next: Next,
    ) -> Next {
        let Some(&position) = order.get(index as usize) else { return FAIL };
        if index as usize + 1 < order.len() {
            self.or_retry(
                Retry::Supports { entry, instances: Arc::clone(&instances), order, index: index + 1 },
                next,
            );
        }
        let (call, instance) = (self.call_of(entry), &instances[position as usize]);
        let Some(body) =
            self.enter_rule(instance.rule, &self.env.args(call.atom), call.proof, Mode::Exact(entry))
        else {
            return FAIL;
        };
        let literals: Cells =
            self.program.open_literals(instance.rule, false).iter().map(|goal| goal.term).collect();
        let mut filling = Filling::new(&self.program.base.rule(instance.rule).code, body.slots);
        match self.env.unify_template(&mut filling, &literals, instance.region.terms()) {
            true => self.then_body(body, next),
            false => FAIL,
        }
    }

    /// An entry that its proof has made ground is entered again, so that a look-up finds it.
    pub(super) fn derived(&mut self, entry: EntryId, next: Next) -> Step {
        if !self.env.is_ground(self.model[entry].atom) {
            return Ok(next);
        }
        let atom = self.env.intern(self.model[entry].atom);
        self.model.mark_replaced(&mut self.env, entry);
        if self.model.find(&mut self.env, atom).is_some() {
            return Ok(next);
        }
        self.model.restate(&mut self.env, entry, atom, None);
        Ok(if self.witness_admits(self.model.len() - 1)? { next } else { FAIL })
    }
}
