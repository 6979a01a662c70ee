//! Reduction of a polynomial by a changing set of others.
//!
//! The polynomial lives in the dense accumulator, and a heap yields its monomials in order.
//! Each monomial remembers its best reducer and that reducer's shifted monomials, as a row of
//! F4's matrix would, so the inner loop only multiplies and adds. Over Q the accumulator and
//! the reducers are scaled to whole numbers, which keeps gcds out of that loop.

use super::derivation::Premise;
use super::{Algebra, Fact, Monomial, Monomials, Poly, Ring, Rule};
use crate::budget::Stop;

/// How many shifted monomials are remembered before all are forgotten.
const REMEMBERED: usize = 1 << 21;
const NONE: u32 = u32::MAX;

/// Which terms are reduced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Depth {
    /// Those that a leading term divides.
    Divisible,
    /// Also those whose coefficient can be lowered. By a strong basis the result is unique.
    Canonical,
}

/// A polynomial whose leading coefficient is 2^rank.
#[derive(Debug)]
pub(crate) struct Reducer<R: Ring> {
    pub fact: Fact<R>,
    pub lead: Monomial,
    pub rank: u32,
    pub live: bool,
    /// The least multiple with whole coefficients, unless that is the polynomial itself.
    whole: Option<Poly<R>>,
}

#[derive(Clone, Copy, Debug)]
struct Choice {
    /// How many reducers were considered.
    seen: u32,
    reducer: u32,
    /// Where the multiplier and the shifted tail start in `rows`.
    row: u32,
}

#[derive(Debug)]
pub(crate) struct Reducers<R: Ring> {
    all: Vec<Reducer<R>>,
    /// The live reducers, ascending, with the masks of their leading monomials.
    live: Vec<(u32, u64)>,
    choices: Vec<Choice>,
    rows: Vec<Monomial>,
}

impl<R: Ring> std::ops::Index<usize> for Reducers<R> {
    type Output = Reducer<R>;
    fn index(&self, index: usize) -> &Reducer<R> {
        &self.all[index]
    }
}

impl<R: Ring> Reducers<R> {
    pub fn new() -> Self {
        Reducers { all: Vec::new(), live: Vec::new(), choices: Vec::new(), rows: Vec::new() }
    }

    pub fn live(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.live.iter().map(|&(index, _)| index as usize)
    }

    /// Scales a non-zero fact so that it leads with a power of two, and returns its index.
    pub fn insert(&mut self, algebra: &mut Algebra<R>, mut fact: Fact<R>) -> usize {
        let (lead, coefficient) = fact.poly.terms[0].clone();
        let unit = algebra.ring.normalizer(&coefficient);
        if unit != algebra.ring.one() {
            let scaled = fact.poly.scaled(&algebra.ring, &unit);
            fact = algebra.record(Rule::Scale, || vec![(unit, Monomial::ONE, fact.step)], scaled);
        }
        self.live.push((self.all.len() as u32, algebra.monomials.mask(lead)));
        let ring = &algebra.ring;
        let whole = common_denominator(ring, fact.poly.terms.iter().map(|term| &term.1))
            .map(|factor| fact.poly.scaled(ring, &factor));
        self.all.push(Reducer { fact, lead, rank: ring.rank(&coefficient), live: true, whole });
        self.all.len() - 1
    }

    /// Stops reducing by a reducer. It can still be read.
    pub fn retire(&mut self, index: usize) {
        self.all[index].live = false;
        self.live.retain(|&(other, _)| other as usize != index);
    }

    /// Frees the terms of a retired reducer.
    pub fn discard(&mut self, index: usize) {
        (self.all[index].fact.poly, self.all[index].whole) = Default::default();
    }

    pub fn reduce(
        &mut self,
        algebra: &mut Algebra<R>,
        fact: &Fact<R>,
        depth: Depth,
    ) -> Result<Fact<R>, Stop> {
        self.reduce_below(algebra, fact, 0, depth)
    }

