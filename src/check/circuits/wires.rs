//! Wires and their gates, as a certificate numbers them.
//!
//! Wire 0 is the constant 0, and a gate reads only earlier wires.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::check::Checked;

/// The most gates between a wire and a cut of it.
const LARGEST_CONE: usize = 64;

/// The truth tables of a gate's first, second and third input alone.
pub(in crate::check) const COLUMNS: [u8; 3] = [0b1010_1010, 0b1100_1100, 0b1111_0000];

/// A wire, and whether it is negated.
pub(crate) type Bit = (u32, bool);

pub(crate) const ZERO: Bit = (0, false);
pub(super) const ONE: Bit = (0, true);

pub(super) fn not((wire, negated): Bit) -> Bit {
    (wire, !negated)
}

/// Bit `r` of the table is the gate's value when input `i` has bit `i` of `r`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Gate {
    pub table: u8,
    pub inputs: [u32; 3],
}

/// The table of a gate whose inputs have these tables.
pub(super) fn compose(table: u8, inputs: [u8; 3]) -> u8 {
    evaluate(table, inputs.map(u64::from)) as u8
}

/// The value of a gate in each bit position of its inputs' values.
#[inline(always)]
pub(in crate::check) fn evaluate(table: u8, [a, b, c]: [u64; 3]) -> u64 {
    let row = |number: u8| u64::from(table >> number & 1).wrapping_neg();
    let choose = |input: u64, low: u64, high: u64| low ^ (input & (low ^ high));
    let pair = |first: u8| choose(a, row(first), row(first + 1));
    choose(c, choose(b, pair(0), pair(2)), choose(b, pair(4), pair(6)))
}

pub(crate) struct Wires {
    /// A free wire has no gate.
    pub gates: Vec<Option<Gate>>,
    /// If equal and opposite gates are one wire: the wire of each, by the one that is 0 at zeros.
    shared: Option<FxHashMap<Gate, u32>>,
}

impl Wires {
    pub(super) fn new(shares_gates: bool) -> Wires {
        let gates = vec![Some(Gate { table: 0, inputs: [0; 3] })];
        Wires { gates, shared: shares_gates.then(FxHashMap::default) }
    }

    pub(super) fn push(&mut self, gate: Option<Gate>) -> Bit {
        self.gates.push(gate);
        (self.gates.len() as u32 - 1, false)
    }

    /// A function of bits. It takes a new wire only if it depends on two wires or more.
    pub(super) fn make(&mut self, table: u8, bits: [Bit; 3]) -> Bit {
        let mut wires: SmallVec<[u32; 3]> =
            bits.iter().map(|bit| bit.0).filter(|&wire| wire != 0).collect();
        wires.sort_unstable();
        wires.dedup();
        let over = |wires: &[u32]| {
            let column = |(wire, negated): Bit| {
                let column = wires.iter().position(|&w| w == wire).map_or(0, |i| COLUMNS[i]);
                if negated { !column } else { column }
            };
            compose(table, bits.map(column))
        };
        let (full, mut position) = (over(&wires), 0);
        wires.retain(|_| {
            let (column, distance) = (COLUMNS[position], 1 << position);
            position += 1;
            (full & column) >> distance != full & !column
        });
        let table = over(&wires);
        match wires[..] {
            [] => (0, table & 1 == 1),
            [wire] => (wire, table & 1 == 1),
            _ => {
                wires.resize(3, 0);
                self.wire_for(Gate { table, inputs: [wires[0], wires[1], wires[2]] })
            }
        }
    }

    fn wire_for(&mut self, mut gate: Gate) -> Bit {
        let Some(shared) = &mut self.shared else { return self.push(Some(gate)) };
        let negated = gate.table & 1 == 1;
        gate.table = if negated { !gate.table } else { gate.table };
        let wire = *shared.entry(gate).or_insert_with(|| {
            self.gates.push(Some(gate));
            self.gates.len() as u32 - 1
        });
        (wire, negated)
    }

    /// The table of a wire, given those of a cut close below it.
    pub(super) fn table(&self, root: u32, cut: &[(u32, u8)]) -> Checked<u8> {
        let mut tables: FxHashMap<u32, u8> = cut.iter().copied().chain([(0, 0)]).collect();
        let mut path = vec![root];
        while let Some(&wire) = path.last().filter(|_| !tables.contains_key(&root)) {
            let gate =
                self.gates[wire as usize].filter(|_| tables.len() + path.len() < LARGEST_CONE);
            let gate = gate.ok_or("these wires are no cut close below that wire")?;
            match gate.inputs.iter().find(|input| !tables.contains_key(input)) {
                Some(&input) => path.push(input),
                None => {
                    tables.insert(wire, compose(gate.table, gate.inputs.map(|i| tables[&i])));
                    path.pop();
                }
            }
        }
        Ok(tables[&root])
    }

    /// Whether the values of some wires force one of the bits to be 0, gate by gate.
    pub(super) fn falsify(&self, values: &FxHashMap<u32, bool>, bits: &[Bit]) -> bool {
        let mut known: Vec<Option<bool>> = Vec::new();
        for (wire, gate) in (0..).zip(&self.gates) {
            let forced = gate.and_then(|Gate { table, inputs }| {
                let column = |i: usize| match (inputs[i], known.get(inputs[i] as usize)) {
                    (0, _) | (_, Some(Some(false))) => 0,
                    (_, Some(Some(true))) => u8::MAX,
                    _ => COLUMNS[i],
                };
                let table = compose(table, [0, 1, 2].map(column));
                (table == 0 || table == u8::MAX).then_some(table != 0)
            });
            known.push(values.get(&wire).copied().or(forced));
        }
        bits.iter().any(|&(wire, negated)| known[wire as usize] == Some(negated))
    }
}
