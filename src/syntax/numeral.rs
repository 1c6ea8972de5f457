//! The ways to write a number.

use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::{bin_digit1, char, digit1, hex_digit1, none_of, oct_digit1, one_of};
use nom::combinator::{opt, recognize};
use nom::multi::many0_count;
use nom::sequence::{preceded, separated_pair};
use nom::{IResult, Parser};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::Zero;

use super::quoted;
use crate::term::Number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flaw {
    TooLarge,
    ZeroDenominator,
}

enum Form<'a> {
    /// `0'c`
    Character(char),
    /// `0xff`, `0o17`, `0b11`
    Radix(u32, &'a str),
    /// `3r4`
    Ratio(&'a str, &'a str),
    /// `1_000`, `2.5`, `1.5e3`: the whole part, the decimals and the exponent.
    Decimal(&'a str, Option<&'a str>, Option<&'a str>),
}

fn form(input: &str) -> IResult<&str, Form<'_>, ()> {
    let character = alt((quoted::escape.map_opt(|c| c), tag("''").map(|_| '\''), none_of("\\\n")));
    let whole = recognize((digit1, many0_count((char('_'), digit1))));
    let exponent = preceded(one_of("eE"), recognize((opt(one_of("+-")), digit1)));
    alt((
        preceded(tag("0'"), character).map(Form::Character),
        preceded(tag("0x"), hex_digit1).map(|digits| Form::Radix(16, digits)),
        preceded(tag("0o"), oct_digit1).map(|digits| Form::Radix(8, digits)),
        preceded(tag("0b"), bin_digit1).map(|digits| Form::Radix(2, digits)),
        separated_pair(digit1, char('r'), digit1).map(|(n, d)| Form::Ratio(n, d)),
        (whole, opt(preceded(char('.'), digit1)), opt(exponent)).map(|(w, d, e)| Form::Decimal(w, d, e)),
    ))
    .parse(input)
}

/// The length of the numeral that `rest` starts with.
#[inline]
pub(super) fn length(rest: &str) -> usize {
    let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
    match rest.as_bytes().get(digits) {
        Some(b',' | b')' | b' ') => digits,
        _ => form(rest).map_or(digits, |(after, _)| rest.len() - after.len()),
    }
}

pub(super) fn is_decimal(token: &str) -> bool {
    token.as_bytes().contains(&b'.') && !token.starts_with("0'")
}

#[inline]
pub(super) fn value(token: &str) -> Result<Number, Flaw> {
    token.parse::<i64>().map(Number::from).or_else(|_| general_value(token))
}

/// The number that a whole text spells, with or without a sign.
pub(crate) fn read_number(text: &str) -> Option<Number> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let number = form(digits).is_ok_and(|(rest, _)| rest.is_empty()).then(|| value(digits))?.ok()?;
    Some(if text.starts_with('-') { -&number } else { number })
}

fn general_value(token: &str) -> Result<Number, Flaw> {
    let number = match form(token).map_or(Form::Radix(10, token), |(_, form)| form) {
        Form::Character(c) => Number::from(i64::from(u32::from(c))),
        Form::Radix(radix, digits) => Number::from_integer(integer(digits, radix)?),
        Form::Ratio(n, d) => ratio(integer(n, 10)?, integer(d, 10)?)?,
        Form::Decimal(whole, decimals, exponent) => {
            decimal(whole, decimals.unwrap_or_default().trim_end_matches('0'), exponent.unwrap_or("0"))?
        }
    };
    Some(number).filter(|number| number.bits() <= Number::MAX_BITS).ok_or(Flaw::TooLarge)
}

fn decimal(whole: &str, decimals: &str, exponent: &str) -> Result<Number, Flaw> {
    let shift = i64::from(exponent.parse::<i32>().map_err(|_| Flaw::TooLarge)?) - decimals.len() as i64;
    let digits = compact_str::format_compact!("{whole}{decimals}");
    if let (Ok(small), -18..=0) = (digits.parse::<i64>(), shift) {
        return Ok(&Number::from(small) / &Number::from(10_i64.pow(-shift as u32)));
    }
    check_size(shift.unsigned_abs(), 10)?;
    let (digits, power) = (integer(&digits, 10)?, BigInt::from(10).pow(shift.unsigned_abs() as u32));
    if shift < 0 { ratio(digits, power) } else { Ok(Number::from_integer(digits * power)) }
}

fn integer(digits: &str, radix: u32) -> Result<BigInt, Flaw> {
    check_size(digits.trim_start_matches('0').len().saturating_sub(1) as u64, radix)?;
    BigInt::parse_bytes(digits.as_bytes(), radix).ok_or(Flaw::TooLarge)
}

/// Refuses `radix` to this power before any time goes into computing it.
fn check_size(power: u64, radix: u32) -> Result<(), Flaw> {
    let bits = power as f64 * f64::from(radix).log2();
    if bits > Number::MAX_BITS as f64 { Err(Flaw::TooLarge) } else { Ok(()) }
}

fn ratio(n: BigInt, d: BigInt) -> Result<Number, Flaw> {
    match (n.is_zero(), d.is_zero()) {
        (_, true) => Err(Flaw::ZeroDenominator),
        (true, _) => Ok(Number::ZERO),
        _ => {
            // The binary algorithm is quadratic in the larger side, so divide that down first.
            let (small, large) = ((&n).min(&d), (&n).max(&d));
            let divisor = small.gcd(&(large % small));
            Ok(Number::from_big(BigRational::new_raw(n / &divisor, d / &divisor)))
        }
    }
}
