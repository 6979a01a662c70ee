//! Listing by solving again and again, each time without the solutions so far. It lets every
//! engine that solves also list and count, where solutions are few and the circuit is too large.

use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::simplify::normalize::renormalize_within;
use crate::statistics::Stage;
use crate::term::{Normalized, Op};

/// The engines that list by themselves go first.
const WAIT: u64 = 2_000_000;
/// Each solution makes the next problem larger.
const MOST_SOLUTIONS: usize = 1024;

pub(crate) struct Exclusion;

impl Engine for Exclusion {
    fn stage(&self) -> Stage {
        Stage::Exclusion
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let fits = job.goal == Goal::List && job.scope == Scope::Whole;
        fits.then_some(Fit { wait: WAIT, share: Share::Small })
    }

    fn run(&self, job: &Job, Turn { mut budget, offer }: Turn) -> Result<Outcome, Failure> {
        let mut rest = Normalized::identity((*job.problem).clone());
        for _ in 0..MOST_SOLUTIONS {
            let form = renormalize_within(&rest, &mut budget)?;
            let Some(point) =
                job.nested.solve(&form.problem, u64::MAX, &mut budget)?.within_engine()?
            else {
                return Ok(Outcome::Listed);
            };
            let (point, graph) = (form.translate(&point), &mut rest.problem.graph);
            let mut same = graph.constant(true, 1);
            for (index, &word) in rest.words.iter().enumerate().filter(|entry| job.shows(entry.0)) {
                let value = graph.constant(point[index].clone(), graph.width(word));
                let equal = graph.make(Op::Eq, &[word, value]);
                same = graph.make(Op::And, &[same, equal]);
            }
            rest.problem.constraints.push(graph.not(same));
            offer(point)?;
        }
        Ok(Outcome::GaveUp)
    }
}
