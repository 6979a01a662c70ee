//! The values that comparisons with constants leave to a term.
//!
//! A condition that speaks of one term only, such as "a letter or a digit", is exactly a set of
//! that term's values. The sets of all constraints on a term are intersected.

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::set::Set;
use crate::budget::{Budget, Stop};
use crate::term::{Graph, Op, Problem, Term, negative, ones};

/// A condition that takes more intervals than this is not read as a set.
const MOST_INTERVALS: usize = 64;
/// How many operators around a term are undone, as in `zero_extend(c) - 97 < 26`.
const MOST_PEELED: usize = 8;
/// The work of one operation on sets, for each interval.
const WORK_PER_INTERVAL: u64 = 60;

/// What the constraints of a problem say about single terms.
#[derive(Debug, Default)]
pub(crate) struct Ranges {
    pub allowed: FxHashMap<Term, Set>,
    /// For each constraint, whether `allowed` says all that it says.
    pub is_covered: Vec<bool>,
}

impl Ranges {
    pub fn new(graph: &Graph, constraints: &[Term], budget: &mut Budget) -> Result<Ranges, Stop> {
        let mut conditions: FxHashMap<Term, (Term, Set)> = FxHashMap::default();
        for term in connectives_and_atoms(graph, constraints) {
            if let Some((subject, set)) = condition(graph, term, &conditions) {
                let words = 1 + u64::from(set.width) / 256;
                budget.spend(WORK_PER_INTERVAL * words * (2 + set.intervals.len() as u64))?;
                if set.intervals.len() <= MOST_INTERVALS {
                    conditions.insert(term, (subject, set));
                }
            }
        }
        let mut ranges = Ranges::default();
        for constraint in constraints {
            let mut is_covered = false;
            if let Some((subject, mut set)) = conditions.remove(constraint) {
                if let Some(earlier) = ranges.allowed.get(&subject) {
                    budget.spend(WORK_PER_INTERVAL * earlier.intervals.len() as u64)?;
                    set = set.intersection(earlier);
                }
                is_covered = set.intervals.len() <= MOST_INTERVALS;
                if is_covered {
                    ranges.allowed.insert(subject, set);
                }
            }
            ranges.is_covered.push(is_covered);
        }
        Ok(ranges)
    }

    pub fn of(problem: &Problem, budget: &mut Budget) -> Result<Ranges, Stop> {
        Ranges::new(&problem.graph, &problem.constraints, budget)
    }

    /// What the unsigned comparisons with constants say. Also returns the other constraints.
    pub fn of_bounds(problem: &Problem, budget: &mut Budget) -> Result<(Ranges, Vec<Term>), Stop> {
        let graph = &problem.graph;
        let is_comparison = |&&term: &&Term| match graph[term].op {
            Op::Not => graph[graph[term].args[0]].op == Op::Ult,
            op => op == Op::Ult,
        };
        let (bounds, mut rest): (Vec<Term>, Vec<Term>) =
            problem.constraints.iter().partition(is_comparison);
        let ranges = Ranges::new(graph, &bounds, budget)?;
        rest.extend(
            bounds.iter().zip(&ranges.is_covered).filter(|pair| !pair.1).map(|pair| pair.0),
        );
        Ok((ranges, rest))
    }

    /// Keeps of each range a block that it fills to this many sixteenths.
    pub fn shrink(&mut self, sixteenths: u8, budget: &mut Budget) -> Result<(), Stop> {
        for set in self.allowed.values_mut() {
            let intervals = set.intervals.len() as u64;
            budget.spend(
                WORK_PER_INTERVAL * intervals * (16 + intervals) * (1 + u64::from(set.width) / 256),
            )?;
            *set = set.densest(sixteenths);
        }
        Ok(())
    }

    /// Whether some term has no value left.
    pub fn is_contradictory(&self) -> bool {
        self.allowed.values().any(Set::is_empty)
    }
}

/// The truth values that the constraints reach through `not`, `and` and `or`, operands first.
fn connectives_and_atoms(graph: &Graph, constraints: &[Term]) -> Vec<Term> {
    let mut is_reached = vec![false; graph.len()];
    constraints.iter().for_each(|term| is_reached[term.index()] = true);
    for term in (0..graph.len()).rev().map(Term::at) {
        if is_reached[term.index()] && matches!(graph[term].op, Op::Not | Op::And | Op::Or) {
            graph[term].operands().iter().for_each(|operand| is_reached[operand.index()] = true);
        }
    }
    (0..graph.len()).filter(|&index| is_reached[index]).map(Term::at).collect()
}

