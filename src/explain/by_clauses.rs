//! DRAT proofs: about the checker's own circuit, from a solver that gives no hints, and as a last
//! resort about the bit-blaster's clauses, which the checker takes on trust.

use std::fmt::Write;
use std::fs;

use bv2sat_encoders::{Cardinality, Cnf};

use super::by_gates::{Circuit, translate};
use super::request::{Attempt, Request, Text};
use crate::blast::encoding::Encoding;
use crate::error::{Error, Result};
use crate::netlist::{Wire, clauses};
use crate::options::Solver;
use crate::sat::embedded::{self, Outcome, Purpose, Query, WORK_PER_CONFLICT};

/// varisat cannot pause, so on more than a few gates it starts only once the other provers have had
/// this much work.
const PATIENCE: u64 = 100_000_000;
const FEW_GATES: usize = 4000;

pub(super) fn on_circuit(request: &Request, work: u64) -> Result<Attempt> {
    let circuit = Circuit::of(&translate(request.system, request.control)?);
    if circuit.netlist.len() > FEW_GATES && work < PATIENCE {
        return Ok(Attempt::OutOfWork);
    }
    let clauses: Vec<Vec<i32>> = circuit.clauses().collect();
    let mut text = Text::of_step("drat", 3, "");
    clauses.iter().for_each(|clause| _ = writeln!(text.lines, "given {}", spelled(clause)));
    text.lines += "proof\n";
    solve(&clauses, circuit.netlist.len(), text, request, work)
}

pub(super) fn on_trusted(request: &Request, work: u64) -> Result<Attempt> {
    let Request { options, control, .. } = *request;
    if options.solver != Solver::Cadical && work < PATIENCE {
        return Ok(Attempt::OutOfWork);
    }
    let encoding = Encoding::blasted(&request.rewritten()?, Cardinality::Auto, control)?;
    let (cnf, mut clauses) = (Cnf::new(&encoding.circuit, &encoding.asserted, &[])?, Vec::new());
    cnf.try_for_each(|clause| {
        clauses.push(clause.to_vec());
        control.check()
    })?;
    let step = format!("clauses {} {}", cnf.variable_count(), cnf.clause_count());
    let mut text = Text::of_step(&step, 1, "");
    for line in clauses.iter().map(|clause| spelled(clause)) {
        _ = writeln!(text.lines, "{line}");
        text.trusted += &line;
    }
    text.lines += "drat\n";
    solve(&clauses, cnf.variable_count(), text, request, work)
}

impl Circuit {
    /// The clauses of all gates and constraints.
    pub fn clauses(&self) -> impl Iterator<Item = Vec<i32>> {
        let gates =
            (0..self.netlist.len() as Wire).filter_map(|w| Some((w, self.netlist.gate(w)?)));
        let clauses = gates.flat_map(|(wire, gate)| clauses::of_gate(wire, gate));
        let clauses = clauses.map(|clause| clause.iter().map(|signal| signal.literal()).collect());
        clauses.chain(self.asserted.iter().map(|signal| vec![signal.literal()]))
    }
}

/// A clause in DIMACS.
pub(super) fn spelled(clause: &[i32]) -> String {
    let mut line = String::new();
    clause.iter().for_each(|literal| _ = write!(line, "{literal} "));
    line + "0"
}

/// Ends a text with the proof of its clauses.
fn solve(
    clauses: &[Vec<i32>],
    variables: usize,
    mut text: Text,
    request: &Request,
    work: u64,
) -> Result<Attempt> {
    let proof = tempfile::Builder::new().prefix("bv2sat-").tempfile().map_err(|error| {
        Error::Solver(format!("the SAT solver's proof needs a temporary file: {error}"))
    })?;
    let purpose = Purpose::Proof(proof.path());
    let mut sat = embedded::start(&request.options.solver, variables, purpose, request.control)?;
    clauses.iter().for_each(|clause| sat.add(clause));
    let conflicts = (work < u64::MAX).then_some(work / WORK_PER_CONFLICT);
    Ok(match sat.solve(Query { conflicts, ..Query::default() })? {
        Outcome::Undecided => Attempt::OutOfWork,
        Outcome::Sat(_) => Attempt::Satisfiable,
        // CaDiCaL says nothing when it cannot write, so only the check can tell that this is whole.
        Outcome::Unsat(_) => {
            text.lines += &fs::read_to_string(proof.path())?;
            text.lines += "done\n";
            Attempt::Proved(text)
        }
    })
}
