//! Weighted sums of literals in unary, for bounds that a SAT solver should see at once.
//!
//! This is the totalizer of Bailleux and Boufkhad, with the weights of Joshi, Martins and
//! Manquinho. Merging one literal at a time gives Sinz's sequential counter.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::circuit::{Circuit, Lit};

/// Unasked, a count is unary if it has enough literals to need more than a full adder or two, and
/// small weights. It takes a few clauses for each literal and each value up to its cap, so either the
/// cap or that product must be small too.
const LEAST_LITERALS: usize = 5;
const HEAVIEST: u64 = 16;
const LOW_CAP: u64 = 32;
const MOST_LITERALS_TIMES_CAP: u64 = 1 << 15;

/// How a bound on a sum of bits becomes clauses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cardinality {
    /// A totalizer if the weights and the bound are small, and otherwise adders.
    #[default]
    Auto,
    /// A balanced tree of unary counts.
    Totalizer,
    /// A unary count of each prefix of the sum.
    Sequential,
    /// Binary adders and a comparison.
    Adder,
}

/// For each value that a sum can take up to a cap, the literal which says that it is reached.
#[derive(Clone, Debug, Default)]
pub struct Unary {
    /// Ascending, and without 0.
    steps: Vec<(u64, Lit)>,
}

impl Circuit {
    /// That a sum of weighted literals lies in a range, in unary. `None` if the circuit's
    /// [`Cardinality`] leaves this sum to adders.
    pub fn within(&mut self, terms: &[(i32, Lit)], range: RangeInclusive<i64>) -> Option<Lit> {
        let (mut terms, least) = Unary::positive(terms);
        let total: u64 = terms.iter().map(|term| term.0).sum();
        let shifted = |end: i64| end.saturating_sub(least).clamp(0, total as i64 + 1) as u64;
        let ends = [shifted(*range.start()), shifted(range.end().saturating_add(1))];
        // Near the total, it is less work to count the literals that fail.
        let mirrored = [ends[1], ends[0]].map(|end| total + 1 - end);
        let cap = |ends: [u64; 2]| ends.into_iter().filter(|&end| end <= total).max().unwrap_or(0);
        let is_mirrored = cap(mirrored) < cap(ends);
        terms.iter_mut().for_each(|term| term.1 = term.1.negate_if(is_mirrored));
        let ends = if is_mirrored { mirrored } else { ends };
        let count = Unary::new(self, &terms, cap(ends))?;
        let [reaches, passes] =
            ends.map(|end| if end > total { Lit::FALSE } else { count.at_least(end) });
        Some(self.and(reaches, !passes))
    }
}

impl Unary {
    /// The same sum with positive weights and no constant literal, and what must be added to that.
    pub fn positive(terms: &[(i32, Lit)]) -> (Vec<(u64, Lit)>, i64) {
        let (mut positive, mut least) = (Vec::new(), 0);
        for &(weight, lit) in terms {
            if lit == Lit::TRUE || (weight < 0 && lit != Lit::FALSE) {
                least += i64::from(weight);
            }
            if !lit.is_constant() {
                positive.push((weight.unsigned_abs().into(), lit.negate_if(weight < 0)));
            }
        }
        (positive, least)
    }

    /// Counts up to `cap`, neighbours in `terms` together. `None` if the circuit's [`Cardinality`]
    /// leaves this sum to adders.
    pub fn new(circuit: &mut Circuit, terms: &[(u64, Lit)], cap: u64) -> Option<Unary> {
        let size = cap.saturating_mul(terms.len() as u64);
        let is_light = terms.iter().all(|term| term.0 <= HEAVIEST);
        let leaves = terms.iter().filter(|term| term.0.min(cap) > 0);
        let mut counts: Vec<Unary> =
            leaves.map(|&(weight, lit)| Unary { steps: vec![(weight.min(cap), lit)] }).collect();
        match circuit.cardinality() {
            _ if !is_light || circuit.check(size).is_err() => None,
            Cardinality::Adder => None,
            Cardinality::Auto
                if terms.len() < LEAST_LITERALS
                    || (cap > LOW_CAP && size > MOST_LITERALS_TIMES_CAP) =>
            {
                None
            }
            Cardinality::Auto | Cardinality::Totalizer => {
                Some(Unary::balanced(&mut counts, cap, circuit))
            }
            Cardinality::Sequential => {
                Some(counts.iter().fold(Unary::default(), |sum, next| sum.plus(next, cap, circuit)))
            }
        }
    }

