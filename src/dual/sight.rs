//! What observers can see. An observer (`findall` and its kin, `inf`, `sup`, or a call that reaches one)
//! depends on how far its *inputs* are bound. One that the goals to its left always *fix* is no concern.

use super::analysis::{Analysis, Traits};
use super::safety::{bind, solve_equations};
use crate::program::{Goal, GoalKind, PredId, Role, Rule, Rulebase};
use crate::term::{Cell, deeper};

/// A set of argument positions. The last bit stands for all from there on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Positions(u64);

impl Positions {
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, position: usize) -> bool {
        self.0 >> position.min(63) & 1 == 1
    }

    /// Adds the arguments of the rule's head that hold a marked variable.
    fn with_head(self, rule: &Rule, is_marked: impl Fn(usize) -> bool) -> Self {
        let args = rule.args(rule.head()).iter().enumerate();
        let marked = args.filter(|&(_, &arg)| rule.occurrences(arg).any(|(var, _)| is_marked(var.at())));
        Self(marked.fold(self.0, |set, (position, _)| set | 1 << position.min(63)))
    }
}

/// A goal with inputs that may be unbound.
pub(super) struct Sight {
    pub at: u32,
    pub inputs: Vec<Cell>,
    /// For each variable, whether binding it or constraining it first could change the goal's result.
    seen: Vec<bool>,
    pub sees_own: bool,
    pub follows_open: bool,
    pub watches: bool,
}

/// Gives each predicate its `loose`, `ranged` and `seen` arguments, and says whether it is `watched`.
pub(super) fn describe(analysis: &mut Analysis, base: &Rulebase) {
    if !analysis.traits.iter().any(|traits| traits.observes) {
        return;
    }
    if analysis.has_bounds {
        mark_demanded(analysis, base);
    }
    let rules = |id: PredId| base.predicate(id).general_rules().map(|rule| base.rule(rule));
    for component in 0..analysis.components.len() {
        let (members, mut grew) = (analysis.components[component].clone(), true);
        while std::mem::take(&mut grew) {
            for &id in &members {
                let known = *analysis.of(id);
                let (mut loose, mut ranged, mut seen) = (known.loose, known.ranged, known.seen);
                for rule in rules(id) {
                    // What is chosen holds of particular values, whether or not they are known yet.
                    if !known.chooses && !is_inlined(base, id) {
                        let fixed =
                            Fixing { analysis, base, trusts_choices: true, open: |traits| traits.loose }
                                .of_rule(rule, &[]);
                        loose = loose.with_head(rule, |var| !fixed[var]);
                    }
                    if !analysis.has_bounds {
                        ranged = loose;
                    } else if !rule.is_choice && !is_inlined(base, id) {
                        let fixed =
                            Fixing { analysis, base, trusts_choices: true, open: |traits| traits.ranged }
                                .of_rule(rule, &[]);
                        ranged = ranged.with_head(rule, |var| !fixed[var]);
                    }
                    for sight in of_rule(analysis, base, rule) {
                        seen = seen.with_head(rule, |var| sight.seen[var]);
                    }
                }
                grew |= known.recursive && (loose, ranged, seen) != (known.loose, known.ranged, known.seen);
                let traits = &mut analysis.traits[id as usize];
                (traits.loose, traits.ranged, traits.seen) = (loose, ranged, seen);
            }
        }
    }
    let (mut pending, is_reached) = (Vec::new(), reached(base));
    let may_watch = |id: PredId| !analysis.of(id).settled && is_reached[id as usize];
    for (_, rule) in base.general_rules().filter(|(_, rule)| may_watch(rule.predicate())) {
        if let Some(sight) = of_rule(analysis, base, rule).iter().rfind(|sight| sight.watches) {
            pending.extend(rule.goals()[..sight.at as usize].iter().filter_map(Goal::callee));
        }
    }
    while let Some(id) = pending.pop() {
        let traits = &mut analysis.traits[id as usize];
        if !traits.settled && !std::mem::replace(&mut traits.watched, true) {
            pending.extend(rules(id).flat_map(Rule::goals).filter_map(Goal::callee));
        }
    }
}

