//! Rust's operators on words.

use std::ops;

use super::word::Word;
use super::word::sealed::Operand;
use crate::term::Op;

impl<'a, T: Operand<'a>> ops::Div<T> for Word<'a> {
    type Output = Word<'a>;
    fn div(self, divisor: T) -> Word<'a> {
        self.divided(Op::Udiv, divisor)
    }
}

impl<'a, T: Operand<'a>> ops::Rem<T> for Word<'a> {
    type Output = Word<'a>;
    fn rem(self, divisor: T) -> Word<'a> {
        self.divided(Op::Urem, divisor)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $op:ident),*) => {$(
        impl<'a, T: Operand<'a>> ops::$name<T> for Word<'a> {
            type Output = Word<'a>;
            fn $method(self, other: T) -> Word<'a> {
                self.binary(Op::$op, other)
            }
        }
    )*};
}
operators!(Add add Add, Mul mul Mul, BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor);

macro_rules! shifts {
    ($($name:ident $method:ident $op:ident),*) => {$(
        impl<'a> ops::$name for Word<'a> {
            type Output = Word<'a>;
            fn $method(self, count: Word<'a>) -> Word<'a> {
                self.binary(Op::$op, count)
            }
        }

        impl<'a> ops::$name<u32> for Word<'a> {
            type Output = Word<'a>;
            fn $method(self, count: u32) -> Word<'a> {
                self.binary(Op::$op, u64::from(count.min(self.width())))
            }
        }
    )*};
}
shifts!(Shl shl Shl, Shr shr Lshr);

impl<'a, T: Operand<'a>> ops::Sub<T> for Word<'a> {
    type Output = Word<'a>;
    fn sub(self, other: T) -> Word<'a> {
        self.binary(Op::Add, other.word(self.builder, self.width()).unary(Op::Neg))
    }
}

impl<'a> ops::Neg for Word<'a> {
    type Output = Word<'a>;
    fn neg(self) -> Word<'a> {
        self.unary(Op::Neg)
    }
}

impl<'a> ops::Not for Word<'a> {
    type Output = Word<'a>;
    fn not(self) -> Word<'a> {
        self.unary(Op::Not)
    }
}
