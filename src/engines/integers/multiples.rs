//! Finds products that the input does not spell out, and whose lemmas a proof needs.
//!
//! Two remainders by `m` differ by `m * (q - r)`, so a form is factored by a known factor. To
//! compare quotients by `m`, their difference is multiplied by `m`. Either way the result should
//! consist of monomials that the problem has already, so those with the fewest new ones go first.

use rustc_hash::FxHashSet;

use super::facts::{Factors, Facts};
use super::polynomial::{Column, Poly};
use super::relaxation::Relaxation;
use super::unknowns::{Origin, Unknowns};
use crate::algebra::integer::Int;

/// The longest form that is multiplied, and the longest multiplier.
const MOST_FORM_TERMS: usize = 24;
const MOST_MULTIPLIER_TERMS: usize = 8;
/// With more forms or multipliers, only this many of the last and the first are tried.
const MOST_FORMS: usize = 128;
const MOST_MULTIPLIERS: usize = 32;
const HIGHEST_DEGREE: usize = 4;
/// The most products of one round, and of all. Those with new monomials count as several.
const ROUND_COST: usize = 8;
const MOST_COST: usize = 256;
const COST_PER_MONOMIAL: usize = 2;

#[derive(Default)]
pub(super) struct Multiples {
    /// The forms of the translation. Those of lemmas are not multiplied again.
    forms: Vec<Poly>,
    tried: FxHashSet<[Poly; 2]>,
    cost: usize,
    /// No product that is left has fewer new monomials.
    fewest_new: usize,
}

impl Multiples {
    pub fn new(facts: &Facts, relaxation: &Relaxation) -> Multiples {
        let all = relaxation.forms.iter().rev().map(|&form| &facts.forms[form].terms);
        let short = all.filter(|terms| (2..=MOST_FORM_TERMS).contains(&terms.len()));
        let forms = short.take(MOST_FORMS).map(|terms| Poly::of(terms.to_vec())).collect();
        Multiples { forms, ..Multiples::default() }
    }

    /// Adds the most promising products with at most this many new monomials, and returns whether
    /// there were any.
    pub fn add(
        &mut self,
        unknowns: &mut Unknowns,
        relaxation: &mut Relaxation,
        most_new: usize,
    ) -> bool {
        if self.cost >= MOST_COST || most_new < self.fewest_new {
            return false;
        }
        let mut candidates = Vec::new();
        for multiplier in multipliers(unknowns, relaxation) {
            for form in &self.forms {
                let pair = [form.clone(), multiplier.clone()];
                if let Some(cofactor) = cofactor(&mut unknowns.facts, relaxation, form, &multiplier)
                {
                    candidates.push((0, [cofactor, multiplier.clone()]));
                }
                let (known, new) = overlap(&unknowns.facts, relaxation, form, &multiplier);
                if known > 0 && new <= known + 1 {
                    candidates.push((new, pair));
                }
            }
        }
        candidates.retain(|(new, pair)| *new <= most_new && !self.tried.contains(pair));
        candidates.sort_by_key(|(new, [a, b])| (*new, a.terms.len() * b.terms.len()));
        let (start, fewest) = (self.cost, candidates.first().map(|first| first.0));
        for (new, pair) in candidates {
            if Some(new) != fewest || self.cost >= start + ROUND_COST {
                break;
            }
            if self.tried.insert(pair.clone()) {
                self.cost += 1 + COST_PER_MONOMIAL * new;
                introduce(unknowns, relaxation, &pair);
            }
        }
        self.fewest_new = if self.cost == start { most_new + 1 } else { 0 };
        self.cost > start
    }
}

/// The forms of the input's factors.
fn multipliers(unknowns: &Unknowns, relaxation: &Relaxation) -> Vec<Poly> {
    let mut multipliers = Vec::new();
    let products = relaxation.products.iter().map(|&number| &unknowns.products[number]);
    for factor in products.filter(|p| p.origin == Origin::Input).flat_map(|p| &p.factors) {
        let form = Poly::of(factor.form().1.to_vec());
        if form.terms.len() <= MOST_MULTIPLIER_TERMS
            && multipliers.len() < MOST_MULTIPLIERS
            && !multipliers.contains(&form)
        {
            multipliers.push(form);
        }
    }
    multipliers
}

/// How many monomials of a product the linear problem holds, and how many it lacks.
fn overlap(facts: &Facts, relaxation: &Relaxation, a: &Poly, b: &Poly) -> (usize, usize) {
    let pairs = a.terms.len() * b.terms.len();
    facts.charge(pairs, &Int::ZERO);
    if facts.degree(a) + facts.degree(b) > HIGHEST_DEGREE {
        return (0, pairs);
    }
    let is_held =
        |x, y| facts.known_product(x, y).is_some_and(|c| relaxation.holds_column(facts, c));
    let known = a.columns().map(|x| b.columns().filter(|&y| is_held(x, y)).count()).sum();
    (known, pairs - known)
}

/// The sum of several terms that the divisor is multiplied by in a form, going by its last term.
fn cofactor(
    facts: &mut Facts,
    relaxation: &Relaxation,
    form: &Poly,
    divisor: &Poly,
) -> Option<Poly> {
    let (leading, scale) = divisor.terms.last()?;
    let (mut parts, mut constant) = (Vec::new(), Int::ZERO);
    for (column, coefficient) in form.terms.iter().filter(|term| (&term.1 % scale).is_zero()) {
        match without(facts, *column, *leading) {
            Some(rest) if rest.is_empty() => constant = coefficient / scale,
            Some(rest) => parts.push((rest, coefficient / scale)),
            None => {}
        }
    }
    if parts.len() < 2 {
        return None;
    }
    let terms = parts.into_iter().map(|(rest, c)| (facts.monomial(rest), c)).collect();
    let cofactor = Poly::collect(terms, constant);
    let is_exact =
        divisor.terms.len() == 1 || overlap(facts, relaxation, &cofactor, divisor).1 == 0;
    is_exact.then_some(cofactor)
}

/// The factors of one monomial over another, if that divides it.
fn without(facts: &Facts, column: Column, divisor: Column) -> Option<Factors> {
    let mut rest = facts.columns[column].factors.clone();
    for unknown in &facts.columns[divisor].factors {
        rest.remove(rest.iter().position(|other| other == unknown)?);
    }
    Some(rest)
}

/// Takes in a product, and makes each monomial that is new with it a product of its own.
fn introduce(unknowns: &mut Unknowns, relaxation: &mut Relaxation, [a, b]: &[Poly; 2]) {
    let mut pairs = Vec::new();
    for x in a.columns() {
        let facts = &mut unknowns.facts;
        if let [first, rest @ ..] = &facts.columns[x].factors.clone()[..]
            && !rest.is_empty()
            && !relaxation.holds_column(facts, x)
        {
            pairs.push([*first, facts.monomial(rest.into())].map(Poly::column));
        }
        for y in b.columns() {
            if !facts.known_product(x, y).is_some_and(|c| relaxation.holds_column(facts, c)) {
                pairs.push([x, y].map(Poly::column));
            }
        }
    }
    for [x, y] in pairs {
        relaxation.derive_product(unknowns, &x, &y, Origin::Link);
    }
    relaxation.derive_product(unknowns, a, b, Origin::Multiple);
}
