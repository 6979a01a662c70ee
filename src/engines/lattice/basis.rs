//! The integer points that meet all rows: one of them, and a basis of their differences.
//!
//! Everything here is exact. The other files change a basis only by adding multiples of one
//! vector to another and by swapping, so the set of points never changes.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::form::{Row, Unknown, cost};
use super::model::Model;
use super::presolve::euclid_cost;
use crate::algebra::affine::nearest_residue;
use crate::budget::{Budget, Stop};

/// An equation becomes a congruence, whose modulus has this many bits more than any value of
/// its form in the box. The points that this adds lie far outside.
const EQUATION_SPARE_BITS: u64 = 8;
/// Large numbers are cut into limbs of this many bits, and multiplied by factors of at most
/// `FACTOR_BITS`. A sum of 2^10 such products fits 128 bits.
const LIMB_BITS: u64 = 64;
pub(super) const FACTOR_BITS: i32 = 52;

pub(super) type Vector = Vec<BigInt>;

#[derive(Debug, Default)]
pub(super) struct Lattice {
    /// The unknown of each coordinate.
    pub coordinates: Vec<usize>,
    pub bounds: Vec<Unknown>,
    /// As many as there are coordinates.
    pub basis: Vec<Vector>,
    pub origin: Vector,
}

impl Lattice {
    /// With a lower triangular basis. `None` if no integers meet the rows.
    pub fn new(model: &Model, budget: &mut Budget) -> Result<Option<Lattice>, Stop> {
        let coordinates = model.coordinates();
        let size = coordinates.len();
        budget.spend((size * size) as u64)?;
        let unit = |i: usize| (0..size).map(|j| BigInt::from(i == j)).collect();
        let mut lattice = Lattice {
            bounds: coordinates.iter().map(|&unknown| model.unknowns[unknown].clone()).collect(),
            basis: (0..size).map(unit).collect(),
            origin: vec![BigInt::ZERO; size],
            coordinates,
        };
        for row in &model.rows {
            if !lattice.restrict(row, &model.unknowns, budget)? {
                return Ok(None);
            }
        }
        Ok(Some(lattice))
    }

    /// Keeps the points that meet a row, and tells whether there are any.
    ///
    /// `carry` is a combination of the vectors so far on which the form takes the value
    /// `divisor`, the greatest common divisor of its values and the modulus.
    fn restrict(
        &mut self,
        row: &Row,
        unknowns: &[Unknown],
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        let mut modulus = row.modulus.clone();
        if modulus.is_zero() {
            let Unknown { low, high } = row.form.range(unknowns);
            modulus = BigInt::one() << (low.bits().max(high.bits()) + EQUATION_SPARE_BITS);
        }
        let place = |unknown: usize| self.coordinates.partition_point(|&other| other > unknown);
        let terms: Vec<(usize, &BigInt)> =
            row.form.terms.iter().map(|(u, c)| (place(*u), c)).collect();
        let value = |vector: &Vector| -> BigInt {
            terms.iter().filter(|t| !vector[t.0].is_zero()).map(|&(at, c)| c * &vector[at]).sum()
        };
        let (mut carry, mut divisor) = (vec![BigInt::ZERO; self.basis.len()], modulus.clone());
        for index in 0..self.basis.len() {
            budget.spend(terms.len() as u64 + 2 * cost(&modulus))?;
            let own = value(&self.basis[index]).mod_floor(&modulus);
            if own.is_zero() {
                continue;
            }
            let (done, rest) = self.basis.split_at_mut(index);
            let vector = &mut rest[0];
            if own.is_multiple_of(&divisor) {
                subtract(vector, &(own / &divisor), &carry, budget)?;
            } else {
                budget.spend(4 * euclid_cost(&modulus))?;
                let bezout = divisor.extended_gcd(&own);
                let (up, down) = (&divisor / &bezout.gcd, own / &bezout.gcd);
                for (entry, carried) in vector.iter_mut().zip(&mut carry).take(index + 1) {
                    budget.spend(4 * cost(&modulus))?;
                    (*entry, *carried) = (
                        &up * &*entry - &down * &*carried,
                        &bezout.x * &*carried + &bezout.y * &*entry,
                    );
                }
                divisor = bezout.gcd;
                shorten(&mut carry, done, budget)?;
            }
            shorten(vector, done, budget)?;
        }
        let excess = (value(&self.origin) + &row.form.constant).mod_floor(&modulus);
        let (steps, remainder) = excess.div_rem(&divisor);
        subtract(&mut self.origin, &steps, &carry, budget)?;
        shorten(&mut self.origin, &self.basis, budget)?;
        Ok(remainder.is_zero())
    }

