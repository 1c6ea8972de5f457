//! A variable that must be no number gives no answer unless it meets such a term. What the proof has assumed
//! counts among those terms: where `at(a)` is assumed, an assumed `at(X)` may be that very atom.

use super::{ROOT, Task};
use crate::env::Region;
use crate::interp::agenda::Next;
use crate::interp::cases;
use crate::interp::machine::Machine;
use crate::term::Cell;

/// Gives each such variable, in turn, each value that makes a choice with variables one of the ground choices.
pub(super) fn identify(machine: &mut Machine, next: Next) -> Next {
    for var in machine.env.unmet_non_numbers() {
        let values = assumed_values(machine, var);
        if !values.is_empty() {
            // The entries that this ties together are not tracked, so any could be the reason for a failure.
            machine.history.blame_all();
            machine.history.tie(&mut machine.env, machine.model.len());
            let (terms, next) = (machine.env.tuple(&[var]), machine.then(Task::Identify, next));
            return cases::narrow(machine, values.into(), terms, 0, next);
        }
    }
    next
}

fn assumed_values(machine: &mut Machine, var: Cell) -> Vec<Region> {
    let (model, env) = (&machine.model, &machine.env);
    let pairs: Vec<(Cell, Cell)> = model
        .open(env, ROOT + 1)
        .filter(|open| open.positive && open.universal.is_none() && machine.traits(open.predicate).chooses)
        .filter(|open| env.vars(&[open.atom]).contains(&var))
        .flat_map(|open| {
            model.lists(open.predicate, true).ground().iter().map(|&id| (open.atom, model[id].atom))
        })
        .collect();
    machine.budget.charge(pairs.len());
    let mut values = Vec::new();
    for (open, ground) in pairs {
        let value = machine.env.trying(|env| env.unify(open, ground).then(|| env.skeleton(&[var])));
        values.extend(value.filter(|value| !values.contains(value)));
    }
    values
}
