//! Independent parts: groups of constraints that share no variable.

use super::problem::Problem;
use super::{Graph, Node, Op, Term};
use crate::algebra::union_find::UnionFind;

/// A problem of its own, with the index that each of its variables has in the whole.
#[derive(Clone, Debug, Default)]
pub(crate) struct Part {
    pub problem: Problem,
    pub variables: Vec<usize>,
}

impl Problem {
    /// The parts, smallest first. A variable that no constraint mentions is in none.
    pub fn parts(&self) -> Vec<Part> {
        let graph = &self.graph;
        let cone = graph.cone(self.constraints.iter().copied());
        let is_open = |term: &Term| graph.value(*term).is_none();
        let mut classes = UnionFind::default();
        for &term in &cone {
            for operand in graph[term].operands().iter().filter(|operand| is_open(operand)) {
                classes.join(operand.index(), term.index());
            }
        }
        let mut sizes = vec![0; graph.len()];
        cone.iter().for_each(|term| sizes[classes.root(term.index())] += 1);
        let mut parts: Vec<Part> = Vec::new();
        let mut numbers = vec![usize::MAX; graph.len()];
        let mut number = |parts: &mut Vec<Part>, term: Term| {
            let root = classes.root(term.index());
            let number = &mut numbers[root];
            if *number == usize::MAX {
                *number = parts.len();
                let graph = Graph::with_capacity(sizes[root] * 3 / 2);
                parts.push(Part {
                    problem: Problem { graph, ..Problem::default() },
                    variables: Vec::new(),
                });
            }
            *number
        };
        let mut copies = vec![Term::default(); graph.len()];
        let index = |&term: &Term| {
            if let Op::Var(index) = graph[term].op { Some((index, term)) } else { None }
        };
        let mut variables: Vec<(u32, Term)> = cone.iter().filter_map(index).collect();
        variables.sort_unstable();
        for (index, term) in variables {
            let at = number(&mut parts, term);
            let Part { problem, variables } = &mut parts[at];
            copies[term.index()] = problem.graph.variable(variables.len(), graph.width(term));
            problem.widths.push(graph.width(term));
            variables.push(index as usize);
        }
        let copy = |part: &mut Problem, copies: &[Term], term: Term| match is_open(&term) {
            true => copies[term.index()],
            false => part.graph.import(graph, graph[term]),
        };
        for &term in cone.iter().filter(|&&term| !graph[term].operands().is_empty()) {
            let at = number(&mut parts, term);
            let part = &mut parts[at].problem;
            let node: Node = graph[term].map(|operand| copy(part, &copies, operand));
            copies[term.index()] = part.graph.import(graph, node);
        }
        for &constraint in &self.constraints {
            let at = number(&mut parts, constraint);
            let constraint = copy(&mut parts[at].problem, &copies, constraint);
            parts[at].problem.constraints.push(constraint);
        }
        parts.sort_by_key(|part| part.problem.graph.len());
        parts
    }
}
