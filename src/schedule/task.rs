//! One run of an engine, on a stack of its own, so that it can pause anywhere and keep its state.

use std::cell::Cell;
use std::ptr::NonNull;
use std::rc::Rc;

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::tuning::STACK_BYTES;
use crate::budget::{Budget, Meter, Stop};
use crate::control::Control;
use crate::engines::{Engine, Failure, Job, Outcome, Turn};
use crate::error::{Error, Result};
use crate::term::Point;

/// Why a task returned to the schedule.
pub(super) enum Progress {
    /// Its slice is used up, and more work may help.
    OutOfWork,
    /// It lists this solution, and can go on.
    Offered(Point),
    Ended(Result<Outcome, Failure>),
}

pub(super) struct Task {
    coroutine: Coroutine<(), Progress, Progress>,
    gauge: Rc<Gauge>,
}

/// What a task shares with the budgets of its engine.
#[derive(Debug, Default)]
struct Gauge {
    used: Cell<u64>,
    allowed: Cell<u64>,
    is_dismissed: Cell<bool>,
    /// The way back to the schedule. It is set only while the engine runs.
    yielder: Cell<Option<NonNull<Yielder<(), Progress>>>>,
}

impl Task {
    pub fn new(engine: &'static dyn Engine, job: Job, control: &Control) -> Result<Task> {
        let stack = DefaultStack::new(STACK_BYTES).map_err(|_| {
            Error::Limit("there is no memory for an engine; --memory sets that limit".into())
        })?;
        let gauge = Rc::new(Gauge::default());
        let (own, control) = (gauge.clone(), control.clone());
        let coroutine = Coroutine::with_stack(stack, move |yielder: &Yielder<(), Progress>, ()| {
            let _running = Running::new(&own, yielder);
            let offer = |point| own.pause(Progress::Offered(point));
            let budget = Budget::metered(own.clone(), &control);
            Progress::Ended(engine.run(&job, Turn { budget, offer: &offer }))
        });
        Ok(Task { coroutine, gauge })
    }

    /// All its work so far.
    pub fn used(&self) -> u64 {
        self.gauge.used.get()
    }

    /// Runs until its work so far comes to `allowed`. A task that has ended is not run again.
    pub fn run_until(&mut self, allowed: u64) -> Progress {
        if self.used() >= allowed {
            return Progress::OutOfWork;
        }
        self.gauge.allowed.set(allowed);
        let (CoroutineResult::Yield(progress) | CoroutineResult::Return(progress)) =
            self.coroutine.resume(());
        progress
    }
}

impl Drop for Task {
    /// A paused engine is told to end, and so returns through its own error paths.
    fn drop(&mut self) {
        self.gauge.is_dismissed.set(true);
        if self.coroutine.started() && !self.coroutine.done() {
            self.coroutine.resume(());
        }
    }
}

/// Lends the yielder to the gauge until the engine returns or unwinds.
struct Running<'a>(&'a Gauge);

impl<'a> Running<'a> {
    fn new(gauge: &'a Gauge, yielder: &'a Yielder<(), Progress>) -> Self {
        gauge.yielder.set(Some(NonNull::from(yielder)));
        Running(gauge)
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.0.yielder.set(None);
    }
}

impl Gauge {
    fn pause(&self, progress: Progress) -> Result<(), Stop> {
        if !self.is_dismissed.get()
            && let Some(yielder) = self.yielder.take()
        {
            // SAFETY: `Running` keeps the pointer only while the yielder lives, and it is taken
            // out for the length of a pause. So this is the running engine's own yielder.
            unsafe { yielder.as_ref() }.suspend(progress);
            self.yielder.set(Some(yielder));
        }
        if self.is_dismissed.get() { Err(Stop::Interrupted) } else { Ok(()) }
    }
}

impl Meter for Gauge {
    fn record(&self, work: u64) {
        self.used.set(self.used.get().saturating_add(work));
    }

    fn await_turn(&self) -> Result<(), Stop> {
        if self.left() == 0 || self.is_dismissed.get() {
            self.pause(Progress::OutOfWork)
        } else {
            Ok(())
        }
    }

    fn left(&self) -> u64 {
        self.allowed.get().saturating_sub(self.used.get())
    }
}
