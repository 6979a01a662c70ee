//! Counting with a binary decision diagram, which suits sums, comparisons and bitwise operators.

use biodivine_lib_bdd::{Bdd, BddVariableSet, op_function};
use bv2sat_encoders::{Gate, Lit};
use num_bigint::BigUint;

use crate::blast::encoding::Encoding;
use crate::budget::{Budget, Stop};
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};

/// The most nodes of one diagram.
const LARGEST: usize = 1 << 20;
const WORK_PER_NODE: u64 = 40;
/// It waits for about as long as building the circuit and a small diagram for each gate takes.
const WAIT_PER_GATE: u64 = 256;
/// Diagrams take memory as they work.
const MOST_WORK: u64 = 1 << 32;

pub(crate) struct Diagram;

impl Engine for Diagram {
    fn name(&self) -> &'static str {
        "decision diagram"
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let wait = job.gates.saturating_mul(WAIT_PER_GATE);
        (job.goal == Goal::Count).then_some(Fit { wait, share: Share::Even })
    }

    fn run(&self, job: &Job, turn: Turn) -> Result<Outcome, Failure> {
        let encoding = Encoding::blasted(&job.problem, &turn.budget.control)?;
        Ok(Outcome::Counted(count(&encoding, turn.budget.step(MOST_WORK))?))
    }
}

/// The number of solutions of a blasted problem.
fn count(encoding: &Encoding, mut budget: Budget) -> Result<BigUint, Stop> {
    let gates = encoding.circuit.gates();
    // Bits of equal weight are neighbours, the highest first.
    let mut inputs: Vec<(usize, Lit)> =
        encoding.words.iter().flat_map(|word| word.bits.iter().copied().enumerate()).collect();
    inputs.sort_by_key(|&(position, _)| std::cmp::Reverse(position));
    let variables = BddVariableSet::new_anonymous(
        u16::try_from(inputs.len()).ok().filter(|&n| n < u16::MAX - 1).ok_or(Stop::Exhausted)?,
    );
    let mut diagrams = vec![variables.mk_false(); gates.len()];
    inputs
        .iter()
        .zip(variables.variables())
        .for_each(|((_, input), variable)| diagrams[input.node()] = variables.mk_var(variable));
    let needed = encoding.circuit.cone(encoding.asserted.iter().copied());
    let mut last_use: Vec<usize> = vec![0; gates.len()];
    for (node, gate) in gates.iter().enumerate().filter(|(node, _)| needed[*node]) {
        gate.operands().for_each(|lit| last_use[lit.node()] = node);
    }
    encoding.asserted.iter().for_each(|lit| last_use[lit.node()] = usize::MAX);
    let of = |diagrams: &[Bdd], lit: Lit| {
        if lit.is_negated() { diagrams[lit.node()].not() } else { diagrams[lit.node()].clone() }
    };
    let mut apply = |a: &Bdd, b: &Bdd, op: fn(Option<bool>, Option<bool>) -> Option<bool>| {
        let result = Bdd::binary_op_with_limit(LARGEST, a, b, op).ok_or(Stop::Exhausted)?;
        budget
            .spend(WORK_PER_NODE * (8 + a.size() + b.size() + result.size()) as u64)
            .map(|()| result)
    };
    for (node, &gate) in gates.iter().enumerate().filter(|(node, _)| needed[*node]) {
        let operands: Vec<Bdd> = gate.operands().map(|lit| of(&diagrams, lit)).collect();
        diagrams[node] = match (gate, &operands[..]) {
            (Gate::And(..), [a, b]) => apply(a, b, op_function::and)?,
            (Gate::Xor(..), [a, b]) => apply(a, b, op_function::xor)?,
            (Gate::Ite(..), [condition, then, otherwise]) => {
                let cases = (
                    apply(condition, then, op_function::and)?,
                    apply(otherwise, condition, op_function::and_not)?,
                );
                apply(&cases.0, &cases.1, op_function::or)?
            }
            (Gate::Majority(..), [a, b, c]) => {
                let (both, either) =
                    (apply(a, b, op_function::and)?, apply(a, b, op_function::or)?);
                let third = apply(&either, c, op_function::and)?;
                apply(&both, &third, op_function::or)?
            }
            (_, [copied]) => copied.clone(),
            _ => continue,
        };
        gate.operands()
            .filter(|lit| last_use[lit.node()] == node)
            .for_each(|lit| diagrams[lit.node()] = variables.mk_false());
    }
    let all = encoding.asserted.iter().try_fold(variables.mk_true(), |all, &lit| {
        apply(&all, &of(&diagrams, lit), op_function::and)
    })?;
    Ok(all.exact_cardinality())
}
