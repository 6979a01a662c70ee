//! Simulation on 512 patterns at once. It finds most bugs, and guesses which wires are equal.
//!
//! The patterns are the same on each run.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::{Gate, Netlist, Signal, Wire, used};
use crate::budget::{Budget, Stop};

const BLOCKS: usize = 8;
pub(crate) const PATTERNS: usize = 64 * BLOCKS;
/// In each block of 64 patterns, a bit is the OR of this many random bits. Long carries, and
/// those into the top of a product, need words with few zeros or few ones.
const SKEWS: [u32; BLOCKS] = [1, 1, 1, 2, 3, 5, 3, 5];
/// From this block on, a word is negated as a whole in a random half of the patterns.
const FIRST_MIXED_BLOCK: usize = 6;
/// The pattern in which every input is 0.
pub(crate) const ZERO_PATTERN: usize = PATTERNS - 1;
const WORK_PER_WIRE: u64 = 16;
/// The most wires with one signature that are told, since constant ones can be very many.
const MOST_CANDIDATES: usize = 24;

/// The values of a wire in all patterns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Signature([u64; BLOCKS]);

impl Signature {
    pub fn xor(self, other: Signature) -> Signature {
        Signature(std::array::from_fn(|block| self.0[block] ^ other.0[block]))
    }

    pub fn and(self, other: Signature) -> Signature {
        Signature(std::array::from_fn(|block| self.0[block] & other.0[block]))
    }

    pub fn negated_if(self, negate: bool) -> Signature {
        Signature(self.0.map(|block| if negate { !block } else { block }))
    }

    /// The same for a wire and for its negation.
    pub fn normalised(self) -> Signature {
        self.negated_if(self.at(0))
    }

    /// Whether two signatures are equal or opposite.
    pub fn is_mate(self, other: Signature) -> bool {
        self.xor(other).is_constant()
    }

    pub fn is_constant(self) -> bool {
        self.0.iter().all(|&block| block == (self.0[0] & 1).wrapping_neg())
    }

    /// In how many patterns it has its rarer value.
    pub fn minority(self) -> usize {
        let ones = self.0.iter().map(|block| block.count_ones() as usize).sum();
        usize::min(ones, PATTERNS - ones)
    }

    pub fn at(self, pattern: usize) -> bool {
        self.0[pattern / 64] >> (pattern % 64) & 1 == 1
    }

    pub fn set(&mut self, pattern: usize, value: bool) {
        self.0[pattern / 64] ^= u64::from(self.at(pattern) != value) << (pattern % 64);
    }
}

pub(crate) struct Simulation {
    pub values: Vec<Signature>,
    random: fastrand::Rng,
}

impl Simulation {
    pub fn new(netlist: &Netlist) -> Simulation {
        let values = vec![Signature::default(); netlist.len()];
        Simulation { values, random: fastrand::Rng::with_seed(0) }
    }

    /// Draws patterns for the inputs, which are given word by word.
    pub fn randomise(&mut self, words: &[Vec<Wire>]) {
        for word in words {
            let flips: [u64; BLOCKS] = std::array::from_fn(|block| {
                if block < FIRST_MIXED_BLOCK { 0 } else { self.random.u64(..) }
            });
            for &wire in word {
                self.values[wire as usize] = Signature(std::array::from_fn(|block| {
                    (0..SKEWS[block]).fold(0, |bits, _| bits | self.random.u64(..)) ^ flips[block]
                }));
                self.values[wire as usize].set(ZERO_PATTERN, false);
            }
        }
    }

    /// The same, but in each pattern a word has only a random number of low bits, and the others are
    /// all 0 or now and then all 1. The high bits of a quotient need short divisors.
    pub fn randomise_lengths(&mut self, words: &[Vec<Wire>]) {
        for word in words {
            // For each length, the patterns that have it.
            let mut ending = vec![Signature::default(); word.len() + 1];
            (0..PATTERNS).for_each(|at| ending[self.random.usize(..=word.len())].set(at, true));
            let mut random = || self.random.u64(..);
            let fill: [u64; BLOCKS] = std::array::from_fn(|_| random() & random() & random());
            let mut ended = [0; BLOCKS];
            for (&wire, ending) in word.iter().zip(&ending) {
                self.values[wire as usize] = Signature(std::array::from_fn(|block| {
                    ended[block] |= ending.0[block];
                    random() & !ended[block] | fill[block] & ended[block]
                }));
            }
        }
    }

