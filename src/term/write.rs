//! Terms as text that reads back as the same term.

use std::fmt::{self, Write};

use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::operators::{self, ARGUMENT_PRIORITY, CLAUSE_PRIORITY, Infix, is_symbol_char};
use super::{CONS, Constraint, NIL, Number, TUPLE, Term, Var, deeper};

/// The priority of `=` and of the comparisons.
const COMPARISON_PRIORITY: u16 = 700;
/// How many items of a list, and how many levels of nesting, an abridged term keeps.
const ABRIDGED_SIZE: usize = 30;

/// How a number that is no integer is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Fractions {
    /// `5/2`
    #[default]
    Ratio,
    /// `2.5`, but `1/3`.
    ExactDecimal,
    /// With this many digits after the point.
    Rounded(u16),
}

/// The choices in writing a term. The default reads back.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Notation {
    pub fractions: Fractions,
    /// As `write/1` does: no quotes, and no spaces around symbols.
    pub bare: bool,
    /// No quotes around atoms, but the spaces as usual.
    pub unquoted: bool,
    /// Cut long lists and deep terms short with `...`.
    pub abridged: bool,
    /// Write dates as "1 March 2026".
    pub dates_in_words: bool,
}

impl Notation {
    /// Appends the term, in parentheses if its priority is above `priority`.
    pub fn write(self, out: &mut String, term: &Term, priority: u16) {
        self.writer(out, term).term(term, priority, false);
    }

    /// Appends the term as a side of a comparison is written.
    pub fn write_arithmetic(self, out: &mut String, term: &Term) {
        self.writer(out, term).term(term, ARGUMENT_PRIORITY, true);
    }

    fn writer<'a>(self, out: &'a mut String, root: &'a Term) -> Writer<'a> {
        Writer { out, notation: self, root, depth: 0, shared_blanks: None, stop: None, visits: 0 }
    }

    pub fn text(self, term: &Term) -> String {
        let mut out = String::new();
        self.write(&mut out, term, CLAUSE_PRIORITY);
        out
    }

    /// The same, unless `stop` ends it. A term that shares its parts may have a text of any length.
    pub fn text_until(self, term: &Term, stop: &mut dyn FnMut() -> bool) -> Option<String> {
        let mut out = String::new();
        let mut stop = || stop();
        let mut writer = Writer { stop: Some(&mut stop), ..self.writer(&mut out, term) };
        writer.term(term, CLAUSE_PRIORITY, false);
        (writer.visits != STOPPED).then_some(out)
    }
}

/// `Writer::visits` once the writing is given up.
const STOPPED: usize = usize::MAX;

struct Writer<'a> {
    out: &'a mut String,
    notation: Notation,
    root: &'a Term,
    depth: usize,
    /// For each unnamed variable of `root`, its number if it occurs twice. Found on first need.
    shared_blanks: Option<FxHashMap<u32, Option<usize>>>,
    stop: Option<&'a mut dyn FnMut() -> bool>,
    /// The subterms since `stop` was last asked.
    visits: usize,
}

