//! The certified compiler. It normalises with proofs, and writes the checker's own circuit of what is
//! left. If a brief search refutes that, the file is a plain contradiction.

use std::borrow::Cow;
use std::io::Write;

use bv2sat_encoders::{Circuit as Gates, Lit};
use sha2::Digest;

use super::by_clauses::spelled;
use super::by_gates::{Circuit, translate};
use super::certificate::accept;
use super::request::{Attempt, Request, Text};
use super::search::Search;
use super::terms::{Derivation, Reduction};
use crate::blast::encoding::WordMap;
use crate::check::circuits::wires::ZERO;
use crate::check::fingerprint::fingerprint;
use crate::check::{INPUT_COMMENT, false_system};
use crate::compile::header::Header;
use crate::compile::{CompileOptions, Format, Projection, cubes};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::netlist::{Signal, Wire};
use crate::options::{SolveOptions, Strategy};
use crate::statistics::Counter;
use crate::system::System;

/// The work of each prover: some tenths of a second in all. The solver that gets the file does the
/// searching.
const WORK: u64 = 48_000_000;

/// The result of [`System::compile_certified`]: a CNF, and the argument that the system has no
/// solution if that has no model.
pub struct CertifiedCnf {
    certificate: String,
    input_hash: String,
    circuit: Circuit,
    header: Header,
    projection: Projection,
    control: Control,
}

impl System {
    /// Compiles to CNF by only those steps that [`System::check_stream`] can verify.
    ///
    /// Models correspond to solutions as for [`System::compile`], but for residues too the file is only
    /// equisatisfiable. Of the options, only the projection
    /// has an effect, and under [`Strategy::Blast`] no algebra runs.
    pub fn compile_certified(
        &self,
        options: &CompileOptions,
        control: &Control,
    ) -> Result<CertifiedCnf> {
        self.require_words("compiled")?;
        self.refuse_universals(&self.terms())?;
        if options.format != Format::Cnf {
            return Err(Error::Unsupported("only CNF can be compiled with a certificate".into()));
        }
        if let Cow::Owned(paired) = self.in_pairs(control)? {
            return paired.compile_certified(options, control);
        }
        let solving = SolveOptions { strategy: options.strategy, ..SolveOptions::default() };
        let request = Request { system: self, options: &solving, control, depth: 0 };
        let mut derivation = Derivation::new(&request, u64::MAX);
        let (certificate, system, words) = match refute_briefly(&request)? {
            Some(text) => (accept(&request, text)?, false_system(), None),
            None => {
                derivation.follow_words();
                derivation.normalise()?;
                match derivation.conclude()? {
                    Reduction::Refuted(text) => (accept(&request, text)?, false_system(), None),
                    Reduction::Open(outline) => {
                        let text = outline.around(&Text::of_step("compiled", 3, ""));
                        (self.seal(text), outline.system, Some(outline.words))
                    }
                }
            }
        };
        let translation = translate(&system, control)?;
        let circuit = Circuit::of(&translation);
        let free =
            circuit.inputs.iter().flatten().map(|&wire| Signal::of(wire).literal()).collect();
        let map = |(index, width): (usize, u32)| {
            let zeros = || vec![ZERO; width as usize];
            let bits = words
                .as_ref()
                .map_or_else(zeros, |words| translation.bits[words[index].index()].clone());
            WordMap::of_bits(bits.into_iter().map(|bit| Signal::from(bit).literal()).collect())
        };
        let maps = self.widths().into_iter().enumerate().map(map).collect();
        Ok(CertifiedCnf {
            certificate,
            input_hash: format!("{:x}", fingerprint(self).finalize()),
            header: self.header(maps, free),
            circuit,
            projection: options.projection,
            control: control.clone(),
        })
    }

