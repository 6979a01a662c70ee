//! Finds an integer form to branch on, in a direction in which the problem is thin.
//!
//! Branching on single unknowns would walk through 2^256 values where a divisibility argument
//! takes one step. So the unknowns are changed unimodularly, as for a Hermite normal form: each
//! bounded form in turn, equations first, becomes a multiple of one new parameter plus earlier
//! ones. The first parameter that is fractional at the current point is the branch. This is close
//! to the cuts from proofs of Dillig, Dillig and Aiken (CAV 2009). Any integer form is a valid
//! branch, so nothing here needs a proof.

use dashu_int::ops::Abs;
use num_bigint::BigInt;

use super::facts::Facts;
use super::polynomial::{Column, Poly, Terms, coefficient, combine, content};
use super::relaxation::{Relaxation, Vertex};
use crate::algebra::integer::{Int, bits, from_big, nearest, to_big};
use crate::algebra::slab::{self, FindDirections};
use crate::budget::{Budget, Stop};

/// An unknown with at most this many bits of range is branched on without more ado.
const NARROW_BITS: usize = 2;
/// The most unknowns whose lattice is reduced.
const MOST_REDUCED: usize = 200;
/// The work of looking at a form.
const FORM_WORK: u64 = 5;

/// A bounded form over the parameters.
struct Slab {
    /// The terms of the parameters that are still free, and of those that are taken.
    free: Terms,
    taken: Terms,
    width_bits: usize,
    /// About the logarithm of how many values it leaves its parameter. Lowest goes first.
    rank: i64,
}

impl Slab {
    fn update_rank(&mut self) {
        self.rank = match self.width_bits {
            0 => i64::MIN + self.free.len() as i64,
            width => width as i64 - bits(&content(&self.free, Int::ZERO)) as i64,
        };
    }
}

/// The fractional column with the smallest range, and the bits of that range.
fn narrowest(facts: &Facts, relaxation: &Relaxation, vertex: &Vertex) -> Option<(usize, Column)> {
    let fractional =
        (0..facts.columns.len()).filter(|&c| !vertex.is_integer(&vertex.numerators[c]));
    let width = |column: Column| relaxation.form_range(facts, facts.columns[column].form).width();
    fractional.map(|column| (bits(&width(column)), column)).min()
}

/// A fractional column that has only a few values.
pub(super) fn narrow_column(
    facts: &Facts,
    relaxation: &Relaxation,
    vertex: &Vertex,
) -> Option<Poly> {
    let (width, column) = narrowest(facts, relaxation, vertex)?;
    (width <= NARROW_BITS).then(|| Poly::column(column))
}

/// A form with a fractional value, unless the point is integral.
pub(super) fn thin_form(
    facts: &Facts,
    relaxation: &Relaxation,
    vertex: &Vertex,
    budget: &mut Budget,
) -> Result<Option<Poly>, Stop> {
    if vertex.denominator.is_one() {
        return Ok(None);
    }
    let mut slabs = Vec::new();
    for &form in &relaxation.forms {
        let width_bits = bits(&relaxation.form_range(facts, form).width());
        let free = facts.forms[form].terms.to_vec();
        facts.charge(free.len(), &Int::ZERO);
        slabs.push(Slab { free, taken: Vec::new(), width_bits, rank: 0 });
    }
    slabs.iter_mut().for_each(Slab::update_rank);
    // Each parameter as a form in the columns.
    let mut parameters: Vec<Poly> = (0..facts.columns.len()).map(Poly::column).collect();
    while let Some(at) = (0..slabs.len()).min_by_key(|&at| slabs[at].rank) {
        let mut slab = slabs.swap_remove(at);
        // Euclid's algorithm on the coefficients.
        while let Some((pivot, size)) = slab.free.iter().min_by_key(|t| (&t.1).abs()).cloned() {
            let steps = |terms: &Terms| -> Terms {
                let others = terms.iter().filter(|term| term.0 != pivot);
                let steps = others.map(|(p, c)| (*p, nearest(c, &(&size).abs()) * size.signum()));
                steps.filter(|step| !step.1.is_zero()).collect()
            };
            let is_last = slab.free.len() == 1;
            let (free, taken) = (steps(&slab.free), steps(&slab.taken));
            for (other, step) in free.iter().chain(&taken) {
                parameters[pivot] = parameters[pivot].plus_times(step, &parameters[*other]);
                facts.charge(parameters[pivot].terms.len() / 2, step);
            }
            if is_last && !vertex.is_integer(&vertex.numerator(&parameters[pivot])) {
                return Ok(Some(parameters.swap_remove(pivot)));
            }
            budget.spend(FORM_WORK * slabs.len() as u64)?;
            for other in slabs.iter_mut().chain([&mut slab]) {
                let Some(factor) = coefficient(&other.free, pivot).cloned() else { continue };
                facts.charge(other.free.len() + other.taken.len(), &factor);
                if !free.is_empty() {
                    other.free = combine(&Int::ONE, &other.free, &-&factor, &free);
                }
                if !taken.is_empty() {
                    other.taken = combine(&Int::ONE, &other.taken, &-&factor, &taken);
                }
                if is_last {
                    other.free.retain(|term| term.0 != pivot);
                    let at = other.taken.partition_point(|term| term.0 < pivot);
                    other.taken.insert(at, (pivot, factor));
                    other.update_rank();
                }
            }
        }
        slabs.retain(|slab| !slab.free.is_empty());
    }
    Ok(narrowest(facts, relaxation, vertex).map(|(_, column)| Poly::column(column)))
}

/// The coordinates of a reduced basis, thinnest first, or none if the problem is too large for that.
pub(super) fn reduced_forms(
    find: FindDirections,
    facts: &Facts,
    relaxation: &Relaxation,
    budget: &mut Budget,
) -> Result<Vec<Poly>, Stop> {
    let columns: Vec<Column> =
        (0..facts.columns.len()).filter(|&column| relaxation.holds_column(facts, column)).collect();
    if columns.len() > MOST_REDUCED {
        return Ok(Vec::new());
    }
    let sums = relaxation.forms.iter().copied().filter(|&form| facts.forms[form].terms.len() > 1);
    let mut slabs = Vec::new();
    for form in columns.iter().map(|&column| facts.columns[column].form).chain(sums) {
        let entry = |&column: &Column| coefficient(&facts.forms[form].terms, column).map(to_big);
        slabs.push(slab::Slab {
            coefficients: columns.iter().map(|column| entry(column).unwrap_or_default()).collect(),
            width: to_big(&relaxation.form_range(facts, form).width()),
        });
    }
    let form = |direction: &Vec<BigInt>| {
        Poly::collect(
            columns.iter().copied().zip(direction.iter().map(from_big)).collect(),
            Int::ZERO,
        )
    };
    Ok(find(&slabs, budget)?.iter().map(form).collect())
}
