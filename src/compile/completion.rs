//! Derives a whole assignment from the variables of the projection line, by propagation.
//!
//! Every other variable of a compiled file is a function of those: a gate by its clauses, and a
//! carry or a quotient by the bounds of its row. What propagation leaves open stays without a
//! value, and the caller checks the result against the file in any case.

use std::collections::VecDeque;

use bv2sat_encoders::Cardinality;
use bv2sat_encoders::{Circuit, Lit, Sum};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::body::{Body, Constraint, Row};
use crate::blast::encoding::Encoding;
use crate::blast::encoding::WordMap;
use crate::control::Control;
use crate::error::Fault;
use crate::options::Solver;
use crate::sat::answer::Assignment;
use crate::sat::search::Search;

enum Stored {
    Clause(Box<[i32]>),
    Parity(Box<[i32]>),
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
            Constraint::Parity(lits) => {
                note(lits);
                Stored::Parity(lits.into())
            }
            Constraint::Row(row) => {
                row.terms.iter().for_each(|(_, product)| note(product));
                Stored::Row(Box::new(row.clone()))
            }
        };
        constraints.push(stored);
    })?;
    let mut whole = Assignment { closed: true, ..given.clone() };
    let mut queue: VecDeque<usize> = (0..constraints.len()).collect();
    let mut is_queued = vec![true; constraints.len()];
    while let Some(number) = queue.pop_front() {
        is_queued[number] = false;
        let implied = match &constraints[number] {
            Stored::Clause(lits) => implied_by_clause(lits, &whole),
            Stored::Parity(lits) => Ok(implied_by_parity(lits, &whole)),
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

/// Searches for values of the other variables that meet the file, and one more `row`. This is for
/// a projection line that does not determine the rest, and for a cost that has no model beside it.
pub(super) fn search(
    body: &Body,
    given: &Assignment,
    row: Option<&Row>,
) -> Result<crate::error::Result<Option<Assignment>>, Fault> {
    let (encoding, variables) = remainder(body, given, row)?;
    let search = Search::new(encoding, &Solver::default(), Default::default(), &Control::new());
    let found = search.and_then(|mut search| search.decide());
    Ok(found.map(|point| {
        let mut whole = Assignment { closed: true, ..given.clone() };
        whole.values.extend(variables.into_iter().zip(point?.iter().map(|bit| (bit.bit(0), 0))));
        Some(whole)
    }))
}

/// The file under some values as a circuit, and the variable that each of its words stands for.
fn remainder(
    body: &Body,
    given: &Assignment,
    row: Option<&Row>,
) -> Result<(Encoding, Vec<u32>), Fault> {
    let mut encoding = Encoding::new(usize::MAX, Cardinality::Auto);
    let Encoding { circuit, asserted, .. } = &mut encoding;
    let mut inputs = FxHashMap::default();
    let mut literal = |circuit: &mut Circuit, lit: i32| match value(lit, given) {
        Some(holds) => Lit::from(holds),
        None => {
            inputs.entry(lit.unsigned_abs()).or_insert_with(|| circuit.input()).negate_if(lit < 0)
        }
    };
    let mut add = |_, constraint: Constraint| {
        let mut all = |circuit: &mut Circuit, lits: &[i32], sign: i32| {
            let lits: Vec<Lit> = lits.iter().map(|lit| literal(circuit, sign * lit)).collect();
            circuit.all(lits)
        };
        match constraint {
            Constraint::Clause(lits) => asserted.push(!all(circuit, lits, -1)),
            Constraint::Parity(lits) => {
                let lits: Vec<Lit> = lits.iter().map(|&lit| all(circuit, &[lit], 1)).collect();
                asserted.push(lits.into_iter().fold(Lit::FALSE, |sum, lit| circuit.xor(sum, lit)));
            }
            Constraint::Row(row) => {
                // The sum less the bound, in two's complement with room to spare.
                let most: BigInt =
                    row.terms.iter().map(|term| term.0.abs()).sum::<BigInt>() + row.bound.abs();
                let modulus = BigInt::from(2) << most.bits();
                let mut sum = Sum::new(most.bits() as usize + 1);
                sum.add_multiple((-&row.bound).mod_floor(&modulus).magnitude(), &[Lit::TRUE]);
                for (coefficient, product) in &row.terms {
                    sum.add_multiple(
                        coefficient.mod_floor(&modulus).magnitude(),
                        &[all(circuit, product, 1)],
                    );
                }
                let bits = sum.finish(circuit);
                let zeros = if row.is_equation { &bits[..] } else { &bits[bits.len() - 1..] };
                asserted.extend(zeros.iter().map(|&bit| !bit));
            }
        }
    };
    body.visit(&mut add)?;
    row.into_iter().for_each(|row| add(0, Constraint::Row(row)));
    encoding.words = inputs.values().map(|&input| WordMap::of_bits(vec![input])).collect();
    Ok((encoding, inputs.into_keys().collect()))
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

fn implied_by_parity(lits: &[i32], assignment: &Assignment) -> Vec<i32> {
    let open: Vec<i32> =
        lits.iter().copied().filter(|&lit| value(lit, assignment).is_none()).collect();
    let holding = lits.iter().filter(|&&lit| value(lit, assignment) == Some(true)).count();
    match open[..] {
        [last] => vec![if holding % 2 == 0 { last } else { -last }],
        _ => Vec::new(),
    }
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
