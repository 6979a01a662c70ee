//! All solutions of a problem, each once, from whichever engines find them.
//!
//! The engines take turns, and the solutions so far are remembered. When those are many, the
//! engine that has found most of them leads alone, which takes no further memory. Should it
//! stall, it is run again from its start so that all are remembered, and the turns go on.

use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::contest::{Contest, Decision, Entrant, Event, Lane};
use super::plan::Plan;
use super::tuning::{FIRST_SLICE, REMEMBERED_MODELS, REMEMBERED_VALUES};
use crate::budget::Budget;
use crate::engines::{Goal, Job, Role};
use crate::error::{Error, Result};
use crate::simplify::normalize::renormalize;
use crate::term::{Normalized, Point, Problem};

/// The next item of a list.
pub(crate) enum Next {
    Model(Point),
    /// The list is complete.
    End,
    /// The engines gave up or reached the horizon, for this reason.
    Undecided(Error),
}

#[derive(Clone, Copy)]
enum Mode {
    /// Turns, until the memory is full.
    Turns,
    /// This entrant runs alone, and its solutions are not remembered.
    Leader(usize),
    /// Turns to the end, with every solution remembered.
    Stalled,
}

pub(crate) struct Listing {
    contest: Contest,
    /// What engines have reduced the problem to, one after the other.
    forms: Vec<Normalized>,
    seen: FxHashSet<Box<[u8]>>,
    /// How many solutions fill the memory.
    room: usize,
    mode: Mode,
}

impl Listing {
    /// For a normalised problem that is not plainly false.
    pub fn new(problem: &Problem, plan: &Plan, payer: &Budget) -> Listing {
        Listing::of(plan.job(Arc::new(problem.clone()), Goal::List), plan, payer)
    }

    /// If the job shows only some variables, the list has one solution for each of their values.
    pub fn of(job: Job, plan: &Plan, payer: &Budget) -> Listing {
        let room = REMEMBERED_MODELS + REMEMBERED_VALUES / job.problem.widths.len().max(1);
        let contest = Contest::new(job, plan, Lane::Only, payer.control.clone());
        let seen = FxHashSet::default();
        Listing { contest, forms: Vec::new(), seen, room, mode: Mode::Turns }
    }

    /// Leaves out a solution that the caller has already.
    pub fn skip(&mut self, point: &[BigUint]) {
        self.seen.insert(pack(&self.contest.job, point));
    }

    /// Moves the horizon out.
    pub fn extend(&mut self, work: u64) {
        self.contest.plan.horizon = self.contest.plan.horizon.saturating_add(work);
    }

    pub fn next(&mut self, payer: &mut Budget) -> Result<Next> {
        loop {
            let event = match self.mode {
                Mode::Leader(leader) => self.lead(leader, payer)?,
                Mode::Turns | Mode::Stalled => self.contest.step(payer)?,
            };
            match event {
                Event::Offered(point, entrant) => {
                    let point = self.translate(point);
                    if self.is_new(&point, entrant) {
                        return Ok(Next::Model(point));
                    }
                }
                Event::Decided(Decision::Reduced(form), engine) => {
                    payer.control.note("reduced by", engine);
                    let form = renormalize(&form, &payer.control)?;
                    if form.problem.is_false() {
                        return Ok(Next::End);
                    }
                    let plan = self.contest.plan.without(engine);
                    self.contest = Listing::new(&form.problem, &plan, payer).contest;
                    self.forms.push(form);
                }
                Event::Decided(_, engine) => {
                    payer.control.note("listed by", engine);
                    return Ok(Next::End);
                }
                Event::RoundOver => {}
                Event::Spent => return Ok(Next::Undecided(self.contest.reason())),
            }
        }
    }

    fn translate(&self, point: Point) -> Point {
        self.forms.iter().rev().fold(point, |point, form| form.translate(&point))
    }

    fn is_new(&mut self, point: &[BigUint], entrant: usize) -> bool {
        let packed = pack(&self.contest.job, point);
        if let Mode::Leader(_) = self.mode {
            return !self.seen.contains(&packed);
        }
        let Entrant { row, offered, .. } = self.contest.entrants[entrant];
        // A SAT solver keeps a clause for each solution anyway, and does not repeat its order.
        let may_lead = row.role != Role::Racer && 2 * offered > self.seen.len() as u64;
        if matches!(self.mode, Mode::Turns) && self.seen.len() >= self.room && may_lead {
            self.mode = Mode::Leader(entrant);
        }
        self.seen.insert(packed)
    }

    /// The leader's next solution may take as much work as all before it. That pays for the rerun.
    fn lead(&mut self, leader: usize, payer: &mut Budget) -> Result<Event> {
        let allowed = self.contest.entrants[leader].used().saturating_mul(2).max(FIRST_SLICE);
        match self.contest.turn(leader, allowed, payer)? {
            Some(event @ (Event::Offered(..) | Event::Decided(Decision::NoMore, _))) => Ok(event),
            event => {
                self.remember_all(leader, payer)?;
                Ok(event.unwrap_or(Event::RoundOver))
            }
        }
    }

    /// Runs the leader again, up to the last solution that it offered.
    fn remember_all(&mut self, leader: usize, payer: &mut Budget) -> Result<()> {
        self.mode = Mode::Stalled;
        let offered = self.contest.entrants[leader].offered;
        self.contest.entrants[leader].restart();
        for _ in 0..offered {
            let Some(Event::Offered(point, _)) = self.contest.turn(leader, u64::MAX, payer)? else {
                return Err(Error::Internal("an engine did not repeat its list"));
            };
            self.seen.insert(pack(&self.contest.job, &self.translate(point)));
        }
        Ok(())
    }
}

/// The shown values in few bytes, each after its length.
pub(super) fn pack(job: &Job, point: &[BigUint]) -> Box<[u8]> {
    let mut bytes = Vec::new();
    for (_, value) in point.iter().enumerate().filter(|entry| job.shows(entry.0)) {
        let length = value.bits().div_ceil(8) as usize;
        bytes.extend((length as u16).to_le_bytes());
        bytes.extend(value.iter_u64_digits().flat_map(u64::to_le_bytes).take(length));
    }
    bytes.into()
}
