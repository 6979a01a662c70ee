//! The directions in which a polytope has few integer points, for branching (Lenstra 1983; Aardal,
//! Hurkens and Lenstra 2000).
//!
//! The integer points get a basis that is short by the measure of the polytope's slabs. Along the
//! last vectors of that basis, only a few steps stay inside. Any integer form is a valid branch, so
//! a poor basis costs only time.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::basis::{Lattice, Vector};
use super::form::{cost, log2};
use crate::algebra::slab::Slab;
use crate::budget::{Budget, Stop};

/// An equation weighs so many bits more than a slab of width 1, and so ends up last in the basis.
const EQUATION_BITS: f64 = 24.0;

/// The coordinates in a reduced basis, as forms in the unknowns, with the thinnest direction first.
/// The first slabs must be those of the unknowns themselves, in their order.
pub(crate) fn thin_directions(slabs: &[Slab], budget: &mut Budget) -> Result<Vec<Vector>, Stop> {
    let size = slabs.first().map_or(0, |slab| slab.coefficients.len());
    let vector = |unknown: usize| slabs.iter().map(|s| s.coefficients[unknown].clone()).collect();
    let mut lattice = Lattice { basis: (0..size).map(vector).collect(), ..Lattice::default() };
    let (mut first, mut last) = (Vec::new(), Vec::new());
    for Slab { coefficients, width } in slabs {
        first.push(-(coefficients.iter().map(BigInt::bits).max().unwrap_or(0) as f64));
        last.push(if width.is_zero() { EQUATION_BITS } else { -log2(width) });
    }
    lattice.reduce_between(&first, &last, budget)?;
    let transposed = |unknown: usize| lattice.basis.iter().map(|v| v[unknown].clone()).collect();
    let mut directions = inverse((0..size).map(transposed).collect(), budget)?;
    directions.reverse();
    Ok(directions)
}

/// The inverse of a matrix whose determinant is 1 or -1, or else its negation, by Bareiss's elimination.
fn inverse(mut rows: Vec<Vector>, budget: &mut Budget) -> Result<Vec<Vector>, Stop> {
    let size = rows.len();
    for (index, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|column| BigInt::from(column == index)));
    }
    let mut previous = BigInt::one();
    for column in 0..size {
        let found = (column..size).find(|&row| !rows[row][column].is_zero());
        rows.swap(column, found.ok_or(Stop::Exhausted)?);
        let pivot = rows[column].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|entry| entry.0 != column) {
            budget.spend(4 * row.len() as u64 * cost(&pivot[column]))?;
            let factor = row[column].clone();
            for (entry, other) in row.iter_mut().zip(&pivot) {
                *entry = (&*entry * &pivot[column] - &factor * other) / &previous;
            }
        }
        previous.clone_from(&pivot[column]);
    }
    Ok(rows.into_iter().map(|mut row| row.split_off(size)).collect())
}