/// The term that a truth value speaks of, and the values at which it holds.
fn condition(
    graph: &Graph,
    term: Term,
    known: &FxHashMap<Term, (Term, Set)>,
) -> Option<(Term, Set)> {
    let (op, [a, b, _]) = (graph[term].op, graph[term].args);
    match op {
        Op::Not => known.get(&a).map(|(subject, set)| (*subject, set.complement())),
        Op::And | Op::Or => {
            let ((subject, first), (other, second)) = (known.get(&a)?, known.get(&b)?);
            let combine = if op == Op::And { Set::intersection } else { Set::union };
            (subject == other).then(|| (*subject, combine(first, second)))
        }
        Op::Eq | Op::Ult | Op::Slt => {
            let width = graph.width(a);
            // Adding the sign bit turns the signed order into the unsigned one, and back.
            let bias = if op == Op::Slt { BigUint::one() << (width - 1) } else { BigUint::ZERO };
            let biased = |side: Term| graph.value(side).map(|value| value ^ &bias);
            let (subject, start, end) = match (op, biased(a), biased(b)) {
                (Op::Eq, _, Some(value)) => (a, value.clone(), value + 1u8),
                (Op::Eq, ..) | (_, None, None) => return None,
                (_, _, Some(bound)) => (a, BigUint::ZERO, bound),
                (_, Some(bound), None) => (b, bound + 1u8, BigUint::one() << width),
            };
            Some(peel(graph, subject, Set::between(start, end, width).plus(&bias)))
        }
        Op::Var(_) | Op::Extract(_) => {
            Some(peel(graph, term, Set::between(1u8.into(), 2u8.into(), 1)))
        }
        _ => None,
    }
}

/// The same condition on the operand, for as long as that is still a few intervals.
fn peel(graph: &Graph, mut term: Term, mut set: Set) -> (Term, Set) {
    for _ in 0..MOST_PEELED {
        let (width, [a, b, _]) = (graph.width(term), graph[term].args);
        (term, set) = match graph[term].op {
            Op::Add if let Some(addend) = graph.value(b) => (a, set.plus(&negative(addend, width))),
            Op::Not => (a, set.map(width, |end| ones(width) + 1u8 - end)),
            Op::Extract(low) if low + width == graph.width(a) => {
                (a, set.map(graph.width(a), |end| end << low))
            }
            Op::Concat if graph.value(a).is_some_and(Zero::is_zero) => {
                let modulus = BigUint::one() << graph.width(b);
                (b, set.map(graph.width(b), |end| end.min(&modulus).clone()))
            }
            Op::Udiv if let Some(divisor) = graph.value(b).filter(|divisor| !divisor.is_zero()) => {
                (a, set.map(width, |end| (end * divisor).min(ones(width) + 1u8)))
            }
            Op::Mul if let Some((narrow, factor)) = scaled_up(graph, term) => {
                let modulus = BigUint::one() << graph.width(narrow);
                (
                    narrow,
                    set.map(graph.width(narrow), |end| end.div_ceil(factor).min(modulus.clone())),
                )
            }
            Op::SignExtend => {
                let half = BigUint::one() << (graph.width(a) - 1);
                let modulus = &half << 1u8;
                let biased = set.plus(&half).map(graph.width(a), |end| end.min(&modulus).clone());
                (a, biased.plus(&half))
            }
            _ => break,
        };
    }
    (term, set)
}

/// The narrow word and the factor of a product that cannot wrap, as when a fraction is scaled.
pub(crate) fn scaled_up(graph: &Graph, product: Term) -> Option<(Term, &BigUint)> {
    let [extended, factor, _] = graph[product].args;
    let [zeros, narrow, _] = graph[extended].args;
    let is_extended = graph[extended].op == Op::Concat && graph.value(zeros)?.is_zero();
    let factor = graph.value(factor).filter(|_| graph[product].op == Op::Mul && is_extended)?;
    (1..=graph.width(zeros).into()).contains(&factor.bits()).then_some((narrow, factor))
}
