//! Circuits whose gates are truth tables of up to three inputs.
//!
//! A gate reads only earlier wires. Wire 0 is the constant 0, and pads the inputs of short gates.

pub(crate) mod blasted;
pub(crate) mod clauses;
pub(crate) mod miter;
pub(crate) mod parities;
pub(crate) mod simulation;
pub(crate) mod solver;
pub(crate) mod sweeping;

use std::ops::{BitAnd, BitXor, Not};

use bv2sat_encoders::{self as encoders, Circuit, Lit};
use smallvec::SmallVec;

use crate::check::circuits::wires::{Bit, Wires};

/// The most gates between a wire and a cut of it that are worth reading.
const LARGEST_CONE: usize = 48;

/// The position of a gate or an input in a [`Netlist`].
pub(crate) type Wire = u32;

/// The truth tables of the first, second and third input alone.
pub(crate) const PROJECTIONS: [u8; 3] = [0xaa, 0xcc, 0xf0];

/// A wire or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Signal {
    pub wire: Wire,
    pub negated: bool,
}

impl Signal {
    pub const TRUE: Signal = Signal { wire: 0, negated: true };

    pub fn of(wire: Wire) -> Signal {
        Signal { wire, negated: false }
    }

    pub fn negated_if(self, negate: bool) -> Signal {
        Signal { negated: self.negated != negate, ..self }
    }

    /// Its literal in a certificate's clauses.
    pub fn literal(self) -> i32 {
        (self.wire as i32 + 1) * if self.negated { -1 } else { 1 }
    }
}

impl Not for Signal {
    type Output = Signal;
    fn not(self) -> Signal {
        Signal { negated: !self.negated, ..self }
    }
}

impl From<Lit> for Signal {
    fn from(lit: Lit) -> Signal {
        Signal { wire: lit.node() as Wire, negated: lit.is_negated() }
    }
}

impl From<Bit> for Signal {
    fn from((wire, negated): Bit) -> Signal {
        Signal { wire, negated }
    }
}

/// Up to three wires, followed by zeros.
pub(crate) type Inputs = [Wire; 3];

/// The wires without the padding.
pub(crate) fn used(inputs: &Inputs) -> &[Wire] {
    &inputs[..inputs.iter().take_while(|&&wire| wire != 0).count()]
}

/// The wires in ascending order and each once, if they are at most three.
pub(crate) fn sorted(wires: impl IntoIterator<Item = Wire>) -> Option<Inputs> {
    let mut inputs = [0; 3];
    for mut wire in wires {
        for place in &mut inputs {
            if *place == wire {
                wire = 0;
            } else if wire != 0 && (*place == 0 || *place > wire) {
                std::mem::swap(place, &mut wire);
            }
        }
        if wire != 0 {
            return None;
        }
    }
    Some(inputs)
}

/// A function of wires. Bit `r` of the table is its value when input `i` has bit `i` of `r`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Gate {
    pub inputs: Inputs,
    pub table: u8,
}

impl Gate {
    pub fn parity(inputs: Inputs) -> Gate {
        let table = PROJECTIONS[..used(&inputs).len()].iter().fold(0, |table, input| table ^ input);
        Gate { inputs, table }
    }

    /// The carries that can go with the parity of these inputs, up to negation: a majority of
    /// three or a conjunction of two, in each polarity.
    pub fn carries(inputs: Inputs) -> impl Iterator<Item = Gate> {
        let tables: &[u8] = match used(&inputs).len() {
            3 => &[0xe8, 0xd4, 0xb2, 0x8e],
            2 => &[0x88, 0x11, 0x44, 0x22],
            _ => &[],
        };
        tables.iter().map(move |&table| Gate { inputs, table })
    }

    pub fn negated(self) -> Gate {
        Gate { table: !self.table, ..self }
    }

    /// The same function of these signals, over just the wires that it then depends on.
    pub fn over(self, signals: [Signal; 3]) -> Gate {
        let table_over = |inputs: Inputs| {
            self.apply(signals.map(|Signal { wire, negated }| {
                let position = used(&inputs).iter().position(|&input| input == wire);
                let table = position.map_or(0, |position| PROJECTIONS[position]);
                if negated { !table } else { table }
            }))
        };
        let all = sorted(signals.map(|signal| signal.wire)).unwrap_or_default();
        let table = table_over(all);
        let matters = |&i: &usize| (table & PROJECTIONS[i]) >> (1 << i) != table & !PROJECTIONS[i];
        let inputs = sorted((0..3).filter(matters).map(|i| all[i])).unwrap_or_default();
        Gate { inputs, table: table_over(inputs) }
    }

    pub fn is_parity(self) -> bool {
        let parity = Gate::parity(self.inputs);
        self.inputs[1] != 0 && (self == parity || self == parity.negated())
    }

    pub fn is_carry(self) -> bool {
        Gate::carries(self.inputs).any(|carry| self == carry || self == carry.negated())
    }

