//! Replies of the wrong kind. No comparison holds of `lots`, so `savings(lots)` would make anyone poor.
//!
//! A value is followed from its question through the rules, to the comparisons that it can reach. It is refused if
//! none of them comes out either way for it, while one does for a number or a date.

use rustc_hash::FxHashSet;

use super::Case;
use crate::api::SearchError;
use crate::program::{Aggregate, GoalKind, PredId, Rule, Rulebase};
use crate::term::{Cell, Term};

/// Stands for the value that is followed.
const MARK: &str = "$reply";
/// So many calls is it followed through, and so large may they grow.
const MOST_CALLS: usize = 200;
const MOST_SUBTERMS: usize = 200;

type Values = Vec<(Term, Term)>;

/// An atom that holds the value.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Carrier {
    predicate: PredId,
    args: Vec<Term>,
    /// Does it bring the value to its callers, rather than to its own rules?
    is_answer: bool,
}

/// What is wrong with one instance of a question, if anything is.
pub(super) fn misfit(
    case: &Case,
    base: &Rulebase,
    predicate: PredId,
    question: &Term,
    instance: &Term,
) -> Result<Option<String>, SearchError> {
    let values = question.matching(instance).unwrap_or_default();
    for (var, value) in values.iter().filter(|(_, value)| !base.is_named(value)) {
        let marked = question.with(&[&[(var.clone(), Term::atom(MARK))], &values[..]].concat());
        let args = match marked.as_callable().unwrap_or_default() {
            (_, [atom]) if base.predicate(predicate).classical => atom.as_callable().unwrap_or_default().1,
            (_, args) => args,
        };
        let comparisons = comparisons(base, Carrier { predicate, args: args.to_vec(), is_answer: true });
        if fits(case, &comparisons, value)? {
            continue;
        }
        let day = Term::compound("date", vec![2026.into(), 3.into(), 1.into()]);
        let kinds = [
            (matches!(value, Term::Number(_)), Term::from(100), "a number", "17000.50"),
            (value.as_date().is_some(), day, "a date", "2026-03-01"),
        ];
        for (is_own, sample, kind, written) in kinds {
            if !is_own && fits(case, &comparisons, &sample)? {
                return Ok(Some(format!(
                    "the rules need {kind} in place of `{value}`, as in `{var} = {written}`"
                )));
            }
        }
    }
    Ok(None)
}

/// Does one of the comparisons, or its opposite, hold of the value?
fn fits(case: &Case, comparisons: &[Term], value: &Term) -> Result<bool, SearchError> {
    for comparison in comparisons.iter().map(|comparison| filled(comparison, value)) {
        for goal in comparison.opposite_comparison().into_iter().chain([comparison]) {
            let mut answers = case.run(case.query(Rulebase::default(), &[goal]))?;
            if let Ok(crate::Step::Answer(_) | crate::Step::Undecided(_)) = case.timed(|| answers.step())? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

fn filled(term: &Term, value: &Term) -> Term {
    match term.as_callable() {
        Some((MARK, [])) => value.clone(),
        Some((name, args)) if has_mark(term) => {
            Term::compound(name, args.iter().map(|arg| filled(arg, value)).collect())
        }
        _ => term.clone(),
    }
}

fn has_mark(term: &Term) -> bool {
    term.subterms().take(MOST_SUBTERMS).any(|part| matches!(part, Term::Atom(name) if &**name == MARK))
}

/// Those that the marked value reaches. A program that tests the value's type expects any, and then has none.
fn comparisons(base: &Rulebase, start: Carrier) -> Vec<Term> {
    let (mut pending, mut seen, mut found) = (vec![start], FxHashSet::default(), Vec::new());
    while let Some(carrier) = pending.pop().filter(|_| seen.len() < MOST_CALLS) {
        if !seen.insert(carrier.clone()) {
            continue;
        }
        let known = base.predicate(carrier.predicate);
        if known.arity == 1 && matches!(&*known.name, "number" | "integer" | "atom" | "atomic" | "compound") {
            return Vec::new();
        }
        let mut follow = |rule: &Rule, atom: Cell| {
            let mut values = Values::new();
            if takes(&base.terms(rule, rule.args(atom)), &carrier.args, &mut values) {
                pass_on(base, rule, (atom, values), &mut pending, &mut found);
            }
        };
        if !carrier.is_answer {
            known.general_rules().map(|id| base.rule(id)).for_each(|rule| follow(rule, rule.head()));
            continue;
        }
        for (_, rule) in base.general_rules() {
            for goal in rule.goals().iter().filter(|goal| goal.callee() == Some(carrier.predicate)) {
                follow(rule, if let GoalKind::Collect { atom, .. } = goal.kind { atom } else { goal.term });
            }
        }
    }
    found
}

/// Hands the values that a rule has from one of its atoms to its other goals, and to its head.
fn pass_on(
    base: &Rulebase,
    rule: &Rule,
    (source, mut values): (Cell, Values),
    pending: &mut Vec<Carrier>,
    found: &mut Vec<Term>,
) {
    // A fact shows the kind of what the value is compared with, as `today(Day)` does.
    for goal in rule.goals().iter().filter(|goal| goal.term != source) {
        if let GoalKind::Call(callee) = goal.kind
            && let Some(fact) = base.predicate(callee).rules().next().map(|id| base.passing_rule(id))
            && fact.is_ground_fact()
        {
            let (mut more, args) = (values.clone(), base.terms(&fact, fact.args(fact.head())));
            if takes(&base.terms(rule, rule.args(goal.term)), &args, &mut more) {
                values = more;
            }
        }
    }
    let term = |cell| base.term(rule, cell).with(&values);
    let mut carry = |predicate, atom, is_answer| {
        let args: Vec<Term> = rule.args(atom).iter().map(|&arg| term(arg)).collect();
        let is_small = args.iter().all(|arg| arg.subterms().nth(MOST_SUBTERMS).is_none());
        pending.extend((atom != source && is_small && args.iter().any(has_mark)).then_some(Carrier {
            predicate,
            args,
            is_answer,
        }));
    };
    carry(rule.predicate(), rule.head(), true);
    for goal in rule.goals() {
        let comparison = match goal.kind {
            GoalKind::Compare(..) => term(goal.term),
            GoalKind::Collect { fold: Aggregate::Sum, item, .. } => {
                Term::compound("#>", vec![term(item), 0.into()])
            }
            GoalKind::Call(callee) | GoalKind::Not(callee) => {
                carry(callee, goal.term, false);
                continue;
            }
            _ => continue,
        };
        found.extend(has_mark(&comparison).then_some(comparison));
    }
}

/// Can the arguments be the same? Gives the variables of the first the ground parts of the second.
fn takes(own: &[Term], given: &[Term], values: &mut Values) -> bool {
    own.iter().zip(given).all(|pair| match pair {
        (var @ Term::Var(_), value) if value.is_ground() => {
            match values.iter().find(|(known, _)| known == var) {
                Some((_, known)) => known == value,
                None => {
                    values.push((var.clone(), value.clone()));
                    true
                }
            }
        }
        (Term::Var(_), _) | (_, Term::Var(_)) => true,
        (Term::Compound(own), Term::Compound(given)) => {
            (own.functor(), own.args().len()) == (given.functor(), given.args().len())
                && crate::term::deeper(|| takes(own.args(), given.args(), values))
        }
        (own, given) => own == given,
    })
}
