//! Writes a ground program as an SMT-LIB 2 script (Lierler and Susman, sections 3 and 7).
//!
//! The formula is the input completion: tests are the input, and each other atom is true exactly where a
//! rule supports it. Inside a positive cycle an atom also has a level, above those that support it.

use std::fmt::Write;

use super::flat::{Atom, Conclusion, Flat, FlatRule, Lit, Meaning, Sum, common_factor, range_rows};
use super::lower::is_made_up;
use crate::clpq::{Row, Var};
use crate::term::{Number, Relation};

struct Script<'a> {
    flat: &'a Flat,
    cycles: Vec<Option<usize>>,
    text: String,
}

/// The script is satisfiable exactly when the program has an answer set, in which its query holds if it
/// has one. Optimisation and preferences do not show in it.
pub(super) fn script(flat: &Flat, has_query: bool) -> String {
    let mut script = Script { flat, cycles: flat.cycles(&[]), text: String::new() };
    let has = |integer: bool| flat.variables.iter().any(|variable| variable.integer == integer);
    // Levels need no more than an order, so they are of the sort that is there anyway.
    let (logic, level_sort) = match (has(true), has(false)) {
        (true, true) => ("QF_LIRA", "Int"),
        (false, true) => ("QF_LRA", "Real"),
        _ => ("QF_LIA", "Int"),
    };
    script.line(format!(
        "(set-info :smt-lib-version 2.6)\n(set-option :produce-models true)\n(set-logic {logic})"
    ));
    script.declare(level_sort);
    let mut supports: Vec<Vec<&FlatRule>> = vec![Vec::new(); flat.atoms.len()];
    for rule in &flat.rules {
        match rule.head.atom() {
            Some(atom) => supports[atom as usize].push(rule),
            None => script.assert(format!("(not {})", script.body(rule, None))),
        }
    }
    for (atom, rules) in (0..).zip(&supports).skip(1) {
        script.complete(atom, rules);
    }
    if has_query {
        script.assert(nary(
            "or",
            "false",
            flat.queries.iter().map(|(atom, _)| script.literal(Lit::of(*atom))),
        ));
    }
    script.text + "(check-sat)\n"
}

