//! The normal form of a test.

use std::cmp::Ordering;

use super::{Flat, Lit, Meaning, tighten};
use crate::clpq::{Linear, Row, Var};
use crate::term::{Number, Relation};

impl Flat {
    /// Has it variables, and only integers?
    pub fn is_integral(&self, expr: &Linear) -> bool {
        !expr.terms.is_empty() && expr.terms.iter().all(|(var, _)| self.variables[*var as usize].integer)
    }

    /// The literal for `expr relation 0`. Equivalent constraints share one test.
    pub fn test(&mut self, expr: Linear, relation: Relation) -> Lit {
        if let Some(holds) = self.decided_by_ranges(&expr, relation) {
            return Lit::constant(holds);
        }
        let mut row = Row { expr, relation };
        let leading = row.expr.terms.last().map_or(Number::ONE, |(_, coefficient)| coefficient.clone());
        row.expr.scale(&(&Number::ONE / &leading));
        if leading.sign().is_lt() {
            row.relation = relation.flipped();
        }
        let positive = matches!(row.relation, Relation::Eq | Relation::Le | Relation::Lt);
        if !positive {
            row.relation = row.relation.negated();
        }
        if self.is_integral(&row.expr) && !tighten(&mut row) {
            return Lit::constant(!positive);
        }
        Lit::new(self.atom(Meaning::Test(Box::new(row))), positive)
    }

    /// The truth of a constraint, if the ranges of its variables' sorts settle it.
    fn decided_by_ranges(&self, expr: &Linear, relation: Relation) -> Option<bool> {
        let (mut least, mut greatest) = (expr.constant.clone(), expr.constant.clone());
        for (var, coefficient) in &expr.terms {
            let (low, high) = self.variables[*var as usize].range.as_ref()?;
            let (low, high) = (coefficient * low, coefficient * high);
            least = &least + std::cmp::min(&low, &high);
            greatest = &greatest + std::cmp::max(&low, &high);
        }
        let (least, greatest) = (least.sign(), greatest.sign());
        let signs = [least, greatest, Ordering::Equal.clamp(least, greatest)];
        let holds = relation.accepts(least);
        signs.iter().all(|&sign| relation.accepts(sign) == holds).then_some(holds)
    }
}

pub(in crate::asp) fn equation(expr: Linear, value: &Number) -> Row {
    Row { expr: Linear { constant: &expr.constant - value, ..expr }, relation: Relation::Eq }
}

/// The rows that keep a mixed atom's variable within its sort.
pub(in crate::asp) fn range_rows(flat: &Flat, var: Var) -> impl Iterator<Item = Row> {
    let ends = flat.variables[var as usize]
        .range
        .iter()
        .flat_map(|(low, high)| [(low, Relation::Ge), (high, Relation::Le)]);
    ends.map(move |(end, relation)| Row { expr: Linear { constant: -end, ..Linear::var(var) }, relation })
}
