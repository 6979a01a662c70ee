//! Searches on an input and on its outline, taking turns until one has a proof.

use super::request::{Attempt, Request, Text};
use super::search::{GROWTH, Search};
use super::terms::Outline;
use crate::error::{Error, Result};

/// Some hundredths of a second, in which most proofs are found.
pub(super) const FIRST_WORK: u64 = 12_000_000;

/// A search, and the proof that its result goes into if it is not about the input.
pub(super) type Entry<'a> = (Search, Option<&'a Outline>);

/// What `accept` makes of the first proof that it does not refuse, if rounds of up to so much work
/// find one. `rest` is called after each turn.
pub(super) fn take_turns<T>(
    request: &Request,
    mut entries: Vec<Entry>,
    most: u64,
    accept: &mut dyn FnMut(Text) -> Result<T>,
    rest: &mut dyn FnMut(),
) -> Result<Option<T>> {
    let (mut work, mut failure) = (FIRST_WORK, None);
    while work <= most && !entries.is_empty() {
        for (search, outline) in &mut entries {
            let own = match outline {
                Some(outline) => Request { system: &outline.system, depth: 1, ..*request },
                None => *request,
            };
            match search.round(&own, work)? {
                Attempt::Proved(text) => {
                    let whole = outline.map(|outline| outline.around(&text));
                    match accept(whole.unwrap_or(text)) {
                        Err(refusal @ Error::Solver(_)) => failure = Some(refusal),
                        outcome => return outcome.map(Some),
                    }
                }
                Attempt::Satisfiable => {
                    let message = "the system has a solution, so it has no certificate";
                    return Err(Error::Unsupported(message.into()));
                }
                Attempt::OutOfWork | Attempt::GaveUp => failure = search.limit.take().or(failure),
            }
            rest();
        }
        entries.retain(|entry| !entry.0.is_over());
        work = work.saturating_mul(GROWTH);
    }
    failure.map_or(Ok(None), Err)
}
