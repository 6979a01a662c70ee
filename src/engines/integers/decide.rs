//! Decides a problem by three means that take turns: one search of the whole, a tree of cases,
//! and the repair of points.
//!
//! A case fixes the conditions of some choices, the counts of some shifts, or narrow variables.
//! It is translated afresh, so that the chosen branches cancel as polynomials. The search of the
//! whole keeps what it learns instead, which suits problems with much Boolean structure.

use std::collections::VecDeque;

use super::search::{Search, Status};
use super::survey::{Fixed, Split, Survey};
use super::translation::Translation;
use crate::algebra::slab::FindDirections;
use crate::budget::{Budget, Stop, attempt};
use crate::repair::boundary::Repairer;
use crate::term::{Graph, Point, Term};

/// The first turn of a search: this much work, and this many times that of its translation.
const FIRST_WORK: u64 = 100_000;
const FIRST_WORK_FACTOR: u64 = 2;
/// Repairing gets this fraction of the work of a search.
const REPAIR_DIVISOR: u64 = 4;
/// With at most this many points in all, the cases are the values of the variables.
const MOST_POINTS: u32 = 1 << 13;
/// The most terms that a case fixes, and the most cases.
const DEEPEST: usize = 12;
const MOST_CASES: usize = 1 << 14;
/// A case that cannot be split gets this many times the work on its next turn.
const RETRY_FACTOR: u64 = 4;

/// What a caller wants of [`decide`].
#[derive(Clone, Copy)]
pub(crate) enum Mode {
    Answer,
    /// The budget is renewed to this much work after the first translation.
    AnswerWithin(u64),
    Proof,
    /// A proof that branches along the directions that this finds.
    ProofAlong(FindDirections),
}

impl Mode {
    fn wants_proof(self) -> bool {
        matches!(self, Mode::Proof | Mode::ProofAlong(_))
    }
}

/// What the integers say about a problem.
pub(crate) enum Finding {
    Model(Point),
    /// With the steps of the proof, if one was wanted.
    Refuted(String),
}

/// A node of the tree of cases.
enum Node {
    Open,
    Closed(String),
    /// Its cases are the nodes from this number on, the highest value first.
    Split(Split, usize),
}

struct Case {
    node: usize,
    fixed: Vec<Fixed>,
    work: u64,
}

struct Tree<'a> {
    survey: &'a Survey<'a>,
    mode: Mode,
    nodes: Vec<Node>,
    open: VecDeque<Case>,
    /// Whether some case is past the limits of a search, so that the tree cannot close.
    is_stuck: bool,
}

/// Works until it has a finding. [`Stop::Exhausted`] means that more work would not help, or
/// that the budget has ended.
pub(crate) fn decide(
    graph: &Graph,
    widths: &[u32],
    constraints: &[Term],
    mode: Mode,
    budget: &mut Budget,
) -> Result<Finding, Stop> {
    let (survey, start) = (Survey::new(graph, constraints), budget.spent());
    let mut repairer = Repairer::new(graph, widths, constraints);
    let (nodes, open) = (vec![Node::Open], VecDeque::new());
    let mut tree = Tree { survey: &survey, mode, nodes, open, is_stuck: false };
    let mut translation = Translation::new(&survey, mode.wants_proof());
    let is_translated = attempt(translation.assume(&[], budget))?.is_some();
    if let Mode::AnswerWithin(work) = mode {
        budget.renew(work);
    }
    let mut work = FIRST_WORK + FIRST_WORK_FACTOR * (budget.spent() - start);
    if let Some(split) = tree.next_split(&translation, 0).filter(|_| is_translated) {
        tree.split(&Case { node: 0, fixed: Vec::new(), work }, split);
    }
    let mut whole = is_translated.then(|| Search::new(translation, mode));
    loop {
        if let Some(search) = &mut whole {
            match attempt(search.run(work, &mut repairer, budget))? {
                Some(Status::Model(point)) => return Ok(Finding::Model(point)),
                Some(Status::Refuted(steps)) => return Ok(Finding::Refuted(steps + "closed\n")),
                Some(Status::Open) => {}
                None => whole = None,
            }
        }
        if let Some(point) = repairer.repair(work / REPAIR_DIVISOR, budget)? {
            return Ok(Finding::Model(point));
        }
        if let Some(finding) = tree.grow(work, &mut repairer, budget)? {
            return Ok(finding);
        }
        if whole.is_none() && tree.open.is_empty() {
            return Err(Stop::Exhausted);
        }
        work = work.saturating_add(work / 2);
    }
}

