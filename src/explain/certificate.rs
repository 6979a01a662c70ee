//! Writes certificates. Algebra first tries the input's own terms. Then the input is normalised with
//! proofs, and all provers take turns, on two threads if they may. Proofs with unchecked parts come
//! last. A proof is written only after the checker has accepted it.

use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use sha2::Digest;

use super::request::{Attempt, Request, Text, ring_line};
use super::search::{GROWTH, Search};
use super::terms::{Derivation, Outline, Reduction};
use crate::answer::Answer;
use crate::check::fingerprint::fingerprint;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::options::{SolveOptions, Strategy};
use crate::statistics::Stage;
use crate::system::System;

/// Some hundredths of a second, in which most proofs are found.
const FIRST_WORK: u64 = 12_000_000;
/// Some minutes, after which a proof with unchecked parts will do.
const PATIENCE: u64 = 1 << 36;
/// Under a time limit, such a proof is looked for in the last of so many parts.
const PARTS_OF_TIME: u32 = 4;
/// The engines have answered most questions by then, and the provers start beside them.
const HEAD_START: Duration = Duration::from_millis(20);
/// The provers recurse into the proofs of theorems.
const STACK_BYTES: usize = 8 << 20;

const NO_PROOF: Error = Error::Unknown("no proof was found");

/// A search, and the proof that its result goes into if it is not about the input.
type Entry<'a> = (Search, Option<&'a Outline>);

impl System {
    /// Writes a certificate that the system has no solution, for [`System::check`].
    ///
    /// Call it after [`System::solve`] said `unsat`, or call [`System::solve_certified`] in place of
    /// both. Nothing is written unless the certificate is whole, and has passed that check.
    pub fn certify(
        &self,
        options: &SolveOptions,
        control: &Control,
        out: &mut dyn Write,
    ) -> Result<()> {
        Ok(out.write_all(self.certificate(options, control)?.as_bytes())?)
    }

    /// Solves the system, tells the answer as soon as it is known, and returns a certificate if that
    /// is `unsat`. With more than one thread the provers run beside the engines, and a proof ends both.
    pub fn solve_certified(
        &self,
        options: &SolveOptions,
        control: &Control,
        tell: impl FnOnce(Answer) -> Result<()>,
    ) -> Result<Option<String>> {
        let (solving, proving) = (control.child(), control.child());
        let (go, start) = mpsc::channel::<()>();
        let (solving, proving) = (&solving, &proving);
        thread::scope(|scope| {
            let prover =
                thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                    let wait = if options.threads > 1 { HEAD_START } else { Duration::MAX };
                    if start.recv_timeout(wait) == Err(RecvTimeoutError::Disconnected) {
                        return Err(Error::Interrupted);
                    }
                    self.certificate(options, proving).inspect(|_| solving.cancel())
                })?;
            let alone = SolveOptions { threads: 1, ..options.clone() };
            let answer = match self.solve(&alone, solving) {
                Ok(Answer::Unknown(_)) if solving.is_interrupted() && !control.is_interrupted() => {
                    Ok(Answer::Unsat)
                }
                answer => answer,
            };
            let is_refuted = matches!(answer, Ok(Answer::Unsat));
            let told = answer.and_then(tell);
            if !is_refuted || told.is_err() {
                proving.cancel();
                drop(go);
                return told.map(|()| None);
            }
            _ = go.send(());
            prover.join().unwrap_or(Err(Error::Internal("a prover has failed"))).map(Some)
        })
    }

    pub(crate) fn certificate(&self, options: &SolveOptions, control: &Control) -> Result<String> {
        control.ran(Stage::Certificate);
        let request = Request { system: self, options, control, depth: 0 };
        if self.is_rational() {
            let failure = Error::Unknown("1 is not in the ideal, so there is no certificate");
            return take_turns(&request, vec![(Search::over_rationals(), None)], u64::MAX)?
                .ok_or(failure);
        }
        if self.has_theory() {
            return checked_in_full(&request, u64::MAX)?.ok_or(NO_PROOF);
        }
        let most_time = control.time_left().map(|left| left - left / PARTS_OF_TIME);
        let early = control.clone().with_timeout(most_time.unwrap_or(Duration::MAX));
        let limit = match checked_in_full(&Request { control: &early, ..request }, PATIENCE) {
            Ok(Some(certificate)) => return Ok(certificate),
            Ok(None) | Err(Error::Interrupted) => NO_PROOF,
            Err(limit @ Error::Limit(_)) => limit,
            Err(error) => return Err(error),
        };
        take_turns(&request, vec![(Search::on_trust(), None)], u64::MAX)?.ok_or(limit)
    }

    /// The whole certificate for some steps.
    pub(super) fn seal(&self, text: Text) -> String {
        let hash = fingerprint(self).chain_update(&text.trusted).finalize();
        let (mut certificate, version) = (text.lines, text.version.max(1));
        certificate.insert_str(0, &format!("bv2sat certificate {version}\n{}", ring_line(self)));
        certificate + &format!("end {hash:x}\n")
    }
}

