//! Sums of the bits of bitwise operators, kept linear: each such bit gets the inequalities that
//! describe its gate exactly, so that linear reasoning needs no case split.

use rustc_hash::FxHashSet;

use super::{Argument, Method, Statements, terms};
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Graph, Op, Problem, Term};

/// With fewer bits, a SAT solver counts well enough.
const LEAST_BITS: usize = 12;
const MOST_BITS: usize = 4096;
/// A sum of three bits fits.
const SUM_WIDTH: u32 = 2;

pub(super) fn propose(problem: &mut Problem, _: &mut Budget) -> Result<Option<Argument>> {
    let (all, graph) = (terms(problem), &mut problem.graph);
    let extended = all.iter().filter(|&&term| graph[term].op == Op::Concat).map(|&term| graph[term].args[1]);
    let mut pending: Vec<Term> = extended.filter(|&bit| graph.width(bit) == 1).collect();
    let (mut argument, mut facts, mut seen) = (Argument::default(), Vec::new(), FxHashSet::default());
    let mut cuts = Vec::new();
    while let Some(bit) = pending.pop().filter(|_| cuts.len() < MOST_BITS) {
        if !seen.insert(bit) {
            continue;
        }
        cuts.push(bit);
        let (word, position) = match graph[bit].op {
            Op::Extract(position) => (graph[bit].args[0], position),
            _ => (bit, 0),
        };
        let (op @ (Op::And | Op::Or | Op::Xor), [a, b, _]) = (graph[word].op, graph[word].args) else {
            continue;
        };
        let inputs = [a, b].map(|operand| graph.extract(operand, position, 1));
        let fact = inequalities(graph, op, inputs, bit);
        facts.push(argument.add(graph, &[], fact, &[a, b]));
        pending.extend(inputs);
    }
    Ok((facts.len() >= LEAST_BITS).then(|| argument.close(problem, &facts, &cuts, Method::Any)))
}

fn inequalities(graph: &mut Graph, op: Op, [x, y]: [Term; 2], z: Term) -> Term {
    let [x, y, z] = [x, y, z].map(|bit| graph.zero_extend(bit, SUM_WIDTH));
    let [one, two] = [1u8, 2].map(|value| graph.constant(value, SUM_WIDTH));
    let sides: Vec<[&[Term]; 2]>;
    let (xy, xz, yz, z1, xyz) = ([x, y], [x, z], [y, z], [z, one], [x, y, z]);
    let [x, y, z, two] = [x, y, z, two].map(|term| [term]);
    sides = match op {
        Op::And => vec![[&z, &x], [&z, &y], [&xy, &z1]],
        Op::Or => vec![[&x, &z], [&y, &z], [&z, &xy]],
        _ => vec![[&z, &xy], [&x, &yz], [&y, &xz], [&xyz, &two]],
    };
    let mut all = graph.constant(true, 1);
    for side in sides {
        let [small, large] =
            side.map(|terms| terms[1..].iter().fold(terms[0], |sum, &term| graph.make(Op::Add, &[sum, term])));
        let holds = graph.at_most(small, large);
        all = graph.make(Op::And, &[all, holds]);
    }
    all
}
