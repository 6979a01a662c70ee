//! The value of each term at the current point, and the constraints that fail there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use num_bigint::BigUint;

use super::domain::Domain;
use crate::term::{Graph, Op, Point, Problem, Term, apply};

pub(super) struct State<'a> {
    pub graph: &'a Graph,
    variables: usize,
    values: Vec<u128>,
    users: Vec<Vec<Term>>,
    /// The weight of each term, which is 0 unless it is a constraint.
    weights: Vec<u64>,
    /// The constraints that fail, and some that no longer do.
    suspects: Vec<Term>,
    is_suspect: Vec<bool>,
    /// The weight of those that fail.
    cost: u64,
    /// The terms that the last assignment changed, with their old values.
    trail: Vec<(Term, u128)>,
    stale: BinaryHeap<Reverse<Term>>,
    is_stale: Vec<bool>,
}

impl<'a> State<'a> {
    /// The point at which each variable is least.
    pub fn new(problem: &'a Problem, domains: &[Domain]) -> Self {
        let (graph, terms) = (&problem.graph, problem.graph.len());
        let mut state = State {
            graph,
            variables: problem.widths.len(),
            values: domains.iter().map(|domain| domain.least).collect(),
            users: vec![Vec::new(); terms],
            weights: vec![0; terms],
            suspects: problem.constraints.clone(),
            is_suspect: vec![false; terms],
            cost: 0,
            trail: Vec::new(),
            stale: BinaryHeap::new(),
            is_stale: vec![false; terms],
        };
        for term in graph.cone(problem.constraints.iter().copied()) {
            graph[term]
                .operands()
                .iter()
                .for_each(|operand| state.users[operand.index()].push(term));
            state.values[term.index()] = state.evaluate(term);
        }
        for constraint in problem.constraints.iter().map(|constraint| constraint.index()) {
            state.cost +=
                u64::from(state.values[constraint] == 0 && state.weights[constraint] == 0);
            (state.weights[constraint], state.is_suspect[constraint]) = (1, true);
        }
        state
    }

    pub fn value(&self, term: Term) -> u128 {
        self.values[term.index()]
    }

    pub fn cost(&self) -> u64 {
        self.cost
    }

    pub fn any_failing(&mut self, random: &mut fastrand::Rng) -> Option<Term> {
        while !self.suspects.is_empty() {
            let at = random.usize(..self.suspects.len());
            if self.value(self.suspects[at]) == 0 {
                return Some(self.suspects[at]);
            }
            self.is_suspect[self.suspects.swap_remove(at).index()] = false;
        }
        None
    }

    /// Adds to the weight of a constraint.
    pub fn stress(&mut self, constraint: Term) {
        self.weights[constraint.index()] += 1;
        self.cost += u64::from(self.value(constraint) == 0);
    }

    /// Changes a variable, and returns how many terms were evaluated again.
    pub fn assign(&mut self, variable: Term, value: u128) -> u64 {
        self.trail.clear();
        let (mut term, mut value, mut count) = (variable, value, 1);
        loop {
            if value != self.value(term) {
                self.trail.push((term, self.value(term)));
                self.set(term, value);
                for &user in &self.users[term.index()] {
                    if !std::mem::replace(&mut self.is_stale[user.index()], true) {
                        self.stale.push(Reverse(user));
                    }
                }
            }
            let Some(Reverse(next)) = self.stale.pop() else { return count };
            self.is_stale[next.index()] = false;
            (term, value, count) = (next, self.evaluate(next), count + 1);
        }
    }

    /// Takes the last assignment back.
    pub fn undo(&mut self) {
        while let Some((term, value)) = self.trail.pop() {
            self.set(term, value);
        }
    }

    pub fn point(&self) -> Point {
        let mut point = vec![BigUint::ZERO; self.variables];
        for term in (0..self.graph.len()).map(Term::at) {
            if let Op::Var(index) = self.graph[term].op {
                point[index as usize] = self.value(term).into();
            }
        }
        point
    }

    /// Gives a term another value than it has.
    fn set(&mut self, term: Term, value: u128) {
        self.values[term.index()] = value;
        let weight = self.weights[term.index()];
        if value != 0 {
            self.cost -= weight;
        } else if weight > 0 {
            self.cost += weight;
            if !std::mem::replace(&mut self.is_suspect[term.index()], true) {
                self.suspects.push(term);
            }
        }
    }

    fn evaluate(&self, term: Term) -> u128 {
        let node = &self.graph[term];
        match node.operands() {
            [] => self.value(term),
            _ => apply(self.graph, node, node.args.map(|operand| &self.values[operand.index()])),
        }
    }
}
