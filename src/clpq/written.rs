//! Rows as the constraints that answers show.

use super::{Row, Var};
use crate::term::{Constraint, Number, Term};

impl Row {
    /// The row, solved for its last variable: `E #=< S + 2`.
    pub fn constraint(&self, mut var: impl FnMut(Var) -> Term) -> Constraint {
        let Some(((subject, scale), others)) = self.expr.terms.split_last() else {
            return Constraint::Compare(
                self.expr.constant.clone().into(),
                self.relation,
                Number::ZERO.into(),
            );
        };
        let relation = if scale.sign().is_lt() { self.relation.flipped() } else { self.relation };
        let mut parts: Vec<(Option<Term>, Number)> =
            others.iter().map(|(at, factor)| (Some(var(*at)), -&(factor / scale))).collect();
        if !self.expr.constant.is_zero() || parts.is_empty() {
            parts.push((None, -&(&self.expr.constant / scale)));
        }
        parts.sort_by_key(|(_, factor)| factor.sign().is_lt());
        let product = |var: Option<Term>, factor: Number| match var {
            Some(var) if factor == Number::ONE => var,
            Some(var) if factor == -&Number::ONE => Term::compound("-", vec![var]),
            Some(var) => Term::compound("*", vec![factor.into(), var]),
            None => factor.into(),
        };
        let sum = parts.into_iter().fold(None, |sum, (var, factor)| {
            Some(match sum {
                None => product(var, factor),
                Some(sum) => Term::compound(
                    if factor.sign().is_lt() { "-" } else { "+" },
                    vec![sum, product(var, factor.abs())],
                ),
            })
        });
        Constraint::Compare(var(*subject), relation, sum.unwrap_or(Number::ZERO.into()))
    }
}
