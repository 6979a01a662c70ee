//! Mathematics that knows no terms: polynomials, Gröbner bases, intervals, GF(2) and union-find.

pub(crate) mod affine;
mod buchberger;
mod conversion;
mod derivation;
pub(crate) mod gf2;
pub(crate) mod integer;
pub(crate) mod interval;
mod monomial;
pub(crate) mod montgomery;
mod null;
mod polynomial;
pub(crate) mod primes;
mod reduction;
pub(crate) mod residues;
mod ring;
pub(crate) mod slab;
mod substitution;
pub(crate) mod union_find;
pub(crate) mod univariate;

pub(crate) use buchberger::{Buchberger, Pairs};
pub(crate) use conversion::{Basis, is_finite};
pub(crate) use derivation::{Derivation, Fact, Rule};
pub use monomial::Order;
pub(crate) use monomial::{Monomial, Monomials, Var};
pub(crate) use polynomial::{Algebra, Poly};
pub(crate) use reduction::{Depth, Reducers};
pub(crate) use ring::{Fixed, Rationals, Ring, Wide, with_ring};
pub(crate) use substitution::Substitution;
