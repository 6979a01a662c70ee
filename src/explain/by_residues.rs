//! Proofs about residues, for `docs/residue-proofs.md`.
//!
//! The prover keeps no facts of its own. It reads those of the checker, chooses a step, and has the
//! checker take it. `rewriting` has the steps that need no cases, `splitting` those that open some,
//! and `basis` what a Gröbner basis finds.

mod basis;
mod rewriting;
mod splitting;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::rc::Rc;

use super::request::{Attempt, Request, Text};
use crate::algebra::integer::{Int, from_word};
use crate::algebra::primes::factor;
use crate::algebra::union_find::UnionFind;
use crate::budget::{Budget, Stop};
use crate::check::residues::Proof;
use crate::check::residues::facts::{Fact, Kind};
use crate::check::residues::polynomial::{Poly, Ring, Unknown};
use crate::control::Control;
use crate::error::Result;
use crate::options::Strategy;
use crate::system::System;

/// It gets this multiple of the other provers' work, since they seldom prove anything about residues.
const HEAD_START: u64 = 8;
/// With that, about a minute.
pub(super) const MOST_WORK: u64 = 1 << 31;
/// A proof is kept in memory, so it may have at most this many bytes.
const LONGEST_PROOF: usize = 1 << 28;
/// The work of writing a step and reading it again, for each byte.
const WORK_PER_BYTE: u64 = 8;
/// Factoring the modulus gets this fraction of the work.
const FACTORING_DIVISOR: u64 = 4;

pub(super) fn prove(request: &Request, work: u64) -> Result<Attempt> {
    if request.options.strategy == Strategy::Blast {
        return Ok(Attempt::GaveUp);
    }
    let mut text = Text::of_step("residues", 3, "");
    let lines = refutation(request.system, work.saturating_mul(HEAD_START), request.control);
    let is_proved = lines.map(|lines| lines.map(|lines| text.lines += &lines).is_some());
    Attempt::of(is_proved, text)
}

/// The lines that refute a system. It is exhausted if more work may help.
fn refutation(system: &System, work: u64, control: &Control) -> Result<Option<String>, Stop> {
    let Some(modulus) = system.odd_modulus() else { return Ok(None) };
    let budget = &mut Budget::new(work / FACTORING_DIVISOR, control);
    let mut factors = factor(modulus.value(), &modulus.hints, budget)?;
    let mut may_need_work = factors.pop_if(|factor| !factor.is_prime).is_some();
    let primes: Vec<Int> = factors.iter().map(|factor| from_word(&factor.base)).collect();
    let ring = &mut Ring::new(modulus.value(), Budget::new(work, control));
    let start = Proof::new(system, ring).and_then(|proof| {
        let is_field = primes.contains(&ring.modulus);
        let focus = Focus { primes: primes.clone(), is_whole: true, ..Focus::default() };
        let mut prover = Prover { proof, ring, lines: String::new(), is_field, focus };
        while !prover.proof.facts.is_refuted && (prover.rewrite()? || prover.carry()?) {}
        Ok(prover)
    });
    let Ok(start) = start else {
        return if control.is_interrupted() {
            Err(Stop::Interrupted)
        } else {
            Err(Stop::Exhausted)
        };
    };
    let foci = start.foci();
    let (share, Prover { proof, ring, lines, is_field, .. }) = (work / foci.len() as u64, start);
    for focus in foci {
        ring.budget.renew(share);
        let focus = Focus { work: share, ..focus };
        let mut prover =
            Prover { proof: proof.clone(), ring, lines: lines.clone(), is_field, focus };
        match prover.search() {
            Ok(true) => return Ok(Some(prover.lines)),
            Ok(false) => may_need_work |= prover.focus.lacked_work,
            Err(_) if control.is_interrupted() => return Err(Stop::Interrupted),
            Err(_) => may_need_work = true,
        }
    }
    if may_need_work { Err(Stop::Exhausted) } else { Ok(None) }
}

/// A value, or why the checker could not take a step: it has run out of work, as a rule.
type Taken<T> = Result<T, &'static str>;

/// The part of the facts that a search tries to refute. Splits on any other would multiply the cases.
#[derive(Default)]
struct Focus {
    primes: Vec<Int>,
    /// Whether it has all primes of the modulus, and so more than equations.
    is_whole: bool,
    ignored: BTreeSet<Unknown>,
    /// The work of its search, and whether a part of that was too little for a basis.
    work: u64,
    lacked_work: bool,
}

