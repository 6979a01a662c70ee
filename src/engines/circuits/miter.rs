//! Reads two words off a miter: gates that ask whether some pair of bits differs.
//!
//! The gates do not say what a pair weighs, nor which bit is whose, nor its polarity. Those are
//! guessed. With any guess the words are equal just if all pairs agree, but only with the right
//! one do the polynomials stay small.

use rustc_hash::FxHashSet;

use super::claim::{Claim, Pair, Subject};
use crate::netlist::{Netlist, PROJECTIONS, Signal, Wire, sorted, used};
use super::polynomial::Polynomial;
use crate::netlist::simulation::{Simulation, ZERO_PATTERN};
use crate::budget::{Budget, Stop};

/// Each pair costs a pass over the circuit.
const MOST_PAIRS: usize = 1024;
const WORK_PER_WIRE: u64 = 3;

/// The pairs that must all agree for a constraint to fail. A condition that compares nothing is
/// paired with a constant.
pub(super) fn pairs(netlist: &Netlist, constraint: Signal) -> Vec<Pair> {
    let (mut pairs, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![!constraint];
    while let Some(signal) = pending.pop() {
        if !seen.insert(signal) {
        } else if let Some(sides) = compared(netlist, signal) {
            pairs.push(Pair { agree: signal, sides });
        } else if let Some(conjuncts) = conjuncts(netlist, signal) {
            pending.extend(conjuncts);
        } else {
            pairs.push(Pair { agree: signal, sides: [signal, Signal::TRUE] });
        }
    }
    pairs
}

/// The two signals whose equality a signal is, as one gate or as three.
fn compared(netlist: &Netlist, signal: Signal) -> Option<[Signal; 2]> {
    let own = netlist.gate(signal.wire)?;
    let below = used(&own.inputs).iter().filter_map(|&input| netlist.gate(input));
    let deeper = || netlist.function(signal.wire, sorted(below.flat_map(|gate| gate.inputs))?);
    let gate = if own.is_parity() { own } else { deeper()? };
    let [x, y, 0] = gate.inputs else { return None };
    let holds_at_zeros = (gate.table & 1 == 1) != signal.negated;
    let sides = [Signal { wire: x, negated: false }, Signal { wire: y, negated: !holds_at_zeros }];
    gate.is_parity().then_some(sides)
}

/// The two signals whose conjunction a signal is.
fn conjuncts(netlist: &Netlist, signal: Signal) -> Option<[Signal; 2]> {
    let gate = netlist.gate(signal.wire).filter(|gate| used(&gate.inputs).len() == 2)?;
    let table = if signal.negated { !gate.table } else { gate.table };
    let input = |i: usize| Signal { wire: gate.inputs[i], negated: table & PROJECTIONS[i] == 0 };
    (table.count_ones() == 2).then(|| [input(0), input(1)])
}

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
