//! Writes certificates. Algebra first tries the input's own terms. Then the input is normalised with
//! proofs, and all provers take turns, on two threads if they may. Proofs with unchecked parts come
//! last. A proof is written only after the checker has accepted it.

use std::io::Write;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use sha2::Digest;

use super::request::{Attempt, Request, Text, ring_line};
use super::search::{GROWTH, Search};
use super::terms::{Derivation, Outline, Reduction};
use super::turns::{Entry, FIRST_WORK, take_turns};
use crate::analysis::features::Features;
use crate::answer::Answer;
use crate::check::fingerprint::fingerprint;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::options::{SolveOptions, Strategy};
use crate::statistics::Stage;
use crate::system::System;

/// Some minutes, after which a proof with unchecked parts will do.
const PATIENCE: u64 = 1 << 36;
/// Under a time limit, such a proof is looked for in the last of so many parts.
const PARTS_OF_TIME: u32 = 4;
/// The engines have answered most questions by then, and the provers start beside them.
const HEAD_START: Duration = Duration::from_millis(20);
/// While the engines run, the algebraic provers rest so many times as long as they work.
const REST_PER_WORK: u32 = 3;
const NAP: Duration = Duration::from_millis(1);
/// The provers recurse into the proofs of theorems.
const STACK_BYTES: usize = 8 << 20;

/// DRAT proofs alone pass through a file.
const CUT_SHORT: &str = "; a SAT solver's proof is cut short when the temporary folder is full, \
                         or the size of files is limited";
