//! The linear relaxation of the facts: which forms the simplex holds, and its current point.
//!
//! It holds the forms of all atoms, and the cuts that define their columns. Carries that have
//! cancelled stay out.

use std::cmp::Ordering;

use super::clauses::Lit;
use super::facts::{Atom, Facts, FormId};
use super::polynomial::{Column, ONE, Poly};
use super::simplex::{Bound, Side, Simplex};
use super::unknowns::{Origin, Unknowns};
use crate::algebra::integer::{Int, gcd, round_down};
use crate::algebra::interval::Interval;

#[derive(Default)]
pub(super) struct Relaxation {
    pub simplex: Simplex,
    /// The simplex variable of each form that has one.
    variables: Vec<Option<usize>>,
    /// The form of each simplex variable.
    pub forms: Vec<FormId>,
    /// The products that it holds a monomial of, by their numbers.
    pub products: Vec<usize>,
    /// The other products, and how many there are of both kinds.
    idle_products: Vec<usize>,
    seen_products: usize,
    seen_atoms: usize,
    columns: usize,
}

/// A value for each column, over one denominator.
pub(super) struct Vertex {
    pub numerators: Vec<Int>,
    pub denominator: Int,
}

impl Vertex {
    /// The value times the denominator, where each monomial counts as an unknown of its own.
    pub fn numerator(&self, poly: &Poly) -> Int {
        let terms = poly.terms.iter().map(|(column, c)| c * &self.numerators[*column]);
        terms.sum::<Int>() + &poly.constant * &self.denominator
    }

    /// The value, rounded down.
    pub fn value(&self, poly: &Poly) -> Int {
        round_down(&self.numerator(poly), &self.denominator)
    }

    pub fn is_integer(&self, numerator: &Int) -> bool {
        (numerator % &self.denominator).is_zero()
    }
}

impl Relaxation {
    pub fn variable(&self, form: FormId) -> Option<usize> {
        self.variables.get(form).copied().flatten()
    }

    pub fn holds_column(&self, facts: &Facts, column: Column) -> bool {
        self.variable(facts.columns[column].form).is_some()
    }

    /// Makes a product that the input does not have part of the problem.
    pub fn derive_product(&mut self, unknowns: &mut Unknowns, a: &Poly, b: &Poly, origin: Origin) {
        let number = unknowns.products.len();
        unknowns.multiply(a, b);
        if let Some(product) = unknowns.products.get_mut(number) {
            product.origin = origin;
            self.take_product(unknowns, number);
        }
    }

    fn take_product(&mut self, unknowns: &mut Unknowns, number: usize) {
        let (facts, product) = (&mut unknowns.facts, &unknowns.products[number]);
        self.products.push(number);
        product.factors.iter().for_each(|factor| self.take(facts, factor));
        for column in product.value.columns() {
            self.take(facts, &Poly::column(column));
        }
    }

    /// Takes in the atoms and ranges that are new, and all that they rest on.
    pub fn extend(&mut self, unknowns: &mut Unknowns) {
        // A lemma may have narrowed a form that the simplex holds already.
        while let Some(form) = unknowns.facts.narrowed.pop() {
            if self.variable(form).is_some() {
                let Interval { low, high } = unknowns.facts.forms[form].range.clone();
                unknowns.facts.at_least(form, low);
                unknowns.facts.at_least(form, high + Int::ONE);
            }
        }
        while self.seen_atoms < unknowns.facts.atoms.len() {
            let (facts, columns) = (&mut unknowns.facts, self.columns);
            while let Some(atom) = facts.atoms.get(self.seen_atoms) {
                self.seen_atoms += 1;
                if let Some(Atom { form, .. }) = *atom {
                    self.take_form(facts, form);
                }
            }
            if columns == self.columns {
                break;
            }
            for poly in std::mem::take(&mut facts.helpful) {
                facts.charge(0, &Int::ZERO);
                if poly.columns().all(|column| self.holds_column(facts, column)) {
                    self.take(facts, &poly);
                } else {
                    facts.helpful.push(poly);
                }
            }
            self.take_needed_products(unknowns);
        }
    }

    /// Takes in the products that a monomial of the problem comes from, the outermost first.
    pub fn take_needed_products(&mut self, unknowns: &mut Unknowns) {
        self.idle_products.extend(self.seen_products..unknowns.products.len());
        self.seen_products = unknowns.products.len();
        for number in std::mem::take(&mut self.idle_products).into_iter().rev() {
            let (facts, product) = (&unknowns.facts, &unknowns.products[number]);
            facts.charge(product.value.terms.len() / 4, &Int::ZERO);
            let is_needed = |column: Column| {
                facts.columns[column].factors.len() > 1 && self.holds_column(facts, column)
            };
            if product.origin != Origin::Input {
                continue;
            }
            if product.value.columns().any(is_needed) {
                self.take_product(unknowns, number);
            } else {
                self.idle_products.push(number);
            }
        }
        self.idle_products.reverse();
    }

