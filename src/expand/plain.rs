//! The input's own terms as polynomials, with no rewriting and no atoms.
//!
//! Bases, cores and certificates speak of the constraints as the user wrote them, so they
//! start here and not from a normalised problem.

use num_bigint::Sign;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use crate::algebra::{Algebra, Monomial, Poly, Ring, Var};
use crate::budget::Stop;
use crate::term::{Arithmetic, Graph, Modulus, Op, Sort, Sums, Term};

/// What a constraint says of its polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Zero,
    NonZero,
    /// Only over the rationals.
    Negative,
    /// Only over the rationals.
    NonNegative,
}

/// The polynomials of some terms. A term's polynomial is right modulo 2^(its width).
#[derive(Debug)]
pub(crate) struct Plain<'g, R: Ring> {
    graph: &'g Graph,
    polys: FxHashMap<Term, Poly<R>>,
    /// Whether the terms are residues, and the ring has their modulus.
    is_modular: bool,
}

/// The relation and the sides of a constraint that has the form of one.
fn sides(graph: &Graph, mut constraint: Term) -> Option<(Relation, [Term; 2])> {
    let mut negated = false;
    while graph[constraint].op == Op::Not {
        (constraint, negated) = (graph[constraint].args[0], !negated);
    }
    let [a, b, _] = graph[constraint].args;
    match (graph[constraint].op, negated) {
        (Op::Eq, false) => Some((Relation::Zero, [a, b])),
        (Op::Eq, true) => Some((Relation::NonZero, [a, b])),
        (Op::Ult, false) => Some((Relation::Negative, [a, b])),
        (Op::Ult, true) => Some((Relation::NonNegative, [a, b])),
        _ => None,
    }
}

impl<'g, R: Ring> Plain<'g, R> {
    /// Expands the sides of `constraints`, and `other` terms, as far as they are polynomial.
    ///
    /// `variables` has the unknown for each of the graph's variables. `finish` may replace the
    /// polynomial of each term before that is used.
    pub fn new(
        algebra: &mut Algebra<R>,
        graph: &'g Graph,
        variables: &[Var],
        (constraints, other): (&[Term], &[Term]),
        mut finish: impl FnMut(&mut Algebra<R>, Term, Poly<R>) -> Result<Poly<R>, Stop>,
    ) -> Result<Self, Stop> {
        let roots =
            constraints.iter().filter_map(|&c| sides(graph, c)).flat_map(|(_, sides)| sides);
        let sums = Sums::new(graph, roots.chain(other.iter().copied()));
        let mut plain = Plain { graph, polys: FxHashMap::default(), is_modular: false };
        for term in sums.terms() {
            let poly = match graph[term].op {
                Op::Var(index) => Some(algebra.variable(variables[index as usize])),
                _ if sums.is_sum(term) => plain.sum(algebra, &sums, term)?,
                _ => plain.operator(algebra, term)?,
            };
            if let Some(poly) = poly {
                plain.polys.insert(term, finish(algebra, term, poly)?);
            }
        }
        Ok(plain)
    }

