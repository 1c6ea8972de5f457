//! Arithmetic on machine integers, straight from a template. Whatever it cannot do is left to the exact numbers.

use super::{Cell, Function, Pool, Tag};

/// Deeper expressions are not worth a check of the native stack.
const DEEPEST: u32 = 64;

/// The value of an expression whose variables all have such values, unless it overflows or is undefined.
#[inline]
pub(crate) fn integer_value(
    code: &[Cell],
    term: Cell,
    value_of: &impl Fn(u32) -> Option<i64>,
) -> Option<i64> {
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

fn operation(code: &[Cell], at: usize, value_of: &impl Fn(u32) -> Option<i64>, depth: u32) -> Option<i64> {
    let &[header @ (Pool::PLUS | Pool::MINUS | Pool::TIMES), left, right, ..] = &code[at..] else {
        return rarer_operation(code, at, value_of, depth);
    };
    let (x, y) = (operand(code, left, value_of, depth)?, operand(code, right, value_of, depth)?);
    match header {
        Pool::PLUS => x.checked_add(y),
        Pool::MINUS => x.checked_sub(y),
        _ => x.checked_mul(y),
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
