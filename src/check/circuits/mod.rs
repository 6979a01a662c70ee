//! The rule `circuit`: equations that rewriting by gates shows to hold on every input.
//!
//! The gates are the input's own terms, so nothing is taken on trust. Invariant: each lemma and
//! each value holds whatever the free wires are. `docs/circuit-proofs.md` describes the lines.

pub(crate) mod difference;
pub(super) mod lemmas;
mod operators;
mod rewriting;
pub(crate) mod translation;
pub(crate) mod wires;

use rustc_hash::FxHashMap;

use self::difference::{Difference, Sum, add_scaled, bounds, number};
use self::lemmas::Diagrams;
use self::rewriting::Rewriting;
use self::translation::{Gates, Translation};
use self::wires::{Bit, COLUMNS, Gate};
use super::Checked;
use super::lines::Lines;
use crate::control::Control;
use crate::system::System;

/// Beside its coefficient, a term of a polynomial takes the memory of so many gates.
const GATES_PER_TERM: usize = 8;

/// Checks the lines up to `done`, which show that the input has no solution.
pub(super) fn refute(system: &System, lines: &mut Lines) -> Checked<()> {
    let control = lines.control;
    let mut checker = Checker {
        translation: Translation::of(system, Gates::Plain, control)?,
        control,
        diagrams: Diagrams::new(&[])?,
        lemmas: FxHashMap::default(),
        goal: None,
        values: FxHashMap::default(),
    };
    loop {
        let words: Vec<&str> = lines.next()?.split_ascii_whitespace().collect();
        if words == ["done"] {
            break;
        }
        checker.apply(&words)?;
    }
    let Translation { wires, asserted, .. } = &checker.translation;
    match wires.falsify(&checker.values, asserted) {
        true => Ok(()),
        false => Err("what was proved of the circuit makes no constraint false"),
    }
}

fn check_size(terms: usize, width: u32, control: &Control) -> Checked<()> {
    let size = terms.saturating_mul(GATES_PER_TERM + width as usize / 256);
    if size > control.gate_limit(false) || control.is_interrupted() {
        return Err("a polynomial is past the limit of memory or time");
    }
    Ok(())
}

/// A polynomial, and the values that some wires have if it is zero.
struct Goal {
    polynomial: Rewriting,
    values: Vec<(u32, bool)>,
}

struct Checker<'a> {
    translation: Translation<'a>,
    control: &'a Control,
    diagrams: Diagrams,
    /// Gates that wires have been shown to equal.
    lemmas: FxHashMap<u32, Gate>,
    goal: Option<Goal>,
    /// Wires that have been shown to be constant.
    values: FxHashMap<u32, bool>,
}

