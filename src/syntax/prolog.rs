//! What files for Prolog and `library(scasp)` hold besides s(CASP).

use std::path::Path;

use super::clause::conjuncts;
use super::{is_library_name, module_and_goal};
use crate::term::{Term, deeper};

/// The bodies that stand for a rule that is not run. Reaching one is an error.
pub(crate) const GRAMMAR_RULE: &str = "-->";
pub(crate) const COMMITTED_RULE: &str = "=>";
pub(crate) const UNREADABLE_RULE: &str = ":-";

/// Is it `?`, `??` or one of their kin, which ask the goal that follows?
pub(crate) fn is_query_mark(name: &str) -> bool {
    let signs = name.strip_prefix("??").or_else(|| name.strip_prefix('?'));
    matches!(signs, Some("" | "++" | "+-" | "-+" | "--"))
}

/// The goal of `module:goal`.
pub(super) fn in_module(goal: &Term) -> Option<&Term> {
    match goal.as_callable()? {
        (":", [Term::Atom(_) | Term::Var(_), inner]) if !matches!(inner, Term::Number(_) | Term::Text(_)) => {
            Some(inner)
        }
        _ => None,
    }
}

/// The goal of `lists:goal` and its like, which ask for the library's predicate even if the program has its own.
pub(crate) fn in_library_module(goal: &Term) -> Option<&Term> {
    let (":", [Term::Atom(module), inner]) = goal.as_callable()? else { return None };
    let is_library = matches!(&**module, "lists" | "system" | "dif" | "apply");
    (is_library && inner.as_callable().is_some_and(|(name, _)| name.starts_with(char::is_alphabetic)))
        .then_some(inner)
}

/// The goal without the names of modules, also in the goals inside it. Those of the library stay, and so
/// does the innermost around a call of a library's name.
pub(crate) fn without_modules(goal: &Term) -> Term {
    within(None, goal)
}

fn within(module: Option<&Term>, goal: &Term) -> Term {
    let Some((name, args)) = goal.as_callable() else { return goal.clone() };
    if let Some(inner) = in_module(goal).filter(|_| in_library_module(goal).is_none()) {
        return deeper(|| within(args.first().filter(|module| matches!(module, Term::Atom(_))), inner));
    }
    let arg = |(position, arg)| match (name, args.len(), position) {
        ("," | ";", 2, _) | ("not" | "call", 1, _) => within(module, arg),
        ("forall", 2, 1) | ("findall" | "aggregate_all", 3, 1) => within(module, arg),
        ("bagof" | "setof", 3, 1) | ("^", 2, 1) if module.is_some() => within(module, arg),
        ("-", 1, _) => module_and_goal(&within(None, arg)).1.clone(),
        _ => Term::clone(arg),
    };
    let plain = Term::compound(name, deeper(|| args.iter().enumerate().map(arg).collect()));
    match module.filter(|_| is_library_name(name, args.len())) {
        Some(module) => Term::compound(":", vec![module.clone(), plain]),
        None => plain,
    }
}

/// The most general atom of the predicate that a head defines, given `extra` arguments that it leaves unsaid.
pub(super) fn general_head(head: &Term, extra: usize) -> Option<Term> {
    let head = conjuncts(head).next()?;
    let (name, args) = in_module(head).unwrap_or(head).as_callable()?;
    Some(Term::compound(name, Term::distinct_vars(args.len() + extra)))
}

/// The name of a file, which may be written `folder/file`.
pub(super) fn file_name(term: &Term) -> Option<String> {
    match (term, term.as_callable()) {
        (Term::Atom(name) | Term::Text(name), _) => Some(name.to_string()),
        (_, Some(("/", [folder, file]))) => {
            Some(format!("{}/{}", deeper(|| file_name(folder))?, file_name(file)?))
        }
        _ => None,
    }
}

/// Is it the module `scasp` of another system, or a part of it, which lies in a folder of that name?
/// If there is no such file, the name alone decides.
pub(super) fn is_solver_module(path: &Path) -> bool {
    let declares_solver = |part: &Path| {
        std::fs::read_to_string(part.with_extension("pl")).is_ok_and(|text| text.contains(":- module(scasp,"))
    };
    let is_missing = !path.with_extension("pl").is_file();
    let mut named =
        path.ancestors().take(2).filter(|part| part.file_stem().is_some_and(|stem| stem == "scasp"));
    named.any(|part| declares_solver(part) || is_missing && (part == path || !part.is_dir()))
}
