//! LLL and BKZ on the triangular factor of a basis, in floating point.
//!
//! The steps are recorded in a matrix of integers that is always unimodular. Rounding errors can
//! make the result a poorer basis, but never one of another lattice. LLL is by Lenstra, Lenstra
//! and Lovász, here with Givens rotations; BKZ is by Schnorr and Euchner.

use super::basis::FACTOR_BITS;
use crate::budget::{Budget, Stop};

/// Lovász's constant: a step must shorten a squared length by this factor.
const DELTA: f64 = 0.99;
/// A component is reduced if it passes this fraction of the other vector.
const ETA: f64 = 0.51;
/// A component below this fraction of its own vector's length may be rounding noise.
pub(super) const NOISE: f64 = 1.0 / (1u64 << 32) as f64;
/// Larger multiples cost too much precision here, and are left to exact arithmetic.
pub(super) const LARGEST_MULTIPLE: f64 = (1u64 << 26) as f64;
/// A unit of work is this many operations on floats in a row.
pub(super) const FLOATS_PER_UNIT: usize = 8;

pub(super) struct Triangle {
    /// Row `i` has the components of vector `i` along the first `i + 1` orthogonal directions.
    pub rows: Vec<Vec<f64>>,
    /// Each vector in terms of the first basis. The entries are integers below 2^FACTOR_BITS.
    steps: Vec<Vec<f64>>,
    /// Bounds on the entries of each row of `steps`.
    sizes: Vec<f64>,
    pub swaps: u64,
}

/// How many times a vector of this height is to be subtracted to cancel a component.
pub(super) fn multiple(component: f64, height: f64, noise: f64) -> f64 {
    if component.abs() > ETA * height.abs() + noise { (component / height).round() } else { 0.0 }
}

pub(super) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| if value.abs() > most { value.abs() } else { most })
}

/// The Euclidean length, without squaring anything large or small.
pub(super) fn length(values: &[f64]) -> f64 {
    let most = largest(values).max(f64::MIN_POSITIVE);
    let scale = most.recip();
    most * values.iter().map(|value| (value * scale) * (value * scale)).sum::<f64>().sqrt()
}

pub(super) fn subtract(values: &mut [f64], factor: f64, other: &[f64]) {
    values.iter_mut().zip(other).for_each(|(value, other)| *value -= factor * other);
}

impl Triangle {
    pub fn new(rows: Vec<Vec<f64>>) -> Triangle {
        let size = rows.len();
        let steps = (0..size).map(|i| (0..size).map(|j| f64::from(i == j)).collect()).collect();
        Triangle { rows, steps, sizes: vec![1.0; size], swaps: 0 }
    }

    pub fn steps(&self) -> Vec<Vec<i64>> {
        self.steps.iter().map(|row| row.iter().map(|&entry| entry as i64).collect()).collect()
    }

    /// Reduces the vectors before `end`, of which those before `start` are reduced already.
    pub fn lll(&mut self, start: usize, end: usize, budget: &mut Budget) -> Result<(), Stop> {
        let mut at = start.max(1);
        while at < end {
            let noise = NOISE * largest(&self.rows[at]);
            let mut work = 4 * self.rows.len();
            for other in (0..at).rev() {
                let times = multiple(self.rows[at][other], self.rows[other][other], noise);
                if times != 0.0 && self.subtract(at, times, other) {
                    work += self.rows.len() + other + 16;
                }
                // A vector that will move down is reduced further when it has come to rest.
                if other + 1 == at && self.is_descent(at) {
                    break;
                }
            }
            budget.spend((8 + work / FLOATS_PER_UNIT) as u64)?;
            if self.is_descent(at) {
                self.swap(at);
                at = (at - 1).max(1);
            } else {
                at += 1;
            }
        }
        Ok(())
    }

    /// Whether Lovász's condition fails between this vector and the one before.
    fn is_descent(&self, at: usize) -> bool {
        let height = self.rows[at - 1][at - 1];
        let (along, across) = (self.rows[at][at - 1] / height, self.rows[at][at] / height);
        along * along + across * across < DELTA && across != 0.0
    }

