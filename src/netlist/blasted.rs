//! Some terms of a problem as a netlist.

use bv2sat_encoders::{Cardinality, Circuit, Lit};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::{Netlist, Signal, Wire};
use crate::analysis::gates::BUILDING_WORK;
use crate::blast::blast;
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Point, Problem, Term};

pub(crate) struct Blasted {
    pub netlist: Netlist,
    /// The wires of each variable.
    pub inputs: Vec<Vec<Wire>>,
    /// The bits of each root, lowest first.
    pub bits: FxHashMap<Term, Vec<Signal>>,
}

impl Blasted {
    pub fn new(problem: &Problem, roots: &[Term], budget: &mut Budget) -> Result<Blasted> {
        let mut circuit =
            Circuit::new(budget.control.gate_limit(true)).with_cardinality(Cardinality::Adder);
        circuit.check(problem.bits())?;
        let mut input_word = |&width: &u32| (0..width).map(|_| circuit.input()).collect();
        let variables: Vec<Vec<Lit>> = problem.widths.iter().map(&mut input_word).collect();
        let variable = |_: &mut Circuit, index: usize| variables[index].clone();
        let blasted = blast(&mut circuit, &problem.graph, roots, variable, &budget.control)?;
        budget.spend(BUILDING_WORK * circuit.gates().len() as u64)?;
        let signals = |lits: Vec<Lit>| lits.into_iter().map(Signal::from).collect::<Vec<_>>();
        let wires = |word: &Vec<Lit>| word.iter().map(|lit| lit.node() as Wire).collect();
        Ok(Blasted {
            netlist: Netlist::of(&circuit),
            inputs: variables.iter().map(wires).collect(),
            bits: roots.iter().copied().zip(blasted.into_iter().map(signals)).collect(),
        })
    }
}

/// The point at which just these wires, in ascending order, are 1.
pub(crate) fn point(inputs: &[Vec<Wire>], ones: &[Wire]) -> Point {
    let mut point = Point::new();
    for word in inputs {
        let mut value = BigUint::ZERO;
        for (position, input) in word.iter().enumerate() {
            value.set_bit(position as u64, ones.binary_search(input).is_ok());
        }
        point.push(value);
    }
    point
}
