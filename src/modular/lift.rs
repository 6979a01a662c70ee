//! Equations modulo a prime power, one digit at a time.
//!
//! Each solution `r` modulo p gives a case `x = r + p*x'`, in which the equations have a factor p
//! to cancel. Two kinds of case need no such search: a variable with a unit coefficient is solved
//! for, and by Hensel's lemma, equations that are linear and independent modulo p take all values
//! equally often.

use dashu_int::ops::Gcd;
use num_bigint::BigUint;

use super::cell::{Cell, Groups, take_digit};
use super::formula::{
    Constraint, Formula, Polynomial, Status, Workspace, linear_in, opposite_over,
};
use super::space::Component;
use super::{Want, search};
use crate::algebra::integer::{Int, from_word, to_natural};
use crate::algebra::primes::Factor;
use crate::algebra::residues::Residues;
use crate::algebra::{Ring, Substitution, Var};
use crate::budget::{Stop, attempt};

/// The solutions modulo p that are tried for each digit, before all are.
const MOST_GUESSES: u8 = 4;
/// The most cases that are guessed in all.
const MOST_GUESSED_CASES: usize = 1 << 12;
const WORK_PER_CASE: u64 = 500;

/// The components of some equations for each factor of their modulus. The last may be empty.
pub(super) fn components(
    algebra: &mut Workspace,
    formula: Formula,
    factors: &[Factor],
    want: Want,
) -> Result<Vec<Component>, Stop> {
    let (whole, mut components, mut is_complete) = (algebra.ring.clone(), Vec::new(), true);
    'parts: for part in formula.parts() {
        for factor in factors {
            let power = PrimePower::new(factor);
            // A later factor may still refute the equations.
            let Some(cases) = attempt(power.solve(algebra, &part, want))? else {
                is_complete = false;
                continue;
            };
            let is_empty = cases.is_empty();
            components.push(Component::of_cases(&whole, part.variables(), power, cases));
            if is_empty {
                is_complete = true;
                break 'parts;
            }
        }
    }
    algebra.ring = whole;
    if is_complete { Ok(components) } else { Err(Stop::Exhausted) }
}

/// A modulus p^k. If p is not known to be prime, only linear equations are solved.
#[derive(Debug)]
pub(super) struct PrimePower {
    field: Residues,
    pub ring: Residues,
    exponent: u32,
    is_prime: bool,
}

/// Some of the solutions, in variables that stand for the digits that are still open.
#[derive(Clone, Debug)]
pub(super) struct Case {
    /// Each vanishes modulo this power of p. It depends only on the open digits.
    equations: Vec<(Polynomial, u32)>,
    /// How many digits each variable has.
    digits: Vec<u32>,
    /// Each variable's earlier meaning, in the variables after the change.
    changes: Vec<(Var, Polynomial)>,
}

/// The solutions modulo p of a case, in the variables that matter for those.
struct Digits {
    variables: Vec<Var>,
    cells: Groups<Cell>,
    is_linear: bool,
}

impl PrimePower {
    fn new(Factor { base, exponent, is_prime }: &Factor) -> PrimePower {
        let [field, ring] = [1, *exponent].map(|power| Residues::new(from_word(&base.pow(power))));
        PrimePower { field, ring, exponent: *exponent, is_prime: *is_prime }
    }

    fn power(&self, exponent: u64) -> Int {
        self.field.modulus().pow(exponent as usize)
    }

    fn solve(
        &self,
        algebra: &mut Workspace,
        part: &Formula,
        want: Want,
    ) -> Result<Groups<Case>, Stop> {
        let digits = |&status: &Status| if status == Status::Absent { 0 } else { self.exponent };
        let root = Case {
            equations: part.iter().map(|(_, c)| (c.polys[0].clone(), self.exponent)).collect(),
            digits: part.status.iter().map(digits).collect(),
            changes: Vec::new(),
        };
        if want == Want::Some
            && let Some(found) = attempt(self.search(algebra, root.clone(), want, Want::Some))?
        {
            return Ok(found);
        }
        self.search(algebra, root, want, Want::All)
    }

