//! Puts a question about residues to the algebra first, and then to the engines for words.

use std::ops::ControlFlow;

use num_bigint::BigUint;

use super::checked;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::modular::{self, Outcome, Space, Want};
use crate::options::{SolveOptions, Strategy};
use crate::system::System;
use crate::term::{Evaluator, Point, Term};

const UNFACTORED: &str = "the modulus could not be factored in time; \
    write its factors in the `modulus` line, as in `modulus 1009 * 2003^2`";

/// Some constraints of a system, with the options for solving them.
pub(super) struct Residues<'a> {
    pub system: &'a System,
    pub constraints: &'a [Term],
    pub options: &'a SolveOptions,
    pub control: &'a Control,
}

impl Residues<'_> {
    /// The answer `by_algebra` if that finds the solutions, and otherwise the one `by_words`. Both
    /// are lent the `state`.
    pub fn ask<S, T>(
        &self,
        want: Want,
        state: S,
        by_algebra: impl FnOnce(&mut Space, S) -> Result<T>,
        by_words: impl FnOnce(S) -> Result<T>,
    ) -> Result<T> {
        if self.options.strategy != Strategy::Auto || self.options.is_external() {
            return by_words(state);
        }
        match modular::solve(self.system, self.constraints, want, self.control)? {
            Outcome::Solved(mut space) => by_algebra(&mut space, state),
            Outcome::Undecided => by_words(state),
            Outcome::Unfactored => by_words(state).map_err(|error| match error {
                Error::Limit(_) | Error::Unknown(_) | Error::Interrupted => {
                    Error::Unknown(UNFACTORED)
                }
                other => other,
            }),
        }
    }

    /// A checked solution of a space that was wanted for just one.
    pub fn first(&self, space: &mut Space) -> Result<Option<Point>> {
        if space.size() == BigUint::ZERO {
            return Ok(None);
        }
        let point = space.point(BigUint::ZERO)?;
        checked(&mut Evaluator::new(&self.system.graph, self.constraints), point).map(Some)
    }

    /// Visits each solution once, until `visit` breaks.
    pub fn list(&self, visit: &mut dyn FnMut(Point) -> ControlFlow<()>) -> Result<()> {
        // One solution is often to be had where all are not, and most callers want only one.
        let Some(first) = self.system.solve_terms(self.constraints, self.options, self.control)?
        else {
            return Ok(());
        };
        if visit(first.clone()).is_break() {
            return Ok(());
        }
        let mut rest =
            |point| if point == first { ControlFlow::Continue(()) } else { visit(point) };
        let mut constraints = Evaluator::new(&self.system.graph, self.constraints);
        self.ask(
            Want::All,
            &mut rest,
            |space, rest| {
                let (mut rank, size) = (BigUint::ZERO, space.size());
                while rank < size
                    && rest(checked(&mut constraints, space.point(rank.clone())?)?).is_continue()
                {
                    rank += 1u8;
                }
                Ok(())
            },
            |rest| self.system.list_words(self.options, self.control, rest),
        )
    }
}