impl Checker<'_> {
    fn apply(&mut self, words: &[&str]) -> Checked<()> {
        let control = self.control;
        match words {
            ["wire", table, inputs @ ..] => {
                let gate = self.gate(table, inputs)?;
                self.translation.wires.push(Some(gate));
            }
            ["free", wires @ ..] => self.diagrams = Diagrams::new(&self.wires(wires)?)?,
            ["equal", wire, table, inputs @ ..] => {
                let (wire, gate) = (self.wire(wire)?, self.gate(table, inputs)?);
                self.diagrams.confirm(&self.translation.wires, wire, gate, control)?;
                self.lemmas.insert(wire, gate);
            }
            ["equation", holds, width] => self.goal = Some(self.equation(holds, width)?),
            ["compare", triples @ ..] => self.goal = Some(self.comparison(triples)?),
            ["use", wire] => {
                let wire = self.wire(wire)?;
                let gate = *self.lemmas.get(&wire).ok_or("this wire has no lemma")?;
                self.polynomial()?.replace(wire, gate, control)?;
            }
            ["cut", wire, inputs @ ..] => {
                let (wire, inputs) = (self.wire(wire)?, self.inputs(inputs)?);
                let cut: Vec<(u32, u8)> = inputs.into_iter().zip(COLUMNS).collect();
                let table = self.translation.wires.table(wire, &cut)?;
                self.polynomial()?.replace(wire, Gate { table, inputs }, control)?;
            }
            ["flip", wire] => {
                let wire = self.wire(wire)?;
                self.polynomial()?.flip(wire, control)?;
            }
            ["zero"] => {
                let goal = self.goal.take().filter(|goal| goal.polynomial.is_zero());
                self.values.extend(goal.ok_or("the polynomial is not zero")?.values);
            }
            _ => return Err("this is no line of a proof about a circuit"),
        }
        Ok(())
    }

    fn polynomial(&mut self) -> Checked<&mut Rewriting> {
        Ok(&mut self.goal.as_mut().ok_or("there is no polynomial to rewrite")?.polynomial)
    }

    /// A smaller modulus will do if the difference cannot reach it.
    fn equation(&self, holds: &str, modulus: &str) -> Checked<Goal> {
        let holds = self.bit(holds)?;
        let equation = self.translation.equations.iter().find(|equation| equation.1 == holds);
        let equation = equation.ok_or("this is not the bit of an equation between words")?.0;
        let Difference { sum, width, .. } = self.translation.difference(equation, self.control)?;
        let is_in_range = |bits: u32| bounds(&sum).iter().all(|bound| bound.bits() <= bits.into());
        let is_enough = |&bits: &u32| bits == width || (bits < width && is_in_range(bits));
        let modulus = modulus.parse().ok().filter(is_enough);
        let modulus = modulus.ok_or("this modulus does not decide the equation")?;
        Ok(Goal { polynomial: self.rewriting(sum, modulus), values: vec![(holds.0, !holds.1)] })
    }

    /// Each triple is a wire, and two bits whose equality fixes it.
    fn comparison(&self, words: &[&str]) -> Checked<Goal> {
        let (triples, []) = words.as_chunks::<3>() else { return Err("a pair is incomplete") };
        check_size(triples.len(), triples.len() as u32, self.control)?;
        let (mut left, mut right, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for [wire, x, y] in triples {
            let (wire, x, y) = (self.wire(wire)?, self.bit(x)?, self.bit(y)?);
            let flipped = |table: u8, flip: bool| if flip { !table } else { table };
            let common = if y.0 == 0 { flipped(0, y.1) } else { COLUMNS[0] };
            if x.0 == 0 {
                return Err("only the second bit of a pair may be constant");
            }
            let cut = [x, y].map(|(wire, negated)| (wire, flipped(common, negated)));
            match self.translation.wires.table(wire, &cut)? {
                table @ (0 | u8::MAX) => values.push((wire, table != 0)),
                _ => return Err("the equality of a pair does not fix its wire"),
            }
            left.push(x);
            right.push(y);
        }
        let difference = add_scaled(number(&left), -1, &number(&right));
        Ok(Goal { polynomial: self.rewriting(difference, triples.len() as u32), values })
    }

    fn rewriting(&self, sum: Sum, width: u32) -> Rewriting {
        Rewriting::new(sum, width, self.translation.wires.gates.len())
    }

    fn wire(&self, word: &str) -> Checked<u32> {
        let exists = |&wire: &u32| (wire as usize) < self.translation.wires.gates.len();
        word.parse().ok().filter(exists).ok_or("there is no such wire")
    }

    fn bit(&self, word: &str) -> Checked<Bit> {
        Ok((self.wire(word.strip_prefix('-').unwrap_or(word))?, word.starts_with('-')))
    }

    fn wires(&self, words: &[&str]) -> Checked<Vec<u32>> {
        words.iter().map(|word| self.wire(word)).collect()
    }

    fn inputs(&self, words: &[&str]) -> Checked<[u32; 3]> {
        let mut wires = self.wires(words)?;
        wires.resize(wires.len().max(3), 0);
        wires.try_into().map_err(|_| "a gate has at most three inputs")
    }

    fn gate(&self, table: &str, inputs: &[&str]) -> Checked<Gate> {
        let table = u8::from_str_radix(table, 16).map_err(|_| "the truth table is malformed")?;
        Ok(Gate { table, inputs: self.inputs(inputs)? })
    }
}