/// A certificate with no unchecked part, if rounds of up to so much work find one.
fn checked_in_full(request: &Request, most: u64) -> Result<Option<String>> {
    let Request { system, options, control, .. } = *request;
    let (is_plain, by_gates_alone) = (!system.has_theory(), options.strategy == Strategy::Blast);
    let gates = |outline| vec![(Search::by_gates(&options.solver), outline)];
    if is_plain && by_gates_alone {
        return take_turns(request, gates(None), most);
    }
    let mut on_input = Search::on_input();
    if is_plain && let Attempt::Proved(text) = on_input.round(request, FIRST_WORK)? {
        match accept(request, text) {
            Err(Error::Solver(_)) => {}
            outcome => return outcome.map(Some),
        }
    }
    let mut derivation = Derivation::new(request, u64::MAX);
    derivation.normalise()?;
    let outline = match derivation.conclude()? {
        Reduction::Refuted(text) => return accept(request, text).map(Some),
        Reduction::Open(outline) => outline,
    };
    drop(derivation);
    let outline = Some(&*outline);
    let mut algebra = vec![(Search::by_algebra(), outline), (Search::by_parts(), outline)];
    algebra.retain(|_| !by_gates_alone);
    if options.threads < 2 {
        algebra.splice(..0, gates(outline));
    }
    algebra.extend(is_plain.then_some((on_input, None)));
    if options.threads < 2 {
        return take_turns(request, algebra, most);
    }
    let race = &control.child();
    let lane = |entries| {
        let outcome = take_turns(&Request { control: race, ..*request }, entries, most);
        if !matches!(outcome, Ok(None) | Err(Error::Limit(_))) {
            race.cancel();
        }
        outcome
    };
    thread::scope(|scope| {
        let second = thread::Builder::new().stack_size(STACK_BYTES);
        let second = second.spawn_scoped(scope, || lane(gates(outline)))?;
        match (lane(algebra), second.join().unwrap_or(Err(Error::Internal("a prover has failed"))))
        {
            (Ok(Some(certificate)), _) | (_, Ok(Some(certificate))) => Ok(Some(certificate)),
            (Ok(None) | Err(Error::Interrupted), other @ Err(_)) | (other, _) => other,
        }
    })
}

fn take_turns(request: &Request, mut entries: Vec<Entry>, most: u64) -> Result<Option<String>> {
    let (mut work, mut failure) = (FIRST_WORK, None);
    while work <= most && !entries.is_empty() {
        for (search, outline) in &mut entries {
            let system = outline.map_or(request.system, |outline| &outline.system);
            let own = Request { system, depth: usize::from(outline.is_some()), ..*request };
            match search.round(&own, work)? {
                Attempt::Proved(text) => {
                    let whole = outline.map(|outline| outline.around(&text));
                    match accept(request, whole.unwrap_or(text)) {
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
        }
        entries.retain(|entry| !entry.0.is_over());
        work = work.saturating_mul(GROWTH);
    }
    failure.map_or(Ok(None), Err)
}

/// The whole certificate for some steps, if the checker accepts it.
pub(super) fn accept(request: &Request, text: Text) -> Result<String> {
    let certificate = request.system.seal(text);
    request.control.ran(Stage::Check);
    match request.system.check("the certificate", certificate.as_bytes(), request.control) {
        Ok(_) => Ok(certificate),
        Err(Error::Input(fault)) => Err(Error::Solver(format!(
            "the proof fails its own check at line {} ({}); a SAT solver's proof is cut short \
             when the temporary folder is full, or the size of files is limited",
            fault.line, fault.message
        ))),
        Err(error) => Err(error),
    }
}
