//! Tests for whether a product overflows.

use num_bigint::BigUint;
use num_traits::Zero;

use super::{Argument, Method, Statements, terms, unextended};
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Graph, Op, Problem, Term, ones};

/// A chain of so many choices among constants may count leading zeros.
const LEAST_CHOICES: usize = 4;
const MOST_LENGTHS: u32 = 512;

/// For a constant `k`, `n*k/k` is `n` if `n` is at most the greatest word over `k`, and is never more
/// than that.
pub(super) fn dividing_back(problem: &mut Problem, _: &mut Budget) -> Result<Option<Argument>> {
    let (mut argument, mut facts, mut cuts) = (Argument::default(), Vec::new(), Vec::new());
    for quotient in terms(problem) {
        let graph = &mut problem.graph;
        let [product, divisor, _] = graph[quotient].args;
        let [n, factor, _] = graph[product].args;
        if (graph[quotient].op, graph[product].op, factor) != (Op::Udiv, Op::Mul, divisor) {
            continue;
        }
        let Some(k) = graph.value(divisor).filter(|k| !k.is_zero()) else { continue };
        let most = ones(graph.width(n)) / k;
        let most = graph.constant(most, graph.width(n));
        let (fits, is_same) = (graph.at_most(n, most), graph.make(Op::Eq, &[quotient, n]));
        let (restores, is_small) = (graph.implies(fits, is_same), graph.at_most(quotient, most));
        facts.extend([
            argument.add(graph, &[], restores, &[n]),
            argument.add(graph, &[], is_small, &[product]),
        ]);
        cuts.push(quotient);
    }
    Ok((!cuts.is_empty()).then(|| argument.close(problem, &facts, &cuts, Method::Any)))
}

/// Where leading zeros are counted, a product is bounded by the positions of its factors' leading ones.
/// For each position of the first, one lemma keeps the product below the power of two that it is
/// compared with, and one keeps it above.
pub(super) fn by_lengths(problem: &mut Problem, _: &mut Budget) -> Result<Option<Argument>> {
    let (all, graph) = (terms(problem), &mut problem.graph);
    let is_count = |term: &&Term| {
        graph[**term].op == Op::Ite
            && graph[**term].args[1..].iter().any(|&t| graph.value(t).is_some())
    };
    let found = all.iter().find_map(|&term| compared_product(graph, term));
    let (Some((product, bits)), true) =
        (found, all.iter().filter(is_count).count() >= LEAST_CHOICES)
    else {
        return Ok(None);
    };
    let [x, y, _] = graph[product].args;
    let cuts = [x, y].map(|factor| unextended(graph, factor));
    let [first, second] = cuts.map(|factor| graph.width(factor));
    let cannot_wrap = first + second <= graph.width(product);
    let (mut argument, mut facts) = (Argument::default(), Vec::new());
    for length in 0..=bits.min(first) {
        let [a, b, c] = [(x, length), (y, bits - length), (product, bits)]
            .map(|(word, length)| graph.with(Op::Ult, word, BigUint::from(1u8) << length));
        let (both, either) = (graph.make(Op::And, &[a, b]), graph.make(Op::Or, &[a, b]));
        let lemmas = [graph.implies(both, c), graph.implies(c, either)];
        for &lemma in &lemmas[..1 + usize::from(cannot_wrap)] {
            facts.push(argument.add(graph, &[], lemma, &cuts));
        }
    }
    Ok(Some(argument.close(problem, &facts, &[product], Method::Any)))
}

/// The product and the exponent, if a term takes the bits of a product from some power of two up.
fn compared_product(graph: &Graph, term: Term) -> Option<(Term, u32)> {
    let (Op::Extract(low @ 1..=MOST_LENGTHS), [product, ..]) = (graph[term].op, graph[term].args)
    else {
        return None;
    };
    let is_product = graph[product].op == Op::Mul && graph.value(graph[product].args[1]).is_none();
    (is_product && low + graph.width(term) == graph.width(product)).then_some((product, low))
}
