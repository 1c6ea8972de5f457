//! The facts and comparisons that stand in the way of a query, picked from its why-not.
//!
//! The list starts as the query's failed conditions. Each false atom in it is then replaced by what stops
//! its rules, level by level, for as long as the list stays short. So every way to derive the query is
//! answered by some line.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Basis, Justification, Node, NodeId, Part};
use crate::term::{Term, deeper};

/// A false atom gives way to its own reasons while the list has no more than this many.
const SHORT: usize = 12;
/// How many cases of one condition are named.
const MOST_EXAMPLES: usize = 3;
/// How many facts lead up to an obstacle, and how many follow it.
const MOST_FACTS: usize = 4;
/// A condition of the query may hold for some values. So many rules deep, the reasons say why it has no others.
const REACH: usize = 3;

/// What stops a rule in one case.
#[derive(Clone)]
pub(super) struct Obstacle {
    /// The choices under which it does.
    pub case: Vec<NodeId>,
    /// The false atom that the rule is for, if the other parts would say too little.
    pub head: Option<NodeId>,
    /// The conditions that were met and gave it its values.
    pub met: Vec<NodeId>,
    pub stop: NodeId,
    /// The first of the calls of one predicate that have led to it, or itself.
    first_call: NodeId,
    /// What it rests on, if it is a true atom or a violated constraint, and whether there is more.
    pub grounds: (Vec<NodeId>, bool),
    /// The node of the rule that it stops or, if it is derived, of its own.
    pub rule: Option<NodeId>,
    /// How many more cases the same condition stops.
    pub alike: usize,
}

impl Justification {
    /// In the order of the tree. An answer's justification has none.
    pub(super) fn obstacles(&self) -> Vec<Obstacle> {
        if !self.is_why_not() {
            return Vec::new();
        }
        let mut list = self.top_obstacles(self.query, &[]);
        let mut pending: VecDeque<NodeId> = list.iter().map(|obstacle| obstacle.stop).collect();
        let mut opened = FxHashSet::default();
        while let Some(stop) = pending.pop_front() {
            let Some(at) = list.iter().position(|obstacle| obstacle.stop == stop) else { continue };
            let told = self.proof_of(stop);
            if opened.contains(&told) {
                list.remove(at);
                continue;
            }
            let mut below = self.obstacles_below(&list[at], 0);
            let has_reasons = !below.is_empty();
            below.retain(|new| !list.iter().any(|known| self.is_same(known, new, true)));
            if has_reasons && (list.len() == 1 || below.len() <= 1 || list.len() - 1 + below.len() <= SHORT) {
                opened.insert(told);
                pending.extend(below.iter().map(|obstacle| obstacle.stop));
                list.splice(at..=at, below);
            }
        }
        self.join_cases(&mut list);
        list.extend(self.checks.iter().map(|&check| Obstacle::new(check, Vec::new(), Some(check))));
        list.into_iter().map(|obstacle| self.completed(obstacle)).collect()
    }

    /// Those of the query's own conditions, case by case.
    fn top_obstacles(&self, id: NodeId, case: &[NodeId]) -> Vec<Obstacle> {
        let node = self.node(id);
        if node.children.iter().any(|&child| self.node(child).basis == Basis::RuleFails) {
            return self.obstacles_below(&Obstacle::new(id, case.to_vec(), None), REACH);
        }
        let case: Vec<_> = case
            .iter()
            .copied()
            .chain(matches!(node.basis, Basis::Case | Basis::OneCase).then_some(id))
            .collect();
        let refutations = node.children.iter().filter(|&&child| self.node(child).part == Part::Plain);
        refutations.flat_map(|&child| self.top_obstacles(child, &case)).collect()
    }

    /// What stops each rule of a false atom.
    fn obstacles_below(&self, above: &Obstacle, reach: usize) -> Vec<Obstacle> {
        let told = self.node(self.proof_of(above.stop));
        let mut found = Vec::new();
        if told.basis == Basis::Refuted {
            let head = if told.helper { above.head } else { Some(above.stop) };
            told.children.iter().for_each(|&rule| self.rule_obstacles(rule, above, head, reach, &mut found));
        }
        found
    }

