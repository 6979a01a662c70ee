//! Random trials, a thousand at a time, for problems whose solutions are many but have no structure
//! that a SAT solver could follow, such as the multiplier of a perfect hash.

use bv2sat_encoders::Cardinality;

use super::{WORDS, WORK_PER_GATE, evaluate, lane, point_of_bits};
use crate::analysis::gates::BUILDING_WORK;
use crate::blast::encoding::Encoding;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::statistics::Stage;
use crate::term::Op;

/// An equation between wider words is seldom met by chance.
const WIDEST_EQUATION: u32 = 24;
const MOST_GATES: u64 = 200_000;
const LEAST_WAIT: u64 = 500_000;
/// Each block's inputs are the AND of so many random bits, in turn. Sparse constants are common.
const SPARSITIES: [u32; 4] = [1, 1, 1, 3];
/// Later trials are ever less likely to succeed.
const MOST_BLOCKS: usize = 1 << 16;

pub(crate) struct Trials;

impl Engine for Trials {
    fn stage(&self) -> Stage {
        Stage::Trials
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let (graph, constraints) = (&job.problem.graph, &job.problem.constraints);
        let equations = constraints.iter().filter(|&&term| graph[term].op == Op::Eq);
        let fixed_bits: u64 =
            equations.map(|&term| u64::from(graph.width(graph[term].args[0]))).sum();
        let fits = job.goal == Goal::Solve
            && job.gates <= MOST_GATES
            && fixed_bits <= WIDEST_EQUATION.into();
        // A hash is a product that several constraints speak of. A single one is mostly a proof's goal.
        let is_hash = job.features.products > 1 && constraints.len() > job.features.products;
        let share = if is_hash { Share::Even } else { Share::Slight };
        fits.then(|| Fit { wait: LEAST_WAIT.max(16 * BUILDING_WORK * job.gates), share })
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let encoding = Encoding::blasted(&job.problem, Cardinality::Adder, &budget.control)?;
        let (gates, inputs) = (encoding.circuit.gates(), encoding.circuit.inputs());
        let needed = encoding.circuit.cone(encoding.asserted.iter().copied());
        let is_due = |&node: &usize| needed[node] && gates[node].operands().next().is_some();
        let schedule: Vec<usize> = (0..gates.len()).filter(is_due).collect();
        let (mut values, mut random) = (vec![[0; WORDS]; gates.len()], fastrand::Rng::with_seed(0));
        for &sparsity in SPARSITIES.iter().cycle().take(MOST_BLOCKS) {
            budget.spend(WORK_PER_GATE * (schedule.len() + WORDS * inputs.len()) as u64)?;
            for input in inputs {
                values[input.node()] = std::array::from_fn(|_| {
                    (0..sparsity).fold(!0, |bits, _| bits & random.u64(..))
                });
            }
            for &node in &schedule {
                values[node] = evaluate(gates[node], &values);
            }
            for word in 0..WORDS {
                let holds =
                    encoding.asserted.iter().fold(!0, |all, &lit| all & lane(&values, lit)(word));
                if holds != 0 {
                    let bit = |input| lane(&values, input)(word) >> holds.trailing_zeros() & 1 == 1;
                    let point = point_of_bits(&encoding, inputs.iter().copied().map(bit))?;
                    return Ok(Outcome::Model(point));
                }
            }
        }
        Ok(Outcome::GaveUp)
    }
}
