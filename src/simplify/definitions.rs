//! Constraints that define a variable, or fix a subterm.
//!
//! Each definition is a bijection between the solutions before and after, so counts are kept.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::choices;
use crate::term::{Graph, Op, Problem, Term, inverse};

/// Replacements within one graph.
#[derive(Debug, Default)]
pub(crate) struct Plan {
    /// What stands for a term wherever it is an operand. Definitions of variables may form
    /// cycles, which the rebuilding breaks.
    pub replacements: FxHashMap<Term, Term>,
    /// The constraint that each definition of a variable follows from.
    pub sources: FxHashMap<Term, Term>,
    /// Terms that a constraint equates with the constant that replaces them.
    pub pinned: Vec<(Term, Term)>,
    /// The other constraints that remain.
    pub kept: Vec<Term>,
    /// Whether rebuilding would gain anything.
    pub useful: bool,
}

/// Reads definitions off the constraints. The graph gains their terms, and new variables.
pub(super) fn plan(problem: &mut Problem) -> Plan {
    let constraints = choices::lift(&mut problem.graph, &problem.constraints);
    plan_for(problem, constraints)
}

/// The same for constraints that say what the problem's do.
pub(crate) fn plan_for(problem: &mut Problem, constraints: Vec<Term>) -> Plan {
    let uses = problem.graph.uses(constraints.iter().copied());
    let mut plan = Plan { useful: constraints != problem.constraints, ..Plan::default() };
    for constraint in constraints {
        if let Some((variable, value)) = isolate(&mut problem.graph, &uses, constraint) {
            plan.replacements.insert(variable, value);
            plan.sources.insert(variable, constraint);
            plan.useful = true;
            continue;
        }
        let graph = &mut problem.graph;
        let node = graph[constraint];
        let (term, value) = match node.op {
            Op::Not => (node.args[0], graph.constant(false, 1)),
            Op::Eq if graph.value(node.args[1]).is_some() => (node.args[0], node.args[1]),
            _ => (constraint, graph.constant(true, 1)),
        };
        if let Some((variable, value)) = define(problem, &plan, term, value) {
            plan.replacements.insert(variable, value);
            plan.sources.insert(variable, constraint);
            plan.useful = true;
        }
        if plan.replacements.contains_key(&term) || problem.graph[term].operands().is_empty() {
            plan.kept.push(constraint);
        } else {
            plan.replacements.insert(term, value);
            plan.pinned.push((term, value));
            plan.useful |= uses[term.index()] > 1;
        }
    }
    plan
}

/// A definition that follows from `term = value`, where `value` is a constant.
fn define(problem: &mut Problem, plan: &Plan, term: Term, value: Term) -> Option<(Term, Term)> {
    let graph = &problem.graph;
    let is_open =
        |term: Term| matches!(graph[term].op, Op::Var(_)) && !plan.replacements.contains_key(&term);
    let slice = |side: Term| match graph[side].op {
        Op::Extract(low) if is_open(graph[side].args[0]) => Some((graph[side].args[0], low)),
        _ => is_open(side).then_some((side, 0)),
    };
    let [a, b, _] = graph[term].args;
    let holds = graph.value(value)?.bit(0);
    let (variable, low, bits) = match graph[term].op {
        Op::Eq if holds => {
            // A whole variable is better than its low bits.
            let sides = [(a, b), (b, a)]
                .into_iter()
                .filter(|&(side, _)| slice(side).is_some_and(|s| s.1 == 0));
            let (side, other) = sides.min_by_key(|&(side, _)| !is_open(side))?;
            (slice(side)?.0, 0, other)
        }
        Op::Ult => {
            let (variable, bound) = if holds { (a, b) } else { (b, a) };
            let bits = graph.value(bound).map(BigUint::bits)?.max(1) as u32;
            let zeros = graph
                .width(variable)
                .checked_sub(bits)
                .filter(|&zeros| zeros > 0 && is_open(variable))?;
            (variable, bits, problem.graph.constant(0u8, zeros))
        }
        _ => slice(term).map(|(variable, low)| (variable, low, value))?,
    };
    let above = problem.graph.width(variable) - low - problem.graph.width(bits);
    let mut whole = bits;
    for (width, is_high) in [(low, false), (above, true)].into_iter().filter(|part| part.0 > 0) {
        let fresh = problem.graph.variable(problem.widths.len(), width);
        problem.widths.push(width);
        whole =
            problem.graph.make(Op::Concat, &if is_high { [fresh, whole] } else { [whole, fresh] });
    }
    Some((variable, whole))
}

