//! What solving yields.

use std::fmt;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

/// Whether a system has a solution.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// It has, and this is one.
    Sat(Model),
    /// It has none.
    Unsat,
    /// That was not found out, for this reason.
    Unknown(String),
}

/// The result of [`System::optimize`](crate::System::optimize).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Optimum {
    /// No solution has a better value of the objective than this one.
    Best(Model, BigInt),
    /// This is the best solution that was found, before the search ended for this reason.
    BestSoFar(Model, BigInt, String),
    /// There is no solution.
    Unsat,
    /// No solution was found, for this reason.
    Unknown(String),
}

/// A value for each variable, in the order of [`System::variables`](crate::System::variables).
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Model(pub(crate) Vec<Value>);

/// The value of a variable. It displays in decimal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A word, a bit or a Boolean, as an unsigned number.
    Word(BigUint),
    /// A variable of a `field Q` system.
    Rational(BigRational),
}

impl Model {
    pub(crate) fn of_words(values: Vec<BigUint>) -> Model {
        Model(values.into_iter().map(Value::Word).collect())
    }

    /// The values, in the order of the variables.
    pub fn values(&self) -> &[Value] {
        &self.0
    }
}

impl Value {
    /// The value of a word, if it fits 64 bits.
    pub fn to_u64(&self) -> Option<u64> {
        match self {
            Value::Word(value) => value.try_into().ok(),
            Value::Rational(_) => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Word(value) => value.fmt(f),
            Value::Rational(value) => value.fmt(f),
        }
    }
}
