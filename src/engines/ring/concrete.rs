//! Concrete bit-sequence propagation: section 2.1 of Seed, King and Evans, by substitution.
//!
//! Each unknown is `low + 2^known * x'`, and the rows are equations in the `x'`. A node infers
//! bits, reduces its rows, and branches on a low bit only if it is neither dead nor smooth.
//! The smooth nodes partition the solutions.

use super::echelon::row_reduce;
use super::hensel::Cell;
use super::prefix::{Bits, Prefix};
use super::{shear, sieve};
use crate::algebra::{Algebra, Monomial, Poly, Ring, Substitution, Var};
use crate::budget::Stop;

/// The branches that show a tree to be wide.
const PATIENCE: usize = 64;

#[derive(Clone, Debug)]
struct Node<R: Ring> {
    rows: Vec<Poly<R>>,
    words: Vec<Prefix<R>>,
    /// Whether any word has an offset.
    is_sheared: bool,
}

enum Finding<R: Ring> {
    Dead,
    Bits(Var, R::Element, u32),
    Nothing,
}

/// A depth-first search for the cells of a system of equations.
#[derive(Debug)]
pub(super) struct Search<R: Ring> {
    /// Nodes to visit, each with the bits that its branch chose.
    stack: Vec<(Node<R>, Bits<R>)>,
    pub nodes: usize,
    /// How many branches are yet to be made before a sieve is tried.
    patience: usize,
    /// How many have been made.
    branches: usize,
}

impl<R: Ring> Search<R> {
    pub fn new(ring: &R, widths: &[u32], rows: Vec<Poly<R>>) -> Self {
        let words = widths
            .iter()
            .map(|&left| Prefix { low: ring.zero(), known: 0, left, offset: Poly::default() })
            .collect();
        Search {
            stack: vec![(Node { rows, words, is_sheared: false }, Bits::<R>::new())],
            nodes: 0,
            patience: PATIENCE,
            branches: 0,
        }
    }

    pub fn next_cell(&mut self, algebra: &mut Algebra<R>) -> Result<Option<Cell<R>>, Stop> {
        'nodes: while let Some((mut node, mut bits)) = self.stack.pop() {
            self.nodes += 1;
            let mut reduced = false;
            let branch = loop {
                // A smooth node is closed as it stands: inference would only do Newton's work.
                let obstacle = match bits.is_empty() {
                    true => match Cell::of(algebra, &node.rows, &node.words)? {
                        Ok(cell) => return Ok(Some(cell)),
                        Err(var) => var,
                    },
                    false => None,
                };
                match node.infer(algebra, std::mem::take(&mut bits))? {
                    None => continue 'nodes,
                    Some(true) => reduced = false,
                    Some(false) if reduced || node.rows.len() < 2 => break obstacle,
                    Some(false) => (node.rows, reduced) = (row_reduce(algebra, node.rows)?, true),
                }
            };
            // Rows without unknowns are dead or gone, so an obstacle has one.
            let var = branch.ok_or(Stop::Exhausted)?;
            algebra
                .spend(4 * (node.words.len() + node.rows.iter().map(Poly::len).sum::<usize>()))?;
            algebra.budget.hold(node.bytes() * self.stack.len() as u64)?;
            self.branches += 1;
            if self.branches > PATIENCE
                && let Some((var, line)) = shear::find(algebra, &node.rows, &node.words)?
            {
                node.shear(algebra, var, &line)?;
                self.stack.push((node, Bits::<R>::new()));
                continue;
            }
            self.patience = self.patience.saturating_sub(1);
            if self.patience == 0
                && let Some(unknowns) = sieve::unknowns(algebra, &node.rows, &node.words)
            {
                match sieve::solutions(algebra, &node.rows, &node.words, &unknowns)? {
                    Some(solutions) => {
                        self.stack.extend(solutions.into_iter().map(|bits| (node.clone(), bits)));
                        continue;
                    }
                    None => self.patience = 64 * PATIENCE,
                }
            }
            let choice = |bit: R::Element| Bits::<R>::from([(var, (bit, 1))]);
            self.stack.push((node.clone(), choice(algebra.ring.one())));
            self.stack.push((node, choice(algebra.ring.zero())));
        }
        Ok(None)
    }
}

impl<R: Ring> Node<R> {
    /// About the memory that it takes, and so each node above it.
    fn bytes(&self) -> u64 {
        let terms: usize = self.rows.iter().map(Poly::len).sum();
        (self.words.len() * size_of::<Prefix<R>>() + terms * size_of::<(Monomial, R::Element)>())
            as u64
    }

