//! Splits on the few bits that say how far a word is shifted or rotated. In each case the shifts are
//! slices, which fix the top bits of the state, and the lattice takes over.

use num_bigint::BigUint;

use crate::budget::Budget;
use crate::engines::verdict::Verdict;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::simplify::known_bits::add_top_bits;
use crate::simplify::normalize::renormalize_within;
use crate::statistics::Stage;
use crate::term::{Normalized, Op, Point, Problem, Term, walk};

const WIDEST_COUNT: u32 = 7;
/// The most bits of all the counts that one case fixes.
const MOST_BITS: u32 = 16;
const WAIT: u64 = 300_000;
/// What a case gets before it is split further.
const HORIZON: u64 = 200_000;

pub(crate) struct Rotations;

enum Finding {
    Model(Point),
    Refuted,
    Open,
}

impl Engine for Rotations {
    fn stage(&self) -> Stage {
        Stage::Rotations
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let fits =
            job.goal == Goal::Solve && job.scope == Scope::Whole && job.features.is_nonlinear;
        let is_generator =
            job.features.linear.most_digits > 1 && job.features.asserted_equations > 0;
        (fits && is_generator && count(&job.problem).is_some())
            .then_some(Fit { wait: WAIT, share: Share::Large })
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        Ok(match split(job, &job.problem, MOST_BITS, &mut budget)? {
            Finding::Model(point) => Outcome::Model(point),
            Finding::Refuted => Outcome::Refuted,
            Finding::Open => Outcome::GaveUp,
        })
    }
}

/// The first short slice that alone gives the count of a shift.
fn count(Problem { graph, constraints, .. }: &Problem) -> Option<Term> {
    let is_leaf = |term: Term| {
        matches!(graph[term].op, Op::Var(_) | Op::Extract(1..)) || graph.value(term).is_some()
    };
    let shifts = graph.cone(constraints.iter().copied()).into_iter();
    shifts.filter(|&term| matches!(graph[term].op, Op::Shl | Op::Lshr | Op::Ashr)).find_map(
        |shift| {
            let mut leaves =
                walk(
                    &[graph[shift].args[1]],
                    |t| if is_leaf(t) { &[] } else { graph[t].operands() },
                );
            leaves.retain(|&term| is_leaf(term) && graph.value(term).is_none());
            leaves
                .first()
                .copied()
                .filter(|&leaf| leaves.len() == 1 && graph.width(leaf) <= WIDEST_COUNT)
        },
    )
}

fn split(job: &Job, problem: &Problem, bits: u32, budget: &mut Budget) -> Result<Finding, Failure> {
    let Some(count) = count(problem).filter(|&count| problem.graph.width(count) <= bits) else {
        return Ok(Finding::Open);
    };
    let width = problem.graph.width(count);
    for value in 0..1u32 << width {
        let mut case = Normalized::identity(problem.clone());
        let value = case.problem.graph.constant(BigUint::from(value), width);
        let is_value = case.problem.graph.make(Op::Eq, &[count, value]);
        case.problem.constraints.push(is_value);
        let mut case = renormalize_within(&case, budget)?;
        add_top_bits(&mut case.problem, budget)?;
        let case = renormalize_within(&case, budget)?;
        let finding =
            match job.nested.solve_lemma(&case.problem, Some(Stage::Lattices), HORIZON, budget)? {
                Verdict::Found(point) => Finding::Model(point),
                Verdict::Refuted => Finding::Refuted,
                Verdict::Undecided(_) => split(job, &case.problem, bits - width, budget)?,
            };
        match finding {
            Finding::Model(point) => return Ok(Finding::Model(case.translate(&point))),
            Finding::Refuted => {}
            Finding::Open => return Ok(Finding::Open),
        }
    }
    Ok(Finding::Refuted)
}
