//! Constructive negation of a settled goal: its variables lie outside each of its answers.

use super::call;
use super::solutions::Solutions;
use crate::env::Keep;
use crate::interp::agenda::{FAIL, Next};
use crate::interp::body::{self, Body, Call};
use crate::interp::budget::Halt;
use crate::interp::cases;
use crate::interp::choices::{self, Parent, Postponed, ROOT};
use crate::interp::machine::{Context, Machine, Step};
use crate::term::Cell;

/// Answers that nest this deeply are taken for a sign of endless growth.
const DEEP: usize = 24;

/// So many answers of a goal that makes new numbers are taken for a sign of the same.
const MANY: usize = 500;

/// How long a negation goes on collecting the answers of a goal that may have no last one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Patience {
    /// Later goals may bind its variables, so it gives up if the answers are many or deep.
    WhileFew,
    /// The dual rules can take over, which is worth it only if the answers are deep.
    WhileShallow,
    Endless,
}

/// The negation that stands before `body.at`. If its goal's answers seem endless, it waits for the
/// rest of the body, and then for the rest of the query, since those may bind its variables.
pub fn negate_in(machine: &mut Machine, body: Body, atom: Cell, next: Next) -> Step {
    let may_move = !machine.traits(machine.program.base.rule(body.rule).predicate()).observes;
    let (has_rest, in_query) = (may_move && body.at < body.end, matches!(machine.context, Context::Query));
    let may_wait = has_rest || in_query && !machine.traits(machine.model[ROOT].predicate).observes;
    let patience = match (may_wait, in_query) {
        (true, _) => Patience::WhileFew,
        (false, true) => Patience::WhileShallow,
        (false, false) => Patience::Endless,
    };
    let rest = body::then_body(machine, body, next);
    if let Some(next) = exclude_answers(machine, atom, patience, rest)? {
        Ok(next)
    } else if has_rest {
        let next = body::then_body(machine, Body { at: body.at - 1, end: body.at, ..body }, next);
        Ok(body::then_body(machine, body, next))
    } else if may_wait {
        machine.tables.returns.has_deferred = true;
        choices::postpone(machine, Postponed::Negation(atom));
        Ok(rest)
    } else {
        unfold(machine, atom, rest)
    }
}

/// A negation in the query that can wait no longer.
pub fn negate(machine: &mut Machine, atom: Cell, next: Next) -> Step {
    exclude_answers(machine, atom, Patience::WhileShallow, next)?
        .map_or_else(|| unfold(machine, atom, next), Ok)
}

/// Runs the dual rules, which give the answers of the negation one by one.
fn unfold(machine: &mut Machine, atom: Cell, next: Next) -> Step {
    machine.tables.returns.has_deferred = true;
    choices::refute(machine, Call { atom, proof: None }, Parent { entry: ROOT, rests: false }, next)
}

/// Constructive negation: the goal's variables lie outside each of its answers; `None` if it gives up.
fn exclude_answers(
    machine: &mut Machine,
    atom: Cell,
    patience: Patience,
    next: Next,
) -> Result<Option<Next>, Halt> {
    let predicate = machine.predicate_of(atom);
    let vars = machine.env.vars(&[atom]);
    if vars.is_empty() && machine.traits(predicate).is_table {
        return Ok(Some(if call::is_fact(machine, predicate, atom) { FAIL } else { next }));
    }
    let traits = machine.traits(predicate);
    if traits.is_table && !machine.program.base.predicate(predicate).has_rules() {
        return Ok(Some(next));
    }
    let may_give_up = patience != Patience::Endless && !traits.finite;
    let most = if patience == Patience::WhileFew && !traits.observes { MANY } else { usize::MAX };
    let (mark, terms) = (machine.env.mark(), machine.env.tuple(&vars));
    let has_numbers = vars.iter().any(|&var| machine.env.is_numeric(var));
    let whole = if has_numbers { machine.env.project(&vars, Keep::Since(mark)) } else { Default::default() };
    let (mut answers, mut always, mut endless) = (Solutions::default(), false, false);
    let each = |machine: &mut Machine| {
        if vars.is_empty() && machine.env.is_plain_since(mark) {
            always = true;
            return Ok(false);
        }
        for region in machine.env.project(&vars, Keep::Since(mark)) {
            always |= region.is_everything() || whole.len() == 1 && whole[0] == region;
            answers.insert(region);
        }
        let count = answers.regions.len();
        endless = may_give_up && (count > most || count > DEEP / 2 && machine.env.depth(terms, DEEP) == DEEP);
        Ok(!always && !endless)
    };
    machine.solve(|machine, stop| call::call(machine, Call { atom, proof: None }, stop), each)?;
    Ok(if always {
        Some(FAIL)
    } else if answers.regions.is_empty() {
        Some(next)
    } else {
        (!endless).then(|| cases::then_exclude(machine, answers.regions, terms, next))
    })
}
