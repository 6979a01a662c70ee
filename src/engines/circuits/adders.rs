//! Finds the adders whose carries do not ripple, and redefines them as ripple-carry adders.
//!
//! Lookahead logic makes polynomials explode, and a ripple keeps them linear (Kaufmann, Biere and
//! Kauers, FMCAD 2019). A final adder is followed along the bits of the output. An inner one
//! betrays itself by a wire that behaves as the carry of a column without being built from it.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::cells::Cells;
use super::chain::{Adder, Chain, Route, WINDOW};
use super::columns::Scene;
use crate::budget::Stop;
use crate::netlist::{Gate, Inputs, Netlist, Wire, sorted, used};

/// The most columns below a lookahead carry that are tried as the first of its adder.
const MOST_STARTS: usize = 24;
/// A shorter adder has no lookahead worth removing.
const LEAST_COLUMNS: usize = 3;
/// After a chain that broke off, so many of its first columns are tried as the start of another.
const RETRIES: usize = 6;
/// The most columns of an inner adder.
const MOST_COLUMNS: usize = 1024;
/// A signature with fewer ones or zeros has equals by chance.
const LEAST_MINORITY: usize = 8;
/// The search for inner adders may take this much work, and so much more for each wire.
const INNER_WORK: u64 = 10_000_000;
const INNER_WORK_PER_WIRE: u64 = 1000;
const WORK_PER_CUT: u64 = 80;

/// What each wire is replaced by.
#[derive(Clone)]
pub(super) struct Definitions {
    pub gates: Netlist,
    /// The wires that have their definitions from an adder. Any other has a cut of its own gates.
    pub settled: FxHashSet<Wire>,
    pub adders: Vec<Adder>,
}

impl Definitions {
    pub fn of(cells: &Cells) -> Definitions {
        let (settled, adders) = Default::default();
        Definitions { gates: cells.definitions.clone(), settled, adders }
    }

    /// Takes an adder's definitions of the wires that no other has defined.
    fn adopt(&mut self, mut adder: Adder, netlist: &Netlist) {
        self.gates.gates.extend_from_slice(&netlist.gates[self.gates.len()..]);
        adder.definitions.retain(|&(wire, _)| {
            wire != 0 && netlist.gate(wire).is_some() && self.settled.insert(wire)
        });
        for &(wire, gate) in &adder.definitions {
            self.gates.gates[wire as usize] = Some(gate);
        }
        self.adders.push(adder);
    }

    fn reads_only(&self, wire: Wire, inputs: &Inputs) -> bool {
        let gate = self.gates.gate(wire).unwrap_or_default();
        used(&gate.inputs).iter().all(|input| inputs.contains(input))
    }

    /// Adopts the adders whose sum bits are those of a word, lowest first.
    pub fn add_final(
        &mut self,
        word: &[Wire],
        efforts: &Range<usize>,
        scene: &mut Scene,
    ) -> Result<(), Stop> {
        // Each adder with its columns. A later one reaches further.
        let mut found: Vec<(Range<usize>, Adder)> = Vec::new();
        for start in 0..(word.len() + 1).saturating_sub(LEAST_COLUMNS) {
            let (first, bits) = (word[start], &word[start..]);
            let last = found.last().map_or(0..0, |last| last.0.clone());
            // The last columns of a chain that broke off may be the first of the next.
            let is_covered = start > last.start + RETRIES && start + WINDOW < last.end;
            let is_open = first != 0 && scene.netlist.gate(first).is_some();
            if last.end == word.len() || is_covered || !is_open || self.settled.contains(&first) {
                continue;
            }
            let sums = |column: usize, _| SmallVec::from_slice(&[bits[column]]);
            let (length, efforts) = (bits.len(), efforts.clone());
            let route = Route { first, sums: &sums, length, efforts, may_repeat: true };
            let mut chain = Chain::follow(&route, scene)?;
            let mut columns = start..start + chain.len();
            let is_near_top = (1..WINDOW).contains(&(word.len() - columns.end));
            if is_near_top && columns.len() > WINDOW && chain.close(bits, scene)? {
                columns.end = word.len();
            }
            if columns.end > last.end && (columns.end == word.len() || columns.len() > WINDOW) {
                found.pop_if(|_| start <= last.start + RETRIES);
                found.push((columns, chain.finish(scene)?));
            } else {
                chain.truncate(0, scene);
            }
        }
        found.into_iter().rev().for_each(|(_, adder)| self.adopt(adder, scene.netlist));
        Ok(())
    }

