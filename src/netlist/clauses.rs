//! The clauses of a gate: all its prime implicates, so that unit propagation misses nothing.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::{Gate, PROJECTIONS, Signal, Wire};

pub(crate) type Clause = SmallVec<[Signal; 4]>;

/// For each input and then the output: whether the clause has it negated, if it has it at all.
type Pattern = [Option<bool>; 4];

/// The clauses which say that a wire is this gate.
pub(crate) fn of_gate(wire: Wire, gate: Gate) -> impl Iterator<Item = Clause> {
    static PATTERNS: [OnceLock<Vec<Pattern>>; 256] = [const { OnceLock::new() }; 256];
    let wires = [gate.inputs[0], gate.inputs[1], gate.inputs[2], wire];
    let patterns = PATTERNS[usize::from(gate.table)].get_or_init(|| prime_implicates(gate.table));
    patterns.iter().map(move |pattern| {
        let signal = |(wire, &sign): (Wire, &Option<bool>)| Some(Signal { wire, negated: sign? });
        wires.into_iter().zip(pattern).filter_map(signal).collect()
    })
}

fn prime_implicates(table: u8) -> Vec<Pattern> {
    const SIGNS: [Option<bool>; 3] = [None, Some(false), Some(true)];
    let columns = [PROJECTIONS[0], PROJECTIONS[1], PROJECTIONS[2], table];
    let holds = |pattern: Pattern| {
        let rows = |(sign, column): (Option<bool>, u8)| Some(if sign? { !column } else { column });
        pattern.into_iter().zip(columns).filter_map(rows).fold(0, |all, rows| all | rows) == u8::MAX
    };
    let is_needed =
        |mut pattern: Pattern, at: usize| pattern[at].take().is_none() || !holds(pattern);
    let all = (0..SIGNS.len().pow(4)).map(|number| {
        std::array::from_fn(|at| SIGNS[number / SIGNS.len().pow(at as u32) % SIGNS.len()])
    });
    all.filter(|&pattern| holds(pattern) && (0..4).all(|at| is_needed(pattern, at))).collect()
}
