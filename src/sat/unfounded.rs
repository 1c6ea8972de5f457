//! Makes false the atoms that could only be supported by each other.
//!
//! A node's *source* is a support whose body is not false and whose premises got their sources earlier.
//! Invariant: a node with no source is in just one of `unchecked`, `unfounded` and `parked`. A body that
//! becomes false takes away the sources that rest on it; `propagate` finds others, or falsifies the
//! nodes. Backtracking leaves every source valid, and only sends the nodes with none to be checked again.

use std::mem;

use smallvec::SmallVec;

use super::Lit;
use super::assignment::{Assignment, Conflict};
use super::loops::Loops;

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
    /// By literal, the supports with that body.
    with_body: Vec<SmallVec<[u32; 2]>>,
    /// How much of the trail has been read.
    propagated: usize,
    unchecked: Vec<u32>,
    /// Nodes for which there is no source to find.
    unfounded: Vec<u32>,
    /// False nodes, which need no source, each with the level at which that was seen.
    parked: Vec<(u32, u32)>,
    stack: Vec<u32>,
}

impl Unfounded {
    pub fn new(loops: Loops) -> Self {
        let literals = loops.supports.iter().map(|support| support.body.index() + 1).max().unwrap_or(0);
        let mut with_body = vec![SmallVec::new(); literals];
        for (support, number) in loops.supports.iter().zip(0..) {
            with_body[support.body.index()].push(number);
        }
        Self {
            states: vec![State { source: None, listed: true, in_set: false }; loops.nodes.len()],
            missing: loops.supports.iter().map(|support| support.premises.len() as u32).collect(),
            with_body,
            unchecked: (0..loops.nodes.len() as u32).collect(),
            loops,
            ..Self::default()
        }
    }

    pub fn backtrack(&mut self, assignment: &Assignment) {
        self.propagated = self.propagated.min(assignment.trail.len());
        self.unchecked.append(&mut self.unfounded);
        while let Some((node, _)) = self.parked.pop_if(|(_, level)| *level > assignment.level()) {
            self.unchecked.push(node);
        }
    }

    /// Falsifies one unfounded set, and says whether there was one. Unit propagation must be at its
    /// fixpoint, so that a body with a false premise is false.
    pub fn propagate(&mut self, assignment: &mut Assignment) -> Result<bool, Conflict> {
        if self.states.is_empty() {
            return Ok(false);
        }
        for &lit in &assignment.trail[mem::replace(&mut self.propagated, assignment.trail.len())..] {
            for at in 0..self.with_body.get((!lit).index()).map_or(0, SmallVec::len) {
                self.withdraw(self.with_body[(!lit).index()][at]);
            }
        }
        self.find_sources(assignment);
        while let Some(&node) = self.unfounded.last() {
            if !assignment.is_false(self.loops.nodes[node as usize].lit) {
                return self.falsify(node, assignment).map(|()| true);
            }
            self.unfounded.pop();
            self.parked.push((node, assignment.level()));
        }
        Ok(false)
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
                if self.missing[user as usize] == 1 {
                    self.stack.push(user);
                }
            }
        }
    }

    fn find_sources(&mut self, assignment: &Assignment) {
        for at in 0..self.unchecked.len() {
            let node = self.unchecked[at] as usize;
            if self.states[node].source.is_none() {
                let is_ready = |&support: &usize| {
                    self.missing[support] == 0 && !assignment.is_false(self.loops.supports[support].body)
                };
                if let Some(support) = self.loops.nodes[node].supports.clone().find(is_ready) {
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
                if self.missing[user as usize] == 0
                    && !assignment.is_false(self.loops.supports[user as usize].body)
                {
                    self.stack.push(user);
                }
            }
        }
        self.stack.clear();
    }

    /// Grows a small unfounded set around a node, and makes it false.
    fn falsify(&mut self, node: u32, assignment: &mut Assignment) -> Result<(), Conflict> {
        let Self { loops, states, .. } = self;
        let supports = |node: u32| &loops.supports[loops.nodes[node as usize].supports.clone()];
        let mut set = vec![node];
        states[node as usize].in_set = true;
        let mut done = 0;
        while let Some(&node) = set.get(done) {
            done += 1;
            for support in supports(node).iter().filter(|support| !assignment.is_false(support.body)) {
                if !support.premises.iter().any(|&premise| states[premise as usize].in_set) {
                    let premise =
                        support.premises.iter().find(|&&premise| states[premise as usize].source.is_none());
                    let premise = *premise.expect("the support would be a source otherwise");
                    states[premise as usize].in_set = true;
                    set.push(premise);
                }
            }
        }
        let external: Vec<Lit> = (set.iter().flat_map(|&node| supports(node)))
            .filter(|support| !support.premises.iter().any(|&premise| states[premise as usize].in_set))
            .map(|support| support.body)
            .collect();
        set.iter().for_each(|&node| states[node as usize].in_set = false);
        let reason = assignment.add_loop_reason(external);
        set.iter().try_for_each(|&node| assignment.imply(!loops.nodes[node as usize].lit, reason))
    }
}
