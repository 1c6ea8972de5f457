//! What each directive asks for, whether it is spelled `#name ...` or `:- name ...`.

use rustc_hash::FxHashMap;

use super::clause::{Checker, conjuncts, without_sign};
use super::declared_operators::Operators;
use super::fault::{Fault, shortened};
use super::modules::Header;
use super::prolog::{file_name, in_module};
use super::{Head, Package, Show, Span, Statement, Template};
use crate::term::operators::CLAUSE_PRIORITY;
use crate::term::{CONS, Term, Var, deeper};

const KNOWN: [&str; 10] =
    ["include", "show", "pred", "abducible", "facts", "dialect", "table", "table_once", "compute", "remove"];
const OF_ASP: [&str; 15] = [
    "const",
    "domain",
    "minimize",
    "maximize",
    "minimise",
    "maximise",
    "csort",
    "mixed",
    "hide",
    "program",
    "script",
    "external",
    "theory",
    "defined",
    "heuristic",
];
/// Those that need no bracket after `:-`, although they are no operators.
pub(super) const WORDS: [&str; 8] = [
    "include",
    "dialect",
    "scasp_dynamic",
    "thread_local",
    "meta_predicate",
    "module_transparent",
    "public",
    "volatile",
];
/// The most arguments in `#abducible name/arity`.
const MAX_ARITY: usize = 1 << 16;

pub(super) enum Effect {
    State(Statement),
    Include(String),
    /// A file that `use_module` names.
    Import(String),
    Module(Header),
}

/// Refuses a `#name` that is no directive, before its arguments are read.
pub(super) fn check_name(name: &str, span: Span) -> Result<(), Fault> {
    if OF_ASP.contains(&name) {
        return Err(Fault::asp(span, &format!("the directive `#{name}`"), "remove it"));
    }
    if KNOWN.contains(&name) || matches!(name, "dynamic" | "scasp_dynamic" | "discontiguous") {
        return Ok(());
    }
    let name = shortened(name);
    let hint = match KNOWN.iter().find(|known| strsim::damerau_levenshtein(known, &name) <= 2) {
        Some(near) => format!("did you mean `#{near}`?"),
        None => format!("the directives are `#{}`; a comment starts with `%`", KNOWN.join("`, `#")),
    };
    Err(Fault::error(span, format!("there is no directive `#{name}`"), hint))
}

/// The name and arguments of the directive `:- goal.`, or `None` if it is a global constraint.
pub(super) fn parts(goal: &Term) -> Option<(&str, &[Term])> {
    match goal.as_callable()? {
        (CONS, [_, _]) => Some(("consult", std::slice::from_ref(goal))),
        parts => Some(parts),
    }
    .filter(|(name, args)| is_directive(name, args))
}

fn is_directive(name: &str, args: &[Term]) -> bool {
    let is_ground = || args.iter().all(|arg| arg.vars().next().is_none());
    match (name, args) {
        ("show" | "table" | "table_once", [items]) => {
            self::items(items).all(|item| indicator(item).is_some())
        }
        ("pred", [template]) => matches!(template.as_callable(), Some(("::", [_, _]))),
        ("module", [_, list] | [_, _, list]) => list.as_list().is_some(),
        ("include" | "consult" | "ensure_loaded" | "dialect" | "encoding" | "license", [_]) => is_ground(),
        ("op", [Term::Number(_), _, _]) => is_ground(),
        ("abducible" | "dynamic" | "discontiguous" | "multifile" | "style_check" | "use_package", [_])
        | ("scasp_dynamic" | "thread_local" | "meta_predicate" | "begin_tests" | "end_tests", [_])
        | ("use_module" | "reexport" | "autoload" | "use_rendering" | "initialization", [_] | [_, _])
        | ("create_prolog_flag", [_, _, _])
        | ("set_prolog_flag", [_, _])
        | ("begin_scasp", [_] | [_, _])
        | ("end_scasp", []) => true,
        _ => false,
    }
}

/// Does the text after a `:-` start like a directive that says nothing of the models?
pub(super) fn is_named_by(text: &str) -> bool {
    let word = text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
    WORDS[2..].contains(&word)
        || matches!(
            word,
            "if" | "module" | "use_module" | "op" | "table" | "dynamic" | "multifile" | "initialization"
        )
}

pub(super) fn missing_module(name: &str, span: Span) -> Fault {
    let hint = "its predicates have no rules here; the name is relative to this file";
    Fault::warning(span, format!("cannot find the module `{name}`"), hint)
}

/// The arguments of each `op/3` that a directive is, or exports.
pub(super) fn operators<'t>(name: &str, args: &'t [Term]) -> Vec<&'t [Term]> {
    match (name, args) {
        ("op", _) => vec![args],
        ("module", [_, exports, ..]) => {
            let exports = items(exports).filter_map(Term::as_callable);
            exports.filter(|(name, _)| *name == "op").map(|(_, args)| args).collect()
        }
        _ => Vec::new(),
    }
}

