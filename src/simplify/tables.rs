//! Finds the tables in a problem, however they are spelled.
//!
//! A chain of choices on one index, a shift of a wide constant and any other large function of one
//! short word are the same thing. The word is a dominator: every path from the term down to a
//! variable passes it. Evaluating the term at each of its values gives the entries.

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::gates::{lengths, of_term};
use crate::budget::{Budget, Stop, attempt};
use crate::control::Control;
use crate::term::excerpt::{Cut, Excerpt};
use crate::term::{Evaluator, Graph, Natural, Node, Op, Problem, TableId, Term};

const LONGEST_INDEX: u64 = 12;
/// How many of a term's dominators are tried as its index, and passed in looking for one.
const NEAREST: usize = 8;
const MOST_PASSED: usize = 64;
/// A term is left as it is unless it has this many gates, and one for so many bits of its table.
/// That is twice what the table will take.
const LEAST_GATES: u64 = 32;
const BITS_PER_GATE: u64 = 2;
/// A few cases on a long word are left to the engines that split on them.
const LEAST_CHOICES: usize = 6;
/// Enough for two chains of 4,096 choices, and a few walks over the problem.
const WORK: u64 = 1 << 27;
const WORK_PER_TERM: u64 = 200;
const WORK_PER_VISIT: u64 = 20;

/// A graph that has gained lookups, and the term that each replaces.
pub(super) struct Recognised {
    pub graph: Graph,
    pub lookups: FxHashMap<Term, Term>,
}

/// The tables below the roots, if there are any.
pub(super) fn recognise(
    graph: &Graph,
    roots: &[Term],
    control: &Control,
) -> Result<Option<Recognised>, Stop> {
    let (cone, lengths) = (graph.cone(roots.iter().copied()), lengths(graph, roots));
    let indices = indices(graph, &cone, &lengths);
    // A table ends where something reads it that is no function of the same index.
    let mut is_end = vec![false; graph.len()];
    roots.iter().for_each(|root| is_end[root.index()] = true);
    for &term in &cone {
        for operand in graph[term].operands() {
            is_end[operand.index()] |= indices[operand.index()] != indices[term.index()];
        }
    }
    let budget = Budget::new(WORK + WORK_PER_TERM * cone.len() as u64, control);
    let (extended, replacements, known) = Default::default();
    let mut finder = Finder { graph, lengths, budget, extended, replacements, known };
    for term in cone.into_iter().filter(|term| is_end[term.index()]) {
        if let Some(index) = indices[term.index()]
            && attempt(finder.consider(term, index))?.is_none()
        {
            break;
        }
    }
    Ok(finder.extended.map(|graph| Recognised { graph, lookups: finder.replacements }))
}

/// For each term, the shortest of its near dominators that is more than a truth value.
fn indices(graph: &Graph, cone: &[Term], lengths: &[u64]) -> Vec<Option<Term>> {
    let (mut nearest, mut indices) = (vec![None; graph.len()], vec![None; graph.len()]);
    let mut is_open = vec![false; graph.len()];
    for &term in cone {
        let common = |mut a: Term, mut b: Term| {
            for _ in 0..MOST_PASSED {
                if a == b {
                    return Some(a);
                }
                (a, b) = (nearest[a.max(b).index()]?, a.min(b));
            }
            None
        };
        let mut open = graph[term].operands().iter().copied().filter(|t| is_open[t.index()]);
        let first = open.next();
        nearest[term.index()] = first.and_then(|first| open.try_fold(first, common));
        is_open[term.index()] = first.is_some() || matches!(graph[term].op, Op::Var(_));
        let dominators = std::iter::successors(nearest[term.index()], |t| nearest[t.index()]);
        let words = dominators.take(NEAREST).filter(|t| lengths[t.index()] > 1);
        indices[term.index()] = words.min_by_key(|t| lengths[t.index()].min(LONGEST_INDEX + 1));
    }
    indices
}

struct Finder<'a> {
    graph: &'a Graph,
    lengths: Vec<u64>,
    budget: Budget,
    /// A copy of the graph, once there is a table.
    extended: Option<Graph>,
    replacements: FxHashMap<Term, Term>,
    /// The table of each function that has been evaluated at so many keys. A cipher repeats one.
    known: FxHashMap<(Vec<Node>, usize), TableId>,
}

