//! The steps that need no cases: bounds, linear equations, equal definitions, the is-zero gadget
//! and sums of bits. Each function says whether it has taken a step.

use std::cmp::Reverse;
use std::rc::Rc;

use dashu_int::ops::Abs;
use rustc_hash::FxHashMap;

use super::{Prover, Taken, name};
use crate::algebra::integer::{Int, bits, gcd};
use crate::check::residues::facts::{Fact, Kind};
use crate::check::residues::polynomial::{Monomial, Poly, Unknown, degree, inverse};
use crate::check::residues::{extremes, multiples, stated_bound};

/// A definition that is not linear is substituted if it makes at most this many terms of each.
const MOST_SUBSTITUTED_TERMS: usize = 256;

/// How many facts each unknown is in.
pub(super) type Uses = FxHashMap<Unknown, usize>;

pub(super) fn uses(facts: &[(usize, Rc<Fact>)]) -> Uses {
    let (mut uses, mut own) = (Uses::default(), Vec::new());
    for (_, fact) in facts {
        own.extend(fact.unknowns());
        own.sort_unstable();
        own.dedup();
        own.drain(..).for_each(|unknown| *uses.entry(unknown).or_default() += 1);
    }
    uses
}

/// `[a, b]` such that `f = a*unknown + b`, unless `f` has a higher power of it. The terms of `a`
/// are not in order.
fn linear_in(f: &Poly, unknown: Unknown) -> Option<[Poly; 2]> {
    let [mut a, mut b] = [Poly::default(), Poly::default()];
    for (mut monomial, coefficient) in f.0.iter().cloned() {
        let own = monomial.iter().position(|power| power.0 == unknown);
        match own.map(|at| monomial.remove(at).1) {
            None => b.0.push((monomial, coefficient)),
            Some(1) => a.0.push((monomial, coefficient)),
            Some(_) => return None,
        }
    }
    Some([a, b])
}

/// Half of an is-zero gadget: the equations `scale * first = a*inverse + b`, `second = a*factor`.
struct Gadget {
    first: usize,
    scale: Int,
    inverse: Poly,
    b: Poly,
    second: usize,
    factor: Poly,
}

