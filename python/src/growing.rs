//! A system that is changed in place, with a solver that keeps what it learns between questions.

use std::sync::{Arc, Mutex, PoisonError};

use bv2sat::{Builder, Error, GrowingSolver};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::call::Call;
use crate::errors::exception;
use crate::job;
use crate::models::Numbers;
use crate::system::{Declaration, System, declare, solution};
use crate::terms::Steps;

/// A job takes the state out, and puts it back unless it fails. So after an exception this is of
/// no further use.
#[pyclass(frozen, module = "bv2sat._native")]
pub struct Growing(Arc<Mutex<Option<(bv2sat::System, GrowingSolver)>>>);

#[pymethods]
impl Growing {
    #[new]
    fn new(base: &System) -> Growing {
        Growing(Arc::new(Mutex::new(Some(((*base.0).clone(), GrowingSolver::default())))))
    }

    /// Keeps the first `kept` constraints, adds some variables and constraints, and solves. The
    /// first `permanent` constraints are expected to stay.
    fn solve(
        &self,
        py: Python,
        call: &Call,
        kept: usize,
        variables: Vec<Declaration>,
        constraints: Vec<Bound<PyTuple>>,
        permanent: usize,
    ) -> PyResult<Option<Numbers>> {
        let (mut steps, mut required) = (Steps::default(), Vec::new());
        for term in &constraints {
            required.push(steps.add(term, &call.allowance)?);
        }
        let place = self.0.clone();
        let state = place.lock().unwrap_or_else(PoisonError::into_inner).take();
        let (mut system, mut solver) =
            state.ok_or_else(|| exception(Error::Internal("a solver is used after a failure")))?;
        let answer = job::run(py, call, move |options, control| {
            solver.retract(&mut system, kept);
            let builder = Builder::extending(system)?;
            declare(&builder, variables)?;
            let built = steps.build(&builder)?;
            for position in required {
                builder.require("", built[position].condition()?);
            }
            let system = builder.try_finish()?;
            let answer = solver.solve(&system, permanent, options, control)?;
            *place.lock().unwrap_or_else(PoisonError::into_inner) = Some((system, solver));
            Ok(answer)
        })?;
        solution(py, answer)
    }
}
