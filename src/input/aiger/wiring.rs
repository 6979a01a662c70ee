//! An AIGER circuit to evaluate, under the file's own numbers.

use super::file::{self, Aiger, Literal};
use crate::error::Result;

pub(crate) struct Wiring(Aiger);

impl Wiring {
    pub fn read(name: &str, bytes: &[u8]) -> Result<Wiring> {
        file::read(name, bytes).map(Wiring)
    }

    pub fn inputs(&self) -> usize {
        self.0.gates.input_count
    }

    /// If some output is true at these inputs: the value of each variable that the file has,
    /// negated where its number is negative.
    pub fn solution(&self, inputs: &[bool]) -> Option<impl Fn(i32) -> Option<bool>> {
        let Aiger { gates, renumbering, .. } = &self.0;
        let holds =
            |values: &[bool], lit: Literal| Some(*values.get(lit as usize / 2)? != (lit % 2 == 1));
        let mut values = [&[false], inputs].concat();
        for gate in &gates.and_gates {
            values.push(holds(&values, gate.inputs[0])? && holds(&values, gate.inputs[1])?);
        }
        let is_true = gates.outputs.iter().any(|&output| holds(&values, output) == Some(true));
        is_true.then_some(move |number: i32| {
            let lit = number.unsigned_abs().checked_mul(2)? + u32::from(number < 0);
            holds(&values, renumbering.as_ref().map_or(Some(lit), |map| map.lit_map().get(lit))?)
        })
    }
}
