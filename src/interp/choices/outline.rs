//! Candidates for a recursive call whose constraints an observer may see.
//!
//! A relaxation's candidate may come from a rule that the model rules out, and its range would cut that of the
//! real proof in pieces. So the relaxation runs on a copy of the call, and the call takes only the *outline* of each
//! candidate: the arguments that are values, and could not be one point of a range.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashSet;

use super::{Parent, Task, literal};
use crate::env::{Cells, Env, Keep, Mark, Region};
use crate::interp::agenda::{FAIL, Next};
use crate::interp::body::Call;
use crate::interp::machine::{Machine, Step};
use crate::interp::settled;
use crate::term::Cell;

pub struct Proposal {
    call: Call,
    parent: Parent,
    /// The atom that the relaxation binds, and the state before it was made.
    copy: Cell,
    mark: Mark,
    /// The outlines so far. It survives backtracking.
    tried: Mutex<FxHashSet<Region>>,
}

pub(super) fn propose(machine: &mut Machine, call: Call, parent: Parent, next: Next) -> Step {
    let (mark, key) =
        (machine.env.mark(), machine.env.project(&[call.atom], Keep::Call { disequations: false }).pop());
    let Some(&[copy]) = key.and_then(|key| machine.env.enter(&key, &[])).as_deref() else { return Ok(FAIL) };
    let proposal = Proposal { call, parent, copy, mark, tried: Mutex::default() };
    let next = machine.then(Task::ProveOutline(Arc::new(proposal)), next);
    settled::call_table(machine, Call { atom: copy, proof: None }, next)
}

pub(super) fn prove(machine: &mut Machine, proposal: &Proposal, next: Next) -> Step {
    let Proposal { call, parent, copy, mark, tried } = proposal;
    let (ranged, env) = (machine.traits(machine.predicate_of(call.atom)).ranged, &mut machine.env);
    let mut outline = env.args(*copy);
    for (at, arg) in outline.iter_mut().enumerate() {
        if !env.is_ground(*arg) || ranged.contains(at) && holds_number(env, *arg) {
            *arg = env.new_var();
        }
    }
    env.retire_waiting(*mark);
    let (region, args): (_, Cells) = (env.skeleton(&outline), env.args(call.atom));
    let is_new = tried.lock().is_ok_and(|mut tried| tried.insert(region.clone()));
    if !is_new || env.enter(&region, &args).is_none() {
        return Ok(FAIL);
    }
    literal::prove(machine, *call, *parent, true, next)
}

/// A date holds numbers too.
fn holds_number(env: &Env, term: Cell) -> bool {
    let mut pending = Cells::from_slice(&[term]);
    while let Some(part) = pending.pop().map(|part| env.resolve(part)) {
        if env.pool.as_number(part).is_some() {
            return true;
        }
        pending.extend(part.is_compound().then(|| env.args(part)).into_iter().flatten());
    }
    false
}
