//! Jobs that are one portfolio, with no parts and no second thread.

use std::sync::Arc;

use num_bigint::BigUint;

use super::plan::Plan;
use super::portfolio::{Decision, Event, Lane, Portfolio};
use crate::budget::Budget;
use crate::engines::verdict::Verdict;
use crate::engines::{Goal, Job};
use crate::error::{Error, Result};
use crate::simplify::normalize::renormalize;
use crate::statistics::{Part, Stage};
use crate::term::{Normalized, Point, Problem};

/// An easier form of a connected problem, and the plan for that form.
pub(crate) fn shrink(
    problem: &Problem,
    plan: &Plan,
    parent: &mut Budget,
) -> Result<Verdict<(Normalized, Plan)>> {
    let job = plan.job(Arc::new(problem.clone()), Goal::Shrink);
    let control = parent.control.clone();
    decide(job, plan, parent, |decision, engine| match decision {
        Decision::Reduced(form) => Ok(Some((renormalize(&form, &control)?, plan.without(engine)))),
        _ => Ok(None),
    })
}

/// The number of values that a job's shown variables take.
pub(crate) fn count(job: Job, plan: &Plan, parent: &mut Budget) -> Result<Verdict<BigUint>> {
    decide(job, plan, parent, |decision, _| match decision {
        Decision::Counted(count) => Ok(Some(count)),
        _ => Ok(None),
    })
}

/// Solutions whose shown values are uniform.
pub(crate) fn sample(job: Job, plan: &Plan, parent: &mut Budget) -> Result<Verdict<Vec<Point>>> {
    decide(job, plan, parent, |decision, _| match decision {
        Decision::Drawn(points) => Ok(Some(points)),
        _ => Ok(None),
    })
}

/// `read` takes the answer out of an engine's decision.
fn decide<T>(
    job: Job,
    plan: &Plan,
    parent: &mut Budget,
    read: impl FnOnce(Decision, Stage) -> Result<Option<T>>,
) -> Result<Verdict<T>> {
    let mut portfolio = Portfolio::new(job, plan, Lane::Only, parent.control.clone());
    let (decision, engine) = loop {
        match portfolio.step(parent)? {
            Event::Decided(decision, engine) => break (decision, engine),
            Event::Spent => return Ok(Verdict::Undecided(portfolio.reason())),
            Event::Offered(..) | Event::RoundOver => {}
        }
    };
    match decision {
        Decision::Reduced(_) => parent.control.note(Part::Reduced, engine),
        _ => parent.control.decided_by(engine),
    }
    if let Decision::NoMore = decision {
        return Ok(Verdict::Refuted);
    }
    read(decision, engine)?
        .map(Verdict::Found)
        .ok_or(Error::Internal("an engine answered another question"))
}
