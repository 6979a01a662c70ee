//! How hard a reduced lattice is searched: rounding, then ever wider passes, with a better basis
//! whenever that is cheaper than the next pass. Estimates in floats only steer this.

use std::f64::consts::PI;

use super::basis::Lattice;
use super::enumerate::{Coverage, Visitor, enumerate, line};
use super::form::scaled;
use super::frame::{Frame, Framing, frame};
use super::reduce::Orthogonal;
use crate::budget::{Budget, Stop};

/// The passes allow these multiples of the squared length that a typical point of the box has.
const WIDTHS: [f64; 12] = [0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.45, 1.7, 2.1];
/// In a pass, the first levels may use this many levels' shares of that length beyond their own.
const SPARE_LEVELS: f64 = 4.0;
/// The blocks of the tours of BKZ, in turn.
const BLOCKS: [usize; 18] =
    [10, 10, 16, 20, 20, 20, 24, 24, 24, 28, 28, 28, 32, 32, 36, 36, 40, 40];
/// The basis is improved while a pass would take this multiple of the work so far.
const IMPROVE_FACTOR: f64 = 1.0;
/// The work of a node in a pass, for each dimension.
const WORK_PER_NODE_AND_DIMENSION: f64 = 0.4;
/// Hölder's inequality cuts the squared radius of a long projection to about this fraction of the
/// dimension.
const HOLDER_SHARE: f64 = 0.7;

/// What a search is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    /// Points near the centre come first, and may come more than once.
    Likeliest,
    /// Each point comes once. Nothing is visited if that would take more work than allowed.
    All,
    /// The same, but it starts in any case, for a caller that may want only the first points.
    Stream,
}

/// Visits points in the box. `most_work` is the most that one pass may be expected to take.
pub(super) fn search(
    lattice: &mut Lattice,
    aim: Aim,
    most_work: f64,
    visit: &mut Visitor,
    budget: &mut Budget,
) -> Result<Coverage, Stop> {
    lattice.reduce(budget)?;
    let size = lattice.basis.len();
    let mut orthogonal = lattice.centre(budget)?;
    // With one dimension or none, the line through the origin is the whole lattice.
    if aim == Aim::Likeliest || size <= 1 {
        if let Some(line) = line(lattice, &[], budget)?
            && visit(line, budget)?.is_break()
        {
            return Ok(Coverage::Stopped);
        }
        if size <= 1 {
            return Ok(Coverage::Complete);
        }
    }
    let widths = if aim == Aim::Likeliest { &WIDTHS[..] } else { &[] };
    let mut blocks = BLOCKS.into_iter().filter(|&block| block <= size.max(BLOCKS[0]));
    let mut current: Option<Frame> = None;
    for &width in widths.iter().chain([&f64::INFINITY]) {
        let radii = radii(lattice, width);
        while work(&orthogonal, &radii) > IMPROVE_FACTOR * budget.spent() as f64
            && let Some(block) = blocks.next()
        {
            lattice.improve(block, budget)?;
            (orthogonal, current) = (lattice.centre(budget)?, None);
        }
        // A pass in a crowded box is long, but meets its first points early.
        let is_crowded = aim != Aim::All && points(&orthogonal) > 0.0;
        if work(&orthogonal, &radii) > most_work && !is_crowded {
            return Ok(Coverage::Partial);
        }
        let frame = match &current {
            Some(frame) => frame,
            None => match frame(lattice, &orthogonal, budget)? {
                Framing::Frame(frame) => current.insert(frame),
                Framing::Empty => return Ok(Coverage::Complete),
                Framing::Failed => return Ok(Coverage::Partial),
            },
        };
        match enumerate(lattice, frame, &radii, visit, budget)? {
            Coverage::Partial => {}
            coverage => return Ok(coverage),
        }
    }
    Ok(Coverage::Partial)
}

/// The squared radius at each level of a pass. It grows in step with the levels that are chosen.
fn radii(lattice: &Lattice, width: f64) -> Vec<f64> {
    // The mean square of evenly spaced points from -1 to 1.
    let variance = |span: f64| (1.0 + 2.0 / span) / 3.0;
    let spans = lattice.bounds.iter().map(|bounds| scaled(&(&bounds.high - &bounds.low), 0.0));
    let (typical, size): (f64, _) = (spans.map(variance).sum(), lattice.bounds.len() as f64);
    let share = |level: usize| (size - level as f64 + SPARE_LEVELS) / (size + SPARE_LEVELS);
    (0..lattice.bounds.len()).map(|level| (width * typical * share(level)).min(size)).collect()
}

/// The logarithm of the number of points in the box, by its volume.
fn points(orthogonal: &Orthogonal) -> f64 {
    orthogonal.rows.iter().enumerate().map(|(i, row)| (2.0 / row[i]).log2()).sum()
}

/// The work of a pass, by the volumes of its balls.
fn work(orthogonal: &Orthogonal, radii: &[f64]) -> f64 {
    let size = radii.len();
    // The logarithms of the volumes of the last two unit balls, and of the lattice's cell.
    let (mut balls, mut cell, mut nodes) = ([0.0, 2f64.ln()], 0.0, 0.0);
    let mut depth = 0.0;
    for level in (1..size).rev() {
        let radius = radii[level].min(HOLDER_SHARE * size as f64).sqrt();
        let height = orthogonal.rows[level][level];
        // Above the first vector that is shorter than the ball, there is at most one choice.
        if depth == 0.0 && height > 2.0 * radius {
            continue;
        }
        depth += 1.0;
        cell += height.ln();
        nodes += (balls[1] + depth * radius.ln() - cell).exp();
        balls = [balls[1], balls[0] + (2.0 * PI / (depth + 1.0)).ln()];
    }
    nodes * WORK_PER_NODE_AND_DIMENSION * size as f64
}
