//! The engines that fit one job, taking turns.
//!
//! A clock counts the work of an even share, and grows with each round. In a round, each engine
//! whose wait is over runs until its work so far is its share of the clock. Nothing here depends
//! on time.

use std::cmp::Reverse;

use num_bigint::BigUint;

use super::plan::Plan;
use super::shared_cases::SharedCases;
use super::table::{Role, Row};
use super::task::{Progress, Task};
use super::tuning::{
    FIRST_SLICE, FIRST_SLICE_PER_TERM, GROWTH_DIVISOR, NAMED_PATIENCE, PATIENCE, SPARE_THREADS_WAIT,
};
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::tally::Tally;
use crate::engines::{Failure, Fit, Goal, Job, Outcome, Scope};
use crate::error::{Error, Result};
use crate::options::{Solver, Strategy};
use crate::statistics::{Counter, Stage};
use crate::term::{Normalized, Point};

/// Which engines a thread runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lane {
    /// There is no second thread.
    Only,
    /// All but the SAT solvers.
    Main,
    /// The first SAT solver.
    Racing,
    /// The engine in this row of the plan, which the main lane has lent.
    Lent(usize),
    /// A further SAT solver, or the cases of a count.
    Spare,
}

/// The answer to a job.
#[derive(Debug)]
pub(super) enum Decision {
    Model(Point),
    /// There is no solution. Under [`Goal::List`]: none but those that were offered.
    NoMore,
    /// There are this many, and at least one.
    Counted(BigUint),
    /// As many solutions as were to be drawn.
    Drawn(Vec<Point>),
    Reduced(Box<Normalized>),
}

/// Why a portfolio returned to its caller.
pub(super) enum Event {
    /// The engine with this name has answered.
    Decided(Decision, Stage),
    /// The run with this number lists a solution.
    Offered(Point, usize),
    RoundOver,
    /// Every engine has given up, or the horizon is reached.
    Spent,
}

pub(super) struct EngineRun {
    pub row: &'static Row,
    /// The position of that in the plan.
    position: usize,
    goal: Goal,
    fit: Fit,
    task: Option<Task>,
    /// How many solutions its task has offered.
    pub offered: u64,
    /// Those solutions, if they are to be drawn from.
    tally: Tally<Point>,
    is_out: bool,
    /// Whether another thread runs the engine.
    is_lent: bool,
    /// Whether it waits until no other part is open, since its long turns would hold those up.
    is_for_last_part: bool,
}

pub(super) struct Portfolio {
    pub job: Job,
    pub plan: Plan,
    pub lane: Lane,
    pub runs: Vec<EngineRun>,
    pub control: Control,
    /// Whether nothing else waits for this thread, so that a last engine need not pause.
    pub is_alone: bool,
    clock: u64,
    /// Whose turn it is in this round.
    next: usize,
    /// In [`Lane::Main`], the clock at which the SAT solver is due.
    sat_thread_wait: Option<u64>,
    /// The last limit that an engine ran into.
    limit: Option<String>,
    pub lacks_sat_solver: bool,
}

impl Portfolio {
    pub fn new(job: Job, plan: &Plan, lane: Lane, control: Control) -> Portfolio {
        let (mut runs, mut sat_thread_wait) = (Vec::new(), None);
        for mut run in (0..plan.rows.len()).filter_map(|row| EngineRun::new(row, &job, plan)) {
            let is_sat_solver = run.row.role == Role::SatThread;
            match lane {
                Lane::Lent(position) if position != run.position => continue,
                Lane::Only if run.row.role == Role::EveryThread => continue,
                _ if run.row.role == Role::EveryThread => {
                    runs.retain(|other: &EngineRun| {
                        other.row.engine.stage() != run.row.engine.stage()
                    });
                }
                _ if (lane == Lane::Spare) != (run.row.role == Role::SpareThread) => continue,
                Lane::Main if is_sat_solver => {
                    sat_thread_wait = Some(run.fit.wait.min(sat_thread_wait.unwrap_or(u64::MAX)));
                    continue;
                }
                Lane::Racing if !is_sat_solver => continue,
                Lane::Only if is_sat_solver && job.solver != Solver::Cadical => {
                    run.fit.wait = run.fit.wait.max(PATIENCE);
                }
                _ => {}
            }
            runs.push(run);
        }
        let first = FIRST_SLICE + FIRST_SLICE_PER_TERM * job.problem.graph.len() as u64;
        let clock = first.min(plan.horizon);
        let plan = plan.clone();
        Portfolio {
            job,
            plan,
            lane,
            runs,
            control,
            is_alone: false,
            clock,
            next: 0,
            sat_thread_wait,
            limit: None,
            lacks_sat_solver: false,
        }
    }

