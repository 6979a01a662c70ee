//! Exact division by an inverse, as in the full `mulDiv` of contracts (Granlund and Montgomery,
//! PLDI 1994, section 9).
//!
//! The divisor is `odd*power`. A multiple `q*divisor`, perhaps held in two words, is divided by the power
//! of two, and then multiplied by the inverse of `odd`. Simulation finds the term for each of these. What
//! depends on the power is shown for each exponent, where it only takes rewriting.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::low_bits::{self, Start};
use super::{Argument, Method, Statements, terms, unextended};
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Evaluator, Graph, Op, Problem, Term, random_point, walk, wrap};

const POINTS: usize = 24;
const WORK_PER_VALUE: u64 = 30;
const MOST_TERMS: usize = 5000;
/// There are two lemmas for each bit of the divisor.
const WIDEST: u32 = 1024;

type Values = Vec<BigUint>;

/// The parts that terms play. The results count modulo 2^bits.
struct Division {
    bits: u32,
    divisor: Term,
    power: Term,
    odd: Term,
    quotient: Term,
    /// The terms that hold the multiple, each with its lowest bit and its number of bits in that.
    pieces: Vec<(Term, u32, u32)>,
    /// The multiple over the power.
    reduced: Term,
    inverse: Term,
    /// The product of those two.
    result: Term,
}

pub(super) fn propose(problem: &mut Problem, budget: &mut Budget) -> Result<Option<Argument>> {
    let (all, graph) = (terms(problem), &problem.graph);
    let mut divisors = FxHashSet::default();
    let is_quotient =
        |term: &&Term| graph[**term].op == Op::Udiv && graph.value(graph[**term].args[1]).is_none();
    let mut quotients = all.iter().filter(is_quotient);
    if all.len() > MOST_TERMS || quotients.all(|&term| divisors.insert(graph[term].args[1])) {
        return Ok(None);
    }
    let (mut evaluator, mut random) = (Evaluator::new(graph, &all), fastrand::Rng::with_seed(0));
    let mut values: FxHashMap<Term, Values> = FxHashMap::default();
    for _ in 0..POINTS {
        budget.spend(WORK_PER_VALUE * all.len() as u64)?;
        let point = random_point(&problem.widths, &mut random);
        for (&term, value) in all.iter().zip(evaluator.values(&point)) {
            values.entry(term).or_default().push(value.clone());
        }
    }
    let find = |&odd: &Term| Division::find(graph, &all, &values, odd);
    match all.iter().filter(is_quotient).find_map(find) {
        Some(division) => division.argument(problem, budget),
        None => Ok(None),
    }
}

fn slices(values: &[BigUint], low: u32, bits: u32) -> Values {
    values.iter().map(|value| wrap(value >> low, bits)).collect()
}

fn products(a: &[BigUint], b: &[BigUint], bits: u32) -> Values {
    a.iter().zip(b).map(|(a, b)| wrap(a * b, bits)).collect()
}

impl Division {
    /// The division whose divisor has this quotient as its odd part, if the values suggest one.
    fn find(
        graph: &Graph,
        all: &[Term],
        values: &FxHashMap<Term, Values>,
        odd: Term,
    ) -> Option<Division> {
        let [divisor, power, _] = graph[odd].args;
        let is_split = values[&power].iter().all(|value| value.count_ones() == 1)
            && values[&odd].iter().all(|value| value.bit(0));
        let bits = values[&divisor].iter().map(BigUint::bits).max()? as u32;
        if !is_split || bits > WIDEST {
            return None;
        }
        let is_inverse = |term: Term| {
            products(&values[&term], &values[&odd], bits).iter().all(|value| value.bits() == 1)
        };
        let (result, reduced, inverse) = all.iter().rev().find_map(|&term| {
            let [a, b, _] = graph[term].args;
            let factors = if graph[term].op == Op::Mul { &[(a, b), (b, a)][..] } else { &[] };
            let &(reduced, inverse) = factors.iter().find(|pair| is_inverse(pair.1))?;
            Some((term, reduced, inverse))
        })?;
        let wanted = slices(&values[&result], 0, bits);
        let is_quotient = |term: &Term| {
            slices(&values[term], 0, bits) == wanted && !graph.cone([*term]).contains(&result)
        };
        let quotient = all.iter().copied().find(is_quotient)?;
        let multiple = products(&values[&quotient], &values[&divisor], 2 * bits);
        let parts = [(0, 2 * bits), (0, bits), (bits, bits)];
        let parts = parts.map(|(low, bits)| (slices(&multiple, low, bits), low, bits));
        let piece = |term: Term| {
            let part = parts.iter().find(|part| part.0 == values[&term])?;
            Some((term, part.1, part.2))
        };
        let below =
            walk(&[reduced], |t| if piece(t).is_some() { &[] } else { graph[t].operands() });
        let pieces: Vec<_> = below.into_iter().filter_map(piece).collect();
        let division =
            Division { bits, divisor, power, odd, quotient, pieces, reduced, inverse, result };
        (!division.pieces.is_empty()).then_some(division)
    }

