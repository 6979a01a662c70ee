//! Polynomials with integer coefficients, and intervals of integers.

use std::collections::BTreeMap;
use std::ops::{Add, Neg, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::check::Checked;

/// The most pairs of terms in a product, and the highest degree.
const LARGEST_PRODUCT: usize = 1 << 20;
const HIGHEST_DEGREE: usize = 64;

pub(super) type Unknown = u32;

/// A map from monomials, which list their unknowns in ascending order, to coefficients other than 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Poly(pub BTreeMap<Vec<Unknown>, BigInt>);

pub(super) fn parse_unknown(text: &str) -> Checked<Unknown> {
    text.strip_prefix('u').and_then(|number| number.parse().ok()).ok_or("an unknown is malformed")
}

pub(super) fn parse_integer(text: &str) -> Checked<BigInt> {
    text.parse().map_err(|_| "a number is malformed")
}

pub(super) fn two_to(exponent: u32) -> BigInt {
    BigInt::one() << exponent
}

impl Poly {
    pub fn constant(value: impl Into<BigInt>) -> Poly {
        Poly::default().plus(value)
    }

    pub fn unknown(unknown: Unknown) -> Poly {
        Poly(BTreeMap::from([(vec![unknown], BigInt::one())]))
    }

    /// Reads a sum such as `3*u1*u2 + -1*u4 + 7`.
    pub fn parse(text: &str) -> Checked<Poly> {
        let mut sum = Poly::default();
        for term in text.split('+') {
            let mut factors = term.trim().split('*');
            let coefficient = parse_integer(factors.next().unwrap_or_default())?;
            sum.add_term(
                monomial(factors.map(parse_unknown).collect::<Checked<_>>()?)?,
                coefficient,
            );
        }
        Ok(sum)
    }

    pub fn add_term(&mut self, monomial: Vec<Unknown>, coefficient: BigInt) {
        let total = self.0.remove(&monomial).unwrap_or_default() + coefficient;
        if !total.is_zero() {
            self.0.insert(monomial, total);
        }
    }

    pub fn plus(&self, constant: impl Into<BigInt>) -> Poly {
        let mut sum = self.clone();
        sum.add_term(Vec::new(), constant.into());
        sum
    }

    pub fn scaled(&self, factor: &BigInt) -> Poly {
        self.mapped(|coefficient| coefficient * factor)
    }

    /// With its coefficients modulo 2^width.
    pub fn wrapped(&self, width: u32) -> Poly {
        let mask = two_to(width) - 1;
        self.mapped(|coefficient| coefficient & &mask)
    }

    fn mapped(&self, change: impl Fn(&BigInt) -> BigInt) -> Poly {
        let terms = self.0.iter().map(|(monomial, c)| (monomial.clone(), change(c)));
        Poly(terms.filter(|term| !term.1.is_zero()).collect())
    }

    pub fn times(&self, other: &Poly) -> Checked<Poly> {
        if self.0.len().saturating_mul(other.0.len()) > LARGEST_PRODUCT {
            return Err("a product is too large");
        }
        let mut product = Poly::default();
        for (left, x) in &self.0 {
            for (right, y) in &other.0 {
                product.add_term(monomial([&left[..], right].concat())?, x * y);
            }
        }
        Ok(product)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn unknowns(&self) -> impl Iterator<Item = Unknown> + '_ {
        self.0.keys().flatten().copied()
    }

    pub fn as_constant(&self) -> Option<BigInt> {
        self.unknowns().next().is_none().then(|| self.0.values().sum())
    }

    /// The parts of `scale * form + offset`, where the form has coprime coefficients, the first
    /// positive, and no constant. `None` for a constant.
    pub fn form(&self) -> Option<(BigInt, Poly, BigInt)> {
        let mut form = self.clone();
        let offset = form.0.remove(&Vec::new()).unwrap_or_default();
        let sign = form.0.values().next()?.signum();
        let mut divisor = BigInt::zero();
        for coefficient in form.0.values() {
            if !divisor.is_one() {
                divisor = coefficient.gcd(&divisor);
            }
        }
        let scale = divisor * sign;
        form.0.values_mut().for_each(|coefficient| *coefficient /= &scale);
        Some((scale, form, offset))
    }
}

fn monomial(mut unknowns: Vec<Unknown>) -> Checked<Vec<Unknown>> {
    unknowns.sort_unstable();
    (unknowns.len() <= HIGHEST_DEGREE).then_some(unknowns).ok_or("a degree is too high")
}

impl Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        let mut sum = self.clone();
        other.0.iter().for_each(|(monomial, c)| sum.add_term(monomial.clone(), c.clone()));
        sum
    }
}

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        self.mapped(|coefficient| -coefficient)
    }
}

impl Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        self + &-other
    }
}

/// Its least and its greatest value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Interval(pub BigInt, pub BigInt);

impl Interval {
    pub fn point(value: impl Into<BigInt>) -> Interval {
        let value = value.into();
        Interval(value.clone(), value)
    }

    /// From 0 up to, but without, `end`.
    pub fn below(end: &BigInt) -> Interval {
        Interval(BigInt::zero(), end - 1)
    }

    pub fn plus(&self, other: &Interval) -> Interval {
        Interval(&self.0 + &other.0, &self.1 + &other.1)
    }

    pub fn times(&self, other: &Interval) -> Interval {
        let mut corners =
            [&self.0 * &other.0, &self.0 * &other.1, &self.1 * &other.0, &self.1 * &other.1];
        corners.sort();
        let [least, _, _, greatest] = corners;
        Interval(least, greatest)
    }

    pub fn meet(self, other: &Interval) -> Interval {
        Interval(self.0.max(other.0.clone()), self.1.min(other.1.clone()))
    }

    pub fn hull(self, other: &Interval) -> Interval {
        Interval(self.0.min(other.0.clone()), self.1.max(other.1.clone()))
    }

    /// The quotients by a positive number, rounded down.
    pub fn floor(&self, divisor: &BigInt) -> Interval {
        Interval(self.0.div_floor(divisor), self.1.div_floor(divisor))
    }
}
