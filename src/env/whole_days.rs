//! An unknown date is a whole day, although the simplex works on rationals.
//!
//! Invariant: between operations the store has a solution in which all dates are whole, or a constraint waits to say so.
//! Bounds and differences of dates keep that by themselves once their constants are rounded. After any other row that may
//! involve a date the store is *tangled*: each change then rounds its projection onto the dates, and if more than
//! bounds and differences are left, searches for whole values.

use super::arithmetic::ZeroDivisor;
use super::dimension::{Dimension, without_epoch};
use super::suspension::{Kind, Suspension};
use super::{DATES, Env, Fault, Sort, TANGLED};
use crate::clpq::{Linear, Row, Var};
use crate::term::{Cell, Date, Number, Relation, Term, deeper};

/// How many values a search tries, and how many a projection lists, before the constraint is left waiting.
const MOST_DAYS: u32 = 4000;

/// One way to go on with a date that a projection cannot simply forget.
pub(super) enum DayCase {
    Where(Row),
    Waits(Var),
}

impl Env {
    pub(super) fn note_date(&mut self, date: Var) {
        if self.store.value_of(&Linear::var(date)).is_none() {
            self.link(DATES, date);
        }
    }

    /// Posts a comparison whose sides are known to have the same dimension.
    pub(super) fn post_values(&mut self, row: Row) -> bool {
        let mut row = Row { expr: without_epoch(row.expr), ..row };
        if row.expr.terms.is_empty() {
            return row.relation.accepts(row.expr.constant.sign());
        }
        if self.has_dates && !self.are_all(&row, Dimension::Number) {
            let has_dates_only = self.are_all(&row, Dimension::Date);
            if has_dates_only && let Some(whole) = rounded(&row) {
                row = whole;
            }
            if !(self.is_tangled() || has_dates_only && is_simple(&row) && row.relation != Relation::Ne) {
                self.set(TANGLED, Cell::count(1));
            }
        }
        let holds = self.changing_store().post(row);
        self.refusals += u64::from(!holds);
        holds
    }

    fn are_all(&self, row: &Row, wanted: Dimension) -> bool {
        row.expr.terms.iter().all(|&(var, _)| self.dimension(&Linear::var(var)) == Some(wanted))
    }

    #[inline]
    pub(super) fn is_tangled(&self) -> bool {
        self.get(TANGLED).id() != 0
    }

    /// The dates that are not fixed, oldest first.
    fn open_dates(&self) -> Vec<Var> {
        let mut dates: Vec<Var> =
            self.linked(DATES).filter(|&date| self.store.value_of(&Linear::var(date)).is_none()).collect();
        dates.sort_unstable();
        dates
    }

    /// What the store says of these variables, if that is one conjunction.
    fn shadow(&mut self, onto: &[Var]) -> Option<Vec<Row>> {
        self.work += 16 * onto.len();
        let Some(mut cases) = self.store.project(onto, &mut self.interrupted) else {
            self.fault = Some(Fault::Interrupted);
            return None;
        };
        cases.pop().filter(|_| cases.is_empty())
    }

    /// Restores the invariant in a tangled store.
    pub(super) fn keep_days_whole(&mut self) -> bool {
        const ROUNDS: usize = 64;
        for _ in 0..ROUNDS {
            let dates = self.open_dates();
            if dates.is_empty() {
                return true;
            }
            let Some(rows) = self.shadow(&dates) else { break };
            let cuts: Vec<Row> = rows.iter().filter_map(rounded).map(|cut| over(&dates, &cut)).collect();
            if cuts.is_empty() && rows.iter().all(is_simple) {
                return true;
            } else if cuts.is_empty() {
                break;
            } else if !cuts.into_iter().all(|cut| self.store.post(cut)) {
                return false;
            }
        }
        let mut dates = self.open_dates();
        self.fault.is_none()
            && self.has_whole_values(&dates, &mut { MOST_DAYS }).unwrap_or_else(|| {
                dates.retain(|date| date + 1 >= self.get(TANGLED).id());
                let can_wait = dates.into_iter().all(|date| self.wait_for_whole(date));
                self.set(TANGLED, Cell::count(self.owners.len() as u32 + 1));
                can_wait
            })
    }

