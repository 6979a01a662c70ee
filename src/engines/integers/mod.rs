//! Order, overflow, division and carries, decided over the integers. `docs/integers.md` has the
//! method.
//!
//! | Stage | Files |
//! |---|---|
//! | What is known | `facts`, over `polynomial` and `clauses`; `presolve` |
//! | Terms to integers | `survey`, `translation`, `operators`, `conditions`, `cut`, `unknowns` |
//! | One case | `search`, over `relaxation` and `simplex`; `branching`, `products`, `multiples`, `bits` |
//! | A problem | `decide`, `shrink`, `kind`, `engine` |

mod bits;
mod branching;
mod clauses;
mod conditions;
mod cut;
mod decide;
mod engine;
mod facts;
mod kind;
mod multiples;
mod operators;
mod polynomial;
mod presolve;
mod products;
mod relaxation;
mod search;
mod shrink;
mod simplex;
mod survey;
mod translation;
mod unknowns;

pub(crate) use self::decide::{Finding, Mode, decide};
pub(crate) use self::engine::Integers;
