//! Systems built from Rust expressions.

use std::cell::RefCell;
use std::ops;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::system::{Constraint, Objective, Sense, System, Variable};
use crate::term::{Graph, Op, Side, Sort, Term, WIDEST_EXPONENT};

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
///
/// `/` and `%` are unsigned. By zero they give all ones and the dividend. A `u64` divisor does not wrap.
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

        /// Its value before it wraps, if it is a number.
        fn number(&self) -> Option<u64> {
            None
        }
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

    fn number(&self) -> Option<u64> {
        Some(*self)
    }
}

impl System {
    /// The width of its words. SMT-LIB has no single one, and `field Q` has none.
    pub fn width(&self) -> Option<u32> {
        self.sort?.width()
    }
}

impl Builder {
    /// An empty system modulo 2^`width`.
    pub fn new(width: u32) -> Result<Builder> {
        let system =
            System { sort: Some(Sort::Word(super::checked_width(width)?)), ..System::default() };
        Ok(Builder { system: system.into(), names: RefCell::default(), width })
    }

    /// Goes on with a system that has a [`System::width`]. [`Builder::word`] finds its variables.
    pub fn extending(mut system: System) -> Result<Builder> {
        let Some(width) = system.width() else {
            return Err(Error::Unsupported("only a system of one width can be extended".into()));
        };
        let mut names = FxHashMap::default();
        for (index, variable) in system.variables.iter().enumerate() {
            let term = system.graph.variable_of(index, variable.sort);
            names.insert(variable.name.clone(), system.graph.zero_extend(term, width));
        }
        Ok(Builder { system: system.into(), names: names.into(), width })
    }

    /// The variable of this name, which is declared at its first use.
    pub fn word(&self, name: &str) -> Word<'_> {
        self.variable(name, None)
    }

    /// Like [`Builder::word`], for a variable that is 0 or 1.
    pub fn bit(&self, name: &str) -> Word<'_> {
        self.variable(name, Some(1))
    }

    /// Like [`Builder::word`], for a variable below 2^`bits`, which is at most the width.
    pub fn narrow(&self, name: &str, bits: u32) -> Result<Word<'_>> {
        Ok(self.variable(name, Some(self.checked_bits(bits)?)))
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

    /// Sets the objective of [`System::optimize`], read as unsigned or in two's complement.
    pub fn objective<'a>(&'a self, sense: Sense, word: Word<'a>, is_signed: bool) {
        let term = word.word(self).term;
        self.system.borrow_mut().objective = Some(Objective { term, sense, is_signed });
    }

    /// The system so far.
    pub fn finish(self) -> System {
        self.system.into_inner()
    }

    fn checked_bits(&self, bits: u32) -> Result<u32> {
        match (1..=self.width).contains(&bits) {
            true => Ok(bits),
            false => {
                Err(Error::Limit(format!("{bits} bits are past the limits of 1 to {}", self.width)))
            }
        }
    }

    fn variable(&self, name: &str, bits: Option<u32>) -> Word<'_> {
        let (width, is_bit) = (bits.unwrap_or(self.width), bits == Some(1));
        let term = *self.names.borrow_mut().entry(name.to_owned()).or_insert_with(|| {
            let System { graph, variables, .. } = &mut *self.system.borrow_mut();
            variables.push(Variable { name: name.to_owned(), sort: Sort::Word(width), is_bit });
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
        let width = u64::from(self.builder.width);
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
        let bits = self.builder.checked_bits(bits)?;
        Ok(self.builder.build(|graph| graph.sign_extended_from(self.term, bits)))
    }

    /// A constant to the power of this word, which may have at most 8,192 bits.
    pub fn exponential(self, base: impl Into<BigUint>) -> Result<Word<'a>> {
        if self.builder.width > WIDEST_EXPONENT {
            return Err(Error::Limit(
                "a word as an exponent is past its limit of 8,192 bits".into(),
            ));
        }
        Ok(self.builder.build(|graph| graph.exponential(&base.into(), self.term)))
    }

    fn rotated(self, side: Side, count: impl Operand<'a>) -> Word<'a> {
        let rotate = |graph: &mut Graph, word, count| graph.rotated(side, word, count);
        match count.number() {
            Some(count) => self.derived(count % u64::from(self.builder.width), rotate),
            None => self.derived(count, rotate),
        }
    }

    fn divided(self, op: Op, divisor: impl Operand<'a>) -> Word<'a> {
        match divisor.number() {
            Some(number) => {
                self.builder.build(|graph| graph.divided_by_number(op, self.term, &number.into()))
            }
            None => self.binary(op, divisor),
        }
    }

    fn derived(
        self,
        other: impl Operand<'a>,
        make: impl FnOnce(&mut Graph, Term, Term) -> Term,
    ) -> Word<'a> {
        let other = other.word(self.builder);
        self.builder.build(|graph| make(graph, self.term, other.term))
    }

    fn unary(self, op: Op) -> Word<'a> {
        self.builder.build(|graph| graph.make(op, &[self.term]))
    }

    fn binary(self, op: Op, other: impl Operand<'a>) -> Word<'a> {
        self.derived(other, |graph, a, b| graph.make(op, &[a, b]))
    }
}

impl<'a> Condition<'a> {
    /// That `conclusion` holds if this does.
    #[must_use]
    pub fn implies(self, conclusion: Condition<'a>) -> Condition<'a> {
        !self | conclusion
    }

    /// `then` where this holds, and `otherwise` where it does not.
    pub fn ite(self, then: impl Operand<'a>, otherwise: impl Operand<'a>) -> Word<'a> {
        let then = then.word(self.0.builder);
        then.derived(otherwise, |graph, a, b| graph.make(Op::Ite, &[self.0.term, a, b]))
    }
}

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
