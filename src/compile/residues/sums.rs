//! Arithmetic on residues as sums of multiples, and such sums as terms again.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::algebra::affine::{Affine, nearest_residue};
use crate::budget::{Budget, Stop};
use crate::system::System;
use crate::term::{Arithmetic, Graph, Modulus, Op, Term, ones};

/// A sum with several users is computed once if it has more terms than this.
const MOST_COPIED_TERMS: usize = 4;
/// So is any sum of this many terms, so that adding one term after another stays cheap.
const MOST_TERMS: usize = 1024;
/// A sum of products with coefficients has three times the bits of an atom, and must fit a row.
pub(super) const WIDEST_ATOM: u32 = 640;
const WORK_PER_TERM: u64 = 10;

/// A word, or the product of two.
pub(super) type Atom = (Term, Option<Term>);
pub(super) type Sum = Affine<Atom>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    /// The operators on residues, each with a quotient of its own.
    Operators,
    /// The exact sum in a wide word, and its remainder.
    OneQuotient,
}

/// Rebuilds a system's terms in a copy of it.
pub(super) struct Rewriter<'a> {
    source: &'a System,
    pub system: System,
    modulus: &'a Modulus,
    spelling: Spelling,
    /// What is put for the residue variables at some positions.
    pub definitions: FxHashMap<usize, Sum>,
    /// For each term that is surely below the modulus, a sum that is congruent to it.
    pub sums: FxHashMap<Term, Sum>,
    images: FxHashMap<Term, Term>,
    /// The atoms that may reach the modulus. Only `Spelling::OneQuotient` has any.
    dividends: FxHashSet<Term>,
}

pub(super) fn atom(term: Term) -> Sum {
    Sum { terms: vec![((term, None), BigInt::one())], constant: BigInt::ZERO }
}

/// The congruent sum with the least coefficients.
pub(super) fn reduced(mut sum: Sum, modulus: &Modulus) -> Sum {
    let modulus = BigInt::from(modulus.value().clone());
    for number in sum.terms.iter_mut().map(|term| &mut term.1).chain([&mut sum.constant]) {
        if number.bits() + 1 >= modulus.bits() {
            *number = nearest_residue(number, &modulus);
        }
    }
    sum.terms.retain(|term| !term.1.is_zero());
    sum
}

/// The least representative that is not negative.
pub(super) fn natural(number: &BigInt, modulus: &Modulus) -> BigUint {
    number.mod_floor(&modulus.value().clone().into()).into_parts().1
}

impl<'a> Rewriter<'a> {
    pub fn new(source: &'a System, modulus: &'a Modulus, spelling: Spelling) -> Self {
        let (system, (definitions, sums, images, dividends)) = (source.clone(), Default::default());
        Rewriter { source, system, modulus, spelling, definitions, sums, images, dividends }
    }

    /// The system with its constraints and its objective rebuilt.
    pub fn finish(mut self, budget: &mut Budget) -> Result<System, Stop> {
        self.rewrite(budget).map(|()| self.system)
    }

    pub fn rewrite(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        let mut roots = self.system.stated_terms();
        roots.extend(self.system.objective.map(|objective| objective.term));
        self.read(&roots, budget)?;
        let images: Vec<Term> = roots.into_iter().map(|root| self.image(root)).collect();
        let System { constraints, objective, .. } = &mut self.system;
        let places = constraints.iter_mut().map(|constraint| &mut constraint.term);
        let places = places.chain(objective.as_mut().map(|objective| &mut objective.term));
        places.zip(images).for_each(|(place, image)| *place = image);
        Ok(())
    }