    /// May a bound over the rationals be one that no whole days reach?
    pub(super) fn has_loose_day_bounds(&mut self) -> bool {
        let dates = if self.is_tangled() { self.open_dates() } else { Vec::new() };
        let is_tight = |row: &Row| is_simple(row) && rounded(row).is_none();
        !dates.is_empty() && !self.shadow(&dates).is_some_and(|rows| rows.iter().all(is_tight))
    }

    /// `None` if the fuel ends first.
    fn has_whole_values(&mut self, dates: &[Var], fuel: &mut u32) -> Option<bool> {
        let Some((&date, others)) = dates.split_first() else { return Some(true) };
        let (first, last) = self.whole_range(date);
        let step = Number::from(if first.is_none() && last.is_some() { -1 } else { 1 });
        let mut day = first.or(last.clone()).unwrap_or_default();
        while last.as_ref().is_none_or(|last| day <= *last) {
            *fuel = fuel.checked_sub(1)?;
            self.work += 16;
            let mark = self.store.mark();
            let found = match self.store.post(on_day(date, &day)) {
                true => deeper(|| self.has_whole_values(others, fuel)),
                false => Some(false),
            };
            self.store.undo(mark);
            if found != Some(false) {
                return found;
            }
            day = &day + &step;
        }
        Some(false)
    }

    fn whole_range(&mut self, date: Var) -> (Option<Number>, Option<Number>) {
        let mut negated = Linear::var(date);
        negated.scale(&Number::from(-1));
        let (least, most) = (self.store.inf(&Linear::var(date)), self.store.inf(&negated));
        (least.map(|least| least.ceiling()), most.map(|most| (-&most).floor()))
    }

    /// Leaves the day's wholeness to a constraint that is not linear, so that an answer with it is undecided.
    fn wait_for_whole(&mut self, date: Var) -> bool {
        let day = Term::compound("-", vec![Term::Var(crate::term::Var::new(0, None)), Date::EPOCH.into()]);
        let whole = Term::compound("floor", vec![day.clone()]);
        let mut importer = super::Importer::default();
        let [left, right] = [&whole, &day].map(|side| importer.term(self, side));
        let Ok(mut gap) = self.linear(importer.vars[&0]) else { return false };
        gap.add_term(date, &Number::from(-1));
        let kind = Kind::Compare(Relation::Eq, ZeroDivisor::Fails);
        self.suspend(Suspension { kind, left, right, born: self.top() });
        self.post_dated(Row { expr: gap, relation: Relation::Eq })
    }

    /// The cases to project one by one, if forgetting a date that is younger than `since` would admit values that
    /// only a part of a day leads to. That cannot happen if all its bounds on one side are whole days.
    pub(super) fn hidden_day_cases(&mut self, visible: &[Cell], since: u32) -> Option<Vec<DayCase>> {
        let number =
            |&var: &Cell| if let Sort::Number(number) = self.sort(var) { Some(number) } else { None };
        let mut onto: Vec<Var> = visible.iter().filter_map(number).collect();
        let mut hidden = self.open_dates();
        hidden.retain(|date| !onto.contains(date) && self.owners[*date as usize] >= since);
        let shown = onto.len();
        // An equation is solved for its last variable, so a hidden date is then stated in dates if it can be.
        onto.sort_by_key(|&var| self.dimension(&Linear::var(var)) != Some(Dimension::Date));
        onto.extend(hidden);
        while onto.len() > shown && shown > 0 {
            let (last, date) = (onto.len() as Var - 1, onto[onto.len() - 1]);
            let rows = self.shadow(&onto).map(|rows| {
                let own =
                    rows.into_iter().filter(|row| row.expr.terms.last().is_some_and(|term| term.0 == last));
                own.map(|row| over(&onto, &row)).collect::<Vec<Row>>()
            });
            match rows {
                Some(rows) if self.is_forgettable(&rows) => _ = onto.pop(),
                rows => return Some(self.day_cases(date, &rows.unwrap_or_default())),
            }
        }
        None
    }

