//! Follows one adder from column to column, and proves that it equals a ripple-carry adder.
//!
//! Each column is guessed by simulation, and then proved by decision diagrams in which the rows
//! are free. So a wrong guess costs only time, and the search backs out of it. Where synthesis has
//! mixed the rows with the gates before them, a cut further down is made free in their place.

use std::ops::Range;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::columns::{Scene, carries};
use super::diagram::{Diagrams, Edge, Mark};
use super::tail::{self, Tail};
use crate::budget::Stop;
use crate::netlist::simulation::Signature;
use crate::netlist::{Gate, Inputs, Wire, sorted, used};

/// For each level of effort, the most free wires of a column. With 0 they are its rows.
const LEAVES: [usize; 4] = [0, 4, 6, 10];
pub(super) const EFFORTS: usize = LEAVES.len();
/// The search backs out of at most so many columns.
pub(super) const WINDOW: usize = 4;
/// It ends after so many guesses that lead no further than before.
const MOST_FRUITLESS: usize = 300;

/// The diagrams of a column may take so many steps, and so many more for each pair of columns.
/// More mean that the chain has strayed into the multiplier.
const LEAST_STEPS: u64 = 1500;
const STEPS_PER_PAIR: u64 = 8;

/// Definitions of wires that hold as functions of the free ones.
#[derive(Clone)]
pub(crate) struct Adder {
    /// In the order of the decision diagrams, lowest first.
    pub free: Vec<Wire>,
    pub definitions: Vec<(Wire, Gate)>,
}

/// Where a chain is looked for.
pub(super) struct Route<'a> {
    pub first: Wire,
    /// Proposes a sum bit, given the number of its column and the carry into that.
    pub sums: &'a dyn Fn(usize, Signature) -> SmallVec<[Wire; 4]>,
    /// The search ends when it has so many columns.
    pub length: usize,
    pub efforts: Range<usize>,
    /// Whether a wire may be the sum bit of several columns, as in a sign extension.
    pub may_repeat: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Guess {
    sum: Wire,
    inputs: Inputs,
    /// The carry out of the column, and the sum bit that it goes to.
    onward: Option<(Gate, Wire)>,
    effort: usize,
}

struct Column {
    guess: Guess,
    /// The sum bit, as the parity of the inputs or its negation.
    parity: Gate,
    /// The new wire of the carry out of it, or 0.
    carry: Wire,
    before: Mark,
}

/// The guesses for a column that are yet to be tried.
struct Choice {
    sum: Wire,
    /// The last comes first.
    guesses: Vec<Guess>,
    efforts: Range<usize>,
}

pub(super) struct Chain {
    diagrams: Diagrams,
    columns: Vec<Column>,
    /// The most columns that it has had.
    widest: usize,
    /// The definitions of the bits above the columns.
    tail: Vec<(Wire, Gate)>,
}

impl Chain {
    /// The longest chain that is found. Its carries are the last wires of the netlist.
    pub fn follow(route: &Route, scene: &mut Scene) -> Result<Chain, Stop> {
        let mut chain =
            Chain { diagrams: Diagrams::new(), columns: Vec::new(), widest: 0, tail: Vec::new() };
        let choice = |sum| Choice { sum, guesses: Vec::new(), efforts: route.efforts.clone() };
        let (mut choices, mut best, mut fruitless) = (vec![choice(route.first)], Vec::new(), 0);
        while let Some(Choice { sum, guesses, efforts }) = choices.last_mut()
            && best.len() < route.length
            && best.len() <= chain.len() + WINDOW
            && fruitless < MOST_FRUITLESS
        {
            let Some(guess) = guesses.pop() else {
                if let Some(effort) = efforts.next() {
                    *guesses = chain.guesses(*sum, effort, route, scene)?;
                } else {
                    choices.pop();
                    chain.truncate(chain.len().saturating_sub(1), scene);
                }
                continue;
            };
            if guess.onward.is_none() && chain.len() < best.len() {
                continue;
            }
            fruitless += 1;
            if !chain.push(guess, scene)? {
                continue;
            }
            if chain.len() > best.len() {
                (best, fruitless) = (chain.path(), 0);
            }
            match guess.onward {
                Some((_, sum)) => choices.push(choice(sum)),
                None if best.len() < route.length => chain.truncate(chain.len() - 1, scene),
                None => {}
            }
        }
        chain.restore(&best, scene)?;
        Ok(chain)
    }