impl Writer<'_> {
    fn is_stopped(&mut self) -> bool {
        const INTERVAL: usize = 256;
        match (&mut self.stop, self.visits) {
            (None, _) | (_, STOPPED) => {}
            (Some(stop), INTERVAL) => self.visits = if stop() { STOPPED } else { 0 },
            _ => self.visits += 1,
        }
        self.visits == STOPPED
    }

    /// `arithmetic` says that the term is a side of a comparison, where sums are spaced.
    fn term(&mut self, term: &Term, priority: u16, arithmetic: bool) {
        match term {
            _ if self.is_stopped() => {}
            Term::Var(var) => self.variable(var),
            Term::Atom(name) => self.atom(name),
            Term::Text(text) => self.quoted(text, '"'),
            Term::Number(number) => self.number(number, priority, self.notation.fractions),
            Term::Compound(_) if self.notation.dates_in_words && term.as_date().is_some() => {
                self.out.extend(term.as_date().map(super::Date::in_english));
            }
            Term::Compound(_) if self.notation.abridged && self.depth >= ABRIDGED_SIZE => self.token("..."),
            Term::Compound(compound) => {
                self.depth += 1;
                deeper(|| match (compound.functor(), compound.args()) {
                    (CONS, [_, _]) => self.list(term),
                    (name, args) => self.compound(name, args, priority, arithmetic),
                });
                self.depth -= 1;
            }
        }
    }

    fn compound(&mut self, name: &str, args: &[Term], priority: u16, arithmetic: bool) {
        match args {
            [left, right] if name != "|" => {
                if let Some(op) = operators::infix(name) {
                    let write = |w: &mut Self| w.infix(name, op, [left, right], arithmetic);
                    return self.parenthesised(op.priority > priority, write);
                }
            }
            [only] if name == TUPLE => {
                self.out.push('(');
                self.term(only, ARGUMENT_PRIORITY, false);
                return self.out.push_str(",)");
            }
            [inner] if name == "{}" => {
                self.out.push('{');
                self.term(inner, CLAUSE_PRIORITY, false);
                return self.out.push('}');
            }
            [operand] if matches!(name, "not" | "\\+") || name == "-" && is_primary(operand) => {
                if let Some(op) = operators::prefix(name) {
                    return self.parenthesised(op.priority > priority, |w| {
                        w.token(name);
                        if name != "-" {
                            w.out.push(' ');
                        }
                        w.operand(operand, op.operand, false);
                    });
                }
            }
            _ => {}
        }
        if matches!(name, NIL | "{}") {
            self.quoted(name, '\'')
        } else if name != TUPLE {
            self.atom(name)
        }
        for (index, arg) in args.iter().enumerate() {
            self.out.push(if index == 0 { '(' } else { ',' });
            self.term(arg, ARGUMENT_PRIORITY, false);
        }
        self.out.push(')');
    }

    fn infix(&mut self, name: &str, op: Infix, [left, right]: [&Term; 2], arithmetic: bool) {
        let is_word = name.starts_with(char::is_alphabetic);
        let is_loose = op.priority >= COMPARISON_PRIORITY;
        let spaced = is_word || !self.notation.bare && (is_loose || arithmetic && matches!(name, "+" | "-"));
        let arithmetic = if is_loose { is_arithmetic_comparison(name) } else { arithmetic };
        match left {
            Term::Number(number) if name == "/" && arithmetic => {
                self.number(number, op.left - 1, self.notation.fractions)
            }
            // The date 12/25/2020 starts with the fraction 12/25.
            Term::Number(number) if name == "/" => self.number(number, op.left, Fractions::Ratio),
            _ => self.operand(left, op.left, arithmetic),
        }
        match name {
            "," if spaced && matches!(left, Term::Compound(_)) => self.out.push_str(", "),
            "," => self.out.push(','),
            _ if spaced => self.out.extend([" ", name, " "]),
            _ => self.token(name),
        }
        match right {
            // Nothing that follows can be taken for the operand of a word such as `table`.
            Term::Atom(word) if is_loose && is_plain_word(word) => self.token(word),
            _ => self.operand(right, op.right, arithmetic),
        }
    }

    fn operand(&mut self, term: &Term, priority: u16, arithmetic: bool) {
        let enclose = !self.notation.bare && matches!(term, Term::Atom(name) if is_operator(name));
        self.parenthesised(enclose, |w| w.term(term, priority, arithmetic));
    }

    fn parenthesised(&mut self, enclose: bool, write: impl FnOnce(&mut Self)) {
        self.out.extend(enclose.then_some('('));
        write(self);
        self.out.extend(enclose.then_some(')'));
    }

    fn list(&mut self, mut rest: &Term) {
        let mut written = 0;
        while let Some((CONS, [item, tail])) = rest.as_callable() {
            if self.notation.abridged && written == ABRIDGED_SIZE {
                return self.out.push_str("|...]");
            }
            self.out.push(if written == 0 { '[' } else { ',' });
            self.term(item, ARGUMENT_PRIORITY, false);
            (rest, written) = (tail, written + 1);
        }
        if !matches!(rest.as_callable(), Some((NIL, []))) {
            self.out.push('|');
            self.term(rest, ARGUMENT_PRIORITY, false);
        }
        self.out.push(']');
    }

    fn variable(&mut self, var: &Var) {
        if let Some(name) = var.name() {
            return self.out.push_str(name);
        }
        self.out.push('_');
        let reach = if self.notation.abridged { ABRIDGED_SIZE * ABRIDGED_SIZE } else { usize::MAX };
        let shared = self.shared_blanks.get_or_insert_with(|| shared_blanks(self.root, reach));
        if let Some(Some(number)) = shared.get(&var.id) {
            let _ = write!(self.out, "_{number}");
        }
    }

    fn atom(&mut self, name: &str) {
        let is_symbol =
            || !matches!(name, "" | ".") && name.chars().all(is_symbol_char) && !name.contains("/*");
        if is_plain_word(name) {
            self.out.push_str(name);
        } else if is_symbol() || matches!(name, NIL | TUPLE | "{}" | "!" | ";") {
            self.token(name);
        } else {
            self.quoted(name, '\'');
        }
    }

    fn quoted(&mut self, text: &str, quote: char) {
        if self.notation.bare || self.notation.unquoted && quote == '\'' {
            return self.out.push_str(text);
        }
        self.out.push(quote);
        for c in text.chars() {
            match c {
                '\n' => self.out.push_str("\\n"),
                '\t' => self.out.push_str("\\t"),
                _ if c == '\\' || c == quote => self.out.extend(['\\', c]),
                _ if c.is_control() => drop(write!(self.out, "\\x{:x}\\", u32::from(c))),
                _ => self.out.push(c),
            }
        }
        self.out.push(quote);
    }

    fn number(&mut self, number: &Number, priority: u16, fractions: Fractions) {
        let decimal = match fractions {
            _ if number.is_integer() => None,
            Fractions::Ratio => None,
            Fractions::ExactDecimal => exact_decimal(number),
            Fractions::Rounded(digits) => Some(rounded(number, digits.into())),
        };
        let is_ratio = decimal.is_none() && !number.is_integer();
        let negative = number.sign().is_lt();
        let enclose = is_ratio && operators::infix("/").is_some_and(|op| op.priority > priority)
            || negative && operators::prefix("-").is_some_and(|op| op.priority > priority);
        self.parenthesised(enclose, |w| {
            w.token(if negative { "-" } else { "" });
            let _ = match decimal {
                Some(digits) => w.out.write_str(&digits),
                None => write!(w.out, "{}", number.abs()),
            };
        });
    }

    /// Appends text, apart from what came before if the two would read as one symbol.
    fn token(&mut self, text: &str) {
        if text.starts_with(is_symbol_char) && self.out.ends_with(is_symbol_char) {
            self.out.push(' ');
        }
        self.out.push_str(text);
    }
}

