//! Compilation to CNF, OPB and their kin, and the way back from a solver's answer.

mod aiger;
mod body;
mod completion;
pub(crate) mod cubes;
mod decode;
mod file;
pub(crate) mod header;
mod learn;
pub(crate) mod objective;
mod readable;
mod residues;
mod rows;
mod smtlib;
pub(crate) mod stages;
mod table;
mod words;

use bv2sat_encoders::Cardinality;
use bv2sat_encoders::{Encoder, OpbStyle};

pub use self::decode::{Decoded, decode};
pub use self::file::{Compiled, Cube};
use self::objective::encode_with_objective;
use self::stages::Target;
use crate::blast::encoding::Encoding;
use crate::blast::encoding::WordMap;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::options::Strategy;
use crate::statistics::Counter;
use crate::system::System;

/// The kind of file that a system is compiled to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// DIMACS CNF.
    #[default]
    Cnf,
    /// Pseudo-boolean constraints in OPB.
    Opb,
    /// Words as polynomials in symbolic bits and modulo constraints, for people to read.
    Readable,
    /// CNF with CryptoMiniSat's `x` lines for parities.
    Xnf,
    /// Weighted CNF for MaxSAT solvers, in the format of 2022.
    Wcnf,
    /// An AIGER circuit in ASCII, whose one output is true at the solutions.
    AsciiAiger,
    /// The same in binary, as ABC reads it.
    BinaryAiger,
}

/// The comment that lists the variables which determine the rest. A file has one of them, since
/// current counters and samplers refuse both together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projection {
    /// `c p show`, as in the model-counting competitions.
    #[default]
    Show,
    /// `c ind`, for older samplers.
    Ind,
}

/// The choices of [`System::compile`]. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompileOptions {
    /// The kind of file.
    pub format: Format,
    /// Which stages run.
    pub strategy: Strategy,
    /// How a modulo constraint becomes clauses.
    pub encoder: Encoder,
    /// How a bound on a sum of bits becomes clauses.
    pub cardinality: Cardinality,
    /// Whether every bit of every word gets a variable of its own.
    pub word_bits: bool,
    /// The dialect of OPB.
    pub opb: OpbStyle,
    /// The form of the projection line.
    pub projection: Projection,
}

impl System {
    /// Compiles the system to a problem whose models correspond one to one to its solutions.
    ///
    /// With arrays or functions it is only equisatisfiable, and its header says so.
    ///
    /// The result does not depend on timing. Only OPB and WCNF carry the objective.
    pub fn compile(&self, options: &CompileOptions, control: &Control) -> Result<Compiled> {
        self.require_words("compiled")?;
        if options.strategy == Strategy::Lift {
            return Err(Error::Unsupported(
                "the strategy `lift` solves and counts, but does not compile".into(),
            ));
        }
        if self.has_theory() {
            let system = self.tabulated();
            if !system.has_theory() {
                return system.compile(options, control);
            }
            let mut compiled = system.expanded(control)?.compile(options, control)?;
            compiled.variables.truncate(self.variables.len());
            compiled.encoding.words.truncate(self.variables.len());
            return Ok(Compiled { is_equisatisfiable: true, ..compiled });
        }
        self.compile_residues(options, control)
    }

    fn compile_words(&self, options: &CompileOptions, control: &Control) -> Result<Compiled> {
        // These are reported even if there is no part.
        for name in [Counter::SymbolicBits, Counter::PseudoBooleans, Counter::LeftToBitBlasting] {
            control.count(name, 0);
        }
        let (format, strategy) = (options.format, options.strategy);
        let target = if format == Format::Opb { Target::Rows } else { Target::Gates };
        let empty = Encoding::new(control.gate_limit(false), options.cardinality);
        let (mut encoding, objective) = match self.objective {
            Some(objective) if matches!(format, Format::Opb | Format::Wcnf) => {
                let form =
                    self.normalized_with(&self.terms(), objective.term, strategy, control)?;
                let (encoding, goal) =
                    encode_with_objective(form, objective, (strategy, target), empty, control)?;
                if format == Format::Wcnf {
                    goal.require_soft_weights()?;
                }
                (encoding, Some(goal))
            }
            _ => (
                stages::encode(
                    &self.normalized(strategy, control)?,
                    strategy,
                    target,
                    empty,
                    control,
                )?,
                None,
            ),
        };
        if format != Format::Readable {
            encoding.lower(options.encoder, format == Format::Opb, control)?;
        }
        let needs_bits = |index| {
            options.word_bits
                || self.shown().is_some_and(|shown| shown.binary_search(&index).is_ok())
        };
        for index in (0..encoding.words.len()).filter(|&index| needs_bits(index)) {
            let word = encoding.words[index].clone();
            let bits = match target {
                Target::Gates => word.to_bits(&mut encoding.circuit),
                Target::Rows => rows::bits(&mut encoding, &word),
            };
            let copies = bits.into_iter().map(|bit| encoding.circuit.copy(bit));
            encoding.words[index] = WordMap::of_bits(copies.collect());
        }
        encoding.circuit.check(0)?;
        control.count(
            Counter::Gates,
            encoding.circuit.gates().len() - 1 - encoding.circuit.inputs().len(),
        );
        Ok(Compiled {
            encoding,
            variables: self.variables.clone(),
            shown: self.shown.clone(),
            objective,
            solved: Vec::new(),
            is_equisatisfiable: false,
            options: options.clone(),
            control: control.clone(),
        })
    }
}
