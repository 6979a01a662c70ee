//! Operators on constants, which are applied at once and build no term.
//!
//! Integers are exact. A word that is constant gives just what its term would, so a program does
//! the same on a test vector as on unknowns.

use num_bigint::BigUint;
use num_traits::{One, Pow};

use super::operand::{EXACT_BITS, Exact, Operand, Origin, Terms, too_large};
use super::operators::{exponent, negative_count, shift_count};
use crate::error::Fault;
use crate::input::sys::integer::Integer;
use crate::input::sys::lexer::Binary;
use crate::term::{Sort, WIDEST_EXPONENT};

/// The most factors that are kept as hints for factoring a modulus.
const MOST_FACTORS: usize = 1024;

impl Terms {
    /// Whether an operation on these is to be folded, if they are all constant.
    pub fn folds(&self, operands: &[&Operand]) -> bool {
        self.is_exact || operands.iter().any(|operand| operand.is_folded())
    }

    /// The width at which an operation on these constants wraps, if it does.
    pub fn wrapping(&self, operands: &[&Operand]) -> Option<u32> {
        let is_exact = self.is_exact || operands.iter().all(|operand| operand.is_integer());
        match self.sort {
            Sort::Word(width) if !is_exact => Some(width),
            _ => None,
        }
    }

    /// The words' values, if an operation on them is to be folded and they are all constant.
    pub fn constant_words<const N: usize>(
        &mut self,
        operands: [&Operand; N],
    ) -> Option<[Integer; N]> {
        if !self.folds(&operands) {
            return None;
        }
        let mut values = [Integer::ZERO; N];
        for (value, operand) in values.iter_mut().zip(operands) {
            *value = self.word_value(operand)?;
        }
        Some(values)
    }

    /// The result of an operation on constant words, given its value before it wraps.
    pub fn wrapped(&mut self, value: Integer, width: u32, operands: &[&Operand]) -> Operand {
        let is_cut =
            |operand: &&Operand| matches!(&operand.exact, Exact::Value(v) if !self.fits(v, width));
        let has_wrapped = !self.fits(&value, width) || operands.iter().any(is_cut);
        let value = self.reduced(&value, width);
        self.meter.count_number(value.bits());
        Operand { has_wrapped, ..Operand::constant(value, Origin::Word, operands[0].offset) }
    }

    /// Whether an integer is a word of this width, or a residue, as it is.
    pub fn fits(&self, value: &Integer, width: u32) -> bool {
        value.fits(width) && self.modulus.as_ref().is_none_or(|m| value.magnitude() < *m.value())
    }

    /// The result of an operation on integers.
    pub fn unwrapped(&mut self, value: Integer, operands: &[&Operand]) -> Operand {
        self.meter.count_number(value.bits());
        let has_wrapped = operands.iter().any(|operand| operand.has_wrapped);
        Operand { has_wrapped, ..Operand::constant(value, Origin::Integer, operands[0].offset) }
    }

    pub fn fold_unary(&mut self, op: fn(&Integer) -> Integer, a: &Operand) -> Option<Operand> {
        if !self.folds(&[a]) {
            return None;
        }
        let result = op(&self.integer(a)?);
        Some(match self.wrapping(&[a]) {
            Some(width) => self.wrapped(result, width, &[a]),
            None => self.unwrapped(result, &[a]),
        })
    }

    /// The result if both operands are constant, and one of them comes from a program.
    pub fn fold_binary(
        &mut self,
        op: Binary,
        at: usize,
        a: &Operand,
        b: &Operand,
    ) -> Result<Option<Operand>, Fault> {
        let is_natural = |side: &Operand| {
            side.origin == Origin::Numerals
                && matches!(&side.exact, Exact::Value(v) if v.is_positive())
        };
        let divides = matches!(op, Binary::Over | Binary::Remainder | Binary::Right);
        if !(self.folds(&[a, b]) || self.is_entry && divides && is_natural(a) && is_natural(b)) {
            return Ok(None);
        }
        if self.wrapping(&[a, b]).is_none()
            && let (Some(x), Some(y)) = (self.integer(a), self.integer(b))
            && !self.needs_words(op, a, &x, &y)
        {
            match op {
                Binary::Power | Binary::Caret if !matches!(b.exact, Exact::No) => {
                    exponent(b, op, at)?;
                }
                Binary::Left | Binary::Right if y.is_negative() => {
                    return Err(negative_count(b.offset));
                }
                Binary::Over | Binary::Remainder if y == Integer::ZERO => {
                    return Err(Fault::new(at, "this divides an integer by zero"));
                }
                _ => {}
            }
            if let (Some(factors), Binary::Times) = (&mut self.factors, op)
                && factors.len() < MOST_FACTORS
            {
                factors.extend([x.magnitude(), y.magnitude()]);
            }
            match integer_operator(op, &x, &y) {
                Exact::Value(value) => return Ok(Some(self.unwrapped(value, &[a, b]))),
                _ if self.is_exact => return Err(too_large(at)),
                _ => {}
            }
        }
        // Other operators on residues fold as their terms are built, or are refused there.
        if self.modulus.is_some() && !matches!(op, Binary::Plus | Binary::Minus | Binary::Times) {
            return Ok(None);
        }
        match (self.sort, self.constant_words([a, b])) {
            (Sort::Word(width), Some(values)) => {
                let value = self.word_operator(op, at, [a, b], values, width)?;
                Ok(Some(self.wrapped(value, width, &[a, b])))
            }
            _ => Ok(None),
        }
    }

