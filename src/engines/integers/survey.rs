//! What all cases of a problem share: where its variables are sliced, and in which order its
//! constraints are translated.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Graph, Op, Term};

/// A variable with fewer cuts stays whole, which keeps its products short.
const FEWEST_SLICING_CUTS: usize = 3;
/// The most cuts that a term passes on, and the most edges of a mask that is read as slices.
pub(super) const MOST_CUTS: usize = 256;

/// The cases of a term: it is one of the numbers below `last`, or at least that.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub term: Term,
    pub last: u32,
}

/// One case of a split.
pub(super) type Fixed = (Split, u32);

pub(super) struct Survey<'a> {
    pub graph: &'a Graph,
    pub constraints: &'a [Term],
    /// The terms below the constraints, operands first.
    pub cone: Vec<Term>,
    /// The variables among them.
    pub variables: Vec<Term>,
    numbers: Vec<u32>,
    /// For each term, how many products, quotients and choices it takes, repeats included.
    difficulty: Vec<u32>,
    cuts: FxHashMap<Term, BTreeSet<u32>>,
}

impl<'a> Survey<'a> {
    pub fn new(graph: &'a Graph, constraints: &'a [Term]) -> Self {
        let (cone, mut numbers) = (graph.walk(constraints), vec![0; graph.len()]);
        cone.iter().zip(1..).for_each(|(term, number)| numbers[term.index()] = number);
        let mut difficulty = vec![0u32; graph.len()];
        for &term in &cone {
            let node = &graph[term];
            let is_open = |operand: &Term| graph.value(*operand).is_none();
            let own = match node.op {
                Op::Mul => node.operands().iter().all(is_open),
                Op::Shl | Op::Lshr | Op::Ashr => is_open(&node.args[1]),
                op => matches!(op, Op::Udiv | Op::Urem | Op::Pow(_) | Op::Ite),
            };
            let below = node.operands().iter().map(|operand| difficulty[operand.index()]);
            difficulty[term.index()] = below.fold(own.into(), u32::saturating_add);
        }
        let cuts = cuts(graph, &cone);
        let variables =
            cone.iter().copied().filter(|&t| matches!(graph[t].op, Op::Var(_))).collect();
        Survey { graph, constraints, cone, variables, numbers, difficulty, cuts }
    }

    /// The number of a term in a proof.
    pub fn number(&self, term: Term) -> u32 {
        self.numbers[term.index()]
    }

    /// The widths of the slices of a variable, lowest first.
    pub fn slices(&self, variable: Term) -> Vec<u32> {
        let cuts = self.cuts.get(&variable).filter(|cuts| cuts.len() >= FEWEST_SLICING_CUTS);
        let ends = cuts.into_iter().flatten().copied().chain([self.graph.width(variable)]);
        ends.scan(0, |start, end| Some(end - std::mem::replace(start, end))).collect()
    }

    /// The truth values that the constraints and a case fix, with conjunctions taken apart. The
    /// easy ones come first, since their ranges spare the others cuts.
    pub fn assumptions(&self, case: &[Fixed]) -> Vec<(Term, bool)> {
        let truths = case.iter().filter(|fixed| self.graph.width(fixed.0.term) == 1);
        let mut pending: Vec<_> = truths.map(|&(split, value)| (split.term, value > 0)).collect();
        pending.extend(self.constraints.iter().rev().map(|&term| (term, true)));
        let (mut parts, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((term, holds)) = pending.pop() {
            let [a, b, _] = self.graph[term].args;
            match (self.graph[term].op, holds) {
                _ if !seen.insert((term, holds)) => {}
                (Op::Not, _) => pending.push((a, !holds)),
                (Op::And, true) | (Op::Or, false) => pending.extend([(b, holds), (a, holds)]),
                _ => parts.push((term, holds)),
            }
        }
        let is_disequation = |term: Term, holds: bool| !holds && self.graph[term].op == Op::Eq;
        parts.sort_by_key(|&(term, holds)| {
            (self.difficulty[term.index()], is_disequation(term, holds))
        });
        parts
    }
}

/// The positions at which the bits of a mask change.
pub(super) fn edges(mask: &BigUint, width: u32) -> Vec<u32> {
    (1..width).filter(|&at| mask.bit(at.into()) != mask.bit(u64::from(at) - 1)).collect()
}

/// Where each variable is cut, directly or through operators that only move and mask bits.
fn cuts(graph: &Graph, cone: &[Term]) -> FxHashMap<Term, BTreeSet<u32>> {
    let mut cuts: FxHashMap<Term, BTreeSet<u32>> = FxHashMap::default();
    for &term in cone.iter().rev().filter(|&&term| !graph[term].operands().is_empty()) {
        let (node, own) = (&graph[term], cuts.remove(&term).unwrap_or_default());
        let [a, b, _] = node.args;
        let mut pass = |operand: Term, shift: i64, more: &[u32]| {
            let inside = 1..i64::from(graph.width(operand));
            let moved = own.iter().chain(more).map(|&at| i64::from(at) + shift);
            for at in moved.filter(|at| inside.contains(at)).take(MOST_CUTS) {
                let known = cuts.entry(operand).or_default();
                if known.len() < MOST_CUTS {
                    known.insert(at as u32);
                }
            }
        };
        let ends = [0, node.width()];
        match node.op {
            Op::Extract(low) => pass(a, low.into(), &ends),
            Op::Not | Op::SignExtend => pass(a, 0, &[]),
            Op::Concat => {
                pass(b, 0, &[]);
                pass(a, -i64::from(graph.width(b)), &[]);
            }
            Op::Lshr | Op::Ashr if let Some(count) = graph.value(b).and_then(BigUint::to_u32) => {
                pass(a, count.into(), &ends);
            }
            Op::And | Op::Or | Op::Xor => {
                for (word, mask) in [(a, b), (b, a)] {
                    if let Some(mask) = graph.value(mask) {
                        pass(word, 0, &edges(mask, node.width()));
                    }
                }
            }
            _ => {}
        }
    }
    cuts
}
