//! Which engine runs next, and for how long.
//!
//! One schedule serves solving, counting, listing, case splits and compiling. The engines that
//! fit a problem take turns in a `portfolio`, each in a `task` that keeps its state. `parts` holds
//! a portfolio for each independent part, and `list` merges the lists of several engines.
//! `race` runs portfolios on further threads, and `shared_cases` divides one job among threads.

pub(crate) mod list;
pub(crate) mod parts;
pub(crate) mod plan;
mod portfolio;
mod race;
mod shared_cases;
pub(crate) mod single;
pub(crate) mod table;
mod task;
#[cfg(test)]
#[path = "../../tests/unit/engines.rs"]
mod tests;
mod tuning;
