//! Sparse row reduction over Z/2^w with full pivoting.
//!
//! Rows are taken by ascending content, so each pivot has the least rank of all that remains
//! and clears its column. Column-by-column echelon form would miscount `2x + y = 0, 2y = 0`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::algebra::{Algebra, Monomial, Poly, Ring};
use crate::budget::Stop;

/// With more rows than this, those that would only cause fill are set aside.
const DENSE_ROWS: usize = 32;
const NONE: u32 = u32::MAX;

/// Rows with the same span, none of them zero.
pub(super) fn row_reduce<R: Ring>(
    algebra: &mut Algebra<R>,
    mut rows: Vec<Poly<R>>,
) -> Result<Vec<Poly<R>>, Stop> {
    if rows.len() < 2 {
        return Ok(rows);
    }
    let ring = algebra.ring.clone();
    algebra.spend(algebra.monomials.len() / 16 + rows.iter().map(Poly::len).sum::<usize>())?;
    let mut heights = vec![0u32; algebra.monomials.len()];
    rows.iter().flat_map(|row| &row.terms).for_each(|(m, _)| heights[m.index()] += 1);
    let mut done = if rows.len() > DENSE_ROWS {
        set_aside(&ring, &mut rows, &mut heights)
    } else {
        Vec::new()
    };
    let mut queue: BinaryHeap<_> = rows
        .iter()
        .enumerate()
        .map(|(i, row)| Reverse((row.content(&ring), row.len(), i)))
        .collect();
    // Each pivot's monomial and rank, and the position of its row in `done`.
    let mut pivots: Vec<(Monomial, u32, usize)> = Vec::new();
    let mut pivot_of = vec![NONE; heights.len()];
    let mut due = BinaryHeap::new();
    while let Some(Reverse((level, _, index))) = queue.pop() {
        algebra.add_multiple(&ring.one(), Monomial::ONE, &rows[index])?;
        let mut seen = 0;
        loop {
            let fresh = algebra.touched()[seen..].iter().map(|m| pivot_of[m.index()]);
            due.extend(fresh.filter(|&pivot| pivot != NONE).map(Reverse));
            seen = algebra.touched().len();
            let Some(Reverse(pivot)) = due.pop() else { break };
            let (monomial, rank, row) = pivots[pivot as usize];
            let entry = algebra.coefficient(monomial);
            if !ring.is_zero(&entry) {
                algebra.add_multiple(
                    &ring.neg(&ring.shr(&entry, rank)),
                    Monomial::ONE,
                    &done[row],
                )?;
            }
        }
        let row = algebra.take()?;
        let content = row.content(&ring);
        if content > level {
            queue.extend((!row.is_zero()).then_some(Reverse((content, row.len(), index))));
            rows[index] = row;
            continue;
        }
        let least = row.terms.iter().filter(|(_, c)| ring.rank(c) == content);
        let merit = |m: Monomial| (Reverse(algebra.monomials.degree(m)), heights[m.index()]);
        match least.min_by_key(|(m, _)| merit(*m)) {
            // Only the constant has the least rank: this row alone has no solution.
            Some((Monomial::ONE, _)) => return Ok(vec![row]),
            Some((monomial, entry)) => {
                pivot_of[monomial.index()] = pivots.len() as u32;
                pivots.push((*monomial, content, done.len()));
                done.push(row.scaled(&ring, &ring.normalizer(entry)));
            }
            None => {}
        }
    }
    Ok(done)
}

/// Removes the rows that have a column to themselves at their least rank, over and over.
fn set_aside<R: Ring>(ring: &R, rows: &mut Vec<Poly<R>>, heights: &mut [u32]) -> Vec<Poly<R>> {
    // In a column of height 1, the xor of its rows' numbers is its only row.
    let mut owners = vec![0; heights.len()];
    for (index, row) in rows.iter().enumerate() {
        row.terms.iter().for_each(|(m, _)| owners[m.index()] ^= index);
    }
    let mut aside = Vec::new();
    let mut pending: Vec<usize> = (0..rows.len()).collect();
    while let Some(index) = pending.pop() {
        let content = rows[index].content(ring);
        let private = |(m, c): &(Monomial, R::Element)| {
            *m != Monomial::ONE && heights[m.index()] == 1 && ring.rank(c) == content
        };
        if rows[index].terms.iter().any(private) {
            let row = std::mem::take(&mut rows[index]);
            for (m, _) in &row.terms {
                heights[m.index()] -= 1;
                owners[m.index()] ^= index;
                pending.extend((heights[m.index()] == 1).then_some(owners[m.index()]));
            }
            aside.push(row);
        }
    }
    rows.retain(|row| !row.is_zero());
    aside
}
