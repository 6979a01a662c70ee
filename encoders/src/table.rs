//! Lookups in tables of constants.
//!
//! An affine column is a parity. The others are a shared decision diagram, and get the clauses of
//! a cover or of the table's relation where those are better. Each distinct table is worked out
//! once.

mod cover;
mod implicates;

use num_bigint::BigUint;

use crate::cell::Template;
use crate::circuit::{Circuit, Lit};

/// The prime implicates of a relation are found among 3^pins clauses, each held against every row.
const MOST_RELATED_PINS: usize = 10;
const MOST_RELATED_INPUTS: usize = 6;
/// Past this, the clauses of a cover are too long to propagate.
const MOST_COVERED_INPUTS: usize = 10;
/// The clauses of a choice in a diagram.
const CLAUSES_PER_CHOICE: usize = 4;

/// One bit of each entry. The length is a power of two.
pub(crate) type Column = Vec<bool>;

impl Circuit {
    /// The low `width` bits of the entry at `index`, or zeros past the table's end. Bits are
    /// listed lowest first.
    pub fn look_up(&mut self, entries: &[BigUint], index: &[Lit], width: usize) -> Vec<Lit> {
        let used = index.len().min(entries.len().next_power_of_two().ilog2() as usize);
        let in_range = self.all(index[used..].iter().map(|&bit| !bit));
        let (inputs, keys) = reachable(&index[..used]);
        let length = entries.iter().map(BigUint::bits).max().unwrap_or(0).min(width as u64);
        let (mut bits, mut columns, mut places) = (vec![Lit::FALSE; width], Vec::new(), Vec::new());
        for (position, own) in bits.iter_mut().enumerate().take(length as usize) {
            let bit = |&key: &usize| entries.get(key).is_some_and(|e| e.bit(position as u64));
            let column: Column = keys.iter().map(bit).collect();
            if let Some(parity) = self.parity(&column, &inputs) {
                *own = parity;
                continue;
            }
            let known = columns.iter().position(|other| *other == column);
            places.push((position, known.unwrap_or(columns.len())));
            columns.extend(known.is_none().then_some(column));
        }
        let outputs = self.columns(columns, &inputs);
        places.into_iter().for_each(|(position, place)| bits[position] = outputs[place]);
        bits.into_iter().map(|bit| self.and(in_range, bit)).collect()
    }

    fn parity(&mut self, column: &[bool], inputs: &[Lit]) -> Option<Lit> {
        let flips = |at: usize| column[1 << at] != column[0];
        let follows = |row: usize| {
            column[row] == column[row & (row - 1)] ^ flips(row.trailing_zeros() as usize)
        };
        let summands = (0..inputs.len()).filter(|&at| flips(at));
        ((1..column.len()).all(follows))
            .then(|| summands.fold(column[0].into(), |sum, at| self.xor(sum, inputs[at])))
    }

    /// A literal for each of some distinct columns.
    fn columns(&mut self, columns: Vec<Column>, inputs: &[Lit]) -> Vec<Lit> {
        let outputs: Vec<Lit> = columns.iter().map(|column| self.diagram(column, inputs)).collect();
        if columns.is_empty() || inputs.len() > MOST_COVERED_INPUTS {
            return outputs;
        }
        let known = self.templates.entry(columns).or_insert_with_key(|columns| template(columns));
        match known.clone() {
            Some(clauses) => self.cell(inputs, outputs, clauses),
            None => outputs,
        }
    }

    fn diagram(&mut self, column: &[bool], inputs: &[Lit]) -> Lit {
        let mut rows: Vec<Lit> = column.iter().map(|&bit| bit.into()).collect();
        for &input in inputs {
            rows = rows.chunks(2).map(|pair| self.ite(input, pair[1], pair[0])).collect();
        }
        rows[0]
    }
}

/// The distinct bits of an index that are not constant, and the key for each of their values.
fn reachable(index: &[Lit]) -> (Vec<Lit>, Vec<usize>) {
    let positions = |wanted: Lit| (0..index.len()).filter(move |&at| index[at] == wanted);
    let mask = |wanted: Lit| positions(wanted).map(|at| 1 << at).sum::<usize>();
    let (mut inputs, mut keys) = (Vec::new(), vec![mask(Lit::TRUE)]);
    for &bit in index.iter().filter(|bit| !bit.is_constant()) {
        if !inputs.contains(&bit) && !inputs.contains(&!bit) {
            inputs.push(bit);
            let halves = [mask(!bit), mask(bit)];
            keys = halves.iter().flat_map(|half| keys.iter().map(move |key| key | half)).collect();
        }
    }
    (inputs, keys)
}

/// The clauses for some columns, unless their diagram has fewer.
fn template(columns: &[Column]) -> Option<Template> {
    let inputs = columns[0].len().ilog2() as usize;
    if inputs <= MOST_RELATED_INPUTS && inputs + columns.len() <= MOST_RELATED_PINS {
        return Some(implicates::clauses(columns).into());
    }
    let mut clauses = Vec::new();
    for (output, column) in (inputs as i32 + 1..).zip(columns) {
        cover::define(column, 1, output, &mut clauses);
    }
    let mut trial = Circuit::new(usize::MAX);
    let pins: Vec<Lit> = (0..inputs).map(|_| trial.input()).collect();
    columns.iter().for_each(|column| _ = trial.diagram(column, &pins));
    if clauses.iter().filter(|&&pin| pin == 0).count() > CLAUSES_PER_CHOICE * trial.gates().len() {
        return None;
    }
    // A search for a key goes through an S-box backwards as often as forwards.
    for (input, column) in (1..).zip(inverse(columns).unwrap_or_default()) {
        cover::define(&column, inputs as i32 + 1, input, &mut clauses);
    }
    Some(clauses.into())
}

/// The columns as the bits of a number, in one row.
fn entry(columns: &[Column], row: usize) -> usize {
    columns.iter().rev().fold(0, |entry, column| entry << 1 | usize::from(column[row]))
}

/// The columns of the inverse, if the table is a permutation.
fn inverse(columns: &[Column]) -> Option<Vec<Column>> {
    let rows = columns[0].len();
    if rows.ilog2() as usize != columns.len() {
        return None;
    }
    let mut keys = vec![None; rows];
    (0..rows).for_each(|row| keys[entry(columns, row)] = Some(row));
    (0..columns.len())
        .map(|at| keys.iter().map(|&key| Some(key? >> at & 1 == 1)).collect())
        .collect()
}
