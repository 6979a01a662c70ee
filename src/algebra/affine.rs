//! Affine forms over the integers, in unknowns of any kind.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

/// A constant and multiples of unknowns.
#[derive(Clone, Debug)]
pub(crate) struct Affine<U> {
    /// Ascending by unknown. No coefficient is zero.
    pub terms: Vec<(U, BigInt)>,
    pub constant: BigInt,
}

impl<U> Default for Affine<U> {
    fn default() -> Self {
        Affine { terms: Vec::new(), constant: BigInt::ZERO }
    }
}

impl<U: Copy + Ord> Affine<U> {
    pub fn constant(value: impl Into<BigInt>) -> Self {
        Affine { terms: Vec::new(), constant: value.into() }
    }

    /// The sum of multiples of forms.
    pub fn sum<'a>(parts: impl IntoIterator<Item = (BigInt, &'a Self)>) -> Self
    where
        U: 'a,
    {
        let mut sum = Affine::default();
        for (factor, form) in parts {
            sum.terms.extend(form.terms.iter().map(|(unknown, c)| (*unknown, c * &factor)));
            sum.constant += factor * &form.constant;
        }
        sum.collected()
    }

    /// This form and a multiple of another.
    pub fn plus(&self, factor: impl Into<BigInt>, other: &Self) -> Self {
        Affine::sum([(BigInt::one(), self), (factor.into(), other)])
    }

    /// Puts terms that came in any order into order, and adds up those that are alike.
    pub fn collected(mut self) -> Self {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|next, kept| {
            let is_alike = next.0 == kept.0;
            if is_alike {
                kept.1 += &next.1;
            }
            is_alike
        });
        self.terms.retain(|term| !term.1.is_zero());
        self
    }
}

pub(crate) fn power_of_two(exponent: u32) -> BigInt {
    BigInt::one() << exponent
}

/// The residue of least magnitude. A half is positive.
pub(crate) fn nearest_residue(number: &BigInt, modulus: &BigInt) -> BigInt {
    let residue = number.mod_floor(modulus);
    if &residue << 1u8 > *modulus { residue - modulus } else { residue }
}
