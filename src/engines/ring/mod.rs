//! Algebra over Z/2^w: bit-sequence propagation, concrete and symbolic, and refutation by a basis.

mod concrete;
mod echelon;
mod hensel;
mod lift;
mod low_bits;
mod prefix;
mod refute;
mod shear;
mod sieve;
mod symbolic;

pub(crate) use self::lift::Lifting;
pub(crate) use self::low_bits::LowBits;
pub(crate) use self::refute::Refutation;
pub(crate) use self::symbolic::propagate;
