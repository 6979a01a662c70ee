//! Words whose value is a weighted sum of other words over the integers, since nothing wraps.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::gates::lengths;
use crate::term::{Graph, Op, Term, number, ones};

/// A sum below more extensions than this is a summand like any other.
const DEEPEST: u32 = 16;
/// Shared sums are read once for each use, so reading has an allowance.
const STEPS: usize = 100_000;
const STEPS_PER_TERM: usize = 16;

/// A constant, and weights on the unsigned values of some terms.
#[derive(Clone, Debug, Default)]
pub(crate) struct WeightedSum {
    pub constant: BigInt,
    /// Terms are numbered as the input reaches them, so this is about the order that it has.
    pub weights: BTreeMap<Term, BigInt>,
}

pub(crate) struct SumReader<'a> {
    graph: &'a Graph,
    lengths: Vec<u64>,
    steps: usize,
}

impl<'a> SumReader<'a> {
    /// For the terms below some roots.
    pub fn new(graph: &'a Graph, roots: &[Term]) -> SumReader<'a> {
        let steps = STEPS + STEPS_PER_TERM * graph.len();
        SumReader { graph, lengths: lengths(graph, roots), steps }
    }

    /// How many bits a term has below those that are always 0.
    pub fn length(&self, term: Term) -> u32 {
        self.lengths[term.index()] as u32
    }

    /// The unsigned value of a word, unless it may wrap or has a summand longer than `longest`.
    pub fn read(&mut self, word: Term, longest: u32) -> Option<WeightedSum> {
        self.read_below(word, longest, 0)
    }

    /// The least and the greatest value.
    pub fn range(&self, sum: &WeightedSum) -> [BigInt; 2] {
        let mut ends = [sum.constant.clone(), sum.constant.clone()];
        for (&term, weight) in &sum.weights {
            ends[usize::from(weight.is_positive())] +=
                weight * BigInt::from(ones(self.length(term)));
        }
        ends
    }

    fn read_below(&mut self, word: Term, longest: u32, depth: u32) -> Option<WeightedSum> {
        let (graph, width) = (self.graph, self.graph.width(word));
        let signed = |term: Term| Some(number(graph.value(term)?.clone(), width, width > 1));
        let (mut sum, mut pending) = (WeightedSum::default(), vec![(BigInt::from(1), word)]);
        while let Some((weight, term)) = pending.pop() {
            self.steps = self.steps.checked_sub(1).filter(|_| weight.bits() <= width.into())?;
            let [a, b, c] = graph[term].args;
            match graph[term].op {
                Op::Const(_) => sum.constant += weight * signed(term)?,
                Op::Add if width > 1 => pending.extend([(weight.clone(), b), (weight, a)]),
                Op::Neg => pending.push((-weight, a)),
                Op::Mul if let Some(factor) = signed(b) => pending.push((weight * factor, a)),
                Op::Ite if let (Some(then), Some(otherwise)) = (signed(b), signed(c)) => {
                    *sum.weights.entry(a).or_default() += &weight * (then - &otherwise);
                    sum.constant += weight * otherwise;
                }
                Op::Concat
                    if self.length(a) == 0
                        && depth < DEEPEST
                        && let Some(inner) = self.read_below(b, longest, depth + 1) =>
                {
                    sum.constant += &weight * inner.constant;
                    for (term, factor) in inner.weights {
                        *sum.weights.entry(term).or_default() += &weight * factor;
                    }
                }
                _ if self.length(term) <= longest => {
                    *sum.weights.entry(term).or_default() += weight
                }
                _ => return None,
            }
        }
        sum.weights.retain(|_, weight| !weight.is_zero());
        let [low, high] = self.range(&sum).map(|end| end >> width);
        sum.constant -= &low << width;
        (low == high).then_some(sum)
    }
}
