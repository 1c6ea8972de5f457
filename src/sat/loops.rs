//! The closed atoms and sums that lie on positive cycles, and what can support them.
//!
//! Two kinds of support are taken on trust here, and left to `minimality`: that of a sum which may hold
//! in a smaller model and not in a larger one, and that of a disjunction with another head on the cycle.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::completion::Completion;
use super::{Atom, Lit, Sum};
use crate::term::Number;

/// An atom on a cycle.
pub(super) struct Node {
    atom: Atom,
    /// The search literal that says that it is true.
    pub lit: Lit,
    /// The first node of its component. Components come after those that they depend on.
    first: u32,
    pub supports: Range<usize>,
    /// The supports that have it as a premise.
    pub uses: SmallVec<[u32; 4]>,
}

/// A rule for a node, or the sum that it stands for.
pub(super) struct Support {
    pub head: u32,
    /// The search literal that says that its body holds.
    pub body: Lit,
    /// Its positive atoms that are in the same component as its head. A rule needs them all.
    pub premises: SmallVec<[u32; 2]>,
    pub quorum: Option<Box<Quorum>>,
}

/// A sum needs only enough of its terms. Each is a search literal, a positive weight, and its node if it is
/// a premise.
pub(super) struct Quorum {
    pub terms: Vec<(Lit, Number, Option<u32>)>,
    bound: Number,
}

impl Quorum {
    pub fn is_met(&self, counts: impl Fn(Lit, Option<u32>) -> bool) -> bool {
        let mut missing = self.bound.clone();
        missing.sign().is_le()
            || self.terms.iter().filter(|(lit, _, node)| counts(*lit, *node)).any(|(_, weight, _)| {
                missing = &missing - weight;
                missing.sign().is_le()
            })
    }
}

#[derive(Default)]
pub(super) struct Loops {
    pub nodes: Vec<Node>,
    pub supports: Vec<Support>,
    /// The components in which a support is taken on trust.
    pub knots: Vec<Vec<Atom>>,
}

impl Loops {
    pub fn of(program: &Completion) -> Self {
        let mut graph = DiGraph::<(), ()>::default();
        for head in 0..program.atom_count() as Atom {
            let terms = program.sum(head).into_iter().flat_map(|sum| &sum.terms).map(|(lit, _)| lit);
            let rules = program.derivations(head).filter(|_| program.is_closed(head));
            let lits = rules.flat_map(|rule| rule.body).chain(terms);
            graph.extend_with_edges(lits.filter(|lit| lit.is_positive()).map(|lit| (head, lit.atom())));
        }
        let mut loops = Self::default();
        let mut node_of = vec![None; program.atom_count()];
        for component in kosaraju_scc(&graph) {
            if component.len() > 1 || graph.contains_edge(component[0], component[0]) {
                let atoms: Vec<Atom> = component.iter().map(|atom| atom.index() as Atom).collect();
                let numbered = atoms.iter().zip(loops.nodes.len() as u32..);
                numbered.for_each(|(&atom, node)| node_of[atom as usize] = Some(node));
                loops.add_component(program, atoms, &node_of);
            }
        }
        for (support, number) in loops.supports.iter().zip(0..) {
            support.premises.iter().for_each(|&node| loops.nodes[node as usize].uses.push(number));
        }
        loops
    }

