//! The checker's own polynomials: maps from monomials to big numbers, with no cleverness.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::Checked;
use crate::control::Control;
use crate::term::Sort;

/// `('b', i)` is 0 or 1, so it is its own square. `('x', i)` is any element of the ring.
pub(super) type Var = (char, usize);
/// Ascending variables with positive exponents.
pub(super) type Monomial = Vec<(Var, u64)>;
/// No coefficient is zero.
pub(super) type Poly = BTreeMap<Monomial, BigRational>;

/// The most pairs of terms in a product, and the most bits of a rational number.
const LARGEST: u64 = 1 << 28;

/// Z/2^width or Q.
pub(super) struct Ring<'a> {
    pub sort: Sort,
    mask: BigInt,
    pub control: &'a Control,
}

pub(super) fn variable(var: Var) -> Poly {
    Poly::from([(vec![(var, 1)], BigRational::one())])
}

pub(super) fn number(value: impl Into<BigInt>) -> BigRational {
    BigRational::from_integer(value.into())
}

pub(super) fn parse_variable(text: &str) -> Checked<Var> {
    let kind = text.chars().next().filter(|kind| matches!(kind, 'x' | 'b'));
    kind.and_then(|kind| Some((kind, text[1..].parse().ok()?))).ok_or("a variable is malformed")
}

fn product(a: &Monomial, b: &Monomial) -> Checked<Monomial> {
    let mut powers = a.clone();
    for &(var, exponent) in b {
        match powers.binary_search_by_key(&var, |power| power.0) {
            Ok(_) if var.0 == 'b' => {}
            Ok(at) => {
                powers[at].1 = powers[at].1.checked_add(exponent).ok_or("a degree is too high")?
            }
            Err(at) => powers.insert(at, (var, if var.0 == 'b' { 1 } else { exponent })),
        }
    }
    Ok(powers)
}

impl<'a> Ring<'a> {
    pub fn new(sort: Sort, control: &'a Control) -> Self {
        Ring { sort, mask: (BigInt::one() << sort.bits()) - 1, control }
    }

    pub fn is_rational(&self) -> bool {
        self.sort == Sort::Rational
    }

    pub fn width(&self) -> u32 {
        self.sort.bits()
    }

    pub fn constant(&self, value: BigRational) -> Poly {
        let mut poly = Poly::new();
        self.add_term(&mut poly, Vec::new(), value);
        poly
    }

    fn add_term(&self, sum: &mut Poly, monomial: Monomial, value: BigRational) {
        let reduced = |total: BigInt| number(total & &self.mask);
        match sum.entry(monomial) {
            Entry::Vacant(place) => {
                let value = if self.is_rational() { value } else { reduced(value.into_raw().0) };
                (!value.is_zero()).then(|| place.insert(value));
            }
            Entry::Occupied(mut place) => {
                let known = place.get_mut();
                *known = if self.is_rational() {
                    value + &*known
                } else {
                    reduced(value.into_raw().0 + known.numer())
                };
                known.is_zero().then(|| place.remove());
            }
        }
    }

    pub fn add(&self, mut sum: Poly, mut other: Poly) -> Poly {
        if sum.len() < other.len() {
            std::mem::swap(&mut sum, &mut other);
        }
        other.into_iter().for_each(|(monomial, value)| self.add_term(&mut sum, monomial, value));
        sum
    }

    /// `sum + p * q`.
    pub fn add_product(&self, mut sum: Poly, p: &Poly, q: &Poly) -> Checked<Poly> {
        if (p.len() as u64).saturating_mul(q.len() as u64) > LARGEST {
            return Err("a product is too large to check");
        }
        for (m, a) in p {
            if self.control.is_interrupted() || a.numer().bits().max(a.denom().bits()) > LARGEST {
                return Err("a number is too large to check");
            }
            for (n, b) in q {
                let value = if self.is_rational() { a * b } else { number(a.numer() * b.numer()) };
                self.add_term(&mut sum, product(m, n)?, value);
            }
        }
        Ok(sum)
    }

