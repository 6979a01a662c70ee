//! The unknowns that are not linear in others: products, quotients by a word, powers of two,
//! bitwise conjunctions and choices.
//!
//! Each starts with a few facts. The search adds lemmas where its point gets one of them wrong.

use rustc_hash::{FxHashMap, FxHashSet};

use super::clauses::Lit;
use super::facts::Facts;
use super::polynomial::{Column, Poly};
use crate::algebra::integer::{Int, bits, power_of_two, round_down};
use crate::algebra::interval::Interval;

/// Why a product is there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Input,
    /// It links other products, and is compared with them.
    Link,
    /// It is a form times a factor, and has only lemmas of its own.
    Multiple,
}

/// Two factors, and their product multiplied out.
#[derive(Clone)]
pub(super) struct Product {
    pub origin: Origin,
    pub factors: [Poly; 2],
    pub value: Poly,
}

/// `value = operands[0] & operands[1]`, all of them below 2^width.
#[derive(Clone)]
pub(super) struct Conjunction {
    pub operands: [Poly; 2],
    pub value: Poly,
    pub width: u32,
    /// Whether conjunctions of its high and low bits have taken its place.
    pub is_halved: bool,
}

/// `unknown = 2^min(count, cap)`.
#[derive(Clone)]
pub(super) struct Power {
    pub unknown: Column,
    pub count: Poly,
    pub cap: u32,
}

#[derive(PartialEq, Eq, Hash)]
enum Definition {
    Quotient(Poly, Poly, Int),
    Choice(Lit, Poly, Poly),
    Power(Poly, u32),
    Conjunction(Poly, Poly),
}

pub(super) struct Unknowns {
    pub facts: Facts,
    pub products: Vec<Product>,
    pub conjunctions: Vec<Conjunction>,
    pub powers: Vec<Power>,
    multiplied: FxHashSet<[Poly; 2]>,
    defined: FxHashMap<Definition, Column>,
}

impl Unknowns {
    pub fn new(wants_proof: bool) -> Unknowns {
        let (products, conjunctions, powers, multiplied, defined) = Default::default();
        let facts = Facts::new(wants_proof);
        Unknowns { facts, products, conjunctions, powers, multiplied, defined }
    }

    pub fn is_multiplied(&self, a: &Poly, b: &Poly) -> bool {
        [[a.clone(), b.clone()], [b.clone(), a.clone()]].iter().any(|f| self.multiplied.contains(f))
    }

    pub fn multiply(&mut self, a: &Poly, b: &Poly) -> Poly {
        let value = self.facts.expand(a, b);
        if !a.terms.is_empty() && !b.terms.is_empty() {
            let range = self.facts.range(a).times(&self.facts.range(b));
            self.facts.conclude("multiply", &[a, b], &value, &range);
            if !self.is_multiplied(a, b) {
                let factors = [a.clone(), b.clone()];
                self.multiplied.insert(factors.clone());
                self.products.push(Product {
                    origin: Origin::Input,
                    factors,
                    value: value.clone(),
                });
            }
        }
        value
    }

    /// The quotient by what is not negative, rounded down. By zero it is `fallback`.
    pub fn quotient(&mut self, a: &Poly, b: &Poly, fallback: &Int) -> Poly {
        match b.as_constant() {
            Some(divisor) if *divisor > Int::ZERO => return self.facts.floor(a, divisor),
            Some(_) => return Poly::constant(fallback.clone()),
            None => {}
        }
        let (dividends, least) = (self.facts.range(a), self.facts.range(b).low);
        let may_be_zero = least <= Int::ZERO;
        let fallback = if may_be_zero { fallback.clone() } else { Int::ZERO };
        let definition = Definition::Quotient(a.clone(), b.clone(), fallback.clone());
        if let Some(&column) = self.defined.get(&definition) {
            return Poly::column(column);
        }
        let [low, high] =
            [&dividends.low, &dividends.high].map(|end| round_down(end, (&least).max(&Int::ONE)));
        let range = Interval { low, high }.hull(&Interval::point(Int::ZERO));
        let column = self.facts.unknown(range.hull(&Interval::point(fallback.clone())));
        self.defined.insert(definition, column);
        self.facts.log(format_args!("quotient u{column} {fallback}"), &[a, b]);
        let quotient = Poly::column(column);
        let remainder = a - &self.multiply(b, &quotient);
        if dividends.low >= Int::ZERO {
            self.facts.narrow(&remainder, &Interval { low: Int::ZERO, high: dividends.high });
        }
        let divides = self.facts.literal(&b.plus(-1));
        let room = (b - &remainder).plus(-1);
        for poly in [&remainder, &room] {
            let holds = self.facts.atom(poly);
            self.facts.clauses.require(&[!divides, holds]);
        }
        self.equate_if(!divides, &quotient.plus(-fallback));
        self.facts.settle();
        self.facts.add(&b.plus(-1), &-&room);
        quotient
    }

