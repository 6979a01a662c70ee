//! What a case has established: ranges of forms, clauses over atoms, and replaced unknowns.
//!
//! Invariant: at each solution of the case, with every unknown at the value that its definition
//! gives it, all of that is true. So the case is refuted once a range or a clause is empty.

use std::collections::{BTreeMap, HashMap};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use super::polynomial::{Interval, Poly, Unknown};
use crate::check::Checked;
use crate::check::drat::{Drat, Lit};
use crate::control::Control;

/// The most bits in the range of an unknown, and the most terms of a rewritten polynomial.
const LONGEST_BOUND: u64 = 1 << 22;
const MOST_TERMS: usize = 1 << 20;
const UNDEFINED: &str = "an unknown has no definition";

pub(super) struct Knowledge<'a> {
    ranges: HashMap<Poly, Interval>,
    /// For each form and number, the literal that says that the form is at least that.
    literals: HashMap<Poly, BTreeMap<BigInt, Lit>>,
    /// The same, by literal.
    atoms: HashMap<Lit, (Poly, BigInt)>,
    images: HashMap<Unknown, Poly>,
    pub clauses: Drat,
    pub truth: Lit,
    /// How many of the true literals have narrowed the ranges.
    applied: usize,
    control: &'a Control,
}

impl<'a> Knowledge<'a> {
    pub fn new(control: &'a Control) -> Self {
        let mut clauses = Drat::new(0);
        let truth = clauses.fresh();
        clauses.add(vec![truth]);
        let (ranges, literals, atoms, images) = Default::default();
        Knowledge { ranges, literals, atoms, images, clauses, truth, applied: 0, control }
    }

    pub fn define(&mut self, unknown: Unknown, range: Interval) -> Checked<Poly> {
        if range.0.bits().max(range.1.bits()) > LONGEST_BOUND {
            return Err("a range is too large");
        }
        if self.ranges.contains_key(&Poly::unknown(unknown)) {
            return Err("the new unknown is not new");
        }
        self.ranges.insert(Poly::unknown(unknown), range);
        Ok(Poly::unknown(unknown))
    }

    /// Reads a polynomial whose unknowns are all defined.
    pub fn parse(&self, text: &str) -> Checked<Poly> {
        let poly = Poly::parse(text)?;
        let is_defined = poly.unknowns().all(|u| self.ranges.contains_key(&Poly::unknown(u)));
        is_defined.then_some(poly).ok_or(UNDEFINED)
    }

    /// What the ranges of its unknowns, of its monomials and of its form say about a polynomial.
    pub fn range(&mut self, poly: &Poly) -> Checked<Interval> {
        let mut sum = Interval::point(0);
        for (monomial, coefficient) in &poly.0 {
            let mut product = Interval::point(1);
            for &unknown in monomial {
                product = product.times(self.ranges.get(&Poly::unknown(unknown)).ok_or(UNDEFINED)?);
            }
            if monomial.len() > 1 {
                product = self.sharpen(product, &Poly([(monomial.clone(), 1.into())].into()));
            }
            sum = sum.plus(&product.times(&Interval::point(coefficient.clone())));
        }
        Ok(self.sharpen(sum, poly))
    }

    fn sharpen(&mut self, range: Interval, poly: &Poly) -> Interval {
        let Some((scale, form, offset)) = poly.form() else { return range };
        let Some(known) = self.ranges.get(&form) else { return range };
        let met = range.meet(&known.times(&Interval::point(scale)).plus(&Interval::point(offset)));
        self.clauses.refuted |= met.0 > met.1;
        met
    }

    pub fn require_within(&mut self, poly: &Poly, wanted: &Interval) -> Checked<()> {
        let Interval(low, high) = self.range(poly)?;
        (low >= wanted.0 && high <= wanted.1).then_some(()).ok_or("a range is not established")
    }

    /// The range of a polynomial that must not be negative.
    pub fn natural(&mut self, poly: &Poly) -> Checked<Interval> {
        Some(self.range(poly)?).filter(|r| !r.0.is_negative()).ok_or("a value may be negative")
    }

    pub fn narrow(&mut self, poly: &Poly, range: &Interval) -> Checked<()> {
        let Interval(low, high) = self.range(poly)?.meet(range);
        self.clauses.refuted |= low > high;
        if let Some((scale, form, offset)) = poly.form().filter(|_| !self.clauses.refuted) {
            let (low, high) = if scale.is_negative() { (high, low) } else { (low, high) };
            let rounded =
                Interval((low - &offset).div_ceil(&scale), (high - &offset).div_floor(&scale));
            self.clauses.refuted |= rounded.0 > rounded.1;
            self.ranges.insert(form, rounded);
        }
        Ok(())
    }

