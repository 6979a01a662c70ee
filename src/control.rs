//! Limits, cancellation and statistics.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::error::Error;
use crate::statistics::{Counter, Key, Part, Stage, Statistics};

/// What a gate takes in the circuit, its hash table and the numbering, with room to grow.
const BYTES_PER_GATE: u64 = 64;
/// The same with its clauses in an embedded solver.
const BYTES_PER_SOLVED_GATE: u64 = 640;

/// The limits of a job, the means to cancel it, and its statistics.
///
/// Clones share the cancellation and the statistics, so a clone can watch from another thread.
#[derive(Clone, Debug)]
pub struct Control {
    deadline: Option<Instant>,
    /// The job's own flag is the last; the others belong to the jobs that it is part of.
    cancelled: Vec<Arc<AtomicBool>>,
    max_gates: u64,
    memory: u64,
    /// The counted work after which the job is interrupted, and its work so far.
    work: Option<(u64, Arc<AtomicU64>)>,
    statistics: Arc<Mutex<Statistics>>,
}

impl Default for Control {
    fn default() -> Self {
        Control {
            deadline: None,
            cancelled: vec![Arc::default()],
            max_gates: 100_000_000,
            memory: u64::MAX,
            work: None,
            statistics: Arc::default(),
        }
    }
}

impl Control {
    /// No deadline, no memory limit, and 100 million gates.
    pub fn new() -> Control {
        Control::default()
    }

    /// Stops the job `timeout` from now, unless an earlier deadline is set.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Control {
        self.deadline = self.deadline.into_iter().chain(Instant::now().checked_add(timeout)).min();
        self
    }

    /// Refuses circuits of more gates.
    #[must_use]
    pub fn with_max_gates(self, max_gates: u64) -> Control {
        Control { max_gates, ..self }
    }

    /// Lowers the gate limit to what fits in this many bytes.
    #[must_use]
    pub fn with_memory(self, bytes: u64) -> Control {
        Control { memory: bytes, ..self }
    }

    /// Asks the job to stop.
    pub fn cancel(&self) {
        if let Some(flag) = self.cancelled.last() {
            flag.store(true, Ordering::Relaxed);
        }
    }

    /// Whether the job was cancelled or its deadline has passed.
    pub fn is_interrupted(&self) -> bool {
        self.cancelled.iter().any(|flag| flag.load(Ordering::Relaxed))
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || self.work_left() == 0
    }

    /// What ran so far and how much it did.
    pub fn report(&self) -> Statistics {
        self.lock().clone()
    }

    /// The same as the names and values that `--stats` prints.
    pub fn statistics(&self) -> Vec<(String, String)> {
        self.lock().lines()
    }

    /// A part of this job that can be cancelled alone.
    pub(crate) fn child(&self) -> Control {
        let mut child = self.clone();
        child.cancelled.push(Arc::default());
        child
    }

    /// A part of this job that is interrupted after so much counted work.
    pub(crate) fn with_work_limit(&self, work: u64) -> Control {
        Control { work: Some((work, Arc::default())), ..self.child() }
    }

    pub(crate) fn has_work_limit(&self) -> bool {
        self.work.is_some()
    }

    /// Counts work against that limit, if there is one.
    pub(crate) fn note_work(&self, work: u64) {
        if let Some((_, spent)) = &self.work {
            spent.fetch_add(work, Ordering::Relaxed);
        }
    }

    pub(crate) fn work_spent(&self) -> u64 {
        self.work.as_ref().map_or(0, |(_, spent)| spent.load(Ordering::Relaxed))
    }

    pub(crate) fn work_left(&self) -> u64 {
        self.work.as_ref().map_or(u64::MAX, |(limit, _)| limit.saturating_sub(self.work_spent()))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.is_interrupted() { Err(Error::Interrupted) } else { Ok(()) }
    }

    pub(crate) fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub(crate) fn has_deadline(&self) -> bool {
        self.deadline.is_some()
    }

    /// Why there is no answer, if the SAT solver's circuit is too large and the others gave up.
    pub(crate) fn circuit_limit(&self) -> &'static str {
        match self.max_gates <= self.memory / BYTES_PER_SOLVED_GATE {
            true => "the circuit is past the limit that --max-gates sets, and nothing else decided",
            false => "the circuit is past the limit that --memory sets, and nothing else decided",
        }
    }

    /// The most bytes that the job may take.
    pub(crate) fn memory(&self) -> u64 {
        self.memory
    }

    /// How many gates a circuit may have, if it goes to an embedded solver or if it does not.
    pub(crate) fn gate_limit(&self, solved: bool) -> usize {
        let each = if solved { BYTES_PER_SOLVED_GATE } else { BYTES_PER_GATE };
        usize::try_from(self.max_gates.min(self.memory / each)).unwrap_or(usize::MAX)
    }

    pub(crate) fn count(&self, counter: Counter, amount: usize) {
        self.lock().add(Key::Count(counter), amount as u64);
    }

    pub(crate) fn worked(&self, engine: Stage, amount: u64) {
        self.lock().add(Key::Work(engine), amount);
    }

    /// Notes that an engine gave the answer, or that for one independent part.
    pub(crate) fn decided_by(&self, engine: Stage) {
        self.note(Part::Decided, engine);
    }

    pub(crate) fn ran(&self, stage: Stage) {
        self.note(Part::Ran, stage);
    }

    pub(crate) fn note(&self, part: Part, stage: Stage) {
        self.lock().note(part, stage);
    }

    fn lock(&self) -> MutexGuard<'_, Statistics> {
        self.statistics.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
