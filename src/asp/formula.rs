//! The names of relations, connectives and functions where they are functors: in lparse's comparisons, and in
//! EZCSP's `required`.

use super::ast::CARET;
use crate::term::{Relation, Term};

pub(super) const NOT: &str = "neg";
pub(super) const AND: &str = "and";
pub(super) const OR: &str = "or";
pub(super) const XOR: &str = "xor";
pub(super) const IMPLIES: &str = "impl";
pub(super) const IMPLIED: &str = "implied";
pub(super) const EQUIVALENT: &str = "iff";
/// `$list(N)` stands for the values of the elements `N, key, value`, in the order of their keys.
pub(super) const LISTED: &str = "$list";

/// Functions that we lack, and whose names are seldom meant as data.
pub(super) const LACKING: [&str; 13] =
    ["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "ln", "log10"];

pub(super) const RELATIONS: [(&str, Relation); 8] = [
    ("eq", Relation::Eq),
    ("neq", Relation::Ne),
    ("lt", Relation::Lt),
    ("le", Relation::Le),
    ("leq", Relation::Le),
    ("gt", Relation::Gt),
    ("ge", Relation::Ge),
    ("geq", Relation::Ge),
];

pub(super) fn relation_name(relation: Relation) -> &'static str {
    RELATIONS.iter().find(|(_, own)| *own == relation).map_or("", |(name, _)| name)
}

pub(super) fn relation_named(name: &str) -> Option<Relation> {
    RELATIONS.iter().find(|(own, _)| *own == name).map(|(_, relation)| *relation)
}

pub(super) fn is_formula(term: &Term) -> bool {
    match term.as_callable() {
        Some((NOT, [_]) | (AND | OR | XOR | IMPLIES | IMPLIED | EQUIVALENT, [_, _])) => true,
        Some((CARET, [_, power])) => is_formula(power),
        Some((name, [_, _])) => relation_named(name).is_some(),
        _ => false,
    }
}
