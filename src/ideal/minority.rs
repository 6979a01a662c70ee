//! Systems of parities over Q, after Bharathi and Mastrolilli's work on ideal membership
//! under the minority polymorphism.
//!
//! Gaussian elimination modulo 2 makes each bit `x` a parity of free bits, so a product of
//! signs `1 - 2x` is the sign of one parity. Going up through the monomials in grlex, one whose
//! parity is new is standard; any other leads a basis element. No parity is ever expanded.

use dashu_ratio::RBig;
use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::generators::idempotence;
use crate::algebra::gf2::sparse::Elimination;
use crate::algebra::{Algebra, Basis, Monomial, Monomials, Order, Poly, Rationals, Ring, Var};
use crate::budget::{Budget, Stop};
use crate::control::Control;
use crate::statistics::Stage;
use crate::system::{System, Variable};
use crate::term::{Op, Sort, Term};

/// A set of bits, the one at position `i` as bit `i + 1`. Bit 0 stands for the constant 1.
type Parity = BigUint;

#[derive(Debug)]
pub(super) struct Parities {
    /// Each variable as a parity of free bits; `None` for one that is not a bit.
    forms: Vec<Option<Parity>>,
    consistent: bool,
}

impl Parities {
    /// The solved form of a `field Q` system that consists of `xor` equations.
    pub fn of(system: &System) -> Option<Parities> {
        let graph = &system.graph;
        let cone = graph.cone(system.terms());
        if !system.is_rational() || !cone.iter().any(|&term| graph[term].op == Op::Xor) {
            return None;
        }
        let mut parities: FxHashMap<Term, Parity> = FxHashMap::default();
        for term in cone {
            let [a, b, _] = graph[term].args;
            let parity = match graph[term].op {
                _ if graph.sort(term) == Sort::Rational => return None,
                Op::Var(index) => Parity::from(2u8) << index,
                Op::Xor | Op::Eq => &parities[&a] ^ &parities[&b],
                _ => graph.value(term)?.clone(),
            };
            parities.insert(term, parity);
        }
        // Each row defines its highest bit.
        let (mut rows, mut consistent) = (Elimination::new(system.variables.len() + 1), true);
        for constraint in &system.constraints {
            let parity = &parities[&constraint.term];
            let columns = (0..parity.bits()).filter(|&bit| parity.bit(bit));
            let row = rows.reduce(&columns.map(|bit| bit as usize).collect::<Vec<_>>());
            if let Some(&highest) = row.support.iter().max() {
                consistent &= highest > 0;
                rows.insert(row, highest);
            }
        }
        let form = |(index, variable): (usize, &Variable)| {
            let bits = variable.is_bit.then(|| rows.reduce(&[index + 1]).support)?;
            Some(bits.into_iter().map(|bit| Parity::from(1u8) << bit).sum())
        };
        Some(Parities {
            forms: system.variables.iter().enumerate().map(form).collect(),
            consistent,
        })
    }

    /// The elements of the reduced grlex basis up to a degree.
    pub fn basis(&self, degree: u32, control: &Control) -> Result<Basis<Rationals>, Stop> {
        control.ran(Stage::ParityBasis);
        let mut algebra = Algebra::new(
            Rationals,
            Monomials::new(Order::Grlex, self.forms.len(), 0),
            Budget::unlimited(control),
        );
        if !self.consistent {
            return Ok(Basis { elements: vec![algebra.one()], algebra });
        }
        let mut elements = Vec::new();
        // The standard monomial of each parity, up to its constant, and that constant.
        let mut standard: FxHashMap<Parity, (Monomial, bool)> =
            FxHashMap::from_iter([(Parity::ZERO, (Monomial::ONE, false))]);
        let mut level = vec![(Monomial::ONE, Parity::ZERO)];
        for reached in 1..=degree {
            let mut candidates = self.multiples(&mut algebra, &level)?;
            candidates.sort_by(|a, b| algebra.monomials.compare(a.0, b.0));
            level.clear();
            for (monomial, parity) in candidates {
                let &mut (lesser, flipped) =
                    standard.entry(&parity >> 1u8).or_insert((monomial, parity.bit(0)));
                if lesser == monomial {
                    level.push((monomial, parity));
                    if reached == 1 && degree > 1 {
                        let var = algebra.monomials.powers(monomial)[0].0;
                        elements.push(idempotence(&mut algebra, var)?);
                    }
                    continue;
                }
                let (own, other) = (signs(&mut algebra, monomial)?, signs(&mut algebra, lesser)?);
                let element = if flipped == parity.bit(0) {
                    algebra.sub(&own, &other)?
                } else {
                    algebra.add(&own, &other)?
                };
                elements.push(element.scaled(&Rationals, &Rationals.inverse(&element.terms[0].1)));
            }
            if level.is_empty() {
                break;
            }
        }
        elements.sort_by(|p, q| algebra.monomials.compare(p.terms[0].0, q.terms[0].0));
        Ok(Basis { algebra, elements })
    }

