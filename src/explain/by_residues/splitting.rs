//! The steps that open cases: on bits, roots, factors and values.
//!
//! An equation is read modulo one prime p at a time, after its factors p are cancelled. To solve
//! that fixes the lowest digit of an unknown, whose name then stands for the higher digits.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::rewriting::uses;
use super::{Prover, Taken, name, show};
use crate::algebra::Ring as _;
use crate::algebra::integer::{Int, bits, gcd};
use crate::algebra::residues::Residues;
use crate::algebra::univariate::{Dense, Univariate};
use crate::budget::Stop;
use crate::check::residues::facts::Kind;
use crate::check::residues::polynomial::{Monomial, Poly, Unknown};

/// A split of up to this many bits of cases goes before a Gröbner basis.
const FEW_BITS: usize = 5;
/// No split has more bits of cases.
const MOST_BITS: usize = 22;
/// An equation in few unknowns says much about each. This is the score of one in a single unknown.
const FULL_SCORE: usize = 1 << 20;

/// What an equation says modulo a prime p.
pub(super) struct Digit {
    pub number: usize,
    /// The equation times this is `poly` times m/p.
    pub scale: Int,
    pub poly: Poly,
}

pub(super) fn stopped(_: Stop) -> &'static str {
    "the work has run out"
}

