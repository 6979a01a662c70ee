//! The terms that the operators of the `.sys` language build.

use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::Zero;

use super::constants::integer_operator;
use super::operand::{Exact, Operand, Origin, Terms, no_bits};
use crate::error::Fault;
use crate::input::sys::integer::Integer;
use crate::input::sys::lexer::{Binary, Relation};
use crate::term::{Node, Op, Sort, Term, WIDEST_EXPONENT};

impl Terms {
    pub fn negate(&mut self, a: Operand, offset: usize) -> Operand {
        let result = self.unary(Op::Neg, Integer::negated, &a, offset);
        Operand { literal: a.literal, ..result }
    }

    pub fn complement(&mut self, a: Operand, offset: usize) -> Result<Operand, Fault> {
        if self.sort == Sort::Rational && !self.is_exact {
            return Err(Fault::new(offset, "`~` has no meaning under `field Q`")
                .hint("for a bit, write 1 - b"));
        }
        if self.modulus.is_some() && !(self.is_exact && self.integer(&a).is_some()) {
            self.word_width_for(offset, "`~`")?;
        }
        Ok(self.unary(Op::Not, Integer::complement, &a, offset))
    }

    fn unary(
        &mut self,
        op: Op,
        on_integer: fn(&Integer) -> Integer,
        a: &Operand,
        offset: usize,
    ) -> Operand {
        if let Some(folded) = self.fold_unary(on_integer, a) {
            return Operand { offset, ..folded };
        }
        let exact = match &a.exact {
            Exact::Value(value) => Exact::Value(on_integer(value)),
            Exact::No => Exact::No,
            _ => Exact::Lost,
        };
        let term = self.term(a);
        let term = self.arithmetic(op, &[term]);
        Operand { exact, origin: joined(a, a), ..Operand::of_term(term, offset) }
    }

    /// `at` is where the operator stands.
    pub fn binary(
        &mut self,
        op: Binary,
        at: usize,
        a: Operand,
        b: Operand,
    ) -> Result<Operand, Fault> {
        if op == Binary::Caret && b.literal.is_some_and(|radix| radix != 10) {
            self.warn(at, |at| {
                Fault::new(at, "`^` is a power, and this exponent looks like a mask")
                    .hint("write `xor` for the bitwise operator, or `**` for the power")
            });
        }
        if let Some(folded) = self.fold_binary(op, at, &a, &b)? {
            return Ok(folded);
        }
        let term = match op {
            Binary::Remainder if self.modulus.is_some() => {
                return Err(Fault::new(at, "`%` has no meaning under a modulus")
                    .hint("every value is already a remainder by the modulus"));
            }
            Binary::Left | Binary::Right | Binary::And | Binary::Xor | Binary::Or
                if self.modulus.is_some() =>
            {
                let is_shift = matches!(op, Binary::Left | Binary::Right);
                let what = if is_shift { "a shift" } else { "a bitwise operator" };
                return Err(no_bits(at, what));
            }
            Binary::Power | Binary::Caret => self.power(op, at, &a, &b)?,
            Binary::Over => self.divide(Op::Udiv, at, &a, &b)?,
            Binary::Remainder => self.divide(Op::Urem, at, &a, &b)?,
            Binary::Times | Binary::Plus | Binary::Minus => {
                let (left, mut right) = (self.term(&a), self.term(&b));
                if op == Binary::Minus {
                    right = self.arithmetic(Op::Neg, &[right]);
                }
                self.arithmetic(if op == Binary::Times { Op::Mul } else { Op::Add }, &[left, right])
            }
            Binary::Left => self.shift(Op::Shl, at, &a, &b)?,
            Binary::Right => self.shift(Op::Lshr, at, &a, &b)?,
            Binary::And => self.bitwise(Op::And, &a, &b)?,
            Binary::Xor => self.bitwise(Op::Xor, &a, &b)?,
            Binary::Or => self.bitwise(Op::Or, &a, &b)?,
        };
        let exact = self.exact_result(op, &a.exact, &b.exact);
        let is_power = matches!(op, Binary::Power | Binary::Caret);
        let literal = a.literal.filter(|_| is_power && !matches!(b.exact, Exact::No));
        let origin = match (joined(&a, &b), &exact) {
            // `~0 >> 4` is a mask, whose value depends on the width.
            (_, Exact::Value(value)) if op == Binary::Right && value.is_negative() => {
                Origin::Subterm
            }
            (_, Exact::No) => Origin::Word,
            (origin, _) => origin,
        };
        Ok(Operand { exact, origin, literal, ..Operand::of_term(term, a.offset) })
    }

