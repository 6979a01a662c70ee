//! What the built-in functions do.

use std::rc::Rc;

use super::conditions::Truth;
use super::constants::constant_count;
use super::lists::Range;
use super::operand::{EXACT_BITS, Exact, Operand, Origin, Terms};
use super::value::Value;
use crate::error::{Fault, quoted};
use crate::input::sys::builtins::{Aggregate, Builtin};
use crate::input::sys::integer::Integer;
use crate::input::sys::lexer::{Binary, Connective, Relation};
use crate::term::distinct::MOST_PAIRED;
use crate::term::{Graph, Op, Side, Sort, Term, WordFunction, carryless_product};

/// The most words of one `distinct`, whose pairs are all compared.
const MOST_DISTINCT: usize = 4096;
const TERMS_PER_PAIR: u64 = 3;

impl Terms {
    /// Calls a function, which the text spells `name` at the offset `at`.
    pub fn call(
        &mut self,
        function: Builtin,
        name: &str,
        at: usize,
        arguments: Vec<Value>,
    ) -> Result<Value, Fault> {
        let (fewest, most) = function.arity();
        if !(fewest..=most).contains(&arguments.len()) {
            return Err(wrong_count(name, (fewest, most), arguments.len(), at));
        }
        let mut arguments = arguments.into_iter();
        let mut next = || arguments.next().ok_or_else(|| Fault::new(at, "an argument is missing"));
        let first = next()?;
        let value = match function {
            Builtin::Operator(op) => return self.operate(op, at, first, next()?),
            Builtin::Comparison(relation) => {
                let comparison = self.compare(relation, at, first.bracketed(), next()?)?;
                Value::Truth(self.truth(comparison)?, at)
            }
            Builtin::Implies => {
                let premise = Value::Truth(self.truth(first)?, at);
                self.connect(Connective::Implies, at, premise, next()?)?
            }
            Builtin::Choice => self.choice(first, [next()?, next()?], name, at)?,
            Builtin::Range => self.python_range(first, arguments.next(), arguments.next())?,
            Builtin::Length => {
                let length = match &first {
                    Value::List(list, _) => list.entries.len() as u64,
                    _ => self.entries(first)?.len() as u64,
                };
                Value::Word(Operand::constant(length.into(), Origin::Integer, at))
            }
            Builtin::Aggregate(aggregate) => {
                let values = match arguments.len() == 0 && first.is_sequence() {
                    true => self.entries(first)?,
                    false => [first].into_iter().chain(arguments).collect(),
                };
                return self.aggregate(aggregate, values, name, at);
            }
            _ => {
                let words = [first].into_iter().chain(arguments).map(Value::word);
                let words: Vec<Operand> = words.collect::<Result<_, _>>()?;
                Value::Word(self.on_words(function, &words, name, at)?)
            }
        };
        Ok(value.at(at))
    }

