//! Where to split a formula: on roots, a bit, a vanishing factor, or else all values of a variable.
//!
//! The cases of a split are disjoint, and together they have all solutions.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::cell::Domain;
use super::elimination;
use super::formula::{Constraint, MOST_DEGREE, Polynomial, linear_in, univariate};
use super::propagate::Propagator;
use crate::algebra::integer::{Int, bits};
use crate::algebra::univariate::Dense;
use crate::algebra::{Monomial, Var};
use crate::budget::Stop;

/// A domain of up to this many bits is run through sooner than a basis is found.
const MOST_BITS_WITHOUT_BASIS: u64 = 8;
/// An equation in few variables says much about each. This is the score of one in a single variable.
const FULL_SCORE: u64 = 1 << 20;

pub(super) enum Split {
    /// A variable has one of these values.
    Among(Var, Vec<Int>),
    /// The same, where there may be too many to try.
    Within(Var, Domain),
    /// A part of the equation at a place is zero, or it is not.
    OnFactor { at: usize, factor: Polynomial, cases: Cases },
}

pub(super) enum Cases {
    /// The equation is the factor times this.
    Product(Polynomial),
    /// It is the factor times a variable that is in no other constraint, plus this.
    Linear(Var, Polynomial),
}

impl Cases {
    /// Whether the factor's being zero is the case that drops the equation, and so comes first.
    pub fn is_zero_first(&self) -> bool {
        matches!(self, Cases::Product(_))
    }
}

