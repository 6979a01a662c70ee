//! Gaussian elimination over GF(2): on packed rows for speed, or on lists for a choice of pivots.

pub(crate) mod dense;
pub(crate) mod sparse;
