//! The known low bits of an unknown, which is `low + 2^known * x' + offset`.

use std::collections::BTreeMap;

use crate::algebra::{Poly, Ring, Var};

/// What is known of one unknown.
#[derive(Clone, Debug)]
pub(super) struct Prefix<R: Ring> {
    pub low: R::Element,
    pub known: u32,
    /// How many bits `x'` has.
    pub left: u32,
    /// A polynomial in the `x'` of other unknowns. Only a shear makes it non-zero.
    pub offset: Poly<R>,
}

/// The next bits of some unknowns: their value, and how many they are.
pub(super) type Bits<R> = BTreeMap<Var, (<R as Ring>::Element, u32)>;
