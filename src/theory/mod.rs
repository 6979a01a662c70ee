//! Arrays, uninterpreted functions and sorts, and the quantifiers that need only fresh constants.
//!
//! The graph of terms has no operator for these. Each such term is a placeholder variable there,
//! which `terms` explains. No engine ever meets a placeholder.

pub(crate) mod model;
pub(crate) mod sort;
pub(crate) mod terms;
pub(crate) mod values;