    /// Reduces all but the first `kept` terms.
    pub fn reduce_below(
        &mut self,
        algebra: &mut Algebra<R>,
        fact: &Fact<R>,
        kept: usize,
        depth: Depth,
    ) -> Result<Fact<R>, Stop> {
        let (head, tail) = fact.poly.terms.split_at(kept);
        tail.iter().for_each(|(m, c)| algebra.add_term(*m, c.clone()));
        let mut premises = vec![(algebra.ring.one(), Monomial::ONE, fact.step)];
        let poly = self.reduce_sum(algebra, head.to_vec(), depth, &mut premises)?;
        Ok(match premises.len() {
            1 => Fact { poly, step: fact.step },
            _ => algebra.record(Rule::Simplify, || premises, poly),
        })
    }

    /// Empties the accumulator, and appends its remainder to `terms`. If a derivation is
    /// recorded, the multiples that were added go to `premises`.
    pub(super) fn reduce_sum(
        &mut self,
        algebra: &mut Algebra<R>,
        mut terms: Vec<(Monomial, R::Element)>,
        depth: Depth,
        premises: &mut Vec<Premise<R>>,
    ) -> Result<Poly<R>, Stop> {
        algebra.spend(4 + 2 * algebra.touched.len())?;
        let Algebra { touched, monomials, .. } = algebra;
        touched.sort_unstable_by(|&a, &b| monomials.compare(b, a));
        // The accumulator holds the polynomial divided by this.
        let mut unit = algebra.ring.one();
        let coefficients = algebra.touched.iter().map(|m| &algebra.sum[m.index()]);
        if let Some(factor) = common_denominator(&algebra.ring, coefficients) {
            scale(algebra, &factor, &mut unit);
        }
        let actual = |ring: &R, value: R::Element, unit: &R::Element| {
            if R::IS_RATIONAL { ring.mul(&value, unit) } else { value }
        };
        while let Some(monomial) = pop(&mut algebra.touched, &algebra.monomials) {
            let ring = &algebra.ring;
            algebra.present[monomial.index()] = false;
            let coefficient = std::mem::replace(&mut algebra.sum[monomial.index()], ring.zero());
            if ring.is_zero(&coefficient) {
                continue;
            }
            let (choice, scanned) = self.choose(&algebra.monomials, monomial);
            let (mut quotient, mut remainder) = (ring.zero(), coefficient);
            if let Some(reducer) = self.all.get(choice.reducer as usize)
                && (depth == Depth::Canonical || reducer.rank <= ring.rank(&remainder))
            {
                quotient = ring.neg(&ring.shr(&remainder, reducer.rank));
                remainder = ring.low(&remainder, reducer.rank);
            }
            if !ring.is_zero(&remainder) {
                terms.push((monomial, actual(ring, remainder, &unit)));
            }
            if !ring.is_zero(&quotient) {
                let before = algebra.derivation.is_some().then(|| unit.clone());
                let multiplier = self.subtract(algebra, monomial, quotient.clone(), &mut unit)?;
                if let Some(unit) = before {
                    let step = self.all[choice.reducer as usize].fact.step;
                    premises.push((actual(&algebra.ring, quotient, &unit), multiplier, step));
                }
            }
            algebra.spend(2 + scanned / 4)?;
        }
        terms.shrink_to_fit();
        Ok(Poly { terms })
    }

    /// The live reducer of least rank whose leading monomial divides `monomial`.
    pub fn best(&mut self, monomials: &Monomials, monomial: Monomial) -> Option<&Reducer<R>> {
        let (choice, _) = self.choose(monomials, monomial);
        self.all.get(choice.reducer as usize)
    }

    /// Brings a monomial's choice up to date. Also returns how many reducers that looked at.
    #[inline]
    fn choose(&mut self, monomials: &Monomials, monomial: Monomial) -> (Choice, usize) {
        const FRESH: Choice = Choice { seen: 0, reducer: NONE, row: NONE };
        if self.choices.len() <= monomial.index() {
            self.choices.resize(monomials.len(), FRESH);
        }
        let choice = &mut self.choices[monomial.index()];
        if self.all.get(choice.reducer as usize).is_some_and(|reducer| !reducer.live) {
            *choice = FRESH;
        }
        if choice.seen as usize == self.all.len() {
            return (*choice, 0);
        }
        let unseen = &self.live[self.live.partition_point(|&(index, _)| index < choice.seen)..];
        let quality = |reducer: &Reducer<R>| (reducer.rank, reducer.fact.poly.len());
        let outside = !monomials.mask(monomial);
        for &(index, _) in unseen.iter().filter(|(_, mask)| mask & outside == 0) {
            let candidate = &self.all[index as usize];
            let best = self.all.get(choice.reducer as usize);
            if best.is_none_or(|best| quality(candidate) < quality(best))
                && monomials.divides(candidate.lead, monomial)
            {
                (choice.reducer, choice.row) = (index, NONE);
            }
        }
        choice.seen = self.all.len() as u32;
        (*choice, unseen.len())
    }

