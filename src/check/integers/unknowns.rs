//! The steps that define unknowns, and the facts and lemmas that follow from each definition.
//!
//! A definition gives its unknown a value at every solution, so it excludes none.

use std::collections::HashMap;

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::knowledge::Knowledge;
use super::polynomial::{Interval, Poly, Unknown, two_to};
use crate::check::Checked;
use crate::check::drat::Lit;

pub(super) enum Definition {
    /// Rounded down, and `fallback` if the divisor is zero.
    Quotient {
        dividend: Poly,
        divisor: Poly,
        fallback: BigInt,
    },
    Choice {
        condition: Lit,
        then: Poly,
        otherwise: Poly,
    },
    /// `2^min(count, cap)`.
    Power {
        count: Poly,
        cap: u32,
    },
}

/// The third part is the bitwise conjunction of the others, and all are below 2^width.
#[derive(Clone)]
pub(super) struct Conjunction {
    pub parts: [Poly; 3],
    width: u32,
}

pub(super) struct Unknowns<'a> {
    pub known: Knowledge<'a>,
    pub definitions: HashMap<Poly, Definition>,
    pub conjunctions: Vec<Conjunction>,
}

impl Unknowns<'_> {
    pub fn floor(&mut self, unknown: Unknown, poly: &Poly, divisor: &BigInt) -> Checked<()> {
        if !divisor.is_positive() {
            return Err("the divisor is not positive");
        }
        let range = self.known.range(poly)?.floor(divisor);
        let quotient = self.known.define(unknown, range)?;
        self.known.narrow(&(poly - &quotient.scaled(divisor)), &Interval::below(divisor))
    }

    /// Requires that the ranges show a polynomial to be the quotient by a positive number.
    pub fn require_floor(&mut self, poly: &Poly, divisor: &BigInt, quotient: &Poly) -> Checked<()> {
        self.known.require_within(&(poly - &quotient.scaled(divisor)), &Interval::below(divisor))
    }

    pub fn quotient(
        &mut self,
        unknown: Unknown,
        a: &Poly,
        b: &Poly,
        fallback: BigInt,
    ) -> Checked<()> {
        let known = &mut self.known;
        let (dividends, least) = (known.range(a)?, known.natural(b)?.0.max(BigInt::one()));
        let range = dividends.floor(&least).hull(&Interval::point(0));
        let quotient = known.define(unknown, range.hull(&Interval::point(fallback.clone())))?;
        let remainder = a - &b.times(&quotient)?;
        if !dividends.0.is_negative() {
            known.narrow(&remainder, &Interval(BigInt::zero(), dividends.1))?;
        }
        let divides = known.literal(&b.plus(-1))?;
        known.imply(divides, &remainder)?;
        known.imply(divides, &(b - &remainder).plus(-1))?;
        known.imply_zero(divides ^ 1, &quotient.plus(-&fallback))?;
        let definition = Definition::Quotient { dividend: a.clone(), divisor: b.clone(), fallback };
        self.definitions.insert(quotient, definition);
        Ok(())
    }

    /// Requires that `quotient` is that of `a` by `b`, and `by_zero` where `b` is zero.
    pub fn require_quotient(
        &mut self,
        [a, b, quotient]: [&Poly; 3],
        by_zero: &BigInt,
    ) -> Checked<()> {
        let is_right = match (b.as_constant(), self.definitions.get(quotient)) {
            (Some(divisor), _) if divisor.is_positive() => {
                return self.require_floor(a, &divisor, quotient);
            }
            (Some(divisor), _) => {
                divisor.is_zero() && quotient.as_constant().as_ref() == Some(by_zero)
            }
            (None, Some(Definition::Quotient { dividend, divisor, fallback })) => {
                (dividend, divisor) == (a, b)
                    && (fallback == by_zero || self.known.range(b)?.0.is_positive())
            }
            (None, _) => false,
        };
        is_right.then_some(()).ok_or("this is not the quotient")
    }

    pub fn choice(&mut self, unknown: Unknown, condition: Lit, a: &Poly, b: &Poly) -> Checked<()> {
        let range = self.known.range(a)?.hull(&self.known.range(b)?);
        let choice = self.known.define(unknown, range)?;
        self.known.imply_zero(condition, &(&choice - a))?;
        self.known.imply_zero(condition ^ 1, &(&choice - b))?;
        let definition = Definition::Choice { condition, then: a.clone(), otherwise: b.clone() };
        self.definitions.insert(choice, definition);
        Ok(())
    }

    pub fn power(&mut self, unknown: Unknown, count: &Poly, cap: u32) -> Checked<()> {
        let Interval(low, high) = self.known.natural(count)?;
        let power = self.known.define(unknown, Interval(capped(&low, cap), capped(&high, cap)))?;
        self.definitions.insert(power, Definition::Power { count: count.clone(), cap });
        Ok(())
    }

    /// A power is at least 2^k if its count is at least `k`, and otherwise at most half that.
    pub fn threshold(&mut self, unknown: Unknown, k: u32) -> Checked<()> {
        let power = Poly::unknown(unknown);
        let reaches = match self.definitions.get(&power) {
            Some(Definition::Power { count, cap }) if (1..=*cap).contains(&k) => {
                self.known.literal(&count.plus(-i64::from(k)))?
            }
            _ => return Err("this is no threshold of a power"),
        };
        self.known.imply(reaches, &power.plus(-two_to(k)))?;
        self.known.imply(reaches ^ 1, &(-&power).plus(two_to(k - 1)))
    }

    pub fn conjunction(&mut self, unknown: Unknown, a: &Poly, b: &Poly, width: u32) -> Checked<()> {
        for operand in [a, b] {
            self.known.require_within(operand, &Interval::below(&two_to(width)))?;
        }
        let highest = self.known.range(a)?.1.min(self.known.range(b)?.1);
        let both = self.known.define(unknown, Interval(BigInt::zero(), highest))?;
        self.relate(Conjunction { parts: [a.clone(), b.clone(), both], width })
    }

    /// `a & !b`, `b & !a`, `a | b` and `a & b` are all words of the conjunction's width.
    fn relate(&mut self, conjunction: Conjunction) -> Checked<()> {
        let [a, b, both] = &conjunction.parts;
        for word in [a - both, b - both, &(a + b) - both, both.clone()] {
            self.known.narrow(&word, &Interval::below(&two_to(conjunction.width)))?;
        }
        self.conjunctions.push(conjunction);
        Ok(())
    }

    fn numbered(&self, number: &str) -> Checked<Conjunction> {
        let at = number.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        at.and_then(|at| self.conjunctions.get(at).cloned()).ok_or("there is no such conjunction")
    }

    /// The bits below `k` of a conjunction are one of their own, and so are the others.
    pub fn halve(&mut self, number: &str, k: u32, high: [&Poly; 3]) -> Checked<()> {
        let Conjunction { parts: mut low, width } = self.numbered(number)?;
        let high_width = width.checked_sub(k).ok_or("the conjunction is not that wide")?;
        for (part, quotient) in low.iter_mut().zip(high) {
            self.require_floor(part, &two_to(k), quotient)?;
            *part = &*part - &quotient.scaled(&two_to(k));
        }
        self.relate(Conjunction { parts: low, width: k })?;
        self.relate(Conjunction { parts: high.map(Poly::clone), width: high_width })
    }

    /// Each part of the second conjunction has all the bits of its value. So if the operands of
    /// the first equal such parts, its value is at least that of the second.
    pub fn cover(&mut self, first: &str, second: &str, equals: [&Poly; 2]) -> Checked<()> {
        let (first, second) = (self.numbered(first)?.parts, self.numbered(second)?.parts);
        let mut clause = vec![self.known.literal(&(&first[2] - &second[2]))?];
        for (operand, part) in first.iter().zip(equals) {
            if !second.contains(part) {
                return Err("this is no part of the second conjunction");
            }
            for gap in [operand - part, part - operand] {
                clause.push(self.known.literal(&gap)? ^ 1);
            }
        }
        self.known.add(&clause)
    }
}

/// `2^min(count, cap)` for a count that is not negative.
pub(super) fn capped(count: &BigInt, cap: u32) -> BigInt {
    two_to(count.to_u32().map_or(cap, |count| count.min(cap)))
}
