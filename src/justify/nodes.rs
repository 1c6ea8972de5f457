//! Makes nodes, with their literals and constraints as plain terms. The pass for the model makes none.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Builder, Claim, Job, Place, Told, Variables};
use crate::env::{Cells, Region};
use crate::explain::{self, Basis, Literal, Node, NodeId, RuleSource, Subject};
use crate::interp::Proof;
use crate::program::{Role, RuleId};
use crate::term::{Cell, Constraint, Term};

/// What a node costs, in steps of the machine.
const NODE_COST: usize = 4;

impl Builder<'_, '_> {
    /// What is known of the variables of a term, in disjoint regions.
    pub(super) fn regions(&mut self, terms: &[Cell]) -> crate::env::Regions {
        let regions = self.machine.env.known(terms);
        self.machine.budget.charge(regions.iter().map(|region| region.skeleton().len() / 16).sum());
        regions
    }

    /// The claims that together speak of the atom's instances. There is seldom more than one.
    pub(super) fn claims(&mut self, atom: Cell, positive: bool) -> SmallVec<[Claim; 1]> {
        match self.machine.env.intern(atom) {
            atom if atom.is_constant() => smallvec::smallvec![Claim::Ground(atom, positive)],
            atom => self.regions(&[atom]).into_iter().map(|region| Claim::Open(region, positive)).collect(),
        }
    }

    pub(super) fn literal(&mut self, atom: Cell, positive: bool) -> Literal {
        let atom = self.machine.env.intern(atom);
        Literal { negated: !positive, atom: self.exporter.term(&self.machine.env, atom) }
    }

    pub(super) fn constraints(&mut self, region: &Region, terms: &[Cell]) -> Vec<Constraint> {
        let (decided, waiting) = self.exporter.constraints(&mut self.machine.env, region, terms);
        decided.into_iter().chain(waiting.into_iter().map(Constraint::Waits)).collect()
    }

    /// What is known of a term's variables, and how they relate to the `outer` ones.
    pub(super) fn given(&mut self, term: Cell, outer: &[Cell]) -> Vec<Constraint> {
        let own = self.machine.env.vars(&[term]);
        let terms: Cells = outer.iter().chain(&own).copied().collect();
        let Some(region) = (!own.is_empty()).then(|| self.regions(&terms).into_iter().next()).flatten()
        else {
            return Vec::new();
        };
        let own: FxHashSet<Term> =
            own.iter().map(|&var| self.exporter.term(&self.machine.env, var)).collect();
        let mentions = |term: &Term| term.vars().any(|var| own.contains(&Term::Var(var.clone())));
        let mut given = self.constraints(&region, &terms);
        given.retain(|constraint| match constraint {
            Constraint::Differs(left, right) | Constraint::Compare(left, _, right) => {
                mentions(left) || mentions(right)
            }
            Constraint::Numeric(var) | Constraint::NonNumeric(var) => mentions(var),
            Constraint::Waits(_) => true,
        });
        given
    }

    /// Adds a node that says nothing yet.
    pub(super) fn add(&mut self, place: Place, basis: Basis) -> NodeId {
        self.machine.budget.charge(NODE_COST);
        let id = NodeId(self.nodes.len() as u32);
        if self.is_tree() {
            self.nodes.push(Node {
                literal: Literal { negated: false, atom: Term::atom("true") },
                given: Vec::new(),
                except: Vec::new(),
                basis,
                rule: None,
                children: Vec::new(),
                universal: place.universal,
                helper: false,
                part: place.part,
                subject: Subject { goal: place.goal as u32, sources: place.sources, ..Subject::default() },
            });
            self.is_open.push(false);
            place.parent.into_iter().for_each(|parent| self.node(parent).children.push(id));
        }
        id
    }

