//! The engines, in the order in which they take their turns.

use super::shared_cases::SharedCases;
use crate::engines::Engine;
use crate::engines::blocks::Blocks;
use crate::engines::cases::Cases;
use crate::engines::circuits::Circuits;
use crate::engines::diagram::Diagram;
use crate::engines::difference::Difference;
use crate::engines::exclusion::Exclusion;
use crate::engines::integers::Integers;
use crate::engines::intervals::Intervals;
use crate::engines::knapsack::Knapsack;
use crate::engines::lattice::Lattices;
use crate::engines::lemmas::Lemmas;
use crate::engines::parity::Elimination;
use crate::engines::projection::{Determined, Images};
use crate::engines::refinement::Refinement;
use crate::engines::ring::{Lifting, LowBits, Refutation};
use crate::engines::rotations::Rotations;
use crate::engines::sat::Sat;
use crate::engines::simulation::{Simulation, Trials};
use crate::engines::sweeping::Sweeps;
use crate::engines::walk::Walk;
use crate::options::Strategy;

/// An engine in the schedule's table.
pub(crate) struct Row {
    pub engine: &'static dyn Engine,
    pub role: Role,
}

/// When an engine takes part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Under `auto`, and under this strategy.
    Named(Strategy),
    /// Under `auto` alone.
    AutoOnly,
    /// Under `auto` alone, and only for the user's own question.
    AutoSearch,
    /// It searches the blasted circuit, so it serves only that question. A named strategy
    /// leaves it what that cannot finish.
    Search,
    /// The same, but it decides any circuit in the end, and has a thread of its own if it may.
    SatThread,
    /// Only to solve, while CaDiCaL has that thread.
    BesideSatThread,
    /// On every thread, if there are several, in place of the other engine of its stage.
    EveryThread,
    /// On the threads that are left when the SAT solver and the other engines have theirs.
    SpareThread,
}

pub(crate) static ENGINES: &[Row] = &[
    Row { engine: &Circuits, role: Role::Named(Strategy::Circuits) },
    Row { engine: &Sweeps, role: Role::Named(Strategy::Circuits) },
    Row { engine: &Lemmas, role: Role::Named(Strategy::Circuits) },
    Row { engine: &Knapsack, role: Role::AutoSearch },
    Row { engine: &Elimination, role: Role::Named(Strategy::Linear) },
    Row { engine: &Lattices, role: Role::Named(Strategy::Linear) },
    Row { engine: &Lifting, role: Role::Named(Strategy::Lift) },
    Row { engine: &Difference, role: Role::AutoOnly },
    Row { engine: &Refutation, role: Role::Named(Strategy::Groebner) },
    Row { engine: &Integers::FirstRun, role: Role::AutoOnly },
    Row { engine: &Integers::Steady, role: Role::Named(Strategy::Integers) },
    Row { engine: &LowBits, role: Role::Named(Strategy::Groebner) },
    Row { engine: &Cases, role: Role::AutoOnly },
    Row { engine: &Blocks, role: Role::AutoOnly },
    Row { engine: &Intervals, role: Role::AutoOnly },
    Row { engine: &Exclusion, role: Role::AutoOnly },
    Row { engine: &Rotations, role: Role::AutoSearch },
    Row { engine: &Trials, role: Role::AutoSearch },
    Row { engine: &Walk, role: Role::AutoSearch },
    Row { engine: &Refinement, role: Role::AutoSearch },
    Row { engine: &Simulation, role: Role::Search },
    Row { engine: &Diagram, role: Role::Search },
    Row { engine: &SharedCases::Simulation, role: Role::EveryThread },
    Row { engine: &SharedCases::Engines, role: Role::SpareThread },
    Row { engine: &Sat::Second, role: Role::BesideSatThread },
    Row { engine: &Sat::Further, role: Role::SpareThread },
    Row { engine: &Sat::First, role: Role::SatThread },
];

/// The engines for a job in which only some variables are shown.
pub(crate) static PROJECTED: &[Row] = &[
    Row { engine: &Determined, role: Role::AutoOnly },
    Row { engine: &Images, role: Role::AutoOnly },
    Row { engine: &Exclusion, role: Role::AutoOnly },
    Row { engine: &Diagram, role: Role::Search },
    Row { engine: &Sat::First, role: Role::SatThread },
];

/// The engines that compile a cipher or a hash. Rounds that mix sums with bitwise operators leave
/// the others nothing to find.
pub(crate) static FOR_CIPHERS: &[Row] = &[
    Row { engine: &Elimination, role: Role::AutoOnly },
    Row { engine: &Lattices, role: Role::AutoOnly },
];

/// Trying every input, for a compiler that has seen algebra fail.
pub(crate) static EXHAUSTIVE: &[Row] = &[Row { engine: &Simulation, role: Role::AutoOnly }];
