//! Running dual rules: a false atom needs each instance of each of its rules to have a false literal.

use std::sync::Arc;

use super::forall::{Obligation, Postponed};
use super::instances::Instance;
use super::machine::{Machine, Step};
use super::model::EntryId;
use super::task::{FAIL, Literal, Mode, Next, Nogood, Parent, Task};
use crate::env::Filling;
use crate::program::Role;
use crate::term::Cell;

impl Machine<'_> {
    pub(super) fn run_dual(&mut self, entry: EntryId, next: Next) -> Step {
        let (atom, predicate) = (self.model[entry].atom, self.model[entry].predicate);
        if self.program.base.predicate(predicate).role == Role::Collector && !self.traits(predicate).settled {
            return self.refute_collector(entry, next);
        }
        let vars = self.env.vars(&[atom]);
        let instances = match self.witness.instances(atom) {
            Some(known) => known,
            None => self.instances(atom, &vars)?.into(),
        };
        let outer = self.env.tuple(&vars);
        Ok(self.refute_instances(entry, instances, outer, 0, next))
    }

    /// Collects as the rule does. If that has a result, it is the rest of the rule that must fail.
    fn refute_collector(&mut self, entry: EntryId, next: Next) -> Step {
        let (base, known) = (&self.program.base, &self.model[entry]);
        let Some(id) = base.predicate(known.predicate).rules().next() else { return Ok(next) };
        let proof = self.records[known.predicate as usize].then(|| known.proof());
        let Some(body) = self.enter_rule(id, &self.env.args(known.atom), proof, Mode::Exact(entry)) else {
            return Ok(next);
        };
        let atom =
            self.env.build(&mut Filling::new(&base.rule(id).code, body.slots), base.rule(id).goals()[1].term);
        let rest =
            self.then(Task::Holds(Literal { atom, positive: false }, Parent { entry, rests: false }), next);
        self.collect(base.rule(id), &base.rule(id).goals()[0], body, rest, next)
    }

    pub(super) fn refute_instances(
        &mut self,
        entry: EntryId,
        instances: Arc<[Instance]>,
        outer: Cell,
        index: u32,
        next: Next,
    ) -> Next {
        let terms = self.env.args(outer);
        for (instance, index) in instances[index as usize..].iter().zip(index + 1..) {
            if self.program.base.rule(instance.rule).is_choice {
                continue;
            }
            let obligation =
                || Arc::new(Obligation { entry, outer: terms.clone(), instance: instance.clone() });
            let is_universal = !instance.region.is_ground() && !instance.region.is_determined_by(terms.len());
            if is_universal
                || !self.is_checking() && self.is_forall(instance) && self.has_choice(instance, terms.len())
            {
                self.postpone(Postponed::forall(obligation()));
                continue;
            }
            let mut next = next;
            if (index as usize) < instances.len() {
                next = self
                    .then(Task::Instances { entry, instances: Arc::clone(&instances), outer, index }, next);
            }
            if terms.is_empty() && instance.region.is_ground() {
                return self.then_nogood(entry, instance, instance.region.terms(), next);
            }
            return self.refute_determined(obligation(), next);
        }
        next
    }

    /// Like the global constraints, a forall needs to hold in one way only, so its choices wait for them.
    fn is_forall(&self, instance: &Instance) -> bool {
        self.program.base.rule(instance.rule).vars().iter().any(|var| var.first > 0)
    }

    /// Has it several literals that the model does not make true?
    fn has_choice(&mut self, instance: &Instance, outer: usize) -> bool {
        let literals: smallvec::SmallVec<[Literal; 4]> =
            self.literals(instance, &instance.region.terms()[outer..]).collect();
        let is_open = |literal: &&Literal| {
            let entry =
                literal.atom.is_constant().then(|| self.model.find(&mut self.env, literal.atom)).flatten();
            entry.is_none_or(|entry| self.model[entry].positive != literal.positive)
        };
        literals.iter().filter(is_open).count() > 1
    }

    /// An instance without variables of its own: the atom lies outside it, or one of its literals is false.
    pub(super) fn refute_determined(&mut self, obligation: Arc<Obligation>, next: Next) -> Next {
        let (region, outer) = (&obligation.instance.region, &obligation.outer);
        if !self.env.meets(region, outer) {
            return next;
        }
        let terms = self.env.tuple(outer);
        if region.terms().len() > outer.len() {
            self.or_else(Task::Within(Arc::clone(&obligation)), next);
        }
        self.then_exclude(vec![region.clone()], terms, next)
    }

    pub(super) fn refute_within(&mut self, obligation: &Obligation, next: Next) -> Step {
        let Some(atoms) = self.env.enter(&obligation.instance.region, &obligation.outer) else {
            return Ok(FAIL);
        };
        // The case may have made the false atom ground, and so given the witness a say.
        if !obligation.outer.is_empty() && !self.witness_admits(obligation.entry)? {
            return Ok(FAIL);
        }
        Ok(self.then_nogood(obligation.entry, &obligation.instance, &atoms, next))
    }

    fn then_nogood(&mut self, entry: EntryId, instance: &Instance, atoms: &[Cell], mut next: Next) -> Next {
        if atoms.iter().all(|&atom| self.env.is_ground(atom)) {
            next = self.then_finish(self.is_forall(instance), next);
        }
        let nogood = self.nogood(entry, instance, atoms, true);
        self.then(Task::Nogood(nogood), next)
    }

    pub(super) fn nogood(
        &self,
        entry: EntryId,
        instance: &Instance,
        atoms: &[Cell],
        exclusive: bool,
    ) -> Nogood {
        // A `forall` rests on what shows that it has no counterexample.
        let rests = self.program.base.predicate(self.model[entry].predicate).role == Role::Counterexample;
        Nogood {
            literals: self.literals(instance, atoms).collect(),
            parent: Parent { entry, rests },
            exclusive,
        }
    }

    /// Makes one literal false: first one that the model or the witness says is, then each other in turn.
    pub(super) fn falsify(&mut self, nogood: Nogood, next: Next) -> Step {
        let Nogood { parent, exclusive, .. } = nogood;
        let opposite = |literal: Literal| Literal { positive: !literal.positive, ..literal };
        let mut open = smallvec::SmallVec::<[Literal; 4]>::new();
        for &literal in nogood.literals.iter() {
            let atom = self.env.intern(literal.atom);
            match self.model.find(&mut self.env, atom) {
                Some(entry) if self.model[entry].positive == literal.positive => self.history.blame(entry),
                Some(_) if !parent.rests => return Ok(next),
                _ => open.push(literal),
            }
        }
        if open.is_empty() {
            return Ok(self.conflict());
        }
        let is_false = |literal: &Literal| {
            self.witness.holds(self.env.resolve(literal.atom), literal.positive) == Some(false)
        };
        let first = open.remove(open.iter().position(is_false).unwrap_or(0));
        if !open.is_empty() {
            let others = Task::Nogood(Nogood { literals: open[..].into(), ..nogood });
            if exclusive {
                let others = self.then(others, next);
                self.or_else(Task::Holds(first, Parent { rests: false, ..parent }), others);
            } else {
                self.or_else(others, next);
            }
        }
        self.establish(opposite(first), parent, next)
    }
}
