//! Proofs about circuits. The engine works on the input's own terms, as the checker numbers
//! their wires, so the proof has no unchecked part.

use std::fmt::Write;

use super::proof::Text;
use super::request::{Attempt, Request};
use crate::budget::{Budget, Stop, attempt};
use crate::check::circuits::difference::Difference;
use crate::check::circuits::translation::Translation;
use crate::check::circuits::wires::Bit;
use crate::engines::circuits::claim::{Claim, Subject};
use crate::engines::circuits::inquiry::{Inquiry, Proof};
use crate::engines::circuits::netlist::{Gate, Netlist, Signal, Wire, used};
use crate::engines::circuits::polynomial::Polynomial;
use crate::engines::circuits::reduction::Step;
use crate::error::Result;
use crate::options::Strategy;
use crate::term::shape::{LEAST_PAIRS, Shape};

/// Rewriting ends by itself, so no round is its last.
pub(super) const MOST_WORK: u64 = u64::MAX;
/// A datapath is plainly this prover's own, so it gets so many times the work of the others.
const DATAPATH_SHARE: u64 = 64;
/// Translating a gate and simulating it.
const WORK_PER_GATE: u64 = 100;

pub(super) fn prove(request: &Request, work: u64) -> Result<Attempt> {
    let Request { system, options, control, .. } = request;
    let terms = system.terms();
    let work = match (options.strategy, Shape::of(&system.graph, &terms)) {
        (Strategy::Circuits, _) | (Strategy::Auto, Shape::Datapath) => {
            work.saturating_mul(DATAPATH_SHARE)
        }
        (Strategy::Auto, Shape::Gates | Shape::Words) => work,
        _ => return Ok(Attempt::GaveUp),
    };
    if crate::blast::estimate(&system.graph, &terms) > work / WORK_PER_GATE {
        return Ok(Attempt::OutOfWork);
    }
    let Ok(translation) = Translation::of(system, control) else {
        return control.check().map(|()| Attempt::GaveUp);
    };
    let least_pairs = if options.strategy == Strategy::Circuits { 0 } else { LEAST_PAIRS };
    let found = attempt(search(&translation, least_pairs, &mut Budget::new(work, control)))?;
    Ok(found.unwrap_or(Attempt::OutOfWork))
}

fn signal((wire, negated): Bit) -> Signal {
    Signal { wire, negated }
}

fn search(
    translation: &Translation,
    least_pairs: usize,
    budget: &mut Budget,
) -> Result<Attempt, Stop> {
    let gates = translation.wires.gates.iter();
    let gates = gates.map(|gate| gate.map(|gate| Gate { inputs: gate.inputs, table: gate.table }));
    let asserted = translation.asserted.iter().copied().map(signal).collect();
    let netlist = Netlist { gates: gates.collect() };
    let mut inquiry = Inquiry::new(netlist, translation.free.clone(), asserted, budget)?;
    let mut claims = Vec::new();
    for &(equation, holds) in &translation.equations {
        if holds.0 != 0
            && inquiry.seems_true(signal(holds))
            && let Ok(difference) = translation.difference(equation, &budget.control)
        {
            budget.spend(
                WORK_PER_GATE * difference.sum.len() as u64 + inquiry.netlist.len() as u64,
            )?;
            claims.push(claim(difference, signal(holds)));
        }
    }
    if claims.is_empty() {
        claims = inquiry.miters(least_pairs, budget)?;
    }
    let findings = inquiry.decide(claims, budget)?;
    if !inquiry.is_refuted_by(&findings) {
        return Ok(Attempt::GaveUp);
    }
    let mut text = Text::default();
    text.step("circuit");
    let added = &inquiry.netlist.gates[translation.wires.gates.len()..];
    // Writing to a string cannot fail.
    for gate in added.iter().flatten() {
        _ = writeln!(text.lines, "wire {}", spelled(gate));
    }
    findings.proofs.iter().for_each(|proof| _ = write(&mut text.lines, proof));
    text.lines += "done\n";
    Ok(Attempt::Proved(text))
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
