//! Cuts the top bits of an adder loose from its lookahead logic, where their rows are not found.
//!
//! Synthesis merges the top columns with the gates before them, since no carry leaves them. Their
//! bits still hang on the lower columns only through one carry. So each is a choice, by that carry,
//! between two copies of its gates in which the lower rows are constant.

use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::Scene;
use crate::budget::Stop;
use crate::netlist::{Gate, Signal, Wire, used};

/// With more gates or inputs, the lower rows reach the top by another way too.
const MOST_GATES: usize = 200;
const MOST_INPUTS: usize = 40;
const WORK_PER_WIRE: u64 = 8;
/// The second input if the first is 1, and else the third.
const CHOICE: Gate = Gate { inputs: [0; 3], table: 0xd8 };

/// A guess, which is yet to be proved.
pub(super) struct Tail {
    /// The wires that it reads, and that do not rest on the lower rows.
    pub inputs: Vec<Wire>,
    pub definitions: Vec<(Wire, Gate)>,
}

/// `cases` give all the lower rows values under which the carry is 0, and 1. The copies become new
/// wires, also if the result is `None`.
pub(super) fn guess(
    bits: &[Wire],
    carry: Wire,
    cases: [Vec<(Wire, bool)>; 2],
    scene: &mut Scene,
) -> Result<Option<Tail>, Stop> {
    scene.budget.spend(WORK_PER_WIRE * scene.netlist.len() as u64)?;
    let readers = scene.netlist.readers(bits.iter().copied());
    let (mut inputs, mut seen, mut copies) = (Vec::new(), FxHashSet::default(), Vec::new());
    for case in cases {
        let constant = |(wire, negated)| (wire, Signal { wire: 0, negated });
        let mut images: FxHashMap<Wire, Signal> = case.into_iter().map(constant).collect();
        for wire in (1..readers.len() as Wire).filter(|&wire| readers[wire as usize] > 0) {
            let gate = scene.netlist.gate(wire).unwrap_or_default();
            let has_image = |wire: &Wire| images.contains_key(wire);
            if has_image(&wire) || !gate.inputs.iter().any(has_image) {
                continue;
            }
            let others = used(&gate.inputs).iter().filter(|input| !has_image(input));
            inputs.extend(others.filter(|&&input| seen.insert(input)));
            let image = |wire| images.get(&wire).copied().unwrap_or(Signal::of(wire));
            let copy = gate.over(gate.inputs.map(image));
            let image = match copy.inputs {
                [wire, 0, _] => Signal { wire, negated: copy.table & 1 == 1 },
                _ => Signal::of(scene.push(copy)),
            };
            images.insert(wire, image);
            if inputs.len() > MOST_INPUTS || scene.netlist.len() > readers.len() + MOST_GATES {
                return Ok(None);
            }
        }
        copies.push(images);
    }
    let definition = |&bit: &Wire| {
        let [low, high] = [&copies[0], &copies[1]].map(|images| images.get(&bit).copied());
        Some((bit, CHOICE.over([Signal::of(carry), high?, low?])))
    };
    Ok(Some(Tail { inputs, definitions: bits.iter().filter_map(definition).collect() }))
}
