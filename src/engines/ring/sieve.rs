//! Plain lifting, one bit of every unknown at a time, for a node with few bits left.
//!
//! Where the rows have more bits than the unknowns, no node is smooth and the tree stays wide
//! down to its leaves. Evaluating the rows there is far cheaper than substituting into them.

use super::prefix::{Bits, Prefix};
use crate::algebra::{Algebra, Poly, Ring, Var};
use crate::budget::Stop;

const MOST_UNKNOWNS: usize = 4;
const MOST_BITS: u32 = 26;
/// Past these, the rows are too singular for a sieve.
const MOST_SOLUTIONS: usize = 32;
const MOST_TRIALS: usize = 1 << 18;

/// The unknowns of the rows, if a sieve suits them.
pub(super) fn unknowns<R: Ring>(
    algebra: &Algebra<R>,
    rows: &[Poly<R>],
    words: &[Prefix<R>],
) -> Option<Vec<Var>> {
    let mut unknowns: Vec<Var> = Vec::new();
    for var in rows.iter().flat_map(|row| algebra.variables(row)) {
        if !unknowns.contains(&var) {
            (unknowns.len() < MOST_UNKNOWNS).then(|| unknowns.push(var))?;
        }
    }
    let bits: u32 = unknowns.iter().map(|var| words[var.index()].left).sum();
    let precision =
        rows.iter().map(|row| u64::from(algebra.ring.width() - row.content(&algebra.ring)));
    (bits <= MOST_BITS && precision.sum::<u64>() >= bits.into()).then_some(unknowns)
}

/// All solutions of the rows, unless there are many.
pub(super) fn solutions<R: Ring>(
    algebra: &mut Algebra<R>,
    rows: &[Poly<R>],
    words: &[Prefix<R>],
    unknowns: &[Var],
) -> Result<Option<Vec<Bits<R>>>, Stop> {
    let ring = algebra.ring.clone();
    let left = |var: &Var| words[var.index()].left;
    let contents: Vec<u32> = rows.iter().map(|row| row.content(&ring)).collect();
    // The bits in the order of their weight. After the last of a weight, the rows are tested.
    let levels = unknowns.iter().map(left).max().unwrap_or(0);
    let places: Vec<(u32, usize)> = (0..levels)
        .flat_map(|level| {
            unknowns
                .iter()
                .filter(move |var| level < left(var))
                .map(move |var| (level, var.index()))
        })
        .collect();
    let size: usize = rows.iter().map(Poly::len).sum();
    let (mut point, mut found) = (vec![ring.zero(); words.len()], Vec::new());
    // The bits chosen so far, the first being the lowest.
    let (mut path, mut depth) = (0u32, 0);
    for _ in 0..MOST_TRIALS {
        algebra.spend(1 + size / 2)?;
        let level = places[depth].0;
        depth += places[depth..].iter().take_while(|place| place.0 == level).count();
        let is_last = depth == places.len();
        let holds = rows.iter().zip(&contents).all(|(row, content)| {
            let needed = if is_last { ring.width() } else { ring.width().min(content + level + 1) };
            ring.rank(&algebra.evaluate(row, &point)) >= needed
        });
        if holds && !is_last {
            continue;
        }
        if holds {
            found.push(
                unknowns
                    .iter()
                    .map(|var| (*var, (point[var.index()].clone(), left(var))))
                    .collect(),
            );
        }
        if found.len() > MOST_SOLUTIONS {
            break;
        }
        // The next path: the last 0 becomes a 1, and what follows it is cleared.
        loop {
            let Some(back) = depth.checked_sub(1) else { return Ok(Some(found)) };
            depth = back;
            path ^= 1 << depth;
            let (weight, value) = (ring.power_of_two(places[depth].0), &mut point[places[depth].1]);
            if path >> depth & 1 == 1 {
                *value = ring.add(value, &weight);
                break;
            }
            *value = ring.sub(value, &weight);
        }
    }
    Ok(None)
}
