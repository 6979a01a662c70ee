//! Non-linear pseudo-boolean polynomials modulo a power of two.

use num_bigint::BigUint;
use num_traits::{One, Zero};
use smallvec::SmallVec;

use crate::adder::Sum;
use crate::circuit::{Circuit, Lit};

/// A conjunction of distinct literals in ascending order; the empty one is 1.
pub(crate) type Product = SmallVec<[Lit; 4]>;

/// A sum of weighted products of literals modulo 2^bits. As a constraint it says that the
/// sum is zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Modulo {
    /// Ascending by product, so a constant comes first; no coefficient is zero.
    pub(crate) terms: Vec<(BigUint, Product)>,
    pub(crate) bits: u32,
}

impl Modulo {
    /// Collects like terms and reduces the coefficients. An empty product is a constant.
    pub fn new<P>(terms: impl IntoIterator<Item = (BigUint, P)>, bits: u32) -> Modulo
    where
        P: IntoIterator<Item = Lit>,
    {
        let mut sorted: Vec<(BigUint, Product)> = Vec::new();
        for (coefficient, product) in terms {
            let mut product: Product = product.into_iter().filter(|&l| l != Lit::TRUE).collect();
            product.sort_unstable();
            product.dedup();
            if !product.contains(&Lit::FALSE) && !product.windows(2).any(|w| w[0] == !w[1]) {
                sorted.push((coefficient, product));
            }
        }
        sorted.sort_by(|a, b| a.1.cmp(&b.1));
        sorted.dedup_by(|next, kept| {
            let alike = next.1 == kept.1;
            if alike {
                kept.0 += &next.0;
            }
            alike
        });
        let mask = (BigUint::one() << bits) - 1u8;
        sorted.retain_mut(|(coefficient, _)| {
            *coefficient &= &mask;
            !coefficient.is_zero()
        });
        Modulo { terms: sorted, bits }
    }

    /// The coefficients with their products.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&BigUint, &[Lit])> {
        self.terms.iter().map(|(coefficient, product)| (coefficient, &product[..]))
    }

    /// The exponent of the modulus.
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// The same constraint with the common power of two divided out: the `scale` rule.
    #[must_use]
    pub fn scaled(mut self) -> Modulo {
        let ranks = self.terms.iter().filter_map(|(c, _)| c.trailing_zeros());
        let content = ranks.min().unwrap_or(self.bits.into());
        self.terms.iter_mut().for_each(|(c, _)| *c >>= content);
        self.bits -= content as u32;
        self
    }

    /// The bits of the sum, lowest first, by an adder network.
    pub fn sum(&self, circuit: &mut Circuit) -> Vec<Lit> {
        let mut sum = Sum::new(self.bits as usize);
        for (coefficient, product) in self.terms() {
            sum.add_multiple(coefficient, &[circuit.all(product.iter().copied())]);
        }
        sum.finish(circuit)
    }
}
