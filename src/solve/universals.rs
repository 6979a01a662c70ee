//! `forall` by counterexamples: guess values that meet the instances so far, look for a value of the
//! bound variables at which they fail, and add that instance. A guess with no such value is a solution.

use std::ops::ControlFlow;

use crate::control::Control;
use crate::error::{Error, Result};
use crate::options::SolveOptions;
use crate::statistics::Stage;
use crate::system::System;
use crate::term::excerpt::{Cut, Excerpt};
use crate::term::{Op, Point, Term};

pub(crate) struct Universals {
    system: System,
    quantifiers: Vec<Term>,
    /// The constraints without quantifiers, and the instances.
    ground: Vec<Term>,
    /// Each instance as its quantifier and the values of that one's variables.
    pub instances: Vec<(Term, Point)>,
}

impl Universals {
    pub fn new(system: &System, constraints: &[Term]) -> Result<Universals> {
        let conjuncts = system.graph.conjuncts(constraints).into_iter();
        let (quantifiers, ground): (Vec<Term>, Vec<Term>) =
            conjuncts.partition(|&term| system.theory.is_universal(&system.graph, term));
        if system.theory.occurs_in(&ground) {
            return Err(Error::Unknown(
                "a wide `forall` stands beside arrays, functions or other quantifiers",
            ));
        }
        Ok(Universals { system: system.clone(), quantifiers, ground, instances: Vec::new() })
    }

    /// Visits a solution for each value of the `shown` variables or else of all, until `visit` breaks.
    pub fn list(
        &mut self,
        shown: Option<&[usize]>,
        options: &SolveOptions,
        control: &Control,
        visit: &mut dyn FnMut(Point) -> ControlFlow<()>,
    ) -> Result<()> {
        control.ran(Stage::Instances);
        let shown =
            shown.map_or_else(|| (0..self.system.variables.len()).collect(), <[usize]>::to_vec);
        while let Some(guess) = self.system.solve_terms(&self.ground, options, control)? {
            let known = self.ground.len();
            for quantifier in self.quantifiers.clone() {
                if let Some(values) = self.counterexample(quantifier, &guess, options, control)? {
                    self.add(quantifier, values)?;
                }
            }
            if self.ground.len() == known {
                self.ground.push(self.system.other_than(&guess, &shown));
                if visit(guess).is_break() {
                    break;
                }
            }
        }
        Ok(())
    }

    fn counterexample(
        &self,
        quantifier: Term,
        guess: &Point,
        options: &SolveOptions,
        control: &Control,
    ) -> Result<Option<Point>> {
        let System { graph, theory, .. } = &self.system;
        let (bound, body) = theory.innermost(graph, quantifier).ok_or(NO_INSTANCE)?;
        let cut = |term: Term| match graph[term].op {
            Op::Var(index) if !bound.contains(&term) => Cut::Fixed(&guess[index as usize]),
            _ => Cut::Inside,
        };
        let Excerpt { mut problem, variables, .. } = Excerpt::new(graph, &[body], cut);
        problem.constraints = vec![problem.graph.not(problem.constraints[0])];
        Ok(options.solve(&problem, control)?.map(|point| {
            let value =
                |term: &Term| Some(point[variables.iter().position(|v| v == term)?].clone());
            bound.iter().map(|term| value(term).unwrap_or_default()).collect()
        }))
    }

    fn add(&mut self, quantifier: Term, values: Point) -> Result<()> {
        let System { graph, theory, .. } = &mut self.system;
        let constants = theory.constants(graph, quantifier, &values).ok_or(NO_INSTANCE)?;
        self.ground.push(theory.instance(graph, quantifier, &constants).ok_or(NO_INSTANCE)?);
        self.instances.push((quantifier, values));
        Ok(())
    }
}

const NO_INSTANCE: Error = Error::Internal("a quantifier has no instances");
