//! The check that each observer saw all that the goals to its left had made.
//!
//! An observer that is given an unbound variable says nothing of that variable's values, although its
//! node reads as if it did. Such a node is *tied* to the state of its call, and so is each node above it
//! that passes the variable down. A tied lemma may not be used where the variable has a value, nor where
//! a literal to its left, which could still give it one, has not been taken to hold.

use rustc_hash::{FxHashMap, FxHashSet};

use super::claims::Claim;
use super::sight::{self, Slots};
use super::steps::Body;
use super::{Checked, Checker};
use crate::explain::{Basis, NodeId};
use crate::program::{Goal, GoalKind, Rule, RuleId};
use crate::term::Cell;

const UNBOUND: &str = "a findall, aggregate, inf or sup was evaluated before its rule had bound its input";

/// What a refutation has shown of a literal that it has passed, the firmest first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Footing {
    /// The case is one of its answers, in every model.
    #[default]
    Answer,
    /// It holds throughout the case, by choices.
    Chosen,
    /// It rests on no choice, but its answers were not told.
    Untold,
    /// It rests on choices, and may or may not hold.
    Undecided,
}

/// What an observer looked at.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Tie {
    Bounds,
    Solutions,
}

/// A lemma that was used on weak footing. That is sound only if it is not tied.
struct Use {
    lemma: NodeId,
    footing: Footing,
    node: NodeId,
    rule: Option<RuleId>,
}

/// What the check of single nodes has found out, to be judged when all are done.
#[derive(Default)]
pub(super) struct Ties {
    tied: FxHashSet<(NodeId, Tie)>,
    /// For each lemma, the nodes that pass their variables down to it.
    users: FxHashMap<NodeId, Vec<NodeId>>,
    uses: Vec<Use>,
}

impl Ties {
    pub fn cite(&mut self, node: NodeId, told: NodeId) {
        self.users.entry(told).or_default().push(node);
    }
}

