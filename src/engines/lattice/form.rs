//! Bounded integer unknowns, affine forms in them, and rows that make a form zero.

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::algebra::affine::{Affine, nearest_residue};

/// An integer from `low` to `high`, both included.
#[derive(Clone, Debug)]
pub(super) struct Unknown {
    pub low: BigInt,
    pub high: BigInt,
}

impl Unknown {
    pub fn size(&self) -> BigInt {
        &self.high - &self.low + 1
    }
}

/// A form in numbered unknowns.
pub(super) type Form = Affine<usize>;

/// A form that is zero modulo `modulus`, or exactly zero if that is zero.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub form: Form,
    pub modulus: BigInt,
}

impl Form {
    pub(super) fn unknown(index: usize) -> Form {
        Form { terms: vec![(index, BigInt::one())], constant: BigInt::ZERO }
    }

    /// A congruent form whose numbers are smaller than the modulus. Those that are already stay,
    /// since their signs may be what keeps the form from wrapping.
    pub(super) fn modulo(mut self, modulus: &BigInt) -> Form {
        let numbers = self.terms.iter_mut().map(|term| &mut term.1).chain([&mut self.constant]);
        for number in numbers.filter(|number| number.magnitude() >= modulus.magnitude()) {
            *number = nearest_residue(number, modulus);
        }
        self.terms.retain(|term| !term.1.is_zero());
        self
    }

    pub(super) fn coefficient(&self, unknown: usize) -> Option<&BigInt> {
        let at = self.terms.binary_search_by_key(&unknown, |term| term.0).ok()?;
        Some(&self.terms[at].1)
    }

    pub(super) fn unknowns(&self) -> impl DoubleEndedIterator<Item = usize> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    /// Its least and greatest value in the box.
    pub(super) fn range(&self, unknowns: &[Unknown]) -> Unknown {
        let (mut least, mut greatest) = (self.constant.clone(), self.constant.clone());
        for (unknown, coefficient) in &self.terms {
            let Unknown { low, high } = &unknowns[*unknown];
            let (down, up) = if coefficient.is_positive() { (low, high) } else { (high, low) };
            least += coefficient * down;
            greatest += coefficient * up;
        }
        Unknown { low: least, high: greatest }
    }

    pub(super) fn value(&self, values: &[BigInt]) -> BigInt {
        self.terms.iter().map(|(unknown, c)| c * &values[*unknown]).sum::<BigInt>() + &self.constant
    }

    /// The work of one pass of arithmetic over it.
    pub(super) fn cost(&self) -> u64 {
        let numbers = self.terms.iter().map(|term| &term.1).chain([&self.constant]);
        numbers.map(cost).sum()
    }
}

/// The work of a product and a sum of numbers of this size.
pub(super) fn cost(number: &BigInt) -> u64 {
    20 + (number.bits() / 128).pow(2)
}

/// The number times 2^exponent, as a float. Neither factor need fit one.
pub(super) fn scaled(number: &BigInt, exponent: f64) -> f64 {
    let (mantissa, shift) = split(number);
    if mantissa == 0.0 { 0.0 } else { mantissa * (shift + exponent).exp2() }
}

pub(super) fn log2(number: &BigInt) -> f64 {
    let (mantissa, shift) = split(number);
    mantissa.abs().log2() + shift
}

fn split(number: &BigInt) -> (f64, f64) {
    match number.to_i128() {
        Some(small) => (small as f64, 0.0),
        None => {
            let shift = number.bits() - u64::from(f64::MANTISSA_DIGITS) - 2;
            ((number >> shift).to_f64().unwrap_or_default(), shift as f64)
        }
    }
}
