//! The library's predicates that take a goal. They are rewritten, so that the goal is compiled like any other.

use super::in_library;
use crate::program::{PredId, Rulebase};
use crate::syntax::{Span, is_query_mark, without_modules};
use crate::term::{Term, Var, deeper};

/// A call whose helper gets its rule once it is known whether the program has a predicate of that name.
#[derive(Clone)]
pub(in crate::program) struct Wrapper {
    pub helper: PredId,
    pub vars: Vec<Term>,
    pub goal: Term,
    pub span: Span,
}

pub(in crate::program) fn is_wrapper(name: &str, arity: usize) -> bool {
    matches!((name, arity), ("bagof" | "setof", 3) | ("scasp", 1 | 2) | ("^", 2))
        || arity == 1 && is_query_mark(name)
}

impl Rulebase {
    /// The goal that `? G`, `scasp(G)` or one of their kin asks. Any other stands for itself.
    pub fn asked<'t>(&self, goal: &'t Term) -> &'t Term {
        match goal.as_callable() {
            Some((name, args @ [asked, ..]))
                if (name == "scasp" || is_query_mark(name))
                    && is_wrapper(name, args.len())
                    && !self.has_own(name, args.len()) =>
            {
                asked
            }
            _ => goal,
        }
    }
}

/// What the library means by the call.
pub(super) fn meaning(call: &Term) -> Vec<Term> {
    match call.as_callable() {
        Some(("bagof", [item, goal, bag])) => bags(item, goal, bag.clone(), fresh(call, 0)),
        Some(("setof", [item, goal, set])) => {
            let mut goals = bags(item, goal, fresh(call, 1), fresh(call, 0));
            goals.push(library("set_from_bag", [fresh(call, 1), set.clone()]));
            goals
        }
        Some(("^", [_, goal]) | (_, [goal, ..])) => vec![without_modules(goal)],
        _ => Vec::new(),
    }
}

/// One bag for each value of the variables that are neither in the item nor marked with `^`.
fn bags(item: &Term, mut goal: &Term, bag: Term, pairs: Term) -> Vec<Term> {
    let mut local: Vec<&Var> = item.vars().collect();
    while let Some(("^", [marked, inner])) = goal.as_callable() {
        local.extend(marked.vars());
        goal = inner;
    }
    let (goal, mut free) = (&without_modules(goal), Vec::new());
    bound_vars(goal, &mut local, &mut free);
    if free.is_empty() {
        return vec![findall(item.clone(), goal, bag.clone()), library("filled_bag", [bag])];
    }
    let key = Term::tuple(free.into_iter());
    vec![findall(pair(&key, item), goal, pairs.clone()), library("bag_for_key", [pairs, key, bag])]
}

/// Adds the variables to which a goal can give values, and that are not `known` yet.
fn bound_vars<'t>(goal: &'t Term, known: &mut Vec<&'t Var>, found: &mut Vec<Term>) {
    match goal.as_callable() {
        Some(("," | ";", parts)) => deeper(|| parts.iter().for_each(|part| bound_vars(part, known, found))),
        Some(("not", [_]) | ("forall", [_, _])) => {}
        Some(("findall" | "aggregate_all", [_, _, result])) => new_vars(result, known, found),
        Some(("bagof" | "setof", [item, inner, result])) => {
            new_vars(result, known, found);
            let outer = known.len();
            known.extend(item.vars());
            let own = known.len();
            deeper(|| bound_vars(inner, known, found));
            known.drain(outer..own);
        }
        Some((":", [Term::Atom(_), inner])) => deeper(|| bound_vars(inner, known, found)),
        Some(("^", [marked, inner])) => {
            known.extend(marked.vars());
            deeper(|| bound_vars(inner, known, found));
        }
        _ => new_vars(goal, known, found),
    }
}

fn new_vars<'t>(term: &'t Term, known: &mut Vec<&'t Var>, found: &mut Vec<Term>) {
    for var in term.vars() {
        if !known.contains(&var) {
            known.push(var);
            found.push(Term::Var(var.clone()));
        }
    }
}

/// An `aggregate_all` that the engine does not fold itself, as a `findall` and what follows it. The
/// variable `list` is new.
pub(in crate::program) fn collection(call: &Term, list: Term) -> Option<Vec<Term>> {
    let ("aggregate_all", [kind, goal, result]) = call.as_callable()? else { return None };
    let (item, finish) = match kind.as_callable()? {
        ("bag", [item]) => return Some(vec![findall(item.clone(), goal, result.clone())]),
        ("set", [item]) => (item.clone(), library("set_from_bag", [list.clone(), result.clone()])),
        (which @ ("max" | "min"), [value, witness]) => {
            (pair(value, witness), library("extreme_pair", [Term::atom(which), list.clone(), result.clone()]))
        }
        _ => return None,
    };
    Some(vec![findall(item, goal, list), finish])
}

fn fresh(call: &Term, number: u32) -> Term {
    Term::Var(Var { id: call.vars().map(|var| var.id + 1).max().unwrap_or(0) + number, name: None })
}

fn findall(item: Term, goal: &Term, list: Term) -> Term {
    Term::compound("findall", vec![item, goal.clone(), list])
}

fn pair(key: &Term, value: &Term) -> Term {
    Term::compound("-", vec![key.clone(), value.clone()])
}

fn library<const N: usize>(name: &str, args: [Term; N]) -> Term {
    in_library(Term::compound(name, args.into()))
}