/// For each predicate, whether the query or a check can come to it. Those are neither the user's nor made for one that is.
fn reached(base: &Rulebase) -> Vec<bool> {
    let mut is_reached = vec![false; base.predicates.len()];
    let mut pending: Vec<PredId> =
        base.predicate_ids().filter(|&id| base.predicate(base.author(id)).role != Role::User).collect();
    pending.extend(&base.checks);
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_reached[id as usize], true) {
            let goals = base.predicate(id).general_rules().flat_map(|rule| base.rule(rule).goals());
            pending.extend(goals.filter_map(Goal::callee));
        }
    }
    is_reached
}

/// Follows the checks, which must be false, down to the abducibles.
fn mark_demanded(analysis: &mut Analysis, base: &Rulebase) {
    let mut pending: Vec<(PredId, bool)> = base.checks.iter().map(|&check| (check, false)).collect();
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some((id, truth)) = pending.pop() {
        let traits = &mut analysis.traits[id as usize];
        if traits.settled || !seen.insert((id, truth)) {
            continue;
        }
        traits.demanded[usize::from(truth)] = traits.abducible;
        for goal in base.predicate(id).general_rules().flat_map(|rule| base.rule(rule).goals()) {
            match (goal.literal(), goal.callee()) {
                (Some((callee, positive)), _) => pending.push((callee, positive == truth)),
                (None, Some(collected)) => pending.extend([(collected, false), (collected, true)]),
                (None, None) => {}
            }
        }
    }
}

pub(super) fn of_rule(analysis: &Analysis, base: &Rulebase, rule: &Rule) -> Vec<Sight> {
    let mut sights = Vec::new();
    if !analysis.of(rule.predicate()).observes {
        return sights;
    }
    let vars = |term: Cell| rule.occurrences(term).map(|(var, _)| var.at());
    let mut in_head = vec![false; rule.vars().len()];
    bind(rule, rule.head(), &mut in_head);
    let is_open = |goal: &Goal| goal.literal().is_some_and(|(id, _)| !analysis.of(id).settled);
    for (at, goal) in rule.goals().iter().enumerate() {
        let observed = observed_terms(analysis, rule, goal);
        if observed.is_empty() {
            continue;
        }
        let left = &rule.goals()[..at];
        let bounds = matches!(goal.kind, GoalKind::Bound { .. })
            || goal.literal().is_some_and(|(id, _)| analysis.of(id).bounds);
        let [certain, trusted] = [false, true].map(|trusts_choices| {
            let mut fixed = vec![false; in_head.len()];
            Fixing { analysis, base, trusts_choices, open: |traits| traits.loose }
                .by_goals(rule, left, &mut fixed);
            fixed
        });
        // The variables that the goal can tell anything about, through the goals to its left.
        let reach = |fixed: &[bool]| {
            let mut seen = vec![false; fixed.len()];
            let mut pending: Vec<usize> = observed.iter().flat_map(|&term| vars(term)).collect();
            while let Some(var) = pending.pop() {
                if !fixed[var] && !std::mem::replace(&mut seen[var], true) {
                    let sharing = left.iter().filter(|goal| vars(goal.term).any(|other| other == var));
                    pending.extend(sharing.flat_map(|goal| vars(goal.term)));
                }
            }
            seen
        };
        let touches_open =
            |seen: &[bool]| left.iter().any(|goal| is_open(goal) && vars(goal.term).any(|var| seen[var]));
        let (uncertain, seen) = (reach(&certain), reach(if bounds { &certain } else { &trusted }));
        let is_local = |var: usize| {
            !in_head[var]
                && goal.literal().is_none()
                && rule.vars()[var].first == rule.vars()[var].last
                && rule.vars()[var].first > 0
        };
        let inputs =
            observed.iter().flat_map(|&term| vars(term)).filter(|&var| !certain[var] && !is_local(var));
        let inputs: Vec<Cell> = inputs.map(|var| Cell::var(var as u32)).collect();
        if !inputs.is_empty() {
            let sees_own = (0..seen.len()).any(|var| seen[var] && !in_head[var] && !is_local(var));
            let watches = touches_open(&seen) || bounds && sees_own && is_open(goal);
            sights.push(Sight {
                at: at as u32,
                inputs,
                sees_own,
                follows_open: touches_open(&uncertain),
                watches,
                seen,
            });
        }
    }
    sights
}

