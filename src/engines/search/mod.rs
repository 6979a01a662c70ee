//! Search in the blasted circuit: by a SAT solver, by simulation, or by a decision diagram.

pub(crate) mod diagram;
pub(crate) mod sat;
pub(crate) mod simulate;
