//! Clauses for a small table on which unit propagation finds all that follows, in any direction.
//!
//! All prime implicates of the table's relation would do. One is left out if propagation on the
//! shorter ones already does its work (Bordeaux and Marques-Silva's empowerment).

use super::{Column, entry};

/// Values for some pins. Pin `i + 1` is bit `i`.
#[derive(Clone, Copy)]
struct Cube {
    pins: usize,
    values: usize,
}

pub(super) fn clauses(columns: &[Column]) -> Vec<i32> {
    let inputs = columns[0].len().ilog2() as usize;
    let count = inputs + columns.len();
    let rows: Vec<usize> =
        (0..1 << inputs).map(|row| entry(columns, row) << inputs | row).collect();
    let mut subsets: Vec<usize> = (1..1 << count).collect();
    subsets.sort_by_key(|pins| pins.count_ones());
    // The cubes that no row lies in, each the negation of a clause.
    let mut forbidden: Vec<Cube> = Vec::new();
    for pins in subsets {
        let occurs = |pins: usize, values: usize| rows.iter().any(|row| (row ^ values) & pins == 0);
        let smaller = |values: &usize| values.checked_sub(1).map(|less| less & pins);
        for values in std::iter::successors(Some(pins), smaller) {
            let rests = || bits(pins).map(|pin| Cube { pins: pins ^ pin, values: values & !pin });
            if !occurs(pins, values)
                && rests().all(|rest| occurs(rest.pins, values))
                && rests().any(|rest| propagated(rest, &forbidden) & pins != pins)
            {
                forbidden.push(Cube { pins, values });
            }
        }
    }
    let mut clauses = Vec::new();
    for Cube { pins, values } in forbidden {
        let literal =
            |pin: usize| (pin.ilog2() as i32 + 1) * if values & pin == 0 { 1 } else { -1 };
        clauses.extend(bits(pins).map(literal).chain([0]));
    }
    clauses
}

/// Each set bit on its own.
fn bits(set: usize) -> impl Iterator<Item = usize> {
    (0..=set.max(1).ilog2()).map(|at| 1 << at).filter(move |bit| set & bit != 0)
}

/// The pins that have a value after unit propagation from a cube that some row lies in.
fn propagated(mut known: Cube, forbidden: &[Cube]) -> usize {
    loop {
        let before = known.pins;
        for cube in forbidden {
            let open = cube.pins & !known.pins;
            if open.is_power_of_two() && (cube.values ^ known.values) & cube.pins & !open == 0 {
                known =
                    Cube { pins: known.pins | open, values: known.values | open & !cube.values };
            }
        }
        if known.pins == before {
            return before;
        }
    }
}
