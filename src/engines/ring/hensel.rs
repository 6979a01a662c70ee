//! Smooth nodes, which Hensel's lemma closes without search.
//!
//! Divide each row by its content; it then holds modulo 2^precision. The node is smooth if
//! each row has a pivot, an unknown of at least that many bits, such that modulo 2 the rows
//! are linear and independent in the pivots. Whatever the other bits are, the rows then fix
//! the low `precision` bits of each pivot, one level after the other.

use smallvec::SmallVec;

use super::prefix::Prefix;
use crate::algebra::gf2::sparse::{Elimination, Reduced};
use crate::algebra::{Algebra, Poly, Ring, Var};
use crate::budget::Stop;

#[derive(Debug)]
struct Row<R: Ring> {
    poly: Poly<R>,
    precision: u32,
    pivot: usize,
    /// The earlier rows that elimination modulo 2 added to this one.
    added: Vec<usize>,
    /// The unknowns that are left after that.
    support: Vec<usize>,
}

/// All solutions below a smooth node.
#[derive(Debug)]
pub(super) struct Cell<R: Ring> {
    words: Vec<Prefix<R>>,
    rows: Vec<Row<R>>,
    /// For each unknown, how many low bits of `x'` the rows fix.
    fixed: Vec<u32>,
}

impl<R: Ring> Cell<R> {
    /// The cell of a node if it is smooth. Otherwise an unknown to branch on, if there is any.
    pub fn of(
        algebra: &mut Algebra<R>,
        polys: &[Poly<R>],
        words: &[Prefix<R>],
    ) -> Result<Result<Self, Option<Var>>, Stop> {
        algebra.spend(16 + words.len() + 2 * polys.iter().map(Poly::len).sum::<usize>())?;
        let (ring, monomials) = (algebra.ring.clone(), &algebra.monomials);
        let contents: Vec<u32> = polys.iter().map(|poly| poly.content(&ring)).collect();
        let least = |row: usize| {
            let (ring, content) = (&ring, contents[row]);
            polys[row].terms.iter().filter(move |(_, c)| ring.rank(c) == content).map(|term| term.0)
        };
        let urgency = |var: &Var| (words[var.index()].known, var.index());
        let mut nonlinear = vec![false; words.len()];
        let curved = (0..polys.len()).flat_map(least).filter(|&m| monomials.degree(m) > 1);
        let curved = curved.flat_map(|m| monomials.powers(m)).map(|power| power.0);
        let curved = curved.inspect(|var| nonlinear[var.index()] = true).min_by_key(urgency);
        let obstacle = |algebra: &Algebra<R>, row: usize| {
            let own = least(row).flat_map(|m| algebra.monomials.powers(m)).map(|power| power.0);
            Ok(Err(curved.or_else(|| own.min_by_key(urgency))))
        };
        let mut supports: Vec<Vec<usize>> = Vec::new();
        for row in 0..polys.len() {
            let linear = least(row).filter_map(|m| monomials.as_variable(m)).map(Var::index);
            supports.push(linear.filter(|&index| !nonlinear[index]).collect());
            if supports[row].is_empty() {
                return obstacle(algebra, row);
            }
        }
        let precisions: Vec<u32> = contents.iter().map(|content| ring.width() - content).collect();
        let fits = |row: usize, index: usize| words[index].left >= precisions[row];
        let mut order = private_pivots(&supports, words.len(), fits);
        let mut placed = vec![false; polys.len()];
        order.iter().for_each(|&(row, _)| placed[row] = true);
        let first = order.len();
        order.extend((0..polys.len()).filter(|&row| !placed[row]).map(|row| (row, None)));
        // A row may only be added to rows that end no later.
        order[first..].sort_by_key(|&(row, _)| contents[row]);
        let mut elimination = Elimination::new(words.len());
        for &(row, private) in &order {
            let reduced = elimination.reduce(&supports[row]);
            algebra.budget.spend(reduced.work as u64 / 2)?;
            let fitting = reduced.support.iter().copied().filter(|&index| fits(row, index));
            let Some(pivot) = private.or_else(|| fitting.max()) else {
                return obstacle(algebra, row);
            };
            elimination.insert(reduced, pivot);
        }
        let (mut rows, mut fixed) = (Vec::new(), vec![0; words.len()]);
        for ((pivot, reduced), &(index, _)) in elimination.rows.into_iter().zip(&order) {
            let poly = polys[index].map(&ring, |c| ring.shr(c, contents[index]));
            let Reduced { added, support, .. } = reduced;
            fixed[pivot] = precisions[index];
            rows.push(Row { poly, precision: precisions[index], pivot, added, support });
        }
        Ok(Ok(Cell { words: words.to_vec(), rows, fixed }))
    }

