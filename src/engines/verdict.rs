//! What the schedule answers.

use crate::engines::Failure;
use crate::error::{Error, Result};

/// What the schedule found out.
pub(crate) enum Verdict<T> {
    Found(T),
    /// There is no solution.
    Refuted,
    /// The engines gave up or reached the horizon, for this reason.
    Undecided(Error),
}

impl<T> Verdict<T> {
    /// `None` if there is no solution.
    pub fn decided(self) -> Result<Option<T>> {
        match self {
            Verdict::Found(found) => Ok(Some(found)),
            Verdict::Refuted => Ok(None),
            Verdict::Undecided(reason) => Err(reason),
        }
    }

    /// The same for a question of an engine's, which gives up if that is undecided.
    pub fn within_engine(self) -> Result<Option<T>, Failure> {
        self.decided().map_err(|_| Failure::Exhausted)
    }

    pub(crate) fn map<U>(self, f: impl FnOnce(T) -> U) -> Verdict<U> {
        match self {
            Verdict::Found(found) => Verdict::Found(f(found)),
            Verdict::Refuted => Verdict::Refuted,
            Verdict::Undecided(reason) => Verdict::Undecided(reason),
        }
    }
}
