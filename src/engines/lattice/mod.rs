//! Lattices: linear forms, modulo any constant, whose values are confined to intervals.
//!
//! The integer points that meet the congruences are a shifted lattice, and the intervals are a
//! box. `collect`, `presolve` and `select` find and shrink both; `basis`, `reduce` and `lll` give
//! the lattice a short basis; `search`, `frame` and `enumerate` find its points in the box; and
//! `answers` turns those into solutions or definitions. Floats only propose: that a box holds no
//! further point is shown in integers.

mod answers;
mod basis;
mod candidates;
mod collect;
mod directions;
mod enumerate;
mod form;
mod frame;
mod lll;
mod model;
mod prefixes;
mod presolve;
mod reduce;
mod residues;
mod search;
mod select;
mod shapes;
mod table;

use self::answers::{CROWDED, Question};
pub(crate) use self::directions::thin_directions;
use self::presolve::{Status, presolve};
use crate::analysis::features::{Features, LinearPart};
use crate::analysis::ranges::Ranges;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::statistics::Stage;
use crate::term::{Graph, Op, Term};

/// A constant factor or divisor with this many signed binary digits mixes bits in a way that
/// search cannot follow. Under `auto`, a problem needs as many digits in all its constants.
const MIXING_DIGITS: u64 = 6;
/// Among other operators the linear part is seldom the point, so small problems are decided before.
const MIXED_WAIT: u64 = 200_000;
/// Under `auto`, rows that take fewer bits than this from the box are left to search.
const LEAST_INFORMATION: f64 = 12.0;

/// Whether a problem is mostly sums with constant factors.
fn is_plain(graph: &Graph, constraints: &[Term], linear: &LinearPart) -> bool {
    // That two terms differ is mostly the goal of a proof, in which sums are not the point.
    let is_goal = |&term: &Term| {
        let denied = &graph[graph[term].args[0]];
        let is_of_terms = denied.op == Op::Eq && graph.value(denied.args[1]).is_none();
        graph[term].op == Op::Not && (is_of_terms || denied.op == Op::And)
    };
    linear.others <= linear.constants && !constraints.iter().any(is_goal)
}

/// Whether it is that, with factors that leave other methods no chance.
pub(crate) fn is_lattice_problem(graph: &Graph, constraints: &[Term]) -> bool {
    let linear = Features::of(graph, constraints).linear;
    linear.most_digits >= MIXING_DIGITS && is_plain(graph, constraints, &linear)
}

pub(crate) struct Lattices;

impl Engine for Lattices {
    fn stage(&self) -> Stage {
        Stage::Lattices
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        if job.is_chosen {
            return Some(Fit::now(Share::Even));
        }
        let graph = &job.problem.graph;
        let LinearPart { digits, most_digits, is_bounded, .. } = job.features.linear;
        let has_inequality = job.problem.constraints.iter().any(|&term| graph[term].op != Op::Eq);
        if digits < MIXING_DIGITS || !(is_bounded || has_inequality) {
            return None;
        }
        let is_plain = is_plain(graph, &job.problem.constraints, &job.features.linear);
        Some(match (most_digits >= MIXING_DIGITS, is_plain) {
            (true, true) => Fit::now(Share::Large),
            (true, false) | (false, true) => Fit { wait: MIXED_WAIT, share: Share::Even },
            (false, false) => Fit { wait: MIXED_WAIT, share: Share::Slight },
        })
    }

    fn run(&self, job: &Job, Turn { mut budget, offer }: Turn) -> Result<Outcome, Failure> {
        let budget = &mut budget;
        let ranges = Ranges::of(&job.problem, budget)?;
        if ranges.is_contradictory() {
            return Ok(Outcome::Refuted);
        }
        let mut model = collect::collect(&job.problem, &ranges, budget)?;
        if presolve(&mut model, budget)? == Status::Empty {
            return Ok(Outcome::Refuted);
        }
        select::drop_surplus(&mut model, budget)?;
        if !model.is_exact() && model.expected() > CROWDED {
            select::keep_tight_groups(&mut model);
        }
        let information: f64 = model.rows.iter().map(|row| model.information(row)).sum();
        let is_weak = !model.is_exact() && information < LEAST_INFORMATION;
        if is_weak && !job.is_chosen {
            return Ok(Outcome::GaveUp);
        }
        let question = Question { job, offer };
        if job.goal == Goal::Solve {
            if let Some(point) = question.solve_prefixes(&model, &ranges, budget)? {
                return Ok(Outcome::Model(point));
            }
            if let Some(point) = question.solve_slices(&model, budget)? {
                return Ok(Outcome::Model(point));
            }
        }
        question.answer(&model, budget)
    }
}