    /// Adds `factor` times the shifted tail of the monomial's reducer. Returns the multiplier.
    fn subtract(
        &mut self,
        algebra: &mut Algebra<R>,
        monomial: Monomial,
        mut factor: R::Element,
        unit: &mut R::Element,
    ) -> Result<Monomial, Stop> {
        if self.rows.len() > REMEMBERED {
            self.rows.clear();
            self.choices.iter_mut().for_each(|choice| choice.row = NONE);
        }
        let choice = &mut self.choices[monomial.index()];
        let reducer = &self.all[choice.reducer as usize];
        let mut tail = &reducer.fact.poly.terms[1..];
        if R::IS_RATIONAL
            && let Some(whole) = &reducer.whole
        {
            tail = &whole.terms[1..];
            factor = algebra.ring.mul(&factor, &algebra.ring.inverse(&whole.terms[0].1));
            if let Some(denominator) = algebra.ring.denominator(&factor) {
                factor = algebra.ring.mul(&factor, &denominator);
                scale(algebra, &denominator, unit);
            }
        }
        if choice.row == NONE {
            algebra.spend(4 * tail.len())?;
            let multiplier = algebra.monomials.quotient(monomial, reducer.lead);
            choice.row = self.rows.len() as u32;
            self.rows.push(multiplier);
            self.rows.extend(tail.iter().map(|(m, _)| algebra.monomials.product(multiplier, *m)));
            algebra.grow();
        }
        algebra.spend((1 + tail.len() / 2) * algebra.ring.weight(&factor))?;
        let row = &self.rows[choice.row as usize..];
        let Algebra { ring, sum, present, touched, monomials, .. } = algebra;
        let (ring, sum, present) = (ring.clone(), &mut sum[..], &mut present[..]);
        for (&shifted, (_, coefficient)) in row[1..].iter().zip(tail) {
            ring.add_product(&mut sum[shifted.index()], &factor, coefficient);
            if !present[shifted.index()] {
                present[shifted.index()] = true;
                push(touched, monomials, shifted);
            }
        }
        Ok(row[0])
    }
}

fn common_denominator<'a, R: Ring>(
    ring: &R,
    values: impl Iterator<Item = &'a R::Element>,
) -> Option<R::Element> {
    let fractions = values.filter_map(|value| ring.denominator(value));
    fractions.reduce(|common, next| {
        match ring.denominator(&ring.mul(&common, &ring.inverse(&next))) {
            Some(missing) => ring.mul(&common, &missing),
            None => common,
        }
    })
}

/// Multiplies the accumulator by a factor, and divides `unit` by it.
fn scale<R: Ring>(algebra: &mut Algebra<R>, factor: &R::Element, unit: &mut R::Element) {
    let Algebra { ring, sum, touched, .. } = algebra;
    touched.iter().for_each(|m| sum[m.index()] = ring.mul(&sum[m.index()], factor));
    *unit = ring.mul(unit, &ring.inverse(factor));
}

// `std`'s heap cannot consult the monomial table, hence these two.

fn push(heap: &mut Vec<Monomial>, order: &Monomials, monomial: Monomial) {
    let mut at = heap.len();
    heap.push(monomial);
    while at > 0 && order.compare(heap[(at - 1) / 2], monomial).is_lt() {
        heap[at] = heap[(at - 1) / 2];
        at = (at - 1) / 2;
    }
    heap[at] = monomial;
}

fn pop(heap: &mut Vec<Monomial>, order: &Monomials) -> Option<Monomial> {
    let last = heap.pop()?;
    let Some(&greatest) = heap.first() else { return Some(last) };
    let mut at = 0;
    while 2 * at + 1 < heap.len() {
        let left = 2 * at + 1;
        let right = heap.get(left + 1).is_some_and(|&m| order.compare(m, heap[left]).is_gt());
        let child = left + usize::from(right);
        if order.compare(heap[child], last).is_lt() {
            break;
        }
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = last;
    Some(greatest)
}