/// What `name(args)` adds to the program.
pub(super) fn effects(name: &str, args: &[Term], checker: &mut Checker) -> Result<Vec<Effect>, Fault> {
    let span = checker.span;
    let malformed = |form: &str| {
        Fault::error(span, format!("this `{name}` directive is malformed"), format!("write `{form}`"))
    };
    let effects = match (name, args) {
        ("include" | "consult" | "ensure_loaded", [files]) => {
            let own = items(files).filter(|file| !matches!(file.as_callable(), Some(("library", [_]))));
            let files = own.map(|file| file_name(file).map(Effect::Include));
            files.collect::<Option<_>>().ok_or_else(|| malformed("#include 'file.pl'."))?
        }
        ("use_module" | "reexport" | "autoload", [files, ..]) => {
            let own = items(files)
                .filter(|file| !matches!(file.as_callable(), Some(("library" | "swish" | "engine", [_]))));
            own.map(|file| Effect::Import(file_name(file).unwrap_or_else(|| file.to_string()))).collect()
        }
        ("remove", [atom]) if atom.as_callable().is_some() => {
            vec![Effect::State(Statement::Remove(atom.clone(), span))]
        }
        ("remove", _) => return Err(malformed("#remove student(ann).")),
        ("use_package", [names]) => packages(names).collect(),
        ("module", [name, exports, used @ ..]) => {
            let name = name.as_callable().map(|(name, _)| name.into());
            let header =
                Header { file: span.file, name, exports: items(exports).filter_map(indicator).collect() };
            [Effect::Module(header)].into_iter().chain(used.iter().flat_map(packages)).collect()
        }
        ("show", [shown]) => {
            let shown = items(shown).map(|item| indicator(item).map(Statement::Show).map(Effect::State));
            let hint = "write `#show p/1, not q/2.`";
            shown
                .collect::<Option<_>>()
                .ok_or_else(|| Fault::asp(span, "`#show` without `name/arity`", hint))?
        }
        ("pred", [template]) => {
            let template = self::template(template).ok_or_else(|| malformed("#pred p(X) :: '@(X) is p'."))?;
            checker.warnings.extend(stray_place(&template, span));
            vec![Effect::State(Statement::Pred(template))]
        }
        ("abducible", [atoms]) => {
            items(atoms).map(|atom| abducible(atom, checker)).collect::<Result<_, _>>()?
        }
        ("dynamic" | "scasp_dynamic" | "thread_local", [declared]) => {
            let declare =
                |Show { name, arity, classical, .. }| Statement::Declared { name, arity, classical };
            let declared = items(declared).flat_map(|item| items(without_options(item)));
            declared.filter_map(indicator).map(declare).map(Effect::State).collect()
        }
        ("dialect", [dialect]) => return check_dialect(dialect, span).map(|()| Vec::new()),
        ("initialization", _) => {
            checker.warnings.push(Fault::warning(
                span,
                "`initialization` is not run",
                "write the goal as `?- goal.`",
            ));
            Vec::new()
        }
        _ => Vec::new(),
    };
    Ok(effects)
}

fn packages(names: &Term) -> impl Iterator<Item = Effect> {
    let is_named = |package: &Package| items(names).any(|name| *name == Term::atom(package.name()));
    Package::ALL.into_iter().filter(is_named).map(Statement::Package).map(Effect::State)
}

/// The items of `a, b` or of `[a, b]`.
fn items(term: &Term) -> impl Iterator<Item = &Term> {
    conjuncts(term).flat_map(|item| item.as_list().unwrap_or_else(|| vec![item]))
}

fn text(term: &Term) -> Option<String> {
    match term {
        Term::Atom(text) | Term::Text(text) => Some(text.to_string()),
        _ => None,
    }
}

/// `p/1` for `p/1 as shared`.
fn without_options(term: &Term) -> &Term {
    match term.as_callable() {
        Some(("as", [declared, _])) => declared,
        _ => term,
    }
}

fn without_not(term: &Term) -> (&Term, bool) {
    match term.as_callable() {
        Some(("not", [literal])) => (literal, true),
        _ => (term, false),
    }
}

/// `p/1`, `-p/1`, `not p/1` or `not -p/1`.
fn indicator(term: &Term) -> Option<Show> {
    let (term, negated) = without_not(term);
    let (term, outer_sign) = without_sign(term);
    let ("/", [name, Term::Number(arity)]) = term.as_callable()? else { return None };
    let (Term::Atom(name), inner_sign) = without_sign(in_module(name).unwrap_or(name)) else { return None };
    let arity = usize::try_from(arity.to_i64()?).ok().filter(|&arity| arity <= MAX_ARITY)?;
    Some(Show { name: name.clone(), arity, classical: outer_sign || inner_sign, negated })
}

fn template(term: &Term) -> Option<Template> {
    let ("::", [literal, words]) = term.as_callable()? else { return None };
    let text = text(words)?;
    let (pattern, negated) = match literal.as_callable() {
        Some(("-", [literal, children])) if without_not(literal).1 => {
            (Term::compound("-", vec![without_not(literal).0.clone(), children.clone()]), true)
        }
        _ => (without_not(literal).0.clone(), without_not(literal).1),
    };
    without_sign(&pattern).0.as_callable()?;
    Some(Template { negated, pattern: unquoted(&pattern, &text), text })
}

