//! Bit-blasting and a SAT solver, which solves and lists any problem in the end.

use crate::analysis::gates::BUILDING_WORK;
use crate::blast::encoding::Encoding;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::error::Error;
use crate::options::Solver;
use crate::sat::embedded::Purpose;
use crate::sat::embedded::{STARTING_WORK, WORK_PER_CONFLICT, conflicts_within};
use crate::sat::search::{Found, Search};
use crate::statistics::Stage;

/// Even the largest circuit waits no longer: by now, an easy job has been decided.
const MOST_WAIT: u64 = 20_000_000;
/// Each model of a list propagates through the whole circuit, and is then evaluated.
const WORK_PER_MODEL_AND_GATE: u64 = 40;
/// What a model takes beside that.
const WORK_PER_MODEL: u64 = 20_000;

/// A cipher that the first solver has not broken by then gets the second.
const SECOND_WAIT: u64 = 2_000_000;

pub(crate) enum Sat {
    First,
    /// The time to find a key varies widely, so another search is the best use of a second core.
    Second,
}

impl Engine for Sat {
    fn stage(&self) -> Stage {
        Stage::SatSolver
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        // The other engines go first for as long as building the circuit will take.
        let wait = job.gates.saturating_mul(BUILDING_WORK).clamp(STARTING_WORK, MOST_WAIT);
        match self {
            Sat::First => matches!(job.goal, Goal::Solve | Goal::List)
                .then_some(Fit { wait, share: Share::Even }),
            Sat::Second => (job.goal == Goal::Solve && (job.features.is_cipher || job.is_chosen))
                .then_some(Fit { wait: wait.max(SECOND_WAIT), share: Share::Large }),
        }
    }

    fn run(&self, job: &Job, Turn { mut budget, offer }: Turn) -> Result<Outcome, Failure> {
        let control = budget.control.clone();
        let purpose = if let Sat::First = self { Purpose::AnyAnswer } else { Purpose::Model };
        let (mut search, _) = Search::naming(
            Encoding::blasted(&job.problem, job.cardinality, &control)?,
            &[],
            purpose,
            &job.solver,
            job.encoder,
            &control,
        )?;
        if let Some(shown) = &job.shown {
            search.show(shown);
        }
        budget.spend(BUILDING_WORK * search.gates())?;
        loop {
            let before = search.conflicts();
            let found = search.next(conflicts_within(budget.slice_left()))?;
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
                Found::Undecided if job.solver == Solver::Cadical => {
                    budget.spend(work.max(WORK_PER_CONFLICT))?;
                }
                Found::Undecided => return Err(Error::Unknown("the solver gave up").into()),
            }
        }
    }
}