    /// Evaluates the gates on the patterns of the inputs.
    pub fn run(&mut self, netlist: &Netlist, budget: &mut Budget) -> Result<(), Stop> {
        for (wire, gate) in netlist.gates.iter().enumerate() {
            budget.spend(WORK_PER_WIRE)?;
            if let Some(gate) = *gate {
                self.values[wire] = self.of_gate(gate);
            }
        }
        Ok(())
    }

    pub fn of_wire(&self, wire: Wire) -> Signature {
        self.values[wire as usize]
    }

    pub fn of_signal(&self, signal: Signal) -> Signature {
        self.of_wire(signal.wire).negated_if(signal.negated)
    }

    pub fn of_gate(&self, gate: Gate) -> Signature {
        let [a, b, c] = gate.inputs.map(|wire| &self.values[wire as usize].0);
        Signature(std::array::from_fn(|block| gate.apply([a[block], b[block], c[block]])))
    }

    /// Whether a signal is true in every pattern.
    pub fn always(&self, signal: Signal) -> bool {
        self.of_signal(signal).negated_if(true) == Signature::default()
    }

    /// The first pattern in which all the signals are true.
    pub fn satisfying(&self, signals: &[Signal]) -> Option<usize> {
        let mut all = [u64::MAX; BLOCKS];
        for &signal in signals {
            all.iter_mut().zip(self.of_signal(signal).0).for_each(|(all, block)| *all &= block);
        }
        (0..PATTERNS).find(|&pattern| Signature(all).at(pattern))
    }

    /// The wires that never changed, though a gate that reads them did. The last come first.
    pub fn constant_candidates(&self, netlist: &Netlist) -> Vec<Wire> {
        let seems_constant: Vec<bool> =
            self.values.iter().map(|value| value.is_constant()).collect();
        let mut candidates = Vec::new();
        for (wire, gate) in netlist.gates.iter().enumerate() {
            if let Some(gate) = gate.filter(|_| !seems_constant[wire]) {
                candidates
                    .extend(used(&gate.inputs).iter().filter(|&&w| seems_constant[w as usize]));
            }
        }
        candidates.sort_unstable_by(|a: &Wire, b| b.cmp(a));
        candidates.dedup();
        candidates
    }
}

/// Wires by their signatures. Those that agree up to negation are candidates for equivalence.
pub(crate) struct EquivalenceCandidates {
    /// The first wire with each hash.
    first: FxHashMap<u64, Wire>,
    /// The next wire with the same hash, or 0.
    next: Vec<Wire>,
}

impl EquivalenceCandidates {
    /// Of the wires that have readers.
    pub fn new(
        simulation: &Simulation,
        readers: &[u32],
        budget: &mut Budget,
    ) -> Result<EquivalenceCandidates, Stop> {
        let mut candidates =
            EquivalenceCandidates { first: FxHashMap::default(), next: vec![0; readers.len()] };
        for wire in (1..readers.len()).rev().filter(|&wire| readers[wire] > 0) {
            budget.spend(WORK_PER_WIRE)?;
            let key = key(simulation.values[wire]);
            candidates.next[wire] = candidates.first.insert(key, wire as Wire).unwrap_or(0);
        }
        Ok(candidates)
    }

    /// The wires that seem to have this signature or its negation, lowest first.
    pub fn of(&self, signature: Signature) -> SmallVec<[Wire; 4]> {
        let first = self.first.get(&key(signature)).copied();
        let next = |&wire: &Wire| Some(self.next[wire as usize]).filter(|&next| next != 0);
        std::iter::successors(first, next).take(MOST_CANDIDATES).collect()
    }
}

fn key(signature: Signature) -> u64 {
    FxBuildHasher.hash_one(signature.normalised())
}
