//! Polynomial constraints over bit-vectors: compile them to CNF or OPB, solve, count, explain.
//!
//! Get a [`System`] from [`System::parse`] or a [`Builder`], and call one of its methods. Each
//! takes a [`Control`], which holds the limits, cancels the job and collects statistics.
//!
//! ```
//! use bv2sat::{Answer, Control, System};
//!
//! let system = System::parse("root.sys", "width 64\n x^3 = 27")?;
//! let Answer::Sat(model) = system.solve(&Default::default(), &Control::new())? else {
//!     panic!("3 is a root");
//! };
//! assert_eq!(model.values()[0].to_u64(), Some(3));
//! assert_eq!(system.count(&Default::default(), &Control::new())?, 1u8.into());
//! # Ok::<(), bv2sat::Error>(())
//! ```
//!
//! | To | Call |
//! |---|---|
//! | write CNF or OPB, or feed a RustSAT solver | [`System::compile`], then [`Compiled`] and [`decode`] |
//! | find solutions | [`System::solve`], [`System::for_each_model`], [`System::count`] |
//! | find the best solution, or draw some uniformly | [`System::optimize`], [`System::sample`] |
//! | explain `unsat` | [`System::core`], [`System::certify`], [`System::check`] |
//! | work with the ideal | [`System::basis`], [`System::member`] |
//! | run SMT-LIB scripts | [`Session`] |

#![warn(missing_docs)]

// The command names the library as other programs do, and uses only its public interface.
extern crate self as bv2sat;

mod algebra;
mod analysis;
mod answer;
mod argument;
mod blast;
mod budget;
mod check;
// For `main.rs` and the Python package alone. It may change in any release.
#[cfg(all(unix, feature = "cli"))]
#[doc(hidden)]
pub mod cli;
mod compile;
mod control;
mod engines;
mod error;
mod expand;
mod explain;
mod ideal;
mod incremental;
mod input;
mod modular;
mod netlist;
mod options;
mod repair;
mod sat;
mod schedule;
mod session;
mod simplify;
mod solve;
mod statistics;
mod system;
mod term;
mod theory;

pub use bv2sat_encoders::{Cardinality, Encoder, OpbStyle};
pub use num_bigint::{BigInt, BigUint};
pub use num_rational::BigRational;

pub use self::algebra::Order;
pub use self::answer::{Answer, Model, Optimum, Value};
pub use self::check::{SolvedFile, Verification};
pub use self::compile::{CompileOptions, Compiled, Cube, Decoded, Format, Projection, decode};
pub use self::control::Control;
pub use self::error::{Diagnostic, Error, Result};
pub use self::explain::{CertifiedCnf, Core, Explanation};
pub use self::ideal::{BasisOptions, Membership, Polynomial};
pub use self::input::text::MAX_INPUT;
pub use self::input::{Builder, Condition, ParseOptions, Table, Word};
pub use self::options::{SolveOptions, Solver, Strategy};
pub use self::session::Session;
// For the Python package alone. They may change in any release.
#[doc(hidden)]
pub use self::solve::cubes::{CubeGoal, CubeOutcome, FixedBit};
#[doc(hidden)]
pub use self::solve::growing::GrowingSolver;
pub use self::statistics::{Counter, Stage, Statistics};
pub use self::system::{Constraint, Sense, System, Variable, display_name};
