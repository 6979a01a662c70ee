//! Structured certificates, after de Moura and Passmore: a shared graph of how each polynomial
//! follows from the assumptions. It is flattened to cofactors only on demand.

use std::collections::BTreeMap;

use super::{Algebra, Monomial, Poly, Ring};
use crate::budget::Stop;

/// A polynomial that is zero on every solution, and its step if a derivation is recorded.
#[derive(Clone, Debug)]
pub(crate) struct Fact<R: Ring> {
    pub poly: Poly<R>,
    pub step: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// The caller's polynomial of this number.
    Assume(usize),
    /// An S-polynomial.
    Superpose,
    /// The first premise, reduced by the others.
    Simplify,
    /// A multiple of one premise by a term.
    Scale,
}

impl Rule {
    pub fn name(self) -> &'static str {
        match self {
            Rule::Assume(_) => "assume",
            Rule::Superpose => "superpose",
            Rule::Simplify => "simplify",
            Rule::Scale => "scale",
        }
    }
}

/// A coefficient and a monomial that multiply an earlier step.
pub(crate) type Premise<R> = (<R as Ring>::Element, Monomial, usize);

/// `result` is the sum of the premises, unless it is assumed.
#[derive(Debug)]
pub(crate) struct Step<R: Ring> {
    pub rule: Rule,
    pub premises: Vec<Premise<R>>,
    pub result: Poly<R>,
}

#[derive(Debug)]
pub(crate) struct Derivation<R: Ring> {
    pub steps: Vec<Step<R>>,
}

impl<R: Ring> Derivation<R> {
    pub const EMPTY: Self = Derivation { steps: Vec::new() };

    /// For each step up to `root`, its least distance from `root` if that depends on it.
    pub fn distances(&self, root: usize) -> Vec<Option<usize>> {
        let mut distances = vec![None; root + 1];
        distances[root] = Some(0);
        for step in (0..=root).rev() {
            let Some(distance) = distances[step] else { continue };
            for &(_, _, premise) in &self.steps[step].premises {
                let known = distances[premise].unwrap_or(usize::MAX);
                distances[premise] = Some(known.min(distance + 1));
            }
        }
        distances
    }
}

impl<R: Ring> Algebra<R> {
    pub fn assume(&mut self, number: usize, poly: Poly<R>) -> Fact<R> {
        self.record(Rule::Assume(number), Vec::new, poly)
    }

    /// Makes a fact of `poly`. `premises` is called only if a derivation is recorded.
    pub fn record(
        &mut self,
        rule: Rule,
        premises: impl FnOnce() -> Vec<Premise<R>>,
        poly: Poly<R>,
    ) -> Fact<R> {
        let step = self.derivation.as_mut().map_or(0, |derivation| {
            derivation.steps.push(Step { rule, premises: premises(), result: poly.clone() });
            derivation.steps.len() - 1
        });
        Fact { poly, step }
    }

    /// The non-zero cofactors of the assumptions, by their numbers, that sum to a step.
    pub fn cofactors(&mut self, root: usize) -> Result<BTreeMap<usize, Poly<R>>, Stop> {
        let Some(derivation) = self.derivation.take() else { return Ok(BTreeMap::new()) };
        let cofactors = self.flatten(&derivation, root);
        self.derivation = Some(derivation);
        cofactors
    }

    /// Passes each step's cofactor down to its premises, from the root.
    fn flatten(
        &mut self,
        derivation: &Derivation<R>,
        root: usize,
    ) -> Result<BTreeMap<usize, Poly<R>>, Stop> {
        let mut pending = BTreeMap::from([(root, self.one())]);
        let mut cofactors: BTreeMap<usize, Poly<R>> = BTreeMap::new();
        while let Some((step, cofactor)) = pending.pop_last() {
            let step = &derivation.steps[step];
            if let Rule::Assume(number) = step.rule {
                let known = cofactors.entry(number).or_default();
                *known = self.add(known, &cofactor)?;
            }
            let mut premises: Vec<&Premise<R>> = step.premises.iter().collect();
            premises.sort_by_key(|premise| premise.2);
            for group in premises.chunk_by(|a, b| a.2 == b.2).filter(|_| !cofactor.is_zero()) {
                let known = pending.entry(group[0].2).or_default();
                self.add_multiple(&self.ring.one(), Monomial::ONE, known)?;
                group.iter().try_for_each(|(c, m, _)| self.add_multiple(c, *m, &cofactor))?;
                *known = self.take()?;
            }
        }
        cofactors.retain(|_, cofactor| !cofactor.is_zero());
        Ok(cofactors)
    }
}
