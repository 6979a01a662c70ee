//! Bounds on sums of bits, which are counted in unary and not added up.

use bv2sat_encoders::{Cardinality, Circuit, Lit};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use crate::analysis::weights::{SumReader, WeightedSum};
use crate::term::{Graph, Op, Term};

/// A summand of more bits is a number in its own right.
pub(crate) const LONGEST_SUMMAND: u32 = 4;
/// Fewer summands are one full adder.
const LEAST_SUMMANDS: usize = 4;

/// That a sum lies from `low` to `high`.
pub(super) struct Bound {
    pub sum: WeightedSum,
    low: BigInt,
    high: BigInt,
}

/// The truth values below some roots that are such bounds.
pub(super) fn find(graph: &Graph, roots: &[Term], circuit: &Circuit) -> FxHashMap<Term, Bound> {
    let mut truths = graph.cone(roots.iter().copied());
    let has_sums = truths.iter().any(|&term| graph[term].op == Op::Add);
    if !has_sums || circuit.cardinality() == Cardinality::Adder {
        return FxHashMap::default();
    }
    truths.retain(|&term| graph.width(term) == 1);
    let reader = &mut SumReader::new(graph, roots);
    truths.into_iter().filter_map(|term| Some((term, Bound::of(graph, term, reader)?))).collect()
}

impl Bound {
    fn of(graph: &Graph, truth: Term, reader: &mut SumReader) -> Option<Bound> {
        let (op, [a, b, _]) = (graph[truth].op, graph[truth].args);
        let value = |term: Term| graph.value(term).cloned().map(BigInt::from);
        let power = |bits: u32| BigInt::from(1) << bits;
        let (word, low, high) = match op {
            Op::Eq => (a, value(b)?, value(b)?),
            Op::Ult | Op::Slt if let Some(limit) = value(b) => (a, BigInt::ZERO, limit - 1),
            Op::Ult | Op::Slt => (b, value(a)? + 1, power(graph.width(b))),
            Op::Extract(1..) => (truth, 1.into(), 1.into()),
            _ => return None,
        };
        // Rewriting turns a comparison with a power of two into one of the high bits.
        let (whole, shift) = match graph[word].op {
            Op::Extract(shift) => (graph[word].args[0], shift),
            _ => (word, 0),
        };
        let sum = reader.read(whole, LONGEST_SUMMAND)?;
        let top = graph.width(word) - u32::from(op == Op::Slt);
        let is_negative = |term: Term| value(term).is_some_and(|value| value >= power(top));
        let is_plain = reader.range(&sum)[1] < power(shift + top)
            && (op != Op::Slt || !(is_negative(a) || is_negative(b)));
        let (low, high) = (low << shift, ((high + 1) << shift) - 1);
        (is_plain && sum.weights.len() >= LEAST_SUMMANDS).then_some(Bound { sum, low, high })
    }

    /// Its literal, unless adders suit it better.
    pub fn build(&self, circuit: &mut Circuit, words: &FxHashMap<Term, Vec<Lit>>) -> Option<Lit> {
        let terms = weighted_bits(&self.sum, |term| &words[&term])?;
        let end = |end: &BigInt| {
            (end - &self.sum.constant).clamp(i64::MIN.into(), i64::MAX.into()).to_i64()
        };
        circuit.within(&terms, end(&self.low)?..=end(&self.high)?)
    }
}

/// The literals of a sum with their weights, if those are not vast.
pub(crate) fn weighted_bits<'a>(
    sum: &WeightedSum,
    bits: impl Fn(Term) -> &'a [Lit],
) -> Option<Vec<(i32, Lit)>> {
    let mut terms = Vec::new();
    for (&term, weight) in &sum.weights {
        for (position, &bit) in bits(term).iter().enumerate().filter(|bit| *bit.1 != Lit::FALSE) {
            terms.push(((weight << position).to_i32()?, bit));
        }
    }
    Some(terms)
}
