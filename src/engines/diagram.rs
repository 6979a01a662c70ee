//! Counting and sampling with a binary decision diagram, which suits sums, comparisons and bitwise operators.

use biodivine_lib_bdd::{Bdd, BddPointer, BddVariable, BddVariableSet, op_function};
use bv2sat_encoders::Cardinality;
use bv2sat_encoders::{Gate, Lit};
use num_bigint::BigUint;

use crate::blast::encoding::Encoding;
use crate::budget::{Budget, Stop};
use crate::engines::tally::random_below;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::statistics::Stage;

/// The most nodes of one diagram.
const LARGEST: usize = 1 << 20;
const WORK_PER_NODE: u64 = 40;
/// It waits for about as long as building the circuit and a small diagram for each gate takes.
const WAIT_PER_GATE: u64 = 256;
/// Diagrams take memory as they work.
const MOST_WORK: u64 = 1 << 32;

pub(crate) struct Diagram;

impl Engine for Diagram {
    fn stage(&self) -> Stage {
        Stage::DecisionDiagram
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        let wait = job.gates.saturating_mul(WAIT_PER_GATE);
        matches!(job.goal, Goal::Count | Goal::Sample).then_some(Fit { wait, share: Share::Even })
    }

    fn run(&self, job: &Job, turn: Turn) -> Result<Outcome, Failure> {
        let encoding = Encoding::blasted(&job.problem, Cardinality::Adder, &turn.budget.control)?;
        let mut budget = turn.budget.step(MOST_WORK);
        // Bits of equal weight are neighbours, the highest first.
        let mut order: Vec<Place> = Vec::new();
        for (word, map) in encoding.words.iter().enumerate() {
            order.extend(map.bits.iter().enumerate().map(|(bit, &lit)| Place { word, bit, lit }));
        }
        order.sort_by_key(|place| std::cmp::Reverse(place.bit));
        let all = build(&encoding, &order, &mut budget)?;
        let (mut shown, mut hidden_bits) = (all.clone(), 0usize);
        for (level, _) in order.iter().enumerate().rev().filter(|(_, place)| !job.shows(place.word))
        {
            (shown, hidden_bits) =
                (shown.var_exists(BddVariable::from_index(level)), hidden_bits + 1);
            budget.spend(WORK_PER_NODE * shown.size() as u64)?;
            if shown.size() > LARGEST {
                return Ok(Outcome::GaveUp);
            }
        }
        if job.goal == Goal::Count {
            return Ok(Outcome::Counted(shown.exact_cardinality() >> hidden_bits));
        }
        Ok(draw(job, &order, [&all, &shown], &mut budget)?)
    }
}

/// An input of the circuit.
struct Place {
    word: usize,
    bit: usize,
    lit: Lit,
}

/// Walks down the diagram of the shown bits, and takes each branch in proportion to its count.
fn draw(
    job: &Job,
    order: &[Place],
    [all, shown]: [&Bdd; 2],
    budget: &mut Budget,
) -> Result<Outcome, Stop> {
    if shown.is_false() {
        return Ok(Outcome::Refuted);
    }
    let level = |node| shown.var_of(node).to_index();
    // For each node, the solutions over the bits from its own on. Children come first.
    let mut counts: Vec<BigUint> = Vec::new();
    let branch = |counts: &[BigUint], node, child: BddPointer| {
        &counts[child.to_index()] << (level(child) - level(node) - 1)
    };
    for node in shown.pointers() {
        counts.push(match node.is_terminal() {
            true => node.is_one().into(),
            false => {
                branch(&counts, node, shown.low_link_of(node))
                    + branch(&counts, node, shown.high_link_of(node))
            }
        });
    }
    let (mut random, mut points) = (fastrand::Rng::with_seed(job.draws.seed), Vec::new());
    for _ in 0..job.draws.count {
        let mut values: Vec<bool> = order.iter().map(|_| random.bool()).collect();
        let mut node = shown.root_pointer();
        while !node.is_terminal() {
            let high = shown.high_link_of(node);
            let is_high =
                random_below(&mut random, &counts[node.to_index()]) < branch(&counts, node, high);
            values[level(node)] = is_high;
            node = if is_high { high } else { shown.low_link_of(node) };
        }
        let mut work = order.len();
        if job.shown.is_some() {
            let levels = (0..order.len()).filter(|&level| job.shows(order[level].word));
            let chosen: Vec<_> =
                levels.map(|level| (BddVariable::from_index(level), values[level])).collect();
            let witness = all.restrict(&chosen).sat_witness().ok_or(Stop::Exhausted)?;
            for level in (0..order.len()).filter(|&level| !job.shows(order[level].word)) {
                values[level] = witness.value(BddVariable::from_index(level));
            }
            work += all.size();
        }
        budget.spend(WORK_PER_NODE * work as u64)?;
        let mut point = vec![BigUint::ZERO; job.problem.widths.len()];
        order
            .iter()
            .zip(values)
            .for_each(|(place, value)| point[place.word].set_bit(place.bit as u64, value));
        points.push(point);
    }
    Ok(Outcome::Drawn(points))
}

/// The solutions of a blasted problem.
fn build(encoding: &Encoding, inputs: &[Place], budget: &mut Budget) -> Result<Bdd, Stop> {
    let gates = encoding.circuit.gates();
    let variables = BddVariableSet::new_anonymous(
        u16::try_from(inputs.len()).ok().filter(|&n| n < u16::MAX - 1).ok_or(Stop::Exhausted)?,
    );
    let mut diagrams = vec![variables.mk_false(); gates.len()];
    inputs
        .iter()
        .zip(variables.variables())
        .for_each(|(input, variable)| diagrams[input.lit.node()] = variables.mk_var(variable));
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
    encoding.asserted.iter().try_fold(variables.mk_true(), |all, &lit| {
        apply(&all, &of(&diagrams, lit), op_function::and)
    })
}
