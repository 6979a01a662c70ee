//! Polynomials over Z/2^w and Q, and Gröbner bases. This stage imports no other.

pub(crate) mod affine;
mod buchberger;
mod conversion;
mod derivation;
mod monomial;
mod null;
mod polynomial;
mod reduction;
mod ring;
mod substitution;

pub(crate) use buchberger::{Buchberger, Pairs};
pub(crate) use conversion::{Basis, is_finite};
pub(crate) use derivation::{Derivation, Fact, Rule};
pub use monomial::Order;
pub(crate) use monomial::{Monomial, Monomials, Var};
pub(crate) use polynomial::{Algebra, Poly};
pub(crate) use reduction::{Depth, Reducers};
pub(crate) use ring::{Fixed, Rationals, Ring, Wide, with_ring};
pub(crate) use substitution::Substitution;
