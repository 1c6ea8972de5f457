//! Safety: a rule is safe if its positive literals and equations give each of its variables a value.

use rustc_hash::FxHashMap;

use crate::program::{Goal, GoalKind, PredId, Role, Rule, Rulebase};
use crate::term::{Cell, Function, Pool, Relation, Tag, deeper};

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
        solve_equations(rule, rule.goals(), &mut bound);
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

pub(super) fn bind(rule: &Rule, term: Cell, bound: &mut [bool]) {
    rule.occurrences(term).for_each(|(var, _)| bound[var.at()] = true);
}

/// Marks the variables that the equations among these goals give a value. In arithmetic, that is one which
/// stands alone on its side.
pub(super) fn solve_equations(rule: &Rule, goals: &[Goal], bound: &mut [bool]) {
    for goal in goals.iter().chain(goals.iter().rev()) {
        let (GoalKind::Unify | GoalKind::Compare(Relation::Eq, _), &[left, right]) =
            (goal.kind, rule.args(goal.term))
        else {
            continue;
        };
        for (known, unknown) in [(left, right), (right, left)] {
            if (goal.kind == GoalKind::Unify || unknown.is(Tag::Var))
                && rule.occurrences(known).all(|(var, _)| bound[var.at()])
            {
                bind(rule, unknown, bound);
            }
        }
    }
}

/// Does a rule of the predicate pass on, as data, a compound that a comparison could take for a number?
pub(super) fn states_expression(base: &Rulebase, id: PredId) -> bool {
    let holds =
        |code: &[Cell], args: &[Cell]| args.iter().any(|&arg| holds_expression(&base.pool, code, arg));
    base.predicate(id).rules().any(|id| match base.row(id) {
        Some(row) => holds(&[], row),
        None => {
            let rule = base.rule(id);
            let data = rule.goals().iter().filter(|goal| !matches!(goal.kind, GoalKind::Compare(..)));
            data.map(|goal| goal.term).chain([rule.head()]).any(|term| holds(&rule.code, rule.args(term)))
        }
    })
}

fn holds_expression(pool: &Pool, code: &[Cell], term: Cell) -> bool {
    let mut pending: smallvec::SmallVec<[Cell; 8]> = smallvec::smallvec![term];
    while let Some(term) = pending.pop() {
        let (header, args) = match term.tag() {
            Tag::Struct => (code[term.at()], &code[term.at() + 1..=term.at() + code[term.at()].arity()]),
            Tag::Ground if pool.as_number(term).is_none() => (pool.part(term, 0), pool.args(term)),
            _ => continue,
        };
        if Function::of(header).is_some() && !args.iter().any(|arg| arg.is(Tag::Atom) || arg.is(Tag::Text)) {
            return true;
        }
        pending.extend_from_slice(args);
    }
    false
}
