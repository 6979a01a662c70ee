//! A DRAT proof about the bit-blaster's clauses, which the checker takes on trust.

use std::fmt::Write;
use std::fs;

use bv2sat_encoders::Cardinality;
use bv2sat_encoders::Cnf;

use super::proof::Text;
use super::request::{Attempt, Request};
use crate::blast::encoding::Encoding;
use crate::error::{Error, Result};
use crate::options::Solver;
use crate::sat::embedded::Purpose;
use crate::sat::embedded::{self, Outcome, Query, WORK_PER_CONFLICT};

/// varisat cannot pause, so it starts only once the other provers have had this much work.
const PATIENCE: u64 = 100_000_000;

pub(super) fn prove(request: &Request, work: u64) -> Result<Attempt> {
    let Request { options, control, .. } = *request;
    if options.solver != Solver::Cadical && work < PATIENCE {
        return Ok(Attempt::OutOfWork);
    }
    let encoding = Encoding::blasted(request.rewritten()?, Cardinality::Auto, control)?;
    let cnf = Cnf::new(&encoding.circuit, &encoding.asserted, &[])?;
    let proof = tempfile::Builder::new().prefix("bv2sat-").tempfile().map_err(|error| {
        Error::Solver(format!("the SAT solver's proof needs a temporary file: {error}"))
    })?;
    let mut sat = embedded::load(&options.solver, &cnf, Purpose::Proof(proof.path()), control)?;
    let conflicts = (work < u64::MAX).then_some(work / WORK_PER_CONFLICT);
    match sat.solve(Query { conflicts, ..Query::default() })? {
        Outcome::Undecided => return Ok(Attempt::OutOfWork),
        Outcome::Sat(_) => {
            let message = "the system has a solution, so it has no certificate";
            return Err(Error::Unsupported(message.into()));
        }
        Outcome::Unsat(_) => {}
    }
    let mut text = Text::default();
    text.step(&format!("clauses {} {}", cnf.variable_count(), cnf.clause_count()));
    _ = cnf.try_for_each(|clause| {
        let start = text.lines.len();
        clause.iter().try_for_each(|lit| write!(text.lines, "{lit} "))?;
        text.lines.push('0');
        text.trusted += &text.lines[start..];
        writeln!(text.lines)
    });
    // CaDiCaL says nothing when it cannot write, so only the check can tell that this is whole.
    text.lines += "drat\n";
    text.lines += &fs::read_to_string(proof.path())?;
    text.lines += "done\n";
    Ok(Attempt::Proved(text))
}