    /// Runs engines until there is something to tell. Their work is passed on to `parent`.
    pub fn step(&mut self, parent: &mut Budget) -> Result<Event> {
        if self.next == 0 {
            // Once one thread has begun the shared cases, the others join it.
            if SharedCases::Simulation.has_begun(&self.job) {
                let shared = self.runs.iter_mut().filter(|run| run.row.role == Role::EveryThread);
                shared.for_each(|run| run.fit.wait = 0);
            }
            // Where every engine still waits, the clock jumps ahead.
            match self.active().map(|run| run.fit.wait).min() {
                Some(wait) if wait <= self.plan.horizon => self.clock = self.clock.max(wait),
                _ => return Ok(Event::Spent),
            }
        }
        while let Some(run) = self.runs.get(self.next) {
            if run.is_active() && run.fit.wait <= self.clock {
                let has_no_end = self.plan.horizon == u64::MAX && !self.control.has_work_limit();
                let is_last = self.is_alone && has_no_end && self.active().count() == 1;
                let allowed = if is_last { u64::MAX } else { run.fit.share.of(self.clock) };
                if let Some(event) = self.turn(self.next, allowed, parent)? {
                    return Ok(event);
                }
            }
            self.next += 1;
        }
        if self.clock >= self.plan.horizon {
            return Ok(Event::Spent);
        }
        let clock = self.clock.saturating_add(self.clock.div_ceil(GROWTH_DIVISOR));
        (self.clock, self.next) = (clock.min(self.plan.horizon), 0);
        Ok(Event::RoundOver)
    }

    /// Runs one run until its work comes to `allowed`, or it has something to tell.
    pub fn turn(
        &mut self,
        number: usize,
        allowed: u64,
        parent: &mut Budget,
    ) -> Result<Option<Event>> {
        loop {
            let run = &mut self.runs[number];
            let name = run.row.engine.stage();
            let outcome = match run.run(&self.job, allowed, &self.control, parent)? {
                Progress::OutOfWork => return Ok(None),
                Progress::Offered(point) => {
                    run.offered += 1;
                    if self.job.goal == Goal::List {
                        return Ok(Some(Event::Offered(point, number)));
                    }
                    run.tally.add(1u8, || point);
                    continue;
                }
                Progress::Ended(outcome) => outcome,
            };
            (run.is_out, run.task) = (true, None);
            return Ok(self.conclude(number, outcome)?.map(|answer| Event::Decided(answer, name)));
        }
    }

    /// What a run's outcome says about the job.
    fn conclude(
        &mut self,
        number: usize,
        outcome: Result<Outcome, Failure>,
    ) -> Result<Option<Decision>> {
        let counted = |count: BigUint| match count == BigUint::ZERO {
            true => Some(Decision::NoMore),
            false => Some(Decision::Counted(count)),
        };
        let drawn = |points: Vec<Point>| match points.is_empty() {
            true => Some(Decision::NoMore),
            false => Some(Decision::Drawn(points)),
        };
        Ok(match (outcome, self.job.goal) {
            (Ok(Outcome::Refuted), _) | (Ok(Outcome::Listed), Goal::List) => Some(Decision::NoMore),
            (Ok(Outcome::Reduced(form)), _) => Some(Decision::Reduced(form)),
            (Ok(Outcome::Model(point)), Goal::Solve) => Some(Decision::Model(point)),
            (Ok(Outcome::Counted(count)), Goal::Count) => counted(count),
            (Ok(Outcome::Listed), Goal::Count) => counted(self.runs[number].offered.into()),
            (Ok(Outcome::Drawn(points)), Goal::Sample) => drawn(points),
            (Ok(Outcome::Listed), Goal::Sample) => {
                let empty = Tally::new(self.job.draws);
                drawn(std::mem::replace(&mut self.runs[number].tally, empty).points())
            }
            (Ok(Outcome::Model(_)), Goal::Count | Goal::Sample) => {
                // The engines that were there to refute have nothing more to do.
                for run in self.runs.iter_mut().filter(|other| other.goal == Goal::Solve) {
                    (run.is_out, run.task) = (true, None);
                }
                None
            }
            (Ok(Outcome::GaveUp) | Err(Failure::Exhausted), _) => None,
            (Err(Failure::Error(Error::Limit(limit))), _) => {
                match self.runs[number].row.role {
                    Role::SatThread => self.drop_sat_solver(),
                    _ => _ = self.limit.get_or_insert(limit),
                }
                None
            }
            (Err(Failure::Error(error)), _) => return Err(error),
            (Ok(_), _) => return Err(Error::Internal("an engine answered another question")),
        })
    }

    /// The SAT solver's circuit is too large, so no engine is sure to end. The others go on until
    /// the deadline, or else for a while.
    pub fn drop_sat_solver(&mut self) {
        if !self.control.has_deadline() {
            self.plan.horizon = self.plan.horizon.min(PATIENCE.max(self.clock));
        }
        self.lacks_sat_solver = true;
    }

    /// Runs the engines that were lent on this thread again.
    pub fn take_back(&mut self) {
        self.runs.iter_mut().for_each(|run| run.is_lent = false);
    }

    /// Why a portfolio that is spent has no answer.
    pub fn reason(&self) -> Error {
        if self.lacks_sat_solver {
            return Error::Unknown(self.control.circuit_limit());
        }
        self.limit.clone().map_or(Error::Unknown("the solver gave up"), Error::Limit)
    }

