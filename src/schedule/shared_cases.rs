//! One job as cases that several threads share. A case fixes a few bits.
//!
//! Each thread runs the same engine. That takes a case which nobody has taken, and when there is
//! none, one which nobody has finished. A case has one place for its result. So each counts once,
//! however often it ran, and no thread waits for another.

use num_bigint::BigUint;

use super::parts;
use super::plan::Plan;
use super::table::EXHAUSTIVE;
use super::tuning::{CASES_PER_THREAD, LEAST_SHARED_WAIT};
use crate::analysis::influence::{self, Bit};
use crate::budget::Budget;
use crate::engines::shared::Pool;
use crate::engines::simulation::Simulation;
use crate::engines::verdict::Verdict;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::options::SolveOptions;
use crate::simplify::normalize::renormalize_within;
use crate::statistics::Stage;
use crate::term::{Normalized, Op, Problem};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SharedCases {
    /// Exhaustive simulation, whose work is halved by every bit.
    Simulation,
    /// All engines, for a count.
    Engines,
}

impl Engine for SharedCases {
    fn stage(&self) -> Stage {
        match self {
            SharedCases::Simulation => Stage::Simulation,
            SharedCases::Engines => Stage::CaseSplits,
        }
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        if *self == SharedCases::Engines {
            return (job.goal == Goal::Count).then_some(Fit::now(Share::Even));
        }
        let fit = Simulation.fit(job).filter(|_| matches!(job.goal, Goal::Solve | Goal::Count))?;
        // A search within narrow ranges tries far fewer points, and cases would lose that.
        let whole = Simulation.fit(&Job { goal: Goal::Count, ..job.clone() })?;
        let is_worth_it = fit.wait >= LEAST_SHARED_WAIT && fit.wait >= whole.wait / 2;
        (is_worth_it || job.is_chosen).then_some(fit)
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let pool = job.shared.pools[*self as usize].get_or_init(|| new_pool(job));
        while let Some(number) = pool.take() {
            let case = renormalize_within(&case(&job.problem, &pool.bits, number), &mut budget)?;
            let count = match job.goal {
                Goal::Solve => match parts::solve(&case.problem, &simulation(), &mut budget)? {
                    Verdict::Found(point) => return Ok(Outcome::Model(case.translate(&point))),
                    verdict => verdict.map(|_| BigUint::ZERO),
                },
                _ => self.count(job, &case.problem, &mut budget)?,
            };
            pool.finish(number, count.within_engine()?.unwrap_or_default());
        }
        Ok(match job.goal {
            Goal::Solve => Outcome::Refuted,
            _ => Outcome::Counted(pool.total()),
        })
    }
}

impl SharedCases {
    pub(super) fn has_begun(self, job: &Job) -> bool {
        job.shared.pools[self as usize].get().is_some()
    }

    fn count(
        self,
        job: &Job,
        case: &Problem,
        budget: &mut Budget,
    ) -> Result<Verdict<BigUint>, Failure> {
        Ok(match self {
            SharedCases::Simulation => parts::count(case, &simulation(), budget)?,
            SharedCases::Engines => job.nested.count(case, Scope::Whole, budget)?,
        })
    }
}

fn simulation() -> Plan {
    let options = SolveOptions { threads: 1, ..SolveOptions::default() };
    Plan { scope: Scope::Case, ..Plan::whole(EXHAUSTIVE, &options) }
}

fn new_pool(job: &Job) -> Pool {
    let mut bits = influence::ranked_bits(&job.problem);
    bits.truncate((CASES_PER_THREAD * job.shared.threads).next_power_of_two().ilog2() as usize);
    Pool::new(bits)
}

/// The case in which some bits spell this number.
fn case(problem: &Problem, bits: &[Bit], number: usize) -> Normalized {
    let mut case = Normalized::identity(problem.clone());
    let Problem { graph, constraints, .. } = &mut case.problem;
    for (place, &(variable, bit)) in bits.iter().enumerate() {
        let own = graph.extract(case.words[variable], bit, 1);
        let value = graph.constant(number >> place & 1, 1);
        constraints.push(graph.make(Op::Eq, &[own, value]));
    }
    case
}
