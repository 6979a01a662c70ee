//! Polynomials with coefficients modulo any number. Every operation pays for its work.

use dashu_int::ops::{ExtendedGcd, Gcd, RemEuclid};
use dashu_int::{IBig, UBig};
use num_bigint::BigUint;
use smallvec::{SmallVec, smallvec};

use crate::budget::Budget;
use crate::check::Checked;

pub(super) const TOO_LARGE: &str = "this step is too large to check";
/// The most terms of a polynomial, before like ones are joined, and its highest degree.
const MOST_TERMS: usize = 1 << 21;
const HIGHEST_DEGREE: u32 = 1 << 16;
/// The work of a term, beside that of its powers and the limbs of its coefficient.
const WORK_PER_TERM: u64 = 12;
const WORK_PER_POWER: u64 = 4;

/// The unknown that is written `u1` is 0.
pub(crate) type Unknown = u32;
/// Ascending unknowns with positive exponents.
pub(crate) type Monomial = SmallVec<[(Unknown, u32); 2]>;

/// Ascending monomials. Each coefficient is the representative of least magnitude, and not 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Poly(pub Vec<(Monomial, IBig)>);

pub(super) fn integer(value: &BigUint) -> IBig {
    UBig::from_le_bytes(&value.to_bytes_le()).into()
}

pub(super) fn limbs(value: &IBig) -> u64 {
    value.as_sign_words().1.len() as u64
}

pub(crate) fn degree(monomial: &Monomial) -> u32 {
    monomial.iter().map(|power| power.1).sum()
}

/// The inverse of a unit.
pub(crate) fn inverse(value: &IBig, modulus: &IBig) -> Option<IBig> {
    if *value == IBig::ONE || *value == IBig::NEG_ONE {
        return Some(value.clone());
    }
    let (divisor, inverse, _) = value.gcd_ext(modulus);
    divisor.is_one().then_some(inverse)
}

pub(super) fn parse_unknown(text: &str) -> Checked<Unknown> {
    let number = text.strip_prefix('u').and_then(|number| number.parse::<Unknown>().ok());
    number.and_then(|number| number.checked_sub(1)).ok_or("an unknown is malformed")
}

fn product(a: &Monomial, b: &Monomial) -> Checked<Monomial> {
    if degree(a).saturating_add(degree(b)) > HIGHEST_DEGREE {
        return Err("a degree is too high");
    }
    let mut powers = a.clone();
    for &(unknown, exponent) in b {
        match powers.binary_search_by_key(&unknown, |power| power.0) {
            Ok(at) => powers[at].1 += exponent,
            Err(at) => powers.insert(at, (unknown, exponent)),
        }
    }
    Ok(powers)
}

impl Poly {
    pub fn unknown(unknown: Unknown) -> Poly {
        Poly(vec![(smallvec![(unknown, 1)], IBig::ONE)])
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_constant(&self) -> Option<IBig> {
        match &self.0[..] {
            [] => Some(IBig::ZERO),
            [(monomial, value)] if monomial.is_empty() => Some(value.clone()),
            _ => None,
        }
    }

    /// The unknowns of each term in turn, with repeats.
    pub fn unknowns(&self) -> impl Iterator<Item = Unknown> + '_ {
        self.0.iter().flat_map(|term| &term.0).map(|power| power.0)
    }

    /// Its unknown, if it has just one.
    pub fn only_unknown(&self) -> Option<Unknown> {
        let first = self.unknowns().next()?;
        self.unknowns().all(|other| other == first).then_some(first)
    }

    pub fn degree(&self) -> u32 {
        self.0.iter().map(|term| degree(&term.0)).max().unwrap_or(0)
    }

    /// `c` if the polynomial is `c*unknown` plus terms without that unknown.
    pub fn slope(&self, unknown: Unknown) -> Option<&IBig> {
        let mut own = self.0.iter().filter(|term| term.0.iter().any(|power| power.0 == unknown));
        let (monomial, coefficient) = own.next()?;
        (degree(monomial) == 1 && own.next().is_none()).then_some(coefficient)
    }

    /// The coefficients of a polynomial in one unknown, lowest first.
    pub fn dense(&self) -> Vec<IBig> {
        let mut dense = vec![IBig::ZERO; self.degree() as usize + 1];
        for (monomial, coefficient) in &self.0 {
            dense[degree(monomial) as usize] = coefficient.clone();
        }
        dense
    }

    /// About how many machine words it takes.
    pub(super) fn words(&self) -> u64 {
        const WORDS_PER_TERM: u64 = 6;
        self.0.iter().map(|term| WORDS_PER_TERM + term.0.len() as u64 + limbs(&term.1)).sum()
    }
}

/// The integers modulo a number from 3 up.
pub(crate) struct Ring {
    pub modulus: IBig,
    least: IBig,
    greatest: IBig,
    pub budget: Budget,
}

impl Ring {
    pub fn new(modulus: &BigUint, budget: Budget) -> Ring {
        let modulus = integer(modulus);
        let greatest = &modulus >> 1;
        Ring { least: &greatest - &modulus + IBig::ONE, greatest, modulus, budget }
    }

    pub fn spend(&mut self, work: u64) -> Checked<()> {
        self.budget.spend(work).map_err(|_| TOO_LARGE)
    }

    fn reduce(&self, value: IBig) -> IBig {
        if self.least <= value && value <= self.greatest {
            return value;
        }
        let rest = IBig::from(value.rem_euclid(&self.modulus));
        if rest > self.greatest { rest - &self.modulus } else { rest }
    }

    /// The representative from 0 to m - 1.
    pub(super) fn unsigned(&self, value: IBig) -> IBig {
        value.rem_euclid(&self.modulus).into()
    }

