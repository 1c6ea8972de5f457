//! The instances of an atom's rules: the regions where their guards hold, each with its open literals.

use super::Literal;
use crate::env::{Filling, Keep, Region};
use crate::interp::body::{self, Mode};
use crate::interp::budget::Halt;
use crate::interp::machine::Machine;
use crate::interp::settled::Solutions;
use crate::program::{Candidates, RuleId};
use crate::term::Cell;

#[derive(Clone)]
pub struct Instance {
    pub rule: RuleId,
    /// Is it of the lazy form of the dual rule?
    pub lazy: bool,
    /// A region of the atom's variables and the open literals.
    pub region: Region,
}

/// Falls back on the lazy form where the guards do not end soon.
pub fn instances(machine: &mut Machine, atom: Cell, vars: &[Cell]) -> Result<Vec<Instance>, Halt> {
    let traits = machine.traits(machine.predicate_of(atom));
    let fuel = if traits.finite { u64::MAX } else { machine.fuel() };
    if !traits.settled
        && let Some(instances) =
            machine.attempt(fuel, |machine| instances_in(machine, atom, vars, false, false))?
    {
        return Ok(instances);
    }
    instances_in(machine, atom, vars, true, false)
}

/// Choice rules need no refuting, so they are left out unless `with_choices`.
pub fn instances_in(
    machine: &mut Machine,
    atom: Cell,
    vars: &[Cell],
    lazy: bool,
    with_choices: bool,
) -> Result<Vec<Instance>, Halt> {
    let (program, args) = (machine.program, machine.env.args(atom));
    let mut candidates = Candidates::within_bounds(&program.base, machine.predicate_of(atom));
    let mut instances = Vec::new();
    while let Some(id) = candidates.next(&program.base, &machine.env, &args) {
        let rule = program.base.rule(id);
        if rule.is_choice && !with_choices {
            continue;
        }
        let (mark, mut regions) = (machine.env.mark(), Solutions::default());
        let Some(body) = body::enter_rule(machine, id, &args, None, Mode::Guards { lazy }) else {
            machine.env.undo(mark);
            machine.check_fault()?;
            continue;
        };
        let mut filling = Filling::new(&rule.code, body.slots);
        let literals =
            program.open_literals(id, lazy).iter().map(|goal| machine.env.build(&mut filling, goal.term));
        let terms: crate::env::Cells = vars.iter().copied().chain(literals).collect();
        let each = |machine: &mut Machine| {
            machine
                .env
                .project(&terms, Keep::Since(mark))
                .into_iter()
                .for_each(|region| _ = regions.insert(region));
            Ok(!regions.regions.last().is_some_and(Region::is_everything))
        };
        let result = machine
            .quietly(|machine| machine.solve(|machine, stop| Ok(body::then_body(machine, body, stop)), each));
        machine.env.undo(mark);
        result?;
        instances.extend(regions.regions.into_iter().map(|region| Instance { rule: id, lazy, region }));
    }
    Ok(instances)
}

/// An instance's open literals, given their atoms.
pub fn literals<'a>(
    machine: &'a Machine,
    instance: &Instance,
    atoms: &'a [Cell],
) -> impl Iterator<Item = Literal> + use<'a> {
    let goals = machine.program.open_literals(instance.rule, instance.lazy).iter();
    goals
        .zip(atoms)
        .map(|(goal, &atom)| Literal { atom, positive: goal.literal().is_some_and(|(_, positive)| positive) })
}
