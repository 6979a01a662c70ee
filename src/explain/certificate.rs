//! Writes certificates. The provers take turns under rising work, the best kind of proof first.
//! A proof is written only after the checker has accepted it.

use std::io::Write;

use sha2::Digest;

use super::proof::Text;
use super::request::{Attempt, Request};
use super::{by_algebra, by_circuits, by_clauses, by_difference, by_integers, by_residues};
use crate::check::fingerprint::fingerprint;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::options::SolveOptions;
use crate::statistics::Stage;
use crate::system::System;

/// Some hundredths of a second, in which most proofs are found.
const FIRST_WORK: u64 = 12_000_000;
/// A prover starts afresh in each round, so the rounds must grow quickly.
const GROWTH: u64 = 4;
/// A derivation is kept in memory, so algebra on words never gets more than this.
const MOST_ALGEBRA: u64 = 1_000_000_000;

struct Method {
    prove: fn(&Request, u64) -> Result<Attempt>,
    /// The most work that it gets in a round.
    most: u64,
    /// The version of the format that has its rules.
    version: u32,
}

/// Those whose proofs are checked in full come first.
const FOR_WORDS: &[Method] = &[
    Method { prove: by_residues::prove, most: by_residues::MOST_WORK, version: 3 },
    Method { prove: by_circuits::prove, most: u64::MAX, version: 2 },
    Method { prove: by_difference::prove, most: MOST_ALGEBRA, version: 2 },
    Method { prove: by_algebra::on_input, most: MOST_ALGEBRA, version: 1 },
    Method { prove: by_integers::prove, most: MOST_ALGEBRA, version: 2 },
    Method { prove: by_algebra::on_rewritten, most: MOST_ALGEBRA, version: 1 },
    Method { prove: by_clauses::prove, most: u64::MAX, version: 1 },
];
const FOR_RATIONALS: &[Method] =
    &[Method { prove: by_algebra::on_input, most: u64::MAX, version: 1 }];

impl System {
    /// Writes a certificate that the system has no solution, for [`System::check`].
    ///
    /// Call it after [`System::solve`] said `unsat`: it searches for its proof afresh. Nothing is
    /// written unless the certificate is whole, and has passed that check.
    pub fn certify(
        &self,
        options: &SolveOptions,
        control: &Control,
        out: &mut dyn Write,
    ) -> Result<()> {
        self.refuse_theory("certified")?;
        control.ran(Stage::Certificate);
        let request = Request::new(self, options, control);
        let (methods, mut failure) = match self.is_rational() {
            true => {
                (FOR_RATIONALS, Error::Unknown("1 is not in the ideal, so there is no certificate"))
            }
            false => (FOR_WORDS, Error::Unknown("no proof was found")),
        };
        let mut open: Vec<&Method> = methods.iter().collect();
        let mut work = FIRST_WORK;
        while !open.is_empty() {
            // The last prover need not stop for any other.
            if let [last] = open[..]
                && !self.is_rational()
            {
                work = work.max(last.most);
            }
            for method in std::mem::take(&mut open) {
                match (method.prove)(&request, work.min(method.most)) {
                    Ok(Attempt::Proved(text)) => match self.seal(method.version, text, control) {
                        Ok(certificate) => return Ok(out.write_all(certificate.as_bytes())?),
                        Err(refusal @ Error::Solver(_)) => failure = refusal,
                        Err(error) => return Err(error),
                    },
                    Ok(Attempt::OutOfWork) if work < method.most => open.push(method),
                    Ok(Attempt::OutOfWork | Attempt::GaveUp) => {}
                    Err(limit @ Error::Limit(_)) => failure = limit,
                    Err(error) => return Err(error),
                }
            }
            work = work.saturating_mul(GROWTH);
        }
        Err(failure)
    }

    /// The whole certificate for these steps, if the checker accepts it.
    fn seal(&self, version: u32, text: Text, control: &Control) -> Result<String> {
        let ring = self.coefficients().width().map_or("Q".into(), |width| width.to_string());
        let hash = fingerprint(self).chain_update(&text.trusted).finalize();
        let mut certificate = text.lines;
        certificate.insert_str(0, &format!("bv2sat certificate {version}\nring {ring}\n"));
        certificate += &format!("end {hash:x}\n");
        control.ran(Stage::Check);
        match self.check("the certificate", certificate.as_bytes(), control) {
            Ok(_) => Ok(certificate),
            Err(Error::Input(fault)) => Err(Error::Solver(format!(
                "the proof fails its own check at line {} ({}); a SAT solver's proof is cut short \
                 when the temporary folder is full, or the size of files is limited",
                fault.line, fault.message
            ))),
            Err(error) => Err(error),
        }
    }
}
