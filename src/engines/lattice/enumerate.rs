//! The points of a lattice in a box, by a search that uses integers only.
//!
//! The coefficients are chosen from the last to the first, nearest to the centre first, as by
//! Schnorr and Euchner. A choice is dropped if the components so far leave the ball around the
//! cube, or fail Hölder's inequality `<w, y> <= |w|_1` for their own sum `w`, as in Wassermann's
//! work on Diophantine systems. Both tests use lower bounds, so they drop no point of the box.
//! The first coefficient is not searched: its values are an interval, which is found exactly.

use std::ops::ControlFlow;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::basis::{Lattice, Vector, subtract};
use super::form::cost;
use super::frame::{Frame, LARGEST_COEFFICIENT, POINT_BITS, SHORT_BITS, STRETCH_BITS};
use crate::budget::{Budget, Stop};

/// The bits after the point of a component that is squared.
const LENGTH_BITS: u64 = 20;
/// A component is cut off at this many half sides, far outside any ball, so that squares fit.
const FAR: i64 = 64;

/// The points `start + i * step` for `i` below `length`, which is positive.
pub(super) struct Line<'a> {
    pub start: Vector,
    pub step: &'a [BigInt],
    pub length: BigInt,
}

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coverage {
    /// Every point of the box was visited once.
    Complete,
    Partial,
    /// The visitor had enough.
    Stopped,
}

pub(super) type Visitor<'a> = dyn FnMut(Line, &mut Budget) -> Result<ControlFlow<()>, Stop> + 'a;

/// The state of the search at one coefficient.
#[derive(Clone)]
struct Level {
    /// The components up to this level's, with the coefficients above it.
    centres: Vec<i64>,
    /// The sum of the directions above, each times a lower bound on its component.
    sum: Vec<i64>,
    /// The sum of the squares of those lower bounds.
    squares: i64,
    /// The next coefficients to try, upwards and downwards.
    up: i64,
    down: i64,
}

/// Visits the lines of points in the box. `radii` prunes: at each level, it is the most that the
/// squares may add up to. Only a radius of the dimension or more loses nothing.
pub(super) fn enumerate(
    lattice: &Lattice,
    frame: &Frame,
    radii: &[f64],
    visit: &mut Visitor,
    budget: &mut Budget,
) -> Result<Coverage, Stop> {
    let size = frame.start.len();
    let whole = (size as i64) << (2 * LENGTH_BITS);
    let whole = whole + (whole >> (STRETCH_BITS - 1));
    let bound = |&radius: &f64| match radius < size as f64 {
        true => (radius * (1u64 << (2 * LENGTH_BITS)) as f64) as i64,
        false => whole,
    };
    let bounds: Vec<i64> = radii.iter().map(bound).collect();
    let mut is_complete = bounds.iter().all(|&bound| bound == whole);
    let top =
        Level { centres: frame.start.clone(), sum: vec![0; size], squares: 0, up: 0, down: 0 };
    let (mut levels, mut chosen) = (vec![top; size], vec![0; size]);
    let mut at = size - 1;
    levels[at].open(frame, at);
    while at < size {
        if at == 0 {
            if may_meet(frame, &levels[0], whole, &chosen, budget)?
                && let Some(line) = line(lattice, &chosen, budget)?
                && visit(line, budget)?.is_break()
            {
                return Ok(Coverage::Stopped);
            }
            at = 1;
            continue;
        }
        let (below, level) = levels.split_at_mut(at);
        let (next, level) = (&mut below[at - 1], &mut level[0]);
        budget.spend(2)?;
        let Some((coefficient, component)) = level.advance(frame, at, bounds[at]) else {
            let has_passed = level.up > LARGEST_COEFFICIENT || level.down < -LARGEST_COEFFICIENT;
            is_complete &= frame.limits[at].is_some() || !has_passed;
            at += 1;
            continue;
        };
        budget.spend(2 + size as u64 / 4)?;
        next.squares = level.squares + component * component;
        let mut reach = 0i64;
        for ((next, &sum), &entry) in next.sum.iter_mut().zip(&level.sum).zip(&frame.directions[at])
        {
            // Wrapping is faster, and the bound on the squares keeps these below 2^61.
            *next = sum.wrapping_add(component.wrapping_mul(entry));
            reach = reach.wrapping_add(next.wrapping_abs());
        }
        if next.squares << (SHORT_BITS - LENGTH_BITS) > reach {
            continue;
        }
        let entries = level.centres[..at].iter().zip(&frame.components[at]);
        for (next, (&centre, &entry)) in next.centres.iter_mut().zip(entries) {
            *next = centre.wrapping_add(coefficient.wrapping_mul(entry));
        }
        chosen[at] = coefficient;
        at -= 1;
        next.open(frame, at);
    }
    Ok(if is_complete { Coverage::Complete } else { Coverage::Partial })
}

