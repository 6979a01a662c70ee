//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use bv2sat::Cardinality;
use bv2sat::{Encoder, Order, ParseOptions, Projection, SolveOptions, Solver, Strategy};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum, value_parser};

/// Compiles and solves polynomial constraints over bit-vectors.
///
/// Without a command, compiles IN to CNF or OPB. IN is a .sys, SMT-LIB or AIGER file, or `-`
/// for standard input. `solve`, `decode` and `core` exit with 10 for sat, 20 for unsat and 0 for
/// unknown. Errors exit with 1, and bad usage with 2.
#[derive(Debug, Parser)]
#[command(name = "bv2sat", bin_name = "bv2sat", version, arg_required_else_help = true)]
#[command(subcommand_negates_reqs = true)]
#[command(override_usage = "bv2sat [OPTIONS] <IN>\n       bv2sat <COMMAND> [OPTIONS] ...")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub input: Option<Input>,
    #[command(flatten)]
    pub compile: Compile,
    #[command(flatten)]
    pub limits: Limits,
}

impl Cli {
    /// Exits on bad usage. Only the limits may stand before a command.
    pub fn read(arguments: Vec<OsString>) -> Cli {
        let matches = Cli::command().get_matches_from(arguments);
        let is_given = |id| matches.value_source(id) == Some(ValueSource::CommandLine);
        if let Some(name) =
            matches.subcommand_name().filter(|_| is_given("Input") || is_given("Compile"))
        {
            let message = format!("the arguments of `{name}` go after that word");
            Cli::command().error(ErrorKind::ArgumentConflict, message).exit();
        }
        Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    }
}

