//! A part with few solutions, compiled as their table.

use num_bigint::BigUint;

use crate::blast::symbolic::{BitPoly, Symbolic};
use crate::term::{Problem, negative, wrap};

/// Symbolic bits that number the rows, and each variable as the polynomial through its column.
pub(super) fn table(problem: &Problem, rows: &[Vec<BigUint>]) -> Symbolic {
    let bits = rows.len().next_power_of_two().ilog2() as usize;
    let product = |row: usize| (0..bits).rev().filter(|bit| row >> bit & 1 == 1).collect();
    let interpolate = |mut column: Vec<BigUint>, width: u32| -> BitPoly {
        for bit in 0..bits {
            for row in (0..column.len()).filter(|row| row >> bit & 1 == 1) {
                column[row] = wrap(&column[row] + negative(&column[row ^ 1 << bit], width), width);
            }
        }
        column
            .into_iter()
            .enumerate()
            .rev()
            .map(|(row, coefficient)| (coefficient, product(row)))
            .collect()
    };
    let word = |(index, &width): (usize, &u32)| {
        (interpolate(rows.iter().map(|row| row[index].clone()).collect(), width), width)
    };
    // A number is too large if it has a bit that the last lacks, and the last's higher bits.
    let last = rows.len() - 1;
    let excess = (0..bits)
        .filter(|bit| last >> bit & 1 == 0)
        .map(|bit| vec![(1u8.into(), product((last >> bit | 1) << bit))]);
    Symbolic {
        bits,
        words: problem.widths.iter().enumerate().map(word).collect(),
        modulus: 1,
        equations: excess.collect(),
        finished: true,
        ..Symbolic::default()
    }
}
