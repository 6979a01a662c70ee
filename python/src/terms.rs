//! Python's terms as the words and conditions of a [`Builder`].
//!
//! A term is a tuple: an operator, its operands, and perhaps numbers or a name. Terms share
//! operands and nest to any depth, so they are first laid out as a list of steps, operands first.
//! `bv2sat/_terms.py` makes them, and has checked their types and ranges.

use std::collections::HashMap;

use bv2sat::{BigUint, Builder, Condition, Error, Result, Table, Word};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyTuple};

use crate::memory::Allowance;

/// The steps between two looks at Ctrl-C and the memory in use.
const STEPS_PER_LOOK: usize = 1 << 10;
const MALFORMED: Error = Error::Internal("a term from Python is malformed");

#[derive(Default)]
struct Step {
    operator: String,
    /// Positions of earlier steps.
    operands: Vec<usize>,
    /// For a table, its width and then its entries.
    numbers: Vec<BigUint>,
    name: String,
}

impl Step {
    fn number(&self) -> Result<BigUint> {
        self.numbers.first().cloned().ok_or(MALFORMED)
    }

    fn small<T: for<'a> TryFrom<&'a BigUint>>(&self, position: usize) -> Result<T> {
        self.numbers.get(position).and_then(|number| number.try_into().ok()).ok_or(MALFORMED)
    }
}

/// Terms that no longer refer to Python's objects.
#[derive(Default)]
pub struct Steps {
    steps: Vec<Step>,
    /// The step of the tuple at each address. The caller keeps the tuples alive.
    positions: HashMap<usize, usize>,
}

impl Steps {
    /// Adds a term and whatever is new below it. Returns its position.
    pub fn add(&mut self, root: &Bound<PyTuple>, allowance: &Allowance) -> PyResult<usize> {
        let address = |term: &Bound<PyTuple>| term.as_ptr() as usize;
        let mut stack = vec![root.clone()];
        while let Some(term) = stack.pop() {
            if self.positions.contains_key(&address(&term)) {
                continue;
            }
            let (mut step, mut missing) = (Step::default(), Vec::new());
            for item in term.iter().skip(1) {
                if let Ok(operand) = item.cast::<PyTuple>() {
                    match self.positions.get(&address(operand)) {
                        Some(&position) => step.operands.push(position),
                        None => missing.push(operand.clone()),
                    }
                } else if item.is_instance_of::<PyString>() {
                    step.name = item.extract()?;
                } else if item.is_instance_of::<PyList>() {
                    step.numbers.extend(item.extract::<Vec<BigUint>>()?);
                } else {
                    step.numbers.push(item.extract()?);
                }
            }
            if missing.is_empty() {
                step.operator = term.get_item(0)?.extract()?;
                self.positions.insert(address(&term), self.steps.len());
                self.steps.push(step);
                if self.steps.len().is_multiple_of(STEPS_PER_LOOK) {
                    root.py().check_signals().and_then(|()| allowance.check())?;
                }
            } else {
                stack.push(term);
                stack.extend(missing.into_iter().rev());
            }
        }
        Ok(self.positions[&address(root)])
    }

    /// What each step stands for. The builder has all variables already.
    pub fn build<'a>(&self, builder: &'a Builder) -> Result<Vec<Built<'a>>> {
        let mut built = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            let operands: Vec<Built> = step.operands.iter().map(|&at| built[at]).collect();
            built.push(match operands[..] {
                _ if step.operator == "distinct" => {
                    let words = operands.iter().map(|operand| operand.word());
                    Built::Condition(builder.distinct(&words.collect::<Result<Vec<_>>>()?))
                }
                [] => leaf(step, builder)?,
                [Built::Table(table), Built::Word(index)] => Built::Word(table.at(index)),
                [Built::Word(a)] => Built::Word(unary(step, a)?),
                [Built::Word(a), Built::Word(b)] => match comparison(&step.operator, a, b) {
                    Some(condition) => Built::Condition(condition),
                    None => Built::Word(binary(&step.operator, a, b)?),
                },
                [Built::Condition(a)] => Built::Condition(!a),
                [Built::Condition(a), Built::Condition(b)] => {
                    Built::Condition(connective(&step.operator, a, b)?)
                }
                [Built::Condition(test), Built::Word(a), Built::Word(b)] => {
                    Built::Word(test.ite(a, b))
                }
                _ => return Err(MALFORMED),
            });
        }
        Ok(built)
    }
}

