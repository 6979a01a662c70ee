//! The incremental SAT solver, which is kept from query to query.
//!
//! The constraints of pushed levels are assumed, so a `pop` costs nothing. Their gates stay, and
//! slow every later call a little. Once that has cost more than a fresh start would, there is one.

use super::Frame;
use super::formula::Formula;
use super::method::Turn;
use crate::analysis::gates::{self, LOADING_WORK};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::repair::valuation::Mark;
use crate::sat::embedded::WORK_PER_CONFLICT;
use crate::sat::gates::is_costly;
use crate::sat::lazy::{LazySat, Step, WORK_PER_VARIABLE};

/// Comparisons of more bits are left out, until so many models have got some term wrong.
const WIDEST_COMPARED: u32 = 64;
const MOST_WRONG_MODELS: u32 = 40;
/// Making a solver.
const WORK_PER_START: u64 = 50_000;
/// A fresh solver soon has this many gates again, and repeats this fraction of the conflicts.
const FEW_GATES: u64 = 1000;
const RELEARNED_DIVISOR: u64 = 4;
/// Up to this many constraints are assumed one by one, so that what is learned about them holds
/// after they are popped. More share one literal.
const MOST_ASSUMED: usize = 8;

#[derive(Default)]
pub(super) struct Search {
    lazy: Option<LazySat>,
    /// The constraints that the solver has, in order.
    batches: Vec<Batch>,
    assumptions: Vec<i32>,
    /// For each term of the cone, about how many new gates it and those before it need.
    sizes: Vec<u64>,
    /// How many terms of the cone the solver has.
    terms: usize,
    /// How many of its variables belong to constraints that are gone.
    dead: u64,
    /// The work that those have cost.
    wasted: u64,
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
        self.lazy.iter_mut().for_each(|lazy| lazy.advance = 0);
    }

    pub fn restore(&mut self, mark: Mark) {
        while let Some(batch) = self.batches.pop_if(|batch| batch.end > mark.constraints) {
            self.assumptions.truncate(batch.assumptions);
            self.dead += batch.variables;
            if let (Some(lazy), Some(guard)) = (&mut self.lazy, batch.guard) {
                lazy.gates.sat.add(&[-guard]);
            }
        }
        self.sizes.truncate(mark.terms);
        self.terms = self.terms.min(mark.terms);
    }

    /// The least work of a turn.
    pub fn starting_work(&mut self, formula: &Formula) -> u64 {
        let graph = formula.graph();
        for &term in &formula.point.terms[self.sizes.len()..] {
            let is_built = self.lazy.as_ref().is_some_and(|lazy| lazy.gates.has(term));
            let gates = match graph.width(term) {
                width if is_built || width > WIDEST_COMPARED => 0,
                width if is_costly(graph, term) => width.into(),
                _ => gates::of_term(graph, term),
            };
            self.sizes.push(self.size(self.sizes.len()) + gates);
        }
        let variables = self.lazy.as_ref().map(|lazy| lazy.gates.count as u64);
        LOADING_WORK * (self.size(self.sizes.len()) - self.size(self.terms))
            + variables.map_or(WORK_PER_START, |count| WORK_PER_VARIABLE * count)
    }

    pub fn turn(
        &mut self,
        formula: &mut Formula,
        frames: &[Frame],
        work: u64,
        budget: &mut Budget,
    ) -> Result<Turn> {
        if self.lazy.as_ref().is_some_and(|lazy| self.is_restart_cheaper(lazy)) {
            *self = Search::default();
        }
        let lazy = match self.lazy.take() {
            None => LazySat::new(&budget.control)?,
            kept => kept,
        };
        let Some(mut lazy) = lazy else { return Ok(Turn::GaveUp) };
        lazy.gates.sat.obey(&budget.control);
        lazy.gates.widest_compared =
            if lazy.wrong_models < MOST_WRONG_MODELS { WIDEST_COMPARED } else { u32::MAX };
        let lacking = &formula.point.constraints[self.loaded()..];
        let step = match lazy.affords(formula.graph(), lacking, work, budget) {
            true => self.load(&mut lazy, formula, frames, budget).and_then(|()| {
                self.wasted += WORK_PER_VARIABLE * self.dead;
                formula.step(&mut lazy, &self.assumptions, work, budget)
            }),
            false => Ok(Step::OutOfWork),
        };
        if let Err(Error::Limit(_)) = step {
            *self = Search::default();
            return Ok(Turn::GaveUp);
        }
        self.lazy = Some(lazy);
        Ok(match step? {
            Step::Refuted => Turn::Refuted,
            Step::Moved => Turn::Moved,
            Step::OutOfWork => Turn::OutOfWork,
        })
    }

    /// Whether the gates of popped constraints have cost more than building and learning anew would.
    fn is_restart_cheaper(&self, lazy: &LazySat) -> bool {
        let live = (lazy.gates.count as u64).saturating_sub(self.dead);
        let building = LOADING_WORK * self.dead.min(2 * live + FEW_GATES);
        let learning = WORK_PER_CONFLICT * lazy.gates.sat.conflicts() / RELEARNED_DIVISOR;
        self.dead > live && self.wasted > WORK_PER_START + building + learning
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
        lazy: &mut LazySat,
        formula: &Formula,
        frames: &[Frame],
        budget: &mut Budget,
    ) -> Result<()> {
        let constraints = &formula.point.constraints;
        let mut start = self.loaded();
        while start < constraints.len() {
            let next = frames.partition_point(|frame| frame.formula.point.constraints <= start);
            let end =
                frames.get(next).map_or(constraints.len(), |frame| frame.formula.point.constraints);
            let before = lazy.gates.count;
            let literals = lazy.literals(formula.graph(), &constraints[start..end], budget)?;
            let gates = &mut lazy.gates;
            let always_holds = |position: &usize| {
                frames[next - 1].is_permanent || formula.lemmas.binary_search(position).is_ok()
            };
            let (permanent, passing): (Vec<_>, Vec<_>) =
                (start..).zip(literals).partition(|entry| always_holds(&entry.0));
            permanent.iter().for_each(|entry| gates.sat.add(&[entry.1]));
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
            budget.spend(0)?;
            start = end;
        }
        self.terms = formula.point.terms.len();
        Ok(())
    }
}
