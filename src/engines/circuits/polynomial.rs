//! Polynomials in wires, each of which is its own square.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::netlist::{Signal, Wire};

/// A product of wires, in ascending order.
pub(crate) type Monomial = SmallVec<[Wire; 4]>;

/// Multiplies a monomial by a wire.
pub(super) fn include(monomial: &mut Monomial, wire: Wire) {
    if let Err(place) = monomial.binary_search(&wire) {
        monomial.insert(place, wire);
    }
}

/// A polynomial with integer coefficients.
#[derive(Clone, Debug, Default)]
pub(crate) struct Polynomial {
    pub terms: FxHashMap<Monomial, BigInt>,
}

impl Polynomial {
    pub(super) fn constant(value: impl Into<BigInt>) -> Polynomial {
        Polynomial { terms: FxHashMap::from_iter([(smallvec![], value.into())]) }
    }

    /// The number with these bits, lowest first.
    pub(super) fn of_bits(bits: &[Signal]) -> Polynomial {
        let mut sum = Polynomial::default();
        for (position, bit) in bits.iter().enumerate() {
            let weight = BigInt::one() << position;
            if bit.negated {
                sum.add_term(smallvec![], weight.clone());
            }
            if bit.wire != 0 {
                sum.add_term(smallvec![bit.wire], if bit.negated { -weight } else { weight });
            }
        }
        sum
    }

    pub(super) fn len(&self) -> usize {
        self.terms.len()
    }

    pub(super) fn add_term(&mut self, monomial: Monomial, coefficient: BigInt) {
        *self.terms.entry(monomial).or_default() += coefficient;
    }

    pub(super) fn plus(self, other: Polynomial) -> Polynomial {
        let (mut sum, less) = if self.len() < other.len() { (other, self) } else { (self, other) };
        less.terms.into_iter().for_each(|(monomial, factor)| sum.add_term(monomial, factor));
        sum
    }

    pub(super) fn negated(mut self) -> Polynomial {
        self.terms.values_mut().for_each(|factor| *factor = -std::mem::take(factor));
        self
    }

    pub(super) fn times(&self, other: &Polynomial) -> Polynomial {
        let mut product = Polynomial::default();
        for (left, a) in &self.terms {
            for (right, b) in &other.terms {
                let mut monomial = left.clone();
                right.iter().for_each(|&wire| include(&mut monomial, wire));
                product.add_term(monomial, a * b);
            }
        }
        product
    }

    /// The same modulo 2^width, with coefficients of at most half that in size.
    pub(super) fn balanced(mut self, width: u32) -> Polynomial {
        let modulus = BigInt::one() << width;
        let (half, mask) = (&modulus >> 1u8, &modulus - 1u8);
        self.terms.retain(|_, factor| {
            if factor.magnitude() > BigInt::magnitude(&half) {
                *factor &= &mask;
                if *factor > half {
                    *factor -= &modulus;
                }
            }
            !factor.is_zero()
        });
        self
    }

    /// Bounds on its value, from below and above.
    pub(super) fn range(&self) -> (BigInt, BigInt) {
        let (mut least, mut most) = (BigInt::ZERO, BigInt::ZERO);
        for (monomial, factor) in &self.terms {
            if monomial.is_empty() || factor.is_negative() {
                least += factor;
            }
            if monomial.is_empty() || factor.is_positive() {
                most += factor;
            }
        }
        (least, most)
    }
}
