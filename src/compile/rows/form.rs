//! Weighted sums of literals. No literal of one is negated or constant.

use bv2sat_encoders::{Circuit, Lit};
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::algebra::affine::{Affine, nearest_residue, power_of_two};

pub(super) type Form = Affine<Lit>;

impl Form {
    pub(super) fn of_literals(terms: impl IntoIterator<Item = (Lit, BigInt)>) -> Form {
        let mut form = Form::default();
        for (lit, mut weight) in terms {
            if lit.is_negated() {
                form.constant += &weight;
                weight = -weight;
            }
            if !lit.is_constant() {
                form.terms.push((lit.negate_if(lit.is_negated()), weight));
            }
        }
        form.collected()
    }

    /// A sum of weighted conjunctions, with a gate for each.
    pub(super) fn of_products<'a>(
        terms: impl Iterator<Item = (&'a BigUint, &'a [Lit])>,
        circuit: &mut Circuit,
    ) -> Form {
        Form::of_literals(
            terms.map(|(c, lits)| (circuit.all(lits.iter().copied()), c.clone().into())),
        )
    }

    /// The number with these bits, lowest first.
    pub(super) fn of_bits(bits: &[Lit]) -> Form {
        let set = (0..).zip(bits).filter(|(_, bit)| **bit != Lit::FALSE);
        Form::of_literals(set.map(|(position, &bit)| (bit, power_of_two(position))))
    }

    /// Its least and its greatest value.
    pub(super) fn extremes(&self) -> (BigInt, BigInt) {
        let (mut least, mut greatest) = (self.constant.clone(), self.constant.clone());
        for (_, weight) in &self.terms {
            *if weight.is_negative() { &mut least } else { &mut greatest } += weight;
        }
        (least, greatest)
    }

    /// The form with the shortest range among those that are congruent modulo 2^width.
    pub(super) fn narrowed(mut self, width: u32) -> Form {
        let modulus = power_of_two(width);
        for number in self.terms.iter_mut().map(|term| &mut term.1).chain([&mut self.constant]) {
            // A half keeps its sign, which the other bits of its word share.
            if number.bits() >= width.into() && (&*number << 1u8) != -&modulus {
                *number = nearest_residue(number, &modulus);
            }
        }
        self.terms.retain(|term| !term.1.is_zero());
        self
    }

    /// A congruent form whose values all lie among the 2^width integers from `low` on, if there is
    /// one. This form is narrowed, so that they can differ only in the sign of the largest weight.
    pub(super) fn unwrapped(&self, width: u32, low: &BigInt) -> Option<Form> {
        let (modulus, mut form) = (power_of_two(width), self.clone());
        for _ in 0..2 {
            let (least, greatest) = form.extremes();
            let wraps = (least - low).div_floor(&modulus);
            if wraps == (greatest - low).div_floor(&modulus) {
                form.constant -= wraps * modulus;
                return Some(form);
            }
            let (_, largest) =
                form.terms.iter_mut().max_by(|a, b| a.1.magnitude().cmp(b.1.magnitude()))?;
            *largest -= largest.signum() * &modulus;
        }
        None
    }

    /// Its low bits, if no two literals change the same one, so that nothing is carried.
    pub(super) fn as_bits(&self, width: u32) -> Option<Vec<Lit>> {
        if self.terms.len() > width as usize {
            return None;
        }
        let modulus = power_of_two(width);
        let word = |number: &BigInt| -> BigUint { number.mod_floor(&modulus).into_parts().1 };
        let base = word(&self.constant);
        let mut bits: Vec<Lit> = (0..width).map(|at| base.bit(at.into()).into()).collect();
        for (lit, weight) in &self.terms {
            let mut flips = word(&(&self.constant + weight)) ^ &base;
            while let Some(position) = flips.trailing_zeros() {
                let bit = bits.get_mut(position as usize).filter(|bit| bit.is_constant())?;
                *bit = lit.negate_if(*bit == Lit::TRUE);
                flips.set_bit(position, false);
            }
        }
        Some(bits)
    }

    /// The product modulo 2^width, with a gate for each partial product.
    pub(super) fn times(&self, other: &Form, width: u32, circuit: &mut Circuit) -> Form {
        let summands = |form: &Form| -> Vec<(Lit, BigInt, u64)> {
            let terms = form.terms.iter().cloned().chain([(Lit::TRUE, form.constant.clone())]);
            terms.filter_map(|(lit, c)| c.trailing_zeros().map(|rank| (lit, c, rank))).collect()
        };
        let (columns, mut products) = (summands(other), Vec::new());
        for (x, first, rank) in summands(self) {
            for (y, second, _) in columns.iter().filter(|column| rank + column.2 < width.into()) {
                products.push((circuit.and(x, *y), &first * second));
            }
        }
        Form::of_literals(products).narrowed(width)
    }

    /// The same with a constant added.
    pub(super) fn offset(mut self, by: &BigInt) -> Form {
        self.constant += by;
        self
    }

    /// Its only literal, if that alone decides whether the form is at least some bound.
    pub(super) fn lone_literal(&self) -> Option<Lit> {
        match &self.terms[..] {
            [(lit, weight)] => Some(lit.negate_if(*weight < BigInt::one())),
            _ => None,
        }
    }
}
