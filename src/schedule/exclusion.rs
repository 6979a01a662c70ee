//! Listing by solving again and again, each time without the solutions so far. It lets every
//! engine that solves also list and count, where solutions are few and the circuit is too large.

use super::parts;
use super::plan::Plan;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::simplify::normalize::renormalize;
use crate::term::{Normalized, Op};

/// The engines that list by themselves go first.
const WAIT: u64 = 2_000_000;
/// Each solution makes the next problem larger.
const MOST_SOLUTIONS: usize = 1024;
/// The work of normalising a term.
const WORK_PER_TERM: u64 = 400;

pub(super) struct Exclusion;

impl Engine for Exclusion {
    fn name(&self) -> &'static str {
        "exclusion"
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let fits = job.goal == Goal::List && job.scope == Scope::Whole;
        fits.then_some(Fit { wait: WAIT, share: Share::Small })
    }

    fn run(&self, job: &Job, Turn { mut budget, offer }: Turn) -> Result<Outcome, Failure> {
        let plan = Plan::nested(job, Scope::Case);
        let mut rest = Normalized::identity((*job.problem).clone());
        for _ in 0..MOST_SOLUTIONS {
            budget.spend(WORK_PER_TERM * rest.problem.graph.len() as u64)?;
            let form = renormalize(&rest, &budget.control)?;
            let Some(point) = parts::solve(&form.problem, &plan, &mut budget)?.within_engine()?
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