    /// Whether the SAT solvers' wait is over.
    pub fn sat_thread_is_due(&self) -> bool {
        self.sat_thread_wait.is_some_and(|wait| wait < self.clock)
    }

    /// Notes that no other part is open. Returns whether that lets another engine run.
    pub fn become_last_part(&mut self) -> bool {
        let has_waited = self.runs.iter().any(|run| run.is_for_last_part);
        self.runs.iter_mut().for_each(|run| run.is_for_last_part = false);
        has_waited
    }

    /// Whether it has run for long enough to be worth more threads.
    pub fn spare_threads_are_due(&self) -> bool {
        self.clock >= SPARE_THREADS_WAIT
    }

    /// Hands at most so many running engines to other threads, where they start afresh. Those
    /// with the largest shares go first, and one stays.
    pub fn lend(&mut self, most: usize) -> Vec<Lane> {
        let can_move = |run: &&mut EngineRun| {
            let stays = matches!(run.row.role, Role::EveryThread | Role::BesideSatThread);
            run.is_active() && run.task.is_some() && !stays
        };
        let mut running: Vec<&mut EngineRun> = self.runs.iter_mut().filter(can_move).collect();
        running.sort_by_key(|run| Reverse(run.used()));
        let mut lanes = Vec::new();
        for run in running.into_iter().skip(1).take(most) {
            run.restart();
            run.is_lent = true;
            lanes.push(Lane::Lent(run.position));
        }
        lanes
    }

    /// Drops the state of its engines.
    pub fn forget(&mut self) {
        self.runs.iter_mut().for_each(EngineRun::restart);
    }

    fn active(&self) -> impl Iterator<Item = &EngineRun> {
        self.runs.iter().filter(|run| run.is_active())
    }
}

impl EngineRun {
    /// The engine's place in a job, if it takes part.
    fn new(position: usize, job: &Job, plan: &Plan) -> Option<EngineRun> {
        let row = &plan.rows[position];
        let is_parallel = matches!(row.role, Role::EveryThread | Role::SpareThread);
        let is_auto = plan.options.strategy == Strategy::Auto;
        let searches = matches!(row.role, Role::Search | Role::SatThread);
        let takes_part = match row.role {
            Role::Named(strategy) => is_auto || strategy == plan.options.strategy,
            Role::AutoOnly => is_auto,
            Role::BesideSatThread => {
                plan.races() && job.goal == Goal::Solve && job.solver == Solver::Cadical
            }
            Role::EveryThread | Role::SpareThread => plan.races(),
            Role::AutoSearch => is_auto && job.scope == Scope::Whole,
            Role::Search | Role::SatThread => job.scope == Scope::Whole,
        };
        if !takes_part || plan.retired.contains(&row.engine.stage()) {
            return None;
        }
        let (goal, mut fit) = match row.engine.fit(job) {
            Some(fit) => (job.goal, fit),
            None if is_parallel => return None,
            None if matches!(job.goal, Goal::Count | Goal::Sample) => [Goal::List, Goal::Solve]
                .into_iter()
                .find_map(|goal| Some((goal, row.engine.fit(&Job { goal, ..job.clone() })?)))?,
            None => return None,
        };
        if searches && !is_auto {
            fit.wait = fit.wait.saturating_add(NAMED_PATIENCE);
        }
        Some(EngineRun {
            row,
            position,
            goal,
            fit,
            task: None,
            offered: 0,
            tally: Tally::new(job.draws),
            is_out: false,
            is_lent: false,
            is_for_last_part: row.role == Role::BesideSatThread && !job.features.is_cipher,
        })
    }

    fn is_active(&self) -> bool {
        !self.is_out && !self.is_lent && !self.is_for_last_part
    }

    fn run(
        &mut self,
        job: &Job,
        allowed: u64,
        control: &Control,
        parent: &mut Budget,
    ) -> Result<Progress> {
        let engine = self.row.engine;
        let task = match &mut self.task {
            Some(task) => task,
            None => {
                let is_left =
                    matches!(self.row.role, Role::Search | Role::SatThread) && job.is_chosen;
                if is_left {
                    control.count(Counter::LeftToBitBlasting, job.problem.constraints.len());
                }
                control.ran(engine.stage());
                self.tally = Tally::new(job.draws);
                let job = Job { goal: self.goal, ..job.clone() };
                self.task.insert(Task::new(engine, job, control)?)
            }
        };
        let before = task.used();
        let progress = task.run_until(allowed);
        let work = task.used() - before;
        // The work of a case counts as that of the engine that split.
        if job.scope != Scope::Case && (work > 0 || !matches!(progress, Progress::Offered(_))) {
            control.worked(engine.stage(), work);
        }
        parent.pass_on(work)?;
        Ok(progress)
    }

    /// All the work of its task.
    pub fn used(&self) -> u64 {
        self.task.as_ref().map_or(0, Task::used)
    }

    /// Its next turn begins a new task.
    pub fn restart(&mut self) {
        (self.task, self.offered) = (None, 0);
    }
}