    /// Subtracts a multiple of an earlier vector, unless the record could not hold that exactly.
    fn subtract(&mut self, at: usize, times: f64, other: usize) -> bool {
        let size = |sizes: &[f64]| sizes[at] + times.abs() * sizes[other];
        let fits = |sizes: &[f64]| size(sizes) < 2f64.powi(FACTOR_BITS);
        if !fits(&self.sizes) {
            [at, other].into_iter().for_each(|row| self.sizes[row] = largest(&self.steps[row]));
        }
        if !fits(&self.sizes) || times.abs() > LARGEST_MULTIPLE {
            return false;
        }
        self.sizes[at] = size(&self.sizes);
        for matrix in [&mut self.rows, &mut self.steps] {
            let (before, after) = matrix.split_at_mut(at);
            subtract(&mut after[0], times, &before[other]);
        }
        true
    }

    /// Swaps a vector with the one before, and rotates the factor back into a triangle.
    fn swap(&mut self, at: usize) {
        self.swaps += 1;
        self.rows.swap(at - 1, at);
        self.steps.swap(at - 1, at);
        self.sizes.swap(at - 1, at);
        self.rows[at].push(0.0);
        let corner = &self.rows[at - 1][at - 1..];
        let height = length(corner);
        let (cosine, sine) = (corner[0] / height, corner[1] / height);
        for row in &mut self.rows[at - 1..] {
            let (x, y) = (row[at - 1], row[at]);
            (row[at - 1], row[at]) = (cosine * x + sine * y, sine * x - cosine * y);
        }
        self.rows[at - 1].pop();
    }

    /// One tour of BKZ: each vector becomes the shortest of the block that it starts.
    pub fn tour(&mut self, block: usize, budget: &mut Budget) -> Result<(), Stop> {
        let size = self.rows.len();
        for start in 0..size.saturating_sub(1) {
            let end = size.min(start + block);
            self.lll(start, end, budget)?;
            if let Some(coefficients) = self.shortest(start, end, budget)? {
                self.insert(start, coefficients);
                self.lll(start, end, budget)?;
            }
        }
        Ok(())
    }

    /// Makes a combination of the vectors from `start` on the one at `start`, by Euclid's steps.
    fn insert(&mut self, start: usize, mut coefficients: Vec<f64>) {
        for last in (1..coefficients.len()).rev() {
            while coefficients[last] != 0.0 {
                let times = (coefficients[last - 1] / coefficients[last]).round();
                if !self.subtract(start + last, -times, start + last - 1) {
                    return;
                }
                coefficients[last - 1] -= times * coefficients[last];
                coefficients.swap(last - 1, last);
                self.swap(start + last);
            }
        }
    }

    /// A combination in a block that is shorter than its first vector, apart from the vectors
    /// before. The search is pruned: each level may use its share of the length, and some more.
    fn shortest(
        &self,
        start: usize,
        end: usize,
        budget: &mut Budget,
    ) -> Result<Option<Vec<f64>>, Stop> {
        /// The most nodes, should the block be badly out of shape.
        const MOST_NODES: usize = 1 << 22;
        const SPARE_SHARE: f64 = 0.2;
        let (size, unit) = (end - start, self.rows[start][start]);
        let entry = |i: usize, j: usize| self.rows[start + i][start + j];
        let (mut best, mut bound) = (None, DELTA);
        let [mut chosen, mut centres, mut strides] = [0; 3].map(|_| vec![0.0f64; size]);
        let mut lengths = vec![0.0; size + 1];
        let mut level = 0;
        chosen[0] = 1.0;
        for _ in 0..MOST_NODES {
            budget.spend(3 + (size - level) as u64 / 4)?;
            let component = (chosen[level] - centres[level]) * entry(level, level) / unit;
            lengths[level] = lengths[level + 1] + component * component;
            let share = ((size - level) as f64 / size as f64 + SPARE_SHARE).min(1.0);
            if lengths[level] < bound * share && level > 0 {
                level -= 1;
                let pull: f64 = (level + 1..size).map(|i| chosen[i] * entry(i, level)).sum();
                centres[level] = -pull / entry(level, level);
                chosen[level] = centres[level].round();
                strides[level] = if centres[level] < chosen[level] { -1.0 } else { 1.0 };
                continue;
            }
            if lengths[level] < bound * share {
                (best, bound) = (Some(chosen.clone()), lengths[0]);
            }
            level += 1;
            if level == size {
                break;
            }
            // Of a vector and its negation, only that with a positive last coefficient is tried.
            if lengths[level + 1] == 0.0 {
                chosen[level] += 1.0;
            } else {
                chosen[level] += strides[level];
                strides[level] = -strides[level] - strides[level].signum();
            }
        }
        Ok(best)
    }
}

#[cfg(test)]
#[path = "../../../tests/unit/lll.rs"]
mod tests;
