//! Finds the predicates that are defined ones although no `{: :}` says so, as in a program for CLP(R).
//!
//! `sumto(N, S) :- N >= 1, N <= S, sumto(N - 1, S - N).` has endlessly many instances, and only a query's
//! comparisons can end the search. Where all values are numbers and nothing is divided, both readings agree.

use rustc_hash::FxHashSet;

use super::ast::{Element, Head, Literal, Predicate, Rule, Sign, arguments};
use super::defined::is_query;
use crate::term::{Relation, Term};

/// The predicates that the query calls, if it bounds an argument, they all count down, and no others read them.
pub(super) fn called<'a>(rules: impl Iterator<Item = &'a Rule> + Clone) -> Option<FxHashSet<Predicate>> {
    let (queries, rules) =
        (rules.clone().filter(|rule| is_query(rule)), rules.filter(|rule| !is_query(rule)));
    let mut called = FxHashSet::default();
    for query in queries {
        let is_bounded = |arg: &Term| query.body.iter().any(|literal| is_lower_bound(arg, literal).is_some());
        (is_numeric(query) && atoms(query).flat_map(arguments).any(is_bounded)).then_some(())?;
        called.extend(atoms(query).map(Predicate::of));
    }
    let counts = |predicate: &Predicate| {
        let is_own = |atom: &Term| Predicate::of(atom) == *predicate;
        let reads = |rule: &Rule| atoms(rule).any(is_own);
        let mut concerned =
            rules.clone().filter(|rule| reads(rule) || rule.head_atoms().into_iter().any(is_own));
        concerned.clone().any(reads) && concerned.all(counts_down)
    };
    called.iter().all(counts).then_some(called)
}

/// The atoms of a rule's body and sets.
fn atoms(rule: &Rule) -> impl Iterator<Item = &Term> {
    let inner = rule.all_sets().flat_map(|set| &set.elements).flat_map(Element::literals);
    rule.body.iter().chain(inner).filter_map(|literal| match literal {
        Literal::Atom(_, atom) => Some(atom),
        _ => None,
    })
}

/// `None` unless the literal bounds the variable by a number.
fn is_lower_bound(var: &Term, literal: &Literal) -> Option<bool> {
    let relation = match literal {
        Literal::Compare(left @ Term::Var(_), relation, Term::Number(_)) if left == var => *relation,
        Literal::Compare(Term::Number(_), relation, right @ Term::Var(_)) if right == var => {
            relation.flipped()
        }
        _ => return None,
    };
    (relation.flipped() != relation).then_some(matches!(relation, Relation::Gt | Relation::Ge))
}

fn is_arithmetic(term: &Term, may_multiply: bool) -> bool {
    term.subterms().all(|part| match part.as_callable() {
        Some((name, args)) => args.len() == 2 && (matches!(name, "+" | "-") || name == "*" && may_multiply),
        None => !matches!(part, Term::Text(_)),
    })
}

/// Has the body only positive atoms and comparisons, over numbers? A product in an atom or an equation may be
/// solved for a factor, which divides.
fn is_numeric(rule: &Rule) -> bool {
    let fits = |literal: &Literal| match literal {
        Literal::Atom(Sign::Plain, atom) => arguments(atom).iter().all(|arg| is_arithmetic(arg, false)),
        Literal::Compare(_, relation, _) => {
            literal.terms().all(|side| is_arithmetic(side, *relation != Relation::Eq))
        }
        _ => false,
    };
    rule.sets.is_empty() && rule.body.iter().all(fits)
}

/// Does it call only its own predicate, each time with an argument nearer to its lower bound? With an upper bound too,
/// its instances may end, and are the faster way.
fn counts_down(rule: &Rule) -> bool {
    let Head::Atom(head) = &rule.head else { return false };
    let descends = |(own, passed): (&Term, &Term)| {
        matches!(passed.as_callable(), Some(("-", [var, Term::Number(step)])) if var == own && step.sign().is_gt())
            && rule.body.iter().any(|literal| is_lower_bound(own, literal) == Some(true))
    };
    let is_step = |atom: &Term| {
        Predicate::of(atom) == Predicate::of(head)
            && arguments(head).iter().zip(arguments(atom)).any(descends)
    };
    let caps = |literal: &Literal| literal.terms().any(|side| is_lower_bound(side, literal) == Some(false));
    is_numeric(rule)
        && arguments(head).iter().all(|arg| is_arithmetic(arg, true))
        && atoms(rule).all(is_step)
        && !rule.body.iter().any(caps)
}
