//! Circuits for lookups in tables of constants.

use bv2sat_encoders::{Circuit, Lit};
use num_bigint::BigUint;

use crate::error::Result;

/// The bits of the entry at `index`, or zeros past the table's end.
pub(super) fn look_up(
    circuit: &mut Circuit,
    entries: &[BigUint],
    index: &[Lit],
    width: usize,
) -> Result<Vec<Lit>> {
    let used = index.len().min(entries.len().next_power_of_two().ilog2() as usize);
    let in_range = circuit.all(index[used..].iter().map(|&bit| !bit));
    let mut bits = Vec::new();
    for position in 0..width as u64 {
        let bit = |row: usize| entries.get(row).is_some_and(|entry| entry.bit(position));
        let mut rows: Vec<Lit> = (0..1 << used).map(|row| bit(row).into()).collect();
        for &lit in &index[..used] {
            rows = rows.chunks(2).map(|pair| circuit.ite(lit, pair[1], pair[0])).collect();
        }
        bits.push(circuit.and(in_range, rows[0]));
        circuit.check(0)?;
    }
    Ok(bits)
}
