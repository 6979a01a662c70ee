//! Solving over Q, as in Ábrahám's lecture on Gröbner bases.
//!
//! An inequality becomes an equation with one more variable, which is right over the reals.
//! If 1 is in the ideal there is no solution. If the roots are finitely many, the rational ones
//! are read off the lex basis. Anything else is unknown.

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::generators::idempotence;
use super::roots::rational_roots;
use crate::algebra::{Algebra, Basis, Order, Poly, Rationals, Ring, Var, is_finite};
use crate::answer::{Model, Value};
use crate::budget::{Budget, Stop};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::expand::plain::{Plain, Relation};
use crate::statistics::Stage;
use crate::system::System;
use crate::term::{Op, Term, rational_values};

/// The highest degree in one variable whose roots are looked for.
const HIGHEST_DEGREE: u32 = 100_000;

/// The equation that stands for a relation, with the help of the variable `extra`.
pub(crate) fn equation<R: Ring>(
    algebra: &mut Algebra<R>,
    relation: Relation,
    p: Poly<R>,
    extra: Var,
) -> Result<Poly<R>, Stop> {
    if relation == Relation::Zero {
        return Ok(p);
    }
    let y = algebra.variable(extra);
    let square = algebra.mul(&y, &y)?;
    let product = algebra.mul(&p, if relation == Relation::NonZero { &y } else { &square })?;
    match relation {
        // Over Z/2^w, every non-zero value has a multiple that is 2^(w-1).
        Relation::NonZero => algebra
            .sub(&product, &algebra.constant(algebra.ring.power_of_two(algebra.ring.width() - 1))),
        Relation::Negative => algebra.add(&product, &algebra.one()),
        _ => algebra.sub(&p, &square),
    }
}

/// The grevlex basis of some constraints, with the extra variables eliminated, and their number.
fn basis(
    system: &System,
    constraints: &[Term],
    control: &Control,
) -> Result<(Basis<Rationals>, usize)> {
    control.ran(Stage::Buchberger);
    let graph = &system.graph;
    let extras = constraints.iter().filter(|&&term| graph[term].op != Op::Eq).count();
    let count = extras + system.variables.len();
    let mut algebra = Algebra::grevlex(Rationals, count, Budget::unlimited(control));
    let unknowns: Vec<Var> = (extras..count).map(Var::word).collect();
    let plain =
        Plain::new(&mut algebra, graph, &unknowns, (constraints, &[]), |_, _, poly| Ok(poly))?;
    let (mut generators, mut used) = (Vec::new(), 0);
    for &constraint in constraints {
        let (relation, poly) = plain
            .constraint(&mut algebra, constraint)?
            .ok_or(Error::Internal("a rational constraint is no polynomial"))?;
        generators.push(equation(&mut algebra, relation, poly, Var::word(used))?);
        used += usize::from(relation != Relation::Zero);
    }
    for (_, &bit) in system.variables.iter().zip(&unknowns).filter(|(variable, _)| variable.is_bit)
    {
        generators.push(idempotence(&mut algebra, bit)?);
    }
    Ok((Basis::of(&algebra, &generators, Order::Grevlex, (count, extras), u32::MAX)?, extras))
}

/// Whether 1 is in the ideal of some constraints.
pub(crate) fn is_refuted(system: &System, constraints: &[Term], control: &Control) -> Result<bool> {
    Ok(basis(system, constraints, control)?.0.elements.first().is_some_and(Poly::is_constant))
}

/// All rational solutions, none of them if 1 is in the ideal; or why they are not known.
pub(crate) fn solutions(
    system: &System,
    control: &Control,
) -> Result<Result<Vec<Model>, &'static str>> {
    let (graph, constraints, own_count) = (&system.graph, system.terms(), system.variables.len());
    let (basis, extras) = basis(system, &constraints, control)?;
    let mut algebra = Algebra::grevlex(Rationals, own_count, Budget::unlimited(control));
    if basis.elements.first().is_some_and(Poly::is_constant) {
        return Ok(Ok(Vec::new()));
    }
    if !is_finite(&basis.algebra, &basis.elements, extras..extras + own_count) {
        return Ok(Err(
            "1 is not in the ideal, and the equations have infinitely many complex roots",
        ));
    }
    let own = basis.elements.iter().map(|poly| {
        algebra.import(poly, &basis.algebra.monomials, |var| Var::word(var.index() - extras))
    });
    let own: Vec<Poly<Rationals>> = own.collect::<Result<_, _>>()?;
    let mut models = Vec::new();
    for point in
        points(Basis::of(&algebra, &own, Order::Lex, (own_count, 0), u32::MAX)?, own_count)?
    {
        if rational_values(graph, &constraints, &point)
            .ok_or(Stop::Exhausted)?
            .iter()
            .all(One::is_one)
        {
            models.push(Model(point.into_iter().map(Value::Rational).collect()));
        }
    }
    models.sort();
    Ok(if models.is_empty() {
        Err("1 is not in the ideal, but none of the finitely many roots is a rational solution")
    } else {
        Ok(models)
    })
}

/// The rational roots of a lex basis with finitely many, one variable after the other.
fn points(
    Basis { mut algebra, elements }: Basis<Rationals>,
    count: usize,
) -> Result<Vec<Vec<BigRational>>, Stop> {
    let mut points = vec![vec![BigRational::zero(); count]];
    for index in (0..count).rev() {
        let leads =
            |poly: &&Poly<Rationals>| algebra.variables(poly).next() == Some(Var::word(index));
        let relevant: Vec<&Poly<Rationals>> = elements.iter().filter(leads).collect();
        if relevant.iter().any(|poly| algebra.degree(poly) > HIGHEST_DEGREE) {
            return Err(Stop::Exhausted);
        }
        for mut point in std::mem::take(&mut points) {
            point[index] = BigRational::one();
            let elements: Vec<_> = point.iter().map(|value| Rationals.literal(value)).collect();
            let specialise = |poly: &&Poly<Rationals>| {
                let mut coefficients = vec![BigRational::zero(); algebra.degree(poly) as usize + 1];
                for (m, c) in &poly.terms {
                    let own = algebra
                        .monomials
                        .powers(*m)
                        .first()
                        .filter(|power| power.0.index() == index);
                    coefficients[own.map_or(0, |power| power.1 as usize)] +=
                        Rationals.ratio(&algebra.evaluate(&algebra.term(*m, c.clone()), &elements));
                }
                while coefficients.pop_if(|c| c.is_zero()).is_some() {}
                (!coefficients.is_empty()).then_some(coefficients)
            };
            // The one of least degree divides the others (Gianni and Kalkbrener).
            let Some(least) = relevant.iter().filter_map(specialise).min_by_key(Vec::len) else {
                continue;
            };
            for root in rational_roots(&least, &mut algebra.budget)? {
                point[index] = root;
                points.push(point.clone());
            }
        }
    }
    Ok(points)
}
