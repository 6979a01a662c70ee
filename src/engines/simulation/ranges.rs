//! Tries only the values that comparisons with constants leave to each variable.
//!
//! Three letters have 21 bits, but only 26^3 values. Every gate is evaluated for each block, so
//! this pays only if the ranges leave few of the points.

use num_traits::ToPrimitive;

use super::{INNER, WORDS, WORK_PER_GATE, evaluate, lane};
use crate::analysis::ranges::Ranges;
use crate::blast::encoding::Encoding;
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::{Failure, Outcome};
use crate::error::Error;
use crate::term::{Op, Problem};

/// The ranges must leave at most one point in this many.
const LEAST_SAVING: u64 = 8;
const BLOCK: u64 = 1 << INNER;

/// For each variable, its intervals as their first value and their size.
pub(super) struct Candidates {
    intervals: Vec<Vec<(u64, u64)>>,
    count: u64,
}

impl Candidates {
    /// `None` if the ranges save little. The problem has fewer than 64 bits.
    pub fn of(problem: &Problem) -> Option<Candidates> {
        let ranges = Ranges::of(problem, &mut Budget::unlimited(&Control::new())).ok()?;
        let mut intervals: Vec<_> =
            problem.widths.iter().map(|width| vec![(0, 1 << width)]).collect();
        for (&term, set) in &ranges.allowed {
            let Op::Var(variable) = problem.graph[term].op else { continue };
            let allowed = &mut intervals[variable as usize];
            allowed.clear();
            for (first, end) in &set.intervals {
                allowed.push((first.to_u64()?, (end - first).to_u64()?));
            }
        }
        let count: u64 = intervals.iter().map(|allowed| size(allowed)).product();
        let saves = count.next_multiple_of(BLOCK) * LEAST_SAVING <= 1 << problem.bits();
        saves.then_some(Candidates { intervals, count })
    }

    pub fn blocks(&self) -> u64 {
        self.count.div_ceil(BLOCK)
    }

    /// The inputs of a candidate as one number: the bits of each variable in turn, lowest first.
    fn inputs(&self, mut rank: u64, encoding: &Encoding) -> u64 {
        let (mut inputs, mut position) = (0, 0);
        for (allowed, word) in self.intervals.iter().zip(&encoding.words) {
            let mut own = rank % size(allowed);
            rank /= size(allowed);
            for &(first, length) in allowed {
                if own < length {
                    inputs |= (first + own) << position;
                    break;
                }
                own -= length;
            }
            position += word.width;
        }
        inputs
    }

    pub fn find(&self, encoding: &Encoding, budget: &mut Budget) -> Result<Outcome, Failure> {
        let (gates, inputs) = (encoding.circuit.gates(), encoding.circuit.inputs());
        if !encoding.words.iter().flat_map(|word| &word.bits).eq(inputs) {
            return Err(Error::Internal("the inputs of a circuit are not its words' bits").into());
        }
        let needed = encoding.circuit.cone(encoding.asserted.iter().copied());
        let is_due = |&node: &usize| needed[node] && gates[node].operands().next().is_some();
        let schedule: Vec<usize> = (0..gates.len()).filter(is_due).collect();
        let mut values = vec![[0; WORDS]; gates.len()];
        for block in 0..self.blocks() {
            budget.spend(WORK_PER_GATE * (schedule.len() as u64 + BLOCK))?;
            // The last block starts again from the first candidate.
            let ranks = block * BLOCK..(block + 1) * BLOCK;
            let numbers: Vec<u64> = ranks.map(|rank| self.inputs(rank, encoding)).collect();
            for (position, input) in inputs.iter().enumerate() {
                values[input.node()] = std::array::from_fn(|word| {
                    (0..64)
                        .fold(0, |bits, at| bits | (numbers[word << 6 | at] >> position & 1) << at)
                });
            }
            for &node in &schedule {
                values[node] = evaluate(gates[node], &values);
            }
            for word in 0..WORDS {
                let holds =
                    encoding.asserted.iter().fold(!0, |all, &lit| all & lane(&values, lit)(word));
                if holds != 0 {
                    let number = numbers[word << 6 | holds.trailing_zeros() as usize];
                    return Ok(Outcome::Model(super::point(encoding, number)?));
                }
            }
        }
        Ok(Outcome::Refuted)
    }
}

fn size(intervals: &[(u64, u64)]) -> u64 {
    intervals.iter().map(|interval| interval.1).sum()
}