    pub fn constant(&self, value: impl Into<IBig>) -> Poly {
        self.collect(vec![(Monomial::new(), value.into())])
    }

    /// The sum of terms in any order.
    pub fn collect(&self, mut terms: Vec<(Monomial, IBig)>) -> Poly {
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, earlier| {
            let is_like = later.0 == earlier.0;
            if is_like {
                earlier.1 += &later.1;
            }
            is_like
        });
        terms.retain_mut(|(_, coefficient)| {
            *coefficient = self.reduce(std::mem::take(coefficient));
            !coefficient.is_zero()
        });
        Poly(terms)
    }

    /// The polynomial in one unknown with these coefficients, lowest first.
    pub fn sparse(&self, unknown: Unknown, dense: impl IntoIterator<Item = IBig>) -> Poly {
        let power = |exponent| (exponent > 0).then_some((unknown, exponent)).into_iter().collect();
        self.collect((0..).map(power).zip(dense).collect())
    }

    /// Appends the terms of `factor * monomial * p`.
    fn append(
        &mut self,
        terms: &mut Vec<(Monomial, IBig)>,
        (monomial, factor): (&Monomial, &IBig),
        p: &Poly,
    ) -> Checked<()> {
        if terms.len() + p.0.len() > MOST_TERMS {
            return Err(TOO_LARGE);
        }
        for (own, coefficient) in &p.0 {
            let powers = (monomial.len() + own.len()) as u64;
            let digits = (limbs(factor) + 1) * (limbs(coefficient) + 1);
            self.spend(WORK_PER_TERM + WORK_PER_POWER * powers + digits)?;
            terms.push((product(own, monomial)?, factor * coefficient));
        }
        Ok(())
    }

    /// `sum + p * q`.
    pub fn add_product(&mut self, sum: Poly, p: &Poly, q: &Poly) -> Checked<Poly> {
        let mut terms = sum.0;
        self.spend(terms.len() as u64)?;
        for (monomial, factor) in &p.0 {
            self.append(&mut terms, (monomial, factor), q)?;
        }
        Ok(self.collect(terms))
    }

    /// `sum + factor * p`.
    pub fn add_scaled(&mut self, sum: Poly, factor: impl Into<IBig>, p: &Poly) -> Checked<Poly> {
        self.add_product(sum, &self.constant(factor), p)
    }

    pub fn scaled(&mut self, factor: impl Into<IBig>, p: &Poly) -> Checked<Poly> {
        self.add_scaled(Poly::default(), factor, p)
    }

    pub fn mul(&mut self, p: &Poly, q: &Poly) -> Checked<Poly> {
        self.add_product(Poly::default(), p, q)
    }

    fn pow(&mut self, base: &Poly, exponent: u32) -> Checked<Poly> {
        let mut power = base.clone();
        for bit in (0..exponent.ilog2()).rev() {
            power = self.mul(&power, &power)?;
            if exponent >> bit & 1 == 1 {
                power = self.mul(&power, base)?;
            }
        }
        Ok(power)
    }

    pub(super) fn substitute(&mut self, p: &Poly, unknown: Unknown, image: &Poly) -> Checked<Poly> {
        let mut terms = Vec::with_capacity(p.0.len());
        self.spend(p.words())?;
        for (monomial, coefficient) in &p.0 {
            let mut rest = monomial.clone();
            let own = rest.iter().position(|power| power.0 == unknown);
            match own.map(|at| rest.remove(at).1) {
                None => terms.push((rest, coefficient.clone())),
                Some(1) => self.append(&mut terms, (&rest, coefficient), image)?,
                Some(exponent) => {
                    let power = self.pow(image, exponent)?;
                    self.append(&mut terms, (&rest, coefficient), &power)?;
                }
            }
        }
        Ok(self.collect(terms))
    }

    /// The greatest common divisor of the modulus and the coefficients.
    pub fn content(&mut self, p: &Poly) -> Checked<IBig> {
        let mut content = self.modulus.clone();
        for (_, coefficient) in &p.0 {
            if !content.is_one() {
                self.spend(WORK_PER_TERM * limbs(&content) * limbs(coefficient))?;
                content = content.gcd(coefficient).into();
            }
        }
        Ok(content)
    }

    /// Reads a number that is no longer than the modulus.
    pub(super) fn parse_number(&self, text: &str) -> Checked<IBig> {
        const MOST_DIGITS_PER_LIMB: u64 = 21;
        let is_short = text.len() as u64 <= MOST_DIGITS_PER_LIMB * limbs(&self.modulus);
        is_short.then(|| text.parse().ok()).flatten().ok_or("a number is malformed")
    }

    /// Reads a sum such as `3*u1^2*u2 + -1*u4 + 7`, among so many unknowns.
    pub(super) fn parse(&mut self, text: &str, unknowns: usize) -> Checked<Poly> {
        let mut terms = Vec::new();
        for term in text.split('+') {
            let mut factors = term.trim().split('*');
            let coefficient = self.parse_number(factors.next().unwrap_or_default())?;
            let mut monomial = Monomial::new();
            for factor in factors {
                let (name, exponent) = factor.split_once('^').unwrap_or((factor, "1"));
                let exponent = exponent.parse().ok().filter(|&exponent| exponent > 0);
                let power = (parse_unknown(name)?, exponent.ok_or("an exponent is malformed")?);
                if power.0 as usize >= unknowns {
                    return Err("there is no such unknown");
                }
                self.spend(monomial.len() as u64)?;
                monomial = product(&monomial, &smallvec![power])?;
            }
            terms.push((monomial, coefficient));
        }
        Ok(self.collect(terms))
    }
}
