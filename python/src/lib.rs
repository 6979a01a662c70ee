//! The extension module `bv2sat._native`, on which the Python package is built.
//!
//! Python holds the words and constraints, as nested tuples. This side turns them into a
//! system (`terms`), asks the library about it (`system`), and runs each question on a thread of
//! its own (`job`). `bv2sat/_native.pyi` declares what is exported.

#![cfg(feature = "extension")]

mod call;
mod compiled;
mod errors;
mod growing;
mod job;
mod memory;
mod models;
mod refusal;
mod system;
mod terms;
mod texts;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `bv2sat` command, which ends the process.
#[pyfunction]
fn main(arguments: Vec<OsString>) {
    refusal::leave_to_command();
    bv2sat::cli::main(arguments)
}

#[pymodule(name = "_native")]
fn native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_INPUT", bv2sat::MAX_INPUT)?;
    module.add_class::<call::Call>()?;
    module.add_class::<growing::Growing>()?;
    module.add_class::<models::Models>()?;
    module.add_class::<system::System>()?;
    module.add_function(wrap_pyfunction!(texts::decode, module)?)?;
    module.add_function(wrap_pyfunction!(texts::display_name, module)?)?;
    module.add_function(wrap_pyfunction!(texts::run_smtlib, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
