//! The terms below a stack of constraints, with their values at one point.
//!
//! When a variable changes, only the terms above it are evaluated again, and only as far as their
//! values change. So it is always known which constraints fail.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::term::{Graph, Natural, Op, Term, apply};

/// The work of evaluating a term in big numbers.
pub(crate) const WORK_PER_VALUE: u64 = 40;

#[derive(Debug, Default)]
pub(crate) struct Valuation<N = BigUint> {
    /// By term.
    slots: Vec<Slot>,
    values: Vec<N>,
    zero: N,
    /// Each comes after those that it rests on. Constants are left out unless they are roots.
    pub terms: Vec<Term>,
    pub constraints: Vec<Term>,
    /// The places of the constraints that fail.
    failing: BTreeSet<u32>,
    /// The places of the terms that must be evaluated again.
    stale: BinaryHeap<Reverse<u32>>,
    /// The terms that the last assignment changed, with their old values.
    trail: Vec<(Term, N)>,
}

#[derive(Debug, Default)]
struct Slot {
    /// Its position in `terms`, if it is there. A variable keeps its value while it is not.
    place: Option<u32>,
    /// The terms that rest on it, oldest first.
    users: SmallVec<[Term; 4]>,
    /// The term whose value a defined variable has.
    definition: Option<Term>,
    is_required: bool,
    is_stale: bool,
}

/// A state to which a [`Valuation`] can return.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub terms: usize,
    pub constraints: usize,
}

impl<N: Natural> Valuation<N> {
    /// These constraints at the point where every variable is 0.
    pub fn of(graph: &Graph, constraints: &[Term]) -> Self {
        let mut valuation = Valuation::default();
        for &constraint in constraints {
            valuation.include(graph, constraint, &FxHashMap::default());
            valuation.require(constraint);
        }
        valuation
    }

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
        self.cover(graph);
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
            self.values[term.index()] = self.evaluate(graph, term);
            self.slots[term.index()].place = Some(self.terms.len() as u32);
            self.terms.push(term);
        }
    }

    /// Makes an included term a constraint, and returns whether that is news.
    pub fn require(&mut self, term: Term) -> bool {
        if std::mem::replace(&mut self.slots[term.index()].is_required, true) {
            return false;
        }
        self.constraints.push(term);
        self.judge(term);
        true
    }

    /// Gives new values to some variables, and returns how many terms were evaluated again.
    pub fn assign(&mut self, graph: &Graph, changes: impl IntoIterator<Item = (Term, N)>) -> u64 {
        self.cover(graph);
        self.trail.clear();
        changes.into_iter().for_each(|(variable, value)| self.set(variable, value));
        let mut count = 0;
        while let Some(Reverse(place)) = self.stale.pop() {
            let term = self.terms[place as usize];
            self.slots[term.index()].is_stale = false;
            self.set(term, self.evaluate(graph, term));
            count += 1;
        }
        count
    }

    /// The terms that the last assignment changed.
    pub fn changed(&self) -> impl Iterator<Item = Term> {
        self.trail.iter().map(|entry| entry.0)
    }

    /// Takes the last assignment back.
    pub fn undo(&mut self) {
        while let Some((term, value)) = self.trail.pop() {
            self.values[term.index()] = value;
            self.judge(term);
        }
    }

    /// The value of a constant, a variable or an included term.
    pub fn value(&self, term: Term) -> &N {
        self.values.get(term.index()).unwrap_or(&self.zero)
    }

    pub fn operands(&self, graph: &Graph, term: Term) -> [&N; 3] {
        graph[term].args.map(|operand| self.value(operand))
    }

    /// The values of so many variables.
    pub fn point(&self, graph: &Graph, variables: usize) -> Vec<BigUint> {
        let mut point = vec![BigUint::ZERO; variables];
        for &term in &self.terms {
            if let Op::Var(index) = graph[term].op {
                point[index as usize] = self.value(term).to_big();
            }
        }
        point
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

    /// Makes room for the terms that the graph has gained.
    fn cover(&mut self, graph: &Graph) {
        for term in (self.slots.len()..graph.len()).map(Term::at) {
            self.slots.push(Slot::default());
            self.values
                .push(graph.value(term).map_or_else(N::default, |v| N::from_big(v).into_owned()));
        }
    }

    fn set(&mut self, term: Term, value: N) {
        if self.values[term.index()] == value {
            return;
        }
        self.trail.push((term, std::mem::replace(&mut self.values[term.index()], value)));
        self.judge(term);
        for at in 0..self.users(term).len() {
            let user = self.users(term)[at];
            let slot = &mut self.slots[user.index()];
            if !std::mem::replace(&mut slot.is_stale, true) {
                self.stale.extend(slot.place.map(Reverse));
            }
        }
    }

    /// The terms other than constants that a term's value is made from.
    fn sources(&self, graph: &Graph, term: Term) -> SmallVec<[Term; 3]> {
        let sources = graph[term].operands().iter().chain(&self.slots[term.index()].definition);
        sources.copied().filter(|&source| graph.value(source).is_none()).collect()
    }

    fn evaluate(&self, graph: &Graph, term: Term) -> N {
        match graph[term].operands() {
            [] => self.value(self.slots[term.index()].definition.unwrap_or(term)).clone(),
            _ => apply(graph, &graph[term], self.operands(graph, term)),
        }
    }

    fn judge(&mut self, term: Term) {
        if let Slot { place: Some(place), is_required: true, .. } = self.slots[term.index()] {
            match self.value(term).is_zero() {
                true => self.failing.insert(place),
                false => self.failing.remove(&place),
            };
        }
    }
}
