//! What the dependency graph says about each predicate, and so how its calls are run.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use super::descent::shrinking_argument;
use super::loops::Loops;
use super::safety::Safety;
use super::sight::Positions;
use crate::program::{Goal, GoalKind, PredId, Role, Rule, RuleId, Rulebase};
use crate::term::{Cell, Relation, Tag};

/// A ground call that may unfold into more goals than this is worth remembering.
const HEAVY: u32 = 48;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traits {
    /// Its truth is the same in every model.
    pub settled: bool,
    /// It is abducible, or on a loop through negation.
    pub chooses: bool,
    /// It has a choice rule.
    pub abducible: bool,
    /// A choice rule has no body and takes any arguments, so each of its atoms may be true.
    pub is_free: bool,
    /// It is abducible, and a check may ask that an instance be false, or true. Known only if the program has an `inf` or `sup`.
    pub demanded: [bool; 2],
    /// It lies on a cycle of calls.
    pub recursive: bool,
    /// Its calls are tabled when they repeat. Every cycle passes through such a predicate.
    pub tabled: bool,
    /// A rule begins by calling it on nothing but the head's own arguments and new variables, so its calls repeat.
    pub recurs_first: bool,
    /// Its ground calls are tabled when they repeat.
    pub heavy: bool,
    /// No recursion below it makes new terms or numbers, so its calls and answers are finitely many.
    pub finite: bool,
    /// It is safe, and its recursion is not finite and passes through no negation or observer. The table of
    /// its most general call is then its bottom-up evaluation, which ends whenever the grounding is finite.
    bottom_up: bool,
    /// It reaches an arithmetic comparison.
    pub computes: bool,
    /// One of its own rules has a variable that the head has not, so a call may give an answer many times.
    projects: bool,
    /// One of its own rules divides by a variable.
    pub divides: bool,
    /// An argument of which each recursive call gets only a part.
    pub shrinks: Option<usize>,
    /// It reaches `findall`, `inf`, `sup` or `write`, which see how far a call is instantiated.
    pub observes: bool,
    /// It reaches `write`.
    pub writes: bool,
    /// It reaches `inf` or `sup`.
    pub(super) bounds: bool,
    /// It reaches a `findall` over choices, whose result no relaxation knows.
    pub tallies: bool,
    /// The arguments that an observer below it may see unbound.
    pub seen: Positions,
    /// The arguments that an answer may leave without a value. Known only if the program has an observer.
    pub(super) loose: Positions,
    /// Those, and the arguments that a rule on a loop through negation leaves as a range, if the program has an `inf` or `sup`.
    pub ranged: Positions,
    /// An observer may see the constraints that its proofs and refutations leave.
    pub watched: bool,
    /// It has only ground facts.
    pub is_table: bool,
    /// Its strongly connected component.
    pub component: u32,
    /// Every rule that it reaches through positive literals is safe.
    safe: bool,
    /// It makes terms or numbers that the program does not hold.
    invents: bool,
    /// It reaches a built-in that may do more than hold or fail.
    acts: bool,
    weight: u32,
}

impl Traits {
    /// Does a join of its relaxation gain from a table, which has each of its few ground answers once?
    pub fn is_worth_listing(&self) -> bool {
        self.projects && self.finite && self.safe && !self.settled && !self.computes && !self.observes
    }

    /// May a call unfold into many goals?
    pub(super) fn is_costly(&self) -> bool {
        self.weight > HEAVY
    }

    /// May an observer see the constraints that a proof leaves on its arguments?
    pub fn shows_constraints(&self) -> bool {
        self.watched && !self.ranged.is_empty()
    }

    /// May its most general call answer for all others?
    #[inline]
    pub fn may_generalise(&self) -> bool {
        self.bottom_up && self.seen.is_empty() && !self.writes
    }
}

pub(crate) struct Analysis {
    pub traits: Vec<Traits>,
    /// The components, each after those that it depends on.
    pub components: Vec<Vec<PredId>>,
    /// Rules on a loop through negation that need an atom which nothing derives. They are never run.
    pub dead: FxHashSet<RuleId>,
    /// By number, those and the rules that need a predicate without any, after goals that can only fail.
    futile: Vec<bool>,
    /// The rules that close an odd loop.
    pub odd: Vec<RuleId>,
    /// Has any rule an `inf` or `sup`?
    pub has_bounds: bool,
    chooses: FxHashSet<PredId>,
    looping: FxHashSet<PredId>,
    derivable: Vec<bool>,
}

