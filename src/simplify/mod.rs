//! Terms to terms: rewriting, definitions and known bits.
//!
//! Normalising keeps the solutions one to one: each variable of the input becomes a term over
//! the variables that stay free.

mod bijections;
pub(crate) mod cases;
pub(crate) mod choices;
pub(crate) mod definitions;
mod halves;
pub(crate) mod known_bits;
pub(crate) mod merge;
pub(crate) mod normalize;
mod rebuild;
mod relations;
mod residues;
pub(crate) mod rewrite;
mod slices;
mod tables;