#[derive(Debug, Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Find solutions
    Solve(Solve),
    /// Count the solutions exactly
    Count {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        engine: Engine,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Draw solutions uniformly and independently
    Sample(Sample),
    /// Turn an outside solver's answer into word values
    Decode {
        /// The file that bv2sat compiled
        compiled: PathBuf,
        /// The solver's output
        #[arg(default_value = "-")]
        answer: PathBuf,
        /// Print every model in the answer
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        style: Style,
    },
    /// Run an SMT-LIB script, or an interactive session
    Smt {
        /// The script
        #[arg(default_value = "-")]
        script: PathBuf,
        /// Answer `unknown` to a query after this long, and go on
        #[arg(long, value_name = "SECONDS", value_parser = seconds)]
        query_timeout: Option<Duration>,
        /// Print the model after each `sat`
        #[arg(long)]
        print_model: bool,
        /// Start with the option `:print-success`
        #[arg(long)]
        print_success: bool,
        #[command(flatten)]
        engine: Engine,
    },
    /// Find a minimal set of constraints that clash
    Core {
        #[command(flatten)]
        input: Input,
        /// Draw the refutation for Graphviz, to FILE or in place of the usual output
        #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
        dot: Option<PathBuf>,
        #[command(flatten)]
        engine: Engine,
        #[command(flatten)]
        style: Style,
    },
    /// Verify a certificate, and a SAT solver's proof of the CNF that was compiled with it
    Check {
        #[command(flatten)]
        input: Input,
        /// The certificate
        certificate: PathBuf,
        /// The CNF that was compiled with it; for cubes, repeat this or put `{}` for their number
        #[arg(long, value_name = "CNF", requires = "proof")]
        compiled: Vec<PathBuf>,
        /// A SAT solver's DRAT or LRAT proof of each CNF, in text or binary
        #[arg(long, value_name = "PROOF", requires = "compiled")]
        proof: Vec<PathBuf>,
        /// Fail if any part is unchecked
        #[arg(long)]
        strict: bool,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Compute the reduced strong Gröbner basis
    Basis {
        #[command(flatten)]
        input: Input,
        /// The monomial order
        #[arg(long, default_value = "grevlex", value_parser = choice(ORDERS))]
        order: Order,
        /// Only the elements of at most this total degree
        #[arg(long, value_name = "D")]
        degree: Option<u32>,
        /// Eliminate these variables, separated by commas
        #[arg(long, value_name = "VARS", value_delimiter = ',')]
        eliminate: Vec<String>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Decide whether a polynomial lies in the ideal of the equations
    Member {
        #[command(flatten)]
        input: Input,
        /// The polynomial, in .sys syntax
        #[arg(value_name = "POLY", allow_hyphen_values = true)]
        polynomial: String,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

#[derive(Debug, Args)]
pub struct Input {
    /// A .sys, SMT-LIB or AIGER file, or `-`
    #[arg(value_name = "IN")]
    pub path: PathBuf,
    /// Supply or override the width of a .sys file
    #[arg(long, value_name = "N")]
    pub width: Option<u32>,
    /// Supply or override the modulus of a .sys file, such as 3329 or 2^255-19
    #[arg(long, value_name = "M", conflicts_with = "width")]
    pub modulus: Option<String>,
    /// Override a `const` of a .sys file; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Refuse a .sys file whose loops and functions expand to more terms
    #[arg(long, value_name = "N", default_value_t = ParseOptions::default().max_terms)]
    pub max_terms: u64,
    /// Add a combinational AIGER circuit as constraints on the variables
    #[arg(long, value_name = "FILE")]
    pub circuit: Option<PathBuf>,
    /// Count, list, sample and project on these variables or `let` names alone, separated by commas
    #[arg(long, value_name = "VARS")]
    pub show: Option<String>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Stop after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop at this much memory [default: what the process may use]
    #[arg(long, global = true, value_name = "MB", value_parser = value_parser!(u64).range(1..))]
    pub memory: Option<u64>,
    /// Refuse circuits of more gates
    #[arg(long, global = true, value_name = "N", default_value_t = 100_000_000)]
    pub max_gates: u64,
    /// Report what ran, on standard error
    #[arg(long, global = true)]
    pub stats: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Target {
    /// DIMACS CNF
    Cnf,
    /// Pseudo-boolean constraints
    Opb,
    /// CNF with XOR clauses, for CryptoMiniSat
    Xnf,
    /// Weighted CNF, for MaxSAT solvers
    Wcnf,
    /// A circuit, for ABC: binary if OUT ends in .aig, and otherwise ASCII
    #[value(aliases = ["aig", "aag"])]
    Aiger,
    /// Words and modulo constraints in symbolic bits, for reading
    Pb,
    /// The input as an SMT-LIB script
    Smt2,
}

#[derive(Debug, Args)]
pub struct Compile {
    /// Write this file in place of standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// The kind of file [default: from the ending of OUT, else cnf]
    #[arg(long)]
    pub format: Option<Target>,
    /// Which stages run
    #[arg(long, default_value = "auto", value_parser = choice(&STRATEGIES[..STRATEGIES.len() - 1]))]
    pub strategy: Strategy,
    /// How a modulo constraint becomes clauses
    #[arg(long, default_value = "auto", value_parser = choice(ENCODERS))]
    pub encoder: Encoder,
    /// How a bound on a sum of bits becomes clauses
    #[arg(long, default_value = "auto", value_parser = choice(CARDINALITIES))]
    pub cardinality: Cardinality,
    /// Give every bit of every word a variable of its own
    #[arg(long)]
    pub word_bits: bool,
    /// The line that lists the variables which determine the rest: `c p show` or `c ind`
    #[arg(long, default_value = "show", value_parser = choice(PROJECTIONS))]
    pub projection: Projection,
    /// Split into N cubes: one `p inccnf` file, or a file each if OUT holds `{}` or is a folder
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1 << 20))]
    pub cubes: Option<u32>,
    /// Also write the argument that the input has no solution if the CNF has no model
    #[arg(long, value_name = "CERT")]
    pub certificate: Option<PathBuf>,
    /// Keep the absolute sum of each OPB row below 2^N
    #[arg(long, value_name = "N", default_value_t = 31)]
    #[arg(value_parser = value_parser!(u32).range(8..))]
    pub opb_sum_bits: u32,
    /// Write product terms in OPB
    #[arg(long)]
    pub opb_products: bool,
    /// Write the competition's longer first line in OPB
    #[arg(long)]
    pub opb_competition_header: bool,
}

#[derive(Debug, Args)]
pub struct Solve {
    #[command(flatten)]
    pub input: Input,
    /// List every solution
    #[arg(long)]
    pub all: bool,
    /// List at most N solutions
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub limit: Option<u64>,
    /// If the answer is unsat, write a proof for `bv2sat check`
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    #[command(flatten)]
    pub engine: Engine,
    #[command(flatten)]
    pub style: Style,
}

#[derive(Debug, Args)]
pub struct Sample {
    #[command(flatten)]
    pub input: Input,
    /// How many to draw
    #[arg(short = 'n', long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    pub number: u64,
    /// The same seed gives the same lines
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    #[command(flatten)]
    pub engine: Engine,
    #[command(flatten)]
    pub style: Style,
}

#[derive(Clone, Copy, Debug, Default, Args)]
pub struct Style {
    /// Print values in hexadecimal
    #[arg(long)]
    pub hex: bool,
    /// Print JSON, with values as decimal strings
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Args)]
pub struct Engine {
    /// Which stages run
    #[arg(long, default_value = "auto", value_parser = choice(STRATEGIES))]
    strategy: Strategy,
    /// The embedded SAT solver [default: cadical, if it was built]
    #[arg(long, value_parser = choice(SOLVERS), conflicts_with = "external")]
    solver: Option<Solver>,
    /// Run this solver on a file, which replaces `{}` or goes last
    #[arg(long, value_name = "CMD")]
    external: Option<String>,
    /// The format that the external solver reads [default: cnf]
    #[arg(long, value_parser = ["cnf", "opb"], requires = "external")]
    via: Option<String>,
    /// How a modulo constraint becomes clauses
    #[arg(long, default_value = "auto", value_parser = choice(ENCODERS))]
    encoder: Encoder,
    /// How a bound on a sum of bits becomes clauses
    #[arg(long, default_value = "auto", value_parser = choice(CARDINALITIES))]
    cardinality: Cardinality,
    /// With 1, the model that is found does not depend on timing [default: the usable cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    threads: Option<u16>,
}

impl Engine {
    pub fn is_external(&self) -> bool {
        self.external.is_some()
    }

    pub fn options(&self) -> SolveOptions {
        let mut options = SolveOptions::default();
        (options.strategy, options.encoder) = (self.strategy, self.encoder);
        options.threads = self.threads.map_or(options.threads, usize::from);
        options.cardinality = self.cardinality;
        options.solver = match (self.external.clone(), self.via.as_deref()) {
            (Some(command), Some("opb")) => Solver::ExternalOpb(command),
            (Some(command), _) => Solver::ExternalCnf(command),
            (None, _) => self.solver.clone().unwrap_or_default(),
        };
        options
    }
}

type Choices<T> = &'static [(&'static str, T)];

