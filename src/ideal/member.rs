//! Ideal membership, with cofactors or a remainder.

use std::collections::BTreeMap;

use super::composite::{Composite, remainder};
use super::minority::Parities;
use super::{Polynomial, with_ring_of_ideal};
use crate::algebra::{
    Algebra, Basis, Buchberger, Depth, Derivation, Fact, Monomials, Order, Pairs, Poly, Rationals,
    Reducers, Ring, Var,
};
use crate::budget::{Budget, Stop};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::expand::plain::Plain;
use crate::statistics::Stage;
use crate::system::System;
use crate::term::{Graph, Term};

/// Whether a polynomial is a combination of a system's equations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Membership {
    /// It is. These are the non-zero cofactors, each with the label of its equation; the label
    /// `bit b` stands for `b^2 - b`. They are left out for a system of parities.
    Member(Option<Vec<(String, Polynomial)>>),
    /// It is not, and this is its remainder. It may still vanish on every solution.
    NotMember(Polynomial),
}

impl System {
    /// Decides whether a polynomial, in `.sys` syntax, lies in the ideal of the equations.
    ///
    /// The remainder is that in grevlex, or in grlex for a system of parities.
    pub fn member(&self, polynomial: &str, control: &Control) -> Result<Membership> {
        self.refuse_theory("read as an ideal")?;
        let (graph, term) = self.read_polynomial(polynomial, self.coefficients())?;
        let unknowns: Vec<Var> = (0..self.variables.len()).map(Var::word).collect();
        if let Some(parities) = Parities::of(self) {
            let mut algebra = Algebra::new(
                Rationals,
                Monomials::new(Order::Grlex, unknowns.len(), 0),
                Budget::unlimited(control),
            );
            let plain =
                Plain::new(&mut algebra, &graph, &unknowns, (&[], &[term]), |_, _, poly| Ok(poly))?;
            return self.member_by_parities(&parities, &mut algebra, expanded(&plain, term)?);
        }
        control.ran(Stage::Buchberger);
        if let Some(composite) = Composite::of(self, control)? {
            return self.member_modulo(&composite, (&graph, term), &unknowns, control);
        }
        with_ring_of_ideal!(self, |ring| self.member_in(
            Algebra::grevlex(ring, unknowns.len(), Budget::unlimited(control)),
            &graph,
            &unknowns,
            term
        ))
    }

    fn member_in<R: Ring>(
        &self,
        mut algebra: Algebra<R>,
        graph: &Graph,
        unknowns: &[Var],
        term: Term,
    ) -> Result<Membership> {
        let (generators, plain) = self.generators(&mut algebra, graph, unknowns, &[term])?;
        let goal = expanded(&plain, term)?;
        let polys: Vec<&Poly<R>> = generators.iter().map(|(_, poly)| poly).collect();
        let remainder = reduce(&mut algebra, &polys, goal)?.poly;
        if !remainder.is_zero() {
            return Ok(Membership::NotMember(self.polynomial(&algebra, &remainder)));
        }
        let cofactors = cofactors(&mut algebra, &polys, goal)?;
        self.checked_member(algebra, &generators, goal, cofactors)
    }

    fn member_modulo(
        &self,
        composite: &Composite,
        (graph, term): (&Graph, Term),
        unknowns: &[Var],
        control: &Control,
    ) -> Result<Membership> {
        let (ring, count) = (composite.whole.clone(), unknowns.len());
        let mut algebra = Algebra::grevlex(ring, count, Budget::unlimited(control));
        let (generators, plain) = self.generators(&mut algebra, graph, unknowns, &[term])?;
        let goal = expanded(&plain, term)?;
        let polys: Vec<_> = generators.iter().map(|(_, poly)| poly).collect();
        let mut basis = composite.basis(&mut algebra, &polys, |algebra, own| {
            Basis::of(algebra, own, Order::Grevlex, (count, 0), u32::MAX)
        })?;
        let own = basis.algebra.import(goal, &algebra.monomials, |var| var)?;
        let rest = remainder(&mut basis, own, 0)?;
        if !rest.is_zero() {
            return Ok(Membership::NotMember(self.polynomial(&basis.algebra, &rest)));
        }
        let cofactors = composite.cofactors(&mut algebra, (&polys, goal), cofactors)?;
        self.checked_member(algebra, &generators, goal, cofactors)
    }

