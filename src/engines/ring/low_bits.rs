//! Refutation by lifting over atoms, which can hide a contradiction in the low bits that no
//! basis shows. A solution over atoms means nothing.

use super::concrete::Search;
use crate::algebra::{Ring, with_ring};
use crate::budget::{Budget, Stop};
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::expand::polynomials::{Atoms, Polynomials};
use crate::statistics::Stage;
use crate::term::Problem;

/// The most terms of a product that is multiplied out. Lifting substitutes into every one.
const PRODUCT_LIMIT: usize = 1024;
/// A contradiction that takes longer does not lie in the low bits.
const MOST_WORK: u64 = 1 << 26;

pub(crate) struct LowBits;

impl Engine for LowBits {
    fn stage(&self) -> Stage {
        Stage::LowBits
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        (job.goal == Goal::Solve && job.features.asserts_equality())
            .then_some(Fit::now(Share::Slight))
    }

    fn run(&self, job: &Job, turn: Turn) -> Result<Outcome, Failure> {
        let (problem, budget) = (&*job.problem, turn.budget.step(MOST_WORK));
        Ok(with_ring!(problem.ring_width(), |ring| refute(ring, problem, budget))?)
    }
}

fn refute<R: Ring>(ring: R, problem: &Problem, budget: Budget) -> Result<Outcome, Stop> {
    let Polynomials { mut algebra, widths, equations, .. } =
        Polynomials::of(ring, problem, Atoms::Keep, PRODUCT_LIMIT, budget)?;
    let has_atoms = widths.len() > problem.widths.len();
    if has_atoms
        && Search::new(&algebra.ring, &widths, equations).next_cell(&mut algebra)?.is_none()
    {
        return Ok(Outcome::Refuted);
    }
    Ok(Outcome::GaveUp)
}
