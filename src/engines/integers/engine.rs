//! The engine's place in the schedule.
//!
//! Most of what it decides, it decides at once. So on arithmetic it first gets a short run ahead
//! of the others. Its steady run has an even share only where a circuit is hopeless.

use super::decide::{Finding, Wish, decide};
use super::kind::{Kind, kind};
use super::shrink::shrink;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::options::Strategy;
use crate::term::Problem;

/// The most work of the first run's translation, and of its search: some milliseconds each.
const MOST_FIRST_WORK: u64 = 3_000_000;
/// Its search gets this much work for each gate that it may save, and at least that much.
const FIRST_WORK_PER_GATE: u64 = 40;
const LEAST_FIRST_WORK: u64 = 150_000;
/// The least on its own kind, where even a small circuit is hard.
const LEAST_OWN_WORK: u64 = 1_500_000;

pub(crate) enum Integers {
    FirstRun,
    Steady,
}

impl Engine for Integers {
    fn name(&self) -> &'static str {
        "integers"
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        if !matches!(job.goal, Goal::Solve | Goal::Shrink) {
            return None;
        }
        if job.options.strategy == Strategy::Integers {
            return Some(Fit::now(Share::Even));
        }
        // The run on the whole problem splits cases by itself.
        if job.scope == Scope::Case {
            return None;
        }
        Some(Fit::now(match (self, job.goal, kind(&job.problem)) {
            (Integers::FirstRun, Goal::Solve, Kind::Arithmetic | Kind::Own) => Share::Large,
            (Integers::FirstRun, ..) | (_, _, Kind::Foreign) => return None,
            (_, Goal::Shrink, _) | (_, _, Kind::Own) => Share::Even,
            _ => Share::Slight,
        }))
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        if job.goal == Goal::Shrink {
            return Ok(shrink(&job.problem, &mut budget)?);
        }
        let mut wish = Wish::Answer;
        if let Integers::FirstRun = self {
            budget.renew(MOST_FIRST_WORK);
            let work = job.gates.saturating_mul(FIRST_WORK_PER_GATE);
            let least =
                if kind(&job.problem) == Kind::Own { LEAST_OWN_WORK } else { LEAST_FIRST_WORK };
            wish = Wish::AnswerWithin(work.clamp(least, MOST_FIRST_WORK));
        }
        let Problem { graph, widths, constraints } = &*job.problem;
        Ok(match decide(graph, widths, constraints, wish, &mut budget)? {
            Finding::Model(point) => Outcome::Model(point),
            Finding::Refuted(_) => Outcome::Refuted,
        })
    }
}
