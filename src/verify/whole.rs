//! The checks of the justification as a whole.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::{Checked, Checker};
use crate::explain::{Basis, Node, NodeId};
use crate::program::{PredId, Role};
use crate::term::{Cell, Tag};

impl Checker<'_> {
    pub(super) fn proves_query(&mut self, query: Cell) -> Checked {
        self.turn_to(self.tree.query);
        let root = self.lemmas(&[self.tree.query], true);
        self.outside(&root, query, &mut |_| Err("it does not prove the query for the answer's bindings"))
    }

    /// Every global constraint, odd loop and pair of `p` and `-p` has its node.
    pub(super) fn meets_checks(&mut self) -> Checked {
        let met = self.lemmas(&self.tree.checks, false);
        for &check in &self.base.checks {
            (self.node, self.rule) = (self.tree.query, self.base.predicate(check).rules().next());
            let atom = self.env.pool.compound(&[Cell::header(Tag::Pred, check, 0)]);
            self.outside(&met, atom, &mut |_| Err("it does not show that this constraint is met"))?;
        }
        Ok(())
    }

    /// No true atom rests on itself, not even through a `forall`.
    pub(super) fn is_founded(&mut self) -> Checked {
        let supports = |node: &Node| {
            let is_forall = |id: PredId| self.base.predicate(id).role == Role::Counterexample;
            node.subject.predicate.is_some_and(|id| node.literal.negated == is_forall(id))
        };
        let mut graph = DiGraph::<(), ()>::new();
        for (id, node) in self.tree.nodes().filter(|(_, node)| supports(node)) {
            let cited =
                if let Basis::Proved(told) | Basis::Loop(told) = node.basis { Some(told) } else { None };
            let below = node.children.iter().copied().chain(cited).filter(|&id| supports(self.tree.node(id)));
            graph.extend_with_edges(below.map(|below| (id.0, below.0)));
        }
        let is_cycle = |nodes: &&Vec<_>| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
        let Some(first) = kosaraju_scc(&graph).iter().filter(is_cycle).flatten().min().copied() else {
            return Ok(());
        };
        self.turn_to(NodeId(first.index() as u32));
        Err("it rests on itself")
    }

    /// No instance of a true node is claimed by a false one.
    pub(super) fn is_consistent(&mut self) -> Checked {
        let mut told: FxHashMap<PredId, Vec<NodeId>> = FxHashMap::default();
        for (id, node) in
            self.tree.nodes().filter(|(_, node)| !matches!(node.basis, Basis::Proved(_) | Basis::Loop(_)))
        {
            node.subject
                .predicate
                .into_iter()
                .for_each(|predicate| told.entry(predicate).or_default().push(id));
        }
        for nodes in told.values() {
            let refuted = self.lemmas(nodes, false);
            for &id in nodes.iter().filter(|&&id| !self.tree.node(id).literal.negated) {
                let Some(claim) = self.claims[id.0 as usize].clone() else { continue };
                self.turn_to(id);
                for opposite in refuted.matching(&mut self.env, claim.pattern) {
                    self.case(|checker| {
                        let atom = claim.instance(&mut checker.env)?;
                        let mut clash =
                            |checker: &mut Self| checker.fault("it is claimed both true and false");
                        match (opposite.enter(&mut checker.env, atom), &opposite.except) {
                            (false, _) => Ok(()),
                            (true, Some(except)) => checker.outside(except, atom, &mut clash),
                            (true, None) => clash(checker),
                        }
                    })?;
                }
            }
        }
        Ok(())
    }
}
