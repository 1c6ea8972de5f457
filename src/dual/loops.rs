//! Loops through negation: which predicates choose, and which rules close an odd loop.
//!
//! A loop among predicates is often none among atoms: `holds(sec2, X)` may need `not holds(sec3, X)`.
//! So a suspect component is examined again on the patterns that its calls can have. Edges through
//! `findall` are left out, since the interpreter checks those as it runs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::components;
use super::descent::{Descent, Reading, Search};
use crate::env::{Cells, Env, Filling, Region};
use crate::program::{Candidates, Goal, GoalKind, PredId, RuleId, Rulebase};
use crate::term::{Cell, Tag};

/// How much of an argument a pattern keeps.
const PATTERN_DEPTH: usize = 3;

#[derive(Default)]
pub(super) struct Loops {
    pub chooses: FxHashSet<PredId>,
    /// Those on a loop that descends, but only by goals which come too late to end a settled call.
    pub looping: FxHashSet<PredId>,
    pub odd: Vec<RuleId>,
    pub dead: FxHashSet<RuleId>,
    pub derivable: Vec<bool>,
}

/// A literal of a rule, as an edge between predicates or between patterns.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: u32,
    pub to: u32,
    pub rule: RuleId,
    pub at: u32,
    pub goal: Goal,
}

impl Edge {
    fn is_negative(&self) -> bool {
        matches!(self.goal.kind, GoalKind::Not(_))
    }
}

/// The edges within each component that has a cycle through negation.
pub(super) fn negative_cycles(size: usize, edges: &[Edge]) -> Vec<Vec<Edge>> {
    let (components, component_of) = components(size, edges.iter().map(|edge| (edge.from, edge.to)));
    let mut inner = vec![Vec::new(); components.len()];
    for edge in edges.iter().filter(|edge| component_of[edge.from as usize] == component_of[edge.to as usize])
    {
        inner[component_of[edge.from as usize] as usize].push(*edge);
    }
    inner.retain(|edges| edges.iter().any(Edge::is_negative));
    inner
}

impl Loops {
    pub fn find(base: &Rulebase) -> Self {
        let mut edges = Vec::new();
        for (id, rule) in base.general_rules() {
            for (&goal, at) in rule.goals().iter().zip(0..) {
                edges.extend(goal.literal().map(|(to, _)| Edge {
                    from: rule.predicate(),
                    to,
                    rule: id,
                    at,
                    goal,
                }));
            }
        }
        let mut loops = Self::default();
        let mut suspects: Vec<Edge> = negative_cycles(base.predicates.len(), &edges).concat();
        if suspects.is_empty() {
            return loops;
        }
        let derivable = derivable(base);
        let is_dead =
            |goal: &Goal| matches!(goal.kind, GoalKind::Call(callee) if !derivable[callee as usize]);
        let rules = suspects.iter().map(|edge| edge.rule);
        loops.dead = rules.filter(|&id| base.rule(id).goals().iter().any(is_dead)).collect();
        suspects.retain(|edge| !loops.dead.contains(&edge.rule));
        let mut env = Env::new(base.pool.clone());
        for component in negative_cycles(base.predicates.len(), &suspects) {
            loops.examine(base, &mut env, &component);
        }
        loops.derivable = derivable;
        loops.odd.sort_unstable();
        loops.odd.dedup();
        loops
    }

    fn examine(&mut self, base: &Rulebase, env: &mut Env, component: &[Edge]) {
        let (size, edges) = env
            .trying(|env| pattern_graph(base, env, component))
            .unwrap_or_else(|| (base.predicates.len(), component.to_vec()));
        let cycles = negative_cycles(size, &edges);
        let on_cycle: FxHashSet<_> = cycles.iter().flatten().map(|edge| (edge.rule, edge.at)).collect();
        let mut measured = component.to_vec();
        measured.retain(|edge| on_cycle.contains(&(edge.rule, edge.at)));
        if measured.is_empty() {
            return;
        }
        // If no edge ascends, a cycle among atoms has only edges that stay level.
        let level_cycles = |level: &[Edge]| {
            let level: FxHashSet<_> = level.iter().map(|edge| (edge.rule, edge.at)).collect();
            let edges = cycles.iter().flatten().filter(|edge| level.contains(&(edge.rule, edge.at)));
            negative_cycles(size, &edges.copied().collect::<Vec<_>>())
        };
        let has_no_loop = |level: &[Edge]| level_cycles(level).is_empty();
        let has_no_odd_loop = |level: &[Edge]| !level_cycles(level).iter().any(|cycle| has_odd_loop(cycle));
        let predicates = measured.iter().map(|edge| edge.from);
        let mut search = Search::new(base, env, &measured);
        match search.find(Reading::Whole, &has_no_loop) {
            // Recursion on smaller terms has one model too, but its open calls need the lazy, dual rules.
            Some(Descent::Structural) => self.chooses.extend(predicates),
            Some(_) if search.find(Reading::Left, &has_no_loop).is_some() => {}
            Some(_) => self.looping.extend(predicates),
            None => {
                self.chooses.extend(predicates);
                let odd = cycles.iter().filter(|cycle| has_odd_loop(cycle)).flatten();
                let closing = odd.filter(|edge| edge.is_negative() && !base.rule(edge.rule).is_choice);
                let closing: Vec<RuleId> = closing.map(|edge| edge.rule).collect();
                if !closing.is_empty()
                    && [Reading::Whole, Reading::Checked]
                        .into_iter()
                        .all(|reading| search.find(reading, &has_no_odd_loop).is_none())
                {
                    self.odd.extend(closing);
                }
            }
        }
    }
}

