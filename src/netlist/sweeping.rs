//! SAT sweeping: from the inputs up, a wire that simulates like an earlier one is proved equal to it,
//! and merged (Kuehlmann, ICCAD 2004).
//!
//! Each proof has a solver of its own, for a *window* of gates. The first window ends where the two
//! cones meet in wires that were merged before. Further ones take ever more of the latest gates of both
//! sides, and those that read one input word alone, since every stage may use them.

use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::simulation::Simulation;
use super::solver::{GateSolver, Possibility};
use super::{Netlist, Signal, Wire, miter, used};
use crate::budget::{Budget, Stop};
use crate::error::Result;
use crate::sat::trace::{Rule, Step, Trace};

#[derive(Clone, Copy)]
struct Effort {
    stops_at_meetings: bool,
    uses_constraints: bool,
    gates: usize,
    conflicts: u64,
}

const PLAIN: Effort =
    Effort { stops_at_meetings: false, uses_constraints: false, gates: 120, conflicts: 200 };
const EFFORTS: [Effort; 4] = [
    Effort { stops_at_meetings: true, gates: 40, conflicts: 100, ..PLAIN },
    PLAIN,
    Effort { gates: 600, conflicts: 2000, ..PLAIN },
    Effort { gates: 2500, conflicts: 5000, ..PLAIN },
];
/// Only these efforts go to two wires of one side of a miter, since the proof seldom needs those, and
/// to a wire that seldom changes, since that resembles many others by chance.
const SLIGHT_EFFORTS: usize = 2;
const FEW_PATTERNS: usize = 4;
/// So many sets of patterns have words of random lengths.
const SHORT_SIMULATIONS: usize = 7;
/// The last effort, if some constraints held in all patterns: they may say why a wire is what it seems.
const UNDER_CONSTRAINTS: Effort =
    Effort { uses_constraints: true, gates: 20_000, conflicts: 20_000, ..PLAIN };
/// Fewer are side conditions, such as that a divisor is not 0.
const LEAST_INVARIANTS: usize = 3;
const MOST_CANDIDATES: usize = 4;
/// Gates over one word are in every window, if they are at most one in so many.
const SHARED_GATES_AMONG: usize = 4;

/// A wire equals an earlier signal, by the steps which say that each implies the other.
#[derive(Clone, Copy)]
struct Merge {
    signal: Signal,
    steps: [Step; 2],
}

enum Trial {
    Equal([Step; 2]),
    Different,
    Undecided,
}

pub(crate) struct Sweeping {
    trace: Option<Trace>,
    /// A hash of each wire's values, that of their negations if the first is 1.
    keys: Vec<u64>,
    is_first_set: Vec<bool>,
    /// In how many patterns each wire has its rarer value, at least.
    minorities: Vec<usize>,
    /// The last wire of the first side, if the roots are a miter.
    divide: Wire,
    /// The wire of the first side that one of the second was last merged with.
    frontier: Wire,
    /// The wires that have been passed and not merged, by their keys.
    classes: FxHashMap<u64, SmallVec<[Wire; 2]>>,
    /// The wires that are yet to be passed, the next one last.
    open: Vec<Wire>,
    /// The roots that were true in all patterns, and are not constant.
    invariants: Vec<Signal>,
    merges: FxHashMap<Wire, Merge>,
    is_meeting_point: Vec<bool>,
    /// Each wire of the first side itself, and for one of the second the latest of those that it reads.
    places: Vec<Wire>,
    is_shared: Vec<bool>,
}

/// The wires that depend on one input word alone, or none if those are many.
fn shared_wires(netlist: &Netlist, inputs: &[Vec<Wire>]) -> Vec<bool> {
    let mut words = vec![None; netlist.len()];
    for (index, word) in inputs.iter().enumerate() {
        word.iter().for_each(|&wire| words[wire as usize] = Some(index));
    }
    let mut gates = 0;
    for (wire, gate) in
        (1..netlist.len()).filter_map(|wire| Some((wire, netlist.gate(wire as Wire)?)))
    {
        let mut below = used(&gate.inputs).iter().map(|&input| words[input as usize]);
        let first = below.next().flatten();
        words[wire] = first.filter(|_| below.all(|word| word == first));
        gates += usize::from(words[wire].is_some());
    }
    let are_few = gates * SHARED_GATES_AMONG <= netlist.len();
    words.iter().map(|word| are_few && word.is_some()).collect()
}