    /// The products of distinct bits, one degree up, all of whose divisors are standard.
    fn multiples(
        &self,
        algebra: &mut Algebra<Rationals>,
        level: &[(Monomial, Parity)],
    ) -> Result<Vec<(Monomial, Parity)>, Stop> {
        let known: FxHashSet<Vec<(Var, u32)>> =
            level.iter().map(|(m, _)| algebra.monomials.powers(*m).to_vec()).collect();
        let mut multiples = Vec::new();
        for (monomial, parity) in level {
            let powers = algebra.monomials.powers(*monomial).to_vec();
            let first = powers.last().map_or(0, |power| power.0.index() + 1);
            algebra.spend(self.forms.len() - first)?;
            for (index, form) in self
                .forms
                .iter()
                .enumerate()
                .skip(first)
                .filter_map(|(i, form)| Some((i, form.as_ref()?)))
            {
                let longer = [&powers[..], &[(Var::word(index), 1)]].concat();
                if (0..powers.len()).all(|left_out| {
                    known.contains(&[&longer[..left_out], &longer[left_out + 1..]].concat())
                }) {
                    multiples.push((algebra.monomials.intern(&longer), parity ^ form));
                }
            }
        }
        Ok(multiples)
    }

    /// Whether a polynomial lies in the ideal: as a sum of signs of parities, it is then empty.
    pub fn vanishes(
        &self,
        algebra: &mut Algebra<Rationals>,
        poly: &Poly<Rationals>,
    ) -> Result<bool, Stop> {
        let mut total: FxHashMap<(Vec<(Var, u32)>, Parity), RBig> = FxHashMap::default();
        for (monomial, coefficient) in poly.terms.iter().filter(|_| self.consistent) {
            let (bits, words): (Vec<_>, Vec<_>) = algebra
                .monomials
                .powers(*monomial)
                .iter()
                .partition(|power| self.forms[power.0.index()].is_some());
            let mut sum = FxHashMap::from_iter([(Parity::ZERO, coefficient.clone())]);
            for form in
                bits.iter().filter_map(|power: &(Var, u32)| self.forms[power.0.index()].as_ref())
            {
                // A bit is half of 1 minus its sign.
                algebra.spend(4 * sum.len())?;
                for (parity, weight) in std::mem::take(&mut sum) {
                    let half = weight / Rationals.small(2);
                    *sum.entry(&parity ^ (form >> 1u8)).or_default() +=
                        if form.bit(0) { half.clone() } else { -&half };
                    *sum.entry(parity).or_default() += half;
                }
            }
            sum.into_iter().for_each(|(parity, weight)| {
                *total.entry((words.clone(), parity)).or_default() += weight
            });
        }
        Ok(total.values().all(RBig::is_zero))
    }
}

/// The product of `1 - 2x` over the variables of a monomial.
fn signs(algebra: &mut Algebra<Rationals>, monomial: Monomial) -> Result<Poly<Rationals>, Stop> {
    let mut product = algebra.one();
    for (var, _) in algebra.monomials.powers(monomial).to_vec() {
        let x = algebra.variable(var);
        let sign = algebra.add_scaled(&algebra.one(), &-Rationals.small(2), &x)?;
        product = algebra.mul(&product, &sign)?;
    }
    Ok(product)
}
