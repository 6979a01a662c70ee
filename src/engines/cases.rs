//! Case splits on the truth values that hide polynomials. Each case is a job of its own.

use crate::engines::verdict::Verdict;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::simplify::cases::{DEEPEST, assuming, condition};
use crate::statistics::Stage;
use crate::term::{Normalized, Term};

/// A case that could be split further gets this fraction of the work of all cases so far.
const CASE_DIVISOR: u64 = 16;
/// After this many cases that no engine can decide, a model in another is unlikely.
const MOST_UNDECIDED_CASES: usize = 3;
/// Enough for a case that is plainly false.
const LEAST_CASE_WORK: u64 = 3750;

pub(crate) struct Cases;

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
    fn stage(&self) -> Stage {
        Stage::CaseSplits
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let fits = job.goal == Goal::Solve && job.scope != Scope::Case;
        (fits && condition(&job.problem).is_some()).then_some(Fit::now(Share::Even))
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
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
                Some(_) => (budget.spent() / CASE_DIVISOR).max(LEAST_CASE_WORK),
                None => u64::MAX,
            };
            match (job.nested.solve(&case.problem, horizon, &mut budget)?, next) {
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
