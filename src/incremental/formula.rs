//! The constraints that a stack of assertions comes to, with the lemmas found so far, and a point
//! that is moved until it solves them.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::error::{Error, Result};
use crate::repair::mend;
use crate::repair::valuation::{self, Valuation, WORK_PER_VALUE};
use crate::sat::lazy::{LazySat, Step};
use crate::statistics::Counter;
use crate::system::System;
use crate::term::excerpt::{Cut, Excerpt};
use crate::term::{Graph, Op, Point, Term};
use crate::theory::axioms::Axiom;
use crate::theory::candidate::Candidate;
use crate::theory::cells::FINITE_SORT;
use crate::theory::lowering::{self, Lowering};
use crate::theory::model::Interpretation;

/// The work of making a lemma.
const WORK_PER_LEMMA: u64 = 1000;
/// A read or an application that clashes with one other is likely to clash with the next. So each
/// time, it is compared with this many times as many.
const RIVALS_GROWTH: usize = 4;

#[derive(Debug)]
pub(super) struct Formula {
    pub lowering: Lowering,
    pub point: Valuation,
    /// The placeholders below the constraints.
    placeholders: Vec<Term>,
    /// The positions of the constraints that are lemmas, and so hold under any assertions.
    pub lemmas: Vec<usize>,
    /// How many rivals each read or application has been compared with.
    rivals: FxHashMap<Term, usize>,
    /// The variables that have changed since this list was last emptied.
    pub moved: Vec<Term>,
}

/// A state to which a [`Formula`] can return.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub lowering: lowering::Mark,
    pub point: valuation::Mark,
    placeholders: usize,
}

/// What the arrays and functions say to a solution of the constraints.
pub(super) enum Review {
    Accepted(Interpretation),
    /// There are new lemmas.
    Refined,
}

impl Formula {
    pub fn new() -> Formula {
        let (point, placeholders, lemmas, rivals, moved) = Default::default();
        Formula { lowering: Lowering::new(), point, placeholders, lemmas, rivals, moved }
    }

    pub fn graph(&self) -> &Graph {
        self.lowering.graph()
    }

    pub fn value(&self, term: Term) -> &BigUint {
        self.graph().value(term).unwrap_or(self.point.value(term))
    }

    pub fn mark(&self) -> Mark {
        Mark {
            lowering: self.lowering.mark(),
            point: self.point.mark(),
            placeholders: self.placeholders.len(),
        }
    }

    pub fn restore(&mut self, mark: Mark) {
        self.point.restore(self.lowering.graph(), mark.point);
        self.lowering.restore(mark.lowering);
        self.placeholders.truncate(mark.placeholders);
        self.lemmas
            .truncate(self.lemmas.partition_point(|&position| position < mark.point.constraints));
    }

    pub fn assert(
        &mut self,
        system: &System,
        assertions: &[Term],
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        for constraint in self.lowering.assert(system, assertions, budget)? {
            budget.spend(WORK_PER_VALUE)?;
            self.require(constraint);
        }
        Ok(())
    }

    /// Whether a constraint is the constant false.
    pub fn is_false(&self) -> bool {
        self.point.is_required(self.lowering.falsehood)
    }

    /// All constraints as one problem.
    pub fn excerpt(&self) -> Excerpt {
        Excerpt::new(self.graph(), &self.point.constraints, |_| Cut::Inside)
    }

    /// Gives new values to some variables.
    pub fn assign(&mut self, variables: &[Term], values: Point, budget: &mut Budget) {
        let changes = variables.iter().copied().zip(values);
        budget.charge(WORK_PER_VALUE * self.point.assign(self.lowering.graph(), changes));
        self.note_moves();
    }

    /// Mends the constraints that one variable can.
    pub fn mend(&mut self, budget: &mut Budget) {
        self.moved.extend(mend(self.lowering.graph(), &mut self.point, budget));
    }

    /// Calls the SAT solver once, and moves to its model.
    pub fn step(
        &mut self,
        lazy: &mut LazySat,
        assumptions: &[i32],
        work: u64,
        budget: &mut Budget,
    ) -> Result<Step> {
        let step = lazy.step(self.lowering.graph(), &mut self.point, assumptions, work, budget);
        self.note_moves();
        step
    }

    fn note_moves(&mut self) {
        let graph = self.lowering.graph();
        self.moved
            .extend(self.point.changed().filter(|&term| matches!(graph[term].op, Op::Var(_))));
    }

    /// Holds the point, at which no constraint fails, against the axioms.
    pub fn review(&mut self, system: &System, budget: &mut Budget) -> Result<Review> {
        let (sorts, word) = (&system.theory.sorts, |term| self.value(term));
        let candidate = Candidate::new(&self.lowering, sorts, &self.placeholders, &word, budget)?;
        if candidate.broken.is_empty() {
            return Ok(Review::Accepted(candidate.interpretation(system)));
        }
        let (mut axioms, needs_spare_element) = (candidate.broken, candidate.needs_spare_element);
        self.add_rivals(&mut axioms);
        let known = self.lemmas.len();
        for axiom in axioms {
            budget.spend(WORK_PER_LEMMA)?;
            let (lemma, position) =
                (self.lowering.lemma(sorts, axiom), self.point.constraints.len());
            if self.graph().value(lemma).is_none_or(|value| !value.bit(0)) && self.require(lemma) {
                self.lemmas.push(position);
            }
        }
        budget.control.count(Counter::TheoryLemmas, self.lemmas.len() - known);
        budget.control.count(Counter::LemmaRounds, 1);
        match self.lemmas.len() > known {
            true => Ok(Review::Refined),
            false if needs_spare_element => Err(Error::Unknown(FINITE_SORT)),
            false => Err(Error::Internal("a model of arrays or functions breaks a known lemma")),
        }
    }

    /// Adds congruences that no model has broken yet, for the terms that keep breaking others.
    fn add_rivals(&mut self, axioms: &mut Vec<Axiom>) {
        let mut by_head: FxHashMap<_, Vec<Term>> = FxHashMap::default();
        for &term in &self.placeholders {
            // A needless equation of arrays would draw lemmas of its own.
            if let Some(head) =
                self.lowering.head(term).filter(|_| !self.lowering.compares_arrays(term))
            {
                by_head.entry(head).or_default().push(term);
            }
        }
        for position in 0..axioms.len() {
            let Axiom::Congruence(_, term) = axioms[position] else { continue };
            let Some(all) = self.lowering.head(term).and_then(|head| by_head.get(&head)) else {
                continue;
            };
            let count = self.rivals.entry(term).or_default();
            let others = all.iter().filter(|&&other| other != term).take(*count);
            axioms.extend(others.map(|&other| Axiom::Congruence(other, term)));
            *count = ((*count).max(1) * RIVALS_GROWTH).min(all.len());
        }
    }

    /// Adds a constraint, with the operands of its placeholders. Returns whether it is new.
    fn require(&mut self, constraint: Term) -> bool {
        let (graph, none) = (self.lowering.graph(), FxHashMap::default());
        let mut seen = self.point.terms.len();
        self.point.include(graph, constraint, &none);
        while let Some(&term) = self.point.terms.get(seen) {
            seen += 1;
            if let (Op::Var(_), Some(item)) = (graph[term].op, self.lowering.item(term)) {
                self.placeholders.push(term);
                item.operands.iter().for_each(|&operand| self.point.include(graph, operand, &none));
            }
        }
        self.point.require(constraint)
    }
}
