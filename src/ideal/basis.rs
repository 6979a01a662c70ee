//! The reduced strong Gröbner basis of a system.

use super::composite::Composite;
use super::minority::Parities;
use super::{Polynomial, with_ring_of_ideal};
use crate::algebra::{Algebra, Basis, Order, Ring, Var};
use crate::budget::Budget;
use crate::control::Control;
use crate::error::{Error, Result, quoted};
use crate::statistics::{Counter, Stage};
use crate::system::System;

/// The choices of [`System::basis`]. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BasisOptions {
    /// The monomial order.
    pub order: Order,
    /// Only the elements of at most this total degree.
    pub degree: Option<u32>,
    /// The names of variables to eliminate.
    pub eliminate: Vec<String>,
}

impl System {
    /// The reduced strong Gröbner basis of the equations, least element first.
    ///
    /// Leading coefficients divide the modulus, and are 1 over a field. Every other coefficient
    /// is less than the leading coefficient of any element whose leading monomial divides its
    /// own, which makes the basis unique.
    pub fn basis(&self, options: &BasisOptions, control: &Control) -> Result<Vec<Polynomial>> {
        self.refuse_theory("read as an ideal")?;
        if let Some(name) = options
            .eliminate
            .iter()
            .find(|name| self.variables.iter().all(|variable| variable.name != **name))
        {
            return Err(Error::Unsupported(format!(
                "cannot eliminate {}: there is no such variable",
                quoted(name)
            )));
        }
        let degree = options.degree.unwrap_or(u32::MAX);
        let is_eliminated =
            |&index: &usize| options.eliminate.contains(&self.variables[index].name);
        let (first, rest): (Vec<usize>, Vec<usize>) =
            (0..self.variables.len()).partition(is_eliminated);
        let positions = [&first[..], &rest].concat();
        if options.order == Order::Grlex
            && first.is_empty()
            && let Some(parities) = Parities::of(self)
        {
            return Ok(self.export(&parities.basis(degree, control)?, &positions, degree));
        }
        control.ran(Stage::Buchberger);
        let mut unknowns = vec![Var::word(0); positions.len()];
        positions.iter().enumerate().for_each(|(number, &at)| unknowns[at] = Var::word(number));
        let (order, sizes) = (options.order, (positions.len(), first.len()));
        if let Some(composite) = Composite::of(self, control)? {
            let ring = composite.whole.clone();
            let mut algebra = Algebra::grevlex(ring, positions.len(), Budget::unlimited(control));
            let (generators, _) = self.generators(&mut algebra, &self.graph, &unknowns, &[])?;
            let generators: Vec<_> = generators.iter().map(|(_, poly)| poly).collect();
            let basis = composite.basis(&mut algebra, &generators, |algebra, own| {
                Basis::of(algebra, own, order, sizes, degree)
            })?;
            return Ok(self.export(&basis, &positions, degree));
        }
        with_ring_of_ideal!(self, |ring| {
            let mut algebra = Algebra::grevlex(ring, positions.len(), Budget::unlimited(control));
            let (generators, _) = self.generators(&mut algebra, &self.graph, &unknowns, &[])?;
            let generators: Vec<_> = generators.into_iter().map(|(_, poly)| poly).collect();
            let basis = Basis::of(&algebra, &generators, order, sizes, degree)?;
            Ok(self.export(&basis, &positions, degree))
        })
    }

    fn export<R: Ring>(
        &self,
        Basis { algebra, elements }: &Basis<R>,
        positions: &[usize],
        degree: u32,
    ) -> Vec<Polynomial> {
        let low = elements.iter().filter(|element| algebra.degree(element) <= degree);
        let basis: Vec<Polynomial> = low
            .map(|element| Polynomial::new(algebra, element, &self.variables, positions))
            .collect();
        algebra.budget.control.count(Counter::BasisElements, basis.len());
        basis
    }
}
