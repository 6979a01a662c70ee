//! Counting and sampling under bounds on polynomials.
//!
//! An interval is a few aligned blocks of sizes 2^k, and that a term lies in one is an equation on
//! its high bits. So a bound becomes a sum of counts of equations, which lifting does well.

use std::collections::BTreeMap;
use std::rc::Rc;

use num_bigint::BigUint;

use crate::analysis::ranges::Ranges;
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::tally::{Draws, Tally};
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::simplify::normalize::renormalize_within;
use crate::statistics::Stage;
use crate::term::{Normalized, Op, Problem, Term};

/// The most combinations of a block for each bounded term.
const MOST_CASES: usize = 1 << 16;

pub(crate) struct Blocks;

/// The values that are `high` in the bits from `low` up.
type Block = (BigUint, u32);

/// A problem as its other constraints, and the blocks of each bounded term.
struct Bounded {
    rest: Vec<Term>,
    terms: Vec<(Term, Vec<Block>)>,
    cases: usize,
}

impl Engine for Blocks {
    fn stage(&self) -> Stage {
        Stage::Blocks
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let fits = matches!(job.goal, Goal::Count | Goal::Sample) && job.scope == Scope::Whole;
        (fits && Bounded::of(&job.problem).is_some()).then_some(Fit::now(Share::Even))
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let Some(bounded) = Bounded::of(&job.problem) else { return Ok(Outcome::GaveUp) };
        let mut tally = Tally::new(job.draws);
        for number in 0..bounded.cases {
            let case = renormalize_within(&bounded.case(&job.problem, number), &mut budget)?;
            let count =
                job.nested.count(&case.problem, Scope::Case, &mut budget)?.within_engine()?;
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
            let case = renormalize_within(&bounded.case(&job.problem, *number), &mut budget)?;
            let draws = Draws { count: slots.len(), seed: random.u64(..) };
            let drawn = job
                .nested
                .sample(&case.problem, Scope::Case, draws, &mut budget)?
                .within_engine()?;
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
        let (ranges, rest) =
            Ranges::of_bounds(problem, &mut Budget::unlimited(&Control::new())).ok()?;
        let (mut terms, mut cases) = (Vec::new(), 1usize);
        for (term, set) in BTreeMap::from_iter(ranges.allowed) {
            let of_interval = |(start, end)| blocks(start, &end, set.width);
            let blocks: Vec<Block> = set.intervals.into_iter().flat_map(of_interval).collect();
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
