//! Feeds the witness with ground rule instances, and asks it about each new entry.

use std::sync::Arc;

use super::Reach;
use super::unfold::unfold;
use crate::interp::budget::Halt;
use crate::interp::choices::{self, EntryId, Instance, Literal};
use crate::interp::machine::Machine;
use crate::program::{Candidates, PredId, Role};
use crate::sat::Lit;
use crate::term::Cell;

/// Is there still a witness with this entry in the model?
pub fn witness_admits(machine: &mut Machine, id: EntryId) -> Result<bool, Halt> {
    if !machine.witness.is_active() {
        return Ok(true);
    }
    let Some(Literal { atom, positive }) = ground_literal(machine, id) else { return Ok(true) };
    let is_affordable = machine.witness.spent <= 4 * machine.budget.steps();
    if !machine.witness.covers(atom) && is_affordable && is_listable(machine, machine.model[id].predicate) {
        for id in if machine.witness.size() == 0 { 1..machine.model.len() } else { id..id + 1 } {
            if let Some(literal) =
                ground_literal(machine, id).filter(|_| is_listable(machine, machine.model[id].predicate))
            {
                machine.witness.atom(literal.atom);
            }
        }
        explore(machine)?;
        machine.witness.spent += machine.witness.size() as u64 + u64::from(id);
    }
    Ok(machine.witness.agrees(atom, positive) || renew_witness(machine)?)
}

/// Has it finitely many atoms, by its rules or by the outcome of its race?
fn is_listable(machine: &Machine, predicate: PredId) -> bool {
    machine.traits(predicate).finite || machine.tables.is_evaluated(predicate)
}

/// What an entry says, if it is ground, or has become so since it was made.
fn ground_literal(machine: &mut Machine, id: EntryId) -> Option<Literal> {
    let entry = &machine.model[id];
    let is_ground =
        entry.atom.is_constant() || !entry.is_replaced(&machine.env) && machine.env.is_ground(entry.atom);
    (is_ground && entry.universal.is_none())
        .then(|| Literal { atom: machine.env.intern(entry.atom), positive: entry.positive })
}

pub fn renew_witness(machine: &mut Machine) -> Result<bool, Halt> {
    renew_witness_with(machine, &[])
}

pub(super) fn renew_witness_with(machine: &mut Machine, more: &[Lit]) -> Result<bool, Halt> {
    let guards = [machine.pilot.chosen(&machine.env), more].concat();
    let entries: Vec<_> =
        (1..machine.model.len()).filter_map(|id| Some((id, ground_literal(machine, id)?))).collect();
    let found = machine
        .witness
        .renew(&guards, &entries, &mut machine.env.interrupted)
        .ok_or_else(|| machine.budget.alarmed())?;
    for &id in found.as_ref().err().into_iter().flatten() {
        // Any goal since may have bound the variables of an entry that is still in its open form.
        match machine.model[id].atom.is_constant() {
            true => machine.history.blame(id),
            false => machine.history.blame_all(),
        }
    }
    Ok(found.is_ok())
}

/// Tells the witness of the global constraints, and of all that they depend on.
pub fn load_checks(machine: &mut Machine, checks: &[Cell]) -> Result<(), Halt> {
    for &check in checks {
        if let Some((instances, rules)) = ground_rules(machine, check, machine.fuel())? {
            let is_whole = rules.iter().all(Option::is_some);
            machine.witness.forbid(check, instances, rules);
            if !is_whole && is_unfolded(machine, check) {
                add_unfolded_rules(machine, check, true)?;
            }
        }
    }
    explore(machine)
}

/// Finite predicates are explored whole. The others share one ration of fuel.
pub(super) fn explore(machine: &mut Machine) -> Result<(), Halt> {
    let mut fuel = machine.fuel();
    while let Some(atom) = machine.witness.unexplored.pop_front() {
        let (before, predicate) = (machine.budget.steps(), machine.predicate_of(atom));
        let is_finite = is_listable(machine, predicate);
        let is_opaque = machine.program.base.predicate(predicate).role == Role::Collector;
        if !is_finite && fuel == 0 || machine.witness.instances(atom).is_some() {
            continue;
        } else if is_unfolded(machine, atom) {
            add_unfolded_rules(machine, atom, false)?;
        } else if is_opaque {
            continue;
        } else if let Some((instances, rules)) = ground_rules(machine, atom, fuel)? {
            machine.witness.define(atom, instances, rules);
        }
        if !is_finite {
            fuel = fuel.saturating_sub(machine.budget.steps() - before + 1);
        }
    }
    Ok(())
}

/// Does the witness get the atom's rules by unfolding them? No ground instance can say what a sum demands.
fn is_unfolded(machine: &Machine, atom: Cell) -> bool {
    machine.witness.reach == Reach::Unfolded && machine.traits(machine.predicate_of(atom)).tallies
}

/// A body that is relaxed can support its head, but does not force it, and rules nothing out.
fn add_unfolded_rules(machine: &mut Machine, atom: Cell, is_check: bool) -> Result<(), Halt> {
    let (base, args, head) = (&machine.program.base, machine.env.args(atom), machine.witness.atom(atom));
    let mut candidates = Candidates::new(base, machine.predicate_of(atom));
    machine.witness.is_stale = true;
    while let Some(rule) = candidates.next(base, &machine.env, &args) {
        let Some(ways) = unfold(machine, atom, rule, false)? else { return Ok(()) };
        let (solver, is_choice) =
            (&mut machine.witness.solver, base.row(rule).is_none() && base.rule(rule).is_choice);
        for (formula, _) in ways {
            match is_check {
                true if formula.is_relaxed => {}
                true => solver.forbid(&formula.lits),
                false => solver.add_rule(head, &formula.lits, is_choice || formula.is_relaxed),
            }
        }
    }
    machine.witness.solver.close(head);
    Ok(())
}

/// An atom's instances, and the literals of the ground ones. An error is left for the proof to
/// meet, if it ever gets there.
fn ground_rules(machine: &mut Machine, atom: Cell, fuel: u64) -> Result<Option<GroundRules>, Halt> {
    let (predicate, is_unfolded) = (machine.predicate_of(atom), machine.witness.reach == Reach::Unfolded);
    let is_check = machine.program.base.predicate(predicate).role == Role::Violation;
    // Where constraints have thrashed, even finitely many instances may be too many.
    let fuel = match machine.traits(predicate) {
        traits if traits.finite && (is_check || !is_unfolded || !traits.computes) => u64::MAX,
        traits if traits.finite => machine.fuel(),
        _ if is_listable(machine, predicate) => machine.fuel(),
        _ => fuel,
    };
    let instances =
        match machine.attempt(fuel, |machine| choices::instances_in(machine, atom, &[], false, true)) {
            Ok(Some(instances)) => instances,
            Ok(None) | Err(Halt::Error { .. }) => return Ok(None),
            Err(halt) => return Err(halt),
        };
    let rule = |instance: &Instance| {
        let literals = || choices::literals(machine, instance, instance.region.terms()).collect();
        instance
            .is_plain(machine.program)
            .then(|| (literals(), machine.program.base.rule(instance.rule).is_choice))
    };
    let rules = instances.iter().map(rule).collect();
    Ok(Some((instances.into(), rules)))
}

type GroundRules = (Arc<[Instance]>, Vec<Option<(Vec<Literal>, bool)>>);
