//! Coefficients modulo any number.
//!
//! Modulo p^k they are a ring of width k, as Z/2^k is, so Buchberger's algorithm serves them.
//! Modulo other numbers only sums, products and the inverses of units mean anything.

use dashu_int::ops::{ExtendedGcd, RemEuclid};
use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::Ring;
use super::integer::{Int, bits, from_word, to_natural};

/// The work of an operation on elements that need no allocation.
const LEAST_COST: u64 = 6;

/// An element is its representative of least magnitude, so the usual coefficients, such as -1,
/// are short under any modulus.
#[derive(Clone, Debug)]
pub(crate) struct Residues {
    modulus: Int,
    least: Int,
    greatest: Int,
    /// The modulus is this power of this number, which ranks and shifts count in.
    base: Int,
    exponent: u32,
}

impl Residues {
    pub fn new(modulus: Int) -> Residues {
        Residues::power(modulus, 1)
    }

    pub fn power(base: Int, exponent: u32) -> Residues {
        let modulus = base.pow(exponent as usize);
        let greatest = &modulus >> 1;
        Residues { least: &greatest - &modulus + Int::ONE, greatest, modulus, base, exponent }
    }

    /// The element that is 1 modulo a factor of the modulus, and 0 modulo the coprime rest.
    pub fn idempotent(&self, factor: &Residues) -> Int {
        let rest = &self.modulus / &factor.modulus;
        self.mul(&factor.inverse(&factor.reduce(rest.clone())), &rest)
    }

    pub fn modulus(&self) -> &Int {
        &self.modulus
    }

    #[inline]
    pub fn reduce(&self, value: Int) -> Int {
        if self.least <= value && value <= self.greatest {
            return value;
        }
        let rest = Int::from(value.rem_euclid(&self.modulus));
        if rest > self.greatest { rest - &self.modulus } else { rest }
    }

    /// The representative from 0 to m - 1.
    pub fn unsigned(&self, a: &Int) -> Int {
        if *a < Int::ZERO { a + &self.modulus } else { a.clone() }
    }

    /// `a / unit`.
    pub fn quotient(&self, a: &Int, unit: &Int) -> Int {
        self.mul(a, &self.inverse(unit))
    }
}

/// The methods that say of a field that every element but zero has rank 0.
macro_rules! width_one {
    () => {
        fn width(&self) -> u32 {
            1
        }
        fn rank(&self, a: &Self::Element) -> u32 {
            self.is_zero(a).into()
        }
        fn shl(&self, a: &Self::Element, by: u32) -> Self::Element {
            if by == 0 { a.clone() } else { self.zero() }
        }
        fn shr(&self, a: &Self::Element, by: u32) -> Self::Element {
            self.shl(a, by)
        }
        fn low(&self, a: &Self::Element, bits: u32) -> Self::Element {
            if bits == 0 { self.zero() } else { a.clone() }
        }
    };
}
pub(super) use width_one;

impl Ring for Residues {
    type Element = Int;

    fn width(&self) -> u32 {
        self.exponent
    }
    fn rank(&self, a: &Int) -> u32 {
        if a.is_zero() || self.exponent == 1 {
            return u32::from(a.is_zero()) * self.exponent;
        }
        let (mut rest, mut rank) = (a.clone(), 0);
        while (&rest % &self.base).is_zero() {
            (rest, rank) = (rest / &self.base, rank + 1);
        }
        rank
    }
    fn shl(&self, a: &Int, by: u32) -> Int {
        self.mul(a, &self.base.pow(by.min(self.exponent) as usize))
    }
    fn shr(&self, a: &Int, by: u32) -> Int {
        if by == 0 { a.clone() } else { self.unsigned(a) / self.base.pow(by as usize) }
    }
    fn low(&self, a: &Int, digits: u32) -> Int {
        self.reduce(self.unsigned(a) % self.base.pow(digits as usize))
    }
    fn cost(&self) -> u64 {
        LEAST_COST + (bits(&self.modulus) as u64 / 64).pow(2) / 2
    }
    fn zero(&self) -> Int {
        Int::ZERO
    }
    fn one(&self) -> Int {
        Int::ONE
    }
    fn is_zero(&self, a: &Int) -> bool {
        a.is_zero()
    }
    fn add(&self, a: &Int, b: &Int) -> Int {
        self.reduce(a + b)
    }
    fn neg(&self, a: &Int) -> Int {
        self.reduce(-a)
    }
    fn mul(&self, a: &Int, b: &Int) -> Int {
        self.reduce(a * b)
    }
    fn add_product(&self, sum: &mut Int, a: &Int, b: &Int) {
        *sum = self.reduce(a * b + &*sum);
    }
    fn element(&self, n: &BigUint) -> Int {
        self.reduce(from_word(n))
    }
    fn natural(&self, a: &Int) -> BigUint {
        to_natural(&self.unsigned(a))
    }
    fn inverse(&self, unit: &Int) -> Int {
        if bits(unit) <= 1 { unit.clone() } else { self.reduce(unit.gcd_ext(&self.modulus).1) }
    }
}

/// A prime field whose products fit a machine word.
#[derive(Clone, Debug)]
pub(crate) struct SmallField {
    prime: u64,
    /// 2^64 over the prime, for Barrett's reduction.
    reciprocal: u64,
}

impl SmallField {
    pub fn new(prime: u32) -> SmallField {
        SmallField { prime: prime.into(), reciprocal: u64::MAX / u64::from(prime) }
    }

    #[inline]
    fn reduce(&self, value: u64) -> u64 {
        let quotient = ((u128::from(value) * u128::from(self.reciprocal)) >> u64::BITS) as u64;
        let rest = value - quotient * self.prime;
        if rest >= self.prime { rest - self.prime } else { rest }
    }
}

impl Ring for SmallField {
    type Element = u64;
    width_one!();

    fn cost(&self) -> u64 {
        1
    }
    fn zero(&self) -> u64 {
        0
    }
    fn one(&self) -> u64 {
        1
    }
    fn is_zero(&self, a: &u64) -> bool {
        *a == 0
    }
    fn add(&self, a: &u64, b: &u64) -> u64 {
        self.reduce(a + b)
    }
    fn neg(&self, a: &u64) -> u64 {
        self.reduce(self.prime - a)
    }
    fn mul(&self, a: &u64, b: &u64) -> u64 {
        self.reduce(a * b)
    }
    #[inline]
    fn add_product(&self, sum: &mut u64, a: &u64, b: &u64) {
        *sum = self.reduce(*sum + a * b);
    }
    fn element(&self, n: &BigUint) -> u64 {
        (n % self.prime).to_u64().unwrap_or(0)
    }
    fn natural(&self, a: &u64) -> BigUint {
        (*a).into()
    }
    fn inverse(&self, unit: &u64) -> u64 {
        self.pow(unit, self.prime as u32 - 2)
    }
}