/// A place in a template's text that names none of the pattern's variables.
fn stray_place(template: &Template, span: Span) -> Option<Fault> {
    let known: Vec<&str> = template.pattern.vars().filter_map(Var::name).collect();
    let mut places =
        template.text.split("@(").skip(1).filter_map(|rest| rest.split_once(')')?.0.split(':').next());
    let stray = shortened(places.find(|name| !known.contains(&name.trim()))?);
    let hint = match known.iter().min_by_key(|name| strsim::osa_distance(&shortened(name), &stray)) {
        Some(near) => format!("did you mean `@({near})`?"),
        None => "give the pattern a variable of that name".to_owned(),
    };
    Some(Fault::warning(
        span,
        format!("`{stray}` is not in the pattern, so `@({stray})` is never filled in"),
        hint,
    ))
}

/// The pattern `p(X)` for `p('X')`, if the text has a place for such an atom.
fn unquoted<'t>(pattern: &'t Term, text: &str) -> Term {
    fn replaced(term: &Term, vars: &[(&Term, Term)]) -> Term {
        match (vars.iter().find(|(atom, _)| *atom == term), term) {
            (Some((_, var)), _) => var.clone(),
            (None, Term::Compound(compound)) => {
                let args = deeper(|| compound.args().iter().map(|arg| replaced(arg, vars)).collect());
                Term::compound(compound.functor(), args)
            }
            _ => term.clone(),
        }
    }
    let first = pattern.vars().map(|var| var.id + 1).max().unwrap_or(0);
    let as_variable = |(atom, id): (&'t Term, u32)| match atom {
        Term::Atom(name) if name.starts_with(char::is_uppercase) && !name.contains(' ') => {
            let is_taken = pattern.vars().any(|var| var.name() == Some(name));
            (!is_taken).then(|| (atom, Term::Var(Var { id, name: Some(name.clone()) })))
        }
        _ => None,
    };
    let vars: Vec<(&Term, Term)> = pattern.subterms().zip(first..).skip(1).filter_map(as_variable).collect();
    let has_place =
        |(_, var): &(_, Term)| [")", ":"].iter().any(|end| text.contains(&format!("@({var}{end}")));
    if vars.iter().any(has_place) { replaced(pattern, &vars) } else { pattern.clone() }
}

/// An atom that may be true or not, given as itself or as `name/arity`.
fn abducible(item: &Term, checker: &mut Checker) -> Result<Effect, Fault> {
    let atom = match indicator(item).filter(|indicator| !indicator.negated) {
        Some(Show { name, arity, classical, .. }) => {
            let atom =
                Term::compound(name, (0..arity as u32).map(|id| Term::Var(Var { id, name: None })).collect());
            if classical { Term::compound("-", vec![atom]) } else { atom }
        }
        None => item.clone(),
    };
    let atom = renumbered(&atom, &mut FxHashMap::default());
    Ok(Effect::State(Statement::Rule(checker.rule(atom, Head::Choice)?)))
}

/// The term with its variables numbered from zero, as those of a clause are.
fn renumbered(term: &Term, seen: &mut FxHashMap<u32, u32>) -> Term {
    match term {
        Term::Var(var) => {
            let next = seen.len() as u32;
            Term::Var(Var { id: *seen.entry(var.id).or_insert(next), ..var.clone() })
        }
        Term::Compound(compound) => deeper(|| {
            Term::compound(
                compound.functor(),
                compound.args().iter().map(|arg| renumbered(arg, seen)).collect(),
            )
        }),
        _ => term.clone(),
    }
}

fn check_dialect(dialect: &Term, span: Span) -> Result<(), Fault> {
    match text(dialect).as_deref() {
        Some("scasp") => Ok(()),
        Some("asp") => Err(Fault::error(
            span,
            "this program is being read as s(CASP)",
            "put `#dialect asp.` at the top of a file that is loaded directly, or run with `--dialect=asp`",
        )),
        _ => Err(Fault::error(span, "there is no such dialect", "the dialects are `scasp` and `asp`")),
    }
}

/// Carries out `op(args)`.
pub(super) fn declare_operators(args: &[Term], span: Span, operators: &mut Operators) -> Result<(), Fault> {
    let hint = "write `:- op(700, xfx, name).`, with one of `xfx`, `xfy`, `yfx`, `fx` and `fy`";
    try_declare(args, operators).ok_or_else(|| Fault::error(span, "this operator cannot be declared", hint))
}

fn try_declare(args: &[Term], operators: &mut Operators) -> Option<()> {
    let [Term::Number(priority), shape, names] = args else { return None };
    let priority = u16::try_from(priority.to_i64()?).ok().filter(|&priority| priority <= CLAUSE_PRIORITY)?;
    let shape = text(shape)?;
    items(names).try_for_each(|name| {
        operators.declare(priority, &shape, &text(name).filter(|name| !matches!(&**name, "," | "|" | ":-"))?)
    })
}
