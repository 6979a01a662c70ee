//! Counting and sampling under bounds on polynomials.
//!
//! An interval is a few aligned blocks of sizes 2^k, and that a term lies in one is an equation on
//! its high bits. So a bound becomes a sum of counts of equations, which lifting does well.

use std::collections::BTreeMap;
use std::rc::Rc;

use num_bigint::BigUint;

use super::parts;
use super::plan::Plan;
use crate::engines::tally::{Draws, Tally};
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::simplify::normalize::renormalize;
use crate::term::{Graph, Normalized, Op, Problem, Term};

/// The most combinations of a block for each bounded term.
const MOST_CASES: usize = 1 << 16;
/// The work of normalising one of them.
const WORK_PER_TERM: u64 = 400;

pub(super) struct Blocks;

/// The values that are `high` in the bits from `low` up.
type Block = (BigUint, u32);

/// A problem as its other constraints, and the blocks of each bounded term.
struct Bounded {
    rest: Vec<Term>,
    terms: Vec<(Term, Vec<Block>)>,
    cases: usize,
}

impl Engine for Blocks {
    fn name(&self) -> &'static str {
        "blocks"
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let fits = matches!(job.goal, Goal::Count | Goal::Sample) && job.scope == Scope::Whole;
        (fits && Bounded::of(&job.problem).is_some()).then_some(Fit::now(Share::Even))
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let Some(bounded) = Bounded::of(&job.problem) else { return Ok(Outcome::GaveUp) };
        let plan = Plan::nested(job, Scope::Case);
        let mut tally = Tally::new(job.draws);
        for number in 0..bounded.cases {
            budget.spend(WORK_PER_TERM * job.problem.graph.len() as u64)?;
            let case = renormalize(&bounded.case(&job.problem, number), &budget.control)?;
            let count = parts::count(&case.problem, &plan, &mut budget)?.within_engine()?;
            tally.add(count.unwrap_or_default(), || number);
        }
        if job.goal == Goal::Count {
            return Ok(Outcome::Counted(tally.total()));
        }
        // Each case is drawn from once, for all the draws that fell on it.
        let mut slots: BTreeMap<Rc<usize>, Vec<usize>> = BTreeMap::new();
        let mut points = Vec::new();
        for (number, _) in tally.drawn() {
            slots.entry(number).or_default().push(points.len());
            points.push(Vec::new());
        }
        let mut random = fastrand::Rng::with_seed(!job.draws.seed);
        for (number, slots) in slots {
            let case = renormalize(&bounded.case(&job.problem, *number), &budget.control)?;
            let draws = Draws { count: slots.len(), seed: random.u64(..) };
            let drawn = parts::sample(&case.problem, &plan, draws, &mut budget)?.within_engine()?;
            for (slot, point) in
                slots.into_iter().zip(case.translate_all(drawn.ok_or(Failure::Exhausted)?))
            {
                points[slot] = point;
            }
        }
        Ok(Outcome::Drawn(points))
    }
}

impl Bounded {
    /// `None` if nothing is bounded, or the cases are too many.
    fn of(problem: &Problem) -> Option<Bounded> {
        let graph = &problem.graph;
        let mut intervals: BTreeMap<Term, (BigUint, BigUint)> = BTreeMap::new();
        let mut rest = Vec::new();
        for &constraint in &problem.constraints {
            let Some((term, start, end)) = bound(graph, constraint) else {
                rest.push(constraint);
                continue;
            };
            let known = intervals.entry(term).or_insert((start.clone(), end.clone()));
            *known = (start.max(known.0.clone()), end.min(known.1.clone()));
        }
        let (mut terms, mut cases) = (Vec::new(), 1usize);
        for (term, (start, end)) in intervals {
            let blocks = blocks(start, &end, graph.width(term));
            cases = cases.checked_mul(blocks.len()).filter(|&cases| cases <= MOST_CASES)?;
            terms.push((term, blocks));
        }
        (!terms.is_empty()).then_some(Bounded { rest, terms, cases })
    }

    fn case(&self, problem: &Problem, mut number: usize) -> Normalized {
        let mut case = Problem { constraints: self.rest.clone(), ..problem.clone() };
        for (term, blocks) in &self.terms {
            let (high, low) = &blocks[number % blocks.len()];
            number /= blocks.len();
            let graph = &mut case.graph;
            let width = graph.width(*term) - low;
            let sides = [graph.extract(*term, *low, width), graph.constant(high.clone(), width)];
            case.constraints.push(graph.make(Op::Eq, &sides));
        }
        Normalized::identity(case)
    }
}

/// The term of an unsigned comparison with a constant, its least value, and one past its greatest.
fn bound(graph: &Graph, constraint: Term) -> Option<(Term, BigUint, BigUint)> {
    let holds = graph[constraint].op != Op::Not;
    let node = graph[if holds { constraint } else { graph[constraint].args[0] }];
    let [a, b, _] = node.args;
    let (term, cut, is_below) = match (node.op, graph.value(a), graph.value(b)) {
        (Op::Ult, None, Some(limit)) => (a, limit.clone(), holds),
        (Op::Ult, Some(limit), None) => (b, limit + 1u8, !holds),
        _ => return None,
    };
    let end = BigUint::from(1u8) << graph.width(term);
    Some(if is_below { (term, BigUint::ZERO, cut) } else { (term, cut, end) })
}

/// The largest blocks that make up an interval. None is the whole range.
fn blocks(mut start: BigUint, end: &BigUint, width: u32) -> Vec<Block> {
    let mut blocks = Vec::new();
    while start < *end {
        let fits = ((end - &start).bits() - 1).min(u64::from(width) - 1);
        let low = start.trailing_zeros().map_or(fits, |zeros| zeros.min(fits));
        blocks.push((&start >> low, low as u32));
        start += BigUint::from(1u8) << low;
    }
    blocks
}
