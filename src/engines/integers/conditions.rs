//! Comparisons as atoms, and connectives as gates.

use super::clauses::Lit;
use super::polynomial::Poly;
use super::translation::Translation;
use crate::algebra::interval::Interval;
use crate::term::{Op, Term};

impl Translation<'_> {
    /// The literal of a comparison or a connective whose operands are translated.
    pub(super) fn condition(&mut self, term: Term) -> Lit {
        let graph = self.survey.graph;
        let (op, [a, b, c]) = (graph[term].op, graph[term].args);
        let (variables, mut sides) = (self.unknowns.facts.atoms.len(), Vec::new());
        let lit = match op {
            Op::Not => !self.truth(a),
            Op::And | Op::Or => {
                let [x, y] = [a, b].map(|operand| self.truth(operand).being(op == Op::And));
                self.both(x, y).being(op == Op::And)
            }
            Op::Xor | Op::Eq if graph.width(a) == 1 => {
                let [x, y] = [a, b].map(|operand| self.truth(operand));
                self.either(x, y, !y).being(op == Op::Eq)
            }
            Op::Ite => {
                let condition = self.truth(a);
                match self.unknowns.facts.clauses.value(condition) {
                    Some(holds) => self.truth(if holds { b } else { c }),
                    None => {
                        let [x, y] = [b, c].map(|branch| self.truth(branch));
                        self.either(condition, x, y)
                    }
                }
            }
            Op::Eq => {
                let difference = self.difference(a, b);
                let [x, y] = [&difference, &-&difference].map(|p| self.unknowns.facts.literal(p));
                self.differences.insert(term, difference.clone());
                sides.push(difference);
                self.both(x, y)
            }
            _ => {
                let value = if op == Op::Slt { Self::signed } else { Self::unsigned };
                sides = vec![value(self, a), value(self, b)];
                let gap = self.unknowns.facts.add(&sides[0], &-&sides[1]);
                !self.unknowns.facts.literal(&gap)
            }
        };
        let (facts, number) = (&mut self.unknowns.facts, self.survey.number(term));
        let sides: Vec<&Poly> = sides.iter().collect();
        match lit.variable() >= variables && facts.atoms[lit.variable()].is_none() {
            true => facts.log(format_args!("truth {number} {lit}"), &sides),
            false => facts.log(format_args!("truth {number}"), &sides),
        }
        lit
    }

    /// A polynomial that is zero exactly if the words are equal.
    fn difference(&mut self, a: Term, b: Term) -> Poly {
        let (x, y, modulus) = (self.residue(a), self.residue(b), self.modulus(a));
        let facts = &mut self.unknowns.facts;
        let difference = facts.add(&x, &-&y);
        if facts.range(&difference).magnitude() < modulus {
            return difference;
        }
        // One cut does for both sides where they have much in common. Otherwise each side gets
        // its own, which other comparisons are likely to share.
        let is_value = |poly: &Poly| facts.range(poly).is_within(&Interval::below(&modulus));
        let length = |poly: &Poly| poly.split(&modulus).0.terms.len();
        if length(&difference) < length(&x).max(length(&y)) && !is_value(&x) && !is_value(&y) {
            return facts.modulo(&difference, &modulus);
        }
        let (x, y) = (self.unsigned(a), self.unsigned(b));
        self.unknowns.facts.add(&x, &-&y)
    }

    fn both(&mut self, x: Lit, y: Lit) -> Lit {
        let facts = &mut self.unknowns.facts;
        match (facts.clauses.value(x), facts.clauses.value(y)) {
            (Some(false), _) | (_, Some(false)) => Lit::FALSE,
            (Some(true), _) => y,
            (_, Some(true)) => x,
            (None, None) => {
                let gate = facts.gate();
                for clause in [&[!gate, x][..], &[!gate, y], &[gate, !x, !y]] {
                    facts.clauses.require(clause);
                }
                gate
            }
        }
    }

    fn either(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let facts = &mut self.unknowns.facts;
        match [condition, then, otherwise].map(|lit| facts.clauses.value(lit)) {
            [Some(holds), ..] => return if holds { then } else { otherwise },
            [_, Some(x), Some(y)] if x != y => return condition.being(x),
            _ => {}
        }
        let gate = facts.gate();
        for (chosen, branch) in [(condition, then), (!condition, otherwise)] {
            facts.clauses.require(&[!chosen, !gate, branch]);
            facts.clauses.require(&[!chosen, gate, !branch]);
        }
        gate
    }
}
