//! The abducibles that the query's own proof rests on. Those that only meet a global constraint follow
//! from these, or could have been chosen otherwise.

use rustc_hash::FxHashSet;

use super::Builder;
use super::members::Listed;
use crate::env::{Env, Filling};
use crate::interp::{EntryId, Proof};
use crate::program::{Candidates, Rule, Rulebase};
use crate::term::Cell;

impl Builder<'_, '_> {
    /// The query's proof is told. If that was cut short, any entry may belong to it.
    pub(super) fn leave_query(&mut self) {
        let (is_spent, machine) = (self.is_spent(), &*self.machine);
        let Some(members) = &mut self.members else { return };
        members.is_checking = true;
        // The bound that an `inf` finds rests on the choices that shaped its range, and no line names those.
        let is_watched = |id: EntryId| machine.traits(machine.model[id].predicate).watched;
        let has_watched = members.used.iter().any(|&id| is_watched(id));
        let current = (1..machine.model.len()).filter(|&id| !machine.model[id].is_replaced(&machine.env));
        members.used.extend(current.filter(|&id| is_spent || has_watched && is_watched(id)));
    }

    pub(super) fn assumptions(&mut self) -> Vec<Listed> {
        let used = self.members.as_mut().map(|members| std::mem::take(&mut members.used)).unwrap_or_default();
        let (mut entries, mut literals, mut all, mut open) =
            (FxHashSet::default(), FxHashSet::default(), Vec::new(), Vec::new());
        for id in used {
            if entries.insert(id)
                && self.is_assumed(id)
                && let Some(listed) = self.entry_literal(id).filter(|listed| literals.insert(listed.clone()))
            {
                let entry = &self.machine.model[id];
                open.extend(
                    (entry.universal.is_none() && !entry.atom.is_constant())
                        .then_some((all.len(), entry.atom)),
                );
                all.push(listed);
            }
        }
        self.relate(&mut all, &open);
        all
    }

    /// Is it true by an `#abducible` and no fact, or false although an `#abducible` matches it?
    fn is_assumed(&mut self, id: EntryId) -> bool {
        let (base, model, env) = (&self.machine.program.base, &self.machine.model, &mut self.machine.env);
        let entry = &model[id];
        if entry.positive {
            let proof = Proof::read(env, model[entry.origin].proof());
            return matches!(proof, Proof::Rule(rule, _) if base.rule(rule).is_choice)
                && !(env.is_ground(entry.atom) && has_rule(base, env, entry.atom, Rule::is_ground_fact));
        }
        env.trying(|env| {
            let atom = match &entry.universal {
                Some(universal) => env.enter(&universal.region, &universal.outer).map(|rest| rest[0]),
                None => Some(entry.atom),
            };
            atom.is_some_and(|atom| has_rule(base, env, atom, |rule| rule.is_choice))
        })
    }
}

/// Does the head of a rule of this kind match the atom?
fn has_rule(base: &Rulebase, env: &mut Env, atom: Cell, is_wanted: fn(&Rule) -> bool) -> bool {
    let (args, mut candidates) = (env.args(atom), Candidates::new(base, env.header(env.resolve(atom)).id()));
    while let Some(rule) = candidates.next(base, env, &args).map(|id| base.rule(id)) {
        let matches = |env: &mut Env| {
            let slots = env.new_vars(rule.vars().len() as u32);
            env.unify_template(&mut Filling::new(&rule.code, slots), rule.args(rule.head()), &args)
        };
        if is_wanted(rule) && env.trying(matches) {
            return true;
        }
    }
    false
}
