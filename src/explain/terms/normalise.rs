//! The rounds of normalisation, with proofs: rewriting, definitions, known values and equal
//! polynomials. The constraints keep their solutions, one to one.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pass::{Manner, Pass};
use super::rules::BRIEFLY;
use super::{Derivation, Equal, Line, Means};
use crate::error::Result;
use crate::explain::search::briefly;
use crate::simplify::{choices, definitions, merge};
use crate::term::excerpt::{Cut, Excerpt};
use crate::term::{Graph, Op, Problem, Term, walk};

/// So many passes over so many terms, or more over fewer.
const LEAST_ROUNDS: usize = 8;
const TERMS_IN_ROUNDS: usize = 400_000;
/// The most terms of a problem whose slices are pushed down, and how many times as many that may make.
const MOST_SLICED: usize = 20_000;
const SLICING_ROOM: usize = 4;
const MERGING: Means = (briefly, 3_000_000);
const MOST_FAILED_MERGES: usize = 4;
const MERGES: u32 = 2;
/// The most terms that are searched for a variable, or for where two terms meet.
const MOST_SEARCHED: usize = 4000;

impl Derivation<'_> {
    pub fn normalise(&mut self) -> Result<()> {
        if self.request.system.theory.occurs_in(&self.constraint_terms()) {
            self.remove_theory()?;
        }
        self.rounds()?;
        // Slices that go into operands may reveal definitions, or may only multiply.
        let size = self.size();
        if !self.is_refuted() && size <= MOST_SLICED {
            let before = (self.constraints.clone(), self.words.clone());
            (self.pushes_slices, self.room) =
                (true, self.graph().len() + SLICING_ROOM * (size + MOST_SEARCHED));
            self.rounds()?;
            if self.size() > size + size / 2 {
                (self.constraints, self.words) = before;
            }
        }
        Ok(())
    }

    fn size(&self) -> usize {
        self.rewriter.graph.cone(self.constraint_terms()).len()
    }

    fn rounds(&mut self) -> Result<()> {
        let before = self.constraint_terms();
        self.pass(&mut Pass::new(Manner::Rewrite, FxHashMap::default()))?;
        if self.pushes_slices && self.constraint_terms() == before {
            return Ok(());
        }
        let mut merges = 0;
        for round in 0.. {
            if self.is_refuted() || round >= LEAST_ROUNDS.max(TERMS_IN_ROUNDS / self.graph().len())
            {
                break;
            }
            let has_lifted = self.lift_choices()?;
            if !self.define()? && !has_lifted && !self.pin()? {
                merges += 1;
                if merges > MERGES || !self.merge()? {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Replaces each constraint and word by its image.
    pub(super) fn pass(&mut self, pass: &mut Pass) -> Result<()> {
        let mut images = Vec::new();
        for old in [&self.constraints[..], &self.words].concat() {
            let image = pass.image(self, old.term)?;
            images.push(self.chain(old, image));
        }
        self.words = images.split_off(self.constraints.len());
        self.constraints = self.split(images)?;
        Ok(())
    }

    /// Splits conjunctions, and drops repeats and truths. A falsehood is left alone in the list.
    pub(super) fn split(&mut self, mut pending: Vec<Equal>) -> Result<Vec<Equal>> {
        let (mut constraints, mut seen) = (Vec::new(), FxHashSet::from_iter([self.truth]));
        pending.reverse();
        while let Some(constraint) = pending.pop() {
            let (node, graph) = (self.rewriter.graph[constraint.term], &mut self.rewriter.graph);
            let below = graph[node.args[0]];
            let (cuts, parts) = match node.op {
                _ if constraint.term == self.falsehood => return Ok(vec![constraint]),
                _ if !seen.insert(constraint.term) => continue,
                Op::And => (node.operands(), node.operands().to_vec()),
                Op::Not if below.op == Op::Not => (below.operands(), below.operands().to_vec()),
                Op::Not if below.op == Op::Or => (
                    below.operands(),
                    below.operands().iter().map(|&term| graph.not(term)).collect(),
                ),
                _ => (&[][..], Vec::new()),
            };
            let is_open = |&cut: &Term| graph.value(cut).is_none();
            let cuts: Vec<Term> = cuts.iter().copied().filter(is_open).collect();
            let mut proved = Vec::new();
            for &part in parts.iter().rev() {
                proved.extend(self.deduce(part, &[constraint], &cuts, BRIEFLY)?);
            }
            if proved.len() < parts.len().max(1) {
                constraints.push(constraint);
            }
            pending.extend(proved);
        }
        Ok(constraints)
    }

    /// Runs a step of the simplifier on the constraints.
    pub(super) fn on_problem<T>(&mut self, step: impl FnOnce(&mut Problem) -> T) -> T {
        let (constraints, graph) = (self.constraint_terms(), std::mem::take(self.graph()));
        let mut problem = Problem { graph, widths: std::mem::take(&mut self.widths), constraints };
        let result = step(&mut problem);
        (self.rewriter.graph, self.widths) = (problem.graph, problem.widths);
        result
    }

    /// Takes definitions out of the branches of choices, and says whether there were any.
    fn lift_choices(&mut self) -> Result<bool> {
        let (mut constraints, mut is_useful) = (self.constraints.clone(), false);
        for constraint in &mut constraints {
            let parts = choices::lift(self.graph(), &[constraint.term]);
            let all =
                parts.into_iter().reduce(|all, part| self.graph().make(Op::And, &[all, part]));
            let Some(all) = all.filter(|&all| all != constraint.term) else { continue };
            let cuts = meeting_points(self.graph(), [constraint.term, all]);
            if let Some(lifted) = self.deduce(all, &[*constraint], &cuts, BRIEFLY)? {
                (*constraint, is_useful) = (lifted, true);
            }
        }
        if is_useful {
            self.constraints = self.split(constraints)?;
            self.pass(&mut Pass::new(Manner::Rewrite, FxHashMap::default()))?;
        }
        Ok(is_useful)
    }

    /// Substitutes the variables that constraints define, and says whether there were any.
    fn define(&mut self) -> Result<bool> {
        let first_new = self.widths.len();
        let plan =
            self.on_problem(|problem| definitions::plan_for(problem, problem.constraints.clone()));
        let known: FxHashMap<Term, Equal> = self.constraints.iter().map(|c| (c.term, *c)).collect();
        let (mut replacements, mut spent) = (FxHashMap::default(), Vec::new());
        for (variable, source) in BTreeMap::from_iter(plan.sources) {
            let (value, Some(&source)) = (plan.replacements[&variable], known.get(&source)) else {
                continue;
            };
            let names = self.name_slices(variable, value, first_new)?;
            let mut cuts = beside(self.graph(), source.term, variable);
            let is_whole = names.is_empty() && self.graph()[source.term].op == Op::Eq;
            cuts.push(variable);
            let premises = [&[source][..], &names].concat();
            if let Some(equal) = self.lemma([variable, value], &premises, &cuts, BRIEFLY)? {
                replacements.insert(variable, equal);
                spent.push((variable, is_whole.then_some(source.term)));
            }
        }
        self.substitute(Manner::Rewrite, replacements, spent)
    }

    /// Replaces variables. Each comes with the equation that its definition makes needless, if any.
    pub(super) fn substitute(
        &mut self,
        manner: Manner,
        replacements: FxHashMap<Term, Equal>,
        variables: Vec<(Term, Option<Term>)>,
    ) -> Result<bool> {
        let (mut pass, mut is_useful) = (Pass::new(manner, replacements), false);
        let mut needless = FxHashSet::default();
        for (variable, equation) in variables {
            if pass.image(self, variable)?.term != variable {
                is_useful = true;
                needless.extend(equation);
            }
        }
        if is_useful {
            self.constraints.retain(|constraint| !needless.contains(&constraint.term));
            self.pass(&mut pass)?;
        }
        Ok(is_useful)
    }

    /// The equations between the new variables in a definition and the slices that they stand for.
    fn name_slices(&mut self, variable: Term, value: Term, first_new: usize) -> Result<Vec<Equal>> {
        let (mut equations, mut pending) = (Vec::new(), vec![(value, 0, 0)]);
        while let Some((term, low, depth)) = pending.pop() {
            let node = self.graph()[term];
            let [high, rest, _] = node.args;
            match node.op {
                Op::Var(index) if (first_new..self.widths.len()).contains(&(index as usize)) => {
                    let slice = self.graph().extract(variable, low, node.width());
                    self.names.insert(term, slice);
                    equations.extend(self.equation(slice, Equal::given(term))?);
                }
                Op::Concat if depth < 2 => {
                    let middle = low + self.graph().width(rest);
                    pending.extend([(high, middle, depth + 1), (rest, low, depth + 1)]);
                }
                _ => {}
            }
        }
        Ok(equations)
    }

    /// The equation between a term and its equal, as a constraint.
    pub(super) fn equation(&mut self, term: Term, equal: Equal) -> Result<Option<Equal>> {
        let [plain, equation] =
            [term, equal.term].map(|side| self.graph().make(Op::Eq, &[term, side]));
        let Some(holds) = self.deduce(plain, &[], &[term], BRIEFLY)? else { return Ok(None) };
        let why = self.fact(Line::Rule("same"), &[plain, equation], [holds.why, equal.why]);
        Ok(Some(Equal { term: equation, why }))
    }

    /// Puts the value that a constraint gives a term in its other places, and says whether it had any.
    fn pin(&mut self) -> Result<bool> {
        let uses = self.rewriter.graph.uses(self.constraint_terms());
        let (mut values, mut pinned) = (FxHashMap::default(), Vec::new());
        for constraint in self.constraints.clone() {
            let node = self.graph()[constraint.term];
            let is_fixed = node.op == Op::Eq && self.graph().value(node.args[1]).is_some();
            let term = if is_fixed || node.op == Op::Not { node.args[0] } else { constraint.term };
            let value = match node.op {
                _ if uses[term.index()] < 2 || values.contains_key(&term) => None,
                Op::Not => self.lemma([term, self.falsehood], &[constraint], &[term], BRIEFLY)?,
                _ if is_fixed => {
                    let why = self.fact(Line::Rule("equate"), &[constraint.term], [constraint.why]);
                    Some(Equal { term: node.args[1], why })
                }
                _ => Some(Equal { term: self.truth, ..constraint }),
            };
            values.extend(value.map(|value| (term, value)));
            pinned.push(value.map(|_| term));
        }
        if values.is_empty() {
            return Ok(false);
        }
        let (mut pass, before) = (Pass::new(Manner::Substitute, values), self.constraint_terms());
        for (at, pinned) in pinned.into_iter().enumerate() {
            let old = self.constraints[at];
            let image = match pinned {
                None => pass.image(self, old.term)?,
                Some(term) if term == old.term => pass.below(self, term)?,
                Some(term) => {
                    let node = self.graph()[old.term];
                    let mut operands: Vec<Equal> =
                        node.operands().iter().copied().map(Equal::given).collect();
                    operands[0] = pass.below(self, term)?;
                    self.congruent(old.term, &operands)?
                }
            };
            self.constraints[at] = self.chain(old, image);
        }
        self.pass(&mut Pass::new(Manner::Rewrite, FxHashMap::default()))?;
        Ok(self.constraint_terms() != before)
    }

    /// The second term as an equal of the first, if a brief search proves that.
    pub(super) fn prove_equal(&mut self, sides: [Term; 2]) -> Result<Option<Equal>> {
        if sides[0] == sides[1] {
            return Ok(Some(Equal::given(sides[0])));
        }
        for find_cuts in [meeting_points, atoms, |_: &Graph, _| Vec::new()] {
            let cuts = find_cuts(self.graph(), sides);
            if let Some(equal) = self.lemma(sides, &[], &cuts, MERGING)? {
                return Ok(Some(equal));
            }
        }
        Ok(None)
    }

    /// Makes terms with equal polynomials one term, and says whether there were any.
    fn merge(&mut self) -> Result<bool> {
        let (graph, constraints) = (&self.rewriter.graph, self.constraint_terms());
        let excerpt = Excerpt::new(graph, &constraints, |_| Cut::Inside);
        let (mut problem, originals) = (excerpt.problem, excerpt.copies.into_iter());
        let originals: FxHashMap<Term, Term> = originals.map(|(term, copy)| (copy, term)).collect();
        let plan = merge::plan(&mut problem, self.request.control)?;
        let (mut pass, mut is_useful) = (Pass::new(Manner::Rewrite, FxHashMap::default()), false);
        let mut failures = 0;
        for (copy, equal) in BTreeMap::from_iter(plan.replacements) {
            let known = originals.get(&equal).copied();
            let equal =
                known.unwrap_or_else(|| self.graph().import(&problem.graph, problem.graph[equal]));
            // The operands have been merged by now, so the two sides soon meet.
            let sides = [pass.image(self, originals[&copy])?.term, pass.image(self, equal)?.term];
            if sides[0] == sides[1] || failures > MOST_FAILED_MERGES {
                continue;
            }
            let proved = self.prove_equal(sides)?;
            match proved {
                Some(equal) => pass.redirect(self, originals[&copy], equal),
                None => failures += 1,
            }
            is_useful |= proved.is_some();
        }
        self.pass(&mut pass)?;
        Ok(is_useful)
    }
}

/// The other operands along a shortest way from a term down to one below it, but for constants.
fn beside(graph: &Graph, root: Term, target: Term) -> Vec<Term> {
    // Each visited term, with the position of its parent in this list.
    let (mut visited, mut at) = (vec![(root, 0)], 0);
    while visited[at].0 != target {
        visited.extend(graph[visited[at].0].operands().iter().map(|&operand| (operand, at)));
        at += 1;
        if at == visited.len().min(MOST_SEARCHED) {
            return Vec::new();
        }
    }
    let mut others = Vec::new();
    while at > 0 {
        let (term, parent) = visited[at];
        others.extend(graph[visited[parent].0].operands().iter().filter(|&&other| other != term));
        at = parent;
    }
    others.retain(|&other| graph.value(other).is_none());
    others
}

/// The highest terms that lie below both of two, but for constants.
fn meeting_points(graph: &Graph, [a, b]: [Term; 2]) -> Vec<Term> {
    const BOTH: u8 = 0b11;
    let (mut sides, mut points) = (BTreeMap::from([(a, 0b01), (b, 0b10)]), Vec::new());
    for _ in 0..MOST_SEARCHED {
        match sides.pop_last() {
            Some((term, BOTH)) => points.extend(graph.value(term).is_none().then_some(term)),
            Some((term, side)) => {
                graph[term].operands().iter().for_each(|&t| *sides.entry(t).or_default() |= side);
            }
            None => break,
        }
    }
    points
}

/// The terms in which some terms are polynomials.
fn atoms(graph: &Graph, roots: [Term; 2]) -> Vec<Term> {
    let is_ring = |term: Term| {
        matches!(graph[term].op, Op::Const(_) | Op::Add | Op::Neg | Op::Not | Op::Mul | Op::Pow(_))
    };
    let mut terms = walk(&roots, |term| if is_ring(term) { graph[term].operands() } else { &[] });
    terms.retain(|&term| !is_ring(term));
    terms
}