/// `(operator a b ...)`, which the standard does not allow with fewer than two operands.
fn nary(operator: &str, neutral: &str, operands: impl Iterator<Item = String>) -> String {
    let mut operands: Vec<String> = operands.filter(|operand| operand != neutral).collect();
    match operands.len() {
        0 => neutral.to_owned(),
        1 => operands.remove(0),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}

/// Quoting does not keep `|and|` apart from `and`, so each name starts with its kind and a space.
fn symbol(kind: &str, name: impl std::fmt::Display) -> String {
    let mut symbol = format!("|{kind} ");
    for byte in name.to_string().bytes() {
        match byte {
            b' '..=b'~' if !b"|\\%".contains(&byte) => symbol.push(byte.into()),
            _ => _ = write!(symbol, "%{byte:02X}"),
        }
    }
    symbol + "|"
}

fn number(value: &Number, integer: bool) -> String {
    let (top, bottom) = (value.numerator().abs(), value.denominator());
    let size = match (integer, value.is_integer()) {
        (true, _) => top.to_string(),
        (false, true) => format!("{top}.0"),
        (false, false) => format!("(/ {top}.0 {bottom}.0)"),
    };
    if value.sign().is_lt() { format!("(- {size})") } else { size }
}

impl Script<'_> {
    fn line(&mut self, line: String) {
        self.text.extend([&line, "\n"]);
    }

    fn assert(&mut self, formula: String) {
        self.line(format!("(assert {formula})"));
    }

    fn declare(&mut self, level_sort: &str) {
        for (var, variable) in (0..).zip(&self.flat.variables) {
            self.line(format!(
                "(declare-const {} {})",
                self.variable(var),
                if variable.integer { "Int" } else { "Real" }
            ));
            range_rows(self.flat, var).for_each(|row| self.assert(self.constraint(&row)));
        }
        for atom in 1..self.flat.atoms.len() as Atom {
            if !self.is_declared(atom) {
                continue;
            }
            self.line(format!("(declare-const {} Bool)", self.atom(atom)));
            if self.cycles[atom as usize].is_some() {
                self.line(format!("(declare-const {} {level_sort})", symbol("level", atom)));
            }
        }
    }

    /// Tests are written out where they occur, and so are settled atoms, but for the program's own facts.
    fn is_declared(&self, atom: Atom) -> bool {
        let entry = &self.flat.atoms[atom as usize];
        match entry.meaning {
            Meaning::Test(_) => false,
            Meaning::User(_) | Meaning::HasValue(_) => entry.settled != Some(false),
            _ => entry.settled.is_none(),
        }
    }

    fn complete(&mut self, atom: Atom, rules: &[&FlatRule]) {
        if !self.is_declared(atom) {
            return;
        }
        let name = self.atom(atom);
        if self.flat.atoms[atom as usize].settled.is_some() {
            return self.assert(name);
        }
        if let Some(sum) = self.flat.sum(atom) {
            return self.assert(format!("(= {name} {})", self.sum(sum)));
        }
        let forcing = rules.iter().filter(|rule| rule.head == Conclusion::Atom(atom));
        let forced = nary("or", "false", forcing.map(|rule| self.body(rule, None)));
        let supported = nary("or", "false", rules.iter().map(|rule| self.body(rule, Some(atom))));
        if forced == supported {
            return self.assert(format!("(= {name} {forced})"));
        }
        if forced != "false" {
            self.assert(format!("(=> {forced} {name})"));
        }
        if supported != "true" {
            self.assert(format!("(=> {name} {supported})"));
        }
    }

    /// A rule's body; as support for an atom, with the levels of that atom's cycle.
    fn body(&self, rule: &FlatRule, supported: Option<Atom>) -> String {
        let level_below = |lit: &Lit| {
            let head = supported.filter(|_| lit.is_positive())?;
            (self.cycles[head as usize]? == self.cycles[lit.atom() as usize]?)
                .then(|| format!("(< {} {})", symbol("level", lit.atom()), symbol("level", head)))
        };
        nary(
            "and",
            "true",
            rule.body.iter().map(|&lit| self.literal(lit)).chain(rule.body.iter().filter_map(level_below)),
        )
    }

    /// In whole numbers, of the sort that is there anyway.
    fn sum(&self, Sum { terms, bound }: &Sum) -> String {
        let variables = &self.flat.variables;
        let integer = variables.is_empty() || variables.iter().any(|variable| variable.integer);
        let unit = common_factor(terms.iter().map(|(_, weight)| weight));
        let whole = |value: &Number| number(&(value / &unit).ceiling(), integer);
        let term = |(lit, weight): &(Lit, Number)| {
            format!("(ite {} {} {})", self.literal(*lit), whole(weight), whole(&Number::ZERO))
        };
        format!("(>= {} {})", nary("+", "0", terms.iter().map(term)), whole(bound))
    }

    fn literal(&self, lit: Lit) -> String {
        match (self.flat.simplified(lit), self.flat.row(lit)) {
            (Lit::TRUE, _) => "true".to_owned(),
            (Lit::FALSE, _) => "false".to_owned(),
            (_, Some(row)) => self.constraint(&row),
            _ if lit.is_positive() => self.atom(lit.atom()),
            _ => format!("(not {})", self.atom(lit.atom())),
        }
    }

    fn atom(&self, atom: Atom) -> String {
        match self.flat.meaning(atom) {
            Meaning::User(term) if !is_made_up(term) => symbol("atom", term),
            Meaning::HasValue(var) => symbol("defined", &self.flat.variables[*var as usize].name),
            _ => symbol("aux", atom),
        }
    }

    fn variable(&self, var: Var) -> String {
        let variable = &self.flat.variables[var as usize];
        symbol(if variable.is_named { "var" } else { "value" }, &variable.name)
    }

    fn constraint(&self, row: &Row) -> String {
        let integer = self.flat.is_integral(&row.expr);
        let product = |(var, coefficient): &(Var, Number)| match *coefficient == Number::ONE {
            true => self.variable(*var),
            false => format!("(* {} {})", number(coefficient, integer), self.variable(*var)),
        };
        let relation = match row.relation {
            Relation::Eq => "=",
            Relation::Ne => "distinct",
            Relation::Lt => "<",
            Relation::Le => "<=",
            Relation::Gt => ">",
            Relation::Ge => ">=",
        };
        let sum = nary("+", "0", row.expr.terms.iter().map(product));
        format!("({relation} {sum} {})", number(&-&row.expr.constant, integer))
    }
}
