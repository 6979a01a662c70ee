//! The instances of the axioms of arrays and functions, as constraints on words.

use num_bigint::BigUint;

use super::lowering::Lowering;
use super::reads::are_apart;
use crate::term::placeholders::Form;
use crate::term::smt_sort::{SmtSort, Sorts};
use crate::term::{Op, Term};

/// Arrays with no more indices are compared at each. That needs no unknown index, which every
/// other equation might then have to agree at.
const FEW_INDICES: usize = 64;

/// All terms in it are placeholders among the constraints.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Axiom {
    /// Two applications of a function, or two reads of an array, agree if their operands do.
    Congruence(Term, Term),
    /// A read that stopped at a write or a choice has the value that lies beyond.
    Read(Term),
    /// If this equation of arrays holds, they agree at the index.
    Agreement(Term, Index),
    /// If this equation of arrays fails, they differ somewhere.
    Difference(Term),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Index {
    Term(Term),
    Number(BigUint),
    /// An unknown index that belongs to this equation.
    Any(Term),
}

impl Lowering {
    pub fn lemma(&mut self, sorts: &Sorts, axiom: Axiom) -> Term {
        let (premise, conclusion) = match axiom {
            Axiom::Congruence(a, b) => {
                let pairs: Vec<(Term, Term)> =
                    self.operands(a).into_iter().zip(self.operands(b)).collect();
                let mut premise = self.rewriter.graph.constant(true, 1);
                if pairs.iter().any(|&(x, y)| are_apart(self.graph(), x, y)) {
                    return premise;
                }
                for (x, y) in pairs {
                    let same = self.equal(x, y);
                    premise = self.rewriter.make(Op::And, &[premise, same]);
                }
                (premise, self.equal(a, b))
            }
            Axiom::Read(read) => {
                let operands = self.operands(read);
                let [_, element] = self.sorts_within(sorts, read);
                let beyond = self.read(operands[0], operands[1], element);
                return self.equal(read, beyond);
            }
            Axiom::Agreement(equation, index) => {
                let [sort, _] = self.sorts_within(sorts, equation);
                let index = match index {
                    Index::Term(term) => term,
                    Index::Any(owner) => self.placeholder(Form::Witness, &[owner], sort),
                    Index::Number(number) => self.rewriter.graph.constant(number, sort.width()),
                };
                (equation, self.agree(sorts, equation, index))
            }
            Axiom::Difference(equation) => {
                let [sort, _] = self.sorts_within(sorts, equation);
                let Some(count) = sort.count_up_to(FEW_INDICES) else {
                    let witness = self.placeholder(Form::Witness, &[equation], sort);
                    let agree = self.agree(sorts, equation, witness);
                    return self.implies(agree, equation);
                };
                let mut everywhere = self.rewriter.graph.constant(true, 1);
                for index in 0..count {
                    let index = self.rewriter.graph.constant(index, sort.width());
                    let agree = self.agree(sorts, equation, index);
                    everywhere = self.rewriter.make(Op::And, &[everywhere, agree]);
                }
                (everywhere, equation)
            }
        };
        self.implies(premise, conclusion)
    }

    fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let fails = self.rewriter.not(premise);
        self.rewriter.make(Op::Or, &[fails, conclusion])
    }

    /// What the operands of an application or a read are given to: its function, or its array.
    /// Only terms with one head are ever congruent.
    pub fn head(&self, term: Term) -> Option<(Form, Option<Term>)> {
        match self.view(term)? {
            (form @ Form::Symbol(_), [_, ..]) => Some((form, None)),
            (Form::Select, &[array, _]) if self.is_unknown(array) => {
                Some((Form::Select, Some(array)))
            }
            _ => None,
        }
    }

    /// Whether the congruences of an application or a read have equations of arrays in them.
    pub fn compares_arrays(&self, term: Term) -> bool {
        let operands = match self.view(term) {
            Some((Form::Symbol(_), operands)) => operands,
            _ => &[],
        };
        operands.iter().chain([&term]).any(|&term| self.array_sort(term).is_some())
    }

    /// Whether nothing but constraints says what an array holds.
    pub(super) fn is_unknown(&self, array: Term) -> bool {
        !matches!(self.view(array), Some((Form::Store | Form::Choice | Form::Filled, _)))
    }

    /// The sorts of the indices and the elements of a placeholder's first operand.
    pub(super) fn sorts_within(&self, sorts: &Sorts, term: Term) -> [SmtSort; 2] {
        let array = self.view(term).and_then(|(_, operands)| self.array_sort(operands[0]));
        array.and_then(|sort| sorts.of_array(sort)).unwrap_or([SmtSort::Bool; 2])
    }

    fn operands(&self, placeholder: Term) -> Vec<Term> {
        self.theory.operands(self.graph(), placeholder).to_vec()
    }

    /// Whether the sides of an equation of arrays have the same element at an index.
    fn agree(&mut self, sorts: &Sorts, equation: Term, index: Term) -> Term {
        let (sides, [_, sort]) = (self.operands(equation), self.sorts_within(sorts, equation));
        let [a, b] = [0, 1].map(|side| self.read(sides[side], index, sort));
        self.equal(a, b)
    }
}
