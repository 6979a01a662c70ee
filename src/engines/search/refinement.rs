//! A SAT solver on a circuit without its wide products and quotients.
//!
//! Free bits stand for each at first. One that a model gets wrong gains a few cheap lemmas, and if
//! it is wrong again, its circuit (Niemetz, Preiner and Zohar, CAV 2024). Many never need that.

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::sat::{LEAST_WAIT, conflict_limit};
use crate::budget::{Budget, Stop};
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::error::Error;
use crate::options::{Solver, Strategy};
use crate::sat::embedded::{self, Query, WORK_PER_CONFLICT};
use crate::sat::gates::{Gates, is_costly};
use crate::term::{Evaluator, Graph, Op, Term};

/// Products and quotients of more bits are left out.
const WIDEST_BUILT: u32 = 24;
/// Building a gate and loading it, and what each variable adds to a call of the solver.
const WORK_PER_GATE: u64 = 200;
const WORK_PER_VARIABLE: u64 = 30;
/// Building cannot pause, so this much for each estimated gate is paid first. The estimate can be
/// a few times too high.
const ADVANCE_PER_GATE: u64 = WORK_PER_GATE / 4;
/// So many low bits of a product are a lemma.
const EXACT_BITS: u32 = 3;

pub(crate) struct Refinement;

impl Engine for Refinement {
    fn name(&self) -> &'static str {
        "refinement"
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let graph = &job.problem.graph;
        let fits = job.goal == Goal::Solve
            && job.options.strategy == Strategy::Auto
            && job.options.solver == Solver::Cadical
            && (0..graph.len()).any(|index| is_costly(graph, Term::at(index), WIDEST_BUILT));
        fits.then_some(Fit { wait: LEAST_WAIT, share: Share::Small })
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let control = budget.control.clone();
        let Some(sat) = embedded::lasting(&job.options.solver, &control)? else {
            return Ok(Outcome::GaveUp);
        };
        let (mut gates, mut graph) =
            (Gates::new(sat, WIDEST_BUILT, &control), job.problem.graph.clone());
        let (mut truths, mut refined) = (job.problem.constraints.clone(), FxHashSet::default());
        let mut constraints = Evaluator::new(&job.problem.graph, &job.problem.constraints);
        loop {
            let bill = Bill::open(gates.estimate(&graph, &truths, None), &gates, &mut budget)?;
            for literal in gates.literals(&graph, &std::mem::take(&mut truths), &control)? {
                gates.sat.add(&[literal]);
            }
            // With nothing left out, the plain SAT solver has the same circuit.
            if gates.left_out.is_empty() {
                return Ok(Outcome::GaveUp);
            }
            let (shown, before) = (gates.count as usize, gates.sat.conflicts());
            bill.settle(&gates, &mut budget)?;
            budget.spend(WORK_PER_VARIABLE * shown as u64)?;
            let outcome = gates.sat.solve(Query {
                shown,
                conflicts: conflict_limit(&budget),
                ..Query::default()
            })?;
            budget.charge(WORK_PER_CONFLICT * (gates.sat.conflicts() - before));
            let assignment = match outcome {
                embedded::Outcome::Sat(assignment) => assignment,
                embedded::Outcome::Unsat(_) => return Ok(Outcome::Refuted),
                embedded::Outcome::Undecided => continue,
            };
            let claimed = gates.values(&assignment);
            let mut point = vec![BigUint::ZERO; job.problem.widths.len()];
            for &variable in &gates.variables {
                if let (Op::Var(index), Some(value)) = (graph[variable].op, claimed(variable)) {
                    point[index as usize] = value;
                }
            }
            if constraints.holds(&point) {
                return Ok(Outcome::Model(point));
            }
            let mut wrong: Vec<Term> = gates.left_out.iter().copied().collect();
            wrong.sort_unstable();
            wrong.retain(|&term| claimed(term).as_ref() != Some(constraints.value(term)));
            drop(claimed);
            if wrong.is_empty() {
                return Err(
                    Error::Internal("the SAT solver's model does not meet the circuit").into()
                );
            }
            for term in wrong {
                if refined.insert(term) {
                    truths.extend(lemmas(&mut graph, term));
                } else {
                    let estimate = gates.estimate(&graph, &[term], Some(term));
                    let bill = Bill::open(estimate, &gates, &mut budget)?;
                    gates.complete(&graph, term, &control)?;
                    bill.settle(&gates, &mut budget)?;
                }
            }
        }
    }
}

