//! Running dual rules: a false atom needs each instance of each of its rules to have a false literal.

use std::sync::Arc;

use super::forall::Obligation;
use super::instances::{self, Instance, Tail};
use super::model::{EntryId, ROOT};
use super::obligations::{self, Postponed};
use super::{Literal, Nogood, Parent, Task, backjump, literal};
use crate::env::{Cells, Filling, Keep};
use crate::interp::agenda::{FAIL, Next};
use crate::interp::body::{self, Mode};
use crate::interp::machine::{Machine, Step};
use crate::interp::observe::{self, NoProof};
use crate::interp::{cases, witness};
use crate::program::Role;
use crate::term::Cell;

/// The instances of a false entry that are still to be refuted.
#[derive(Clone)]
pub struct Refutation {
    entry: EntryId,
    cause: EntryId,
    instances: Arc<[Instance]>,
    /// A tuple of the terms that stand first in each region.
    outer: Cell,
    index: u32,
}

impl Refutation {
    pub fn new(entry: EntryId, instances: Arc<[Instance]>, outer: Cell) -> Self {
        Self { entry, cause: entry, instances, outer, index: 0 }
    }
}

pub fn run_dual(machine: &mut Machine, entry: EntryId, next: Next) -> Step {
    let (atom, predicate) = (machine.model[entry].atom, machine.model[entry].predicate);
    if machine.program.base.predicate(predicate).role == Role::Violation {
        machine.obligations.work_for(&mut machine.env, Some(predicate));
    }
    if machine.program.base.predicate(predicate).role == Role::Collector && !machine.traits(predicate).settled
    {
        return refute_collector(machine, entry, next);
    }
    let vars = machine.env.vars(&[atom]);
    let instances = match machine.witness.instances(atom) {
        Some(known) => known,
        None => instances::instances(machine, atom, &vars)?.into(),
    };
    let outer = machine.env.tuple(&vars);
    Ok(refute_instances(machine, Refutation::new(entry, instances, outer), next))
}

/// Collects as the rule does. If that has a result, it is the rest of the rule that must fail.
fn refute_collector(machine: &mut Machine, entry: EntryId, next: Next) -> Step {
    let (base, known) = (&machine.program.base, &machine.model[entry]);
    let Some(id) = base.predicate(known.predicate).rules().next() else { return Ok(next) };
    let proof = machine.records[known.predicate as usize].then(|| known.proof());
    let Some(body) = body::enter_rule(machine, id, &machine.env.args(known.atom), proof, Mode::Exact(entry))
    else {
        return Ok(next);
    };
    let atom =
        machine.env.build(&mut Filling::new(&base.rule(id).code, body.slots), base.rule(id).goals()[1].term);
    let rest =
        machine.then(Task::Holds(Literal { atom, positive: false }, Parent { entry, rests: false }), next);
    observe::collect(machine, base.rule(id), &base.rule(id).goals()[0], body, rest, next)
}

/// The literals before a tail are true, so it must have no instance that holds.
pub fn refute_tail(machine: &mut Machine, entry: EntryId, tail: Tail, next: Next) -> Step {
    // The search for a proof has been postponed, and decides the matter.
    if machine.program.dual(tail.rule).is_watched() {
        return Ok(next);
    }
    let vars = machine.env.vars(&[tail.carried]);
    let instances = instances::of_tail(machine, tail, &vars)?.into();
    let refutation = Refutation::new(entry, instances, machine.env.tuple(&vars));
    Ok(refute_instances(machine, Refutation { cause: ROOT, ..refutation }, next))
}

