//! The certificate checker. It shares the reader and its terms with the solver, and no engine.
//!
//! `docs/certificates.md` describes the format, and lists all that is trusted.

pub(crate) mod circuits;
mod compiled;
mod constraints;
mod difference;
mod drat;
pub(crate) mod fingerprint;
pub(crate) mod gates;
mod hints;
mod integers;
mod lines;
mod pairs;
mod polynomial;
mod records;
pub(crate) mod residues;
mod steps;
pub(crate) mod terms;

use std::collections::BTreeSet;
use std::io::{BufRead, Read};

use sha2::{Digest, Sha256};

pub use self::compiled::SolvedFile;
pub(crate) use self::compiled::{INPUT_COMMENT, false_system};
use self::lines::Lines;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::input::text::{decode_unlimited, is_compressed, wide_encoding};
use crate::system::System;

/// The lines around a certificate in a session's answer.
pub(crate) const SESSION_BRACKETS: [&str; 2] = ["(proof \"", "\")"];
/// A longer certificate is read a line at a time, if it is UTF-8.
const LONGEST_HELD: u64 = 1 << 24;

/// A value, or why a step fails.
pub(crate) type Checked<T> = Result<T, &'static str>;

/// The result of [`System::check`] for a certificate whose every step holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// What the certificate takes on trust. Only if this is empty is `unsat` proved outright.
    pub unchecked: Vec<&'static str>,
}

impl System {
    /// Checks a certificate from [`System::certify`], which errors call `name`.
    ///
    /// If it is refused, the error is [`Error::Input`](crate::Error::Input) at the failing step.
    pub fn check(&self, name: &str, certificate: &[u8], control: &Control) -> Result<Verification> {
        self.check_stream(name, &mut { certificate }, &mut std::iter::empty(), control)
    }

    /// The same for a certificate of any size. One from [`System::compile_certified`] also needs
    /// the `compiled` file with a solver's proof, or each of its cubes with one.
    pub fn check_stream(
        &self,
        name: &str,
        certificate: &mut dyn BufRead,
        compiled: &mut dyn Iterator<Item = Result<SolvedFile>>,
        control: &Control,
    ) -> Result<Verification> {
        let mut start = Vec::new();
        certificate.take(LONGEST_HELD).read_to_end(&mut start)?;
        if wide_encoding(&start).is_some() && !is_compressed(&start) {
            certificate.read_to_end(&mut start)?;
        }
        if certificate.fill_buf()?.is_empty() || is_compressed(&start) {
            start = decode_unlimited(name, &start)?.as_bytes().to_vec();
        }
        let mut source = start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&start).chain(certificate);
        let system = &*self.in_pairs(control)?;
        let seal = fingerprint::fingerprint(system);
        let mut reading = Reading {
            lines: Lines::new(name, &mut source, '#', control),
            input_hash: format!("{:x}", seal.clone().finalize()),
            seal,
            unchecked: BTreeSet::new(),
            depth: 0,
            terms_left: control.gate_limit(false),
            compiled: Some(compiled),
            failure: None,
        };
        let outcome = reading.run(system);
        control.check()?;
        match outcome {
            Ok(()) => Ok(Verification { unchecked: reading.unchecked.into_iter().collect() }),
            Err(reason) => Err(reading.failure.unwrap_or_else(|| reading.lines.refusal(reason))),
        }
    }
}

/// What all the proofs in one certificate share.
struct Reading<'a> {
    lines: Lines<'a>,
    input_hash: String,
    /// The hash of the input, and of the parts that are taken on trust.
    seal: Sha256,
    unchecked: BTreeSet<&'static str>,
    /// How many theorems the current proof lies within.
    depth: usize,
    /// How many more terms the theorems and their instances may have.
    terms_left: usize,
    /// The compiled files, until they have been checked.
    compiled: Option<&'a mut dyn Iterator<Item = Result<SolvedFile>>>,
    /// What went wrong in one of those.
    failure: Option<Error>,
}

impl Reading<'_> {
    fn run(&mut self, system: &System) -> Checked<()> {
        let mut first = self.lines.next()?;
        // On standard output, the answer comes before its certificate.
        if first == "unsat" || first.starts_with(r#"{"status":"unsat""#) {
            first = self.lines.next()?;
        }
        let is_bracketed = first == SESSION_BRACKETS[0];
        if is_bracketed {
            first = self.lines.next()?;
        }
        match first.strip_prefix("bv2sat certificate ") {
            Some("1" | "2" | "3") => {}
            Some(_) => return Err("this version of the format needs a later bv2sat"),
            None => return Err("this is not a certificate of bv2sat"),
        }
        steps::refute(system, self)?;
        let hash = format!("{:x}", self.seal.clone().finalize());
        match self.lines.next()?.strip_prefix("end ") {
            Some(stated) if stated == hash => {}
            Some(_) => {
                return Err("the certificate was made for another input, or has been altered");
            }
            None => return Err("every case is refuted, so `end` must follow"),
        }
        if is_bracketed && self.lines.next()? != SESSION_BRACKETS[1] || !self.lines.is_finished()? {
            return Err("there is text after the end");
        }
        compiled::check_unneeded(self)
    }

    /// Takes some text on trust.
    fn trust(&mut self, part: &'static str, text: &str) -> Checked<()> {
        if self.depth > 0 {
            return Err("the proof of a theorem takes nothing on trust");
        }
        self.unchecked.insert(part);
        self.seal.update(text);
        Ok(())
    }
}
