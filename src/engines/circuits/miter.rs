//! Reads two words off a miter: gates that ask whether some pair of bits differs.
//!
//! The gates do not say what a pair weighs, nor which bit is whose, nor its polarity. Those are
//! guessed. With any guess the words are equal just if all pairs agree, but only with the right
//! one do the polynomials stay small.

use super::claim::{Claim, Subject};
use super::polynomial::Polynomial;
use crate::budget::{Budget, Stop};
use crate::netlist::miter::Pair;
use crate::netlist::simulation::{Simulation, ZERO_PATTERN};
use crate::netlist::{Netlist, Signal, Wire};

/// Each pair costs a pass over the circuit.
const MOST_PAIRS: usize = 1024;
const WORK_PER_WIRE: u64 = 3;

/// The claim that all pairs always agree.
pub(super) fn claim(
    mut pairs: Vec<Pair>,
    netlist: &Netlist,
    simulation: &Simulation,
    budget: &mut Budget,
) -> Result<Claim, Stop> {
    if pairs.len() > MOST_PAIRS {
        return Err(Stop::Exhausted);
    }
    let mut cone = |root: Signal| {
        budget.spend(WORK_PER_WIRE * netlist.len() as u64).map(|()| netlist.readers([root.wire]))
    };
    // A bit of more weight rests on more sums.
    let is_sum = |wire: usize| netlist.gates[wire].is_none_or(|gate| gate.is_parity());
    let mut ranked = Vec::new();
    for pair in pairs {
        let below = cone(pair.agree)?;
        let wires = || (0..below.len()).filter(|&wire| below[wire] > 0);
        ranked.push((wires().filter(|&wire| is_sum(wire)).count(), wires().count(), pair));
    }
    ranked.sort_by_key(|&(sums, gates, _)| (sums, gates));
    pairs = ranked.into_iter().map(|entry| entry.2).collect();
    // A bit belongs to the circuit whose top bit it shares more gates with.
    let [left, right] = pairs.last().map_or([Signal::TRUE; 2], |top| top.sides);
    let (left, right) = (cone(left)?, cone(right)?);
    for pair in &mut pairs {
        let mut leaning = [0i64; 2];
        for (side, leaning) in pair.sides.iter().zip(&mut leaning) {
            for (wire, _) in cone(*side)?.iter().enumerate().filter(|entry| *entry.1 > 0) {
                *leaning += i64::from(left[wire] > 0) - i64::from(right[wire] > 0);
            }
        }
        if leaning[0] < leaning[1] {
            pair.sides.reverse();
        }
        // A product of zeros is zero.
        if simulation.of_signal(pair.sides[0]).at(ZERO_PATTERN) {
            pair.sides = pair.sides.map(|side| !side);
        }
    }
    let words = [0, 1].map(|side| Vec::from_iter(pairs.iter().map(|pair| pair.sides[side])));
    let difference = Polynomial::of_bits(&words[0]).plus(Polynomial::of_bits(&words[1]).negated());
    let wires = |word: &Vec<Signal>| word.iter().map(|bit| bit.wire).collect::<Vec<Wire>>();
    let (width, words) = (pairs.len() as u32, words.iter().map(wires).collect());
    Ok(Claim::new(difference, width, words, Subject::Comparison(pairs)))
}
