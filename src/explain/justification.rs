//! Why a literal holds, as a tree of plain data.

use std::sync::Arc;

use super::{Literal, Vocabulary};
use crate::syntax::Location;
use crate::term::{Constraint, Term};

/// Names a node of one justification.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub(crate) u32);

/// The proof of an answer, or the reasons why a query has none.
///
/// Each node is the child of at most one other. A literal that is needed again is a leaf that cites
/// the node which tells its proof.
#[derive(Clone, Debug)]
pub struct Justification {
    pub(crate) nodes: Vec<Node>,
    /// A helper node for the query: `Basis::Rule` in an answer, `Basis::Refuted` in a why-not.
    pub(crate) query: NodeId,
    /// In an answer, one `Basis::Check` for each global constraint and odd loop that was checked. In
    /// a why-not, one `Basis::Violated` for each that is to blame.
    pub(crate) checks: Vec<NodeId>,
    /// All that is known of the `shared` variables.
    pub(crate) given: Vec<Constraint>,
    /// The variables that have one value throughout: those of the query and of its assumptions.
    pub(crate) shared: Vec<Term>,
    pub(crate) vocabulary: Arc<Vocabulary>,
}

/// One claim: the literal holds for each value of its variables that meets `given` and lies in none
/// of the regions in `except`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Node {
    /// What holds.
    pub literal: Literal,
    /// What is known of the literal's variables.
    pub given: Vec<Constraint>,
    /// The instances that a negated literal leaves out.
    pub except: Vec<Region>,
    /// The kind of reason.
    pub basis: Basis,
    /// The rule that was applied, refuted or checked.
    pub rule: Option<RuleSource>,
    /// The nodes that it rests on, in the order of the rule's body.
    pub children: Vec<NodeId>,
    /// Do its variables range over a region of a forall, rather than belong to the answer?
    pub universal: bool,
    /// Did the compiler make this predicate up, for a query, `;`, `not (...)` or `forall`? Renderers
    /// put its children in its place.
    pub(crate) helper: bool,
    pub(crate) part: Part,
    pub(crate) subject: Subject,
}

/// What a node does for a rule that fails.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Part {
    /// Its parent is no such rule.
    #[default]
    Plain,
    /// A condition that is met on the way.
    Held,
    /// The opposite of a condition, for some values. The rule goes on with the others.
    Narrows,
    /// The opposite of a condition, for all values that are left.
    Stops,
}

/// Ties a node to the compiled rules, for the checker and the reasons.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Subject {
    /// `None` for a built-in.
    pub predicate: Option<u32>,
    /// The goal of its parent's rule that it tells of.
    pub goal: u32,
    /// Below a failed rule: the earlier goals that bring in its variables, one bit for each of the first 64.
    pub sources: u64,
    /// Does it rest on no choice? Then it holds for all values of the `shared` variables too.
    pub in_every_model: bool,
    /// Does it state the result of a `findall`, `aggregate_all`, `inf` or `sup`?
    pub is_result: bool,
    /// Is it a collection whose goal, as the answer leaves it, gives another result?
    pub has_other_solutions: bool,
}

/// Some instances of a node's atom.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Region {
    /// An instance of the atom, with variables of its own.
    pub atom: Term,
    /// What is known of those variables.
    pub given: Vec<Constraint>,
}

/// A rule of the program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleSource {
    /// Where it starts.
    pub location: Location,
    /// The rule as it was written.
    pub text: Arc<str>,
    pub(crate) id: u32,
}

/// The kinds of reason for a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// A rule or fact derives it; the children are that rule's body.
    Rule,
    /// It was assumed: an abducible, or the head of a choice rule whose body is the children.
    Abduced,
    /// An abducible or chosen atom was assumed false. The children are as for `Refuted`.
    AssumedFalse,
    /// A comparison, unification, `findall` or other built-in. One that fails is written as its
    /// opposite where it has one (`900 =< 2000`), and otherwise negated. The children of a `findall` or
    /// `aggregate_all`, if it has any, prove its solutions and refute all others.
    BuiltIn,
    /// No rule derives the atom. The children are one `RuleFails` for each rule with a body whose
    /// head matches; with none, no fact or rule matches.
    Refuted,
    /// One rule cannot derive its parent's atom. The children follow its body, case by case: the
    /// literals that hold, and those that stop it. This is a clause of the dual rule.
    RuleFails,
    /// Told in full at that node, which is not an ancestor.
    Proved(NodeId),
    /// Assumed on the way here, at that ancestor: a loop through negation, or among false atoms.
    Loop(NodeId),
    /// The global constraint or odd loop at `rule` is met. The children are as for `RuleFails`.
    Check,
    /// The global constraint or odd loop at `rule` is violated. The children are the instance.
    Violated,
    /// In a why-not: the children tell why the query fails if this literal is chosen.
    Case,
    /// In a why-not: the children tell why the query fails in one way of making the choices that are
    /// left. It fails in the others too. The literal means nothing.
    OneCase,
    /// In a why-not: an odd loop lets it be neither proved nor refuted, and it is taken to hold.
    Supposed,
    /// In a why-not: the conclusion of the violated rule of an odd loop, which cannot stand.
    SelfDefeating,
    /// It holds, but its reasons are too many to tell.
    Untold,
}

impl Justification {
    /// The node whose children are the query's literals, or the reasons why they fail.
    pub fn root(&self) -> NodeId {
        self.query
    }

    /// The global constraints and odd loops that were met or, in a why-not, violated.
    pub fn checks(&self) -> &[NodeId] {
        &self.checks
    }

    /// The node with this name. Panics if the name is from another justification with more nodes.
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    /// The node that gives this one's reasons: itself, or the one that it cites.
    pub(crate) fn proof_of(&self, mut id: NodeId) -> NodeId {
        while let Basis::Proved(told) = self.node(id).basis {
            id = told;
        }
        id
    }

    /// Every node, helpers included, in no set order.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = (NodeId, &Node)> {
        self.nodes.iter().enumerate().map(|(index, node)| (NodeId(index as u32), node))
    }

    /// Does it tell why a query has no answer?
    pub fn is_why_not(&self) -> bool {
        self.node(self.query).basis != Basis::Rule
    }
}

impl Node {
    /// Does it stand for the query, a `;`, a `not (...)` or a `forall`, and not for a predicate of the
    /// program? Then only its children have a meaning for the reader.
    pub fn is_helper(&self) -> bool {
        self.helper
    }

    /// Is it what keeps its parent's rule from applying, and not a condition that is met on the way?
    pub fn stops_rule(&self) -> bool {
        matches!(self.part, Part::Stops | Part::Narrows)
    }

    /// Is it a built-in that decides nothing?
    pub(crate) fn is_trivial(&self) -> bool {
        self.basis == Basis::BuiltIn
            && !self.literal.negated
            && match self.literal.atom.as_callable() {
                Some(("=" | "is" | "#=", [left, right])) => left == right,
                Some(("true" | "nl", []) | ("write" | "writeln" | "print", [_]) | ("format", _)) => true,
                _ => false,
            }
    }
}