    /// The integer value of an operation whose exponent or shift count is known to be valid.
    fn exact_result(&mut self, op: Binary, a: &Exact, b: &Exact) -> Exact {
        let result = match (a, b) {
            (Exact::No, _) | (_, Exact::No) => Exact::No,
            _ if op == Binary::Over && self.modulus.is_some() => Exact::No,
            // These are unsigned operators on words, which integers match only in part.
            (Exact::Value(a), Exact::Value(b))
                if matches!(op, Binary::Over | Binary::Remainder)
                    && (a.is_negative() || !b.is_positive() || self.sort == Sort::Rational) =>
            {
                Exact::No
            }
            (Exact::Value(a), Exact::Value(b)) => integer_operator(op, a, b),
            _ => Exact::Lost,
        };
        if let Exact::Value(value) = &result {
            self.meter.count_number(value.bits());
        }
        result
    }

    /// The constraint `a relation b`, on the low `bits` if those are given.
    pub fn relate(
        &mut self,
        relation: Relation,
        signed: bool,
        bits: Option<u32>,
        [a, b]: [&Operand; 2],
    ) -> Term {
        let (op, sides, negated) = match (relation, if signed { Op::Slt } else { Op::Ult }) {
            (Relation::Equal, _) => (Op::Eq, [a, b], false),
            (Relation::Unequal, _) => (Op::Eq, [a, b], true),
            (Relation::Less, less) => (less, [a, b], false),
            (Relation::AtMost, less) => (less, [b, a], true),
            (Relation::Greater, less) => (less, [b, a], false),
            (Relation::AtLeast, less) => (less, [a, b], true),
        };
        let sides = sides.map(|side| match (bits, self.term(side)) {
            (None, term) => term,
            (Some(0), _) => self.graph.constant(0u8, 1),
            (Some(bits), term) => self.graph.extract(term, 0, bits),
        });
        let holds = self.graph.make(op, &sides);
        if negated { self.graph.not(holds) } else { holds }
    }

    fn arithmetic(&mut self, op: Op, operands: &[Term]) -> Term {
        let graph = &mut self.graph;
        match (&self.modulus, op, operands) {
            (Some(modulus), Op::Neg, &[a]) => modulus.negate(graph, a),
            (Some(modulus), Op::Pow(exponent), &[a]) => modulus.power(graph, a, exponent),
            (Some(modulus), Op::Add, &[a, b]) => modulus.add(graph, a, b),
            (Some(modulus), Op::Mul, &[a, b]) => modulus.multiply(graph, a, b),
            _ => graph.insert(Node::of_sort(op, self.sort, operands)),
        }
    }

    fn power(&mut self, op: Binary, at: usize, base: &Operand, b: &Operand) -> Result<Term, Fault> {
        match (&base.exact, &b.exact, self.sort) {
            (Exact::Value(value), Exact::No, Sort::Word(width)) if op == Binary::Power => {
                self.word_width_for(b.offset, "a variable as an exponent")?;
                if width > WIDEST_EXPONENT {
                    let message = "a word as an exponent is past its limit of 8,192 bits";
                    return Err(Fault::new(b.offset, message));
                }
                let exponent = self.term(b);
                Ok(self.graph.exponential(&value.wrapped(width).magnitude(), exponent))
            }
            _ => {
                let base = self.term(base);
                Ok(self.arithmetic(Op::Pow(exponent(b, op, at)?), &[base]))
            }
        }
    }

    fn divide(&mut self, op: Op, at: usize, a: &Operand, b: &Operand) -> Result<Term, Fault> {
        let Sort::Word(width) = self.sort else { return self.fraction(op, at, a, b) };
        let dividend = self.term(a);
        if let Some(modulus) = self.modulus.clone() {
            let Some(divisor) = self.word_value(b) else {
                return Err(Fault::new(b.offset, "under a modulus, a divisor must be a constant")
                    .hint("for an inverse, add a variable y and the constraint x*y = 1"));
            };
            return modulus.divide(&mut self.graph, dividend, &divisor.magnitude()).ok_or_else(
                || {
                    Fault::new(b.offset, "this divisor has no inverse").hint(
                        "it shares a factor with the modulus; multiply the other side instead",
                    )
                },
            );
        }
        Ok(match self.literal_divisor(a, b, width) {
            Some(divisor) => self.graph.divided_by_number(op, dividend, &divisor),
            None => {
                let divisor = self.term(b);
                self.graph.make(op, &[dividend, divisor])
            }
        })
    }

    /// A literal divisor does not wrap. Any other constant does, and then draws a warning.
    pub fn literal_divisor(&mut self, a: &Operand, b: &Operand, width: u32) -> Option<BigUint> {
        let wraps = |side: &&Operand| match &side.exact {
            Exact::Value(value) => value.bits() > width.into(),
            exact => matches!(exact, Exact::Huge | Exact::Lost),
        };
        if let Some(side) = [a].into_iter().chain(b.literal.is_none().then_some(b)).find(wraps) {
            self.warn(side.offset, |at| {
                Fault::new(at, format!("this constant wraps modulo 2^{width} before the division"))
                    .hint("only a literal divisor does not wrap")
            });
        }
        match (&b.exact, b.literal) {
            (Exact::Value(value), Some(_)) if !value.is_negative() => Some(value.magnitude()),
            (Exact::Huge, Some(_)) => Some(BigUint::from(1u8) << width),
            _ => None,
        }
    }

