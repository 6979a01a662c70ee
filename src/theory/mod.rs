//! Arrays, uninterpreted functions and sorts, and the quantifiers that need only fresh constants.
//!
//! The graph of terms has no operator for these. Each such term is a placeholder variable there,
//! which `term::placeholders` explains. `lowering` turns assertions into constraints on words, in which the
//! engines see all arithmetic. A `candidate` extends their solution to arrays and functions, or
//! names the `axioms` that it breaks, which then become lemmas. `expansion` adds all of those at
//! once, for compiling. The evaluator in `model` checks the outcome against the script.

pub(crate) mod axioms;
pub(crate) mod candidate;
pub(crate) mod cells;
mod conjuncts;
pub(crate) mod equal_polynomials;
mod expansion;
pub(crate) mod lowering;
pub(crate) mod model;
pub(crate) mod reads;
mod tables;
pub(crate) mod values;
