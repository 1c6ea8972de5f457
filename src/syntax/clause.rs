//! From a term to a clause: what may be a head, and what may be a goal.

use super::fault::{Fault, shortened};
use super::places::Places;
use super::prolog::{COMMITTED_RULE, GRAMMAR_RULE, general_head, in_module, without_modules};
use super::{Clause, Head, Span};
use crate::term::{CONS, NIL, Term, deeper};

/// Checks the parts of one clause, and gathers its warnings.
pub(super) struct Checker<'a> {
    pub places: &'a Places,
    pub span: Span,

    pub warnings: &'a mut Vec<Fault>,
}

/// An operand of a term, whose span can be looked up; `None` for the whole clause.
type Place<'t> = Option<(&'t Term, usize)>;

impl Checker<'_> {
    /// A fact, a rule, or a global constraint with the head `false`.
    pub fn rule(&mut self, term: Term, kind: fn(Term) -> Head) -> Result<Clause, Fault> {
        let (head, body) = match term.as_callable() {
            Some((":-", [head, body])) => {
                let head = in_module(head).unwrap_or(head);
                self.check_head(head, Some((&term, 0)))?;
                (head.clone(), self.body(body, Some((&term, 1)))?)
            }
            Some((neck @ (GRAMMAR_RULE | COMMITTED_RULE), [head, _])) => {
                let (doubt, extra) =
                    if neck == GRAMMAR_RULE { (Doubt::Grammar, 2) } else { (Doubt::Committed, 0) };
                let head = general_head(head, extra).unwrap_or_else(|| head.clone());
                self.check_head(&head, Some((&term, 0)))?;
                self.warnings.push(doubt.warning(neck, self.span));
                (head, vec![Term::atom(neck)])
            }
            Some((":", [Term::Atom(_), head])) => return deeper(|| self.rule(head.clone(), kind)),
            _ => {
                self.check_head(&term, None)?;
                (term, Vec::new())
            }
        };
        let head =
            if matches!(&head, Term::Atom(name) if &**name == "false") { Head::None } else { kind(head) };
        Ok(Clause { head, body, span: self.span })
    }

    /// A query or a global constraint.
    pub fn headless(&mut self, body: &Term) -> Result<Clause, Fault> {
        Ok(Clause { head: Head::None, body: self.body(body, None)?, span: self.span })
    }

    fn locate(&self, place: Place) -> Span {
        place.and_then(|(parent, index)| self.places.operand(parent, index)).unwrap_or(self.span)
    }

    fn check_head(&self, head: &Term, place: Place) -> Result<(), Fault> {
        let (atom, classical) = without_sign(head);
        let error = |message: &str, hint: &str| Err(Fault::error(self.locate(place), message, hint));
        let Some((name, args)) = atom.as_callable() else {
            let hint = "a head is a name, which starts with a small letter, and its arguments";
            return error(&format!("{} cannot be a head", describe(atom)), hint);
        };
        match (name, args.len()) {
            ("false", 0) if !classical => Ok(()),
            ("{}", 0 | 1) => Err(Fault::choice(self.locate(place))),
            (_, 2) if is_built_in(name, 2) && args.iter().any(is_set) => {
                Err(Fault::choice(self.locate(place)))
            }
            (";", 2) => Err(Fault::disjunction(self.locate(place))),
            (":", 2) => Err(conditional(self.locate(place))),
            (",", 2) => {
                error("a clause has one head", "end each fact with a period, and put `:-` before a body")
            }
            ("not", 1) => error("`not` cannot stand in a head", "write `-p` to state that `p` is false"),
            ("-", 1) => error("a head has one `-` at most", "write `p` for `- -p`"),
            ("->" | "*->" | "=>" | "-->", 2) => {
                error(&format!("`{name}` does not make a rule"), "write `head :- body.`")
            }
            ("::", 2) => error("`::` belongs in a `#pred` directive", "write `#pred p(X) :: 'text'.`"),
            (CONS, 2) | (NIL, 0) => {
                error("a list cannot be a head", "write `#include 'file'.` to load a file")
            }
            (_, arity) if is_built_in(name, arity) => {
                error(&format!("`{name}/{arity}` is built in and cannot be defined"), "choose another name")
            }
            _ if !self.places.has_bare_arguments() => Ok(()),
            _ => args.iter().find_map(|arg| self.pool(arg)).map_or(Ok(()), Err),
        }
    }

    /// `p(a;b)` is a Prolog term too, but whoever writes it in a head means two facts.
    fn pool(&self, arg: &Term) -> Option<Fault> {
        let is_pool = matches!(arg.as_callable(), Some((";", [_, _]))) && arg.vars().next().is_none();
        let span = is_pool.then(|| self.places.bare_argument(arg))??;
        Some(Fault::asp(span, "a pool `a;b`", "write one fact for each value, or `(a;b)` for the term"))
    }

    fn body(&mut self, body: &Term, place: Place) -> Result<Vec<Term>, Fault> {
        let plain = self.check_goals(body, place)?.then(|| without_modules(body));
        Ok(conjuncts(plain.as_ref().unwrap_or(body)).cloned().collect())
    }

    /// Says whether a goal names a module.
    fn check_goals<'t>(&mut self, body: &'t Term, place: Place<'t>) -> Result<bool, Fault> {
        let mut pending = vec![(body, place, false)];
        let (mut warned, mut names_module) = (Vec::new(), false);
        while let Some((goal, place, negated)) = pending.pop() {
            let Some((name, args)) = without_sign(goal).0.as_callable() else {
                self.check_uncallable(without_sign(goal).0, place)?;
                continue;
            };
            let operand = |index: usize, negated| (&args[index], Some((goal, index)), negated);
            match (name, args) {
                ("," | ";" | "->" | "*->", [_, _]) => {
                    pending.extend([operand(1, negated), operand(0, negated)])
                }
                ("not", [_]) => pending.push(operand(0, true)),
                ("call", [inner]) => pending.push((inner, place, negated)),
                ("forall", [quantified, _]) if !quantifies(quantified) => {}
                ("forall", [_, inner]) | ("findall" | "aggregate_all", [_, inner, _]) => {
                    pending.push((inner, place, false));
                }
                ("{}", [inner]) if conjuncts(inner).all(is_comparison) => {}
                ("{}", [] | [_]) => {
                    let instead = "write constraints without braces, as in `X #> 1`";
                    return Err(Fault::asp(self.locate(place), "a set `{ ... }` in a body", instead));
                }
                (":", [Term::Atom(_) | Term::Var(_), inner]) => {
                    names_module = true;
                    pending.push((inner, place, negated));
                }
                (":", [_, _]) => return Err(conditional(self.locate(place))),
                (":-", [_] | [_, _]) | ("?-", [_]) => {
                    let hint = "a period may be missing at the end of the clause before";
                    return Err(Fault::error(
                        self.locate(place),
                        format!("`{name}` cannot stand in a body"),
                        hint,
                    ));
                }
                _ => {}
            }
            if let Some(doubt) = Doubt::about(name, args, negated).filter(|doubt| !warned.contains(doubt)) {
                warned.push(doubt);
                self.warnings.push(doubt.warning(name, self.locate(place)));
            }
        }
        Ok(names_module)
    }

    fn check_uncallable(&self, goal: &Term, place: Place) -> Result<(), Fault> {
        if matches!(goal, Term::Var(_)) {
            return Ok(());
        }
        let hint = match goal {
            Term::Number(_) => "a comma separates goals: write `16000` for 16,000, and `12.5` for 12,5",
            _ => "a goal is a name with its arguments, or a comparison",
        };
        Err(Fault::error(self.locate(place), format!("{} cannot be a goal", describe(goal)), hint))
    }
}

