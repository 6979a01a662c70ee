//! Which engine runs next, and for how long.
//!
//! One schedule serves solving, counting, listing, case splits and compiling. The engines that
//! fit a problem take turns in a `contest`, each in a `task` that keeps its state. `parts` holds
//! a contest for each independent part, and `list` merges the lists of several engines.

mod blocks;
mod cases;
mod contest;
mod exclusion;
pub(crate) mod list;
pub(crate) mod parts;
pub(crate) mod plan;
mod projection;
mod race;
pub(crate) mod single;
pub(crate) mod table;
mod task;
mod tuning;
pub(crate) mod verdict;
