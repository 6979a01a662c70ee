//! A problem as gates, with the bits of the terms that claims are about.

use rustc_hash::FxHashMap;

use super::claim::Claim;
use super::inquiry::Inquiry;
use super::words::Words;
use crate::budget::{Budget, Stop, attempt};
use crate::engines::Failure;
use crate::netlist::{Signal, Wire, blasted};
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
        let Problem { graph, constraints, .. } = problem;
        let mut equations = graph.cone(constraints.iter().copied());
        equations.retain(|&t| graph[t].op == Op::Eq && graph.width(graph[t].args[0]) > 1);
        let words = Words::new(graph);
        let roots = [constraints, &equations, &words.below(&equations)[..], asked].concat();
        let blasted::Blasted { netlist, inputs, bits } =
            blasted::Blasted::new(problem, &roots, budget)?;
        let asserted = constraints.iter().map(|constraint| bits[constraint][0]).collect();
        let inquiry = Inquiry::new(netlist, inputs, asserted, budget)?;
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
        blasted::point(&self.inquiry.inputs, ones)
    }
}