    /// The rows are all those of one date, and have it with coefficient 1.
    fn is_forgettable(&self, rows: &[Row]) -> bool {
        let is_whole = |row: &Row| {
            self.are_all(row, Dimension::Date)
                && row.expr.terms.iter().all(|(_, coefficient)| coefficient.is_integer())
                && rounded(row).is_none()
        };
        let has_hole = rows.iter().any(|row| row.relation == Relation::Ne);
        [[Relation::Ge, Relation::Gt], [Relation::Le, Relation::Lt]].iter().any(|side| {
            let mut bounds =
                rows.iter().filter(|row| row.relation == Relation::Eq || side.contains(&row.relation));
            bounds.all(|row| !has_hole && is_whole(row))
        })
    }

    fn day_cases(&mut self, date: Var, rows: &[Row]) -> Vec<DayCase> {
        if let Some(hole) = rows.iter().find(|row| row.relation == Relation::Ne) {
            let side = |relation| DayCase::Where(Row { relation, ..hole.clone() });
            return vec![side(Relation::Lt), side(Relation::Gt)];
        }
        let (first, last) = self.whole_range(date);
        match first.zip(last).and_then(|(first, last)| first.to_i64().zip(last.to_i64())) {
            Some((first, last)) if last.abs_diff(first) < MOST_DAYS.into() => {
                (first..=last).map(|day| DayCase::Where(on_day(date, &day.into()))).collect()
            }
            _ => vec![DayCase::Waits(date)],
        }
    }

    pub(super) fn post_day_case(&mut self, case: DayCase) -> bool {
        let posted = match case {
            DayCase::Where(row) => self.post_values(row),
            DayCase::Waits(date) => self.wait_for_whole(date),
        };
        posted && self.propagate()
    }
}

fn on_day(date: Var, day: &Number) -> Row {
    Row { expr: Linear { constant: -day, ..Linear::var(date) }, relation: Relation::Eq }
}

/// A row of a projection, over the store's variables.
fn over(onto: &[Var], row: &Row) -> Row {
    Row { expr: row.expr.renamed(|at| onto[at as usize]), ..*row }
}

/// A bound, a day that is left out, or a bound on a difference.
fn is_simple(row: &Row) -> bool {
    match &row.expr.terms[..] {
        [] | [_] => true,
        [(_, first), (_, second)] => (first + second).is_zero() && row.relation != Relation::Ne,
        _ => false,
    }
}

/// The stronger row that has the same whole solutions, if there is one.
fn rounded(row: &Row) -> Option<Row> {
    let mut expr = row.expr.clone();
    expr.scale(&(&Number::ONE / &expr.terms.first()?.1.abs()));
    while let Some((_, fraction)) = expr.terms.iter().find(|(_, coefficient)| !coefficient.is_integer()) {
        expr.scale(&fraction.denominator());
    }
    let constant = &expr.constant;
    let (constant, relation) = match row.relation {
        Relation::Lt => (&constant.floor() + &Number::ONE, Relation::Le),
        Relation::Gt => (&constant.ceiling() - &Number::ONE, Relation::Ge),
        Relation::Ne => return None,
        _ if constant.is_integer() => return None,
        Relation::Le => (constant.ceiling(), Relation::Le),
        Relation::Ge => (constant.floor(), Relation::Ge),
        Relation::Eq => return Some(Row { expr: Linear::constant(Number::ONE), relation: Relation::Eq }),
    };
    Some(Row { expr: Linear { constant, ..expr }, relation })
}
