//! Checks a model of arrays and functions at a cost that follows what has changed.
//!
//! It serves while arrays are only read, and functions only take and give words. A read or an
//! application is then a variable, but that those with equal arguments must agree. So it keeps the
//! values of the script's own terms, and a table of the values at each list of arguments. If every
//! assertion holds and no cell of the table has two values, that is a model, wherever the values
//! came from. If not, the caller reviews the point in full.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::Frame;
use super::formula::Formula;
use crate::repair::valuation::{self, Valuation};
use crate::system::System;
use crate::term::placeholders::{Form, Item};
use crate::term::smt_sort::SmtSort;
use crate::term::{Op, Term};
use crate::theory::model::Interpretation;
use crate::theory::values::Value;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    Array(Term),
    Function(u32),
}

/// An array or a function, and the values of its arguments.
type Cell = (Head, Vec<BigUint>);

#[derive(Default)]
pub(super) struct Applications {
    values: Valuation,
    /// The state before each frame that it has seen.
    marks: Vec<Mark>,
    /// The reads and applications, oldest first.
    terms: Vec<Term>,
    /// Where each stands in the table, and with which value.
    entries: FxHashMap<Term, (Cell, BigUint)>,
    /// For each cell, how many of them have each value.
    table: FxHashMap<Cell, FxHashMap<BigUint, usize>>,
    /// The values in the table beyond the first of each cell.
    clashes: usize,
    /// For a term, those of them that it is an argument of.
    users: FxHashMap<Term, Vec<Term>>,
    /// For a variable of the formula, the script's terms that take its value; and those variables.
    followers: FxHashMap<Term, Vec<Term>>,
    followed: Vec<Term>,
}

#[derive(Clone, Copy)]
struct Mark {
    values: valuation::Mark,
    terms: usize,
    followed: usize,
}

impl Applications {
    /// Takes in the frames that are new. Returns whether they are all of the kind that it serves.
    pub fn catch_up(&mut self, system: &System, formula: &Formula, frames: &[Frame]) -> bool {
        let (graph, lowering) = (&system.graph, &formula.lowering);
        while let Some(frame) = frames.get(self.marks.len()) {
            let (terms, followed) = (self.terms.len(), self.followed.len());
            self.marks.push(Mark { values: self.values.mark(), terms, followed });
            let start = frame.formula.lowering;
            let end =
                frames.get(self.marks.len()).map_or(lowering.mark(), |next| next.formula.lowering);
            let applications = &lowering.applications[start.applications..end.applications];
            for &(term, variable) in
                lowering.leaves[start.leaves..end.leaves].iter().chain(applications)
            {
                self.followers.entry(variable).or_default().push(term);
                self.followed.push(variable);
                self.values.assign(graph, [(term, formula.value(variable).clone())]);
            }
            let mut seen = self.values.terms.len();
            for &assertion in &frame.terms {
                self.values.include(graph, assertion, &lowering.definitions);
                self.values.require(assertion);
            }
            while let Some(&term) = self.values.terms.get(seen) {
                seen += 1;
                if system.theory.item(graph, term).is_none() {
                    continue;
                }
                let Some((_, arguments)) = view(system, term) else { return false };
                for &argument in arguments {
                    self.values.include(graph, argument, &lowering.definitions);
                    self.users.entry(argument).or_default().push(term);
                }
                self.terms.push(term);
                self.enter(system, term);
            }
        }
        true
    }

    /// Keeps at most so many frames.
    pub fn truncate(&mut self, system: &System, frames: usize) {
        let Some(&mark) = self.marks.get(frames) else { return };
        self.marks.truncate(frames);
        for term in self.terms.split_off(mark.terms) {
            self.leave(term);
            for argument in view(system, term).map_or(&[][..], |view| view.1) {
                self.users.get_mut(argument).and_then(Vec::pop);
            }
        }
        for variable in self.followed.drain(mark.followed..) {
            self.followers.get_mut(&variable).and_then(Vec::pop);
        }
        self.values.restore(&system.graph, mark.values);
    }

