//! The general simplex of Dutertre and de Moura, kept in the relative interior.
//!
//! Invariant: every unfixed column lies at least δ inside each of its bounds, even a non-strict one.
//! So the parameters range over a set of full dimension. An expression is then fixed exactly when its
//! form is constant, and a `#<>` can fail only at the moment that its column becomes constant.
//!
//! A new bound or equation breaks the invariant for some defined columns, the *suspects*. `repair`
//! moves parameters and pivots until none is left. If a column cannot be brought inside its bound, its
//! definition shows either a contradiction, or bounds that can only be met exactly. Those become
//! equations, and the repair goes on in fewer dimensions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::tableau::{Bound, Col, Side, Tableau, Value};
use super::{Linear, Row};
use crate::term::{Number, Relation};

#[derive(Default)]
pub(super) struct Simplex {
    pub tableau: Tableau,
    /// Counts the equations that may have tied unfixed variables together.
    pub equalities: u64,
    /// Lowest first, as Bland's rule demands. Empty between calls.
    suspects: BinaryHeap<Reverse<Col>>,
    /// The parameters that this repair has moved without a pivot. Each gets one such move, so that
    /// Bland's rule takes over in the end.
    nudged: FxHashSet<Col>,
}

impl Simplex {
    /// Adds a row over variables; `false` if that leaves no solution.
    pub fn post(&mut self, row: &Row) -> bool {
        let form = Row { expr: self.tableau.form(&row.expr), relation: row.relation };
        let posted = match (&form.expr.terms[..], &row.expr.terms[..]) {
            ([], _) => return row.relation.accepts(form.expr.constant.sign()),
            _ if row.relation == Relation::Eq => self.equate(&form.expr),
            (&[(col, _)], _) => self.restrict(col, form),
            (_, &[(var, _)]) => self.restrict(self.tableau.column_of(var), row.clone()),
            _ => {
                let slack = self.tableau.new_slack(form.expr);
                self.restrict(slack, Row { expr: Linear::var(slack), relation: row.relation })
            }
        };
        let feasible = posted && self.repair();
        self.suspects.clear();
        if !self.nudged.is_empty() {
            self.nudged.clear();
            self.nudged.shrink_to(16);
        }
        feasible
    }

    /// Adds a bound or a hole, given as a row whose one term stands for the unfixed `col`.
    fn restrict(&mut self, col: Col, row: Row) -> bool {
        let row = row.monic();
        let (limit, strict) = (-&row.expr.constant, row.is_strict());
        if row.relation == Relation::Ne {
            self.tableau.add_hole(col, limit);
            return true;
        }
        let side = if row.bounds_below(&Number::ONE) { Side::Lower } else { Side::Upper };
        let column = &self.tableau[col];
        let is_weaker = |old: &Bound| side.beyond(&limit, &old.limit) || (limit == old.limit && !strict);
        if column.bound(side).is_some_and(is_weaker) {
            return true;
        }
        if column.bound(side.opposite()).is_some_and(|far| !side.beyond(&limit, &far.limit)) {
            return !strict && column.admits(&limit) && self.fix(col, &limit);
        }
        self.tableau.set_bound(col, side, Bound { limit, strict });
        match self.tableau[col].violation() {
            Some(_) if self.tableau[col].definition.is_some() => self.suspects.push(Reverse(col)),
            Some((_, edge)) => self.shift(col, edge),
            None => {}
        }
        true
    }

    fn fix(&mut self, col: Col, value: &Number) -> bool {
        let form = self.tableau[col].definition.clone().unwrap_or_else(|| Linear::var(col));
        self.equate(&Row::comparing(form, Relation::Eq, value).expr)
    }

    /// Adds `form = 0` by solving it for the parameter that disturbs the fewest rows.
    fn equate(&mut self, form: &Linear) -> bool {
        let Some(parameter) = form.vars().min_by_key(|&col| self.disturbance(col)) else {
            return form.constant.is_zero();
        };
        let users = self.tableau[parameter].users.clone();
        self.shift(parameter, self.tableau.evaluate(&form.solved_for(parameter)));
        self.tableau.eliminate(parameter, form);
        if form.terms.len() > 1 {
            self.equalities += 1;
            self.suspects.push(Reverse(parameter));
        }
        users.into_iter().chain([parameter]).all(|col| {
            let column = &self.tableau[col];
            self.equalities += u64::from(column.var.is_some() && column.fixed_value().is_none());
            column.fixed_value().is_none_or(|value| column.admits(value))
        })
    }

