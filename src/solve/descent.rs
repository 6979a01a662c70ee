//! The best solution from one SAT solver, which keeps what it has learned from bound to bound.
//!
//! A light sum is counted in unary once, and bisected by assumptions. Any other cost is settled a
//! bit at a time, from the top.

use bv2sat_encoders::{Lit, Unary};
use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::optimum::Optimiser;
use crate::blast::encoding::Encoding;
use crate::compile::objective::Goal;
use crate::error::Error;
use crate::error::Result;
use crate::sat::embedded::Purpose;
use crate::sat::search::Search;
use crate::statistics::{Counter, Stage};
use crate::term::Evaluator;

/// The weights of a goal in unary.
pub(super) struct Count {
    /// The cost at which the count is 0.
    floor: BigUint,
    /// That the count is at least 1, at least 2, and so on up to that of the best solution.
    thresholds: Vec<Lit>,
}

impl Count {
    /// `None` if the weights are better left to adders.
    pub fn new(encoding: &mut Encoding, goal: &Goal<Lit>, best: &BigUint) -> Option<Count> {
        let weights = goal.weights.iter().map(|(lit, weight)| Some((weight.to_i32()?, *lit)));
        let (terms, least) = Unary::positive(&weights.collect::<Option<Vec<_>>>()?);
        let floor = (goal.offset.as_ref()? + least).to_biguint()?;
        let cap = (*best >= floor).then(|| best - &floor)?.to_u64()?;
        let unary = Unary::new(&mut encoding.circuit, &terms, cap)?;
        Some(Count { floor, thresholds: (1..=cap).map(|value| unary.at_least(value)).collect() })
    }
}

impl Optimiser<'_> {
    pub(super) fn descend_by_count(&mut self, encoding: Encoding, count: Count) -> Result<()> {
        let (mut search, reaches) = self.load(encoding, &count.thresholds)?;
        // No count is below `low`.
        let mut low = 0;
        loop {
            let best = (self.best_cost() - &count.floor).to_usize().unwrap_or(0);
            if best <= low {
                return Ok(());
            }
            search.require(-reaches[best - 1]);
            let high = (low + best) / 2;
            if !self.probe(&mut search, -reaches[high])? {
                search.require(reaches[high]);
                low = high + 1;
            }
        }
    }

    pub(super) fn descend_by_bits(
        &mut self,
        mut encoding: Encoding,
        goal: &Goal<Lit>,
    ) -> Result<()> {
        let bits = goal.word.to_bits(&mut encoding.circuit).into_iter().zip(0..);
        let costs: Vec<Lit> = bits.map(|(bit, at)| bit.negate_if(self.flips.bit(at))).collect();
        let (mut search, costs) = self.load(encoding, &costs)?;
        for (position, &bit) in costs.iter().enumerate().rev() {
            let is_clear =
                !self.best_cost().bit(position as u64) || self.probe(&mut search, -bit)?;
            search.require(if is_clear { -bit } else { bit });
        }
        Ok(())
    }

    fn load(&self, encoding: Encoding, named: &[Lit]) -> Result<(Search, Vec<i32>)> {
        self.control.decided_by(Stage::SatSolver);
        Search::naming(
            encoding,
            named,
            Purpose::AnyAnswer,
            &self.options.solver,
            self.options.encoder,
            self.control,
        )
    }

    /// Whether a solution meets an assumption, which says that it is better than the best.
    fn probe(&mut self, search: &mut Search, assumption: i32) -> Result<bool> {
        self.control.count(Counter::BoundsTried, 1);
        let Some(point) = search.assuming(assumption)? else { return Ok(false) };
        let point =
            super::checked(&mut Evaluator::new(&self.system.graph, self.constraints), point)?;
        match self.consider(point) {
            true => Ok(true),
            false => Err(Error::Internal("a model breaks its bound on the objective")),
        }
    }
}
