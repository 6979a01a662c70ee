//! Equations that any values of the other variables can be made to meet, and so need no solving.
//!
//! If a variable occurs once in an equation, under operators that are bijections of it, and in no
//! assertion that is solved, then the equation only says what that variable is. This is variable
//! elimination, with its stack for extending a model (Järvisalo and Biere, SAT 2010). The oldest
//! such variable is chosen. So in a chain of states it is the newest that stays free, and a query
//! about it does not reach back to the first.
//!
//! An assertion about an eliminated variable ends all this: the caller starts again without it.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, Result};
use crate::repair::inverse::invert;
use crate::term::{Graph, Op, Term, apply};
use crate::theory::model::Interpretation;
use crate::theory::values::Value;

/// An equation of more terms is solved like any other.
const MOST_TERMS: usize = 64;

#[derive(Default)]
pub(super) struct Elimination {
    equations: Vec<Equation>,
    /// The position of each eliminated variable's equation.
    eliminated: FxHashMap<Term, usize>,
    /// The terms below the assertions that are solved, and the same in the order of their coming.
    is_used: FxHashSet<Term>,
    used: Vec<Term>,
}

struct Equation {
    /// Its terms, operands first.
    terms: Vec<Term>,
    /// The terms from the equation down to its variable.
    path: Vec<Term>,
}

impl Elimination {
    pub fn is_empty(&self) -> bool {
        self.equations.is_empty()
    }

    fn has_eliminated(&self, variable: Term) -> bool {
        self.eliminated.contains_key(&variable)
    }

    /// A state for [`Elimination::restore`]. The equations that it takes are never taken back.
    pub fn mark(&self) -> usize {
        self.used.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for term in self.used.drain(mark..) {
            self.is_used.remove(&term);
        }
    }

    /// Those of some assertions about words that have to be solved. `None` if one is about an
    /// eliminated variable.
    pub fn sift(
        &mut self,
        graph: &Graph,
        assertions: &[Term],
        is_permanent: bool,
    ) -> Option<Vec<Term>> {
        let mut left = Vec::new();
        for &assertion in assertions {
            if is_permanent && let Some(equation) = self.solve_for_variable(graph, assertion) {
                self.eliminated
                    .insert(equation.path[equation.path.len() - 1], self.equations.len());
                self.equations.push(equation);
                continue;
            }
            left.push(assertion);
            let mut pending = vec![assertion];
            while let Some(term) = pending.pop() {
                if self.has_eliminated(term) {
                    return None;
                }
                if self.is_used.insert(term) {
                    self.used.push(term);
                    pending.extend(graph[term].operands());
                }
            }
        }
        Some(left)
    }

    /// Gives a model the values of the eliminated variables among the `wanted` terms, and of those
    /// that they rest on. `other` has the values of the variables that are solved. Each equation is
    /// checked.
    pub fn extend(
        &self,
        graph: &Graph,
        model: &mut Interpretation,
        wanted: &[Term],
        other: impl Fn(Term) -> BigUint,
    ) -> Result<()> {
        let missing = wanted.iter().filter(|term| !model.known.contains_key(term));
        let Some(&oldest) = missing.filter_map(|term| self.eliminated.get(term)).min() else {
            return Ok(());
        };
        let failure = || Error::Internal("a model fails the input's constraints");
        for Equation { terms, path } in self.equations[oldest..].iter().rev() {
            let variable = path[path.len() - 1];
            if model.known.contains_key(&variable) {
                continue;
            }
            let values_in = |model: &Interpretation| {
                evaluate(graph, terms, |term| match model.known.get(&term) {
                    Some(value) => value.word().clone(),
                    None => other(term),
                })
            };
            let (values, mut value) = (values_in(model), BigUint::from(1u8));
            for link in path.windows(2) {
                let position = usize::from(graph[link[0]].args[0] != link[1]);
                let operands = operands(graph, link[0], &values);
                value = invert(graph, link[0], position, &value, operands).ok_or_else(failure)?;
            }
            model.known.insert(variable, Value::Word(value));
            if !values_in(model)[&path[0]].bit(0) {
                return Err(failure());
            }
        }
        Ok(())
    }

    fn solve_for_variable(&self, graph: &Graph, equation: Term) -> Option<Equation> {
        if graph[equation].op != Op::Eq {
            return None;
        }
        // For each term below the equation, a user for each time that it is an operand.
        let mut users: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
        let (mut terms, mut next) = (vec![equation], 0);
        while let Some(&term) = terms.get(next) {
            if terms.len() > MOST_TERMS || self.has_eliminated(term) {
                return None;
            }
            for &operand in graph[term].operands() {
                let known = users.entry(operand).or_default();
                terms.extend(known.is_empty().then_some(operand));
                known.push(term);
            }
            next += 1;
        }
        terms.sort_unstable();
        let path_to = |&variable: &Term| {
            let mut path = vec![variable];
            while let Some(above) = users.get(&path[path.len() - 1]) {
                let &[user] = &above[..] else { return None };
                path.push((user == equation || is_bijection(graph, user)).then_some(user)?);
            }
            path.reverse();
            Some(path)
        };
        let is_free =
            |term: &&Term| matches!(graph[**term].op, Op::Var(_)) && !self.is_used.contains(term);
        let path = terms.iter().filter(is_free).find_map(path_to)?;
        Some(Equation { terms, path })
    }
}

/// Whether a term is a bijection of each operand that is not a constant.
fn is_bijection(graph: &Graph, term: Term) -> bool {
    let is_odd = |&operand: &Term| graph.value(operand).is_some_and(|factor| factor.bit(0));
    match graph[term].op {
        Op::Mul => graph[term].operands().iter().any(is_odd),
        op => matches!(op, Op::Add | Op::Xor | Op::Neg | Op::Not),
    }
}

/// The values of some terms, which come after their operands.
fn evaluate(
    graph: &Graph,
    terms: &[Term],
    variable: impl Fn(Term) -> BigUint,
) -> FxHashMap<Term, BigUint> {
    let mut values = FxHashMap::default();
    for &term in terms {
        let value = match graph.value(term) {
            Some(constant) => constant.clone(),
            None if graph[term].operands().is_empty() => variable(term),
            None => apply(graph, &graph[term], operands(graph, term, &values)),
        };
        values.insert(term, value);
    }
    values
}

fn operands<'a>(
    graph: &Graph,
    term: Term,
    values: &'a FxHashMap<Term, BigUint>,
) -> [&'a BigUint; 3] {
    let operands = graph[term].operands();
    [0, 1, 2].map(|position| &values[&operands[position.min(operands.len() - 1)]])
}
