//! The ideal of a system: its equations, and `b^2 - b` for each bit.

use crate::algebra::{Algebra, Poly, Ring, Var};
use crate::budget::Stop;
use crate::error::{Error, Result, quoted};
use crate::expand::plain::{Plain, Relation};
use crate::system::System;
use crate::term::{Graph, Sort, Term};

/// A polynomial with its label.
type Generator<R> = (String, Poly<R>);

impl System {
    /// The ring that the coefficients of its polynomials lie in.
    pub(crate) fn coefficients(&self) -> Sort {
        if self.is_rational() {
            return Sort::Rational;
        }
        // A function or a builder's word may be wider than the system.
        let terms = self.graph.cone(self.terms()).into_iter();
        let widths = terms.map(|term| self.graph.width(term)).chain(self.widths());
        Sort::Word(widths.chain(self.width()).max().unwrap_or(1))
    }

    /// The generators with their labels. `graph` is the system's or extends it, and `unknowns`
    /// are the algebra's names for the variables. Also expands some `other` terms.
    pub(super) fn generators<'g, R: Ring>(
        &self,
        algebra: &mut Algebra<R>,
        graph: &'g Graph,
        unknowns: &[Var],
        other: &[Term],
    ) -> Result<(Vec<Generator<R>>, Plain<'g, R>)> {
        let terms = (&self.stated_terms()[..], other);
        let plain = match self.odd_modulus() {
            Some(modulus) => Plain::modular(algebra, (graph, modulus), unknowns, terms)?,
            None => Plain::new(algebra, graph, unknowns, terms, |_, _, poly| Ok(poly))?,
        };
        let mut generators = Vec::new();
        for constraint in &self.constraints {
            let Some((Relation::Zero, poly)) = plain.constraint(algebra, constraint.term)? else {
                let label = quoted(&constraint.label);
                return Err(Error::Unsupported(format!(
                    "an ideal is made of polynomial equations, and the constraint {label} is not one; `solve` takes it"
                )));
            };
            generators.push((constraint.label.clone(), poly));
        }
        for (variable, &unknown) in
            self.variables.iter().zip(unknowns).filter(|(variable, _)| variable.is_bit)
        {
            generators.push((format!("bit {}", variable.name), idempotence(algebra, unknown)?));
        }
        Ok((generators, plain))
    }
}

/// `x^2 - x`.
pub(super) fn idempotence<R: Ring>(algebra: &mut Algebra<R>, var: Var) -> Result<Poly<R>, Stop> {
    let x = algebra.variable(var);
    let square = algebra.mul(&x, &x)?;
    algebra.sub(&square, &x)
}
