//! The rule `terms`: equalities between terms, until true equals false.
//!
//! Invariant: each solution of the system has values for the new variables under which all terms of
//! one class are equal. The checker knows no rewrite rule. Each comes as a theorem with a proof of
//! its own, and is then applied. `docs/term-proofs.md` describes the lines.

pub(crate) mod axioms;
pub(crate) mod spelling;
pub(crate) mod theorem;

use self::axioms::Universe;
use self::theorem::Theorem;
use super::{Checked, Reading, steps};
use crate::system::System;
use crate::term::placeholders::Form;
use crate::term::{Op, Term, apply};

/// The most theorems that a proof may lie within, which bounds the checker's recursion.
pub(crate) const DEEPEST: usize = 64;
const MALFORMED: &str = "this is no line of a proof about terms";

pub(super) fn refute(system: &System, reading: &mut Reading) -> Checked<()> {
    if system.is_rational() {
        return Err("the input is not over words");
    }
    let (mut graph, mut theory) = (system.graph.clone(), system.theory.clone());
    let (truth, falsehood) = (graph.constant(true, 1), graph.constant(false, 1));
    let mut checker = Checker {
        numbered: theory.walk(&graph, &system.stated_terms()),
        universe: Universe { graph: &mut graph, theory: &mut theory },
        variables: system.variables.len(),
        truth,
        parents: Vec::new(),
        theorems: Vec::new(),
    };
    system.stated_terms().into_iter().for_each(|constraint| checker.join([constraint, truth]));
    loop {
        let line = reading.lines.next()?.to_owned();
        match line.split_ascii_whitespace().collect::<Vec<_>>()[..] {
            ["done"] if checker.are_equal(truth, falsehood) => return Ok(()),
            ["done"] => return Err("these equalities are no contradiction"),
            [rule, ref words @ ..] => checker.apply(rule, words, reading)?,
            [] => return Err(MALFORMED),
        }
    }
}

struct Checker<'a> {
    universe: Universe<'a>,
    /// The terms that lines may name, from 1.
    numbered: Vec<Term>,
    variables: usize,
    truth: Term,
    /// The classes of equal terms, as trees. A term past the end is alone in its class.
    parents: Vec<Term>,
    theorems: Vec<Theorem>,
}

impl Checker<'_> {
    fn apply(&mut self, rule: &str, words: &[&str], reading: &mut Reading) -> Checked<()> {
        match (rule, words) {
            ("term", [head, words @ ..]) => {
                let term = spelling::read(&mut self.universe, head, words, &self.numbered)?;
                // A constant of many bits counts as that many more terms.
                spend(reading, 1 + self.universe.graph.width(term) as usize / 512)?;
                self.numbered.push(term);
            }
            ("variable", [width]) => _ = self.variable(spelling::width(width)?),
            ("name", [_]) => {
                let term = self.words(words)?[0];
                let variable = self.variable(self.universe.graph.width(term));
                self.join([variable, term]);
            }
            ("theorem", [_, _, ..]) => {
                let theorem = Theorem::new(self.universe.graph, self.words(words)?)?;
                spend(reading, theorem.size())?;
                prove(theorem.cases(self.universe.graph), reading)?;
                self.theorems.push(theorem);
            }
            ("apply", [number, words @ ..]) => {
                let (images, position) = (self.words(words)?, number.parse::<usize>().ok());
                let theorem = position.and_then(|at| self.theorems.get(at.checked_sub(1)?));
                let theorem = theorem.ok_or("there is no such theorem")?;
                spend(reading, theorem.size())?;
                let parts = theorem.instance(self.universe.graph, &images)?;
                if !parts[2..].iter().all(|&premise| self.are_equal(premise, self.truth)) {
                    return Err("a premise of the theorem is not known to hold");
                }
                self.join([parts[0], parts[1]]);
            }
            _ => {
                let equal = self.equality(rule, &spelling::terms(words, &self.numbered)?)?;
                self.join(equal);
            }
        }
        Ok(())
    }

    /// The two terms that a rule about the terms alone makes equal.
    fn equality(&mut self, rule: &str, terms: &[Term]) -> Checked<[Term; 2]> {
        let graph = &mut *self.universe.graph;
        match (rule, terms) {
            ("same", &[a, b]) => {
                self.are_congruent(a, b).then_some([a, b]).ok_or("these terms are not congruent")
            }
            ("value", &[term]) => {
                let node = graph[term];
                let values = node.operands().iter().map(|&operand| graph.value(operand));
                let values = values.collect::<Option<Vec<_>>>().filter(|all| !all.is_empty());
                let values = values.ok_or("this is no operator on constants")?;
                let value = apply(graph, &node, [0, 1, 2].map(|at| values[at % values.len()]));
                Ok([term, graph.constant(value, node.width())])
            }
            ("equate", &[equation]) => {
                let sides = self.universe.sides(equation);
                let holds = self.are_equal(equation, self.truth);
                sides.filter(|_| holds).ok_or("this is no equation that is known to hold")
            }
            _ => self.universe.axiom(rule, terms),
        }
    }

    /// Whether two terms apply one function to equal operands.
    fn are_congruent(&mut self, a: Term, b: Term) -> bool {
        let universe = &self.universe;
        let commutes = universe.form(a) == Some(Form::Equal)
            || matches!(
                universe.graph[a].op,
                Op::Add | Op::Mul | Op::And | Op::Or | Op::Xor | Op::Eq
            );
        let (left, right) = (universe.operands(a).to_vec(), universe.operands(b).to_vec());
        self.universe.have_one_function(a, b)
            && (left.iter().zip(&right).all(|(&x, &y)| self.are_equal(x, y))
                || commutes
                    && left.iter().zip(right.iter().rev()).all(|(&x, &y)| self.are_equal(x, y)))
    }

    /// The terms with these numbers, none of which may be an array.
    fn words(&self, numbers: &[&str]) -> Checked<Vec<Term>> {
        let terms = spelling::terms(numbers, &self.numbered)?;
        self.universe.require_words(&terms).map(|()| terms)
    }

    fn variable(&mut self, width: u32) -> Term {
        let variable = self.universe.graph.variable(self.variables, width);
        self.variables += 1;
        self.numbered.push(variable);
        variable
    }

    fn root(&mut self, mut term: Term) -> Term {
        self.parents.extend((self.parents.len()..self.universe.graph.len()).map(Term::at));
        while self.parents[term.index()] != term {
            let grandparent = self.parents[self.parents[term.index()].index()];
            self.parents[term.index()] = grandparent;
            term = grandparent;
        }
        term
    }

    fn are_equal(&mut self, a: Term, b: Term) -> bool {
        self.root(a) == self.root(b)
    }

    fn join(&mut self, terms: [Term; 2]) {
        let [a, b] = terms.map(|term| self.root(term));
        self.parents[a.max(b).index()] = a.min(b);
    }
}

fn spend(reading: &mut Reading, terms: usize) -> Checked<()> {
    let left = reading.terms_left.checked_sub(terms);
    reading.terms_left = left.ok_or("the proof's terms are past the limit of gates or memory")?;
    Ok(())
}

/// Reads a refutation of each case in which a theorem would fail.
fn prove(cases: Vec<System>, reading: &mut Reading) -> Checked<()> {
    if reading.depth == DEEPEST {
        return Err("the theorems are nested too deeply");
    }
    reading.depth += 1;
    cases.iter().try_for_each(|case| steps::refute(case, reading))?;
    reading.depth -= 1;
    Ok(())
}
