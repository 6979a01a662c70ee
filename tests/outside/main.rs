//! The tests against other programs, all of which must be installed. `.ci/run` lists them.
//! Run these with `cargo test --test outside`.

mod clients;
#[path = "../dialogue/mod.rs"]
mod dialogue;
mod formats;
mod integers;
mod manual;
mod multipliers;
#[path = "../random/mod.rs"]
mod random;
#[path = "../shell/mod.rs"]
mod shell;
mod singular;
mod solvers;
mod units;
