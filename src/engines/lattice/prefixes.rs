//! A solution of a linear chain into which many narrow words are XORed, as the letters of a string
//! are in a multiplicative hash. How many to fix follows from the model's own entropies.
//!
//! The lattice knows each XOR only by its size, so each letter multiplies the false candidates.
//! Yet a few letters suffice to reach a hash now and then. The others are fixed at random, which
//! makes the start of the hash a constant, and the rest is a case of the job.

use num_bigint::BigUint;

use super::answers::Question;
use super::form::log2;
use super::model::Model;
use crate::analysis::ranges::Ranges;
use crate::budget::Budget;
use crate::engines::Scope;
use crate::error::Error;
use crate::term::{Graph, Normalized, Op, Point, Term};

/// About the work of setting up a case, and of judging one of its candidates.
const WORK_PER_CASE: f64 = 200_000.0;
const WORK_PER_CANDIDATE: f64 = 1000.0;
/// No prefix is tried if a solution is expected to take more work than this.
const MOST_WORK: f64 = (1u64 << 34) as f64;
/// The prefixes must have this many bits more than it takes to expect one solution.
const SPARE_BITS: f64 = 2.0;
/// The cases, and the work on each, may be this multiple of what is expected.
const SLACK: f64 = 16.0;

/// How the letters are split, and what that is expected to take.
struct Split {
    fixed: usize,
    cases: f64,
    work_per_case: f64,
}

impl Split {
    fn work(&self) -> f64 {
        self.cases * self.work_per_case
    }

    /// The cheapest split that fixes a letter, if that beats fixing none.
    fn best(graph: &Graph, model: &Model, ranges: &Ranges) -> Option<Split> {
        let choices = |letter: &Term| match ranges.allowed.get(letter) {
            Some(set) => log2(&set.size().into()),
            None => graph.width(*letter).into(),
        };
        let hash: f64 = model.rows.iter().map(|row| model.information(row)).sum();
        let all: f64 = model.xored_in.iter().map(choices).sum();
        // The logarithms of the solutions and of the candidates that a case has.
        let (mut solutions, mut candidates, mut splits) = (-hash, -hash, Vec::new());
        for (fixed, letter) in model.xored_in.iter().enumerate().rev() {
            solutions += choices(letter);
            candidates += f64::from(graph.width(*letter) + 1);
            let judged = (candidates - solutions.max(0.0)).exp2();
            let work_per_case = WORK_PER_CASE + WORK_PER_CANDIDATE * judged;
            splits.push(Split { fixed, cases: (-solutions).exp2().max(1.0), work_per_case });
        }
        let best = splits.into_iter().min_by(|a, b| a.work().total_cmp(&b.work()))?;
        (best.fixed > 0 && all >= hash + SPARE_BITS && best.work() <= MOST_WORK).then_some(best)
    }
}

impl Question<'_> {
    pub fn solve_prefixes(
        &self,
        model: &Model,
        ranges: &Ranges,
        budget: &mut Budget,
    ) -> Result<Option<Point>, Error> {
        let problem = &*self.job.problem;
        let fits = self.job.scope == Scope::Whole && !model.has_unread;
        let Some(split) = Split::best(&problem.graph, model, ranges).filter(|_| fits) else {
            return Ok(None);
        };
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..(SLACK * split.cases) as u64 {
            let mut case = Normalized::identity(problem.clone());
            let graph = &mut case.problem.graph;
            for &letter in &model.xored_in[..split.fixed] {
                let number = BigUint::from(random.u128(..));
                let value =
                    ranges.allowed.get(&letter).map_or(number.clone(), |set| set.nth(number));
                let value = graph.constant(value, graph.width(letter));
                case.problem.constraints.push(graph.make(Op::Eq, &[letter, value]));
            }
            let horizon = (SLACK * split.work_per_case) as u64;
            if let Some(point) = self.job.try_case(&case, horizon, budget)? {
                return Ok(Some(point));
            }
        }
        Ok(None)
    }
}
