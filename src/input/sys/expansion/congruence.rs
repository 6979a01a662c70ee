//! `mod m` among words, for an m that does not divide 2^width.
//!
//! The sums, products and powers that are written in such a congruence do not wrap. Their terms
//! do, and cannot be told from those that a name stands for, so they are recorded as written.

use num_bigint::BigUint;

use super::operand::{Exact, Operand, Origin, Terms, too_large};
use super::operators::exponent;
use crate::error::Fault;
use crate::input::sys::integer::Integer;
use crate::input::sys::lexer::Binary;
use crate::term::{Modulus, Op, Sort, Term};

/// An operator as the text has it. Each operand may have an entry before this one.
#[derive(Clone, Debug)]
pub(super) enum Written {
    Numeral(Operand),
    Negation(Operand),
    Binary(Binary, Operand, Operand),
}

/// The arithmetic of one congruence.
struct Congruence<'a> {
    modulus: &'a Modulus,
    width: u32,
    is_signed: bool,
    /// The residues of the operands that no operator has taken yet.
    residues: Vec<Term>,
}

impl Terms {
    /// The operand, with a note of how it was written if the text has a congruence.
    pub fn record(&mut self, operand: Operand, written: Option<Written>) -> Operand {
        let position = written.map(|written| {
            self.written.push(written);
            self.written.len() as u32 - 1
        });
        Operand { written: position, ..operand }
    }

    /// The modulus of a congruence, unless that only compares low bits.
    pub fn general_modulus(&mut self, m: &Operand) -> Result<Option<Modulus>, Fault> {
        if self.sort == Sort::Rational {
            return Err(Fault::new(m.offset, "`mod` has no meaning under `field Q`"));
        }
        let width = self.word_width_for(m.offset, "`mod`")?;
        match &m.exact {
            Exact::Value(value) if !value.is_positive() => {
                Err(Fault::new(m.offset, "a modulus must be positive"))
            }
            Exact::Value(m) if m.magnitude().count_ones() == 1 && m.fits(width + 1) => Ok(None),
            Exact::Value(value) => {
                Modulus::new(value.magnitude()).map(Some).map_err(|why| Fault::new(m.offset, why))
            }
            Exact::No => Err(Fault::new(m.offset, "a modulus must be a whole constant")
                .hint("for the remainder by a word, write x % m")),
            Exact::Huge | Exact::Lost => Err(too_large(m.offset)),
        }
    }

    /// That two sides are congruent.
    pub fn congruent(
        &mut self,
        modulus: &Modulus,
        is_signed: bool,
        [a, b]: [&Operand; 2],
    ) -> Result<Term, Fault> {
        let width = self.sort.bits();
        let mut congruence = Congruence { modulus, width, is_signed, residues: Vec::new() };
        // Each operator comes twice: to queue its operands, and to combine them.
        let mut tasks = vec![(b.clone(), false), (a.clone(), false)];
        while let Some((operand, is_ready)) = tasks.pop() {
            let written = operand.written.map(|at| self.written[at as usize].clone());
            let residue = match written {
                None => self.residue_of_word(&congruence, &operand),
                Some(Written::Numeral(Operand { exact: Exact::Value(value), .. })) => {
                    modulus.constant(&mut self.graph, &value.magnitude())
                }
                Some(Written::Numeral(numeral)) => return Err(too_large(numeral.offset)),
                Some(written) if is_ready => self.combined(&mut congruence, &written)?,
                Some(
                    Written::Negation(a) | Written::Binary(Binary::Power | Binary::Caret, a, _),
                ) => {
                    tasks.extend([(operand, true), (a, false)]);
                    continue;
                }
                Some(Written::Binary(_, a, b)) => {
                    tasks.extend([(operand, true), (b, false), (a, false)]);
                    continue;
                }
            };
            congruence.residues.push(residue);
        }
        Ok(self.graph.make(Op::Eq, &congruence.residues))
    }

    fn combined(&mut self, congruence: &mut Congruence, written: &Written) -> Result<Term, Fault> {
        let modulus = congruence.modulus;
        let mut pop = || congruence.residues.pop().unwrap_or_default();
        let (last, graph) = (pop(), &mut self.graph);
        Ok(match written {
            Written::Binary(Binary::Plus, ..) => modulus.add(graph, pop(), last),
            Written::Binary(Binary::Times, ..) => modulus.multiply(graph, pop(), last),
            Written::Binary(Binary::Minus, ..) => {
                let negated = modulus.negate(graph, last);
                modulus.add(graph, pop(), negated)
            }
            Written::Binary(op, _, power) => {
                if matches!(power.exact, Exact::No) {
                    let message = "under this modulus, an exponent must be a whole constant";
                    return Err(Fault::new(power.offset, message)
                        .hint("for the power as a word, which wraps, name it with `let`"));
                }
                modulus.power(graph, last, exponent(power, *op, power.offset)?)
            }
            Written::Negation(_) | Written::Numeral(_) => modulus.negate(graph, last),
        })
    }

    fn residue_of_word(&mut self, congruence: &Congruence, operand: &Operand) -> Term {
        let Congruence { modulus, width, is_signed, .. } = *congruence;
        if let (Origin::Integer, Exact::Value(value)) = (operand.origin, &operand.exact) {
            let word: Integer = if is_signed { value.signed(width) } else { value.wrapped(width) };
            if word != *value {
                self.warn(operand.offset, |at| {
                    Fault::new(at, format!("this constant wraps modulo 2^{width}"))
                        .hint("in a congruence, only a number that is written out does not wrap")
                });
            }
        }
        let (word, graph) = (self.term(operand), &mut self.graph);
        let unsigned = modulus.reduce(graph, word);
        if !is_signed {
            return unsigned;
        }
        let span = modulus.constant(graph, &(BigUint::from(1u8) << width));
        let choice = [
            graph.extract(word, width - 1, 1),
            modulus.negate(graph, span),
            graph.constant(0u8, modulus.width()),
        ];
        let correction = graph.make(Op::Ite, &choice);
        modulus.add(graph, unsigned, correction)
    }
}
