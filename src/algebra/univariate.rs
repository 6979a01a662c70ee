//! Polynomials in one variable over a prime field, and their roots.
//!
//! `gcd(f, x^p - x)` has just the linear factors of `f`. Cantor and Zassenhaus split it by the
//! values of `x + a` that are squares, for one `a` after another.

use dashu_int::ops::BitTest;

use super::Ring;
use super::integer::{Int, bits};
use super::residues::Residues;
use crate::budget::{Budget, Stop};

/// In a field up to this size, trying each element is faster.
const MOST_TRIED: u8 = 32;

/// The coefficients, lowest first. The last is not zero.
pub(crate) type Dense = Vec<Int>;

pub(crate) struct Univariate<'a> {
    pub field: &'a Residues,
    pub budget: &'a mut Budget,
}

impl Univariate<'_> {
    fn spend(&mut self, products: usize) -> Result<(), Stop> {
        // Unlike the coefficients of an input, these are as long as the prime.
        self.budget.spend(2 * self.field.cost() * (products as u64 + 1))
    }

    /// The quotient and the remainder. The divisor is not zero.
    pub fn divide(&mut self, mut f: Dense, divisor: &[Int]) -> Result<(Dense, Dense), Stop> {
        let Some((lead, tail)) = divisor.split_last() else { return Ok((Vec::new(), f)) };
        let (field, inverse) = (self.field, self.field.inverse(lead));
        let mut quotient = vec![Int::ZERO; f.len().saturating_sub(tail.len())];
        for shift in (0..quotient.len()).rev() {
            self.spend(divisor.len())?;
            quotient[shift] = field.mul(&f.pop().unwrap_or_default(), &inverse);
            let factor = field.neg(&quotient[shift]);
            f[shift..].iter_mut().zip(tail).for_each(|(sum, c)| field.add_product(sum, &factor, c));
        }
        Ok((quotient, trimmed(f)))
    }

    /// The monic greatest common divisor.
    pub fn gcd(&mut self, mut f: Dense, mut g: Dense) -> Result<Dense, Stop> {
        while !g.is_empty() {
            let rest = self.divide(f, &g)?.1;
            (f, g) = (g, rest);
        }
        let inverse = f.last().map_or(Int::ONE, |lead| self.field.inverse(lead));
        Ok(f.iter().map(|c| self.field.mul(c, &inverse)).collect())
    }

    fn product(&mut self, f: &[Int], g: &[Int], modulus: &[Int]) -> Result<Dense, Stop> {
        let mut product = vec![Int::ZERO; (f.len() + g.len()).saturating_sub(1)];
        for (shift, a) in f.iter().enumerate() {
            self.spend(g.len())?;
            product[shift..].iter_mut().zip(g).for_each(|(sum, b)| *sum += a * b);
        }
        let product = product.into_iter().map(|c| self.field.reduce(c)).collect();
        Ok(self.divide(product, modulus)?.1)
    }

    /// `gcd(f, base^exponent - x^degree)`, for a degree of 0 or 1.
    fn common_with_power(
        &mut self,
        f: &[Int],
        (base, exponent): (&[Int], &Int),
        degree: usize,
    ) -> Result<Dense, Stop> {
        let mut power = vec![Int::ONE];
        for bit in (0..bits(exponent)).rev() {
            power = self.product(&power, &power, f)?;
            if exponent.bit(bit) {
                power = self.product(&power, base, f)?;
            }
        }
        power.resize(power.len().max(degree + 1), Int::ZERO);
        power[degree] = self.field.sub(&power[degree], &Int::ONE);
        self.gcd(f.to_vec(), trimmed(power))
    }

    /// The distinct roots of a polynomial that is not zero, by ascending unsigned value.
    pub fn roots(&mut self, f: &[Int]) -> Result<Vec<Int>, Stop> {
        let field = self.field;
        if let Ok(prime @ ..=MOST_TRIED) = u8::try_from(field.modulus()) {
            self.spend(usize::from(prime) * f.len())?;
            let value = |x: &Int| f.iter().rfold(Int::ZERO, |sum, c| field.reduce(sum * x + c));
            let elements = (0..prime).map(|x| field.reduce(x.into()));
            return Ok(elements.filter(|x| value(x).is_zero()).collect());
        }
        let zeros = f.iter().take_while(|c| c.is_zero()).count();
        let mut roots = vec![Int::ZERO; zeros.min(1)];
        let mut f = self.gcd(f[zeros..].to_vec(), Vec::new())?;
        if f.len() > 2 {
            f = self.common_with_power(&f, (&[Int::ZERO, Int::ONE], field.modulus()), 1)?;
        }
        let (half, mut shift, mut open) = (field.modulus() >> 1, Int::ZERO, vec![f]);
        while let Some(f) = open.pop() {
            match &f[..] {
                [] | [_] => {}
                [constant, _] => roots.push(field.neg(constant)),
                _ => {
                    shift = field.add(&shift, &Int::ONE);
                    let part =
                        self.common_with_power(&f, (&[shift.clone(), Int::ONE], &half), 0)?;
                    open.extend([self.divide(f, &part)?.0, part]);
                }
            }
        }
        roots.sort_by_cached_key(|root| field.unsigned(root));
        Ok(roots)
    }
}

fn trimmed(mut f: Dense) -> Dense {
    while f.pop_if(|lead| lead.is_zero()).is_some() {}
    f
}
