//! Arithmetic: evaluating terms, and handing comparisons to the simplex store.

use std::cmp::Ordering;

use num_traits::Pow;

use super::calendar::{DateFault, apply_to_dates, is_known_date};
use super::dimension::{Dimension, without_epoch};
use super::irrational::{self, Value};
use super::suspension::{Kind, Suspension};
use super::{Env, Notice, Sort};
use crate::clpq::{self, Linear, Row};
use crate::term::{Cell, Function, Irrational, Number, Pool, Relation, Tag, deeper};

/// A failure that is no answer to the query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    ZeroDivisor,
    NumberTooLarge,
    TooMuchText,
    Date(DateFault),
    /// A function has no real value there.
    Undefined,
    Interrupted,
}

/// What dividing by zero does: a constraint is false there, and Prolog's arithmetic is in error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ZeroDivisor {
    Fails,
    IsError,
}

/// Why a term has no linear value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum NoValue {
    NotANumber,
    NonLinear,
    Fault(Fault),
}

impl Env {
    /// Posts a comparison of two arithmetic expressions.
    pub fn compare(&mut self, left: Cell, relation: Relation, right: Cell, zero: ZeroDivisor) -> bool {
        self.post_new(Kind::Compare(relation, zero), left, right)
    }

    pub(super) fn post_comparison(
        &mut self,
        goal: Suspension,
        relation: Relation,
        zero: ZeroDivisor,
    ) -> bool {
        let (mut left, mut right) = (self.resolve(goal.left), self.resolve(goal.right));
        if relation == Relation::Eq && right.is(Tag::Var) && !left.is(Tag::Var) {
            (left, right) = (right, left);
        }
        let right_value = self.linear(right);
        if relation == Relation::Eq && left.is(Tag::Var) {
            // A variable that equals a number or another variable is bound, without a row.
            match &right_value {
                Ok(value) if value.terms.is_empty() => {
                    let number = self.pool.number(&value.constant);
                    return self.equate(left, number);
                }
                Ok(value) if is_known_date(value) => {
                    return match self.date_cell(&value.constant) {
                        Ok(date) => self.equate(left, date),
                        Err(fault) => self.fail_with(Fault::Date(fault), zero),
                    };
                }
                Ok(_) if right.is(Tag::Var) => return self.equate(left, right),
                _ => {}
            }
        }
        match both(self.linear(left), right_value) {
            Ok((mut expr, right)) => {
                if self.has_dates {
                    self.notice_unlike(&expr, &right);
                }
                expr.add_scaled(&right, &-&Number::ONE);
                self.post_row(Row { expr, relation })
            }
            Err(NoValue::NotANumber) => false,
            Err(_) if self.compares_date_with_number(left, right) => false,
            Err(NoValue::NonLinear) => {
                let may_solve = self.has_dates && relation == Relation::Eq;
                may_solve.then(|| self.solve_by_calendar(left, right)).flatten().unwrap_or_else(|| {
                    self.suspend(goal);
                    true
                })
            }
            Err(NoValue::Fault(fault)) => self.fail_with(fault, zero),
        }
    }

    /// Where an expression has no value, a constraint is false and Prolog's arithmetic is in error.
    fn fail_with(&mut self, fault: Fault, zero: ZeroDivisor) -> bool {
        if zero == ZeroDivisor::IsError
            || !matches!(fault, Fault::ZeroDivisor | Fault::Undefined | Fault::Date(DateFault::PartOfDay))
        {
            self.fault = Some(fault);
        }
        false
    }

    pub(super) fn post_row(&mut self, row: Row) -> bool {
        if self.has_dates { self.post_dated(row) } else { self.post_values(row) }
    }

    pub(super) fn changing_store(&mut self) -> &mut clpq::Store {
        self.store_changed.get_or_insert(self.store.equality_epoch());
        &mut self.store
    }

    /// A numeric variable was bound: its store variable equals the term.
    pub(super) fn equate_number(&mut self, number: clpq::Var, term: Cell) -> bool {
        if let Some(value) = self.pool.as_number(term) {
            return (!self.has_dates || self.require_dimension(&Linear::var(number), Dimension::Number))
                && self.changing_store().retire(number, &value);
        }
        if self.is_date_term(term) && !self.equate_date(number, term) {
            return false;
        }
        let Some(mut expr) = self.linear_or_waiting(term) else { return false };
        expr.add_term(number, &-&Number::ONE);
        self.post_row(Row { expr, relation: Relation::Eq })
    }

    /// The value of an expression; for a non-linear one, a new variable that waits to equal it.
    pub(super) fn linear_or_waiting(&mut self, term: Cell) -> Option<Linear> {
        match self.linear(term) {
            Err(NoValue::NonLinear) => {
                let value = self.new_var();
                let linear = self.linear(value).ok();
                let kind = Kind::Compare(Relation::Eq, ZeroDivisor::Fails);
                self.suspend(Suspension { kind, left: value, right: term, born: self.top() });
                linear
            }
            value => value.ok(),
        }
    }

