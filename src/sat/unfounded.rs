//! Makes false the atoms that could only be supported by each other.
//!
//! A node's *source* is a support whose body is not false and whose premises got their sources earlier; for
//! a sum, enough of its terms. Invariant: a node with no source is in just one of `unchecked`, `unfounded`
//! and `parked`. A body or a term that becomes false takes away the sources that rest on it; `propagate`
//! finds others, or falsifies the nodes. Backtracking leaves every source valid, and only sends the nodes
//! with none to be checked again.

use std::mem;

use super::Lit;
use super::assignment::{Assignment, Reason};
use super::loops::{Loops, Support};
use super::propagator::{ByLiteral, Kind, Outcome, Propagator, Setback};

#[derive(Clone)]
struct State {
    source: Option<u32>,
    /// It is in one of the three lists.
    listed: bool,
    /// It is in the set that `falsify` is building.
    in_set: bool,
}

#[derive(Default)]
pub(super) struct Unfounded {
    pub loops: Loops,
    /// By node.
    states: Vec<State>,
    /// By support, how many of its premises have no source.
    missing: Vec<u32>,
    /// The supports with that body, or that term.
    resting_on: ByLiteral<u32>,
    /// How much of the trail is seen.
    propagated: usize,
    unchecked: Vec<u32>,
    /// Nodes for which there is no source to find.
    unfounded: Vec<u32>,
    /// False nodes, which need no source, each with the level at which that was seen.
    parked: Vec<(u32, u32)>,
    /// For each set that was falsified: the level, and the false literals that could have supported it.
    reasons: Vec<(u32, Vec<Lit>)>,
    stack: Vec<u32>,
}

impl Propagator for Unfounded {
    /// Falsifies at most one set. The clauses are at rest, so a body with a false premise is false.
    fn propagate(&mut self, assignment: &mut Assignment) -> Outcome {
        if self.states.is_empty() {
            return Ok(());
        }
        for &lit in &assignment.trail[mem::replace(&mut self.propagated, assignment.trail.len())..] {
            for at in 0..self.resting_on.get(!lit).len() {
                self.withdraw(self.resting_on.get(!lit)[at]);
            }
        }
        self.find_sources(assignment);
        while let Some(&node) = self.unfounded.last() {
            if !assignment.is_false(self.loops.nodes[node as usize].lit) {
                return self.falsify(node, assignment);
            }
            self.unfounded.pop();
            self.parked.push((node, assignment.level()));
        }
        Ok(())
    }

    fn explain(&mut self, _: Lit, token: u32, _: &Assignment, clause: &mut Vec<Lit>) {
        clause.extend(&self.reasons[token as usize].1);
    }

    fn backtrack(&mut self, assignment: &Assignment) {
        self.propagated = self.propagated.min(assignment.trail.len());
        self.unchecked.append(&mut self.unfounded);
        while let Some((node, _)) = self.parked.pop_if(|(_, level)| *level > assignment.level()) {
            self.unchecked.push(node);
        }
        while self.reasons.pop_if(|(level, _)| *level > assignment.level()).is_some() {}
    }
}

impl Unfounded {
    pub fn new(loops: Loops) -> Self {
        let mut resting_on = ByLiteral::default();
        for (support, number) in loops.supports.iter().zip(0..) {
            let terms = support.quorum.iter().flat_map(|quorum| &quorum.terms).map(|term| term.0);
            terms.chain([support.body]).for_each(|lit| resting_on.list(lit).push(number));
        }
        Self {
            states: vec![State { source: None, listed: true, in_set: false }; loops.nodes.len()],
            missing: loops.supports.iter().map(|support| support.premises.len() as u32).collect(),
            resting_on,
            unchecked: (0..loops.nodes.len() as u32).collect(),
            loops,
            ..Self::default()
        }
    }

    /// Takes away the sources that rest on a support.
    fn withdraw(&mut self, support: u32) {
        self.stack.push(support);
        while let Some(support) = self.stack.pop() {
            let head = self.loops.supports[support as usize].head;
            let state = &mut self.states[head as usize];
            if state.source.take_if(|source| *source == support).is_none() {
                continue;
            }
            if !mem::replace(&mut state.listed, true) {
                self.unchecked.push(head);
            }
            for &user in &self.loops.nodes[head as usize].uses {
                self.missing[user as usize] += 1;
                self.stack.push(user);
            }
        }
    }

