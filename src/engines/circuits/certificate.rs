//! Proofs about circuits. The engine works on the input's own terms, as the checker numbers
//! their wires, so the proof has no unchecked part.

use std::fmt::Write;

use super::claim::{Claim, Subject};
use super::inquiry::{Inquiry, Proof};
use super::polynomial::Polynomial;
use super::reduction::Step;
use crate::analysis::gates::estimate;
use crate::budget::{Budget, Stop};
use crate::check::circuits::difference::Difference;
use crate::check::circuits::translation::{Gates, Translation};
use crate::control::Control;
use crate::netlist::{Gate, Netlist, Signal, Wire, used};
use crate::system::System;

/// Translating a gate and simulating it.
const WORK_PER_GATE: u64 = 100;

/// The lines of a `circuit` step that refutes a system. A miter needs `least_pairs` pairs of bits.
pub(crate) fn proof(
    system: &System,
    least_pairs: usize,
    work: u64,
    control: &Control,
) -> Result<Option<String>, Stop> {
    if estimate(&system.graph, &system.stated_terms()) > work / WORK_PER_GATE {
        return Err(Stop::Exhausted);
    }
    match Translation::of(system, Gates::Plain, control) {
        Ok(translation) => search(&translation, least_pairs, &mut Budget::new(work, control)),
        Err(_) if control.is_interrupted() => Err(Stop::Interrupted),
        Err(_) => Ok(None),
    }
}

fn search(
    translation: &Translation,
    least_pairs: usize,
    budget: &mut Budget,
) -> Result<Option<String>, Stop> {
    let asserted: Vec<Signal> = translation.asserted.iter().copied().map(Signal::from).collect();
    if asserted.contains(&!Signal::TRUE) {
        return Ok(Some("done\n".into()));
    }
    let netlist = Netlist::of_checker(&translation.wires);
    let mut inquiry = Inquiry::new(netlist, translation.free.clone(), asserted, budget)?;
    let mut claims = Vec::new();
    for &(equation, holds) in &translation.equations {
        if holds.0 != 0
            && inquiry.seems_true(holds.into())
            && let Ok(difference) = translation.difference(equation, &budget.control)
        {
            budget.spend(
                WORK_PER_GATE * difference.sum.len() as u64 + inquiry.netlist.len() as u64,
            )?;
            claims.push(claim(difference, holds.into()));
        }
    }
    if claims.is_empty() {
        claims = inquiry.miters(least_pairs, budget)?;
    }
    let findings = inquiry.decide(claims, budget)?;
    if !inquiry.is_refuted_by(&findings) {
        return Ok(None);
    }
    let mut lines = String::new();
    let added = &inquiry.netlist.gates[translation.wires.gates.len()..];
    // Writing to a string cannot fail.
    for gate in added.iter().flatten() {
        _ = writeln!(lines, "wire {}", spelled(gate));
    }
    findings.proofs.iter().for_each(|proof| _ = write(&mut lines, proof));
    Ok(Some(lines + "done\n"))
}

fn claim(Difference { sum, width, words }: Difference, holds: Signal) -> Claim {
    let terms = sum.into_iter().map(|(wires, coefficient)| (wires.into(), coefficient)).collect();
    let words = words.iter().map(|word| word.iter().map(|bit| bit.0).collect()).collect();
    Claim::new(Polynomial { terms }, width, words, Subject::Equation(holds))
}

fn list(wires: &[Wire]) -> String {
    wires.iter().map(|wire| format!(" {wire}")).collect()
}

fn spelled(gate: &Gate) -> String {
    format!("{:02x}{}", gate.table, list(used(&gate.inputs)))
}

fn write(out: &mut String, proof: &Proof) -> std::fmt::Result {
    let bit = |signal: Signal| format!("{}{}", if signal.negated { "-" } else { "" }, signal.wire);
    for adder in &proof.adders {
        writeln!(out, "free{}", list(&adder.free))?;
        for (wire, definition) in &adder.definitions {
            writeln!(out, "equal {wire} {}", spelled(definition))?;
        }
    }
    for (claim, steps) in &proof.claims {
        match &claim.subject {
            Subject::Equation(holds) => writeln!(out, "equation {} {}", bit(*holds), claim.width)?,
            Subject::Comparison(pairs) => {
                write!(out, "compare")?;
                for pair in pairs {
                    let [x, y] = pair.sides.map(bit);
                    write!(out, " {} {x} {y}", pair.agree.wire)?;
                }
                writeln!(out)?;
            }
        }
        for &step in steps {
            match step {
                Step::Flip(wire) => writeln!(out, "flip {wire}")?,
                Step::Use(wire) => writeln!(out, "use {wire}")?,
                Step::Cut(wire, cut) => writeln!(out, "cut {wire}{}", list(used(&cut)))?,
            }
        }
        writeln!(out, "zero")?;
    }
    Ok(())
}
