//! Chooses which wires are replaced next.
//!
//! The wires that are defined over the same inputs, such as a sum bit and its carry, are one
//! *block*. A block is *ready* once all that read it are replaced. Of those, the one in the fewest
//! terms goes first, which lets the terms inside a compressor or a Booth cell cancel before its
//! inputs are touched (Mahzoon, Große, Scholl and Drechsler, DATE 2020). A block that was tried and
//! put off waits for all others, until the number of its terms changes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::netlist::{Netlist, Wire, sorted, used};

/// A block is known by its first wire.
pub(super) type Block = Wire;

/// The place of a ready block in the queue, the least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// It is in so many terms.
    Untried(u32),
    /// It was in `count` terms when it was found to add `growth` more.
    PutOff { growth: u32, count: u32 },
    /// It is not in the queue.
    Absent,
}

pub(super) struct Agenda<'a> {
    definitions: &'a Netlist,
    /// The block of each wire, or 0 if it is an input or nothing reads it.
    blocks: Vec<Block>,
    /// The next wire of the same block, or 0.
    next: Vec<Wire>,
    /// For each block, how many readers of its wires are yet to be replaced.
    readers: Vec<u32>,
    /// The rank of each block. An entry of the queue with another is out of date.
    ranks: Vec<Rank>,
    queue: BinaryHeap<(Reverse<Rank>, Block)>,
}

impl<'a> Agenda<'a> {
    /// Each of the roots must then be released.
    pub fn new(definitions: &'a Netlist, roots: impl IntoIterator<Item = Wire>) -> Agenda<'a> {
        let (wires, mut readers) = (definitions.len(), definitions.readers(roots));
        let (mut blocks, mut next) = (vec![0; wires], vec![0; wires]);
        let mut by_inputs = FxHashMap::default();
        for wire in 1..wires {
            let Some(gate) = definitions.gates[wire].filter(|_| readers[wire] > 0) else {
                continue;
            };
            let block = *by_inputs.entry(sorted(gate.inputs)).or_insert(wire);
            blocks[wire] = block as Block;
            if block != wire {
                next[wire] = std::mem::replace(&mut next[block], wire as Wire);
                readers[block] += readers[wire];
            }
        }
        let (ranks, queue) = (vec![Rank::Absent; wires], BinaryHeap::new());
        Agenda { definitions, blocks, next, readers, ranks, queue }
    }

    pub fn wires(&self, block: Block) -> SmallVec<[Wire; 4]> {
        let next = |&wire: &Wire| Some(self.next[wire as usize]).filter(|&next| next != 0);
        std::iter::successors(Some(block), next).collect()
    }

    /// Notes that one reader of a wire is through.
    pub fn release(&mut self, wire: Wire) {
        let block = self.blocks[wire as usize];
        self.readers[block as usize] -= u32::from(block != 0);
    }

    /// Queues the block of a wire if it is ready. `count` gives the terms that hold a wire.
    pub fn update(&mut self, wire: Wire, count: impl Fn(Wire) -> usize) {
        let block = self.blocks[wire as usize];
        if block != 0 && self.readers[block as usize] == 0 {
            let terms = self.wires(block).into_iter().map(count).sum::<usize>() as u32;
            match self.ranks[block as usize] {
                Rank::Untried(count) | Rank::PutOff { count, .. } if count == terms => {}
                _ => self.enqueue(block, Rank::Untried(terms)),
            }
        }
    }

    pub fn enqueue(&mut self, block: Block, rank: Rank) {
        self.ranks[block as usize] = rank;
        self.queue.push((Reverse(rank), block));
    }

    /// Takes the first block. It is then to be finished or enqueued again.
    pub fn take(&mut self) -> Option<(Block, Rank)> {
        while let Some((Reverse(rank), block)) = self.queue.pop() {
            if rank == self.ranks[block as usize] {
                self.ranks[block as usize] = Rank::Absent;
                return Some((block, rank));
            }
        }
        None
    }

    pub fn finish(&mut self, block: Block) {
        for wire in self.wires(block) {
            self.blocks[wire as usize] = 0;
            let gate = self.definitions.gate(wire).unwrap_or_default();
            used(&gate.inputs).iter().for_each(|&input| self.release(input));
        }
    }
}
