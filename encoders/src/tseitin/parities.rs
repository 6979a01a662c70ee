//! Trees of XOR gates as single parity constraints, for solvers that eliminate them.

use crate::circuit::{Circuit, Gate, Lit};

/// XOR gates, joined wherever one has no other user.
pub(super) struct Parities {
    /// Literals of which an odd number hold.
    pub rows: Vec<Vec<Lit>>,
    /// The gates that lie inside a row, and need no variable.
    pub is_inner: Vec<bool>,
}

impl Parities {
    /// `is_used` says of each node whether anything but an XOR gate reads it. The XOR gates that
    /// `is_plain` chooses get rows.
    pub fn of(circuit: &Circuit, is_plain: impl Fn(usize) -> bool, is_used: &[bool]) -> Parities {
        let gates = circuit.gates();
        let is_xor = |node: usize| matches!(gates[node], Gate::Xor(..)) && is_plain(node);
        let mut users = vec![0u32; gates.len()];
        for node in (0..gates.len()).filter(|&node| is_xor(node)) {
            gates[node].operands().for_each(|lit| users[lit.node()] += 1);
        }
        let is_inner: Vec<bool> = (0..gates.len())
            .map(|node| is_xor(node) && users[node] == 1 && !is_used[node])
            .collect();
        let mut rows = Vec::new();
        for node in (0..gates.len()).filter(|&node| is_xor(node) && !is_inner[node]) {
            let (mut own, mut leaves) = (!Lit::of_node(node), Vec::new());
            let mut pending: Vec<Lit> = gates[node].operands().collect();
            while let Some(lit) = pending.pop() {
                own = own.negate_if(lit.is_negated());
                match is_inner[lit.node()] {
                    true => pending.extend(gates[lit.node()].operands()),
                    false => leaves.push(Lit::of_node(lit.node())),
                }
            }
            leaves.sort_unstable();
            let odd = leaves.chunk_by(Lit::eq).filter(|same| same.len() % 2 == 1);
            rows.push([own].into_iter().chain(odd.map(|same| same[0])).collect());
        }
        Parities { rows, is_inner }
    }
}
