//! Goals and conditions as English sentences.

use std::borrow::Cow;

use super::blanks::Blanks;
use super::conditions::{IS_DATE, IS_NUMBER};
use super::templates::{Match, Phrasebook, classically_negated};
use crate::term::operators::ARGUMENT_PRIORITY;
use crate::term::{Notation, Term, Var, deeper};

/// The type in `@(List:*)`, which asks for the items of a list, and the most that are then named.
const ITEMS: &str = "*";
const MOST_ITEMS: usize = 30;

/// A value before one of these words is a number of them.
const UNITS: [&str; 8] = ["years", "months", "weeks", "days", "hours", "minutes", "dollars", "euros"];

pub(super) struct English<'a> {
    pub phrasebook: &'a Phrasebook<'a>,
    pub notation: Notation,
    pub blanks: Blanks,
}

/// Where in a sentence a value stands.
#[derive(Clone, Copy, Default)]
struct Setting {
    /// "Something" would read as "anything" here.
    negated: bool,
    /// Inside a quoted sentence, which holds no further one.
    quoted: bool,
}

impl English<'_> {
    pub fn goal(&self, out: &mut String, goal: &Term) {
        self.literal(out, false, goal);
    }

    pub fn literal(&self, out: &mut String, negated: bool, atom: &Term) {
        let setting = Setting { negated, quoted: false };
        if let Some(found) = self.phrasebook.find(negated, atom) {
            return self.fill(out, &found, setting);
        }
        let (name, args) = atom.as_callable().unwrap_or_default();
        match (built_in(atom), comparison(atom)) {
            (None, None) => self.default_literal(out, atom, setting),
            _ if negated && matches!(name, "fail" | "false") => out.push_str("the rule never applies"),
            _ if negated && collects_nothing(name, args) => {
                self.sentence(out, "there is no case in which [1]", args)
            }
            _ if negated => self.sentence(out, "it is not true that [0]", std::slice::from_ref(atom)),
            (Some(_), _) if name == "not" => deeper(|| self.literal(out, true, &args[0])),
            (Some(sentence), _) => self.sentence(out, sentence, args),
            (None, Some(_)) => self.conditions(out, std::slice::from_ref(atom)),
        }
    }

    /// A literal by a template that was matched elsewhere.
    pub fn matched(&self, out: &mut String, negated: bool, found: &Match) {
        self.fill(out, found, Setting { negated, quoted: false });
    }

    /// A literal of the program that has no template of its own.
    fn default_literal(&self, out: &mut String, atom: &Term, setting: Setting) {
        let own = self.phrasebook.find(false, atom);
        let positive = classically_negated(atom).filter(|_| own.is_none());
        out.push_str(match (setting.negated, positive.is_some()) {
            (false, false) => "",
            (false, true) => "it is not the case that ",
            (true, false) => "there is no evidence that ",
            (true, true) => "it may be the case that ",
        });
        let atom = positive.unwrap_or(atom);
        if let Some(found) = own.or_else(|| self.phrasebook.find(false, atom)) {
            return self.fill(out, &found, setting);
        }
        let Some((name, args)) = atom.as_callable() else {
            return self.sentence(out, "{0} holds", std::slice::from_ref(atom));
        };
        self.term(out, &Term::atom(name));
        out.push_str(if args.is_empty() { " holds" } else { " holds for " });
        enumerate(out, args, "and", |out, arg| self.value(out, arg, None, setting));
    }

    /// Writes `pattern` with argument N as a term for `{N}`, a goal for `[N]`, variables for `<N>` and
    /// its own first and last argument for `(N)` and `/N/`.
    fn sentence(&self, out: &mut String, pattern: &str, args: &[Term]) {
        let mut rest = pattern;
        while let Some(at) = rest.find(['{', '[', '<', '(', '/']) {
            out.push_str(&rest[..at]);
            let arg = &args[usize::from(rest.as_bytes()[at + 1] - b'0')];
            match (rest.as_bytes()[at], arg.as_callable()) {
                (b'[', Some(("," | ";", [_, _]))) if built_in(arg) != Some(pattern) => {
                    out.push('(');
                    deeper(|| self.goal(out, arg));
                    out.push(')');
                }
                (b'[', _) => deeper(|| self.goal(out, arg)),
                (b'<', _) => {
                    enumerate(out, &arg.as_list().unwrap_or(vec![arg]), "and", |out, v| self.term(out, v))
                }
                (b'(', Some((_, [inner, ..]))) | (b'/', Some((_, [.., inner]))) => {
                    self.expression(out, inner)
                }
                _ => self.expression(out, arg),
            }
            rest = &rest[at + 3..];
        }
        out.push_str(rest);
    }

    fn fill(&self, out: &mut String, found: &Match, setting: Setting) {
        let start = out.len();
        found.fill(out, |out, value, kind| self.value(out, value, kind, setting));
        while let Some(at) = out[start..].match_indices("thing ").map(|(at, _)| start + at).find(|&at| {
            let next = out[at + "thing ".len()..].split(|c: char| !c.is_alphabetic()).next();
            ["any", "some"].iter().any(|word| out[..at].ends_with(word))
                && next.is_some_and(|word| UNITS.contains(&word))
        }) {
            out.replace_range(at..at + "thing".len(), " number of");
        }
    }

    /// An argument of a literal. One that has a template itself is a claim, and is quoted as one.
    fn value(&self, out: &mut String, value: &Term, kind: Option<&str>, setting: Setting) {
        let unnamed = matches!(value, Term::Var(var) if var.name().is_none()).then_some(&[][..]);
        if let Some(excluded) = self.blanks.get(value).or(unnamed) {
            let is_any = self.blanks.universal || setting.negated && unnamed.is_some();
            let kind = kind.filter(|&kind| kind != ITEMS).map(str::to_owned).or_else(|| take_noun(out));
            out.push_str(if is_any { "any" } else { "some" });
            out.extend(kind.as_deref().map_or(["thing", ""], |kind| [" ", kind]));
            out.push_str(if excluded.is_empty() { "" } else { " other than " });
            return enumerate(out, excluded, "and", |out, value| self.term(out, value));
        }
        match (kind, value) {
            (Some(ITEMS), _) => match value.as_list().filter(|items| (1..=MOST_ITEMS).contains(&items.len()))
            {
                Some(items) => return enumerate(out, &items, "and", |out, item| self.term(out, item)),
                None => out.push_str("the items of "),
            },
            (Some(kind), Term::Var(_)) => {
                out.extend([if kind.starts_with(['a', 'e', 'i', 'o']) { "an " } else { "a " }, kind, " "]);
            }
            (Some(kind), _) => out.extend(["the ", kind, " "]),
            (None, _) => {}
        }
        let has_template = |atom| self.phrasebook.has_own(false, atom);
        let is_claim = matches!(value, Term::Compound(_))
            && (has_template(value) || classically_negated(value).is_some_and(has_template));
        if !is_claim || setting.quoted {
            return self.term(out, value);
        }
        out.push('"');
        self.default_literal(out, value, Setting { negated: false, quoted: true });
        out.push('"');
    }

    fn notation(&self) -> Notation {
        Notation { dates_in_words: true, ..self.notation }
    }

    pub fn term(&self, out: &mut String, term: &Term) {
        match term {
            Term::Atom(name) if !name.is_empty() && !name.contains(char::is_control) => out.push_str(name),
            _ => self.notation().write(out, &plainly_named(term), ARGUMENT_PRIORITY),
        }
    }

    fn expression(&self, out: &mut String, term: &Term) {
        match term.as_callable() {
            Some(("+" | "-", [_, _])) => self.notation().write_arithmetic(out, &plainly_named(term)),
            _ => self.term(out, term),
        }
    }

    /// A side of the comparison with this name.
    fn side(&self, out: &mut String, name: &str, term: &Term) {
        match term {
            Term::Compound(_) if !name.starts_with(['@', '\\']) && !matches!(name, "=" | "==") => {
                self.notation().write_arithmetic(out, &plainly_named(term))
            }
            _ => self.expression(out, term),
        }
    }

    /// Appends the values that a claim holds for: ", for any A other than sam", ", where X is at most 3".
    pub fn scope(&self, out: &mut String, any: &[Term], conditions: &[Term]) {
        if !any.is_empty() {
            out.push_str(", for any ");
            enumerate(out, any, "and", |out, var| self.term(out, var));
        }
        if conditions.is_empty() {
            return;
        }
        let subject = Term::tuple(any.iter().cloned());
        if conditions.iter().all(|condition| comparison(condition).is_some_and(|(left, ..)| *left == subject))
        {
            let is_bounded = conditions.iter().filter_map(comparison).any(|(_, name, _)| !excludes(name));
            out.push_str(if is_bounded { " that is " } else { " " });
            self.attributes(out, conditions, ("other than ", "and"));
        } else {
            out.push_str(if any.is_empty() { ", where " } else { " such that " });
            self.conditions(out, conditions);
        }
    }

    /// Appends the cases that the blanks leave out together.
    pub fn exceptions(&self, out: &mut String) {
        if self.blanks.has_exceptions {
            out.push_str(", apart from the cases treated here");
        } else if !self.blanks.tuples.is_empty() {
            out.push_str(", other than ");
            enumerate(out, &self.blanks.tuples, "and", |out, tuple| self.term(out, tuple));
        }
    }

    /// "X is greater than 3 and at most 7, and Y is not sam"
    pub fn conditions(&self, out: &mut String, conditions: &[Term]) {
        let subject = |condition| comparison(condition).map(|(left, ..)| left);
        let runs = conditions
            .chunk_by(|a, b| matches!((comparison(a), comparison(b)), (Some(a), Some(b)) if a.0 == b.0));
        for (index, run) in runs.enumerate() {
            out.push_str(if index == 0 { "" } else { ", and " });
            match (subject(&run[0]), run[0].as_callable()) {
                (Some(subject), _) => {
                    self.side(out, comparison(&run[0]).map_or("", |(_, name, _)| name), subject);
                    out.push_str(" is ");
                    self.attributes(out, run, ("not ", "or"));
                }
                (_, Some((IS_NUMBER, args))) => self.sentence(out, "{0} is a number", args),
                (_, Some((IS_DATE, args))) => self.sentence(out, "{0} is a date", args),
                (_, Some(("not", [inner]))) => match inner.as_callable() {
                    Some((IS_NUMBER, args)) => self.sentence(out, "{0} is not a number", args),
                    Some((IS_DATE, args)) => self.sentence(out, "{0} is not a date", args),
                    _ => {
                        out.push_str("it is not true that (");
                        self.conditions(out, &conjuncts(inner));
                        out.push(')');
                    }
                },
                _ => self.goal(out, &run[0]),
            }
        }
    }

    /// Comparisons that share their left side, without it. Excluded values are listed together.
    fn attributes(&self, out: &mut String, conditions: &[Term], (exclusion, last_joint): (&str, &str)) {
        let comparisons = conditions.iter().filter_map(comparison);
        let (excluded, bounds): (Vec<_>, Vec<_>) = comparisons.partition(|(_, name, _)| excludes(name));
        enumerate(out, &bounds, "and", |out, (left, name, right)| {
            let in_time = order_in_time(name).filter(|_| is_day(left) || is_day(right));
            out.extend([in_time.or(relation(name)).unwrap_or_default(), " "]);
            self.side(out, name, right);
        });
        if !excluded.is_empty() {
            out.extend([if bounds.is_empty() { "" } else { " and " }, exclusion]);
            enumerate(out, &excluded, last_joint, |out, (_, name, right)| self.side(out, name, right));
        }
    }
}

