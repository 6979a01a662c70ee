//! Terms to polynomials in the ring of the greatest width.
//!
//! A variable stands for an integer in its range. A term's polynomial is congruent to its value
//! modulo 2^(its width); if it is *exact*, also modulo the ring's modulus. What is not
//! polynomial, or is too large to multiply out, becomes a new unknown (see `atoms`).

use num_bigint::{BigInt, Sign};
use rustc_hash::FxHashMap;

use super::atoms::{Unknowns, Value};
use super::bitwise::Tables;
use crate::algebra::{Algebra, Monomial, Poly, Ring, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Graph, Op, Sums, Term};

/// Up to this limit on products, a shared polynomial above degree 2 is named too. A chain of
/// definitions then stays sparse when low bits are substituted into it.
pub(crate) const SPARSE: usize = 32;

#[derive(Debug)]
pub(crate) struct Expander<'g, R: Ring> {
    pub unknowns: Unknowns<R>,
    graph: &'g Graph,
    tables: Tables,
    values: FxHashMap<Term, Value<R>>,
    /// A product of more terms, or of higher degree, has its factors named instead.
    limit: usize,
    /// Whether that limit has kept anything from being multiplied out.
    pub is_cut: bool,
}

impl<'g, R: Ring> Expander<'g, R> {
    pub fn new(ring: R, graph: &'g Graph, widths: &[u32], limit: usize, budget: Budget) -> Self {
        let algebra = Algebra::grevlex(ring, widths.len(), budget);
        let (tables, values) = Default::default();
        let unknowns = Unknowns::new(algebra, widths);
        Expander { unknowns, graph, tables, values, limit, is_cut: false }
    }

    /// Expands the roots and the terms below them. `visit` sees each term once it is expanded.
    pub fn expand(
        &mut self,
        roots: &[Term],
        mut visit: impl FnMut(&mut Self, Term) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let sums = Sums::new(self.graph, roots.iter().copied());
        for term in sums.terms() {
            if self.values.contains_key(&term) {
                continue;
            }
            let mut value = match sums.is_sum(term) {
                true => self.sum(&sums.summands(term), self.graph.width(term))?,
                false => self.operator(term)?,
            };
            if sums.is_shared(term) {
                value = self.shared(value)?;
            }
            self.values.insert(term, value);
            visit(self, term)?;
        }
        Ok(())
    }

    /// A value in the form in which it is used several times.
    fn shared(&mut self, value: Value<R>) -> Result<Value<R>, Stop> {
        let is_high = self.limit <= SPARSE
            && value.poly.len() > 1
            && self.unknowns.algebra.degree(&value.poly) > 2;
        if !is_high && value.poly.len() <= self.limit {
            return Ok(value);
        }
        self.is_cut = true;
        self.unknowns.name(&value)
    }

    /// The value of a term that has been expanded.
    pub fn value(&self, term: Term) -> &Value<R> {
        &self.values[&term]
    }

    /// `a - b`.
    pub fn difference(&mut self, a: Term, b: Term) -> Result<Value<R>, Stop> {
        let poly = self.unknowns.algebra.sub(&self.values[&a].poly, &self.values[&b].poly)?;
        Ok(self.unknowns.wrapped(poly, self.graph.width(a), None))
    }

    fn sum(&mut self, summands: &[(BigInt, Term)], width: u32) -> Result<Value<R>, Stop> {
        let ring = self.unknowns.algebra.ring.clone();
        let mut largest = Some(0);
        for (weight, term) in summands {
            let (value, magnitude) = (&self.values[term], ring.element(weight.magnitude()));
            let negative = weight.sign() == Sign::Minus;
            let factor = if negative { ring.neg(&magnitude) } else { magnitude };
            self.unknowns.algebra.add_multiple(&factor, Monomial::ONE, &value.poly)?;
            let scale = weight.bits() as u32 - u32::from(weight.magnitude().count_ones() == 1);
            largest = largest
                .zip(value.bits)
                .filter(|_| !negative)
                .map(|(most, bits)| (bits + scale).max(most));
        }
        let poly = self.unknowns.algebra.take()?;
        Ok(self.unknowns.wrapped(
            poly,
            width,
            largest.map(|bits| bits + summands.len().next_power_of_two().ilog2()),
        ))
    }

    fn product(&mut self, mut a: Value<R>, mut b: Value<R>) -> Result<Value<R>, Stop> {
        for _ in 0..2 {
            let [p, q] = [&a, &b].map(|value| {
                (value.poly.len(), self.unknowns.algebra.degree(&value.poly) as usize)
            });
            let long = p.0.min(q.0) > 1 && p.0.saturating_mul(q.0) > self.limit;
            if long || p.1 + q.1 > self.limit {
                self.is_cut = true;
                let larger =
                    if (long && p.0 >= q.0) || (!long && p.1 >= q.1) { &mut a } else { &mut b };
                let (same, named) = (larger.poly.clone(), self.unknowns.name(larger)?);
                [&mut a, &mut b]
                    .into_iter()
                    .filter(|value| value.poly == same)
                    .for_each(|value| *value = named.clone());
            }
        }
        let poly = self.unknowns.algebra.mul(&a.poly, &b.poly)?;
        let bits = a.bits.zip(b.bits).map(|(p, q)| if p.min(q) <= 1 { p.max(q) } else { p + q });
        Ok(self.unknowns.wrapped(poly, a.width, bits))
    }

