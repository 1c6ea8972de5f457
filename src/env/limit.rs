//! The bound of an expression where some variables each stand for one value. It is a function of those.

use super::dimension::Dimension;
use super::{Env, Sort};
use crate::clpq::{Linear, Row, Var};
use crate::term::{Cell, Number, Relation, Tag};

pub(crate) enum Limit {
    /// The given variables have no say, so `Env::bound` tells it.
    Independent,
    /// This expression over them.
    Is(Cell),
    /// It depends on them in a way that no expression says.
    Unclear,
}

impl Env {
    /// The greatest lower or least upper bound of a linear expression, for each value of the given variables.
    pub fn limit(&mut self, term: Cell, upper: bool, given: &[Cell]) -> Limit {
        if given.is_empty() || self.is_ground(term) || !self.require_number(term) {
            return Limit::Independent;
        }
        let Ok(value) = self.linear(term) else { return Limit::Unclear };
        let numeric = |&var: &Cell| if let Sort::Number(id) = self.sort(var) { Some(id) } else { None };
        let given: Vec<Var> = self.vars(given).iter().filter_map(numeric).collect();
        let Some(mut cases) = self.trying(|env| env.rows_about(&value, &given)) else {
            return Limit::Unclear;
        };
        let is_tie = |row: &Row| row.expr.terms.len() > 1;
        let holds_back = |row: &Row| {
            let sign = row.expr.terms[0].1.sign();
            !row.relation.accepts(if upper { sign } else { sign.reverse() })
        };
        let has_gaps = cases.iter().flatten().any(|row| row.relation == Relation::Ne);
        let is_number = self.dimension(&value) == Some(Dimension::Number);
        // A day that is left out can be the first one.
        if !cases.iter().flatten().any(|row| is_tie(row) && (holds_back(row) || !is_number && has_gaps)) {
            return Limit::Independent;
        }
        let [rows] = &mut cases[..] else { return Limit::Unclear };
        match rows.iter().find(|row| row.relation == Relation::Eq).cloned() {
            Some(equation) => *rows = vec![equation],
            None => {
                rows.retain(holds_back);
                if !is_number
                    && (has_gaps || !rows.iter().all(|row| self.is_on_whole_days(row, &value, &given)))
                {
                    return Limit::Unclear;
                }
            }
        }
        let nearest = Cell::header(Tag::Functor, self.pool.symbol(if upper { "min" } else { "max" }), 2);
        let edges: Option<Vec<Cell>> = rows.iter().map(|row| self.edge(row, &value, &given)).collect();
        let edges = edges.filter(|_| self.propagate()).into_iter().flatten();
        edges
            .reduce(|first, second| self.compound(nearest, &[first, second]))
            .map_or(Limit::Unclear, Limit::Is)
    }

    /// The cases of what the store says of a value and the given variables. The value is variable 0, and first in each row.
    fn rows_about(&mut self, value: &Linear, given: &[Var]) -> Option<Vec<Vec<Row>>> {
        let (_, own) = self.new_quantity_like(value)?;
        let mut expr = value.clone();
        expr.add_term(own, &-&Number::ONE);
        self.post_values(Row { expr, relation: Relation::Eq }).then_some(())?;
        let onto: Vec<Var> = [own].into_iter().chain(given.iter().copied()).collect();
        let mut cases = self.store.project(&onto, &mut self.interrupted)?;
        cases
            .iter_mut()
            .for_each(|rows| rows.retain(|row| row.expr.terms.first().is_some_and(|term| term.0 == 0)));
        Some(cases)
    }

    /// A new variable that is a date exactly if the value is one.
    fn new_quantity_like(&mut self, value: &Linear) -> Option<(Cell, Var)> {
        let var = self.new_var();
        let mut gap = self.linear(var).ok()?;
        let own = gap.terms.first()?.0;
        gap.add_scaled(value, &-&Number::ONE);
        (!self.has_dates || self.require_dimension(&gap, Dimension::Number)).then_some((var, own))
    }

    /// A variable for the value at which the row is tight.
    fn edge(&mut self, row: &Row, value: &Linear, given: &[Var]) -> Option<Cell> {
        let (var, own) = self.new_quantity_like(value)?;
        let expr = row.expr.renamed(|at| at.checked_sub(1).map_or(own, |at| given[at as usize]));
        self.post_values(Row { expr, relation: Relation::Eq }).then_some(var)
    }

    /// Is the row about dates alone, and met at its edge by a whole day?
    fn is_on_whole_days(&self, row: &Row, value: &Linear, given: &[Var]) -> bool {
        let (lead, is_date) =
            (&row.expr.terms[0].1, |of: &Linear| self.dimension(of) == Some(Dimension::Date));
        let is_whole = |factor: &Number| (factor / lead).floor() == factor / lead;
        let mut others = row.expr.terms[1..].iter();
        row.relation.accepts(std::cmp::Ordering::Equal)
            && is_date(value)
            && is_whole(&row.expr.constant)
            && others.all(|(at, factor)| is_whole(factor) && is_date(&Linear::var(given[*at as usize - 1])))
    }
}