/// The predicates that have a rule whose positive literals are all derivable.
fn derivable(base: &Rulebase) -> Vec<bool> {
    let mut users = vec![Vec::new(); base.predicates.len()];
    let mut missing: FxHashMap<RuleId, usize> = FxHashMap::default();
    for (id, rule) in base.general_rules() {
        for (callee, _) in rule.goals().iter().filter_map(Goal::literal).filter(|(_, positive)| *positive) {
            users[callee as usize].push(id);
            *missing.entry(id).or_default() += 1;
        }
    }
    let is_base = |&id: &PredId| base.predicate(id).rules().any(|rule| !missing.contains_key(&rule));
    let mut pending: Vec<PredId> = base.predicate_ids().filter(is_base).collect();
    let mut derivable = vec![false; users.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut derivable[id as usize], true) {
            for &rule in &users[id as usize] {
                if *missing.entry(rule).and_modify(|count| *count -= 1).or_default() == 0 {
                    pending.push(base.rule(rule).predicate());
                }
            }
        }
    }
    derivable
}

/// The calls that the component's most general calls lead to, cut to a depth; `None` if too many.
fn pattern_graph(base: &Rulebase, env: &mut Env, component: &[Edge]) -> Option<(usize, Vec<Edge>)> {
    let mut edges_of: FxHashMap<RuleId, Vec<&Edge>> = FxHashMap::default();
    component.iter().for_each(|edge| edges_of.entry(edge.rule).or_default().push(edge));
    let (mut patterns, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut number = |pattern: Region, patterns: &mut Vec<Region>| {
        *numbers.entry(pattern).or_insert_with_key(|pattern| {
            patterns.push(pattern.clone());
            patterns.len() as u32 - 1
        })
    };
    for edge in component {
        let arity = base.predicate(edge.from).arity;
        let args: Cells = (0..arity).map(|_| env.new_var()).collect();
        let atom = env.compound(Cell::header(Tag::Pred, edge.from, arity), &args);
        number(env.skeleton(&[atom]), &mut patterns);
    }
    let (mut edges, mut from) = (Vec::new(), 0);
    while let Some(pattern) = patterns.get(from) {
        let atom = env.enter(pattern, &[])?[0];
        let (args, mut candidates) = (env.args(atom), Candidates::new(base, env.header(atom).id()));
        while let Some(id) = candidates.next(base, env, &args) {
            let Some(literals) = edges_of.get(&id) else { continue };
            let (rule, mark) = (base.rule(id), env.mark());
            let mut filling = Filling::new(&rule.code, env.new_vars(rule.vars().len() as u32));
            if env.unify_template(&mut filling, rule.args(rule.head()), &args) {
                for &edge in literals {
                    let call = env.build(&mut filling, edge.goal.term);
                    let call = env.truncated(call, PATTERN_DEPTH + 1);
                    edges.push(Edge {
                        from: from as u32,
                        to: number(env.skeleton(&[call]), &mut patterns),
                        ..*edge
                    });
                }
            }
            env.undo(mark);
        }
        if edges.len() > 2000 + 20 * component.len() {
            return None;
        }
        from += 1;
    }
    Some((patterns.len(), edges))
}

/// A connected graph has no odd loop exactly if its nodes fall into two sides that only negation crosses.
fn has_odd_loop(edges: &[Edge]) -> bool {
    let mut outgoing: FxHashMap<u32, Vec<&Edge>> = FxHashMap::default();
    edges.iter().for_each(|edge| outgoing.entry(edge.from).or_default().push(edge));
    let (mut sides, mut pending) = (FxHashMap::default(), vec![(edges[0].from, false)]);
    while let Some((node, side)) = pending.pop() {
        match sides.insert(node, side) {
            Some(known) if known != side => return true,
            Some(_) => {}
            None => pending.extend(outgoing[&node].iter().map(|edge| (edge.to, side != edge.is_negative()))),
        }
    }
    false
}