    /// That the sum is `value` or more. This must not be past the cap.
    pub fn at_least(&self, value: u64) -> Lit {
        match self.steps.get(self.steps.partition_point(|step| step.0 < value)) {
            _ if value == 0 => Lit::TRUE,
            Some(step) => step.1,
            None => Lit::FALSE,
        }
    }

    fn balanced(counts: &mut [Unary], cap: u64, circuit: &mut Circuit) -> Unary {
        if counts.len() < 2 {
            return counts.first_mut().map(std::mem::take).unwrap_or_default();
        }
        let (left, right) = counts.split_at_mut(counts.len() / 2);
        Unary::balanced(left, cap, circuit).plus(
            &Unary::balanced(right, cap, circuit),
            cap,
            circuit,
        )
    }

    fn plus(&self, other: &Unary, cap: u64, circuit: &mut Circuit) -> Unary {
        if self.steps.is_empty() || circuit.check(0).is_err() {
            return other.clone();
        }
        // For each value, the pairs of steps that come to it. A place counts from 1, and 0 is none.
        let mut pairs: BTreeMap<u64, Vec<[usize; 2]>> = BTreeMap::new();
        for i in 0..=self.steps.len() {
            for j in 0..=other.steps.len() {
                let sum = self.step(i).0.saturating_add(other.step(j).0).min(cap);
                pairs.entry(sum).or_default().push([i, j]);
                if sum == cap {
                    break;
                }
            }
        }
        let (mut outputs, mut reached) = (Vec::new(), Lit::FALSE);
        for ways in pairs.values().skip(1).rev() {
            for &[i, j] in ways {
                let both = circuit.and(self.step(i).1, other.step(j).1);
                reached = circuit.or(reached, both);
            }
            outputs.push(reached);
        }
        outputs.reverse();
        let inputs: Vec<Lit> = self.steps.iter().chain(&other.steps).map(|step| step.1).collect();
        let clauses = clauses([self.steps.len(), other.steps.len()], &pairs);
        let outputs = circuit.cell(&inputs, outputs, clauses.into());
        Unary { steps: pairs.into_keys().skip(1).zip(outputs).collect() }
    }

    fn step(&self, place: usize) -> (u64, Lit) {
        place.checked_sub(1).map_or((0, Lit::TRUE), |index| self.steps[index])
    }
}

/// The clauses of a merge of two counts with so many steps. They define it in both directions.
fn clauses([left, right]: [usize; 2], pairs: &BTreeMap<u64, Vec<[usize; 2]>>) -> Vec<i32> {
    let input = |side: usize, place: usize| {
        (1..=[left, right][side]).contains(&place).then_some((side * left + place) as i32)
    };
    let output =
        |place: usize| (1..pairs.len()).contains(&place).then_some((left + right + place) as i32);
    let mut clauses = Vec::new();
    for (place, ways) in pairs.values().enumerate() {
        let (this, next) = (output(place), output(place + 1));
        for &[i, j] in ways {
            if let Some(this) = this {
                let reached = [input(0, i), input(1, j)].into_iter().flatten();
                clauses.extend(reached.map(|pin| -pin).chain([this, 0]));
            }
            if let Some(next) = next {
                let passed = [input(0, i + 1), input(1, j + 1)].into_iter().flatten();
                clauses.extend(passed.chain([-next, 0]));
            }
        }
        if let (Some(this), Some(next)) = (this, next) {
            clauses.extend([-next, this, 0]);
        }
    }
    clauses
}
