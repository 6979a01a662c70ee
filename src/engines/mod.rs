//! The engines, a file or a folder each, and what the schedule asks of them. No engine imports another.
//!
//! An engine is a plain function that spends a [`Budget`]. When its slice of work is used up,
//! [`Budget::spend`] pauses it where it stands, and a later slice resumes it there. So it keeps
//! all its state, and must only spend in proportion to the time that it takes.

pub(crate) mod blocks;
pub(crate) mod cases;
pub(crate) mod circuits;
pub(crate) mod diagram;
pub(crate) mod difference;
pub(crate) mod exclusion;
pub(crate) mod integers;
pub(crate) mod intervals;
pub(crate) mod knapsack;
pub(crate) mod lattice;
pub(crate) mod lemmas;
pub(crate) mod parity;
pub(crate) mod projection;
pub(crate) mod refinement;
pub(crate) mod ring;
pub(crate) mod rotations;
pub(crate) mod sat;
pub(crate) mod shared;
pub(crate) mod simulation;
pub(crate) mod sweeping;
pub(crate) mod tally;
pub(crate) mod verdict;
pub(crate) mod walk;

use std::sync::Arc;

use bv2sat_encoders::{Cardinality, Encoder};
use num_bigint::BigUint;

use self::shared::Shared;
use self::tally::Draws;
use self::verdict::Verdict;
use crate::analysis::features::Features;
use crate::budget::{Budget, Stop};
use crate::error::{Error, Result};
use crate::options::Solver;
use crate::simplify::normalize::renormalize_within;
use crate::statistics::Stage;
use crate::term::{Normalized, Point, Problem};

/// A method that answers questions about problems of some kind.
pub(crate) trait Engine: Sync {
    fn stage(&self) -> Stage;

    /// When and how much it should run, or `None` if the job is not of its kind. This is asked of
    /// every job, so it reads [`Job::features`] where it can.
    fn fit(&self, job: &Job) -> Option<Fit>;

    /// Works until it has an outcome. Its stack is small, so it recurses only to a bounded depth.
    fn run(&self, job: &Job, turn: Turn) -> Result<Outcome, Failure>;
}

/// A question about a normalised problem.
#[derive(Clone)]
pub(crate) struct Job {
    /// Except under [`Goal::List`] it is connected, and each variable occurs in a constraint. In
    /// a list, variables may be free, or have width 0 and so the value 0.
    pub problem: Arc<Problem>,
    /// About how many gates the problem's circuit has.
    pub gates: u64,
    pub features: Arc<Features>,
    pub goal: Goal,
    pub scope: Scope,
    pub solver: Solver,
    pub encoder: Encoder,
    pub cardinality: Cardinality,
    /// Whether the user has chosen this engine, which then tries harder, and on any problem.
    pub is_chosen: bool,
    /// Answers the questions that the engine has on the way.
    pub nested: Arc<dyn Nested>,
    /// The variables whose values count, if not all do. Only engines that know this get such a job.
    pub shown: Option<Arc<[bool]>>,
    /// What [`Goal::Sample`] asks for.
    pub draws: Draws,
    pub shared: Arc<Shared>,
}

impl Job {
    pub fn shows(&self, variable: usize) -> bool {
        self.shown.as_ref().is_none_or(|shown| shown[variable])
    }

    /// The shown values in few bytes, each after its length.
    pub fn shown_values(&self, point: &[BigUint]) -> Box<[u8]> {
        let mut bytes = Vec::new();
        for (_, value) in point.iter().enumerate().filter(|entry| self.shows(entry.0)) {
            let length = value.bits().div_ceil(8) as usize;
            bytes.extend((length as u16).to_le_bytes());
            bytes.extend(value.iter_u64_digits().flat_map(u64::to_le_bytes).take(length));
        }
        bytes.into()
    }

    /// A solution from a case of the job, if the other engines find one within a `horizon`.
    pub fn try_case(
        &self,
        case: &Normalized,
        horizon: u64,
        budget: &mut Budget,
    ) -> Result<Option<Point>, Error> {
        let case = renormalize_within(case, budget)?;
        Ok(match self.nested.solve(&case.problem, horizon, budget)? {
            Verdict::Found(point) => Some(case.translate(&point)),
            Verdict::Refuted | Verdict::Undecided(_) => None,
        })
    }
}

