//! What the input's constraints say, as polynomials.
//!
//! A term's polynomial is congruent to its value modulo 2^k, where k is the term's width or the
//! ring's, whichever is less.

use std::collections::HashMap;

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::Checked;
use super::polynomial::{Poly, Ring, Var, number, variable};
use super::steps::{Fact, Relation};
use crate::system::System;
use crate::term::{Op, Sort, Term};

const NO_POLYNOMIAL: &str = "this constraint is no relation of polynomials in this ring";

/// The certificate's name for the input's variable at this position.
pub(super) fn name(position: usize, width: u32) -> Var {
    (if width == 1 { 'b' } else { 'x' }, position + 1)
}

pub(super) struct Constraints<'a> {
    system: &'a System,
    uses: Vec<u32>,
    known: HashMap<Term, Poly>,
}

impl<'a> Constraints<'a> {
    pub fn new(system: &'a System) -> Self {
        Constraints {
            system,
            uses: system.graph.uses(system.stated_terms()),
            known: HashMap::new(),
        }
    }

    /// The constraint of this number, from 1.
    pub fn term(&self, number: &str) -> Checked<Term> {
        let position = number.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        let constraint = position.and_then(|position| self.system.constraints.get(position));
        Ok(constraint.ok_or("the input has no such constraint")?.term)
    }

    pub fn fact(&mut self, ring: &Ring, mut constraint: Term) -> Checked<Fact> {
        let (graph, mut negated) = (&self.system.graph, false);
        while graph[constraint].op == Op::Not {
            (constraint, negated) = (graph[constraint].args[0], !negated);
        }
        let relation = match (graph[constraint].op, negated, ring.sort) {
            (Op::Eq, false, _) => Relation::Zero,
            (Op::Eq, true, _) => Relation::NonZero,
            (Op::Ult, false, Sort::Rational) => Relation::Negative,
            (Op::Ult, true, Sort::Rational) => Relation::NonNegative,
            _ => return Err(NO_POLYNOMIAL),
        };
        let [a, b, _] = graph[constraint].args;
        let unused = match ring.sort {
            Sort::Rational => 0,
            Sort::Word(width) => width.checked_sub(graph.width(a)).ok_or(NO_POLYNOMIAL)?,
        };
        let difference = ring.add_scaled(self.expand(ring, a)?, -1, &self.expand(ring, b)?)?;
        Ok((relation, ring.add_scaled(Poly::new(), BigInt::from(1) << unused, &difference)?))
    }

    fn expand(&mut self, ring: &Ring, root: Term) -> Checked<Poly> {
        let (mut tasks, mut values) = (vec![(root, false)], Vec::new());
        while let Some((term, is_ready)) = tasks.pop() {
            let operands = self.system.graph[term].operands();
            if let Some(poly) = self.known.get(&term) {
                values.push(poly.clone());
            } else if is_ready {
                let operands = values.split_off(values.len() - operands.len());
                let poly = self.operator(ring, term, operands)?;
                self.known.extend((self.uses[term.index()] > 1).then(|| (term, poly.clone())));
                values.push(poly);
            } else {
                tasks.push((term, true));
                tasks.extend(operands.iter().rev().map(|&operand| (operand, false)));
            }
        }
        values.pop().ok_or(NO_POLYNOMIAL)
    }

    fn operator(&self, ring: &Ring, term: Term, operands: Vec<Poly>) -> Checked<Poly> {
        let (graph, mut operands) = (&self.system.graph, operands.into_iter());
        let (node, [a, b]) = (graph[term], [(); 2].map(|()| operands.next().unwrap_or_default()));
        let [first, second, _] = node.args;
        match node.op {
            Op::Var(position) => Ok(variable(name(position as usize, node.width()))),
            Op::Const(_) | Op::Ratio(_) => {
                Ok(ring.constant(graph.rational(term).ok_or(NO_POLYNOMIAL)?))
            }
            Op::Add => Ok(ring.add(a, b)),
            Op::Neg => ring.add_scaled(Poly::new(), -1, &a),
            Op::Mul => ring.mul(&a, &b),
            Op::Pow(exponent) => ring.pow(&a, exponent),
            Op::Not if !ring.is_rational() => ring.add_scaled(ring.constant(number(-1)), -1, &a),
            Op::Extract(0) => Ok(a),
            Op::Shl if let Some(count) = graph.value(second) => {
                let count = count.to_u32().unwrap_or(u32::MAX).min(ring.width());
                ring.add_scaled(Poly::new(), BigInt::from(1) << count, &a)
            }
            Op::Concat
                if graph.value(first).is_some_and(Zero::is_zero)
                    && matches!((graph[second].op, graph.width(second)), (Op::Var(_), 1)) =>
            {
                Ok(b)
            }
            Op::And if node.width() == 1 => ring.mul(&a, &b),
            Op::Or | Op::Xor if node.width() == 1 => {
                let both = ring.mul(&a, &b)?;
                ring.add_scaled(ring.add(a, b), if node.op == Op::Or { -1 } else { -2 }, &both)
            }
            _ => Err(NO_POLYNOMIAL),
        }
    }
}
