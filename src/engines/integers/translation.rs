//! One case of a problem, translated to integers.
//!
//! A word has a polynomial that is congruent to it modulo 2^width. It is cut down to the word's
//! value only where an operator needs that. A truth value has a literal. Constraints are assumed
//! one at a time, and what follows from them simplifies the terms that come later.

use rustc_hash::FxHashMap;

use super::clauses::Lit;
use super::polynomial::{Column, Poly};
use super::survey::{Fixed, Split, Survey};
use super::unknowns::Unknowns;
use crate::algebra::integer::{Int, power_of_two};
use crate::algebra::interval::Interval;
use crate::budget::{Budget, Stop};
use crate::term::{Op, Term};

/// Past this many forms, a problem is no job for an exact simplex.
const MOST_FORMS: usize = 1 << 16;
/// The most work of one translation, which also bounds its memory.
const MOST_WORK: u64 = 1 << 27;
/// The work of visiting a term.
const VISIT_WORK: u64 = 60;

/// A slice of one of the problem's variables.
pub(super) struct Input {
    pub variable: usize,
    pub unknown: Column,
    pub low: u32,
}

/// Ranges that hold a number congruent to a term, and to each of its operands.
pub(super) struct Ranges {
    pub own: Option<Interval>,
    pub operands: [Option<Interval>; 3],
}

pub(super) struct Translation<'a> {
    pub survey: &'a Survey<'a>,
    pub unknowns: Unknowns,
    /// Ascending by unknown.
    pub inputs: Vec<Input>,
    /// The open conditions of choices between words, each as often as it chooses.
    pub conditions: Vec<Term>,
    /// The same for the counts of shifts.
    pub counts: Vec<Term>,
    /// If asked for: what was known of each term at the time of its translation.
    pub ranges: Option<FxHashMap<Term, Ranges>>,
    pub(super) words: FxHashMap<Term, Poly>,
    pub(super) truths: FxHashMap<Term, Lit>,
    /// The difference of the sides of each equation.
    pub(super) differences: FxHashMap<Term, Poly>,
}

impl<'a> Translation<'a> {
    pub fn new(survey: &'a Survey<'a>, wants_proof: bool) -> Self {
        let (inputs, conditions, counts, words, truths, differences) = Default::default();
        let unknowns = Unknowns::new(wants_proof);
        Translation {
            survey,
            unknowns,
            inputs,
            conditions,
            counts,
            ranges: None,
            words,
            truths,
            differences,
        }
    }

    pub fn is_refuted(&self) -> bool {
        self.unknowns.facts.clauses.is_refuted
    }

    /// Translates and assumes the constraints, and what a case fixes.
    pub fn assume(&mut self, case: &[Fixed], budget: &mut Budget) -> Result<(), Stop> {
        let assumptions = self.survey.assumptions(case);
        let wanted: FxHashMap<Term, bool> = assumptions.iter().copied().collect();
        let end = budget.spent() + MOST_WORK;
        for (root, holds) in assumptions {
            let mut pending = vec![root];
            while let Some(&term) = pending.last().filter(|_| !self.is_refuted()) {
                budget.spend(VISIT_WORK + self.unknowns.facts.take_work())?;
                if self.unknowns.facts.forms.len() > MOST_FORMS || budget.spent() > end {
                    return Err(Stop::Exhausted);
                }
                if self.is_translated(term) {
                    pending.pop();
                } else if let Op::Lookup(_) = self.survey.graph[term].op {
                    return Err(Stop::Exhausted);
                } else if let Some(operand) = self.missing_operand(term) {
                    pending.push(operand);
                } else {
                    self.translate(term);
                    if let Some(&holds) = wanted.get(&term) {
                        self.assume_term(term, holds);
                    } else if let Some(&(split, value)) =
                        case.iter().rfind(|fixed| fixed.0.term == term)
                    {
                        self.assume_value(split, value);
                    }
                }
            }
            if !self.is_refuted() && wanted[&root] != holds {
                self.assume_term(root, holds);
            }
        }
        Ok(())
    }

    fn is_translated(&self, term: Term) -> bool {
        self.words.contains_key(&term) || self.truths.contains_key(&term)
    }

    /// A choice whose condition is known needs only one of its branches.
    fn missing_operand(&mut self, term: Term) -> Option<Term> {
        let node = &self.survey.graph[term];
        let mut needed = node.operands();
        if node.op == Op::Ite && self.is_translated(needed[0]) {
            let condition = self.truth(needed[0]);
            match self.unknowns.facts.clauses.value(condition) {
                Some(true) => needed = &needed[1..2],
                Some(false) => needed = &needed[2..],
                None => {}
            }
        }
        needed.iter().copied().find(|&operand| !self.is_translated(operand))
    }

    fn translate(&mut self, term: Term) {
        let node = &self.survey.graph[term];
        let is_connective = matches!(node.op, Op::Not | Op::And | Op::Or | Op::Xor | Op::Ite);
        if matches!(node.op, Op::Eq | Op::Ult | Op::Slt) || is_connective && node.width() == 1 {
            let lit = self.condition(term);
            self.truths.insert(term, lit);
        } else {
            let poly = self.operator(term);
            self.words.insert(term, poly);
        }
        if let Some(mut ranges) = self.ranges.take() {
            let of = |at: usize| self.current_range(*node.operands().get(at)?);
            ranges.insert(
                term,
                Ranges { own: self.current_range(term), operands: [0, 1, 2].map(of) },
            );
            self.ranges = Some(ranges);
        }
    }

