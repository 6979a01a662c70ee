//! Reduces an exact basis with the help of floats, and moves the origin near the box's centre.
//!
//! Each coordinate has a weight, and in the end the weights make the box a cube. They start where
//! the triangular basis is reduced as it stands, and get there in stages that a float can follow.
//! In each stage LLL runs on floats alone, and its steps are then applied to the exact basis.

use num_bigint::BigInt;
use num_traits::FromPrimitive;

use super::basis::{self, Lattice, Vector, multiply};
use super::form::{log2, scaled};
use super::lll::{self, FLOATS_PER_UNIT, LARGEST_MULTIPLE, NOISE, Triangle, largest, length};
use crate::budget::{Budget, Stop};

/// The most bits by which two weights part in one stage. LLL's steps have about as many.
const STAGE_BITS: f64 = 20.0;
/// How often LLL is repeated on fresh floats at the final weights, if it keeps finding swaps.
const MOST_REPEATS: usize = 4;
/// An exact rounding gains some thirty bits, and floats span about two thousand.
const MOST_ROUNDINGS: usize = 64;
/// The work of turning an entry into a float.
const WORK_PER_ENTRY: u64 = 6;

/// The Gram-Schmidt process on the first vectors of a basis, in floats.
#[derive(Debug, Default)]
pub(super) struct Orthogonal {
    /// Unit vectors at right angles.
    pub directions: Vec<Vec<f64>>,
    /// The components of each basis vector along the directions up to its own.
    pub rows: Vec<Vec<f64>>,
}

impl Orthogonal {
    /// Takes a vector's components along the directions out of it, and returns them. Doing that
    /// twice leaves it at right angles even where nearly all of it cancels.
    fn project(&self, vector: &mut [f64], budget: &mut Budget) -> Result<Vec<f64>, Stop> {
        let mut components = vec![0.0; self.directions.len()];
        budget.spend((8 * components.len() * (8 + vector.len()) / FLOATS_PER_UNIT) as u64)?;
        for _ in 0..2 {
            for (component, direction) in components.iter_mut().zip(&self.directions) {
                let along: f64 = vector.iter().zip(direction).map(|(a, b)| a * b).sum();
                lll::subtract(vector, along, direction);
                *component += along;
            }
        }
        Ok(components)
    }

    /// Babai's nearest plane: the multiples of the basis that leave the least of a vector.
    fn round(&self, mut components: Vec<f64>, noise: f64) -> Vec<f64> {
        let mut multiples = vec![0.0; components.len()];
        for (index, row) in self.rows.iter().enumerate().rev() {
            multiples[index] = lll::multiple(components[index], row[index], noise);
            if multiples[index] != 0.0 {
                lll::subtract(&mut components, multiples[index], row);
            }
        }
        multiples
    }
}

impl Lattice {
    /// The logarithms of the weights under which the box has sides of length 2.
    fn cube_weights(&self) -> Vec<f64> {
        self.bounds.iter().map(|bounds| 1.0 - log2(&(&bounds.high - &bounds.low))).collect()
    }

    /// LLL on the triangular basis. `Stop::Exhausted` if floats cannot span its numbers.
    pub fn reduce(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        let first: Vec<f64> =
            self.basis.iter().enumerate().map(|(i, row)| -log2(&row[i])).collect();
        self.reduce_between(&first, &self.cube_weights(), budget)
    }

    /// LLL under the `last` weights, on a basis that is reduced under the `first`.
    pub fn reduce_between(
        &mut self,
        first: &[f64],
        last: &[f64],
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let moves = || first.iter().zip(last).map(|(from, to)| to - from);
        let spread = moves().fold(f64::MIN, f64::max) - moves().fold(f64::MAX, f64::min);
        let stages = (spread / STAGE_BITS).ceil().max(1.0) as usize;
        for stage in 1..=stages + MOST_REPEATS {
            let progress = (stage as f64 / stages as f64).min(1.0);
            let weights: Vec<f64> =
                first.iter().zip(moves()).map(|(w, by)| w + progress * by).collect();
            let mut triangle = Triangle::new(self.orthogonalize(&weights, budget)?.rows);
            triangle.lll(0, self.basis.len(), budget)?;
            self.basis = multiply(&triangle.steps(), &self.basis, budget)?;
            if stage >= stages && triangle.swaps == 0 {
                break;
            }
        }
        Ok(())
    }

    /// One tour of BKZ on a reduced basis.
    pub fn improve(&mut self, block: usize, budget: &mut Budget) -> Result<(), Stop> {
        let mut triangle = Triangle::new(self.orthogonalize(&self.cube_weights(), budget)?.rows);
        triangle.tour(block, budget)?;
        triangle.lll(0, self.basis.len(), budget)?;
        self.basis = multiply(&triangle.steps(), &self.basis, budget)?;
        Ok(())
    }

    /// Moves the origin to the point that rounding the centre of the box gives.
    pub fn centre(&mut self, budget: &mut Budget) -> Result<Orthogonal, Stop> {
        let weights = self.cube_weights();
        let orthogonal = self.orthogonalize(&weights, budget)?;
        let halved: Vec<f64> = weights.iter().map(|weight| weight - 1.0).collect();
        for _ in 0..MOST_ROUNDINGS {
            let mut offset = floats(&self.offset(), &halved, budget)?;
            let noise = NOISE * largest(&offset);
            let multiples = orthogonal.round(orthogonal.project(&mut offset, budget)?, noise);
            if largest(&multiples) == 0.0 {
                break;
            }
            subtract_all(&mut self.origin, &multiples, &self.basis, budget)?;
        }
        Ok(orthogonal)
    }

    /// Gram-Schmidt. A vector that is far from reduced is first rounded in exact arithmetic.
    fn orthogonalize(&mut self, weights: &[f64], budget: &mut Budget) -> Result<Orthogonal, Stop> {
        let mut orthogonal = Orthogonal::default();
        for index in 0..self.basis.len() {
            let (before, rest) = self.basis.split_at_mut(index);
            for rounding in 0.. {
                let mut vector = floats(&rest[0], weights, budget)?;
                let noise = NOISE * largest(&vector);
                let mut components = orthogonal.project(&mut vector, budget)?;
                let multiples = orthogonal.round(components.clone(), noise);
                if largest(&multiples) > LARGEST_MULTIPLE.sqrt() && rounding < MOST_ROUNDINGS {
                    subtract_all(&mut rest[0], &multiples, before, budget)?;
                    continue;
                }
                let height = length(&vector);
                if !height.is_normal() {
                    return Err(Stop::Exhausted);
                }
                components.push(height);
                orthogonal.rows.push(components);
                orthogonal.directions.push(vector.iter().map(|entry| entry / height).collect());
                break;
            }
        }
        Ok(orthogonal)
    }
}

fn floats(vector: &Vector, weights: &[f64], budget: &mut Budget) -> Result<Vec<f64>, Stop> {
    budget.spend(WORK_PER_ENTRY * vector.len() as u64)?;
    let floats: Vec<f64> =
        vector.iter().zip(weights).map(|(n, &weight)| scaled(n, weight)).collect();
    floats.iter().all(|float| float.is_finite()).then_some(floats).ok_or(Stop::Exhausted)
}

fn subtract_all(
    vector: &mut Vector,
    multiples: &[f64],
    basis: &[Vector],
    budget: &mut Budget,
) -> Result<(), Stop> {
    for (&multiple, other) in multiples.iter().zip(basis) {
        basis::subtract(
            vector,
            &BigInt::from_f64(multiple).ok_or(Stop::Exhausted)?,
            other,
            budget,
        )?;
    }
    Ok(())
}
