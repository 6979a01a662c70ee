//! Patterns aimed at bugs that random ones miss.
//!
//! A bug that shows on one input in 2^40 hangs on a wire that random patterns never change. So
//! the other value of each such wire is traced back to the inputs, without backtracking.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::netlist::simulation::{PATTERNS, Simulation};
use crate::netlist::{Gate, Netlist, PROJECTIONS, Wire, used};

/// The most wires of one trace. Past that it has run into the arithmetic, and will not succeed.
const LONGEST_TRACE: usize = 600;
const WORK_PER_WIRE: u64 = 20;

/// Values for some of the inputs.
pub(super) type Cube = Vec<(Wire, bool)>;

/// Cubes that each aim at one seemingly constant wire.
pub(super) fn cubes(
    simulation: &Simulation,
    netlist: &Netlist,
    budget: &mut Budget,
) -> Result<Vec<Cube>, Stop> {
    let mut cubes = Vec::new();
    // Together the traces cost no more than a few passes over the circuit.
    let most_work = budget.spent() + WORK_PER_WIRE * (2 * netlist.len() + 8 * LONGEST_TRACE) as u64;
    // A lookahead adder has thousands of seemingly constant wires, whose traces all run into the arithmetic.
    let (mut candidates, sizes) = (simulation.constant_candidates(netlist), tree_sizes(netlist));
    candidates.sort_by_key(|&wire| sizes[wire as usize]);
    for wire in candidates {
        if cubes.len() == PATTERNS || budget.spent() > most_work {
            break;
        }
        cubes.extend(trace(netlist, wire, !simulation.of_wire(wire).at(0), budget)?);
    }
    Ok(cubes)
}

/// For each wire, the size of its cone with shared gates counted each time, as far as that fits.
fn tree_sizes(netlist: &Netlist) -> Vec<u32> {
    let mut sizes: Vec<u32> = Vec::with_capacity(netlist.len());
    for gate in &netlist.gates {
        let inputs = gate.unwrap_or_default().inputs;
        let below = used(&inputs).iter().map(|&input| sizes[input as usize]);
        sizes.push(below.fold(1, u32::saturating_add));
    }
    sizes
}

/// Values of inputs that may well give a wire this value.
fn trace(
    netlist: &Netlist,
    root: Wire,
    value: bool,
    budget: &mut Budget,
) -> Result<Option<Cube>, Stop> {
    let mut wanted = FxHashMap::from_iter([(root, value)]);
    // Gates that leave a choice wait, since the others may settle it.
    let (mut pending, mut choices, mut cube) = (vec![root], Vec::new(), Vec::new());
    while wanted.len() < LONGEST_TRACE {
        budget.spend(WORK_PER_WIRE)?;
        let must_choose = pending.is_empty();
        let Some(wire) = pending.pop().or_else(|| choices.pop()) else { return Ok(Some(cube)) };
        let Some(gate) = netlist.gate(wire) else {
            cube.push((wire, wanted[&wire]));
            continue;
        };
        let mut rows = if wanted[&wire] { gate.table } else { !gate.table };
        let possible = rows_allowed(gate, &wanted);
        match rows & possible {
            0 => return Ok(None),
            all if all == possible => continue,
            some => rows = some,
        }
        let before = wanted.len();
        for (&input, projection) in used(&gate.inputs).iter().zip(PROJECTIONS) {
            let (as_one, as_zero) = (rows & projection, rows & !projection);
            let is_forced = as_one == 0 || as_zero == 0;
            if !wanted.contains_key(&input) && (is_forced || must_choose && wanted.len() == before)
            {
                let value = as_one.count_ones() > as_zero.count_ones();
                rows = if value { as_one } else { as_zero };
                wanted.insert(input, value);
                pending.push(input);
            }
        }
        if rows != rows_allowed(gate, &wanted) {
            choices.push(wire);
        }
    }
    Ok(None)
}

/// The rows of a gate's table that agree with the values that its inputs should have.
fn rows_allowed(gate: Gate, wanted: &FxHashMap<Wire, bool>) -> u8 {
    let inputs = used(&gate.inputs).iter().zip(PROJECTIONS);
    inputs.fold(u8::MAX, |rows, (input, projection)| match wanted.get(input) {
        Some(true) => rows & projection,
        Some(false) => rows & !projection,
        None => rows,
    })
}
