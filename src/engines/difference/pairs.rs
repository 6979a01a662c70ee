//! The constraint that two arguments differ, and the equations that would hold if they did not.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::{Budget, Stop};
use crate::simplify::normalize::renormalize_within;
use crate::term::{Graph, Normalized, Op, Problem, Term};

/// The most pairs of variables in one disequation, and the most terms that it may have.
const MOST_TERMS: usize = 256;

/// That some pair of variables differs in one of its low `bits`.
pub(super) struct Apart {
    /// Each pair's first variable and its second. No second variable is in two pairs.
    pub pairs: Vec<[Term; 2]>,
    pub bits: u32,
}

impl Apart {
    /// Reads `x != y`, or a disjunction of such.
    pub fn read(graph: &Graph, constraint: Term) -> Option<Apart> {
        let mut apart = Apart { pairs: Vec::new(), bits: 0 };
        let mut pending = vec![(constraint, true)];
        for _ in 0..MOST_TERMS {
            let Some((term, holds)) = pending.pop() else {
                let seconds: FxHashSet<Term> = apart.pairs.iter().map(|pair| pair[1]).collect();
                let is_clean = seconds.len() == apart.pairs.len()
                    && apart.pairs.iter().all(|pair| !seconds.contains(&pair[0]));
                return (is_clean && apart.bits > 1).then_some(apart);
            };
            let [a, b, _] = graph[term].args;
            match (graph[term].op, holds) {
                (Op::Not, _) => pending.push((a, !holds)),
                (Op::Or, true) | (Op::And, false) => pending.extend([(a, holds), (b, holds)]),
                (Op::Eq, false) => {
                    let pair = variables(graph, [a, b])?;
                    apart.bits = apart.bits.max(graph.width(a).min(graph.width(pair[0])));
                    apart.pairs.push(pair);
                }
                _ => return None,
            }
        }
        None
    }

    /// The equations that mention a second variable, and hold once each second variable is its pair's first variable.
    pub fn mirrored_equations(
        &self,
        problem: &Problem,
        budget: &mut Budget,
    ) -> Result<Vec<Term>, Stop> {
        let mut graph = problem.graph.clone();
        let mut images: FxHashMap<Term, Term> = self.pairs.iter().map(|&[x, y]| (y, x)).collect();
        for term in problem.graph.cone(problem.constraints.iter().copied()) {
            if graph[term].operands().iter().any(|operand| images.contains_key(operand)) {
                let node = graph[term].map(|operand| *images.get(&operand).unwrap_or(&operand));
                images.insert(term, graph.insert(node));
            }
        }
        let is_candidate =
            |term: &&Term| problem.graph[**term].op == Op::Eq && images.contains_key(term);
        let equations: Vec<Term> =
            problem.constraints.iter().filter(is_candidate).copied().collect();
        // Each image is tied to a bit of its own, which normalising turns into 1 for an identity.
        let (mut widths, mut constraints, mut words) =
            (problem.widths.clone(), Vec::new(), Vec::new());
        for equation in &equations {
            let truth = graph.variable(widths.len(), 1);
            widths.push(1);
            words.push(images[equation]);
            constraints.push(graph.make(Op::Or, &[truth, images[equation]]));
        }
        let form = Normalized { problem: Problem { graph, widths, constraints }, words };
        let form = renormalize_within(&form, budget)?;
        let holds = |word: &Term| form.problem.graph.value(*word).is_some_and(|value| value.bit(0));
        Ok(equations
            .into_iter()
            .zip(&form.words)
            .filter(|entry| holds(entry.1))
            .map(|entry| entry.0)
            .collect())
    }

    /// That the lowest bit in which any pair differs is one of these.
    pub fn first_in(&self, graph: &mut Graph, bits: &[u32]) -> Term {
        let mut any = graph.constant(false, 1);
        for &bit in bits {
            let (below, through) = (self.agree(graph, bit), self.agree(graph, bit + 1));
            let differs = graph.not(through);
            let case = graph.make(Op::And, &[below, differs]);
            any = graph.make(Op::Or, &[any, case]);
        }
        any
    }

    /// That every pair agrees in so many low bits.
    fn agree(&self, graph: &mut Graph, bits: u32) -> Term {
        let mut all = graph.constant(true, 1);
        for pair in self.pairs.iter().filter(|_| bits > 0) {
            let lows = pair.map(|word| graph.extract(word, 0, bits.min(graph.width(word))));
            let equal = graph.make(Op::Eq, &lows);
            all = graph.make(Op::And, &[all, equal]);
        }
        all
    }
}

/// Two variables of one width, if the sides are just those, cut or extended alike.
fn variables(graph: &Graph, mut sides: [Term; 2]) -> Option<[Term; 2]> {
    loop {
        let [a, b] = sides.map(|side| graph[side]);
        sides = match (a.op, b.op) {
            _ if a.width() != b.width() => return None,
            (Op::Var(_), Op::Var(_)) => return Some(sides),
            (Op::Extract(0), Op::Extract(0)) => [a.args[0], b.args[0]],
            (Op::Concat, Op::Concat) if a.args[0] == b.args[0] => [a.args[1], b.args[1]],
            _ => return None,
        };
    }
}