impl Checker<'_> {
    fn is_open(&mut self, body: &Body, vars: impl IntoIterator<Item = Cell>) -> bool {
        vars.into_iter().any(|var| !self.env.is_ground(Cell::var(body.slots + var.id())))
    }

    /// Has the template an unbound variable among these?
    fn leaves_open(&mut self, body: &Body, template: Cell, vars: &Slots) -> bool {
        self.is_open(body, sight::slots(body.rule, template).filter(|var| vars.contains(var)))
    }

    /// Could this goal still bind or narrow what a later observer sees?
    pub(super) fn feeds_observer(&mut self, body: &Body, at: usize) -> bool {
        (at + 1..body.rule.goals().len()).any(|later| {
            let sources = self.sight.sources(body.rule, later);
            self.leaves_open(body, body.rule.goals()[at].term, &sources)
        })
    }

    /// The weakest footing of the literals that feed this goal, and whether the head feeds it too. `None`
    /// if no observer sees an unbound variable here.
    fn footing(&mut self, body: &Body, at: usize) -> Option<(Footing, bool)> {
        if !self.is_open(body, self.sight.inputs(body.rule, at)) {
            return None;
        }
        let sources = self.sight.sources(body.rule, at);
        let feeding = (0..at).filter(|&left| self.leaves_open(body, body.rule.goals()[left].term, &sources));
        let footing = feeding.map(|left| body.footing[left].get()).max().unwrap_or_default();
        Some((footing, self.leaves_open(body, body.rule.head(), &sources)))
    }

    /// Notes that the built-in at this place looked at its unbound variables, if it has any.
    pub(super) fn observe(&mut self, body: &Body, at: usize, tie: Tie) -> Checked {
        let Some((footing, from_head)) = self.footing(body, at) else { return Ok(()) };
        self.ties.tied.extend(from_head.then_some((self.node, tie)));
        self.judge(footing, tie)
    }

    /// Notes the use of a literal's lemmas.
    pub(super) fn consult(&mut self, body: &Body, at: usize, atom: Cell) {
        if self.sight.arguments(self.env.header(atom).id()).is_empty() {
            return;
        }
        let footing = self.footing(body, at);
        for lemma in body.lemmas[at].matching(&mut self.env, atom) {
            if !self.env.meets(&lemma.region, &lemma.terms(atom)) {
                continue;
            }
            self.use_instance(lemma, atom);
            if let Some((footing, from_head)) = footing {
                self.use_lemma(lemma, footing);
                if from_head {
                    self.ties.cite(self.node, lemma.node);
                }
            }
        }
    }

    /// Notes that a lemma is used for this atom, if that has a value where the lemma's observers saw none.
    pub(super) fn use_instance(&mut self, lemma: &Claim, atom: Cell) {
        let (general, specific) = (self.env.args(lemma.pattern), self.env.args(atom));
        let seen = self.sight.arguments(self.env.header(lemma.pattern).id());
        if seen.iter().any(|&at| !self.env.is_ground(general[at]) && self.env.is_ground(specific[at])) {
            self.use_lemma(lemma, Footing::Undecided);
        }
    }

    fn use_lemma(&mut self, lemma: &Claim, footing: Footing) {
        let used = Use { lemma: lemma.node, footing, node: self.node, rule: self.rule };
        self.ties.uses.extend((footing != Footing::Answer).then_some(used));
    }

    fn judge(&mut self, footing: Footing, tie: Tie) -> Checked {
        match (footing, tie) {
            (Footing::Answer, _) | (Footing::Chosen, Tie::Bounds) => {}
            (Footing::Undecided, _) => return Err(UNBOUND),
            _ => self.cannot_check(self.node, "an input of a findall, aggregate, inf or sup is left unbound"),
        }
        Ok(())
    }

    /// No tied lemma was used on weak footing.
    pub(super) fn respects_ties(&mut self) -> Checked {
        let Ties { mut tied, users, uses } = std::mem::take(&mut self.ties);
        let mut pending: Vec<_> = tied.iter().copied().collect();
        while let Some((lemma, tie)) = pending.pop() {
            let above = users.get(&lemma).into_iter().flatten().map(|&user| (user, tie));
            pending.extend(above.filter(|&above| tied.insert(above)));
        }
        for Use { lemma, footing, node, rule } in uses {
            (self.node, self.rule) = (node, rule);
            let mut ties = [Tie::Solutions, Tie::Bounds].into_iter();
            ties.try_for_each(
                |tie| if tied.contains(&(lemma, tie)) { self.judge(footing, tie) } else { Ok(()) },
            )?;
        }
        Ok(())
    }

    /// An observer's result is not what the answer's state gives. That is a fault, unless a goal that ran
    /// after the observer could have changed what it would see.
    pub(super) fn is_stale(
        &mut self,
        body: &Body,
        at: usize,
        observer: NodeId,
        why: &'static str,
    ) -> Checked {
        if !self.may_change_later(body.rule, at) {
            return Err("a findall, aggregate, inf or sup did not see all that the goals before it made");
        }
        self.cannot_check(observer, why);
        Ok(())
    }

    /// Follows the observer's inputs up the tree, and looks in each rule at the goals to the right.
    fn may_change_later(&self, rule: &Rule, at: usize) -> bool {
        let children =
            self.tree.nodes().flat_map(|(id, node)| node.children.iter().map(move |&child| (child, id)));
        let parents: FxHashMap<NodeId, NodeId> = children.collect();
        let is_choice = |predicate| !self.analysis.of(predicate).settled;
        let (mut rule, mut at, mut node) = (rule, at, self.node);
        let (mut vars, mut is_in_model) = (self.sight.inputs(rule, at), false);
        loop {
            vars = sight::tied(rule, at, vars);
            let (before, after) = (&rule.goals()[..at], &rule.goals()[at + 1..]);
            // A variable of an assumed literal is narrowed by each later assumption that it could clash with.
            is_in_model |= before
                .iter()
                .any(|goal| goal.callee().is_some_and(is_choice) && sight::mentions(rule, goal.term, &vars))
                || is_choice(rule.predicate())
                    && node != self.tree.query
                    && sight::mentions(rule, rule.head(), &vars);
            let narrows = |goal: &Goal| {
                !matches!(goal.kind, GoalKind::Bound { .. }) && sight::mentions(rule, goal.term, &vars)
                    || is_in_model && goal.callee().is_some_and(is_choice)
            };
            if after.iter().any(narrows) {
                return true;
            }
            let passed = sight::positions(rule, rule.head(), &vars);
            let Some(&parent) = parents.get(&node) else {
                return is_in_model && self.base.checks.iter().any(|&check| is_choice(check));
            };
            let above = self.tree.node(parent);
            let Some(source) = above.rule.as_ref().filter(|_| above.basis != Basis::BuiltIn) else {
                return !passed.is_empty() || is_in_model;
            };
            (rule, at) = (self.base.rule(source.id), self.tree.node(node).subject.goal as usize);
            let Some(args) = rule.goals().get(at).map(|goal| rule.args(goal.term)) else { return true };
            vars = passed
                .iter()
                .filter_map(|&at| args.get(at))
                .flat_map(|&arg| sight::slots(rule, arg))
                .collect();
            node = if above.basis == Basis::RuleFails {
                parents.get(&parent).copied().unwrap_or(parent)
            } else {
                parent
            };
        }
    }
}
