//! Gates, adders, counters, tables and pseudo-boolean constraints, encoded to DIMACS and OPB.
//!
//! Every encoding is an equivalence: each variable it adds is a function of the circuit's
//! inputs, so the models of the output correspond one to one to the satisfying inputs.
//!
//! ```
//! use bv2sat_encoders::{Circuit, Cnf, Encoder, Modulo};
//!
//! // 3a + 5ab = 0 (mod 2^3)
//! let mut circuit = Circuit::new(1000);
//! let (a, b) = (circuit.input(), circuit.input());
//! let terms = [(3u8.into(), vec![a]), (5u8.into(), vec![a, b])];
//! let holds = Modulo::new(terms, 3).encode(&mut circuit, Encoder::Auto)?;
//! assert_eq!(Cnf::new(&circuit, &[holds], &[])?.clause_count(), 1);
//! # Ok::<(), bv2sat_encoders::GateLimit>(())
//! ```

#![warn(missing_docs)]

mod adder;
mod cell;
mod circuit;
mod digits;
mod encoder;
mod linear;
mod modulo;
mod opb;
mod row;
mod rules;
mod table;
mod tseitin;
mod unary;

pub use adder::Sum;
pub use circuit::{Circuit, Gate, GateLimit, Lit};
pub use encoder::Encoder;
pub use linear::Linear;
pub use modulo::Modulo;
pub use opb::{Opb, OpbStyle};
pub use tseitin::Cnf;
pub use unary::{Cardinality, Unary};
