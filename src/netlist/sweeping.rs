//! SAT sweeping: from the inputs up, a wire that simulates like an earlier one is proved equal to it,
//! and merged (Kuehlmann, ICCAD 2004).
//!
//! Each proof has a solver of its own, for a *window* of gates. The first window ends where the two
//! cones meet in wires that were merged before, and each further one goes past more of those.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::simulation::Simulation;
use super::solver::{GateSolver, Possibility};
use super::{Netlist, Signal, Wire, used};
use crate::budget::{Budget, Stop};
use crate::error::Result;
use crate::sat::trace::{Rule, Step, Trace};

#[derive(Clone, Copy)]
struct Effort {
    /// How many meeting points a path from the pair may pass.
    layers: u32,
    gates: usize,
    conflicts: u64,
}

const EFFORTS: [Effort; 4] = [
    Effort { layers: 0, gates: 60, conflicts: 100 },
    Effort { layers: 1, gates: 400, conflicts: 500 },
    Effort { layers: 3, gates: 1500, conflicts: 2000 },
    Effort { layers: 8, gates: 4000, conflicts: 5000 },
];
/// A wire that seldom changes resembles many others by chance, so it gets only the first efforts.
const EFFORTS_IF_RARE: usize = 2;
const FEW_PATTERNS: usize = 4;
/// The last effort, if some constraints held in all patterns: they may say why a wire is what it seems.
const UNDER_CONSTRAINTS: Effort = Effort { layers: u32::MAX, gates: 20_000, conflicts: 20_000 };
/// Fewer are side conditions, such as that a divisor is not 0.
const LEAST_INVARIANTS: usize = 3;
/// A wire is tried against the first that simulates like it, and against so many of the latest.
const LATEST_CANDIDATES: usize = 1;

/// A wire equals an earlier signal, by the steps which say that each implies the other.
#[derive(Clone, Copy)]
struct Merge {
    signal: Signal,
    steps: [Step; 2],
}

