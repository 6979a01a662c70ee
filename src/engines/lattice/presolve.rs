//! Removes the unknowns whose bounds say nothing, each with the row that defines it.
//!
//! A full word in a congruence modulo its own size is such an unknown. In the lattice it would
//! only add a dimension. The points before and after correspond one to one.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::form::{Form, Row, Unknown, cost};
use super::model::{Definition, Model};
use crate::budget::{Budget, Stop};

/// A greatest common divisor or an inverse takes this many products for each bit.
const PRODUCTS_PER_BIT: u64 = 1;
/// Later passes over the rows seldom find anything.
const MOST_PASSES: usize = 4;

/// What is known after a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Open,
    /// The rows have no point in the box.
    Empty,
}

pub(super) fn presolve(model: &mut Model, budget: &mut Budget) -> Result<Status, Stop> {
    // For each unknown, the rows that mention it or once did.
    let mut users = vec![Vec::new(); model.unknowns.len()];
    for (index, row) in model.rows.iter().enumerate() {
        row.form.unknowns().for_each(|unknown| users[unknown].push(index));
    }
    for _ in 0..MOST_PASSES {
        let known = model.definitions.len();
        for index in 0..model.rows.len() {
            if tidy(&mut model.rows[index], &model.unknowns, budget)? == Status::Empty {
                return Ok(Status::Empty);
            }
            if let Some(definition) = definition(model, index, &users, budget)? {
                users.resize(model.unknowns.len(), Vec::new());
                model.rows[index].form = Form::default();
                substitute(model, &definition, &mut users, budget)?;
                model.definitions.push(definition);
            }
        }
        if model.definitions.len() == known {
            break;
        }
    }
    for row in &mut model.rows {
        if tidy(row, &model.unknowns, budget)? == Status::Empty {
            return Ok(Status::Empty);
        }
    }
    model.rows.retain(|row| !row.form.terms.is_empty());
    Ok(Status::Open)
}

/// Drops fixed unknowns and common factors. A congruence that can meet one multiple of its
/// modulus only becomes an equation.
fn tidy(row: &mut Row, unknowns: &[Unknown], budget: &mut Budget) -> Result<Status, Stop> {
    budget.spend(4 * row.form.cost())?;
    let Row { form, modulus } = row;
    form.terms.retain(|(unknown, coefficient)| {
        let Unknown { low, high } = &unknowns[*unknown];
        if low == high {
            form.constant += coefficient * low;
        }
        low != high
    });
    let Unknown { low, high } = form.range(unknowns);
    if !modulus.is_zero() {
        let (first, last) = (low.div_ceil(modulus), high.div_floor(modulus));
        if first > last {
            return Ok(Status::Empty);
        }
        if first == last {
            form.constant -= first * std::mem::take(modulus);
        }
    } else if low.is_positive() || high.is_negative() {
        return Ok(Status::Empty);
    }
    let mut content = modulus.clone();
    if form.terms.iter().any(|term| term.1.magnitude().is_one()) {
        return Ok(Status::Open);
    }
    for (_, coefficient) in &form.terms {
        if !content.is_one() {
            budget.spend(euclid_cost(coefficient))?;
            content = content.gcd(coefficient);
        }
    }
    if content > BigInt::one() {
        if !form.constant.is_multiple_of(&content) {
            return Ok(Status::Empty);
        }
        form.terms.iter_mut().for_each(|term| term.1 /= &content);
        form.constant /= &content;
        *modulus /= &content;
    }
    Ok(Status::Open)
}

pub(super) fn euclid_cost(number: &BigInt) -> u64 {
    (1 + number.bits()) * PRODUCTS_PER_BIT * cost(number) / 4
}

/// An unknown that this row gives a value within its bounds, whatever the others are.
fn definition(
    model: &mut Model,
    index: usize,
    users: &[Vec<usize>],
    budget: &mut Budget,
) -> Result<Option<Definition>, Stop> {
    let Row { form, modulus } = &model.rows[index];
    let range = form.range(&model.unknowns);
    for (unknown, coefficient) in form.terms.iter().rev() {
        let (unknown, bounds) = (*unknown, &model.unknowns[*unknown]);
        budget.spend(4 * cost(coefficient))?;
        let rest = || form.plus(-coefficient, &Form::unknown(unknown));
        if modulus.is_zero() {
            // The rest stays within the bounds if the whole passes neither end by their width.
            let width = bounds.size() - 1;
            if coefficient.magnitude().is_one() && range.high <= width && -&range.low <= width {
                let form = Form::default().plus(-coefficient, &rest());
                let (modulus, choice) = Default::default();
                return Ok(Some(Definition { unknown, form, modulus, choice }));
            }
            continue;
        }
        let (choices, excess) = bounds.size().div_rem(modulus);
        if !excess.is_zero() {
            continue;
        }
        budget.spend(users[unknown].len() as u64 * cost(modulus) + euclid_cost(modulus))?;
        let is_coarser = |row: &Row| {
            row.form.coefficient(unknown).is_none()
                || (!row.modulus.is_zero() && modulus.is_multiple_of(&row.modulus))
        };
        if users[unknown].iter().all(|&user| is_coarser(&model.rows[user]))
            && let Some(inverse) = coefficient.modinv(modulus)
        {
            let (form, modulus) = (Form::default().plus(-inverse, &rest()), modulus.clone());
            let choice = Form::unknown(model.unknowns.len());
            model.unknowns.push(Unknown { low: BigInt::ZERO, high: choices - 1 });
            return Ok(Some(Definition { unknown, form: form.modulo(&modulus), modulus, choice }));
        }
    }
    Ok(None)
}

fn substitute(
    model: &mut Model,
    definition: &Definition,
    users: &mut [Vec<usize>],
    budget: &mut Budget,
) -> Result<(), Stop> {
    let change = definition.form.plus(-1, &Form::unknown(definition.unknown));
    for user in std::mem::take(&mut users[definition.unknown]) {
        let Row { form, modulus } = &mut model.rows[user];
        let Some(coefficient) = form.coefficient(definition.unknown) else { continue };
        budget.spend(2 * (form.cost() + change.cost()))?;
        for unknown in change.unknowns().filter(|&unknown| form.coefficient(unknown).is_none()) {
            users[unknown].push(user);
        }
        let sum = form.plus(coefficient.clone(), &change);
        *form = if modulus.is_zero() { sum } else { sum.modulo(modulus) };
    }
    Ok(())
}
