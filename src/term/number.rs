//! Exact rationals: machine integers until they overflow.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::num::NonZeroI64;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::str::FromStr;
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::fraction;

/// An exact rational of any size. It prints and parses as `7` or `-7/2`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Number(Repr);

/// Invariant: lowest terms, a positive denominator, and `Big` only where `Small` cannot hold the
/// value, so equal numbers have equal representations.
#[derive(Clone, Eq)]
enum Repr {
    /// The niche in the denominator keeps a number to two words.
    Small(i64, NonZeroI64),
    Big(Arc<BigRational>),
}

use Repr::{Big, Small};

// The crate compares and hashes by continued fractions, since it does not rely on lowest terms.
impl PartialEq for Repr {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Small(a, b), Small(c, d)) => (a, b) == (c, d),
            (Big(x), Big(y)) => (x.numer(), x.denom()) == (y.numer(), y.denom()),
            _ => false,
        }
    }
}

impl Hash for Repr {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Small(n, d) => (n, d).hash(state),
            Big(big) => (big.numer(), big.denom()).hash(state),
        }
    }
}

const UNIT: NonZeroI64 = NonZeroI64::new(1).unwrap();

impl Number {
    pub(crate) const ZERO: Self = Self(Small(0, UNIT));
    pub(crate) const ONE: Self = Self(Small(1, UNIT));
    /// The most bits that a numerator or denominator may have, read or computed.
    pub(crate) const MAX_BITS: u64 = 1 << 20;