/// Takes "the street " off the end of a sentence so far, and gives "street".
fn take_noun(out: &mut String) -> Option<String> {
    let (before, noun) = out.strip_suffix(' ')?.rsplit_once(' ')?;
    let start = before.strip_suffix("the").filter(|start| start.is_empty() || start.ends_with(' '))?.len();
    let noun = noun.to_owned();
    out.truncate(start);
    Some(noun)
}

/// The term without the underscores that start the names of its variables.
fn plainly_named(term: &Term) -> Cow<'_, Term> {
    const MOST_SUBTERMS: usize = 200;
    let renamed = |part: &Term| {
        let Term::Var(var) = part else { return None };
        let name = var.name()?.strip_prefix('_')?.trim_start_matches('_');
        let name = if name.starts_with(char::is_uppercase) { name.to_owned() } else { format!("X{name}") };
        Some(Term::Var(Var { id: var.id, name: Some(name.into()) }))
    };
    match term.subterms().nth(MOST_SUBTERMS).is_none() && term.subterms().any(|part| renamed(part).is_some())
    {
        true => Cow::Owned(term.substituted(&renamed)),
        false => Cow::Borrowed(term),
    }
}

/// "a, b and c"
fn enumerate<T>(out: &mut String, items: &[T], last_joint: &str, mut write: impl FnMut(&mut String, &T)) {
    for (index, item) in items.iter().enumerate() {
        match index {
            0 => {}
            _ if index + 1 == items.len() => out.extend([" ", last_joint, " "]),
            _ => out.push_str(", "),
        }
        write(out, item);
    }
}