    fn add_component(&mut self, program: &Completion, atoms: Vec<Atom>, node_of: &[Option<u32>]) {
        let first = self.nodes.len() as u32;
        let premise = |lit: &Lit| node_of[lit.var()].filter(|&node| lit.is_positive() && node >= first);
        let trusted = unsteady_sums(program, &atoms, |lit| premise(lit).is_some());
        let mut is_knot = !trusted.is_empty();
        for (&atom, head) in atoms.iter().zip(first..) {
            let (start, lit) = (self.supports.len(), program.encoded(Lit::new(atom, true)));
            if let Some(sum) = program.sum(atom) {
                let quorum = (!trusted.contains(&atom)).then(|| Box::new(quorum(program, sum, premise)));
                let premises =
                    quorum.iter().flat_map(|quorum| &quorum.terms).filter_map(|term| term.2).collect();
                self.supports.push(Support { head, body: lit, premises, quorum });
            }
            for rule in program.derivations(atom) {
                let is_rival = |&other: &Atom| other != atom && premise(&Lit::new(other, true)).is_some();
                let unshifted = rule.origin.filter(|origin| origin.heads.iter().any(is_rival));
                is_knot |= unshifted.is_some();
                let body = unshifted.map_or(rule.holds, |origin| origin.holds);
                let premises = rule.body.iter().filter_map(premise).collect();
                self.supports.push(Support { head, body, premises, quorum: None });
            }
            self.nodes.push(Node {
                atom,
                lit,
                first,
                supports: start..self.supports.len(),
                uses: SmallVec::new(),
            });
        }
        self.knots.extend(is_knot.then_some(atoms));
    }

    /// By atom, a rank above those of the premises in its shallowest derivation in a stable model, and
    /// above all ranks in the components that it depends on.
    pub fn ranks(&self, holds: impl Fn(Lit) -> bool) -> Vec<u32> {
        let mut ranks = vec![0; self.nodes.iter().map(|node| node.atom as usize + 1).max().unwrap_or(0)];
        let mut missing: Vec<usize> = self.supports.iter().map(|support| support.premises.len()).collect();
        let mut ranked = vec![false; self.nodes.len()];
        let is_ready = |support: &Support, missing: usize, ranked: &[bool]| match &support.quorum {
            Some(quorum) => quorum.is_met(|lit, node| node.map_or(holds(lit), |node| ranked[node as usize])),
            None => missing == 0,
        };
        let starts =
            self.supports.iter().filter(|support| is_ready(support, support.premises.len(), &ranked));
        let mut ready: VecDeque<_> = starts.map(|support| (support, 1)).collect();
        while let Some((support, depth)) = ready.pop_front() {
            let head = &self.nodes[support.head as usize];
            if holds(support.body)
                && holds(head.lit)
                && !mem::replace(&mut ranked[support.head as usize], true)
            {
                ranks[head.atom as usize] = head.first + depth;
                for &user in &head.uses {
                    let (support, missing) = (&self.supports[user as usize], &mut missing[user as usize]);
                    *missing -= 1;
                    if !ranked[support.head as usize] && is_ready(support, *missing, &ranked) {
                        ready.push_back((support, depth + 1));
                    }
                }
            }
        }
        ranks
    }
}

/// The sums of a component that can come to hold by losing one of its atoms.
fn unsteady_sums(program: &Completion, atoms: &[Atom], is_premise: impl Fn(&Lit) -> bool) -> FxHashSet<Atom> {
    let sums: Vec<_> = atoms.iter().filter_map(|&atom| Some((atom, program.sum(atom)?))).collect();
    let mut unsteady = FxHashSet::default();
    loop {
        let known = unsteady.len();
        for (atom, sum) in &sums {
            let mut premises = sum.terms.iter().filter(|(lit, _)| is_premise(lit));
            if premises.any(|(lit, weight)| weight.sign().is_lt() || unsteady.contains(&lit.atom())) {
                unsteady.insert(*atom);
            }
        }
        if unsteady.len() == known {
            return unsteady;
        }
    }
}

fn quorum(program: &Completion, sum: &Sum, premise: impl Fn(&Lit) -> Option<u32>) -> Quorum {
    let mut quorum = Quorum { terms: Vec::new(), bound: sum.bound.clone() };
    for (lit, weight) in &sum.terms {
        if weight.sign().is_lt() {
            quorum.bound = &quorum.bound - weight;
        }
        quorum.terms.push((program.encoded(lit.signed(weight.sign().is_ge())), weight.abs(), premise(lit)));
    }
    quorum
}
