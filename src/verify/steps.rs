//! The check of one node against its rules and its children.

use rustc_hash::FxHashMap;

use super::claims::{Claim, Claims};
use super::observers::{Footing, Tie};
use super::{Checked, Checker};
use crate::env::{Cells, Env, Fault, Filling, Keep, Limit, Mark, Primitive, Region, ZeroDivisor};
use crate::explain::{Basis, Node, NodeId};
use crate::program::{Candidates, Goal, GoalKind, PredId, Rule};
use crate::term::{Cell, Relation};

/// One use of a rule.
pub(super) struct Body<'a> {
    pub rule: &'a Rule,
    pub slots: u32,
    /// For each goal, the children that tell of it.
    pub children: Vec<Vec<NodeId>>,
    /// For each literal, the claims that decide it the way that the node needs.
    pub lemmas: Vec<Claims>,
    /// For each goal that a refutation has passed in the case in hand, what is known of it.
    pub footing: Vec<std::cell::Cell<Footing>>,
}

/// An atom of a claim, and the state before it was chosen.
#[derive(Clone, Copy)]
struct Typical<'c> {
    claim: &'c Claim,
    atom: Cell,
    since: Mark,
}

impl<'a> Checker<'a> {
    fn typical<'c>(&mut self, claim: &'c Claim) -> Result<Typical<'c>, &'static str> {
        let since = self.env.mark();
        Ok(Typical { claim, atom: claim.instance(&mut self.env)?, since })
    }

    /// The claims of the nodes that have this sign.
    pub(super) fn lemmas(&self, nodes: &[NodeId], positive: bool) -> Claims {
        let signed = nodes.iter().filter(|&&id| self.tree.node(id).literal.negated != positive);
        signed.filter_map(|id| self.claims[id.0 as usize].clone()).collect()
    }

    /// Matches the rule's head, and sorts the children by their goals. The body is to hold, or to fail.
    fn enter_rule(&mut self, rule: &'a Rule, atom: Cell, nodes: &[NodeId], holds: bool) -> Option<Body<'a>> {
        let slots = self.env.new_vars(rule.vars().len() as u32);
        if !self.env.unify_template(&mut Filling::new(&rule.code, slots), &[rule.head()], &[atom]) {
            return None;
        }
        let mut children = vec![Vec::new(); rule.goals().len()];
        for &id in nodes {
            children
                .get_mut(self.tree.node(id).subject.goal as usize)
                .into_iter()
                .for_each(|told| told.push(id));
        }
        let lemmas = rule.goals().iter().zip(&children).map(|(goal, told)| {
            goal.literal().map_or_else(Claims::default, |(_, positive)| self.lemmas(told, positive == holds))
        });
        let footing = vec![Default::default(); children.len()];
        Some(Body { rule, slots, lemmas: lemmas.collect(), children, footing })
    }

    pub(super) fn build(&mut self, body: &Body, template: Cell) -> Cell {
        self.env.build(&mut Filling::new(&body.rule.code, body.slots), template)
    }

    /// For each instance of a true node, some instance of its rule has a body that the children prove.
    pub(super) fn derives(&mut self, node: &Node, claim: &Claim) -> Checked {
        let rule = self.base.rule(node.rule.as_ref().ok_or("it names no rule")?.id);
        if rule.is_choice != (node.basis == Basis::Abduced) {
            return Err("only the head of an abducible or a choice rule is assumed");
        }
        let atom = claim.instance(&mut self.env)?;
        let lemmas = node.children.iter().filter_map(|id| self.claims[id.0 as usize].as_ref());
        let terms: Cells = lemmas.flat_map(|lemma| &lemma.shared).copied().chain([atom]).collect();
        let (terms, mark, mut derived) = (self.env.vars(&terms), self.env.mark(), Vec::new());
        self.case(|checker| {
            let body = checker.enter_rule(rule, atom, &node.children, true);
            checker.prove(
                &body.ok_or("it does not match the head of its rule")?,
                0,
                (&terms, mark),
                &mut derived,
            )
        })?;
        self.lies_in(&derived, &terms, "its children do not prove the body of its rule")
    }

    /// Collects the regions of the terms in which the goals from `at` on hold.
    fn prove(&mut self, body: &Body, at: usize, onto: (&[Cell], Mark), derived: &mut Vec<Region>) -> Checked {
        let Some(goal) = body.rule.goals().get(at) else {
            derived.extend(self.env.project(onto.0, Keep::Since(onto.1)));
            return Ok(());
        };
        let term = self.build(body, goal.term);
        let mut go_on = |checker: &mut Self, holds: bool| match holds {
            true => checker.prove(body, at + 1, onto, derived),
            false => Ok(()),
        };
        if goal.literal().is_some() {
            self.consult(body, at, term);
            let mut lemmas = body.lemmas[at].matching(&mut self.env, term);
            lemmas.retain(|lemma| lemma.except.is_none());
            return lemmas.into_iter().try_for_each(|lemma| {
                self.case(|checker| {
                    let holds = lemma.enter(&mut checker.env, term);
                    go_on(checker, holds)
                })
            });
        }
        self.case(|checker| {
            let holds = match goal.kind {
                GoalKind::Collect { .. } => checker.collects(body, at, term)?,
                GoalKind::Bound { upper } => checker.bounds(body, at, term, upper)?,
                // The library's rules are sound whatever it says, and later goals have changed that.
                GoalKind::Primitive(Primitive::Instantiation) => Some(true),
                _ => checker.post(goal, term),
            };
            go_on(checker, holds == Some(true))
        })
    }

    /// The search saw the store before later goals narrowed it. A bound that is loose by now may have been right.
    fn bounds(
        &mut self,
        body: &Body,
        at: usize,
        goal: Cell,
        upper: bool,
    ) -> Result<Option<bool>, &'static str> {
        let Some(result) = body.children[at].first().and_then(|id| self.claims[id.0 as usize].clone()) else {
            return Ok(None);
        };
        self.observe(body, at, Tie::Bounds)?;
        let beyond = if upper { Relation::Gt } else { Relation::Lt };
        let (value, bound) = (self.env.arg(goal, 0), self.env.arg(goal, 1));
        let holds = result.enter(&mut self.env, goal)
            && !self.env.trying(|env| env.compare(value, beyond, bound, ZeroDivisor::Fails));
        // Only an assumed value can leave a bound unknown.
        let is_assumed =
            |(_, node): (_, &Node)| node.basis == Basis::Abduced && node.literal.atom.vars().next().is_some();
        let given =
            if self.tree.nodes().any(is_assumed) { self.env.vars(&[bound]) } else { Default::default() };
        let is_tight = |env: &mut Env| match env.limit(value, upper, &given) {
            Limit::Is(limit) => !env.compare(bound, Relation::Ne, limit, ZeroDivisor::Fails),
            _ => env.bound(value, upper).is_some_and(|found| env.unify(bound, found)),
        };
        if holds && !self.env.trying(is_tight) {
            self.is_stale(body, at, result.node, "later goals narrow the value whose limit was taken")?;
        }
        Ok(Some(holds))
    }

    /// Posts a built-in, and says whether it can hold; `None` if it is in error.
    fn post(&mut self, goal: &Goal, term: Cell) -> Option<bool> {
        let (mark, env) = (self.env.mark(), &mut self.env);
        let holds = match (goal.kind, &env.args(term)[..]) {
            (GoalKind::Unify, &[left, right]) => env.unify(left, right),
            (GoalKind::Differ, &[left, right]) => env.differ(left, right),
            (GoalKind::Compare(relation, zero), &[left, right]) => env.compare(left, relation, right, zero),
            (GoalKind::Order(relation), &[left, right]) => env.order(left, relation, right),
            (GoalKind::Bound { upper }, &[value, result]) => {
                env.bound(value, upper).is_some_and(|bound| env.unify(result, bound))
            }
            (GoalKind::Write | GoalKind::Newline | GoalKind::RequireBound, _) => true,
            (GoalKind::Primitive(primitive), _) => env.primitive(primitive, term)?,
            (GoalKind::Fail, _) => false,
            _ => return None,
        };
        if env.fault.take_if(|fault| *fault != Fault::Interrupted).is_some() {
            env.undo(mark);
            return None;
        }
        Some(holds)
    }

    /// Each instance of each rule for a false node has a goal that fails, or a head that the node excepts.
    pub(super) fn refutes(&mut self, node: &Node, claim: &Claim) -> Checked {
        let told =
            node.children.iter().map(|&id| self.tree.node(id)).filter(|told| told.basis == Basis::RuleFails);
        let told: FxHashMap<_, _> = told.filter_map(|told| Some((told.rule.as_ref()?.id, told))).collect();
        let typical = self.typical(claim)?;
        let args = self.env.args(typical.atom);
        let mut candidates = Candidates::new(self.base, self.env.header(claim.pattern).id());
        while let Some(id) = candidates.next(self.base, &self.env, &args) {
            let rule = self.base.rule(id);
            if rule.is_choice && node.basis == Basis::AssumedFalse {
                continue;
            }
            self.rule = Some(id);
            let told = if node.basis == Basis::Check { Some(node) } else { told.get(&id).copied() };
            let children = told.map_or(&[][..], |told| &told.children);
            self.case(|checker| match checker.enter_rule(rule, typical.atom, children, false) {
                Some(body) => checker.refute(&body, 0, typical),
                None => Ok(()),
            })?;
        }
        Ok(())
    }

    fn refute(&mut self, body: &Body, at: usize, head: Typical) -> Checked {
        let Some(goal) = body.rule.goals().get(at) else {
            return self.is_excepted(head, "its children do not refute every instance of this rule");
        };
        let term = self.build(body, goal.term);
        if let Some(literal) = goal.literal() {
            return self.refute_literal(body, at, term, literal, head);
        }
        let takes_limit =
            matches!(goal.kind, GoalKind::Bound { .. }) && !self.env.is_ground(self.env.arg(term, 0));
        if takes_limit {
            self.observe(body, at, Tie::Bounds)?;
        }
        self.limits_taken += usize::from(takes_limit);
        let mut go_on = |checker: &mut Self, holds| match holds {
            Some(false) => Ok(()),
            _ => checker.refute(body, at + 1, head),
        };
        let checked = self.case(|checker| match goal.kind {
            GoalKind::Collect { .. } => checker.collects_by_cases(body, at, term, &mut go_on),
            _ => {
                let holds = checker.post(goal, term);
                go_on(checker, holds)
            }
        });
        self.limits_taken -= usize::from(takes_limit);
        checked
    }

    /// Goes on wherever the literal is not refuted. If an observer is to see its variables, that is one
    /// answer at a time.
    fn refute_literal(
        &mut self,
        body: &Body,
        at: usize,
        atom: Cell,
        (predicate, positive): (PredId, bool),
        head: Typical,
    ) -> Checked {
        self.consult(body, at, atom);
        let go_on = |checker: &mut Self, footing| {
            body.footing[at].set(footing);
            checker.refute(body, at + 1, head)
        };
        if !self.feeds_observer(body, at) {
            return self.outside(&body.lemmas[at], atom, &mut |checker| go_on(checker, Footing::Answer));
        }
        let (held, is_settled) =
            (self.lemmas(&body.children[at], positive), self.analysis.of(predicate).settled);
        for answer in held.matching(&mut self.env, atom) {
            self.case(|checker| match answer.enter(&mut checker.env, atom) {
                true => go_on(checker, if is_settled { Footing::Answer } else { Footing::Chosen }),
                false => Ok(()),
            })?;
        }
        let footing = if is_settled { Footing::Untold } else { Footing::Undecided };
        self.outside(&held, atom, &mut |checker| {
            checker.outside(&body.lemmas[at], atom, &mut |checker| go_on(checker, footing))
        })
    }

    /// Is the case among the claim's exceptions? One that needs a quantified variable to be no number
    /// has no projection: that variable was compared, and so ranges over the rationals.
    fn is_excepted(&mut self, typical: Typical, fault: &'static str) -> Checked {
        let mut is_empty = |checker: &mut Self| {
            let terms: Cells = checker.shared.iter().copied().chain([typical.atom]).collect();
            if checker.env.project(&terms, Keep::Since(typical.since)).is_empty() {
                Ok(())
            } else {
                checker.fault(fault)
            }
        };
        match &typical.claim.except {
            Some(except) => self.outside(except, typical.atom, &mut is_empty),
            None => is_empty(self),
        }
    }

    /// The node that is cited claims at least as much, and gives a reason of its own.
    pub(super) fn cites(&mut self, node: &Node, claim: &Claim, told: NodeId) -> Checked {
        if matches!(self.tree.node(told).basis, Basis::Proved(_) | Basis::Loop(_)) {
            return Err("it cites a node that gives no reason");
        }
        let (typical, lemmas) = (self.typical(claim)?, self.lemmas(&[told], !node.literal.negated));
        if let Some(cited) = self.claims[told.0 as usize].clone()
            && self.tree.node(told).subject.predicate == node.subject.predicate
        {
            self.use_instance(&cited, typical.atom);
            self.ties.cite(self.node, told);
        }
        let fault = "it claims more than the node that it cites";
        self.outside(&lemmas, typical.atom, &mut |checker| checker.is_excepted(typical, fault))
    }
}
