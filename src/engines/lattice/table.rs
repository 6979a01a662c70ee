//! Where a lattice gives some words only: the few values that those can have, as definitions.
//!
//! A new variable numbers the entries of the table. No two entries are equal, so the solutions
//! stay one to one. The constraints on known variables alone are checked here, and then dropped.

use std::collections::BTreeSet;

use num_bigint::{BigInt, BigUint};

use super::candidates::WORK_PER_OPERATOR;
use super::model::{Model, Reading};
use crate::budget::{Budget, Stop};
use crate::term::{Evaluator, Graph, Normalized, Op, Point, Problem, Term};

/// A value for each known word.
type Entry = Vec<BigUint>;

/// The words that a point of the lattice gives, and the constraints that these settle.
pub(super) struct Known<'a> {
    words: Vec<(Term, &'a Reading)>,
    settled: Vec<Term>,
    open: Vec<Term>,
}

pub(super) struct Table<'a> {
    problem: &'a Problem,
    known: &'a Known<'a>,
    settled: Evaluator<'a>,
    pub entries: BTreeSet<Entry>,
}

impl<'a> Known<'a> {
    /// `None` if the lattice gives no word.
    pub fn of(problem: &Problem, model: &'a Model) -> Option<Self> {
        let (graph, is_determined) = (&problem.graph, model.determined());
        let is_given = |reading: &Reading| reading.unknowns().all(|unknown| is_determined[unknown]);
        let (mut words, mut is_settled) = (Vec::new(), vec![false; graph.len()]);
        for term in graph.cone(problem.constraints.iter().copied()) {
            is_settled[term.index()] = match graph[term].op {
                Op::Var(index) if is_given(&model.readings[index as usize]) => {
                    words.push((term, &model.readings[index as usize]));
                    true
                }
                Op::Var(_) => false,
                _ => graph[term].operands().iter().all(|operand| is_settled[operand.index()]),
            };
        }
        for (term, reading) in &model.opaque {
            if is_given(reading) && !is_settled[term.index()] {
                words.push((*term, reading));
            }
        }
        let (settled, open) = problem.constraints.iter().partition(|term| is_settled[term.index()]);
        (!words.is_empty()).then_some(Known { words, settled, open })
    }
}

impl<'a> Table<'a> {
    pub fn new(problem: &'a Problem, known: &'a Known<'a>) -> Self {
        let settled = Evaluator::new(&problem.graph, &known.settled);
        Table { problem, known, settled, entries: BTreeSet::new() }
    }

    /// Adds the words at these values of the unknowns, and returns them if they are new and
    /// fail no constraint.
    pub fn add(&mut self, values: &[BigInt], budget: &mut Budget) -> Result<Option<Entry>, Stop> {
        budget
            .spend(WORK_PER_OPERATOR * (self.settled.size() + self.problem.widths.len()) as u64)?;
        let entry: Vec<BigUint> =
            self.known.words.iter().map(|word| word.1.value(values)).collect();
        let mut point: Point = vec![BigUint::ZERO; self.problem.widths.len()];
        for (&(term, _), value) in self.known.words.iter().zip(&entry) {
            if let Op::Var(index) = self.problem.graph[term].op {
                point[index as usize] = value.clone();
            }
        }
        Ok((self.settled.holds(&point) && self.entries.insert(entry.clone())).then_some(entry))
    }

    /// The problem in which the known words take the values of one of these entries.
    pub fn reduced(&self, entries: &[&Entry]) -> Normalized {
        let mut form = Normalized::identity(self.problem.clone());
        let Problem { graph, widths, constraints } = &mut form.problem;
        constraints.clear();
        let bits = entries.len().next_power_of_two().ilog2();
        let mut selectors = Vec::new();
        if bits > 0 {
            let number = graph.variable(widths.len(), bits);
            widths.push(bits);
            let last = graph.constant(entries.len() - 1, bits);
            let is_past = graph.make(Op::Ult, &[last, number]);
            constraints.push(graph.not(is_past));
            selectors.extend((0..bits).map(|bit| graph.extract(number, bit, 1)));
        }
        for (column, &(term, _)) in self.known.words.iter().enumerate() {
            let width = graph.width(term);
            let values = entries.iter().map(|entry| graph.constant(entry[column].clone(), width));
            let values = values.collect();
            let value = select(graph, values, &selectors);
            constraints.push(graph.make(Op::Eq, &[term, value]));
        }
        constraints.extend(&self.known.open);
        form
    }
}

/// The value whose number the selectors spell, lowest bit first.
fn select(graph: &mut Graph, mut values: Vec<Term>, selectors: &[Term]) -> Term {
    for &selector in selectors {
        let choose =
            |pair: &[Term]| graph.make(Op::Ite, &[selector, pair[pair.len() - 1], pair[0]]);
        values = values.chunks(2).map(choose).collect();
    }
    values[0]
}