/// The strongly connected components of a graph, each after those that it reaches, and each node's.
pub(super) fn components(size: usize, edges: impl Iterator<Item = (u32, u32)>) -> (Vec<Vec<u32>>, Vec<u32>) {
    let mut graph = DiGraph::<(), ()>::with_capacity(size, size);
    (0..size).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges);
    let members = |nodes: Vec<NodeIndex>| nodes.into_iter().map(|node| node.index() as u32).collect();
    let components: Vec<Vec<u32>> = kosaraju_scc(&graph).into_iter().map(members).collect();
    let mut component_of = vec![0; size];
    for (component, number) in components.iter().zip(0..) {
        component.iter().for_each(|&node| component_of[node as usize] = number);
    }
    (components, component_of)
}

impl Analysis {
    /// Finds the loops through negation. `describe` completes the analysis once the checks are added.
    pub fn of_loops(base: &Rulebase) -> Self {
        let Loops { mut chooses, looping, odd, dead, derivable } = Loops::find(base);
        chooses.extend(
            base.general_rules().filter(|(_, rule)| rule.is_choice).map(|(_, rule)| rule.predicate()),
        );
        Self {
            traits: Vec::new(),
            components: Vec::new(),
            dead,
            futile: Vec::new(),
            odd,
            has_bounds: false,
            chooses,
            looping,
            derivable,
        }
    }

    pub fn describe(&mut self, base: &Rulebase) {
        let calls = base.general_rules().flat_map(|(_, rule)| {
            rule.goals().iter().filter_map(Goal::callee).map(|callee| (rule.predicate(), callee))
        });
        let (components, component_of) = components(base.predicates.len(), calls);
        self.traits =
            component_of.iter().map(|&component| Traits { component, ..Traits::default() }).collect();
        let mut safety = Safety::new(base);
        for members in &components {
            let shared = self.describe_component(base, members, &mut safety);
            for &id in members {
                let predicate = base.predicate(id);
                self.traits[id as usize] = Traits {
                    chooses: self.chooses.contains(&id),
                    abducible: predicate.general_rules().any(|rule| base.rule(rule).is_choice),
                    is_free: predicate.general_rules().any(|rule| is_free_choice(base.rule(rule))),
                    tabled: shared.recursive && matches!(predicate.role, Role::User | Role::Call),
                    recurs_first: shared.recursive
                        && predicate.general_rules().any(|rule| recurs_first(base.rule(rule))),
                    divides: predicate.general_rules().any(|rule| divides(base.rule(rule))),
                    projects: (predicate.general_rules())
                        .any(|rule| base.rule(rule).vars().iter().any(|var| var.first > 0)),
                    heavy: shared.weight > HEAVY && matches!(predicate.role, Role::User | Role::Call),
                    is_table: predicate.general_rules().next().is_none(),
                    ..shared
                };
            }
        }
        self.has_bounds = self.traits.iter().any(|traits| traits.bounds);
        self.components = components;
        for (id, rule) in base.general_rules() {
            if self.dead.contains(&id) || self.is_sure_to_fail(base, rule) {
                self.futile.resize(self.futile.len().max(id as usize + 1), false);
                self.futile[id as usize] = true;
            }
        }
    }

    fn is_sure_to_fail(&self, base: &Rulebase, rule: &Rule) -> bool {
        let has_no_rules =
            |goal: &Goal| matches!(goal.kind, GoalKind::Call(id) if !base.predicate(id).has_rules());
        rule.goals().iter().take_while(|goal| self.is_harmless(goal)).any(has_no_rules)
    }

    /// Does nobody miss the goal where a later one is sure to fail? It raises no error, and neither writes nor observes.
    pub fn is_harmless(&self, goal: &Goal) -> bool {
        !acts(goal) && goal.callee().is_none_or(|callee| !self.of(callee).acts)
    }

    /// Is the rule never run, since it cannot hold?
    #[inline]
    pub fn is_futile(&self, rule: RuleId) -> bool {
        self.futile.get(rule as usize) == Some(&true)
    }

    #[inline]
    pub fn of(&self, predicate: PredId) -> &Traits {
        &self.traits[predicate as usize]
    }

    /// Is it what makes a rule dead?
    pub fn is_underivable(&self, predicate: PredId) -> bool {
        self.derivable.get(predicate as usize) == Some(&false)
    }

