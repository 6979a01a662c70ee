//! Algebra over Z/2^w: bit-sequence propagation, concrete and symbolic, and refutation by a basis.

mod concrete;
mod echelon;
mod hensel;
pub(crate) mod lift;
pub(crate) mod low_bits;
mod prefix;
pub(crate) mod refute;
mod shear;
mod sieve;
pub(crate) mod symbolic;