pub fn refute_instances(machine: &mut Machine, refutation: Refutation, next: Next) -> Next {
    let (program, Refutation { entry, cause, instances, outer, index }) = (machine.program, refutation);
    let terms = machine.env.args(outer);
    for (instance, index) in instances[index as usize..].iter().zip(index + 1..) {
        if program.base.rule(instance.rule).is_choice {
            continue;
        }
        let obligation = || {
            Arc::new(Obligation {
                entry,
                cause,
                outer: terms.clone(),
                instance: instance.clone(),
                generation: 0,
            })
        };
        let is_watched =
            |instance: &Instance| instance.has_tail(program) && program.dual(instance.rule).is_watched();
        let is_universal = !instance.region.is_ground() && !instance.region.is_determined_by(terms.len());
        if is_universal
            || is_watched(instance)
            || !machine.obligations.is_checking(&machine.env)
                && is_forall(machine, instance)
                && has_choice(machine, instance, terms.len())
        {
            let is_alike = |other: &Instance| other.rule == instance.rule && is_watched(other);
            let (earlier, later) = (&instances[..index as usize - 1], &instances[index as usize..]);
            // A search that is sure to end goes before the foralls, whose many ways cannot save it.
            let is_early = machine.traits(machine.model[entry].predicate).finite;
            let search = Postponed::NoProof(NoProof { entry, rule: instance.rule, is_early });
            if is_watched(instance) && is_early && !earlier.iter().rev().any(is_alike) {
                obligations::postpone(machine, search.clone());
            }
            obligations::postpone(machine, Postponed::Forall(obligation()));
            if is_watched(instance) && !is_early && !later.iter().any(is_alike) {
                obligations::postpone(machine, search);
            }
            continue;
        }
        let mut next = next;
        if (index as usize) < instances.len() {
            let rest = Refutation { entry, cause, instances: Arc::clone(&instances), outer, index };
            next = machine.then(Task::Instances(rest), next);
        }
        if terms.is_empty() && instance.region.is_ground() {
            return then_nogood(machine, entry, instance, instance.region.terms(), next);
        }
        return refute_determined(machine, obligation(), next);
    }
    next
}

/// Like the global constraints, a forall needs to hold in one way only, so its choices wait for them.
fn is_forall(machine: &Machine, instance: &Instance) -> bool {
    machine.program.base.rule(instance.rule).vars().iter().any(|var| var.first > 0)
}

/// Has it several literals that the model does not make true?
fn has_choice(machine: &mut Machine, instance: &Instance, outer: usize) -> bool {
    let literals: smallvec::SmallVec<[Literal; 4]> =
        instances::literals(machine, instance, &instance.region.terms()[outer..]).collect();
    let is_open = |literal: &&Literal| {
        let entry =
            literal.atom.is_constant().then(|| machine.model.find(&mut machine.env, literal.atom)).flatten();
        entry.is_none_or(|entry| machine.model[entry].positive != literal.positive)
    };
    literals.iter().filter(is_open).count() > 1
}

/// An instance without variables of its own.
pub fn refute_determined(machine: &mut Machine, obligation: Arc<Obligation>, next: Next) -> Next {
    let Obligation { entry, outer, instance, .. } = &*obligation;
    if !machine.env.meets(&instance.region, outer) {
        return next;
    }
    // An observer may see the constraints that keep the atom outside the instance. So those are posted
    // only if the instance holds for some value, as they would be if nothing were left to choose.
    if machine.traits(machine.model[*entry].predicate).watched
        && instance.region.terms().len() > outer.len()
        && !machine.env.vars(outer).is_empty()
        && !instance.has_tail(machine.program)
        && let Some([region]) = machine.env.trying(|env| {
            let mark = env.mark();
            let atoms = env.enter(&instance.region, outer)?;
            env.project(&atoms, Keep::Solution(mark)).into_inner().ok()
        })
    {
        let general = obligation.part(&Cells::new(), region);
        let split = machine.then(Task::Split(obligation), next);
        machine.or_else(Task::Somewhere(Arc::clone(&general)), split);
        return machine.then(Task::Forall(general), next);
    }
    split(machine, obligation, next)
}

/// Makes all the literals of an instance true, for some value in its region.
pub fn establish_somewhere(machine: &mut Machine, obligation: &Obligation, next: Next) -> Next {
    let Some(atoms) = machine.env.enter(&obligation.instance.region, &[]) else { return FAIL };
    let literals: Vec<Literal> = instances::literals(machine, &obligation.instance, &atoms).collect();
    let parent = Parent { entry: obligation.entry, rests: false };
    literals.into_iter().rev().fold(next, |next, literal| machine.then(Task::Holds(literal, parent), next))
}

