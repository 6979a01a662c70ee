//! Linear pseudo-boolean constraints over the integers.

use num_bigint::BigInt;

use crate::circuit::Lit;

/// That a sum of weighted literals lies between two bounds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Linear {
    /// The literals with their weights.
    pub terms: Vec<(Lit, BigInt)>,
    /// The least value that the sum may have.
    pub low: BigInt,
    /// The greatest.
    pub high: BigInt,
}
