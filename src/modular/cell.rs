//! Sets of solutions in which each free variable has a domain of its own.

use std::rc::Rc;

use num_bigint::BigUint;
use num_integer::Integer;

use super::formula::{Constraint, Definition, Formula, Kind, Workspace};
use crate::algebra::integer::{Int, from_word, to_natural};
use crate::algebra::residues::Residues;
use crate::algebra::{Ring, Var};
use crate::budget::Stop;

/// The most groups of solutions that are kept for listing or drawing.
const MOST_KEPT: usize = 1 << 18;

/// The values from `start` up to but not including `end`, without some.
#[derive(Clone, Debug)]
pub(super) struct Domain {
    start: Int,
    end: Int,
    /// Ascending, and within those bounds.
    excluded: Vec<Int>,
}

impl Domain {
    /// What the constraints on just this variable leave it, as far as they are bounds and
    /// disequations, and how many such there are.
    pub fn of(
        algebra: &mut Workspace,
        formula: &Formula,
        var: Var,
    ) -> Result<(Domain, usize), Stop> {
        let end = if formula.is_bit(var) { 2.into() } else { algebra.ring.modulus().clone() };
        let (mut domain, mut used) = (Domain { start: Int::ZERO, end, excluded: Vec::new() }, 0);
        if formula.uses[var.index()] == 0 {
            return Ok((domain, used));
        }
        algebra.budget.spend(formula.constraints.len() as u64)?;
        for (_, constraint) in formula.iter().filter(|(_, c)| c.variables[..] == [var]) {
            used += usize::from(domain.restrict(algebra, constraint)?);
        }
        let Domain { start, end, excluded } = &mut domain;
        excluded.retain(|value| *start <= *value && *value < *end);
        excluded.sort();
        excluded.dedup();
        Ok((domain, used))
    }

    fn restrict(&mut self, algebra: &mut Workspace, constraint: &Constraint) -> Result<bool, Stop> {
        if let Kind::NonZero = constraint.kind
            && let Some(roots) = constraint.roots(algebra)?
        {
            self.excluded.extend(roots.iter().map(|root| algebra.ring.unsigned(root)));
            return Ok(true);
        }
        let (Kind::Less, [a, b, result]) = (&constraint.kind, &constraint.polys[..]) else {
            return Ok(false);
        };
        let (unknown, bound) = if a.is_constant() { (b, a) } else { (a, b) };
        let is_variable = matches!(&unknown.terms[..],
            [(m, c)] if c.is_one() && algebra.monomials.as_variable(*m).is_some());
        let holds = *result == algebra.one();
        if !is_variable || !bound.is_constant() || !(holds || result.is_zero()) {
            return Ok(false);
        }
        // `c < x` is the opposite of `x < c + 1`.
        let is_turned = a.is_constant();
        let bound = algebra.ring.unsigned(&bound.constant(&algebra.ring)) + Int::from(is_turned);
        if holds != is_turned {
            self.end = bound.min(self.end.clone());
        } else {
            self.start = bound.max(self.start.clone());
        }
        Ok(true)
    }

    pub fn size(&self) -> BigUint {
        to_natural(&(&self.end - &self.start - self.excluded.len()).max(Int::ZERO))
    }

    /// The element that has `rank` smaller ones.
    pub fn element(&self, field: &Residues, rank: &BigUint) -> Int {
        let skip =
            |value: Int, excluded: &Int| if *excluded <= value { value + 1u8 } else { value };
        field.reduce(self.excluded.iter().fold(&self.start + from_word(rank), skip))
    }
}

/// The solutions of a formula that is solved.
#[derive(Debug)]
pub(super) struct Cell {
    free: Vec<(Var, Domain)>,
    definitions: Vec<Rc<[Definition]>>,
    variables: usize,
}

impl Cell {
    /// The cell of a formula whose constraints are all part of domains, and whose definitions are
    /// all `earlier`.
    pub fn of(algebra: &mut Workspace, formula: &Formula) -> Result<Option<Cell>, Stop> {
        if formula.iter().any(|(_, c)| c.is_equation() || c.variables.len() != 1) {
            return Ok(None);
        }
        let (mut free, mut left) = (Vec::new(), formula.iter().count());
        for var in formula.variables() {
            let (domain, used) = Domain::of(algebra, formula, var)?;
            free.push((var, domain));
            left -= used;
        }
        let (definitions, variables) = (formula.earlier.clone(), formula.status.len());
        Ok((left == 0).then_some(Cell { free, definitions, variables }))
    }

    pub fn size(&self) -> BigUint {
        self.free.iter().map(|(_, domain)| domain.size()).product()
    }

    /// The solution of this rank. The variables of other formulas are 0 in it.
    pub fn point(&self, algebra: &Workspace, mut rank: BigUint) -> Vec<Int> {
        let (field, mut point) = (&algebra.ring, vec![Int::ZERO; self.variables]);
        for (var, domain) in &self.free {
            point[var.index()] = domain.element(field, &take_digit(&mut rank, &domain.size()));
        }
        for definition in self.definitions.iter().rev().flat_map(|some| some.iter().rev()) {
            match definition {
                Definition::Value(var, poly) => point[var.index()] = algebra.evaluate(poly, &point),
                Definition::Solution(var, constraint) => {
                    let (arguments, result) = constraint.split();
                    let arguments: Vec<Int> =
                        arguments.iter().map(|poly| algebra.evaluate(poly, &point)).collect();
                    let [at_zero, at_one] = [Int::ZERO, Int::ONE].map(|value| {
                        point[var.index()] = value;
                        algebra.evaluate(result, &point)
                    });
                    let rise = field.sub(&constraint.kind.result(field, &arguments), &at_zero);
                    point[var.index()] = field.quotient(&rise, &field.sub(&at_one, &at_zero));
                }
            }
        }
        point
    }
}

/// Divides a rank by a radix that is not zero, and returns the remainder.
pub(super) fn take_digit(rank: &mut BigUint, radix: &BigUint) -> BigUint {
    let digit;
    (*rank, digit) = rank.div_rem(radix);
    digit
}

/// Disjoint groups of solutions, which are ranked one group after another.
#[derive(Debug)]
pub(super) struct Groups<T> {
    pub size: BigUint,
    /// Each with the number of solutions before it. A mere count keeps none.
    kept: Vec<(BigUint, T)>,
}

impl<T> Groups<T> {
    pub fn new() -> Self {
        Groups { size: BigUint::ZERO, kept: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.size == BigUint::ZERO
    }

    pub fn add(&mut self, size: BigUint, group: Option<T>) -> Result<(), Stop> {
        if size != BigUint::ZERO {
            self.kept.extend(group.map(|group| (self.size.clone(), group)));
            self.size += size;
        }
        if self.kept.len() > MOST_KEPT { Err(Stop::Exhausted) } else { Ok(()) }
    }

    /// The group with the solution of this rank, and the rank in it.
    pub fn find(&self, rank: BigUint) -> Result<(&T, BigUint), Stop> {
        let later = self.kept.partition_point(|entry| entry.0 <= rank);
        let (start, group) = self.kept[..later].last().ok_or(Stop::Exhausted)?;
        Ok((group, rank - start))
    }
}

impl Groups<Cell> {
    pub fn point(&self, algebra: &Workspace, rank: BigUint) -> Result<Vec<Int>, Stop> {
        self.find(rank).map(|(cell, rank)| cell.point(algebra, rank))
    }
}