const PROVER_FAILED: Error = Error::Internal("a prover has failed");
const NO_PROOF: Error = Error::Unknown("no proof was found");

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
                    // The pairs of a long `distinct` are not worth their room before the answer.
                    let is_beside = options.threads > 1 && !self.graph.has_sorted_words();
                    let wait = if is_beside { HEAD_START } else { Duration::MAX };
                    if start.recv_timeout(wait) == Err(RecvTimeoutError::Disconnected) {
                        return Err(Error::Interrupted);
                    }
                    self.certificate_beside(Some(solving), options, proving)
                        .inspect(|_| solving.cancel())
                })?;
            let alone = SolveOptions { threads: 1, ..options.clone() };
            let answer = match self.solve(&alone, solving) {
                Ok(Answer::Unknown(_)) if solving.is_interrupted() && !control.is_interrupted() => {
                    Ok(Answer::Unsat)
                }
                answer => answer,
            };
            solving.cancel();
            let is_refuted = matches!(answer, Ok(Answer::Unsat));
            let told = answer.and_then(tell);
            if !is_refuted || told.is_err() {
                proving.cancel();
                drop(go);
                return told.map(|()| None);
            }
            _ = go.send(());
            prover.join().unwrap_or(Err(PROVER_FAILED)).map(Some)
        })
    }

    pub(crate) fn certificate(&self, options: &SolveOptions, control: &Control) -> Result<String> {
        self.certificate_beside(None, options, control)
    }

    /// The `engines` are at work on another thread until their control is interrupted.
    fn certificate_beside(
        &self,
        engines: Option<&Control>,
        options: &SolveOptions,
        control: &Control,
    ) -> Result<String> {
        control.ran(Stage::Certificate);
        let system = &*self.in_pairs(control)?;
        let request = Request { system, options, control, depth: 0 };
        if self.is_rational() {
            let failure = Error::Unknown("1 is not in the ideal, so there is no certificate");
            return checked_turns(&request, vec![(Search::over_rationals(), None)], u64::MAX)?
                .ok_or(failure);
        }
        if self.has_theory() {
            return checked_in_full(&request, u64::MAX, engines)?.ok_or(NO_PROOF);
        }
        let most_time = control.time_left().map(|left| left - left / PARTS_OF_TIME);
        let early = control.clone().with_timeout(most_time.unwrap_or(Duration::MAX));
        let limit =
            match checked_in_full(&Request { control: &early, ..request }, PATIENCE, engines) {
                Ok(Some(certificate)) => return Ok(certificate),
                Ok(None) | Err(Error::Interrupted) => NO_PROOF,
                Err(limit @ Error::Limit(_)) => limit,
                Err(error) => return Err(error),
            };
        checked_turns(&request, vec![(Search::on_trust(), None)], u64::MAX)?.ok_or(limit)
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
fn checked_in_full(
    request: &Request,
    most: u64,
    engines: Option<&Control>,
) -> Result<Option<String>> {
    let Request { system, options, .. } = *request;
    let (is_plain, by_gates_alone) = (!system.has_theory(), options.strategy == Strategy::Blast);
    if is_plain && by_gates_alone {
        return checked_turns(request, vec![(Search::by_gates(&options.solver), None)], most);
    }
    let mut on_input = Search::on_input();
    // Normalising hides residues, and is slow to prove what mixes bitwise operators with products.
    let has_residues = system.odd_modulus().is_some();
    let features = Features::of(&system.graph, &system.stated_terms());
    let is_mixed =
        features.unmasked_bitwise > 0 && features.products + features.linear.constants > 1;
    let first = if has_residues || is_mixed { FIRST_WORK } else { FIRST_WORK / GROWTH };
    if is_plain && let Attempt::Proved(text) = on_input.round(request, first)? {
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
    let outline: Arc<Outline> = Arc::from(outline);
    let mut entries = Vec::new();
    if !by_gates_alone {
        entries.extend([Search::by_algebra(), Search::by_parts()].map(|s| (s, Some(&*outline))));
    }
    if is_plain {
        entries.insert(if has_residues { 0 } else { entries.len() }, (on_input, None));
    }
    if options.threads < 2 {
        entries.insert(0, (Search::by_gates(&options.solver), Some(&*outline)));
        return checked_turns(request, entries, most);
    }
    race(request, entries, &outline, most, engines)
}

/// The first proof that the checker accepts.
fn checked_turns(request: &Request, entries: Vec<Entry>, most: u64) -> Result<Option<String>> {
    take_turns(request, entries, most, &mut |text| accept(request, text), &mut || {})
}

/// Runs some provers here, and those about the outline's gates on a second thread.
fn race(
    request: &Request,
    entries: Vec<Entry>,
    outline: &Arc<Outline>,
    most: u64,
    engines: Option<&Control>,
) -> Result<Option<String>> {
    let (race, (sender, receiver)) = (request.control.child(), mpsc::channel());
    let (outline, options, control) = (outline.clone(), request.options.clone(), race.clone());
    // The thread is not joined, since a SAT solver may take seconds to notice that it has lost.
    thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let (system, search) = (&outline.system, Search::by_gates(&options.solver));
        let request = Request { system, options: &options, control: &control, depth: 1 };
        let mut around = |text| Ok(outline.around(&text));
        let outcome = take_turns(&request, vec![(search, None)], most, &mut around, &mut || {});
        if !matches!(outcome, Ok(None) | Err(Error::Limit(_))) {
            control.cancel();
        }
        _ = sender.send(outcome);
    })?;
    // Two cores are busy while the engines run, and what algebra proves they mostly decide sooner.
    let (engines, mut since) = (engines.filter(|_| request.options.threads == 2), Instant::now());
    let mut rest = || {
        let until = Instant::now() + since.elapsed() * REST_PER_WORK;
        let is_busy = || engines.is_some_and(|engines| !engines.is_interrupted());
        while is_busy() && !race.is_interrupted() && Instant::now() < until {
            thread::sleep(NAP);
        }
        since = Instant::now();
    };
    let own = Request { control: &race, ..*request };
    let here = take_turns(&own, entries, most, &mut |text| accept(request, text), &mut rest);
    if !matches!(here, Ok(None) | Err(Error::Limit(_) | Error::Interrupted | Error::Solver(_))) {
        race.cancel();
        return here;
    }
    request.control.check()?;
    match receiver.recv().unwrap_or(Err(PROVER_FAILED))? {
        Some(text) => accept(request, text).map(Some),
        None => here,
    }
}

/// The whole certificate for some steps, if the checker accepts it.
pub(super) fn accept(request: &Request, text: Text) -> Result<String> {
    let certificate = request.system.seal(text);
    request.control.ran(Stage::Check);
    match request.system.check("the certificate", certificate.as_bytes(), request.control) {
        Ok(_) => Ok(certificate),
        Err(Error::Input(fault)) => {
            let has_drat = certificate.lines().any(|line| matches!(line, "drat" | "proof"));
            Err(Error::Solver(format!(
                "the proof fails its own check at line {} ({}){}",
                fault.line,
                fault.message,
                if has_drat { CUT_SHORT } else { "" }
            )))
        }
        Err(error) => Err(error),
    }
}
