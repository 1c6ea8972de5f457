//! Arithmetic on machine integers, straight from a template. Whatever it cannot do is left to the exact numbers.

use super::{Cell, Function, Pool, Tag};

/// Deeper expressions are not worth a check of the native stack.
const DEEPEST: u32 = 64;

/// The value of an expression whose variables all have such values, unless it overflows or is undefined.
#[inline(always)]
pub(crate) fn integer_value(
    code: &[Cell],
    term: Cell,
    value_of: &impl Fn(u32) -> Option<i64>,
) -> Option<i64> {
    // Most are one step, such as `N - 1`, and are not worth a call.
    if term.is(Tag::Struct)
        && let &[sign @ (Pool::PLUS | Pool::MINUS), left, right, ..] = &code[term.at()..]
        && !left.is(Tag::Struct)
        && !right.is(Tag::Struct)
    {
        let (left, right) = (operand(code, left, value_of, 0)?, operand(code, right, value_of, 0)?);
        return if sign == Pool::PLUS { left.checked_add(right) } else { left.checked_sub(right) };
    }
    operand(code, term, value_of, DEEPEST)
}

#[inline(always)]
fn operand(code: &[Cell], term: Cell, value_of: &impl Fn(u32) -> Option<i64>, depth: u32) -> Option<i64> {
    if term.is(Tag::Var) {
        value_of(term.id())
    } else if term.is(Tag::Struct) {
        operation(code, term.at(), value_of, depth.checked_sub(1)?)
    } else {
        term.as_int()
    }
}

/// A sum leans to the left, and is taken in one loop from its last term.
fn operation(code: &[Cell], at: usize, value_of: &impl Fn(u32) -> Option<i64>, depth: u32) -> Option<i64> {
    let (mut at, mut sum) = (at, 0i64);
    while let &[sign @ (Pool::PLUS | Pool::MINUS), left, right, ..] = &code[at..] {
        let term = match right.is(Tag::Struct) {
            true => product(code, right.at(), value_of, depth)?,
            false => operand(code, right, value_of, 0)?,
        };
        sum = if sign == Pool::PLUS { sum.checked_add(term)? } else { sum.checked_sub(term)? };
        if !left.is(Tag::Struct) {
            return sum.checked_add(operand(code, left, value_of, 0)?);
        }
        at = left.at();
    }
    sum.checked_add(product(code, at, value_of, depth)?)
}

#[inline(always)]
fn product(code: &[Cell], at: usize, value_of: &impl Fn(u32) -> Option<i64>, depth: u32) -> Option<i64> {
    match code[at..] {
        [Pool::TIMES, left, right, ..] => {
            operand(code, left, value_of, depth)?.checked_mul(operand(code, right, value_of, depth)?)
        }
        [Pool::PLUS | Pool::MINUS, ..] => operation(code, at, value_of, depth.checked_sub(1)?),
        _ => rarer_operation(code, at, value_of, depth),
    }
}

#[inline(never)]
fn rarer_operation(
    code: &[Cell],
    at: usize,
    value_of: &impl Fn(u32) -> Option<i64>,
    depth: u32,
) -> Option<i64> {
    let function = Function::of(code[at])?;
    let x = operand(code, code[at + 1], value_of, depth)?;
    if code[at].arity() == 1 {
        return match function {
            Function::Negate => x.checked_neg(),
            Function::Abs => x.checked_abs(),
            _ => None,
        };
    }
    let y = operand(code, code[at + 2], value_of, depth)?;
    // The remainder has the dividend's sign, and rounding down differs where that is not the divisor's.
    let rounds_down = |remainder: i64| remainder != 0 && (remainder < 0) != (y < 0);
    match function {
        Function::Divide => (x.checked_rem(y)? == 0).then(|| x / y),
        Function::Quotient => x.checked_div(y),
        Function::Remainder => x.checked_rem(y),
        Function::FloorQuotient => x.checked_rem(y).map(|rest| x / y - i64::from(rounds_down(rest))),
        Function::Modulo => x.checked_rem(y).map(|rest| if rounds_down(rest) { rest + y } else { rest }),
        Function::Min => Some(x.min(y)),
        Function::Max => Some(x.max(y)),
        _ => None,
    }
}