const STRATEGIES: Choices<Strategy> = &[
    ("auto", Strategy::Auto),
    ("groebner", Strategy::Groebner),
    ("blast", Strategy::Blast),
    ("integers", Strategy::Integers),
    ("circuits", Strategy::Circuits),
    ("linear", Strategy::Linear),
    // The last one does not compile.
    ("lift", Strategy::Lift),
];
const ENCODERS: Choices<Encoder> =
    &[("auto", Encoder::Auto), ("rules", Encoder::Rules), ("adder", Encoder::Adder)];
const CARDINALITIES: Choices<Cardinality> = &[
    ("auto", Cardinality::Auto),
    ("totalizer", Cardinality::Totalizer),
    ("sequential", Cardinality::Sequential),
    ("adder", Cardinality::Adder),
];
const PROJECTIONS: Choices<Projection> = &[("show", Projection::Show), ("ind", Projection::Ind)];
const SOLVERS: Choices<Solver> = &[("cadical", Solver::Cadical), ("varisat", Solver::Varisat)];
const ORDERS: Choices<Order> =
    &[("lex", Order::Lex), ("grlex", Order::Grlex), ("grevlex", Order::Grevlex)];

fn choice<T: Clone + Send + Sync>(choices: Choices<T>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(move |name| {
        let found = choices.iter().find(|choice| choice.0 == name);
        found.map(|choice| choice.1.clone()).ok_or("there is no such choice")
    })
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as rounds=22")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, such as 2.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