    /// The same for residues, in a ring of their modulus, which is no power of two. A narrow
    /// variable stands for its unknown only if it is a bit.
    pub fn modular(
        algebra: &mut Algebra<R>,
        (graph, modulus): (&'g Graph, &Modulus),
        variables: &[Var],
        (constraints, other): (&[Term], &[Term]),
    ) -> Result<Self, Stop> {
        let roots =
            constraints.iter().filter_map(|&c| sides(graph, c)).flat_map(|(_, sides)| sides);
        let mut uses = modulus.uses(graph, roots.chain(other.iter().copied()));
        let mut plain = Plain { graph, polys: FxHashMap::default(), is_modular: true };
        for term in (0..graph.len()).map(Term::at) {
            if uses[term.index()] == 0 {
                continue;
            }
            let operands = modulus.operands(graph, term);
            let polys: Option<Vec<_>> = operands.iter().map(|&t| plain.poly(t)).collect();
            let poly = match (modulus.read(graph, term), graph[term].op, polys.as_deref()) {
                (Some(Arithmetic::Variable(index)), ..) => Some(algebra.variable(variables[index])),
                (Some(Arithmetic::Negation(_)), _, Some([a])) => {
                    Some(a.map(&algebra.ring, |c| algebra.ring.neg(c)))
                }
                (Some(Arithmetic::Sum(..)), _, Some([a, b])) => Some(algebra.add(a, b)?),
                (Some(Arithmetic::Product(..)), _, Some([a, b])) => Some(algebra.mul(a, b)?),
                (_, Op::Var(index), _) if graph.width(term) == 1 => {
                    Some(algebra.variable(variables[index as usize]))
                }
                (None, Op::Concat, _) => plain.operator(algebra, term)?,
                _ => (graph.value(term).filter(|&value| value < modulus.value()))
                    .map(|value| algebra.constant(algebra.ring.element(value))),
            };
            // A long sum would otherwise keep each of its prefixes.
            for operand in operands {
                uses[operand.index()] -= 1;
                if uses[operand.index()] == 0 {
                    plain.polys.remove(&operand);
                }
            }
            plain.polys.extend(poly.map(|poly| (term, poly)));
        }
        Ok(plain)
    }

    pub fn poly(&self, term: Term) -> Option<&Poly<R>> {
        self.polys.get(&term)
    }

    /// The constraint as a relation of one polynomial to zero, if it is one.
    pub fn constraint(
        &self,
        algebra: &mut Algebra<R>,
        constraint: Term,
    ) -> Result<Option<(Relation, Poly<R>)>, Stop> {
        let Some((relation, [a, b])) = sides(self.graph, constraint) else { return Ok(None) };
        let (Some(p), Some(q)) = (self.poly(a), self.poly(b)) else { return Ok(None) };
        let (difference, ring) = (algebra.sub(p, q)?, &algebra.ring);
        Ok(match relation {
            _ if R::IS_RATIONAL => Some((relation, difference)),
            Relation::Negative | Relation::NonNegative => None,
            _ if self.is_modular => Some((relation, difference)),
            _ => Some((
                relation,
                difference.map(ring, |c| ring.shl(c, ring.width() - self.graph.width(a))),
            )),
        })
    }

    fn sum(
        &self,
        algebra: &mut Algebra<R>,
        sums: &Sums,
        term: Term,
    ) -> Result<Option<Poly<R>>, Stop> {
        let summands = sums.summands(term);
        if summands.iter().any(|(_, term)| self.poly(*term).is_none()) {
            return Ok(None);
        }
        for (weight, term) in summands {
            let magnitude = algebra.ring.element(weight.magnitude());
            let factor =
                if weight.sign() == Sign::Minus { algebra.ring.neg(&magnitude) } else { magnitude };
            algebra.add_multiple(&factor, Monomial::ONE, &self.polys[&term])?;
        }
        algebra.take().map(Some)
    }

    fn operator(&self, algebra: &mut Algebra<R>, term: Term) -> Result<Option<Poly<R>>, Stop> {
        let (graph, ring) = (self.graph, algebra.ring.clone());
        let node = graph[term];
        let Some(operands) =
            node.operands().iter().map(|&t| self.poly(t)).collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        let [first, second, _] = node.args;
        Ok(Some(match (node.op, &operands[..]) {
            (Op::Const(_), _) => {
                algebra.constant(graph.value(term).map_or(ring.zero(), |value| ring.element(value)))
            }
            (Op::Ratio(_), _) => algebra
                .constant(graph.rational(term).map_or(ring.zero(), |value| ring.literal(&value))),
            (Op::Mul, [a, b]) => algebra.mul(a, b)?,
            (Op::Pow(exponent), [a]) => {
                // Over Q, even the power of a constant can be too large.
                let size = a
                    .terms
                    .iter()
                    .filter(|_| node.sort == Sort::Rational)
                    .map(|(_, c)| ring.ratio(c))
                    .map(|c| c.numer().bits().max(c.denom().bits()) - 1);
                if size.max().unwrap_or(0).saturating_mul(exponent) > 1 << 24 {
                    return Err(Stop::Exhausted);
                }
                algebra.pow(a, exponent)?
            }
            (Op::Not, [a]) => algebra.sub(&algebra.constant(ring.neg(&ring.one())), a)?,
            (Op::Extract(0), [a]) => (*a).clone(),
            (Op::Shl, [a, _]) if let Some(count) = graph.value(second) => {
                a.map(&ring, |c| ring.shl(c, count.to_u32().unwrap_or(u32::MAX)))
            }
            // A bit that is used as a word.
            (Op::Concat, [_, bit])
                if graph.value(first).is_some_and(Zero::is_zero)
                    && matches!(graph[second].op, Op::Var(_))
                    && graph.width(second) == 1 =>
            {
                (*bit).clone()
            }
            (Op::And | Op::Or | Op::Xor, [a, b]) if node.width() == 1 => {
                let both = algebra.mul(a, b)?;
                let sum = algebra.add(a, b)?;
                match node.op {
                    Op::And => both,
                    Op::Or => algebra.sub(&sum, &both)?,
                    _ => algebra.add_scaled(&sum, &ring.neg(&ring.small(2)), &both)?,
                }
            }
            _ => return Ok(None),
        }))
    }
}