    /// Substitutes `bits`, then whatever single rows imply, until nothing more follows.
    /// Returns whether anything was substituted, or `None` if the node is dead.
    fn infer(&mut self, algebra: &mut Algebra<R>, mut bits: Bits<R>) -> Result<Option<bool>, Stop> {
        let mut occurrences: Vec<(Var, usize)> = Vec::new();
        let mut changed = false;
        let mut visit: Vec<usize> = (0..self.rows.len()).collect();
        loop {
            let mut substitution = self.assign(algebra, &std::mem::take(&mut bits), &mut changed);
            if let Some(substitution) = substitution.as_mut().filter(|_| self.is_sheared) {
                for word in &mut self.words {
                    word.offset = substitution.apply(algebra, &word.offset)?;
                }
            }
            for &index in &visit {
                if let Some(substitution) = &mut substitution {
                    self.rows[index] = substitution.apply(algebra, &self.rows[index])?;
                }
                algebra.spend(8 + self.rows[index].len())?;
                match self.examine(algebra, &self.rows[index]) {
                    Finding::Dead => return Ok(None),
                    Finding::Bits(var, value, count)
                        if bits.get(&var).is_none_or(|known| known.1 < count) =>
                    {
                        bits.insert(var, (value, count));
                    }
                    _ => {}
                }
            }
            if bits.is_empty() {
                self.rows.retain(|row| !row.is_zero());
                return Ok(Some(changed));
            }
            if self.rows.len() > 8 {
                if occurrences.is_empty() {
                    let rows = self.rows.iter().enumerate();
                    occurrences.extend(
                        rows.flat_map(|(i, row)| algebra.variables(row).map(move |var| (var, i))),
                    );
                    occurrences.sort_unstable();
                    occurrences.dedup();
                }
                let rows_of = |&var: &Var| {
                    occurrences[occurrences.partition_point(|o| o.0 < var)..]
                        .iter()
                        .take_while(move |o| o.0 == var)
                };
                visit = bits.keys().flat_map(rows_of).map(|occurrence| occurrence.1).collect();
                visit.sort_unstable();
                visit.dedup();
            }
        }
    }

    /// Substitutes `line + 2x'` for an `x'` that is congruent to `line` modulo 2.
    fn shear(&mut self, algebra: &mut Algebra<R>, var: Var, line: &Poly<R>) -> Result<(), Stop> {
        let (ring, word) = (algebra.ring.clone(), &mut self.words[var.index()]);
        word.offset = algebra.add_scaled(&word.offset, &ring.power_of_two(word.known), line)?;
        (word.known, word.left, self.is_sheared) = (word.known + 1, word.left - 1, true);
        let rest = if word.left > 0 { algebra.variable(var) } else { Poly::default() };
        let mut substitution =
            Substitution::new([(var, algebra.add_scaled(line, &ring.small(2), &rest)?)]);
        for row in &mut self.rows {
            *row = substitution.apply(algebra, row)?;
        }
        self.rows.retain(|row| !row.is_zero());
        Ok(())
    }

    /// Records the bits, and returns the substitution that brings the rows in line.
    fn assign(
        &mut self,
        algebra: &mut Algebra<R>,
        bits: &Bits<R>,
        changed: &mut bool,
    ) -> Option<Substitution<R>> {
        *changed |= !bits.is_empty();
        let image = |(&var, (value, count)): (&Var, &(R::Element, u32))| {
            let (ring, word) = (&algebra.ring, &mut self.words[var.index()]);
            word.low = ring.add(&word.low, &ring.shl(value, word.known));
            (word.known, word.left) = (word.known + count, word.left - count);
            let mut image = algebra.constant(value.clone());
            if word.left > 0 {
                image.terms.insert(0, (algebra.monomials.variable(var), ring.power_of_two(*count)));
            }
            (var, image)
        };
        (!bits.is_empty()).then(|| Substitution::new(bits.iter().map(image)))
    }

    /// What the terms of least rank say, where `x*x = x`.
    fn examine(&self, algebra: &Algebra<R>, row: &Poly<R>) -> Finding<R> {
        let (ring, monomials) = (&algebra.ring, &algebra.monomials);
        let constant = row.constant(ring);
        let terms = || row.terms.iter().filter(|(m, _)| *m != Monomial::ONE);
        let content = terms().map(|(_, c)| ring.rank(c)).min().unwrap_or(ring.width());
        if ring.rank(&constant) < content {
            return Finding::Dead;
        }
        let least = || terms().filter(|(_, c)| ring.rank(c) == content);
        let Some((first, coefficient)) = least().next() else { return Finding::Nothing };
        let var = monomials.powers(*first)[0].0;
        if !least().all(|(m, _)| matches!(*monomials.powers(*m), [(other, _)] if other == var)) {
            return Finding::Nothing;
        }
        let (count, is_odd) = (least().count(), ring.rank(&constant) == content);
        if count % 2 == 0 {
            return if is_odd { Finding::Dead } else { Finding::Nothing };
        }
        if monomials.as_variable(*first).is_none() {
            return Finding::Bits(var, ring.small(is_odd.into()), 1);
        }
        let others = terms().filter(|(m, _)| m != first).map(|(_, c)| ring.rank(c));
        let count =
            (others.min().unwrap_or(ring.width()) - content).min(self.words[var.index()].left);
        let quotient = ring.shr(&ring.neg(&constant), content);
        let value =
            if count == 1 { quotient } else { ring.mul(&quotient, &ring.normalizer(coefficient)) };
        Finding::Bits(var, ring.low(&value, count), count)
    }
}
