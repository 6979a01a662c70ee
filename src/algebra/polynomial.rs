//! Polynomials, and the workspace that computes with them.
//!
//! All arithmetic goes through one dense accumulator, indexed by monomial: add multiples,
//! then take the sum. The accumulator is empty between operations, also after a failure.

use std::hash::{Hash, Hasher};

use super::{Derivation, Monomial, Monomials, Order, Ring, Var};
use crate::budget::{Budget, Stop};

/// An engine gives up once its monomials take this fraction of the memory. Its polynomials need
/// room too, and so do the other engines.
const MEMORY_DIVISOR: u64 = 8;

/// Terms with non-zero coefficients, greatest monomial first.
#[derive(Clone, Debug)]
pub(crate) struct Poly<R: Ring> {
    pub terms: Vec<(Monomial, R::Element)>,
}

impl<R: Ring> Default for Poly<R> {
    fn default() -> Self {
        Poly { terms: Vec::new() }
    }
}

impl<R: Ring> PartialEq for Poly<R> {
    fn eq(&self, other: &Self) -> bool {
        self.terms == other.terms
    }
}

impl<R: Ring> Eq for Poly<R> {}

impl<R: Ring> Hash for Poly<R> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.terms.hash(state);
    }
}

impl<R: Ring> Poly<R> {
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// Whether no variable occurs.
    pub fn is_constant(&self) -> bool {
        self.terms.first().is_none_or(|term| term.0 == Monomial::ONE)
    }

    /// The constant term.
    pub fn constant(&self, ring: &R) -> R::Element {
        match self.terms.last() {
            Some((Monomial::ONE, coefficient)) => coefficient.clone(),
            _ => ring.zero(),
        }
    }

    /// The least rank of a coefficient.
    pub fn content(&self, ring: &R) -> u32 {
        self.terms.iter().map(|(_, c)| ring.rank(c)).min().unwrap_or(ring.width())
    }

    /// The polynomial with each coefficient mapped.
    pub fn map(&self, ring: &R, f: impl Fn(&R::Element) -> R::Element) -> Poly<R> {
        let mut terms = Vec::with_capacity(self.len());
        terms.extend(self.terms.iter().map(|(m, c)| (*m, f(c))).filter(|(_, c)| !ring.is_zero(c)));
        Poly { terms }
    }

    pub fn scaled(&self, ring: &R, factor: &R::Element) -> Poly<R> {
        self.map(ring, |c| ring.mul(c, factor))
    }
}

/// A polynomial ring, with the budget that its operations spend.
#[derive(Debug)]
pub(crate) struct Algebra<R: Ring> {
    pub ring: R,
    pub monomials: Monomials,
    pub budget: Budget,
    /// How each fact was derived, when that is recorded.
    pub derivation: Option<Derivation<R>>,
    /// The most bytes of `monomials`.
    room: u64,
    pub(super) sum: Vec<R::Element>,
    pub(super) present: Vec<bool>,
    pub(super) touched: Vec<Monomial>,
}

impl<R: Ring> Algebra<R> {
    pub fn new(ring: R, monomials: Monomials, budget: Budget) -> Self {
        let (sum, present, touched) = (Vec::new(), Vec::new(), Vec::new());
        let room = match budget.is_metered() {
            true => budget.control.memory() / MEMORY_DIVISOR,
            false => u64::MAX,
        };
        Algebra { ring, monomials, budget, derivation: None, room, sum, present, touched }
    }

    /// A ring in the order that is cheapest for most purposes.
    pub fn grevlex(ring: R, variables: usize, budget: Budget) -> Self {
        Algebra::new(ring, Monomials::new(Order::Grevlex, variables, 0), budget)
    }

    /// Pays for operations on this many terms, and for long monomials since the last payment.
    #[inline]
    pub fn spend(&mut self, terms: usize) -> Result<(), Stop> {
        let result = match self.monomials.overflowed() || self.monomials.bytes() as u64 > self.room
        {
            true => Err(Stop::Exhausted),
            false => self.budget.spend(
                (terms as u64)
                    .saturating_mul(self.ring.cost())
                    .saturating_add(self.monomials.take_work()),
            ),
        };
        if result.is_err() {
            for monomial in self.touched.drain(..) {
                self.sum[monomial.index()] = self.ring.zero();
                self.present[monomial.index()] = false;
            }
        }
        result
    }

    pub fn term(&self, monomial: Monomial, coefficient: R::Element) -> Poly<R> {
        match self.ring.is_zero(&coefficient) {
            true => Poly::default(),
            false => Poly { terms: vec![(monomial, coefficient)] },
        }
    }

    pub fn constant(&self, value: R::Element) -> Poly<R> {
        self.term(Monomial::ONE, value)
    }

    pub fn one(&self) -> Poly<R> {
        self.constant(self.ring.one())
    }

    pub fn variable(&mut self, var: Var) -> Poly<R> {
        let monomial = self.monomials.variable(var);
        self.term(monomial, self.ring.one())
    }

    /// Makes room in the accumulator for every monomial there is.
    #[inline]
    pub(super) fn grow(&mut self) {
        if self.sum.len() < self.monomials.len() {
            self.sum.resize(self.monomials.len() + 16, self.ring.zero());
            self.present.resize(self.sum.len(), false);
        }
    }

