//! Literals that depend on choices: entering them in the partial model, and proving the true ones.

use std::sync::Arc;

use super::instances::Instance;
use super::model::{EntryId, Key, ROOT, Universal};
use super::path::CallPath;
use super::{Literal, Parent, Task, backjump, obligations, outline, sole};
use crate::dual::Domain;
use crate::env::{Cells, Filling};
use crate::interp::agenda::{FAIL, Next};
use crate::interp::body::{self, Call, Mode};
use crate::interp::budget::{Cause, Halt};
use crate::interp::machine::{Machine, Step};
use crate::interp::proof::Proof;
use crate::interp::{cases, observe, settled, witness};
use crate::program::{Role, RuleId};
use crate::term::Cell;

/// Makes any literal hold.
pub fn establish(machine: &mut Machine, literal: Literal, parent: Parent, next: Next) -> Step {
    let (call, predicate) = (Call { atom: literal.atom, proof: None }, machine.predicate_of(literal.atom));
    machine.budget.calls[predicate as usize] += 1;
    match (machine.traits(predicate).settled, literal.positive) {
        (true, true) => settled::call(machine, call, next),
        (true, false) => settled::negate(machine, literal.atom, next),
        (false, true) => prove(machine, call, parent, false, next),
        (false, false) => refute(machine, call, parent, next),
    }
}

pub fn prove(machine: &mut Machine, mut call: Call, parent: Parent, is_candidate: bool, next: Next) -> Step {
    if !sole::admits_call(machine, call.atom, parent) {
        return Ok(FAIL);
    }
    call.atom = machine.env.intern(call.atom);
    let key = Key::of(&machine.env, call.atom);
    if !is_candidate
        && machine.model.find_key(&mut machine.env, key).is_none()
        && needs_candidates(machine, key, parent)?
    {
        if machine.traits(machine.predicate_of(call.atom)).shows_constraints() {
            return outline::propose(machine, call, parent, next);
        }
        let next = machine.then(Task::ProveCandidate(call, parent), next);
        return settled::call_table(machine, Call { proof: None, ..call }, next);
    }
    assume(machine, key, call.proof, true, parent, next)
}

/// The domains that give the instances of a positive call in this rule, if it has variables.
#[inline]
pub fn domains<'p>(machine: &mut Machine<'p>, atom: Cell, caller: RuleId) -> &'p [Domain] {
    let domains = machine.program.domains.of(machine.predicate_of(atom), caller);
    if domains.is_empty() || !machine.heeds_domains || machine.env.is_ground(atom) { &[] } else { domains }
}

/// The tasks that confine an atom to each of its instances within these domains.
pub fn then_within(machine: &mut Machine, domains: &[Domain], atom: Cell, mut next: Next) -> Next {
    for domain in domains.iter().rev() {
        let rule = machine.program.base.rule(domain.rule);
        let mut filling = Filling::new(&rule.code, machine.env.new_vars(rule.vars().len() as u32));
        if !machine.env.unify_template(&mut filling, &[domain.atom], &[atom]) {
            return FAIL;
        }
        let within = Literal { atom: machine.env.build(&mut filling, domain.within), positive: true };
        next = machine.then(Task::Holds(within, Parent { entry: ROOT, rests: false }), next);
    }
    next
}

/// Makes a positive call as a body in this mode does.
#[inline]
pub fn call(machine: &mut Machine, call: Call, mode: Mode, next: Next) -> Step {
    match mode {
        Mode::Exact(entry) => prove(machine, call, Parent { entry, rests: true }, false, next),
        _ => settled::call(machine, call, next),
    }
}

pub fn refute(machine: &mut Machine, call: Call, parent: Parent, next: Next) -> Step {
    if !sole::admits_call(machine, call.atom, parent) {
        return Ok(FAIL);
    }
    let atom = machine.env.intern(call.atom);
    assume(machine, Key::of(&machine.env, atom), call.proof, false, parent, next)
}

/// Should the relaxation propose instances first? It ends where the rules alone would recurse for ever,
/// but the reverse can hold too, so it is asked only if it is known to end or the call recurs.
fn needs_candidates(
    machine: &mut Machine,
    Key { atom, variant, .. }: Key,
    parent: Parent,
) -> Result<bool, Halt> {
    let predicate = machine.predicate_of(atom);
    let traits = machine.traits(predicate);
    if settled::is_generalised(machine, atom)? {
        return Ok(true);
    }
    if atom.is_constant()
        || machine.program.base.predicate(predicate).role == Role::Collector
        || observe::sees_unbound(machine, atom)
    {
        return Ok(false);
    }
    // A candidate may come from a rule that the model rules out, and would then cut a proof's region in pieces.
    Ok(traits.finite && (traits.recursive || machine.witness.is_active()) && !traits.shows_constraints()
        || traits.tabled && machine.model[parent.entry].path.count(variant) > 0)
}

