//! Cutting a polynomial at a constant: `poly = divisor * quotient + remainder`.
//!
//! Every wrap, slice, mask and constant divisor is such a cut. Only the quotient is an unknown, so
//! a carry chain telescopes by itself. Cuts are shared in lowest terms, and a quotient of a
//! quotient becomes one cut, so that equal values mostly get equal polynomials.

use super::facts::Facts;
use super::polynomial::{Column, Poly, coefficient, content};
use crate::algebra::integer::{Int, bits, round_down};
use crate::algebra::interval::Interval;

/// Nested cuts are joined while the dividend has at most this many terms, and the divisor at most
/// this many bits. Past that, a long chain would make both grow without end. The bits are those
/// of the widest arithmetic in common use, a product modulo an RSA key, and a few limbs of carry.
const MOST_JOINED_TERMS: usize = 96;
const MOST_JOINED_BITS: usize = 2 * 2048 + 2 * 64;
/// How often one cut is joined with those inside it.
const DEEPEST_JOIN: u32 = 4;

impl Facts {
    /// The quotient by a positive number, rounded down. The remainder's range is then known.
    pub fn floor(&mut self, poly: &Poly, divisor: &Int) -> Poly {
        self.cut(poly, divisor, DEEPEST_JOIN)
    }

    /// The remainder, from 0 up.
    pub fn modulo(&mut self, poly: &Poly, divisor: &Int) -> Poly {
        let quotient = self.floor(poly, divisor);
        poly.plus_times(&-divisor, &quotient)
    }

    /// A new unknown with the value of a polynomial.
    pub fn name(&mut self, poly: &Poly) -> Poly {
        self.new_quotient(poly, &Int::ONE)
    }

    fn cut(&mut self, poly: &Poly, divisor: &Int, joins: u32) -> Poly {
        let range = self.range(poly);
        if let Some(quotient) = range.fixed_quotient(divisor) {
            return Poly::constant(quotient);
        }
        let (rest, multiple) = poly.split(divisor);
        let rest_range = self.range(&rest);
        let quotient = if let Some(quotient) = rest_range.fixed_quotient(divisor) {
            multiple.plus(quotient)
        } else if let Some(quotient) = interpolate(poly, &range, divisor) {
            quotient
        } else if let Some(quotient) = interpolate(&rest, &rest_range, divisor) {
            &multiple + &quotient
        } else if let Some(quotient) = self.cuts.get(&(rest.clone(), divisor.clone())) {
            &multiple + quotient
        } else {
            // The narrower dividend gives the quotient that is better to branch on.
            let quotient = match range.width() <= rest_range.width() {
                true => &self.new_cut(poly, divisor, joins) - &multiple,
                false => self.new_cut(&rest, divisor, joins),
            };
            self.cuts.insert((rest, divisor.clone()), quotient.clone());
            &multiple + &quotient
        };
        self.add(poly, &(&quotient.times(divisor) - poly));
        quotient
    }

    fn new_cut(&mut self, poly: &Poly, divisor: &Int, joins: u32) -> Poly {
        let common = content(&poly.terms, divisor.clone());
        if !common.is_one() {
            let terms = poly.terms.iter().map(|(column, c)| (*column, c / &common)).collect();
            let lowest = Poly { terms, constant: round_down(&poly.constant, &common) };
            return self.cut(&lowest, &(divisor / common), joins);
        }
        let inner =
            poly.columns().filter_map(|column| self.inner_cut(poly, column, divisor)).last();
        let Some((scale, filling)) = inner.filter(|_| joins > 0) else {
            return self.new_quotient(poly, divisor);
        };
        let filling = self.refresh(&filling);
        let (joined, wider) = (self.add(&poly.times(&scale), &filling), divisor * &scale);
        let quotient = self.cut(&joined, &wider, joins - 1);
        self.add(&joined.plus_times(&-wider, &quotient), &-&filling);
        self.helpful.push(poly.plus_times(&-divisor, &quotient));
        quotient
    }

    /// If the column is a quotient by `n` that the polynomial adds or subtracts: `n`, and a value
    /// below `n` that cancels the column in `n * poly`.
    fn inner_cut(&self, poly: &Poly, column: Column, divisor: &Int) -> Option<(Int, Poly)> {
        let (scale, remainder) = self.columns[column].cut.as_ref()?;
        if scale.is_one()
            || poly.terms.len() + remainder.terms.len() > MOST_JOINED_TERMS
            || bits(scale) + bits(divisor) > MOST_JOINED_BITS
        {
            return None;
        }
        match i8::try_from(coefficient(&poly.terms, column)?) {
            Ok(1) => Some((scale.clone(), remainder.clone())),
            Ok(-1) => Some((scale.clone(), remainder.opposite().plus(scale.clone()))),
            _ => None,
        }
    }

    fn new_quotient(&mut self, poly: &Poly, divisor: &Int) -> Poly {
        let Interval { low, high } = self.range(poly);
        let range = Interval { low: round_down(&low, divisor), high: round_down(&high, divisor) };
        let column = self.unknown(range);
        self.log(format_args!("floor u{column} {divisor}"), &[poly]);
        let remainder = poly.plus_times(&-divisor, &Poly::column(column));
        self.narrow(&remainder, &Interval::below(divisor));
        let (_, form) = self.form(&remainder);
        self.let_spread(form);
        self.columns[column].cut = Some((divisor.clone(), remainder));
        Poly::column(column)
    }
}

/// The quotient of a polynomial that has just two values, which is linear in it.
fn interpolate(poly: &Poly, range: &Interval, divisor: &Int) -> Option<Poly> {
    let step = range.width();
    if step.is_zero() || bits(&step) > bits(&poly.terms.first()?.1) {
        return None;
    }
    if content(&poly.terms, Int::ZERO) != step {
        return None;
    }
    let terms = poly.terms.iter().map(|(column, c)| (*column, c / &step)).collect();
    let is_high = Poly { terms, constant: (&poly.constant - &range.low) / &step };
    let (low, high) = (round_down(&range.low, divisor), round_down(&range.high, divisor));
    Some(is_high.times(&(high - &low)).plus(low))
}
