//! The rules that refute the checker's own circuit of a system: by clauses, by trying every input,
//! and by a decision diagram.
//!
//! In a clause, wire `w` is the variable `w + 1`.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::Checked;
use super::circuits::lemmas::Diagrams;
use super::circuits::translation::{Gates, Translation};
use super::circuits::wires::{Bit, COLUMNS, Gate, Wires, evaluate};
use super::drat::Drat;
use super::hints::Hinted;
use super::lines::{Lines, clause, numbers};
use crate::control::Control;
use crate::system::System;

/// The number of inputs to try, times the gates, is at most 2 to this power.
pub(crate) const LONGEST_ENUMERATION: u32 = 40;
/// Inputs are tried in so many machine words at once, whose positions count through the first wires.
const BLOCKS: usize = 8;
const WIRES_IN_BLOCKS: usize = 9;
const NO_AXIOM: &str = "this clause follows neither from a constraint nor from its last gate";
pub(crate) const SATISFIABLE: &str = "some values of the wires meet all constraints";

/// The circuit, as a judge of clauses.
pub(super) struct Axioms {
    wires: Wires,
    asserted: FxHashSet<Bit>,
}

impl Axioms {
    pub fn of(system: &System, control: &Control) -> Checked<Axioms> {
        let Translation { wires, asserted, .. } =
            Translation::of(system, Gates::Complete, control)?;
        Ok(Axioms { wires, asserted: asserted.into_iter().collect() })
    }

    fn bits(&self, clause: &[i64]) -> Option<Vec<Bit>> {
        let bit = |&lit: &i64| {
            let wire = lit.unsigned_abs().checked_sub(1)?;
            (wire < self.wires.gates.len() as u64).then_some((wire as u32, lit < 0))
        };
        clause.iter().map(bit).collect()
    }

    /// Whether a clause has an asserted bit, or holds in each row of the gate of its last wire.
    pub fn admit(&self, clause: &[i64]) -> bool {
        let bits = self.bits(clause).unwrap_or_default();
        if bits.iter().any(|bit| self.asserted.contains(bit)) {
            return true;
        }
        let Some(&(last, _)) = bits.iter().max() else { return false };
        let Some(Gate { table, inputs }) = self.wires.gates[last as usize] else { return false };
        let mut rows = 0;
        for (wire, negated) in bits {
            let input = inputs.iter().position(|&input| input == wire && wire != 0);
            if let Some(column) = if wire == last { Some(table) } else { input.map(|i| COLUMNS[i]) }
            {
                rows |= if negated { !column } else { column };
            }
        }
        rows == u8::MAX
    }

    /// Whether the XOR gates alone show that an odd number of a clause's literals hold.
    fn admit_parity(&self, clause: &[i64]) -> bool {
        let (mut open, mut is_odd) = (BTreeSet::new(), false);
        let toggle =
            |open: &mut BTreeSet<u32>, wire: u32| _ = open.remove(&wire) || open.insert(wire);
        for (wire, negated) in self.bits(clause).unwrap_or_default() {
            is_odd ^= negated;
            toggle(&mut open, wire);
        }
        while let Some(wire) = open.pop_last().filter(|&wire| wire != 0) {
            let Some(Gate { table, inputs }) = self.wires.gates[wire as usize] else {
                return false;
            };
            let used = (0..inputs.len()).filter(|&i| inputs[i] != 0);
            if table != used.clone().fold(0, |parity, i| parity ^ COLUMNS[i]) {
                return false;
            }
            used.for_each(|i| toggle(&mut open, inputs[i]));
        }
        is_odd
    }

    /// The clause of a line that states an axiom, or `None` for any other line.
    fn stated(&self, line: &str) -> Checked<Option<Vec<i64>>> {
        let (rule, rest) = line.split_once(' ').unwrap_or_default();
        match rule {
            "given" | "parity" => {
                let clause = clause(rest)?;
                let holds =
                    if rule == "given" { self.admit(&clause) } else { self.admit_parity(&clause) };
                holds.then_some(Some(clause)).ok_or(NO_AXIOM)
            }
            _ => Ok(None),
        }
    }
}

