//! Echelon form over GF(2) on packed rows, by the method of the Four Russians.
//!
//! The columns are taken a machine word at a time. The pivots within that word are found first.
//! Tables of their sums then clear the word from every other row with eight XORs.

use crate::budget::{Budget, Stop};

pub(crate) const WORD: usize = u64::BITS as usize;
/// Each table holds the sums of this many pivots.
const TABLE_BITS: usize = 8;
const TABLES: usize = WORD / TABLE_BITS;
/// The tables cover this many words of a row at a time, so that they stay in the cache.
const TILE: usize = 32;
/// For fewer rows than this, making the tables costs more than it saves.
const LEAST_TABLE_ROWS: usize = 96;
/// A unit of work is this many XORs of words.
const WORDS_PER_UNIT: usize = 8;

/// An equation: a bit for each column, and then a word that holds the right side.
pub(crate) type Row = Vec<u64>;

#[derive(Debug)]
pub(crate) struct Echelon {
    /// For each column, the row that starts there.
    pivots: Vec<Option<Row>>,
    /// Whether the rows so far imply 0 = 1.
    pub is_contradictory: bool,
}

impl Echelon {
    pub fn new(columns: usize) -> Echelon {
        Echelon { pivots: vec![None; columns], is_contradictory: false }
    }

    /// The index of the right side in a row.
    pub fn words(&self) -> usize {
        self.pivots.len().div_ceil(WORD)
    }

    pub fn is_pivot(&self, column: usize) -> bool {
        self.pivots[column].is_some()
    }

    /// The columns in which no row starts.
    pub fn free_columns(&self) -> Vec<usize> {
        (0..self.pivots.len()).filter(|&column| !self.is_pivot(column)).collect()
    }

    pub fn insert(&mut self, mut rows: Vec<Row>, budget: &mut Budget) -> Result<(), Stop> {
        for word in 0..self.words() {
            budget.spend(rows.len() as u64)?;
            self.find_pivots(word, &mut rows, budget)?;
            let mut touched: Vec<&mut Row> = rows.iter_mut().filter(|row| row[word] != 0).collect();
            if touched.len() >= LEAST_TABLE_ROWS {
                self.clear_by_tables(word, &mut touched, budget)?;
            } else {
                touched.iter_mut().try_for_each(|row| self.clear(word, row, budget))?;
            }
        }
        self.is_contradictory |= rows.iter().any(|row| row[self.words()] != 0);
        Ok(())
    }

    /// Moves rows to the pivots of a word, until those span that word of all the others.
    /// Afterwards no pivot of the word has a bit in the column of another.
    fn find_pivots(
        &mut self,
        word: usize,
        rows: &mut Vec<Row>,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let first = word * WORD;
        let (mut heads, mut taken) = ([0u64; WORD], 0u64);
        for (bit, pivot) in self.pivots[first..].iter().take(WORD).enumerate() {
            if let Some(pivot) = pivot {
                (heads[bit], taken) = (pivot[word], taken | 1 << bit);
            }
        }
        for row in rows.iter_mut().filter(|row| row[word] != 0) {
            if taken == u64::MAX {
                break;
            }
            budget.spend((row[word] & taken).count_ones().into())?;
            if ones(row[word] & taken).fold(row[word], |rest, bit| rest ^ heads[bit]) == 0 {
                continue;
            }
            let mut row = std::mem::take(row);
            self.clear(word, &mut row, budget)?;
            let new = row[word].trailing_zeros() as usize;
            for bit in ones(taken) {
                if let Some(pivot) = &mut self.pivots[first + bit]
                    && pivot[word] >> new & 1 == 1
                {
                    budget.spend(cost(row.len() - word))?;
                    add(&mut pivot[word..], &row[word..]);
                    heads[bit] = pivot[word];
                }
            }
            (heads[new], taken) = (row[word], taken | 1 << new);
            self.pivots[first + new] = Some(row);
        }
        rows.retain(|row| !row.is_empty());
        Ok(())
    }

    /// Clears the columns of a word's pivots from one row.
    fn clear(&self, word: usize, row: &mut Row, budget: &mut Budget) -> Result<(), Stop> {
        for bit in ones(row[word]) {
            if let Some(pivot) = &self.pivots[word * WORD + bit] {
                budget.spend(cost(row.len() - word))?;
                add(&mut row[word..], &pivot[word..]);
            }
        }
        Ok(())
    }

    fn clear_by_tables(
        &self,
        word: usize,
        rows: &mut [&mut Row],
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let heads: Vec<u64> = rows.iter().map(|row| row[word]).collect();
        let tile = TILE.min(self.words() + 1 - word);
        let mut tables = vec![0u64; (TABLES << TABLE_BITS) * tile];
        for start in (word..=self.words()).step_by(tile) {
            let length = tile.min(self.words() + 1 - start);
            for (number, table) in tables.chunks_mut(tile << TABLE_BITS).enumerate() {
                budget.spend(cost(length) << TABLE_BITS)?;
                for index in 1..1usize << TABLE_BITS {
                    let (done, entry) = table.split_at_mut(index * tile);
                    entry[..tile].copy_from_slice(&done[(index & (index - 1)) * tile..][..tile]);
                    let column =
                        word * WORD + number * TABLE_BITS + index.trailing_zeros() as usize;
                    if let Some(Some(pivot)) = self.pivots.get(column) {
                        add(&mut entry[..length], &pivot[start..]);
                    }
                }
            }
            for (row, head) in rows.iter_mut().zip(&heads) {
                budget.spend(cost(TABLES * length))?;
                let [a, b, c, d, e, f, g, h]: [&[u64]; TABLES] = std::array::from_fn(|number| {
                    let index = usize::from(head.to_le_bytes()[number]);
                    &tables[(number << TABLE_BITS | index) * tile..][..length]
                });
                for (i, value) in row[start..][..length].iter_mut().enumerate() {
                    *value ^= a[i] ^ b[i] ^ c[i] ^ d[i] ^ e[i] ^ f[i] ^ g[i] ^ h[i];
                }
            }
        }
        Ok(())
    }

    /// Completes 64 solutions at once, one in each bit of `lanes`, from their free columns.
    /// Lanes outside `affine` solve the system with zeros on its right side.
    pub fn substitute(
        &self,
        lanes: &mut [u64],
        affine: u64,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        for (column, pivot) in self.pivots.iter().enumerate().rev() {
            let Some(row) = pivot else { continue };
            lanes[column] = 0;
            let mut sum = if row[self.words()] == 0 { 0 } else { affine };
            let mut steps = 0;
            for word in column / WORD..self.words() {
                steps += 1 + u64::from(row[word].count_ones());
                sum = ones(row[word]).fold(sum, |sum, bit| sum ^ lanes[word * WORD + bit]);
            }
            budget.spend(1 + steps / 4)?;
            lanes[column] = sum;
        }
        Ok(())
    }
}

/// The positions of the set bits, lowest first.
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}

fn add(sum: &mut [u64], addend: &[u64]) {
    sum.iter_mut().zip(addend).for_each(|(sum, addend)| *sum ^= addend);
}

fn cost(words: usize) -> u64 {
    (1 + words / WORDS_PER_UNIT) as u64
}
