//! Work on a thread of its own, while the caller waits without the interpreter's lock.
//!
//! Python handles signals only on its main thread and with the lock, so the caller wakes often
//! to look for Ctrl-C, and at the memory in use. A job is stopped by cancelling it. One that does
//! not return soon is left to end by itself; nothing here ends the process.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use bv2sat::{Control, Error, Result, SolveOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::errors::{LimitError, exception};

/// The time between two looks. A job allocates a few megabytes in it.
const POLL: Duration = Duration::from_millis(5);
/// How long a stopped job may take to hand in its best result, or to remove its files.
const GRACE: Duration = Duration::from_millis(500);
/// As much as the command has on its main thread.
const STACK_BYTES: usize = 8 << 20;

/// A thread that sends results. Dropping this cancels it.
pub struct Job<T> {
    results: Receiver<Result<T>>,
    call: Call,
}

/// Runs a job that has one result.
pub fn run<T: Send + 'static>(
    py: Python,
    call: &Call,
    work: impl FnOnce(&SolveOptions, &Control) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    Job::start(call, |call, outbox| _ = outbox.send(work(&call.options, &call.control)))?.wait(py)
}

impl<T: Send + 'static> Job<T> {
    pub fn start(
        call: &Call,
        work: impl FnOnce(&Call, &Sender<Result<T>>) + Send + 'static,
    ) -> PyResult<Job<T>> {
        let ((outbox, results), own) = (mpsc::channel(), call.clone());
        let thread = std::thread::Builder::new().name("bv2sat".into()).stack_size(STACK_BYTES);
        thread.spawn(move || work(&own, &outbox)).map_err(|error| {
            LimitError::new_err(format!("no thread can be started for the job: {error}"))
        })?;
        Ok(Job { results, call: call.clone() })
    }

    /// The next result.
    pub fn wait(&mut self, py: Python) -> PyResult<T> {
        let mut overdue_since = None;
        loop {
            if let Err(signal) = py.check_signals() {
                return Err(self.stop(py, signal));
            }
            match self.receive(py, POLL) {
                Ok(result) => return result.map_err(exception),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(exception(Error::Internal("the job ended without a result")));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(limit) = self.call.allowance.check() {
                return Err(self.stop(py, limit));
            }
            if self.call.control.is_interrupted()
                && overdue_since.get_or_insert_with(Instant::now).elapsed() > GRACE
            {
                return Err(exception(Error::Interrupted));
            }
        }
    }

    fn receive(&mut self, py: Python, patience: Duration) -> Result<Result<T>, RecvTimeoutError> {
        let results = &mut self.results;
        // Getting the lock back from a busy thread takes milliseconds, so it is kept if possible.
        results.try_recv().or_else(|_| py.detach(move || results.recv_timeout(patience)))
    }

    /// Cancels the job, lets it tidy up, and passes on the `reason`.
    fn stop(&mut self, py: Python, reason: PyErr) -> PyErr {
        self.call.control.cancel();
        _ = self.receive(py, GRACE);
        reason
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.call.control.cancel();
    }
}