    /// Adds a term to the accumulator.
    #[inline]
    pub fn add_term(&mut self, monomial: Monomial, coefficient: R::Element) {
        self.grow();
        let at = monomial.index();
        if self.present[at] {
            self.sum[at] = self.ring.add(&self.sum[at], &coefficient);
        } else {
            (self.sum[at], self.present[at]) = (coefficient, true);
            self.touched.push(monomial);
        }
    }

    /// Adds `factor * monomial * p` to the accumulator.
    pub fn add_multiple(
        &mut self,
        factor: &R::Element,
        monomial: Monomial,
        p: &Poly<R>,
    ) -> Result<(), Stop> {
        self.spend(1 + p.len() * if monomial == Monomial::ONE { 1 } else { 4 })?;
        for (m, c) in &p.terms {
            let coefficient = self.ring.mul(factor, c);
            if !self.ring.is_zero(&coefficient) {
                let product = self.monomials.product(monomial, *m);
                self.add_term(product, coefficient);
            }
        }
        Ok(())
    }

    /// Adds `p * q` to the accumulator.
    pub fn add_product(&mut self, p: &Poly<R>, q: &Poly<R>) -> Result<(), Stop> {
        let (short, long) = if p.len() <= q.len() { (p, q) } else { (q, p) };
        short.terms.iter().try_for_each(|(m, c)| self.add_multiple(c, *m, long))
    }

    /// The accumulator's coefficient of a monomial.
    pub fn coefficient(&self, monomial: Monomial) -> R::Element {
        self.sum.get(monomial.index()).cloned().unwrap_or_else(|| self.ring.zero())
    }

    /// The accumulator's monomials, in the order in which they came.
    pub fn touched(&self) -> &[Monomial] {
        &self.touched
    }

    /// Empties the accumulator into a polynomial.
    pub fn take(&mut self) -> Result<Poly<R>, Stop> {
        self.spend(4 + 2 * self.touched.len())?;
        let mut terms = Vec::with_capacity(self.touched.len());
        for monomial in self.touched.drain(..) {
            self.present[monomial.index()] = false;
            let coefficient = std::mem::replace(&mut self.sum[monomial.index()], self.ring.zero());
            if !self.ring.is_zero(&coefficient) {
                terms.push((monomial, coefficient));
            }
        }
        terms.sort_by(|a, b| self.monomials.compare(b.0, a.0));
        Ok(Poly { terms })
    }

    /// `p + factor * q`.
    pub fn add_scaled(
        &mut self,
        p: &Poly<R>,
        factor: &R::Element,
        q: &Poly<R>,
    ) -> Result<Poly<R>, Stop> {
        p.terms.iter().for_each(|(m, c)| self.add_term(*m, c.clone()));
        self.add_multiple(factor, Monomial::ONE, q)?;
        self.take()
    }

    pub fn add(&mut self, p: &Poly<R>, q: &Poly<R>) -> Result<Poly<R>, Stop> {
        self.add_scaled(p, &self.ring.one(), q)
    }

    pub fn sub(&mut self, p: &Poly<R>, q: &Poly<R>) -> Result<Poly<R>, Stop> {
        self.add_scaled(p, &self.ring.neg(&self.ring.one()), q)
    }

    pub fn mul(&mut self, p: &Poly<R>, q: &Poly<R>) -> Result<Poly<R>, Stop> {
        self.add_product(p, q)?;
        self.take()
    }

    pub fn pow(&mut self, base: &Poly<R>, exponent: u64) -> Result<Poly<R>, Stop> {
        let mut power = self.one();
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = self.mul(&power, &power)?;
            if exponent >> bit & 1 == 1 {
                power = self.mul(&power, base)?;
            }
        }
        Ok(power)
    }

    /// A polynomial of another ring, with its variables renamed one to one.
    pub fn import(
        &mut self,
        p: &Poly<R>,
        from: &Monomials,
        rename: impl Fn(Var) -> Var,
    ) -> Result<Poly<R>, Stop> {
        let mut powers = Vec::new();
        for (m, c) in &p.terms {
            powers.clear();
            powers.extend(from.powers(*m).iter().map(|&(var, e)| (rename(var), e)));
            powers.sort_unstable();
            let monomial = self.monomials.intern(&powers);
            self.add_term(monomial, c.clone());
        }
        self.take()
    }

    /// The variables of each term in turn, with repeats.
    pub fn variables<'a>(&'a self, p: &'a Poly<R>) -> impl Iterator<Item = Var> + 'a {
        p.terms.iter().flat_map(|(m, _)| self.monomials.powers(*m)).map(|power| power.0)
    }

    /// The greatest total degree of a term.
    pub fn degree(&self, p: &Poly<R>) -> u32 {
        p.terms.iter().map(|(m, _)| self.monomials.degree(*m)).max().unwrap_or(0)
    }

    /// The value at a point, which is indexed by variable.
    pub fn evaluate(&self, p: &Poly<R>, point: &[R::Element]) -> R::Element {
        let ring = &self.ring;
        p.terms.iter().fold(ring.zero(), |sum, (m, c)| {
            let factors = self.monomials.powers(*m).iter();
            let times =
                |value, &(var, e): &(Var, u32)| ring.mul(&value, &ring.pow(&point[var.index()], e));
            ring.add(&sum, &factors.fold(c.clone(), times))
        })
    }
}
