//! Bitwise functions in the conjunction basis.
//!
//! A bitwise function of a few words is a linear combination of their conjunctions, with the
//! Möbius transform of its truth table as coefficients. Conjunctions of two or more are atoms.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::atoms::{Unknowns, Value};
use crate::algebra::{Poly, Ring};
use crate::budget::Stop;
use crate::term::{Op, ones};

const MOST_LEAVES: usize = 6;
/// A mask with at most this many changes between 0 and 1 is written as slices.
const MOST_EDGES: u64 = 8;

/// A function of some classes of values. Bit `i` of a row's number is the value of leaf `i`.
#[derive(Clone, Debug)]
struct Table {
    leaves: SmallVec<[usize; MOST_LEAVES]>,
    rows: u64,
}

impl Table {
    fn leaf(class: usize) -> Table {
        Table { leaves: smallvec![class], rows: 0b10 }
    }

    /// The rows over a superset of the leaves.
    fn over(&self, leaves: &[usize]) -> u64 {
        let places: SmallVec<[usize; MOST_LEAVES]> =
            self.leaves.iter().map(|leaf| leaves.partition_point(|other| other < leaf)).collect();
        let own = |row: usize| {
            places.iter().enumerate().fold(0, |own, (i, place)| own | (row >> place & 1) << i)
        };
        (0..1 << leaves.len()).fold(0, |rows, row| rows | (self.rows >> own(row) & 1) << row)
    }
}

fn union(tables: &[Table; 2]) -> SmallVec<[usize; MOST_LEAVES]> {
    let mut leaves: SmallVec<_> =
        tables.iter().flat_map(|table| table.leaves.iter().copied()).collect();
    leaves.sort_unstable();
    leaves.dedup();
    leaves
}

/// The bitwise functions that some classes of values are known to be.
#[derive(Debug, Default)]
pub(super) struct Tables(FxHashMap<usize, Table>);

impl Tables {
    pub fn apply<R: Ring>(
        &mut self,
        unknowns: &mut Unknowns<R>,
        op: Op,
        a: &Value<R>,
        b: &Value<R>,
    ) -> Result<Value<R>, Stop> {
        let mut tables = [self.table(unknowns, a)?, self.table(unknowns, b)?];
        if union(&tables).len() > MOST_LEAVES {
            tables = [Table::leaf(unknowns.class(a)?), Table::leaf(unknowns.class(b)?)];
        }
        let leaves = union(&tables);
        let [p, q] = tables.map(|table| table.over(&leaves));
        let rows = match op {
            Op::And => p & q,
            Op::Or => p | q,
            _ => p ^ q,
        };
        let mut weights: Vec<i64> =
            (0..1 << leaves.len()).map(|row| (rows >> row & 1) as i64).collect();
        unknowns.algebra.spend(4 * weights.len())?;
        for leaf in 0..leaves.len() {
            for row in (0..weights.len()).filter(|row| row >> leaf & 1 == 1) {
                weights[row] -= weights[row ^ 1 << leaf];
            }
        }
        let mut parts = Vec::new();
        for (row, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0) {
            let chosen = leaves.iter().enumerate().filter(|(i, _)| row >> i & 1 == 1);
            parts.push((weight, unknowns.conjunction(chosen.map(|(_, &leaf)| leaf), a.width)?));
        }
        let value = unknowns.combine(&parts, a.width)?;
        let class = unknowns.class(&value)?;
        self.0.entry(class).or_insert(Table { leaves, rows });
        Ok(value)
    }

    /// The value as a known function, as the complement of one, or else as a new leaf.
    fn table<R: Ring>(
        &mut self,
        unknowns: &mut Unknowns<R>,
        value: &Value<R>,
    ) -> Result<Table, Stop> {
        let (class, complement) = (unknowns.class(value)?, unknowns.complement(value)?);
        let opposite = unknowns.class(&complement)?;
        let flipped =
            self.0.get(&opposite).map(|table| Table { rows: !table.rows, ..table.clone() });
        Ok(self.0.entry(class).or_insert_with(|| flipped.unwrap_or(Table::leaf(class))).clone())
    }
}

impl<R: Ring> Unknowns<R> {
    /// A sum that is known to be a value of this width, not just congruent to one.
    fn combine(&mut self, parts: &[(i64, Value<R>)], width: u32) -> Result<Value<R>, Stop> {
        let ring = self.algebra.ring.clone();
        let mut sum = Poly::default();
        for (weight, part) in parts {
            let magnitude = ring.small(weight.unsigned_abs());
            let factor = if *weight < 0 { ring.neg(&magnitude) } else { magnitude };
            sum = self.algebra.add_scaled(&sum, &factor, &part.poly)?;
        }
        Ok(self.wrapped(
            sum,
            width,
            parts.iter().all(|(_, part)| part.bits.is_some()).then_some(width),
        ))
    }

    fn conjunction(
        &mut self,
        leaves: impl Iterator<Item = usize>,
        width: u32,
    ) -> Result<Value<R>, Stop> {
        let ring = self.algebra.ring.clone();
        let (mut words, mut mask): (SmallVec<[usize; 3]>, BigUint) = (SmallVec::new(), ones(width));
        for leaf in leaves {
            match &self.members[leaf].poly {
                poly if poly.is_constant() => mask &= ring.natural(&poly.constant(&ring)),
                _ => words.push(leaf),
            }
        }
        let whole = match words[..] {
            [] => return Ok(self.constant(&mask, width)),
            [word] => self.members[word].clone(),
            _ => self.atom_of_classes(Op::And, words.clone(), width),
        };
        // With its top bit set, a mask leaves what its complement does not.
        let (mut parts, mut sign) = (Vec::new(), 1);
        if mask.bit(u64::from(width) - 1) {
            parts.push((1, whole.clone()));
            (mask, sign) = (mask ^ ones(width), -1);
        }
        let edges = &mask ^ (&mask >> 1u8);
        if edges.count_ones() > MOST_EDGES {
            words.push(self.class(&self.constant(&mask, width))?);
            parts.push((sign, self.atom_of_classes(Op::And, words, width)));
        } else {
            for edge in (0..edges.bits()).filter(|&edge| edges.bit(edge)) {
                let low = self.slice(&whole, 0, edge as u32 + 1)?;
                parts.push((if mask.bit(edge) { sign } else { -sign }, self.exact(&low)?));
            }
        }
        self.combine(&parts, width)
    }
}