impl Sweeping {
    /// For the wires below some roots, which are taken to be true. The inputs are given word by word.
    pub fn new(
        netlist: &Netlist,
        inputs: &[Vec<Wire>],
        roots: &[Signal],
        trace: Option<Trace>,
        budget: &mut Budget,
    ) -> Result<Sweeping, Stop> {
        let (mut simulation, mut invariants) = (Simulation::new(netlist), roots.to_vec());
        let (mut keys, mut minorities) = (vec![0; netlist.len()], vec![0; netlist.len()]);
        let mut is_first_set = Vec::new();
        simulation.randomise(inputs);
        for _ in 0..=SHORT_SIMULATIONS {
            simulation.run(netlist, budget)?;
            invariants.retain(|&root| root.wire != 0 && simulation.always(root));
            if is_first_set.is_empty() {
                is_first_set = simulation.values.iter().map(|value| value.at(0)).collect();
            }
            for (wire, value) in simulation.values.iter().enumerate() {
                keys[wire] =
                    FxBuildHasher.hash_one((keys[wire], value.negated_if(is_first_set[wire])));
                minorities[wire] += value.minority();
            }
            simulation.randomise_lengths(inputs);
        }
        let pairs = roots.iter().flat_map(|&root| miter::pairs(netlist, root));
        let divide =
            pairs.map(|pair| pair.sides[0].wire.min(pair.sides[1].wire)).max().unwrap_or(0);
        let readers = netlist.readers(roots.iter().map(|root| root.wire));
        let open = (1..netlist.len() as Wire).rev().filter(|&wire| readers[wire as usize] > 0);
        Ok(Sweeping {
            trace,
            classes: FxHashMap::from_iter([(keys[0], SmallVec::from_slice(&[0]))]),
            keys,
            is_first_set,
            minorities,
            divide,
            frontier: 0,
            open: open.collect(),
            invariants,
            merges: FxHashMap::default(),
            is_meeting_point: vec![false; netlist.len()],
            places: (0..netlist.len() as Wire).collect(),
            is_shared: shared_wires(netlist, inputs),
        })
    }

    pub fn merged(&self) -> usize {
        self.merges.len()
    }

    /// The earliest signal that is known to equal one.
    pub fn earliest(&self, signal: Signal) -> Signal {
        let merge = self.merges.get(&signal.wire);
        merge.map_or(signal, |merge| merge.signal.negated_if(signal.negated))
    }

    /// Passes the next wire, and says whether there was one.
    pub fn advance(&mut self, netlist: &Netlist, budget: &mut Budget) -> Result<bool> {
        let Some(wire) = self.open.pop() else { return Ok(false) };
        let candidates = self.candidates(wire);
        if netlist.gate(wire).is_some()
            && let Some(merge) = self.find_merge(netlist, wire, &candidates, budget)?
        {
            self.merges.insert(wire, merge);
            self.is_meeting_point[merge.signal.wire as usize] = true;
            if self.are_across(merge.signal.wire, wire) && merge.signal.wire != 0 {
                self.frontier = merge.signal.wire;
            }
        } else {
            self.classes.entry(self.keys[wire as usize]).or_default().push(wire);
        }
        if (1..wire).contains(&self.divide) {
            let below =
                self.below(netlist, wire).into_iter().map(|below| self.places[below as usize]);
            self.places[wire as usize] = below.max().unwrap_or(0);
        }
        Ok(true)
    }

    fn are_across(&self, earlier: Wire, wire: Wire) -> bool {
        earlier <= self.divide && self.divide < wire
    }

    /// The first signal that simulates like a wire, and those that are nearest to where its equal
    /// is likely to be.
    fn candidates(&self, wire: Wire) -> Vec<Signal> {
        let class = self.classes.get(&self.keys[wire as usize]).map_or(&[][..], |class| class);
        let likely = if wire > self.divide && self.frontier > 0 { self.frontier } else { wire };
        let middle = class.partition_point(|&earlier| earlier < likely);
        let near = middle.saturating_sub(MOST_CANDIDATES).max(1)
            ..(middle + MOST_CANDIDATES).min(class.len());
        let mut wires = class.get(near).unwrap_or_default().to_vec();
        wires.sort_by_key(|&earlier| earlier.abs_diff(likely));
        let signal = |&earlier: &Wire| Signal {
            wire: earlier,
            negated: self.is_first_set[earlier as usize] != self.is_first_set[wire as usize],
        };
        class.first().into_iter().chain(&wires).take(MOST_CANDIDATES).map(signal).collect()
    }

    fn find_merge(
        &self,
        netlist: &Netlist,
        wire: Wire,
        candidates: &[Signal],
        budget: &mut Budget,
    ) -> Result<Option<Merge>> {
        let is_twin =
            |&&signal: &&Signal| self.trace.is_none() && self.have_one_gate(netlist, wire, signal);
        if let Some(&signal) = candidates.iter().find(is_twin) {
            return Ok(Some(Merge { signal, steps: [0; 2] }));
        }
        let is_rare = self.minorities[wire as usize] < FEW_PATTERNS;
        let mut trials: Vec<(Effort, Signal)> = Vec::new();
        for (number, effort) in EFFORTS.into_iter().enumerate() {
            let is_worth = |signal: &&Signal| {
                number < SLIGHT_EFFORTS || !is_rare && self.are_across(signal.wire, wire)
            };
            trials.extend(candidates.iter().filter(is_worth).map(|&signal| (effort, signal)));
        }
        if self.invariants.iter().filter(|root| root.wire < wire).count() >= LEAST_INVARIANTS {
            trials.extend(candidates.first().map(|&signal| (UNDER_CONSTRAINTS, signal)));
        }
        let mut refuted = Vec::new();
        for (effort, signal) in trials {
            if !refuted.contains(&signal) {
                match self.prove(netlist, wire, signal, effort, budget)? {
                    Trial::Equal(steps) => return Ok(Some(Merge { signal, steps })),
                    Trial::Different => refuted.push(signal),
                    Trial::Undecided => {}
                }
            }
        }
        Ok(None)
    }