/// The atom lies outside the instance, or else one of its literals is false.
pub fn split(machine: &mut Machine, obligation: Arc<Obligation>, next: Next) -> Next {
    let (region, outer) = (&obligation.instance.region, &obligation.outer);
    let terms = machine.env.tuple(outer);
    if region.terms().len() > outer.len() {
        machine.or_else(Task::Within(Arc::clone(&obligation)), next);
    }
    cases::then_exclude(machine, vec![region.clone()], terms, next)
}

pub fn refute_within(machine: &mut Machine, obligation: &Obligation, next: Next) -> Step {
    let Some(atoms) = machine.env.enter(&obligation.instance.region, &obligation.outer) else {
        return Ok(FAIL);
    };
    // The case may have made the false atom ground, and so given the witness a say.
    if !obligation.outer.is_empty() && !witness::witness_admits(machine, obligation.entry)? {
        return Ok(FAIL);
    }
    Ok(then_nogood(machine, obligation.entry, &obligation.instance, &atoms, next))
}

fn then_nogood(
    machine: &mut Machine,
    entry: EntryId,
    instance: &Instance,
    atoms: &[Cell],
    mut next: Next,
) -> Next {
    if atoms.iter().all(|&atom| machine.env.is_ground(atom)) {
        next = backjump::then_finish(machine, is_forall(machine, instance), next);
    }
    let nogood = nogood(machine, entry, instance, atoms, true);
    machine.then(Task::Nogood(nogood), next)
}

pub fn nogood(
    machine: &Machine,
    entry: EntryId,
    instance: &Instance,
    atoms: &[Cell],
    exclusive: bool,
) -> Nogood {
    // A `forall` rests on what shows that it has no counterexample.
    let rests = machine.program.base.predicate(machine.model[entry].predicate).role == Role::Counterexample;
    let tail = instance.tail(machine.program, atoms);
    let literals = instances::literals(machine, instance, atoms).collect();
    Nogood { literals, parent: Parent { entry, rests }, exclusive: exclusive || tail.is_some(), tail }
}

/// Makes one literal false: first one that the model or the witness says is, then each other in turn.
pub fn falsify(machine: &mut Machine, nogood: Nogood, next: Next) -> Step {
    let Nogood { parent, exclusive, tail, .. } = nogood;
    let opposite = |literal: Literal| Literal { positive: !literal.positive, ..literal };
    let mut open = smallvec::SmallVec::<[Literal; 4]>::new();
    for &literal in nogood.literals.iter() {
        let atom = machine.env.intern(literal.atom);
        match machine.model.find(&mut machine.env, atom) {
            Some(entry) if machine.model[entry].positive == literal.positive => machine.history.blame(entry),
            Some(_) if !parent.rests => return Ok(next),
            None if !parent.rests && literal::universal_entry(machine, atom, !literal.positive).is_some() => {
                return Ok(next);
            }
            _ => open.push(literal),
        }
    }
    if open.is_empty() {
        return match tail {
            Some(tail) => refute_tail(machine, parent.entry, tail, next),
            None => Ok(literal::conflict(machine)),
        };
    }
    let is_false = |literal: &Literal| {
        machine.witness.holds(machine.env.resolve(literal.atom), literal.positive) == Some(false)
    };
    let first = open.remove(open.iter().position(is_false).unwrap_or(0));
    if !open.is_empty() || tail.is_some() {
        let others = Task::Nogood(Nogood { literals: open[..].into(), ..nogood });
        if exclusive {
            let others = machine.then(others, next);
            machine.or_else(Task::Holds(first, Parent { rests: false, ..parent }), others);
        } else {
            machine.or_else(others, next);
        }
    }
    literal::establish(machine, opposite(first), parent, next)
}
