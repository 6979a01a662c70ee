//! Splits a compiled problem into disjoint cubes that cover it.

use bv2sat_encoders::{Circuit, Gate, Lit};

/// The circuit's inputs, the most influential first: those on which most of the constraints rest.
///
/// Each gate has weight 1 and passes all that it has on to its operands in equal shares, so the
/// low bits of a product outrank its high bits.
fn ranked_inputs(circuit: &Circuit, roots: impl Iterator<Item = Lit>) -> Vec<i32> {
    let gates = circuit.gates();
    let needed = circuit.cone(roots);
    let mut weights = vec![0f64; gates.len()];
    for (node, gate) in
        gates.iter().enumerate().rev().filter(|(node, gate)| needed[*node] && **gate != Gate::Input)
    {
        let share = (1.0 + weights[node]) / gate.operands().count().max(1) as f64;
        gate.operands().for_each(|lit| weights[lit.node()] += share);
    }
    let mut inputs: Vec<(i32, f64)> =
        (1..).zip(circuit.inputs().iter().map(|input| weights[input.node()])).collect();
    inputs.sort_by(|a, b| b.1.total_cmp(&a.1));
    inputs.into_iter().map(|input| input.0).collect()
}

/// `count` cubes as DIMACS literals, or as many as the inputs allow.
pub(super) fn split(
    circuit: &Circuit,
    roots: impl Iterator<Item = Lit>,
    count: usize,
) -> Vec<Vec<i32>> {
    let inputs = ranked_inputs(circuit, roots);
    let mut cubes = std::collections::VecDeque::from([Vec::new()]);
    while cubes.len() < count
        && let Some(&input) = cubes.front().and_then(|cube| inputs.get(cube.len()))
        && let Some(cube) = cubes.pop_front()
    {
        cubes.extend([-input, input].map(|lit| [&cube[..], &[lit]].concat()));
    }
    cubes.into()
}
