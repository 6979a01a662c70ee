//! What a Gröbner basis modulo a prime finds: a constant, or an equation in one unknown.

use std::collections::{BTreeMap, BTreeSet};

use super::splitting::{Digit, stopped};
use super::{Prover, Taken};
use crate::algebra::integer::Int;
use crate::algebra::residues::Residues;
use crate::algebra::{
    Algebra, Basis, Buchberger, Depth, Derivation, Order, Pairs, Rule, Var, is_finite,
};
use crate::budget::{Stop, attempt};
use crate::check::residues::facts::Kind;
use crate::check::residues::polynomial::{Poly, Unknown};

/// The most unknowns of a basis.
const MOST_UNKNOWNS: usize = 64;
/// A basis gets this fraction of the search's work.
const BASIS_DIVISOR: u64 = 2;

type Polynomial = crate::algebra::Poly<Residues>;

impl Prover<'_> {
    /// Takes the steps that derive such a consequence of the digits, if there is one.
    pub(super) fn use_basis(&mut self, digits: &[Digit], field: &Residues) -> Taken<bool> {
        if self.is_field && self.invert()? {
            return Ok(true);
        }
        let unknowns: BTreeSet<Unknown> = digits.iter().flat_map(|d| d.poly.unknowns()).collect();
        // The newest, which are inverses, are the greatest.
        let unknowns: Vec<Unknown> = unknowns.into_iter().rev().collect();
        if digits.len() < 2 || unknowns.len() > MOST_UNKNOWNS {
            return Ok(false);
        }
        let budget = self.ring.budget.step(self.focus.work / BASIS_DIVISOR);
        let mut algebra = Algebra::grevlex(field.clone(), unknowns.len(), budget);
        algebra.derivation = Some(Derivation::EMPTY);
        let found = attempt(consequence(&mut algebra, digits, &unknowns)).map_err(stopped)?;
        self.ring.spend(algebra.budget.spent())?;
        self.focus.lacked_work |= found.is_none();
        let Some(root) = found.flatten() else { return Ok(false) };
        self.replay(&algebra, root, digits, &unknowns)
    }

    /// Turns a disequation into the equation for its inverse, if there is one.
    fn invert(&mut self) -> Taken<bool> {
        match self.open()?.iter().find(|(_, fact)| fact.kind == Kind::NonZero) {
            Some((number, _)) => self.step(&format!("inverse {number}")),
            None => Ok(false),
        }
    }

    /// Writes the steps that lead to `root`. An assumption that is no digit counts as zero.
    fn replay(
        &mut self,
        algebra: &Algebra<Residues>,
        root: usize,
        digits: &[Digit],
        unknowns: &[Unknown],
    ) -> Taken<bool> {
        let Some(derivation) = &algebra.derivation else { return Ok(false) };
        // For each step, its fact and what that has to be multiplied by.
        let mut facts: BTreeMap<usize, (usize, Int)> = BTreeMap::new();
        let needed = derivation.distances(root).into_iter().enumerate().filter(|s| s.1.is_some());
        for (at, step) in needed.map(|(at, _)| (at, &derivation.steps[at])) {
            if let Rule::Assume(index) = step.rule {
                facts.extend(digits.get(index).map(|own| (at, (own.number, own.scale.clone()))));
                continue;
            }
            let mut cofactors: BTreeMap<usize, Vec<_>> = BTreeMap::new();
            for (coefficient, monomial, premise) in &step.premises {
                let Some((number, scale)) = facts.get(premise) else { continue };
                let powers = algebra.monomials.powers(*monomial).iter().rev();
                let monomial = powers.map(|&(var, e)| (unknowns[var.index()], e)).collect();
                cofactors.entry(*number).or_default().push((monomial, coefficient * scale));
            }
            let multiples: Vec<(usize, Poly)> = cofactors
                .into_iter()
                .map(|(from, terms)| (from, self.ring.collect(terms)))
                .collect();
            let number = self.next_number();
            self.add(number, &multiples)?;
            // The checker has found a value, and so the later steps would not fit its facts.
            if self.proof.facts.is_refuted || self.proof.facts.all[number - 1].polys[0].is_zero() {
                break;
            }
            facts.insert(at, (number, Int::ONE));
        }
        Ok(true)
    }
}

/// The step of a constant, or else the one that reduces an equation in the last unknown to zero.
fn consequence(
    algebra: &mut Algebra<Residues>,
    digits: &[Digit],
    unknowns: &[Unknown],
) -> Result<Option<usize>, Stop> {
    let mut inputs = Vec::new();
    for (index, digit) in digits.iter().enumerate() {
        for (monomial, coefficient) in &digit.poly.0 {
            let var = |own| Var::word(unknowns.partition_point(|&other| other > own));
            let powers: Vec<_> = monomial.iter().rev().map(|&(own, e)| (var(own), e)).collect();
            let monomial = algebra.monomials.intern(&powers);
            algebra.add_term(monomial, coefficient.clone());
        }
        let poly = algebra.take()?;
        inputs.push(algebra.assume(index, poly));
    }
    let mut engine = Buchberger::new(algebra, inputs, Pairs::All);
    let mut elements: Vec<Polynomial> = Vec::new();
    while let Some(element) = engine.advance(algebra)? {
        if element.poly.is_constant() {
            return Ok(Some(element.step));
        }
        elements.push(element.poly);
    }
    let count = unknowns.len();
    if !is_finite(algebra, &elements, 0..count) {
        return Ok(None);
    }
    let mut basis = Basis::of(algebra, &elements, Order::Lex, (count, count - 1), u32::MAX)?;
    let Some(last) = basis.elements.pop() else { return Ok(None) };
    let goal = algebra.import(&last, &basis.algebra.monomials, |var| var)?;
    let goal = algebra.assume(digits.len(), goal);
    let rest = engine.reducers.reduce(algebra, &goal, Depth::Divisible)?;
    Ok(rest.poly.is_zero().then_some(rest.step))
}