/// The work of one step of building.
struct Bill {
    advance: u64,
    gates_before: i32,
}

impl Bill {
    /// Returns once the other engines have had turns in proportion to the `estimate` of gates.
    fn open(estimate: u64, gates: &Gates, budget: &mut Budget) -> Result<Bill, Stop> {
        let advance = ADVANCE_PER_GATE.saturating_mul(estimate);
        budget.spend(advance)?;
        Ok(Bill { advance, gates_before: gates.count })
    }

    fn settle(self, gates: &Gates, budget: &mut Budget) -> Result<(), Stop> {
        let work = WORK_PER_GATE * (gates.count - self.gates_before) as u64;
        budget.spend(work.saturating_sub(self.advance))
    }
}

/// Truths about a product, a quotient or a remainder, with circuits of linear size.
fn lemmas(graph: &mut Graph, term: Term) -> Vec<Term> {
    let (op, width, [a, b, _]) = (graph[term].op, graph.width(term), graph[term].args);
    let [zero, one] = [0u8, 1].map(|value| graph.constant(value, width));
    let ones = graph.not(zero);
    let equal = |graph: &mut Graph, x, y| graph.make(Op::Eq, &[x, y]);
    let at_most = |graph: &mut Graph, x, y| {
        let above = graph.make(Op::Ult, &[y, x]);
        graph.not(above)
    };
    let (by_zero, by_one, is_less) =
        (equal(graph, b, zero), equal(graph, b, one), graph.make(Op::Ult, &[a, b]));
    let (truth, by_more) = (graph.constant(true, 1), graph.not(by_zero));
    let implications = match op {
        Op::Udiv => vec![
            [by_zero, equal(graph, term, ones)],
            [by_one, equal(graph, term, a)],
            [by_more, at_most(graph, term, a)],
            [is_less, equal(graph, term, zero)],
            [equal(graph, term, zero), is_less],
        ],
        Op::Urem => vec![
            [by_zero, equal(graph, term, a)],
            [by_more, graph.make(Op::Ult, &[term, b])],
            [truth, at_most(graph, term, a)],
            [is_less, equal(graph, term, a)],
        ],
        _ => {
            let [x, y, low] = [a, b, term].map(|word| graph.extract(word, 0, EXACT_BITS));
            let product = graph.make(Op::Mul, &[x, y]);
            vec![
                [by_zero, equal(graph, term, zero)],
                [by_one, equal(graph, term, a)],
                [equal(graph, a, zero), equal(graph, term, zero)],
                [equal(graph, a, one), equal(graph, term, b)],
                [truth, equal(graph, low, product)],
            ]
        }
    };
    implications
        .into_iter()
        .map(|[premise, conclusion]| graph.make(Op::Ite, &[premise, conclusion, truth]))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_lemma_holds_at_every_point() {
        for op in [Op::Mul, Op::Udiv, Op::Urem] {
            let mut graph = Graph::default();
            let operands = [0, 1].map(|index| graph.variable(index, 5));
            let term = graph.make(op, &operands);
            let lemmas = lemmas(&mut graph, term);
            let mut evaluator = Evaluator::new(&graph, &lemmas);
            for both in 0..1024u32 {
                assert!(
                    evaluator.holds(&[(both >> 5).into(), (both & 31).into()]),
                    "{op:?} {both}"
                );
            }
        }
    }
}