/// The rule `sat`: axioms, and clauses whose hints count back to earlier ones.
pub(super) fn by_hints(system: &System, lines: &mut Lines) -> Checked<()> {
    let axioms = Axioms::of(system, lines.control)?;
    let (mut clauses, mut next) = (Hinted::new(axioms.wires.gates.len()), 1i64);
    while !clauses.refuted {
        let line = lines.next()?;
        let earlier = |text: &str| -> Checked<Vec<i64>> {
            let number = |back: i64| (1..next).contains(&back).then(|| next - back);
            let all = numbers(text)?.into_iter().map(number).collect::<Option<_>>();
            all.ok_or("there is no clause so far back")
        };
        if let Some(deleted) = line.strip_prefix("d ") {
            earlier(deleted)?.into_iter().for_each(|number| clauses.delete(number));
            continue;
        }
        match axioms.stated(line)? {
            Some(axiom) => clauses.assume(next, &axiom)?,
            None => {
                let (literals, hints) = line.split_once(':').ok_or("a clause has no hints")?;
                clauses.derive(next, &numbers(literals)?, &earlier(hints)?)?;
            }
        }
        next += 1;
    }
    Ok(())
}

/// The rule `drat`: axioms, the line `proof`, and a DRAT proof.
pub(super) fn by_drat(system: &System, lines: &mut Lines) -> Checked<()> {
    let axioms = Axioms::of(system, lines.control)?;
    let mut drat = Drat::new(0).growing_to(axioms.wires.gates.len());
    while lines.next()? != "proof" {
        drat.assume(&axioms.stated(lines.current())?.ok_or("expected an axiom, or `proof`")?)?;
    }
    drat.follow(lines)
}

/// The rule `diagram`, for the free wires in this order.
pub(crate) fn by_diagram(system: &System, order: &str, control: &Control) -> Checked<()> {
    let Translation { wires, asserted, .. } = Translation::of(system, Gates::Complete, control)?;
    let wire = |word: &str| word.parse().map_err(|_| "there is no such wire");
    let order = order.split_ascii_whitespace().map(wire).collect::<Checked<Vec<u32>>>()?;
    if order.contains(&0) {
        return Err("the constant is no free wire");
    }
    let can_hold = Diagrams::new(&order)?.can_hold(&wires, &asserted, control)?;
    if can_hold { Err(SATISFIABLE) } else { Ok(()) }
}

/// The rule `enumerate`.
pub(crate) fn by_enumeration(system: &System, control: &Control) -> Checked<()> {
    let Translation { wires, asserted, .. } = Translation::of(system, Gates::Complete, control)?;
    let mut is_needed = vec![false; wires.gates.len()];
    asserted.iter().for_each(|bit| is_needed[bit.0 as usize] = true);
    let (mut free, mut gates) = (Vec::new(), Vec::new());
    for wire in (1..is_needed.len()).rev() {
        match wires.gates[wire] {
            _ if !is_needed[wire] => {}
            Some(gate) => {
                gate.inputs.iter().for_each(|&input| is_needed[input as usize] = true);
                gates.push((wire, gate));
            }
            None => free.push(wire),
        }
    }
    if free.len() + (gates.len() + 1).ilog2() as usize > LONGEST_ENUMERATION as usize {
        return Err("there are too many inputs to try");
    }
    let mut values = vec![[0u64; BLOCKS]; wires.gates.len()];
    let (within, across) = free.split_at(free.len().min(WIRES_IN_BLOCKS));
    for (position, &wire) in within.iter().enumerate() {
        for point in (0..64 * BLOCKS).filter(|point| point >> position & 1 == 1) {
            values[wire][point / 64] |= 1 << (point % 64);
        }
    }
    for round in 0..1u64 << across.len() {
        if round % 64 == 0 && control.is_interrupted() {
            return Err("the enumeration was interrupted");
        }
        for (position, &wire) in across.iter().enumerate() {
            values[wire] = [(round >> position & 1).wrapping_neg(); BLOCKS];
        }
        for &(wire, Gate { table, inputs }) in gates.iter().rev() {
            let [a, b, c] = inputs.map(|input| &values[input as usize]);
            values[wire] = std::array::from_fn(|at| evaluate(table, [a[at], b[at], c[at]]));
        }
        let bit = |&(wire, negated): &Bit, at: usize| {
            values[wire as usize][at] ^ u64::from(negated).wrapping_neg()
        };
        if (0..BLOCKS).any(|at| asserted.iter().fold(u64::MAX, |all, b| all & bit(b, at)) != 0) {
            return Err(SATISFIABLE);
        }
    }
    Ok(())
}
