//! SAT sweeping, and then a SAT solver on the gates that are left. It decides miters whose circuits
//! have many equal wires, such as a synthesised divider and the gates of a quotient.

use crate::analysis::gates::LOADING_WORK;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::netlist::blasted::{Blasted, point};
use crate::netlist::solver::Possibility;
use crate::netlist::sweeping::Sweeping;
use crate::options::Solver;
use crate::statistics::Stage;
use crate::term::Op;

/// Rewriting has proved most multipliers by then, and the SAT solver most other circuits.
const WAIT: u64 = 20_000_000;
const MOST_GATES: u64 = 1 << 20;

pub(crate) struct Sweeps;

impl Engine for Sweeps {
    fn stage(&self) -> Stage {
        Stage::Sweeping
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let fits = matches!(job.goal, Goal::Solve | Goal::Shrink)
            && job.scope != Scope::Case
            && job.solver == Solver::Cadical
            && job.gates <= MOST_GATES;
        let graph = &job.problem.graph;
        let divides = || {
            let mut cone = graph.cone(job.problem.constraints.iter().copied()).into_iter();
            cone.any(|term| matches!(graph[term].op, Op::Udiv | Op::Urem))
        };
        // Building the gates cannot pause, so the others get as much work first.
        let loading = LOADING_WORK * job.gates.min(MOST_GATES);
        let wait = WAIT.max(loading);
        fits.then(|| match job.features.is_gate_level() {
            true if job.features.is_nonlinear && divides() => {
                Fit { wait: loading / Share::Large.of(1), share: Share::Large }
            }
            true => Fit { wait, share: Share::Even },
            false => Fit { wait, share: Share::Slight },
        })
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let (constraints, budget) = (&job.problem.constraints, &mut budget);
        let Blasted { netlist, inputs, bits } = Blasted::new(&job.problem, constraints, budget)?;
        let asserted: Vec<_> = constraints.iter().map(|constraint| bits[constraint][0]).collect();
        let mut sweeping = Sweeping::new(&netlist, &inputs, &asserted, None, budget)?;
        while sweeping.advance(&netlist, budget)? {
            budget.spend(1)?;
        }
        let mut solver = sweeping.solver(&netlist, &asserted, budget)?;
        loop {
            match solver.ask(&[], solver.conflicts_within(budget.slice_left()), budget)? {
                Possibility::Impossible(_) => return Ok(Outcome::Refuted),
                Possibility::Possible(mut ones) if job.goal == Goal::Solve => {
                    ones.sort_unstable();
                    return Ok(Outcome::Model(point(&inputs, &ones)));
                }
                // With nothing merged, the plain SAT solver has the same circuit.
                Possibility::Undecided if sweeping.merged() > 0 => budget.spend(0)?,
                Possibility::Possible(_) | Possibility::Undecided => return Ok(Outcome::GaveUp),
            }
        }
    }
}
