//! Safety: a rule is safe if its positive literals and equations give each of its variables a value.

use rustc_hash::FxHashMap;

use crate::program::{Goal, GoalKind, PredId, Role, Rule, Rulebase};
use crate::term::{Cell, Relation, Tag, deeper};

pub(super) struct Safety<'a> {
    base: &'a Rulebase,
    /// For each helper seen, the arguments that all its rules bind.
    binds: FxHashMap<PredId, Vec<bool>>,
}

impl<'a> Safety<'a> {
    pub fn new(base: &'a Rulebase) -> Self {
        Self { base, binds: FxHashMap::default() }
    }

    /// A helper is a piece of its caller's body, so its arguments are the caller's to bind.
    pub fn is_safe(&mut self, rule: &Rule) -> bool {
        let given = if self.is_helper(rule.predicate()) { rule.args(rule.head()).len() } else { 0 };
        !self.bound_vars(rule, given).contains(&false)
    }

    fn is_helper(&self, predicate: PredId) -> bool {
        !matches!(self.base.predicate(predicate).role, Role::User | Role::Call)
    }

    /// Which variables get a value, if the first `given` have one.
    fn bound_vars(&mut self, rule: &Rule, given: usize) -> Vec<bool> {
        let mut bound: Vec<bool> = (0..rule.vars().len()).map(|slot| slot < given).collect();
        for goal in rule.goals() {
            match goal.kind {
                GoalKind::Call(helper) if self.is_helper(helper) => {
                    let args = rule.args(goal.term).iter().zip(self.bound_args(helper));
                    args.filter(|(_, binds)| **binds).for_each(|(&arg, _)| bind(rule, arg, &mut bound));
                }
                GoalKind::Call(_) => bind(rule, goal.term, &mut bound),
                GoalKind::Collect { .. } => {
                    let own = rule.occurrences(goal.term).filter(|(var, _)| rule.vars()[var.at()].first > 0);
                    own.for_each(|(var, _)| bound[var.at()] = true);
                }
                _ => {}
            }
        }
        for goal in rule.goals().iter().chain(rule.goals().iter().rev()) {
            for (known, unknown) in solvable(rule, goal) {
                if rule.occurrences(known).all(|(var, _)| bound[var.at()]) {
                    bind(rule, unknown, &mut bound);
                }
            }
        }
        bound
    }

    /// A helper's arguments are distinct variables, and so the first of each of its rules.
    fn bound_args(&mut self, helper: PredId) -> &[bool] {
        if !self.binds.contains_key(&helper) {
            let base = self.base;
            let mut args = vec![true; base.predicate(helper).arity];
            for rule in base.predicate(helper).rules() {
                let bound = deeper(|| self.bound_vars(base.rule(rule), 0));
                args.iter_mut().zip(bound).for_each(|(arg, is_bound)| *arg &= is_bound);
            }
            self.binds.insert(helper, args);
        }
        &self.binds[&helper]
    }
}

fn bind(rule: &Rule, term: Cell, bound: &mut [bool]) {
    rule.occurrences(term).for_each(|(var, _)| bound[var.at()] = true);
}

/// The sides of an equation, in each order in which the first gives the second its value.
fn solvable(rule: &Rule, goal: &Goal) -> impl Iterator<Item = (Cell, Cell)> {
    let sides = match (goal.kind, rule.args(goal.term)) {
        (GoalKind::Unify | GoalKind::Compare(Relation::Eq, _), &[left, right]) => {
            Some([(left, right), (right, left)])
        }
        _ => None,
    };
    let matches_terms = goal.kind == GoalKind::Unify;
    sides.into_iter().flatten().filter(move |(_, unknown)| matches_terms || unknown.is(Tag::Var))
}
