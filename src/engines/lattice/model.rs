//! A problem as rows over a box of integers, and the way from a point of the box back to words.
//!
//! Invariant: every solution of the problem gives a point of the box that meets all rows, and from
//! which `readings` give that solution back.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::Zero;

use super::form::{Form, Row, Unknown, log2};
use crate::algebra::affine::power_of_two;
use crate::term::{Point, Term};

#[derive(Clone, Debug)]
pub(super) struct Model {
    pub unknowns: Vec<Unknown>,
    pub rows: Vec<Row>,
    /// Unknowns that have left the rows. Each rests on later ones and on those that stay.
    pub definitions: Vec<Definition>,
    /// How to read each variable of the problem.
    pub readings: Vec<Reading>,
    /// Terms that are not linear, and that unknowns stand for.
    pub opaque: Vec<(Term, Reading)>,
    /// Whether no two points give the same solution.
    pub is_injective: bool,
    /// Whether the rows say all that the constraints do, provided that it is injective.
    pub is_complete: bool,
    /// Whether some constraint is neither an equation nor a range.
    pub has_unread: bool,
    /// The variables that an `xor` brings in, in that order.
    pub xored_in: Vec<Term>,
}

/// An unknown that equals a form, or is congruent to it.
#[derive(Clone, Debug)]
pub(super) struct Definition {
    pub unknown: usize,
    pub form: Form,
    /// Zero for an equality.
    pub modulus: BigInt,
    /// Which of the congruent values within the bounds it is, from the least up.
    pub choice: Form,
}

/// A word as the XOR of the low bits of one or two forms.
#[derive(Clone, Debug)]
pub(super) struct Reading {
    pub forms: Vec<Form>,
    pub width: u32,
}

impl Reading {
    pub fn value(&self, values: &[BigInt]) -> BigUint {
        let modulus = power_of_two(self.width);
        let word = |form: &Form| form.value(values).mod_floor(&modulus).into_parts().1;
        self.forms.iter().fold(BigUint::ZERO, |sum, form| sum ^ word(form))
    }

    pub fn unknowns(&self) -> impl Iterator<Item = usize> + '_ {
        self.forms.iter().flat_map(Form::unknowns)
    }
}

impl Definition {
    fn unknowns(&self) -> impl Iterator<Item = usize> + '_ {
        self.form.unknowns().chain(self.choice.unknowns())
    }
}

impl Model {
    /// Whether its points are the problem's solutions, one to one.
    pub fn is_exact(&self) -> bool {
        self.is_injective && self.is_complete
    }

    /// Fills in the values of the defined unknowns.
    pub fn define(&self, values: &mut [BigInt]) {
        for Definition { unknown, form, modulus, choice } in self.definitions.iter().rev() {
            let (value, low) = (form.value(values), &self.unknowns[*unknown].low);
            values[*unknown] = match modulus.is_zero() {
                true => value,
                false => (value - low).mod_floor(modulus) + low + modulus * choice.value(values),
            };
        }
    }

    /// The problem's variables at these values of the unknowns.
    pub fn read(&self, values: &[BigInt]) -> Point {
        self.readings.iter().map(|reading| reading.value(values)).collect()
    }

    /// For each unknown, how many rows mention it.
    pub fn occurrences(&self) -> Vec<usize> {
        let mut counts = vec![0; self.unknowns.len()];
        self.rows
            .iter()
            .flat_map(|row| row.form.unknowns())
            .for_each(|unknown| counts[unknown] += 1);
        counts
    }

    /// The unknowns that are in some row, latest first: the coordinates of the lattice.
    pub fn coordinates(&self) -> Vec<usize> {
        let counts = self.occurrences();
        (0..counts.len()).rev().filter(|&unknown| counts[unknown] > 0).collect()
    }

    /// For each unknown, whether it is not defined and a variable rests on it.
    pub fn needed(&self) -> Vec<bool> {
        let mut is_needed = vec![false; self.unknowns.len()];
        self.readings
            .iter()
            .flat_map(Reading::unknowns)
            .for_each(|unknown| is_needed[unknown] = true);
        for definition in &self.definitions {
            if std::mem::take(&mut is_needed[definition.unknown]) {
                definition.unknowns().for_each(|unknown| is_needed[unknown] = true);
            }
        }
        is_needed
    }

    /// The needed unknowns that are in no row, and that have more than one value.
    pub fn free(&self) -> Vec<usize> {
        let (counts, is_needed) = (self.occurrences(), self.needed());
        let is_open = |unknown: usize| self.unknowns[unknown].low < self.unknowns[unknown].high;
        (0..counts.len()).filter(|&u| counts[u] == 0 && is_needed[u] && is_open(u)).collect()
    }

    /// For each unknown, whether a point of the lattice gives its value.
    pub fn determined(&self) -> Vec<bool> {
        let counts = self.occurrences();
        let is_fixed = self.unknowns.iter().map(|unknown| unknown.low == unknown.high);
        let mut is_determined: Vec<bool> =
            is_fixed.zip(counts).map(|(is_fixed, count)| is_fixed || count > 0).collect();
        for definition in self.definitions.iter().rev() {
            is_determined[definition.unknown] =
                definition.unknowns().all(|unknown| is_determined[unknown]);
        }
        is_determined
    }

    /// The logarithm of the number of an unknown's values.
    pub fn entropy(&self, unknown: usize) -> f64 {
        log2(&self.unknowns[unknown].size())
    }

    /// About how many bits a row takes from the box: it holds at one in so many points.
    pub fn information(&self, row: &Row) -> f64 {
        let span = row.form.range(&self.unknowns).size();
        log2(if row.modulus.is_zero() { &span } else { (&span).min(&row.modulus) })
    }

    /// The logarithm of the number of points of the lattice in the box, were they spread evenly.
    pub fn expected(&self) -> f64 {
        let entropy: f64 = self.coordinates().into_iter().map(|u| self.entropy(u)).sum();
        entropy - self.rows.iter().map(|row| self.information(row)).sum::<f64>()
    }
}
