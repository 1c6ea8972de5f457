//! What the dependency graph says about each predicate, and so how its calls are run.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use super::descent::shrinking_argument;
use super::loops::Loops;
use super::safety::Safety;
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
    /// It lies on a cycle of calls.
    pub recursive: bool,
    /// Its calls are tabled when they repeat. Every cycle passes through such a predicate.
    pub tabled: bool,
    /// Its ground calls are tabled when they repeat.
    pub heavy: bool,
    /// No recursion below it makes new terms or numbers, so its calls and answers are finitely many.
    pub finite: bool,
    /// It is safe, and its recursion passes on ever larger terms.
    pub grows: bool,
    /// An argument of which each recursive call gets only a part.
    pub shrinks: Option<usize>,
    /// It reaches `findall`, `inf`, `sup` or `write`, which see how far a call is instantiated.
    pub observes: bool,
    /// It reaches `write`.
    pub writes: bool,
    /// It has only ground facts.
    pub is_table: bool,
    /// Its strongly connected component.
    pub component: u32,
    /// Every rule below it is safe.
    pub safe: bool,
    /// It makes terms or numbers that the program does not hold.
    invents: bool,
    weight: u32,
}

pub(crate) struct Analysis {
    pub traits: Vec<Traits>,
    /// The components, each after those that it depends on.
    pub components: Vec<Vec<PredId>>,
    /// Rules on a loop through negation that need an atom which nothing derives. They are never run.
    pub dead: FxHashSet<RuleId>,
    /// The rules that close an odd loop.
    pub odd: Vec<RuleId>,
    chooses: FxHashSet<PredId>,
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
        let Loops { mut chooses, odd, dead, derivable } = Loops::find(base);
        chooses.extend(
            base.general_rules().filter(|(_, rule)| rule.is_choice).map(|(_, rule)| rule.predicate()),
        );
        Self { traits: Vec::new(), components: Vec::new(), dead, odd, chooses, derivable }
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
                    tabled: shared.recursive && matches!(predicate.role, Role::User | Role::Call),
                    heavy: shared.weight > HEAVY && matches!(predicate.role, Role::User | Role::Call),
                    is_table: predicate.general_rules().next().is_none(),
                    ..shared
                };
            }
        }
        self.components = components;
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
        let settled = !members.iter().any(|id| self.chooses.contains(id));
        let mut own = Traits { component, settled, finite: true, safe: true, weight: 1, ..Traits::default() };
        for rule in members.iter().flat_map(|&id| base.predicate(id).general_rules()).map(|id| base.rule(id))
        {
            own.invents |= has_open_compound(rule, rule.head());
            own.safe &= safety.is_safe(rule);
            for goal in rule.goals() {
                own.writes |= goal.kind.writes();
                own.observes |= goal.kind.observes();
                own.invents |= match goal.kind {
                    GoalKind::Compare(Relation::Eq, _) | GoalKind::Collect { .. } => true,
                    GoalKind::Primitive(primitive) => primitive.invents(),
                    GoalKind::Call(callee) | GoalKind::Not(callee) if self.of(callee).is_table => false,
                    _ => has_open_compound(rule, goal.term),
                };
                match goal.callee().map(|callee| self.of(callee)) {
                    Some(callee) if callee.component == component => {
                        own.recursive = true;
                        own.grows |= goal.literal().is_some() && deepens(rule, goal);
                    }
                    Some(callee) => {
                        own.settled &= callee.settled;
                        own.finite &= callee.finite;
                        own.safe &= callee.safe;
                        own.invents |= callee.invents;
                        own.observes |= callee.observes;
                        own.writes |= callee.writes;
                        own.weight = own.weight.saturating_add(callee.weight);
                    }
                    None => {}
                }
            }
        }
        own.grows &= own.safe;
        if own.recursive {
            own.finite &= !own.invents;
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

fn has_open_compound(rule: &Rule, atom: Cell) -> bool {
    rule.args(atom).iter().any(|arg| arg.is(Tag::Struct))
}

/// Does a variable of the head lie deeper in the goal, or in a term that an equation gives to the goal?
fn deepens(rule: &Rule, goal: &Goal) -> bool {
    let mut in_head = vec![0; rule.vars().len()];
    rule.occurrences(rule.head()).for_each(|(var, depth)| in_head[var.at()] = depth.max(in_head[var.at()]));
    let is_deeper = |term: Cell, above: usize| {
        rule.occurrences(term).any(|(var, depth)| (1..above + depth).contains(&in_head[var.at()]))
    };
    let equations = rule.goals().iter().filter(|goal| goal.kind == GoalKind::Unify);
    let mut values = equations
        .flat_map(|goal| [0, 1].map(|side| (rule.args(goal.term)[side], rule.args(goal.term)[1 - side])));
    is_deeper(goal.term, 0)
        || values.any(|(named, value)| {
            rule.occurrences(goal.term).any(|(var, depth)| var == named && is_deeper(value, depth))
        })
}
