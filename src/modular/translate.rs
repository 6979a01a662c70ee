//! Terms to a formula over a prime field.
//!
//! Each term becomes a polynomial with the term's value, so a condition is 0 or 1. A gate, a
//! comparison or a choice gets a variable of its own, which its operands determine.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::formula::{Constraint, Formula, Kind, Polynomial, Status, Workspace, complement};
use crate::algebra::integer::Int;
use crate::algebra::{Ring, Var};
use crate::budget::Stop;
use crate::system::System;
use crate::term::{Arithmetic, Graph, Modulus, Op, Term, wrap};

/// The factors of a product are named if it would have more terms, before like ones are joined.
const MOST_PRODUCT_TERMS: usize = 1024;

/// The formula of some constraints. Other operators than those of residues exhaust it.
pub(super) fn formula(
    algebra: &mut Workspace,
    system: &System,
    modulus: &Modulus,
    constraints: &[Term],
) -> Result<Formula, Stop> {
    let graph = &system.graph;
    let (formula, polys) = (Formula::new(system.variables.len()), FxHashMap::default());
    let mut translator = Translator { algebra, graph, modulus, formula, polys };
    for (index, variable) in system.variables.iter().enumerate() {
        if variable.range.is_none() {
            translator.narrow(index, variable.sort.bits());
        }
    }
    let literals = literals(graph, constraints);
    let roots = literals.iter().flat_map(|&(term, _)| match graph[term].op {
        Op::Eq => graph[term].operands().to_vec(),
        _ => vec![term],
    });
    let mut uses = modulus.uses(graph, roots);
    for term in (0..graph.len()).map(Term::at) {
        if uses[term.index()] > 0 {
            let poly = translator.polynomial(term)?;
            translator.polys.insert(term, poly);
            for operand in modulus.operands(graph, term) {
                uses[operand.index()] -= 1;
                if uses[operand.index()] == 0 {
                    translator.polys.remove(&operand);
                }
            }
        }
    }
    literals.into_iter().try_for_each(|(term, holds)| translator.assert(term, holds))?;
    Ok(translator.formula)
}

/// Terms with the truth values that the constraints come to.
fn literals(graph: &Graph, constraints: &[Term]) -> Vec<(Term, bool)> {
    let mut open: Vec<(Term, bool)> = constraints.iter().rev().map(|&term| (term, true)).collect();
    let (mut seen, mut literals) = (FxHashSet::default(), Vec::new());
    while let Some((term, holds)) = open.pop() {
        let [a, b, _] = graph[term].args;
        match (graph[term].op, holds) {
            _ if !seen.insert((term, holds)) => {}
            (Op::Not, _) => open.push((a, !holds)),
            (Op::And, true) | (Op::Or, false) => open.extend([(b, holds), (a, holds)]),
            _ => literals.push((term, holds)),
        }
    }
    literals
}

struct Translator<'a> {
    algebra: &'a mut Workspace,
    graph: &'a Graph,
    modulus: &'a Modulus,
    formula: Formula,
    /// The polynomials of the terms that are still needed.
    polys: FxHashMap<Term, Polynomial>,
}

