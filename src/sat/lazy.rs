//! The lazy SAT loop: solve a circuit that leaves some terms out, and build what its model needs.
//!
//! A product or a quotient that a model gets wrong gains a few cheap lemmas, and if it is wrong
//! again, its circuit. Many never need that.

use rustc_hash::FxHashSet;

use super::embedded::{self, Outcome, Query, WORK_PER_CONFLICT, conflicts_within};
use super::gates::Gates;
use crate::analysis::features::is_nonlinear;
use crate::analysis::gates::LOADING_WORK;
use crate::budget::Budget;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::repair::valuation::{Valuation, WORK_PER_VALUE};
use crate::statistics::Counter;
use crate::term::{Graph, Op, Term};

/// Building cannot pause, so this much for each estimated gate is paid first, and other methods
/// catch up. The estimate can be a few times too high.
const ADVANCE_PER_GATE: u64 = LOADING_WORK / 4;
const LEAST_PAYMENT: u64 = 100_000;
/// What each of the solver's variables adds to a call.
pub(crate) const WORK_PER_VARIABLE: u64 = 30;

pub(crate) struct LazySat {
    pub gates: Gates,
    /// The terms that have their lemmas.
    refined: FxHashSet<Term>,
    /// How many models have got some term wrong.
    pub wrong_models: u32,
    /// What has been paid for gates that are yet to be built.
    pub advance: u64,
}

/// How one call of the solver ended.
pub(crate) enum Step {
    Refuted,
    /// The point is now the solver's model. If a constraint fails there, the circuit has grown.
    Moved,
    OutOfWork,
}

impl LazySat {
    /// `None` if this build has no solver that can be stopped and resumed.
    pub fn new(control: &Control) -> Result<Option<LazySat>> {
        let gates = embedded::incremental(control)?.map(|sat| Gates::new(sat, control));
        Ok(gates.map(|gates| LazySat {
            gates,
            refined: FxHashSet::default(),
            wrong_models: 0,
            advance: 0,
        }))
    }

    /// Whether some constraints may be built within so much work. If not, it pays for a later try.
    pub fn affords(
        &mut self,
        graph: &Graph,
        truths: &[Term],
        work: u64,
        budget: &mut Budget,
    ) -> bool {
        self.pay_first(self.gates.estimate(graph, truths, None), work, budget)
    }

    /// The solver's literal for each of some truth values.
    pub fn literals(
        &mut self,
        graph: &Graph,
        truths: &[Term],
        budget: &mut Budget,
    ) -> Result<Vec<i32>> {
        let before = self.gates.count;
        let literals = self.gates.literals(graph, truths, &budget.control)?;
        self.pay_rest(before, budget);
        Ok(literals)
    }

    /// Searches for about so much work. The solver must have the point's constraints.
    pub fn step(
        &mut self,
        graph: &Graph,
        point: &mut Valuation,
        assumptions: &[i32],
        work: u64,
        budget: &mut Budget,
    ) -> Result<Step> {
        let (sat, shown) = (&mut self.gates.sat, self.gates.count as usize);
        let (before, conflicts) = (sat.conflicts(), conflicts_within(work));
        let outcome = sat.solve(Query { assumptions: assumptions.to_vec(), shown, conflicts });
        budget.charge(
            WORK_PER_CONFLICT * (sat.conflicts() - before) + WORK_PER_VARIABLE * shown as u64,
        );
        let wrong = match outcome? {
            Outcome::Sat(assignment) => self.adopt(graph, point, &assignment, budget),
            Outcome::Unsat(_) => return Ok(Step::Refuted),
            Outcome::Undecided => return Ok(Step::OutOfWork),
        };
        if wrong.is_empty() && point.failing().len() > 0 {
            return Err(Error::Internal("the SAT solver's model does not meet the constraints"));
        }
        self.wrong_models = self.wrong_models.saturating_add((!wrong.is_empty()).into());
        let (rough, refined): (Vec<Term>, Vec<Term>) = wrong
            .into_iter()
            .partition(|&term| is_nonlinear(graph, term) && !self.refined.contains(&term));
        let operands =
            rough.iter().map(|&term| self.gates.estimate(graph, graph[term].operands(), None));
        let wholes = refined.iter().map(|&term| self.gates.estimate(graph, &[term], Some(term)));
        if !self.pay_first(operands.chain(wholes).fold(0, u64::saturating_add), work, budget) {
            return Ok(Step::OutOfWork);
        }
        let before = self.gates.count;
        for term in rough {
            self.refined.insert(term);
            self.gates.add_lemmas(graph, term, &budget.control)?;
        }
        for term in refined {
            budget.control.count(Counter::TermsBuiltLate, 1);
            self.gates.complete(graph, term, &budget.control)?;
        }
        self.pay_rest(before, budget);
        Ok(Step::Moved)
    }

    fn pay_first(&mut self, gates: u64, work: u64, budget: &mut Budget) -> bool {
        let owed = ADVANCE_PER_GATE.saturating_mul(gates).saturating_sub(self.advance);
        if owed > work {
            // An engine pays as its turns come. If it is ended first, the rest is nobody's work.
            let paid = if budget.is_metered() { owed.min(work.max(LEAST_PAYMENT)) } else { owed };
            budget.charge(paid);
            self.advance += paid;
        }
        owed <= work
    }

    /// Pays for the gates that have been built since there were so many variables.
    fn pay_rest(&mut self, before: i32, budget: &mut Budget) {
        let work = LOADING_WORK * (self.gates.count - before) as u64;
        budget.charge(work.saturating_sub(self.advance));
        self.advance = self.advance.saturating_sub(work);
    }

    /// Moves the point to the solver's model. Returns the terms that were left out, and that make
    /// a constraint fail because the solver got them wrong.
    fn adopt(
        &self,
        graph: &Graph,
        point: &mut Valuation,
        assignment: &[bool],
        budget: &mut Budget,
    ) -> Vec<Term> {
        let claimed = self.gates.values(assignment);
        let live = self.gates.variables.iter().filter(|&&term| point.place(term).is_some());
        let changes: Vec<_> = live.filter_map(|&term| Some((term, claimed(term)?))).collect();
        budget.charge(WORK_PER_VALUE * point.assign(graph, changes));
        let is_right = |term: Term| claimed(term).is_some_and(|value| value == *point.value(term));
        let (mut pending, mut seen) = (Vec::from_iter(point.failing()), FxHashSet::default());
        let mut wrong = Vec::new();
        while let Some(term) = pending.pop() {
            if is_right(term) || !seen.insert(term) {
                continue;
            }
            let [a, b, c] = graph[term].args;
            match graph[term].op {
                _ if self.gates.left_out.contains(&term) => wrong.push(term),
                Op::Ite if is_right(a) => pending.push(if point.value(a).bit(0) { b } else { c }),
                _ => pending.extend(graph[term].operands()),
            }
        }
        wrong
    }
}
