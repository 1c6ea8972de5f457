//! Builds an answer's model and justification from the machine's state.
//!
//! The search records only the rule that it used for each true atom. Why an atom is false is worked
//! out here, by walking its rules again (`refutation`), so a proof that nobody asks for costs nothing.

mod answer;
mod proof;
mod refutation;
mod why_not;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use answer::{Presentation, answer};
pub(crate) use why_not::why_not;

use super::{Basis, Literal, Node, NodeId, RuleSource};
use crate::env::{Exporter, Keep, Region};
use crate::interp::{EntryId, Halt, Machine};
use crate::program::{PredId, Role, RuleId};
use crate::term::{Cell, Constraint, Term, deeper};

/// What a node claims, to tell each claim once.
#[derive(PartialEq, Eq, Hash)]
enum Claim {
    Ground(Cell, bool),
    /// The instances, the sign, and the entry of the partial model that it rests on.
    Open(Region, bool, Option<EntryId>),
}

/// A literal of the model. Those of the partial model are exported last, outside any case.
enum Member {
    Entry(EntryId),
    Settled(Literal, Vec<Constraint>),
}

struct Builder<'a> {
    presentation: &'a Presentation,
    exporter: Exporter<'a>,
    /// Is the tree wanted, and not just the model that it holds?
    is_full: bool,
    nodes: Vec<Node>,
    /// For each node, whether it is an ancestor of the one being built.
    is_open: Vec<bool>,
    told: FxHashMap<Claim, NodeId>,
    members: Vec<Member>,
    sources: FxHashMap<RuleId, RuleSource>,
    /// The variables of the partial model's open entries.
    context: Vec<Cell>,
    /// How many refutations enclose the node being built.
    refuting: usize,
}

impl<'a> Builder<'a> {
    fn new(machine: &Machine, presentation: &'a Presentation, exporter: Exporter<'a>, is_full: bool) -> Self {
        let mut terms = Vec::new();
        for (_, entry) in
            machine.model.current(&machine.env, 1).filter(|(_, entry)| !entry.atom.is_constant())
        {
            terms.extend(entry.universal.as_ref().map_or(&[entry.atom][..], |universal| &universal.outer));
        }
        let (nodes, is_open, told, members, sources) = Default::default();
        let context = machine.env.vars(&terms).into_vec();
        Self { presentation, exporter, is_full, nodes, is_open, told, members, sources, context, refuting: 0 }
    }

    /// Runs one case, and then forgets its bindings and its variables' names.
    fn case<R>(
        &mut self,
        machine: &mut Machine,
        run: impl FnOnce(&mut Self, &mut Machine) -> Result<R, Halt>,
    ) -> Result<R, Halt> {
        machine.tick()?;
        let (mark, scope) = (machine.env.mark(), self.exporter.scope());
        let result = deeper(|| run(self, machine));
        self.exporter.leave(scope, &machine.env, mark);
        machine.env.undo(mark);
        machine.check_fault()?;
        result
    }

    /// What is known of a term's variables, and with `in_context` how they relate to the model's.
    fn given(&mut self, machine: &mut Machine, term: Cell, in_context: bool) -> Vec<Constraint> {
        let own = machine.env.vars(&[term]);
        if own.is_empty() {
            return Vec::new();
        }
        let mut terms = own.to_vec();
        terms.extend(self.context.iter().filter(|_| in_context));
        let Some(region) = machine.env.project(&terms, Keep::Solution(machine.env.mark())).into_iter().next()
        else {
            return Vec::new();
        };
        let own: Vec<Term> = own.iter().map(|&var| self.exporter.term(&machine.env, var)).collect();
        let (mut given, _) = self.exporter.constraints(&mut machine.env, &region, &terms);
        let mentions = |term: &Term| term.subterms().any(|part| own.contains(part));
        given.retain(|constraint| match constraint {
            Constraint::Differs(left, right) | Constraint::Compare(left, _, right) => {
                mentions(left) || mentions(right)
            }
            Constraint::Numeric(var) | Constraint::NonNumeric(var) => mentions(var),
        });
        given
    }

