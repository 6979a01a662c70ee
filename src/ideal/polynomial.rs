//! Polynomials as callers see them.

use std::fmt::{self, Write};

use num_rational::BigRational;
use num_traits::{One, Signed};

use crate::algebra::{Algebra, Poly, Ring, Var};
use crate::system::{Variable, display_name};

/// A polynomial in the variables of a system. It displays like `x^2*y - 1/2*y + 1`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Polynomial {
    terms: Vec<(BigRational, Vec<(usize, u32)>)>,
    text: String,
}

impl Polynomial {
    /// `positions` has the place among `variables` of each of the algebra's unknowns.
    pub(super) fn new<R: Ring>(
        algebra: &Algebra<R>,
        poly: &Poly<R>,
        variables: &[Variable],
        positions: &[usize],
    ) -> Polynomial {
        let powers = |m| {
            algebra
                .monomials
                .powers(m)
                .iter()
                .map(|&(var, e)| (positions[var.index()], e))
                .collect()
        };
        let name = |var: Var| display_name(&variables[positions[var.index()]].name).into_owned();
        Polynomial {
            terms: poly.terms.iter().map(|(m, c)| (algebra.ring.ratio(c), powers(*m))).collect(),
            text: show(algebra, poly, name),
        }
    }

    /// The terms, greatest first: a coefficient, and the positions of variables with their
    /// exponents. Over Z/2^w a coefficient is a whole number from 1 to 2^w - 1.
    pub fn terms(&self) -> impl Iterator<Item = (&BigRational, &[(usize, u32)])> {
        self.terms.iter().map(|(coefficient, powers)| (coefficient, &powers[..]))
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

pub(crate) fn show<R: Ring>(
    algebra: &Algebra<R>,
    poly: &Poly<R>,
    name: impl Fn(Var) -> String,
) -> String {
    let mut text = String::new();
    for (monomial, coefficient) in &poly.terms {
        let (value, powers) =
            (algebra.ring.ratio(coefficient), algebra.monomials.powers(*monomial));
        text.push_str(match (text.is_empty(), value.is_negative()) {
            (true, true) => "-",
            (true, false) => "",
            (false, true) => " - ",
            (false, false) => " + ",
        });
        let start = text.len();
        if powers.is_empty() || !value.abs().is_one() {
            _ = write!(text, "{}", value.abs());
        }
        for &(var, exponent) in powers {
            _ = write!(text, "{}{}", if text.len() > start { "*" } else { "" }, name(var));
            if exponent > 1 {
                _ = write!(text, "^{exponent}");
            }
        }
    }
    if text.is_empty() { "0".into() } else { text }
}
