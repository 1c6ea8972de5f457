//! Which variables the observers of a program can see: the goal of a `findall` or `aggregate_all`, and
//! the value of an `inf` or `sup`. What these find depends on how far those variables are bound.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::{Goal, GoalKind, PredId, Rule, Rulebase};
use crate::term::Cell;

/// Variables of one rule, as its templates number them.
pub(super) type Slots = FxHashSet<Cell>;

/// For each predicate that reaches an observer, the arguments that one may see.
#[derive(Default)]
pub(super) struct Sight(FxHashMap<PredId, Vec<usize>>);

impl Sight {
    pub fn new(base: &Rulebase) -> Self {
        let mut callers: FxHashMap<PredId, Vec<&Rule>> = FxHashMap::default();
        let is_observer =
            |goal: &Goal| matches!(goal.kind, GoalKind::Collect { .. } | GoalKind::Bound { .. });
        let rules = || base.general_rules().map(|(_, rule)| rule);
        let mut pending: Vec<&Rule> = rules().filter(|rule| rule.goals().iter().any(is_observer)).collect();
        for rule in rules().filter(|_| !pending.is_empty()) {
            rule.goals()
                .iter()
                .filter_map(Goal::callee)
                .for_each(|id| callers.entry(id).or_default().push(rule));
        }
        let mut sight = Self::default();
        while let Some(rule) = pending.pop() {
            let seen: Slots = (0..rule.goals().len()).flat_map(|at| sight.sources(rule, at)).collect();
            let positions = positions(rule, rule.head(), &seen);
            if positions.iter().any(|position| !sight.arguments(rule.predicate()).contains(position)) {
                sight.0.insert(rule.predicate(), [sight.arguments(rule.predicate()), &positions].concat());
                pending.extend(callers.get(&rule.predicate()).into_iter().flatten());
            }
        }
        sight
    }

    pub fn arguments(&self, predicate: PredId) -> &[usize] {
        self.0.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// The variables of a goal that an observer sees, in it or below it.
    pub fn inputs(&self, rule: &Rule, at: usize) -> Slots {
        let goal = &rule.goals()[at];
        match goal.kind {
            // The other variables of a collection are its own.
            GoalKind::Collect { atom, .. } => {
                slots(rule, atom).filter(|var| rule.vars()[var.at()].first as usize <= at).collect()
            }
            GoalKind::Bound { .. } => slots(rule, rule.args(goal.term)[0]).collect(),
            GoalKind::Call(callee) | GoalKind::Not(callee) => {
                let seen = self.arguments(callee).iter().map(|&position| rule.args(goal.term)[position]);
                seen.flat_map(|arg| slots(rule, arg)).collect()
            }
            _ => Slots::default(),
        }
    }

    /// The inputs of a goal, and the variables that the goals before it tie to them.
    pub fn sources(&self, rule: &Rule, at: usize) -> Slots {
        tied(rule, at, self.inputs(rule, at))
    }
}

pub(super) fn slots(rule: &Rule, template: Cell) -> impl Iterator<Item = Cell> + '_ {
    rule.occurrences(template).map(|(var, _)| var)
}

pub(super) fn mentions(rule: &Rule, template: Cell, vars: &Slots) -> bool {
    slots(rule, template).any(|var| vars.contains(&var))
}

/// The arguments of an atom that hold one of the variables.
pub(super) fn positions(rule: &Rule, atom: Cell, vars: &Slots) -> Vec<usize> {
    let args = rule.args(atom);
    (0..args.len()).filter(|&position| mentions(rule, args[position], vars)).collect()
}

/// Adds the variables that share one of the first `count` goals with these, directly or through others.
pub(super) fn tied(rule: &Rule, count: usize, mut vars: Slots) -> Slots {
    let mut known = 0;
    while known < vars.len() {
        known = vars.len();
        for goal in &rule.goals()[..count] {
            if mentions(rule, goal.term, &vars) {
                vars.extend(slots(rule, goal.term));
            }
        }
    }
    vars
}