    pub(super) fn node(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.0 as usize]
    }

    /// Makes a node of the tree speak of a literal.
    pub(super) fn state(&mut self, node: NodeId, atom: Cell, positive: bool) -> &mut Node {
        let (literal, predicate) = (self.literal(atom, positive), self.machine.predicate_of(atom));
        let role = self.machine.program.base.predicate(predicate).role;
        let node = self.node(node);
        (node.literal, node.subject.predicate) = (literal, Some(predicate));
        node.helper = !matches!(role, Role::User | Role::Violation);
        node
    }

    /// Adds the node for a claim that rests on no choice.
    pub(super) fn add_settled(&mut self, place: Place, atom: Cell, claim: &Claim, positive: bool) -> NodeId {
        let node = self.add(place, Basis::Untold);
        if self.is_tree() {
            self.state(node, atom, positive).subject.in_every_model = true;
            if let Claim::Open(region, _) = claim {
                self.node(node).given = self.constraints(region, &[atom]);
            }
        }
        node
    }

    /// Leaves the reasons for a settled claim to a later job, unless they are told already.
    pub(super) fn postpone(&mut self, node: NodeId, atom: Cell, claim: Claim, universal: bool, proof: Proof) {
        if !self.cites(node, &claim) {
            let is_named = self.is_tree() || !universal;
            let observes = self.machine.traits(self.machine.predicate_of(atom)).observes;
            let slots = if is_named || observes { self.machine.env.slots(&[atom]) } else { Cells::new() };
            let names =
                slots.iter().filter(|_| is_named).map(|&var| self.exporter.term(&self.machine.env, var));
            let rigid = if observes { self.machine.rigid_in(atom) } else { Cells::new() };
            let rigid = (0..slots.len()).filter(|&at| rigid.contains(&slots[at])).collect();
            let vars = Variables { names: names.collect(), rigid };
            self.postponed.push(Job::Settled { node, claim, vars, universal, proof });
        }
    }

    /// Gives a false node its exceptions, which are regions of the atom's variables.
    pub(super) fn set_exceptions(&mut self, node: NodeId, atom: Cell, except: &[Region]) -> Told {
        let vars = self.machine.env.vars(&[atom]);
        for region in except {
            self.case(|builder| {
                let is_met = builder.machine.env.enter(region, &vars).is_some();
                for piece in if is_met { builder.regions(&[atom]) } else { Default::default() } {
                    let (given, atom) =
                        (builder.constraints(&piece, &[atom]), builder.literal(atom, true).atom);
                    builder.node(node).except.push(explain::Region { atom, given });
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    pub(super) fn set_basis(&mut self, node: NodeId, basis: Basis) {
        if self.is_tree() {
            self.node(node).basis = basis;
        }
    }

    pub(super) fn set_rule(&mut self, node: NodeId, id: RuleId) {
        if self.is_tree() {
            let (sources, span) = (&self.presentation.sources, self.machine.program.base.rule(id).span);
            let source =
                || RuleSource { location: sources.locate(span), text: Arc::from(sources.text(span)), id };
            self.nodes[node.0 as usize].rule = Some(self.sources.entry(id).or_insert_with(source).clone());
        }
    }

    /// Adds a built-in to the tree, or its failure.
    pub(super) fn add_built_in(&mut self, place: Place, goal: Cell, holds: bool) -> NodeId {
        let (written, node) = (self.literal(goal, holds), self.add(place, Basis::BuiltIn));
        self.node(node).literal = match written.atom.opposite_comparison().filter(|_| !holds) {
            Some(atom) => Literal { negated: false, atom },
            None => written,
        };
        self.node(node).given = self.given(goal, &[]);
        node
    }

    /// Names a rule's unbound variables as its author did.
    pub(super) fn name_vars(&mut self, rule: RuleId, slots: u32) {
        if !self.is_tree() {
            return;
        }
        for (var, slot) in self.machine.program.base.rule(rule).vars().iter().zip(slots..) {
            if let Some(name) = &var.name {
                self.exporter.suggest(self.machine.env.resolve(Cell::var(slot)), name);
            }
        }
    }
}
