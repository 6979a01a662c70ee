//! Uniform samples of the solutions.

use std::ops::ControlFlow;

use num_bigint::BigUint;

use super::checked;
use super::residues::Residues;
use super::shown::Shown;
use crate::answer::Model;
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::tally::{Draws, random_below};
use crate::error::Result;
use crate::modular::{Space, Want};
use crate::options::SolveOptions;
use crate::schedule::parts;
use crate::schedule::plan::Plan;
use crate::schedule::table::ENGINES;
use crate::system::System;
use crate::term::{Evaluator, Point};

/// About how many bytes of models are drawn at a time. Each batch counts afresh.
const BATCH_BYTES: u64 = 1 << 26;
/// What a value takes beside its bits, and so the most models of a batch.
const BYTES_PER_VALUE: u64 = 256;

impl System {
    /// Passes `count` solutions to `visit`, until that breaks. They are drawn uniformly and
    /// independently, and the same seed gives the same ones. Without solutions, none is visited.
    ///
    /// Under [`System::show`], it is the shown values that are uniform.
    pub fn sample(
        &self,
        count: u64,
        seed: u64,
        options: &SolveOptions,
        control: &Control,
        mut visit: impl FnMut(Model) -> ControlFlow<()>,
    ) -> Result<()> {
        self.require_words("sampled")?;
        if self.has_theory() {
            let system = self.tabulated();
            system.refuse_theory("sampled uniformly")?;
            return system.sample(count, seed, options, control, visit);
        }
        if self.shown().is_some() {
            return self.sample_words(count, seed, options, control, visit);
        }
        let constraints = &self.terms();
        let by_algebra = |space: &mut Space, visit: &mut dyn FnMut(Model) -> ControlFlow<()>| {
            let (size, mut random) = (space.size(), fastrand::Rng::with_seed(seed));
            let mut constraints = Evaluator::new(&self.graph, constraints);
            for _ in (0..count).take_while(|_| size != BigUint::ZERO) {
                let point = space.point(random_below(&mut random, &size))?;
                if visit(Model::of_words(checked(&mut constraints, point)?)).is_break() {
                    break;
                }
            }
            Ok(())
        };
        Residues { system: self, constraints, options, control }.ask(
            Want::All,
            &mut visit as &mut dyn FnMut(Model) -> ControlFlow<()>,
            by_algebra,
            |visit| self.sample_words(count, seed, options, control, visit),
        )
    }

    fn sample_words(
        &self,
        count: u64,
        seed: u64,
        options: &SolveOptions,
        control: &Control,
        mut visit: impl FnMut(Model) -> ControlFlow<()>,
    ) -> Result<()> {
        // Which engine draws must not depend on timing.
        let options = &SolveOptions { threads: 1, ..options.clone() };
        let draw: Box<dyn Fn(Draws) -> Result<Vec<Point>>> = match self.shown() {
            Some(shown) => match Shown::new(self, shown, options, control)? {
                Some(shown) => Box::new(move |draws| shown.sample(draws)),
                None => return Ok(()),
            },
            None => {
                let (form, plan) =
                    (self.normalized(options.strategy, control)?, Plan::whole(ENGINES, options));
                Box::new(move |draws| {
                    let verdict = parts::sample(
                        &form.problem,
                        &plan,
                        draws,
                        &mut Budget::unlimited(control),
                    )?;
                    Ok(form.translate_all(verdict.decided()?.unwrap_or_default()))
                })
            }
        };
        let bytes = self
            .variables
            .iter()
            .map(|variable| BYTES_PER_VALUE + u64::from(variable.sort.bits() / 8));
        let batch = (BATCH_BYTES / bytes.sum::<u64>().max(BYTES_PER_VALUE)).max(1);
        let (terms, mut random, mut left) = (self.terms(), fastrand::Rng::with_seed(seed), count);
        let mut constraints = Evaluator::new(&self.graph, &terms);
        while left > 0 {
            let points = draw(Draws { count: left.min(batch) as usize, seed: random.u64(..) })?;
            left = if points.is_empty() { 0 } else { left - points.len() as u64 };
            for point in points {
                if visit(Model::of_words(checked(&mut constraints, point)?)).is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