    /// Adds a clause, and narrows the ranges by the atoms that it makes true.
    pub fn add(&mut self, clause: &[Lit]) -> Checked<()> {
        let mut clause = clause.to_vec();
        clause.sort_unstable();
        clause.dedup();
        self.clauses.add(clause);
        while let Some(&lit) = self.clauses.trail.get(self.applied) {
            self.applied += 1;
            if let Some((form, least)) = self.atoms.get(&(lit & !1)).cloned() {
                let Interval(low, high) = self.range(&form)?;
                let range =
                    if lit & 1 == 0 { Interval(least, high) } else { Interval(low, least - 1) };
                self.narrow(&form, &range)?;
            }
        }
        Ok(())
    }

    pub fn value(&self, lit: Lit) -> Option<bool> {
        [true, false].into_iter().find(|&value| self.clauses.holds[lit ^ usize::from(!value)])
    }

    pub fn require_equivalent(&mut self, a: Lit, b: Lit) -> Checked<()> {
        let is_proved =
            self.clauses.is_implied(&[a ^ 1, b]) && self.clauses.is_implied(&[a, b ^ 1]);
        is_proved.then_some(()).ok_or("two truth values are not known to be equal")
    }

    /// The literal for `poly >= 0`. It gets a value at once if the ranges decide it.
    pub fn literal(&mut self, poly: &Poly) -> Checked<Lit> {
        let range = self.range(poly)?;
        let Some((scale, form, offset)) = poly.form() else {
            return Ok(self.truth ^ usize::from(range.0.is_negative()));
        };
        let lit = match scale.is_negative() {
            true => self.at_least(form, (-offset).div_floor(&scale) + 1)? ^ 1,
            false => self.at_least(form, (-offset).div_ceil(&scale))?,
        };
        if !range.0.is_negative() || range.1.is_negative() {
            self.add(&[lit ^ usize::from(range.0.is_negative())])?;
        }
        Ok(lit)
    }

    fn at_least(&mut self, form: Poly, least: BigInt) -> Checked<Lit> {
        let known = self.literals.entry(form.clone()).or_default();
        if let Some(&lit) = known.get(&least) {
            return Ok(lit);
        }
        let weaker = known.range(..&least).next_back().map_or(self.truth, |entry| *entry.1);
        let stronger = known.range(&least..).next().map_or(self.truth ^ 1, |entry| *entry.1);
        let lit = self.clauses.fresh();
        known.insert(least.clone(), lit);
        self.atoms.insert(lit, (form, least));
        self.add(&[lit ^ 1, weaker])?;
        self.add(&[stronger ^ 1, lit])?;
        Ok(lit)
    }

    /// Adds that one literal implies `poly >= 0`.
    pub fn imply(&mut self, premise: Lit, poly: &Poly) -> Checked<()> {
        let conclusion = self.literal(poly)?;
        self.add(&[premise ^ 1, conclusion])
    }

    /// Adds that one literal implies `zero = 0`.
    pub fn imply_zero(&mut self, premise: Lit, zero: &Poly) -> Checked<()> {
        self.imply(premise, zero)?;
        self.imply(premise, &-zero)
    }

    /// From now on, replaces an unknown by a polynomial that is known to equal it.
    pub fn eliminate(&mut self, unknown: Unknown, image: &Poly) -> Checked<()> {
        self.require_within(&(&Poly::unknown(unknown) - image), &Interval::point(0))?;
        if image.unknowns().any(|other| other == unknown || self.images.contains_key(&other)) {
            return Err("the replacement has an unknown that is replaced");
        }
        self.images.insert(unknown, image.clone());
        Ok(())
    }

    /// An equal polynomial without the replaced unknowns.
    pub fn rewritten(&self, poly: &Poly) -> Checked<Poly> {
        let mut current = poly.clone();
        while current.unknowns().any(|unknown| self.images.contains_key(&unknown)) {
            for (monomial, coefficient) in std::mem::take(&mut current.0) {
                let mut product = Poly::constant(coefficient);
                for unknown in monomial {
                    let image = self.images.get(&unknown);
                    product = product.times(image.unwrap_or(&Poly::unknown(unknown)))?;
                }
                let is_long = product.0.values().any(|c| c.bits() > LONGEST_BOUND);
                if is_long || current.0.len() > MOST_TERMS || self.control.is_interrupted() {
                    return Err("a rewritten polynomial is too large");
                }
                product.0.into_iter().for_each(|(monomial, c)| current.add_term(monomial, c));
            }
        }
        Ok(current)
    }
}
