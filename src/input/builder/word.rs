//! Words, and the functions that keep their width.

use num_bigint::BigUint;

use self::sealed::Operand;
use super::condition::Condition;
use super::{Builder, checked_bits};
use crate::error::{Error, Result};
use crate::term::{Graph, Op, Side, Term, WIDEST_EXPONENT, WordFunction};

/// A word of a [`Builder`]. Arithmetic wraps, `^` is exclusive or, and `>>` is logical.
///
/// `/` and `%` are unsigned. By zero they give all ones and the dividend. A `u64` divisor does not wrap.
/// The two words of an operator have one width, and a `u64` beside a word takes that word's.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    pub(super) builder: &'a Builder,
    pub(super) term: Term,
}

pub(super) mod sealed {
    /// A word or a `u64`.
    pub trait Operand<'a> {
        /// A number becomes a word of this width.
        fn word(self, builder: &'a super::Builder, width: u32) -> super::Word<'a>;

        /// Its value before it wraps, if it is a number.
        fn number(&self) -> Option<u64> {
            None
        }

        /// Its width, if it is a word.
        fn own_width(&self) -> Option<u32> {
            None
        }
    }
}

impl<'a> Operand<'a> for Word<'a> {
    fn word(self, builder: &'a Builder, _: u32) -> Word<'a> {
        builder.own(self)
    }

    fn own_width(&self) -> Option<u32> {
        Some(self.width())
    }
}

impl<'a> Operand<'a> for u64 {
    fn word(self, builder: &'a Builder, width: u32) -> Word<'a> {
        builder.number(self.into(), width)
    }

    fn number(&self) -> Option<u64> {
        Some(*self)
    }
}

impl<'a> Word<'a> {
    /// This word to a power.
    #[must_use]
    pub fn pow(self, exponent: u64) -> Word<'a> {
        self.unary(Op::Pow(exponent))
    }