    /// Binds the variables that the store has fixed. It fails if a date is fixed to a part of a day.
    pub(super) fn bind_fixed(&mut self) -> bool {
        while let Some((number, value)) = self.store.next_fixed() {
            if self.has_dates {
                if !self.fix_quantity(number, &value) {
                    return false;
                }
                continue;
            }
            let var = self.resolve(Cell::var(self.owners[number as usize]));
            if var.is(Tag::Var) {
                let value = self.pool.number(&value);
                self.overwrite(var, value);
            }
        }
        true
    }

    /// Posts that a term is a number or a date.
    pub(super) fn require_number(&mut self, term: Cell) -> bool {
        matches!(self.linear(term), Ok(_) | Err(NoValue::NonLinear)) && self.propagate()
    }

    pub(super) fn require_no_number(&mut self, term: Cell) -> bool {
        self.post_new(Kind::NoNumber, term, Pool::NIL)
    }

    pub(super) fn post_no_number(&mut self, constraint: Suspension) -> bool {
        let term = self.resolve(constraint.left);
        if term.is(Tag::Var) && self.sort(term) == Sort::Any {
            self.set_sort(term, Sort::NoNumber);
        } else if !(term.is(Tag::Var) && self.sort(term) == Sort::NoNumber) {
            let (woken, changed) = (std::mem::take(&mut self.woken), self.store_changed);
            let value = self.trying(|env| env.linear(term));
            (self.woken, self.store_changed) = (woken, changed);
            if matches!(value, Err(NoValue::NotANumber | NoValue::Fault(_))) {
                return true;
            }
            if self.vars(&[term]).iter().all(|&var| self.is_numeric(var)) {
                return false;
            }
        }
        self.suspend(constraint);
        true
    }

    /// The greatest lower bound of an expression, or its least upper bound.
    pub fn bound(&mut self, term: Cell, upper: bool) -> Option<Cell> {
        let (value, dimension) = self.trying(|env| {
            let expr = env.linear(term).ok()?;
            let (dimension, mut expr) = (env.dimension(&expr)?, without_epoch(expr));
            let sign = if upper { -&Number::ONE } else { Number::ONE };
            expr.scale(&sign);
            env.store.inf(&expr).map(|bound| (&bound * &sign, dimension))
        })?;
        if dimension == Dimension::Date {
            self.date_cell(&value).ok()
        } else {
            Some(self.pool.number(&value))
        }
    }

    /// Is the expression, or a constraint that may bear on it, still not linear?
    pub fn is_non_linear(&mut self, term: Cell) -> bool {
        self.loose_since(0).any(|(_, suspension)| matches!(suspension.kind, Kind::Compare(..)))
            || self.trying(|env| env.linear(term)) == Err(NoValue::NonLinear)
            || self.has_loose_day_bounds()
    }

    /// The value of a ground expression.
    pub fn evaluate(&mut self, term: Cell) -> Option<Number> {
        self.trying(|env| env.linear(term))
            .ok()
            .filter(|expr| expr.terms.is_empty())
            .map(|expr| expr.constant)
    }

    /// Posts a row whose variables are the slots of a template.
    pub(super) fn post_row_over(&mut self, row: &Row, relation: Relation, slots: u32) -> bool {
        let mut expr = Linear::constant(row.expr.constant.clone());
        for (slot, coefficient) in &row.expr.terms {
            let Some(value) = self.linear_or_waiting(Cell::var(slots + slot)) else { return false };
            expr.add_scaled(&value, coefficient);
        }
        self.post_values(Row { expr, relation }) && self.propagate()
    }

    /// The value of an expression. Its variables become numeric.
    pub(super) fn linear(&mut self, term: Cell) -> Result<Linear, NoValue> {
        let term = self.resolve(term);
        if term.is(Tag::Var) {
            return self.store_var(term).map(Linear::var);
        }
        if !term.is_compound() {
            return self.pool.as_number(term).map(Linear::constant).ok_or_else(|| {
                self.notice_text(term);
                NoValue::NotANumber
            });
        }
        if term.is(Tag::Ground) && self.header(term) == Pool::SLASH {
            self.notice_slashes(term);
        }
        if self.has_dates
            && let Some(value) = self.calendar_value(term)
        {
            return value;
        }
        let header = self.header(term);
        let function = Function::of(header).ok_or(NoValue::NotANumber)?;
        let (left, right) = deeper(|| {
            let left = self.linear(self.arg(term, 0));
            both(
                left,
                if header.arity() == 2 { self.linear(self.arg(term, 1)) } else { Ok(Linear::default()) },
            )
        })?;
        let is_known = left.terms.is_empty() && right.terms.is_empty();
        let value = match function {
            Function::Irrational(function) if is_known => self.irrational(term, function, &left, &right)?,
            Function::Power if is_known && !right.constant.is_integer() => {
                self.irrational(term, Irrational::Power, &left, &right)?
            }
            Function::Divide if is_known => {
                match self.pool.recent_fraction(&left.constant, &right.constant) {
                    Some(known) => Linear::constant(known),
                    None => apply(function, left, right)?,
                }
            }
            _ => apply(function, left, right)?,
        };
        match value.constant.bits() > Number::MAX_BITS {
            true => Err(NoValue::Fault(Fault::NumberTooLarge)),
            false => Ok(value),
        }
    }