    fn equate_if(&mut self, condition: Lit, zero: &Poly) {
        if condition != Lit::FALSE {
            for side in [zero, &-zero] {
                let holds = self.facts.literal(side);
                self.facts.clauses.require(&[!condition, holds]);
            }
        }
    }

    pub fn choice(&mut self, condition: Lit, then: &Poly, otherwise: &Poly) -> Column {
        let definition = Definition::Choice(condition, then.clone(), otherwise.clone());
        if let Some(&column) = self.defined.get(&definition) {
            return column;
        }
        let column = self.facts.unknown(self.facts.range(then).hull(&self.facts.range(otherwise)));
        self.defined.insert(definition, column);
        self.facts.log(format_args!("choice u{column} {condition}"), &[then, otherwise]);
        self.equate_if(condition, &(&Poly::column(column) - then));
        self.equate_if(!condition, &(&Poly::column(column) - otherwise));
        column
    }

    /// 1 where the literal holds, and else 0.
    pub fn indicator(&mut self, lit: Lit) -> Poly {
        if let Some(holds) = self.facts.clauses.value(lit) {
            return Poly::constant(u8::from(holds));
        }
        if let Some(atom) = &self.facts.atoms[lit.variable()] {
            let terms = self.facts.forms[atom.form].terms.to_vec();
            let holds = Poly { terms, constant: Int::ONE - &atom.least };
            if self.facts.range(&holds) == Interval::below(&Int::from(2)) {
                return if lit.is_positive() { holds } else { (-&holds).plus(1) };
            }
        }
        Poly::column(self.choice(lit, &Poly::constant(1), &Poly::default()))
    }

    /// `2^min(count, cap)` for a count that is not negative.
    pub fn power(&mut self, count: &Poly, cap: u32) -> Poly {
        let definition = Definition::Power(count.clone(), cap);
        if let Some(&column) = self.defined.get(&definition) {
            return Poly::column(column);
        }
        let Interval { low, high } = self.facts.range(count);
        let [low, high] = [low, high].map(|end| power_of_two(clamp(&end, cap)));
        let unknown = self.facts.unknown(Interval { low, high });
        self.defined.insert(definition, unknown);
        self.facts.log(format_args!("power u{unknown} {cap}"), &[count]);
        self.powers.push(Power { unknown, count: count.clone(), cap });
        Poly::column(unknown)
    }

    /// `a & b` for operands that are not negative.
    pub fn conjunction(&mut self, a: &Poly, b: &Poly) -> Poly {
        for (a, b) in [(a, b), (b, a)] {
            if let Some(&column) = self.defined.get(&Definition::Conjunction(a.clone(), b.clone()))
            {
                return Poly::column(column);
            }
        }
        let [first, second] = [a, b].map(|operand| self.facts.range(operand).high.max(Int::ZERO));
        let width = bits(&first).max(bits(&second)).max(1) as u32;
        let column = self.facts.unknown(Interval { low: Int::ZERO, high: first.min(second) });
        self.defined.insert(Definition::Conjunction(a.clone(), b.clone()), column);
        self.facts.log(format_args!("and u{column} {width}"), &[a, b]);
        self.relate([a.clone(), b.clone()], Poly::column(column), width);
        Poly::column(column)
    }

    /// Records a conjunction: it is at most each operand, and their disjunction fits the width.
    pub fn relate(&mut self, operands: [Poly; 2], value: Poly, width: u32) {
        let [a, b] = &operands;
        let words = Interval::below(&power_of_two(width));
        for poly in [a - &value, b - &value, &(a + b) - &value, value.clone()] {
            self.facts.narrow(&poly, &words);
            self.facts.atom(&poly);
        }
        self.conjunctions.push(Conjunction { operands, value, width, is_halved: false });
    }
}

/// The nearest number from 0 to `cap`.
pub(super) fn clamp(value: &Int, cap: u32) -> u32 {
    u32::try_from(value.max(&Int::ZERO)).map_or(cap, |value| value.min(cap))
}