/// The term that occurs most often, and among those the innermost.
fn most_used(terms: &[Term]) -> Option<Term> {
    let mut sorted = terms.to_vec();
    sorted.sort_unstable();
    sorted.chunk_by(Term::eq).rev().max_by_key(|run| run.len()).map(|run| run[0])
}

impl Tree<'_> {
    /// What a case of this depth would be split on.
    fn next_split(&self, translation: &Translation, depth: usize) -> Option<Split> {
        let split = translation.small_split(MOST_POINTS).or_else(|| {
            let Translation { conditions, counts, .. } = translation;
            let term = most_used(conditions).or_else(|| most_used(counts))?;
            Some(Split { term, last: self.survey.graph.width(term) })
        })?;
        (depth < DEEPEST && self.nodes.len() + (split.last as usize) < MOST_CASES).then_some(split)
    }

    fn split(&mut self, case: &Case, split: Split) {
        self.nodes[case.node] = Node::Split(split, self.nodes.len());
        for value in (0..=split.last).rev() {
            let fixed = [&case.fixed[..], &[(split, value)]].concat();
            self.open.push_back(Case { node: self.nodes.len(), fixed, work: case.work });
            self.nodes.push(Node::Open);
        }
    }

    /// Gives open cases their turns, for about this much work.
    fn grow(
        &mut self,
        work: u64,
        repairer: &mut Repairer,
        budget: &mut Budget,
    ) -> Result<Option<Finding>, Stop> {
        let end = budget.spent().saturating_add(work);
        while let Some(mut case) = self.open.pop_front() {
            let mut translation = Translation::new(self.survey, self.mode.wants_proof());
            let is_translated = attempt(translation.assume(&case.fixed, budget))?.is_some();
            // Running out of work ends the whole tree, and not only this case.
            budget.spend(0)?;
            let split = self.next_split(&translation, case.fixed.len());
            let status = match is_translated {
                true => {
                    attempt(Search::new(translation, self.mode).run(case.work, repairer, budget))?
                }
                false => None,
            };
            match (status, split) {
                (Some(Status::Model(point)), _) => return Ok(Some(Finding::Model(point))),
                (Some(Status::Refuted(steps)), _) => self.nodes[case.node] = Node::Closed(steps),
                (_, Some(split)) => self.split(&case, split),
                (Some(Status::Open), None) => {
                    case.work = case.work.saturating_mul(RETRY_FACTOR);
                    self.open.push_back(case);
                }
                (None, None) => self.is_stuck = true,
            }
            if self.open.is_empty() && !self.is_stuck {
                return Ok(Some(Finding::Refuted(self.proof())));
            }
            if budget.spent() >= end {
                break;
            }
        }
        Ok(None)
    }

    fn proof(&self) -> String {
        let (mut text, mut pending) = (String::new(), vec![0]);
        while let Some(node) = pending.pop() {
            match &self.nodes[node] {
                Node::Split(Split { term, last }, first) => {
                    text += &format!("split {} {last}\n", self.survey.number(*term));
                    pending.extend((*first..=first + *last as usize).rev());
                }
                Node::Closed(steps) => text.extend([steps, "closed\n"]),
                Node::Open => {}
            }
        }
        text
    }
}
