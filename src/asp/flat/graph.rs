//! The positive cycles of a ground program.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{Atom, Flat, Lit};

impl Flat {
    /// For each atom on a positive cycle, the number of its strongly connected component. `more` are
    /// dependencies that the rules do not show.
    pub fn cycles(&self, more: &[(Atom, Atom)]) -> Vec<Option<usize>> {
        let of_rules = self.rules.iter().flat_map(|rule| {
            let positive = rule.body.iter().filter(|lit| lit.is_positive());
            positive.filter_map(|lit| Some((rule.head.atom()?, lit.atom())))
        });
        let of_sums = self.all_sums().flat_map(|(atom, sum)| {
            sum.terms.iter().filter(|(lit, _)| lit.is_positive()).map(move |(lit, _)| (atom, lit.atom()))
        });
        let is_open = |atom: Atom| self.simplified(Lit::of(atom)) == Lit::of(atom);
        let edges = of_rules
            .chain(of_sums)
            .chain(more.iter().copied())
            .filter(|&(from, to)| is_open(from) && is_open(to));
        let graph = DiGraph::<(), ()>::from_edges(edges);
        let mut component_of = vec![None; self.atoms.len()];
        for (number, nodes) in kosaraju_scc(&graph).into_iter().enumerate() {
            if nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]) {
                nodes.iter().for_each(|node| component_of[node.index()] = Some(number));
            }
        }
        component_of
    }
}