    fn prove(
        &self,
        netlist: &Netlist,
        wire: Wire,
        signal: Signal,
        effort: Effort,
        budget: &mut Budget,
    ) -> Result<Trial> {
        let (own, mut solver) = (Signal::of(wire), GateSolver::new(self.trace.as_ref(), budget)?);
        let mut roots = vec![wire, signal.wire];
        // Only earlier constraints are used, so that none helps to merge its own gates away.
        for &root in
            self.invariants.iter().filter(|root| effort.uses_constraints && root.wire < wire)
        {
            solver.add_axiom(Rule::Given, &[root]);
            roots.push(root.wire);
        }
        let (is_whole, mut steps) = (self.load(netlist, roots, effort, &mut solver), [0; 2]);
        for (step, pair) in steps.iter_mut().zip([[own, !signal], [!own, signal]]) {
            match solver.ask(&pair, effort.conflicts, budget)? {
                Possibility::Impossible(proved) => *step = proved,
                Possibility::Possible(_) if is_whole => return Ok(Trial::Different),
                Possibility::Possible(_) | Possibility::Undecided => return Ok(Trial::Undecided),
            }
        }
        Ok(Trial::Equal(steps))
    }

    /// Whether merging has left a wire with the very gate of a signal.
    fn have_one_gate(&self, netlist: &Netlist, wire: Wire, signal: Signal) -> bool {
        let merged = |wire: Wire| {
            let gate = netlist.gate(wire)?;
            Some(gate.over(gate.inputs.map(|input| self.earliest(Signal::of(input)))))
        };
        merged(wire) == merged(signal.wire).map(|g| if signal.negated { g.negated() } else { g })
    }

    /// Gives the solver the window of some wires, the latest gates first. Says whether that is all gates
    /// below them.
    fn load(
        &self,
        netlist: &Netlist,
        roots: Vec<Wire>,
        effort: Effort,
        solver: &mut GateSolver,
    ) -> bool {
        let is_shared = |wire: Wire| self.is_shared[wire as usize];
        let ranked = |wire: Wire| (is_shared(wire), self.places[wire as usize], wire);
        let mut open = BinaryHeap::from_iter(roots.iter().copied().map(ranked));
        let (mut seen, mut gates, mut is_whole) = (FxHashSet::from_iter(roots), 0, true);
        while let Some((_, _, wire)) = open.pop() {
            gates += usize::from(!self.merges.contains_key(&wire) && !is_shared(wire));
            if gates > effort.gates {
                return false;
            }
            self.define(netlist, wire, solver);
            for below in self.below(netlist, wire).into_iter().filter(|&below| seen.insert(below)) {
                match below {
                    0 => solver.define(netlist, 0),
                    _ if effort.stops_at_meetings && self.is_meeting_point[below as usize] => {
                        is_whole = false
                    }
                    _ => open.push(ranked(below)),
                }
            }
        }
        is_whole
    }

    /// The wires that a wire's merge or else its gate reads.
    fn below(&self, netlist: &Netlist, wire: Wire) -> SmallVec<[Wire; 3]> {
        match self.merges.get(&wire) {
            Some(merge) => SmallVec::from_slice(&[merge.signal.wire]),
            None => used(&netlist.gate(wire).unwrap_or_default().inputs).into(),
        }
    }

    fn define(&self, netlist: &Netlist, wire: Wire, solver: &mut GateSolver) {
        let Some(&Merge { signal, steps }) = self.merges.get(&wire) else {
            return solver.define(netlist, wire);
        };
        solver.add_derived(&[!Signal::of(wire), signal], steps[0]);
        solver.add_derived(&[Signal::of(wire), !signal], steps[1]);
    }

    /// A solver in which some signals hold. It has the gates below them, less those merged so far.
    pub fn solver(
        &self,
        netlist: &Netlist,
        asserted: &[Signal],
        budget: &mut Budget,
    ) -> Result<GateSolver> {
        let mut is_needed = vec![false; netlist.len()];
        asserted.iter().for_each(|signal| is_needed[signal.wire as usize] = true);
        for wire in (0..netlist.len()).rev() {
            if is_needed[wire] {
                self.below(netlist, wire as Wire)
                    .iter()
                    .for_each(|&w| is_needed[w as usize] = true);
            }
        }
        let mut solver = GateSolver::new(self.trace.as_ref(), budget)?;
        for wire in (0..netlist.len()).filter(|&wire| is_needed[wire]) {
            if wire % 1024 == 0 {
                budget.control.check()?;
            }
            self.define(netlist, wire as Wire, &mut solver);
        }
        asserted.iter().for_each(|&signal| solver.add_axiom(Rule::Given, &[signal]));
        Ok(solver)
    }
}
