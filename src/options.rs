//! The choices that solving, counting and compiling share.

use std::num::NonZero;
use std::sync::LazyLock;

use bv2sat_encoders::{Cardinality, Encoder};

/// The cores that the process may use, by its affinity and its quota.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

/// How a system is solved or compiled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Cheap algebra first; bit-blasting takes what that leaves.
    #[default]
    Auto,
    /// Symbolic bit-sequence propagation to modulo pseudo-booleans.
    Groebner,
    /// Concrete bit-sequence propagation. It solves, but does not compile.
    Lift,
    /// Bit-blasting alone.
    Blast,
    /// Reasoning over bounded integers: order, overflow, division and carries.
    Integers,
    /// Backward rewriting of gate-level arithmetic.
    Circuits,
    /// Lattice reduction and elimination of parities.
    Linear,
}

/// The SAT or pseudo-boolean solver.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// The embedded CaDiCaL, which needs the feature `cadical`.
    #[cfg_attr(feature = "cadical", default)]
    Cadical,
    /// The embedded varisat. It cannot be stopped: after an interruption its thread runs on
    /// until it has an answer or the process ends.
    #[cfg_attr(not(feature = "cadical"), default)]
    Varisat,
    /// A command that is given a DIMACS file. It is split as by a shell, but no shell runs.
    /// The word `{}` stands for the file, which otherwise goes last, and `{out}` for a file
    /// that the command writes its answer to. Its `unsat` is taken on trust.
    ExternalCnf(String),
    /// The same with an OPB file.
    ExternalOpb(String),
}

/// The choices of [`System::solve`](crate::System::solve) and its like. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SolveOptions {
    /// Which stages run.
    pub strategy: Strategy,
    /// What solves the clauses.
    pub solver: Solver,
    /// How a modulo constraint becomes clauses.
    pub encoder: Encoder,
    /// How a bound on a sum of bits becomes clauses.
    pub cardinality: Cardinality,
    /// By default, the cores that the process may use. With several, engines race, so which model
    /// is found can depend on timing. With 1 they take turns, and nothing does.
    pub threads: usize,
}

impl Default for SolveOptions {
    fn default() -> Self {
        SolveOptions {
            strategy: Strategy::Auto,
            solver: Solver::default(),
            encoder: Encoder::Auto,
            cardinality: Cardinality::Auto,
            threads: *CORES,
        }
    }
}

impl SolveOptions {
    pub(crate) fn is_external(&self) -> bool {
        matches!(self.solver, Solver::ExternalCnf(_) | Solver::ExternalOpb(_))
    }
}
