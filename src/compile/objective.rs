//! The objective of a compiled file: its `min:` line, and its value in an answer.

use std::collections::BTreeMap;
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
}

impl Goal<Lit> {
    /// Writes the sum that is least for the best value, unless that is constant.
    pub fn write(&self, number: impl Fn(Lit) -> i32, out: &mut dyn Write) -> io::Result<()> {
        let mut weights: BTreeMap<u32, BigInt> = BTreeMap::new();
        for (position, &bit) in
            self.word.bits.iter().enumerate().filter(|entry| !entry.1.is_constant())
        {
            let is_sign = self.is_signed && position + 1 == self.word.bits.len();
            let lowers = (self.sense == Sense::Maximize) ^ is_sign ^ (number(bit) < 0);
            *weights.entry(number(bit).unsigned_abs()).or_default() +=
                BigInt::from(if lowers { -1 } else { 1 }) << position;
        }
        if weights.is_empty() {
            return Ok(());
        }
        write!(out, "min:")?;
        weights.iter().try_for_each(|(variable, weight)| write!(out, " {weight:+} x{variable}"))?;
        writeln!(out, " ;")
    }
}
