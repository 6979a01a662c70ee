//! The engines, in the order in which they take their turns.

use super::blocks::Blocks;
use super::cases::{Cases, solve_case};
use super::exclusion::Exclusion;
use super::projection::{Determined, Images};
use crate::engines::circuits::Circuits;
use crate::engines::difference::Difference;
use crate::engines::integers::engine::Integers;
use crate::engines::intervals::Intervals;
use crate::engines::linear::lattice::Lattices;
use crate::engines::linear::parity::Elimination;
use crate::engines::ring::lift::Lifting;
use crate::engines::ring::low_bits::LowBits;
use crate::engines::ring::refute::Refutation;
use crate::engines::search::diagram::Diagram;
use crate::engines::search::refinement::Refinement;
use crate::engines::search::sat::Sat;
use crate::engines::search::simulate::Simulation;
use crate::engines::search::walk::Walk;
use crate::engines::{Role, Row};
use crate::options::Strategy;

pub(crate) static ENGINES: &[Row] = &[
    Row { engine: &Circuits, role: Role::Named(Strategy::Circuits) },
    Row { engine: &Elimination, role: Role::Named(Strategy::Linear) },
    Row { engine: &Lattices { solve_case }, role: Role::Named(Strategy::Linear) },
    Row { engine: &Lifting, role: Role::Named(Strategy::Lift) },
    Row { engine: &Difference, role: Role::Unnamed },
    Row { engine: &Refutation, role: Role::Named(Strategy::Groebner) },
    Row { engine: &Integers::FirstRun, role: Role::Unnamed },
    Row { engine: &Integers::Steady, role: Role::Named(Strategy::Integers) },
    Row { engine: &LowBits, role: Role::Named(Strategy::Groebner) },
    Row { engine: &Cases, role: Role::Unnamed },
    Row { engine: &Blocks, role: Role::Unnamed },
    Row { engine: &Intervals, role: Role::Unnamed },
    Row { engine: &Exclusion, role: Role::Unnamed },
    Row { engine: &Walk, role: Role::Search },
    Row { engine: &Refinement, role: Role::Search },
    Row { engine: &Simulation, role: Role::Search },
    Row { engine: &Diagram, role: Role::Search },
    Row { engine: &Sat, role: Role::Racer },
];

/// The engines for a job in which only some variables are shown.
pub(crate) static PROJECTED: &[Row] = &[
    Row { engine: &Determined, role: Role::Unnamed },
    Row { engine: &Images, role: Role::Unnamed },
    Row { engine: &Exclusion, role: Role::Unnamed },
    Row { engine: &Diagram, role: Role::Search },
    Row { engine: &Sat, role: Role::Racer },
];