#[derive(Clone, Copy)]
pub enum Built<'a> {
    Word(Word<'a>),
    Condition(Condition<'a>),
    Table(Table<'a>),
}

impl<'a> Built<'a> {
    pub fn word(self) -> Result<Word<'a>> {
        if let Built::Word(word) = self { Ok(word) } else { Err(MALFORMED) }
    }

    pub fn condition(self) -> Result<Condition<'a>> {
        if let Built::Condition(condition) = self { Ok(condition) } else { Err(MALFORMED) }
    }
}

fn leaf<'a>(step: &Step, builder: &'a Builder) -> Result<Built<'a>> {
    Ok(Built::Word(match &*step.operator {
        "variable" if step.numbers.is_empty() => builder.word(&step.name),
        "variable" => builder.word_of_width(&step.name, step.small(0)?)?,
        "constant" => builder.constant_of_width(step.number()?, step.small(1)?)?,
        "table" => {
            let entries = step.numbers.iter().skip(1).cloned();
            return builder.table_of_width(entries, step.small(0)?).map(Built::Table);
        }
        _ => return Err(MALFORMED),
    }))
}

fn unary<'a>(step: &Step, a: Word<'a>) -> Result<Word<'a>> {
    Ok(match &*step.operator {
        "negative" => -a,
        "~" => !a,
        "**" => a.pow(step.small(0)?),
        "%" => a % step.small::<u64>(0)?,
        "sext" => a.sext(step.small(0)?)?,
        "exponential" => a.exponential(step.number()?)?,
        "bits" => a.bits(step.small(0)?, step.small(1)?)?,
        "extract" => a.extract(step.small(0)?, step.small(1)?)?,
        "zero_extend" => a.zero_extend(step.small(0)?)?,
        "sign_extend" => a.sign_extend(step.small(0)?)?,
        "popcount" => a.popcount(),
        "parity" => a.parity(),
        "clz" => a.clz(),
        "ctz" => a.ctz(),
        "bswap" => a.bswap()?,
        _ => return Err(MALFORMED),
    })
}

fn binary<'a>(operator: &str, a: Word<'a>, b: Word<'a>) -> Result<Word<'a>> {
    Ok(match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "%" => a % b,
        "&" => a & b,
        "|" => a | b,
        "^" => a ^ b,
        "<<" => a << b,
        ">>" => a >> b,
        "ashr" => a.ashr(b),
        "rotl" => a.rotl(b),
        "rotr" => a.rotr(b),
        "sdiv" => a.sdiv(b),
        "srem" => a.srem(b),
        "min" => a.min(b),
        "max" => a.max(b),
        "clmul" => a.clmul(b),
        "concat" => a.concat(b)?,
        _ => return Err(MALFORMED),
    })
}

fn comparison<'a>(operator: &str, a: Word<'a>, b: Word<'a>) -> Option<Condition<'a>> {
    Some(match operator {
        "==" => a.equals(b),
        "!=" => !a.equals(b),
        "<" => a.less(b),
        "<=" => a.at_most(b),
        ">" => b.less(a),
        ">=" => b.at_most(a),
        "signed <" => a.signed_less(b),
        "signed <=" => a.signed_at_most(b),
        "signed >" => b.signed_less(a),
        "signed >=" => b.signed_at_most(a),
        _ => return None,
    })
}

fn connective<'a>(operator: &str, a: Condition<'a>, b: Condition<'a>) -> Result<Condition<'a>> {
    Ok(match operator {
        "&" => a & b,
        "|" => a | b,
        "^" => (a | b) & !(a & b),
        _ => return Err(MALFORMED),
    })
}
