//! Puts a question about residues to the algebra, and to the engines for words.

use std::ops::ControlFlow;

use num_bigint::BigUint;

use super::checked;
use crate::algebra::primes::UNFACTORED;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::modular::{self, Outcome, Space, Want};
use crate::options::{SolveOptions, Strategy};
use crate::statistics::Stage;
use crate::system::System;
use crate::term::{Evaluator, Point, Term};

/// The algebra's first turn, which is about a quarter of a second. It starts afresh in each turn,
/// so those must grow quickly.
const FIRST_WORK: u64 = 1 << 26;
const GROWTH: u64 = 4;
/// Each engine for words then gets this fraction of that work.
const SHARE_DIVISOR: u64 = 32;
/// The work of listing all solutions where they may be few, and the most that count as few.
const LISTING_WORK: u64 = 1 << 28;
const FEW: u32 = 1 << 16;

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
        let outcome = self.by_algebra(want, u64::MAX)?;
        self.conclude(outcome, state, by_algebra, by_words)
    }

    /// The same, but the two take turns. `by_words` is given a horizon, and may be undecided.
    pub fn take_turns<T>(
        &self,
        want: Want,
        by_algebra: impl FnOnce(&mut Space) -> Result<T>,
        by_words: impl Fn(u64) -> Result<T>,
    ) -> Result<T> {
        let (mut work, mut lacks_factors) = (FIRST_WORK, false);
        let error = loop {
            match self.by_algebra(want, work) {
                Ok(Outcome::OutOfWork { is_factored }) => lacks_factors = !is_factored,
                Ok(outcome) => {
                    let by_algebra = |space: &mut Space, ()| by_algebra(space);
                    return self.conclude(outcome, (), by_algebra, |()| by_words(u64::MAX));
                }
                Err(error) => break error,
            }
            match by_words(work / SHARE_DIVISOR) {
                Ok(answer) => return Ok(answer),
                Err(Error::Limit(_) | Error::Unknown(_)) => work *= GROWTH,
                Err(error) => break error,
            }
        };
        Err(if lacks_factors { blame_factors(error) } else { error })
    }

    fn by_algebra(&self, want: Want, work: u64) -> Result<Outcome> {
        if self.options.strategy != Strategy::Auto || self.options.is_external() {
            return Ok(Outcome::Undecided);
        }
        Ok(modular::solve(self.system, self.constraints, want, work, self.control)?)
    }

    fn conclude<S, T>(
        &self,
        outcome: Outcome,
        state: S,
        by_algebra: impl FnOnce(&mut Space, S) -> Result<T>,
        by_words: impl FnOnce(S) -> Result<T>,
    ) -> Result<T> {
        match outcome {
            Outcome::Solved(mut space) => {
                self.control.decided_by(Stage::Residues);
                by_algebra(&mut space, state)
            }
            Outcome::Undecided | Outcome::OutOfWork { .. } => by_words(state),
            Outcome::Unfactored => by_words(state).map_err(blame_factors),
        }
    }

    /// All solutions, checked, if the algebra soon finds that they are few.
    pub fn few(&self) -> Result<Option<Vec<Point>>> {
        let Outcome::Solved(mut space) = self.by_algebra(Want::All, LISTING_WORK)? else {
            return Ok(None);
        };
        let Ok(size @ ..=FEW) = u32::try_from(space.size()) else { return Ok(None) };
        self.control.decided_by(Stage::Residues);
        let mut constraints = Evaluator::new(&self.system.graph, self.constraints);
        let point = |rank: u32| checked(&mut constraints, space.point(rank.into())?);
        (0..size).map(point).collect::<Result<_>>().map(Some)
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

/// Turns an error that only says that there is no answer into one that says what would help.
fn blame_factors(error: Error) -> Error {
    match error {
        Error::Limit(_) | Error::Unknown(_) | Error::Interrupted => Error::Unknown(UNFACTORED),
        other => other,
    }
}