    /// Follows the variables of the formula that have moved.
    pub fn follow(&mut self, system: &System, formula: &Formula) {
        if self.marks.is_empty() {
            return;
        }
        let mut changes = Vec::new();
        for variable in &formula.moved {
            let terms = self.followers.get(variable).into_iter().flatten();
            changes.extend(terms.map(|&term| (term, formula.value(*variable).clone())));
        }
        self.values.assign(&system.graph, changes);
        let mut stale = Vec::new();
        for term in self.values.changed() {
            stale.extend(self.entries.contains_key(&term).then_some(term));
            stale.extend(self.users.get(&term).into_iter().flatten());
        }
        for term in stale {
            self.leave(term);
            self.enter(system, term);
        }
    }

    pub fn is_model(&self) -> bool {
        self.clashes == 0 && self.values.failing().len() == 0
    }

    /// The model, with the values of all declared words that occur.
    pub fn interpretation(&self, system: &System) -> Interpretation {
        let (System { graph, theory, .. }, mut model) = (system, Interpretation::default());
        for &term in &self.values.terms {
            if matches!(graph[term].op, Op::Var(_)) && theory.item(graph, term).is_none() {
                model.known.insert(term, Value::Word(self.values.value(term).clone()));
            }
        }
        let mut arrays: BTreeMap<Term, BTreeMap<BigUint, Value>> = BTreeMap::new();
        for ((head, arguments), value) in self.entries.values() {
            let value = Value::Word(value.clone());
            match *head {
                Head::Array(array) => {
                    arrays.entry(array).or_default().insert(arguments[0].clone(), value);
                }
                Head::Function(number) => {
                    let arguments = arguments.iter().cloned().map(Value::Word).collect();
                    model.functions.entry(number).or_default().insert(arguments, value);
                }
            }
        }
        for (array, entries) in arrays {
            let table = model.arrays.table(entries, Value::Word(BigUint::ZERO));
            model.known.insert(array, table);
        }
        model
    }

    fn enter(&mut self, system: &System, term: Term) {
        let Some((head, arguments)) = view(system, term) else { return };
        let arguments = arguments.iter().map(|&argument| self.values.value(argument).clone());
        let (cell, value) =
            ((head, arguments.collect::<Vec<_>>()), self.values.value(term).clone());
        let values = self.table.entry(cell.clone()).or_default();
        self.clashes += usize::from(!values.is_empty() && !values.contains_key(&value));
        *values.entry(value.clone()).or_default() += 1;
        self.entries.insert(term, (cell, value));
    }

    fn leave(&mut self, term: Term) {
        let Some((cell, value)) = self.entries.remove(&term) else { return };
        let Some(values) = self.table.get_mut(&cell) else { return };
        if let Some(count @ 2..) = values.get_mut(&value) {
            *count -= 1;
        } else if values.len() == 1 {
            self.table.remove(&cell);
        } else {
            values.remove(&value);
            self.clashes -= 1;
        }
    }
}

/// The head and the arguments of a read from a declared array or of an application, if all are words.
fn view(System { graph, theory, .. }: &System, term: Term) -> Option<(Head, &[Term])> {
    let Item { form, operands, sort } = theory.item(graph, term)?;
    let is_word = |sort: SmtSort| matches!(sort, SmtSort::Bool | SmtSort::Word(_));
    let is_declared = |array: Term| {
        let item = theory.item(graph, array);
        item.is_some_and(|item| matches!(item.form, Form::Symbol(_)) && item.operands.is_empty())
    };
    let (head, arguments) = match (*form, &operands[..]) {
        (Form::Select, &[array, _]) if is_declared(array) => (Head::Array(array), &operands[1..]),
        (Form::Symbol(number), [_, ..]) => (Head::Function(number), &operands[..]),
        _ => return None,
    };
    let takes_words = arguments
        .iter()
        .all(|&argument| theory.item(graph, argument).is_none_or(|item| is_word(item.sort)));
    (is_word(*sort) && takes_words).then_some((head, arguments))
}