    /// A range that holds a number congruent to a term, by the constraints assumed so far.
    pub fn current_range(&self, term: Term) -> Option<Interval> {
        let facts = &self.unknowns.facts;
        match self.truths.get(&term) {
            Some(&lit) => facts.clauses.value(lit).map(|holds| Interval::point(holds.into())),
            None => self.words.get(&term).map(|poly| facts.range(poly)),
        }
    }

    fn assume_term(&mut self, term: Term, holds: bool) {
        let lit = self.truth(term).being(holds);
        let facts = &mut self.unknowns.facts;
        facts.log(format_args!("assume {} {}", self.survey.number(term), u8::from(holds)), &[]);
        facts.clauses.require(&[lit]);
        facts.settle();
        if let Some(zero) = self.differences.get(&term).filter(|_| holds) {
            let find = |column| self.inputs.binary_search_by_key(&column, |input| input.unknown);
            facts.eliminate(zero, |column| find(column).is_ok());
        }
    }

    fn assume_value(&mut self, Split { term, last }: Split, least: u32) {
        let (value, is_last) = (self.unsigned(term), least == last);
        let (low, gap) = (Int::from(least), value.plus(-i64::from(least)));
        let range = Interval { high: if is_last { self.modulus(term) } else { low.clone() }, low };
        self.log("case", term, &[&value]);
        let facts = &mut self.unknowns.facts;
        facts.narrow(&value, &range);
        facts.atom(&gap);
        facts.settle();
        if !is_last {
            let count = Poly::constant(least);
            self.log("equal", term, &[&value, &count]);
            self.words.insert(term, count);
        }
    }

    /// If the variables have at most this many values together: a split of one that has several.
    pub fn small_split(&self, most_points: u32) -> Option<Split> {
        let (mut points, mut split) = (1u32, None);
        for &term in &self.survey.variables {
            let Some(Interval { low, high }) = self.current_range(term) else { continue };
            if low < high {
                let modulus = self.modulus(term);
                let end = if low < Int::ZERO { modulus } else { modulus.min(high + Int::ONE) };
                let last = u32::try_from(end).ok()?;
                points = points.checked_mul(last).filter(|&points| points <= most_points)?;
                split = Some(Split {
                    term,
                    last: if self.survey.graph.width(term) == 1 { 1 } else { last },
                });
            }
        }
        split
    }

    /// Writes a step about a term.
    pub(super) fn log(&mut self, rule: &str, term: Term, polys: &[&Poly]) {
        if self.unknowns.facts.proof.is_some() {
            self.unknowns.facts.log(format_args!("{rule} {}", self.survey.number(term)), polys);
        }
    }

    /// The literal of a translated term of one bit.
    pub(super) fn truth(&mut self, term: Term) -> Lit {
        if let Some(&lit) = self.truths.get(&term) {
            return lit;
        }
        let value = self.unsigned(term);
        self.log("bit", term, &[&value]);
        let lit = self.unknowns.facts.literal(&value.plus(-1));
        self.truths.insert(term, lit);
        lit
    }

    /// A polynomial that is congruent to a translated term.
    pub(super) fn residue(&mut self, term: Term) -> Poly {
        if let Some(poly) = self.words.get(&term) {
            return self.unknowns.facts.refresh(poly);
        }
        let value = self.unknowns.indicator(self.truths[&term]);
        self.log("number", term, &[&value]);
        self.words.insert(term, value.clone());
        self.unknowns.facts.refresh(&value)
    }

    pub(super) fn modulus(&self, term: Term) -> Int {
        power_of_two(self.survey.graph.width(term))
    }

    pub(super) fn unsigned(&mut self, term: Term) -> Poly {
        let (residue, modulus) = (self.residue(term), self.modulus(term));
        let value = self.unknowns.facts.modulo(&residue, &modulus);
        self.prefer(term, &residue, value)
    }

    pub(super) fn signed(&mut self, term: Term) -> Poly {
        let (residue, modulus) = (self.residue(term), self.modulus(term));
        let (facts, half) = (&mut self.unknowns.facts, &modulus >> 1);
        let value = if facts.range(&residue).is_within(&Interval::below(&modulus)) {
            // This shares the unknown with a slice of the top bit.
            let sign = facts.floor(&residue, &half).times(&-&half);
            facts.add(&(&residue + &sign), &sign)
        } else {
            facts.modulo(&residue.plus(half.clone()), &modulus).plus(-half)
        };
        self.prefer(term, &residue, value)
    }

    /// Later operators start from whichever congruent polynomial is nearest to zero.
    fn prefer(&mut self, term: Term, residue: &Poly, value: Poly) -> Poly {
        let facts = &mut self.unknowns.facts;
        if value == *residue {
            return value;
        }
        let value = facts.refresh(&value);
        if facts.range(&value).magnitude() <= facts.range(residue).magnitude() {
            self.words.insert(term, value.clone());
        }
        value
    }
}
