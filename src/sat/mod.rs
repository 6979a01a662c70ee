//! SAT and pseudo-boolean solvers, embedded and external.

pub(crate) mod answer;
pub(crate) mod embedded;
pub(crate) mod exchange;
mod external;
pub(crate) mod gates;
pub(crate) mod lazy;
mod lemmas;
pub(crate) mod search;
pub(crate) mod trace;
