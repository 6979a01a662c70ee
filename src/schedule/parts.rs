//! Solving, counting and sampling: a portfolio for each independent part, round by round.
//!
//! Every part gets each round, since one without solutions settles the whole. Once the SAT solvers of
//! all open parts are due, they start on further threads, and a last hard part gets all that are
//! left. Which model is found can then depend on timing.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_bigint::BigUint;

use super::plan::Plan;
use super::portfolio::{Decision, Event, Lane, Portfolio};
use super::race::{Entry, Race, Report};
use super::tuning::MOST_PAUSED_PARTS;
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::tally::{Draws, random_bits};
use crate::engines::verdict::Verdict;
use crate::engines::{Goal, Scope};
use crate::error::{Error, Result};
use crate::simplify::normalize::renormalize;
use crate::statistics::{Counter, Part, Stage};
use crate::term::{Normalized, Point, Problem};

/// A solution of a normalised problem.
pub(crate) fn solve(problem: &Problem, plan: &Plan, parent: &mut Budget) -> Result<Verdict<Point>> {
    let mut board = Board::new(Goal::Solve, Draws { count: 1, seed: 0 }, &parent.control);
    Ok(board.decide(problem, plan, parent)?.map(|()| board.points().pop().unwrap_or_default()))
}

/// The number of solutions of a normalised problem.
pub(crate) fn count(
    problem: &Problem,
    plan: &Plan,
    parent: &mut Budget,
) -> Result<Verdict<BigUint>> {
    let mut board = Board::new(Goal::Count, Draws::default(), &parent.control);
    Ok(board.decide(problem, plan, parent)?.map(|()| board.product()))
}

/// Uniform and independent solutions of a normalised problem, at least one.
pub(crate) fn sample(
    problem: &Problem,
    plan: &Plan,
    draws: Draws,
    parent: &mut Budget,
) -> Result<Verdict<Vec<Point>>> {
    let mut board = Board::new(Goal::Sample, draws, &parent.control);
    Ok(board.decide(problem, plan, parent)?.map(|()| board.points()))
}

/// The variables of a frame that a part or a later frame gives values to.
#[derive(Default)]
struct Place {
    frame: usize,
    variables: Vec<usize>,
}

/// The first problem, or what an engine reduced a part to.
struct Frame {
    /// The solution, or each one that is drawn.
    points: Vec<Point>,
    origin: Option<(Normalized, Place)>,
}

struct Open {
    portfolio: Portfolio,
    place: Place,
    /// Whether the engines of this thread are through with it.
    is_spent: bool,
    racing: Racing,
    /// What stops the spare threads, once they have been started.
    spare: Option<Control>,
}

