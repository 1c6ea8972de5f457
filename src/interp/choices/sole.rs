//! Abducibles that a global constraint allows for one number only, as `:- at(S), at(T), S #< T` does.
//!
//! A forall's proof may assume such an atom of a number that depends on its typical value. Restated for a whole
//! region, that would break the constraint. So the number is equated with one variable that is older than every forall.
//! The same is done when a call recurs, which ends a descent through ever earlier events at its second turn.

use super::model::Key;
use super::{EntryId, Parent, ROOT};
use crate::dual::Compiled;
use crate::env::{Cells, Env};
use crate::interp::machine::Machine;
use crate::term::{Cell, Tag};

/// A variable for each of `Domains::sole`.
pub fn new_vars(program: &Compiled, env: &mut Env) -> Cells {
    program.domains.sole.iter().map(|_| env.new_var()).collect()
}

/// Returns false if the call recurs, and the numbers so far cannot be equal.
#[inline]
pub(super) fn admits_call(machine: &mut Machine, atom: Cell, parent: Parent) -> bool {
    let recurs = |machine: &mut Machine| {
        let atom = machine.env.intern(atom);
        let (key, path) = (Key::of(&machine.env, atom), &machine.model[parent.entry].path);
        !atom.is_constant() && [true, false].into_iter().any(|positive| path.count(key.shape(positive)) > 0)
    };
    machine.sole.is_empty() || !recurs(machine) || equate(machine, ROOT)
}

/// Equates the numbers of the entries from `first` on. Returns false if they cannot be equal.
pub(super) fn equate(machine: &mut Machine, first: EntryId) -> bool {
    let mut pairs: Vec<(Cell, Cell)> = Vec::new();
    for (&(predicate, position), &sole) in machine.program.domains.sole.iter().zip(&machine.sole) {
        let open = machine.model.lists(predicate, true).open().iter().filter(|&&id| id >= first);
        let current = open.map(|&id| &machine.model[id]).filter(|entry| !entry.is_replaced(&machine.env));
        let values = current.map(|entry| machine.env.arg(machine.env.resolve(entry.atom), position));
        pairs.extend(values.filter(|&it| it.is(Tag::Var) && machine.env.is_numeric(it)).map(|it| (it, sole)));
    }
    pairs.retain(|&(value, sole)| machine.heeds_domains && value != machine.env.resolve(sole));
    if !pairs.is_empty() {
        // The entries that this ties together are not tracked, so any could be the reason for a failure.
        machine.history.blame_all();
        machine.history.tie(&mut machine.env, machine.model.len());
    }
    pairs.into_iter().all(|(value, sole)| machine.env.unify(value, sole))
}
