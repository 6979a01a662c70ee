//! Integers for inner loops. `dashu` keeps small ones inline, where `num-bigint` allocates.

use dashu_int::ops::{BitTest, DivEuclid, DivRemEuclid, Gcd};
use dashu_int::{IBig, UBig};
use num_bigint::{BigInt, BigUint};

pub(crate) type Int = IBig;

/// The greatest common divisor. `b` is not zero.
pub(crate) fn gcd(a: &Int, b: &Int) -> Int {
    match (a.trailing_zeros(), b.trailing_zeros()) {
        (Some(i), Some(j)) if bits(a) == i + 1 || bits(b) == j + 1 => Int::ONE << i.min(j),
        _ => a.gcd(b).into(),
    }
}

/// The length of the magnitude.
pub(crate) fn bits(value: &Int) -> usize {
    let words = value.as_sign_words().1;
    words.last().map_or(0, |top| (words.len() - 1) * 8 * size_of_val(top) + top.bit_len())
}

pub(crate) fn power_of_two(exponent: u32) -> Int {
    Int::ONE << exponent as usize
}

/// The quotient rounded down. The divisor is positive, here and below.
pub(crate) fn round_down(a: &Int, divisor: &Int) -> Int {
    a.div_euclid(divisor)
}

pub(crate) fn round_up(a: &Int, divisor: &Int) -> Int {
    -round_down(&-a, divisor)
}

/// The nearest quotient. A half is rounded down.
pub(crate) fn nearest(a: &Int, divisor: &Int) -> Int {
    if bits(a) + 1 < bits(divisor) {
        return Int::ZERO;
    }
    round_down(&(a + ((divisor - Int::ONE) >> 1)), divisor)
}

pub(crate) fn from_word(value: &BigUint) -> Int {
    UBig::from_le_bytes(&value.to_bytes_le()).into()
}

/// The value modulo 2^width.
pub(crate) fn to_word(value: &Int, width: u32) -> BigUint {
    let (_, rest) = value.div_rem_euclid(power_of_two(width));
    BigUint::from_bytes_le(&rest.to_le_bytes())
}

/// A value that is not negative.
pub(crate) fn to_natural(value: &Int) -> BigUint {
    match u64::try_from(value) {
        Ok(small) => small.into(),
        Err(_) => BigUint::from_bytes_le(&value.to_le_bytes()),
    }
}

pub(crate) fn from_big(value: &BigInt) -> Int {
    IBig::from_le_bytes(&value.to_signed_bytes_le())
}

pub(crate) fn to_big(value: &Int) -> BigInt {
    BigInt::from_signed_bytes_le(&value.to_le_bytes())
}
