//! Which functions a netlist seems to compute somewhere, by simulation.

use rustc_hash::FxHashSet;

use super::terms;
use crate::analysis::features::is_nonlinear;
use crate::budget::Budget;
use crate::error::Result;
use crate::netlist::blasted::Blasted;
use crate::netlist::simulation::{Signature, Simulation};
use crate::term::{Op, Problem, Term};

/// The lengths that the inputs have in the patterns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lengths {
    Full,
    Random,
}

pub(super) struct Evidence {
    blasted: Blasted,
    simulation: Simulation,
    /// Those of the gates that rest on no product or quotient.
    signatures: FxHashSet<Signature>,
}

impl Evidence {
    /// It can tell the signatures of the terms that are asked for.
    pub fn new(
        problem: &Problem,
        asked: &[Term],
        lengths: Lengths,
        budget: &mut Budget,
    ) -> Result<Evidence> {
        let (graph, mut gates) = (&problem.graph, Vec::new());
        let mut is_specification = vec![false; graph.len()];
        for term in terms(problem) {
            let operands = graph[term].operands();
            if graph[term].op == Op::Mul
                || is_nonlinear(graph, term)
                || operands.iter().any(|operand| is_specification[operand.index()])
            {
                is_specification[term.index()] = true;
                gates.extend(operands.iter().filter(|operand| !is_specification[operand.index()]));
            }
        }
        let blasted = Blasted::new(problem, &[&gates, asked].concat(), budget)?;
        let mut simulation = Simulation::new(&blasted.netlist);
        match lengths {
            Lengths::Full => simulation.randomise(&blasted.inputs),
            Lengths::Random => simulation.randomise_lengths(&blasted.inputs),
        }
        simulation.run(&blasted.netlist, budget)?;
        let roots = gates.iter().flat_map(|gate| &blasted.bits[gate]).map(|bit| bit.wire);
        let values = simulation.values.iter().zip(blasted.netlist.readers(roots));
        let values = values.filter(|(value, readers)| *readers > 0 && !value.is_constant());
        let signatures = values.map(|(value, _)| value.normalised()).collect();
        Ok(Evidence { blasted, simulation, signatures })
    }

    /// Those of a word's bits, lowest first.
    pub fn signatures(&self, word: Term) -> Vec<Signature> {
        self.blasted.bits[&word].iter().map(|&bit| self.simulation.of_signal(bit)).collect()
    }

    /// Whether some gate seems to compute this function or its negation.
    pub fn has(&self, signature: Signature) -> bool {
        self.signatures.contains(&signature.normalised())
    }

    /// How many different bits of some words the gates seem to compute.
    pub fn count(&self, words: &[Term]) -> usize {
        let bits: FxHashSet<Signature> =
            words.iter().flat_map(|&word| self.signatures(word)).collect();
        bits.into_iter().filter(|&bit| self.has(bit)).count()
    }
}
