//! What an expression of the `.sys` language stands for.

use std::rc::Rc;

use super::conditions::{Chain, Truth};
use super::lists::{List, Range};
use super::names::Place;
use super::operand::Operand;
use crate::error::Fault;

/// Each comes with its offset in the text.
#[derive(Clone, Debug)]
pub(super) enum Value {
    Word(Operand),
    /// Comparisons that `signed` and `mod` may still qualify.
    Chain(Box<Chain>),
    Truth(Truth, usize),
    List(Rc<List>, usize),
    Range(Rc<Range>, usize),
    /// A name that is not looked up, or not yet.
    Place(Place, usize),
    /// The result of a function that returns none.
    Nothing(usize),
}

impl Value {
    pub fn offset(&self) -> usize {
        match self {
            Value::Word(operand) => operand.offset,
            Value::Chain(chain) => chain.offset(),
            Value::Truth(_, offset)
            | Value::List(_, offset)
            | Value::Range(_, offset)
            | Value::Place(_, offset)
            | Value::Nothing(offset) => *offset,
        }
    }

    /// The same value for a use of its name.
    pub fn at(mut self, at: usize) -> Value {
        match &mut self {
            Value::Word(operand) => (operand.offset, operand.literal) = (at, None),
            Value::Chain(_) => {}
            Value::Truth(_, offset)
            | Value::List(_, offset)
            | Value::Range(_, offset)
            | Value::Place(_, offset)
            | Value::Nothing(offset) => *offset = at,
        }
        self
    }

    /// The same value in brackets, which no further comparison extends.
    pub fn bracketed(mut self) -> Value {
        if let Value::Chain(chain) = &mut self {
            chain.close();
        }
        self
    }

    /// The same value as the result of a call, which a congruence does not look into.
    pub fn unwritten(mut self) -> Value {
        if let Value::Word(operand) = &mut self {
            operand.written = None;
        }
        self
    }

    pub fn is_condition(&self) -> bool {
        matches!(self, Value::Chain(_) | Value::Truth(..))
    }

    pub fn is_sequence(&self) -> bool {
        matches!(self, Value::List(..) | Value::Range(..))
    }

    /// Whether it is a number without a term, or a table of such.
    pub fn is_constant(&self) -> bool {
        match self {
            Value::Word(operand) => operand.term.is_none(),
            Value::List(list, _) => list.is_constant,
            _ => false,
        }
    }

    pub fn word(self) -> Result<Operand, Fault> {
        match self {
            Value::Word(operand) => Ok(operand),
            other => Err(other.misplaced("a word")),
        }
    }

    /// The fault of finding this where something else is `needed`.
    pub fn misplaced(&self, needed: &str) -> Fault {
        let (found, hint) = match self {
            Value::Word(_) => {
                ("a word", "compare it, as in `x != 0`; `&` and `|` are the bitwise operators")
            }
            Value::Chain(_) | Value::Truth(..) => {
                ("a condition", "for its value as a number, write ite(condition, 1, 0)")
            }
            Value::List(list, _) if list.is_results => {
                ("a call with several results", "name them first, as in `let a, b = f(x)`")
            }
            Value::List(..) => {
                ("a list", "take one entry, as in T[i], or all, as in sum(…) or all(…)")
            }
            Value::Range(..) => {
                ("a range", "run over it with `for`; for bounds, write 0 <= x <= 9")
            }
            Value::Place(..) => ("a name", "give it a value with `let`"),
            Value::Nothing(_) => ("a call without a result", "end the function with `return`"),
        };
        Fault::new(self.offset(), format!("this is {found}, where {needed} is needed")).hint(hint)
    }
}