    /// With only `Want::Some` of each digit, it is exhausted if it finds nothing below the first.
    fn search(
        &self,
        algebra: &mut Workspace,
        root: Case,
        want: Want,
        of_digits: Want,
    ) -> Result<Groups<Case>, Stop> {
        let (mut found, mut visited) = (Groups::new(), 0);
        let (mut next, mut stack) = (Some(root), Vec::<(Case, Digits, BigUint)>::new());
        loop {
            if let Some(case) = next.take()
                && let Some(case) = self.simplify(algebra, case)?
            {
                let digits = self.digits(algebra, &case, of_digits)?;
                // Modulo p itself, a digit is a whole solution.
                let is_last = case.equations.iter().all(|equation| equation.1 == 1);
                let size = match self.smooth_size(&case, &digits) {
                    None if is_last && want == Want::Count => Some(self.last_size(&case, &digits)),
                    size => size,
                };
                match size {
                    Some(size) => found.add(size, (want != Want::Count).then_some(case))?,
                    None => stack.push((case, digits, BigUint::ZERO)),
                }
            }
            let Some((case, digits, tried)) = stack.last_mut() else { break };
            if want == Want::Some && !found.is_empty() {
                break;
            }
            let is_guessing = of_digits == Want::Some;
            let has_guessed_enough = *tried >= MOST_GUESSES.into() || visited > MOST_GUESSED_CASES;
            if *tried == digits.cells.size || is_guessing && has_guessed_enough {
                stack.pop();
                continue;
            }
            next = Some(self.descend(algebra, case.clone(), digits, tried.clone())?);
            *tried += 1u8;
            visited += 1;
        }
        if of_digits == Want::Some && found.is_empty() && visited > 0 {
            return Err(Stop::Exhausted);
        }
        Ok(found)
    }

    /// Cancels factors p, and solves for what variables it can. `None` if there is no solution.
    fn simplify(&self, algebra: &mut Workspace, mut case: Case) -> Result<Option<Case>, Stop> {
        algebra.ring = self.ring.clone();
        loop {
            algebra.budget.spend(WORK_PER_CASE + case.changes.len() as u64 * 16)?;
            for (poly, exponent) in &mut case.equations {
                algebra.spend(4 * poly.len())?;
                let own = Residues::new(self.power((*exponent).into()));
                *poly = poly.map(&own, |c| own.reduce(c.clone()));
                let is_multiple = |term: &(_, Int)| (&term.1 % self.field.modulus()).is_zero();
                while !poly.is_zero() && poly.terms.iter().all(is_multiple) {
                    *poly = poly.map(&own, |c| c / self.field.modulus());
                    *exponent -= 1;
                }
            }
            case.equations.retain(|(poly, _)| !poly.is_zero());
            if case.equations.iter().any(|(poly, _)| poly.is_constant()) {
                return Ok(None);
            }
            if !self.eliminate(algebra, &mut case)? {
                return Ok(Some(case));
            }
        }
    }

    /// Solves an equation for a variable whose only term is linear, with a unit coefficient. That
    /// leaves its higher digits open, so no other equation may see more digits.
    fn eliminate(&self, algebra: &mut Workspace, case: &mut Case) -> Result<bool, Stop> {
        let most = case.equations.iter().map(|equation| equation.1).max().unwrap_or(0);
        let mut linear =
            case.equations.iter().enumerate().filter(|(_, equation)| equation.1 == most);
        let pivot = linear.find_map(|(at, (poly, _))| {
            poly.terms.iter().find_map(|(monomial, coefficient)| {
                let var = algebra.monomials.as_variable(*monomial)?;
                (algebra.variables(poly).filter(|&other| other == var).count() == 1
                    && (algebra.degree(poly) == 1 || case.equations.len() == 1)
                    && coefficient.gcd(self.field.modulus()).is_one())
                .then(|| (at, var, coefficient.clone()))
            })
        });
        let Some((at, var, unit)) = pivot else { return Ok(false) };
        let (poly, _) = case.equations.swap_remove(at);
        let [_, rest] = linear_in(algebra, &poly, var)?.ok_or(Stop::Exhausted)?;
        let value = opposite_over(&self.ring, &rest, &unit);
        self.change(algebra, case, vec![(var, value)], most).map(|()| true)
    }

