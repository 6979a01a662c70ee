//! Models as lists of Python numbers, and a lazy iterator over them.
//!
//! The library pushes models and Python pulls them. So the job's thread waits inside the
//! library's loop until more are ordered.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::mpsc::{self, Sender};

use bv2sat::{Error, Model, Result, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::call::Call;
use crate::errors::exception;
use crate::job::Job;

/// An order is this share of the models taken so far. The first few are thus found strictly on
/// demand, and a long list does not wake a thread for each.
const ORDER_DIVISOR: usize = 8;
/// The most models that wait in memory.
const LARGEST_ORDER: usize = 256;

pub type Numbers = Vec<Py<PyAny>>;

/// An `int` or a `Fraction` for each variable.
pub fn numbers(py: Python, model: &Model) -> PyResult<Numbers> {
    let number = |value: &Value| match (value.to_u64(), value) {
        (Some(small), _) => small.into_py_any(py),
        (None, Value::Word(word)) => word.into_py_any(py),
        (None, Value::Rational(ratio)) => ratio.into_py_any(py),
        (None, _) => Err(exception(Error::Internal("a value has no Python type"))),
    };
    model.values().iter().map(number).collect()
}

#[pyclass(module = "bv2sat._native")]
pub struct Models {
    /// Its last result is `None` or an error. The mutex only makes the class `Sync`.
    job: Option<Mutex<Job<Option<Model>>>>,
    orders: Sender<usize>,
    ordered: usize,
    taken: usize,
}

impl Models {
    /// `list` passes each model to its second argument. It starts when the first is wanted.
    pub fn start(
        call: &Call,
        list: impl FnOnce(&Call, &mut dyn FnMut(Model) -> ControlFlow<()>) -> Result<()>
        + Send
        + 'static,
    ) -> PyResult<Models> {
        let (orders, inbox) = mpsc::channel::<usize>();
        let job = Job::start(call, move |call, outbox| {
            let Ok(mut wanted) = inbox.recv() else { return };
            let mut ending = Ok(None);
            let listed = list(call, &mut |model| {
                if call.control.is_interrupted() {
                    ending = Err(Error::Interrupted);
                    return ControlFlow::Break(());
                }
                _ = outbox.send(Ok(Some(model)));
                wanted -= 1;
                if wanted == 0 {
                    // No order comes once the iterator is dropped.
                    let Ok(order) = inbox.recv() else { return ControlFlow::Break(()) };
                    wanted = order;
                }
                ControlFlow::Continue(())
            });
            _ = outbox.send(listed.and(ending));
        })?;
        Ok(Models { job: Some(Mutex::new(job)), orders, ordered: 0, taken: 0 })
    }
}

#[pymethods]
impl Models {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__(&mut self, py: Python) -> PyResult<Option<Numbers>> {
        // The job is put back only if more may follow.
        let Some(Ok(mut job)) = self.job.take().map(Mutex::into_inner) else { return Ok(None) };
        if self.taken == self.ordered {
            let order = (self.taken / ORDER_DIVISOR).clamp(1, LARGEST_ORDER);
            _ = self.orders.send(order);
            self.ordered += order;
        }
        let Some(model) = job.wait(py)? else { return Ok(None) };
        self.taken += 1;
        self.job = Some(Mutex::new(job));
        numbers(py, &model).map(Some)
    }
}
