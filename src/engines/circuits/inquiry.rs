//! Whether some signals of a circuit can all be true: simulation first, and then claims.
//!
//! Solving and writing a certificate both come here, each with a circuit and claims of its own.

use std::ops::Range;

use super::adders::Definitions;
use super::cells::Cells;
use super::chain::{Adder, EFFORTS};
use super::claim::Claim;
use super::columns::Scene;
use super::reduction::{Manner, Remainder, Step, reduce};
use super::{miter, triggers};
use crate::budget::{Budget, Stop, attempt};
use crate::netlist::miter::pairs;
use crate::netlist::simulation::{EquivalenceCandidates, PATTERNS, Simulation};
use crate::netlist::{Netlist, PROJECTIONS, Signal, Wire};

/// This much room is enough if all adders were found, and otherwise it runs out soon.
const QUICK: Manner = Manner { room: 2_000, room_per_wire: 1, room_per_term: 8, is_careful: false };
const CAREFUL: Manner = Manner { is_careful: true, ..QUICK };
const ROOMY: Manner =
    Manner { room: 20_000, room_per_wire: 16, room_per_term: 16, is_careful: true };
/// The readings of a circuit, the cheapest first.
const READINGS: [Reading; 7] = [
    Reading::Final(0..1),
    Reading::Inner,
    Reading::Final(0..EFFORTS),
    Reading::Inner,
    // A far column may rest on how the rows of an early one hang together.
    Reading::Final(EFFORTS - 2..EFFORTS),
    Reading::Inner,
    Reading::Plain,
];
const WORK_PER_WIRE: u64 = 4;

pub(crate) struct Inquiry {
    /// It gains the carries that adders lack.
    pub netlist: Netlist,
    /// The inputs, word by word.
    pub(super) inputs: Vec<Vec<Wire>>,
    asserted: Vec<Signal>,
    pub(super) simulation: Simulation,
}

/// Which adders are redefined.
enum Reading {
    /// Those at the outputs that these levels of effort find.
    Final(Range<usize>),
    /// Those of the reading before, and inner ones.
    Inner,
    /// None, since a wrong one can hide cancellations that the gates show.
    Plain,
}

/// Claims that are true.
pub(crate) struct Proof {
    /// The adders that justify the steps.
    pub adders: Vec<Adder>,
    pub claims: Vec<(Claim, Vec<Step>)>,
}

/// What rewriting made of some claims.
#[derive(Default)]
pub(crate) struct Findings {
    pub proofs: Vec<Proof>,
    /// For each false claim, the inputs that are 1 in a counterexample.
    refuted: Vec<Vec<Wire>>,
}

impl Findings {
    /// The signals that are always true.
    pub(super) fn truths(&self) -> impl Iterator<Item = Signal> {
        self.proofs
            .iter()
            .flat_map(|proof| &proof.claims)
            .flat_map(|(claim, _)| claim.consequences())
    }
}

impl Inquiry {
    /// Simulates random patterns.
    pub fn new(
        netlist: Netlist,
        inputs: Vec<Vec<Wire>>,
        asserted: Vec<Signal>,
        budget: &mut Budget,
    ) -> Result<Inquiry, Stop> {
        let mut simulation = Simulation::new(&netlist);
        simulation.randomise(&inputs);
        simulation.run(&netlist, budget)?;
        Ok(Inquiry { netlist, inputs, asserted, simulation })
    }

    /// Whether a signal was true in every pattern.
    pub fn seems_true(&self, signal: Signal) -> bool {
        self.simulation.always(signal)
    }

    /// The inputs that are 1 in a solution among the random patterns, or among patterns that are
    /// aimed at rare events.
    pub(super) fn simulate(&self, budget: &mut Budget) -> Result<Option<Vec<Wire>>, Stop> {
        if let Some(ones) = self.solution_in(&self.simulation) {
            return Ok(Some(ones));
        }
        self.solution_within(&triggers::cubes(&self.simulation, &self.netlist, budget)?, budget)
    }

    /// Cubes at and around the counterexamples to claims.
    pub(super) fn near_counterexamples(&self, findings: &Findings) -> Vec<triggers::Cube> {
        let mut cubes = Vec::new();
        for ones in &findings.refuted {
            let inputs = self.inputs.iter().flatten();
            cubes.push(inputs.map(|&input| (input, ones.binary_search(&input).is_ok())).collect());
            // Other constraints may rule that point out, and most remainders vanish seldom.
            cubes.push(ones.iter().map(|&input| (input, true)).collect());
        }
        cubes
    }

    fn solution_in(&self, simulation: &Simulation) -> Option<Vec<Wire>> {
        let pattern = simulation.satisfying(&self.asserted)?;
        let inputs = self.inputs.iter().flatten().copied();
        Some(inputs.filter(|&input| simulation.of_wire(input).at(pattern)).collect())
    }

