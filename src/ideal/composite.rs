//! Ideals modulo a number that is no prime.
//!
//! Buchberger's algorithm serves each prime power, as it serves 2^w. The Chinese remainder theorem
//! joins the results. A joined basis is strong, and its leading coefficients divide the modulus.

use std::collections::BTreeMap;

use crate::algebra::integer::{Int, from_word};
use crate::algebra::primes::{FACTORING_WORK, UNFACTORED, factor};
use crate::algebra::residues::Residues;
use crate::algebra::{Algebra, Basis, Monomial, Poly, Ring};
use crate::budget::{Budget, Stop};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::system::System;

type Polynomial = Poly<Residues>;

/// A ring of residues, and those of its prime powers.
pub(super) struct Composite {
    pub whole: Residues,
    powers: Vec<Residues>,
}

impl Composite {
    /// The ring of a system whose modulus is neither a prime nor a power of two.
    pub fn of(system: &System, control: &Control) -> Result<Option<Composite>> {
        let Some(modulus) = system.odd_modulus() else { return Ok(None) };
        let budget = &mut Budget::new(FACTORING_WORK, control);
        let factors = factor(modulus.value(), &modulus.hints, budget)?;
        if factors.iter().any(|factor| !factor.is_prime) {
            return Err(Error::Unknown(UNFACTORED));
        }
        let is_prime = factors[0].base == *modulus.value();
        let powers = factors.iter().map(|own| Residues::power(from_word(&own.base), own.exponent));
        let whole = Residues::new(from_word(modulus.value()));
        Ok((!is_prime).then(|| Composite { whole, powers: powers.collect() }))
    }

    /// The reduced strong basis, from the one that `basis_of` gives for each prime power.
    pub fn basis(
        &self,
        source: &mut Algebra<Residues>,
        generators: &[&Polynomial],
        basis_of: impl Fn(&Algebra<Residues>, &[Polynomial]) -> Result<Basis<Residues>, Stop>,
    ) -> Result<Basis<Residues>, Stop> {
        let mut joined: Option<Basis<Residues>> = None;
        for power in &self.powers {
            source.ring = power.clone();
            let own: Vec<_> = generators.iter().map(|poly| image(power, poly)).collect();
            let next = basis_of(source, &own)?;
            joined = Some(match joined {
                Some(earlier) => join(earlier, &next)?,
                None => next,
            });
        }
        source.ring = self.whole.clone();
        joined.ok_or(Stop::Exhausted)
    }

    /// The cofactors of a member, from those that `cofactors_of` gives for each prime power.
    pub fn cofactors(
        &self,
        algebra: &mut Algebra<Residues>,
        (generators, goal): (&[&Polynomial], &Polynomial),
        cofactors_of: impl Fn(
            &mut Algebra<Residues>,
            &[&Polynomial],
            &Polynomial,
        ) -> Result<BTreeMap<usize, Polynomial>, Stop>,
    ) -> Result<BTreeMap<usize, Polynomial>, Stop> {
        let mut sums: BTreeMap<usize, Polynomial> = BTreeMap::new();
        for power in &self.powers {
            algebra.ring = power.clone();
            let own: Vec<_> = generators.iter().map(|poly| image(power, poly)).collect();
            let cofactors = cofactors_of(algebra, &Vec::from_iter(&own), &image(power, goal))?;
            algebra.ring = self.whole.clone();
            let weight = self.whole.idempotent(power);
            for (number, cofactor) in cofactors {
                let sum = sums.entry(number).or_default();
                *sum = algebra.add_scaled(sum, &weight, &cofactor)?;
            }
        }
        sums.retain(|_, sum| !sum.is_zero());
        Ok(sums)
    }
}

fn image(ring: &Residues, poly: &Polynomial) -> Polynomial {
    poly.map(ring, |coefficient| ring.reduce(coefficient.clone()))
}

