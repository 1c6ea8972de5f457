//! Roots, powers, logarithms and trigonometry: exact where the result is rational, else the nearest double.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

use super::Fault;
use crate::term::{Irrational, Number};

/// The greatest degree of a root, and power under it, that is worked out on integers.
const MOST_DEGREE: u32 = 1 << 10;

pub(super) enum Value {
    Exact(Number),
    Rounded(Number),
}

/// `y` is the second operand, if the function has one. An exponent is no integer.
pub(super) fn value(function: Irrational, x: &Number, y: &Number) -> Result<Value, Fault> {
    let (x, y) = (x.to_big(), y.to_big());
    let whole = |value: i64| BigRational::from_integer(value.into());
    let (float, zero) = (x.to_f64().unwrap_or(f64::NAN), Ok(Value::Exact(Number::ZERO)));
    match function {
        Irrational::Sqrt => power(&x, &whole(2).recip()),
        Irrational::Power => power(&x, &y),
        Irrational::Log2 => logarithm(&whole(2), &x),
        Irrational::Log10 => logarithm(&whole(10), &x),
        Irrational::LogTo => logarithm(&x, &y),
        Irrational::Log if !x.is_positive() => Err(Fault::Undefined),
        Irrational::Asin | Irrational::Acos if x.abs() > whole(1) => Err(Fault::Undefined),
        Irrational::Atan2 if x.is_zero() && y.is_zero() => Err(Fault::Undefined),
        Irrational::Atan2 if x.is_zero() && y.is_positive() => zero,
        Irrational::Log | Irrational::Acos if x.is_one() => zero,
        Irrational::Sin | Irrational::Tan | Irrational::Asin | Irrational::Atan if x.is_zero() => zero,
        Irrational::Exp | Irrational::Cos if x.is_zero() => Ok(Value::Exact(Number::ONE)),
        Irrational::Exp => rounded(float.exp()),
        Irrational::Log => rounded(ln(&x)),
        Irrational::Sin => rounded(float.sin()),
        Irrational::Cos => rounded(float.cos()),
        Irrational::Tan => rounded(float.tan()),
        Irrational::Asin => rounded(float.asin()),
        Irrational::Acos => rounded(float.acos()),
        Irrational::Atan => rounded(float.atan()),
        Irrational::Atan2 => rounded(float.atan2(y.to_f64().unwrap_or(f64::NAN))),
    }
}

fn rounded(value: f64) -> Result<Value, Fault> {
    BigRational::from_float(value)
        .map(|value| Value::Rounded(Number::from_big(value)))
        .ok_or(Fault::Undefined)
}

fn bits(number: &BigRational) -> u64 {
    number.numer().bits().max(number.denom().bits())
}

fn exact_root(number: &BigRational, degree: u32) -> Option<BigRational> {
    let root = |part: &BigInt| Some(part.nth_root(degree)).filter(|root| Pow::pow(root, degree) == *part);
    Some(BigRational::new(root(number.numer())?, root(number.denom())?))
}

/// `None` if the result would be too large.
fn raised(base: &BigRational, times: &BigInt) -> Option<BigRational> {
    let times = times
        .to_i32()
        .filter(|times| u64::from(times.unsigned_abs()) * (bits(base) - 1) <= Number::MAX_BITS)?;
    Some(Pow::pow(base, times))
}

fn power(base: &BigRational, exponent: &BigRational) -> Result<Value, Fault> {
    if base.is_negative() || base.is_zero() && exponent.is_negative() {
        return Err(Fault::Undefined);
    }
    if base.is_zero() || base.is_one() {
        return Ok(Value::Exact(Number::from_big(base.clone())));
    }
    let degree = exponent.denom().to_u32();
    if let Some(root) =
        degree.filter(|&degree| u64::from(degree) <= bits(base)).and_then(|n| exact_root(base, n))
    {
        let value = raised(&root, exponent.numer()).ok_or(Fault::NumberTooLarge)?;
        return Ok(Value::Exact(Number::from_big(value)));
    }
    let radicand = raised(base, exponent.numer()).filter(|radicand| bits(radicand) <= 1 << 14);
    match degree.filter(|&degree| degree <= MOST_DEGREE).zip(radicand) {
        // The root, to many more bits than a double has, so that it is rounded only once.
        Some((degree, radicand)) => {
            let shift = 128 + radicand.denom().bits() / u64::from(degree);
            let scaled = (radicand.numer() << (shift * u64::from(degree))) / radicand.denom();
            rounded(
                BigRational::new(scaled.nth_root(degree), BigInt::one() << shift)
                    .to_f64()
                    .unwrap_or(f64::NAN),
            )
        }
        None => rounded(base.to_f64().zip(exponent.to_f64()).map_or(f64::NAN, |(x, y)| x.powf(y))),
    }
}

/// The natural logarithm, also of a number that no double holds or that lies very near 1.
fn ln(number: &BigRational) -> f64 {
    let scale = number.numer().bits() as i32 - number.denom().bits() as i32;
    let float = |number: &BigRational| number.to_f64().unwrap_or(f64::NAN);
    match scale.abs() {
        0..=1 if (float(number) - 1.0).abs() < 0.25 => float(&(number - BigInt::one())).ln_1p(),
        0..=1000 => float(number).ln(),
        _ => {
            let unit = Pow::pow(BigRational::from_integer(2.into()), scale);
            float(&(number / unit)).ln() + f64::from(scale) * std::f64::consts::LN_2
        }
    }
}

fn logarithm(base: &BigRational, number: &BigRational) -> Result<Value, Fault> {
    if !base.is_positive() || !number.is_positive() || base.is_one() {
        return Err(Fault::Undefined);
    }
    let estimate = ln(number) / ln(base);
    // A rational result's denominator is the degree of a root that the base has.
    let exact = (1..=bits(base).min(MOST_DEGREE.into()) as u32).find_map(|degree| {
        let times = estimate * f64::from(degree);
        let times = BigInt::from(((times - times.round()).abs() < 1e-6).then_some(times.round() as i64)?);
        (raised(&exact_root(base, degree)?, &times)? == *number)
            .then(|| BigRational::new(times, degree.into()))
    });
    match (exact, base.to_f64(), number.to_f64().filter(|float| float.is_normal())) {
        (Some(value), ..) => Ok(Value::Exact(Number::from_big(value))),
        (_, Some(2.0), Some(float)) => rounded(float.log2()),
        (_, Some(10.0), Some(float)) => rounded(float.log10()),
        _ => rounded(estimate),
    }
}
