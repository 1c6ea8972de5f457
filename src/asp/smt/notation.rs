//! The symbols of a script, and its arithmetic.

use std::fmt::{Display, Write};

use crate::asp::flat::{Atom, Flat, Lit, Meaning, Variable, common_factor};
use crate::asp::ground::{Product, holds_symbolic};
use crate::asp::lower::is_made_up;
use crate::clpq::{Linear, Row, Var};
use crate::term::{Number, Relation, Term};

pub(super) struct Notation {
    /// What stands for each atom: a symbol, `true`, `false`, or a test written out.
    pub atoms: Vec<String>,
    /// Each variable's symbol, and whether it is an integer.
    pub variables: Vec<(String, bool)>,
    /// Are levels and sums integers? They are of a sort that is there anyway.
    pub counts_in_integers: bool,
}

/// `(operator a b ...)`, which the standard does not allow with fewer than two operands.
pub(super) fn nary(operator: &str, neutral: &str, operands: impl IntoIterator<Item = String>) -> String {
    let mut operands: Vec<String> = operands.into_iter().filter(|operand| operand != neutral).collect();
    match operands.len() {
        0 => neutral.to_owned(),
        1 => operands.remove(0),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}

/// Quoting does not keep `|and|` apart from `and`, so each name starts with its kind and a space.
pub(super) fn symbol(kind: &str, name: impl Display) -> String {
    let mut symbol = format!("|{kind} ");
    for byte in name.to_string().bytes() {
        match byte {
            b' '..=b'~' if !b"|\\%".contains(&byte) => symbol.push(byte.into()),
            _ => _ = write!(symbol, "%{byte:02X}"),
        }
    }
    symbol + "|"
}

pub(super) fn level(atom: Atom) -> String {
    symbol("level", atom)
}

/// The symbol of an atom that is the program's own.
pub(super) fn own_symbol(flat: &Flat, atom: Atom) -> Option<String> {
    match flat.meaning(atom) {
        Meaning::User(term) if !is_made_up(term) && !holds_symbolic(term) => Some(symbol("atom", term)),
        Meaning::HasValue(var) => Some(symbol("defined", &flat.variables[*var as usize].name)),
        _ => None,
    }
}

pub(super) fn declaration(symbol: &str, sort: &str) -> String {
    format!("(declare-const {symbol} {sort})")
}

pub(super) fn sort(integer: bool) -> &'static str {
    if integer { "Int" } else { "Real" }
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

fn variable_symbol(var: Var, variable: &Variable) -> String {
    match &variable.name {
        _ if variable.is_derived => symbol("term", var),
        name if variable.is_named => symbol("var", name),
        Term::Text(name) => symbol("query", name),
        Term::Number(_) => symbol("term", var),
        name => symbol("value", name),
    }
}

impl Notation {
    /// Unless it `names_tests`, they are written out where they occur.
    pub fn new(flat: &Flat, names_tests: bool) -> Self {
        let variables = (0..).zip(&flat.variables).map(|(var, own)| (variable_symbol(var, own), own.integer));
        let counts_in_integers = flat.variables.is_empty() || flat.variables.iter().any(|own| own.integer);
        let mut notation = Self { atoms: Vec::new(), variables: variables.collect(), counts_in_integers };
        for (atom, entry) in (0..).zip(&flat.atoms) {
            let written = match (entry.settled, &entry.meaning) {
                (Some(truth), _) => truth.to_string(),
                (_, Meaning::Test(row)) if !names_tests => notation.row(row),
                _ => own_symbol(flat, atom).unwrap_or_else(|| symbol("aux", atom)),
            };
            notation.atoms.push(written);
        }
        notation
    }

    /// A further atom, and its declaration.
    pub fn new_atom(&mut self) -> (Atom, String) {
        let atom = self.atoms.len();
        self.atoms.push(symbol("aux", atom));
        (atom as Atom, declaration(&self.atoms[atom], "Bool"))
    }

    pub fn new_variable(&mut self, integer: bool) -> (Var, String) {
        let var = self.variables.len();
        self.variables.push((symbol("term", var), integer));
        (var as Var, declaration(&self.variables[var].0, sort(integer)))
    }

    pub fn literal(&self, lit: Lit) -> String {
        match &*self.atoms[lit.atom() as usize] {
            atom if lit.is_positive() => atom.to_owned(),
            "true" => "false".to_owned(),
            "false" => "true".to_owned(),
            atom => format!("(not {atom})"),
        }
    }

    pub fn is_integral(&self, expr: &Linear) -> bool {
        expr.terms.iter().all(|(var, _)| self.variables[*var as usize].1)
    }

    pub fn row(&self, row: &Row) -> String {
        self.comparison(&[], &row.expr, row.relation)
    }

    /// The weights of the formulas that hold, plus the expression, against zero. All is scaled to whole
    /// numbers, which each logic allows as coefficients.
    pub fn comparison(&self, weights: &[(String, Number)], expr: &Linear, relation: Relation) -> String {
        let integer = if expr.terms.is_empty() { self.counts_in_integers } else { self.is_integral(expr) };
        let factors = weights.iter().map(|term| &term.1).chain(expr.terms.iter().map(|term| &term.1));
        let unit = Some(common_factor(factors.chain([&expr.constant]))).filter(|unit| !unit.is_zero());
        let (unit, zero) = (unit.unwrap_or(Number::ONE), number(&Number::ZERO, integer));
        let paid = |(formula, weight): &(String, Number)| {
            format!("(ite {formula} {} {zero})", number(&(weight / &unit), integer))
        };
        let terms = expr.terms.iter().map(|(var, factor)| self.multiple(*var, &(factor / &unit), integer));
        let relation = match relation {
            Relation::Eq => "=",
            Relation::Ne => "distinct",
            Relation::Lt => "<",
            Relation::Le => "<=",
            Relation::Gt => ">",
            Relation::Ge => ">=",
        };
        let sum = nary("+", &zero, weights.iter().map(paid).chain(terms));
        format!("({relation} {sum} {})", number(&(&-&expr.constant / &unit), integer))
    }

    pub fn product(&self, Product { result, left, right, .. }: &Product) -> String {
        let (result, integer) = &self.variables[*result as usize];
        let [left, right] = [left, right].map(|factor| {
            let terms = factor.terms.iter().map(|(var, factor)| self.multiple(*var, factor, *integer));
            nary("+", &number(&Number::ZERO, *integer), terms.chain([number(&factor.constant, *integer)]))
        });
        format!("(= {result} (* {left} {right}))")
    }

    fn multiple(&self, var: Var, factor: &Number, integer: bool) -> String {
        let variable = match &self.variables[var as usize] {
            (symbol, true) if !integer => format!("(to_real {symbol})"),
            (symbol, _) => symbol.clone(),
        };
        if *factor == Number::ONE { variable } else { format!("(* {} {variable})", number(factor, integer)) }
    }
}