pub(crate) struct Sweeping {
    trace: Option<Trace>,
    /// A hash of each wire's values, that of their negations if the first is 1.
    keys: Vec<u64>,
    is_first_set: Vec<bool>,
    is_rare: Vec<bool>,
    /// The wires that have been passed and not merged, by their keys.
    classes: FxHashMap<u64, SmallVec<[Wire; 2]>>,
    /// The wires that are yet to be passed, the next one last.
    open: Vec<Wire>,
    /// The roots that were true in all patterns, and are not constant.
    invariants: Vec<Signal>,
    merges: FxHashMap<Wire, Merge>,
    is_meeting_point: Vec<bool>,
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
        let (mut plain, mut short) = (Simulation::new(netlist), Simulation::new(netlist));
        plain.randomise(inputs);
        plain.run(netlist, budget)?;
        short.randomise_lengths(inputs);
        short.run(netlist, budget)?;
        let (mut keys, mut is_first_set, mut is_rare) = (Vec::new(), Vec::new(), Vec::new());
        for (&plain, &short) in plain.values.iter().zip(&short.values) {
            keys.push(FxBuildHasher.hash_one([plain, short].map(|s| s.negated_if(plain.at(0)))));
            is_first_set.push(plain.at(0));
            is_rare.push(plain.minority() + short.minority() < FEW_PATTERNS);
        }
        let readers = netlist.readers(roots.iter().map(|root| root.wire));
        let open = (1..netlist.len() as Wire).rev().filter(|&wire| readers[wire as usize] > 0);
        let is_invariant = |root: &Signal| root.wire != 0 && plain.always(*root) && short.always(*root);
        Ok(Sweeping {
            trace,
            classes: FxHashMap::from_iter([(keys[0], SmallVec::from_slice(&[0]))]),
            keys,
            is_first_set,
            is_rare,
            open: open.collect(),
            invariants: roots.iter().copied().filter(is_invariant).collect(),
            merges: FxHashMap::default(),
            is_meeting_point: vec![false; netlist.len()],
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
        let class = self.classes.entry(self.keys[wire as usize]).or_default();
        let latest = class.iter().skip(1).rev().take(LATEST_CANDIDATES);
        let candidates: SmallVec<[Wire; 2]> = class.first().into_iter().chain(latest).copied().collect();
        for earlier in candidates.into_iter().filter(|_| netlist.gate(wire).is_some()) {
            let negated = self.is_first_set[earlier as usize] != self.is_first_set[wire as usize];
            if let Some(merge) = self.prove(netlist, wire, Signal { wire: earlier, negated }, budget)? {
                self.merges.insert(wire, merge);
                self.is_meeting_point[earlier as usize] = true;
                return Ok(true);
            }
        }
        self.classes.entry(self.keys[wire as usize]).or_default().push(wire);
        Ok(true)
    }

    fn prove(
        &self,
        netlist: &Netlist,
        wire: Wire,
        signal: Signal,
        budget: &mut Budget,
    ) -> Result<Option<Merge>> {
        if self.trace.is_none() && self.have_one_gate(netlist, wire, signal) {
            return Ok(Some(Merge { signal, steps: [0; 2] }));
        }
        let efforts = if self.is_rare[wire as usize] { EFFORTS_IF_RARE } else { EFFORTS.len() };
        let (own, mut solver) = (Signal::of(wire), GateSolver::new(self.trace.as_ref(), budget)?);
        let (mut defined, mut steps) = (FxHashSet::default(), Vec::new());
        // Only earlier constraints are used, so that none helps to merge its own gates away.
        let invariants: Vec<Signal> = self.invariants.iter().copied().filter(|root| root.wire < wire).collect();
        let is_constrained = invariants.len() >= LEAST_INVARIANTS;
        for &effort in EFFORTS[..efforts].iter().chain(is_constrained.then_some(&UNDER_CONSTRAINTS)) {
            let mut roots = vec![wire, signal.wire];
            if effort.layers == UNDER_CONSTRAINTS.layers {
                invariants.iter().for_each(|&root| solver.add_axiom(Rule::Given, &[root]));
                roots.extend(invariants.iter().map(|root| root.wire));
            }
            let is_whole = self.load(netlist, roots, effort, &mut defined, &mut solver);
            while let Some(pair) = [[own, !signal], [!own, signal]].get(steps.len()) {
                match solver.ask(pair, effort.conflicts, budget)? {
                    Possibility::Impossible(step) => steps.push(step),
                    Possibility::Possible(_) if is_whole => return Ok(None),
                    Possibility::Possible(_) | Possibility::Undecided => break,
                }
            }
            if let [first, second] = steps[..] {
                return Ok(Some(Merge { signal, steps: [first, second] }));
            }
        }
        Ok(None)
    }

    /// Whether merging has left a wire with the very gate of a signal.
    fn have_one_gate(&self, netlist: &Netlist, wire: Wire, signal: Signal) -> bool {
        let merged = |wire: Wire| {
            let gate = netlist.gate(wire)?;
            Some(gate.over(gate.inputs.map(|input| self.earliest(Signal::of(input)))))
        };
        merged(wire) == merged(signal.wire).map(|g| if signal.negated { g.negated() } else { g })
    }

    /// Gives the solver the window of some wires, nearest gates first. Says whether that is all gates
    /// below them.
    fn load(
        &self,
        netlist: &Netlist,
        roots: Vec<Wire>,
        effort: Effort,
        defined: &mut FxHashSet<Wire>,
        solver: &mut GateSolver,
    ) -> bool {
        let (mut seen, mut layer) = (FxHashSet::from_iter(roots.clone()), VecDeque::from(roots));
        for _ in 0..=effort.layers {
            let mut next_layer = VecDeque::new();
            while let Some(wire) = layer.pop_front() {
                if seen.len() > effort.gates {
                    return false;
                }
                if defined.insert(wire) {
                    self.define(netlist, wire, solver);
                }
                for below in self.below(netlist, wire).into_iter().filter(|&w| seen.insert(w)) {
                    let is_stop = self.is_meeting_point[below as usize] && below != 0;
                    if is_stop { &mut next_layer } else { &mut layer }.push_back(below);
                }
            }
            if next_layer.is_empty() {
                return true;
            }
            layer = next_layer;
        }
        false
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
                self.below(netlist, wire as Wire).iter().for_each(|&w| is_needed[w as usize] = true);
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