fn is_plain_word(name: &str) -> bool {
    let is_ascii_word = || name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    name.starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase())
        && (is_ascii_word() || name.chars().all(|c| c.is_alphanumeric() || c == '_'))
}

fn is_operator(name: &str) -> bool {
    operators::infix(name).is_some() || operators::prefix(name).is_some()
}

fn is_arithmetic_comparison(name: &str) -> bool {
    name.starts_with(['#', '.']) || matches!(name, "is" | "=:=" | "=\\=" | "<" | "=<" | "<=" | ">" | ">=")
}

/// Can the term follow a minus sign directly, and still read back?
fn is_primary(term: &Term) -> bool {
    match term.as_callable() {
        Some((name, _)) => !is_operator(name) && name != "{}",
        None => matches!(term, Term::Var(_)),
    }
}

/// Looks at the first `reach` subterms only.
fn shared_blanks(root: &Term, reach: usize) -> FxHashMap<u32, Option<usize>> {
    let (mut blanks, mut shared) = (FxHashMap::default(), 0);
    for term in root.subterms().take(reach) {
        let Term::Var(var @ Var { name: None, .. }) = term else { continue };
        let seen_again = |number: &mut Option<usize>| {
            shared += usize::from(number.is_none());
            number.get_or_insert(shared);
        };
        blanks.entry(var.id).and_modify(seen_again).or_insert(None);
    }
    blanks
}

/// The digits of the magnitude, with halves rounded up.
fn rounded(number: &Number, digits: u32) -> String {
    let big = number.to_big();
    let scaled: BigInt =
        (big.numer().abs() * BigInt::from(10).pow(digits) * 2 + big.denom()) / (big.denom() * 2);
    let (mut text, digits) = (scaled.to_string(), digits as usize);
    text.insert_str(0, &"0".repeat((digits + 1).saturating_sub(text.len())));
    if digits > 0 {
        text.insert(text.len() - digits, '.');
    }
    text
}

/// The digits of the magnitude, if they end. Then they end within as many as the denominator has bits.
fn exact_decimal(number: &Number) -> Option<String> {
    let denominator = number.to_big().into_raw().1;
    let digits = u32::try_from(denominator.bits()).ok()?;
    let ends = (BigInt::from(10).pow(digits) % denominator).is_zero();
    ends.then(|| rounded(number, digits).trim_end_matches('0').to_owned())
}

impl Term {
    /// The term as `write/1` prints it, unless `stop` ends that.
    pub(crate) fn unquoted(&self, stop: &mut dyn FnMut() -> bool) -> Option<String> {
        Notation { bare: true, ..Notation::default() }.text_until(self, stop)
    }

    /// The items joined by commas, as in a rule's body. With none it is `true`.
    pub(crate) fn tuple(items: impl DoubleEndedIterator<Item = Term>) -> Self {
        items.rev().reduce(|rest, item| Self::compound(",", vec![item, rest])).unwrap_or(Self::atom("true"))
    }
}

impl Constraint {
    /// The goal that posts it.
    pub(crate) fn to_term(&self) -> Term {
        let relate =
            |name: &str, left: &Term, right: &Term| Term::compound(name, vec![left.clone(), right.clone()]);
        match self {
            Self::Differs(left, right) => match (left.as_list(), right.as_list()) {
                (Some(lefts), Some(rights)) if lefts.len() == rights.len() => {
                    let [left, right] = [lefts, rights].map(|items| Term::tuple(items.into_iter().cloned()));
                    relate("\\=", &left, &right)
                }
                _ => relate("\\=", left, right),
            },
            Self::Compare(left, relation, right) => relate(relation.symbol(), left, right),
            Self::Numeric(days @ Term::Compound(_)) => {
                relate("#<>", days, &Term::compound("/", vec![1.into(), 2.into()]))
            }
            Self::Numeric(var) => relate("#=", var, var),
            Self::Waits(goal) => goal.clone(),
            Self::NonNumeric(var) => Term::compound("not", vec![relate("#=", var, var)]),
        }
    }
}

impl fmt::Display for Term {
    /// Writes the term so that it reads back, with fractions as `5/2`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Notation::default().text(self))
    }
}

impl fmt::Display for Constraint {
    /// Writes the goal that posts it. "X is a number" is `X #= X`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_term().fmt(f)
    }
}
