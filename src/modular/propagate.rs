//! The steps that need no case split: substituting values, roots and linear equations.
//!
//! Each keeps the solutions one to one. Exponents stay reduced by `b^2 = b` and `x^p = x`.

use std::cmp::Reverse;
use std::rc::Rc;

use smallvec::SmallVec;

use super::formula::{
    Constraint, Definition, Formula, Kind, Polynomial, Status, Workspace, idempotence, linear_in,
    opposite_over,
};
use crate::algebra::integer::{Int, bits};
use crate::algebra::{Ring, Substitution, Var};
use crate::budget::Stop;

/// The work of making and examining a constraint, beside that of its polynomials.
const WORK_PER_CONSTRAINT: u64 = 100;

/// Why propagation ended early.
pub(super) enum Halt {
    /// The formula has no solution.
    Conflict,
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stop(stop)
    }
}

pub(super) struct Propagator<'a> {
    pub algebra: &'a mut Workspace,
    pub formula: &'a mut Formula,
}

impl Propagator<'_> {
    /// Applies the rules until none does anything. Gadgets are looked for only `at_root`.
    pub fn run(&mut self, at_root: bool) -> Result<(), Halt> {
        if at_root {
            for at in 0..self.formula.constraints.len() {
                self.rewrite(at, |_, poly| Ok(poly.clone()))?;
            }
            self.find_gadgets()?;
        }
        loop {
            while let Some(at) = self.formula.pending.pop() {
                self.examine(at)?;
            }
            self.formula.constraints.retain(Option::is_some);
            self.algebra.budget.spend(self.formula.constraints.len() as u64 * 4)?;
            if !(self.eliminate_linear()?
                || self.merge_definitions()?
                || at_root && self.find_gadgets()?
                || self.drop_definitions()?)
            {
                return Ok(());
            }
        }
    }

    fn examine(&mut self, at: usize) -> Result<(), Halt> {
        let Some(constraint) = self.formula.constraints[at].clone() else { return Ok(()) };
        self.algebra.budget.spend(WORK_PER_CONSTRAINT)?;
        match (&constraint.kind, &constraint.variables[..]) {
            (Kind::Zero | Kind::NonZero, []) => {
                self.formula.remove(at);
                let holds = constraint.is_equation() == constraint.polys[0].is_zero();
                if holds { Ok(()) } else { Err(Halt::Conflict) }
            }
            (Kind::Zero | Kind::NonZero, all) if all.iter().all(|&v| self.formula.is_bit(v)) => {
                self.examine_bits(at, &constraint)
            }
            (Kind::Zero, &[var]) if constraint.degree == 1 => self.isolate(var, at, &constraint),
            (Kind::Zero, &[var]) => match constraint.roots(self.algebra)? {
                Some([]) => Err(Halt::Conflict),
                Some([root]) => self.assign(var, root.clone()),
                Some([first, second]) if first.is_zero() && second.is_one() => {
                    self.formula.status[var.index()] = Status::Bit;
                    Ok(self.rewrite_users(var, |_, poly| Ok(poly.clone()))?)
                }
                _ => Ok(()),
            },
            (Kind::Zero | Kind::NonZero, _) => Ok(()),
            _ => self.examine_function(at, &constraint),
        }
    }

    fn examine_function(&mut self, at: usize, constraint: &Constraint) -> Result<(), Halt> {
        let ((arguments, result), is_test) =
            (constraint.split(), matches!(constraint.kind, Kind::IsZero));
        let never_zero = is_test && self.is_never_zero(&arguments[0]);
        let algebra = &mut *self.algebra;
        let simpler = if arguments.iter().all(Polynomial::is_constant) {
            let values: Vec<Int> = arguments.iter().map(|a| a.constant(&algebra.ring)).collect();
            let value = algebra.constant(constraint.kind.result(&algebra.ring, &values));
            let difference = algebra.sub(result, &value)?;
            Constraint::zero(algebra, difference)
        } else if never_zero {
            Constraint::zero(algebra, result.clone())
        } else if !is_test || !result.is_constant() {
            return Ok(());
        } else if result.is_zero() {
            Constraint::non_zero(algebra, arguments[0].clone())
        } else if *result == algebra.one() {
            Constraint::zero(algebra, arguments[0].clone())
        } else {
            return Err(Halt::Conflict);
        };
        self.formula.replace(at, simpler);
        Ok(())
    }

    /// Solves the shortest linear equation that has more than bits, for its rarest variable.
    fn eliminate_linear(&mut self) -> Result<bool, Halt> {
        let formula = &*self.formula;
        let is_element = |var: &Var| !formula.is_bit(*var);
        let linear = formula.equations().filter(|(_, equation)| {
            equation.degree == 1 && equation.variables.iter().any(is_element)
        });
        let Some((at, equation)) = linear.min_by_key(|(_, equation)| equation.polys[0].len())
        else {
            return Ok(false);
        };
        let pivots = equation.polys[0].terms.iter().filter_map(|(monomial, coefficient)| {
            let var = self.algebra.monomials.as_variable(*monomial).filter(is_element)?;
            Some((bits(coefficient) > 1, formula.uses[var.index()], Reverse(var)))
        });
        let Some((.., Reverse(var))) = pivots.min() else { return Ok(false) };
        self.isolate(var, at, &Rc::clone(equation)).map(|()| true)
    }

    /// Solves the linear equation at a place for one of its variables.
    fn isolate(&mut self, var: Var, at: usize, equation: &Constraint) -> Result<(), Halt> {
        let [factor, rest] =
            linear_in(self.algebra, &equation.polys[0], var)?.ok_or(Stop::Exhausted)?;
        let field = &self.algebra.ring;
        self.formula.remove(at);
        self.define(var, opposite_over(field, &rest, &factor.constant(field)))
    }

    pub fn assign(&mut self, var: Var, value: Int) -> Result<(), Halt> {
        self.define(var, self.algebra.constant(value))
    }

    /// Puts a polynomial in the place of a variable.
    pub fn define(&mut self, var: Var, image: Polynomial) -> Result<(), Halt> {
        if self.formula.is_bit(var) && !image.is_zero() && image != self.algebra.one() {
            let equation = idempotence(self.algebra, &image)?;
            let equation = self.reduced(equation)?;
            self.formula.push(Constraint::zero(self.algebra, equation));
        }
        self.formula.status[var.index()] = Status::Absent;
        if image.is_constant() {
            let value = image.constant(&self.algebra.ring);
            self.rewrite_users(var, |algebra, poly| at_value(algebra, poly, var, &value))?;
        } else {
            let mut substitution = Substitution::new([(var, image.clone())]);
            self.rewrite_users(var, |algebra, poly| substitution.apply(algebra, poly))?;
        }
        self.formula.recent.push(Definition::Value(var, image));
        Ok(())
    }

    fn rewrite_users(
        &mut self,
        var: Var,
        mut map: impl FnMut(&mut Workspace, &Polynomial) -> Result<Polynomial, Stop>,
    ) -> Result<(), Stop> {
        self.algebra.budget.spend(self.formula.constraints.len() as u64)?;
        let users = self.formula.iter().filter(|(_, constraint)| constraint.has(var));
        let users = users.map(|(at, _)| at).take(self.formula.uses[var.index()] as usize);
        users.collect::<Vec<_>>().into_iter().try_for_each(|at| self.rewrite(at, &mut map))
    }

    fn rewrite(
        &mut self,
        at: usize,
        mut map: impl FnMut(&mut Workspace, &Polynomial) -> Result<Polynomial, Stop>,
    ) -> Result<(), Stop> {
        let Some(old) = self.formula.constraints[at].clone() else { return Ok(()) };
        let mut polys = SmallVec::new();
        for poly in &old.polys {
            let image = map(self.algebra, poly)?;
            polys.push(self.reduced(image)?);
        }
        self.formula.replace(at, Constraint::new(self.algebra, old.kind.clone(), polys));
        Ok(())
    }

    /// The same function with the least exponents.
    pub fn reduced(&mut self, poly: Polynomial) -> Result<Polynomial, Stop> {
        let (algebra, formula) = (&mut *self.algebra, &*self.formula);
        let period = u32::try_from(algebra.ring.modulus()).map_or(u32::MAX, |prime| prime - 1);
        let least = |&(var, exponent): &(Var, u32)| match exponent {
            1 => (var, 1),
            _ => (var, if formula.is_bit(var) { 1 } else { (exponent - 1) % period + 1 }),
        };
        let mut powers = poly.terms.iter().flat_map(|term| algebra.monomials.powers(term.0));
        if powers.all(|power| least(power) == *power) {
            return Ok(poly);
        }
        for (monomial, coefficient) in poly.terms {
            let powers: SmallVec<[_; 8]> =
                algebra.monomials.powers(monomial).iter().map(least).collect();
            let monomial = algebra.monomials.intern(&powers);
            algebra.add_term(monomial, coefficient);
        }
        algebra.take()
    }
}

/// A polynomial with a value for one variable.
fn at_value(
    algebra: &mut Workspace,
    poly: &Polynomial,
    var: Var,
    value: &Int,
) -> Result<Polynomial, Stop> {
    for (monomial, coefficient) in &poly.terms {
        let powers = algebra.monomials.powers(*monomial);
        match powers.iter().position(|power| power.0 == var) {
            None => algebra.add_term(*monomial, coefficient.clone()),
            Some(_) if value.is_zero() => {}
            Some(position) => {
                let mut powers: SmallVec<[_; 8]> = powers.into();
                let factor = algebra.ring.pow(value, powers.remove(position).1);
                let rest = algebra.monomials.intern(&powers);
                algebra.add_term(rest, algebra.ring.mul(coefficient, &factor));
            }
        }
    }
    algebra.take()
}