    /// Adopts the adders that lie further below the roots.
    pub fn add_inner(&mut self, roots: &[Wire], scene: &mut Scene) -> Result<(), Stop> {
        let (cells, candidates) = (scene.cells, scene.candidates);
        let mut sum_of: FxHashMap<Inputs, Wire> = FxHashMap::default();
        let mut sums_reading: FxHashMap<Wire, SmallVec<[Wire; 4]>> = FxHashMap::default();
        for &(sum, inputs) in cells.parities() {
            scene.budget.spend(WORK_PER_CUT)?;
            sum_of.entry(inputs).or_insert(sum);
            for &input in used(&inputs) {
                let sums = sums_reading.entry(input).or_default();
                if sums.last() != Some(&sum) && sums.len() < MOST_STARTS {
                    sums.push(sum);
                }
            }
        }
        let sums = |_, carry| {
            let readers = candidates
                .of(carry)
                .into_iter()
                .filter_map(|candidate| sums_reading.get(&candidate));
            // The outer gate of a sum comes last.
            readers.flat_map(|sums| sums.iter().rev()).copied().take(MOST_STARTS).collect()
        };
        let allowance = INNER_WORK + INNER_WORK_PER_WIRE * scene.netlist.len() as u64;
        let most_work = scene.budget.spent() + allowance;
        let mut tried = FxHashSet::default();
        for (sum, carry) in self.lookahead_carries(roots, scene)? {
            if self.settled.contains(&carry) || scene.budget.spent() > most_work {
                continue;
            }
            let route = |first| Route {
                first,
                sums: &sums,
                length: MOST_COLUMNS,
                efforts: 0..2,
                may_repeat: false,
            };
            let mut best = (LEAST_COLUMNS - 1, None);
            for first in self.starts(cells, &sum_of, sum) {
                if tried.insert(first) && !self.settled.contains(&first) {
                    let mut chain = Chain::follow(&route(first), scene)?;
                    if chain.len() > best.0 {
                        best = (chain.len(), Some(first));
                    }
                    chain.truncate(0, scene);
                }
            }
            if let (_, Some(first)) = best {
                let adder = Chain::follow(&route(first), scene)?.finish(scene)?;
                self.adopt(adder, scene.netlist);
            }
        }
        Ok(())
    }

    /// Sum bits, each with a wire that seems to be its carry but is built from other wires.
    fn lookahead_carries(
        &self,
        roots: &[Wire],
        scene: &mut Scene,
    ) -> Result<Vec<(Wire, Wire)>, Stop> {
        let readers = self.gates.readers(roots.iter().copied());
        let is_open = |wire: Wire| readers[wire as usize] > 0 && !self.settled.contains(&wire);
        let mut suspects = Vec::new();
        for &(sum, inputs) in scene.cells.parities().iter().filter(|parity| is_open(parity.0)) {
            scene.budget.spend(WORK_PER_CUT)?;
            for carry in Gate::carries(inputs) {
                let signature = scene.simulation.of_gate(carry);
                for candidate in scene.candidates.of(signature) {
                    if is_open(candidate)
                        && !scene.cells.is_adder[candidate as usize]
                        && !inputs.contains(&candidate)
                        && !self.reads_only(candidate, &inputs)
                        && signature.minority() >= LEAST_MINORITY
                    {
                        suspects.push((sum, candidate));
                    }
                }
            }
        }
        Ok(suspects)
    }

    /// This sum bit, and those of the columns from which carries lead to it, the nearest first.
    fn starts(&self, cells: &Cells, sum_of: &FxHashMap<Inputs, Wire>, sum: Wire) -> Vec<Wire> {
        let (mut starts, mut at) = (vec![sum], 0);
        while at < starts.len() && starts.len() < MOST_STARTS {
            for input in cells.parities_of(starts[at]).into_iter().flatten() {
                let carry = self.gates.gate(input).filter(|gate| gate.is_carry());
                let below = carry.and_then(|gate| sum_of.get(&sorted(gate.inputs)?));
                starts.extend(below.filter(|below| !starts.contains(below)));
            }
            at += 1;
        }
        starts
    }
}