/// Enters a literal in the model and sets out to show it, unless the model already has it.
fn assume(
    machine: &mut Machine,
    key: Key,
    proof: Option<Cell>,
    positive: bool,
    parent: Parent,
    mut next: Next,
) -> Step {
    let (atom, predicate) = (key.atom, machine.predicate_of(key.atom));
    let traits = machine.traits(predicate);
    // Its own rules keep a derived literal in step with the choices. Other entries' regions would only cut up
    // what an observer sees of it. A recursive refutation needs them to end.
    let heeds_regions =
        atom.is_constant() || traits.chooses || traits.recursive && !positive || !traits.shows_constraints();
    let known = (machine.model.find_key(&mut machine.env, key))
        .or_else(|| heeds_regions.then(|| universal_entry(machine, atom, positive))?);
    if let Some(entry) = known {
        if machine.model[entry].positive != positive {
            machine.history.blame(entry);
            return Ok(conflict(machine));
        }
        if !rests_on(machine, parent, entry) {
            machine.history.blame_all();
            return Ok(conflict(machine));
        }
        if positive && machine.model[entry].universal.is_some() {
            machine.rigid.add(&mut machine.env, atom);
            if traits.abducible {
                machine.rigid.add_assumed(&mut machine.env, atom);
            }
        }
        Proof::Entry(entry).write(&mut machine.env, proof);
        return Ok(next);
    }
    let Some(path) = extended_path(machine, parent.entry, key, positive) else {
        return Ok(machine.cut_off(Cause::Recurred(predicate)));
    };
    if positive && atom.is_constant() {
        next = backjump::then_finish(machine, false, next);
    }
    let entry = machine.model.add(&mut machine.env, key, positive, path);
    rests_on(machine, parent, entry);
    Proof::Entry(entry).write(&mut machine.env, proof);
    if heeds_regions && !differs_from_opposites(machine, entry) || !witness::witness_admits(machine, entry)? {
        return Ok(FAIL);
    }
    if positive && !atom.is_constant() {
        next = machine.then(Task::Derived(entry), next);
    }
    next = machine.then(if positive { Task::Derive(entry) } else { Task::Dual(entry) }, next);
    let opposites =
        if heeds_regions { machine.model.lists(predicate, !positive).universal().len() } else { 0 };
    for position in 0..opposites {
        next =
            then_avoid(machine, machine.model.lists(predicate, !positive).universal()[position], atom, next);
    }
    Ok(next)
}

pub fn conflict(machine: &mut Machine) -> Next {
    machine.witness.note_conflict();
    FAIL
}

fn rests_on(machine: &mut Machine, parent: Parent, entry: EntryId) -> bool {
    let component = |id: EntryId| machine.traits(machine.model[id].predicate).component;
    !parent.rests
        || component(parent.entry) != component(entry)
        || machine.model.rest_on(&mut machine.env, parent.entry, entry)
}

/// The call path with this call on it; `None` if the call has recurred too often.
fn extended_path(
    machine: &mut Machine,
    parent: EntryId,
    key @ Key { atom, .. }: Key,
    positive: bool,
) -> Option<CallPath> {
    let (path, traits) = (&machine.model[parent].path, machine.traits(machine.predicate_of(atom)));
    // A settled call unfolds without limit, one level for each answer of its negation.
    if atom.is_constant() || !traits.tabled || traits.settled {
        return Some(path.clone());
    }
    let shape = key.shape(positive);
    let count = path.count(shape) + 1;
    (count <= machine.model.most_recurrences).then(|| path.with(shape, count))
}

fn differs_from_opposites(machine: &mut Machine, id: EntryId) -> bool {
    let entry = &machine.model[id];
    let opposites = machine.model.lists(entry.predicate, !entry.positive);
    let ground = if entry.atom.is_constant() { &[] } else { opposites.ground() };
    machine.budget.charge(ground.len() + opposites.open().len());
    ground.iter().chain(opposites.open()).all(|&id| {
        let opposite = &machine.model[id];
        if opposite.is_replaced(&machine.env) || !machine.env.could_unify(entry.atom, opposite.atom) {
            return true;
        }
        machine.history.blame(id);
        if !opposite.atom.is_constant() {
            machine.history.tie(&mut machine.env, machine.model.len());
        }
        machine.env.differ(entry.atom, opposite.atom)
    })
}