    /// The value, if it is an integer that fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(n, UNIT) => Some(n),
            _ => None,
        }
    }

    /// The nearest floating-point number.
    pub fn to_f64(&self) -> f64 {
        self.to_big().to_f64().unwrap_or(f64::NAN)
    }

    /// Is the denominator one?
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_, d) => *d == UNIT,
            Big(big) => big.is_integer(),
        }
    }

    /// The numerator in lowest terms, which carries the sign.
    pub fn numerator(&self) -> Self {
        match &self.0 {
            Small(n, _) => Self::from(*n),
            Big(big) => Self::from_integer(big.numer().clone()),
        }
    }

    /// The denominator in lowest terms.
    pub fn denominator(&self) -> Self {
        match &self.0 {
            Small(_, d) => Self::from(d.get()),
            Big(big) => Self::from_integer(big.denom().clone()),
        }
    }

    #[inline]
    fn small(n: i64, d: i64) -> Self {
        Self(Small(n, NonZeroI64::new(d).expect("a denominator is positive")))
    }

    pub(crate) fn from_integer(integer: BigInt) -> Self {
        Self::from_big(BigRational::from_integer(integer))
    }

    pub(crate) fn from_big(big: BigRational) -> Self {
        match (big.numer().to_i64(), big.denom().to_i64()) {
            (Some(n), Some(d)) => Self::small(n, d),
            _ => Self(Big(Arc::new(big))),
        }
    }

    pub(crate) fn to_big(&self) -> BigRational {
        match &self.0 {
            Small(n, d) => BigRational::new_raw((*n).into(), d.get().into()),
            Big(big) => (**big).clone(),
        }
    }

    /// The fraction that the term `n/d` is, if it is one.
    pub(crate) fn in_lowest_terms(n: &Self, d: &Self) -> Option<Self> {
        (n.is_integer() && d.is_integer() && *d > Self::ONE)
            .then(|| n / d)
            .filter(|fraction| fraction.denominator() == *d)
    }

    /// Is it a large fraction with just these parts?
    pub(crate) fn has_parts(&self, n: &Self, d: &Self) -> bool {
        matches!(self.0, Big(_)) && self.denominator() == *d && self.numerator() == *n
    }

    /// How it compares with zero.
    #[inline]
    pub(crate) fn sign(&self) -> Ordering {
        match &self.0 {
            Small(n, _) => n.cmp(&0),
            Big(big) if big.is_negative() => Ordering::Less,
            Big(_) => Ordering::Greater,
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    pub(crate) fn abs(&self) -> Self {
        if self.sign().is_lt() { -self } else { self.clone() }
    }

    pub(crate) fn floor(&self) -> Self {
        match &self.0 {
            Small(n, d) => Self::from(n.div_euclid(d.get())),
            Big(big) => Self::from_big(big.floor()),
        }
    }

    pub(crate) fn ceiling(&self) -> Self {
        -&(-self).floor()
    }

    pub(crate) fn truncate(&self) -> Self {
        if self.sign().is_lt() { self.ceiling() } else { self.floor() }
    }

    /// The size of the larger of numerator and denominator.
    pub(crate) fn bits(&self) -> u64 {
        match &self.0 {
            Small(n, d) => u64::from(64 - (n.unsigned_abs() | d.get().unsigned_abs()).leading_zeros()),
            Big(big) => big.numer().bits().max(big.denom().bits()),
        }
    }

    /// `n/d` for a positive `d`.
    fn reduced(n: i128, d: i128) -> Self {
        if let (Ok(n), Ok(d)) = (i64::try_from(n), i64::try_from(d)) {
            // Most denominators are small, and halving alone needs no division.
            let twos = (n | d).trailing_zeros();
            let (n, d) = (n >> twos, d >> twos);
            if d.count_ones() == 1 {
                return Self::small(n, d);
            }
            let divisor = (n.unsigned_abs() % d.unsigned_abs()).gcd(&d.unsigned_abs()) as i64;
            return if divisor == 1 { Self::small(n, d) } else { Self::small(n / divisor, d / divisor) };
        }
        let divisor = n.gcd(&d);
        Self::from_big(BigRational::new_raw((n / divisor).into(), (d / divisor).into()))
    }

    /// Applies whichever of the three forms of an operation fits the operands.
    #[inline(always)]
    fn combine(
        &self,
        other: &Self,
        integers: impl FnOnce(i64, i64) -> Option<i64>,
        fractions: impl FnOnce(i128, i128, i128, i128) -> (i128, i128),
        big: impl FnOnce(BigRational, BigRational) -> BigRational,
    ) -> Self {
        if let (&Small(a, UNIT), &Small(c, UNIT)) = (&self.0, &other.0)
            && let Some(integer) = integers(a, c)
        {
            return Self::from(integer);
        }
        self.combine_fractions(other, fractions, big)
    }

    #[inline(never)]
    fn combine_fractions(
        &self,
        other: &Self,
        fractions: impl FnOnce(i128, i128, i128, i128) -> (i128, i128),
        big: impl FnOnce(BigRational, BigRational) -> BigRational,
    ) -> Self {
        let (&Small(a, b), &Small(c, d)) = (&self.0, &other.0) else { return self.combine_big(other, big) };
        let (n, d) = fractions(a.into(), b.get().into(), c.into(), d.get().into());
        Self::reduced(n, d)
    }

    #[cold]
    fn combine_big(&self, other: &Self, big: impl FnOnce(BigRational, BigRational) -> BigRational) -> Self {
        Self::from_big(big(self.to_big(), other.to_big()))
    }
}

impl Add for &Number {
    type Output = Number;

    #[inline]
    fn add(self, other: Self) -> Number {
        let big = |x, y| fraction::sum(&x, &y);
        self.combine(other, i64::checked_add, |a, b, c, d| (a * d + c * b, b * d), big)
    }
}

impl Sub for &Number {
    type Output = Number;

    #[inline]
    fn sub(self, other: Self) -> Number {
        let big = |x, y: BigRational| fraction::sum(&x, &-y);
        self.combine(other, i64::checked_sub, |a, b, c, d| (a * d - c * b, b * d), big)
    }
}

impl Mul for &Number {
    type Output = Number;

    #[inline]
    fn mul(self, other: Self) -> Number {
        let big = |x, y| fraction::product(&x, &y);
        self.combine(other, i64::checked_mul, |a, b, c, d| (a * c, b * d), big)
    }
}

impl Div for &Number {
    type Output = Number;

    /// Panics if the divisor is zero.
    #[inline]
    fn div(self, other: Self) -> Number {
        assert!(!other.is_zero(), "division by zero");
        let by_unit = |a: i64, c: i64| a.checked_mul(c).filter(|_| c.unsigned_abs() == 1);
        let big = |x, y: BigRational| fraction::product(&x, &y.recip());
        self.combine(other, by_unit, |a, b, c, d| (a * d * c.signum(), b * c.abs()), big)
    }
}

impl Neg for &Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        match self.0 {
            Small(n, d) if n != i64::MIN => Number(Small(-n, d)),
            _ => Number::from_big(-self.to_big()),
        }
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (&Small(a, b), &Small(c, d)) if b == d => a.cmp(&c),
            (&Small(a, b), &Small(c, d)) => {
                (i128::from(a) * i128::from(d.get())).cmp(&(i128::from(c) * i128::from(b.get())))
            }
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Number {
    #[inline]
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(integer: i64) -> Self {
        Self(Small(integer, UNIT))
    }
}

impl FromStr for Number {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (n, d) = text.split_once('/').unwrap_or((text, "1"));
        match (n.parse::<BigInt>(), d.parse::<BigInt>()) {
            (Ok(n), Ok(d)) if !d.is_zero() => Ok(Self::from_big(BigRational::new(n, d))),
            _ => Err(format!("`{text}` is neither an integer nor a fraction")),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(n, UNIT) => write!(f, "{n}"),
            Small(n, d) => write!(f, "{n}/{d}"),
            Big(big) => write!(f, "{big}"),
        }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