    /// For each unknown, how many of its bits are free.
    pub fn freedom(&self) -> impl Iterator<Item = u32> + '_ {
        self.words.iter().zip(&self.fixed).map(|(word, fixed)| word.left - fixed)
    }

    /// The cell has 2 to this power solutions.
    pub fn dimension(&self) -> u64 {
        self.freedom().map(u64::from).sum()
    }

    /// The solution with these free bits, by Newton's iteration.
    pub fn point(
        &self,
        algebra: &mut Algebra<R>,
        free: &[R::Element],
    ) -> Result<Vec<R::Element>, Stop> {
        let ring = algebra.ring.clone();
        algebra.spend(8 + 4 * free.len())?;
        let mut point: Vec<R::Element> =
            free.iter().zip(&self.fixed).map(|(value, &fixed)| ring.shl(value, fixed)).collect();
        let precision = self.rows.iter().map(|row| row.precision).max().unwrap_or(0);
        let mut level = 0;
        while level < precision {
            // The linearisation at a point that is right to `level` bits holds for twice as many.
            let (mut residuals, columns) = self.linearise(algebra, &point)?;
            let end = (2 * level).clamp(1, precision);
            for level in level..end {
                for row in self.flips(algebra, &residuals, level)? {
                    let pivot = self.rows[row].pivot;
                    point[pivot] = ring.add(&point[pivot], &ring.power_of_two(level));
                    for (other, slope) in &columns[row] {
                        residuals[*other] = ring.add(&residuals[*other], &ring.shl(slope, level));
                    }
                }
            }
            level = end;
        }
        let value = |(x, word): (&R::Element, &Prefix<R>)| {
            let own = ring.add(&word.low, &ring.shl(x, word.known));
            if word.offset.is_zero() {
                own
            } else {
                ring.add(&own, &algebra.evaluate(&word.offset, &point))
            }
        };
        Ok(point.iter().zip(&self.words).map(value).collect())
    }

    /// The rows' values, and for each row's pivot the derivatives of all rows by it.
    fn linearise(
        &self,
        algebra: &mut Algebra<R>,
        point: &[R::Element],
    ) -> Result<Linearisation<R>, Stop> {
        let ring = algebra.ring.clone();
        let mut columns: Vec<Column<R>> = vec![Vec::new(); point.len()];
        for (number, row) in self.rows.iter().enumerate() {
            algebra.spend(8 * row.poly.len())?;
            for (monomial, coefficient) in &row.poly.terms {
                let powers = algebra.monomials.powers(*monomial);
                for &(by, exponent) in powers.iter().filter(|(var, _)| self.fixed[var.index()] > 0)
                {
                    let factors = powers
                        .iter()
                        .map(|&(var, e)| ring.pow(&point[var.index()], e - u32::from(var == by)));
                    let slope = factors
                        .fold(ring.mul(coefficient, &ring.small(exponent.into())), |a, b| {
                            ring.mul(&a, &b)
                        });
                    match columns[by.index()].last_mut() {
                        Some((last, sum)) if *last == number => *sum = ring.add(sum, &slope),
                        _ => columns[by.index()].push((number, slope)),
                    }
                }
            }
        }
        let residuals = self.rows.iter().map(|row| algebra.evaluate(&row.poly, point)).collect();
        Ok((
            residuals,
            self.rows.iter().map(|row| std::mem::take(&mut columns[row.pivot])).collect(),
        ))
    }

    /// The rows whose pivot needs the bit at `level`, so that all rows hold at that level.
    fn flips(
        &self,
        algebra: &mut Algebra<R>,
        residuals: &[R::Element],
        level: u32,
    ) -> Result<SmallVec<[usize; 16]>, Stop> {
        let size: usize = self.rows.iter().map(|row| 8 + row.added.len() + row.support.len()).sum();
        algebra.budget.spend(size as u64 / 2)?;
        let mut wrong: SmallVec<[bool; 32]> = SmallVec::with_capacity(self.rows.len());
        for (row, residual) in self.rows.iter().zip(residuals) {
            let own = algebra.ring.rank(residual) == level;
            wrong.push(row.added.iter().fold(own, |wrong_here, &other| wrong_here ^ wrong[other]));
        }
        let mut flipped: SmallVec<[bool; 32]> = SmallVec::from_elem(false, self.words.len());
        let flip = |&number: &usize| {
            let row = &self.rows[number];
            flipped[row.pivot] = level < row.precision
                && row.support.iter().fold(wrong[number], |sum, &index| sum ^ flipped[index]);
            flipped[row.pivot]
        };
        Ok((0..self.rows.len()).rev().filter(flip).collect())
    }
}

type Linearisation<R> = (Vec<<R as Ring>::Element>, Vec<Column<R>>);
type Column<R> = Vec<(usize, <R as Ring>::Element)>;

/// Rows with a pivot that no later row mentions. They need no elimination, and cause no fill.
fn private_pivots(
    supports: &[Vec<usize>],
    unknowns: usize,
    fits: impl Fn(usize, usize) -> bool,
) -> Vec<(usize, Option<usize>)> {
    // Each unknown's number of rows, and the xor of those rows.
    let mut columns = vec![(0usize, 0usize); unknowns];
    for (row, support) in supports.iter().enumerate() {
        support
            .iter()
            .for_each(|&index| columns[index] = (columns[index].0 + 1, columns[index].1 ^ row));
    }
    let mut order = Vec::new();
    let mut pending: Vec<usize> = (0..unknowns).collect();
    while let Some(index) = pending.pop() {
        if let (1, row) = columns[index]
            && fits(row, index)
        {
            order.push((row, Some(index)));
            for &other in &supports[row] {
                columns[other] = (columns[other].0 - 1, columns[other].1 ^ row);
                pending.extend((columns[other].0 == 1).then_some(other));
            }
        }
    }
    order
}
