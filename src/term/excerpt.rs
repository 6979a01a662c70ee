//! Some terms of a large graph as a problem of their own. The cost is that of the copy alone.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::problem::Problem;
use super::{Graph, Op, Term};

/// What becomes of a term that is no constant.
pub(crate) enum Cut<'a> {
    /// It is copied, and so its operands are needed.
    Inside,
    /// A variable stands for it.
    Free,
    Fixed(&'a BigUint),
}

#[derive(Debug, Default)]
pub(crate) struct Excerpt {
    /// Its constraints are the copies of the roots.
    pub problem: Problem,
    /// The term that each variable stands for.
    pub variables: Vec<Term>,
    pub copies: FxHashMap<Term, Term>,
}

impl Excerpt {
    pub fn new<'a>(graph: &Graph, roots: &[Term], cut: impl Fn(Term) -> Cut<'a>) -> Excerpt {
        let mut excerpt = Excerpt::default();
        let (mut terms, mut pending) = (Vec::new(), roots.to_vec());
        while let Some(term) = pending.pop() {
            if excerpt.copies.insert(term, term).is_none() {
                terms.push(term);
                if graph.value(term).is_none() && matches!(cut(term), Cut::Inside) {
                    pending.extend(graph[term].operands());
                }
            }
        }
        terms.sort_unstable();
        let Excerpt { problem, variables, copies } = &mut excerpt;
        for term in terms {
            let node = graph[term];
            let copy = match (node.op, cut(term)) {
                (Op::Const(_), _) => problem.graph.import(graph, node),
                (_, Cut::Fixed(value)) => problem.graph.constant(value.clone(), node.width()),
                (Op::Var(_), _) | (_, Cut::Free) => {
                    variables.push(term);
                    problem.widths.push(node.width());
                    problem.graph.variable(variables.len() - 1, node.width())
                }
                (_, Cut::Inside) => {
                    problem.graph.import(graph, node.map(|operand| copies[&operand]))
                }
            };
            copies.insert(term, copy);
        }
        problem.constraints = roots.iter().map(|root| copies[root]).collect();
        excerpt
    }
}
