//! The rounds of normalisation: find tables, rewrite, substitute definitions, and merge equal polynomials.

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::{self, Plan};
use super::rebuild::Rebuilder;
use super::rewrite::Rewriter;
use super::{known_bits, merge, residues, tables};
use crate::analysis::features::Features;
use crate::budget::{Budget, Stop, attempt};
use crate::control::Control;
use crate::options::Strategy;
use crate::statistics::Stage;
use crate::system::System;
use crate::term::{Graph, Normalized, Op, Problem, Term};

/// The work of all rounds together: this much, and a few passes over the terms.
const ROUNDS_WORK: u64 = 2_000_000;
const ROUNDS_WORK_PER_TERM: u64 = 100;
/// About what normalising takes, for the engines that pay for it.
const WORK_PER_CALL: u64 = 2000;
const WORK_PER_TERM: u64 = 400;
/// How often equal polynomials are merged. A third time has not been seen to gain anything.
const MERGES: u32 = 2;

/// How far to normalise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Rewrite, and substitute definitions.
    Rewrite,
    /// Also make equal polynomials one term.
    Algebra,
}

impl Effort {
    pub fn of(strategy: Strategy) -> Effort {
        if strategy == Strategy::Blast { Effort::Rewrite } else { Effort::Algebra }
    }
}

/// Normalises the `constraints` of a graph whose variables have these widths.
pub(crate) fn normalize(
    graph: &Graph,
    widths: &[u32],
    constraints: &[Term],
    effort: Effort,
    control: &Control,
) -> Result<Normalized, Stop> {
    normalize_with(graph, widths, (constraints, &[]), effort, control)
}

/// The same, with the images of some `more` terms after the words of the variables.
fn normalize_with(
    graph: &Graph,
    widths: &[u32],
    (constraints, more): (&[Term], &[Term]),
    effort: Effort,
    control: &Control,
) -> Result<Normalized, Stop> {
    let (problem, more) = match tables::recognise(graph, &[constraints, more].concat(), control)? {
        Some(tables::Recognised { graph, lookups }) => {
            Problem::replaced(&graph, lookups, widths, (constraints, more), control)?
        }
        None => Problem::rewritten(graph, widths, constraints, more, control)?,
    };
    let mut current = Normalized { problem, words: Vec::new() };
    let variable = |(index, &width): (usize, &u32)| current.problem.graph.variable(index, width);
    current.words = widths.iter().enumerate().map(variable).chain(more).collect();
    rounds(current, effort, control)
}

/// Normalises a problem that an engine or a case split made, and keeps its way back.
pub(crate) fn renormalize(form: &Normalized, control: &Control) -> Result<Normalized, Stop> {
    let Problem { graph, widths, constraints } = &form.problem;
    let (problem, words) = Problem::rewritten(graph, widths, constraints, &form.words, control)?;
    rounds(Normalized { problem, words }, Effort::Algebra, control)
}

/// The same as a step of an engine, which pays for it first.
pub(crate) fn renormalize_within(
    form: &Normalized,
    budget: &mut Budget,
) -> Result<Normalized, Stop> {
    budget.spend(WORK_PER_CALL + WORK_PER_TERM * form.problem.graph.len() as u64)?;
    renormalize(form, &budget.control)
}

impl System {
    pub(crate) fn normalized(
        &self,
        strategy: Strategy,
        control: &Control,
    ) -> Result<Normalized, Stop> {
        self.normalized_terms(&self.terms(), strategy, control)
    }

    pub(crate) fn normalized_terms(
        &self,
        constraints: &[Term],
        strategy: Strategy,
        control: &Control,
    ) -> Result<Normalized, Stop> {
        self.normalized_and(constraints, &[], strategy, control)
    }

    /// The same, with one more word for an objective.
    pub(crate) fn normalized_with(
        &self,
        constraints: &[Term],
        objective: Term,
        strategy: Strategy,
        control: &Control,
    ) -> Result<Normalized, Stop> {
        self.normalized_and(constraints, &[objective], strategy, control)
    }

    fn normalized_and(
        &self,
        constraints: &[Term],
        more: &[Term],
        strategy: Strategy,
        control: &Control,
    ) -> Result<Normalized, Stop> {
        control.ran(Stage::Normalisation);
        let (widths, effort) = (self.widths(), Effort::of(strategy));
        let Some(modulus) = self.odd_modulus().filter(|_| effort == Effort::Algebra) else {
            return normalize_with(&self.graph, &widths, (constraints, more), effort, control);
        };
        let (roots, budget) = ([constraints, more].concat(), &mut Budget::unlimited(control));
        let (graph, roots) = residues::encode(&self.graph, modulus, (constraints, &roots), budget)?;
        normalize_with(&graph, &widths, roots.split_at(constraints.len()), effort, control)
    }
}

