//! The meaning of the input's terms in integers.
//!
//! Invariant: a term's residue is congruent to its value modulo 2^width, and its literal is its
//! truth. Both are computed here from those of the operands. Where an operator needs a value or a
//! quotient, the step suggests a polynomial, and the ranges must show that it is one.

use std::collections::HashMap;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::polynomial::{Interval, Poly, Unknown, two_to};
use super::unknowns::{Definition, Unknowns, capped};
use crate::check::Checked;
use crate::check::drat::Lit;
use crate::term::{Graph, Op, Term};

const UNTRANSLATED: &str = "a term has not been translated";
const WRONG_OPERATOR: &str = "this step does not fit the term's operator";

pub(super) struct Terms<'a> {
    pub graph: &'a Graph,
    pub unknowns: Unknowns<'a>,
    pub residues: HashMap<Term, Poly>,
    pub literals: HashMap<Term, Lit>,
}

impl Terms<'_> {
    fn residue(&self, term: Term) -> Checked<Poly> {
        self.unknowns.known.rewritten(self.residues.get(&term).ok_or(UNTRANSLATED)?)
    }

    pub fn literal(&self, term: Term) -> Checked<Lit> {
        self.literals.get(&term).copied().ok_or(UNTRANSLATED)
    }

    fn set(&mut self, term: Term, residue: &Poly) -> Checked<()> {
        self.residues.insert(term, residue.wrapped(self.graph.width(term)));
        Ok(())
    }

    fn require_congruent(&self, a: &Poly, b: &Poly, width: u32) -> Checked<()> {
        let is_congruent = self.unknowns.known.rewritten(&(a - b))?.wrapped(width).is_zero();
        is_congruent.then_some(()).ok_or("a polynomial is not congruent to its term")
    }

    fn require_residue(&self, term: Term, poly: &Poly) -> Checked<()> {
        self.require_congruent(&self.residue(term)?, poly, self.graph.width(term))
    }

    /// Requires that a polynomial is a term's value, unsigned or in two's complement.
    fn require_value(&mut self, term: Term, poly: &Poly, is_signed: bool) -> Checked<()> {
        self.require_residue(term, poly)?;
        let modulus = two_to(self.graph.width(term));
        let shifted = poly.plus(if is_signed { &modulus / 2 } else { BigInt::zero() });
        self.unknowns.known.require_within(&shifted, &Interval::below(&modulus))
    }

    /// A variable is the sum of its slices, lowest first.
    pub fn input(&mut self, term: Term, slices: &[(Unknown, u32)]) -> Checked<()> {
        let total: u64 = slices.iter().map(|slice| u64::from(slice.1)).sum();
        if !matches!(self.graph[term].op, Op::Var(_)) || total != u64::from(self.graph.width(term))
        {
            return Err("these are not the slices of a variable");
        }
        let (mut sum, mut low) = (Poly::default(), 0);
        for &(unknown, width) in slices {
            self.unknowns.known.define(unknown, Interval::below(&two_to(width)))?;
            sum.add_term(vec![unknown], two_to(low));
            low += width;
        }
        self.set(term, &sum)
    }

    /// Replaces a residue by a polynomial that is known to equal it.
    pub fn equal(&mut self, term: Term, old: &Poly, new: &Poly) -> Checked<()> {
        self.require_residue(term, old)?;
        self.unknowns.known.require_within(&(old - new), &Interval::point(0))?;
        self.set(term, new)
    }

    /// Narrows the value of a term to what a split says of it.
    pub fn case(&mut self, term: Term, value: &Poly, least: u32, or_more: bool) -> Checked<()> {
        self.require_value(term, value, false)?;
        let most = if or_more { two_to(self.graph.width(term)) } else { least.into() };
        self.unknowns.known.narrow(value, &Interval(least.into(), most))
    }

    /// The value of a term that has a literal.
    pub fn number(&mut self, term: Term, value: &Poly) -> Checked<()> {
        let (lit, known) = (self.literal(term)?, &mut self.unknowns.known);
        known.require_within(value, &Interval::below(&2.into()))?;
        let is_one = known.literal(&value.plus(-1))?;
        known.require_equivalent(lit, is_one)?;
        self.set(term, value)
    }

    /// The literal of a term that has a value of one bit.
    pub fn bit(&mut self, term: Term, value: &Poly) -> Checked<()> {
        if self.graph.width(term) != 1 {
            return Err(WRONG_OPERATOR);
        }
        self.require_value(term, value, false)?;
        self.literals.insert(term, self.unknowns.known.literal(&value.plus(-1))?);
        Ok(())
    }

    pub fn word(&mut self, term: Term, hints: &[Poly]) -> Checked<()> {
        let node = self.graph[term];
        let ([a, b, c], width) = (node.args, node.width());
        let residue = match (node.op, hints) {
            (Op::Const(_), []) => {
                Poly::constant(self.graph.value(term).ok_or(WRONG_OPERATOR)?.clone())
            }
            (Op::Add, []) => &self.residue(a)? + &self.residue(b)?,
            (Op::Neg, []) => -&self.residue(a)?,
            (Op::Not, []) => (-&self.residue(a)?).plus(-1),
            (Op::Mul, []) => self.residue(a)?.times(&self.residue(b)?)?,
            (Op::Pow(exponent), _) => self.raised(a, exponent, hints)?,
            (Op::Concat, [low]) => {
                self.require_value(b, low, false)?;
                &self.residue(a)?.scaled(&two_to(self.graph.width(b))) + low
            }
            (Op::Extract(0), []) => self.residue(a)?,
            (Op::Extract(low), [whole, high]) => {
                self.require_residue(a, whole)?;
                self.unknowns.require_floor(whole, &two_to(low), high)?;
                high.clone()
            }
            (Op::SignExtend, [value]) => {
                self.require_value(a, value, true).map(|()| value.clone())?
            }
            (Op::Udiv | Op::Urem, [x, y, quotient]) => {
                self.require_value(a, x, false)?;
                self.require_value(b, y, false)?;
                self.unknowns.require_quotient([x, y, quotient], &(two_to(width) - 1))?;
                if node.op == Op::Udiv { quotient.clone() } else { x - &y.times(quotient)? }
            }
            (Op::Shl, [count, scale]) => {
                self.require_scale(b, count, scale)?;
                self.residue(a)?.times(scale)?
            }
            (Op::Lshr | Op::Ashr, [count, scale, x, quotient]) => {
                self.require_scale(b, count, scale)?;
                self.require_value(a, x, node.op == Op::Ashr)?;
                self.unknowns.require_quotient([x, scale, quotient], &BigInt::zero())?;
                quotient.clone()
            }
            (Op::And | Op::Or | Op::Xor, [x, y, both]) => {
                self.require_value(a, x, false)?;
                self.require_value(b, y, false)?;
                self.require_conjunction(x, y, both)?;
                bitwise(node.op, x, y, both)?
            }
            (Op::Ite, []) => self.residue(if self.known_condition(a)? { b } else { c })?,
            (Op::Ite, [holds]) => {
                self.require_value(a, holds, false)?;
                let otherwise = self.residue(c)?;
                &(&self.residue(b)? - &otherwise).times(holds)? + &otherwise
            }
            _ => return Err(WRONG_OPERATOR),
        };
        self.set(term, &residue)
    }

    fn known_condition(&self, condition: Term) -> Checked<bool> {
        self.unknowns.known.value(self.literal(condition)?).ok_or("the condition is not known")
    }

    /// Squares and multiplies. For each product, the hints give a congruent polynomial and one
    /// that is known to equal that.
    fn raised(&mut self, base: Term, exponent: u64, hints: &[Poly]) -> Checked<Poly> {
        let (mut power, mut hints) = (Poly::constant(1), hints.chunks(2));
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            let base_poly = self.residue(base)?;
            let factors = [Some(power.clone()), (exponent >> bit & 1 == 1).then_some(base_poly)];
            for factor in factors.into_iter().flatten() {
                let Some([product, next]) = hints.next() else { return Err(WRONG_OPERATOR) };
                self.require_congruent(&power.times(&factor)?, product, self.graph.width(base))?;
                self.unknowns.known.require_within(&(product - next), &Interval::point(0))?;
                power = next.clone();
            }
        }
        Ok(power)
    }

    /// Requires that `scale` is 2^count, or else that both are so large that no bit stays.
    fn require_scale(&mut self, term: Term, count: &Poly, scale: &Poly) -> Checked<()> {
        const WRONG: &str = "this is not the power of the count";
        self.require_value(term, count, false)?;
        let (width, mut rest) = (self.graph.width(term), count.clone());
        let (powers, factor) = scale.0.iter().next().filter(|_| scale.0.len() == 1).ok_or(WRONG)?;
        for &unknown in powers {
            match self.unknowns.definitions.get(&Poly::unknown(unknown)) {
                Some(Definition::Power { count, cap }) if *cap >= width => rest = &rest - count,
                _ => return Err(WRONG),
            }
        }
        let rest = rest.as_constant().filter(|rest| !rest.is_negative()).ok_or(WRONG)?;
        (capped(&rest, width) == *factor).then_some(()).ok_or(WRONG)
    }

    /// Requires that `both` is defined as `x & y`, or is zero since one lies above the other.
    fn require_conjunction(&mut self, x: &Poly, y: &Poly, both: &Poly) -> Checked<()> {
        for (x, y) in [(x, y), (y, x)] {
            let length = self.unknowns.known.range(y)?.1.bits() as u32;
            let is_defined =
                self.unknowns.conjunctions.iter().any(|c| c.parts.each_ref() == [x, y, both]);
            if is_defined || both.is_zero() && x.wrapped(length).is_zero() {
                return Ok(());
            }
        }
        Err("this is not the conjunction")
    }

    /// A bitwise operator on a word and a constant. The hints are those two, and the word's
    /// quotient at each position where the constant's bits change.
    pub fn mask(&mut self, term: Term, hints: &[Poly]) -> Checked<()> {
        let node = self.graph[term];
        let (&[a, b], [word, mask, quotients @ ..]) = (node.operands(), hints) else {
            return Err(WRONG_OPERATOR);
        };
        let are = |a, b| self.require_residue(a, word).and_then(|()| self.require_residue(b, mask));
        are(a, b).or_else(|_| are(b, a))?;
        let bits = mask.as_constant().ok_or("the mask is not a constant")?;
        let mut both = if bits.bit(0) { word.clone() } else { Poly::default() };
        let mut quotients = quotients.iter();
        for at in (1..node.width()).filter(|&at| bits.bit(at.into()) != bits.bit(u64::from(at) - 1))
        {
            let quotient = quotients.next().ok_or(WRONG_OPERATOR)?;
            self.unknowns.require_floor(word, &two_to(at), quotient)?;
            let above = quotient.scaled(&two_to(at));
            both = if bits.bit(at.into()) { &both + &above } else { &both - &above };
        }
        self.set(term, &bitwise(node.op, word, mask, &both)?)
    }

    /// A choice between words is an unknown that is defined as one.
    pub fn select(&mut self, term: Term, choice: &Poly) -> Checked<()> {
        let (Op::Ite, [a, b, c], Some(Definition::Choice { condition, then, otherwise })) =
            (self.graph[term].op, self.graph[term].args, self.unknowns.definitions.get(choice))
        else {
            return Err(WRONG_OPERATOR);
        };
        self.require_residue(b, then)?;
        self.require_residue(c, otherwise)?;
        self.unknowns.known.require_equivalent(self.literal(a)?, *condition)?;
        self.set(term, choice)
    }

    /// The literal of a comparison or a connective.
    pub fn truth(&mut self, term: Term, hints: &[Poly]) -> Checked<Lit> {
        let node = self.graph[term];
        let [a, b, c] = node.args;
        // Only terms of one bit have literals, so a connective of wider ones fails below.
        let lit = match (node.op, hints) {
            (Op::Not, []) => self.literal(a)? ^ 1,
            (Op::And, []) => self.both(self.literal(a)?, self.literal(b)?)?,
            (Op::Or, []) => self.both(self.literal(a)? ^ 1, self.literal(b)? ^ 1)? ^ 1,
            (Op::Xor | Op::Eq, []) => {
                let (x, y) = (self.literal(a)?, self.literal(b)?);
                self.either(x, y, y ^ 1)? ^ usize::from(node.op == Op::Xor)
            }
            (Op::Ite, []) => match self.known_condition(a) {
                Ok(holds) => self.literal(if holds { b } else { c })?,
                Err(_) => self.either(self.literal(a)?, self.literal(b)?, self.literal(c)?)?,
            },
            (Op::Eq, [difference]) => {
                let width = self.graph.width(a);
                self.require_congruent(
                    &(&self.residue(a)? - &self.residue(b)?),
                    difference,
                    width,
                )?;
                let (known, most) = (&mut self.unknowns.known, two_to(width) - 1u8);
                known.require_within(difference, &Interval(-&most, most))?;
                let (x, y) = (known.literal(difference)?, known.literal(&-difference)?);
                self.both(x, y)?
            }
            (Op::Ult | Op::Slt, [x, y]) => {
                self.require_value(a, x, node.op == Op::Slt)?;
                self.require_value(b, y, node.op == Op::Slt)?;
                self.unknowns.known.literal(&(x - y))? ^ 1
            }
            _ => return Err(WRONG_OPERATOR),
        };
        self.literals.insert(term, lit);
        Ok(lit)
    }

    fn both(&mut self, x: Lit, y: Lit) -> Checked<Lit> {
        let known = &mut self.unknowns.known;
        match (known.value(x), known.value(y)) {
            (Some(true), _) | (_, Some(false)) => return Ok(y),
            (Some(false), _) | (_, Some(true)) => return Ok(x),
            (None, None) => {}
        }
        let gate = known.clauses.fresh();
        known.add(&[gate ^ 1, x])?;
        known.add(&[gate ^ 1, y])?;
        known.add(&[gate, x ^ 1, y ^ 1]).map(|()| gate)
    }

    fn either(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Checked<Lit> {
        let known = &mut self.unknowns.known;
        match [condition, then, otherwise].map(|lit| known.value(lit)) {
            [Some(holds), ..] => return Ok(if holds { then } else { otherwise }),
            [_, Some(x), Some(y)] if x != y => return Ok(condition ^ usize::from(y)),
            _ => {}
        }
        let gate = known.clauses.fresh();
        for (unchosen, branch) in [(condition ^ 1, then), (condition, otherwise)] {
            known.add(&[unchosen, gate ^ 1, branch])?;
            known.add(&[unchosen, gate, branch ^ 1])?;
        }
        Ok(gate)
    }
}

/// A bitwise operator, from its operands and their conjunction.
fn bitwise(op: Op, x: &Poly, y: &Poly, both: &Poly) -> Checked<Poly> {
    match op {
        Op::And => Ok(both.clone()),
        Op::Or => Ok(&(x + y) - both),
        Op::Xor => Ok(&(x + y) - &(both + both)),
        _ => Err(WRONG_OPERATOR),
    }
}