fn observed_terms(analysis: &Analysis, rule: &Rule, goal: &Goal) -> Vec<Cell> {
    let args = rule.args(goal.term);
    match goal.kind {
        GoalKind::Collect { item, atom, .. } => vec![item, atom],
        GoalKind::Bound { .. } => vec![args[0]],
        GoalKind::Call(id) | GoalKind::Not(id) => {
            (0..args.len()).filter(|&at| analysis.of(id).seen.contains(at)).map(|at| args[at]).collect()
        }
        kind if kind.observes() && !kind.writes() => args.to_vec(),
        _ => Vec::new(),
    }
}

/// A helper is a piece of its one caller's body.
fn is_inlined(base: &Rulebase, id: PredId) -> bool {
    !matches!(base.predicate(id).role, Role::User | Role::Call)
}

/// Finds the variables that have one value once some goals hold.
struct Fixing<'a> {
    analysis: &'a Analysis,
    base: &'a Rulebase,
    /// Do the literals that depend on choices count?
    trusts_choices: bool,
    /// The arguments that a call does not fix.
    open: fn(&Traits) -> Positions,
}

impl Fixing<'_> {
    fn of_rule(&self, rule: &Rule, given: &[bool]) -> Vec<bool> {
        let mut fixed = vec![false; rule.vars().len()];
        for (&arg, _) in rule.args(rule.head()).iter().zip(given).filter(|(_, is_given)| **is_given) {
            bind(rule, arg, &mut fixed);
        }
        self.by_goals(rule, rule.goals(), &mut fixed);
        fixed
    }

    fn by_goals(&self, rule: &Rule, goals: &[Goal], fixed: &mut [bool]) {
        let is_fixed =
            |rule: &Rule, term: Cell, fixed: &[bool]| rule.occurrences(term).all(|(var, _)| fixed[var.at()]);
        for (at, goal) in goals.iter().enumerate() {
            let args = rule.args(goal.term);
            match goal.kind {
                GoalKind::Call(id) if !self.trusts_choices && !self.analysis.of(id).settled => {}
                GoalKind::Call(id) if is_inlined(self.base, id) => {
                    solve_equations(rule, &goals[..at], fixed);
                    let given: Vec<bool> = args.iter().map(|&arg| is_fixed(rule, arg, fixed)).collect();
                    let mut outcome = vec![true; args.len()];
                    for inner in self.base.predicate(id).general_rules().map(|id| self.base.rule(id)) {
                        let fixed = deeper(|| self.of_rule(inner, &given));
                        let heads = outcome.iter_mut().zip(inner.args(inner.head()));
                        heads.for_each(|(holds, &arg)| *holds &= is_fixed(inner, arg, &fixed));
                    }
                    args.iter()
                        .zip(outcome)
                        .filter(|(_, holds)| *holds)
                        .for_each(|(&arg, _)| bind(rule, arg, fixed));
                }
                GoalKind::Call(id) => {
                    let positions =
                        (0..args.len()).filter(|&at| !(self.open)(self.analysis.of(id)).contains(at));
                    positions.for_each(|at| bind(rule, args[at], fixed));
                }
                GoalKind::Collect { .. } => bind(rule, args[2], fixed),
                GoalKind::Bound { .. } => bind(rule, args[1], fixed),
                _ => {}
            }
        }
        solve_equations(rule, goals, fixed);
    }
}
