//! Finds negative cycles among the constraints `x - y =< c` that are switched on (Cotton and Maler).
//!
//! Invariant: the potentials meet every active edge. A new edge may break it; `repair` lowers potentials,
//! the furthest first, and has found a cycle if it comes round to the edge's other end. Dropping edges keeps it.

use std::collections::BinaryHeap;

use crate::clpq::Var;
use crate::sat::Lit;
use crate::sat::assignment::Assignment;
use crate::sat::propagator::{ByLiteral, Outcome, Propagator, Setback};

/// `to - from =< weight`, where the guard holds.
#[derive(Clone, Copy)]
struct Edge {
    from: Var,
    to: Var,
    weight: i64,
    guard: Lit,
}

#[derive(Clone)]
struct Node {
    potential: i128,
    /// During a repair: how far it must fall, and the node and the guard of the edge that demands it.
    fall: i128,
    cause: (Var, Lit),
}

#[derive(Default)]
pub(in crate::sat) struct Differences {
    nodes: Vec<Node>,
    edges: ByLiteral<Edge>,
    /// By variable, the active edges from it.
    active: Vec<Vec<Edge>>,
    /// For each active edge, oldest first: its guard's place on the trail, and its start.
    activated: Vec<(usize, Var)>,
    /// How much of the trail is seen.
    propagated: usize,
    heap: BinaryHeap<(i128, Var)>,
    falling: Vec<Var>,
}

impl Differences {
    pub(super) fn new(var_count: usize) -> Self {
        let node = Node { potential: 0, fall: 0, cause: (0, Lit::ALWAYS) };
        Self { nodes: vec![node; var_count], active: vec![Vec::new(); var_count], ..Self::default() }
    }

    /// Makes `x - y =< limit` hold where the guard does.
    pub(super) fn add(&mut self, guard: Lit, x: Var, y: Var, limit: i64) {
        self.edges.list(guard).push(Edge { from: y, to: x, weight: limit, guard });
    }

    /// Makes the potentials meet a new edge, or leaves them as they were.
    fn repair(&mut self, new: Edge) -> Outcome {
        self.relax(new, 0);
        while let Some((fall, var)) = self.heap.pop()
            && self.nodes[new.from as usize].fall == 0
        {
            if fall == self.nodes[var as usize].fall {
                (0..self.active[var as usize].len())
                    .for_each(|at| self.relax(self.active[var as usize][at], fall));
            }
        }
        self.heap.clear();
        let is_cycle = self.nodes[new.from as usize].fall > 0;
        for var in self.falling.drain(..) {
            let node = &mut self.nodes[var as usize];
            node.potential -= if is_cycle { 0 } else { node.fall };
            node.fall = 0;
        }
        if !is_cycle {
            return Ok(());
        }
        let (mut cycle, mut var) = (vec![!new.guard], new.from);
        while var != new.to {
            let guard;
            (var, guard) = self.nodes[var as usize].cause;
            cycle.push(!guard);
        }
        Err(Setback::Conflict(cycle))
    }

    /// Passes on the fall of an edge's start.
    #[inline]
    fn relax(&mut self, Edge { from, to, weight, guard }: Edge, fall: i128) {
        let highest = self.nodes[from as usize].potential - fall + i128::from(weight);
        let node = &mut self.nodes[to as usize];
        if node.potential - highest > node.fall {
            self.falling.extend((node.fall == 0).then_some(to));
            (node.fall, node.cause) = (node.potential - highest, (from, guard));
            self.heap.push((node.fall, to));
        }
    }
}

impl Propagator for Differences {
    fn propagate(&mut self, assignment: &mut Assignment) -> Outcome {
        if self.edges.is_empty() {
            return Ok(());
        }
        while let Some(&lit) = assignment.trail.get(self.propagated) {
            self.propagated += 1;
            for at in 0..self.edges.get(lit).len() {
                let edge = self.edges.get(lit)[at];
                self.repair(edge)?;
                self.active[edge.from as usize].push(edge);
                self.activated.push((self.propagated - 1, edge.from));
            }
        }
        Ok(())
    }

    fn backtrack(&mut self, assignment: &Assignment) {
        self.propagated = self.propagated.min(assignment.trail.len());
        while let Some((_, from)) = self.activated.pop_if(|(position, _)| *position >= self.propagated) {
            self.active[from as usize].pop();
        }
    }
}
