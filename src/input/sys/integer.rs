//! Exact integers. Those that fit a machine word, as loop variables do, need no allocation.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Sub};
use std::rc::Rc;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer as _;
use num_traits::{One, Signed, ToPrimitive};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Integer {
    Small(i64),
    /// Never a value that `Small` can hold.
    Big(Rc<BigInt>),
}

use Integer::{Big, Small};

impl From<BigInt> for Integer {
    fn from(value: BigInt) -> Integer {
        value.to_i64().map_or_else(|| Big(Rc::new(value)), Small)
    }
}

impl From<BigUint> for Integer {
    fn from(value: BigUint) -> Integer {
        BigInt::from(value).into()
    }
}

impl From<u64> for Integer {
    fn from(value: u64) -> Integer {
        i64::try_from(value).map_or_else(|_| Big(Rc::new(value.into())), Small)
    }
}

impl Integer {
    pub const ZERO: Integer = Small(0);
    pub const ONE: Integer = Small(1);

    pub fn to_big(&self) -> BigInt {
        match self {
            Small(value) => (*value).into(),
            Big(value) => BigInt::clone(value),
        }
    }

    pub fn to_u64(&self) -> Option<u64> {
        match self {
            Small(value) => value.to_u64(),
            Big(value) => value.to_u64(),
        }
    }

    /// The value, if it is from 0 to `most`.
    pub fn up_to(&self, most: u32) -> Option<u32> {
        self.to_u64()?.to_u32().filter(|&value| value <= most)
    }

    pub fn magnitude(&self) -> BigUint {
        self.to_big().into_parts().1
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Small(value) => *value < 0,
            Big(value) => value.is_negative(),
        }
    }

    pub fn is_positive(&self) -> bool {
        !self.is_negative() && *self != Integer::ZERO
    }

    /// The length of its magnitude.
    pub fn bits(&self) -> u64 {
        match self {
            Small(value) => (u64::BITS - value.unsigned_abs().leading_zeros()).into(),
            Big(value) => value.bits(),
        }
    }

    /// Whether it is from 0 to 2^width - 1.
    pub fn fits(&self, width: u32) -> bool {
        !self.is_negative() && self.bits() <= width.into()
    }

    /// The value modulo 2^width.
    pub fn wrapped(&self, width: u32) -> Integer {
        match self {
            Small(value) if width < i64::BITS => Small(value & !(-1 << width)),
            _ if self.fits(width) => self.clone(),
            _ => (self.to_big() & ((BigInt::one() << width) - 1u8)).into(),
        }
    }

    /// The value of its low `width` bits in two's complement.
    pub fn signed(&self, width: u32) -> Integer {
        let low = self.wrapped(width);
        if low.fits(width - 1) { low } else { &low - &Integer::ONE.shifted_left(width.into()) }
    }

    pub fn negated(&self) -> Integer {
        &Integer::ZERO - self
    }

    pub fn complement(&self) -> Integer {
        &Small(-1) - self
    }

    pub fn shifted_left(&self, count: u64) -> Integer {
        match self {
            Small(0) => Integer::ZERO,
            Small(value) if self.bits() + count < i64::BITS.into() => Small(value << count),
            _ => (self.to_big() << count).into(),
        }
    }

    /// Rounds down.
    pub fn shifted_right(&self, count: u64) -> Integer {
        match self {
            Small(value) => Small(value >> count.min(u64::from(i64::BITS) - 1)),
            Big(value) => (&**value >> count.min(value.bits())).into(),
        }
    }

    /// The quotient, rounded down, and its remainder. The divisor is not zero.
    pub fn divided(&self, divisor: &Integer) -> (Integer, Integer) {
        if let (Small(a), Small(b @ 1..)) = (self, divisor) {
            return (Small(a.div_euclid(*b)), Small(a.rem_euclid(*b)));
        }
        let (quotient, remainder) = self.to_big().div_mod_floor(&divisor.to_big());
        (quotient.into(), remainder.into())
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $small:expr;)*) => {$(
        impl $name for &Integer {
            type Output = Integer;
            fn $method(self, other: &Integer) -> Integer {
                match (self, other) {
                    (Small(a), Small(b)) if let Some(result) = $small(*a, *b) => Small(result),
                    (Big(a), Big(b)) => (&**a).$method(&**b).into(),
                    _ => self.to_big().$method(other.to_big()).into(),
                }
            }
        }
    )*};
}
operators! {
    Add add i64::checked_add;
    Sub sub i64::checked_sub;
    Mul mul i64::checked_mul;
    BitAnd bitand |a, b| Some(a & b);
    BitOr bitor |a, b| Some(a | b);
    BitXor bitxor |a, b| Some(a ^ b);
}

impl Ord for Integer {
    fn cmp(&self, other: &Integer) -> Ordering {
        match (self, other) {
            (Small(a), Small(b)) => a.cmp(b),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Integer {
    fn partial_cmp(&self, other: &Integer) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Small(value) => value.fmt(f),
            Big(value) => value.fmt(f),
        }
    }
}
