//! Arguments: lists of lemmas that together refute a problem which no engine decides as a whole.
//!
//! Each file here proposes the arguments for one kind of problem, and may guess freely. Whoever
//! follows an argument proves each lemma: the engines for an answer, and the provers for a
//! certificate. `docs/arguments.md` has the kinds.

mod bit_sums;
mod bitwise;
mod divider;
mod evidence;
mod exact_division;
mod low_bits;
pub(crate) mod mixer;
mod monotone;
mod multiplier;
mod overflow;
mod square_root;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::features::Features;
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Graph, Op, Problem, Term, walk};

/// What is likely to prove a lemma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// The lemma is small.
    Any,
    /// Its terms simplify a lot, however large their circuit is.
    Normalising,
    /// Backward rewriting of gates.
    Rewriting,
    Sweeping,
}

/// The premises imply the conclusion, whatever values the cuts have.
#[derive(Clone, Debug)]
pub(crate) struct Lemma {
    /// Each is a constraint, or the conclusion of an earlier lemma.
    pub premises: Vec<Term>,
    pub conclusion: Term,
    pub cuts: Vec<Term>,
    pub method: Method,
}

/// The last lemma concludes false.
#[derive(Clone, Debug, Default)]
pub(crate) struct Argument {
    pub lemmas: Vec<Lemma>,
}

/// Adds the terms of an argument to a problem's graph, if the problem is of its kind.
pub(crate) type Proposer = fn(&mut Problem, &mut Budget) -> Result<Option<Argument>>;

/// The proposers that may suit a problem.
pub(crate) fn proposers(features: &Features) -> Vec<Proposer> {
    let mut proposers: Vec<Proposer> = Vec::new();
    if features.is_nonlinear && features.is_gate_level() {
        proposers.extend::<[Proposer; 3]>([
            divider::propose,
            square_root::propose,
            multiplier::propose,
        ]);
    }
    if features.has_order && !features.is_gate_level() {
        proposers.extend::<[Proposer; 3]>([
            overflow::dividing_back,
            monotone::propose,
            bit_sums::propose,
        ]);
    }
    if features.is_nonlinear && !features.is_gate_level() {
        proposers.extend::<[Proposer; 3]>([
            overflow::by_lengths,
            exact_division::propose,
            low_bits::propose,
        ]);
    }
    proposers
}

/// The same for a proof, which cannot use what the simplifier knows about bitwise operators.
pub(crate) fn proposers_for_proofs(features: &Features) -> Vec<Proposer> {
    let mut proposers = proposers(features);
    proposers.extend((features.unmasked_bitwise > 0).then_some::<Proposer>(bitwise::propose));
    proposers
}

impl Argument {
    /// Adds a small lemma, and returns its conclusion.
    fn add(&mut self, graph: &Graph, premises: &[Term], conclusion: Term, cuts: &[Term]) -> Term {
        let cuts = cuts.iter().copied().filter(|&cut| graph.value(cut).is_none()).collect();
        self.lemmas.push(Lemma {
            premises: premises.to_vec(),
            conclusion,
            cuts,
            method: Method::Any,
        });
        conclusion
    }

    /// Adds a lemma for a conclusion in each case, and then one for all. That some case holds must
    /// be known.
    fn add_by_cases(
        &mut self,
        graph: &mut Graph,
        cases: &[Term],
        some_case: Term,
        conclusion: Term,
        cuts: &[Term],
    ) {
        let mut premises = vec![some_case];
        for &case in cases {
            let in_case = graph.implies(case, conclusion);
            premises.push(self.add(graph, &[], in_case, cuts));
            self.by(Method::Normalising);
        }
        self.add(graph, &premises, conclusion, &[cases, &[conclusion]].concat());
    }

    /// Says what is to prove the last lemma.
    fn by(&mut self, method: Method) {
        self.lemmas.last_mut().into_iter().for_each(|last| last.method = method);
    }

    /// Ends with the lemma that the constraints contradict some conclusions.
    fn close(
        mut self,
        problem: &mut Problem,
        facts: &[Term],
        cuts: &[Term],
        method: Method,
    ) -> Self {
        let falsehood = problem.graph.constant(false, 1);
        self.add(&problem.graph, &[facts, &problem.constraints].concat(), falsehood, cuts);
        self.by(method);
        self
    }
}

impl Lemma {
    /// The problem whose solutions are its counterexamples, and the term that each variable stands
    /// for. Lemmas of one shape have equal problems.
    pub fn counterexamples(&self, graph: &Graph) -> (Problem, Vec<Term>) {
        let (roots, cuts) =
            ([&self.premises[..], &[self.conclusion]].concat(), FxHashSet::from_iter(&self.cuts));
        let (mut problem, mut leaves, mut copies) =
            (Problem::default(), Vec::new(), FxHashMap::default());
        for term in
            walk(&roots, |term| if cuts.contains(&term) { &[] } else { graph[term].operands() })
        {
            let copy = if cuts.contains(&term) || matches!(graph[term].op, Op::Var(_)) {
                leaves.push(term);
                problem.widths.push(graph.width(term));
                problem.graph.variable(leaves.len() - 1, graph.width(term))
            } else {
                problem.graph.import(graph, graph[term].map(|operand| copies[&operand]))
            };
            copies.insert(term, copy);
        }
        problem.constraints = self.premises.iter().map(|premise| copies[premise]).collect();
        problem.constraints.push(problem.graph.not(copies[&self.conclusion]));
        (problem, leaves)
    }
}

/// The terms below a problem's constraints, operands first.
fn terms(problem: &Problem) -> Vec<Term> {
    problem.graph.cone(problem.constraints.iter().copied())
}

/// A word without the zeros that extend it.
fn unextended(graph: &Graph, mut word: Term) -> Term {
    while graph[word].op == Op::Concat && graph.value(graph[word].args[0]) == Some(&BigUint::ZERO) {
        word = graph[word].args[1];
    }
    word
}

/// Shorthands for stating lemmas.
trait Statements {
    fn with(&mut self, op: Op, word: Term, constant: impl Into<BigUint>) -> Term;
    fn at_most(&mut self, a: Term, b: Term) -> Term;
    fn implies(&mut self, premise: Term, conclusion: Term) -> Term;
    fn all(&mut self, truths: &[Term]) -> Term;
    fn any(&mut self, truths: &[Term]) -> Term;
    /// The word of some bits, lowest first. There must be one.
    fn word(&mut self, bits: &[Term]) -> Term;
}

impl Statements for Graph {
    fn with(&mut self, op: Op, word: Term, constant: impl Into<BigUint>) -> Term {
        let constant = self.constant(constant, self.width(word));
        self.make(op, &[word, constant])
    }

    fn at_most(&mut self, a: Term, b: Term) -> Term {
        let is_above = self.make(Op::Ult, &[b, a]);
        self.not(is_above)
    }

    fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let fails = self.not(premise);
        self.make(Op::Or, &[fails, conclusion])
    }

    fn all(&mut self, truths: &[Term]) -> Term {
        let truth = self.constant(true, 1);
        truths.iter().copied().reduce(|all, next| self.make(Op::And, &[all, next])).unwrap_or(truth)
    }

    fn any(&mut self, truths: &[Term]) -> Term {
        let falsehood = self.constant(false, 1);
        truths.iter().fold(falsehood, |any, &next| self.make(Op::Or, &[any, next]))
    }

    fn word(&mut self, bits: &[Term]) -> Term {
        bits[1..].iter().fold(bits[0], |low, &high| self.make(Op::Concat, &[high, low]))
    }
}