    /// That this word equals another, or a `u64` modulo 2^width.
    pub fn equals(self, other: impl Operand<'a>) -> Condition<'a> {
        Condition(self.binary(Op::Eq, other))
    }

    /// That this word is less than another, both read as unsigned.
    pub fn less(self, other: Word<'a>) -> Condition<'a> {
        Condition(self.binary(Op::Ult, other))
    }

    /// That this word is less than another, both read in two's complement.
    pub fn signed_less(self, other: Word<'a>) -> Condition<'a> {
        Condition(self.binary(Op::Slt, other))
    }

    /// That this word is at most another, both read as unsigned.
    pub fn at_most(self, other: Word<'a>) -> Condition<'a> {
        !other.less(self)
    }

    /// That this word is at most another, both read in two's complement.
    pub fn signed_at_most(self, other: Word<'a>) -> Condition<'a> {
        !other.signed_less(self)
    }

    /// The signed quotient, rounded towards zero.
    #[must_use]
    pub fn sdiv(self, divisor: impl Operand<'a>) -> Word<'a> {
        self.derived(divisor, Graph::signed_quotient)
    }

    /// The signed remainder, which has the sign of this word.
    #[must_use]
    pub fn srem(self, divisor: impl Operand<'a>) -> Word<'a> {
        self.derived(divisor, Graph::signed_remainder)
    }

    /// A shift to the right that copies the top bit.
    #[must_use]
    pub fn ashr(self, count: impl Operand<'a>) -> Word<'a> {
        let width = u64::from(self.width());
        match count.number() {
            Some(count) => self.binary(Op::Ashr, count.min(width)),
            None => self.binary(Op::Ashr, count),
        }
    }

    /// A rotation to the left, by a count modulo the width.
    #[must_use]
    pub fn rotl(self, count: impl Operand<'a>) -> Word<'a> {
        self.rotated(Side::Left, count)
    }

    /// A rotation to the right, by a count modulo the width.
    #[must_use]
    pub fn rotr(self, count: impl Operand<'a>) -> Word<'a> {
        self.rotated(Side::Right, count)
    }

    /// The low `bits` of this word, with the highest of them copied upwards.
    pub fn sext(self, bits: u32) -> Result<Word<'a>> {
        self.builder.refuse_on_residues("`sext`");
        let bits = checked_bits(bits, self.width())?;
        Ok(self.builder.build(|graph| graph.sign_extended_from(self.term, bits)))
    }

    /// A constant to the power of this word, which may have at most 8,192 bits.
    pub fn exponential(self, base: impl Into<BigUint>) -> Result<Word<'a>> {
        self.builder.refuse_on_residues("a variable as an exponent");
        if self.width() > WIDEST_EXPONENT {
            return Err(Error::Limit(
                "a word as an exponent is past its limit of 8,192 bits".into(),
            ));
        }
        Ok(self.builder.build(|graph| graph.exponential(&base.into(), self.term)))
    }

    /// The bits from `high` down to `low`, as a number of this word's width. [`Word::extract`]
    /// gives a narrower word.
    pub fn bits(self, high: u32, low: u32) -> Result<Word<'a>> {
        self.extract(high, low)?.zero_extend(self.width())
    }

    /// The number of its bits that are 1.
    #[must_use]
    pub fn popcount(self) -> Word<'a> {
        self.function(WordFunction::Popcount)
    }

    /// 1 if an odd number of its bits are 1, and otherwise 0.
    #[must_use]
    pub fn parity(self) -> Word<'a> {
        self.function(WordFunction::Parity)
    }

    /// The number of zeros above its highest 1. For 0 that is the width.
    #[must_use]
    pub fn clz(self) -> Word<'a> {
        self.function(WordFunction::LeadingZeros)
    }

    /// The number of zeros below its lowest 1. For 0 that is the width.
    #[must_use]
    pub fn ctz(self) -> Word<'a> {
        self.function(WordFunction::TrailingZeros)
    }

    /// Its bytes in reverse order. The width has to be a multiple of 8.
    pub fn bswap(self) -> Result<Word<'a>> {
        match WordFunction::ByteSwap.refusal(self.width()) {
            Some(reason) => Err(Error::Unsupported(reason)),
            None => Ok(self.function(WordFunction::ByteSwap)),
        }
    }

    /// The lesser of two words, read as unsigned.
    #[must_use]
    pub fn min(self, other: impl Operand<'a>) -> Word<'a> {
        self.combined(other, Graph::least)
    }

    /// The greater of two words, read as unsigned.
    #[must_use]
    pub fn max(self, other: impl Operand<'a>) -> Word<'a> {
        self.combined(other, Graph::greatest)
    }

    /// The low half of the carry-less product.
    #[must_use]
    pub fn clmul(self, other: impl Operand<'a>) -> Word<'a> {
        self.derived(other, Graph::carryless_product)
    }

    fn function(self, function: WordFunction) -> Word<'a> {
        self.builder.refuse_on_residues("a function of a word's bits");
        self.builder.build(|graph| graph.word_function(function, self.term))
    }

    fn rotated(self, side: Side, count: impl Operand<'a>) -> Word<'a> {
        let rotate = |graph: &mut Graph, word, count| graph.rotated(side, word, count);
        match count.number() {
            Some(count) => self.derived(count % u64::from(self.width()), rotate),
            None => self.derived(count, rotate),
        }
    }

    pub(super) fn divided(self, op: Op, divisor: impl Operand<'a>) -> Word<'a> {
        match divisor.number().filter(|_| self.builder.modulus.is_none()) {
            Some(number) => {
                self.builder.build(|graph| graph.divided_by_number(op, self.term, &number.into()))
            }
            None => self.binary(op, divisor),
        }
    }

    /// [`Word::combined`] for an operator that residues lack.
    fn derived(
        self,
        other: impl Operand<'a>,
        make: impl FnOnce(&mut Graph, Term, Term) -> Term,
    ) -> Word<'a> {
        self.builder.refuse_on_residues("an operator on bits or on a sign");
        self.combined(other, make)
    }

    pub(super) fn combined(
        self,
        other: impl Operand<'a>,
        make: impl FnOnce(&mut Graph, Term, Term) -> Term,
    ) -> Word<'a> {
        let mut other = other.word(self.builder, self.width());
        if other.width() != self.width() {
            self.builder.note_mixed_widths(self.width(), other.width());
            other = self;
        }
        self.builder.build(|graph| make(graph, self.term, other.term))
    }

    pub(super) fn unary(self, op: Op) -> Word<'a> {
        match &self.builder.modulus {
            Some(modulus) => self.modular(modulus, op, self),
            None => self.builder.build(|graph| graph.make(op, &[self.term])),
        }
    }

    pub(super) fn binary(self, op: Op, other: impl Operand<'a>) -> Word<'a> {
        match &self.builder.modulus {
            Some(modulus) => self.modular(modulus, op, other.word(self.builder, self.width())),
            None => self.combined(other, |graph, a, b| graph.make(op, &[a, b])),
        }
    }
}
