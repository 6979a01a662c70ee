//! A problem as gates, with the bits of the terms that claims are about.

use bv2sat_encoders::Cardinality;
use bv2sat_encoders::{Circuit, Lit};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::claim::Claim;
use super::inquiry::Inquiry;
use crate::netlist::{Netlist, Signal, Wire};
use super::words::Words;
use crate::analysis::gates::BUILDING_WORK;
use crate::blast::blast;
use crate::budget::{Budget, Stop, attempt};
use crate::engines::Failure;
use crate::error::Error;
use crate::term::{Op, Point, Problem, Term};

pub(super) struct Blasted<'a> {
    pub inquiry: Inquiry,
    words: Words<'a>,
    /// The equations between words, wherever they stand in the constraints.
    pub equations: Vec<Term>,
    /// The bits of those, of the terms that their claims may need, and of those asked for.
    pub bits: FxHashMap<Term, Vec<Signal>>,
}

impl<'a> Blasted<'a> {
    pub fn new(problem: &'a Problem, asked: &[Term], budget: &mut Budget) -> Result<Self, Failure> {
        let Problem { graph, widths, constraints } = problem;
        let mut equations = graph.cone(constraints.iter().copied());
        equations.retain(|&t| graph[t].op == Op::Eq && graph.width(graph[t].args[0]) > 1);
        let words = Words::new(graph);
        let roots = [constraints, &equations, &words.below(&equations)[..], asked].concat();
        let mut circuit =
            Circuit::new(budget.control.gate_limit(true)).with_cardinality(Cardinality::Adder);
        circuit.check(problem.bits()).map_err(Error::from)?;
        let mut input_word = |&width: &u32| (0..width).map(|_| circuit.input()).collect();
        let variables: Vec<Vec<Lit>> = widths.iter().map(&mut input_word).collect();
        let variable = |_: &mut Circuit, index: usize| variables[index].clone();
        let blasted = blast(&mut circuit, graph, &roots, variable, &budget.control)?;
        budget.spend(BUILDING_WORK * circuit.gates().len() as u64)?;
        let signals = |lits: Vec<Lit>| lits.into_iter().map(Signal::from).collect::<Vec<_>>();
        let bits: FxHashMap<_, _> =
            roots.into_iter().zip(blasted.into_iter().map(signals)).collect();
        let wires = |word: &Vec<Lit>| word.iter().map(|lit| lit.node() as Wire).collect();
        let inputs = variables.iter().map(wires).collect();
        let asserted = constraints.iter().map(|constraint| bits[constraint][0]).collect();
        let inquiry = Inquiry::new(Netlist::of(&circuit), inputs, asserted, budget)?;
        Ok(Blasted { inquiry, words, equations, bits })
    }

    /// The claims of the equations that held in every pattern.
    pub fn claims(&self, budget: &mut Budget) -> Result<Vec<Claim>, Stop> {
        let mut claims = Vec::new();
        for &equation in &self.equations {
            if self.inquiry.seems_true(self.bits[&equation][0]) {
                claims.extend(attempt(self.words.claim(equation, &self.bits, budget))?);
            }
        }
        Ok(claims)
    }

    /// The point at which just these inputs, in ascending order, are 1.
    pub fn point(&self, ones: &[Wire]) -> Point {
        let mut point = Point::new();
        for word in &self.inquiry.inputs {
            let mut value = BigUint::ZERO;
            for (position, input) in word.iter().enumerate() {
                value.set_bit(position as u64, ones.binary_search(input).is_ok());
            }
            point.push(value);
        }
        point
    }
}