impl Prover<'_> {
    pub(super) fn rewrite(&mut self) -> Taken<bool> {
        Ok(self.tighten()? || self.eliminate()? || self.merge()? || self.join_gadgets()?)
    }

    fn tighten(&mut self) -> Taken<bool> {
        let mut has_changed = false;
        for (number, fact) in self.open()? {
            if (self.is_field || fact.kind != Kind::Zero)
                && !self.proof.facts.is_refuted
                && let Some((unknown, bound)) = stated_bound(&self.proof.facts, self.ring, &fact)
                && bound < *self.bound(unknown)
            {
                has_changed = self.step(&format!("bound {number}"))?;
            }
        }
        Ok(has_changed)
    }

    /// Solves each linear equation for its rarest unknown, the shortest equations first.
    fn eliminate(&mut self) -> Taken<bool> {
        let (open, mut has_changed) = (self.open()?, false);
        let uses = uses(&open);
        let mut linear: Vec<_> = open.iter().filter(|(_, fact)| fact.kind == Kind::Zero).collect();
        linear.retain(|(_, fact)| fact.polys[0].degree() == 1);
        linear.sort_by_key(|(_, fact)| fact.polys[0].0.len());
        for &(number, _) in linear {
            let fact = self.proof.facts.all[number - 1].clone();
            let pivots = self.pivots(&fact.polys[0])?.into_iter();
            if !self.proof.facts.is_refuted
                && let Some(pivot) = pivots.min_by_key(|&own| (uses.get(&own), Reverse(own)))
            {
                has_changed = self.step(&format!("solve {number} {}", name(pivot)))?;
            }
        }
        Ok(has_changed)
    }

    /// The unknowns that an equation can be solved for without the loss of a bound. If some have
    /// the coefficient 1 or -1, it is those alone.
    pub(super) fn pivots(&mut self, equation: &Poly) -> Taken<Vec<Unknown>> {
        let content = self.ring.content(equation)?;
        let (divisor, is_linear) = (&self.ring.modulus / &content, equation.degree() == 1);
        let joins_bits = content.is_one() && self.joins_bits(equation);
        let (mut simple, mut others) = (Vec::new(), Vec::new());
        self.ring.spend(equation.0.len().pow(if is_linear { 1 } else { 2 }) as u64)?;
        for (monomial, coefficient) in &equation.0 {
            if let [(unknown, 1)] = monomial[..]
                && (joins_bits || !self.is_bounded(unknown))
                && (is_linear || equation.slope(unknown).is_some())
                && (self.is_field || gcd(&(coefficient / &content), &divisor).is_one())
            {
                if bits(coefficient) == 1 { &mut simple } else { &mut others }.push(unknown);
            }
        }
        Ok(if simple.is_empty() { others } else { simple })
    }

    /// Whether an equation says that two bits are equal, or opposite.
    fn joins_bits(&self, equation: &Poly) -> bool {
        let has_form = match &equation.0[..] {
            [(x, a), (_, b)] => !x.is_empty() && (a + b).is_zero(),
            [(one, c), (_, a), (_, b)] => one.is_empty() && a == b && (a + c).is_zero(),
            _ => false,
        };
        has_form
            && equation.degree() == 1
            && equation.unknowns().all(|unknown| *self.bound(unknown) == 2.into())
    }

    /// Substitutes a definition that is not linear, if the facts stay short.
    pub(super) fn substitute_definition(&mut self) -> Taken<bool> {
        let mut highest: FxHashMap<Unknown, u32> = FxHashMap::default();
        for (_, fact) in self.open()? {
            for &(unknown, exponent) in fact.polys.iter().flat_map(|p| &p.0).flat_map(|t| &t.0) {
                let known = highest.entry(unknown).or_default();
                *known = exponent.max(*known);
            }
        }
        for (number, fact) in self.equations()? {
            let (equation, length) = (&fact.polys[0], fact.polys[0].0.len() - 1);
            let is_short = |own: &Unknown| {
                length.saturating_pow(highest[own]) <= MOST_SUBSTITUTED_TERMS
                    && (equation.degree() * highest[own]) as usize <= MOST_SUBSTITUTED_TERMS
            };
            if length <= MOST_SUBSTITUTED_TERMS
                && self.ring.content(equation)?.is_one()
                && let Some(pivot) = self.pivots(equation)?.into_iter().find(is_short)
            {
                return self.step(&format!("solve {number} {}", name(pivot)));
            }
        }
        Ok(false)
    }

    /// The inverse of the last coefficient, and the monic multiple.
    fn monic(&mut self, poly: &Poly) -> Taken<Option<(Int, Poly)>> {
        let Some(unit) = poly.0.last().and_then(|last| inverse(&last.1, &self.ring.modulus)) else {
            return Ok(None);
        };
        Ok(Some((unit.clone(), self.ring.scaled(unit, poly)?)))
    }

    /// Makes linear what has the nonlinear part of an equation.
    fn merge(&mut self) -> Taken<bool> {
        let (mut firsts, mut sums) = (FxHashMap::default(), Vec::new());
        let mut open = self.open()?;
        open.sort_by_key(|(_, fact)| fact.kind != Kind::Zero);
        for (number, fact) in open {
            let nonlinear = fact.polys[0].0.iter().filter(|term| degree(&term.0) > 1);
            let nonlinear = Poly(nonlinear.cloned().collect());
            let Some((unit, key)) = self.monic(&nonlinear)? else { continue };
            if let Some((first, scale)) = firsts.get(&key) {
                let lead = &nonlinear.0[nonlinear.0.len() - 1].1;
                sums.push((number, (*first, self.ring.constant(-lead * scale))));
            } else if fact.kind == Kind::Zero {
                firsts.insert(key, (number, unit));
            }
        }
        for (number, multiple) in &sums {
            if !self.proof.facts.is_refuted {
                self.add(*number, std::slice::from_ref(multiple))?;
            }
        }
        Ok(!sums.is_empty())
    }

    /// `f / a`, if that leaves no rest and lacks the last unknown of `a`, which is monic and linear.
    fn linear_quotient(&mut self, f: &Poly, a: &Poly) -> Taken<Option<Poly>> {
        let Some(last) = a.unknowns().last() else { return Ok(None) };
        let Some([quotient, _]) = linear_in(f, last) else { return Ok(None) };
        let quotient = self.ring.collect(quotient.0);
        Ok((self.ring.mul(&quotient, a)? == *f).then_some(quotient))
    }

    /// Two is-zero gadgets on one polynomial have the same output.
    fn join_gadgets(&mut self) -> Taken<bool> {
        let (uses, mut quadratic) = (uses(&self.open()?), self.equations()?);
        quadratic.retain(|(_, fact)| fact.polys[0].degree() == 2);
        let mut by_input: FxHashMap<Poly, Vec<(usize, Int, Unknown, Poly)>> = FxHashMap::default();
        for (number, fact) in &quadratic {
            let Some(own) = fact.unknowns().find(|own| uses[own] == 1) else { continue };
            let Some([a, b]) = linear_in(&fact.polys[0], own) else { continue };
            let a = self.ring.collect(a.0);
            if a.degree() == 1
                && b.degree() == 1
                && let Some((scale, a)) = self.monic(&a)?
            {
                by_input.entry(a).or_default().push((*number, scale, own, b));
            }
        }
        for (a, firsts) in by_input.into_iter().filter(|entry| entry.1.len() > 1) {
            let mut earlier: Option<Gadget> = None;
            for (first, scale, inverse, b) in firsts {
                let Some((second, factor)) = self.second_equation(&quadratic, &a, &b)? else {
                    continue;
                };
                let (inverse, b) = (Poly::unknown(inverse), self.ring.scaled(scale.clone(), &b)?);
                let gadget = Gadget { first, scale, inverse, b, second, factor };
                match &earlier {
                    Some(earlier) if self.join(earlier, &gadget)? => return Ok(true),
                    Some(_) => {}
                    None => earlier = Some(gadget),
                }
            }
        }
        Ok(false)
    }

    /// An equation that is `a` times a factor in the unknowns of `b`, and that factor.
    fn second_equation(
        &mut self,
        equations: &[(usize, Rc<Fact>)],
        a: &Poly,
        b: &Poly,
    ) -> Taken<Option<(usize, Poly)>> {
        for (number, fact) in equations {
            self.ring.spend(fact.polys[0].0.len() as u64)?;
            if b.unknowns().all(|own| fact.unknowns().any(|other| other == own))
                && let Some(factor) = self.linear_quotient(&fact.polys[0], a)?
                && factor.unknowns().eq(b.unknowns())
            {
                return Ok(Some((*number, factor)));
            }
        }
        Ok(None)
    }

    /// One gadget's `b` times the other's `factor` is zero. The difference of the two such products
    /// is linear.
    fn join(&mut self, one: &Gadget, other: &Gadget) -> Taken<bool> {
        let (mut sum, mut multiples) = (Poly::default(), Vec::new());
        for (sign, own, other) in [(1, one, other), (-1, other, one)] {
            let factor = self.ring.scaled(sign, &other.factor)?;
            sum = self.ring.add_product(sum, &factor, &own.b)?;
            multiples.push((own.first, self.ring.scaled(own.scale.clone(), &factor)?));
            multiples.push((other.second, self.ring.scaled(-sign, &own.inverse)?));
        }
        // An equation that cannot be solved would be found again and again.
        if sum.degree() != 1 || self.pivots(&sum)?.is_empty() {
            return Ok(false);
        }
        self.add(self.next_number(), &multiples)
    }

    /// Refutes a sum of bounded unknowns by its range, or takes its light terms apart.
    pub(super) fn carry(&mut self) -> Taken<bool> {
        for (number, fact) in self.equations()? {
            let sum = &fact.polys[0];
            if sum.0.len() > 2
                && sum.degree() == 1
                && sum.unknowns().all(|unknown| self.is_bounded(unknown))
                && let Some(divisor) = self.carry_divisor(sum)?
            {
                let light = self.next_number();
                self.step(&format!("carry {number} {divisor}"))?;
                if !self.proof.facts.is_refuted {
                    self.add(number, &[(light, self.ring.constant(-1))])?;
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A divisor of the heavy terms of which the light ones can make up at most one multiple.
    fn carry_divisor(&mut self, sum: &Poly) -> Taken<Option<Int>> {
        const WORK_PER_TERM: u64 = 100;
        self.ring.spend(WORK_PER_TERM * sum.0.len() as u64)?;
        let bounds = &self.proof.facts.bounds;
        let [total, last] = multiples(&extremes(&sum.0, bounds), &self.ring.modulus);
        if total != last {
            return Ok((total > last).then_some(Int::ONE));
        }
        let (constant, mut terms): (Vec<_>, Vec<_>) = sum.0.iter().partition(|t| t.0.is_empty());
        terms.sort_by_cached_key(|term| Reverse((&term.1).abs()));
        let mut divisors: Vec<Int> = Vec::new();
        for (_, weight) in &terms {
            divisors.push(divisors.last().map_or_else(|| weight.abs(), |known| gcd(known, weight)));
        }
        let offset = (Monomial::new(), -total);
        let mut light = extremes(constant.into_iter().chain([&offset]), bounds);
        for heavy in (1..terms.len()).rev() {
            let [least, greatest] = extremes([terms[heavy]], bounds);
            light = [&light[0] + least, &light[1] + greatest];
            let [carry, last] = multiples(&light, &divisors[heavy - 1]);
            if carry >= last && divisors[heavy] != divisors[heavy - 1] {
                return Ok(Some(divisors.swap_remove(heavy - 1)));
            }
        }
        Ok(None)
    }
}