impl Level {
    /// Starts on both sides of the coefficient at which the component changes its sign.
    fn open(&mut self, frame: &Frame, at: usize) {
        let limit = frame.limits[at].unwrap_or(LARGEST_COEFFICIENT);
        let root = (-self.centres[at]).div_euclid(frame.components[at][at].max(1));
        self.down = root.clamp(-limit - 1, limit);
        self.up = self.down + 1;
    }

    /// The next coefficient and a bound on its component towards zero, if that fits the ball.
    fn advance(&mut self, frame: &Frame, at: usize, bound: i64) -> Option<(i64, i64)> {
        let limit = frame.limits[at].unwrap_or(LARGEST_COEFFICIENT);
        let component = |coefficient: i64| {
            (coefficient.abs() <= limit)
                .then(|| self.centres[at] + coefficient * frame.components[at][at])
        };
        let (is_up, component) = match (component(self.up), component(self.down)) {
            (Some(up), Some(down)) if down.abs() < up.abs() => (false, down),
            (Some(up), _) => (true, up),
            (None, down) => (false, down?),
        };
        let least = (component.abs() - frame.errors[at]).clamp(0, FAR << POINT_BITS);
        let least = least >> (POINT_BITS - LENGTH_BITS);
        if self.squares + least * least > bound {
            return None;
        }
        let coefficient = if is_up { self.up } else { self.down };
        if is_up {
            self.up += 1
        } else {
            self.down -= 1
        };
        Some((coefficient, least * component.signum()))
    }
}

/// A quick test of the line that the other coefficients give. `false` is certain.
fn may_meet(
    frame: &Frame,
    level: &Level,
    bound: i64,
    chosen: &[i64],
    budget: &mut Budget,
) -> Result<bool, Stop> {
    let Some(limit) = frame.limits[0] else { return Ok(true) };
    budget.spend(8)?;
    let (centre, height) = (level.centres[0], frame.components[0][0]);
    let room =
        (((bound - level.squares).isqrt() + 1) << (POINT_BITS - LENGTH_BITS)) + frame.errors[0];
    let (first, last) = match height {
        0 => (-limit, limit),
        _ => (-(centre + room).div_euclid(height), (room - centre).div_euclid(height)),
    };
    let (first, last) = (first.max(-limit), last.min(limit));
    if first > last {
        return Ok(false);
    }
    let side = (1 << POINT_BITS) + 1 + limit + chosen.iter().map(|k| k.abs()).sum::<i64>();
    for column in &frame.columns {
        budget.spend(1 + chosen.len() as u64 / 8)?;
        let rest = chosen.iter().zip(column).map(|(k, entry)| k * entry).sum::<i64>();
        let [a, b] = [first, last].map(|k| column[chosen.len()] + rest + k * column[0]);
        if a.min(b) > side || a.max(b) < -side {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The part within the box of the line along the first vector, with these other coefficients.
pub(super) fn line<'a>(
    lattice: &'a Lattice,
    chosen: &[i64],
    budget: &mut Budget,
) -> Result<Option<Line<'a>>, Stop> {
    let mut start = lattice.origin.clone();
    for (&coefficient, vector) in chosen.iter().zip(&lattice.basis).skip(1) {
        subtract(&mut start, &BigInt::from(-coefficient), vector, budget)?;
    }
    let step = lattice.basis.first().map_or(&[][..], Vec::as_slice);
    let mut ends: Option<(BigInt, BigInt)> = None;
    for ((value, step), bounds) in start.iter().zip(step).zip(&lattice.bounds) {
        budget.spend(4 * cost(value))?;
        let (below, above) = (&bounds.low - value, &bounds.high - value);
        if step.is_zero() {
            if below.is_positive() || above.is_negative() {
                return Ok(None);
            }
            continue;
        }
        let (from, to) = if step.is_positive() { (below, above) } else { (above, below) };
        let (first, last) = (from.div_ceil(step), to.div_floor(step));
        let (first, last) = match ends {
            Some((earlier, later)) => (first.max(earlier), last.min(later)),
            None => (first, last),
        };
        if first > last {
            return Ok(None);
        }
        ends = Some((first, last));
    }
    let (first, last) = ends.unwrap_or_default();
    subtract(&mut start, &-&first, step, budget)?;
    Ok(Some(Line { start, step, length: last - first + 1 }))
}
