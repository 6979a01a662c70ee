//! A proof that two arguments have no lowest bit to differ in. The checker does that work again.

use super::request::{Attempt, Request, Text};
use crate::budget::Budget;
use crate::engines::Failure;
use crate::engines::difference::{Split, split};
use crate::error::Result;
use crate::options::Strategy;
use crate::term::Problem;

pub(super) fn prove(request: &Request, work: u64) -> Result<Attempt> {
    let Request { system, options, control, .. } = *request;
    if options.strategy != Strategy::Auto {
        return Ok(Attempt::GaveUp);
    }
    let problem = Problem {
        graph: system.graph.clone(),
        widths: system.widths(),
        constraints: system.stated_terms(),
    };
    match split(&problem, &mut Budget::new(work, control)) {
        Ok(Split::Refuted(position)) => {
            Ok(Attempt::Proved(Text::of_step(&format!("differ {}", position + 1), 2, "")))
        }
        Ok(Split::Narrowed(_) | Split::NoHelp) => Ok(Attempt::GaveUp),
        Err(Failure::Exhausted) => Ok(Attempt::OutOfWork),
        Err(Failure::Error(error)) => Err(error),
    }
}