    fn path(&self) -> Vec<Guess> {
        self.columns.iter().map(|column| column.guess).collect()
    }

    /// Returns to columns that it has had.
    fn restore(&mut self, path: &[Guess], scene: &mut Scene) -> Result<(), Stop> {
        let common = self.columns.iter().zip(path).take_while(|(own, old)| own.guess == **old);
        self.truncate(common.count(), scene);
        while self.len() < path.len() && self.push(path[self.len()], scene)? {}
        Ok(())
    }

    /// Tries to reach the last of these sum bits by a [`Tail`], which may replace some columns.
    /// After a success, the chain can only be finished.
    pub fn close(&mut self, bits: &[Wire], scene: &mut Scene) -> Result<bool, Stop> {
        let path = self.path();
        for length in (1..path.len()).rev().take(WINDOW) {
            self.truncate(length, scene);
            let (carry, before) = (self.columns[length - 1].carry, self.diagrams.mark());
            let Some(edge) = self.diagram(Gate::parity([carry, 0, 0]), scene)? else { continue };
            let cases = [false, true].map(|value| self.diagrams.example(edge, value));
            if let Some(Tail { inputs, definitions }) =
                tail::guess(&bits[length..], carry, cases, scene)?
            {
                self.diagrams.release(&inputs);
                let mut holds = !definitions.is_empty();
                for &(bit, gate) in &definitions {
                    holds = holds && self.matching(bit, gate, scene)? == Some(gate);
                }
                if holds {
                    self.tail = definitions;
                    return Ok(true);
                }
            }
            self.diagrams.undo(before);
            scene.truncate(carry + 1);
        }
        self.restore(&path, scene).map(|()| false)
    }

    pub fn len(&self) -> usize {
        self.columns.len()
    }

    fn has_sum(&self, sum: Wire) -> bool {
        self.columns.iter().any(|column| column.guess.sum == sum)
    }

    /// Drops the later columns, whose carries must be the last wires of the netlist.
    pub fn truncate(&mut self, length: usize, scene: &mut Scene) {
        for column in self.columns.drain(length.min(self.columns.len())..).rev() {
            self.diagrams.undo(column.before);
            if column.carry != 0 {
                scene.truncate(column.carry);
            }
        }
    }

    /// The guesses for the next column, the likeliest last.
    fn guesses(
        &self,
        sum: Wire,
        effort: usize,
        route: &Route,
        scene: &mut Scene,
    ) -> Result<Vec<Guess>, Stop> {
        let (is_known, thorough) = (|wire| self.diagrams.has(wire), effort > 0);
        let carry = self.columns.last().map_or(0, |column| column.carry);
        let mut readings = Vec::new();
        if carry == 0 {
            readings.extend(scene.cells.parities_of(sum));
        }
        let near = scene.near(sum, is_known)?;
        for [x, y] in scene.rows(&near, scene.simulation.of_wire(carry), thorough)? {
            let inputs = sorted([x, y, carry]).filter(|inputs| !readings.contains(inputs));
            readings.extend(inputs.filter(|inputs| carry != 0 || inputs[1] != 0));
        }
        let mut guesses = Vec::new();
        let mut nears: Vec<Vec<Wire>> = Vec::new();
        for &inputs in readings.iter().filter(|_| self.len() + 1 < route.length) {
            for carry in carries(inputs) {
                let signature = scene.simulation.of_gate(carry);
                for next in (route.sums)(self.len() + 1, signature) {
                    if !route.may_repeat && (next == sum || self.has_sum(next)) {
                        continue;
                    }
                    if nears.last().is_none_or(|near| near[0] != next) {
                        nears.push(scene.near(next, is_known)?);
                    }
                    if !scene.rows(&nears[nears.len() - 1], signature, thorough)?.is_empty() {
                        guesses.push(Guess { sum, inputs, onward: Some((carry, next)), effort });
                    }
                }
            }
        }
        guesses.extend(readings.iter().map(|&inputs| Guess { sum, inputs, onward: None, effort }));
        guesses.reverse();
        Ok(guesses)
    }

