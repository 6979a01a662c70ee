//! Chains of `+`, `-` and constant factors, read as one weighted sum.
//!
//! A stage that took them a link at a time would do quadratic work on a long sum.

use num_bigint::{BigInt, Sign};

use super::{Graph, Op, Sort, Term, wrap};

/// The most additions in a chain that counts as short.
const SHORT_CHAIN: u32 = 5;

/// The terms below some roots, without those that are only links of a longer sum.
#[derive(Debug)]
pub(crate) struct Sums<'g> {
    graph: &'g Graph,
    uses: Vec<u32>,
    is_link: Vec<bool>,
}

impl<'g> Sums<'g> {
    pub fn new(graph: &'g Graph, roots: impl IntoIterator<Item = Term>) -> Self {
        let mut sums = Sums { graph, uses: graph.uses(roots), is_link: vec![false; graph.len()] };
        for term in (0..graph.len()).map(Term::at) {
            if sums.uses[term.index()] > 0 && sums.is_sum(term) {
                for &operand in graph[term].operands() {
                    sums.is_link[operand.index()] =
                        !sums.is_shared(operand) && sums.is_sum(operand);
                }
            }
        }
        sums
    }

    /// The same, but a short chain of nothing but `+` keeps its steps. Its adders are then no more,
    /// and the low bits of a sum share them with the whole.
    pub fn for_gates(graph: &'g Graph, roots: impl IntoIterator<Item = Term>) -> Self {
        let mut sums = Sums::new(graph, roots);
        let links = |sums: &Sums, term: Term| -> Vec<Term> {
            graph[term]
                .operands()
                .iter()
                .copied()
                .filter(|operand| sums.is_link[operand.index()])
                .collect()
        };
        let mut lengths = vec![0u32; graph.len()];
        for term in (0..graph.len()).map(Term::at) {
            if sums.uses[term.index()] == 0 || !sums.is_sum(term) {
                continue;
            }
            let mut below = links(&sums, term);
            let own = if graph[term].op == Op::Add { 1 } else { SHORT_CHAIN + 1 };
            lengths[term.index()] =
                below.iter().fold(own, |sum, link| sum.saturating_add(lengths[link.index()]));
            if !sums.is_link[term.index()] && lengths[term.index()] <= SHORT_CHAIN {
                while let Some(link) = below.pop() {
                    below.extend(links(&sums, link));
                    sums.is_link[link.index()] = false;
                }
            }
        }
        sums
    }

    /// The terms to visit, operands first.
    pub fn terms(&self) -> impl Iterator<Item = Term> + '_ {
        (0..self.uses.len()).filter(|&i| self.uses[i] > 0 && !self.is_link[i]).map(Term::at)
    }

    pub fn is_shared(&self, term: Term) -> bool {
        self.uses[term.index()] > 1
    }

    pub fn is_sum(&self, term: Term) -> bool {
        let node = &self.graph[term];
        match node.op {
            Op::Add | Op::Neg => true,
            Op::Mul => self.graph.value(node.args[1]).is_some(),
            _ => false,
        }
    }

    /// The weights and the terms of a sum, from left to right.
    pub fn summands(&self, sum: Term) -> Vec<(BigInt, Term)> {
        let mut summands = Vec::new();
        let mut pending = vec![(BigInt::from(1), sum)];
        while let Some((weight, term)) = pending.pop() {
            let node = &self.graph[term];
            let [a, b, _] = node.args;
            match node.op {
                _ if term != sum && !self.is_link[term.index()] => summands.push((weight, term)),
                Op::Add => pending.extend([(weight.clone(), b), (weight, a)]),
                Op::Neg => pending.push((-weight, a)),
                _ => {
                    let (sign, magnitude): (Sign, _) = weight.into_parts();
                    let mut product =
                        self.graph.value(b).map(|c| magnitude * c).unwrap_or_default();
                    if let Sort::Word(width) = node.sort {
                        product = wrap(product, width);
                    }
                    pending.push((BigInt::from_biguint(sign, product), a));
                }
            }
        }
        summands
    }
}