    /// The answer for cofactors with `goal + sum of multiples = 0`.
    fn checked_member<R: Ring>(
        &self,
        mut algebra: Algebra<R>,
        generators: &[(String, Poly<R>)],
        goal: &Poly<R>,
        cofactors: BTreeMap<usize, Poly<R>>,
    ) -> Result<Membership> {
        for (&number, cofactor) in &cofactors {
            algebra.add_product(cofactor, &generators[number].1)?;
        }
        let sum = algebra.take()?;
        if !algebra.add(&sum, goal)?.is_zero() {
            return Err(Error::Internal("the cofactors do not sum to the polynomial"));
        }
        let ring = &algebra.ring;
        let export = |(number, cofactor): (usize, Poly<R>)| {
            (
                generators[number].0.clone(),
                self.polynomial(&algebra, &cofactor.map(ring, |c| ring.neg(c))),
            )
        };
        Ok(Membership::Member(Some(cofactors.into_iter().map(export).collect())))
    }

    fn member_by_parities(
        &self,
        parities: &Parities,
        source: &mut Algebra<Rationals>,
        goal: &Poly<Rationals>,
    ) -> Result<Membership> {
        if parities.vanishes(source, goal)? {
            return Ok(Membership::Member(None));
        }
        let Basis { mut algebra, elements } =
            parities.basis(source.degree(goal), &source.budget.control)?;
        let mut reducers = Reducers::new();
        elements
            .into_iter()
            .for_each(|poly| _ = reducers.insert(&mut algebra, Fact { poly, step: 0 }));
        let poly = algebra.import(goal, &source.monomials, |var| var)?;
        let remainder = reducers.reduce(&mut algebra, &Fact { poly, step: 0 }, Depth::Canonical)?;
        Ok(Membership::NotMember(self.polynomial(&algebra, &remainder.poly)))
    }

    fn polynomial<R: Ring>(&self, algebra: &Algebra<R>, poly: &Poly<R>) -> Polynomial {
        Polynomial::new(
            algebra,
            poly,
            &self.variables,
            &(0..self.variables.len()).collect::<Vec<_>>(),
        )
    }
}

fn expanded<'a, R: Ring>(plain: &'a Plain<R>, term: Term) -> Result<&'a Poly<R>> {
    plain.poly(term).ok_or(Error::Unsupported(
        "this is not a polynomial: it has a bitwise operator or a shift that is no product".into(),
    ))
}

/// The multiples of the generators that cancel a member. Only this needs a derivation.
fn cofactors<R: Ring>(
    algebra: &mut Algebra<R>,
    generators: &[&Poly<R>],
    goal: &Poly<R>,
) -> Result<BTreeMap<usize, Poly<R>>, Stop> {
    algebra.derivation = Some(Derivation::EMPTY);
    let step = reduce(algebra, generators, goal)?.step;
    let mut cofactors = algebra.cofactors(step)?;
    cofactors.remove(&generators.len());
    Ok(cofactors)
}

/// The goal's remainder. The basis grows only until that is zero.
fn reduce<R: Ring>(
    algebra: &mut Algebra<R>,
    generators: &[&Poly<R>],
    goal: &Poly<R>,
) -> Result<Fact<R>, Stop> {
    let inputs = generators
        .iter()
        .enumerate()
        .map(|(number, &poly)| algebra.assume(number, poly.clone()))
        .collect();
    let mut engine = Buchberger::new(algebra, inputs, Pairs::All);
    let mut goal = algebra.assume(generators.len(), goal.clone());
    while !goal.poly.is_zero() && engine.advance(algebra)?.is_some() {
        goal = engine.reducers.reduce(algebra, &goal, Depth::Divisible)?;
    }
    engine.reducers.reduce(algebra, &goal, Depth::Canonical)
}
