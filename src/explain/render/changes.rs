//! The wording of a what-if's changes.

use super::voice::Voice;
use crate::explain::{Answer, Change, Literal};
use crate::term::{Constraint, Relation, Term, Var};

/// A line for each change. English tells a fact whose values change as one.
pub(super) fn lines(voice: &Voice, answer: &Answer) -> Vec<String> {
    let (mut rest, mut lines) = (answer.changes().unwrap_or_default(), Vec::new());
    while let [first, later @ ..] = rest {
        rest = later;
        if let (true, Change::Remove(old), Some(Change::Add(new))) = (voice.english, first, later.first())
            && let Some(values) = replaced(old, new)
        {
            let values: Vec<String> = values.iter().map(|value| voice.value(value)).collect();
            let (fact, conditions) = added(voice, new, answer);
            lines.push(format!("{fact} instead of {}{conditions}", values.join(" and ")));
            rest = &later[1..];
            continue;
        }
        let (words, (fact, conditions)) = match first {
            Change::Remove(old) => {
                (["remove", "it is no longer true that"], (voice.goal(old), String::new()))
            }
            Change::Add(new) => (["add", "it becomes true that"], added(voice, new, answer)),
        };
        lines.push(format!("{} {fact}{conditions}", words[usize::from(voice.english)]));
    }
    if lines.is_empty() && answer.changes().is_some() {
        lines.push(if voice.english { "none: it holds as the facts stand" } else { "none" }.to_owned());
    }
    lines
}

/// A line for each value of the example.
pub(super) fn example(voice: &Voice, answer: &Answer) -> Vec<String> {
    let equation = |(name, value): (&str, &Term)| {
        Term::compound("=", vec![Term::Var(Var::new(0, Some(name))), value.clone()])
    };
    answer.example().map(|pair| voice.goal(&equation(pair))).collect()
}

/// The arguments of a fact that the other, of the same predicate, does not keep.
fn replaced<'t>(old: &'t Term, new: &Term) -> Option<Vec<&'t Term>> {
    match (old.as_callable()?, new.as_callable()?) {
        (("-", [old]), ("-", [new])) => replaced(old, new),
        ((name, old), (other, new)) if (name, old.len()) == (other, new.len()) => {
            Some(old.iter().zip(new).filter(|(old, new)| old != new).map(|(old, _)| old).collect())
        }
        _ => None,
    }
}

/// The fact, and what is known of its values. In English, a value with just one bound is told by that
/// where it reads well: "savings of at most 16000" and "at least 180 days", but not "born in at most 2008".
fn added(voice: &Voice, fact: &Term, answer: &Answer) -> (String, String) {
    let is_about = |constraint: &Constraint, var: &Term| constraint.to_term().variables().contains(var);
    let (mut atom, mut given) = (fact.clone(), answer.constraints().to_vec());
    for var in fact.variables().iter().filter(|_| voice.english) {
        if let [only] = given.iter().filter(|known| is_about(known, var)).collect::<Vec<_>>()[..]
            && let Some(words) = bound(voice, only)
        {
            let told = atom.with(&[(var.clone(), Term::atom(&*words))]);
            let sentence = voice.goal(&told);
            if sentence.strip_suffix(&words).is_none_or(|before| before.ends_with(" of ")) {
                atom = told;
            }
        }
    }
    given.retain(|known| atom.variables().iter().any(|var| is_about(known, var)));
    let literal = Literal { negated: false, atom };
    let (plain, whole) = (voice.literal(&literal), voice.literal_where(&literal, &given));
    match whole.strip_prefix(&plain) {
        Some(conditions) => (plain, conditions.to_owned()),
        None => (whole, String::new()),
    }
}

fn bound(voice: &Voice, constraint: &Constraint) -> Option<String> {
    let Constraint::Compare(Term::Var(_), relation, limit @ Term::Number(_)) = constraint else {
        return None;
    };
    let words = match relation {
        Relation::Lt => "less than",
        Relation::Le => "at most",
        Relation::Gt => "more than",
        Relation::Ge => "at least",
        Relation::Eq | Relation::Ne => return None,
    };
    Some(format!("{words} {}", voice.value(limit)))
}