    fn on_words(
        &mut self,
        function: Builtin,
        words: &[Operand],
        name: &str,
        at: usize,
    ) -> Result<Operand, Fault> {
        if let Some(result) = self.on_integer(function, words)? {
            return Ok(result);
        }
        let width = match (self.sort, &self.modulus) {
            (Sort::Word(width), None) => width,
            _ => self.word_width_for(at, &quoted(name))?,
        };
        match (function, words) {
            (Builtin::Rotate(side), [a, count]) => self.rotate(side, a, count, width),
            (Builtin::ArithmeticShift, [a, count]) => match self.constant_words([a, count]) {
                Some([x, y]) => {
                    let shifted = x.signed(width).shifted_right(constant_count(count, &y, width)?);
                    Ok(self.wrapped(shifted, width, &[a]))
                }
                None => Ok(Operand::of_term(self.shift(Op::Ashr, at, a, count)?, at)),
            },
            (Builtin::SignedQuotient, [a, b]) => Ok(self.signed_division(Op::Udiv, a, b, width)),
            (Builtin::SignedRemainder, [a, b]) => Ok(self.signed_division(Op::Urem, a, b, width)),
            (Builtin::SignExtend, [a, bits]) => self.sign_extend(a, bits, width),
            (Builtin::Bits, [a, high, low]) => {
                let (low, length) = self.slice(high, low, width)?;
                Ok(match self.constant_words([a]) {
                    Some([x]) => {
                        self.wrapped(x.shifted_right(low.into()).wrapped(length), width, &[a])
                    }
                    None => self.build(a, a, |graph, a, _| {
                        let slice = graph.extract(a, low, length);
                        graph.zero_extend(slice, width)
                    }),
                })
            }
            (Builtin::OfWord(function), [a]) => {
                if let Some(reason) = function.refusal(width) {
                    return Err(Fault::new(at, reason));
                }
                self.meter.steps += u64::from(width);
                Ok(match self.word_value(a) {
                    Some(x) => self.wrapped(
                        function.of_constant(&x.magnitude(), width).into(),
                        width,
                        &[a],
                    ),
                    None => self.build(a, a, |graph, a, _| graph.word_function(function, a)),
                })
            }
            (Builtin::CarrylessProduct, [a, b]) => {
                self.meter.steps += u64::from(width) * u64::from(width.div_ceil(u64::BITS));
                Ok(match (self.word_value(a), self.word_value(b)) {
                    (Some(x), Some(y)) => {
                        let product = carryless_product(&x.magnitude(), &y.magnitude(), width);
                        self.wrapped(product.into(), width, &[a, b])
                    }
                    _ => self.build(a, b, Graph::carryless_product),
                })
            }
            _ => Err(wrong_count(name, function.arity(), words.len(), at)),
        }
    }

    /// Where nothing wraps, the functions that need no width take an integer whole.
    fn on_integer(
        &mut self,
        function: Builtin,
        words: &[Operand],
    ) -> Result<Option<Operand>, Fault> {
        let integer = if self.is_exact { self.integer(&words[0]) } else { None };
        let Some(x) = integer.filter(|x| !x.is_negative()) else { return Ok(None) };
        let result = match (function, words) {
            (Builtin::OfWord(function @ (WordFunction::Popcount | WordFunction::Parity)), _) => {
                function.of_constant(&x.magnitude(), 0).into()
            }
            (Builtin::Bits, [_, high, low]) => {
                let (low, length) = self.slice(high, low, EXACT_BITS as u32)?;
                x.shifted_right(low.into()).wrapped(length)
            }
            _ => return Ok(None),
        };
        Ok(Some(self.unwrapped(result, &[&words[0]])))
    }

    fn build(
        &mut self,
        a: &Operand,
        b: &Operand,
        make: impl FnOnce(&mut Graph, Term, Term) -> Term,
    ) -> Operand {
        let (first, second) = (self.term(a), self.term(b));
        Operand::of_term(make(&mut self.graph, first, second), a.offset)
    }

    /// A constant count does not wrap modulo 2^w, but turns the word round and round.
    fn rotate(
        &mut self,
        side: Side,
        a: &Operand,
        count: &Operand,
        width: u32,
    ) -> Result<Operand, Fault> {
        let whole = Integer::from(u64::from(width));
        let turn = match &count.exact {
            Exact::No => return Ok(self.build(a, count, |graph, a, n| graph.rotated(side, a, n))),
            Exact::Value(value) => value.divided(&whole).1,
            _ => return Err(Fault::new(count.offset, "this count is too large to compute")),
        };
        if let Some([x, _]) = self.constant_words([a, count]) {
            let left = if side == Side::Left { turn } else { &whole - &turn };
            let left = left.to_u64().unwrap_or_default();
            let high = x.shifted_left(left).wrapped(width);
            return Ok(self.wrapped(
                &high | &x.shifted_right(u64::from(width) - left),
                width,
                &[a],
            ));
        }
        let count = Operand::constant(turn, Origin::Integer, count.offset);
        Ok(self.build(a, &count, |graph, a, count| graph.rotated(side, a, count)))
    }

