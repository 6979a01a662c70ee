//! Finds half and full adders by enumerating the cuts of up to three wires.
//!
//! The polynomials of a sum bit and its carry cancel down to a linear one only if both are written
//! over the same cut. So each wire gets a *definition*: itself as a function of its best cut.
//! A multiplexer gets its cut too, since the product of its two halves is zero.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::budget::{Budget, Stop};
use crate::netlist::{Gate, Inputs, Netlist, PROJECTIONS, Wire, sorted, used};

/// The most cuts of one wire. A full adder of AND gates has up to seven.
const MOST_CUTS: usize = 12;
const WORK_PER_WIRE: u64 = 100;

pub(super) struct Cells {
    /// The circuit with each gate replaced by its definition.
    pub definitions: Netlist,
    /// Whether a wire is the sum or the carry of a full adder.
    pub is_adder: Vec<bool>,
    /// The cuts of which a wire is the parity, by ascending wire.
    parities: Vec<(Wire, Inputs)>,
}

impl Cells {
    pub fn find(netlist: &Netlist, roots: &[Wire], budget: &mut Budget) -> Result<Cells, Stop> {
        let mut cells = Cells {
            definitions: netlist.clone(),
            is_adder: vec![false; netlist.len()],
            parities: Vec::new(),
        };
        let mut majorities: FxHashMap<Inputs, SmallVec<[Wire; 2]>> = FxHashMap::default();
        let mut choices = Vec::new();
        enumerate(netlist, roots, budget, |wire, cut| {
            if cut.is_parity() {
                cells.parities.push((wire, cut.inputs));
            } else if cut.inputs[2] != 0 && cut.is_carry() {
                majorities.entry(cut.inputs).or_default().push(wire);
            } else if cut.is_choice() {
                choices.push((wire, cut.inputs));
            }
        })?;
        for at in 0..cells.parities.len() {
            budget.spend(WORK_PER_WIRE)?;
            let (sum, inputs) = cells.parities[at];
            if inputs[2] == 0 {
                cells.define(netlist, sum, inputs);
            } else if let Some(carries) = majorities.get(&inputs) {
                for &wire in carries.iter().chain([&sum]) {
                    cells.define(netlist, wire, inputs);
                    cells.is_adder[wire as usize] = true;
                }
            }
        }
        for (wire, inputs) in choices {
            if cells.definitions.gate(wire) == netlist.gate(wire) {
                cells.define(netlist, wire, inputs);
            }
        }
        Ok(cells)
    }

    fn define(&mut self, netlist: &Netlist, wire: Wire, inputs: Inputs) {
        if !self.is_adder[wire as usize]
            && let Some(gate) = netlist.function(wire, inputs)
        {
            self.definitions.gates[wire as usize] = Some(gate);
        }
    }

    /// Each wire with each cut of which it is the parity.
    pub fn parities(&self) -> &[(Wire, Inputs)] {
        &self.parities
    }

    /// The cuts of which a wire is the parity, those of three wires first.
    pub fn parities_of(&self, wire: Wire) -> SmallVec<[Inputs; 4]> {
        let start = self.parities.partition_point(|entry| entry.0 < wire);
        let entries = self.parities[start..].iter().take_while(|entry| entry.0 == wire);
        let mut cuts: SmallVec<[Inputs; 4]> = entries.map(|entry| entry.1).collect();
        cuts.sort_by_key(|inputs| inputs[2] == 0);
        cuts
    }
}

/// Visits the cuts of each gate below the roots, in the order of the wires.
fn enumerate(
    netlist: &Netlist,
    roots: &[Wire],
    budget: &mut Budget,
    mut visit: impl FnMut(Wire, Gate),
) -> Result<(), Stop> {
    let readers = netlist.readers(roots.iter().copied());
    // The cuts of wire `w` are `cuts[starts[w]..starts[w + 1]]`. The first is the wire itself.
    let (mut cuts, mut starts) = (vec![Gate::default()], vec![0, 1]);
    let mut found: Vec<Gate> = Vec::new();
    for wire in 1..netlist.len() as Wire {
        if let Some(gate) = netlist.gate(wire).filter(|_| readers[wire as usize] > 0) {
            budget.spend(WORK_PER_WIRE)?;
            let below = gate.inputs.map(|w| &cuts[starts[w as usize]..starts[w as usize + 1]]);
            merge(gate, below, &mut found);
            found.iter().for_each(|&cut| visit(wire, cut));
            found.truncate(MOST_CUTS);
        }
        cuts.push(Gate::parity([wire, 0, 0]));
        cuts.append(&mut found);
        starts.push(cuts.len());
    }
    Ok(())
}

/// The cuts of a gate, from those of its inputs.
fn merge(gate: Gate, [first, second, third]: [&[Gate]; 3], found: &mut Vec<Gate>) {
    for a in first {
        for b in second {
            let Some(both) = sorted(used(&a.inputs).iter().chain(used(&b.inputs)).copied()) else {
                continue;
            };
            for c in third {
                let Some(inputs) = sorted(both.into_iter().chain(c.inputs)) else { continue };
                if found.iter().all(|cut| cut.inputs != inputs) {
                    let table = gate.apply([a, b, c].map(|cut| widened(cut, &inputs)));
                    found.push(Gate { inputs, table });
                }
            }
        }
    }
}

/// The table of a cut over more inputs.
fn widened(cut: &Gate, inputs: &Inputs) -> u8 {
    cut.apply(cut.inputs.map(|wire| match inputs.iter().position(|&input| input == wire) {
        Some(position) if wire != 0 => PROJECTIONS[position],
        _ => 0,
    }))
}