    fn rule_obstacles(
        &self,
        rule: NodeId,
        above: &Obstacle,
        head: Option<NodeId>,
        reach: usize,
        found: &mut Vec<Obstacle>,
    ) {
        let mut held: Vec<NodeId> = Vec::new();
        let mut examples: FxHashMap<_, (usize, usize)> = FxHashMap::default();
        for &id in &self.node(rule).children {
            let node = self.node(id);
            if node.part == Part::Held {
                // A goal that holds anew starts another case, in which the goals after it are yet to come.
                let earlier =
                    held.iter().position(|&known| self.node(known).subject.goal == node.subject.goal);
                held.truncate(earlier.unwrap_or(held.len()));
                held.push(id);
            }
            if node.part == Part::Narrows && reach > 0 {
                found.extend(self.obstacles_below(&Obstacle::new(id, above.case.clone(), None), reach - 1));
            }
            if node.part != Part::Stops || self.is_circle(id) {
                continue;
            }
            let met = self.sources(id, &above.met, &held);
            let recurs =
                node.literal.negated && node.subject.predicate == self.node(above.stop).subject.predicate;
            let first_call = if recurs { above.first_call } else { id };
            let obstacle = Obstacle {
                head,
                met,
                first_call,
                ..Obstacle::new(id, above.case.clone(), head.map(|_| rule))
            };
            let condition = (node.subject.goal, self.deriving_rule(id));
            let (count, last) = examples.entry(condition).or_default();
            if found.iter().rev().take(SHORT).any(|known| self.is_same(known, &obstacle, true)) {
                continue;
            }
            *count += 1;
            if *count > MOST_EXAMPLES {
                found[*last].alike += 1;
                continue;
            }
            *last = found.len();
            found.push(obstacle);
            // A helper has no words of its own, so what stops its rules stands in its place.
            if node.helper
                && node.literal.negated
                && let Some(helper) = found.pop()
            {
                found.extend(deeper(|| self.obstacles_below(&helper, reach)));
                examples.remove(&condition);
            }
        }
    }

    /// The rule with conditions that makes the node true, if one does.
    fn deriving_rule(&self, id: NodeId) -> Option<u32> {
        let told = self.node(self.proof_of(id));
        told.rule
            .as_ref()
            .filter(|_| told.basis == Basis::Rule && !told.children.is_empty())
            .map(|rule| rule.id)
    }

    fn is_circle(&self, id: NodeId) -> bool {
        matches!(self.node(id).basis, Basis::Loop(_)) && self.node(id).literal.negated
    }

    /// The conditions that gave the node its values: those that brought its variables into the rule, and
    /// for the values of the rule's head, those that did so in the rules above.
    fn sources(&self, id: NodeId, above: &[NodeId], held: &[NodeId]) -> Vec<NodeId> {
        let is_open_test = |node: &Node| {
            node.basis == Basis::BuiltIn
                && !node.subject.is_result
                && node.literal.atom.vars().next().is_some()
        };
        let (stop, mut own) = (self.node(id), Vec::new());
        let mut goals = stop.subject.sources;
        for &known in held.iter().rev() {
            let node = self.node(known);
            let is_source = match is_open_test(node) {
                true => {
                    is_open_test(stop)
                        && stop.literal.atom.vars().any(|var| node.literal.atom.vars().any(|own| own == var))
                }
                false => goals.checked_shr(node.subject.goal).is_some_and(|goals| goals & 1 == 1),
            };
            if is_source {
                own.insert(0, known);
                goals |= node.subject.sources;
            }
        }
        let own = self.shown(&own);
        // The value that a condition gives is the one that tells it from its like, and mostly its last.
        let passes_on = |id: &&NodeId| {
            values(self.node(**id)).last().is_some_and(|last| values(stop).any(|value| value == last))
        };
        let mut found: Vec<NodeId> = above.iter().filter(passes_on).copied().chain(own).collect();
        found.split_off(found.len().saturating_sub(MOST_FACTS))
    }

    /// The nodes, with each helper's children in its place, and without those that say nothing.
    fn shown(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        const MOST_VISITS: usize = 64;
        let (mut pending, mut found): (Vec<_>, _) = (nodes.iter().rev().copied().collect(), Vec::new());
        for _ in 0..nodes.len() + MOST_VISITS {
            let Some(id) = pending.pop() else { break };
            match self.node(self.proof_of(id)) {
                told if told.helper || told.basis == Basis::RuleFails => {
                    pending.extend(told.children.iter().rev())
                }
                told if told.is_trivial() || self.node(id).part == Part::Narrows => {}
                _ => found.push(id),
            }
        }
        found
    }