    /// Finds the sum or the image of each root. It is exhausted by terms that it cannot read.
    pub fn read(&mut self, roots: &[Term], budget: &mut Budget) -> Result<(), Stop> {
        let (graph, modulus) = (&self.source.graph, self.modulus);
        let mut uses = modulus.uses(graph, roots.iter().copied());
        for term in modulus.cone(graph, roots.iter().copied()) {
            match self.sum(term) {
                Some(sum) => {
                    let length = sum.terms.len();
                    budget.spend(WORK_PER_TERM * (1 + length as u64))?;
                    self.sums.insert(term, reduced(sum, modulus));
                    let most = if uses[term.index()] > 1 { MOST_COPIED_TERMS } else { MOST_TERMS };
                    if length > most {
                        let image = self.image(term);
                        self.sums.insert(term, atom(image));
                    }
                }
                // Only a script of words can spell such an operator on what is no residue.
                None if modulus.read(graph, term).is_some() => return Err(Stop::Exhausted),
                None => {
                    let image = self.other(term);
                    self.images.insert(term, image);
                }
            }
            for operand in modulus.operands(graph, term) {
                uses[operand.index()] -= 1;
                if uses[operand.index()] == 0 {
                    self.sums.remove(&operand);
                }
            }
        }
        Ok(())
    }

    /// The sum for a term that is surely a residue, unless it is opaque.
    fn sum(&mut self, term: Term) -> Option<Sum> {
        let (graph, modulus) = (&self.source.graph, self.modulus);
        let [high, low, _] = graph[term].args;
        Some(match modulus.read(graph, term) {
            Some(Arithmetic::Variable(position)) => match self.definitions.get(&position) {
                Some(definition) => definition.clone(),
                None if self.spelling == Spelling::OneQuotient
                    && self.source.variables.get(position)?.range == Some(high) =>
                {
                    atom(low)
                }
                None => atom(term),
            },
            Some(Arithmetic::Negation(a)) => Sum::default().plus(-1, self.sums.get(&a)?),
            Some(Arithmetic::Sum(a, b)) => self.sums.get(&a)?.plus(1, self.sums.get(&b)?),
            Some(Arithmetic::Product(a, b)) => {
                let (first, second) = (self.sums.get(&a)?.clone(), self.sums.get(&b)?.clone());
                if first.terms.is_empty() {
                    Sum::default().plus(first.constant, &second)
                } else if second.terms.is_empty() {
                    Sum::default().plus(second.constant, &first)
                } else {
                    let [(x, c), (y, d)] = [(a, first), (b, second)].map(|own| self.factor(own));
                    Sum { terms: vec![((x.min(y), Some(x.max(y))), c * d)], ..Sum::default() }
                }
            }
            None if graph.width(term) != modulus.width() => return None,
            None if graph[term].op == Op::Concat && graph.value(high)?.is_zero() => {
                atom(self.image(low))
            }
            None if let Some(dividend) = self.dividend(term) => {
                let word = self.image(dividend);
                self.dividends.insert(word);
                atom(word)
            }
            None if self.chooses_residue(term) => atom(self.other(term)),
            None => Sum::constant(graph.value(term).filter(|&c| c < modulus.value())?.clone()),
        })
    }

    /// The word whose remainder a term is, if it can stand for that in a sum.
    fn dividend(&self, term: Term) -> Option<Term> {
        let graph = &self.source.graph;
        let remainder = if graph[term].op == Op::Extract(0) { graph[term].args[0] } else { term };
        let [dividend, divisor, _] = graph[remainder].args;
        (self.spelling == Spelling::OneQuotient
            && graph[remainder].op == Op::Urem
            && graph.value(divisor) == Some(self.modulus.value())
            && graph.width(dividend) <= WIDEST_ATOM)
            .then_some(dividend)
    }

    /// Whether a sum is a constant, or one word that is below the modulus.
    fn is_word(&self, sum: &Sum) -> bool {
        match &sum.terms[..] {
            [] => true,
            [((word, None), c)] => {
                c.is_one() && sum.constant.is_zero() && !self.dividends.contains(word)
            }
            _ => false,
        }
    }

    /// Whether a term is a choice or a lookup among residues.
    fn chooses_residue(&self, term: Term) -> bool {
        let graph = &self.source.graph;
        match graph[term].op {
            Op::Ite => graph[term].args[1..].iter().all(|branch| self.sums.contains_key(branch)),
            Op::Lookup(table) => graph.entries(table).iter().all(|c| c < self.modulus.value()),
            _ => false,
        }
    }

