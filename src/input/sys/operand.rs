//! What the operators of the `.sys` language build.
//!
//! Words wrap, but exponents, shift counts and moduli do not, so an operand that is constant
//! also carries its value as an integer.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Pow, Signed, ToPrimitive, Zero};

use super::lexer::{Binary, Relation};
use crate::error::Fault;
use crate::term::{Graph, MAX_WIDTH, Node, Op, Sort, Term, WIDEST_EXPONENT};

/// Constants of more bits are known only modulo 2^w.
const EXACT_BITS: u64 = 4 * MAX_WIDTH as u64;

#[derive(Clone, Debug)]
pub(super) enum Exact {
    /// Not an integer constant.
    No,
    Value(BigInt),
    /// Positive, and past [`EXACT_BITS`].
    Huge,
    /// Computed from a huge constant.
    Lost,
}

#[derive(Clone, Debug)]
pub(super) struct Operand {
    pub term: Term,
    pub exact: Exact,
    /// The radix, if this is a numeral, its negation, or a power of it.
    pub literal: Option<u32>,
    pub offset: usize,
}

/// Builds terms of one width, or rational ones.
#[derive(Debug)]
pub(super) struct Terms<'a> {
    pub graph: &'a mut Graph,
    pub sort: Sort,
    pub warnings: Vec<Fault>,
}

