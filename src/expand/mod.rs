//! Terms to polynomials.

mod atoms;
mod bitwise;
pub(crate) mod expander;
pub(crate) mod plain;
pub(crate) mod polynomials;
