//! A reduced lattice in fixed point, with proved bounds on every error.
//!
//! Scale the box to the cube [-1, 1]^n. A point of the lattice is `y = y0 + sum k[j] * b[j]`.
//! Floats propose directions `q[i]`, which are then just vectors of integers. All else is computed
//! from those exactly: the components `t[i] = <q[i], y>` are nearly triangular in `k`, and what is
//! not triangular is bounded. Poor directions can make the frame useless, but not wrong.

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::basis::{Lattice, Vector, multiply};
use super::form::cost;
use super::reduce::Orthogonal;
use crate::budget::{Budget, Stop};

/// The bits after the point: of the directions, of their short copies, and of all else.
const DIRECTION_BITS: u64 = 50;
pub(super) const SHORT_BITS: u64 = 28;
pub(super) const POINT_BITS: u64 = 34;
/// The integer weights that scale the box have at least this many bits.
const WEIGHT_BITS: u64 = 40;
/// The directions stretch no squared length by more than 1 + 2^-this.
pub(super) const STRETCH_BITS: u64 = 20;
/// The largest coefficient that is enumerated. Each of its units adds a rounding error.
pub(super) const LARGEST_COEFFICIENT: i64 = 1 << 18;
/// No sum of entries times coefficients passes 2^this.
const SUM_BITS: u64 = 61;
/// The first bounds on the coefficients are a 2^this-th too large, to leave room for noise.
const ROOM_BITS: u64 = 6;
/// Each pass over the bounds gains some thirty bits, where they were far too large.
const MOST_PASSES: usize = 64;

#[derive(Debug)]
pub(super) struct Frame {
    /// `components[j][i]` is that of basis vector `j` along direction `i`, for `i <= j`.
    pub components: Vec<Vec<i64>>,
    /// The components of the origin.
    pub start: Vec<i64>,
    /// By how much a component of a point in the box can differ from what those two give, with
    /// either copy of its direction.
    pub errors: Vec<i64>,
    /// The short copies of the directions.
    pub directions: Vec<Vec<i64>>,
    /// No point in the box has a larger coefficient. `None` if that passes the largest.
    pub limits: Vec<Option<i64>>,
    /// For each coordinate, its entries in the basis vectors and then in the origin. An entry is
    /// off by less than one. Those of a vector whose limit is 0 are left out as 0.
    pub columns: Vec<Vec<i64>>,
}

pub(super) enum Framing {
    Frame(Frame),
    /// Along some direction, no point of the lattice comes near the box.
    Empty,
    /// The directions are too poor, or the numbers too large.
    Failed,
}

pub(super) fn frame(
    lattice: &Lattice,
    orthogonal: &Orthogonal,
    budget: &mut Budget,
) -> Result<Framing, Stop> {
    let size = lattice.basis.len();
    let fixed = |entry: &f64| (entry.clamp(-1.0, 1.0) * (1u64 << DIRECTION_BITS) as f64) as i64;
    let directions: Vec<Vec<i64>> = orthogonal
        .directions
        .iter()
        .map(|direction| direction.iter().map(fixed).collect())
        .collect();
    budget.spend((size * size * size / 4) as u64)?;
    if !is_nearly_orthonormal(&directions) {
        return Ok(Framing::Failed);
    }
    let (columns, scale) = scaled_columns(lattice, budget)?;
    // `exact[i][j]` is the component of vector `j` along direction `i`; the origin is the last.
    let exact = multiply(&directions, &columns, budget)?;
    let reach = |direction: &Vec<i64>| BigInt::from(direction.iter().map(|q| q.abs()).sum::<i64>());
    let reaches: Vec<BigInt> =
        directions.iter().map(|direction| reach(direction) << scale).collect();
    let Some(bounds) = coefficient_bounds(&exact, &reaches, budget)? else {
        return Ok(Framing::Failed);
    };
    budget.spend(8 * (size * size) as u64 * cost(&reaches[0]))?;
    if (0..size).any(|i| exact[i][size].abs() - swing(&exact[i], &bounds, 0..size) > reaches[i]) {
        return Ok(Framing::Empty);
    }
    let limits: Vec<Option<i64>> =
        bounds.iter().map(|bound| bound.to_i64().filter(|&b| b <= LARGEST_COEFFICIENT)).collect();
    let shift = scale + DIRECTION_BITS - POINT_BITS;
    let rounded = |rows: &[Vector], shift: u64| -> Option<Vec<Vec<i64>>> {
        rows.iter().map(|row| round(row, shift, &limits)).collect()
    };
    let (Some(along), Some(columns)) =
        (rounded(&exact, shift), rounded(&columns, scale - POINT_BITS))
    else {
        return Ok(Framing::Failed);
    };
    let mut errors = Vec::new();
    for (i, row) in exact.iter().enumerate() {
        let noise = (swing(row, &bounds, 0..i) >> shift).to_i64().filter(|&n| n < 1 << POINT_BITS);
        let Some(noise) = noise else { return Ok(Framing::Failed) };
        let rounding: i64 =
            limits[i..].iter().map(|limit| limit.unwrap_or(LARGEST_COEFFICIENT)).sum();
        errors.push(noise + rounding + 2 + ((size as i64) << (POINT_BITS - SHORT_BITS)));
    }
    let short = |direction: &Vec<i64>| {
        direction.iter().map(|entry| entry >> (DIRECTION_BITS - SHORT_BITS)).collect()
    };
    Ok(Framing::Frame(Frame {
        components: (0..size).map(|j| (0..=j).map(|i| along[i][j]).collect()).collect(),
        start: along.iter().map(|row| row[size]).collect(),
        errors,
        directions: directions.iter().map(short).collect(),
        limits,
        columns,
    }))
}

