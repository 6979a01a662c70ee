//! Jobs that take or give text: an outside solver's answer, a script, a compiled file.

use std::io::{self, BufWriter, Write};

use bv2sat::{Answer, Control, Error, Result, Session};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::call::Call;
use crate::errors::unknown;
use crate::job;
use crate::models::{Numbers, numbers};

/// The bytes between two looks at the clock.
const CHUNK: usize = 1 << 16;

/// The names and values that an `answer` to a `compiled` file stands for.
#[pyfunction]
pub fn decode(
    py: Python,
    call: &Call,
    compiled: PyBackedBytes,
    answer: PyBackedBytes,
) -> PyResult<Option<(Vec<String>, Numbers)>> {
    let (variables, answer) = job::run(py, call, move |_, _| {
        bv2sat::decode(("<compiled>", &compiled), ("<answer>", &answer))
    })?;
    let names = variables.iter().map(|variable| variable.name().to_owned()).collect();
    match answer {
        Answer::Sat(model) => Ok(Some((names, numbers(py, &model)?))),
        Answer::Unsat => Ok(None),
        Answer::Unknown(reason) => Err(unknown(reason)),
    }
}

/// A name as the command prints it.
#[pyfunction]
pub fn display_name(name: &str) -> String {
    bv2sat::display_name(name).into_owned()
}

/// The responses to an SMT-LIB script.
#[pyfunction]
pub fn run_smtlib(py: Python, call: &Call, script: PyBackedBytes) -> PyResult<String> {
    job::run(py, call, move |options, control| {
        let mut session = Session::new(options.clone());
        written(control, |out| session.run("<script>", &mut &script[..], out, control))
    })
}

/// What `write` writes. It is stopped when the job is.
pub fn written(
    control: &Control,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<String> {
    let mut sink = Sink { bytes: Vec::new(), control };
    let mut out = BufWriter::with_capacity(CHUNK, &mut sink);
    let result = write(&mut out).and_then(|()| Ok(out.flush()?));
    drop(out);
    match result {
        Ok(()) => String::from_utf8(sink.bytes).map_err(|_| Error::Internal("output is no UTF-8")),
        Err(Error::Io(_)) if control.is_interrupted() => Err(Error::Interrupted),
        Err(error) => Err(error),
    }
}

struct Sink<'a> {
    bytes: Vec<u8>,
    control: &'a Control,
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.control.is_interrupted() {
            return Err(io::ErrorKind::TimedOut.into());
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