    fn describe_component(&self, base: &Rulebase, members: &[PredId], safety: &mut Safety) -> Traits {
        let component = self.of(members[0]).component;
        let settled = !members.iter().any(|id| self.chooses.contains(id) || self.looping.contains(id));
        let mut is_stratified = true;
        let mut own = Traits { component, settled, finite: true, safe: true, weight: 1, ..Traits::default() };
        for rule in members.iter().flat_map(|&id| base.predicate(id).general_rules()).map(|id| base.rule(id))
        {
            own.invents |= has_open_compound(rule, rule.head());
            own.safe &= safety.is_safe(rule);
            for goal in rule.goals() {
                own.writes |= goal.kind.writes();
                own.observes |= goal.kind.observes();
                own.acts |= acts(goal);
                own.bounds |= matches!(goal.kind, GoalKind::Bound { .. });
                own.computes |= matches!(goal.kind, GoalKind::Compare(..));
                own.invents |= match goal.kind {
                    GoalKind::Compare(Relation::Eq, _) | GoalKind::Collect { .. } => true,
                    GoalKind::Primitive(primitive) => primitive.invents(),
                    GoalKind::Call(callee) | GoalKind::Not(callee) if self.of(callee).is_table => false,
                    _ => has_open_compound(rule, goal.term),
                };
                match goal.callee().map(|callee| self.of(callee)) {
                    Some(callee) if callee.component == component => {
                        own.recursive = true;
                        // The relaxation of an unsettled predicate has no negation.
                        is_stratified &= goal.literal().is_some_and(|(_, positive)| positive || !settled);
                    }
                    Some(callee) => {
                        own.settled &= callee.settled;
                        own.finite &= callee.finite;
                        own.safe &= callee.safe || matches!(goal.kind, GoalKind::Not(_));
                        own.invents |= callee.invents;
                        own.observes |= callee.observes;
                        own.acts |= callee.acts;
                        own.writes |= callee.writes;
                        own.bounds |= callee.bounds;
                        own.computes |= callee.computes;
                        own.tallies |= callee.tallies;
                        own.weight = own.weight.saturating_add(callee.weight);
                    }
                    None => {}
                }
            }
        }
        own.tallies |= !own.settled && members.iter().any(|&id| base.predicate(id).role == Role::Collector);
        if own.recursive {
            own.finite &= !own.invents;
            own.bottom_up = own.safe && !own.finite && is_stratified;
            own.weight = u32::MAX;
            own.shrinks = if let &[only] = members { shrinking_argument(base, only) } else { None };
        }
        own
    }

    /// Marks each predicate that is `wanted`, or calls one that is.
    pub fn reaching(&self, base: &Rulebase, wanted: impl Fn(PredId) -> bool) -> Vec<bool> {
        let mut reaches = vec![false; self.traits.len()];
        for members in &self.components {
            let rules = members.iter().flat_map(|&id| base.predicate(id).general_rules());
            let mut callees = rules.flat_map(|id| base.rule(id).goals()).filter_map(Goal::callee);
            let found = members.iter().any(|&id| wanted(id)) || callees.any(|id| reaches[id as usize]);
            members.iter().for_each(|&id| reaches[id as usize] = found);
        }
        reaches
    }
}

fn acts(goal: &Goal) -> bool {
    goal.literal().is_none() && !matches!(goal.kind, GoalKind::Unify | GoalKind::Differ | GoalKind::Fail)
}

fn is_free_choice(rule: &Rule) -> bool {
    let is_own_var = |(&arg, number): (&Cell, u32)| arg == Cell::var(number);
    rule.is_choice && rule.goals().is_empty() && rule.args(rule.head()).iter().zip(0..).all(is_own_var)
}

fn divides(rule: &Rule) -> bool {
    let comparisons = rule.goals().iter().filter(|goal| matches!(goal.kind, GoalKind::Compare(..)));
    comparisons.flat_map(|goal| rule.divisors(goal.term)).any(|divisor| !divisor.is_constant())
}

fn recurs_first(rule: &Rule) -> bool {
    let is_no_narrower =
        |(&arg, &own): (&Cell, &Cell)| arg == own || arg.is(Tag::Var) && rule.vars()[arg.at()].first > 0;
    rule.goals().first().is_some_and(|goal| {
        goal.kind == GoalKind::Call(rule.predicate())
            && rule.args(goal.term).iter().zip(rule.args(rule.head())).all(is_no_narrower)
    })
}

fn has_open_compound(rule: &Rule, atom: Cell) -> bool {
    rule.args(atom).iter().any(|arg| arg.is(Tag::Struct))
}
