//! Racing a recursion against its bottom-up evaluation.
//!
//! In a safe program, calls may grow for ever although the answers are few, as in `p(X) :- p(f(X)), d(X)`.
//! The table of the most general call ends whenever the grounding is finite, but may be endless or large
//! where the calls are not. So it gets a turn each time that the calls have doubled, with a share of the steps
//! so far. Once it is complete, it answers every call.
//!
//! The race has a directory of tables to itself. None of those is running when a turn begins.

use rustc_hash::FxHashMap;

use super::tables::{Directory, TableId};
use super::tabling;
use crate::env::Cells;
use crate::interp::budget::Halt;
use crate::interp::machine::Machine;
use crate::program::PredId;
use crate::term::{Cell, Tag};

const FIRST_TURN: u64 = 32;
/// The race may take this many steps, and one for every four of the search's own.
const ALLOWANCE: u64 = 4000;

#[derive(Clone, Copy)]
enum Standing {
    /// Its next turn comes at this many calls.
    Due(u64),
    Won(TableId),
    /// An error or a doubt has ended it.
    Retired,
}

#[derive(Default)]
pub(super) struct Races {
    standings: FxHashMap<PredId, Standing>,
    directory: Directory,
    pub is_running: bool,
    spent: u64,
}

impl Races {
    /// The complete table of the predicate's most general call.
    pub fn winner(&self, predicate: PredId) -> Option<TableId> {
        if let Some(&Standing::Won(table)) = self.standings.get(&predicate) { Some(table) } else { None }
    }
}

/// Is this call answered from the most general one? The race takes a turn if one is due.
#[inline]
pub fn is_generalised(machine: &mut Machine, atom: Cell) -> Result<bool, Halt> {
    let predicate = machine.predicate_of(atom);
    let traits = machine.traits(predicate);
    if !traits.may_generalise() || !traits.tabled {
        return Ok(false);
    }
    let (races, calls) = (&machine.tables.races, machine.budget.calls[predicate as usize]);
    let standing = races.standings.get(&predicate).copied().unwrap_or(Standing::Due(FIRST_TURN));
    let is_running = races.is_running;
    let is_wanted = match standing {
        Standing::Due(due) => is_running || calls >= due,
        Standing::Won(_) => true,
        Standing::Retired => false,
    };
    if !is_wanted || !may_be_generalised(machine, atom) {
        return Ok(false);
    }
    if is_running || matches!(standing, Standing::Won(_)) {
        return Ok(true);
    }
    let standing = take_turn(machine, atom)?.unwrap_or(Standing::Due(2 * calls));
    machine.tables.races.standings.insert(predicate, standing);
    Ok(matches!(standing, Standing::Won(_)))
}

/// Is the call's measure known, so that its recursion ends by itself?
pub(super) fn is_measured(machine: &mut Machine, atom: Cell) -> bool {
    let (measure, atom) = (machine.program.measure(machine.predicate_of(atom)), machine.env.resolve(atom));
    measure.is_some_and(|measure| machine.env.is_ground(machine.env.arg(atom, measure.position)))
}

/// A measured call needs no help. A comparison may take `1+2` for the 3 in an answer.
fn may_be_generalised(machine: &mut Machine, atom: Cell) -> bool {
    let (predicate, args) = (machine.predicate_of(atom), machine.env.args(atom));
    let is_expression = |machine: &mut Machine, arg: Cell| {
        arg.is_compound()
            && machine.env.pool.as_number(arg).is_none()
            && machine.env.may_hold_expression(&[arg])
    };
    if is_measured(machine, atom) {
        return false;
    }
    !machine.traits(predicate).computes || !args.into_iter().any(|arg| is_expression(machine, arg))
}

pub(super) fn most_general(machine: &mut Machine, predicate: PredId) -> Cell {
    let args: Cells =
        (0..machine.program.base.predicate(predicate).arity).map(|_| machine.env.new_var()).collect();
    machine.env.compound(Cell::header(Tag::Pred, predicate, args.len()), &args)
}

/// `None` if the turn was not enough.
fn take_turn(machine: &mut Machine, atom: Cell) -> Result<Option<Standing>, Halt> {
    let (steps, spent) = (machine.budget.steps(), machine.tables.races.spent);
    let fuel = (ALLOWANCE + steps.saturating_sub(spent) / 4).saturating_sub(spent);
    let (doubt, cuts, predicate) = (machine.save_doubt(), machine.cuts(), machine.predicate_of(atom));
    switch(machine);
    let (mark, general) = (machine.env.mark(), most_general(machine, predicate));
    let result = machine.attempt(fuel, |machine| tabling::complete(machine, general));
    machine.env.undo(mark);
    switch(machine);
    machine.tables.races.spent += machine.budget.steps() - steps;
    let is_certain = machine.cuts() == cuts;
    machine.restore_doubt(doubt);
    match result {
        Ok(Some(table)) if is_certain => Ok(Some(Standing::Won(table))),
        Ok(None) if is_certain => Ok(None),
        Ok(_) | Err(Halt::Error { .. }) => Ok(Some(Standing::Retired)),
        Err(halt) => Err(halt),
    }
}

fn switch(machine: &mut Machine) {
    let tables = &mut machine.tables;
    std::mem::swap(&mut tables.directory, &mut tables.races.directory);
    tables.races.is_running = !tables.races.is_running;
}

/// The call that the search makes in place of this one.
pub fn posed(machine: &mut Machine, atom: Cell) -> Cell {
    let predicate = machine.predicate_of(atom);
    let is_won = machine.tables.races.winner(predicate).is_some();
    if is_won && may_be_generalised(machine, atom) { most_general(machine, predicate) } else { atom }
}