    /// `Op::Udiv` or `Op::Urem` on signed words.
    fn signed_division(&mut self, op: Op, a: &Operand, b: &Operand, width: u32) -> Operand {
        match self.constant_words([a, b]).map(|words| words.map(|x| x.signed(width).to_big())) {
            Some([x, y]) if y.bits() > 0 => {
                self.wrapped(if op == Op::Udiv { x / y } else { x % y }.into(), width, &[a, b])
            }
            _ if op == Op::Udiv => self.build(a, b, Graph::signed_quotient),
            _ => self.build(a, b, Graph::signed_remainder),
        }
    }

    fn sign_extend(&mut self, a: &Operand, bits: &Operand, width: u32) -> Result<Operand, Fault> {
        let length = if let Exact::Value(value) = &bits.exact { value.up_to(width) } else { None };
        let Some(length @ 1..) = length else {
            return Err(Fault::new(
                bits.offset,
                format!("`sext` needs a constant from 1 to {width}"),
            )
            .hint("sext(x, 8) extends bit 7 of x"));
        };
        Ok(match self.constant_words([a]) {
            Some([x]) => self.wrapped(x.signed(length), width, &[a]),
            None => self.build(a, a, |graph, a, _| graph.sign_extended_from(a, length)),
        })
    }

    /// The lowest position and the length of `bits(x, high, low)`.
    fn slice(&mut self, high: &Operand, low: &Operand, width: u32) -> Result<(u32, u32), Fault> {
        let top = self.index(high, "the position of a bit")?.up_to(width - 1);
        let bottom = self.index(low, "the position of a bit")?.up_to(width - 1);
        match (top, bottom) {
            (Some(top), Some(bottom)) if bottom <= top => Ok((bottom, top - bottom + 1)),
            _ => Err(Fault::new(
                if top.is_none() || bottom.is_some() { high.offset } else { low.offset },
                format!("`bits` needs positions with {} >= high >= low >= 0", width - 1),
            )
            .hint("bits(x, 7, 0) is the low byte of x")),
        }
    }

    fn choice(
        &mut self,
        condition: Value,
        [then, otherwise]: [Value; 2],
        name: &str,
        at: usize,
    ) -> Result<Value, Fault> {
        let (truth, then, otherwise) = (self.truth(condition)?, then.word()?, otherwise.word()?);
        Ok(Value::Word(match truth {
            Truth::Known(holds) => self.as_word(if holds { then } else { otherwise }),
            Truth::Term(condition) => {
                self.width_for(at, &quoted(name))?;
                self.build(&then, &otherwise, |graph, a, b| graph.make(Op::Ite, &[condition, a, b]))
            }
        }))
    }

    fn python_range(
        &mut self,
        first: Value,
        second: Option<Value>,
        step: Option<Value>,
    ) -> Result<Value, Fault> {
        let (start, stop) = match second {
            Some(stop) => (self.bound(first)?, self.bound(stop)?),
            None => (Integer::ZERO, self.bound(first)?),
        };
        let step = match step.map(|step| (step.offset(), self.bound(step))) {
            Some((at, Ok(Integer::ZERO))) => return Err(Fault::new(at, "a step cannot be zero")),
            Some((_, step)) => step?,
            None => Integer::ONE,
        };
        Ok(Value::Range(Rc::new(Range::new(start, &stop, step)), 0))
    }

    fn aggregate(
        &mut self,
        aggregate: Aggregate,
        values: Vec<Value>,
        name: &str,
        at: usize,
    ) -> Result<Value, Fault> {
        let integer = |value| Value::Word(Operand::constant(value, Origin::Integer, at));
        let mut values = values.into_iter();
        let mut result = match (values.next(), aggregate) {
            (first, Aggregate::Distinct) => {
                let words = first.into_iter().chain(values).map(Value::word);
                return self.distinct(&words.collect::<Result<Vec<_>, _>>()?, name, at);
            }
            (Some(first), Aggregate::All | Aggregate::Any) => {
                let offset = first.offset();
                Value::Truth(self.truth(first)?, offset)
            }
            (Some(first), Aggregate::Sum) => first,
            (Some(first), _) => Value::Word(first.word()?),
            (None, Aggregate::Sum) => integer(Integer::ZERO),
            (None, Aggregate::Product) => integer(Integer::ONE),
            (None, Aggregate::All | Aggregate::Any) => {
                Value::Truth(Truth::Known(aggregate == Aggregate::All), at)
            }
            (None, _) => return Err(Fault::new(at, format!("{} needs a value", quoted(name)))),
        };
        for value in values {
            result = match aggregate {
                Aggregate::Sum => self.operate(Binary::Plus, at, result, value)?,
                Aggregate::Product => self.operate(Binary::Times, at, result, value)?,
                Aggregate::All => self.combine(Op::And, at, result, value)?,
                Aggregate::Any => self.combine(Op::Or, at, result, value)?,
                _ => Value::Word(self.extreme(aggregate, result.word()?, value.word()?, at)?),
            };
            if self.is_program {
                self.make_room(0, at)?;
            }
        }
        Ok(result)
    }