    fn operator(&mut self, term: Term) -> Result<Value<R>, Stop> {
        let node = self.graph[term];
        let (ring, width) = (self.unknowns.algebra.ring.clone(), node.width());
        let mut operands = node.operands().iter().map(|operand| self.values[operand].clone());
        let [a, b, c] = [(); 3].map(|()| {
            operands.next().unwrap_or(Value { poly: Poly::default(), width, bits: None })
        });
        self.unknowns.algebra.spend(8 + a.poly.len() + b.poly.len() + c.poly.len())?;
        let minus = ring.neg(&ring.one());
        let (poly, bits) = match node.op {
            Op::Var(index) => {
                (self.unknowns.algebra.variable(Var::of_width(index as usize, width)), Some(width))
            }
            Op::Mul => return self.product(a, b),
            Op::Pow(exponent) => {
                let (a, mut power) = (self.shared(a)?, self.unknowns.constant(&1u8.into(), width));
                for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
                    power = self.product(power.clone(), power)?;
                    if exponent >> bit & 1 == 1 {
                        power = self.product(power, a.clone())?;
                    }
                }
                return Ok(power);
            }
            Op::Not => return self.unknowns.complement(&a),
            Op::And | Op::Or | Op::Xor if width > 1 => {
                return self.tables.apply(&mut self.unknowns, node.op, &a, &b);
            }
            Op::And => return self.product(a, b),
            Op::Or => {
                let neither = (self.unknowns.complement(&a)?, self.unknowns.complement(&b)?);
                let neither = self.product(neither.0, neither.1)?;
                return self.unknowns.complement(&neither);
            }
            Op::Xor => (self.unknowns.algebra.add(&a.poly, &b.poly)?, None),
            Op::Shl => {
                let one = self.unknowns.constant(&1u8.into(), width);
                let power = self.unknowns.atom(Op::Shl, &[&one, &b], width)?;
                return self.product(a, power);
            }
            Op::Urem => {
                // This also holds when the divisor is zero.
                let quotient = self.unknowns.atom(Op::Udiv, &[&a, &b], width)?;
                let multiple = self.product(b, quotient)?;
                (self.unknowns.algebra.add_scaled(&a.poly, &minus, &multiple.poly)?, None)
            }
            Op::Concat => {
                let low = self.unknowns.exact(&b)?;
                let bits =
                    a.bits.and_then(|bits| if bits == 0 { low.bits } else { Some(bits + b.width) });
                (
                    self.unknowns.algebra.add_scaled(
                        &low.poly,
                        &ring.power_of_two(b.width),
                        &a.poly,
                    )?,
                    bits,
                )
            }
            Op::Extract(low) => return self.unknowns.slice(&a, low, width),
            Op::SignExtend => {
                let (narrow, sign) =
                    (self.unknowns.exact(&a)?, self.unknowns.slice(&a, a.width - 1, 1)?);
                let fill = ring.sub(&ring.power_of_two(width), &ring.power_of_two(a.width));
                let sign = self.unknowns.exact(&sign)?;
                (self.unknowns.algebra.add_scaled(&narrow.poly, &fill, &sign.poly)?, Some(width))
            }
            Op::Eq => {
                let difference = self.difference(node.args[0], node.args[1])?;
                return self.is_zero(&difference);
            }
            Op::Ite if a.poly.len() * (b.poly.len() + c.poly.len()) <= self.limit => {
                let (condition, gap) =
                    (self.unknowns.exact(&a)?, self.unknowns.algebra.sub(&b.poly, &c.poly)?);
                let chosen = self.unknowns.algebra.mul(&condition.poly, &gap)?;
                (
                    self.unknowns.algebra.add(&c.poly, &chosen)?,
                    b.bits.zip(c.bits).map(|(p, q)| p.max(q)),
                )
            }
            Op::Ite => {
                self.is_cut = true;
                return self.unknowns.atom(Op::Ite, &[&a, &b, &c], width);
            }
            Op::Ult | Op::Slt if self.unknowns.class(&a)? == self.unknowns.class(&b)? => {
                (Poly::default(), Some(0))
            }
            op => {
                return match self.graph.value(term) {
                    Some(value) => Ok(self.unknowns.constant(value, width)),
                    None => self.unknowns.atom(op, &[&a, &b], width),
                };
            }
        };
        Ok(self.unknowns.wrapped(poly, width, bits))
    }

    /// The truth value of `value = 0`.
    fn is_zero(&mut self, value: &Value<R>) -> Result<Value<R>, Stop> {
        let ring = self.unknowns.algebra.ring.clone();
        let equation = self.unknowns.equation(value);
        let constant = ring.rank(&equation.constant(&ring));
        let never = constant < ring.width()
            && equation.terms.iter().all(|(m, c)| *m == Monomial::ONE || ring.rank(c) > constant);
        if never || self.unknowns.algebra.is_null(&equation)? {
            return Ok(self.unknowns.constant(&(!never).into(), 1));
        }
        // Equations that differ by a unit are one atom.
        let least = equation.terms.iter().map(|(_, c)| c).min_by_key(|c| ring.rank(c));
        let unit = least.map_or(ring.one(), |c| ring.normalizer(c));
        let normal = Value { poly: equation.scaled(&ring, &unit), width: ring.width(), bits: None };
        self.unknowns.atom(Op::Eq, &[&normal], 1)
    }
}
