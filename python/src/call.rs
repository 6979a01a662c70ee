//! The options, limits and statistics of one call.

use std::time::Duration;

use bv2sat::Cardinality;
use bv2sat::{Control, Encoder, SolveOptions, Solver, Strategy};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::memory::Allowance;

const STRATEGIES: &[(&str, Strategy)] = &[
    ("auto", Strategy::Auto),
    ("groebner", Strategy::Groebner),
    ("lift", Strategy::Lift),
    ("blast", Strategy::Blast),
    ("integers", Strategy::Integers),
    ("circuits", Strategy::Circuits),
    ("linear", Strategy::Linear),
];
const ENCODERS: &[(&str, Encoder)] =
    &[("auto", Encoder::Auto), ("rules", Encoder::Rules), ("adder", Encoder::Adder)];
const CARDINALITIES: &[(&str, Cardinality)] = &[
    ("auto", Cardinality::Auto),
    ("totalizer", Cardinality::Totalizer),
    ("sequential", Cardinality::Sequential),
    ("adder", Cardinality::Adder),
];
const SOLVERS: &[(&str, Solver)] = &[("cadical", Solver::Cadical), ("varisat", Solver::Varisat)];

/// Its clock starts when it is made, and it serves one job.
#[pyclass(frozen, module = "bv2sat._native")]
#[derive(Clone)]
pub struct Call {
    pub options: SolveOptions,
    pub control: Control,
    pub allowance: Allowance,
}

#[pymethods]
impl Call {
    #[new]
    #[pyo3(signature = (
        *, timeout=None, memory=None, max_gates=None, strategy="auto", encoder="auto",
        cardinality="auto", solver=None, external=None, via="cnf", threads=None
    ))]
    #[expect(clippy::too_many_arguments, reason = "these are Python's keyword arguments")]
    fn new(
        timeout: Option<f64>,
        memory: Option<i64>,
        max_gates: Option<i64>,
        strategy: &str,
        encoder: &str,
        cardinality: &str,
        solver: Option<&str>,
        external: Option<String>,
        via: &str,
        threads: Option<i64>,
    ) -> PyResult<Call> {
        let mut options = SolveOptions::default();
        options.strategy = choice("strategy", strategy, STRATEGIES)?;
        options.encoder = choice("encoder", encoder, ENCODERS)?;
        options.cardinality = choice("cardinality", cardinality, CARDINALITIES)?;
        let is_via_opb = choice("via", via, &[("cnf", false), ("opb", true)])?;
        options.solver = match (solver, external) {
            (Some(_), Some(_)) => {
                return Err(PyValueError::new_err("give `solver` or `external`, not both"));
            }
            (Some(name), None) => choice("solver", name, SOLVERS)?,
            (None, Some(command)) if is_via_opb => Solver::ExternalOpb(command),
            (None, Some(command)) => Solver::ExternalCnf(command),
            (None, None) => Solver::default(),
        };
        if let Some(threads) = positive("threads", threads)? {
            options.threads = threads as usize;
        }

        let asked = positive("memory", memory)?.map(|megabytes| megabytes.saturating_mul(1 << 20));
        let allowance = Allowance::from_now(asked);
        let mut control = Control::new().with_memory(allowance.bytes());
        if let Some(gates) = positive("max_gates", max_gates)? {
            control = control.with_max_gates(gates);
        }
        if let Some(seconds) = timeout {
            if seconds.is_nan() || seconds < 0.0 {
                return Err(PyValueError::new_err("`timeout` is a number of seconds, such as 2.5"));
            }
            control =
                control.with_timeout(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        }
        Ok(Call { options, control, allowance })
    }

    fn statistics(&self) -> Vec<(String, String)> {
        self.control.statistics()
    }
}

/// The value that has this name among the choices for an `option`.
pub fn choice<T: Clone>(option: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    if let Some((_, value)) = choices.iter().find(|choice| choice.0 == name) {
        return Ok(value.clone());
    }
    let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
    Err(PyValueError::new_err(format!("`{option}` is one of {names:?}, not {name:?}")))
}

fn positive(option: &str, number: Option<i64>) -> PyResult<Option<u64>> {
    match number {
        Some(..=0) => Err(PyValueError::new_err(format!("`{option}` must be at least 1"))),
        _ => Ok(number.map(i64::unsigned_abs)),
    }
}
