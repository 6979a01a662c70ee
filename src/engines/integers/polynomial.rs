//! Polynomials over the integers, as linear forms whose columns are monomials.
//!
//! Terms ascend by column, and no coefficient is zero.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::{Add, Neg, Sub};

use dashu_int::ops::{Abs, DivRemEuclid};

use crate::algebra::integer::{Int, gcd, nearest};

/// The number of a monomial. An unknown is a monomial of degree one.
pub(super) type Column = usize;
pub(super) type Terms = Vec<(Column, Int)>;

/// The denominator of an integer.
pub(super) static ONE: Int = Int::ONE;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Poly {
    pub terms: Terms,
    pub constant: Int,
}

impl Poly {
    pub fn constant(value: impl Into<Int>) -> Poly {
        Poly { terms: Vec::new(), constant: value.into() }
    }

    pub fn column(column: Column) -> Poly {
        Poly::of(vec![(column, Int::ONE)])
    }

    pub fn of(terms: Terms) -> Poly {
        Poly { terms, constant: Int::ZERO }
    }

    /// The sum of terms in any order.
    pub fn collect(mut unsorted: Terms, constant: Int) -> Poly {
        unsorted.sort_by_key(|term| term.0);
        let mut terms: Terms = Vec::with_capacity(unsorted.len());
        for (column, coefficient) in unsorted {
            match terms.last_mut() {
                Some(last) if last.0 == column => last.1 += coefficient,
                _ => terms.push((column, coefficient)),
            }
        }
        terms.retain(|term| !term.1.is_zero());
        Poly { terms, constant }
    }

    pub fn as_constant(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    /// `self + factor * other`.
    pub fn plus_times(&self, factor: &Int, other: &Poly) -> Poly {
        Poly {
            terms: combine(&Int::ONE, &self.terms, factor, &other.terms),
            constant: &self.constant + factor * &other.constant,
        }
    }

    pub fn times(&self, factor: &Int) -> Poly {
        Poly::default().plus_times(factor, self)
    }

    pub fn plus(&self, constant: impl Into<Int>) -> Poly {
        Poly { terms: self.terms.clone(), constant: &self.constant + constant.into() }
    }

    /// What is not negative exactly where this is.
    pub fn opposite(&self) -> Poly {
        (-self).plus(-1)
    }

    /// The rest and the multiple in `self = rest + modulus * multiple`. The rest has the
    /// coefficients nearest to zero, and a constant that is not negative.
    pub fn split(&self, modulus: &Int) -> (Poly, Poly) {
        let (whole, left) = (&self.constant).div_rem_euclid(modulus);
        let (mut rest, mut multiple) = (Poly::constant(left), Poly::constant(whole));
        for (column, coefficient) in &self.terms {
            let whole = nearest(coefficient, modulus);
            let left = coefficient - &whole * modulus;
            rest.terms.extend((!left.is_zero()).then_some((*column, left)));
            multiple.terms.extend((!whole.is_zero()).then_some((*column, whole)));
        }
        (rest, multiple)
    }

    /// The scale and the form in `self = scale * form + constant`, for one that is not constant.
    /// The coefficients of a form are coprime, and the first is positive.
    pub fn form(&self) -> (Int, Cow<'_, [(Column, Int)]>) {
        let scale = content(&self.terms, Int::ZERO) * self.terms[0].1.signum();
        if scale.is_one() {
            return (scale, Cow::Borrowed(&self.terms));
        }
        let terms = self.terms.iter().map(|(column, c)| (*column, c / &scale)).collect();
        (scale, Cow::Owned(terms))
    }
}

impl Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        self.plus_times(&Int::ONE, other)
    }
}

impl Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        self.plus_times(&Int::NEG_ONE, other)
    }
}

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        self.times(&Int::NEG_ONE)
    }
}

/// `x * a + y * b`, where `x` is not zero.
pub(super) fn combine(x: &Int, a: &[(Column, Int)], y: &Int, b: &[(Column, Int)]) -> Terms {
    let scaled = |factor: &Int, c: &Int| if factor.is_one() { c.clone() } else { factor * c };
    let b = if y.is_zero() { &[] } else { b };
    let mut sum = Vec::with_capacity(a.len() + b.len());
    let (mut i, mut j) = (0, 0);
    while i < a.len() && j < b.len() {
        match a[i].0.cmp(&b[j].0) {
            Ordering::Less => {
                sum.push((a[i].0, scaled(x, &a[i].1)));
                i += 1;
            }
            Ordering::Greater => {
                sum.push((b[j].0, scaled(y, &b[j].1)));
                j += 1;
            }
            Ordering::Equal => {
                let both = scaled(x, &a[i].1) + scaled(y, &b[j].1);
                sum.extend((!both.is_zero()).then_some((a[i].0, both)));
                (i, j) = (i + 1, j + 1);
            }
        }
    }
    sum.extend(a[i..].iter().map(|(column, c)| (*column, scaled(x, c))));
    sum.extend(b[j..].iter().map(|(column, c)| (*column, scaled(y, c))));
    sum
}

pub(super) fn coefficient(terms: &[(Column, Int)], column: Column) -> Option<&Int> {
    terms.binary_search_by_key(&column, |term| term.0).ok().map(|at| &terms[at].1)
}

/// The greatest common divisor of the coefficients and `start`.
pub(super) fn content(terms: &[(Column, Int)], start: Int) -> Int {
    let mut divisor = start.abs();
    for (_, coefficient) in terms {
        if divisor.is_one() {
            break;
        }
        divisor = gcd(&divisor, coefficient);
    }
    divisor
}
