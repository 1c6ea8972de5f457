//! Names the event of a narrative whose search descends for ever through earlier instants.
//!
//! That happens where an event is triggered by a state that the event itself ends: to show that it happens
//! at one instant, the search must show that it did not happen just before. This only words an unknown.

use rustc_hash::FxHashMap;

use super::budget::Cause;
use super::machine::Machine;
use super::settled::MEETS_ITSELF;
use crate::env::{Env, Exporter, Filling};
use crate::program::{Goal, PredId, Rule};
use crate::term::{Cell, Tag, Term};

/// Their first argument is an event, and their last is a time.
const ABOUT_EVENTS: [(&str, usize); 4] =
    [("happens", 2), ("initiates", 3), ("terminates", 3), ("releases", 3)];
/// How many of the innermost calls are looked at.
const EXAMINED: usize = 256;
/// At a limit, so many nested calls for one event before the same instant show a descent.
const NESTED: usize = 8;

/// Called where the search gives up, while the calls that led there are still running.
#[cold]
pub(super) fn note(machine: &mut Machine, cause: Cause) {
    let base = &machine.program.base;
    let Some(happens) = base.find("happens", 2).filter(|_| machine.regress.is_none()) else { return };
    let component = machine.traits(happens).component;
    let is_recursive = |id: PredId| machine.traits(id).component == component;
    let needed = match cause {
        Cause::Cut(MEETS_ITSELF, id) | Cause::Recurred(id) if is_recursive(id) => 1,
        Cause::Time | Cause::Memory | Cause::Cancelled => NESTED,
        _ => return,
    };
    let mut triggers: Vec<&Rule> = base.predicate(happens).general_rules().map(|id| base.rule(id)).collect();
    triggers.retain(|rule| rule.goals().iter().filter_map(Goal::callee).any(is_recursive));
    let about: Vec<PredId> =
        ABOUT_EVENTS.iter().filter_map(|&(name, arity)| base.find(name, arity)).collect();

    let mut calls = Vec::new();
    for (_, call) in machine.tables.running().filter(|(id, _)| about.contains(id)).take(EXAMINED) {
        calls.extend(machine.env.trying(|env| {
            let atom = env.enter(call, &[])?[0];
            open_call(env, atom, &triggers)
        }));
    }
    let entries = (0..machine.model.len()).rev().map(|id| &machine.model[id]);
    for entry in entries.filter(|entry| about.contains(&entry.predicate)).take(EXAMINED) {
        calls.extend(open_call(&mut machine.env, entry.atom, &triggers));
    }
    let mut counts: FxHashMap<_, usize> = FxHashMap::default();
    let repeated =
        calls.iter().find(|&call| *counts.entry(call).and_modify(|n| *n += 1).or_insert(1) >= needed);
    machine.regress = repeated.map(|(event, _)| event.clone());
}

/// If it asks when a triggered event happens: that event, and the upper limit of the time.
fn open_call(env: &mut Env, atom: Cell, triggers: &[&Rule]) -> Option<(Term, Option<Cell>)> {
    let args = env.args(atom);
    let time = args.last().copied().filter(|time| time.is(Tag::Var))?;
    let event = triggers.iter().find_map(|rule| {
        env.trying(|env| {
            let mut filling = Filling::new(&rule.code, env.new_vars(rule.vars().len() as u32));
            let fits = env.unify_template(&mut filling, &rule.args(rule.head())[..1], &args[..1]);
            fits.then(|| Exporter::new(&|_, _| Term::atom("")).term(env, args[0]))
        })
    })?;
    Some((event, env.bound(time, true)))
}