/// The schedule, as an engine sees it. Problems are normalised, and run in the engine's own turns.
pub(crate) trait Nested: Send + Sync {
    fn solve(&self, case: &Problem, horizon: u64, budget: &mut Budget) -> Result<Verdict<Point>>;
    /// As the user's own question is solved, or by one engine alone.
    fn solve_lemma(
        &self,
        case: &Problem,
        engine: Option<Stage>,
        horizon: u64,
        budget: &mut Budget,
    ) -> Result<Verdict<Point>>;
    fn count(&self, case: &Problem, scope: Scope, budget: &mut Budget) -> Result<Verdict<BigUint>>;
    fn sample(
        &self,
        case: &Problem,
        scope: Scope,
        draws: Draws,
        budget: &mut Budget,
    ) -> Result<Verdict<Vec<Point>>>;
    fn list(&self, case: &Problem, budget: &Budget) -> Box<dyn Solutions>;
}

/// The solutions of a problem, each once.
pub(crate) trait Solutions {
    /// [`Verdict::Refuted`] ends the list.
    fn next(&mut self, budget: &mut Budget) -> Result<Verdict<Point>>;
}

/// What is asked. [`Outcome::Refuted`], [`Outcome::Reduced`] and [`Outcome::GaveUp`] answer any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// An [`Outcome::Model`].
    Solve,
    /// An [`Outcome::Counted`]. An engine that cannot count is asked to list, or else to solve.
    Count,
    /// An [`Outcome::Drawn`]. An engine that cannot draw is asked to list, or else to solve.
    Sample,
    /// Each solution once through [`Turn::offer`], and then [`Outcome::Listed`]. Two runs on a
    /// job must offer in the same order, whatever their slices.
    List,
    /// An [`Outcome::Reduced`] that compiles to a smaller file.
    Shrink,
}

/// What the answer is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// The user's own question.
    Whole,
    /// One of many cases of that.
    Case,
    /// A compiled file, whose solver will do the searching.
    Compile,
}

/// How a run ended.
#[derive(Debug)]
pub(crate) enum Outcome {
    /// A solution.
    Model(Point),
    /// There is no solution.
    Refuted,
    /// There are exactly this many solutions.
    Counted(BigUint),
    /// As many uniform and independent solutions as the job asks for, or none if there are none.
    Drawn(Vec<Point>),
    /// Every solution has been offered.
    Listed,
    /// An easier problem with the same solutions, one to one, and a word for each variable of
    /// the job. The schedule normalises it, and goes on with it without this engine.
    Reduced(Box<Normalized>),
    /// More work would not help.
    GaveUp,
}

/// Why a run ended without an outcome.
#[derive(Debug)]
pub(crate) enum Failure {
    /// A limit of the engine's own was reached, so it gives up.
    Exhausted,
    /// After [`Error::Limit`] the other engines go on. Any other error ends the job.
    Error(Error),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        match stop {
            Stop::Exhausted => Failure::Exhausted,
            Stop::Interrupted => Failure::Error(Error::Interrupted),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Error(error)
    }
}

/// A running engine's link to the schedule.
pub(crate) struct Turn<'a> {
    pub budget: Budget,
    /// Hands over one solution of a list. The error tells the engine to end.
    pub offer: &'a dyn Fn(Point) -> Result<(), Stop>,
}

/// An engine's claim on the schedule.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    /// It starts once an even share has come to this much work, or the others have given up.
    pub wait: u64,
    pub share: Share,
}

impl Fit {
    pub fn now(share: Share) -> Fit {
        Fit { wait: 0, share }
    }
}

/// How much work an engine gets beside the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Share {
    /// A sixteenth of an even share: it seldom decides such a job.
    Slight,
    /// A quarter of an even share.
    Small,
    Even,
    /// Sixteen even shares: the job is plainly its own.
    Large,
}

impl Share {
    /// The work of this share when an even one is `work`.
    pub fn of(self, work: u64) -> u64 {
        match self {
            Share::Slight => work / 16,
            Share::Small => work / 4,
            Share::Even => work,
            Share::Large => work.saturating_mul(16),
        }
    }
}
