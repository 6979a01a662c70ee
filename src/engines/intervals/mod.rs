//! Counting, sampling and solving by intervals.
//!
//! Where all variables but one are narrow, each of their values leaves the constraints piecewise
//! linear in that one. A sweep over it then takes a step for each piece, not for each value.

mod piece;

use num_bigint::BigUint;

use self::piece::Sweep;
use super::tally::Tally;
use super::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::algebra::integer::{Int, to_natural};
use crate::statistics::Stage;
use crate::term::{Op, Point, Problem};

/// The most bits of the variables that are not swept.
const MOST_OTHER_BITS: u64 = 32;
const MOST_SOLVED_BITS: u32 = 40;
/// Solving gives up if so many pieces are hardly longer than single values.
const TRIAL_PIECES: u64 = 1 << 12;
const SOLVING_WAIT: u64 = 1_000_000;
/// The work of evaluating one term on a piece, and more for each 64 bits.
const WORK_PER_TERM: u64 = 20;
const WORK_PER_LIMB: u64 = 4;
/// It waits for this fraction of the least work that it can take.
const WAIT_DIVISOR: u64 = 64;
/// It gives up once its sweeps have this many pieces on average, beyond a first allowance. Its
/// share is large, and so many wraps mean that the sweeps gain little.
const PIECES_PER_SWEEP: u64 = 64;
const FIRST_PIECES: u64 = 1 << 20;

pub(crate) struct Intervals;

impl Engine for Intervals {
    fn stage(&self) -> Stage {
        Stage::Intervals
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        if job.goal == Goal::Solve {
            // The quotients of one short word have few pieces, and long circuits.
            let Problem { graph, widths, constraints } = &*job.problem;
            let is_short = widths.len() == 1 && widths[0] <= MOST_SOLVED_BITS;
            let divides =
                || graph.cone(constraints.clone()).iter().any(|&term| graph[term].op == Op::Udiv);
            return (is_short && divides())
                .then_some(Fit { wait: SOLVING_WAIT, share: Share::Large });
        }
        let swept =
            matches!(job.goal, Goal::Count | Goal::Sample).then(|| swept(&job.problem))??;
        let others = job.problem.bits() - u64::from(job.problem.widths[swept]);
        let least = work_per_piece(&job.problem).checked_mul(1 << others)?;
        Some(Fit { wait: least / WAIT_DIVISOR, share: Share::Large })
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let problem = &*job.problem;
        let swept = if job.goal == Goal::Solve { Some(0) } else { swept(problem) };
        let Some(swept) = swept else { return Ok(Outcome::GaveUp) };
        let (mut sweep, work) = (Sweep::new(problem, swept), work_per_piece(problem));
        let end = Int::ONE << problem.widths[swept] as usize;
        let (mut tally, mut pieces_left) = (Tally::new(job.draws), FIRST_PIECES);
        for mut others in 0..1u64 << (problem.bits() - u64::from(problem.widths[swept])) {
            let mut point = vec![Int::ZERO; problem.widths.len()];
            for (index, &width) in
                problem.widths.iter().enumerate().filter(|entry| entry.0 != swept)
            {
                (point[index], others) = ((others & ((1 << width) - 1)).into(), others >> width);
            }
            pieces_left += PIECES_PER_SWEEP;
            while point[swept] < end {
                pieces_left = pieces_left.checked_sub(1).ok_or(Failure::Exhausted)?;
                let is_trial_over =
                    job.goal == Goal::Solve && pieces_left + TRIAL_PIECES == FIRST_PIECES;
                if is_trial_over && point[swept] < Int::from(2 * TRIAL_PIECES) {
                    return Ok(Outcome::GaveUp);
                }
                budget.spend(work)?;
                let (holds, length) = sweep.piece(&point, &end - &point[swept]);
                if holds && job.goal == Goal::Solve {
                    return Ok(Outcome::Model(point.iter().map(to_natural).collect()));
                } else if holds {
                    tally.add(to_natural(&length), || {
                        point.iter().map(to_natural).collect::<Point>()
                    });
                }
                point[swept] += length;
            }
        }
        match job.goal {
            Goal::Solve => return Ok(Outcome::Refuted),
            Goal::Count => return Ok(Outcome::Counted(tally.total())),
            _ => {}
        }
        let at = |(start, offset): (std::rc::Rc<Point>, BigUint)| {
            let mut point = Point::clone(&start);
            point[swept] += offset;
            point
        };
        Ok(Outcome::Drawn(tally.drawn().into_iter().map(at).collect()))
    }
}

fn work_per_piece(problem: &Problem) -> u64 {
    let limbs = u64::from(problem.widths.iter().copied().max().unwrap_or(0) / 64);
    problem.graph.len() as u64 * (WORK_PER_TERM + WORK_PER_LIMB * limbs)
}

/// The widest variable in which every operator is piecewise linear, if the others are narrow.
fn swept(problem: &Problem) -> Option<usize> {
    let bits = problem.bits();
    let mut candidates: Vec<usize> = (0..problem.widths.len())
        .filter(|&index| {
            problem.widths[index] > 1 && bits - u64::from(problem.widths[index]) <= MOST_OTHER_BITS
        })
        .collect();
    candidates.sort_by_key(|&index| std::cmp::Reverse(problem.widths[index]));
    candidates.into_iter().find(|&index| is_linear_in(problem, index))
}

fn is_linear_in(problem: &Problem, variable: usize) -> bool {
    let graph = &problem.graph;
    // Whether a term's value can change within a piece. That of a comparison cannot.
    let mut varies = vec![false; graph.len()];
    for term in graph.cone(problem.constraints.iter().copied()) {
        let node = &graph[term];
        let varying = node.operands().iter().filter(|operand| varies[operand.index()]).count();
        varies[term.index()] = match node.op {
            Op::Var(index) => index as usize == variable,
            Op::Eq | Op::Ult | Op::Slt => false,
            Op::Lookup(_) if varying > 0 => return false,
            Op::Mul if varying > 1 => return false,
            Op::Udiv | Op::Urem if varies[node.args[1].index()] => return false,
            Op::Pow(_) | Op::And | Op::Or | Op::Xor | Op::Shl | Op::Lshr | Op::Ashr
                if varying > 0 && node.width() > 1 =>
            {
                return false;
            }
            _ => varying > 0,
        };
    }
    true
}
