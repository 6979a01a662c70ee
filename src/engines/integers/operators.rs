//! The polynomial of each operator on words.

use std::fmt::Write;

use super::polynomial::{Poly, content};
use super::survey::{MOST_CUTS, edges};
use super::translation::{Input, Translation};
use super::unknowns::clamp;
use crate::algebra::integer::{Int, bits, from_word, nearest, power_of_two, to_word};
use crate::algebra::interval::Interval;
use crate::term::{Op, Term};

/// A longer sum gets an unknown of its own, so that a chain of sums takes linear time.
const MOST_SUM_TERMS: usize = 300;
/// A factor gets one if the product would pass these sizes.
const MOST_PRODUCT_TERMS: usize = 300;
const HIGHEST_DEGREE: usize = 4;
/// The most 64-bit words in all the fields of a mask, which are made without a pause.
const MOST_MASKED_LIMBS: usize = 1 << 17;
/// A shift by a sum of at most this many unknowns is a shift by each.
const MOST_COUNTS: usize = 3;

impl Translation<'_> {
    /// A polynomial that is congruent to a term whose operands are translated.
    pub(super) fn operator(&mut self, term: Term) -> Poly {
        let (graph, modulus) = (self.survey.graph, self.modulus(term));
        let (node, [a, b, _]) = (graph[term], graph[term].args);
        // What the checker needs besides the operands' residues.
        let mut hints = Vec::new();
        let poly = match node.op {
            Op::Var(variable) => return self.input(term, variable as usize),
            Op::Ite => return self.choose(term),
            Op::Add => {
                let [x, y] = [a, b].map(|operand| self.summand(operand));
                self.unknowns.facts.add(&x, &y)
            }
            Op::Neg => -&self.residue(a),
            Op::Not => self.residue(a).opposite().plus(modulus.clone()),
            Op::Mul => {
                let [x, y] = self.factors(a, b);
                self.unknowns.multiply(&x, &y)
            }
            Op::Pow(exponent) => self.raise(a, exponent, &mut hints),
            Op::And | Op::Or | Op::Xor => match self.masked(term) {
                Some(poly) => return poly,
                None => self.bitwise(term, &mut hints),
            },
            Op::Shl | Op::Lshr | Op::Ashr => self.shift(term, &mut hints),
            Op::Udiv | Op::Urem => {
                self.shorten(b);
                let (x, y) = (self.unsigned(a), self.unsigned(b));
                let quotient = self.unknowns.quotient(&x, &y, &(&modulus - Int::ONE));
                let remainder = &x - &self.unknowns.facts.expand(&y, &quotient);
                hints = vec![x, y, quotient.clone()];
                if node.op == Op::Udiv { quotient } else { remainder }
            }
            Op::Concat => {
                hints.push(self.unsigned(b));
                let high = self.summand(a).times(&self.modulus(b));
                self.unknowns.facts.add(&high, &hints[0])
            }
            Op::Extract(0) => self.residue(a),
            Op::Extract(low) => {
                let whole = self.residue(a);
                let high = self.unknowns.facts.floor(&whole, &power_of_two(low));
                hints = vec![whole, high.clone()];
                high
            }
            Op::SignExtend => {
                hints.push(self.signed(a));
                hints[0].clone()
            }
            // Comparisons are conditions, and a lookup has ended the translation.
            Op::Const(_) | Op::Ratio(_) | Op::Eq | Op::Ult | Op::Slt | Op::Lookup(_) => {
                Poly::constant(graph.value(term).map(from_word).unwrap_or_default())
            }
        };
        self.log("term", term, &hints.iter().collect::<Vec<_>>());
        // Without this, a chain of constant factors would make ever longer coefficients.
        let longest = poly.terms.iter().map(|term| &term.1).chain([&poly.constant]).map(bits).max();
        if longest > Some(2 * bits(&modulus)) { poly.split(&modulus).0 } else { poly }
    }

    fn input(&mut self, term: Term, variable: usize) -> Poly {
        let (mut terms, mut low, mut step) = (Vec::new(), 0, String::new());
        for width in self.survey.slices(term) {
            let unknown = self.unknowns.facts.unknown(Interval::below(&power_of_two(width)));
            self.inputs.push(Input { variable, unknown, low });
            terms.push((unknown, power_of_two(low)));
            _ = write!(step, " u{unknown} {width}");
            low += width;
        }
        self.unknowns.facts.log(format_args!("input {}{step}", self.survey.number(term)), &[]);
        Poly::of(terms)
    }

    /// Gives a term an unknown of its own.
    fn rename(&mut self, term: Term) -> Poly {
        let value = self.unsigned(term);
        let name = self.unknowns.facts.name(&value);
        self.log("equal", term, &[&value, &name]);
        self.words.insert(term, name.clone());
        name
    }

    fn summand(&mut self, term: Term) -> Poly {
        let residue = self.residue(term);
        if residue.terms.len() > MOST_SUM_TERMS { self.rename(term) } else { residue }
    }

    /// Makes sure that a term can be multiplied by one more unknown.
    fn shorten(&mut self, term: Term) {
        let residue = self.summand(term);
        if self.unknowns.facts.degree(&residue) >= HIGHEST_DEGREE {
            self.rename(term);
        }
    }

    fn is_small_product(&self, x: &Poly, y: &Poly) -> bool {
        let facts = &self.unknowns.facts;
        x.terms.is_empty()
            || y.terms.is_empty()
            || x.terms.len() * y.terms.len() <= MOST_PRODUCT_TERMS
                && facts.degree(x) + facts.degree(y) <= HIGHEST_DEGREE
    }

    /// Polynomials for two terms whose product is small. Negative numbers count as such.
    fn factors(&mut self, a: Term, b: Term) -> [Poly; 2] {
        loop {
            let [x, y] = [a, b].map(|operand| self.residue(operand));
            if self.is_small_product(&x, &y) {
                let (facts, modulus) = (&self.unknowns.facts, self.modulus(a));
                return [x, y].map(|factor| {
                    let Interval { low, high } = facts.range(&factor);
                    // A constant half stays positive, and so does a whole unsigned word.
                    let middle = if low == high { low } else { low + Int::ONE };
                    let turns = nearest(&middle, &modulus).max(Int::ZERO);
                    factor.plus(-turns * &modulus)
                });
            }
            let size = |poly: &Poly| (self.unknowns.facts.degree(poly), poly.terms.len());
            self.rename(if size(&x) >= size(&y) { a } else { b });
        }
    }

    /// Squares and multiplies. The hints give each product, and the polynomial that replaces it.
    fn raise(&mut self, base: Term, exponent: u64, hints: &mut Vec<Poly>) -> Poly {
        let ([base_poly, _], modulus) = (self.factors(base, base), self.modulus(base));
        let mut power = Poly::constant(1);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            let factors =
                [Some(power.clone()), (exponent >> bit & 1 == 1).then(|| base_poly.clone())];
            for factor in factors.into_iter().flatten() {
                let mut product = self.unknowns.multiply(&power, &factor);
                power = product.clone();
                if product.terms.is_empty() {
                    product = product.split(&modulus).0;
                    power = product.clone();
                } else if !self.is_small_product(&product, &product) {
                    product = self.unknowns.facts.modulo(&product, &modulus);
                    power = self.unknowns.facts.name(&product);
                }
                hints.extend([product, power.clone()]);
            }
        }
        power
    }

    fn choose(&mut self, term: Term) -> Poly {
        let [condition, then, otherwise] = self.survey.graph[term].args;
        let lit = self.truth(condition);
        if let Some(holds) = self.unknowns.facts.clauses.value(lit) {
            let poly = self.residue(if holds { then } else { otherwise });
            self.log("term", term, &[]);
            return poly;
        }
        self.conditions.push(condition);
        let (x, y) = (self.unsigned(then), self.unsigned(otherwise));
        if let Some(step) = (&x - &y).as_constant() {
            let holds = self.unsigned(condition);
            self.log("term", term, &[&holds]);
            return self.unknowns.facts.add(&y, &holds.times(step));
        }
        let choice = Poly::column(self.unknowns.choice(lit, &x, &y));
        self.log("select", term, &[&choice]);
        choice
    }

    fn bitwise(&mut self, term: Term, hints: &mut Vec<Poly>) -> Poly {
        let node = self.survey.graph[term];
        let [a, b, _] = node.args;
        let (x, y) = (self.unsigned(a), self.unsigned(b));
        let facts = &mut self.unknowns.facts;
        let lies_above = |high: &Poly, low: &Poly| {
            let zeros = content(&high.terms, high.constant.clone()).trailing_zeros();
            zeros >= Some(bits(&facts.range(low).high))
        };
        let are_disjoint = lies_above(&x, &y) || lies_above(&y, &x);
        let both = if are_disjoint { Poly::default() } else { self.unknowns.conjunction(&x, &y) };
        let facts = &mut self.unknowns.facts;
        let [only_x, only_y] = [&x - &both, &y - &both];
        let poly = match node.op {
            Op::And => both.clone(),
            Op::Or => facts.add(&only_x, &y),
            _ => {
                facts.add(&(&only_x + &y), &-&both);
                facts.add(&only_x, &only_y)
            }
        };
        *hints = vec![x, y, both];
        poly
    }

    /// A bitwise operator on a word and a constant, as a sum of the word's fields.
    fn masked(&mut self, term: Term) -> Option<Poly> {
        let node = self.survey.graph[term];
        let (op, width, [a, b, _]) = (node.op, node.width(), node.args);
        let (x, y) = (self.residue(a), self.residue(b));
        let (word, mask) = if x.terms.is_empty() { (y, x) } else { (x, y) };
        let bits = to_word(mask.as_constant()?, width);
        let (edges, limbs) = (edges(&bits, width), word.terms.len() * width.div_ceil(64) as usize);
        if edges.len() > MOST_CUTS || edges.len() * limbs > MOST_MASKED_LIMBS {
            return None;
        }
        let (facts, mut is_set) = (&mut self.unknowns.facts, bits.bit(0));
        let mut hints = vec![word.clone(), mask];
        let (mut sum, mut below, mut start) = (Poly::default(), Poly::default(), Int::ONE);
        for &edge in edges.iter().chain([&width]) {
            let end = power_of_two(edge);
            let above = facts.floor(&word, &end);
            let low_bits = word.plus_times(&-&end, &above);
            let field = facts.add(&low_bits, &-&below);
            facts.helpful.push(field.clone());
            let ones = Poly::constant(&end - &start);
            let part = match (op, is_set) {
                (Op::And, false) => Poly::default(),
                (Op::Or, true) => ones,
                (Op::Xor, true) => &ones - &field,
                _ => field,
            };
            sum = facts.add(&sum, &part);
            hints.extend((edge < width).then_some(above));
            (below, start, is_set) = (low_bits, end, !is_set);
        }
        self.log("mask", term, &hints.iter().collect::<Vec<_>>());
        Some(sum)
    }

    fn shift(&mut self, term: Term, hints: &mut Vec<Poly>) -> Poly {
        let node = self.survey.graph[term];
        let [a, b, _] = node.args;
        let count = self.unsigned(b);
        let Interval { low, high } = self.unknowns.facts.range(&count);
        if low < high && low < Int::from(node.width()) {
            self.counts.push(b);
        }
        let is_count = |(column, coefficient): &(_, Int)| {
            coefficient.is_one() && self.unknowns.facts.column_range(*column).low >= Int::ZERO
        };
        let is_sum = count.terms.len() <= MOST_COUNTS
            && count.constant >= Int::ZERO
            && count.terms.iter().all(is_count);
        let (constant, parts) = match is_sum {
            true => {
                (clamp(&count.constant, node.width()), count.columns().map(Poly::column).collect())
            }
            false => (0, vec![count.clone()]),
        };
        let mut scale = Poly::constant(power_of_two(constant));
        for part in &parts {
            let power = self.unknowns.power(part, node.width());
            scale = self.unknowns.multiply(&scale, &power);
        }
        *hints = vec![count, scale.clone()];
        if node.op == Op::Shl {
            if !parts.is_empty() {
                self.shorten(a);
            }
            let word = self.residue(a);
            return self.unknowns.multiply(&word, &scale);
        }
        let word = if node.op == Op::Ashr { self.signed(a) } else { self.unsigned(a) };
        let quotient = self.unknowns.quotient(&word, &scale, &Int::ZERO);
        hints.extend([word, quotient.clone()]);
        quotient
    }
}
