//! The engines, in the order in which they take their turns.

use super::cases::Cases;
use crate::engines::ring::lift::Lifting;
use crate::engines::ring::low_bits::LowBits;
use crate::engines::ring::refute::Refutation;
use crate::engines::search::diagram::Diagram;
use crate::engines::search::sat::Sat;
use crate::engines::search::simulate::Simulation;
use crate::engines::{Role, Row};
use crate::options::Strategy;

pub(crate) static ENGINES: &[Row] = &[
    Row { engine: &Lifting, role: Role::Named(Strategy::Lift) },
    Row { engine: &Refutation, role: Role::Named(Strategy::Groebner) },
    Row { engine: &LowBits, role: Role::Named(Strategy::Groebner) },
    Row { engine: &Cases, role: Role::Unnamed },
    Row { engine: &Simulation, role: Role::Search },
    Row { engine: &Diagram, role: Role::Search },
    Row { engine: &Sat, role: Role::Racer },
];
