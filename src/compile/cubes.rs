//! Splits a compiled problem into disjoint cubes that cover it.

use bv2sat_encoders::{Circuit, Gate, Lit};
use rustc_hash::FxHashSet;

/// The candidates, the most influential first: those on which most of the constraints rest.
///
/// Each gate has weight 1 and passes all that it has on to its operands in equal shares, so the
/// low bits of a product outrank its high bits.
fn ranked(circuit: &Circuit, roots: &[Lit], candidates: &[Lit]) -> Vec<Lit> {
    let (gates, needed) = (circuit.gates(), circuit.cone(roots.iter().copied()));
    let mut weights = vec![0f64; gates.len()];
    for (node, gate) in gates.iter().enumerate().rev().filter(|(node, _)| needed[*node]) {
        let share = (1.0 + weights[node]) / gate.operands().count().max(1) as f64;
        gate.operands().for_each(|lit| weights[lit.node()] += share);
    }
    let source =
        |lit: &Lit| if let Gate::Copy(copied) = gates[lit.node()] { copied } else { *lit }.node();
    let (mut ranked, mut seen) = (candidates.to_vec(), FxHashSet::from_iter([Lit::FALSE.node()]));
    ranked.retain(|lit| seen.insert(source(lit)));
    ranked.sort_by(|a, b| weights[source(b)].total_cmp(&weights[source(a)]));
    ranked
}

/// `count` cubes over some `candidates`, or as many as those allow.
pub(crate) fn split(
    circuit: &Circuit,
    roots: &[Lit],
    candidates: &[Lit],
    count: usize,
) -> Vec<Vec<Lit>> {
    let bits = ranked(circuit, roots, candidates);
    let mut cubes = std::collections::VecDeque::from([Vec::new()]);
    while cubes.len() < count
        && let Some(&bit) = cubes.front().and_then(|cube| bits.get(cube.len()))
        && let Some(cube) = cubes.pop_front()
    {
        cubes.extend([!bit, bit].map(|lit| [&cube[..], &[lit]].concat()));
    }
    cubes.into()
}