    /// The least or the greatest of two numbers. Words are unsigned.
    fn extreme(
        &mut self,
        which: Aggregate,
        a: Operand,
        b: Operand,
        at: usize,
    ) -> Result<Operand, Fault> {
        let pick = if which == Aggregate::Least { Ord::min } else { Ord::max };
        if self.wrapping(&[&a, &b]).is_none()
            && let (Some(x), Some(y)) = (self.integer(&a), self.integer(&b))
        {
            return Ok(self.unwrapped(pick(x, y), &[&a, &b]));
        }
        let width = self.width_for(at, "the least or greatest of variables")?;
        self.check_fit(&a, false).and_then(|()| self.check_fit(&b, false))?;
        Ok(match self.constant_words([&a, &b]) {
            Some([x, y]) => self.wrapped(pick(x, y), width, &[&a, &b]),
            None if which == Aggregate::Least => self.build(&a, &b, Graph::least),
            None => self.build(&a, &b, Graph::greatest),
        })
    }

    fn distinct(&mut self, words: &[Operand], name: &str, at: usize) -> Result<Value, Fault> {
        if words.len() > MOST_DISTINCT {
            return Err(wrong_count(name, (1, MOST_DISTINCT), words.len(), at));
        }
        let is_of_words = !self.is_exact
            && self.modulus.is_none()
            && matches!(self.sort, Sort::Word(_))
            && words.iter().all(|word| matches!(word.exact, Exact::No));
        let terms: Vec<Term> = words.iter().filter_map(|word| word.term).collect();
        let is_of_words = is_of_words && terms.len() == words.len();
        if is_of_words && words.len() > MOST_PAIRED {
            self.width_for(at, &quoted(name))?;
            return Ok(Value::Truth(Truth::Term(self.graph.distinct(&terms)), at));
        }
        let pairs = (words.len() * words.len().saturating_sub(1) / 2) as u64;
        if self.is_program {
            self.meter.steps += TERMS_PER_PAIR * pairs;
            self.make_room(TERMS_PER_PAIR * pairs, at)?;
        }
        let mut all = Value::Truth(Truth::Known(true), at);
        if !self.is_exact && !words.iter().all(Operand::is_folded) {
            self.width_for(at, &quoted(name))?;
            all = Value::Truth(Truth::Term(self.graph.constant(true, 1)), at);
        }
        for (position, a) in words.iter().enumerate() {
            for b in &words[..position] {
                let [a, b] = [a, b].map(|word| Value::Word(word.clone()));
                let apart = self.compare(Relation::Unequal, at, b, a)?;
                all = self.combine(Op::And, at, all, apart)?;
            }
        }
        if is_of_words && let Value::Truth(Truth::Term(term), _) = all {
            self.graph.note_distinct(term, &terms);
        }
        Ok(all)
    }
}

/// The fault of calling a function that takes from `fewest` to `most` arguments with `given`.
pub(super) fn wrong_count(
    name: &str,
    (fewest, most): (usize, usize),
    given: usize,
    at: usize,
) -> Fault {
    let count = match (fewest, most) {
        (1, 1) => "1 argument".into(),
        (_, usize::MAX) => format!("{fewest} or more arguments"),
        _ if fewest == most => format!("{fewest} arguments"),
        _ => format!("{fewest} to {most} arguments"),
    };
    Fault::new(at, format!("{} takes {count}, not {given}", quoted(name)))
}