/// What a goal is warned of, once in each clause.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Doubt {
    Cut,
    IfThenElse,
    Database,
    Forall,
    Braces,
    Inspection,
    Grammar,
    Committed,
    AnonymousUnderNot,
    NameInArithmetic,
}

impl Doubt {
    fn about(name: &str, args: &[Term], negated: bool) -> Option<Self> {
        let has_anonymous = || args.iter().flat_map(Term::vars).any(|var| var.name().is_none());
        match (name, args.len()) {
            ("!", 0) => Some(Self::Cut),
            ("->" | "*->", 2) => Some(Self::IfThenElse),
            ("assert" | "asserta" | "assertz" | "retract" | "retractall", 1) => Some(Self::Database),
            ("forall", 2) if !quantifies(&args[0]) => Some(Self::Forall),
            ("{}", 1) => Some(Self::Braces),
            ("=.." | "=@=" | "\\=@=", 2) => Some(Self::Inspection),
            (
                "#=" | "#<>" | "#<" | "#=<" | "#>" | "#>=" | "is" | "=:=" | "=\\=" | "<" | "=<" | ">" | ">=",
                2,
            ) if args
                .iter()
                .flat_map(Term::subterms)
                .any(|part| matches!(part, Term::Atom(name) if &**name != "pi")) =>
            {
                Some(Self::NameInArithmetic)
            }
            (_, arity) if negated && !is_built_in(name, arity) && has_anonymous() => {
                Some(Self::AnonymousUnderNot)
            }
            _ => None,
        }
    }