    fn fraction(&mut self, op: Op, at: usize, a: &Operand, b: &Operand) -> Result<Term, Fault> {
        if op == Op::Urem {
            return Err(Fault::new(at, "`%` has no meaning under `field Q`"));
        }
        let divisor = match &b.exact {
            Exact::Value(value) => Some(BigRational::from_integer(value.to_big())),
            _ => b.term.and_then(|term| self.graph.rational(term)),
        };
        let Some(divisor) = divisor.filter(|divisor| !divisor.is_zero()) else {
            let fault =
                Fault::new(b.offset, "under `field Q`, a divisor must be a non-zero constant");
            return Err(fault.hint("multiply the other side instead"));
        };
        let factors = [self.term(a), self.graph.ratio(divisor.recip())];
        Ok(self.arithmetic(Op::Mul, &factors))
    }

    pub fn shift(
        &mut self,
        op: Op,
        at: usize,
        a: &Operand,
        count: &Operand,
    ) -> Result<Term, Fault> {
        let Sort::Word(width) = self.sort else {
            return Err(Fault::new(at, "shifts have no meaning under `field Q`"));
        };
        let count = match shift_count(count, width)? {
            Some(count) => self.graph.constant(count, width),
            None => self.term(count),
        };
        let word = self.term(a);
        Ok(self.graph.make(op, &[word, count]))
    }

    fn bitwise(&mut self, op: Op, a: &Operand, b: &Operand) -> Result<Term, Fault> {
        let terms = [self.term(a), self.term(b)];
        if let Some(side) = terms.iter().position(|&t| self.graph[t].sort == Sort::Rational) {
            let message = "under `field Q`, the operands of `xor`, `&` and `|` must be bits";
            return Err(
                Fault::new([a, b][side].offset, message).hint("declare them on a `bit` line")
            );
        }
        Ok(self.graph.make(op, &terms))
    }

    /// A number that wrapped would turn a comparison into one that nobody meant. That is an error
    /// for a literal, and draws a warning for a constant.
    pub fn check_fit(&mut self, side: &Operand, signed: bool) -> Result<(), Fault> {
        let Sort::Word(width) = self.sort else { return Ok(()) };
        if side.literal.is_none() && side.origin != Origin::Integer {
            return Ok(());
        }
        if self.modulus.is_some() {
            if matches!(&side.exact, Exact::Value(value) if self.fits(value, width)) {
                return Ok(());
            }
            let fault = Fault::new(side.offset, "this number is not from 0 to the modulus less 1")
                .hint("order compares those values");
            if side.literal.is_some() {
                return Err(fault);
            }
            self.warn(side.offset, |_| fault);
            return Ok(());
        }
        // In hexadecimal or binary, a number is a pattern of bits.
        let sign_bits = u32::from(signed && side.literal == Some(10));
        let hint = match &side.exact {
            Exact::Value(value) if value.fits(width - sign_bits) => return Ok(()),
            Exact::Value(value) if signed && value.complement().fits(width - 1) => return Ok(()),
            Exact::Value(value) if value.is_negative() && !signed => {
                "comparisons are unsigned unless the constraint starts with `signed`".into()
            }
            _ if signed => format!("signed values run from -2^{0} to 2^{0} - 1", width - 1),
            _ => format!("unsigned values run from 0 to 2^{width} - 1"),
        };
        let message = format!("this number does not fit the width of {width} bits");
        if side.literal.is_some() {
            return Err(Fault::new(side.offset, message).hint(hint));
        }
        self.warn(side.offset, |at| Fault::new(at, message + ", and wraps").hint(hint));
        Ok(())
    }
}

/// The origin of a term that is built from two operands.
fn joined(a: &Operand, b: &Operand) -> Origin {
    match (a.origin, b.origin) {
        (Origin::Numerals, Origin::Numerals) => Origin::Numerals,
        (Origin::Word | Origin::Integer, _) | (_, Origin::Word | Origin::Integer) => Origin::Word,
        _ => Origin::Subterm,
    }
}

/// A constant count, as far as it matters at this width. `None` for a word.
pub(super) fn shift_count(count: &Operand, width: u32) -> Result<Option<u32>, Fault> {
    match &count.exact {
        Exact::No => Ok(None),
        Exact::Value(value) if value.is_negative() => Err(negative_count(count.offset)),
        Exact::Value(value) => Ok(Some(value.up_to(width).unwrap_or(width))),
        Exact::Huge => Ok(Some(width)),
        Exact::Lost => Err(Fault::new(count.offset, "this shift count is too large to compute")),
    }
}

pub(super) fn negative_count(at: usize) -> Fault {
    Fault::new(at, "a shift count cannot be negative")
}

pub(super) fn exponent(operand: &Operand, op: Binary, at: usize) -> Result<u64, Fault> {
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