/// Gershgorin's bound on the greatest eigenvalue of the directions' Gram matrix.
fn is_nearly_orthonormal(directions: &[Vec<i64>]) -> bool {
    let dot = |a: &[i64], b: &[i64]| -> i128 {
        a.iter().zip(b).map(|(&x, &y)| i128::from(x) * i128::from(y)).sum()
    };
    let one = 1i128 << (2 * DIRECTION_BITS);
    let row_sum = |a: &Vec<i64>| directions.iter().map(|b| dot(a, b).abs()).sum::<i128>();
    directions.iter().all(|direction| row_sum(direction) <= one + (one >> STRETCH_BITS))
}

/// The coordinates of the basis vectors and of the origin, under integer weights by which each
/// point of the box has coordinates of at most 2^scale; and that scale.
fn scaled_columns(lattice: &Lattice, budget: &mut Budget) -> Result<(Vec<Vector>, u64), Stop> {
    let spans: Vec<BigInt> =
        lattice.bounds.iter().map(|bounds| &bounds.high - &bounds.low).collect();
    let scale = spans.iter().map(BigInt::bits).max().unwrap_or(0) + WEIGHT_BITS;
    let mut columns = Vec::new();
    for (coordinate, (span, offset)) in spans.iter().zip(lattice.offset()).enumerate() {
        let weight = (BigInt::one() << scale) / span;
        budget.spend(spans.len() as u64 * cost(&weight))?;
        let twice = &weight << 1u8;
        let entries = lattice.basis.iter().map(|vector| &vector[coordinate] * &twice);
        columns.push(entries.chain([offset * weight]).collect());
    }
    Ok((columns, scale))
}

/// The most that some coefficients within their bounds add to a component.
fn swing(row: &Vector, bounds: &[BigInt], range: std::ops::Range<usize>) -> BigInt {
    let terms = range.filter(|&j| !bounds[j].is_zero());
    terms.map(|j| row[j].magnitude() * bounds[j].magnitude()).sum::<num_bigint::BigUint>().into()
}

/// Bounds on the coefficients of any point in the box.
///
/// Each direction gives `R[i][i] * |k[i]| <= reach + |t0| + sum |R[i][j]| * |k[j]|` over `j != i`.
/// Let positive bounds meet the reverse of each. If the coefficient that is largest relative to
/// its bound passed it, its own inequality would fail. True bounds then give smaller ones.
fn coefficient_bounds(
    exact: &[Vector],
    reaches: &[BigInt],
    budget: &mut Budget,
) -> Result<Option<Vec<BigInt>>, Stop> {
    let size = reaches.len();
    if (0..size).any(|i| !exact[i][i].is_positive()) {
        return Ok(None);
    }
    let mut implied = |i: usize, bounds: &[BigInt]| -> Result<BigInt, Stop> {
        budget.spend(size as u64 * cost(&exact[i][i]))?;
        let others = swing(&exact[i], bounds, 0..i) + swing(&exact[i], bounds, i + 1..size);
        Ok((&reaches[i] + exact[i][size].abs() + others) / &exact[i][i])
    };
    let mut bounds = vec![BigInt::ZERO; size];
    for i in (0..size).rev() {
        let least = implied(i, &bounds)?;
        bounds[i] = (&least >> ROOM_BITS) + least + 2;
    }
    for i in 0..size {
        if implied(i, &bounds)? >= bounds[i] {
            return Ok(None);
        }
    }
    for _ in 0..MOST_PASSES {
        let mut has_halved = false;
        for i in (0..size).rev() {
            let smaller = implied(i, &bounds)?.min(bounds[i].clone());
            has_halved |= 2 * &smaller < bounds[i];
            bounds[i] = smaller;
        }
        if !has_halved {
            break;
        }
    }
    Ok(Some(bounds))
}

/// A row of the vectors' entries and then the origin's in fixed point, if no sum can overflow.
fn round(row: &Vector, shift: u64, limits: &[Option<i64>]) -> Option<Vec<i64>> {
    let (mut rounded, mut total) = (Vec::new(), 0i128);
    for (entry, limit) in row.iter().zip(limits.iter().chain([&Some(1)])) {
        let entry = if *limit == Some(0) { 0 } else { (entry >> shift).to_i64()? };
        // The enumeration looks one step past a limit.
        total += i128::from(entry).abs() * i128::from(limit.unwrap_or(LARGEST_COEFFICIENT) + 1);
        rounded.push(entry);
    }
    (total < 1 << SUM_BITS).then_some(rounded)
}