impl Propagator<'_> {
    /// The split for a formula that is at rest, and is no cell. A basis may take this much `work`.
    pub fn split(&mut self, work: u64) -> Result<Split, Stop> {
        if let Some(split) = self.on_roots()?.or_else(|| self.on_bit()) {
            return Ok(split);
        }
        let equations: Vec<_> = self.formula.equations().map(|(at, c)| (at, c.clone())).collect();
        for rule in [Self::on_content, Self::on_coefficient] {
            for (at, equation) in &equations {
                if let Some((factor, cases)) = rule(self, equation)? {
                    return Ok(Split::OnFactor { at: *at, factor, cases });
                }
            }
        }
        let (var, domain) = self.narrowest()?;
        if domain.size().bits() > MOST_BITS_WITHOUT_BASIS
            && let Some((var, values)) = elimination::values(self.algebra, self.formula, var, work)?
        {
            return Ok(Split::Among(var, values));
        }
        Ok(Split::Within(var, domain))
    }

    /// Enters a case of [`Split::OnFactor`].
    pub fn assume(&mut self, (at, factor, cases): (usize, &Polynomial, &Cases), is_zero: bool) {
        let (algebra, formula) = (&*self.algebra, &mut *self.formula);
        match (cases, is_zero) {
            (Cases::Product(_), true) => formula.remove(at),
            (Cases::Linear(var, _), false) => formula.solve_for(*var, at),
            (Cases::Product(rest), false) | (Cases::Linear(_, rest), true) => {
                formula.replace(at, Constraint::zero(algebra, rest.clone()));
            }
        }
        let relation = if is_zero { Constraint::zero } else { Constraint::non_zero };
        formula.push(relation(algebra, factor.clone()));
    }

    fn on_roots(&mut self) -> Result<Option<Split>, Stop> {
        let mut best: Option<(Var, &[Int])> = None;
        for (_, equation) in self.formula.equations() {
            if let Some(roots) = equation.roots(self.algebra)?
                && best.is_none_or(|best| roots.len() < best.1.len())
            {
                best = Some((equation.variables[0], roots));
            }
        }
        Ok(best.map(|(var, roots)| Split::Among(var, roots.to_vec())))
    }

    /// The heaviest bit of a sum of bits, or else the busiest one. Inputs go before gates.
    fn on_bit(&self) -> Option<Split> {
        let (formula, monomials) = (&*self.formula, &self.algebra.monomials);
        let sums = formula.equations().filter(|(_, equation)| equation.degree == 1);
        let heaviest = sums.max_by_key(|(_, sum)| sum.variables.len()).and_then(|(_, sum)| {
            let weighted = sum.polys[0].terms.iter().filter(|(_, weight)| bits(weight) > 2);
            let weighted = weighted.filter_map(|(m, c)| Some((c * c, monomials.as_variable(*m)?)));
            weighted.max().map(|(_, var)| var).filter(|&var| formula.is_bit(var))
        });
        let busiest = || {
            let all = (0..formula.status.len()).map(Var::word);
            let open = all.filter(|&var| formula.is_bit(var) && formula.uses[var.index()] > 0);
            open.max_by_key(|var| {
                (var.index() < formula.declared, formula.uses[var.index()], Reverse(*var))
            })
        };
        heaviest.or_else(busiest).map(|var| Split::Among(var, vec![Int::ZERO, Int::ONE]))
    }

    /// A factor of an equation that has just one variable, if the equation has others.
    fn on_content(&mut self, equation: &Constraint) -> Result<Option<(Polynomial, Cases)>, Stop> {
        if equation.variables.len() < 2 || equation.degree > MOST_DEGREE {
            return Ok(None);
        }
        let (algebra, poly) = (&mut *self.algebra, &equation.polys[0]);
        // Such a variable is in the leading monomial.
        for (var, _) in algebra.monomials.powers(poly.terms[0].0).to_vec() {
            algebra.spend(2 * poly.len())?;
            let mut rows: BTreeMap<Monomial, Dense> = BTreeMap::new();
            for (monomial, coefficient) in &poly.terms {
                let mut powers = algebra.monomials.powers(*monomial).to_vec();
                let own = powers.iter().position(|power| power.0 == var);
                let exponent = own.map_or(0, |own| powers.remove(own).1) as usize;
                let row = rows.entry(algebra.monomials.intern(&powers)).or_default();
                row.resize(row.len().max(exponent + 1), Int::ZERO);
                row[exponent] = coefficient.clone();
            }
            if rows.values().any(|row| row.len() == 1) {
                continue;
            }
            let content = rows
                .values()
                .try_fold(Vec::new(), |gcd, row| univariate(algebra).gcd(row.clone(), gcd))?;
            if content.len() == 1 {
                continue;
            }
            let mut quotients = Vec::new();
            for (rest, row) in rows {
                quotients.push((rest, univariate(algebra).divide(row, &content)?.0));
            }
            let mut join = |rows: Vec<(Monomial, Dense)>| {
                for (rest, row) in rows {
                    for (exponent, coefficient) in (0..).zip(row) {
                        let power = algebra
                            .monomials
                            .intern(&[(var, exponent)][..usize::from(exponent > 0)]);
                        let monomial = algebra.monomials.product(rest, power);
                        algebra.add_term(monomial, coefficient);
                    }
                }
                algebra.take()
            };
            return Ok(Some((
                join(vec![(Monomial::ONE, content)])?,
                Cases::Product(join(quotients)?),
            )));
        }
        Ok(None)
    }

    /// The coefficient of a variable that is linear in an equation, and in nothing else.
    fn on_coefficient(
        &mut self,
        equation: &Constraint,
    ) -> Result<Option<(Polynomial, Cases)>, Stop> {
        for var in self.own_variables(equation) {
            if let Some([factor, rest]) = linear_in(self.algebra, &equation.polys[0], var)? {
                return Ok(Some((factor, Cases::Linear(var, rest))));
            }
        }
        Ok(None)
    }

    /// Among the variables with the smallest domain, the one that is most constrained.
    fn narrowest(&mut self) -> Result<(Var, Domain), Stop> {
        let mut scores: FxHashMap<Var, (bool, u64)> = FxHashMap::default();
        for (_, constraint) in self.formula.iter() {
            let count = constraint.variables.len() as u64;
            let is_bound = count == 1 && !constraint.is_equation();
            for &var in &constraint.variables {
                let (is_needed, score) = scores.entry(var).or_default();
                *is_needed |= !is_bound;
                *score += if constraint.is_equation() { FULL_SCORE / (count * count) } else { 1 };
            }
        }
        let mut best = None;
        for (var, (is_needed, score)) in scores {
            let (domain, used) = Domain::of(self.algebra, self.formula, var)?;
            // A few excluded values make no domain narrow.
            let size = (domain.size() + used).bits();
            let is_settled = !is_needed && used == self.formula.uses[var.index()] as usize;
            let key = (is_settled, size, Reverse(score), var);
            if best.as_ref().is_none_or(|(least, _)| key < *least) {
                best = Some((key, domain));
            }
        }
        best.map(|((.., var), domain)| (var, domain)).ok_or(Stop::Exhausted)
    }
}
