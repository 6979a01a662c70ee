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
/// Any other problem gets it once the algebra has had about a second for each engine.
const LATE_SECOND_WAIT: u64 = 1 << 28;
/// A solver takes the clauses of the others between two calls. A call is this much work, or this
/// fraction of all its work so far.
const TRADING_WORK: u64 = 5000 * WORK_PER_CONFLICT;
const TRADING_DIVISOR: u64 = 16;

pub(crate) enum Sat {
    First,
    /// The time to find a key varies widely, so another search is the best use of a second core.
    Second,
    /// One more on a thread of its own.
    Further,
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
            _ if job.goal != Goal::Solve => None,
            Sat::Second if job.features.is_cipher || job.is_chosen => {
                Some(Fit { wait: wait.max(SECOND_WAIT), share: Share::Large })
            }
            Sat::Second => Some(Fit { wait: LATE_SECOND_WAIT, share: Share::Even }),
            Sat::Further => {
                (job.solver == Solver::Cadical || job.is_chosen).then_some(Fit::now(Share::Even))
            }
        }
    }

    fn run(&self, job: &Job, Turn { mut budget, offer }: Turn) -> Result<Outcome, Failure> {
        let control = budget.control.clone();
        let purpose = match self {
            Sat::First => Purpose::AnyAnswer,
            _ => {
                // The further solvers together leave half of the memory to the rest.
                let number = job.shared.exchange.next_variant();
                if job.gates.saturating_mul(2 * (number as u64 + 1))
                    > control.gate_limit(true) as u64
                {
                    return Ok(Outcome::GaveUp);
                }
                Purpose::Variant(number)
            }
        };
        let encoding = Encoding::blasted(&job.problem, job.cardinality, &control)?;
        let trades =
            job.shared.threads > 1 && job.goal == Goal::Solve && job.solver == Solver::Cadical;
        let mut search = match trades {
            true => {
                Search::trading(encoding, &job.shared.exchange, purpose, job.encoder, &control)?
            }
            false => Search::naming(encoding, &[], purpose, &job.solver, job.encoder, &control)?.0,
        };
        if let Some(shown) = &job.shown {
            search.show(shown);
        }
        budget.spend(BUILDING_WORK * search.gates())?;
        loop {
            let before = search.conflicts();
            let mut slice = budget.slice_left().min(control.work_left());
            if trades {
                slice = slice.min(TRADING_WORK.max(budget.spent() / TRADING_DIVISOR));
            }
            let found = search.next(conflicts_within(slice))?;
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
