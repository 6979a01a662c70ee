//! A SAT solver on a circuit without its wide products and quotients, which it builds on demand.

use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::options::Solver;
use crate::repair::valuation::Valuation;
use crate::sat::embedded::STARTING_WORK;
use crate::sat::gates::WIDEST_BUILT;
use crate::sat::lazy::{LazySat, Step};
use crate::statistics::Stage;

pub(crate) struct Refinement;

impl Engine for Refinement {
    fn stage(&self) -> Stage {
        Stage::Refinement
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let fits = job.goal == Goal::Solve
            && job.solver == Solver::Cadical
            && job.features.widest_nonlinear > WIDEST_BUILT;
        fits.then_some(Fit { wait: STARTING_WORK, share: Share::Small })
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let (graph, constraints) = (&job.problem.graph, &job.problem.constraints);
        let Some(mut lazy) = LazySat::new(&budget.control)? else { return Ok(Outcome::GaveUp) };
        while !lazy.affords(graph, constraints, budget.slice_left(), &mut budget) {
            budget.spend(0)?;
        }
        for literal in lazy.literals(graph, constraints, &mut budget)? {
            lazy.gates.sat.add(&[literal]);
        }
        let mut point = Valuation::of(graph, constraints);
        // With nothing left out, the plain SAT solver has the same circuit.
        while point.failing().len() > 0 && !lazy.gates.left_out.is_empty() {
            budget.spend(0)?;
            let work = budget.slice_left();
            if let Step::Refuted = lazy.step(graph, &mut point, &[], work, &mut budget)? {
                return Ok(Outcome::Refuted);
            }
        }
        Ok(match point.failing().len() {
            0 => Outcome::Model(point.point(graph, job.problem.widths.len())),
            _ => Outcome::GaveUp,
        })
    }
}
