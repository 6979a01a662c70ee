//! Search that knows no algebra: a SAT solver, simulation, a decision diagram, or local search.

pub(crate) mod diagram;
pub(crate) mod refinement;
pub(crate) mod sat;
pub(crate) mod simulate;
pub(crate) mod walk;
