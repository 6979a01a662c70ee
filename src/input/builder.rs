//! Systems built from Rust expressions.

use std::cell::RefCell;
use std::ops;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::system::{Constraint, System, Variable};
use crate::term::{Graph, Op, Term};

/// Builds a [`System`] of one width with Rust's operators.
///
/// ```
/// let builder = bv2sat::Builder::new(8)?;
/// let x = builder.word("x");
/// builder.require("root", (x * x).equals(17));
/// let count = builder.finish().count(&Default::default(), &bv2sat::Control::new())?;
/// assert_eq!(count, 4u8.into());
/// # Ok::<(), bv2sat::Error>(())
/// ```
///
/// # Panics
///
/// Combining the words of two builders panics.
#[derive(Debug)]
pub struct Builder {
    system: RefCell<System>,
    names: RefCell<FxHashMap<String, Term>>,
    width: u32,
}

/// A word of a [`Builder`]. Arithmetic wraps, `^` is exclusive or, and `>>` is logical.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    builder: &'a Builder,
    term: Term,
}

/// A statement about words. Combine them with `!`, `&` and `|`.
#[derive(Clone, Copy, Debug)]
pub struct Condition<'a>(Word<'a>);

mod sealed {
    /// A word or a `u64`.
    pub trait Operand<'a> {
        fn word(self, builder: &'a super::Builder) -> super::Word<'a>;
    }
}
use sealed::Operand;

impl<'a> Operand<'a> for Word<'a> {
    fn word(self, builder: &'a Builder) -> Word<'a> {
        assert!(std::ptr::eq(self.builder, builder), "these words belong to two builders");
        self
    }
}

impl<'a> Operand<'a> for u64 {
    fn word(self, builder: &'a Builder) -> Word<'a> {
        builder.constant(self)
    }
}

impl Builder {
    /// An empty system modulo 2^`width`.
    pub fn new(width: u32) -> Result<Builder> {
        let system = System { width: Some(super::checked_width(width)?), ..System::default() };
        Ok(Builder { system: system.into(), names: RefCell::default(), width })
    }

    /// The variable of this name, which is declared at its first use.
    pub fn word(&self, name: &str) -> Word<'_> {
        self.variable(name, false)
    }

    /// Like [`Builder::word`], for a variable that is 0 or 1.
    pub fn bit(&self, name: &str) -> Word<'_> {
        self.variable(name, true)
    }

    /// A constant, modulo 2^width.
    pub fn constant(&self, value: impl Into<BigUint>) -> Word<'_> {
        self.build(|graph| graph.constant(value, self.width))
    }

    /// Adds a constraint, which a core will call `label`.
    pub fn require<'a>(&'a self, label: &str, condition: Condition<'a>) {
        let constraint = Constraint {
            label: label.to_owned(),
            text: String::new(),
            term: condition.0.word(self).term,
        };
        self.system.borrow_mut().constraints.push(constraint);
    }

    /// The system so far.
    pub fn finish(self) -> System {
        self.system.into_inner()
    }

    fn variable(&self, name: &str, is_bit: bool) -> Word<'_> {
        let width = if is_bit { 1 } else { self.width };
        let term = *self.names.borrow_mut().entry(name.to_owned()).or_insert_with(|| {
            let System { graph, variables, .. } = &mut *self.system.borrow_mut();
            variables.push(Variable { name: name.to_owned(), width, is_bit });
            let term = graph.variable(variables.len() - 1, width);
            graph.zero_extend(term, self.width)
        });
        Word { builder: self, term }
    }

    fn build(&self, make: impl FnOnce(&mut Graph) -> Term) -> Word<'_> {
        Word { builder: self, term: make(&mut self.system.borrow_mut().graph) }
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

    fn unary(self, op: Op) -> Word<'a> {
        self.builder.build(|graph| graph.make(op, &[self.term]))
    }

    fn binary(self, op: Op, other: impl Operand<'a>) -> Word<'a> {
        let other = other.word(self.builder);
        self.builder.build(|graph| graph.make(op, &[self.term, other.term]))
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
                self.binary(Op::$op, u64::from(count.min(self.builder.width)))
            }
        }
    )*};
}
shifts!(Shl shl Shl, Shr shr Lshr);

impl<'a, T: Operand<'a>> ops::Sub<T> for Word<'a> {
    type Output = Word<'a>;
    fn sub(self, other: T) -> Word<'a> {
        self.binary(Op::Add, other.word(self.builder).unary(Op::Neg))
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

impl<'a> ops::Not for Condition<'a> {
    type Output = Condition<'a>;
    fn not(self) -> Condition<'a> {
        Condition(!self.0)
    }
}

impl<'a> ops::BitAnd for Condition<'a> {
    type Output = Condition<'a>;
    fn bitand(self, other: Condition<'a>) -> Condition<'a> {
        Condition(self.0 & other.0)
    }
}

impl<'a> ops::BitOr for Condition<'a> {
    type Output = Condition<'a>;
    fn bitor(self, other: Condition<'a>) -> Condition<'a> {
        Condition(self.0 | other.0)
    }
}