/// Solves an equation for a variable that occurs nowhere else, under invertible operators.
fn isolate(graph: &mut Graph, uses: &[u32], constraint: Term) -> Option<(Term, Term)> {
    if graph[constraint].op != Op::Eq {
        return None;
    }
    // Each visited term, with the position of its parent in this list.
    let mut visited = vec![(constraint, 0)];
    let mut at = 0;
    loop {
        let (term, _) = *visited.get(at)?;
        let node = graph[term];
        let invertible = match node.op {
            _ if uses[term.index()] > 1 => false,
            Op::Var(_) => break,
            _ => at == 0 || is_invertible(graph, term),
        };
        visited.extend(node.operands().iter().filter(|_| invertible).map(|&operand| (operand, at)));
        at += 1;
    }
    let path: Vec<Term> = std::iter::successors(Some(at), |&at| (at > 0).then(|| visited[at].1))
        .map(|at| visited[at].0)
        .collect();
    Some((path[0], undo(graph, &path, constraint)?))
}

/// Where a variable occurs once, as in `(x - y)^2`, makes the largest term around it that is a
/// bijection of it a variable instead. Singular sets then lie along the axes.
pub(super) fn change_variables(problem: &mut Problem) -> Plan {
    let Problem { graph, widths, constraints } = problem;
    let uses = graph.uses(constraints.iter().copied());
    // For each such term, its operand on the way down to the variable.
    let mut below: FxHashMap<Term, Term> = FxHashMap::default();
    let mut tops = BTreeSet::new();
    for term in graph.cone(constraints.iter().copied()) {
        let leads = |operand: &&Term| {
            uses[operand.index()] == 1
                && (below.contains_key(operand) || matches!(graph[**operand].op, Op::Var(_)))
        };
        if let Some(&operand) = graph[term]
            .operands()
            .iter()
            .find(leads)
            .filter(|_| graph.width(term) > 1 && is_invertible(graph, term))
        {
            below.insert(term, operand);
            tops.remove(&operand);
            tops.insert(term);
        }
    }
    let mut plan = Plan { kept: constraints.clone(), ..Plan::default() };
    for top in tops {
        let mut path: Vec<Term> =
            std::iter::successors(Some(top), |term| below.get(term).copied()).collect();
        path.reverse();
        let fresh = graph.variable(widths.len(), graph.width(top));
        widths.push(graph.width(top));
        if let Some(value) = undo(graph, &path, fresh) {
            plan.replacements.extend([(top, fresh), (path[0], value)]);
            plan.useful = true;
        }
    }
    plan
}

/// Whether a term is a bijection of each operand that is not a constant.
fn is_invertible(graph: &Graph, term: Term) -> bool {
    match graph[term].op {
        Op::Mul => graph.value(graph[term].args[1]).is_some_and(|factor| factor.bit(0)),
        op => matches!(op, Op::Add | Op::Xor | Op::Neg | Op::Not),
    }
}

/// The value of the first term of a path of operands, given that of the last.
fn undo(graph: &mut Graph, path: &[Term], mut value: Term) -> Option<Term> {
    for link in path.windows(2).rev() {
        let node = graph[link[1]];
        let other = node.args[usize::from(node.args[0] == link[0])];
        value = match node.op {
            Op::Eq => other,
            Op::Add => graph.sub(value, other),
            Op::Xor => graph.make(Op::Xor, &[value, other]),
            Op::Mul => {
                let factor =
                    graph.constant(inverse(graph.value(other)?, node.width()), node.width());
                graph.make(Op::Mul, &[value, factor])
            }
            op => graph.make(op, &[value]),
        };
    }
    Some(value)
}