impl Translator<'_> {
    /// Bounds a variable that has fewer bits than a residue.
    fn narrow(&mut self, index: usize, bits: u32) {
        if bits == 1 {
            self.formula.status[index] = Status::Bit;
            return;
        }
        let end = self.algebra.constant(self.algebra.ring.reduce(Int::ONE << bits as usize));
        let polys = smallvec![self.algebra.variable(Var::word(index)), end, self.algebra.one()];
        self.formula.push(Constraint::new(self.algebra, Kind::Less, polys));
    }

    fn assert(&mut self, term: Term, holds: bool) -> Result<(), Stop> {
        let ([a, b, _], algebra) = (self.graph[term].args, &mut *self.algebra);
        let (kind, poly) = match (self.graph[term].op, holds) {
            (Op::Eq, true) => (Kind::Zero, algebra.sub(&self.polys[&a], &self.polys[&b])?),
            (Op::Eq, false) => (Kind::NonZero, algebra.sub(&self.polys[&a], &self.polys[&b])?),
            (_, true) => (Kind::Zero, complement(algebra, &self.polys[&term])?),
            (_, false) => (Kind::Zero, self.polys[&term].clone()),
        };
        self.formula.push(Constraint::new(algebra, kind, smallvec![poly]));
        Ok(())
    }

    fn polynomial(&mut self, term: Term) -> Result<Polynomial, Stop> {
        let (algebra, polys) = (&mut *self.algebra, &self.polys);
        match self.modulus.read(self.graph, term) {
            Some(Arithmetic::Variable(index)) => Ok(algebra.variable(Var::word(index))),
            Some(Arithmetic::Negation(a)) => Ok(polys[&a].scaled(&algebra.ring, &Int::NEG_ONE)),
            Some(Arithmetic::Sum(a, b)) => algebra.add(&polys[&a], &polys[&b]),
            Some(Arithmetic::Product(a, b)) => {
                let lengths = [a, b].map(|factor| polys[&factor].len());
                if lengths[0] * lengths[1] > MOST_PRODUCT_TERMS && !lengths.contains(&1) {
                    for factor in [a, b] {
                        let named = self.name(self.polys[&factor].clone(), Status::Element)?;
                        self.polys.insert(factor, named);
                    }
                }
                self.algebra.mul(&self.polys[&a], &self.polys[&b])
            }
            None => self.operator(term),
        }
    }

    /// The polynomial of a term that is no arithmetic.
    fn operator(&mut self, term: Term) -> Result<Polynomial, Stop> {
        let (graph, node) = (self.graph, self.graph[term]);
        let operands: Vec<Polynomial> =
            node.operands().iter().map(|operand| self.polys[operand].clone()).collect();
        let (algebra, is_bit) = (&mut *self.algebra, node.width() == 1);
        let status = if is_bit { Status::Bit } else { Status::Element };
        match (node.op, &operands[..]) {
            (Op::Var(index), _) if node.width() < self.modulus.width() => {
                Ok(algebra.variable(Var::word(index as usize)))
            }
            (Op::Concat, [high, low]) if high.is_zero() => Ok(low.clone()),
            (Op::Not, [a]) if is_bit => complement(algebra, a),
            (Op::And, [a, b]) if is_bit => self.gate([a, b], [1, 0, 0]),
            (Op::Or, [a, b]) if is_bit => self.gate([a, b], [-1, 1, 0]),
            (Op::Xor, [a, b]) if is_bit => self.gate([a, b], [-2, 1, 0]),
            (Op::Eq, [a, b]) if graph.width(node.args[0]) == 1 => self.gate([a, b], [2, -1, 1]),
            (Op::Eq, [a, b]) => {
                let difference = algebra.sub(a, b)?;
                Ok(self.function(Kind::IsZero, smallvec![difference], status))
            }
            (Op::Ult, _) => Ok(self.function(Kind::Less, operands.into(), status)),
            (Op::Ite, [test, a, b]) => {
                let difference = algebra.sub(a, b)?;
                let step = algebra.mul(test, &difference)?;
                let choice = algebra.add(&step, b)?;
                if algebra.degree(&choice) > 1 { self.name(choice, status) } else { Ok(choice) }
            }
            (Op::Lookup(table), _) => {
                let entries = graph.entries(table).iter().map(|entry| {
                    let entry = wrap(entry.clone(), node.width());
                    (entry < *self.modulus.value()).then(|| algebra.ring.element(&entry))
                });
                let entries = entries.collect::<Option<_>>().ok_or(Stop::Exhausted)?;
                algebra.spend(graph.entries(table).len())?;
                Ok(self.function(Kind::Lookup(entries), operands.into(), status))
            }
            _ => match graph.value(term).filter(|&value| value < self.modulus.value()) {
                Some(value) => Ok(algebra.constant(algebra.ring.element(value))),
                None => Err(Stop::Exhausted),
            },
        }
    }

    /// A bit for the sum of `a*b`, `a + b` and 1 with these weights.
    fn gate(&mut self, [a, b]: [&Polynomial; 2], weights: [i8; 3]) -> Result<Polynomial, Stop> {
        let algebra = &mut *self.algebra;
        let (parts, mut sum) =
            ([algebra.mul(a, b)?, algebra.add(a, b)?, algebra.one()], Polynomial::default());
        for (part, weight) in parts.iter().zip(weights) {
            sum = algebra.add_scaled(&sum, &algebra.ring.reduce(weight.into()), part)?;
        }
        self.name(sum, Status::Bit)
    }

    fn name(&mut self, poly: Polynomial, status: Status) -> Result<Polynomial, Stop> {
        let name = self.algebra.variable(self.formula.fresh(status));
        let equation = self.algebra.sub(&poly, &name)?;
        self.formula.push(Constraint::zero(self.algebra, equation));
        Ok(name)
    }

    fn function(
        &mut self,
        kind: Kind,
        mut polys: SmallVec<[Polynomial; 1]>,
        status: Status,
    ) -> Polynomial {
        let result = self.algebra.variable(self.formula.fresh(status));
        polys.push(result.clone());
        self.formula.push(Constraint::new(self.algebra, kind, polys));
        result
    }
}
