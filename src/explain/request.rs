//! What a prover is asked, and what it answers.

use std::fmt::Write;

use crate::budget::Stop;
use crate::control::Control;
use crate::error::Result;
use crate::options::SolveOptions;
use crate::system::System;
use crate::term::Problem;

/// A system that is to be refuted.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub system: &'a System,
    pub options: &'a SolveOptions,
    pub control: &'a Control,
    /// How many theorems its proof will lie within.
    pub depth: usize,
}

impl Request<'_> {
    /// The normalised problem. A proof about it takes the rewrites on trust.
    pub fn rewritten(&self) -> Result<Problem> {
        Ok(self.system.normalized(self.options.strategy, self.control)?.problem)
    }
}

/// The steps of a proof.
#[derive(Clone, Debug, Default)]
pub(super) struct Text {
    pub lines: String,
    pub steps: usize,
    /// The results that are taken on trust.
    pub trusted: String,
    /// The version of the format that has its rules, if that is not the first.
    pub version: u32,
}

impl Text {
    /// One step, and the lines that belong to it.
    pub fn of_step(step: &str, version: u32, lines: &str) -> Text {
        Text { lines: format!("1 {step}\n{lines}"), steps: 1, trusted: String::new(), version }
    }

    pub fn step(&mut self, line: &str) -> usize {
        self.steps += 1;
        _ = writeln!(self.lines, "{} {line}", self.steps);
        self.steps
    }
}

/// The line that the steps about a system follow.
pub(super) fn ring_line(system: &System) -> String {
    format!("ring {}\n", system.coefficients().width().map_or("Q".into(), |bits| bits.to_string()))
}

/// How a prover fared with some work.
pub(super) enum Attempt {
    Proved(Text),
    /// More work may help.
    OutOfWork,
    GaveUp,
    /// The system has a solution, so no prover need go on.
    Satisfiable,
}

impl Attempt {
    /// For a search that says whether it has written a whole proof to `text`.
    pub fn of(proved: Result<bool, Stop>, text: Text) -> Result<Attempt> {
        match proved {
            Ok(true) => Ok(Attempt::Proved(text)),
            Ok(false) => Ok(Attempt::GaveUp),
            Err(Stop::Exhausted) => Ok(Attempt::OutOfWork),
            Err(stop) => Err(stop.into()),
        }
    }
}
