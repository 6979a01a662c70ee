//! Parities: Gaussian elimination on the bits that are XORs of other bits.
//!
//! If the constraints are nothing but such equations, that solves, counts and lists them.
//! Otherwise the solutions of the equations are candidates, which are tried while that is cheap,
//! and the solved bits are definitions, with which the other engines go on.

mod bits;
mod definitions;
mod lookups;
mod operators;
mod points;
mod space;

use num_bigint::BigUint;

use self::bits::Parities;
use self::definitions::Definitions;
use self::points::Points;
use self::space::Space;
use crate::algebra::gf2::dense::WORD;
use crate::analysis::features::Features;
use crate::budget::{Budget, Stop};
use crate::engines::tally::Tally;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::statistics::Stage;
use crate::term::{Evaluator, Op, Point, Term};

/// Under `auto` a problem needs XORs on this many bits. With fewer, search is as good.
const LEAST_XOR_BITS: u64 = 32;
/// Among other operators, XORs are seldom the point, so small problems are decided before.
const MIXED_WAIT: u64 = 200_000;
/// The work of evaluating one operator at a candidate.
const WORK_PER_OPERATOR: u64 = 15;
/// All candidates are tried if that takes at most this much work.
const TRIAL_WORK: u64 = 1 << 21;
/// Random candidates get this multiple of the work of the elimination, and at least one batch.
const GUESS_FACTOR: u64 = 1;
/// The ranges shrink to blocks that they fill to so many sixteenths: wholly, and then mostly.
const DENSITIES: [u8; 2] = [16, 10];
/// Definitions restart the other engines and hide sums from lattices. So they must remove this
/// fraction of the variables' bits, or fix as many other bits, unless no constraint is left.
const LEAST_GAIN_DIVISOR: u64 = 8;
/// That is at least so many bits, or half of all: the low bits of any sum are linear.
const LEAST_GAIN: u64 = 16;
/// Definitions may take this multiple of the problem's gates, and the second number at least.
/// For a file they may not grow it by more than that number.
const GROWTH: u64 = 4;
const FEW_XORS: u64 = 4096;

pub(crate) struct Elimination;

impl Engine for Elimination {
    fn stage(&self) -> Stage {
        Stage::Parities
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        if job.is_chosen {
            return Some(Fit::now(Share::Even));
        }
        let graph = &job.problem.graph;
        let Features { xor_bits, non_xor_bits, .. } = *job.features;
        // A disequation or a disjunction of words says nothing about parities.
        let bears_on_parities = |&term: &Term| match graph[term].op {
            Op::Not => {
                let denied = &graph[graph[term].args[0]];
                denied.op != Op::Eq || graph.width(denied.args[0]) == 1
            }
            op => op != Op::Or,
        };
        if xor_bits < LEAST_XOR_BITS || !job.problem.constraints.iter().any(bears_on_parities) {
            return None;
        }
        Some(match xor_bits >= 4 * non_xor_bits {
            true => Fit::now(Share::Large),
            false => Fit { wait: MIXED_WAIT, share: Share::Small },
        })
    }

    fn run(&self, job: &Job, Turn { mut budget, offer }: Turn) -> Result<Outcome, Failure> {
        let (problem, budget) = (&*job.problem, &mut budget);
        let parities = Parities::of(problem, None, budget)?;
        let Some(space) = Space::of(&problem.graph, &parities, budget)? else {
            return Ok(Outcome::Refuted);
        };
        let points = Points::new(problem, &space);
        let mut rest = Evaluator::new(&problem.graph, &parities.rest);
        let trial = WORK_PER_OPERATOR * (rest.size() + problem.widths.len() + 1) as u64;
        let is_linear = parities.rest.is_empty();
        let are_few = points.free_bits() <= (TRIAL_WORK / trial).max(1).ilog2().into();
        let mut holds = |point: &Point, budget: &mut Budget| -> Result<bool, Stop> {
            budget.spend(trial)?;
            Ok(rest.holds(point))
        };
        match job.goal {
            Goal::Solve if is_linear => return Ok(Outcome::Model(points.origin(budget)?)),
            Goal::Count if is_linear => {
                return Ok(Outcome::Counted(BigUint::from(1u8) << points.free_bits()));
            }
            Goal::Sample if is_linear => {
                return Ok(Outcome::Drawn(points.draw(job.draws, budget)?));
            }
            Goal::Solve | Goal::Count | Goal::Sample | Goal::List if is_linear || are_few => {
                return Ok(try_all(&points, job, &mut holds, offer, budget)?);
            }
            Goal::Solve if points.learned_bits() > 0 => {
                if let Some(point) = guess(&points, &parities, &mut holds, budget)? {
                    return Ok(Outcome::Model(point));
                }
            }
            _ => {}
        }
        Ok(reduce(job, &points, &parities.rest, budget)?)
    }
}