    #[inline]
    fn can_be_source(&self, number: usize, assignment: &Assignment) -> bool {
        let Support { body, quorum, head, .. } = &self.loops.supports[number];
        let has_source = |node: u32| self.states[node as usize].source.is_some();
        !assignment.is_false(*body)
            && quorum.as_ref().map_or(self.missing[number] == 0, |quorum| {
                !has_source(*head)
                    && quorum.is_met(|lit, node| !assignment.is_false(lit) && node.is_none_or(has_source))
            })
    }

    fn find_sources(&mut self, assignment: &Assignment) {
        for at in 0..self.unchecked.len() {
            let node = self.unchecked[at] as usize;
            if self.states[node].source.is_none() {
                let mut supports = self.loops.nodes[node].supports.clone();
                if let Some(support) = supports.find(|&support| self.can_be_source(support, assignment)) {
                    self.establish(support as u32, assignment);
                }
            }
        }
        for node in self.unchecked.drain(..) {
            match self.states[node as usize].source {
                Some(_) => self.states[node as usize].listed = false,
                None => self.unfounded.push(node),
            }
        }
    }

    /// Makes a support the source of its head, and passes that on breadth first, for short chains.
    fn establish(&mut self, support: u32, assignment: &Assignment) {
        self.stack.push(support);
        let mut done = 0;
        while let Some(&support) = self.stack.get(done) {
            done += 1;
            let head = self.loops.supports[support as usize].head as usize;
            if self.states[head].source.is_some() {
                continue;
            }
            self.states[head].source = Some(support);
            for &user in &self.loops.nodes[head].uses {
                self.missing[user as usize] -= 1;
                if self.can_be_source(user as usize, assignment) {
                    self.stack.push(user);
                }
            }
        }
        self.stack.clear();
    }

    /// Grows a small unfounded set around a node, and makes it false.
    fn falsify(&mut self, node: u32, assignment: &mut Assignment) -> Outcome {
        let Self { loops, states, .. } = self;
        let supports = |node: u32| &loops.supports[loops.nodes[node as usize].supports.clone()];
        let mut set = vec![node];
        states[node as usize].in_set = true;
        let mut done = 0;
        while let Some(&node) = set.get(done) {
            done += 1;
            for support in supports(node).iter().filter(|support| !assignment.is_false(support.body)) {
                // One premise in the set stops a rule. A sum may need all that lack a source.
                let is_rule = support.quorum.is_none();
                if is_rule && support.premises.iter().any(|&premise| states[premise as usize].in_set) {
                    continue;
                }
                for &premise in &support.premises {
                    let state = &mut states[premise as usize];
                    if state.source.is_none()
                        && !assignment.is_false(loops.nodes[premise as usize].lit)
                        && !mem::replace(&mut state.in_set, true)
                    {
                        set.push(premise);
                        if is_rule {
                            break;
                        }
                    }
                }
            }
        }
        let mut external = Vec::new();
        for support in set.iter().flat_map(|&node| supports(node)) {
            if let Some(quorum) = &support.quorum {
                external
                    .extend(quorum.terms.iter().map(|term| term.0).filter(|&lit| assignment.is_false(lit)));
            } else if !support.premises.iter().any(|&premise| states[premise as usize].in_set) {
                external.push(support.body);
            }
        }
        set.iter().for_each(|&node| states[node as usize].in_set = false);
        let reason = Reason::Deferred(Kind::Unfounded, self.reasons.len() as u32);
        self.reasons.push((assignment.level(), external));
        for lit in set.iter().map(|&node| !loops.nodes[node as usize].lit) {
            if assignment.is_false(lit) {
                let external = self.reasons.last().into_iter().flat_map(|(_, external)| external);
                return Err(Setback::Conflict(external.copied().chain([lit]).collect()));
            } else if !assignment.is_true(lit) {
                assignment.assign(lit, reason);
            }
        }
        Ok(())
    }
}