fn conjuncts(mut goal: &Term) -> Vec<Term> {
    let mut conjuncts = Vec::new();
    while let Some((",", [first, rest])) = goal.as_callable() {
        conjuncts.push(first.clone());
        goal = rest;
    }
    conjuncts.push(goal.clone());
    conjuncts
}

fn comparison(condition: &Term) -> Option<(&Term, &str, &Term)> {
    match condition.as_callable()? {
        (name, [left, right]) if relation(name).is_some() || excludes(name) => Some((left, name, right)),
        _ => None,
    }
}

fn excludes(name: &str) -> bool {
    matches!(name, "\\=" | "\\==" | "#<>" | "=\\=")
}

/// What follows "X is" for this operator.
fn relation(name: &str) -> Option<&'static str> {
    Some(match name {
        "=" | "==" | "#=" | "=:=" | "is" => "equal to",
        "#<" | "<" => "less than",
        "#=<" | "=<" => "at most",
        "#>" | ">" => "greater than",
        "#>=" | ">=" => "at least",
        "@<" => "ordered before",
        "@=<" => "not ordered after",
        "@>" => "ordered after",
        "@>=" => "not ordered before",
        _ => return None,
    })
}

fn order_in_time(name: &str) -> Option<&'static str> {
    Some(match name.trim_start_matches('#') {
        "<" => "before",
        "=<" => "on or before",
        ">" => "after",
        ">=" => "on or after",
        _ => return None,
    })
}

