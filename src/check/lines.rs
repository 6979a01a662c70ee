//! A text as a stream of lines, of which only the current one is held.

use std::io::{self, BufRead, Read};

use super::Checked;
use crate::control::Control;
use crate::error::{Error, Fault};
use crate::input::text::{MAX_INPUT, lenient};

const CUT_OFF: &str = "the certificate is cut off";

pub(super) struct Lines<'a> {
    name: &'a str,
    source: &'a mut dyn BufRead,
    /// What a line starts with that is to be skipped.
    comment: char,
    pub control: &'a Control,
    bytes: Vec<u8>,
    /// The last line that was not skipped, and its number.
    current: (String, usize),
    count: usize,
    failure: Option<io::Error>,
}

impl<'a> Lines<'a> {
    pub fn new(
        name: &'a str,
        source: &'a mut dyn BufRead,
        comment: char,
        control: &'a Control,
    ) -> Self {
        let current = (String::new(), 1);
        Lines {
            name,
            source,
            comment,
            control,
            bytes: Vec::new(),
            current,
            count: 0,
            failure: None,
        }
    }

    /// The next line that is neither empty nor a comment, without the blanks at its ends.
    pub fn next(&mut self) -> Checked<&str> {
        if self.is_finished()? { Err(CUT_OFF) } else { Ok(self.current()) }
    }

    pub fn current(&self) -> &str {
        self.current.0.trim()
    }

    /// Moves on to such a line, and says whether there is none.
    pub fn is_finished(&mut self) -> Checked<bool> {
        loop {
            self.bytes.clear();
            match self.source.take(MAX_INPUT as u64).read_until(b'\n', &mut self.bytes) {
                Ok(0) => return Ok(true),
                Ok(MAX_INPUT) => return Err("the next line is past the limit of 1 GiB"),
                Ok(_) if !self.control.is_interrupted() => self.count += 1,
                failed => {
                    self.failure = failed.err();
                    return Err(CUT_OFF);
                }
            }
            let line = lenient(&self.bytes);
            if !line.trim().is_empty() && !line.trim_start().starts_with(self.comment) {
                self.current.0.clear();
                self.current.0.push_str(&line);
                self.current.1 = self.count;
                return Ok(false);
            }
        }
    }

    /// The error that refuses the current line.
    pub fn refusal(&mut self, reason: &str) -> Error {
        if let Some(failure) = self.failure.take() {
            return failure.into();
        }
        let step = self.current().split_once(' ').filter(|(number, rest)| {
            number.parse::<u64>().is_ok() && rest.starts_with(char::is_alphabetic)
        });
        let step = step.map(|(number, _)| format!("step {number}: ")).unwrap_or_default();
        refusal(self.name, self.current.1, &self.current.0, step + reason)
    }
}

/// An error at the start of one line of a file.
pub(super) fn refusal(name: &str, number: usize, line: &str, message: String) -> Error {
    let mut diagnostic = Fault::new(0, message).diagnostic(name, line);
    diagnostic.line = number;
    Error::Input(Box::new(diagnostic))
}

pub(super) fn numbers(text: &str) -> Checked<Vec<i64>> {
    let number = |word: &str| word.parse().map_err(|_| "a number is malformed");
    text.split_ascii_whitespace().map(number).collect()
}

/// The numbers of a line in DIMACS, without its closing 0.
pub(super) fn clause(text: &str) -> Checked<Vec<i64>> {
    let mut literals = numbers(text)?;
    if literals.pop() == Some(0) { Ok(literals) } else { Err("a clause does not end with 0") }
}
