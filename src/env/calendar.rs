//! Dates in expressions. The value of a date is `EPOCH` plus its day number.

use super::arithmetic::NoValue;
use super::dimension::{Dimension, EPOCH};
use super::{Env, Fault, Notice};
use crate::clpq::{Linear, Row};
use crate::term::{Calendar, Cell, Date, Function, Number, Pool, Relation, Tag, deeper};

/// Why an expression is no day of the calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateFault {
    NoSuchDay([i32; 3]),
    NoWholeParts,
    PartOfDay,
    PartOfMonth,
    OutOfRange,
}

impl DateFault {
    /// The message, and a hint.
    pub fn words(self) -> (String, &'static str) {
        match self {
            Self::NoSuchDay(parts) => {
                let [year, month, day] = parts.map(i64::from);
                let cause = Date::fault(year, month, day);
                (
                    format!("`date({year},{month},{day})` does not exist: {cause}"),
                    "write `date(Year, Month, Day)`",
                )
            }
            Self::NoWholeParts => (
                "the parts of a date must be whole numbers".into(),
                "write `date(2026, 3, 1)` for 1 March 2026",
            ),
            Self::PartOfDay => ("a date moves by whole days".into(), "round the days, as with `floor`"),
            Self::PartOfMonth => ("a date moves by whole months".into(), "add the rest as days"),
            Self::OutOfRange => ("this date lies outside the calendar".into(), "years go from -9999 to 9999"),
        }
    }
}

impl From<DateFault> for NoValue {
    fn from(fault: DateFault) -> Self {
        Self::Fault(Fault::Date(fault))
    }
}

fn value_of(date: Date) -> Linear {
    Linear { constant: date.number().into(), ..Linear::var(EPOCH) }
}

/// Has it no unknown?
fn is_known(value: &Linear) -> bool {
    value.terms.iter().all(|(var, _)| *var == EPOCH)
}

pub(super) fn is_known_date(value: &Linear) -> bool {
    value.terms[..] == [(EPOCH, Number::ONE)]
}

pub(super) fn day_numbered(number: &Number) -> Result<Date, DateFault> {
    let fault = if number.is_integer() { DateFault::OutOfRange } else { DateFault::PartOfDay };
    number.to_i64().and_then(Date::from_number).ok_or(fault)
}

/// Applies a function that is not linear. Only `min` and `max` take dates.
pub(super) fn apply_to_dates(function: Function, left: Linear, right: Linear) -> Result<Linear, NoValue> {
    match function {
        _ if !is_known(&left) || !is_known(&right) => Err(NoValue::NonLinear),
        Function::Min | Function::Max if left.terms == right.terms => {
            Ok(if (left.constant < right.constant) == (function == Function::Min) { left } else { right })
        }
        _ => Err(NoValue::NotANumber),
    }
}

impl Env {
    /// The value of a compound, if it is a date, moves one by months, or is a function of dates.
    pub(super) fn calendar_value(&mut self, term: Cell) -> Option<Result<Linear, NoValue>> {
        if let Some((date, months)) = self.as_shift(term) {
            return Some(deeper(|| self.shifted(date, months)).map(value_of));
        }
        let form = self.calendar_form(term)?;
        Some(deeper(|| match form {
            Calendar::Date => self.written_date(term).map(value_of),
            Calendar::Period(_) => Err(NoValue::NotANumber),
            Calendar::Weekday => Ok(Linear::constant(self.date(self.arg(term, 0))?.weekday().into())),
            Calendar::Between(unit) => {
                let [start, end] = [0, 1].map(|side| self.date(self.arg(term, side)));
                let (start, end) = super::arithmetic::both(start, end)?;
                Ok(Linear::constant(start.months_until(end).div_euclid(unit).into()))
            }
        }))
    }

    fn calendar_form(&self, term: Cell) -> Option<Calendar> {
        term.is_compound().then(|| Calendar::of(self.header(term)))?
    }

    pub(super) fn is_date_term(&self, term: Cell) -> bool {
        self.has_dates && self.calendar_form(term) == Some(Calendar::Date)
    }

    /// `Date + months(N)` and its kin: the date, `N`, and the months that each unit moves it.
    fn as_shift(&self, term: Cell) -> Option<(Cell, (Cell, i64))> {
        let (sign, places): (i64, &[usize]) = match Function::of(self.header(term))? {
            Function::Add => (1, &[1, 0]),
            Function::Subtract => (-1, &[1]),
            _ => return None,
        };
        places.iter().find_map(|&place| {
            let period = self.arg(term, place);
            let Calendar::Period(unit) = self.calendar_form(period)? else { return None };
            Some((self.arg(term, 1 - place), (self.arg(period, 0), sign * unit)))
        })
    }

    fn shifted(&mut self, date: Cell, (count, unit): (Cell, i64)) -> Result<Date, NoValue> {
        let (date, count) = super::arithmetic::both(self.date(date), self.known_number(count))?;
        let months = &count * &Number::from(unit);
        let fault = if months.is_integer() { DateFault::OutOfRange } else { DateFault::PartOfMonth };
        Ok(months.to_i64().and_then(|months| date.plus_months(months)).ok_or(fault)?)
    }

