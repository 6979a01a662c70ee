//! The library's errors as the exceptions of `bv2sat/_errors.py`.

use bv2sat::Error as Failure;
use pyo3::{PyErr, import_exception};

import_exception!(bv2sat._errors, Error);
import_exception!(bv2sat._errors, InputError);
import_exception!(bv2sat._errors, LimitError);
import_exception!(bv2sat._errors, Unknown);

pub fn exception(failure: Failure) -> PyErr {
    match failure {
        Failure::Input(fault) => {
            let message = fault.to_string().replace("hint: --max-terms", "hint: `max_terms`");
            InputError::new_err((message, fault.line, fault.column))
        }
        Failure::Unsupported(message) => InputError::new_err(message),
        Failure::Limit(message) => LimitError::new_err(
            message.replace("--max-gates", "`max_gates`").replace("--memory", "`memory`"),
        ),
        Failure::Interrupted | Failure::Unknown(_) => unknown(failure.to_string()),
        Failure::Io(error) => error.into(),
        _ => Error::new_err(failure.to_string()),
    }
}

pub fn unknown(reason: String) -> PyErr {
    Unknown::new_err(plainly(reason))
}

/// A job that Python cancels raises another exception, so an interruption here is a time-out.
pub fn plainly(reason: String) -> String {
    match reason == Failure::Interrupted.to_string() {
        true => "the time limit was reached".into(),
        false => reason,
    }
}
