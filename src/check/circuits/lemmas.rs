//! Checks that a wire equals a gate, by decision diagrams over some wires that are taken as free.
//!
//! Two functions that agree for all values of those wires agree for the values that they have.

use biodivine_lib_bdd::{Bdd, BddVariableSet, op_function};
use rustc_hash::FxHashMap;

use super::wires::{Bit, Gate, Wires};
use crate::check::Checked;
use crate::control::Control;

const MOST_FREE: usize = 4096;
/// The most nodes of one diagram.
const LARGEST: usize = 1 << 20;
/// So many nodes take the memory of a gate.
const NODES_PER_GATE: usize = 2;
pub(crate) const TOO_LARGE: &str = "the decision diagrams are too large";

pub(in crate::check) struct Diagrams {
    of_wire: FxHashMap<u32, Bdd>,
    nodes: usize,
}

impl Diagrams {
    /// The last free wire is decided first.
    pub fn new(free: &[u32]) -> Checked<Diagrams> {
        if free.len() > MOST_FREE {
            return Err("there are too many free wires");
        }
        let set = BddVariableSet::new_anonymous(free.len() as u16);
        let variables = set.variables().into_iter().map(|variable| set.mk_var(variable));
        let of_wire = free.iter().rev().copied().zip(variables).chain([(0, set.mk_false())]);
        Ok(Diagrams { of_wire: of_wire.collect(), nodes: 0 })
    }

    pub fn confirm(
        &mut self,
        wires: &Wires,
        wire: u32,
        gate: Gate,
        control: &Control,
    ) -> Checked<()> {
        for root in gate.inputs.into_iter().chain([wire]) {
            self.build(wires, root, control)?;
        }
        let stated = self.function(gate.table, &gate.inputs)?;
        let differ = apply(&stated, &self.of_wire[&wire], op_function::xor)?;
        if differ.is_false() { Ok(()) } else { Err("the wire does not equal this gate") }
    }

    /// Whether some values of the free wires make all the bits 1.
    pub fn can_hold(&mut self, wires: &Wires, bits: &[Bit], control: &Control) -> Checked<bool> {
        let mut all = self.of_wire[&0].not();
        for &(wire, negated) in bits {
            self.build(wires, wire, control)?;
            let op = if negated { op_function::and_not } else { op_function::and };
            all = apply(&all, &self.of_wire[&wire], op)?;
            self.count(&all, control)?;
            if all.is_false() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn count(&mut self, diagram: &Bdd, control: &Control) -> Checked<()> {
        self.nodes += diagram.size();
        let fits = self.nodes / NODES_PER_GATE <= control.gate_limit(false);
        if fits && !control.is_interrupted() { Ok(()) } else { Err(TOO_LARGE) }
    }

    fn build(&mut self, wires: &Wires, root: u32, control: &Control) -> Checked<()> {
        let mut path = vec![root];
        while let Some(&wire) = path.last().filter(|_| !self.of_wire.contains_key(&root)) {
            let gate =
                wires.gates[wire as usize].ok_or("the free wires do not determine this one")?;
            if let Some(&next) = gate.inputs.iter().find(|input| !self.of_wire.contains_key(input))
            {
                path.push(next);
                continue;
            }
            let diagram = self.function(gate.table, &gate.inputs)?;
            self.count(&diagram, control)?;
            self.of_wire.insert(wire, diagram);
            path.pop();
        }
        Ok(())
    }

    /// The diagram of a truth table, split on its last input.
    fn function(&self, table: u8, inputs: &[u32]) -> Checked<Bdd> {
        let Some((last, others)) = inputs.split_last() else {
            let zero = &self.of_wire[&0];
            return Ok(if table & 1 == 1 { zero.not() } else { zero.clone() });
        };
        let low = self.function(table, others)?;
        if *last == 0 {
            return Ok(low);
        }
        let (high, last) =
            (self.function(table >> (1 << others.len()), others)?, &self.of_wire[last]);
        match (&low, &high) {
            _ if low.is_false() && high.is_true() => Ok(last.clone()),
            _ if low.is_true() && high.is_false() => Ok(last.not()),
            _ if low.is_false() => apply(last, &high, op_function::and),
            _ if high.is_false() => apply(&low, last, op_function::and_not),
            _ if high.is_true() => apply(last, &low, op_function::or),
            _ if low.is_true() => apply(last, &high, op_function::imp),
            _ => {
                let change = apply(&apply(&low, &high, op_function::xor)?, last, op_function::and)?;
                apply(&low, &change, op_function::xor)
            }
        }
    }
}

fn apply(a: &Bdd, b: &Bdd, op: fn(Option<bool>, Option<bool>) -> Option<bool>) -> Checked<Bdd> {
    Bdd::binary_op_with_limit(LARGEST, a, b, op).ok_or(TOO_LARGE)
}