impl Open {
    fn entry(&self, part: usize, own: Control, lanes: Vec<Lane>) -> Entry {
        let Portfolio { job, plan, control, .. } = &self.portfolio;
        Entry { part, job: job.clone(), plan: plan.clone(), control: control.clone(), own, lanes }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Racing {
    NotYet,
    Now,
    /// Its SAT solvers are through, or it has none.
    Over,
}

struct Board {
    goal: Goal,
    /// How many solutions are wanted, and what gives each part its seed.
    wanted: usize,
    random: fastrand::Rng,
    frames: Vec<Frame>,
    /// The counts of the parts that are decided.
    factors: Vec<BigUint>,
    open: BTreeMap<usize, Open>,
    /// How many parts there have been.
    numbered: usize,
    is_refuted: bool,
    race: Race,
    /// The parent of the parts' controls.
    control: Control,
}

impl Drop for Board {
    fn drop(&mut self) {
        self.control.cancel();
    }
}

impl Board {
    fn new(goal: Goal, draws: Draws, control: &Control) -> Board {
        let (frames, factors, open) = Default::default();
        let control = control.child();
        let (wanted, random) = (draws.count, fastrand::Rng::with_seed(draws.seed));
        Board {
            goal,
            wanted,
            random,
            frames,
            factors,
            open,
            numbered: 0,
            is_refuted: false,
            race: Race::new(),
            control,
        }
    }

    fn decide(
        &mut self,
        problem: &Problem,
        plan: &Plan,
        parent: &mut Budget,
    ) -> Result<Verdict<()>> {
        self.add(problem, plan);
        while !self.is_refuted && !self.open.is_empty() {
            self.start_race()?;
            self.use_spare_threads();
            if self.open.values().any(|open| !open.is_spent) {
                self.round(parent)?;
            } else if let Some(report) = self.race.wait() {
                self.hear(report)?;
            } else {
                parent.control.check()?;
                let portfolios = self.open.values().map(|open| &open.portfolio);
                let reason = portfolios
                    .max_by_key(|portfolio| portfolio.lacks_sat_solver)
                    .map(Portfolio::reason);
                return Ok(reason.map_or(Verdict::Found(()), Verdict::Undecided));
            }
        }
        Ok(if self.is_refuted { Verdict::Refuted } else { Verdict::Found(()) })
    }

    /// Opens a frame for a problem, and a portfolio for each of its parts.
    fn add(&mut self, problem: &Problem, plan: &Plan) {
        let frame = self.frames.len();
        // A variable that is in no part keeps this value.
        let mut value = |&width: &u32| match self.goal {
            Goal::Sample => random_bits(&mut self.random, width),
            _ => BigUint::ZERO,
        };
        let points = (0..self.wanted).map(|_| problem.widths.iter().map(&mut value).collect());
        self.frames.push(Frame { points: points.collect(), origin: None });
        self.is_refuted |= problem.is_false();
        let parts = if self.is_refuted { Vec::new() } else { problem.parts() };
        if parts.is_empty() && frame == 0 && plan.scope == Scope::Whole {
            self.control.decided_by(Stage::Normalisation);
        }
        let mut free_bits = problem.bits();
        let (lane, racing) = match plan.races() {
            true => (Lane::Main, Racing::NotYet),
            false => (Lane::Only, Racing::Over),
        };
        for part in parts {
            free_bits -= part.problem.bits();
            let mut job = plan.job(Arc::new(part.problem), self.goal);
            if self.goal == Goal::Sample {
                job.draws = Draws { count: self.wanted, seed: self.random.u64(..) };
            }
            let portfolio = Portfolio::new(job, plan, lane, self.control.child());
            let place = Place { frame, variables: part.variables };
            self.open.insert(
                self.numbered,
                Open { portfolio, place, is_spent: false, racing, spare: None },
            );
            self.numbered += 1;
        }
        if self.goal == Goal::Count {
            self.factors.push(BigUint::from(1u8) << free_bits);
        }
    }

    /// Gives each open part a round.
    fn round(&mut self, parent: &mut Budget) -> Result<()> {
        let numbers: Vec<usize> = self.open.keys().copied().collect();
        let mut paused = 0;
        for number in numbers {
            let is_alone = self.open.len() == 1 && !parent.is_metered();
            let Some(open) = self.open.get_mut(&number).filter(|open| !open.is_spent) else {
                continue;
            };
            // A part whose SAT solvers are due waits for the others, so that they start together.
            if open.racing == Racing::NotYet && open.portfolio.sat_thread_is_due() {
                continue;
            }
            open.portfolio.is_alone = is_alone && open.racing == Racing::Over;
            match open.portfolio.step(parent) {
                Ok(Event::Decided(decision, engine)) => self.settle(number, decision, engine)?,
                Ok(Event::Spent) => {
                    open.is_spent = true;
                    open.portfolio.forget();
                }
                Ok(Event::RoundOver | Event::Offered(..)) if paused < MOST_PAUSED_PARTS => {
                    paused += 1
                }
                Ok(Event::RoundOver | Event::Offered(..)) => open.portfolio.forget(),
                // Another thread has reported, unless the whole job is interrupted.
                Err(Error::Interrupted) if open.racing == Racing::Now || open.spare.is_some() => {
                    self.hear_reports()?;
                    if !self.is_refuted && self.open.contains_key(&number) {
                        return Err(Error::Interrupted);
                    }
                }
                Err(error) => return Err(error),
            }
            self.hear_reports()?;
            if self.is_refuted {
                break;
            }
        }
        Ok(())
    }

    fn settle(&mut self, number: usize, decision: Decision, engine: Stage) -> Result<()> {
        let Some(Open { portfolio, place, .. }) = self.open.remove(&number) else { return Ok(()) };
        portfolio.control.cancel();
        let is_final = match (portfolio.job.scope, &decision) {
            (Scope::Case, _) | (_, Decision::Reduced(_)) => false,
            (Scope::Compile, decision) => matches!(decision, Decision::NoMore),
            (Scope::Whole, _) => true,
        };
        if is_final {
            self.control.decided_by(engine);
        }
        match decision {
            Decision::NoMore => self.is_refuted = true,
            Decision::Model(point) => self.assign(&place, vec![point]),
            Decision::Drawn(points) => self.assign(&place, points),
            Decision::Counted(count) => self.factors.push(count),
            Decision::Reduced(form) => {
                self.control.note(Part::Reduced, engine);
                // If the SAT solvers interrupt this, they have a report that settles the job.
                let form = match renormalize(&form, &self.control) {
                    Ok(form) => form,
                    Err(stop) => {
                        self.hear_reports()?;
                        return if self.is_refuted { Ok(()) } else { Err(stop.into()) };
                    }
                };
                let frame = self.frames.len();
                let numbered = self.numbered;
                self.add(&form.problem, &portfolio.plan.without(engine));
                if self.numbered == numbered && portfolio.job.scope == Scope::Whole {
                    self.control.decided_by(engine);
                }
                self.frames[frame].origin = Some((form, place));
            }
        }
        Ok(())
    }

    fn assign(&mut self, place: &Place, solutions: Vec<Point>) {
        for (point, values) in self.frames[place.frame].points.iter_mut().zip(solutions) {
            place.variables.iter().zip(values).for_each(|(&index, value)| point[index] = value);
        }
    }

    /// Hands the waiting parts to new threads, if the SAT solvers of all of them are due.
    fn start_race(&mut self) -> Result<()> {
        let mut waiting = self.open.values().filter(|open| open.racing == Racing::NotYet);
        if !waiting.all(|open| open.is_spent || open.portfolio.sat_thread_is_due()) {
            return Ok(());
        }
        let mut batches: Vec<Vec<Entry>> = Vec::new();
        let waiting = self.open.iter_mut().filter(|(_, open)| open.racing == Racing::NotYet);
        for (turn, (&part, open)) in waiting.enumerate() {
            open.racing = Racing::Now;
            let free = open.portfolio.plan.threads().saturating_sub(1 + self.race.running()).max(1);
            let entry = open.entry(part, open.portfolio.control.clone(), vec![Lane::Racing]);
            match batches.get_mut(turn % free) {
                Some(batch) => batch.push(entry),
                None => batches.push(vec![entry]),
            }
        }
        for batch in batches {
            self.race.start(batch, self.control.clone())?;
            self.control.count(Counter::Threads, 1);
        }
        Ok(())
    }

    /// Gives the threads that are idle to the last open part, once it has turned out to be hard.
    /// Up to half of them take an engine each. The others, and those whose engine gives up, run
    /// further SAT solvers or share the cases of a count.
    fn use_spare_threads(&mut self) {
        let is_last = self.open.len() == 1;
        let Some((&part, open)) = self.open.iter_mut().next().filter(|_| is_last) else { return };
        if open.racing == Racing::Now && open.portfolio.become_last_part() {
            open.is_spent = false;
        }
        let is_due = open.is_spent || open.portfolio.spare_threads_are_due();
        let spare = open.portfolio.plan.threads().saturating_sub(1 + self.race.running());
        if open.racing != Racing::Now || open.spare.is_some() || !is_due || spare == 0 {
            return;
        }
        let control = open.spare.insert(open.portfolio.control.child()).clone();
        let mut lent = open.portfolio.lend(spare.div_ceil(2));
        for _ in 0..spare {
            let lanes = lent.pop().into_iter().chain([Lane::Spare]).collect();
            let entry = open.entry(part, control.clone(), lanes);
            // The job goes on with the threads that the system grants.
            if self.race.start(vec![entry], self.control.clone()).is_err() {
                open.portfolio.take_back();
                break;
            }
            self.control.count(Counter::Threads, 1);
        }
    }

    fn hear_reports(&mut self) -> Result<()> {
        while let Some(report) = self.race.poll() {
            self.hear(report)?;
        }
        Ok(())
    }

    fn hear(&mut self, Report { part, result }: Report) -> Result<()> {
        match result {
            // This holds even if the part has been reduced in the meantime.
            Ok(Some((Decision::NoMore, engine))) => {
                self.control.decided_by(engine);
                self.is_refuted = true;
            }
            Ok(Some((decision, engine))) => self.settle(part, decision, engine)?,
            Ok(None) => {
                if let Some(open) = self.open.get_mut(&part) {
                    open.portfolio.drop_sat_solver();
                    open.racing = Racing::Over;
                    // The spare threads know no horizon, so their engines come back.
                    if let Some(spare) = &open.spare {
                        spare.cancel();
                        open.portfolio.take_back();
                        open.is_spent = false;
                    }
                }
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// The first frame's solutions, once every part has its own.
    fn points(&mut self) -> Vec<Point> {
        while let Some(Frame { points, origin }) = self.frames.pop() {
            match origin {
                Some((form, place)) => self.assign(&place, form.translate_all(points)),
                None => return points,
            }
        }
        Vec::new()
    }

    /// Multiplies the counts in pairs, which keeps many parts from taking quadratic time.
    fn product(&mut self) -> BigUint {
        let mut factors = std::mem::take(&mut self.factors);
        while factors.len() > 1 {
            factors = factors.chunks(2).map(|pair| pair.iter().product()).collect();
        }
        factors.into_iter().product()
    }
}
