//! Linear structure, used before it is cut into gates.
//!
//! `lattice` takes the forms that are linear modulo a constant and confined to an interval, and
//! `parity` the bits that are XORs of other bits. Both read bounds from `ranges`.

pub(crate) mod lattice;
pub(crate) mod parity;
mod ranges;
mod set;
