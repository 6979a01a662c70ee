//! Keeps the lattice small: drops surplus rows, and fixes surplus unknowns.
//!
//! Dropping a row only adds points, which the check of each candidate removes again. Fixing an
//! unknown loses points, so it serves only to find one solution.

use num_bigint::BigInt;

use super::model::Model;
use crate::algebra::union_find::UnionFind;
use crate::budget::{Budget, Stop};
use crate::engines::tally::random_below;

/// Up to this dimension everything is cheap, and more rows guard against a poor multiplier.
const SMALL_DIMENSION: usize = 24;
/// The most dimensions of a lattice.
pub(super) const MOST_DIMENSIONS: usize = 192;
/// Rows are dropped only while a stray point stays this unlikely, in bits.
const LEAST_SURPLUS: f64 = 16.0;
/// LLL's last orthogonal vector is short of the mean by this many bits for each dimension.
const LOSS_PER_DIMENSION: f64 = 0.028;
/// With that vector this many bits longer than the box is wide, rounding succeeds.
const AMPLE_MARGIN: f64 = 2.0;
/// A box with this many bits of points for each dimension holds the nearest point.
const AMPLE_DENSITY: f64 = 1.5;
/// Beyond this dimension, a sparse box is searched faster than a larger and fuller one.
const EASY_DIMENSION: usize = 40;
/// A group of rows with at most this many bits of points pins its unknowns down.
const TIGHT: f64 = 8.0;

/// Drops the last observations, as far as the lattice gets easier or stays easy.
pub(super) fn drop_surplus(model: &mut Model, budget: &mut Budget) -> Result<(), Stop> {
    budget.spend(model.rows.iter().map(|row| 6 * row.form.cost()).sum())?;
    let (mut counts, is_needed) = (model.occurrences(), model.needed());
    let (mut dimension, mut surplus) = (model.coordinates().len(), -model.expected());
    let margin = |surplus: f64, dimension: usize| {
        surplus / dimension as f64 - LOSS_PER_DIMENSION * dimension as f64
    };
    let mut is_kept = vec![true; model.rows.len()];
    for (index, row) in model.rows.iter().enumerate().rev() {
        let own: Vec<usize> = row.form.unknowns().filter(|&unknown| counts[unknown] == 1).collect();
        if dimension <= SMALL_DIMENSION || own.is_empty() || own.iter().any(|&u| is_needed[u]) {
            continue;
        }
        let gain = model.information(row) - own.iter().map(|&u| model.entropy(u)).sum::<f64>();
        let (smaller, left) = (dimension - own.len(), surplus - gain);
        let is_easier = margin(left, smaller) >= margin(surplus, dimension).min(AMPLE_MARGIN);
        if gain <= 0.0 || (left >= LEAST_SURPLUS && is_easier) {
            (dimension, surplus, is_kept[index]) = (smaller, left, false);
            row.form.unknowns().for_each(|unknown| counts[unknown] -= 1);
        }
    }
    retain(model, &is_kept);
    Ok(())
}

/// If some groups of rows pin their unknowns down, drops the others. Their many points would
/// multiply those few.
pub(super) fn keep_tight_groups(model: &mut Model) {
    let mut classes = UnionFind::default();
    for pair in model.rows.iter().flat_map(|row| row.form.terms.windows(2)) {
        classes.join(pair[0].0, pair[1].0);
    }
    let mut expected = vec![0.0; model.unknowns.len()];
    for unknown in model.coordinates() {
        expected[classes.root(unknown)] += model.entropy(unknown);
    }
    let groups: Vec<usize> =
        model.rows.iter().map(|row| classes.root(row.form.terms[0].0)).collect();
    for (row, &group) in model.rows.iter().zip(&groups) {
        expected[group] -= model.information(row);
    }
    let is_tight: Vec<bool> = groups.iter().map(|&group| expected[group] <= TIGHT).collect();
    if is_tight.contains(&true) {
        retain(model, &is_tight);
    }
}

fn retain(model: &mut Model, is_kept: &[bool]) {
    model.is_injective &= !is_kept.contains(&false);
    let mut is_kept = is_kept.iter();
    model.rows.retain(|_| is_kept.next() == Some(&true));
}

/// The model with unknowns fixed at random, while plenty of points are left. `None` if there is
/// none to spare.
pub(super) fn slice(model: &Model, random: &mut fastrand::Rng) -> Option<Model> {
    let (mut coordinates, mut expected) = (model.coordinates(), model.expected());
    let (mut dimension, mut fixed) = (coordinates.len(), Vec::new());
    // The narrow unknowns go first, since each takes a dimension and gives few points.
    random.shuffle(&mut coordinates);
    coordinates.sort_by_key(|&unknown| model.unknowns[unknown].size().bits());
    for unknown in coordinates {
        let left = expected - model.entropy(unknown);
        let wanted = match dimension > EASY_DIMENSION {
            true => LEAST_SURPLUS,
            false => AMPLE_DENSITY * dimension as f64,
        };
        if dimension <= SMALL_DIMENSION || left < wanted {
            break;
        }
        (dimension, expected) = (dimension - 1, left);
        fixed.push(unknown);
    }
    let mut slice = (!fixed.is_empty()).then(|| model.clone())?;
    for unknown in fixed {
        let bounds = &mut slice.unknowns[unknown];
        bounds.low += BigInt::from(random_below(random, bounds.size().magnitude()));
        bounds.high = bounds.low.clone();
    }
    Some(slice)
}
