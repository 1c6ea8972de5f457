//! Operations on numbers that are known.

use num_bigint::BigInt;
use num_rational::BigRational;

use crate::asp::ast::{ABSOLUTE, DIVIDE};
use crate::term::Number;

pub(super) enum Computed {
    Exact(Number),
    /// The nearest double, for a root that is irrational.
    Rounded(Number),
    Undefined,
    TooLarge,
}

/// Unless it is `exact`, `/` on two integers rounds towards zero.
pub(super) fn compute(operator: &str, left: &Number, right: Option<&Number>, exact: bool) -> Computed {
    let Some(right) = right else {
        return match operator {
            ABSOLUTE => Computed::Exact(left.abs()),
            "~" if left.is_integer() => Computed::Exact(&-left - &Number::ONE),
            "~" => Computed::Undefined,
            _ => Computed::Exact(-left),
        };
    };
    let whole = !exact && left.is_integer() && right.is_integer();
    let bitwise = |combine: fn(i64, i64) -> i64| Some(combine(left.to_i64()?, right.to_i64()?).into());
    let result = match operator {
        "+" => Some(left + right),
        "-" => Some(left - right),
        "*" => Some(left * right),
        DIVIDE | "\\" if right.is_zero() => None,
        DIVIDE if whole => Some((left / right).truncate()),
        DIVIDE => Some(left / right),
        "\\" => Some(left - &(&(left / right).truncate() * right)),
        "&" => bitwise(|left, right| left & right),
        "?" => bitwise(|left, right| left | right),
        "^" => bitwise(|left, right| left ^ right),
        _ if left.is_zero() && right.sign().is_lt() || left.sign().is_lt() && !right.is_integer() => None,
        _ if whole && right.sign().is_lt() => Some(Number::ZERO),
        _ => return power(left, right),
    };
    result.map_or(Computed::Undefined, bounded)
}

fn bounded(number: Number) -> Computed {
    if number.bits() > Number::MAX_BITS { Computed::TooLarge } else { Computed::Exact(number) }
}

fn power(base: &Number, exponent: &Number) -> Computed {
    let Some(root) = root(base, &exponent.denominator()) else {
        // The shortest decimal that is this double.
        let rounded = decimal(&base.to_f64().powf(exponent.to_f64()).to_string());
        return rounded.map_or(Computed::TooLarge, Computed::Rounded);
    };
    let fits =
        |times: &i32| root.bits().saturating_sub(1) * u64::from(times.unsigned_abs()) <= Number::MAX_BITS;
    let times = exponent.numerator().to_i64().and_then(|times| i32::try_from(times).ok()).filter(fits);
    times.map_or(Computed::TooLarge, |times| bounded(Number::from_big(root.to_big().pow(times))))
}

/// `None` if it is irrational.
fn root(number: &Number, degree: &Number) -> Option<Number> {
    let degree = u32::try_from(degree.to_i64()?).ok()?;
    let whole_root = |part: &BigInt| Some(part.nth_root(degree)).filter(|root| root.pow(degree) == *part);
    let number = number.to_big();
    Some(Number::from_big(BigRational::new(whole_root(number.numer())?, whole_root(number.denom())?)))
}

/// The number that a text such as `-2.5` or `1e-3` writes.
pub(in crate::asp) fn decimal(text: &str) -> Option<Number> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole.strip_prefix(['-', '+']).unwrap_or(whole), decimals].concat();
    if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let shift = i32::from(exponent.parse::<i16>().ok()?) - i32::try_from(decimals.len()).ok()?;
    let size =
        BigRational::from_integer(digits.parse().ok()?) * BigRational::from_integer(10.into()).pow(shift);
    Some(Number::from_big(if whole.starts_with('-') { -size } else { size }))
}