/// The terms of a universal entry's region that stand for this atom.
pub(super) fn against(machine: &Machine, entry: EntryId, atom: Cell) -> Option<(Arc<Universal>, Cells)> {
    let universal =
        machine.model[entry].universal.clone().filter(|_| !machine.model[entry].is_replaced(&machine.env))?;
    let terms = universal.outer.iter().copied().chain([atom]).collect();
    Some((universal, terms))
}

/// An entry that holds for all values of a region in which the atom lies.
pub fn universal_entry(machine: &mut Machine, atom: Cell, positive: bool) -> Option<EntryId> {
    let entries = machine.model.lists(machine.predicate_of(atom), positive).universal().to_vec();
    entries.into_iter().find(|&entry| {
        let Some((universal, terms)) = against(machine, entry, atom) else { return false };
        let is_within = machine.env.is_within(&universal.region, &terms);
        machine.history.coarse_uses += u64::from(is_within && !universal.is_forced);
        is_within
    })
}

/// Keeps the atom out of an opposite entry's region.
fn then_avoid(machine: &mut Machine, opposite: EntryId, atom: Cell, next: Next) -> Next {
    let Some((universal, terms)) = against(machine, opposite, atom) else { return next };
    if !machine.env.meets(&universal.region, &terms) {
        return next;
    }
    machine.history.blame(opposite);
    if !universal.outer.is_empty() {
        machine.history.tie(&mut machine.env, machine.model.len());
    }
    if !universal.is_forced {
        if obligations::coarse_choice(machine).is_some() {
            return next;
        }
        if machine.doubt.is_none() {
            machine.or_else(Task::Overlook(machine.model[opposite].predicate), next);
        }
    }
    let terms = machine.env.tuple(&terms);
    cases::then_exclude(machine, vec![universal.region.clone()], terms, next)
}

fn call_of(machine: &Machine, entry: EntryId) -> Call {
    let entry = &machine.model[entry];
    Call { atom: entry.atom, proof: machine.records[entry.predicate as usize].then(|| entry.proof()) }
}

pub fn derive(machine: &mut Machine, entry: EntryId, next: Next) -> Next {
    if let Some(next) = witness::derive_on_route(machine, entry, call_of(machine, entry), next) {
        return next;
    }
    match machine.witness.supports(machine.model[entry].atom) {
        Some((instances, order)) => try_support(machine, entry, instances, order, 0, next),
        None => body::call_rules(machine, call_of(machine, entry), Mode::Exact(entry), next),
    }
}

/// Runs the rule of one ground instance, with its open literals bound as there.
pub fn try_support(
    machine: &mut Machine,
    entry: EntryId,
    instances: Arc<[Instance]>,
    order: Arc<[u32]>,
    index: u32,
    next: Next,
) -> Next {
    let Some(&position) = order.get(index as usize) else { return FAIL };
    if index as usize + 1 < order.len() {
        machine.or_else(
            Task::Supports { entry, instances: Arc::clone(&instances), order, index: index + 1 },
            next,
        );
    }
    let (call, instance) = (call_of(machine, entry), &instances[position as usize]);
    let Some(body) = body::enter_rule(
        machine,
        instance.rule,
        &machine.env.args(call.atom),
        call.proof,
        Mode::Exact(entry),
    ) else {
        return FAIL;
    };
    let dual = machine.program.dual(instance.rule);
    if dual.shows_own_variable() {
        return body::then_body(machine, body, next);
    }
    let literals: Cells = dual.open(false, 0..body.end).iter().map(|open| open.term).collect();
    let mut filling = Filling::new(&machine.program.base.rule(instance.rule).code, body.slots);
    match machine.env.unify_template(&mut filling, &literals, instance.region.terms()) {
        true => body::then_body(machine, body, next),
        false => FAIL,
    }
}

/// An entry that its proof has made ground is entered again, so that a look-up finds it.
pub fn derived(machine: &mut Machine, entry: EntryId, next: Next) -> Step {
    if !machine.env.is_ground(machine.model[entry].atom) {
        if machine.traits(machine.model[entry].predicate).chooses {
            machine.rigid.add(&mut machine.env, machine.model[entry].atom);
        }
        return Ok(next);
    }
    let atom = machine.env.intern(machine.model[entry].atom);
    machine.model.mark_replaced(&mut machine.env, entry);
    if machine.model.find(&mut machine.env, atom).is_some() {
        return Ok(next);
    }
    machine.model.restate(&mut machine.env, entry, atom, None);
    Ok(if witness::witness_admits(machine, machine.model.len() - 1)? { next } else { FAIL })
}
