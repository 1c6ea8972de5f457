//! The positive cycles of a ground program.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use rustc_hash::FxHashSet;

use super::{Atom, Flat, Lit, Sum};
use crate::syntax::Span;

impl Flat {
    /// For each atom on a positive cycle, the number of its strongly connected component, which
    /// is greater than those of the components that it depends on.
    pub fn cycles(&self) -> Vec<Option<usize>> {
        let of_rules = self.rules.iter().flat_map(|rule| {
            let positive = rule.body.iter().filter(|lit| lit.is_positive());
            positive.filter_map(|lit| Some((rule.head.atom()?, lit.atom())))
        });
        let of_sums = self.all_sums().flat_map(|(atom, sum)| {
            sum.terms.iter().filter(|(lit, _)| lit.is_positive()).map(move |(lit, _)| (atom, lit.atom()))
        });
        let is_open = |atom: Atom| self.simplified(Lit::of(atom)) == Lit::of(atom);
        let edges = of_rules.chain(of_sums).filter(|&(from, to)| is_open(from) && is_open(to));
        let graph = DiGraph::<(), ()>::from_edges(edges);
        let mut component_of = vec![None; self.atoms.len()];
        for (number, nodes) in kosaraju_scc(&graph).into_iter().enumerate() {
            if nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]) {
                nodes.iter().for_each(|node| component_of[node.index()] = Some(number));
            }
        }
        component_of
    }

    /// Can no atom of a sum's own cycle make it false, directly or through another sum?
    pub fn is_monotone(&self, sum: Atom, cycles: &[Option<usize>]) -> bool {
        let Some(cycle) = cycles[sum as usize] else { return true };
        let terms = self.sum(sum).into_iter().flat_map(|sum| &sum.terms);
        let mut within =
            terms.filter(|(lit, _)| lit.is_positive() && cycles[lit.atom() as usize] == Some(cycle));
        within.all(|(lit, weight)| weight.sign().is_gt() && self.is_monotone(lit.atom(), cycles))
    }

    /// The components whose minimality no normal rules can state, with repeats.
    pub fn knots(&self, cycles: &[Option<usize>]) -> Vec<usize> {
        let sums = self.all_sums().filter(|&(sum, _)| !self.is_monotone(sum, cycles));
        let disjunctions = self.disjunctions.iter().flat_map(|rule| shared_cycles(&rule.heads, cycles));
        sums.filter_map(|(sum, _)| cycles[sum as usize]).chain(disjunctions).collect()
    }

    /// The source of a rule in a knot, if there is one.
    pub fn knot(&self) -> Option<Span> {
        let has_debts = |(_, sum): (_, &Sum)| sum.terms.iter().any(|(_, weight)| weight.sign().is_lt());
        let cycles =
            (!self.disjunctions.is_empty() || self.all_sums().any(has_debts)).then(|| self.cycles())?;
        let knot = self.knots(&cycles).pop()?;
        let is_within = |head: Atom| cycles[head as usize] == Some(knot);
        self.rules.iter().find(|rule| rule.head.atom().is_some_and(is_within)).map(|rule| rule.span)
    }
}

/// The components in which two of these atoms lie.
pub(in crate::asp) fn shared_cycles(atoms: &[Atom], cycles: &[Option<usize>]) -> impl Iterator<Item = usize> {
    let mut seen = FxHashSet::default();
    atoms.iter().filter_map(|&atom| cycles[atom as usize]).filter(move |&cycle| !seen.insert(cycle))
}
