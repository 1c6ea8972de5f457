//! What may be asked about, and the program once replies have settled some of it.

use rustc_hash::FxHashMap;

use crate::dual::Compiled;
use crate::explain::{Basis, Justification, Literal, Reply};
use crate::program::{Goal, GoalKind, PredId, RuleId, Rulebase};
use crate::syntax::{Clause, Head, Span};
use crate::term::{Term, Var};

/// Holds for each question that has been answered. It keeps a general abducible off the question's instances.
const ANSWERED: &str = "$answered";

struct Abducible {
    head: Term,
    rule: RuleId,
    span: Span,
}

pub(super) struct Abducibles(FxHashMap<PredId, Vec<Abducible>>);

/// Has a reply, other than a skip, said all about this atom?
pub(super) fn is_answered(atom: &Term, replies: &[Reply]) -> bool {
    replies.iter().any(|reply| reply.instances.is_some() && reply.question.covers(atom))
}

impl Abducibles {
    pub fn of(base: &Rulebase) -> Self {
        let mut all: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (id, rule) in base.general_rules().filter(|(_, rule)| rule.is_choice) {
            let abducible = Abducible { head: base.term(rule, rule.head()), rule: id, span: rule.span };
            all.entry(rule.predicate()).or_default().push(abducible);
        }
        Self(all)
    }

    pub fn has(&self, predicate: PredId) -> bool {
        self.0.contains_key(&predicate)
    }

    pub fn covers(&self, atom: &Term) -> bool {
        self.predicate_of(atom).is_some()
    }

    pub fn predicate_of(&self, atom: &Term) -> Option<PredId> {
        self.0
            .iter()
            .find(|(_, all)| all.iter().any(|abducible| abducible.head.covers(atom)))
            .map(|(&id, _)| id)
    }

    /// Is it on a loop through negation, where the program chooses for itself?
    pub fn is_own_choice(&self, compiled: &Compiled, id: PredId) -> bool {
        let Compiled { base, analysis, .. } = compiled;
        let negates_own = |goal: &Goal| matches!(goal.kind, GoalKind::Not(other) if analysis.of(other).component == analysis.of(id).component);
        let mut goals = base.predicate(id).general_rules().flat_map(|rule| base.rule(rule).goals());
        analysis.of(id).chooses && (!self.has(id) || goals.any(negates_own))
    }

    /// The open questions that bear on an atom of a proof, given how it was called.
    pub fn questions(&self, predicate: PredId, call: &Term, atom: &Term, replies: &[Reply]) -> Vec<Term> {
        let is_open = |abducible: &&Abducible| {
            abducible.head.overlap(atom).is_some_and(|atom| !is_answered(&atom, replies))
        };
        let open = self.0[&predicate].iter().filter(is_open);
        let questions = open.filter_map(|abducible| Some(named(&abducible.head.overlap(call)?, call)));
        questions.filter(|question| !is_answered(question, replies)).collect()
    }

    /// The program with the replies as its facts. With `rest_is_false`, nothing else is abducible.
    pub fn informed(&self, base: &Rulebase, replies: &[(Reply, Span)], rest_is_false: bool) -> Rulebase {
        let mut base = base.clone();
        let answered: Vec<_> = replies.iter().filter(|(reply, _)| reply.instances.is_some()).collect();
        let mut abducibles: Vec<_> =
            self.0.iter().flat_map(|(&id, all)| all.iter().map(move |one| (id, one))).collect();
        abducibles.sort_by_key(|(_, abducible)| abducible.rule);
        let add = |base: &mut Rulebase, head, body, span| base.add_clause(&Clause { head, body, span });
        let mut guarded = Vec::new();
        for (predicate, Abducible { head, rule, span }) in abducibles {
            let is_closed = rest_is_false || answered.iter().any(|(reply, _)| reply.question.covers(head));
            if is_closed || answered.iter().any(|(reply, _)| reply.question.overlap(head).is_some()) {
                base.remove_rules(predicate, |id| id == *rule);
                guarded.extend((!is_closed).then_some((head, *span)));
            }
        }
        for (reply, span) in answered {
            for instance in reply.instances.iter().flatten() {
                // A module's own predicate is not the one that its name gives elsewhere.
                match self
                    .predicate_of(instance)
                    .filter(|&id| base.is_private(id))
                    .zip(instance.as_callable())
                {
                    Some((id, (_, args))) => base.define(id, args, &[], *span),
                    None => add(&mut base, Head::Atom(instance.clone()), Vec::new(), *span),
                }
            }
            if !guarded.is_empty() {
                add(
                    &mut base,
                    Head::Atom(Term::compound(ANSWERED, vec![reply.question.clone()])),
                    Vec::new(),
                    *span,
                );
            }
        }
        for (head, span) in guarded {
            let guard = Term::compound("not", vec![Term::compound(ANSWERED, vec![head.clone()])]);
            add(&mut base, Head::Choice(head.clone()), vec![guard], span);
        }
        base
    }
}

pub(super) fn is_guard(literal: &Literal) -> bool {
    literal.atom.as_callable().is_some_and(|(name, _)| name == ANSWERED)
}

/// Takes the guards out of a justification, so that a denied atom is false as one without facts is.
pub(super) fn hide_guards(tree: &mut Justification, replies: &[Reply]) {
    let is_hidden = |tree: &Justification, id| {
        let node = tree.node(id);
        is_guard(&node.literal)
            || node.basis == Basis::RuleFails
                && node.children.iter().any(|&id| is_guard(&tree.node(id).literal))
    };
    for at in 0..tree.nodes.len() {
        let mut children = tree.nodes[at].children.clone();
        children.retain(|&id| !is_hidden(tree, id));
        let node = &mut tree.nodes[at];
        if node.basis != Basis::RuleFails {
            node.children = children;
        }
        if node.basis == Basis::AssumedFalse && is_answered(&node.literal.atom, replies) {
            node.basis = Basis::Refuted;
        }
    }
}

/// The question with its variables numbered from zero, under distinct names: the abducible's own, or else the call's.
fn named(question: &Term, call: &Term) -> Term {
    let (in_call, mut names) = (call.matching(question).unwrap_or_default(), Vec::<String>::new());
    let mut renamed = Vec::new();
    for (var, id) in question.variables().into_iter().zip(0..) {
        let others = in_call.iter().filter(|(_, value)| *value == var).map(|(other, _)| other);
        let given = [&var].into_iter().chain(others).flat_map(Term::vars).filter_map(Var::name);
        let given = given
            .map(|name| name.trim_start_matches('_').to_owned())
            .filter(|name| name.starts_with(char::is_uppercase));
        let mut choices =
            given.chain(["X", "Y", "Z"].map(String::from)).chain((1..).map(|number| format!("X{number}")));
        let name = choices.find(|name| !names.contains(name)).unwrap_or_default();
        renamed.push((var.clone(), Term::Var(Var::new(id, Some(&name)))));
        names.push(name);
    }
    question.with(&renamed)
}
