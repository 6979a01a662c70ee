//! The types of number that words are evaluated in.

use std::borrow::Cow;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

/// Natural numbers, which may drop the bits that no word of theirs has.
///
/// `BigUint` holds any word. `u128` is many times as fast, for words of up to 128 bits.
pub(crate) trait Natural: Clone + Default + Ord + From<bool> {
    fn from_big(value: &BigUint) -> Cow<'_, Self>;
    fn to_big(&self) -> BigUint;
    /// The number itself, or `most` if that is less.
    fn at_most(&self, most: u32) -> u32;
    /// 2^width - 1.
    fn ones(width: u32) -> Self;
    fn bit(&self, position: u32) -> bool;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    /// The quotient and the remainder by what is not zero.
    fn over(&self, other: &Self) -> Self;
    fn modulo(&self, other: &Self) -> Self;
    fn and(&self, other: &Self) -> Self;
    fn or(&self, other: &Self) -> Self;
    fn xor(&self, other: &Self) -> Self;
    fn shifted_up(&self, count: u32) -> Self;
    fn shifted_down(&self, count: u32) -> Self;
    /// The number modulo 2^width.
    fn wrapped(self, width: u32) -> Self;

    fn is_zero(&self) -> bool {
        *self == Self::default()
    }

    /// The bits of a word, each flipped.
    fn complement(&self, width: u32) -> Self {
        self.xor(&Self::ones(width))
    }

    /// The negation of a word.
    fn negated(&self, width: u32) -> Self {
        self.complement(width).plus(&true.into()).wrapped(width)
    }
}

/// Methods of two operands, each as an expression in `a` and `b`.
macro_rules! binary {
    ($($name:ident: |$a:ident, $b:ident| $value:expr;)*) => {$(
        fn $name(&self, $b: &Self) -> Self {
            let $a = self;
            $value
        }
    )*};
}

impl Natural for BigUint {
    fn from_big(value: &BigUint) -> Cow<'_, Self> {
        Cow::Borrowed(value)
    }

    fn to_big(&self) -> BigUint {
        self.clone()
    }

    fn at_most(&self, most: u32) -> u32 {
        self.to_u32().map_or(most, |value| value.min(most))
    }

    fn ones(width: u32) -> Self {
        super::ones(width)
    }

    fn bit(&self, position: u32) -> bool {
        BigUint::bit(self, position.into())
    }

    binary! {
        plus: |a, b| a + b;
        times: |a, b| a * b;
        over: |a, b| a / b;
        modulo: |a, b| a % b;
        and: |a, b| a & b;
        or: |a, b| a | b;
        xor: |a, b| a ^ b;
    }

    fn shifted_up(&self, count: u32) -> Self {
        self << count
    }

    fn shifted_down(&self, count: u32) -> Self {
        self >> count
    }

    fn wrapped(self, width: u32) -> Self {
        super::wrap(self, width)
    }
}

impl Natural for u128 {
    fn from_big(value: &BigUint) -> Cow<'_, Self> {
        let digits = value.iter_u64_digits().take(2).rev();
        Cow::Owned(digits.fold(0, |high, digit| high << u64::BITS | u128::from(digit)))
    }

    fn to_big(&self) -> BigUint {
        (*self).into()
    }

    fn at_most(&self, most: u32) -> u32 {
        (*self).min(most.into()) as u32
    }

    fn ones(width: u32) -> Self {
        u128::MAX.shifted_down(u128::BITS - width)
    }

    fn bit(&self, position: u32) -> bool {
        self.shifted_down(position) & 1 == 1
    }

    binary! {
        plus: |a, b| a.wrapping_add(*b);
        times: |a, b| a.wrapping_mul(*b);
        over: |a, b| a / b;
        modulo: |a, b| a % b;
        and: |a, b| a & b;
        or: |a, b| a | b;
        xor: |a, b| a ^ b;
    }

    fn shifted_up(&self, count: u32) -> Self {
        self.checked_shl(count).unwrap_or(0)
    }

    fn shifted_down(&self, count: u32) -> Self {
        self.checked_shr(count).unwrap_or(0)
    }

    fn wrapped(self, width: u32) -> Self {
        self & Self::ones(width)
    }
}