/// Is it a date, or a date moved by a known time?
fn is_day(mut term: &Term) -> bool {
    while let Some(("+" | "-", [start, time])) = term.as_callable()
        && matches!((time, time.as_callable()), (Term::Number(_), _) | (_, Some(("months" | "years", [_]))))
    {
        term = start;
    }
    term.as_date().is_some()
}

/// The pattern of a built-in's sentence, as `English::sentence` reads it.
fn built_in(goal: &Term) -> Option<&'static str> {
    Some(match goal.as_callable()? {
        ("=", [_, _]) => "{0} is {1}",
        (",", [_, _]) => "[0] and [1]",
        (";", [_, _]) => "[0] or [1]",
        ("not", [_]) => "it is not true that [0]",
        ("{}", [_]) => "it may be assumed that [0]",
        ("call", [_]) => "[0]",
        (":", [Term::Atom(_), goal]) if goal.as_callable().is_some() => "[1]",
        ("forall", [_, _]) => "for any <0>, [1]",
        ("findall", [_, _, _]) => "{2} lists each {0} such that [1]",
        ("bagof", [_, _, _]) => "{2} lists each {0} such that [1]",
        ("setof", [_, _, _]) => "{2} lists in order each {0} such that [1]",
        ("^", [_, goal]) if goal.as_callable().is_some() => "for some <0>, [1]",
        ("aggregate_all", [operation, _, _]) => match operation.as_callable()? {
            ("count", []) => "{2} is the number of cases in which [1]",
            ("sum", [_]) => "{2} is the sum of (0) over the cases in which [1]",
            ("bag", [_]) => "{2} lists each (0) such that [1]",
            ("set", [_]) => "{2} lists in order each (0) such that [1]",
            ("min", [_, _]) => "{2} gives the least (0), with its /0/, such that [1]",
            ("max", [_, _]) => "{2} gives the greatest (0), with its /0/, such that [1]",
            ("min", [_]) => "{2} is the least (0) such that [1]",
            ("max", [_]) => "{2} is the greatest (0) such that [1]",
            _ => return None,
        },
        ("!", [_]) => "events are followed up to time (0)",
        ("inf", [_, _]) => "the lower limit of {0} is {1}",
        ("sup", [_, _]) => "the upper limit of {0} is {1}",
        ("write", [_]) => "{0} is printed",
        ("nl", []) => "a line is ended",
        ("true", []) => "nothing more is required",
        ("false" | "fail", []) => "the impossible holds",
        _ => return None,
    })
}

/// Is it a collection with `_` for its result? Its negation says that it has none.
fn collects_nothing(name: &str, args: &[Term]) -> bool {
    matches!((name, args), ("bagof" | "setof" | "aggregate_all", [_, _, Term::Var(result)]) if result.name() == Some("_"))
}