/// The leading term of each element, and that of zero, which leads with the modulus.
fn leads<'a>(ring: &Residues, elements: &'a [Polynomial]) -> Vec<(Monomial, Int, &'a Polynomial)> {
    const ZERO: &Polynomial = &Poly { terms: Vec::new() };
    let lead = |poly: &'a Polynomial| (poly.terms[0].0, ring.unsigned(&poly.terms[0].1), poly);
    elements.iter().map(lead).chain([(Monomial::ONE, ring.modulus().clone(), ZERO)]).collect()
}

/// The basis modulo the product of two coprime moduli. Two elements that lead with `a*m` and `b*n`
/// give one that leads with `a*b*lcm(m, n)`.
fn join(left: Basis<Residues>, right: &Basis<Residues>) -> Result<Basis<Residues>, Stop> {
    let Basis { mut algebra, elements } = left;
    let rings = [algebra.ring.clone(), right.algebra.ring.clone()];
    algebra.ring = Residues::new(rings[0].modulus() * rings[1].modulus());
    let import = |poly| algebra.import(poly, &right.algebra.monomials, |var| var);
    let others = right.elements.iter().map(import).collect::<Result<Vec<_>, _>>()?;
    let (firsts, seconds) = (leads(&rings[0], &elements), leads(&rings[1], &others));
    let mut pairs = Vec::new();
    for first in &firsts {
        algebra.spend(seconds.len())?;
        for second in &seconds {
            let lead = algebra.monomials.lcm(first.0, second.0);
            pairs.push((lead, &first.1 * &second.1, [first, second]));
        }
    }
    pairs.retain(|pair| pair.1 != *algebra.ring.modulus());
    pairs.sort_by(|a, b| algebra.monomials.compare(a.0, b.0).then(a.1.cmp(&b.1)));
    let weights = rings.each_ref().map(|ring| algebra.ring.idempotent(ring));
    let mut basis = Basis { algebra, elements: Vec::new() };
    for (lead, coefficient, sides) in pairs {
        basis.algebra.spend(basis.elements.len())?;
        if reducer(&basis, lead).is_some_and(|(_, least)| (&coefficient % least).is_zero()) {
            continue;
        }
        let algebra = &mut basis.algebra;
        for ((monomial, own, poly), weight) in sides.into_iter().zip(&weights) {
            let factor = algebra.ring.mul(weight, &(&coefficient / own));
            let multiplier = algebra.monomials.quotient(lead, *monomial);
            algebra.add_multiple(&factor, multiplier, poly)?;
        }
        let element = algebra.take()?;
        let element = remainder(&mut basis, element, 1)?;
        basis.elements.push(element);
    }
    Ok(basis)
}

/// Of the elements whose leading monomial divides this one, that of the least leading coefficient.
fn reducer(Basis { algebra, elements }: &Basis<Residues>, of: Monomial) -> Option<(usize, Int)> {
    let leads = elements.iter().map(|element| &element.terms[0]).enumerate();
    let dividing = leads.filter(|(_, lead)| algebra.monomials.divides(lead.0, of));
    dividing.map(|(at, lead)| (at, algebra.ring.unsigned(&lead.1))).min_by(|a, b| a.1.cmp(&b.1))
}

/// Lowers all but the first `kept` coefficients as far as a strong basis allows.
pub(super) fn remainder(
    basis: &mut Basis<Residues>,
    mut poly: Polynomial,
    mut kept: usize,
) -> Result<Polynomial, Stop> {
    while let Some((monomial, coefficient)) = poly.terms.get(kept).cloned() {
        basis.algebra.spend(basis.elements.len())?;
        let value = basis.algebra.ring.unsigned(&coefficient);
        let Some((at, least)) = reducer(basis, monomial).filter(|found| found.1 <= value) else {
            kept += 1;
            continue;
        };
        let (algebra, element) = (&mut basis.algebra, &basis.elements[at]);
        let multiplier = algebra.monomials.quotient(monomial, element.terms[0].0);
        algebra.add_multiple(&Int::ONE, Monomial::ONE, &poly)?;
        algebra.add_multiple(&-(value / least), multiplier, element)?;
        poly = algebra.take()?;
    }
    Ok(poly)
}