    /// Gives each of some variables a value for its lowest `digits`.
    fn change(
        &self,
        algebra: &mut Workspace,
        case: &mut Case,
        mut values: Vec<(Var, Polynomial)>,
        digits: u32,
    ) -> Result<(), Stop> {
        let scale = self.ring.reduce(self.power(digits.into()));
        for (var, value) in &mut values {
            let higher = algebra.variable(*var);
            *value = algebra.add_scaled(value, &scale, &higher)?;
            let open = &mut case.digits[var.index()];
            *open = open.checked_sub(digits).ok_or(Stop::Exhausted)?;
        }
        let mut substitution = Substitution::new(values.iter().cloned());
        for (poly, _) in &mut case.equations {
            *poly = substitution.apply(algebra, poly)?;
        }
        case.changes.extend(values);
        Ok(())
    }

    fn digits(&self, algebra: &mut Workspace, case: &Case, want: Want) -> Result<Digits, Stop> {
        if !self.is_prime && !case.equations.is_empty() {
            return Err(Stop::Exhausted);
        }
        algebra.ring = self.field.clone();
        let mut formula = Formula::new(case.digits.len());
        for (poly, _) in &case.equations {
            formula.push(Constraint::zero(
                algebra,
                poly.map(&self.field, |c| self.field.reduce(c.clone())),
            ));
        }
        for (status, _) in formula.status.iter_mut().zip(&formula.uses).filter(|(_, n)| **n == 0) {
            *status = Status::Absent;
        }
        let (variables, is_linear) =
            (formula.variables(), formula.iter().all(|(_, c)| c.degree == 1));
        let cells = search::cells(algebra, formula, want)?;
        Ok(Digits { variables, cells, is_linear })
    }

    /// The case in which the next digits are the solution of this rank.
    fn descend(
        &self,
        algebra: &mut Workspace,
        mut case: Case,
        digits: &Digits,
        rank: BigUint,
    ) -> Result<Case, Stop> {
        algebra.ring = self.field.clone();
        let point = digits.cells.point(algebra, rank)?;
        algebra.ring = self.ring.clone();
        let value = |&var: &Var| (var, algebra.constant(point[var.index()].clone()));
        let values = digits.variables.iter().map(value).collect();
        self.change(algebra, &mut case, values, 1).map(|()| case)
    }

    /// The number of solutions, if the equations are linear and independent modulo p.
    fn smooth_size(&self, case: &Case, digits: &Digits) -> Option<BigUint> {
        let free = digits.variables.len().checked_sub(case.equations.len())?;
        let fixed: u64 = case.equations.iter().map(|equation| u64::from(equation.1)).sum();
        let is_smooth =
            digits.is_linear && digits.cells.size == to_natural(&self.power(free as u64));
        let open = case.open_digits().checked_sub(fixed).filter(|_| is_smooth)?;
        Some(to_natural(&self.power(open)))
    }

    /// The number of solutions, if the equations are modulo p.
    fn last_size(&self, case: &Case, digits: &Digits) -> BigUint {
        let open = case.open_digits() - digits.variables.len() as u64;
        &digits.cells.size * to_natural(&self.power(open))
    }

    /// The solution of this rank in a case that [`PrimePower::search`] found.
    pub fn point(
        &self,
        algebra: &mut Workspace,
        mut case: Case,
        mut rank: BigUint,
    ) -> Result<Vec<Int>, Stop> {
        while !case.equations.is_empty() {
            let digits = self.digits(algebra, &case, Want::All)?;
            if digits.cells.is_empty() {
                return Err(Stop::Exhausted);
            }
            let next =
                self.descend(algebra, case, &digits, take_digit(&mut rank, &digits.cells.size))?;
            case = self.simplify(algebra, next)?.ok_or(Stop::Exhausted)?;
        }
        algebra.ring = self.ring.clone();
        let open = |&digits: &u32| {
            self.ring.element(&take_digit(&mut rank, &to_natural(&self.power(digits.into()))))
        };
        let mut point: Vec<Int> = case.digits.iter().map(open).collect();
        for (var, value) in case.changes.iter().rev() {
            point[var.index()] = algebra.evaluate(value, &point);
        }
        Ok(point)
    }
}

impl Case {
    fn open_digits(&self) -> u64 {
        self.digits.iter().copied().map(u64::from).sum()
    }
}