impl Finder<'_> {
    fn consider(&mut self, term: Term, index: Term) -> Result<(), Stop> {
        let (graph, length) = (self.graph, self.lengths[index.index()]);
        let is_short = length <= LONGEST_INDEX;
        if !is_short && graph[term].op != Op::Ite {
            return Ok(());
        }
        let least =
            |keys: u64| (keys * self.lengths[term.index()] / BITS_PER_GATE).max(LEAST_GATES);
        let wanted = least(if is_short { 1 << length } else { 0 });
        if self.gates(term, index)? < wanted {
            return Ok(());
        }
        let cut = |other| if other == index { Cut::Free } else { Cut::Inside };
        let Excerpt { problem, copies, .. } = Excerpt::new(graph, &[term], cut);
        self.budget.spend(WORK_PER_VISIT * copies.len() as u64)?;
        let keys = if is_short { Some(1 << length) } else { compared_keys(&problem) };
        let Some(keys) = keys else { return Ok(()) };
        let mut shape: Vec<Node> =
            (0..problem.graph.len()).map(|at| problem.graph[Term::at(at)]).collect();
        // Constants and tables go by their names in the whole graph.
        for (&original, copy) in copies.iter().filter(|entry| *entry.0 != index) {
            shape[copy.index()].op = graph[original].op;
        }
        let table = match self.known.get(&(shape.clone(), keys)) {
            Some(&table) => table,
            None => {
                let entries = match problem.ring_width() <= u128::BITS {
                    true => entries::<u128>(&problem, keys, &mut self.budget)?,
                    false => entries::<BigUint>(&problem, keys, &mut self.budget)?,
                };
                let table = self.extended.get_or_insert_with(|| graph.clone()).table(entries);
                *self.known.entry((shape, keys)).or_insert(table)
            }
        };
        let extended = self.extended.get_or_insert_with(|| graph.clone());
        let mut lookup = extended.lookup(table, index, graph.width(term));
        if !is_short {
            let (count, default) = (keys - 1, extended.entries(table)[keys - 1].clone());
            let count = extended.constant(count, graph.width(index));
            let is_key = extended.make(Op::Ult, &[index, count]);
            let default = extended.constant(default, graph.width(term));
            lookup = extended.make(Op::Ite, &[is_key, lookup, default]);
        }
        self.replacements.insert(term, lookup);
        Ok(())
    }

    /// The gates between a term and its index. Arithmetic does not count: algebra reads it better
    /// than it reads a table.
    fn gates(&mut self, term: Term, index: Term) -> Result<u64, Stop> {
        let (mut pending, mut seen, mut gates) = (vec![term], FxHashSet::default(), 0);
        while let Some(term) = pending.pop() {
            if term == index || self.replacements.contains_key(&term) || !seen.insert(term) {
                continue;
            }
            self.budget.spend(WORK_PER_VISIT)?;
            let node = &self.graph[term];
            let is_constant = |at: usize| self.graph.value(node.args[at]).is_some();
            gates += match node.op {
                Op::Ite => u64::from(node.width()).min(self.lengths[term.index()]),
                Op::Eq => {
                    self.lengths[node.args[0].index()].max(self.lengths[node.args[1].index()])
                }
                Op::Lshr if is_constant(0) => of_term(self.graph, term),
                Op::And | Op::Or | Op::Xor if !is_constant(0) && !is_constant(1) => {
                    self.lengths[node.args[0].index()].min(self.lengths[node.args[1].index()])
                }
                _ => 0,
            };
            pending.extend(node.operands());
        }
        Ok(gates)
    }
}

/// If a function only compares its long index with constants that are most of the small ones: how
/// many keys reach just past those. The last key then stands for all others.
fn compared_keys(Problem { graph, .. }: &Problem) -> Option<usize> {
    let is_index = |term: Term| matches!(graph[term].op, Op::Var(_));
    let (mut greatest, mut count) = (0, 0);
    for node in (0..graph.len()).map(|at| graph[Term::at(at)]) {
        if node.operands().iter().copied().any(is_index) {
            let key = node.operands().iter().find_map(|&operand| graph.value(operand));
            greatest = key.filter(|_| node.op == Op::Eq)?.to_usize()?.max(greatest);
            count += 1;
        }
    }
    (count > LEAST_CHOICES && greatest < (2 * count).min(1 << LONGEST_INDEX)).then(|| greatest + 2)
}

fn entries<N: Natural>(
    function: &Problem,
    keys: usize,
    budget: &mut Budget,
) -> Result<Vec<BigUint>, Stop> {
    let mut evaluator = Evaluator::<N>::generic(&function.graph, &function.constraints);
    let limbs = u64::from(function.ring_width().div_ceil(u128::BITS));
    let mut entries = Vec::new();
    for key in 0..keys {
        budget.spend(limbs * evaluator.size() as u64)?;
        let key = N::from_big(&key.into()).into_owned();
        entries.extend(evaluator.values(&[key]).map(N::to_big));
    }
    Ok(entries)
}
