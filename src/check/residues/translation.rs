//! The input's constraints as facts.
//!
//! Each term gets a polynomial that is congruent to its value. A term that is no arithmetic gets
//! an unknown, with a fact that defines it where that can be said.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use smallvec::smallvec;

use super::facts::{Fact, Facts, Kind};
use super::polynomial::{Poly, Ring, Unknown, integer};
use crate::check::Checked;
use crate::system::System;
use crate::term::{Arithmetic, Graph, Modulus, Op, Term};

/// The factors of a product are named first if it has more pairs of terms, or a higher degree.
const MOST_PAIRS: usize = 1024;
const HIGHEST_DEGREE: u32 = 4096;

#[derive(Clone)]
struct Value {
    poly: Poly,
    /// Whether the term is below the modulus, so that the polynomial tells all of it.
    is_reduced: bool,
}

struct Translator<'a, 'r> {
    facts: Facts<'a>,
    ring: &'r mut Ring,
    modulus: &'a Modulus,
    inputs: BTreeSet<Unknown>,
}

/// The facts, and the unknowns that stand for the input's variables.
pub(super) fn translate<'a>(
    system: &'a System,
    modulus: &'a Modulus,
    ring: &mut Ring,
) -> Checked<(Facts<'a>, BTreeSet<Unknown>)> {
    let (graph, constraints) = (&system.graph, system.stated_terms());
    let literals = literals(graph, &constraints);
    let sides = |term: Term| match graph[term].op {
        Op::Eq => graph[term].operands().to_vec(),
        _ => vec![term],
    };
    let mut uses = modulus.uses(graph, literals.iter().flat_map(|literal| sides(literal.0)));
    let mut translator =
        Translator { facts: Facts::new(graph), ring, modulus, inputs: BTreeSet::new() };
    let mut values: BTreeMap<Term, Value> = BTreeMap::new();
    for term in graph.walk(&constraints) {
        if uses[term.index()] == 0 {
            continue;
        }
        let mut operands = Vec::new();
        for operand in modulus.operands(graph, term) {
            uses[operand.index()] -= 1;
            operands.extend(match uses[operand.index()] {
                0 => values.remove(&operand),
                _ => values.get(&operand).cloned(),
            });
        }
        values.insert(term, translator.value(term, operands)?);
    }
    let Translator { mut facts, ring, inputs, .. } = translator;
    for (term, holds) in literals {
        let fact = match sides(term).iter().map(|side| &values[side]).collect::<Vec<_>>()[..] {
            [truth] => Fact::zero(ring.add_scaled(ring.constant(holds), -1, &truth.poly)?),
            [a, b] if holds => Fact::zero(ring.add_scaled(a.poly.clone(), -1, &b.poly)?),
            // Words that differ may still be congruent.
            [a, b] if a.is_reduced && b.is_reduced => {
                Fact::non_zero(ring.add_scaled(a.poly.clone(), -1, &b.poly)?)
            }
            _ => continue,
        };
        facts.push(fact)?;
    }
    Ok((facts, inputs))
}

/// The terms whose truth the constraints fix through `and`, `or` and `not`, from left to right.
fn literals(graph: &Graph, constraints: &[Term]) -> Vec<(Term, bool)> {
    let (mut seen, mut literals) = (BTreeSet::new(), Vec::new());
    let mut open: Vec<_> = constraints.iter().rev().map(|&term| (term, true)).collect();
    while let Some(literal @ (term, holds)) = open.pop() {
        if seen.insert(literal) {
            match (graph[term].op, graph[term].operands()) {
                (Op::Not, &[a]) => open.push((a, !holds)),
                (Op::And, &[a, b]) if holds => open.extend([(b, true), (a, true)]),
                (Op::Or, &[a, b]) if !holds => open.extend([(b, false), (a, false)]),
                _ => literals.push(literal),
            }
        }
    }
    literals
}

impl Translator<'_, '_> {
    fn value(&mut self, term: Term, operands: Vec<Value>) -> Checked<Value> {
        let (graph, end) = (self.facts.graph, self.ring.modulus.clone());
        let are_reduced = operands.iter().all(|operand| operand.is_reduced);
        let mut polys: Vec<Poly> = operands.into_iter().map(|operand| operand.poly).collect();
        let poly = match (self.modulus.read(graph, term), &mut polys[..]) {
            (Some(Arithmetic::Variable(_)), _) => self.input(end),
            (Some(Arithmetic::Sum(..)), [a, b]) => self.ring.add_scaled(std::mem::take(a), 1, b)?,
            (Some(Arithmetic::Product(..)), [a, b]) => self.product(a, b)?,
            (Some(Arithmetic::Negation(_)), [a]) if are_reduced => self.ring.scaled(-1, a)?,
            (Some(_), _) => return Ok(Value { poly: self.facts.fresh(end), is_reduced: false }),
            (None, _) => return self.operator(term, polys, are_reduced),
        };
        Ok(Value { poly, is_reduced: true })
    }

