//! Reads off a proof what it takes for granted about the abducibles, in the order of its rules.
//!
//! The question is the abducible as the rules call it. In `lives_in(P, C), in_eu(C)` the proof has some
//! country for `C`, but the call has none, and so the user is asked for it once and not country by country.

use rustc_hash::FxHashSet;

use super::abducibles::Abducibles;
use crate::dual::Compiled;
use crate::explain::{Answer, Basis, Justification, Literal, NodeId, Reply};
use crate::program::{Goal, GoalKind, Rule, Rulebase};
use crate::term::{Cell, Relation, Tag, Term, Var, deeper};

/// Variables that stand for what a call leaves open are numbered from here, above those of a justification.
const FIRST_OPEN: u32 = 1 << 30;

/// A question that no reply has settled.
#[derive(Clone)]
pub(super) struct Need {
    pub question: Term,
    /// The instances that the proof takes to be true.
    pub instances: Vec<Term>,
}

pub(super) struct Needs {
    pub needs: Vec<Need>,
    /// Does the proof leave reasons out?
    pub has_gaps: bool,
}

pub(super) fn needs(
    tree: &Justification,
    compiled: &Compiled,
    abducibles: &Abducibles,
    replies: &[Reply],
) -> Needs {
    let base = &compiled.base;
    // A constraint bears on the query only through a choice that is not the user's.
    let ties = compiled.analysis.reaching(base, |id| abducibles.is_own_choice(compiled, id));
    let is_tied = |&&check: &&NodeId| tree.node(check).subject.predicate.is_some_and(|id| ties[id as usize]);
    let asks = compiled.analysis.reaching(base, |id| abducibles.has(id));
    let mut calls = Calls { base, next_var: FIRST_OPEN };
    let root = tree.node(tree.root());
    let query = root.subject.predicate.map_or(0, |id| base.predicate(id).arity);
    let mut pending: Vec<(NodeId, Vec<Term>)> =
        tree.checks().iter().filter(is_tied).rev().map(|&id| (id, Vec::new())).collect();
    pending.push((tree.root(), (0..query).map(|_| calls.open(None)).collect()));
    let (mut found, mut seen) = (Needs { needs: Vec::new(), has_gaps: false }, FxHashSet::default());
    found.has_gaps = tree.checks().is_empty() && base.checks.iter().any(|&check| ties[check as usize]);
    while let Some((id, call)) = pending.pop() {
        let id = tree.proof_of(id);
        if !seen.insert(id) {
            continue;
        }
        let node = tree.node(id);
        let is_watched = node.subject.predicate.is_some_and(|id| compiled.analysis.of(id).watched);
        found.has_gaps |= node.basis == Basis::Untold || is_watched;
        if matches!(node.basis, Basis::Abduced | Basis::AssumedFalse | Basis::Refuted)
            && let Some(predicate) = node.subject.predicate.filter(|&id| abducibles.has(id))
        {
            let atom = &node.literal.atom;
            let called = Some(base.predicate(predicate).atom(call.clone()))
                .filter(|called| called.overlap(atom).is_some());
            for question in abducibles.questions(predicate, called.as_ref().unwrap_or(atom), atom, replies) {
                found.add(question, (node.basis == Basis::Abduced).then_some(atom));
            }
        }
        let rule = node.rule.as_ref().map(|rule| base.passing_rule(rule.id));
        // A collection may stand without its solutions.
        let goals = rule.as_ref().map_or(&[][..], |rule| rule.goals());
        found.has_gaps |= node.children.iter().map(|&child| tree.node(child)).any(|inner| {
            let callee = goals.get(inner.subject.goal as usize).and_then(Goal::callee);
            inner.basis == Basis::BuiltIn
                && inner.children.is_empty()
                && callee.is_some_and(|id| asks[id as usize])
        });
        for &child in node.children.iter().rev() {
            let (inner, call) = (tree.node(child), call.clone());
            pending.push(match rule.as_ref().filter(|_| inner.basis != Basis::RuleFails) {
                Some(rule) => {
                    (child, calls.of_goal(rule, &call, inner.subject.goal as usize, &inner.literal.atom))
                }
                None => (child, call),
            });
        }
    }
    found
}

impl Needs {
    /// Adds the assumptions that no line names, such as those that shaped the range of an `inf`.
    pub fn add_untold(&mut self, answer: &Answer, abducibles: &Abducibles, replies: &[Reply]) {
        for (Literal { negated, atom }, _) in answer.assumptions() {
            let questions =
                abducibles.predicate_of(atom).map(|id| abducibles.questions(id, atom, atom, replies));
            for question in questions.into_iter().flatten() {
                self.add(question, (!negated).then_some(atom));
            }
        }
    }

