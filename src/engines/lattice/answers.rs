//! What each goal does with the points of the box.

use std::ops::ControlFlow;

use num_bigint::BigInt;

use super::basis::Lattice;
use super::candidates::{Judge, Walker};
use super::enumerate::{Coverage, Line, Visitor};
use super::model::Model;
use super::presolve::{Status, presolve};
use super::search::{Aim, search};
use super::select::{self, MOST_DIMENSIONS};
use super::table::{Known, Table};
use crate::budget::{Budget, Stop};
use crate::engines::tally::Tally;
use crate::engines::{Failure, Goal, Job, Outcome, Scope};
use crate::term::Point;

/// The most work that a pass may be expected to take: a minute under `auto`, and hours by name.
const MOST_PASS_WORK: f64 = (1u64 << 34) as f64;
const MOST_NAMED_PASS_WORK: f64 = (1u64 << 42) as f64;
/// A box with more bits of points than this is not gone through point by point.
pub(super) const CROWDED: f64 = 26.0;
/// Where candidates may fail, such a box or a slice gets this much work for each solution.
const PATIENCE: u64 = 1 << 26;
/// Under `auto` it gets less if the lattice knows nothing of some constraint. That is mostly the
/// goal of a proof, which no candidate meets.
const UNREAD_GOAL_WORK: u64 = 1 << 21;
/// The first candidate gets at least this much, which covers reducing some sixty dimensions.
const REDUCTION_PATIENCE: u64 = 1 << 24;
/// The free unknowns are run through at each point if that takes at most this much work.
const TRIAL_WORK: f64 = (1u64 << 22) as f64;
/// The most entries of a table of definitions.
const MOST_ENTRIES: usize = 256;
/// The first entries are each given to the other engines, for this much work.
const TRIED_ENTRIES: usize = 16;
const CASE_WORK: u64 = 1 << 17;
/// How many slices of a box with many dimensions are searched for a solution.
const SLICES: usize = 8;

pub(super) struct Question<'a> {
    pub job: &'a Job,
    pub offer: &'a dyn Fn(Point) -> Result<(), Stop>,
}

