//! What a prover is asked, and what it answers.

use std::cell::OnceCell;

use super::proof::Text;
use crate::budget::Stop;
use crate::control::Control;
use crate::error::Result;
use crate::options::SolveOptions;
use crate::system::System;
use crate::term::Problem;

/// A system that is to be refuted.
pub(super) struct Request<'a> {
    pub system: &'a System,
    pub options: &'a SolveOptions,
    pub control: &'a Control,
    rewritten: OnceCell<Problem>,
}

impl<'a> Request<'a> {
    pub fn new(system: &'a System, options: &'a SolveOptions, control: &'a Control) -> Self {
        Request { system, options, control, rewritten: OnceCell::new() }
    }

    /// The normalised problem. A proof about it takes the rewrites on trust.
    pub fn rewritten(&self) -> Result<&Problem> {
        if let Some(problem) = self.rewritten.get() {
            return Ok(problem);
        }
        let problem = self.system.normalized(self.options.strategy, self.control)?.problem;
        Ok(self.rewritten.get_or_init(|| problem))
    }
}

/// How a prover fared with some work.
pub(super) enum Attempt {
    Proved(Text),
    /// More work may help.
    OutOfWork,
    GaveUp,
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
