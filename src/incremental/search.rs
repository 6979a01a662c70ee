//! The SAT solver that lasts from query to query.
//!
//! The constraints of pushed levels are assumed, so a `pop` costs nothing. Their gates stay, and
//! slow every later call a little. Once that has cost more than a fresh start would, there is one.

use rustc_hash::FxHashSet;

use super::Frame;
use super::cone::Mark;
use super::formula::Formula;
use super::method::Turn;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::options::Solver;
use crate::sat::embedded::{self, Outcome, Query, WORK_PER_CONFLICT};
use crate::sat::gates::{Gates, is_costly};
use crate::term::{Op, Term};

/// Products and quotients of more bits are left out.
const WIDEST_BUILT: u32 = 16;
/// So are comparisons of more bits, until so many models have got such terms wrong.
const WIDEST_COMPARED: u32 = 64;
const MOST_WRONG_MODELS: u32 = 40;
/// Building a gate and loading its clauses.
const WORK_PER_GATE: u64 = 300;
/// Building cannot pause. If so much for each estimated gate is more than a turn, it is paid first,
/// and the other methods catch up.
const ADVANCE_PER_GATE: u64 = WORK_PER_GATE / 4;
/// What each of the solver's variables adds to a call.
const WORK_PER_VARIABLE: u64 = 30;
/// Making a solver.
const WORK_PER_START: u64 = 50_000;
/// Up to this many constraints are assumed one by one, so that what is learned about them holds
/// after they are popped. More share one literal.
const MOST_ASSUMED: usize = 8;
const LEAST_CONFLICTS: u64 = 50;

#[derive(Default)]
pub(super) struct Search {
    gates: Option<Gates>,
    /// The constraints that the solver has, in order.
    batches: Vec<Batch>,
    assumptions: Vec<i32>,
    /// For each term of the cone, about how many new gates it and those before it need.
    sizes: Vec<u64>,
    /// How many terms of the cone the solver has.
    terms: usize,
    /// How many of its variables belong to constraints that are gone.
    dead: u64,
    /// The work that those have cost, and that of all conflicts.
    wasted: u64,
    searched: u64,
    wrong_models: u32,
    /// What this query has paid for gates that are yet to be built.
    advance: u64,
}

struct Batch {
    /// The position after its last constraint.
    end: usize,
    /// The number of assumptions before it.
    assumptions: usize,
    guard: Option<i32>,
    variables: u64,
}

impl Search {
    pub fn begin_query(&mut self) {
        self.advance = 0;
    }

    pub fn restore(&mut self, mark: Mark) {
        while let Some(batch) = self.batches.pop_if(|batch| batch.end > mark.constraints) {
            self.assumptions.truncate(batch.assumptions);
            self.dead += batch.variables;
            if let (Some(gates), Some(guard)) = (&mut self.gates, batch.guard) {
                gates.sat.add(&[-guard]);
            }
        }
        self.sizes.truncate(mark.terms);
        self.terms = self.terms.min(mark.terms);
    }

    /// The least work of a turn.
    pub fn starting_work(&mut self, formula: &Formula) -> u64 {
        let graph = formula.graph();
        for &term in &formula.cone.terms[self.sizes.len()..] {
            let (node, width) =
                (&graph[term], u64::from(graph.width(graph[term].args[0]).max(graph.width(term))));
            let gates = match node.op {
                _ if self.gates.as_ref().is_some_and(|gates| gates.has(term)) => 0,
                Op::Const(_) | Op::Not | Op::Extract(_) | Op::Concat | Op::SignExtend => 0,
                _ if node.width() > WIDEST_COMPARED => 0,
                Op::Var(_) => node.width().into(),
                _ if is_costly(graph, term, WIDEST_BUILT) => width,
                Op::Mul if let Some(factor) = graph.value(node.args[1]) => {
                    width * factor.count_ones().min(width / 2)
                }
                Op::Mul | Op::Udiv | Op::Urem => 2 * width * width,
                _ => 2 * width,
            };
            self.sizes.push(self.size(self.sizes.len()) + gates);
        }
        let variables = self.gates.as_ref().map(|gates| gates.count as u64);
        WORK_PER_GATE * (self.size(self.sizes.len()) - self.size(self.terms))
            + variables.map_or(WORK_PER_START, |count| WORK_PER_VARIABLE * count)
    }

    pub fn turn(
        &mut self,
        formula: &mut Formula,
        frames: &[Frame],
        work: u64,
        budget: &mut Budget,
    ) -> Result<Turn> {
        let live =
            self.gates.as_ref().map_or(0, |gates| gates.count as u64).saturating_sub(self.dead);
        if self.dead > live
            && self.wasted
                > WORK_PER_START
                    + WORK_PER_GATE * self.dead.min(2 * live + 1000)
                    + self.searched / 4
        {
            *self = Search::default();
        }
        let mut gates = match self.gates.take() {
            Some(gates) => gates,
            None => match embedded::lasting(&Solver::Cadical, &budget.control)? {
                Some(sat) => Gates::new(sat, WIDEST_BUILT, &budget.control),
                None => return Ok(Turn::GaveUp),
            },
        };
        gates.sat.obey(&budget.control);
        gates.widest_compared =
            if self.wrong_models < MOST_WRONG_MODELS { WIDEST_COMPARED } else { u32::MAX };
        let lacking = &formula.cone.constraints[self.loaded()..];
        let turn = match self.affords(gates.estimate(formula.graph(), lacking, None), work, budget)
        {
            true => self
                .load(&mut gates, formula, frames, budget)
                .and_then(|()| self.solve(&mut gates, formula, work, budget)),
            false => Ok(Turn::OutOfWork),
        };
        if let Err(Error::Limit(_)) = turn {
            *self = Search::default();
            return Ok(Turn::GaveUp);
        }
        self.gates = Some(gates);
        turn
    }

