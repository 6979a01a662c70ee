//! How each term is linear in its operands, which terms the constraints need, and where those
//! are cut into slices.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use crate::analysis::ranges::Ranges;
use crate::budget::{Budget, Stop};
use crate::term::{Graph, Op, Term, ones, wrap};

/// A mask with more runs than this would cut its operand into too many unknowns.
const MOST_RUNS: usize = 8;
/// The work of finding the shape of a term of up to 256 bits.
const WORK_PER_TERM: u64 = 30;

/// Some bits of a term, from `low` up to just before `high`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slice {
    pub term: Term,
    pub low: u32,
    pub high: u32,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    /// Its operator says how it is linear.
    Plain,
    /// An `|` or `xor` of words that have no set bit in common, and so their sum.
    Disjoint,
    /// Slices, each at a position, and a constant for the other bits.
    Slices(Vec<(Slice, u32)>, BigUint),
    /// An `xor` that changes `wide` by less than 2^bits either way.
    NarrowXor { wide: Term, narrow: Term, bits: u32 },
    /// It is not linear.
    Opaque,
}

pub(super) struct Shapes {
    /// The shape of each term that is needed.
    pub shapes: Vec<Option<Shape>>,
    /// For each term, the bits that may be set.
    pub possible: Vec<BigUint>,
    /// The ends of the slices that are taken of a term.
    pub cuts: FxHashMap<Term, BTreeSet<u32>>,
}

impl Shapes {
    pub fn new(
        graph: &Graph,
        roots: &[Term],
        ranges: &Ranges,
        budget: &mut Budget,
    ) -> Result<Shapes, Stop> {
        let mut possible = vec![BigUint::ZERO; graph.len()];
        for term in graph.cone(roots.iter().copied()) {
            budget.spend(WORK_PER_TERM * (1 + u64::from(graph.width(term)) / 256))?;
            possible[term.index()] = possible_bits(graph, term, &possible);
            if let Some((_, greatest)) = ranges.allowed.get(&term).and_then(|set| set.extremes()) {
                possible[term.index()] &= ones(greatest.bits() as u32);
            }
        }
        let (shapes, cuts) = (vec![None; graph.len()], FxHashMap::default());
        let mut found = Shapes { shapes, possible, cuts };
        let mut is_needed = vec![false; graph.len()];
        roots.iter().for_each(|root| is_needed[root.index()] = true);
        for term in (0..graph.len()).rev().map(Term::at) {
            if !is_needed[term.index()] {
                continue;
            }
            let shape = found.shape(graph, term);
            let mut need = |operand: Term| is_needed[operand.index()] = true;
            match &shape {
                Shape::Plain | Shape::Disjoint => {
                    graph[term].operands().iter().copied().for_each(need)
                }
                Shape::NarrowXor { wide, .. } => need(*wide),
                Shape::Slices(slices, _) => {
                    for (Slice { term, low, high }, _) in slices {
                        need(*term);
                        found.cuts.entry(*term).or_default().extend([0, *low, *high]);
                    }
                }
                Shape::Opaque => {}
            }
            found.shapes[term.index()] = Some(shape);
        }
        Ok(found)
    }

    fn shape(&self, graph: &Graph, term: Term) -> Shape {
        let (width, [a, b, _]) = (graph.width(term), graph[term].args);
        let [first, second] = [a, b].map(|operand| &self.possible[operand.index()]);
        match (graph[term].op, graph.value(b)) {
            (Op::Extract(low), _) if low > 0 => masked(graph, term, &ones(width), BigUint::ZERO),
            (Op::Or | Op::Xor, _) if (first & second).is_zero() => Shape::Disjoint,
            (Op::And, Some(mask)) => masked(graph, a, mask, BigUint::ZERO),
            (Op::Or, Some(mask)) => masked(graph, a, &(mask ^ ones(width)), mask.clone()),
            (Op::Xor, _) => {
                let (wide, narrow) = if first.bits() < second.bits() { (b, a) } else { (a, b) };
                let bits = first.bits().min(second.bits()) as u32;
                // The change has a sign, so it must leave a bit to spare.
                if bits + 1 < width {
                    Shape::NarrowXor { wide, narrow, bits }
                } else {
                    Shape::Opaque
                }
            }
            (Op::Urem | Op::Udiv, Some(divisor)) if !divisor.is_zero() => Shape::Plain,
            (Op::Mul, Some(_)) => Shape::Plain,
            (Op::Const(_) | Op::Var(_) | Op::Add | Op::Neg | Op::Not | Op::Ite, _)
            | (Op::Concat | Op::Extract(_) | Op::SignExtend, _) => Shape::Plain,
            _ => Shape::Opaque,
        }
    }
}

/// The bits of a term under a mask, as slices of what it is itself a slice of.
fn masked(graph: &Graph, term: Term, mask: &BigUint, constant: BigUint) -> Shape {
    let (term, offset) = match graph[term].op {
        Op::Extract(low) => (graph[term].args[0], low),
        _ => (term, 0),
    };
    let (mut slices, mut rest, mut position) = (Vec::new(), mask.clone(), 0);
    while let Some(zeros) = rest.trailing_zeros() {
        rest >>= zeros;
        let (start, length) = (position + zeros as u32, rest.trailing_ones() as u32);
        slices.push((Slice { term, low: offset + start, high: offset + start + length }, start));
        if slices.len() > MOST_RUNS {
            return Shape::Opaque;
        }
        (rest, position) = (rest >> length, start + length);
    }
    Shape::Slices(slices, constant)
}

fn possible_bits(graph: &Graph, term: Term, possible: &[BigUint]) -> BigUint {
    let (node, width) = (&graph[term], graph.width(term));
    let [a, b, c] = node.args.map(|operand| &possible[operand.index()]);
    let constant = graph.value(node.args[1]);
    let bits = match node.op {
        Op::Const(_) => graph.value(term).cloned().unwrap_or_default(),
        Op::And => a & b,
        Op::Or | Op::Xor => a | b,
        Op::Add if (a & b).is_zero() => a | b,
        Op::Add => ones((a + b).bits() as u32),
        Op::Mul if constant.is_some_and(|factor| factor.count_ones() == 1) || a.is_one() => a * b,
        Op::Mul => ones((a.bits() + b.bits()) as u32),
        Op::Urem if constant.is_some_and(|divisor| !divisor.is_zero()) => ones(b.bits() as u32),
        Op::Ite => b | c,
        Op::Concat => (a << graph.width(node.args[1])) | b,
        Op::Extract(low) => a >> low,
        Op::SignExtend if a.bits() < graph.width(node.args[0]).into() => a.clone(),
        _ => ones(width),
    };
    wrap(bits, width)
}