    fn disturbance(&self, parameter: Col) -> impl Ord + use<> {
        let column = &self.tableau[parameter];
        (column.users.len(), column.is_restricted(), Reverse(parameter))
    }

    fn shift(&mut self, parameter: Col, target: Value) {
        self.tableau.shift(parameter, target);
        let users = self.tableau[parameter].users.iter();
        self.suspects
            .extend(users.filter(|&&user| self.tableau[user].is_bounded()).map(|&user| Reverse(user)));
    }

    fn repair(&mut self) -> bool {
        while let Some(Reverse(col)) = self.suspects.pop() {
            let column = &self.tableau[col];
            let Some(form) = column.definition.as_ref().filter(|form| !form.terms.is_empty()) else {
                continue;
            };
            let Some((side, edge)) = column.violation() else { continue };
            let inwards = side.opposite();
            let mut movable = form
                .terms
                .iter()
                .filter(|(parameter, rate)| self.tableau[*parameter].can_move(inwards.through(rate)));
            let target = |(parameter, rate): &(Col, Number)| {
                let step = column.value.step_to(&edge, rate);
                (*parameter, self.tableau[*parameter].value.plus(&step, &Number::ONE))
            };
            let nudge = (movable.clone().filter(|term| !self.nudged.contains(&term.0)))
                .filter(|term| {
                    let towards = inwards.through(&term.1);
                    self.tableau[term.0]
                        .edge(towards)
                        .is_none_or(|far| !towards.beyond(&target(term).1, &far))
                })
                .min_by_key(|term| self.disturbance(term.0));
            if let Some((parameter, value)) = nudge.map(target) {
                self.nudged.insert(parameter);
                self.shift(parameter, value);
            } else if let Some((parameter, value)) = movable.next().map(target) {
                self.shift(parameter, value);
                self.tableau.pivot(col, parameter);
                self.suspects.push(Reverse(parameter));
            } else if column.value.real != edge.real || !self.pin_parameters(col) {
                return false;
            }
        }
        true
    }

    /// Fixes each parameter of a column at the bound where it stands: only so can the column reach its own.
    fn pin_parameters(&mut self, col: Col) -> bool {
        let parameters = self.tableau[col].definition.iter().flat_map(Linear::vars);
        let pins: SmallVec<[_; 4]> =
            parameters.map(|col| (col, self.tableau[col].value.real.clone())).collect();
        pins.iter().all(|(parameter, value)| self.fix(*parameter, value))
    }

    /// The infimum of an expression over variables; `None` if it is unbounded.
    pub fn minimum(&mut self, expr: &Linear) -> Option<Number> {
        let tableau = &mut self.tableau;
        let mark = tableau.mark();
        let objective = tableau.new_slack(tableau.form(expr));
        let minimum = loop {
            let terms = tableau[objective].definition.iter().flat_map(|form| &form.terms);
            let mut moves = terms.map(|(parameter, rate)| (*parameter, Side::Lower.through(rate)));
            let Some((parameter, towards)) = moves.find(|&(col, towards)| tableau[col].can_move(towards))
            else {
                break Some(tableau[objective].value.real.clone());
            };
            let Some((blocker, step)) = first_blocker(tableau, parameter, towards) else { break None };
            tableau.shift(parameter, tableau[parameter].value.plus(&step, &Number::ONE));
            if blocker != parameter {
                tableau.pivot(blocker, parameter);
            }
        };
        tableau.undo(mark);
        minimum
    }
}

/// The column that first meets an edge as the parameter moves, the lowest of them in a tie, and the
/// parameter's step until then.
fn first_blocker(tableau: &Tableau, parameter: Col, towards: Side) -> Option<(Col, Value)> {
    let one = Number::ONE;
    let users = tableau[parameter].users.iter().map(|&user| (user, tableau.rate(user, parameter)));
    let steps = users.chain([(parameter, &one)]).filter_map(|(col, rate)| {
        tableau[col].edge(towards.through(rate)).map(|edge| (col, tableau[col].value.step_to(&edge, rate)))
    });
    steps.min_by(|a, b| {
        (if towards == Side::Upper { a.1.cmp(&b.1) } else { b.1.cmp(&a.1) }).then(a.0.cmp(&b.0))
    })
}
