//! Builders whose words are residues.

use num_bigint::BigUint;

use super::Builder;
use super::word::Word;
use crate::error::{Error, Result};
use crate::system::System;
use crate::term::{Modulus, Op, Sort, wrap};

impl Builder {
    /// An empty system modulo any number from 2 up.
    ///
    /// Its words are residues. They have `+`, `-`, `*`, [`Word::pow`], `/` by a constant with an
    /// inverse, the unsigned comparisons, choices and tables. Whatever reads the bits or the sign
    /// of a word is an error of [`Builder::try_finish`].
    ///
    /// ```
    /// let builder = bv2sat::Builder::modulo(101u8)?;
    /// builder.require("root", builder.word("x").pow(2).equals(17));
    /// let count = builder.try_finish()?.count(&Default::default(), &bv2sat::Control::new())?;
    /// assert_eq!(count, 2u8.into());
    /// # Ok::<(), bv2sat::Error>(())
    /// ```
    pub fn modulo(modulus: impl Into<BigUint>) -> Result<Builder> {
        let modulus = Modulus::new(modulus.into()).map_err(|why| Error::Limit(why.into()))?;
        let sort = Some(Sort::Word(modulus.width()));
        Builder::extending(System { sort, modulus: Some(modulus), ..System::default() })
    }

    /// The value of a number as a word of this width.
    pub(super) fn reduced(&self, value: BigUint, width: u32) -> BigUint {
        match &self.modulus {
            Some(modulus) if width == self.width => value % modulus.value(),
            _ => wrap(value, width),
        }
    }

    pub(super) fn number(&self, value: BigUint, width: u32) -> Word<'_> {
        self.build(|graph| graph.constant(self.reduced(value, width), width))
    }

    /// Under a modulus, keeps the slip of asking for `what`.
    pub(super) fn refuse_on_residues(&self, what: &str) {
        if self.modulus.is_some() {
            self.note_slip(format!("{what} has no meaning under a modulus"));
        }
    }

    fn note_slip(&self, message: String) {
        self.slip.borrow_mut().get_or_insert(message);
    }
}

impl<'a> Word<'a> {
    /// An operator on this residue, and on `other` if it takes two.
    pub(super) fn modular(self, modulus: &Modulus, op: Op, other: Word<'a>) -> Word<'a> {
        let builder = self.builder;
        if matches!(op, Op::Eq | Op::Ult) {
            return self.combined(other, |graph, a, b| graph.make(op, &[a, b]));
        }
        if self.width() != modulus.width() {
            builder.note_mixed_widths(modulus.width(), self.width());
            return self;
        }
        self.combined(other, |graph, a, b| match op {
            Op::Neg => modulus.negate(graph, a),
            Op::Pow(exponent) => modulus.power(graph, a, exponent),
            Op::Add => modulus.add(graph, a, b),
            Op::Mul => modulus.multiply(graph, a, b),
            Op::Udiv => {
                let divisor = graph.value(b).cloned();
                divisor.and_then(|divisor| modulus.divide(graph, a, &divisor)).unwrap_or_else(
                    || {
                        let message =
                            "under a modulus, a divisor must be a constant with an inverse";
                        builder.note_slip(message.into());
                        a
                    },
                )
            }
            _ => {
                builder.refuse_on_residues("an operator on bits, on a sign or for a remainder");
                if op == Op::Slt { graph.make(op, &[a, b]) } else { a }
            }
        })
    }
}
