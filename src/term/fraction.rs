//! Arithmetic on large fractions that takes no greatest common divisor of two large numbers where it can be
//! avoided (Knuth, The Art of Computer Programming, 4.5.1). That takes time quadratic in their bits.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

/// The crate's binary method gains only a bit at each step, however small one operand is.
fn gcd(x: &BigInt, y: &BigInt) -> BigInt {
    let (small, large) = if x.bits() < y.bits() { (x, y) } else { (y, x) };
    if small.is_zero() || small.is_one() || large.bits() - small.bits() < 64 {
        return if small.is_one() { BigInt::one() } else { x.gcd(y) };
    }
    gcd(&(large % small), small)
}

fn over(number: &BigInt, divisor: &BigInt) -> BigInt {
    if divisor.is_one() { number.clone() } else { number / divisor }
}

pub(super) fn sum(x: &BigRational, y: &BigRational) -> BigRational {
    if x.is_integer() && y.is_integer() {
        return BigRational::from_integer(x.numer() + y.numer());
    }
    let shared = gcd(x.denom(), y.denom());
    let (x_part, y_part) = (over(x.denom(), &shared), over(y.denom(), &shared));
    let numerator = x.numer() * &y_part + y.numer() * &x_part;
    if numerator.is_zero() {
        return BigRational::zero();
    }
    let divisor = gcd(&numerator, &shared);
    BigRational::new_raw(over(&numerator, &divisor), x_part * over(y.denom(), &divisor))
}

pub(super) fn product(x: &BigRational, y: &BigRational) -> BigRational {
    if x.is_zero() || y.is_zero() {
        return BigRational::zero();
    }
    let (first, second) = (gcd(x.numer(), y.denom()), gcd(y.numer(), x.denom()));
    BigRational::new_raw(
        over(x.numer(), &first) * over(y.numer(), &second),
        over(x.denom(), &second) * over(y.denom(), &first),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_and_products_are_those_of_the_crate() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut number = |least: i64| -> BigInt {
            (0..rng.usize(1..40)).map(|_| BigInt::from(rng.i64(least..60))).product()
        };
        for _ in 0..2000 {
            let [x, y] = [(); 2].map(|()| BigRational::new(number(-60), number(1)));
            let parts = |fraction: BigRational| fraction.into_raw();
            assert_eq!(parts(sum(&x, &y)), parts(&x + &y));
            assert_eq!(parts(sum(&x, &-&x)), parts(BigRational::zero()));
            assert_eq!(parts(product(&x, &y)), parts(&x * &y));
        }
    }
}