    fn header(&self, words: Vec<WordMap<i32>>, free: Vec<i32>) -> Header {
        let shown = self.shown.iter().flatten().flat_map(|&index| &words[index].bits);
        let mut projection =
            if self.shown.is_some() { shown.map(|lit| lit.abs()).collect() } else { free };
        // An empty list would mean all variables to some tools, and none to others.
        projection.extend(projection.is_empty().then_some(1));
        projection.sort_unstable();
        projection.dedup();
        Header {
            variables: self.variables.clone(),
            words,
            shown: self.shown.clone(),
            is_equisatisfiable: self.has_theory() || self.ranges().next().is_some(),
            projection,
            ..Header::default()
        }
    }
}

fn refute_briefly(request: &Request) -> Result<Option<Text>> {
    if request.options.strategy == Strategy::Blast {
        return Ok(None);
    }
    let proof = |attempt| if let Attempt::Proved(text) = attempt { Some(text) } else { None };
    if !request.system.has_theory()
        && let Some(text) = proof(Search::on_input().round(request, WORK)?)
    {
        return Ok(Some(text));
    }
    let mut derivation = Derivation::new(request, u64::MAX);
    derivation.normalise()?;
    let outline = match derivation.conclude()? {
        Reduction::Refuted(text) => return Ok(Some(text)),
        Reduction::Open(outline) => outline,
    };
    let own = Request { system: &outline.system, depth: 1, ..*request };
    for mut search in
        [Search::by_gates(&request.options.solver), Search::by_algebra(), Search::by_parts()]
    {
        match search.round(&own, WORK)? {
            Attempt::Proved(text) => return Ok(Some(outline.around(&text))),
            Attempt::Satisfiable => break,
            Attempt::OutOfWork | Attempt::GaveUp => {}
        }
    }
    Ok(None)
}

impl CertifiedCnf {
    /// The text of the certificate.
    pub fn certificate(&self) -> &str {
        &self.certificate
    }

    /// Writes the CNF with its header. The literals of the `cube`, which may be empty, become units.
    pub fn write(&self, cube: &[i32], out: &mut dyn Write) -> Result<()> {
        let variables = self.circuit.netlist.len();
        if !cube.iter().all(|lit| (1..=variables).contains(&(lit.unsigned_abs() as usize))) {
            return Err(Error::Unsupported("this cube belongs to another problem".into()));
        }
        let count = self.circuit.clauses().count() + cube.len();
        self.header.write(out, 'c', self.projection)?;
        writeln!(out, "{INPUT_COMMENT}{}\np cnf {variables} {count}", self.input_hash)?;
        for clause in self.circuit.clauses().chain(cube.iter().map(|&unit| vec![unit])) {
            writeln!(out, "{}", spelled(&clause))?;
        }
        self.control.count(Counter::VariablesWritten, variables);
        self.control.count(Counter::ClausesWritten, count);
        Ok(())
    }

    /// As [`Compiled::cubes`](crate::Compiled::cubes), each as its literals.
    pub fn cubes(&self, count: usize) -> Vec<Vec<i32>> {
        let (netlist, mut gates) = (&self.circuit.netlist, Gates::new(usize::MAX));
        let lits = netlist.build(&mut gates, |_| true);
        let lit = |signal: &Signal| lits[signal.wire as usize].negate_if(signal.negated);
        let roots: Vec<Lit> = self.circuit.asserted.iter().map(lit).collect();
        let wires: Vec<Wire> =
            self.header.projection.iter().map(|&variable| variable as Wire - 1).collect();
        let candidates: Vec<Lit> = wires.iter().map(|&wire| lits[wire as usize]).collect();
        let literal = |unit: &Lit| {
            let at = candidates.iter().position(|candidate| candidate.node() == unit.node())?;
            Some(Signal { wire: wires[at], negated: candidates[at] != *unit }.literal())
        };
        let cubes = cubes::split(&gates, &roots, &candidates, count);
        cubes.iter().map(|cube| cube.iter().filter_map(literal).collect()).collect()
    }
}
