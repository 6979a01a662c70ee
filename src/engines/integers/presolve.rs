//! What follows without a decision: ranges spread through the forms that are known to be bounded,
//! and equations eliminate unknowns.
//!
//! This runs between the constraints of a translation, so that later terms need fewer cuts.

use super::facts::{Atom, Facts, FormId};
use super::polynomial::{Column, Poly};
use crate::algebra::integer::Int;
use crate::algebra::interval::Interval;

/// How many forms spread their ranges after one constraint. Ranges can creep by one without end.
const MOST_SPREADS: usize = 128;
/// A polynomial stays as it is, if replacing its unknowns would pass these sizes.
const MOST_REWRITTEN_TERMS: usize = 512;
const HIGHEST_REWRITTEN_DEGREE: usize = 8;
/// How many replacements may rest on each other.
const DEEPEST_REWRITE: usize = 16;
/// The longest polynomial that replaces an unknown.
const MOST_IMAGE_TERMS: usize = 64;

impl Facts {
    /// From now on the range of this form narrows its columns.
    pub fn let_spread(&mut self, form: FormId) {
        if !std::mem::replace(&mut self.forms[form].spreads, true) {
            for (column, _) in self.forms[form].terms.iter() {
                self.columns[*column].uses.push(form);
            }
        }
    }

    /// Draws the consequences of the clauses, before any decision has been made.
    pub fn settle(&mut self) {
        if self.clauses.propagate().is_some() {
            self.clauses.is_refuted = true;
        }
        while let Some(&lit) = self.clauses.trail.get(self.clauses.stable) {
            self.clauses.stable += 1;
            let Some(Atom { form, least }) = self.atoms[lit.variable()].clone() else { continue };
            let Interval { low, high } = self.forms[form].range.clone();
            let range = match lit.is_positive() {
                true => Interval { low: least, high },
                false => Interval { low, high: least - Int::ONE },
            };
            self.let_spread(form);
            self.narrow_form(form, &range);
        }
        let mut spreads = 0;
        while let Some(form) = self.narrowed.pop().filter(|_| !self.clauses.is_refuted) {
            let through = match self.forms[form].terms[..] {
                [(column, _)] => {
                    self.fix(column);
                    self.columns[column].uses.iter().take(MOST_SPREADS - spreads).copied().collect()
                }
                _ if self.forms[form].spreads && spreads < MOST_SPREADS => vec![form],
                _ => Vec::new(),
            };
            spreads += through.len();
            through.into_iter().for_each(|form| self.spread(form));
        }
    }

    fn spread(&mut self, form: FormId) {
        let (terms, range) = (self.forms[form].terms.clone(), self.forms[form].range.clone());
        let sum = self.sum_range(&terms, &Int::ZERO);
        let room = (&range.high - &sum.low).min(&sum.high - &range.low);
        for (at, (column, coefficient)) in terms.iter().enumerate() {
            let mut own = Interval::point(Int::ZERO);
            own.add_times(coefficient, &self.column_range(*column));
            if own.width() > room && terms.len() > 1 {
                let (whole, mut others) = (Poly::of(terms.to_vec()), Poly::of(terms.to_vec()));
                others.terms.remove(at);
                self.add(&whole, &-&others);
            }
        }
    }

    /// Replaces an unknown that has one value left.
    fn fix(&mut self, column: Column) {
        let Interval { low, high } = self.column_range(column);
        let monomial = &self.columns[column];
        if low == high && monomial.factors.len() == 1 && monomial.image.is_none() {
            self.replace(column, Poly::constant(low));
        }
    }

    fn replace(&mut self, unknown: Column, image: Poly) {
        self.log(format_args!("eliminate u{unknown}"), &[&image]);
        self.columns[unknown].image = Some(image);
    }

    /// Solves a polynomial that is known to be zero for the latest unknown that allows it.
    pub fn eliminate(&mut self, zero: &Poly, is_input: impl Fn(Column) -> bool) {
        let zero = self.refresh(zero);
        if zero.terms.len() > MOST_IMAGE_TERMS
            || self.is_stale(&zero)
            || self.range(&zero) != Interval::point(Int::ZERO)
        {
            return;
        }
        let is_linear = self.degree(&zero) == 1;
        let occurs_in = |u: Column, other: Column| self.columns[other].factors.contains(&u);
        let is_solvable = |(column, coefficient): &&(Column, Int)| {
            matches!(i8::try_from(coefficient), Ok(1 | -1))
                && (is_linear || is_input(*column))
                && zero.columns().filter(|&other| occurs_in(*column, other)).count() == 1
        };
        let solvable = zero.terms.iter().filter(is_solvable);
        if let Some((column, sign)) = solvable.max_by_key(|term| (is_input(term.0), term.0)) {
            let unknown = Poly::column(*column);
            self.replace(*column, unknown.plus_times(&-sign, &zero));
        }
    }

    fn is_stale(&self, poly: &Poly) -> bool {
        let mut unknowns = poly.columns().flat_map(|column| &self.columns[column].factors);
        unknowns.any(|&unknown| self.columns[unknown].image.is_some())
    }

    /// An equal polynomial without the eliminated unknowns, which inherits the range.
    pub fn refresh(&mut self, poly: &Poly) -> Poly {
        let mut current = poly.clone();
        for round in 0..DEEPEST_REWRITE {
            if !self.is_stale(&current) {
                if round > 0 {
                    self.conclude("rewrite", &[poly], &current, &self.range(poly));
                }
                return current;
            }
            match self.substitute(&current) {
                Some(next) => current = next,
                None => break,
            }
        }
        poly.clone()
    }

    fn substitute(&mut self, poly: &Poly) -> Option<Poly> {
        let (mut terms, mut constant) = (Vec::new(), poly.constant.clone());
        for (column, coefficient) in &poly.terms {
            let mut product = Poly::constant(coefficient.clone());
            for unknown in self.columns[*column].factors.clone() {
                let image = self.columns[unknown].image.clone().unwrap_or(Poly::column(unknown));
                if terms.len() + product.terms.len().max(1) * image.terms.len()
                    > MOST_REWRITTEN_TERMS
                    || self.degree(&product) + self.degree(&image) > HIGHEST_REWRITTEN_DEGREE
                {
                    return None;
                }
                product = self.expand(&product, &image);
            }
            terms.extend(product.terms);
            constant += product.constant;
        }
        self.charge(terms.len(), &constant);
        Some(Poly::collect(terms, constant))
    }
}
