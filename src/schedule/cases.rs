//! Case splits on the truth values that hide polynomials. Each case is a job of its own, which
//! is why this engine lives with the schedule.

use super::parts;
use super::plan::Plan;
use super::tuning::{CASE_DIVISOR, FIRST_SLICE, FIRST_SLICE_PER_TERM, MOST_UNDECIDED_CASES};
use super::verdict::Verdict;
use crate::budget::Budget;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::error::Error;
use crate::simplify::cases::{DEEPEST, assuming, condition};
use crate::simplify::normalize::renormalize;
use crate::term::{Normalized, Point, Term};

pub(super) struct Cases;

/// A problem that is split, with the cases that are yet to be tried, the next one last.
struct Split {
    form: Normalized,
    condition: Term,
    cases: Vec<bool>,
}

impl Split {
    fn new(form: Normalized, condition: Term) -> Split {
        Split { form, condition, cases: vec![false, true] }
    }
}

impl Engine for Cases {
    fn name(&self) -> &'static str {
        "case splits"
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let fits = job.goal == Goal::Solve && job.scope != Scope::Case;
        (fits && condition(&job.problem).is_some()).then_some(Fit::now(Share::Even))
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let plan = Plan::nested(job, Scope::Case);
        let whole = Normalized::identity((*job.problem).clone());
        let mut path =
            Vec::from_iter(condition(&job.problem).map(|first| Split::new(whole, first)));
        let mut undecided = usize::from(path.is_empty());
        while let Some(split) = path.last_mut() {
            let Some(holds) = split.cases.pop() else {
                path.pop();
                continue;
            };
            let case = assuming(&split.form, split.condition, holds, &mut budget)?;
            let next = condition(&case.problem).filter(|_| path.len() < DEEPEST);
            let horizon = match next {
                Some(_) => (budget.spent() / CASE_DIVISOR).max(FIRST_SLICE / CASE_DIVISOR),
                None => u64::MAX,
            };
            match (parts::solve(&case.problem, &plan.until(horizon), &mut budget)?, next) {
                (Verdict::Found(point), _) => return Ok(Outcome::Model(case.translate(&point))),
                (Verdict::Refuted, _) => {}
                (Verdict::Undecided(_), Some(next)) => path.push(Split::new(case, next)),
                (Verdict::Undecided(_), None) if undecided < MOST_UNDECIDED_CASES => undecided += 1,
                (Verdict::Undecided(_), None) => return Ok(Outcome::GaveUp),
            }
        }
        Ok(if undecided == 0 { Outcome::Refuted } else { Outcome::GaveUp })
    }
}

/// A solution of the job from a case that another engine made of it, if that takes little work.
pub(super) fn solve_case(
    job: &Job,
    case: &Normalized,
    horizon: u64,
    budget: &mut Budget,
) -> Result<Option<Point>, Error> {
    let plan = Plan::nested(job, Scope::Case);
    budget.spend(FIRST_SLICE_PER_TERM * case.problem.graph.len() as u64)?;
    let case = renormalize(case, &budget.control)?;
    Ok(match parts::solve(&case.problem, &plan.until(horizon), budget)? {
        Verdict::Found(point) => Some(case.translate(&point)),
        Verdict::Refuted | Verdict::Undecided(_) => None,
    })
}