    /// The facts, comparisons and negations that a true node rests on or, if they are many, its conditions.
    fn grounds(&self, id: NodeId) -> (Vec<NodeId>, bool) {
        const MOST_LEVELS: usize = 8;
        let below = |id: NodeId| {
            let told = self.node(self.proof_of(id));
            if told.basis == Basis::Rule { self.shown(&told.children) } else { Vec::new() }
        };
        let mut found = self.shown(&self.node(self.proof_of(id)).children);
        for _ in 0..MOST_LEVELS {
            let lower = found
                .iter()
                .flat_map(|&id| Some(below(id)).filter(|all| !all.is_empty()).unwrap_or(vec![id]));
            let lower: Vec<NodeId> = lower.collect();
            if lower.len() > MOST_FACTS || self.node(id).basis == Basis::Violated {
                break;
            }
            found = lower;
        }
        let mut seen = FxHashSet::default();
        found.retain(|&id| seen.insert(&self.node(id).literal));
        let has_more = found.len() > 2 * MOST_FACTS;
        found.truncate(2 * MOST_FACTS);
        (found, has_more)
    }

    fn completed(&self, mut obstacle: Obstacle) -> Obstacle {
        let told = self.node(self.proof_of(obstacle.stop));
        if matches!(told.basis, Basis::Rule | Basis::Violated) {
            obstacle.grounds = self.grounds(obstacle.stop);
            if !told.children.is_empty() {
                obstacle.rule = Some(self.proof_of(obstacle.stop));
            }
        }
        // A true helper is a negated body that holds: its last condition completes it.
        if told.helper
            && told.basis == Basis::Rule
            && let Some(last) = obstacle.grounds.0.pop()
        {
            obstacle.met.append(&mut obstacle.grounds.0);
            obstacle.stop = last;
        }
        // That a recursion ran out of list says less than the call that began it.
        if told.basis == Basis::Refuted && told.children.is_empty() && obstacle.met.is_empty() {
            obstacle.stop = obstacle.first_call;
        }
        let says_little = match told.basis {
            Basis::BuiltIn => {
                let is_test = |id: NodeId| {
                    self.node(id).subject.predicate.is_none() && !self.node(id).subject.is_result
                };
                is_test(obstacle.stop) && obstacle.met.iter().all(|&id| is_test(id))
            }
            basis => matches!(basis, Basis::Abduced | Basis::AssumedFalse | Basis::Loop(_)),
        };
        Obstacle { head: obstacle.head.filter(|_| says_little), ..obstacle }
    }

    fn is_same(&self, one: &Obstacle, other: &Obstacle, with_case: bool) -> bool {
        let same = |one: &NodeId, other: &NodeId| self.node(*one).literal == self.node(*other).literal;
        let all_same = |one: &[NodeId], other: &[NodeId]| {
            one.len() == other.len() && one.iter().zip(other).all(|(a, b)| same(a, b))
        };
        same(&one.stop, &other.stop)
            && self.deriving_rule(one.stop) == self.deriving_rule(other.stop)
            && (self.node(one.stop).basis != Basis::BuiltIn || all_same(&one.met, &other.met))
            && (!with_case || one.case == other.case)
    }

    /// What stands in the way on both sides of a choice does so whatever is chosen.
    fn join_cases(&self, list: &mut Vec<Obstacle>) {
        let are_sides =
            |one: &Obstacle, other: &Obstacle| match (one.case.split_last(), other.case.split_last()) {
                (Some((one, before)), Some((other, same))) => one != other && before == same,
                _ => false,
            };
        let mut at = 0;
        while at < list.len() {
            let twin =
                |other: &Obstacle| are_sides(&list[at], other) && self.is_same(&list[at], other, false);
            if let Some(other) = list.iter().position(twin) {
                list[at].case.pop();
                list.remove(other);
                at = 0;
            } else {
                at += 1;
            }
        }
        list.sort_by_key(|obstacle| !obstacle.case.is_empty());
    }
}

impl Obstacle {
    fn new(stop: NodeId, case: Vec<NodeId>, rule: Option<NodeId>) -> Self {
        Self {
            case,
            head: None,
            met: Vec::new(),
            stop,
            first_call: stop,
            grounds: Default::default(),
            rule,
            alike: 0,
        }
    }
}

/// The constants and variables among the first parts of a node's literal.
fn values(node: &Node) -> impl Iterator<Item = &Term> {
    const MOST_SUBTERMS: usize = 64;
    node.literal.atom.subterms().skip(1).take(MOST_SUBTERMS).filter(|part| !matches!(part, Term::Compound(_)))
}
