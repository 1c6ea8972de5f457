//! Whether a goal may run now, as far as observers are concerned.

use crate::env::{Cells, Filling};
use crate::interp::body::{Body, Mode};
use crate::interp::choices;
use crate::interp::machine::Machine;
use crate::term::Cell;

pub enum Readiness {
    Ready,
    /// This postponed goal must be met first.
    After(u32),
    /// An open literal to its left may still bind what it sees. A relaxation or a dual's guards stop here.
    Stops,
    /// It is an open literal whose inputs no later guard may bind. The guards stop after it.
    Last,
}

/// Judges the goal at `body.at`, in a rule that reaches an observer.
pub fn readiness(machine: &mut Machine, body: Body) -> Readiness {
    let (program, rule) = (machine.program, machine.program.base.rule(body.rule));
    let (dual, goal) = (program.dual(body.rule), &rule.goals()[body.at as usize]);
    let inputs: Cells = dual.inputs(body.at).iter().map(|var| Cell::var(body.slots + var.id())).collect();
    let inputs = machine.env.vars(&inputs);
    let (lazy, from) = match body.mode {
        Mode::Exact(_) if inputs.is_empty() => return Readiness::Ready,
        Mode::Exact(_) => {
            return choices::needed_by(machine, &inputs).map_or(Readiness::Ready, Readiness::After);
        }
        Mode::Relaxed => (false, 0),
        Mode::Guards(guards) => (guards.lazy, guards.span(&machine.env).start),
    };
    let (left, mut filling) = (dual.open(lazy, from..body.at), Filling::new(&rule.code, body.slots));
    let mut vars_of = |machine: &mut Machine, terms: &mut dyn Iterator<Item = Cell>| {
        let terms: Cells = terms.map(|term| machine.env.build(&mut filling, term)).collect();
        machine.env.vars(&terms)
    };
    // A recursion over a result that is not known yet may well have no end.
    let mut tallies = left
        .iter()
        .filter(|open| program.analysis.of(open.predicate).tallies)
        .map(|open| open.term)
        .peekable();
    if tallies.peek().is_some() && goal.callee().is_some_and(|callee| !machine.traits(callee).finite) {
        let (results, own) = (vars_of(machine, &mut tallies), vars_of(machine, &mut [goal.term].into_iter()));
        if machine.env.may_interact(&results, &own) {
            return Readiness::Stops;
        }
    }
    if inputs.is_empty() {
        return Readiness::Ready;
    }
    let unsettled = vars_of(machine, &mut left.iter().map(|open| open.term));
    let is_open = goal.literal().is_some_and(|(callee, _)| program.is_open(callee, lazy));
    if machine.env.may_interact(&inputs, &unsettled) || is_open && dual.is_watched() {
        Readiness::Stops
    } else if is_open && matches!(body.mode, Mode::Guards(_)) {
        Readiness::Last
    } else {
        Readiness::Ready
    }
}

/// Has the atom a variable that an observer below it may see?
pub fn sees_unbound(machine: &mut Machine, atom: Cell) -> bool {
    let seen = machine.traits(machine.predicate_of(atom)).seen;
    !seen.is_empty()
        && machine
            .env
            .args(atom)
            .into_iter()
            .enumerate()
            .any(|(at, arg)| seen.contains(at) && !machine.env.is_ground(arg))
}