    fn written_date(&mut self, term: Cell) -> Result<Date, NoValue> {
        let mut parts = [0; 3];
        let values = [0, 1, 2].map(|place| self.known_number(self.arg(term, place)));
        for (part, value) in parts.iter_mut().zip(values) {
            let value = match value {
                Err(NoValue::NotANumber) => None,
                value => Some(value?).filter(Number::is_integer),
            };
            let value = value.ok_or(DateFault::NoWholeParts)?.to_i64();
            *part = value.and_then(|value| i32::try_from(value).ok()).ok_or(DateFault::OutOfRange)?;
        }
        let [year, month, day] = parts.map(i64::from);
        Ok(Date::new(year, month, day).ok_or(DateFault::NoSuchDay(parts))?)
    }

    fn known_number(&mut self, term: Cell) -> Result<Number, NoValue> {
        match self.linear(term)? {
            value if value.terms.is_empty() => Ok(value.constant),
            value if is_known(&value) => Err(NoValue::NotANumber),
            _ => Err(NoValue::NonLinear),
        }
    }

    fn date(&mut self, term: Cell) -> Result<Date, NoValue> {
        match self.linear(term)? {
            value if is_known_date(&value) => Ok(day_numbered(&value.constant)?),
            value if is_known(&value) || self.dimension(&value) == Some(Dimension::Number) => {
                Err(NoValue::NotANumber)
            }
            _ => Err(NoValue::NonLinear),
        }
    }

    pub(super) fn date_cell(&mut self, number: &Number) -> Result<Cell, DateFault> {
        let [year, month, day] = day_numbered(number)?.parts().map(|part| self.pool.number(&part.into()));
        Ok(self.pool.compound(&[Pool::DATE, year, month, day]))
    }

    /// The number of the day that a ground expression stands for, if it is one.
    pub fn day_number(&mut self, term: Cell) -> Option<Number> {
        Some(self.trying(|env| env.date(term)).ok()?.number().into())
    }

    /// The earliest or the latest of some expressions, if all are known dates.
    pub fn extreme_day(&mut self, terms: &[Cell], latest: bool) -> Option<Cell> {
        let days = terms.iter().map(|&term| self.day_number(term)).collect::<Option<Vec<_>>>()?.into_iter();
        self.date_cell(&if latest { days.max() } else { days.min() }?).ok()
    }

    /// The value of a term that is a date as it stands.
    pub(super) fn plain_date(&self, term: Cell) -> Option<Linear> {
        let part = |place| self.arg(term, place).as_int();
        self.is_date_term(term).then(|| Date::new(part(0)?, part(1)?, part(2)?))?.map(value_of)
    }

    pub(super) fn notice_unlike(&mut self, left: &Linear, right: &Linear) {
        for (date, number) in [(left, right), (right, left)] {
            if is_known_date(date)
                && number.terms.is_empty()
                && let Ok(date) = day_numbered(&date.constant)
            {
                self.notice(Notice::DateAndNumber(date.into(), None));
            }
        }
    }

    /// Is one side a `date/3` term, whatever its parts, and the other a number?
    pub(super) fn compares_date_with_number(&mut self, left: Cell, right: Cell) -> bool {
        [(left, right), (right, left)].into_iter().any(|(date, other)| {
            self.is_date_term(date)
                && self.linear(other).is_ok_and(|value| self.dimension(&value) == Some(Dimension::Number))
        })
    }

    /// Decides an equation that is not linear, where the calendar can solve it for its unknowns.
    pub(super) fn solve_by_calendar(&mut self, left: Cell, right: Cell) -> Option<bool> {
        [(left, right), (right, left)].into_iter().find_map(|(term, other)| {
            match self.calendar_form(term)? {
                Calendar::Date
                    if self.args(term).iter().all(|part| part.is(Tag::Var) || part.is(Tag::Int)) =>
                {
                    let value = self.linear(other).ok().filter(is_known_date)?;
                    Some(self.date_cell(&value.constant).is_ok_and(|date| self.equate(term, date)))
                }
                Calendar::Between(unit) => {
                    let count = self.known_number(other).ok()?;
                    let Some(count) = count.to_i64() else { return Some(false) };
                    self.solve_between(term, count.checked_mul(unit)?, unit)
                }
                _ => None,
            }
        })
    }

    /// With one end known, the other lies in a range: at least `months` apart, and less than `unit` more.
    fn solve_between(&mut self, term: Cell, months: i64, unit: i64) -> Option<bool> {
        let (start, end, beyond) = (self.arg(term, 0), self.arg(term, 1), months.checked_add(unit)?);
        let (unknown, first, last) = match (self.date(start), self.date(end)) {
            (Ok(start), _) => {
                (end, start.plus_months(months)?.number(), start.plus_months(beyond)?.number() - 1)
            }
            (_, Ok(end)) => (start, latest_start(end, beyond)? + 1, latest_start(end, months)?),
            _ => return None,
        };
        let unknown = self.linear(unknown).ok()?;
        Some([(Relation::Ge, first), (Relation::Le, last)].into_iter().all(|(relation, day)| {
            let mut expr = unknown.clone();
            expr.add_scaled(&Linear { constant: day.into(), ..Linear::var(EPOCH) }, &Number::from(-1));
            self.post_row(Row { expr, relation })
        }))
    }
}

/// The number of the last day from which so many months do not pass `end`.
fn latest_start(end: Date, months: i64) -> Option<i64> {
    let reaches = |&day: &i64| {
        Date::from_number(day).and_then(|day| day.plus_months(months)).is_some_and(|it| it <= end)
    };
    (end.plus_months(months.checked_neg()?)?.number()..).take_while(reaches).last()
}