    /// Whether an operator on integers has no integer as its result: `~0 >> i` is a mask of the
    /// width, and under `field Q` or a modulus, `i/2` may be a fraction.
    fn needs_words(&self, op: Binary, a: &Operand, x: &Integer, y: &Integer) -> bool {
        match op {
            _ if self.is_exact => false,
            Binary::Right => a.origin == Origin::Numerals && x.is_negative(),
            Binary::Over if self.sort == Sort::Rational || self.modulus.is_some() => {
                *y == Integer::ZERO || x.divided(y).1 != Integer::ZERO
            }
            _ => false,
        }
    }

    /// A number that is congruent to the result on two words with the values `x` and `y`.
    fn word_operator(
        &mut self,
        op: Binary,
        at: usize,
        [a, b]: [&Operand; 2],
        [x, y]: [Integer; 2],
        width: u32,
    ) -> Result<Integer, Fault> {
        Ok(match op {
            Binary::Plus => &x + &y,
            Binary::Minus => &x - &y,
            Binary::Times => &x * &y,
            Binary::And => &x & &y,
            Binary::Xor => &x ^ &y,
            Binary::Or => &x | &y,
            Binary::Left => x.shifted_left(constant_count(b, &y, width)?),
            Binary::Right => x.shifted_right(constant_count(b, &y, width)?),
            Binary::Over | Binary::Remainder => {
                let divisor = self.literal_divisor(a, b, width).map_or(y, Integer::from);
                let (quotient, remainder) = match divisor {
                    Integer::ZERO => (Integer::ONE.negated(), x),
                    _ => x.divided(&divisor),
                };
                if op == Binary::Over { quotient } else { remainder }
            }
            Binary::Power | Binary::Caret => {
                let is_word = op == Binary::Power && !b.is_integer() && width <= WIDEST_EXPONENT;
                let power = match exponent(b, op, at) {
                    Err(_) if is_word => y.magnitude(),
                    power => power?.into(),
                };
                self.meter.steps += power.bits() * u64::from(width.div_ceil(u64::BITS)).pow(2);
                x.magnitude().modpow(&power, &(BigUint::one() << width)).into()
            }
        })
    }
}

/// The count of a shift, whose value as a word is `word`.
pub(super) fn constant_count(count: &Operand, word: &Integer, width: u32) -> Result<u64, Fault> {
    Ok(shift_count(count, width)?.or(word.up_to(width)).unwrap_or(width).into())
}

/// An operator on integers. No exponent or count is negative, and no divisor is zero.
pub(super) fn integer_operator(op: Binary, a: &Integer, b: &Integer) -> Exact {
    let count = b.to_u64().unwrap_or(u64::MAX);
    let (size, is_positive) = match op {
        Binary::Power | Binary::Caret => {
            (a.bits().saturating_sub(1).saturating_mul(count), a.is_positive())
        }
        Binary::Left if a.bits() > 0 => (a.bits().saturating_add(count), a.is_positive()),
        Binary::Times if a.bits().min(b.bits()) > 0 => {
            (a.bits() + b.bits(), a.is_negative() == b.is_negative())
        }
        _ => (0, true),
    };
    Exact::Value(match op {
        _ if size > EXACT_BITS => return if is_positive { Exact::Huge } else { Exact::Lost },
        Binary::Power | Binary::Caret => Pow::pow(a.to_big(), count).into(),
        Binary::Over => a.divided(b).0,
        Binary::Remainder => a.divided(b).1,
        Binary::Times => a * b,
        Binary::Plus => a + b,
        Binary::Minus => a - b,
        Binary::Left => a.shifted_left(count.min(EXACT_BITS)),
        Binary::Right => a.shifted_right(count),
        Binary::And => a & b,
        Binary::Xor => a ^ b,
        Binary::Or => a | b,
    })
}