    pub fn take(&mut self, facts: &mut Facts, poly: &Poly) {
        if !poly.terms.is_empty() {
            let (_, form) = facts.form(poly);
            self.take_form(facts, form);
        }
    }

    fn take_form(&mut self, facts: &mut Facts, first: FormId) {
        let mut pending = vec![first];
        while let Some(form) = pending.pop() {
            if self.variable(form).is_some() {
                continue;
            }
            let terms = facts.forms[form].terms.clone();
            let Interval { low, high } = facts.range(&Poly::of(terms.to_vec()));
            let own = |term: &(Column, Int)| facts.columns[term.0].form;
            let (variable, implied) = if let [(column, _)] = terms[..] {
                self.columns += 1;
                let monomial = &facts.columns[column];
                pending.extend(monomial.factors.iter().map(|&u| facts.columns[u].form));
                if let Some((_, remainder)) = monomial.cut.clone() {
                    pending.push(facts.form(&remainder).1);
                }
                let start = Int::ZERO.max(low.clone()).min(high.clone());
                (self.simplex.add_variable(start), None)
            } else if terms.iter().any(|term| self.variable(own(term)).is_none()) {
                pending.push(form);
                pending.extend(terms.iter().map(own));
                continue;
            } else {
                let sum = terms.iter().filter_map(|t| Some((self.variables[own(t)]?, t.1.clone())));
                (self.simplex.add_row(sum), Some(facts.sum_range(&terms, &Int::ZERO)))
            };
            self.variables.resize(facts.forms.len(), None);
            self.variables[form] = Some(variable);
            self.forms.push(form);
            if implied.as_ref().is_none_or(|implied| low > implied.low) {
                facts.at_least(form, low);
            }
            if implied.is_none_or(|implied| high < implied.high) {
                facts.at_least(form, high + Int::ONE);
            }
        }
    }

    /// Brings the bounds in line with the trail.
    pub fn follow(&mut self, facts: &mut Facts) {
        let clauses = &mut facts.clauses;
        self.simplex.loosen(clauses.stable);
        for (position, &reason) in clauses.trail.iter().enumerate().skip(clauses.stable) {
            if let Some(Atom { form, least }) = &facts.atoms[reason.variable()]
                && let Some(variable) = self.variable(*form)
            {
                let (side, value) = match reason.is_positive() {
                    true => (Side::Lower, least.clone()),
                    false => (Side::Upper, least - Int::ONE),
                };
                self.simplex.tighten(position, variable, side, Bound { value, reason });
            }
        }
        clauses.stable = clauses.trail.len();
    }

    /// The literal of a Boolean variable that disturbs the current point least.
    pub fn phase(&self, facts: &Facts, boolean: usize) -> Lit {
        let holds = facts.atoms[boolean].as_ref().and_then(|Atom { form, least }| {
            Some(self.simplex.compare(self.variable(*form)?, least) != Ordering::Less)
        });
        Lit::new(boolean, holds.unwrap_or(facts.clauses.last_value(boolean)))
    }

    /// The range of a form under the current decisions.
    pub fn form_range(&self, facts: &Facts, form: FormId) -> Interval {
        let bound = |side| self.simplex.bound(self.variable(form)?, side).map(|bound| &bound.value);
        let Interval { low, high } = &facts.forms[form].range;
        let low = bound(Side::Lower).map_or(low, |bound| bound.max(low)).clone();
        Interval { low, high: bound(Side::Upper).map_or(high, |bound| bound.min(high)).clone() }
    }

    /// The same for a polynomial that is not constant.
    pub fn range(&self, facts: &mut Facts, poly: &Poly) -> Interval {
        let (scale, form) = facts.form(poly);
        let mut range = Interval::point(poly.constant.clone());
        range.add_times(&scale, &self.form_range(facts, form));
        range
    }

    /// The current point. A column that the simplex does not hold is at its least value.
    pub fn vertex(&self, facts: &Facts) -> Vertex {
        let value = |form: FormId| match self.variable(form) {
            Some(variable) => self.simplex.value(variable),
            None => (&facts.forms[form].range.low, &ONE),
        };
        let mut denominator = Int::ONE;
        for column in &facts.columns {
            let (numerator, own) = value(column.form);
            if !own.is_one() {
                let lowest = own / gcd(numerator, own);
                denominator *= &lowest / gcd(&denominator, &lowest);
                facts.charge(3, own);
            }
        }
        facts.charge(facts.columns.len(), &denominator);
        let scaled = |(numerator, own): (&Int, &Int)| numerator * &denominator / own;
        let numerators = facts.columns.iter().map(|column| scaled(value(column.form))).collect();
        Vertex { numerators, denominator }
    }
}
