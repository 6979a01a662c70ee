//! Definitions that stand in both branches of a choice.
//!
//! Program traces say `if c then x = a else x = b`. As `x = ite(c, a, b)` that defines `x`, which
//! saves a variable and two comparisons.

use crate::term::{Graph, Op, Term};

/// The most terms of one constraint that are looked at, which also bounds the recursion.
const MOST_TERMS: usize = 200;

/// A truth value as a conjunction.
#[derive(Default)]
struct Conjuncts {
    /// Variables, each with what it equals.
    definitions: Vec<(Term, Term)>,
    others: Vec<Term>,
}

/// The same constraints, with such definitions on their own.
pub(crate) fn lift(graph: &mut Graph, constraints: &[Term]) -> Vec<Term> {
    let mut lifted = Vec::new();
    for &constraint in constraints {
        let mut all = Conjuncts::default();
        if graph[constraint].op == Op::Ite {
            all.add(graph, constraint, &mut { MOST_TERMS });
        }
        match all.definitions.is_empty() {
            true => lifted.push(constraint),
            false => lifted.extend(all.terms(graph)),
        }
    }
    lifted
}

impl Conjuncts {
    fn add(&mut self, graph: &mut Graph, term: Term, room: &mut usize) {
        let [a, b, c] = graph[term].args;
        let is_variable = |term: Term| matches!(graph[term].op, Op::Var(_));
        *room = room.saturating_sub(1);
        match graph[term].op {
            _ if *room == 0 => self.others.push(term),
            Op::And => [a, b].into_iter().for_each(|side| self.add(graph, side, room)),
            Op::Var(_) => self.definitions.push((term, graph.constant(true, 1))),
            Op::Not if is_variable(a) => self.definitions.push((a, graph.constant(false, 1))),
            // Of two variables, the one that was met later is taken to be the result.
            Op::Eq if is_variable(a.max(b)) => self.definitions.push((a.max(b), a.min(b))),
            Op::Eq if is_variable(a.min(b)) => self.definitions.push((a.min(b), a.max(b))),
            Op::Ite => self.add_choice(graph, a, [b, c], room),
            _ => self.others.push(term),
        }
    }

    fn add_choice(
        &mut self,
        graph: &mut Graph,
        condition: Term,
        branches: [Term; 2],
        room: &mut usize,
    ) {
        let [mut then, mut otherwise] = branches.map(|branch| {
            let mut conjuncts = Conjuncts::default();
            conjuncts.add(graph, branch, room);
            conjuncts
        });
        let known = self.definitions.len();
        then.definitions.retain(|&(variable, first)| {
            let Some(at) = otherwise.definitions.iter().position(|other| other.0 == variable)
            else {
                return true;
            };
            let second = otherwise.definitions.remove(at).1;
            self.definitions.push((variable, graph.make(Op::Ite, &[condition, first, second])));
            false
        });
        let [then, otherwise] = match self.definitions.len() > known {
            true => [then, otherwise].map(|rest| rest.conjunction(graph)),
            false => branches,
        };
        self.others.push(graph.make(Op::Ite, &[condition, then, otherwise]));
    }

    fn terms(mut self, graph: &mut Graph) -> Vec<Term> {
        self.others.extend(
            self.definitions
                .iter()
                .map(|&(variable, value)| graph.make(Op::Eq, &[variable, value])),
        );
        self.others
    }

    fn conjunction(self, graph: &mut Graph) -> Term {
        let truth = graph.constant(true, 1);
        self.terms(graph).into_iter().fold(truth, |all, term| graph.make(Op::And, &[all, term]))
    }
}
