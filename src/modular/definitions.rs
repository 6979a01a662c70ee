//! The rules for circuits, whose equations define one wire after another.
//!
//! Two wires with the same definition are equal, so two copies of a circuit merge from their
//! inputs up. The gadget `a*m + b = 0`, `a*(b - c) = 0` defines `b`, though it leaves `m` open.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::formula::{Constraint, Kind, Polynomial, complement, idempotence, linear_in};
use super::propagate::Propagator;
use crate::algebra::{Monomial, Ring, Var};
use crate::budget::Stop;

/// The most equations with one leading monomial that are tried as a gadget's second half.
const MOST_CANDIDATES: usize = 8;

impl Propagator<'_> {
    /// A multiple of `f`, less the multiple of `g` that has the same first coefficient.
    fn cancelled(&mut self, f: &Polynomial, g: &Polynomial) -> Result<Polynomial, Stop> {
        let ([(_, a), ..], [(_, b), ..]) = (&f.terms[..], &g.terms[..]) else {
            return Ok(f.clone());
        };
        let field = &self.algebra.ring;
        self.algebra.add_scaled(f, &field.neg(&field.quotient(a, b)), g)
    }

    /// Makes linear what has the nonlinear part of an equation, and joins tests of one polynomial.
    pub fn merge_definitions(&mut self) -> Result<bool, Stop> {
        let (mut equations, mut tests) = (FxHashMap::default(), FxHashMap::default());
        let mut pairs = Vec::new();
        for (at, equation) in self.formula.equations().filter(|(_, c)| c.degree > 1) {
            equations.entry(equation.nonlinear_hash).or_insert(at);
        }
        for (at, constraint) in self.formula.iter() {
            let first = match (&constraint.kind, equations.get(&constraint.nonlinear_hash)) {
                (Kind::Less | Kind::Lookup(_), _) => continue,
                (_, Some(&first)) if constraint.degree > 1 => first,
                (Kind::Zero, _) => continue,
                _ => {
                    let terms = constraint.polys[0].terms.iter();
                    *tests.entry(terms.map(|term| term.0).collect::<Vec<_>>()).or_insert(at)
                }
            };
            pairs.extend((first != at).then_some([first, at]));
        }
        let mut has_changed = false;
        for places in pairs {
            has_changed |= self.merge(places)?;
        }
        Ok(has_changed)
    }

    fn merge(&mut self, places: [usize; 2]) -> Result<bool, Stop> {
        let [Some(first), Some(second)] = places.map(|at| self.formula.constraints[at].clone())
        else {
            return Ok(false);
        };
        let rest = self.cancelled(&second.polys[0], &first.polys[0])?;
        let algebra = &mut *self.algebra;
        let (at, simpler) = match (&first.kind, &second.kind) {
            (Kind::Zero, kind) if algebra.degree(&rest) <= 1 && second.degree > 1 => {
                let polys = std::iter::once(rest).chain(second.polys[1..].iter().cloned());
                (places[1], Constraint::new(algebra, kind.clone(), polys.collect()))
            }
            _ if !rest.is_zero() => return Ok(false),
            (Kind::IsZero, Kind::IsZero) => {
                let difference = algebra.sub(&first.polys[1], &second.polys[1])?;
                (places[1], Constraint::zero(algebra, difference))
            }
            (Kind::NonZero, Kind::IsZero) => {
                (places[1], Constraint::zero(algebra, second.polys[1].clone()))
            }
            (Kind::IsZero, Kind::NonZero) => {
                (places[0], Constraint::zero(algebra, first.polys[1].clone()))
            }
            _ => return Ok(false),
        };
        self.formula.replace(at, simpler);
        Ok(true)
    }

    /// The variables of a constraint that are in no other, and no bits.
    pub fn own_variables(&self, constraint: &Constraint) -> Vec<Var> {
        let is_own = |var: &Var| self.formula.uses[var.index()] == 1 && !self.formula.is_bit(*var);
        constraint.variables.iter().copied().filter(is_own).collect()
    }

    /// Turns the second equation of each is-zero gadget into a test.
    pub fn find_gadgets(&mut self) -> Result<bool, Stop> {
        let mut by_lead: FxHashMap<Monomial, Vec<usize>> = FxHashMap::default();
        let mut firsts = Vec::new();
        for (at, equation) in self.formula.equations().filter(|(_, c)| c.degree > 1) {
            by_lead.entry(equation.polys[0].terms[0].0).or_default().push(at);
            firsts.extend(self.own_variables(equation).into_iter().map(|var| (at, var)));
        }
        let mut has_changed = false;
        for (at, inverse) in firsts {
            let first = self.formula.constraints[at].clone().filter(|first| first.is_equation());
            let Some(first) = first else { continue };
            let Some([a, b]) = linear_in(self.algebra, &first.polys[0], inverse)? else { continue };
            if a.is_constant() || self.algebra.degree(&b) != 1 {
                continue;
            }
            let product = self.algebra.mul(&a, &b)?;
            let product = self.reduced(product)?;
            let candidates = product.terms.first().and_then(|lead| by_lead.get(&lead.0));
            for &other in candidates.into_iter().flatten().take(MOST_CANDIDATES) {
                has_changed |= other != at && self.complete_gadget(other, [&a, &b, &product])?;
            }
        }
        Ok(has_changed)
    }

    /// Where `a = 0` implies `b = 0`, the equation `a*(b - c) = 0` says that `1 - b/c` tests `a`.
    fn complete_gadget(
        &mut self,
        at: usize,
        [a, b, product]: [&Polynomial; 3],
    ) -> Result<bool, Stop> {
        let second = self.formula.constraints[at].clone().filter(|second| second.is_equation());
        let Some(second) = second else { return Ok(false) };
        // The rest is `c*a`.
        let rest = self.cancelled(product, &second.polys[0])?;
        if rest.is_zero() || !self.cancelled(&rest, a)?.is_zero() {
            return Ok(false);
        }
        let field = &self.algebra.ring;
        let scaled = b.scaled(field, &field.quotient(&a.terms[0].1, &rest.terms[0].1));
        let result = complement(self.algebra, &scaled)?;
        let is_bit = idempotence(self.algebra, &result)?;
        let is_bit = self.reduced(is_bit)?;
        let test = Constraint::new(self.algebra, Kind::IsZero, smallvec![a.clone(), result]);
        self.formula.replace(at, test);
        self.formula.push(Constraint::zero(self.algebra, is_bit));
        Ok(true)
    }

    /// Drops the constraints that only give a value to a variable that nothing else has.
    pub fn drop_definitions(&mut self) -> Result<bool, Stop> {
        let mut has_changed = false;
        for at in (0..self.formula.constraints.len()).rev() {
            let defined = self.formula.constraints[at].as_ref().and_then(|c| self.defined_by(c));
            if let Some(var) = defined {
                self.formula.solve_for(var, at);
                has_changed = true;
            }
        }
        self.algebra.budget.spend(4 * self.formula.constraints.len() as u64)?;
        Ok(has_changed)
    }

    fn defined_by(&self, constraint: &Rc<Constraint>) -> Option<Var> {
        let (algebra, formula, (_, result)) = (&*self.algebra, &*self.formula, constraint.split());
        let may_be_bit = match constraint.kind {
            Kind::NonZero => return None,
            Kind::IsZero | Kind::Less => matches!(&result.terms[..], [(_, c)] if c.is_one()),
            Kind::Zero | Kind::Lookup(_) => false,
        };
        let mut linear =
            result.terms.iter().filter_map(|term| algebra.monomials.as_variable(term.0));
        linear.find(|&var| {
            let occurrences = constraint.polys.iter().flat_map(|poly| algebra.variables(poly));
            formula.uses[var.index()] == 1
                && (may_be_bit || !formula.is_bit(var))
                && occurrences.filter(|&other| other == var).count() == 1
        })
    }
}