    fn add(
        &mut self,
        parent: Option<NodeId>,
        literal: Literal,
        given: Vec<Constraint>,
        basis: Basis,
    ) -> NodeId {
        let id = NodeId(self.nodes.len() as u32);
        let (except, children, universal) = (Vec::new(), Vec::new(), self.refuting > 0);
        self.nodes.push(Node {
            literal,
            given,
            except,
            basis,
            rule: None,
            children,
            universal,
            helper: false,
        });
        self.is_open.push(false);
        if let Some(parent) = parent.filter(|_| self.is_full) {
            self.node(parent).children.push(id);
        }
        id
    }

    fn node(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.0 as usize]
    }

    fn set_rule(&mut self, machine: &Machine, node: NodeId, id: RuleId) {
        if self.is_full {
            let (sources, span) = (&self.presentation.sources, machine.program.base.rule(id).span);
            let source =
                || RuleSource { location: sources.locate(span), text: Arc::from(sources.text(span)), id };
            self.nodes[node.0 as usize].rule = Some(self.sources.entry(id).or_insert_with(source).clone());
        }
    }

    /// Adds the node for a literal. It is returned only if its claim is new, and so has to be shown.
    fn claim(
        &mut self,
        machine: &mut Machine,
        parent: Option<NodeId>,
        atom: Cell,
        positive: bool,
        entry: Option<EntryId>,
    ) -> Option<NodeId> {
        let (atom, predicate) = (machine.env.intern(atom), machine.predicate_of(atom));
        let claim = match atom.is_constant() {
            true => Claim::Ground(atom, positive),
            false => {
                let region =
                    machine.env.project(&[atom], Keep::Solution(machine.env.mark())).into_iter().next();
                Claim::Open(region.unwrap_or_else(|| machine.env.skeleton(&[atom])), positive, entry)
            }
        };
        let next = if self.is_full { NodeId(self.nodes.len() as u32) } else { NodeId(0) };
        let known = match self.told.entry(claim) {
            std::collections::hash_map::Entry::Occupied(known) => Some(*known.get()),
            std::collections::hash_map::Entry::Vacant(new) => {
                new.insert(next);
                None
            }
        };
        self.members.extend(entry.filter(|_| known.is_none()).map(Member::Entry));
        if !self.is_full {
            return known.is_none().then_some(next);
        }
        let basis = match known {
            Some(known) if self.is_open[known.0 as usize] => Basis::Loop(known),
            Some(known) => Basis::Proved(known),
            None if positive => Basis::Rule,
            None => Basis::Refuted,
        };
        let literal = Literal { negated: !positive, atom: self.exporter.term(&machine.env, atom) };
        let given = self.given(machine, atom, entry.is_some());
        let node = self.add(parent, literal, given, basis);
        self.node(node).helper = is_helper(machine, predicate);
        known.is_none().then_some(node)
    }

    fn set_open(&mut self, node: NodeId, is_open: bool) {
        if self.is_full {
            self.is_open[node.0 as usize] = is_open;
        }
    }

    fn set_basis(&mut self, node: NodeId, basis: Basis) {
        if self.is_full {
            self.node(node).basis = basis;
        }
    }

    /// Puts a literal that holds in every model in the answer's, if it is shown.
    fn add_member(&mut self, machine: &mut Machine, atom: Cell, positive: bool) {
        if self.presentation.shows(machine.predicate_of(atom), positive) {
            let literal = Literal { negated: !positive, atom: self.exporter.term(&machine.env, atom) };
            let given = self.given(machine, atom, false);
            self.members.push(Member::Settled(literal, given));
        }
    }

    /// Adds a built-in, or its failure.
    fn built_in(&mut self, machine: &mut Machine, parent: NodeId, goal: Cell, holds: bool) {
        if !self.is_full {
            return;
        }
        let written = self.exporter.term(&machine.env, goal);
        let literal = match written.opposite_comparison().filter(|_| !holds) {
            Some(atom) => Literal { negated: false, atom },
            None => Literal { negated: !holds, atom: written },
        };
        let given = self.given(machine, goal, false);
        self.add(Some(parent), literal, given, Basis::BuiltIn);
    }
}

fn is_helper(machine: &Machine, predicate: PredId) -> bool {
    machine.program.base.predicate(predicate).role != Role::User
}
