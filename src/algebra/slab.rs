//! A polytope as the slabs that bound it, without their positions.

use num_bigint::BigInt;

use crate::budget::{Budget, Stop};

/// A linear form, and how far apart its bounds are.
pub(crate) struct Slab {
    pub coefficients: Vec<BigInt>,
    pub width: BigInt,
}

/// Finds integer forms that take few values in a polytope, with the thinnest direction first.
/// The first slabs are those of the unknowns themselves, in their order.
pub(crate) type FindDirections = fn(&[Slab], &mut Budget) -> Result<Vec<Vec<BigInt>>, Stop>;