    /// Whether a turn of this length may build about so many gates. If not, it pays for a later one.
    fn affords(&mut self, gates: u64, work: u64, budget: &mut Budget) -> bool {
        let owed = ADVANCE_PER_GATE.saturating_mul(gates).saturating_sub(self.advance);
        if owed > work {
            budget.charge(owed);
            self.advance += owed;
        }
        owed <= work
    }

    /// The work on so many gates that have been built, less what was paid for them.
    fn settle(&mut self, gates: u64) -> u64 {
        let paid = self.advance.min(WORK_PER_GATE * gates);
        self.advance -= paid;
        WORK_PER_GATE * gates - paid
    }

    /// How many constraints the solver has.
    fn loaded(&self) -> usize {
        self.batches.last().map_or(0, |batch| batch.end)
    }

    fn size(&self, terms: usize) -> u64 {
        self.sizes[..terms.min(self.sizes.len())].last().copied().unwrap_or(0)
    }

    /// Gives the solver the constraints that it lacks, a frame at a time.
    fn load(
        &mut self,
        gates: &mut Gates,
        formula: &Formula,
        frames: &[Frame],
        budget: &mut Budget,
    ) -> Result<()> {
        let constraints = &formula.cone.constraints;
        let mut start = self.loaded();
        while start < constraints.len() {
            let next = frames.partition_point(|frame| frame.formula.cone.constraints <= start);
            let end =
                frames.get(next).map_or(constraints.len(), |frame| frame.formula.cone.constraints);
            let before = gates.count;
            let literals =
                gates.literals(formula.graph(), &constraints[start..end], &budget.control)?;
            let always_holds = |position: &usize| {
                frames[next - 1].is_lasting || formula.lemmas.binary_search(position).is_ok()
            };
            let (lasting, passing): (Vec<_>, Vec<_>) =
                (start..).zip(literals).partition(|entry| always_holds(&entry.0));
            lasting.iter().for_each(|entry| gates.sat.add(&[entry.1]));
            let guard = (passing.len() > MOST_ASSUMED).then(|| gates.fresh_variable());
            let variables = (gates.count - before) as u64;
            self.batches.push(Batch { end, assumptions: self.assumptions.len(), guard, variables });
            self.assumptions.extend(guard);
            for (_, literal) in passing {
                match guard {
                    Some(guard) => gates.sat.add(&[-guard, literal]),
                    None => self.assumptions.push(literal),
                }
            }
            budget.spend(self.settle(variables))?;
            start = end;
        }
        self.terms = formula.cone.terms.len();
        Ok(())
    }

    fn solve(
        &mut self,
        gates: &mut Gates,
        formula: &mut Formula,
        work: u64,
        budget: &mut Budget,
    ) -> Result<Turn> {
        let conflicts = Some((work / WORK_PER_CONFLICT).max(LEAST_CONFLICTS));
        let (before, shown) = (gates.sat.conflicts(), gates.count as usize);
        let outcome =
            gates.sat.solve(Query { assumptions: self.assumptions.clone(), shown, conflicts });
        let searched = WORK_PER_CONFLICT * (gates.sat.conflicts() - before);
        (self.searched, self.wasted) =
            (self.searched + searched, self.wasted + WORK_PER_VARIABLE * self.dead);
        budget.charge(searched + WORK_PER_VARIABLE * shown as u64);
        let assignment = match outcome? {
            Outcome::Sat(assignment) => assignment,
            Outcome::Unsat(_) => return Ok(Turn::Refuted),
            Outcome::Undecided => return Ok(Turn::OutOfWork),
        };
        let wrong = adopt(gates, formula, &assignment, budget);
        if wrong.is_empty() && formula.cone.failing().len() > 0 {
            return Err(Error::Internal("the SAT solver's model does not meet the constraints"));
        }
        let before = gates.count;
        self.wrong_models = self.wrong_models.saturating_add((!wrong.is_empty()).into());
        let estimate = |&term: &Term| gates.estimate(formula.graph(), &[term], Some(term));
        if !self.affords(wrong.iter().map(estimate).fold(0, u64::saturating_add), work, budget) {
            return Ok(Turn::OutOfWork);
        }
        for term in wrong {
            budget.control.count("terms built late", 1);
            gates.complete(formula.graph(), term, &budget.control)?;
        }
        budget.charge(self.settle((gates.count - before) as u64));
        Ok(Turn::Moved)
    }
}

/// Moves the point to the solver's model. Returns the terms that were left out, and that make a
/// constraint fail because the solver got them wrong.
fn adopt(
    gates: &Gates,
    formula: &mut Formula,
    assignment: &[bool],
    budget: &mut Budget,
) -> Vec<Term> {
    let claimed = gates.values(assignment);
    let is_live = |&&term: &&Term| formula.cone.place(term).is_some();
    let variables: Vec<Term> = gates.variables.iter().filter(is_live).copied().collect();
    formula.assign(
        &variables,
        variables.iter().filter_map(|&term| claimed(term)).collect(),
        budget,
    );
    let is_right = |term: Term| claimed(term).is_some_and(|value| value == *formula.value(term));
    let (mut pending, mut seen, mut wrong) =
        (Vec::from_iter(formula.cone.failing()), FxHashSet::default(), Vec::new());
    while let Some(term) = pending.pop() {
        if is_right(term) || !seen.insert(term) {
            continue;
        }
        let node = &formula.graph()[term];
        let [a, b, c] = node.args;
        match node.op {
            _ if gates.left_out.contains(&term) => wrong.push(term),
            Op::Ite if is_right(a) => pending.push(if formula.value(a).bit(0) { b } else { c }),
            _ => pending.extend(node.operands()),
        }
    }
    wrong
}
