//! Derives a whole assignment from the variables of the projection line, by propagation.
//!
//! Every other variable of a compiled file is a function of those: a gate by its clauses, and a
//! carry or a quotient by the bounds of its row. What propagation leaves open stays without a
//! value, and the caller checks the result against the file in any case.

use std::collections::VecDeque;

use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::body::{Body, Constraint, Row};
use crate::error::Fault;
use crate::sat::answer::Assignment;

enum Stored {
    Clause(Box<[i32]>),
    Row(Box<Row>),
}

/// A constraint cannot be met.
struct Conflict;

/// The values that follow from `given`, or `None` if that violates the file.
pub(super) fn complete(body: &Body, given: &Assignment) -> Result<Option<Assignment>, Fault> {
    let mut constraints = Vec::new();
    let mut occurrences: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
    body.visit(|_, constraint| {
        let mut note = |lits: &[i32]| {
            for variable in lits.iter().map(|lit| lit.unsigned_abs()) {
                if !given.values.contains_key(&variable) {
                    occurrences.entry(variable).or_default().push(constraints.len());
                }
            }
        };
        let stored = match constraint {
            Constraint::Clause(lits) => {
                note(lits);
                Stored::Clause(lits.into())
            }
            Constraint::Row(row) => {
                row.terms.iter().for_each(|(_, product)| note(product));
                Stored::Row(Box::new(row.clone()))
            }
        };
        constraints.push(stored);
    })?;
    let mut whole = Assignment { values: given.values.clone(), closed: true };
    let mut queue: VecDeque<usize> = (0..constraints.len()).collect();
    let mut is_queued = vec![true; constraints.len()];
    while let Some(number) = queue.pop_front() {
        is_queued[number] = false;
        let implied = match &constraints[number] {
            Stored::Clause(lits) => implied_by_clause(lits, &whole),
            Stored::Row(row) => implied_by_row(row, &whole),
        };
        let Ok(implied) = implied else { return Ok(None) };
        for lit in implied {
            whole.values.entry(lit.unsigned_abs()).or_insert((lit > 0, 0));
            for other in occurrences.remove(&lit.unsigned_abs()).unwrap_or_default() {
                if !std::mem::replace(&mut is_queued[other], true) {
                    queue.push_back(other);
                }
            }
        }
    }
    Ok(Some(whole))
}

fn value(lit: i32, assignment: &Assignment) -> Option<bool> {
    assignment.values.get(&lit.unsigned_abs()).map(|entry| entry.0 == (lit > 0))
}

fn implied_by_clause(lits: &[i32], assignment: &Assignment) -> Result<Vec<i32>, Conflict> {
    let mut possible = lits.iter().copied().filter(|&lit| value(lit, assignment) != Some(false));
    let first = possible.next().ok_or(Conflict)?;
    let is_unit = value(first, assignment).is_none() && possible.all(|lit| lit == first);
    Ok(Vec::from_iter(is_unit.then_some(first)))
}

/// A term must take the side that leaves the bound within the sum's reach.
fn implied_by_row(row: &Row, assignment: &Assignment) -> Result<Vec<i32>, Conflict> {
    // How far the sum can still rise above the bound, and fall below it.
    let (mut above, mut below) = (-&row.bound, row.bound.clone());
    let mut open: Vec<(&BigInt, Vec<i32>)> = Vec::new();
    for (coefficient, product) in &row.terms {
        if product.iter().any(|&lit| value(lit, assignment) == Some(false)) {
            continue;
        }
        let unknown: Vec<i32> =
            product.iter().copied().filter(|&lit| value(lit, assignment).is_none()).collect();
        if unknown.is_empty() || coefficient.is_positive() {
            above += coefficient;
        }
        if unknown.is_empty() || coefficient.is_negative() {
            below -= coefficient;
        }
        open.extend((!unknown.is_empty()).then_some((coefficient, unknown)));
    }
    if above.is_negative() || (row.is_equation && below.is_negative()) {
        return Err(Conflict);
    }
    let mut implied = Vec::new();
    for (coefficient, unknown) in open {
        let must_be_high = coefficient.magnitude() > above.magnitude();
        let must_be_low = row.is_equation && coefficient.magnitude() > below.magnitude();
        if !must_be_high && !must_be_low {
            continue;
        }
        if must_be_high == coefficient.is_positive() {
            implied.extend(unknown);
        } else if let [last] = unknown[..] {
            implied.push(-last);
        }
    }
    Ok(implied)
}