    /// Twice the way from the centre of the box to the origin.
    pub fn offset(&self) -> Vector {
        let offset = |(value, bounds): (&BigInt, &Unknown)| 2 * value - &bounds.low - &bounds.high;
        self.origin.iter().zip(&self.bounds).map(offset).collect()
    }
}

/// Reduces each entry modulo the diagonal of a triangular basis.
fn shorten(vector: &mut Vector, basis: &[Vector], budget: &mut Budget) -> Result<(), Stop> {
    budget.spend(basis.len() as u64)?;
    for (index, other) in basis.iter().enumerate().rev() {
        if vector[index].bits() >= other[index].bits() {
            let excess = &vector[index] - nearest_residue(&vector[index], &other[index]);
            subtract(vector, &(excess / &other[index]), other, budget)?;
        }
    }
    Ok(())
}

pub(super) fn subtract(
    vector: &mut [BigInt],
    factor: &BigInt,
    other: &[BigInt],
    budget: &mut Budget,
) -> Result<(), Stop> {
    if factor.is_zero() {
        return Ok(());
    }
    budget.spend(1 + vector.len() as u64 / 2)?;
    for (entry, other) in vector.iter_mut().zip(other).filter(|pair| !pair.1.is_zero()) {
        budget.spend(cost(factor).max(cost(other)))?;
        *entry -= factor * other;
    }
    Ok(())
}

/// The product of a matrix of small factors and one of large numbers, limb by limb.
pub(super) fn multiply(
    factors: &[Vec<i64>],
    matrix: &[Vector],
    budget: &mut Budget,
) -> Result<Vec<Vector>, Stop> {
    let mut product = vec![Vector::new(); factors.len()];
    for column in 0..matrix.first().map_or(0, Vec::len) {
        let bits = matrix.iter().map(|row| row[column].bits()).max().unwrap_or(0);
        // Each limb is signed, so the top one holds one bit less.
        let mut limbs = vec![vec![0i64; matrix.len()]; (bits / LIMB_BITS + 2) as usize];
        for (index, row) in matrix.iter().enumerate() {
            let sign = if row[column] < BigInt::ZERO { -1 } else { 1 };
            let (mut digits, mut carry) = (row[column].iter_u64_digits(), 0i128);
            for limb in &mut limbs {
                carry += sign * i128::from(digits.next().unwrap_or(0));
                limb[index] = carry as i64;
                carry = (carry - i128::from(limb[index])) >> LIMB_BITS;
            }
        }
        while limbs.last().is_some_and(|limb| limb.iter().all(|&digit| digit == 0)) {
            limbs.pop();
        }
        budget.spend((factors.len() * (1 + limbs.len()) * (8 + matrix.len() / 4)) as u64)?;
        for (factors, product) in factors.iter().zip(&mut product) {
            let mut sum = BigInt::ZERO;
            for limb in limbs.iter().rev() {
                let terms = factors.iter().zip(limb).map(|(&a, &b)| i128::from(a) * i128::from(b));
                sum = (sum << LIMB_BITS) + terms.fold(0, i128::wrapping_add);
            }
            product.push(sum);
        }
    }
    Ok(product)
}
