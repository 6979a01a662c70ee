//! Cores from a Gröbner basis computation, under a budget.
//!
//! The refutation tree, refinement and the syzygy heuristic follow Sun, Ilioaea, Kalla and
//! Enescu; the two subsumptions follow de Moura and Passmore. Over Z/2^w any non-zero constant
//! refutes, and only an odd cofactor can be divided by.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::{
    Algebra, Buchberger, Depth, Derivation, Fact, Pairs, Poly, Reducers, Ring, Rule, Var,
};
use crate::budget::{Budget, Stop};
use crate::control::Control;
use crate::ideal::{rational, with_coefficients};
use crate::statistics::{Counter, Stage};
use crate::system::System;
use crate::term::Term;

/// The work of the first refutation, and a third of that of all later stages together.
const WORK: u64 = 1_500_000;

/// The positions of fewer constraints that still have no solution, if a basis shows that.
pub(super) fn extract(
    system: &System,
    constraints: &[Term],
    control: &Control,
) -> Option<Vec<usize>> {
    with_coefficients!(system, |ring| {
        let mut extraction = Extraction::new(ring, system, constraints, control).ok()??;
        extraction.algebra.budget.renew(3 * WORK);
        // Whatever stops it, the core so far is a core.
        _ = extraction.shrink();
        Some(extraction.core)
    })
}

pub(super) struct Extraction<R: Ring> {
    pub algebra: Algebra<R>,
    /// An equation for each constraint; zero for one that is not polynomial.
    inputs: Vec<Poly<R>>,
    core: Vec<usize>,
    /// The constant of the last refutation, and the steps whose result was zero.
    pub root: usize,
    syzygies: Vec<usize>,
}

impl<R: Ring> Extraction<R> {
    /// Refutes the constraints once, if the basis holds a constant.
    pub fn new(
        ring: R,
        system: &System,
        constraints: &[Term],
        control: &Control,
    ) -> Result<Option<Self>, Stop> {
        control.ran(Stage::CoreExtraction);
        let count = system.variables.len();
        let work = if R::IS_RATIONAL { 16 * WORK } else { WORK };
        let mut algebra = Algebra::grevlex(ring, count, Budget::new(work, control));
        let mut inputs = Vec::new();
        for (number, relation) in
            system.relations(&mut algebra, constraints)?.into_iter().enumerate()
        {
            let equation = |(relation, poly)| {
                rational::equation(&mut algebra, relation, poly, Var::word(count + number))
            };
            inputs.push(relation.map(equation).transpose()?.unwrap_or_default());
        }
        let core = (0..inputs.len()).collect();
        let mut extraction = Extraction { algebra, inputs, core, root: 0, syzygies: Vec::new() };
        Ok(extraction.refute(false)?.then_some(extraction))
    }

    pub fn derivation(&self) -> &Derivation<R> {
        self.algebra.derivation.as_ref().unwrap_or(const { &Derivation::EMPTY })
    }

    fn shrink(&mut self) -> Result<(), Stop> {
        self.core = self.ranked();
        self.report(Counter::CoreAfterTree);
        self.drop_cancelled()?;
        self.report(Counter::CoreAfterCofactors);
        loop {
            let before = self.core.len();
            if !self.refute(true)? {
                return Ok(());
            }
            self.core = self.ranked();
            self.drop_cancelled()?;
            if self.core.len() == before {
                break;
            }
        }
        self.report(Counter::CoreAfterRefinement);
        let (mut cofactors, supports) = (self.algebra.cofactors(self.root)?, self.supports()?);
        let before = self.core.len();
        self.drop_by_syzygies(&supports)?;
        self.report(Counter::CoreAfterSyzygies);
        for input in self.core.clone() {
            // The ideal stays the same until a cofactor is used, so that may happen only once.
            let by_basis = self.is_subsumed(input, self.inputs[input].clone(), &supports)?;
            let cofactor = cofactors.remove(&input).filter(|_| self.core.len() == before);
            if by_basis
                || cofactor.map_or(Ok(false), |poly| self.is_subsumed(input, poly, &supports))?
            {
                self.core.retain(|&other| other != input);
            }
        }
        self.report(Counter::CoreAfterSubsumption);
        Ok(())
    }

    fn report(&self, stage: Counter) {
        self.algebra.budget.control.count(stage, self.core.len());
    }