struct Prover<'a> {
    proof: Proof<'a>,
    ring: &'a mut Ring,
    lines: String,
    is_field: bool,
    focus: Focus,
}

impl Prover<'_> {
    /// Refutes one case after another. It ends with `false` in a case for which it has no step.
    fn search(&mut self) -> Taken<bool> {
        while !self.proof.is_complete {
            if self.proof.facts.is_refuted {
                self.step("closed")?;
            } else if !(self.carry()? || self.split_bit()? || self.rewrite()? || self.split()?) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Has the checker take a step, and returns `true`.
    fn step(&mut self, line: &str) -> Taken<bool> {
        self.ring.spend(WORK_PER_BYTE * line.len() as u64)?;
        self.proof.step(self.ring, line)?;
        _ = writeln!(self.lines, "{line}");
        if self.lines.len() > LONGEST_PROOF { Err("the proof is too long") } else { Ok(true) }
    }

    /// Adds multiples of equations to the fact of some number.
    fn add(&mut self, number: usize, multiples: &[(usize, Poly)]) -> Taken<bool> {
        let multiples: Vec<String> =
            multiples.iter().map(|(from, cofactor)| format!("{from} {}", show(cofactor))).collect();
        self.step(&format!("add {number} : {}", multiples.join(" ; ")))
    }

    /// The number that the next new fact gets.
    fn next_number(&self) -> usize {
        self.proof.facts.all.len() + 1
    }

    /// The facts that have unknowns in focus, with their numbers.
    fn open(&mut self) -> Taken<Vec<(usize, Rc<Fact>)>> {
        let (mut open, mut work) = (Vec::new(), 0);
        for (fact, number) in self.proof.facts.all.iter().zip(1..) {
            work += 1 + 4 * fact.polys[0].0.len() as u64;
            if fact.unknowns().next().is_some_and(|first| !self.focus.ignored.contains(&first)) {
                open.push((number, fact.clone()));
            }
        }
        self.ring.spend(work).map(|()| open)
    }

    fn equations(&mut self) -> Taken<Vec<(usize, Rc<Fact>)>> {
        let mut open = self.open()?;
        open.retain(|(_, fact)| fact.kind == Kind::Zero);
        Ok(open)
    }

    fn bound(&self, unknown: Unknown) -> &Int {
        &self.proof.facts.bounds[unknown as usize]
    }

    fn is_bounded(&self, unknown: Unknown) -> bool {
        *self.bound(unknown) < self.ring.modulus
    }

    /// Each connected part under each prime, and then under all of them. There is at least one.
    fn foci(&self) -> Vec<Focus> {
        /// Further parts share a focus.
        const MOST_PARTS: usize = 16;
        let facts = &self.proof.facts.all;
        let mut classes = UnionFind::default();
        for fact in facts {
            for (a, b) in fact.unknowns().zip(fact.unknowns().skip(1)) {
                classes.join(a as usize, b as usize);
            }
        }
        let (mut numbers, mut part_of) = (BTreeMap::new(), BTreeMap::new());
        for unknown in facts.iter().flat_map(|fact| fact.unknowns()) {
            let next = numbers.len() % MOST_PARTS;
            part_of.insert(unknown, *numbers.entry(classes.root(unknown as usize)).or_insert(next));
        }
        let all = &self.focus.primes;
        let single = all.chunks(1).filter(|_| all.len() > 1).map(|prime| (prime, false));
        let mut foci = Vec::new();
        for (primes, is_whole) in single.chain([(&all[..], true)]) {
            for part in 0..numbers.len().clamp(1, MOST_PARTS) {
                let others = part_of.iter().filter(|entry| *entry.1 != part);
                let ignored = others.map(|entry| *entry.0).collect();
                foci.push(Focus { primes: primes.to_vec(), is_whole, ignored, ..Focus::default() });
            }
        }
        foci
    }
}

fn name(unknown: Unknown) -> String {
    format!("u{}", unknown + 1)
}

fn show(poly: &Poly) -> String {
    let mut text = String::new();
    for (monomial, coefficient) in poly.0.iter().rev() {
        _ = write!(text, "{}{coefficient}", if text.is_empty() { "" } else { " + " });
        for &(unknown, exponent) in monomial {
            _ = write!(text, "*{}", name(unknown));
            if exponent > 1 {
                _ = write!(text, "^{exponent}");
            }
        }
    }
    if text.is_empty() { "0".into() } else { text }
}
