//! The closed atoms that lie on positive cycles, and the rules that can support them.

use std::collections::VecDeque;
use std::ops::Range;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use smallvec::SmallVec;

use super::completion::Completion;
use super::{Atom, Lit};

/// An atom on a cycle.
pub(super) struct Node {
    atom: Atom,
    /// The search literal that says that it is true.
    pub lit: Lit,
    pub supports: Range<usize>,
    /// The supports that have it as a premise.
    pub uses: SmallVec<[u32; 4]>,
}

/// A rule for a node.
pub(super) struct Support {
    pub head: u32,
    /// The search literal that says that its body holds.
    pub body: Lit,
    /// The positive atoms of its body that are in the same component as its head.
    pub premises: SmallVec<[u32; 2]>,
}

#[derive(Default)]
pub(super) struct Loops {
    pub nodes: Vec<Node>,
    pub supports: Vec<Support>,
}

impl Loops {
    pub fn of(program: &Completion) -> Self {
        let closed = (0..program.atom_count() as Atom).filter(|&atom| program.is_closed(atom));
        let needs = |head| program.supports(head).flat_map(|(_, body)| positive_atoms(body));
        let graph: DiGraph<(), ()> =
            DiGraph::from_edges(closed.flat_map(|head| needs(head).map(move |atom| (head, atom))));
        let mut loops = Self::default();
        let mut node_of = vec![None; graph.node_count()];
        for component in kosaraju_scc(&graph) {
            if component.len() == 1 && !graph.contains_edge(component[0], component[0]) {
                continue;
            }
            let first = loops.nodes.len() as u32;
            for (atom, node) in component.iter().zip(first..) {
                node_of[atom.index()] = Some(node);
            }
            for (atom, head) in component.iter().map(|atom| atom.index() as Atom).zip(first..) {
                let start = loops.supports.len();
                loops.supports.extend(program.supports(atom).map(|(holds, body)| {
                    let nodes = positive_atoms(body).filter_map(|atom| node_of[atom as usize]);
                    Support { head, body: holds, premises: nodes.filter(|&node| node >= first).collect() }
                }));
                let (lit, supports) = (program.encoded(Lit::new(atom, true)), start..loops.supports.len());
                loops.nodes.push(Node { atom, lit, supports, uses: SmallVec::new() });
            }
        }
        for (support, number) in loops.supports.iter().zip(0..) {
            support.premises.iter().for_each(|&node| loops.nodes[node as usize].uses.push(number));
        }
        loops
    }

    /// By atom, the depth of its shallowest derivation within its component in a stable model.
    pub fn ranks(&self, holds: impl Fn(Lit) -> bool) -> Vec<u32> {
        let mut ranks = vec![0; self.nodes.iter().map(|node| node.atom as usize + 1).max().unwrap_or(0)];
        let mut missing: Vec<usize> = self.supports.iter().map(|support| support.premises.len()).collect();
        let mut ready: VecDeque<_> = self
            .supports
            .iter()
            .filter(|support| support.premises.is_empty())
            .map(|support| (support, 1))
            .collect();
        while let Some((support, rank)) = ready.pop_front() {
            let head = &self.nodes[support.head as usize];
            if ranks[head.atom as usize] == 0 && holds(support.body) && holds(head.lit) {
                ranks[head.atom as usize] = rank;
                for &user in &head.uses {
                    missing[user as usize] -= 1;
                    if missing[user as usize] == 0 {
                        ready.push_back((&self.supports[user as usize], rank + 1));
                    }
                }
            }
        }
        ranks
    }
}

fn positive_atoms(body: &[Lit]) -> impl Iterator<Item = Atom> {
    body.iter().filter(|lit| lit.is_positive()).map(|lit| lit.atom())
}
