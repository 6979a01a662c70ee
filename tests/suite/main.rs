//! The tests that need nothing but Cargo.

mod aiger;
mod algebra;
mod architecture;
mod arguments;
mod brute_force;
mod builder;
mod cases;
mod certificates;
mod certified;
mod checked_in_full;
mod circuits;
mod commands;
#[path = "../random/datapath.rs"]
mod datapath;
#[path = "../dialogue/mod.rs"]
mod dialogue;
mod examples;
mod external;
mod faults;
mod formats;
mod fuzz;
mod incremental;
mod integer_proofs;
mod integers;
mod language;
mod limits;
mod linear;
mod moduli;
mod opb;
mod ordinary;
mod outputs;
#[path = "../random/program.rs"]
mod program;
mod programs;
mod questions;
#[path = "../random/mod.rs"]
mod random;
mod released;
mod residue_proofs;
mod scale;
mod schedule;
mod sessions;
#[path = "../shell/mod.rs"]
mod shell;
mod sums_of_bits;
mod tables;
mod theories;
mod threads;
