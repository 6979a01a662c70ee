//! Mixed Boolean and arithmetic identities. A bitwise function of a few words is a linear combination
//! of their conjunctions, and in those the identity is one of polynomials.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::{Argument, Method, Statements, terms};
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Graph, Op, Problem, Term, negative, walk, wrap};

/// The rows of a truth table fill a machine number.
const MOST_WORDS: usize = 6;
const MOST_FUNCTIONS: usize = 1000;

fn is_bitwise(graph: &Graph, term: Term) -> bool {
    let is_open = |&operand: &Term| graph.value(operand).is_none();
    matches!(graph[term].op, Op::And | Op::Or | Op::Xor | Op::Not)
        && graph[term].operands().iter().all(is_open)
}

pub(super) fn propose(problem: &mut Problem, _: &mut Budget) -> Result<Option<Argument>> {
    let (all, graph) = (terms(problem), &mut problem.graph);
    let arithmetic =
        all.iter().filter(|&&term| matches!(graph[term].op, Op::Add | Op::Neg | Op::Mul | Op::Eq));
    let operands = arithmetic.flat_map(|&term| graph[term].operands()).copied();
    let functions: BTreeSet<Term> =
        operands.filter(|&term| graph.width(term) > 1 && is_bitwise(graph, term)).collect();
    if !(1..=MOST_FUNCTIONS).contains(&functions.len()) {
        return Ok(None);
    }
    let (mut argument, mut facts, mut cuts) = (Argument::default(), Vec::new(), Vec::new());
    for function in functions {
        let Some((words, weights)) = weights(graph, function) else { return Ok(None) };
        let width = graph.width(function);
        let element = |weight: i64| {
            let magnitude = wrap(BigUint::from(weight.unsigned_abs()), width);
            if weight < 0 { negative(&magnitude, width) } else { magnitude }
        };
        // The conjunction of no word has all bits set.
        let mut sum = graph.constant(element(-weights[0]), width);
        for (set, &weight) in weights.iter().enumerate().skip(1).filter(|entry| *entry.1 != 0) {
            let members =
                words.iter().enumerate().filter(|(at, _)| set >> at & 1 == 1).map(|entry| *entry.1);
            let Some(conjunction) = members.reduce(|all, word| graph.make(Op::And, &[all, word]))
            else {
                continue;
            };
            cuts.extend((set.count_ones() > 1).then_some(conjunction));
            // A negative factor would give the proof a row of gates for each of its leading ones.
            let multiple = graph.with(Op::Mul, conjunction, element(weight.abs()));
            sum = if weight < 0 {
                graph.sub(sum, multiple)
            } else {
                graph.make(Op::Add, &[sum, multiple])
            };
        }
        let fact = graph.make(Op::Eq, &[function, sum]);
        facts.push(argument.add(graph, &[], fact, &words));
        argument.by(Method::Rewriting);
        cuts.push(function);
    }
    Ok(Some(argument.close(problem, &facts, &cuts, Method::Any)))
}

/// The words of a function, and the weight of the conjunction of each set of them.
fn weights(graph: &Graph, function: Term) -> Option<(Vec<Term>, Vec<i64>)> {
    let below =
        walk(
            &[function],
            |term| if is_bitwise(graph, term) { graph[term].operands() } else { &[] },
        );
    let mut words: Vec<Term> =
        below.iter().copied().filter(|&term| !is_bitwise(graph, term)).collect();
    words.sort_unstable();
    let rows = (words.len() <= MOST_WORDS).then(|| 1usize << words.len())?;
    let mut tables: FxHashMap<Term, u64> = FxHashMap::default();
    for term in below {
        let [a, b, _] = graph[term].args.map(|operand| tables.get(&operand).copied().unwrap_or(0));
        let table = match (words.binary_search(&term), graph[term].op) {
            (Ok(at), _) => (0..rows).fold(0, |table, row| table | (row as u64 >> at & 1) << row),
            (_, Op::And) => a & b,
            (_, Op::Or) => a | b,
            (_, Op::Xor) => a ^ b,
            _ => !a,
        };
        tables.insert(term, table);
    }
    let mut weights: Vec<i64> =
        (0..rows).map(|row| (tables[&function] >> row & 1) as i64).collect();
    for at in 0..words.len() {
        for row in (0..rows).filter(|row| row >> at & 1 == 1) {
            weights[row] -= weights[row ^ 1 << at];
        }
    }
    Some((words, weights))
}