impl Terms<'_> {
    pub fn width(&self) -> u32 {
        self.sort.bits()
    }

    pub fn warn(&mut self, warning: Fault) {
        self.warnings.push(warning);
    }

    pub fn number(
        &mut self,
        value: BigUint,
        is_exact: bool,
        radix: u32,
        offset: usize,
    ) -> Result<Operand, Fault> {
        let term = match self.sort {
            Sort::Rational if !is_exact => {
                return Err(Fault::new(offset, "this number is past the limit of 65,537 digits"));
            }
            Sort::Rational if value.bits() <= 1 => self.graph.constant(value.clone(), 1),
            Sort::Rational => self.graph.ratio(BigRational::from_integer(value.clone().into())),
            Sort::Word(width) => self.graph.constant(value.clone(), width),
        };
        let exact = if is_exact { Exact::Value(value.into()) } else { Exact::Huge };
        Ok(Operand { term, exact, literal: Some(radix), offset })
    }

    pub fn negate(&mut self, a: Operand, offset: usize) -> Operand {
        let exact = match a.exact {
            Exact::Value(value) => Exact::Value(-value),
            Exact::No => Exact::No,
            _ => Exact::Lost,
        };
        Operand { term: self.arithmetic(Op::Neg, &[a.term]), exact, literal: a.literal, offset }
    }

    pub fn complement(&mut self, a: Operand, offset: usize) -> Result<Operand, Fault> {
        if self.sort == Sort::Rational {
            return Err(Fault::new(offset, "`~` has no meaning under `field Q`")
                .hint("for a bit, write 1 - b"));
        }
        let exact = match a.exact {
            Exact::Value(value) => Exact::Value(!value),
            Exact::No => Exact::No,
            _ => Exact::Lost,
        };
        Ok(Operand { term: self.graph.not(a.term), exact, literal: None, offset })
    }

    /// `at` is where the operator stands.
    pub fn binary(
        &mut self,
        op: Binary,
        at: usize,
        a: Operand,
        b: Operand,
    ) -> Result<Operand, Fault> {
        let term = match op {
            Binary::Power | Binary::Caret => self.power(op, at, &a, &b)?,
            Binary::Over | Binary::Remainder if self.sort == Sort::Rational => {
                return self.fraction(op, at, &a, &b);
            }
            Binary::Over => self.divide(Op::Udiv, &a, &b),
            Binary::Remainder => self.divide(Op::Urem, &a, &b),
            Binary::Times => self.arithmetic(Op::Mul, &[a.term, b.term]),
            Binary::Plus => self.arithmetic(Op::Add, &[a.term, b.term]),
            Binary::Minus => {
                let negated = self.arithmetic(Op::Neg, &[b.term]);
                self.arithmetic(Op::Add, &[a.term, negated])
            }
            Binary::Left => self.shift(Op::Shl, at, &a, &b)?,
            Binary::Right => self.shift(Op::Lshr, at, &a, &b)?,
            Binary::And => self.bitwise(Op::And, &a, &b)?,
            Binary::Xor => self.bitwise(Op::Xor, &a, &b)?,
            Binary::Or => self.bitwise(Op::Or, &a, &b)?,
        };
        let literal = a.literal.filter(|_| is_power(op) && !matches!(b.exact, Exact::No));
        Ok(Operand { term, exact: fold(op, a.exact, b.exact), literal, offset: a.offset })
    }

    /// The constraint `a relation b`, on the low `bits` if those are given.
    pub fn relate(
        &mut self,
        relation: Relation,
        signed: bool,
        bits: Option<u32>,
        [a, b]: [&Operand; 2],
    ) -> Result<Term, Fault> {
        let (op, sides, negated) = match (relation, if signed { Op::Slt } else { Op::Ult }) {
            (Relation::Equal, _) => (Op::Eq, [a, b], false),
            (Relation::Unequal, _) => (Op::Eq, [a, b], true),
            (Relation::Less, less) => (less, [a, b], false),
            (Relation::AtMost, less) => (less, [b, a], true),
            (Relation::Greater, less) => (less, [b, a], false),
            (Relation::AtLeast, less) => (less, [a, b], true),
        };
        if op != Op::Eq && self.sort != Sort::Rational {
            sides.iter().try_for_each(|side| self.check_fit(side, signed))?;
        }
        let sides = sides.map(|side| match bits {
            None => side.term,
            Some(0) => self.graph.constant(0u8, 1),
            Some(bits) => self.graph.extract(side.term, 0, bits),
        });
        let holds = self.graph.make(op, &sides);
        Ok(if negated { self.graph.not(holds) } else { holds })
    }

    /// The exponent of a modulus.
    pub fn modulus(&self, m: &Operand) -> Result<u32, Fault> {
        if self.sort == Sort::Rational {
            return Err(Fault::new(m.offset, "`mod` has no meaning under `field Q`"));
        }
        match &m.exact {
            Exact::Value(m)
                if m.is_positive()
                    && m.magnitude().count_ones() == 1
                    && m.bits() <= u64::from(self.width()) + 1 =>
            {
                Ok(m.bits() as u32 - 1)
            }
            _ => Err(Fault::new(
                m.offset,
                format!("a modulus must be a power of two up to 2^{}", self.width()),
            )
            .hint("`(mod 2^4)` compares the low 4 bits; for another modulus, write x % 7 = 3")),
        }
    }

    fn arithmetic(&mut self, op: Op, operands: &[Term]) -> Term {
        self.graph.insert(Node::new(op, self.width(), operands))
    }

    fn power(&mut self, op: Binary, at: usize, base: &Operand, b: &Operand) -> Result<Term, Fault> {
        let is_caret = op == Binary::Caret;
        if is_caret && b.literal.is_some_and(|radix| radix != 10) {
            let warning = Fault::new(at, "`^` is a power, and this exponent looks like a mask");
            self.warn(warning.hint("write `xor` for the bitwise operator, or `**` for the power"));
        }
        match (&base.exact, &b.exact) {
            (Exact::Value(value), Exact::No) if !is_caret && self.sort != Sort::Rational => {
                if self.width() > WIDEST_EXPONENT {
                    let message = "a word as an exponent is past its limit of 8,192 bits";
                    return Err(Fault::new(b.offset, message));
                }
                let base = value.mod_floor(&(BigInt::from(1) << self.width()));
                Ok(self.graph.exponential(base.magnitude(), b.term))
            }
            _ => Ok(self.arithmetic(Op::Pow(exponent(b, op, at)?), &[base.term])),
        }
    }

    /// A literal divisor does not wrap. Any other constant does, and then draws a warning.
    fn divide(&mut self, op: Op, a: &Operand, b: &Operand) -> Term {
        let wraps = |side: &Operand| match &side.exact {
            Exact::Value(value) => value.bits() > self.width().into(),
            exact => matches!(exact, Exact::Huge | Exact::Lost),
        };
        if let Some(side) = [Some(a), b.literal.is_none().then_some(b)]
            .into_iter()
            .flatten()
            .find(|side| wraps(side))
        {
            let message =
                format!("this constant wraps modulo 2^{} before the division", self.width());
            self.warn(
                Fault::new(side.offset, message).hint("only a literal divisor does not wrap"),
            );
        }
        match (&b.exact, b.literal) {
            (Exact::Value(value), Some(_)) if !value.is_negative() => {
                self.graph.divided_by_number(op, a.term, value.magnitude())
            }
            (Exact::Huge, Some(_)) => {
                self.graph.divided_by_number(op, a.term, &(BigUint::from(1u8) << self.width()))
            }
            _ => self.graph.make(op, &[a.term, b.term]),
        }
    }

    fn fraction(
        &mut self,
        op: Binary,
        at: usize,
        a: &Operand,
        b: &Operand,
    ) -> Result<Operand, Fault> {
        if op == Binary::Remainder {
            return Err(Fault::new(at, "`%` has no meaning under `field Q`"));
        }
        let divisor = match &b.exact {
            Exact::Value(value) => Some(BigRational::from_integer(value.clone())),
            _ => self.graph.rational(b.term),
        };
        let Some(divisor) = divisor.filter(|divisor| !divisor.is_zero()) else {
            let fault =
                Fault::new(b.offset, "under `field Q`, a divisor must be a non-zero constant");
            return Err(fault.hint("multiply the other side instead"));
        };
        let reciprocal = self.graph.ratio(divisor.recip());
        let term = self.arithmetic(Op::Mul, &[a.term, reciprocal]);
        Ok(Operand { term, exact: Exact::No, literal: None, offset: a.offset })
    }

    pub fn shift(
        &mut self,
        op: Op,
        at: usize,
        a: &Operand,
        count: &Operand,
    ) -> Result<Term, Fault> {
        let count = match &count.exact {
            _ if self.sort == Sort::Rational => {
                return Err(Fault::new(at, "shifts have no meaning under `field Q`"));
            }
            Exact::No => count.term,
            Exact::Value(value) if value.is_negative() => {
                return Err(Fault::new(count.offset, "a shift count cannot be negative"));
            }
            Exact::Value(value) => self
                .graph
                .constant(value.to_u32().unwrap_or(u32::MAX).min(self.width()), self.width()),
            Exact::Huge => self.graph.constant(self.width(), self.width()),
            Exact::Lost => {
                return Err(Fault::new(count.offset, "this shift count is too large to compute"));
            }
        };
        Ok(self.graph.make(op, &[a.term, count]))
    }

    fn bitwise(&mut self, op: Op, a: &Operand, b: &Operand) -> Result<Term, Fault> {
        if let Some(side) = [a, b].iter().find(|side| self.graph.sort(side.term) == Sort::Rational)
        {
            let message = "under `field Q`, the operands of `xor`, `&` and `|` must be bits";
            return Err(Fault::new(side.offset, message).hint("declare them on a `bit` line"));
        }
        Ok(self.graph.make(op, &[a.term, b.term]))
    }

    /// A literal that wrapped would turn a comparison into one that nobody meant.
    fn check_fit(&self, side: &Operand, signed: bool) -> Result<(), Fault> {
        let (Some(radix), width) = (side.literal, self.width()) else { return Ok(()) };
        let hint = match &side.exact {
            Exact::Value(value) if value.is_negative() && !signed => {
                "comparisons are unsigned unless the constraint starts with `signed`".into()
            }
            Exact::Value(value) if value.is_negative() && (!value).bits() < width.into() => {
                return Ok(());
            }
            // In hexadecimal or binary, a number is a pattern of bits.
            Exact::Value(value)
                if !value.is_negative()
                    && value.bits() + u64::from(signed && radix == 10) <= width.into() =>
            {
                return Ok(());
            }
            _ if signed => format!("signed values run from -2^{0} to 2^{0} - 1", width - 1),
            _ => format!("unsigned values run from 0 to 2^{width} - 1"),
        };
        Err(Fault::new(side.offset, format!("this number does not fit the width of {width} bits"))
            .hint(hint))
    }
}