    fn warning(self, name: &str, span: Span) -> Fault {
        let unsupported = |construct: String, hint: &str| {
            Fault::warning(span, format!("{construct} is not supported: reaching it is an error"), hint)
        };
        match self {
            Self::Cut => unsupported("the cut `!`".into(), "make the rules exclude each other, with `not`"),
            Self::IfThenElse => unsupported(format!("`{name}`"), "write `(If, Then ; not If, Else)`"),
            Self::Database => {
                unsupported(format!("`{name}`"), "pass the data as an argument, or use `#abducible`")
            }
            Self::Forall => unsupported(
                "Prolog's `forall(Cond, Action)`".into(),
                "write `forall(X, not (Cond, not Action))`, with a `forall` for each variable",
            ),
            Self::Braces => unsupported("a constraint in braces".into(), "leave them out, as in `X #> 1`"),
            Self::Inspection => unsupported(format!("`{name}`"), "match each form in a rule's head"),
            Self::Grammar => unsupported("a grammar rule (`-->`)".into(), "pass the lists as arguments"),
            Self::Committed => unsupported("a rule with `=>`".into(), "write `head :- body.`"),
            Self::NameInArithmetic => Fault::warning(
                span,
                format!("this `{name}` cannot hold, since a name in it is no number"),
                "a variable starts with a capital; names are compared with `=`, `\\=` and `@<`",
            ),
            Self::AnonymousUnderNot => {
                let name = shortened(name);
                let message =
                    format!("with `_` under `not`, this says that `{name}` is false for some value");
                Fault::warning(span, message, format!("for \"no value\", write `forall(X, not {name}(X))`"))
            }
        }
    }
}

/// The parts of a term that commas join, from left to right.
pub(crate) fn conjuncts(term: &Term) -> impl Iterator<Item = &Term> {
    let mut pending: smallvec::SmallVec<[&Term; 4]> = smallvec::smallvec![term];
    std::iter::from_fn(move || {
        let mut term = pending.pop()?;
        while let Some((",", [left, right])) = term.as_callable() {
            pending.push(right);
            term = left;
        }
        Some(term)
    })
}

/// The term under a classical negation, and whether there was one.
pub(super) fn without_sign(term: &Term) -> (&Term, bool) {
    match term.as_callable() {
        Some(("-", [atom])) => (atom, true),
        _ => (term, false),
    }
}

/// Is it a variable, or a list of them?
pub(crate) fn quantifies(term: &Term) -> bool {
    let (items, tail) = term.list_parts();
    let is_var = |term: &Term| matches!(term, Term::Var(_));
    is_var(term) || items.into_iter().all(is_var) && tail.as_callable() == Some((NIL, &[]))
}

fn is_comparison(goal: &Term) -> bool {
    matches!(goal.as_callable(), Some(("=" | "=:=" | "=\\=" | "<" | "=<" | ">" | ">=", [_, _])))
}

fn is_set(term: &Term) -> bool {
    matches!(term.as_callable(), Some(("{}", [_])))
}

fn conditional(span: Span) -> Fault {
    Fault::asp(span, "a conditional literal `a : b`", "write `forall/2`")
}

fn describe(uncallable: &Term) -> &'static str {
    match uncallable {
        Term::Var(_) => "a variable",
        Term::Number(_) => "a number",
        _ => "a string",
    }
}

fn is_built_in(name: &str, arity: usize) -> bool {
    matches!(
        (arity, name),
        (0, "true" | "false" | "fail" | "nl" | "!")
            | (1, "not" | "call" | "write" | ":-" | "?-")
            | (2, "," | ";" | ":-" | "forall" | "inf" | "sup" | "=" | "\\=" | "@<" | "@=<" | "@>" | "@>=")
            | (
                2,
                "#=" | "#<>" | "#<" | "#=<" | "#>" | "#>=" | "is" | "=:=" | "=\\=" | "<" | "=<" | ">" | ">="
            )
            | (3, "findall" | "aggregate_all")
    )
}
