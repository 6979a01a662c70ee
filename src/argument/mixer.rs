//! That a mixer is one to one, a step at a time: equal results of a step have equal arguments.
//!
//! A step ends at a word that all paths from the result pass. Rewriting hides those words, so this
//! argument is about the input's own terms.

use std::collections::BTreeSet;

use super::{Argument, Method};
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Graph, Op, Problem, Term};

/// The rewriter peels shorter mixers, or any engine decides them.
const LEAST_STEPS: usize = 4;
const MOST_TERMS: usize = 100_000;
const MOST_CONSTRAINTS: usize = 8;

/// For each constraint that equates the results of two mixers, their steps side by side.
fn collisions(graph: &Graph, constraints: &[Term]) -> Option<(Term, Vec<[Term; 2]>)> {
    let differs =
        |&term: &Term| graph[term].op == Op::Not && graph[graph[term].args[0]].op == Op::Eq;
    if constraints.len() > MOST_CONSTRAINTS || !constraints.iter().any(differs) {
        return None;
    }
    constraints.iter().filter(|&&term| graph[term].op == Op::Eq).find_map(|&equation| {
        let [left, right] = [0, 1].map(|side| steps(graph, graph[equation].args[side]));
        let pairs: Vec<[Term; 2]> = left.iter().zip(&right).map(|(&a, &b)| [a, b]).collect();
        let are_alike = |&[a, b]: &[Term; 2]| a != b && graph[a].op == graph[b].op;
        let fits = left.len() == right.len() && pairs.len() > LEAST_STEPS;
        (fits && pairs[..pairs.len() - 1].iter().all(are_alike)).then_some((equation, pairs))
    })
}

pub(crate) fn may_apply(graph: &Graph, constraints: &[Term]) -> bool {
    collisions(graph, constraints).is_some()
}

pub(crate) fn propose(problem: &mut Problem, _: &mut Budget) -> Result<Option<Argument>> {
    let Some((mut fact, pairs)) = collisions(&problem.graph, &problem.constraints) else {
        return Ok(None);
    };
    let mut argument = Argument::default();
    for pair in &pairs[1..] {
        let equation = problem.graph.make(Op::Eq, pair);
        fact = argument.add(&problem.graph, &[fact], equation, pair);
    }
    let cuts = [pairs[0], pairs[pairs.len() - 1]].concat();
    Ok(Some(argument.close(problem, &[fact], &cuts, Method::Any)))
}

/// A word, and the words of its width that all paths from it to a variable pass.
fn steps(graph: &Graph, result: Term) -> Vec<Term> {
    let (mut steps, mut frontier) = (Vec::new(), BTreeSet::from([result]));
    for _ in 0..MOST_TERMS {
        let Some(term) = frontier.pop_last() else { break };
        if frontier.is_empty() && graph.width(term) == graph.width(result) {
            steps.push(term);
        }
        if graph[term].operands().is_empty() {
            break;
        }
        frontier.extend(
            graph[term].operands().iter().filter(|&&operand| graph.value(operand).is_none()),
        );
    }
    steps
}