    /// The value of a term that is no arithmetic on residues.
    fn operator(&mut self, term: Term, polys: Vec<Poly>, are_reduced: bool) -> Checked<Value> {
        let (graph, modulus) = (self.facts.graph, self.modulus.value());
        let (node, end) = (graph[term], self.ring.modulus.clone());
        let (is_bit, is_narrow) = (node.width() == 1, node.width() < self.modulus.width());
        let bound = if is_narrow { IBig::ONE << node.width() as usize } else { end };
        let is_zero = |term| graph.value(term).is_some_and(|value| value.bits() == 0);
        let (poly, is_reduced) = match (node.op, &polys[..]) {
            _ if let Some(value) = graph.value(term) => {
                (self.ring.constant(integer(value)), value < modulus)
            }
            (Op::Var(_), _) => (self.input(bound), is_narrow),
            (Op::Concat, [_, low]) if is_zero(node.args[0]) => (low.clone(), are_reduced),
            (Op::Not, [a]) if is_bit => (self.not(a)?, true),
            (Op::And, [a, b]) if is_bit => (self.and(a, b)?, true),
            (Op::Or, [a, b]) if is_bit => {
                let (a, b) = (self.not(a)?, self.not(b)?);
                let neither = self.and(&a, &b)?;
                (self.not(&neither)?, true)
            }
            (Op::Xor, [a, b]) if is_bit => {
                let same = self.equal(a, b)?;
                (self.not(&same)?, true)
            }
            (Op::Eq, [a, b]) if are_reduced => (self.equal(a, b)?, true),
            (Op::Ite, [test, a, b]) => {
                let difference = self.ring.add_scaled(a.clone(), -1, b)?;
                let choice = self.ring.add_product(b.clone(), test, &difference)?;
                (if choice.degree() > 1 { self.name(choice, bound)? } else { choice }, are_reduced)
            }
            (op, _) => {
                let result = self.facts.fresh(bound);
                if are_reduced {
                    let polys = polys.into_iter().chain([result.clone()]).collect();
                    self.facts.push(Fact { kind: Kind::Operator(term), polys })?;
                }
                let has_small_entries = matches!(op, Op::Lookup(table)
                    if graph.entries(table).iter().all(|entry| entry < modulus));
                (result, is_narrow || has_small_entries)
            }
        };
        Ok(Value { poly, is_reduced })
    }

    fn input(&mut self, bound: IBig) -> Poly {
        self.inputs.insert(self.facts.bounds.len() as Unknown);
        self.facts.fresh(bound)
    }

    /// A new unknown that equals a polynomial, whose values are below the bound.
    fn name(&mut self, poly: Poly, bound: IBig) -> Checked<Poly> {
        let name = self.facts.fresh(bound);
        self.facts.push(Fact::zero(self.ring.add_scaled(poly, -1, &name)?))?;
        Ok(name)
    }

    fn product(&mut self, a: &mut Poly, b: &mut Poly) -> Checked<Poly> {
        let is_long = a.0.len().min(b.0.len()) > 1 && a.0.len() * b.0.len() > MOST_PAIRS;
        if is_long || a.degree() + b.degree() > HIGHEST_DEGREE {
            for factor in [&mut *a, &mut *b] {
                *factor = self.name(std::mem::take(factor), self.ring.modulus.clone())?;
            }
        }
        self.ring.mul(a, b)
    }

    fn not(&mut self, truth: &Poly) -> Checked<Poly> {
        self.ring.add_scaled(self.ring.constant(1), -1, truth)
    }

    fn and(&mut self, a: &Poly, b: &Poly) -> Checked<Poly> {
        let both = self.ring.mul(a, b)?;
        self.name(both, 2.into())
    }

    fn equal(&mut self, a: &Poly, b: &Poly) -> Checked<Poly> {
        let (difference, truth) =
            (self.ring.add_scaled(a.clone(), -1, b)?, self.facts.fresh(2.into()));
        self.facts.push(Fact { kind: Kind::Test, polys: smallvec![difference, truth.clone()] })?;
        Ok(truth)
    }
}