/// Tries random solutions of the equations, first within smaller ranges, which a solved bit is
/// less likely to leave.
fn guess(
    points: &Points,
    parities: &Parities,
    holds: &mut impl FnMut(&Point, &mut Budget) -> Result<bool, Stop>,
    budget: &mut Budget,
) -> Result<Option<Point>, Stop> {
    let (problem, mut random) = (points.problem, fastrand::Rng::with_seed(0));
    let work = budget.spent().saturating_mul(GUESS_FACTOR);
    let mut attempt = |points: &Points, parities: &Parities, budget: &mut Budget| {
        let start = budget.spent();
        while budget.spent() - start < work {
            for point in points.random(&parities.ranges, &mut random, budget)? {
                if budget.spent() - start < work.max(TRIAL_WORK) && holds(&point, budget)? {
                    return Ok(Some(point));
                }
            }
        }
        Ok::<_, Stop>(None)
    };
    let has_slack = !parities.ranges.allowed.is_empty() && points.free_bits() > 0;
    for density in DENSITIES.into_iter().filter(|_| has_slack) {
        let shrunk = Parities::of(problem, Some(density), budget)?;
        if let Some(space) = Space::of(&problem.graph, &shrunk, budget)?
            && let Some(point) = attempt(&Points::new(problem, &space), &shrunk, budget)?
        {
            return Ok(Some(point));
        }
    }
    attempt(points, parities, budget)
}

/// Answers by going through every solution of the equations.
fn try_all(
    points: &Points,
    job: &Job,
    holds: &mut impl FnMut(&Point, &mut Budget) -> Result<bool, Stop>,
    offer: &dyn Fn(Point) -> Result<(), Stop>,
    budget: &mut Budget,
) -> Result<Outcome, Stop> {
    let (goal, mut tally) = (job.goal, Tally::new(job.draws));
    for first in (0..u64::MAX).step_by(WORD) {
        let batch = points.numbered(first, budget)?;
        if batch.is_empty() {
            return Ok(match goal {
                Goal::Count => Outcome::Counted(tally.total()),
                Goal::Sample => Outcome::Drawn(tally.points()),
                Goal::List => Outcome::Listed,
                Goal::Solve | Goal::Shrink => Outcome::Refuted,
            });
        }
        for point in batch {
            if holds(&point, budget)? {
                match goal {
                    Goal::Solve => return Ok(Outcome::Model(point)),
                    Goal::List => offer(point)?,
                    Goal::Count | Goal::Sample | Goal::Shrink => tally.add(1u8, || point),
                }
            }
        }
    }
    Ok(Outcome::GaveUp)
}

/// Hands the solved bits over as definitions, if that makes the problem easier.
fn reduce(job: &Job, points: &Points, rest: &[Term], budget: &mut Budget) -> Result<Outcome, Stop> {
    let bits = job.problem.bits();
    let least_gain = (bits / LEAST_GAIN_DIVISOR).max(LEAST_GAIN.min(bits.div_ceil(2)));
    let most_xors = match job.goal {
        Goal::Shrink => job.gates.saturating_add(FEW_XORS),
        _ => job.gates.saturating_mul(GROWTH).max(FEW_XORS),
    };
    let Some(definitions) = Definitions::of(points, most_xors, budget)? else {
        return Ok(Outcome::GaveUp);
    };
    if !rest.is_empty() && points.learned_bits() + (definitions.fixed.len() as u64) < least_gain {
        return Ok(Outcome::GaveUp);
    }
    Ok(Outcome::Reduced(Box::new(definitions.apply(points, rest, budget)?)))
}