    /// Adds a column if its guess is proved.
    fn push(&mut self, guess: Guess, scene: &mut Scene) -> Result<bool, Stop> {
        let before = self.diagrams.mark();
        for &input in used(&guess.inputs) {
            self.diagrams.try_to_derive(scene.netlist, input, scene.budget)?;
        }
        let is_known = |wire| self.diagrams.has(wire);
        let leaves = scene.cut(used(&guess.inputs), LEAVES[guess.effort], is_known);
        self.diagrams.release(&leaves);
        let Some(parity) = self.matching(guess.sum, Gate::parity(guess.inputs), scene)? else {
            self.diagrams.undo(before);
            return Ok(false);
        };
        let carry = guess.onward.map_or(0, |(carry, _)| scene.push(carry));
        self.columns.push(Column { guess, parity, carry, before });
        self.widest = self.widest.max(self.len());
        Ok(true)
    }

    /// Defines the sum bits, and each wire of the circuit that equals one of them or a carry.
    pub fn finish(mut self, scene: &mut Scene) -> Result<Adder, Stop> {
        let mut definitions = std::mem::take(&mut self.tail);
        // A wire that the chain reads keeps its definition, or there would be a cycle.
        let mut taken: FxHashSet<Wire> = self.diagrams.free.iter().copied().collect();
        taken.extend(definitions.iter().map(|definition| definition.0));
        let last = self.len();
        for (number, Column { guess, parity, carry, .. }) in
            (1..).zip(std::mem::take(&mut self.columns))
        {
            taken.extend(guess.inputs);
            if taken.insert(guess.sum) {
                definitions.push((guess.sum, parity));
            }
            let mut gates = vec![Gate::parity([guess.sum, 0, 0])];
            gates.extend((carry != 0).then(|| Gate::parity([carry, 0, 0])));
            // No later column has borne out the guess of the last carry.
            gates.extend(Gate::carries(guess.inputs).filter(|_| number == last));
            for gate in gates {
                for candidate in scene.candidates.of(scene.simulation.of_gate(gate)) {
                    if !taken.contains(&candidate)
                        && let Some(gate) = self.matching(candidate, gate, scene)?
                    {
                        definitions.push((candidate, gate));
                        taken.insert(candidate);
                    }
                }
            }
        }
        Ok(Adder { free: self.diagrams.free, definitions })
    }

    /// The gate or its negation, whichever has the diagram of the wire.
    fn matching(
        &mut self,
        wire: Wire,
        gate: Gate,
        scene: &mut Scene,
    ) -> Result<Option<Gate>, Stop> {
        let Some(found) = self.diagram(Gate::parity([wire, 0, 0]), scene)? else { return Ok(None) };
        Ok(match self.diagram(gate, scene)? {
            Some(wanted) if wanted == found => Some(gate),
            Some(wanted) if wanted == found ^ 1 => Some(gate.negated()),
            _ => None,
        })
    }

    fn diagram(&mut self, gate: Gate, scene: &mut Scene) -> Result<Option<Edge>, Stop> {
        let steps = LEAST_STEPS + STEPS_PER_PAIR * (self.widest as u64).pow(2);
        self.diagrams.of_gate(scene.netlist, gate, steps, scene.budget)
    }
}