    /// A word and its coefficient.
    fn factor(&mut self, (term, sum): (Term, Sum)) -> (Term, BigInt) {
        match &sum.terms[..] {
            [((word, None), c)] if sum.constant.is_zero() => (*word, c.clone()),
            _ => (self.image(term), BigInt::one()),
        }
    }

    /// The image of a term that has no sum.
    fn other(&mut self, term: Term) -> Term {
        let (node, modulus) = (self.source.graph[term], self.modulus);
        match (node.op, node.args) {
            (Op::Eq, [a, b, _])
                if self.spelling == Spelling::OneQuotient
                    && let (Some(a), Some(b)) = (self.sums.get(&a), self.sums.get(&b))
                    && !(self.is_word(a) && self.is_word(b)) =>
            {
                let (difference, graph) = (reduced(a.plus(-1, b), modulus), &mut self.system.graph);
                let exact = exact(graph, &difference, modulus);
                let rest = graph.divided_by_number(Op::Urem, exact, modulus.value());
                let zero = graph.constant(0u8, graph.width(rest));
                graph.make(Op::Eq, &[rest, zero])
            }
            _ => {
                let node = node.map(|operand| self.image(operand));
                self.system.graph.insert(node)
            }
        }
    }

    fn image(&mut self, term: Term) -> Term {
        if let Some(&image) = self.images.get(&term) {
            return image;
        }
        let image = self.residue(&self.sums[&term].clone());
        self.images.insert(term, image);
        image
    }

    /// The term for the residue of a sum.
    pub fn residue(&mut self, sum: &Sum) -> Term {
        let (is_word, graph, modulus) = (self.is_word(sum), &mut self.system.graph, self.modulus);
        if self.spelling == Spelling::OneQuotient && !is_word {
            let exact = exact(graph, sum, modulus);
            return modulus.reduce(graph, exact);
        }
        let mut total = None;
        for ((first, second), coefficient) in &sum.terms {
            let mut product = graph.zero_extend(*first, modulus.width());
            let factor = modulus.constant(graph, coefficient.magnitude());
            for factor in second.iter().chain([&factor]) {
                let factor = graph.zero_extend(*factor, modulus.width());
                product = modulus.multiply(graph, product, factor);
            }
            if coefficient.is_negative() {
                product = modulus.negate(graph, product);
            }
            total = Some(total.map_or(product, |total| modulus.add(graph, total, product)));
        }
        let constant = modulus.constant(graph, &natural(&sum.constant, modulus));
        match total {
            Some(total) if sum.constant.is_zero() => total,
            Some(total) => modulus.add(graph, total, constant),
            None => constant,
        }
    }
}

/// A word that is congruent to a sum. It is wide enough not to wrap, whatever bits the atoms have.
fn exact(graph: &mut Graph, sum: &Sum, modulus: &Modulus) -> Term {
    let (mut fall, mut rise) = (BigUint::ZERO, BigUint::ZERO);
    for ((first, second), coefficient) in &sum.terms {
        let most = second.iter().chain([first]).map(|&word| ones(graph.width(word)));
        *if coefficient.is_negative() { &mut fall } else { &mut rise } +=
            most.product::<BigUint>() * coefficient.magnitude();
    }
    let constant = natural(&sum.constant, modulus) + fall.next_multiple_of(modulus.value());
    let width = ((&constant + rise).bits() as u32).max(modulus.width()) + 1;
    let mut total = graph.constant(constant, width);
    for ((first, second), coefficient) in &sum.terms {
        let mut product = graph.zero_extend(*first, width);
        if let Some(second) = second {
            let second = graph.zero_extend(*second, width);
            product = graph.make(Op::Mul, &[product, second]);
        }
        let factor = graph.constant(coefficient.magnitude().clone(), width);
        let multiple = graph.make(Op::Mul, &[product, factor]);
        total = match coefficient.is_negative() {
            true => graph.sub(total, multiple),
            false => graph.make(Op::Add, &[total, multiple]),
        };
    }
    total
}