impl Prover<'_> {
    /// Splits on the heaviest bit of a sum, or else the busiest bit of the input.
    pub(super) fn split_bit(&mut self) -> Taken<bool> {
        let open = self.open()?;
        let is_bit = |unknown: &Unknown| *self.bound(*unknown) <= 2.into();
        let linear = open.iter().filter(|(_, f)| f.kind == Kind::Zero && f.polys[0].degree() == 1);
        let sums = linear.filter(|(_, fact)| fact.unknowns().all(|unknown| is_bit(&unknown)));
        let terms = sums.flat_map(|(_, fact)| &fact.polys[0].0).filter(|term| bits(&term.1) > 2);
        let heaviest = terms.filter_map(|(m, c)| Some((bits(c), m.first()?.0))).max();
        let busiest = || {
            let inputs = uses(&open).into_iter().filter(|(own, _)| self.proof.inputs.contains(own));
            inputs.filter(|(own, _)| is_bit(own)).max_by_key(|&(own, uses)| (uses, Reverse(own)))
        };
        match heaviest.map(|best| best.1).or_else(|| busiest().map(|best| best.0)) {
            Some(bit) => self.step(&format!("values {}", name(bit))),
            None => Ok(false),
        }
    }

    /// The best step for a case that `rewrite` leaves as it is, and that has no bit of the input.
    pub(super) fn split(&mut self) -> Taken<bool> {
        let mut by_prime = Vec::new();
        for prime in self.focus.primes.clone() {
            let field = Residues::new(prime);
            by_prime.push((self.digits(&field)?, field));
        }
        for rule in [Self::solve_digit, Self::split_roots] {
            for (digits, field) in &by_prime {
                if rule(self, digits, field)? {
                    return Ok(true);
                }
            }
        }
        let narrowest = self.narrowest(&by_prime)?;
        let values = |most: usize| narrowest.as_ref().filter(|best| best.0 <= most);
        if let Some((_, line)) = values(2) {
            return self.step(line);
        }
        for (digits, field) in &by_prime {
            if self.split_content(digits, field)? {
                return Ok(true);
            }
        }
        if self.substitute_definition()? {
            return Ok(true);
        }
        for (digits, field) in by_prime.iter().filter(|_| values(FEW_BITS).is_none()) {
            if self.use_basis(digits, field)? {
                return Ok(true);
            }
        }
        values(MOST_BITS).map_or(Ok(false), |(_, line)| self.step(line))
    }

    fn digits(&mut self, field: &Residues) -> Taken<Vec<Digit>> {
        let (prime, mut digits) = (field.modulus(), Vec::new());
        for (number, fact) in self.equations()? {
            let content = self.ring.content(&fact.polys[0])?;
            let own = &self.ring.modulus / &content;
            if (&own % prime).is_zero() {
                let terms = fact.polys[0].0.iter();
                let terms = terms.map(|(m, c)| (m.clone(), field.reduce(c / &content)));
                let poly = Poly(terms.filter(|term| !term.1.is_zero()).collect());
                digits.push(Digit { number, scale: own / prime, poly });
            }
        }
        Ok(digits)
    }

    /// The number of a fact that is just this digit.
    fn state(&mut self, digit: &Digit) -> Taken<usize> {
        if digit.scale.is_one() {
            return Ok(digit.number);
        }
        let number = self.next_number();
        self.add(number, &[(digit.number, self.ring.constant(digit.scale.clone()))])?;
        Ok(number)
    }

    fn solve_digit(&mut self, digits: &[Digit], _: &Residues) -> Taken<bool> {
        if let Some(digit) = digits.iter().find(|digit| digit.poly.degree() == 0) {
            return self.state(digit).map(|_| true);
        }
        for digit in digits.iter().filter(|digit| digit.poly.degree() == 1) {
            if let Some(unknown) = digit.poly.unknowns().find(|&own| !self.is_bounded(own)) {
                let number = self.state(digit)?;
                return self.step(&format!("solve {number} {}", name(unknown)));
            }
        }
        Ok(false)
    }

    fn univariate<'u>(&'u mut self, field: &'u Residues) -> Univariate<'u> {
        Univariate { field, budget: &mut self.ring.budget }
    }

    /// Splits on the roots of the equation in one unknown that has the least degree.
    fn split_roots(&mut self, digits: &[Digit], field: &Residues) -> Taken<bool> {
        let univariate = digits.iter().filter_map(|own| Some((own, own.poly.only_unknown()?)));
        // The root of a bounded unknown modulo a divisor could not be substituted.
        let fit = univariate.filter(|&(_, unknown)| self.is_field || !self.is_bounded(unknown));
        let Some((digit, unknown)) = fit.min_by_key(|(digit, _)| digit.poly.degree()) else {
            return Ok(false);
        };
        let (mut dense, mut number) = (digit.poly.dense(), self.state(digit)?);
        let roots = self.univariate(field).roots(&dense).map_err(stopped)?;
        if roots.len() + 1 < dense.len() {
            // Euclid's algorithm on the equation and `x^p - x` leaves the product of `x - root`.
            let mut other = self.next_number();
            self.step(&format!("fermat {number}"))?;
            loop {
                // A remainder that is linear or constant may have been propagated.
                let Some(divisor) = self.dense(other, field) else { return Ok(true) };
                if divisor.is_empty() {
                    break;
                }
                let (quotient, _) =
                    self.univariate(field).divide(dense, &divisor).map_err(stopped)?;
                let cofactor = self.ring.sparse(unknown, quotient.into_iter().map(|c| -c));
                self.add(number, &[(other, cofactor)])?;
                (dense, number, other) = (divisor, other, number);
                if self.dense(number, field).is_none_or(|left| left.is_empty()) {
                    return Ok(true);
                }
            }
        }
        if roots.len() + 1 != dense.len() || self.dense(number, field) != Some(dense.clone()) {
            return Ok(true);
        }
        // The first factor has the leading coefficient.
        let mut scale = dense.pop().unwrap_or_default();
        let mut factors = Vec::new();
        for root in roots {
            let slope = std::mem::replace(&mut scale, Int::ONE);
            factors.push(show(&self.ring.sparse(unknown, [field.mul(&slope, &-root), slope])));
        }
        self.step(&format!("factor {number} : {}", factors.join(" ; ")))
    }

    /// The coefficients of a fact that is a digit in one unknown, unless the case is refuted.
    fn dense(&self, number: usize, field: &Residues) -> Option<Dense> {
        let (facts, content) = (&self.proof.facts, &self.ring.modulus / field.modulus());
        let mut dense = facts.all[number - 1].polys[0].dense();
        dense.iter_mut().for_each(|c| *c = field.reduce(&*c / &content));
        dense.pop_if(|lead| lead.is_zero());
        (!facts.is_refuted).then_some(dense)
    }

    /// Splits on a factor in one unknown, of an equation that has others.
    fn split_content(&mut self, digits: &[Digit], field: &Residues) -> Taken<bool> {
        for digit in digits.iter().filter(|digit| digit.poly.only_unknown().is_none()) {
            // Such an unknown is in each term of the highest degree.
            let terms = digit.poly.0.iter().map(|term| &term.0);
            let highest = terms.max_by_key(|m| m.iter().map(|power| power.1).sum::<u32>());
            for &(unknown, _) in highest.into_iter().flatten() {
                if (self.is_field || !self.is_bounded(unknown))
                    && let Some([content, rest]) = self.factors(&digit.poly, unknown, field)?
                    && !self.is_stated(&rest, digits, field)
                {
                    let number = self.state(digit)?;
                    let factors = [content, rest].map(|factor| show(&factor)).join(" ; ");
                    return self.step(&format!("factor {number} : {factors}"));
                }
            }
        }
        Ok(false)
    }

    /// Whether a polynomial is among the digits, as the case of a factor is after its split.
    fn is_stated(&self, f: &Poly, digits: &[Digit], field: &Residues) -> bool {
        let terms = f.0.iter().map(|(m, c)| (m.clone(), field.reduce(c.clone())));
        let f = Poly(terms.collect());
        digits.iter().any(|digit| digit.poly == f)
    }

    /// The greatest factor that has only this unknown, unless it is 1, and the other factor.
    fn factors(
        &mut self,
        f: &Poly,
        unknown: Unknown,
        field: &Residues,
    ) -> Taken<Option<[Poly; 2]>> {
        let mut rows: BTreeMap<Monomial, Dense> = BTreeMap::new();
        for (mut rest, coefficient) in f.0.iter().cloned() {
            let own = rest.iter().position(|power| power.0 == unknown);
            let exponent = own.map_or(0, |at| rest.remove(at).1) as usize;
            self.ring.spend(exponent as u64)?;
            let row = rows.entry(rest).or_default();
            row.resize(row.len().max(exponent + 1), Int::ZERO);
            row[exponent] = coefficient;
        }
        let mut content = Dense::new();
        for row in rows.values() {
            content = self.univariate(field).gcd(row.clone(), content).map_err(stopped)?;
            if content.len() == 1 {
                return Ok(None);
            }
        }
        let mut other = Poly::default();
        for (rest, row) in rows {
            let (quotient, _) = self.univariate(field).divide(row, &content).map_err(stopped)?;
            let quotient = self.ring.sparse(unknown, quotient);
            other = self.ring.add_product(other, &Poly(vec![(rest, Int::ONE)]), &quotient)?;
        }
        Ok(Some([self.ring.sparse(unknown, content), other]))
    }

    /// The split on values with the fewest bits of cases, and those bits. Among equals it is on the
    /// unknown that is most constrained.
    fn narrowest(&mut self, by_prime: &[(Vec<Digit>, Residues)]) -> Taken<Option<(usize, String)>> {
        // Each unknown with the divisor to split by, or with `None` for all its values.
        let mut scores: BTreeMap<(Unknown, Option<&Int>), usize> = BTreeMap::new();
        let is_field = self.is_field;
        for (digits, field) in by_prime {
            for digit in digits {
                let mut unknowns: Vec<Unknown> = digit.poly.unknowns().collect();
                unknowns.sort_unstable();
                unknowns.dedup();
                for &unknown in &unknowns {
                    let by = (!is_field && !self.is_bounded(unknown)).then(|| field.modulus());
                    *scores.entry((unknown, by)).or_default() += FULL_SCORE / unknowns.len().pow(2);
                }
            }
        }
        let open = if self.focus.is_whole { self.open()? } else { Vec::new() };
        let others = open.iter().filter(|(_, fact)| fact.kind != Kind::Zero);
        for (monomial, coefficient) in others.flat_map(|(_, fact)| &fact.polys).flat_map(|p| &p.0) {
            let own = &self.ring.modulus / gcd(coefficient, &self.ring.modulus);
            let mut primes = by_prime.iter().map(|(_, field)| field.modulus());
            let prime = primes.find(|&prime| (&own % prime).is_zero());
            for &(unknown, _) in monomial {
                let by = prime.filter(|_| !is_field && !self.is_bounded(unknown));
                *scores.entry((unknown, by)).or_default() += 1;
            }
        }
        let size = |unknown, by: Option<&Int>| bits(&(by.unwrap_or(self.bound(unknown)) - 1u8));
        let best = scores.into_iter().min_by_key(|&((u, by), score)| (size(u, by), Reverse(score)));
        Ok(best.map(|((unknown, by), _)| {
            let divisor = by.map(|prime| format!(" {prime}")).unwrap_or_default();
            (size(unknown, by), format!("values {}{divisor}", name(unknown)))
        }))
    }
}