    /// Looks for a solution among patterns that give some inputs the values of these cubes.
    pub(super) fn solution_within(
        &self,
        cubes: &[triggers::Cube],
        budget: &mut Budget,
    ) -> Result<Option<Vec<Wire>>, Stop> {
        if cubes.is_empty() {
            return Ok(None);
        }
        let mut simulation = Simulation::new(&self.netlist);
        simulation.randomise(&self.inputs);
        for (pattern, cube) in (0..PATTERNS).zip(cubes.iter().cycle()) {
            budget.spend(cube.len() as u64)?;
            for &(input, value) in cube {
                simulation.values[input as usize].set(pattern, value);
            }
        }
        simulation.run(&self.netlist, budget)?;
        Ok(self.solution_in(&simulation))
    }

    /// The claims that constraints which were never true are miters of at least so many pairs,
    /// and always false.
    pub fn miters(&self, least_pairs: usize, budget: &mut Budget) -> Result<Vec<Claim>, Stop> {
        let mut claims = Vec::new();
        for &constraint in self.asserted.iter().filter(|&&signal| self.seems_true(!signal)) {
            let pairs = pairs(&self.netlist, constraint);
            budget.spend(WORK_PER_WIRE * (1 + pairs.len() as u64))?;
            if pairs.iter().filter(|pair| pair.sides[1].wire != 0).count() >= least_pairs {
                claims.extend(attempt(miter::claim(
                    pairs,
                    &self.netlist,
                    &self.simulation,
                    budget,
                ))?);
            }
        }
        Ok(claims)
    }

    /// Decides claims, until those that are proved leave no solution.
    pub fn decide(
        &mut self,
        mut claims: Vec<Claim>,
        budget: &mut Budget,
    ) -> Result<Findings, Stop> {
        let mut findings = Findings::default();
        if claims.is_empty() {
            return Ok(findings);
        }
        let words: Vec<Vec<Wire>> = claims.iter().flat_map(|claim| claim.words.clone()).collect();
        let roots = words.concat();
        let cells = Cells::find(&self.netlist, &roots, budget)?;
        let candidates = EquivalenceCandidates::new(
            &self.simulation,
            &self.netlist.readers(roots.clone()),
            budget,
        )?;
        let (mut definitions, mut tried) = (Definitions::of(&cells), Vec::<Definitions>::new());
        for reading in READINGS {
            let Inquiry { netlist, simulation, .. } = self;
            let mut scene =
                Scene { netlist, simulation, cells: &cells, candidates: &candidates, budget };
            match reading {
                Reading::Final(efforts) => {
                    definitions = Definitions::of(&cells);
                    for word in &words {
                        definitions.add_final(word, &efforts, &mut scene)?;
                    }
                }
                Reading::Inner => definitions.add_inner(&roots, &mut scene)?,
                Reading::Plain => definitions = Definitions::of(&cells),
            }
            if tried.iter().all(|other| other.settled != definitions.settled) {
                for manner in [QUICK, CAREFUL] {
                    self.rewrite(&mut claims, &definitions, manner, &mut findings, budget)?;
                }
                if claims.is_empty() {
                    return Ok(findings);
                }
                tried.push(definitions.clone());
            }
        }
        // The reading with the most adders is the likeliest to be near enough.
        if let Some(definitions) = tried.iter().max_by_key(|definitions| definitions.settled.len())
        {
            self.rewrite(&mut claims, definitions, ROOMY, &mut findings, budget)?;
        }
        Ok(findings)
    }

    /// Moves the claims that these definitions decide to the findings. Leaves none once those
    /// rule out all solutions.
    fn rewrite(
        &self,
        claims: &mut Vec<Claim>,
        definitions: &Definitions,
        manner: Manner,
        findings: &mut Findings,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let number = findings.proofs.len();
        for claim in std::mem::take(claims) {
            match reduce(&claim.polynomial, claim.width, definitions, manner, budget)? {
                Remainder::NonZeroAt(ones) => findings.refuted.push(ones),
                Remainder::Unknown => claims.push(claim),
                Remainder::Zero(steps) => {
                    if findings.proofs.len() == number {
                        let adders = definitions.adders.clone();
                        findings.proofs.push(Proof { adders, claims: Vec::new() });
                    }
                    findings.proofs[number].claims.push((claim, steps));
                    budget.spend(WORK_PER_WIRE * self.netlist.len() as u64)?;
                    if self.is_refuted_by(findings) {
                        claims.clear();
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether the proved claims, passed on from gate to gate, make a constraint false.
    pub fn is_refuted_by(&self, findings: &Findings) -> bool {
        let mut known: Vec<Option<bool>> = vec![None; self.netlist.len()];
        for signal in findings.truths() {
            known[signal.wire as usize] = Some(!signal.negated);
        }
        for (wire, gate) in self.netlist.gates.iter().enumerate() {
            let Some(gate) = gate.filter(|_| known[wire].is_none()) else { continue };
            let table = gate.apply([0, 1, 2].map(|i| match known[gate.inputs[i] as usize] {
                Some(true) => u8::MAX,
                Some(false) => 0,
                None => PROJECTIONS[i],
            }));
            known[wire] = (table == 0 || table == u8::MAX).then_some(table != 0);
        }
        self.asserted.iter().any(|signal| known[signal.wire as usize] == Some(signal.negated))
    }
}
