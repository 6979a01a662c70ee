//! Bit-blasting and a SAT solver, which solves and lists any problem in the end.

use crate::blast::encoding::Encoding;
use crate::budget::Budget;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::error::Error;
use crate::options::Solver;
use crate::sat::embedded::WORK_PER_CONFLICT;
use crate::sat::search::{Found, Search};

/// Building and loading a gate. The other engines go first for as long as the whole will take.
const WORK_PER_GATE: u64 = 20;
/// Starting a solver and its thread takes about as long as this.
pub(super) const LEAST_WAIT: u64 = 300_000;
/// Even the largest circuit waits no longer: by now, an easy job has been decided.
const MOST_WAIT: u64 = 20_000_000;
/// Each model of a list propagates through the whole circuit, and is then evaluated.
const WORK_PER_MODEL_AND_GATE: u64 = 40;
/// What a model takes beside that.
const WORK_PER_MODEL: u64 = 20_000;
/// Each call of the solver restarts it, so a call gets at least this many conflicts.
const LEAST_CONFLICTS: u64 = 100;

pub(crate) struct Sat;

impl Engine for Sat {
    fn name(&self) -> &'static str {
        "SAT solver"
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let wait = job.gates.saturating_mul(WORK_PER_GATE).clamp(LEAST_WAIT, MOST_WAIT);
        matches!(job.goal, Goal::Solve | Goal::List).then_some(Fit { wait, share: Share::Even })
    }

    fn run(&self, job: &Job, Turn { mut budget, offer }: Turn) -> Result<Outcome, Failure> {
        let control = budget.control.clone();
        let mut search =
            Search::new(Encoding::blasted(&job.problem, &control)?, &job.options, &control)?;
        if let Some(shown) = &job.shown {
            search.show(shown);
        }
        budget.spend(WORK_PER_GATE * search.gates())?;
        loop {
            let before = search.conflicts();
            let found = search.next(conflict_limit(&budget))?;
            let work = WORK_PER_CONFLICT * (search.conflicts() - before);
            match found {
                Found::Model(point) if job.goal == Goal::List => {
                    offer(point)?;
                    budget
                        .spend(work + WORK_PER_MODEL + WORK_PER_MODEL_AND_GATE * search.gates())?;
                }
                Found::Model(point) => {
                    budget.charge(work);
                    return Ok(Outcome::Model(point));
                }
                Found::NoMore => {
                    budget.charge(work);
                    return Ok(if job.goal == Goal::List {
                        Outcome::Listed
                    } else {
                        Outcome::Refuted
                    });
                }
                Found::Undecided if job.options.solver == Solver::Cadical => {
                    budget.spend(work.max(WORK_PER_CONFLICT))?;
                }
                Found::Undecided => return Err(Error::Unknown("the solver gave up").into()),
            }
        }
    }
}

/// As many conflicts as fill the slice, or no limit if that has no end in sight.
pub(super) fn conflict_limit(budget: &Budget) -> Option<u64> {
    let conflicts = (budget.slice_left() / WORK_PER_CONFLICT).max(LEAST_CONFLICTS);
    (conflicts < i32::MAX as u64).then_some(conflicts)
}