    fn argument(&self, problem: &mut Problem, budget: &mut Budget) -> Result<Option<Argument>> {
        let Division { bits, divisor, odd, quotient, reduced, inverse, result, .. } = *self;
        let (graph, mut argument) = (&mut problem.graph, Argument::default());
        let is_zero = graph.with(Op::Eq, divisor, 0u8);
        let is_nonzero = graph.not(is_zero);
        argument.add(graph, &problem.constraints, is_nonzero, &[result]);
        let [is_odd, is_reduced] = self.add_reduction(&mut argument, graph, is_nonzero);

        let [low_odd, low_inverse, low_result, low_quotient] =
            [odd, inverse, result, quotient].map(|term| graph.resized(term, bits));
        let unit = graph.make(Op::Mul, &[low_odd, low_inverse]);
        let start = Start { premises: vec![is_odd], cuts: vec![odd] };
        let steps = low_bits::add_steps(&mut argument, problem, &[unit], start, budget)?;
        let Some(is_inverse) = steps.and_then(|mut steps| steps.facts.pop()) else {
            return Ok(None);
        };
        let graph = &mut problem.graph;
        let is_right = graph.make(Op::Eq, &[low_result, low_quotient]);
        argument.add(
            graph,
            &[is_reduced, is_inverse],
            is_right,
            &[reduced, inverse, odd, quotient],
        );
        Ok(Some(argument.close(problem, &[is_nonzero, is_right], &[result], Method::Any)))
    }

    /// Shows that `odd` is odd, and that `reduced` is `quotient*odd`.
    fn add_reduction(
        &self,
        argument: &mut Argument,
        graph: &mut Graph,
        is_nonzero: Term,
    ) -> [Term; 2] {
        let Division { bits, divisor, power, odd, quotient, reduced, .. } = *self;
        let source = unextended(graph, divisor);
        let [wide_divisor, wide_power, wide_odd, wide_quotient] =
            [divisor, power, odd, quotient].map(|term| graph.resized(term, 2 * bits));

        // The power is the lowest bit of the divisor.
        let (lowest, negated) =
            (graph.make(Op::And, &[divisor, power]), graph.make(Op::Neg, &[power]));
        let below = graph.not(negated);
        let lower = graph.make(Op::And, &[divisor, below]);
        let [lacks_bit, is_round] = [lowest, lower].map(|bits| graph.with(Op::Eq, bits, 0u8));
        let has_bit = graph.not(lacks_bit);
        let is_lowest = graph.all(&[has_bit, is_round]);
        let cases: Vec<Term> =
            (0..bits).map(|k| graph.with(Op::Eq, power, BigUint::from(1u8) << k)).collect();
        let is_covered = graph.any(&cases);
        for fact in [is_lowest, is_covered] {
            argument.add(graph, &[is_nonzero], fact, &[source]);
        }

        let (is_odd, restored) =
            (graph.extract(odd, 0, 1), graph.make(Op::Mul, &[wide_odd, wide_power]));
        let is_split = graph.make(Op::Eq, &[restored, wide_divisor]);
        let both = graph.all(&[is_odd, is_split]);
        let follows = graph.implies(is_lowest, both);
        argument.add_by_cases(graph, &cases, is_covered, follows, &[power, source]);
        for fact in [is_odd, is_split] {
            argument.add(graph, &[is_lowest, follows], fact, &[is_lowest, is_odd, is_split]);
        }

        let multiple = graph.make(Op::Mul, &[wide_quotient, wide_divisor]);
        let odd_multiple = graph.make(Op::Mul, &[wide_quotient, wide_odd]);
        let shifted = graph.make(Op::Mul, &[odd_multiple, wide_power]);
        let mut facts = vec![graph.make(Op::Eq, &[multiple, shifted])];
        let cuts = [wide_quotient, wide_divisor, wide_odd, wide_power];
        argument.add(graph, &[is_split], facts[0], &cuts);
        let mut cuts = vec![power, multiple, odd_multiple];
        for &(piece, low, bits) in &self.pieces {
            let slice = graph.extract(multiple, low, bits);
            let slice = graph.resized(slice, graph.width(piece));
            if slice != piece {
                let fact = graph.make(Op::Eq, &[piece, slice]);
                facts.push(argument.add(graph, &[is_nonzero], fact, &[source]));
                cuts.push(piece);
            }
        }
        let sides = [reduced, odd_multiple].map(|term| graph.resized(term, bits));
        let (is_reduced, all) = (graph.make(Op::Eq, &sides), graph.all(&facts));
        let follows = graph.implies(all, is_reduced);
        argument.add_by_cases(graph, &cases, is_covered, follows, &cuts);
        let truths = [&facts[..], &[is_reduced]].concat();
        argument.add(graph, &[&facts[..], &[follows]].concat(), is_reduced, &truths);
        [is_odd, is_reduced]
    }
}