    fn irrational(
        &mut self,
        term: Cell,
        function: Irrational,
        x: &Linear,
        y: &Linear,
    ) -> Result<Linear, NoValue> {
        let (Value::Exact(value) | Value::Rounded(value)) =
            irrational::value(function, &x.constant, &y.constant).map_err(NoValue::Fault).inspect(
                |value| {
                    if matches!(value, Value::Rounded(_))
                        && !self.notices.iter().any(|it| matches!(it, Notice::Rounded(_)))
                    {
                        self.notice(Notice::Rounded(self.plain_term(term)));
                    }
                },
            )?;
        Ok(Linear::constant(value))
    }

    fn store_var(&mut self, var: Cell) -> Result<clpq::Var, NoValue> {
        match self.sort(var) {
            Sort::Number(number) => Ok(number),
            Sort::NoNumber => Err(NoValue::NotANumber),
            Sort::Any => {
                let number = self.store.new_var();
                self.owners.resize(number as usize, 0);
                self.owners.push(var.id());
                if self.has_dates {
                    self.add_dimension(var);
                }
                self.set_sort(var, Sort::Number(number));
                Ok(number)
            }
        }
    }
}

/// Both values, or the weightier reason why one is missing.
pub(super) fn both<L, R>(left: Result<L, NoValue>, right: Result<R, NoValue>) -> Result<(L, R), NoValue> {
    match (left, right) {
        (Ok(left), Ok(right)) => Ok((left, right)),
        (Ok(_) | Err(NoValue::NonLinear), Err(reason)) | (Err(reason), _) => Err(reason),
    }
}

fn apply(function: Function, mut left: Linear, mut right: Linear) -> Result<Linear, NoValue> {
    let (left_known, right_known) = (left.terms.is_empty(), right.terms.is_empty());
    match function {
        Function::Identity => {}
        Function::Negate => left.scale(&-&Number::ONE),
        Function::Add => left.add_scaled(&right, &Number::ONE),
        Function::Subtract => left.add_scaled(&right, &-&Number::ONE),
        Function::Multiply if right_known => left.scale(&right.constant),
        Function::Multiply if left_known => {
            right.scale(&left.constant);
            return Ok(right);
        }
        Function::Divide if right_known && !left_known => left.scale(&divide(&Number::ONE, &right.constant)?),
        _ if left_known && right_known => {
            return calculate(function, &left.constant, &right.constant).map(Linear::constant);
        }
        _ => return apply_to_dates(function, left, right),
    }
    Ok(left)
}

fn divide(dividend: &Number, divisor: &Number) -> Result<Number, NoValue> {
    if divisor.is_zero() { Err(NoValue::Fault(Fault::ZeroDivisor)) } else { Ok(dividend / divisor) }
}

fn calculate(function: Function, x: &Number, y: &Number) -> Result<Number, NoValue> {
    Ok(match function {
        Function::Identity => x.clone(),
        Function::Negate => -x,
        Function::Add => x + y,
        Function::Subtract => x - y,
        Function::Multiply => x * y,
        Function::Divide => divide(x, y)?,
        Function::Quotient => divide(x, y)?.truncate(),
        Function::FloorQuotient => divide(x, y)?.floor(),
        Function::Modulo => x - &(y * &divide(x, y)?.floor()),
        Function::Remainder => x - &(y * &divide(x, y)?.truncate()),
        Function::Power => power(x, y)?,
        Function::Min => x.min(y).clone(),
        Function::Max => x.max(y).clone(),
        Function::Abs => x.abs(),
        Function::Sign => Number::from(x.sign() as i64),
        Function::Floor => x.floor(),
        Function::Ceiling => x.ceiling(),
        Function::Round => (x + &(&Number::from(x.sign() as i64) / &Number::from(2))).truncate(),
        Function::Truncate => x.truncate(),
        Function::Irrational(_) => return Err(NoValue::NonLinear),
    })
}

/// The exponent is an integer.
fn power(base: &Number, exponent: &Number) -> Result<Number, NoValue> {
    let base = if exponent.sign() == Ordering::Less { divide(&Number::ONE, base)? } else { base.clone() };
    let mut times = exponent.abs();
    if base.bits() == 1 && !times.is_zero() {
        // 0, 1 and -1 take any exponent: only its parity matters.
        times = if (&times / &Number::from(2)).is_integer() { Number::from(2) } else { Number::ONE };
    }
    match times.to_i64().map(i64::unsigned_abs) {
        Some(times) if times.saturating_mul(base.bits() - 1) <= Number::MAX_BITS => {
            Ok(Number::from_big(Pow::pow(base.to_big(), times)))
        }
        _ => Err(NoValue::Fault(Fault::NumberTooLarge)),
    }
}
