//! The general simplex of Dutertre and de Moura, kept in the relative interior.
//!
//! Invariant: every unfixed column lies at least δ inside each of its bounds, even a non-strict one.
//! So the parameters range over a set of full dimension. An expression is then fixed exactly when its
//! form is constant, and a `#<>` can fail only at the moment that its column becomes constant.
//!
//! A new bound or equation breaks the invariant for some defined columns, the *suspects*. `repair`
//! moves parameters and pivots until none is left. If a column cannot be brought inside its bound, it is
//! in a *jam*: either a contradiction, or bounds that can only be met exactly. Those become equations,
//! and the repair goes on in fewer dimensions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::tableau::{Bound, Col, Side, Tableau, Value};
use super::{Linear, Row};
use crate::term::{Number, Relation};

/// How many δ further than it must a nudge takes column 0.
const ROOM: Col = 1 << 20;
const MOST_NUDGES: u32 = 8;

#[derive(Default)]
pub(super) struct Simplex {
    pub tableau: Tableau,
    /// Counts the equations that may have tied unfixed variables together.
    pub equalities: u64,
    /// Lowest first, as Bland's rule demands. Empty between calls.
    suspects: BinaryHeap<Reverse<Col>>,
    /// The parameters that this repair has moved without a pivot, with the direction and how often. Each gets a few
    /// such moves, all one way. That settles most networks of differences, and Bland's rule takes over in the end.
    nudged: FxHashMap<Col, (Side, u32)>,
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
            let moves = form.terms.iter().filter_map(|(parameter, rate)| {
                let (towards, moved) = (side.opposite().through(rate), &self.tableau[*parameter]);
                let target = || moved.value.plus(&column.value.step_to(&edge, rate), &Number::ONE);
                moved.can_move(towards).then(|| (*parameter, towards, target()))
            });
            if let Some((parameter, towards, target)) = self.best_nudge(moves.clone()) {
                self.nudged.entry(parameter).or_insert((towards, 0)).1 += 1;
                self.shift(parameter, target);
            } else if let Some(jam) = jam(&self.tableau, col, side) {
                if !self.pin(&jam) {
                    return false;
                }
            } else {
                let (parameter, _, target) = { moves }.next().expect("a column that cannot move is jammed");
                self.shift(parameter, target);
                self.tableau.pivot(col, parameter);
                self.suspects.push(Reverse(parameter));
            }
        }
        true
    }

    /// The least disturbing of the moves that keep a parameter inside its own bounds.
    fn best_nudge(&self, moves: impl Iterator<Item = (Col, Side, Value)>) -> Option<(Col, Side, Value)> {
        let may_move = |col, towards| {
            self.nudged.get(&col).is_none_or(|&(side, count)| side == towards && count < MOST_NUDGES)
        };
        let fits = |col, towards: Side, target: &Value| {
            self.tableau[col].edge(towards).is_none_or(|far| !towards.beyond(target, &far))
        };
        let (col, towards, target) = moves
            .filter(|(col, towards, target)| may_move(*col, *towards) && fits(*col, *towards, target))
            .min_by_key(|candidate| self.disturbance(candidate.0))?;
        // Older columns go further, so that a chain of strict rows can grow towards a bound without
        // pushing all its earlier members.
        let roomy = target.further(towards, ROOM.saturating_sub(col));
        Some((col, towards, if fits(col, towards, &roomy) { roomy } else { target }))
    }

    /// Fixes each column of a jam at its bound, if they can all meet them.
    fn pin(&mut self, jam: &[(Col, Side)]) -> bool {
        let pins: Option<Vec<_>> = (jam.iter())
            .map(|&(col, side)| {
                let column = &self.tableau[col];
                let is_met = |bound: &&Bound| !bound.strict && bound.limit == column.value.real;
                column.bound(side).filter(is_met).map(|bound| (col, bound.limit.clone()))
            })
            .collect();
        pins.is_some_and(|pins| pins.iter().all(|(col, value)| self.fix(*col, value)))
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

/// Looks for bounds, this one among them, that are each met or passed now and cannot all be left:
/// a positive combination of them is constant. It follows one blocking row for each parameter that could
/// move, which settles a chain in linear time where pivots would fill the tableau. It finds none if it
/// chose badly, but always succeeds where no parameter of the column can move.
fn jam(tableau: &Tableau, col: Col, side: Side) -> Option<Vec<(Col, Side)>> {
    // What is pressed towards `side`: a combination of the rows in the jam.
    let mut sum = tableau[col].definition.clone()?;
    let (mut jam, mut used) = (vec![(col, side)], FxHashSet::from_iter([col]));
    loop {
        let relief = sum.terms.iter().map(|(parameter, rate)| (*parameter, side.opposite().through(rate)));
        let Some((parameter, towards)) =
            relief.clone().find(|&(col, towards)| !tableau[col].touches(towards))
        else {
            jam.extend(relief);
            return Some(jam);
        };
        let users = tableau[parameter].users.iter().filter(|user| !used.contains(user));
        let (blocker, at) = users
            .map(|&user| (user, towards.through(tableau.rate(user, parameter))))
            .find(|&(user, at)| tableau[user].touches(at))?;
        sum.cancel(parameter, tableau[blocker].definition.as_ref()?);
        jam.push((blocker, at));
        used.insert(blocker);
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
