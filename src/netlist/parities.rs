//! Gaussian elimination on the XOR gates of a netlist, for the clauses that a SAT solver would take
//! too long to find.
//!
//! Each wire is a sum modulo 2 of *base* wires, which are inputs and other gates. The wires that the
//! constraints fix give equations. A wire whose sum those determine gets a clause over just the
//! fixed wires that it follows from.

use num_bigint::BigUint;
use num_traits::Zero;

use super::{Netlist, PROJECTIONS, Signal, Wire, used};
use crate::budget::{Budget, Stop};

/// With fewer XOR gates, a SAT solver needs no help.
const LEAST_PARITIES: usize = 64;
const WORK_PER_SUM: u64 = 20;

/// A sum of base wires, and which fixed wires have been added to it. Each is a set of positions.
#[derive(Clone, Default)]
struct Row {
    bases: BigUint,
    fixed: BigUint,
}

/// Clauses in which an odd number of literals always hold. No gate may be a negated XOR.
pub(crate) fn clauses(
    netlist: &Netlist,
    asserted: &[Signal],
    budget: &mut Budget,
) -> Result<Vec<Vec<Signal>>, Stop> {
    let is_sum = |wire: usize| netlist.gates[wire].is_some_and(|gate| gate.is_parity());
    if (0..netlist.len()).filter(|&wire| is_sum(wire)).count() < LEAST_PARITIES {
        return Ok(Vec::new());
    }
    let (mut sums, mut count) = (vec![BigUint::ZERO], 0);
    // The wires that other gates read are those worth a clause.
    let mut is_read = vec![false; netlist.len()];
    for wire in 1..netlist.len() {
        let inputs = netlist.gates[wire].unwrap_or_default().inputs;
        let sum = if is_sum(wire) {
            used(&inputs).iter().fold(BigUint::ZERO, |sum, &input| sum ^ &sums[input as usize])
        } else {
            used(&inputs).iter().for_each(|&input| is_read[input as usize] = true);
            count += 1;
            BigUint::from(1u8) << (count - 1u64)
        };
        // The work also stands for the memory.
        budget.spend(WORK_PER_SUM + sum.bits() / 4)?;
        sums.push(sum);
    }
    let fixed = fixed_signals(netlist, asserted);
    let (mut pivots, mut clauses) = (vec![None; count as usize], Vec::new());
    let open = (1..netlist.len() as Wire).filter(|&wire| is_read[wire as usize]).map(Signal::of);
    for (position, signal) in fixed.iter().copied().chain(open).enumerate() {
        let mut row = Row { bases: sums[signal.wire as usize].clone(), fixed: BigUint::ZERO };
        while let Some(Some(Row { bases, fixed })) =
            row.bases.bits().checked_sub(1).map(|top| &pivots[top as usize])
        {
            budget.spend(WORK_PER_SUM + (bases.bits() + fixed.bits()) / 64)?;
            row.bases ^= bases;
            row.fixed ^= fixed;
        }
        if row.bases.is_zero() {
            budget.spend(row.fixed.bits())?;
            let premises = (0..row.fixed.bits()).filter(|&at| row.fixed.bit(at));
            let mut clause: Vec<Signal> = premises.map(|at| !fixed[at as usize]).collect();
            let is_odd = clause.iter().filter(|premise| premise.negated).count() % 2 == 1;
            if clause.iter().all(|premise| premise.wire != signal.wire) {
                clause.push(Signal { wire: signal.wire, negated: !is_odd });
                clauses.push(clause);
            }
        } else if position < fixed.len() {
            row.fixed.set_bit(position as u64, true);
            let top = row.bases.bits() as usize - 1;
            pivots[top] = Some(row);
        }
    }
    Ok(clauses)
}

/// The asserted signals, and the inputs of gates that those leave one value.
fn fixed_signals(netlist: &Netlist, asserted: &[Signal]) -> Vec<Signal> {
    let (mut pending, mut fixed) = (asserted.to_vec(), Vec::new());
    let mut is_fixed = vec![false; netlist.len()];
    while let Some(signal) = pending.pop() {
        if signal.wire == 0 || std::mem::replace(&mut is_fixed[signal.wire as usize], true) {
            continue;
        }
        fixed.push(signal);
        let gate = netlist.gate(signal.wire).unwrap_or_default();
        let rows = if signal.negated { !gate.table } else { gate.table };
        for (&wire, ones) in used(&gate.inputs).iter().zip(PROJECTIONS) {
            if rows & ones == 0 || rows & !ones == 0 {
                pending.push(Signal { wire, negated: rows & ones == 0 });
            }
        }
    }
    fixed
}
