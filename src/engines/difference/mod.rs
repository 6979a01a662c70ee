//! One-to-one proofs, by the lowest bit in which two arguments differ.
//!
//! Sums, products, left shifts and bitwise operators never carry downwards (Klimov and Shamir's
//! T-functions). If `x` and `y` agree below bit k, then so do `f(x)` and `f(y)`, and whether those
//! differ in bit k is a small Boolean function. Where `f(x) = f(y)` rules every k out, `x != y` is
//! refuted. If a few survive, the other engines get the problem with just those cases.

mod flips;
mod pairs;
mod quotient;

use bv2sat_encoders::Cnf;
use rustc_hash::FxHashMap;

use self::flips::Level;
use self::pairs::Apart;
use super::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::budget::Budget;
use crate::options::Solver;
use crate::sat::embedded::Purpose;
use crate::sat::embedded::{self, Query, WORK_PER_CONFLICT};
use crate::statistics::Stage;
use crate::term::{Normalized, Problem};

/// With more cases left, the split is no help.
const MOST_SURVIVORS: usize = 4;
/// The disequations that are tried, from the first on.
const MOST_DISEQUATIONS: usize = 4;
/// A case that takes more conflicts counts as surviving.
const CONFLICTS: u64 = 1000;
const WORK_PER_TERM: u64 = 20;

pub(crate) struct Difference;

impl Engine for Difference {
    fn stage(&self) -> Stage {
        Stage::LowestDifference
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let fits = job.goal == Goal::Solve
            && job.features.asserts_equality()
            && disequations(&job.problem).next().is_some();
        fits.then_some(Fit::now(Share::Even))
    }

    fn run(&self, job: &Job, mut turn: Turn) -> Result<Outcome, Failure> {
        Ok(match split(&job.problem, &mut turn.budget)? {
            Split::Refuted(_) => Outcome::Refuted,
            Split::Narrowed(problem) => Outcome::Reduced(Box::new(Normalized::identity(*problem))),
            Split::NoHelp => Outcome::GaveUp,
        })
    }
}

pub(crate) enum Split {
    /// The disequation at this position can differ first in no bit.
    Refuted(usize),
    /// The problem, with the bits in which a disequation can differ first.
    Narrowed(Box<Problem>),
    NoHelp,
}

fn disequations(problem: &Problem) -> impl Iterator<Item = (usize, Apart)> {
    let read = |(position, &constraint)| Some((position, Apart::read(&problem.graph, constraint)?));
    problem.constraints.iter().enumerate().filter_map(read).take(MOST_DISEQUATIONS)
}

pub(crate) fn split(problem: &Problem, budget: &mut Budget) -> Result<Split, Failure> {
    for (position, apart) in disequations(problem) {
        let mirrored = apart.mirrored_equations(problem, budget)?;
        if mirrored.is_empty() {
            continue;
        }
        let cone = problem.graph.cone(problem.constraints.iter().copied());
        // Most bits give the same circuit.
        let (mut known, mut survivors) = (FxHashMap::default(), Vec::new());
        for bit in 0..apart.bits {
            budget.spend(WORK_PER_TERM * cone.len() as u64)?;
            let level = Level::new(problem, &cone, &apart, &mirrored, bit);
            let key = (level.circuit.gates().to_vec(), level.asserted.clone());
            let survives = match known.get(&key) {
                Some(&survives) => survives,
                None => *known.entry(key).or_insert(may_hold(&level, budget)?),
            };
            survivors.extend(survives.then_some(bit));
            if survivors.len() > MOST_SURVIVORS {
                break;
            }
        }
        if survivors.is_empty() {
            return Ok(Split::Refuted(position));
        }
        if survivors.len() <= MOST_SURVIVORS && survivors.len() < apart.bits as usize {
            let mut narrowed = problem.clone();
            narrowed.constraints.push(apart.first_in(&mut narrowed.graph, &survivors));
            if let ([pair], Some(&last)) = (&apart.pairs[..], survivors.last()) {
                let lowered =
                    |&equation| quotient::lowered(&mut narrowed.graph, equation, *pair, last);
                narrowed.constraints.extend(mirrored.iter().filter_map(lowered));
            }
            return Ok(Split::Narrowed(Box::new(narrowed)));
        }
    }
    Ok(Split::NoHelp)
}

fn may_hold(level: &Level, budget: &mut Budget) -> Result<bool, Failure> {
    if level.asserted.contains(&bv2sat_encoders::Lit::FALSE) {
        return Ok(false);
    }
    let cnf = Cnf::new(&level.circuit, &level.asserted, &[]).map_err(|_| Failure::Exhausted)?;
    let mut sat = embedded::load(&Solver::default(), &cnf, Purpose::AnyAnswer, &budget.control)?;
    let outcome = sat.solve(Query { conflicts: Some(CONFLICTS), ..Query::default() })?;
    budget.spend(WORK_PER_CONFLICT * (1 + sat.conflicts()))?;
    Ok(!matches!(outcome, embedded::Outcome::Unsat(_)))
}
