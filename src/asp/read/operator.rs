//! The binary operators of terms.

use super::parser::Parser;
use crate::asp::ast::{DIVIDE, INTERVAL};
use crate::asp::formula::{AND, EQUIVALENT, IMPLIED, IMPLIES, OR, XOR, is_formula, relation_name};
use crate::term::Term;

pub(super) const NEGATION_PRIORITY: u8 = 5;
pub(super) const UNARY_PRIORITY: u8 = 18;

pub(super) struct Operator {
    pub priority: u8,
    pub functor: &'static str,
    /// How many tokens it takes.
    pub length: usize,
}

impl Operator {
    /// The operator that comes next, after this operand.
    pub fn next(parser: &Parser, left: &Term) -> Option<Self> {
        if let Some(operator) = parser.in_formula.then(|| Self::of_formula(parser, left)).flatten() {
            return Some(operator);
        }
        let (priority, functor) = match parser.peek(0) {
            "+" if parser.in_head && parser.sees("+-") => return None,
            INTERVAL => (11, INTERVAL),
            "^" if parser.reads_powers => (UNARY_PRIORITY + 1, "^"),
            "^" => (12, "^"),
            "?" => (13, "?"),
            "&" => (14, "&"),
            "+" => (15, "+"),
            "-" => (15, "-"),
            "*" => (16, "*"),
            "/" => (16, DIVIDE),
            "\\" | "mod" => (16, "\\"),
            "**" => (17, "**"),
            _ => return None,
        };
        Some(Self { priority, functor, length: 1 })
    }

    /// A connective or a relation, as EZCSP has them inside `required`.
    fn of_formula(parser: &Parser, left: &Term) -> Option<Self> {
        let (priority, functor, length) = match parser.peek(0) {
            _ if parser.sees("<->") => (1, EQUIVALENT, 3),
            _ if parser.sees("->") => (1, IMPLIES, 2),
            _ if parser.sees("<-") && is_formula(left) => (1, IMPLIED, 2),
            _ if parser.sees("\\/") => (2, OR, 2),
            _ if parser.sees("/\\") => (4, AND, 2),
            "xor" | "\\" if is_formula(left) => (3, XOR, 1),
            symbol => (6, relation_name(super::rule::relation_of(symbol)?), 1),
        };
        Some(Self { priority, functor, length })
    }

    /// The least priority of an operator in its right operand.
    pub fn right_priority(&self) -> u8 {
        self.priority + u8::from(self.functor != "**" && self.priority < UNARY_PRIORITY)
    }

    pub fn is_logical(&self) -> bool {
        self.priority < 10
    }
}