    /// `sum + factor * p`.
    pub fn add_scaled(&self, sum: Poly, factor: impl Into<BigInt>, p: &Poly) -> Checked<Poly> {
        self.add_product(sum, &self.constant(number(factor)), p)
    }

    pub fn mul(&self, p: &Poly, q: &Poly) -> Checked<Poly> {
        self.add_product(Poly::new(), p, q)
    }

    pub fn pow(&self, base: &Poly, exponent: u64) -> Checked<Poly> {
        let mut bits = (0..u64::BITS - exponent.leading_zeros()).rev();
        bits.try_fold(self.constant(number(1)), |power, bit| {
            let square = self.mul(&power, &power)?;
            if exponent >> bit & 1 == 1 { self.mul(&square, base) } else { Ok(square) }
        })
    }

    /// By Horner's rule.
    pub fn substitute(&self, p: &Poly, var: Var, image: &Poly) -> Checked<Poly> {
        let mut layers = BTreeMap::from([(0, Poly::new())]);
        for (monomial, value) in p {
            let (own, rest): (Monomial, _) = monomial.iter().partition(|power| power.0 == var);
            let exponent = own.first().map_or(0, |power| power.1);
            layers.entry(exponent).or_default().insert(rest, value.clone());
        }
        let (mut reached, mut sum) = layers.pop_last().unwrap_or_default();
        while let Some((exponent, layer)) = layers.pop_last() {
            sum = self.add_product(layer, &self.pow(image, reached - exponent)?, &sum)?;
            reached = exponent;
        }
        Ok(sum)
    }

    /// Whether `p` is zero at every point. By Newton's forward differences, the values from 0 to
    /// the degree in a variable fix all others. Over Z/2^w those to 2w do, since `d!` divides a
    /// difference of order `d`.
    pub fn is_null(&self, p: &Poly) -> Checked<bool> {
        let mut degrees: BTreeMap<Var, u64> = BTreeMap::new();
        for &(var, exponent) in p.keys().flatten() {
            degrees.insert(var, exponent.max(degrees.get(&var).copied().unwrap_or(0)));
        }
        let mut open = BTreeSet::from([p.clone()]);
        for (var, degree) in degrees {
            let last =
                if self.is_rational() { degree } else { degree.min(2 * u64::from(self.width())) };
            for poly in std::mem::take(&mut open) {
                for value in 0..=last {
                    open.insert(self.substitute(&poly, var, &self.constant(number(value)))?);
                }
            }
        }
        Ok(open.iter().all(Poly::is_empty))
    }

    /// Reads a polynomial such as `3*x1^2*b2 - 1/2*x3 + 1`.
    pub fn parse(&self, text: &str) -> Checked<Poly> {
        let mut poly = Poly::new();
        for term in text.trim().replace(" - ", " + -").split(" + ") {
            let unsigned = term.strip_prefix('-');
            let (mut monomial, mut value) = (Vec::new(), number(1));
            for (position, factor) in unsigned.unwrap_or(term).split('*').enumerate() {
                if position == 0 && factor.starts_with(|c: char| c.is_ascii_digit()) {
                    let parsed = match self.sort {
                        Sort::Rational => factor.parse().ok(),
                        _ => factor.parse::<BigInt>().ok().map(number),
                    };
                    value = parsed.ok_or("a coefficient is malformed")?;
                } else {
                    let (name, exponent) = factor.split_once('^').unwrap_or((factor, "1"));
                    let exponent = exponent.parse().ok().filter(|&exponent| exponent > 0);
                    let power =
                        (parse_variable(name)?, exponent.ok_or("an exponent is malformed")?);
                    monomial = product(&monomial, &vec![power])?;
                }
            }
            self.add_term(&mut poly, monomial, if unsigned.is_some() { -value } else { value });
        }
        Ok(poly)
    }
}
