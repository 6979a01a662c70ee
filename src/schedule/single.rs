//! Jobs that are one contest, with no parts and no second thread.

use std::sync::Arc;

use num_bigint::BigUint;

use super::contest::{Contest, Decision, Event, Lane};
use super::plan::Plan;
use super::verdict::Verdict;
use crate::budget::Budget;
use crate::engines::{Goal, Job};
use crate::error::{Error, Result};
use crate::simplify::normalize::renormalize;
use crate::term::{Normalized, Point, Problem};

/// An easier form of a connected problem, and the plan for that form.
pub(crate) fn shrink(
    problem: &Problem,
    plan: &Plan,
    payer: &mut Budget,
) -> Result<Verdict<(Normalized, Plan)>> {
    let job = plan.job(Arc::new(problem.clone()), Goal::Shrink);
    let control = payer.control.clone();
    decide(job, plan, payer, |decision, engine| match decision {
        Decision::Reduced(form) => Ok(Some((renormalize(&form, &control)?, plan.without(engine)))),
        _ => Ok(None),
    })
}

/// The number of values that a job's shown variables take.
pub(crate) fn count(job: Job, plan: &Plan, payer: &mut Budget) -> Result<Verdict<BigUint>> {
    decide(job, plan, payer, |decision, _| match decision {
        Decision::Counted(count) => Ok(Some(count)),
        _ => Ok(None),
    })
}

/// Solutions whose shown values are uniform.
pub(crate) fn sample(job: Job, plan: &Plan, payer: &mut Budget) -> Result<Verdict<Vec<Point>>> {
    decide(job, plan, payer, |decision, _| match decision {
        Decision::Drawn(points) => Ok(Some(points)),
        _ => Ok(None),
    })
}

/// `read` takes the answer out of an engine's decision.
fn decide<T>(
    job: Job,
    plan: &Plan,
    payer: &mut Budget,
    read: impl FnOnce(Decision, &'static str) -> Result<Option<T>>,
) -> Result<Verdict<T>> {
    let mut contest = Contest::new(job, plan, Lane::Only, payer.control.clone());
    let (decision, engine) = loop {
        match contest.step(payer)? {
            Event::Decided(decision, engine) => break (decision, engine),
            Event::Spent => return Ok(Verdict::Undecided(contest.reason())),
            Event::Offered(..) | Event::RoundOver => {}
        }
    };
    match decision {
        Decision::Reduced(_) => payer.control.note("reduced by", engine),
        _ => payer.control.decided_by(engine),
    }
    if let Decision::NoMore = decision {
        return Ok(Verdict::Refuted);
    }
    read(decision, engine)?
        .map(Verdict::Found)
        .ok_or(Error::Internal("an engine answered another question"))
}
