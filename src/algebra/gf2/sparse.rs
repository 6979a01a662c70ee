//! Elimination on rows that list their columns. The caller chooses each pivot.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A row without the pivots of those before it.
#[derive(Debug)]
pub(crate) struct Reduced {
    /// The earlier rows that were added to it.
    pub added: Vec<usize>,
    /// The columns that are left.
    pub support: Vec<usize>,
    /// How many entries that touched.
    pub work: usize,
}

pub(crate) struct Elimination {
    /// Each row with its pivot.
    pub rows: Vec<(usize, Reduced)>,
    row_of: Vec<Option<usize>>,
    /// The row being reduced; `None` where it has never had an entry.
    odd: Vec<Option<bool>>,
}

impl Elimination {
    pub fn new(columns: usize) -> Elimination {
        Elimination { rows: Vec::new(), row_of: vec![None; columns], odd: vec![None; columns] }
    }

    /// Clears the known pivots from a row.
    pub fn reduce(&mut self, support: &[usize]) -> Reduced {
        let (mut added, mut touched, mut work) = (Vec::new(), Vec::new(), 0);
        let mut due = BinaryHeap::new();
        let mut next = Some(support);
        while let Some(support) = next {
            work += support.len();
            for &index in support {
                if self.odd[index].is_none() {
                    touched.push(index);
                    due.extend(self.row_of[index].map(Reverse));
                }
                self.odd[index] = Some(self.odd[index] != Some(true));
            }
            let row = std::iter::from_fn(|| due.pop())
                .find(|row| self.odd[self.rows[row.0].0] == Some(true));
            added.extend(row.map(|row| row.0));
            next = row.map(|row| &self.rows[row.0].1.support[..]);
        }
        touched.retain(|&index| self.odd[index].take() == Some(true));
        Reduced { added, support: touched, work }
    }

    /// Keeps a reduced row, with one of its columns for its pivot.
    pub fn insert(&mut self, row: Reduced, pivot: usize) {
        self.row_of[pivot] = Some(self.rows.len());
        self.rows.push((pivot, row));
    }
}