    fn add(&mut self, question: Term, instance: Option<&Term>) {
        let at = self.needs.iter().position(|need| need.question.covers(&question)).unwrap_or_else(|| {
            self.needs.push(Need { question, instances: Vec::new() });
            self.needs.len() - 1
        });
        let need = &mut self.needs[at];
        need.instances.extend(instance.filter(|atom| need.question.covers(atom)).cloned());
    }
}

/// Works out the arguments of calls, with a variable wherever the caller has no value yet.
struct Calls<'a> {
    base: &'a Rulebase,
    next_var: u32,
}

/// What a rule's variable is when a goal is called.
#[derive(Clone)]
enum Slot {
    Unseen,
    Open(Term),
    /// It has the value that the proof shows.
    Bound,
}

impl Calls<'_> {
    fn open(&mut self, name: Option<&str>) -> Term {
        self.next_var += 1;
        Term::Var(Var::new(self.next_var, name))
    }

    /// Given how the rule was called, and what the goal became in the proof. For a collection, it is its goal's.
    fn of_goal(&mut self, rule: &Rule, call: &[Term], at: usize, proved: &Term) -> Vec<Term> {
        let Some(goal) = rule.goals().get(at).filter(|goal| goal.callee().is_some()) else {
            return Vec::new();
        };
        let mut slots = vec![Slot::Unseen; rule.vars().len()];
        rule.args(rule.head()).iter().zip(call).for_each(|(&cell, arg)| pass(rule, cell, arg, &mut slots));
        let binds = |kind| {
            matches!(
                kind,
                GoalKind::Call(_)
                    | GoalKind::Unify
                    | GoalKind::Compare(Relation::Eq, _)
                    | GoalKind::Collect { .. }
            )
        };
        for earlier in rule.goals()[..at].iter().filter(|earlier| binds(earlier.kind)) {
            rule.occurrences(earlier.term).for_each(|(var, _)| slots[var.at()] = Slot::Bound);
        }
        let (template, proved) = match (goal.kind, proved.as_callable()) {
            // Any goal but an atom is collected through a helper, whose arguments are the goal's variables.
            (GoalKind::Collect { atom, .. }, Some((_, [_, collected, _]))) => {
                let written = self.base.term(rule, rule.args(goal.term)[1]);
                (atom, self.base.term(rule, atom).with(&written.matching(collected).unwrap_or_default()))
            }
            _ => (goal.term, proved.clone()),
        };
        let is_classical = goal.callee().is_some_and(|id| self.base.predicate(id).classical);
        let args = match proved.as_callable() {
            Some((_, [atom])) if is_classical => atom.as_callable(),
            plain => plain,
        };
        let pairs = rule.args(template).iter().zip(args.unwrap_or_default().1);
        pairs.map(|(&cell, value)| self.called(rule, cell, value, &mut slots)).collect()
    }

    fn called(&mut self, rule: &Rule, cell: Cell, value: &Term, slots: &mut [Slot]) -> Term {
        match (cell.tag(), value) {
            (Tag::Var, _) => match slots[cell.at()].clone() {
                Slot::Bound => value.clone(),
                Slot::Open(term) => term,
                Slot::Unseen => {
                    let var = self.open(rule.vars()[cell.at()].name.as_deref());
                    slots[cell.at()] = Slot::Open(var.clone());
                    var
                }
            },
            (Tag::Struct, Term::Compound(compound)) => {
                let pairs = rule.args(cell).iter().zip(compound.args());
                let args =
                    deeper(|| pairs.map(|(&cell, value)| self.called(rule, cell, value, slots)).collect());
                Term::compound(compound.functor(), args)
            }
            _ => value.clone(),
        }
    }
}

/// Hands an argument of the call to the variables of the head.
fn pass(rule: &Rule, cell: Cell, arg: &Term, slots: &mut [Slot]) {
    match (cell.tag(), arg) {
        (_, Term::Var(var)) if var.id >= FIRST_OPEN => {}
        (Tag::Struct, Term::Compound(compound)) => deeper(|| {
            rule.args(cell).iter().zip(compound.args()).for_each(|(&cell, arg)| pass(rule, cell, arg, slots))
        }),
        (Tag::Var, _)
            if matches!(slots[cell.at()], Slot::Unseen) && arg.vars().any(|var| var.id >= FIRST_OPEN) =>
        {
            slots[cell.at()] = Slot::Open(arg.clone());
        }
        _ => rule.occurrences(cell).for_each(|(var, _)| slots[var.at()] = Slot::Bound),
    }
}
