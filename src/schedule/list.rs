//! All solutions of a problem, each once, from whichever engines find them.
//!
//! The engines take turns, and the solutions so far are remembered. When those are many, the
//! engine that has found most of them leads alone, which takes no further memory. Should it
//! stall, it is run again from its start so that all are remembered, and the turns go on.

use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::plan::Plan;
use super::portfolio::{Decision, EngineRun, Event, Lane, Portfolio};
use super::table::Role;
use super::tuning::{FIRST_SLICE, REMEMBERED_MODELS, REMEMBERED_VALUES};
use crate::budget::Budget;
use crate::engines::verdict::Verdict;
use crate::engines::{Goal, Job, Solutions};
use crate::error::{Error, Result};
use crate::simplify::normalize::renormalize;
use crate::statistics::Part;
use crate::term::{Normalized, Point, Problem};

#[derive(Clone, Copy)]
enum Mode {
    /// Turns, until the memory is full.
    Turns,
    /// This run runs alone, and its solutions are not remembered.
    Leader(usize),
    /// Turns to the end, with every solution remembered.
    Stalled,
}

pub(crate) struct Listing {
    portfolio: Portfolio,
    /// What engines have reduced the problem to, one after the other.
    forms: Vec<Normalized>,
    seen: FxHashSet<Box<[u8]>>,
    /// How many solutions fill the memory.
    room: usize,
    mode: Mode,
}

impl Solutions for Listing {
    fn next(&mut self, parent: &mut Budget) -> Result<Verdict<Point>> {
        loop {
            let event = match self.mode {
                Mode::Leader(leader) => self.lead(leader, parent)?,
                Mode::Turns | Mode::Stalled => self.portfolio.step(parent)?,
            };
            match event {
                Event::Offered(point, run) => {
                    let point = self.translate(point);
                    if self.is_new(&point, run) {
                        return Ok(Verdict::Found(point));
                    }
                }
                Event::Decided(Decision::Reduced(form), engine) => {
                    parent.control.note(Part::Reduced, engine);
                    let form = renormalize(&form, &parent.control)?;
                    if form.problem.is_false() {
                        return Ok(Verdict::Refuted);
                    }
                    let plan = self.portfolio.plan.without(engine);
                    self.portfolio = Listing::new(&form.problem, &plan, parent).portfolio;
                    self.forms.push(form);
                }
                Event::Decided(_, engine) => {
                    parent.control.note(Part::Listed, engine);
                    return Ok(Verdict::Refuted);
                }
                Event::RoundOver => {}
                Event::Spent => return Ok(Verdict::Undecided(self.portfolio.reason())),
            }
        }
    }
}

impl Listing {
    /// For a normalised problem that is not plainly false.
    pub fn new(problem: &Problem, plan: &Plan, parent: &Budget) -> Listing {
        Listing::of(plan.job(Arc::new(problem.clone()), Goal::List), plan, parent)
    }

    /// If the job shows only some variables, the list has one solution for each of their values.
    pub fn of(job: Job, plan: &Plan, parent: &Budget) -> Listing {
        let room = REMEMBERED_MODELS + REMEMBERED_VALUES / job.problem.widths.len().max(1);
        let portfolio = Portfolio::new(job, plan, Lane::Only, parent.control.clone());
        let seen = FxHashSet::default();
        Listing { portfolio, forms: Vec::new(), seen, room, mode: Mode::Turns }
    }

    /// Leaves out a solution that the caller has already.
    pub fn skip(&mut self, point: &[BigUint]) {
        self.seen.insert(self.portfolio.job.shown_values(point));
    }

    /// Moves the horizon out.
    pub fn extend(&mut self, work: u64) {
        self.portfolio.plan.horizon = self.portfolio.plan.horizon.saturating_add(work);
    }

    fn translate(&self, point: Point) -> Point {
        self.forms.iter().rev().fold(point, |point, form| form.translate(&point))
    }

    fn is_new(&mut self, point: &[BigUint], run: usize) -> bool {
        let packed = self.portfolio.job.shown_values(point);
        if let Mode::Leader(_) = self.mode {
            return !self.seen.contains(&packed);
        }
        let EngineRun { row, offered, .. } = self.portfolio.runs[run];
        // A SAT solver keeps a clause for each solution anyway, and does not repeat its order.
        let may_lead = row.role != Role::SatThread && 2 * offered > self.seen.len() as u64;
        if matches!(self.mode, Mode::Turns) && self.seen.len() >= self.room && may_lead {
            self.mode = Mode::Leader(run);
        }
        self.seen.insert(packed)
    }

    /// The leader's next solution may take as much work as all before it. That pays for the rerun.
    fn lead(&mut self, leader: usize, parent: &mut Budget) -> Result<Event> {
        let allowed = self.portfolio.runs[leader].used().saturating_mul(2).max(FIRST_SLICE);
        match self.portfolio.turn(leader, allowed, parent)? {
            Some(event @ (Event::Offered(..) | Event::Decided(Decision::NoMore, _))) => Ok(event),
            event => {
                self.remember_all(leader, parent)?;
                Ok(event.unwrap_or(Event::RoundOver))
            }
        }
    }

    /// Runs the leader again, up to the last solution that it offered.
    fn remember_all(&mut self, leader: usize, parent: &mut Budget) -> Result<()> {
        self.mode = Mode::Stalled;
        let offered = self.portfolio.runs[leader].offered;
        self.portfolio.runs[leader].restart();
        for _ in 0..offered {
            let Some(Event::Offered(point, _)) = self.portfolio.turn(leader, u64::MAX, parent)?
            else {
                return Err(Error::Internal("an engine did not repeat its list"));
            };
            self.seen.insert(self.portfolio.job.shown_values(&self.translate(point)));
        }
        Ok(())
    }
}
