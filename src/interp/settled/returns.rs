//! Answers that a recursive call gives again and again.
//!
//! A call that runs as in Prolog gives an answer once for each proof, and in a recursion those may double at each
//! level. So where the rest of a rule is reached many times, the states of its variables are remembered, and a
//! second arrival in the same state fails. That is dear where all differ, so it is paid for by what it saves.

use rustc_hash::FxHashMap;

use super::solutions::Solutions;
use crate::env::Cells;
use crate::interp::Distinct;
use crate::interp::agenda::Next;
use crate::interp::body::{Body, Mode};
use crate::interp::choices::ROOT;
use crate::interp::machine::{Context, Machine};
use crate::term::Cell;

/// The arrival from which on the states are remembered.
pub const MANY_ARRIVALS: u32 = 4;
/// Each arrival earns one credit. A look at its state costs this many, and one that finds a repeat earns many looks.
const PRICE: u64 = 256;
const REWARD: u64 = 32 * PRICE;

pub(super) struct Returns {
    /// By the link that holds the rest of the rule. An entry is dropped when a new link there has its many arrivals.
    states: FxHashMap<Next, Solutions>,
    credit: u64,
    /// Has a settled negation ever been left to the query?
    pub has_deferred: bool,
}

impl Default for Returns {
    fn default() -> Self {
        Self { states: FxHashMap::default(), credit: 512 * PRICE, has_deferred: false }
    }
}

/// Has the search gone on from this link before, with the rule's variables as they are now?
#[inline]
pub fn is_repeated(machine: &mut Machine, link: Next, arrivals: u32, body: Body) -> bool {
    let returns = &mut machine.tables.returns;
    if arrivals == MANY_ARRIVALS && !returns.states.is_empty() {
        returns.states.remove(&link);
    }
    returns.credit += 1;
    returns.credit >= PRICE && is_known(machine, link, body)
}

/// Are the rule's variables all that can differ between two arrivals? A table's strand has lost those that it no
/// longer needs, and guards, bounded passes and deferred negations keep state of their own.
fn is_whole_state(machine: &Machine, body: Body) -> bool {
    body.mode == Mode::Relaxed
        && !matches!(machine.context, Context::Table(_))
        && machine.distinct != Distinct::Proofs
        && machine.tables.size_bound.is_none()
        && !machine.tables.returns.has_deferred
}

fn is_known(machine: &mut Machine, link: Next, body: Body) -> bool {
    let rule = machine.program.base.rule(body.rule);
    let own = machine.traits(rule.predicate());
    let callee = || rule.goals()[body.at.checked_sub(1)? as usize].callee();
    let follows_recursion =
        || callee().is_some_and(|callee| machine.traits(callee).component == own.component);
    let is_seen = own.observes || machine.traits(machine.model[ROOT].predicate).writes;
    if !own.settled || is_seen || !is_whole_state(machine, body) || !follows_recursion() {
        return false;
    }
    machine.tables.returns.credit -= PRICE;
    let env = &mut machine.env;
    let vars: Cells = (body.slots..).take(rule.vars().len()).map(Cell::var).collect();
    vars.iter().for_each(|&var| _ = env.intern(var));
    if !env.is_plain_above(body.slots) || vars.iter().any(|&var| env.has_constrained_var(var)) {
        return false;
    }
    let (state, returns) = (env.skeleton(&vars), &mut machine.tables.returns);
    let is_known = env.fault.is_none() && !returns.states.entry(link).or_default().insert(state);
    returns.credit += if is_known { REWARD } else { 0 };
    is_known
}