pub(super) fn is_power(op: Binary) -> bool {
    matches!(op, Binary::Power | Binary::Caret)
}

fn exponent(operand: &Operand, op: Binary, at: usize) -> Result<u64, Fault> {
    let too_large = || Fault::new(operand.offset, "this exponent is past the limit of 2^64 - 1");
    match &operand.exact {
        Exact::No if op == Binary::Power => {
            Err(Fault::new(at, "the exponent of `**` may be a word only if the base is a constant"))
        }
        Exact::No => {
            Err(Fault::new(at, "`^` is a power, and its exponent must be a whole constant").hint(
                "`xor` is the bitwise operator; for a constant to the power of a word, write 2**x",
            ))
        }
        Exact::Value(value) if value.is_negative() => {
            Err(Fault::new(operand.offset, "an exponent cannot be negative")
                .hint("for an inverse, add a variable y and the constraint x*y = 1"))
        }
        Exact::Value(value) => value.to_u64().ok_or_else(too_large),
        _ => Err(too_large()),
    }
}

/// The integer value of an operation whose exponent or shift count is known to be valid.
fn fold(op: Binary, a: Exact, b: Exact) -> Exact {
    let (a, b) = match (a, b) {
        (Exact::Value(a), Exact::Value(b)) => (a, b),
        (Exact::No, _) | (_, Exact::No) => return Exact::No,
        _ => return Exact::Lost,
    };
    let count = b.to_u64().unwrap_or(u64::MAX);
    let (size, positive) = match op {
        Binary::Power | Binary::Caret => {
            (a.bits().saturating_sub(1).saturating_mul(count), a.is_positive())
        }
        Binary::Left if a.bits() > 0 => (a.bits().saturating_add(count), a.is_positive()),
        Binary::Times if a.bits().min(b.bits()) > 0 => (a.bits() + b.bits(), a.sign() == b.sign()),
        _ => (0, true),
    };
    Exact::Value(match op {
        _ if size > EXACT_BITS => return if positive { Exact::Huge } else { Exact::Lost },
        Binary::Power | Binary::Caret => Pow::pow(a, count),
        // These are unsigned operators on words, which integers match only in part.
        Binary::Over | Binary::Remainder if a.is_negative() || !b.is_positive() => {
            return Exact::No;
        }
        Binary::Over => a / b,
        Binary::Remainder => a % b,
        Binary::Times => a * b,
        Binary::Plus => a + b,
        Binary::Minus => a - b,
        Binary::Left => a << count.min(EXACT_BITS),
        Binary::Right => a >> count.min(4 * EXACT_BITS),
        Binary::And => a & b,
        Binary::Xor => a ^ b,
        Binary::Or => a | b,
    })
}