    /// Runs Buchberger's algorithm on the core. Returns whether that finds a constant.
    fn refute(&mut self, in_order: bool) -> Result<bool, Stop> {
        let algebra = &mut self.algebra;
        algebra.derivation = Some(Derivation::EMPTY);
        let facts = self.core.iter().map(|&n| algebra.assume(n, self.inputs[n].clone())).collect();
        let mut engine = Buchberger::new(algebra, facts, Pairs::All);
        if in_order {
            engine.keep_input_order();
        }
        let Some(constant) = engine.refute(algebra)? else { return Ok(false) };
        (self.root, self.syzygies) = (constant.step, engine.syzygies);
        Ok(true)
    }

    /// The leaves of the refutation tree: the nearest to its root first, then the most used.
    fn ranked(&self) -> Vec<usize> {
        let (steps, distances) = (&self.derivation().steps, self.derivation().distances(self.root));
        let used = || {
            steps.iter().zip(&distances).enumerate().filter(|(_, (_, distance))| distance.is_some())
        };
        let mut frequencies = vec![0; distances.len()];
        used()
            .flat_map(|(_, (step, _))| &step.premises)
            .for_each(|premise| frequencies[premise.2] += 1);
        let leaves = used().filter_map(|(at, (step, distance))| match step.rule {
            Rule::Assume(input) => Some((distance, Reverse(frequencies[at]), input)),
            _ => None,
        });
        leaves.collect::<BTreeSet<_>>().into_iter().map(|leaf| leaf.2).collect()
    }

    fn drop_cancelled(&mut self) -> Result<(), Stop> {
        let cofactors = self.algebra.cofactors(self.root)?;
        self.core.retain(|input| cofactors.contains_key(input));
        Ok(())
    }

    /// The inputs that each step rests on.
    fn supports(&mut self) -> Result<Vec<BTreeSet<usize>>, Stop> {
        let mut supports: Vec<BTreeSet<usize>> = Vec::new();
        for at in 0..self.derivation().steps.len() {
            let step = &self.derivation().steps[at];
            let premises: BTreeSet<usize> = step.premises.iter().map(|premise| premise.2).collect();
            let own = if let Rule::Assume(input) = step.rule { Some(input) } else { None };
            self.algebra
                .budget
                .spend(premises.iter().map(|&p| 4 * supports[p].len() as u64).sum())?;
            supports
                .push(premises.iter().flat_map(|&p| &supports[p]).copied().chain(own).collect());
        }
        Ok(supports)
    }

    /// An input with a unit for its cofactor in a syzygy is a combination of the others.
    fn drop_by_syzygies(&mut self, supports: &[BTreeSet<usize>]) -> Result<(), Stop> {
        for step in std::mem::take(&mut self.syzygies) {
            if supports[step].iter().all(|input| self.core.contains(input)) {
                let cofactors: BTreeMap<usize, Poly<R>> = self.algebra.cofactors(step)?;
                let is_unit =
                    |poly: &Poly<R>| poly.is_constant() && poly.content(&self.algebra.ring) == 0;
                let last =
                    self.core.iter().rposition(|input| cofactors.get(input).is_some_and(is_unit));
                last.map(|at| self.core.remove(at));
            }
        }
        Ok(())
    }

    /// Whether `poly` reduces to zero by what was derived from the core without `input`.
    fn is_subsumed(
        &mut self,
        input: usize,
        poly: Poly<R>,
        supports: &[BTreeSet<usize>],
    ) -> Result<bool, Stop> {
        let others: BTreeSet<usize> =
            self.core.iter().copied().filter(|&other| other != input).collect();
        let derivation = self.algebra.derivation.take();
        let steps = derivation.iter().flat_map(|derivation| &derivation.steps).zip(supports);
        let mut reducers = Reducers::new();
        let mut work = 4 * supports.len();
        for (step, _) in steps.filter(|(step, on)| !step.result.is_zero() && on.is_subset(&others))
        {
            work += 16 + step.result.len();
            reducers.insert(&mut self.algebra, Fact { poly: step.result.clone(), step: 0 });
        }
        let remainder =
            reducers.reduce(&mut self.algebra, &Fact { poly, step: 0 }, Depth::Divisible);
        self.algebra.derivation = derivation;
        self.algebra.spend(work)?;
        Ok(remainder?.poly.is_zero())
    }
}