fn rounds(mut current: Normalized, effort: Effort, control: &Control) -> Result<Normalized, Stop> {
    if !current.problem.is_false() {
        known_bits::add_values(&mut current.problem, control)?;
    }
    let terms = current.problem.graph.len() as u64;
    let mut budget = Budget::new(ROUNDS_WORK + ROUNDS_WORK_PER_TERM * terms, control);
    let Problem { graph, constraints, .. } = &current.problem;
    let has_polynomials = effort == Effort::Algebra && !Features::of(graph, constraints).is_cipher;
    let mut merges = if has_polynomials { MERGES } else { 0 };
    let (mut stalled, mut changes) = (false, 1);
    while !current.problem.is_false() {
        let known = current.problem.widths.len();
        let size = |problem: &Problem| (problem.graph.len(), problem.constraints.len());
        let before = size(&current.problem);
        let mut plan =
            if stalled { Plan::default() } else { definitions::plan(&mut current.problem) };
        if !plan.useful && merges > 0 {
            plan = merge::plan(&mut current.problem, control)?;
            merges = if plan.useful { merges - 1 } else { 0 };
        }
        if !plan.useful && changes > 0 {
            plan = definitions::change_variables(&mut current.problem);
            changes -= 1;
        }
        let next = if plan.useful { attempt(current.rebuilt(plan, &mut budget))? } else { None };
        let Some(next) = next else {
            current.problem.widths.truncate(known);
            break;
        };
        // A definition such as `x = x*x` is proposed again and again, and never holds.
        stalled = size(&next.problem) == before;
        current = next;
    }
    let Normalized { problem: Problem { graph, widths, constraints }, words } = &mut current;
    widths.fill(0);
    for term in graph.cone(words.iter().chain(&*constraints).copied()) {
        if let Op::Var(index) = graph[term].op {
            widths[index as usize] = graph.width(term);
        }
    }
    Ok(current)
}

impl Normalized {
    fn rebuilt(&self, plan: Plan, budget: &mut Budget) -> Result<Normalized, Stop> {
        budget.spend(self.problem.graph.len() as u64)?;
        let mut rebuilder = Rebuilder::new(&self.problem.graph, plan.replacements, budget);
        let mut constraints = Vec::new();
        for (term, value) in plan.pinned {
            let sides = [rebuilder.copy_operands(term)?, rebuilder.copy(value)?];
            constraints.push(rebuilder.rewriter.make(Op::Eq, &sides));
        }
        for constraint in plan.kept {
            constraints.push(rebuilder.copy(constraint)?);
        }
        let words =
            self.words.iter().map(|&word| rebuilder.copy(word)).collect::<Result<_, _>>()?;
        Ok(Normalized {
            problem: Problem::of(rebuilder.rewriter, self.problem.widths.clone(), constraints),
            words,
        })
    }
}

impl Problem {
    /// The constraints after local rewriting alone, and the images of some `other` terms.
    pub fn rewritten(
        graph: &Graph,
        widths: &[u32],
        constraints: &[Term],
        other: &[Term],
        control: &Control,
    ) -> Result<(Problem, Vec<Term>), Stop> {
        Problem::replaced(graph, FxHashMap::default(), widths, (constraints, other), control)
    }

    /// The same, where some terms give way to equal ones.
    fn replaced(
        graph: &Graph,
        replacements: FxHashMap<Term, Term>,
        widths: &[u32],
        (constraints, other): (&[Term], &[Term]),
        control: &Control,
    ) -> Result<(Problem, Vec<Term>), Stop> {
        let mut budget = Budget::unlimited(control);
        let mut rebuilder = Rebuilder::new(graph, replacements, &mut budget);
        let mut copy = |terms: &[Term]| {
            terms.iter().map(|&term| rebuilder.copy(term)).collect::<Result<Vec<_>, _>>()
        };
        let (constraints, other) = (copy(constraints)?, copy(other)?);
        Ok((Problem::of(rebuilder.rewriter, widths.to_vec(), constraints), other))
    }

    fn of(mut rewriter: Rewriter, widths: Vec<u32>, constraints: Vec<Term>) -> Problem {
        let constraints = rewriter.split(constraints);
        Problem { graph: rewriter.graph, widths, constraints }
    }
}

impl Rewriter {
    /// Splits conjunctions, and drops repeats and truths. A falsehood is left alone in the list.
    pub fn split(&mut self, mut pending: Vec<Term>) -> Vec<Term> {
        let (mut constraints, mut seen) = (Vec::new(), FxHashSet::default());
        pending.reverse();
        while let Some(term) = pending.pop() {
            let node = self.graph[term];
            match (node.op, self.graph.value(term)) {
                _ if !seen.insert(term) => {}
                (_, Some(value)) if value.bit(0) => {}
                (_, Some(_)) => (constraints, pending) = (vec![term], Vec::new()),
                (Op::And, _) => pending.extend([node.args[1], node.args[0]]),
                (Op::Not, _) if let Some([a, b, _]) = self.view(node.args[0], Op::Or) => {
                    pending.extend([self.not(b), self.not(a)]);
                }
                _ => constraints.push(term),
            }
        }
        constraints
    }
}
