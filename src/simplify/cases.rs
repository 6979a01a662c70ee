//! Splitting a problem on a truth value that hides polynomials.

use super::normalize::renormalize_within;
use crate::budget::{Budget, Stop};
use crate::term::{Normalized, Op, Problem, Term};

/// The most conditions that one case assumes.
pub(crate) const DEEPEST: usize = 200;

/// The case of a problem in which a condition holds, or does not.
pub(crate) fn assuming(
    form: &Normalized,
    condition: Term,
    holds: bool,
    budget: &mut Budget,
) -> Result<Normalized, Stop> {
    let mut case = form.clone();
    let Problem { graph, constraints, .. } = &mut case.problem;
    constraints.push(if holds { condition } else { graph.not(condition) });
    renormalize_within(&case, budget)
}

/// A truth value whose cases bring arithmetic to the top: an operand of a Boolean constraint,
/// or else the condition of the first choice between words.
pub(crate) fn condition(problem: &Problem) -> Option<Term> {
    let graph = &problem.graph;
    let cone = graph.cone(problem.constraints.iter().copied());
    let mut arithmetic = vec![false; graph.len()];
    for &term in &cone {
        let node = &graph[term];
        arithmetic[term.index()] = (node.width() > 1
            && matches!(node.op, Op::Mul | Op::Pow(_) | Op::Add))
            || node.operands().iter().any(|operand| arithmetic[operand.index()]);
    }
    let operand = |&constraint: &Term| {
        let top =
            if graph[constraint].op == Op::Not { graph[constraint].args[0] } else { constraint };
        let [a, b, _] = graph[top].args;
        match graph[top].op {
            _ if !arithmetic[top.index()] || graph.width(a) > 1 => None,
            Op::Ite => Some(a),
            Op::And | Op::Or | Op::Xor | Op::Eq => Some(b),
            _ => None,
        }
    };
    let has_arithmetic =
        problem.constraints.iter().any(|constraint| arithmetic[constraint.index()]);
    let choice = || {
        cone.iter()
            .find(|&&term| graph[term].op == Op::Ite && graph.width(term) > 1)
            .map(|&term| graph[term].args[0])
    };
    problem.constraints.iter().find_map(operand).or_else(choice).filter(|_| has_arithmetic)
}
