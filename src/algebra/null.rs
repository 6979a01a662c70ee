//! The test for polynomials over Z/2^w that are zero at every point.
//!
//! In the basis of falling factorials `x(x-1)…(x-d+1)`, a polynomial is zero everywhere
//! exactly when each coefficient times the factorials of its degrees is zero.

use super::{Algebra, Monomial, Poly, Ring, Var};
use crate::budget::Stop;

/// The rank of `d!`.
fn factorial_rank(d: u32) -> u32 {
    d - d.count_ones()
}

impl<R: Ring> Algebra<R> {
    pub fn is_null(&mut self, p: &Poly<R>) -> Result<bool, Stop> {
        // The change of basis leaves the leading term alone.
        if p.terms.first().is_some_and(|(m, c)| !self.vanishes(*m, c)) {
            return Ok(false);
        }
        let powers = p.terms.iter().flat_map(|(m, _)| self.monomials.powers(*m));
        let mut raised: Vec<Var> = powers.filter(|power| power.1 > 1).map(|p| p.0).collect();
        raised.sort_unstable();
        raised.dedup();
        let mut p = p.clone();
        for var in raised {
            p = self.in_falling_factorials(&p, var)?;
        }
        Ok(p.terms.iter().all(|(m, c)| self.vanishes(*m, c)))
    }

    fn vanishes(&self, monomial: Monomial, coefficient: &R::Element) -> bool {
        let ranks = self.monomials.powers(monomial).iter().map(|&(_, d)| factorial_rank(d));
        ranks.sum::<u32>() + self.ring.rank(coefficient) >= self.ring.width()
    }

    /// Changes the basis for one variable, by Stirling numbers of the second kind.
    fn in_falling_factorials(&mut self, p: &Poly<R>, var: Var) -> Result<Poly<R>, Stop> {
        let ring = self.ring.clone();
        let position = |m: Monomial| self.monomials.powers(m).iter().position(|p| p.0 == var);
        let exponent = |m: Monomial| position(m).map_or(0, |at| self.monomials.powers(m)[at].1);
        let mut terms: Vec<_> =
            p.terms.iter().map(|(m, c)| (exponent(*m), position(*m), *m, c)).collect();
        terms.sort_by_key(|term| term.0);
        // `stirling[d]` is S(reached, d), as far as `d!` is not zero.
        let (mut stirling, mut reached) = (vec![ring.one()], 0);
        for (exponent, position, monomial, coefficient) in terms {
            for _ in reached..exponent {
                self.spend(stirling.len())?;
                if factorial_rank(stirling.len() as u32) < ring.width() {
                    stirling.push(ring.zero());
                }
                for d in (1..stirling.len()).rev() {
                    let grown = ring.mul(&ring.small(d as u64), &stirling[d]);
                    stirling[d] = ring.add(&grown, &stirling[d - 1]);
                }
                stirling[0] = ring.zero();
            }
            reached = exponent;
            let Some(position) = position else {
                self.add_term(monomial, coefficient.clone());
                continue;
            };
            self.spend(4 * stirling.len())?;
            let mut powers = self.monomials.powers(monomial).to_vec();
            for (d, number) in stirling.iter().enumerate().skip(1) {
                powers[position].1 = d as u32;
                let lowered = self.monomials.intern(&powers);
                self.add_term(lowered, ring.mul(coefficient, number));
            }
        }
        self.take()
    }
}
