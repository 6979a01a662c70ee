//! Sums of the bits of bitwise operators, kept linear: each such bit gets the inequalities that
//! describe its gate exactly, so that linear reasoning needs no case split.

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::{Argument, Method, Statements, terms};
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Graph, Op, Problem, Term};

/// With fewer bits, a SAT solver counts well enough.
const LEAST_BITS: usize = 12;
const MOST_BITS: usize = 4096;
/// The sums are far from its end, so that the rewriter leaves the comparisons as they are.
const SUM_WIDTH: u32 = 4;

pub(super) fn propose(problem: &mut Problem, _: &mut Budget) -> Result<Option<Argument>> {
    let (all, graph) = (terms(problem), &mut problem.graph);
    let (mut facts, mut cuts, mut pending) = (Vec::new(), Vec::new(), Vec::new());
    for term in all {
        let [a, b, _] = graph[term].args;
        let bit = match graph[term].op {
            Op::Concat if graph.width(b) == 1 && graph.value(a) == Some(&BigUint::ZERO) => {
                bit_of(graph, b, 0)
            }
            Op::And if graph.width(term) > 1 && graph.value(b) == Some(&BigUint::from(1u8)) => {
                bit_of(graph, a, 0)
            }
            _ => continue,
        };
        let sides = [term, graph.zero_extend(bit, graph.width(term))];
        if sides[0] != sides[1] {
            facts.push(graph.make(Op::Eq, &sides));
            cuts.push(term);
        }
        pending.push(bit);
    }
    let (mut gates, mut seen) = (0, FxHashSet::default());
    while let Some(bit) = pending.pop().filter(|_| seen.len() < MOST_BITS) {
        let (word, position) = match graph[bit].op {
            _ if !seen.insert(bit) => continue,
            Op::Extract(position) => (graph[bit].args[0], position),
            _ => (bit, 0),
        };
        cuts.push(bit);
        if let (op @ (Op::And | Op::Or | Op::Xor), [a, b, _]) = (graph[word].op, graph[word].args) {
            let inputs = [a, b].map(|operand| bit_of(graph, operand, position));
            facts.push(inequalities(graph, op, inputs, bit));
            pending.extend(inputs);
            gates += 1;
        }
    }
    if gates < LEAST_BITS {
        return Ok(None);
    }
    let (mut argument, all) = (Argument::default(), graph.all(&facts));
    argument.add(graph, &[], all, &[]);
    argument.by(Method::Sweeping);
    Ok(Some(argument.close(problem, &[all], &cuts, Method::Any)))
}

/// A bit of a word, as a bit of the word that it comes from.
fn bit_of(graph: &mut Graph, mut word: Term, mut position: u32) -> Term {
    loop {
        let [a, b, _] = graph[word].args;
        (word, position) = match graph[word].op {
            Op::Extract(low) => (a, low + position),
            Op::Concat if position < graph.width(b) => (b, position),
            Op::Concat => (a, position - graph.width(b)),
            _ => return graph.extract(word, position, 1),
        };
    }
}

fn inequalities(graph: &mut Graph, op: Op, [x, y]: [Term; 2], z: Term) -> Term {
    let [x, y, z] = [x, y, z].map(|bit| graph.zero_extend(bit, SUM_WIDTH));
    let [one, two] = [1u8, 2].map(|value| graph.constant(value, SUM_WIDTH));
    let sides = match op {
        Op::And => vec![[vec![z], vec![x]], [vec![z], vec![y]], [vec![x, y], vec![z, one]]],
        Op::Or => vec![[vec![x], vec![z]], [vec![y], vec![z]], [vec![z], vec![x, y]]],
        _ => vec![
            [vec![z], vec![x, y]],
            [vec![x], vec![y, z]],
            [vec![y], vec![x, z]],
            [vec![x, y, z], vec![two]],
        ],
    };
    let mut holds = Vec::new();
    for side in sides {
        let sum = |terms: Vec<Term>| {
            terms[1..].iter().fold(terms[0], |sum, &t| graph.make(Op::Add, &[sum, t]))
        };
        let [small, large] = side.map(sum);
        holds.push(graph.at_most(small, large));
    }
    graph.all(&holds)
}
