//! Local search on words, which finds solutions without a circuit.
//!
//! A move picks a constraint that fails, and passes the value that it wants down through the
//! operators to one variable (Niemetz, Preiner and Biere, CAV 2016). Of a few such moves the best
//! is made. Constraints that keep failing gain weight, which leads out of local minima.

mod domain;
mod inverse;
mod state;

use self::domain::Domain;
use self::inverse::Step;
use self::state::State;
use crate::budget::Budget;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::options::Strategy;
use crate::term::{Op, Term};

/// Values are machine numbers.
const WIDEST: u32 = 128;
/// A SAT solver decides a smaller circuit sooner.
const FEWEST_GATES: u64 = 2000;
/// The moves that are compared.
const CANDIDATES: usize = 3;
/// One time in so many, the best move is made even though it is for the worse.
const NOISE: u32 = 8;
/// What it has not found by then, it seldom finds: about a second.
const MOST_WORK: u64 = 1 << 28;
const WORK_PER_STEP: u64 = 20;
const WORK_PER_VALUE: u64 = 8;

pub(crate) struct Walk;

impl Engine for Walk {
    fn name(&self) -> &'static str {
        "local search"
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let graph = &job.problem.graph;
        let fits = job.goal == Goal::Solve
            && job.options.strategy == Strategy::Auto
            && job.gates >= FEWEST_GATES
            && (0..graph.len()).all(|index| graph.width(Term::at(index)) <= WIDEST);
        fits.then_some(Fit::now(Share::Even))
    }

    fn run(&self, job: &Job, turn: Turn) -> Result<Outcome, Failure> {
        let mut budget = turn.budget.step(MOST_WORK);
        let domains = domain::all(&job.problem);
        let mut state = State::new(&job.problem, &domains);
        let mut random = fastrand::Rng::with_seed(0);
        while let Some(constraint) = state.any_failing(&mut random) {
            let (before, mut best) = (state.cost(), None);
            for _ in 0..CANDIDATES {
                let Some((variable, value)) =
                    propose(&state, &domains, constraint, &mut random, &mut budget)?
                else {
                    continue;
                };
                budget.spend(WORK_PER_VALUE * state.assign(variable, value))?;
                let cost = state.cost();
                if cost < before {
                    best = None;
                    break;
                }
                state.undo();
                if best.is_none_or(|(least, _, _)| cost < least) {
                    best = Some((cost, variable, value));
                }
            }
            if let Some((cost, variable, value)) = best {
                state.stress(constraint);
                if cost == before || random.u32(..NOISE) == 0 {
                    budget.spend(WORK_PER_VALUE * state.assign(variable, value))?;
                }
            }
        }
        Ok(Outcome::Model(state.point()))
    }
}

/// A new value for a variable, which may help a constraint to hold.
fn propose(
    state: &State,
    domains: &[Domain],
    constraint: Term,
    random: &mut fastrand::Rng,
    budget: &mut Budget,
) -> Result<Option<(Term, u128)>, Failure> {
    let mut step = Step { state, domains, random };
    let (mut term, mut wanted) = (constraint, 1);
    while !matches!(state.graph[term].op, Op::Var(_)) {
        budget.spend(WORK_PER_STEP)?;
        let Some(next) = step.down(term, wanted) else { return Ok(None) };
        (term, wanted) = next;
    }
    Ok(Some((term, wanted)))
}
