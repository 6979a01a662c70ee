//! The terms below a stack of constraints, with their values at one point.
//!
//! When a variable changes, only the terms above it are evaluated again, and only as far as their
//! values change. So it is always known which constraints fail.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::term::{Graph, Op, Term, apply};

#[derive(Debug, Default)]
pub(super) struct Cone {
    /// By term.
    slots: Vec<Slot>,
    /// Each comes after those that it rests on. Constants are left out unless they are roots.
    pub terms: Vec<Term>,
    pub constraints: Vec<Term>,
    /// The places of the constraints that fail.
    failing: BTreeSet<u32>,
    /// The places of the terms that must be evaluated again.
    stale: BTreeSet<u32>,
}

#[derive(Debug, Default)]
struct Slot {
    /// Its position in `terms`, if it is there.
    place: Option<u32>,
    /// A variable keeps its value while it is out of the cone.
    value: BigUint,
    /// The terms that rest on it, oldest first.
    users: SmallVec<[Term; 4]>,
    /// The term whose value a defined variable has.
    definition: Option<Term>,
    is_required: bool,
}

/// A state to which a [`Cone`] can return.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub terms: usize,
    pub constraints: usize,
}

impl Cone {
    pub fn mark(&self) -> Mark {
        Mark { terms: self.terms.len(), constraints: self.constraints.len() }
    }

    pub fn restore(&mut self, graph: &Graph, mark: Mark) {
        for constraint in self.constraints.drain(mark.constraints..) {
            let slot = &mut self.slots[constraint.index()];
            slot.is_required = false;
            slot.place.inspect(|place| _ = self.failing.remove(place));
        }
        for term in self.terms.split_off(mark.terms) {
            for source in self.sources(graph, term) {
                self.slots[source.index()].users.pop();
            }
            let slot = &mut self.slots[term.index()];
            (slot.place, slot.definition) = (None, None);
        }
    }

    /// Adds a term and those below it. A variable among `definitions` follows its definition.
    pub fn include(&mut self, graph: &Graph, root: Term, definitions: &FxHashMap<Term, Term>) {
        self.slots.resize_with(graph.len(), Slot::default);
        let mut path = vec![root];
        while let Some(&term) = path.last() {
            if self.place(term).is_some() {
                path.pop();
                continue;
            }
            if matches!(graph[term].op, Op::Var(_)) {
                self.slots[term.index()].definition = definitions.get(&term).copied();
            }
            let sources = self.sources(graph, term);
            if let Some(&next) = sources.iter().find(|&&source| self.place(source).is_none()) {
                path.push(next);
                continue;
            }
            sources.iter().for_each(|source| self.slots[source.index()].users.push(term));
            self.slots[term.index()].value = self.evaluate(graph, term);
            self.slots[term.index()].place = Some(self.terms.len() as u32);
            self.terms.push(term);
        }
    }

    /// Makes a term of the cone a constraint, and returns whether that is news.
    pub fn require(&mut self, term: Term) -> bool {
        if std::mem::replace(&mut self.slots[term.index()].is_required, true) {
            return false;
        }
        self.constraints.push(term);
        self.judge(term);
        true
    }

    /// Gives a variable a value, and returns whether that is another one. Call
    /// [`Cone::settle`] before anything else.
    pub fn set(&mut self, variable: Term, value: BigUint) -> bool {
        if self.slots.len() <= variable.index() {
            self.slots.resize_with(variable.index() + 1, Slot::default);
        }
        let slot = &mut self.slots[variable.index()];
        if slot.value == value {
            return false;
        }
        slot.value = value;
        self.judge(variable);
        let users = self.slots[variable.index()].users.iter();
        self.stale.extend(users.filter_map(|user| self.slots[user.index()].place));
        true
    }

    /// Brings all values up to date, and returns how many terms that took.
    pub fn settle(&mut self, graph: &Graph) -> u64 {
        let mut count = 0;
        while let Some(place) = self.stale.pop_first() {
            let term = self.terms[place as usize];
            self.set(term, self.evaluate(graph, term));
            count += 1;
        }
        count
    }

    /// The value of a constant, a variable or a term of the cone.
    pub fn value<'a>(&'a self, graph: &'a Graph, term: Term) -> &'a BigUint {
        static ZERO: BigUint = BigUint::ZERO;
        graph.value(term).or(self.slots.get(term.index()).map(|slot| &slot.value)).unwrap_or(&ZERO)
    }

    pub fn place(&self, term: Term) -> Option<u32> {
        self.slots.get(term.index())?.place
    }

    pub fn users(&self, term: Term) -> &[Term] {
        &self.slots[term.index()].users
    }

    pub fn is_required(&self, term: Term) -> bool {
        self.slots.get(term.index()).is_some_and(|slot| slot.is_required)
    }

    /// The constraints that fail, newest first.
    pub fn failing(&self) -> impl ExactSizeIterator<Item = Term> + DoubleEndedIterator {
        self.failing.iter().rev().map(|&place| self.terms[place as usize])
    }

    /// The terms other than constants that a term's value is made from.
    fn sources(&self, graph: &Graph, term: Term) -> SmallVec<[Term; 3]> {
        let sources = graph[term].operands().iter().chain(&self.slots[term.index()].definition);
        sources.copied().filter(|&source| graph.value(source).is_none()).collect()
    }

    fn evaluate(&self, graph: &Graph, term: Term) -> BigUint {
        let node = &graph[term];
        match node.operands() {
            [] => self.value(graph, self.slots[term.index()].definition.unwrap_or(term)).clone(),
            _ => apply(graph, node, node.args.map(|operand| self.value(graph, operand))),
        }
    }

    fn judge(&mut self, term: Term) {
        if let Slot { place: Some(place), is_required: true, ref value, .. } =
            self.slots[term.index()]
        {
            if value.bit(0) {
                self.failing.remove(&place)
            } else {
                self.failing.insert(place)
            };
        }
    }
}