impl Question<'_> {
    pub fn answer(&self, model: &Model, budget: &mut Budget) -> Result<Outcome, Failure> {
        let is_crowded = model.expected() > CROWDED;
        Ok(match self.job.goal {
            Goal::Count | Goal::Sample if model.is_exact() => self.count(model, budget)?,
            Goal::Count | Goal::Sample | Goal::Shrink if is_crowded => Outcome::GaveUp,
            Goal::Solve | Goal::Count | Goal::Sample | Goal::List if self.gives_all(model) => {
                self.go_through(model, is_crowded, budget)?
            }
            _ => self.tabulate(model, is_crowded, budget)?,
        })
    }

    /// Looks for a solution where some of many unknowns are fixed.
    pub fn solve_slices(
        &self,
        model: &Model,
        budget: &mut Budget,
    ) -> Result<Option<Point>, Failure> {
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..SLICES {
            let Some(mut slice) = select::slice(model, &mut random) else { break };
            if presolve(&mut slice, budget)? == Status::Empty {
                continue;
            }
            let outcome = match self.gives_all(model) {
                true => self.go_through(&slice, true, budget).map_err(Failure::from),
                false => self.tabulate(&slice, true, budget),
            };
            match outcome {
                Ok(Outcome::Model(point)) => return Ok(Some(point)),
                Ok(Outcome::Refuted) => {}
                Ok(_) | Err(Failure::Exhausted) => break,
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    /// Whether a point of the lattice leaves few enough candidates to judge them all.
    fn gives_all(&self, model: &Model) -> bool {
        let trial =
            Walker::new(model, Vec::new()).work + Judge::new(&self.job.problem, model).work();
        let free_bits: f64 = model.free().into_iter().map(|unknown| model.entropy(unknown)).sum();
        model.is_exact() || free_bits <= (TRIAL_WORK / trial as f64).log2().max(0.0)
    }

    /// The work that a search may take for one solution.
    fn patience(&self, model: &Model, is_endless: bool) -> u64 {
        let misses_a_constraint = model.has_unread || !model.opaque.is_empty();
        match is_endless {
            true if misses_a_constraint && !self.job.is_chosen => UNREAD_GOAL_WORK,
            true => PATIENCE,
            false => u64::MAX,
        }
    }

    /// Builds the model's lattice and searches it.
    fn visit_box(
        &self,
        model: &Model,
        aim: Aim,
        visit: &mut Visitor,
        budget: &mut Budget,
    ) -> Result<Coverage, Stop> {
        if model.coordinates().len() > MOST_DIMENSIONS {
            return Ok(Coverage::Partial);
        }
        let Some(mut lattice) = Lattice::new(model, budget)? else { return Ok(Coverage::Complete) };
        let most_work = if self.job.is_chosen { MOST_NAMED_PASS_WORK } else { MOST_PASS_WORK };
        search(&mut lattice, aim, most_work, visit, budget)
    }

    /// Counts the points of an exact model a line at a time, and draws among them.
    fn count(&self, model: &Model, budget: &mut Budget) -> Result<Outcome, Stop> {
        let free = model.free();
        let choices: BigInt = free.iter().map(|&unknown| model.unknowns[unknown].size()).product();
        let mut tally = Tally::new(self.job.draws);
        let mut add = |line: Line, _: &mut Budget| {
            tally.add((line.length * &choices).into_parts().1, || (line.start, line.step.to_vec()));
            Ok(ControlFlow::Continue(()))
        };
        if self.visit_box(model, Aim::All, &mut add, budget)? != Coverage::Complete {
            return Ok(Outcome::GaveUp);
        }
        if self.job.goal == Goal::Count {
            return Ok(Outcome::Counted(tally.total()));
        }
        let (mut walker, mut points) = (Walker::new(model, free), Vec::new());
        for (line, number) in tally.drawn() {
            budget.spend(walker.work)?;
            points.push(model.read(walker.nth(&line.0, &line.1, number.into())));
        }
        Ok(Outcome::Drawn(points))
    }

    /// Solves, counts, draws or lists by judging every candidate.
    fn go_through(
        &self,
        model: &Model,
        is_endless: bool,
        budget: &mut Budget,
    ) -> Result<Outcome, Stop> {
        let goal = self.job.goal;
        let aim = match goal {
            Goal::Solve => Aim::Likeliest,
            Goal::List => Aim::Stream,
            Goal::Count | Goal::Sample | Goal::Shrink => Aim::All,
        };
        let patience = self.patience(model, is_endless && !model.is_exact());
        let mut walker = Walker::new(model, model.free());
        let mut judge = Judge::new(&self.job.problem, model);
        let (mut first, mut tally) = (None, Tally::new(self.job.draws));
        let mut take = |values: &[BigInt], budget: &mut Budget| {
            if let Some(point) = judge.solution(values, budget)? {
                budget.renew(patience);
                match goal {
                    Goal::Solve => first = Some(point),
                    Goal::List => (self.offer)(point)?,
                    Goal::Count | Goal::Sample | Goal::Shrink => tally.add(1u8, || point),
                }
            }
            Ok(stop_if(first.is_some()))
        };
        let mut is_first = true;
        let mut visit = |line: Line, budget: &mut Budget| {
            if std::mem::take(&mut is_first) {
                budget.renew(patience);
            }
            walker.walk(line, &mut take, budget)
        };
        let budget = &mut budget.step(patience.max(REDUCTION_PATIENCE));
        Ok(match (self.visit_box(model, aim, &mut visit, budget)?, goal) {
            (Coverage::Complete, Goal::Solve) => Outcome::Refuted,
            (Coverage::Complete, Goal::Count) => Outcome::Counted(tally.total()),
            (Coverage::Complete, Goal::Sample) => Outcome::Drawn(tally.points()),
            (Coverage::Complete, _) => Outcome::Listed,
            _ => first.map_or(Outcome::GaveUp, Outcome::Model),
        })
    }

    /// Hands over the few values of the words that the lattice gives. Where one solution will do,
    /// the other engines first try the likeliest of them.
    fn tabulate(
        &self,
        model: &Model,
        is_endless: bool,
        budget: &mut Budget,
    ) -> Result<Outcome, Failure> {
        let job = self.job;
        let tries = job.goal == Goal::Solve && job.scope == Scope::Whole;
        let Some(known) = Known::of(&job.problem, model).filter(|_| tries || !is_endless) else {
            return Ok(Outcome::GaveUp);
        };
        let (mut walker, mut table) =
            (Walker::new(model, Vec::new()), Table::new(&job.problem, &known));
        let mut finished = Ok(None);
        let mut add = |values: &[BigInt], budget: &mut Budget| {
            if let Some(entry) = table.add(values, budget)?
                && tries
                && table.entries.len() <= TRIED_ENTRIES
            {
                finished = job.try_case(&table.reduced(&[&entry]), CASE_WORK, budget);
            }
            Ok(stop_if(table.entries.len() > MOST_ENTRIES || !matches!(finished, Ok(None))))
        };
        let mut visit = |line: Line, budget: &mut Budget| walker.walk(line, &mut add, budget);
        let aim = if tries { Aim::Likeliest } else { Aim::All };
        let budget = &mut budget.step(self.patience(model, is_endless));
        Ok(match self.visit_box(model, aim, &mut visit, budget)? {
            Coverage::Complete if table.entries.is_empty() => Outcome::Refuted,
            Coverage::Complete => {
                Outcome::Reduced(Box::new(table.reduced(&Vec::from_iter(&table.entries))))
            }
            Coverage::Partial | Coverage::Stopped => {
                finished?.map_or(Outcome::GaveUp, Outcome::Model)
            }
        })
    }
}

fn stop_if(has_enough: bool) -> ControlFlow<()> {
    if has_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
