//! Guesses what a column of an adder is made of.
//!
//! A column's sum bit is the parity of its inputs: the carry into it, and up to two bits of the
//! *rows* that are added. Rows are looked for by their signatures, the nearest wires first.

use smallvec::SmallVec;

use super::cells::Cells;
use crate::budget::{Budget, Stop};
use crate::netlist::simulation::{EquivalenceCandidates, Signature, Simulation};
use crate::netlist::{Gate, Inputs, Netlist, Wire, sorted, used};

/// So many wires below a sum bit are near it. A conditional-sum adder has some dozens.
const NEAR: usize = 64;
/// Wires that seldom change match by chance, so only so many guesses of rows are kept.
const MOST_ROWS: usize = 12;
const WORK_PER_GUESS: u64 = 40;

/// What guesses are made from. A chain adds its carries to the netlist.
pub(super) struct Scene<'a> {
    pub netlist: &'a mut Netlist,
    pub simulation: &'a mut Simulation,
    pub cells: &'a Cells,
    pub candidates: &'a EquivalenceCandidates,
    pub budget: &'a mut Budget,
}

/// Two bits, padded with zeros.
pub(super) type Rows = [Wire; 2];

/// The carries that may leave a column with these inputs.
pub(super) fn carries(inputs: Inputs) -> SmallVec<[Gate; 4]> {
    match used(&inputs) {
        // The rows have a constant 1 there, so the carry passes.
        [_] => SmallVec::from_slice(&[Gate::parity(inputs)]),
        _ => Gate::carries(inputs).collect(),
    }
}

impl Scene<'_> {
    /// Adds a wire.
    pub fn push(&mut self, gate: Gate) -> Wire {
        self.simulation.values.push(self.simulation.of_gate(gate));
        self.netlist.gates.push(Some(gate));
        self.netlist.len() as Wire - 1
    }

    /// Drops the wires from this one on.
    pub fn truncate(&mut self, wire: Wire) {
        self.simulation.values.truncate(wire as usize);
        self.netlist.gates.truncate(wire as usize);
    }

    /// The wires below a sum bit, breadth first. Those that are `known` end the walk.
    pub fn near(&mut self, sum: Wire, known: impl Fn(Wire) -> bool) -> Result<Vec<Wire>, Stop> {
        let (mut near, mut at) = (vec![sum], 0);
        while at < near.len() && near.len() < NEAR {
            self.budget.spend(WORK_PER_GUESS)?;
            let gate = self.netlist.gate(near[at]).filter(|_| at == 0 || !known(near[at]));
            for &input in used(&gate.unwrap_or_default().inputs) {
                if !near.contains(&input) {
                    near.push(input);
                }
            }
            at += 1;
        }
        Ok(near)
    }

    /// The rows that may lie between the sum bit `near[0]` and the carry into its column. Only a
    /// `thorough` search finds two bits whose parity is no wire.
    pub fn rows(
        &mut self,
        near: &[Wire],
        carry: Signature,
        thorough: bool,
    ) -> Result<Vec<Rows>, Stop> {
        let Scene { simulation, cells, candidates, budget, .. } = self;
        budget.spend(WORK_PER_GUESS * if thorough { near.len() as u64 } else { 4 })?;
        let (sum, near) = (near[0], &near[1..]);
        let wanted = simulation.of_wire(sum).xor(carry);
        let has = |wire: Wire, signature: Signature| simulation.of_wire(wire).is_mate(signature);
        let mut guesses: Vec<Rows> = Vec::new();
        let half_sums = near.iter().copied().filter(|&wire| has(wire, wanted));
        for half_sum in half_sums.chain(candidates.of(wanted)).take(MOST_ROWS / 2) {
            let pairs = cells.parities_of(half_sum).into_iter().filter(|cut| cut[2] == 0);
            guesses.extend(pairs.map(|[x, y, _]| [x, y]).chain([[half_sum, 0]]));
        }
        for [a, b, c] in cells.parities_of(sum) {
            let splits = [([a, b], c), ([a, c], b), ([b, c], a)].into_iter();
            guesses.extend(splits.filter(|split| has(split.1, carry)).map(|split| split.0));
        }
        if wanted.is_constant() {
            guesses.insert(guesses.len().min(2), [0, 0]);
        }
        for &x in near.iter().filter(|&&x| thorough && !has(x, carry)) {
            let mut others = candidates.of(wanted.xor(simulation.of_wire(x)));
            others.sort_by_key(|other| !near.contains(other));
            guesses.extend(others.into_iter().take(2).map(|y| [x, y]));
        }
        let mut distinct = Vec::new();
        for [x, y, _] in guesses.into_iter().filter_map(sorted) {
            if x != sum && y != sum && distinct.len() < MOST_ROWS && !distinct.contains(&[x, y]) {
                distinct.push([x, y]);
            }
        }
        Ok(distinct)
    }

    /// A cut below some wires, as deep as `most` leaves allow. Those that are `known` count as none.
    /// The leaf that adds the fewest others is opened first, so that paths meet within the cut.
    pub fn cut(&self, roots: &[Wire], most: usize, known: impl Fn(Wire) -> bool) -> Vec<Wire> {
        let mut leaves: Vec<Wire> = roots.iter().copied().filter(|&wire| !known(wire)).collect();
        let mut seen = leaves.clone();
        while most > 0 && seen.len() < NEAR {
            let below = |&leaf: &Wire| {
                let gate = (*self.cells.definitions.gates.get(leaf as usize)?)?;
                let is_new = |input: &Wire| !known(*input) && !seen.contains(input);
                let new: Vec<Wire> = used(&gate.inputs).iter().copied().filter(is_new).collect();
                // Over the circuit's inputs, diagrams would prove any guess until they explode. So
                // a cut reaches them only where a row is one of them already, as in a square.
                let is_input = |wire: &Wire| self.netlist.gate(*wire).is_none();
                let is_near_inputs = gate.inputs.iter().any(|wire| is_input(wire) && !is_new(wire));
                (is_near_inputs || !new.iter().any(is_input)).then_some(new)
            };
            let options =
                leaves.iter().enumerate().filter_map(|(at, leaf)| Some((at, below(leaf)?)));
            // The oldest leaf goes first, unless another costs nothing.
            match options.min_by_key(|(_, new)| new.len() > 1) {
                Some((at, new)) if leaves.len() + new.len() <= most + 1 => {
                    leaves.remove(at);
                    leaves.extend(&new);
                    seen.extend(new);
                }
                _ => break,
            }
        }
        leaves
    }
}
