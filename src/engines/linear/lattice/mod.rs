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

use self::answers::{CROWDED, CaseSolver, Question};
use self::presolve::{Status, presolve};
use super::ranges::Ranges;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::options::Strategy;
use crate::term::{Op, Term};

/// A constant factor or divisor with this many signed binary digits mixes bits in a way that
/// search cannot follow. Under `auto`, a problem needs as many digits in all its constants.
const MIXING_DIGITS: u64 = 6;
/// Among other operators the linear part is seldom the point, so small problems are decided before.
const MIXED_WAIT: u64 = 200_000;
/// Under `auto`, rows that take fewer bits than this from the box are left to search.
const LEAST_INFORMATION: f64 = 12.0;

pub(crate) struct Lattices {
    /// Finishes a candidate that gives only some of the words.
    pub solve_case: CaseSolver,
}

impl Engine for Lattices {
    fn name(&self) -> &'static str {
        "lattices"
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        if job.options.strategy == Strategy::Linear {
            return Some(Fit::now(Share::Even));
        }
        let graph = &job.problem.graph;
        let (mut digits, mut most_digits, mut products, mut others) = (0, 0, 0, 0);
        let mut is_bounded = job.problem.constraints.iter().any(|&term| graph[term].op != Op::Eq);
        let is_extended = |term: Term| {
            let [_, narrow, _] = graph[term].args;
            graph[term].op == Op::Concat && matches!(graph[narrow].op, Op::Var(_))
        };
        for term in (0..graph.len()).map(Term::at).filter(|&term| graph.width(term) > 1) {
            let [a, b, c] = graph[term].args;
            let constant = match (graph[term].op, graph.value(b)) {
                (Op::Mul, Some(factor)) => factor,
                (Op::Urem | Op::Udiv, Some(constant)) | (Op::Ite, Some(constant))
                    if graph[term].op != Op::Ite || graph.value(c).is_some() =>
                {
                    is_bounded = true;
                    constant
                }
                (Op::Concat | Op::Extract(_) | Op::SignExtend, _) | (Op::And, Some(_)) => {
                    is_bounded = true;
                    continue;
                }
                (Op::Const(_) | Op::Var(_) | Op::Add | Op::Neg | Op::Not, _) => continue,
                (Op::Xor, _) if is_extended(a) || is_extended(b) => continue,
                _ => {
                    others += 1;
                    continue;
                }
            };
            let own = ((constant * 3u8) ^ constant).count_ones();
            (digits, most_digits, products) = (digits + own, most_digits.max(own), products + 1);
        }
        if digits < MIXING_DIGITS || !is_bounded {
            return None;
        }
        // That two terms differ is mostly the goal of a proof, in which sums are not the point.
        let is_goal = |&term: &Term| {
            let denied = &graph[graph[term].args[0]];
            let is_of_terms = denied.op == Op::Eq && graph.value(denied.args[1]).is_none();
            graph[term].op == Op::Not && (is_of_terms || denied.op == Op::And)
        };
        let is_plain = others <= products && !job.problem.constraints.iter().any(is_goal);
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
        if is_weak && job.options.strategy == Strategy::Auto {
            return Ok(Outcome::GaveUp);
        }
        let question = Question { job, offer, solve_case: self.solve_case };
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