    /// Whether one input chooses between the other two, in any polarity.
    pub fn is_choice(self) -> bool {
        let follows = |rows: u8, input: u8| [0, rows].contains(&((self.table ^ input) & rows));
        let [a, b, c] = PROJECTIONS;
        let orders = [[a, b, c], [a, c, b], [b, a, c], [b, c, a], [c, a, b], [c, b, a]];
        orders.into_iter().any(|[select, high, low]| follows(select, high) && follows(!select, low))
    }

    /// Its value in each bit position of the inputs' values.
    #[inline(always)]
    pub fn apply<T>(self, [a, b, c]: [T; 3]) -> T
    where
        T: Copy + Default + Not<Output = T> + BitAnd<Output = T> + BitXor<Output = T>,
    {
        let row = |r: u8| if self.table >> r & 1 == 1 { !T::default() } else { T::default() };
        let choose = |input: T, low: T, high: T| low ^ (input & (low ^ high));
        let half =
            |r: u8| choose(b, choose(a, row(r), row(r + 1)), choose(a, row(r + 2), row(r + 3)));
        choose(c, half(0), half(4))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Netlist {
    /// The gate of each wire. An input has `None`.
    pub gates: Vec<Option<Gate>>,
}

impl Netlist {
    /// The wires are the circuit's nodes.
    pub fn of(circuit: &Circuit) -> Netlist {
        let convert = |&gate: &encoders::Gate| {
            let mut inputs = [0; 3];
            let operands = gate.operands().map(|lit| lit.node() as Wire);
            inputs.iter_mut().zip(operands).for_each(|(input, wire)| *input = wire);
            let table = gate.evaluate(|lit| {
                let position = inputs.iter().position(|&wire| wire as usize == lit.node());
                let table = position.map_or(0, |position| PROJECTIONS[position]);
                u64::from(if lit.is_negated() { !table } else { table })
            });
            (gate != encoders::Gate::Input).then_some(Gate { inputs, table: table as u8 })
        };
        Netlist { gates: circuit.gates().iter().map(convert).collect() }
    }

    /// The checker's circuit, with its numbers.
    pub fn of_checker(wires: &Wires) -> Netlist {
        let gates = wires.gates.iter();
        let gates =
            gates.map(|gate| gate.map(|gate| Gate { inputs: gate.inputs, table: gate.table }));
        Netlist { gates: gates.collect() }
    }

    /// Builds the wires that are wanted, whose inputs must be wanted too. Returns their literals.
    pub fn build(&self, circuit: &mut Circuit, is_wanted: impl Fn(usize) -> bool) -> Vec<Lit> {
        let mut lits = vec![Lit::FALSE; self.len()];
        for wire in (1..self.len()).filter(|&wire| is_wanted(wire)) {
            lits[wire] = match self.gates[wire] {
                Some(gate) => build_table(circuit, gate.table, used(&gate.inputs), &lits),
                None => circuit.input(),
            };
        }
        lits
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    pub fn gate(&self, wire: Wire) -> Option<Gate> {
        self.gates[wire as usize]
    }

    /// For each wire, how often the roots and the gates below them read it.
    pub fn readers(&self, roots: impl IntoIterator<Item = Wire>) -> Vec<u32> {
        let mut readers = vec![0; self.len()];
        let mut pending = Vec::from_iter(roots);
        while let Some(wire) = pending.pop() {
            readers[wire as usize] += 1;
            if let (1, Some(gate)) = (readers[wire as usize], self.gate(wire)) {
                pending.extend_from_slice(used(&gate.inputs));
            }
        }
        readers
    }

    /// A wire as a function of a cut, or `None` if that is no cut close below it.
    pub fn function(&self, root: Wire, inputs: Inputs) -> Option<Gate> {
        let mut tables = SmallVec::<[(Wire, u8); 16]>::from_slice(&[(0, 0)]);
        tables.extend(used(&inputs).iter().copied().zip(PROJECTIONS));
        let mut path = SmallVec::<[Wire; 8]>::from_slice(&[root]);
        while let Some(&wire) = path.last().filter(|_| tables.len() + path.len() < LARGEST_CONE) {
            let gate = self.gate(wire)?;
            let known = gate.inputs.map(|input| tables.iter().find(|entry| entry.0 == input));
            if let Some(missing) = known.iter().position(Option::is_none) {
                path.push(gate.inputs[missing]);
                continue;
            }
            let table = gate.apply(known.map(|entry| entry.map_or(0, |entry| entry.1)));
            if wire == root {
                return Some(Gate { inputs, table });
            }
            tables.push((wire, table));
            path.pop();
        }
        None
    }
}

/// The gates of a truth table, split on its last input.
fn build_table(circuit: &mut Circuit, table: u8, inputs: &[Wire], lits: &[Lit]) -> Lit {
    let Some((&last, others)) = inputs.split_last() else { return Lit::from(table & 1 == 1) };
    let low = build_table(circuit, table, others, lits);
    let high = build_table(circuit, table >> (1 << others.len()), others, lits);
    circuit.ite(lits[last as usize], high, low)
}
