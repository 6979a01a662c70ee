//! Miters: gates that ask whether some pair of bits differs.

use rustc_hash::FxHashSet;

use super::{Netlist, PROJECTIONS, Signal, sorted, used};

/// Two bits, and a signal that is true where they agree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub agree: Signal,
    pub sides: [Signal; 2],
}

/// The pairs that must all agree for a constraint to fail. A condition that compares nothing is
/// paired with a constant.
pub(crate) fn pairs(netlist: &Netlist, constraint: Signal) -> Vec<Pair> {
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
