//! The objective of a compiled file: its `min:` line, and its value in an answer.

use std::io::{self, Write};

use bv2sat_encoders::Lit;
use num_bigint::BigInt;

use crate::blast::encoding::WordMap;
use crate::system::Sense;

/// An objective in terms of a file's literals.
#[derive(Clone, Debug)]
pub(crate) struct Goal<L> {
    pub sense: Sense,
    pub is_signed: bool,
    pub word: WordMap<L>,
    /// A sum that differs from its value by a constant. A header does not hold it.
    pub weights: Vec<(L, BigInt)>,
}

impl Goal<Lit> {
    /// Writes the sum that is least for the best value, unless that is constant.
    pub fn write(&self, number: impl Fn(Lit) -> i32, out: &mut dyn Write) -> io::Result<()> {
        if self.weights.is_empty() {
            return Ok(());
        }
        let sign = if self.sense == Sense::Minimize { 1 } else { -1 };
        write!(out, "min:")?;
        for (lit, weight) in &self.weights {
            write!(out, " {:+} x{}", weight * sign, number(*lit))?;
        }
        writeln!(out, " ;")
    }
}
