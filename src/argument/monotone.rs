//! That a computation grows with its inputs, one operator at a time.
//!
//! The sides of a comparison are walked down together. Each pair of terms gets the lemma that the
//! first is at most the second, and that is at most a bound under which nothing above wraps.
//! Quotients by different divisors are compared by cross-multiplying.

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::{Argument, Method, Statements, terms};
use crate::analysis::features::is_nonlinear;
use crate::analysis::ranges::Ranges;
use crate::analysis::set::Set;
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Graph, Op, Problem, Term, ones};

/// This also bounds the recursion.
const MOST_PAIRS: usize = 200;
const MOST_CONSTRAINTS: usize = 64;

struct Comparison<'a> {
    graph: &'a mut Graph,
    /// The other constraints.
    sides: Vec<Term>,
    most: Vec<BigUint>,
    argument: Argument,
    facts: FxHashMap<[Term; 2], Option<Term>>,
    has_nonlinear: bool,
}

pub(super) fn propose(problem: &mut Problem, budget: &mut Budget) -> Result<Option<Argument>> {
    let graph = &problem.graph;
    let is_goal = |&term: &Term| {
        let [a, b, _] = graph[term].args;
        graph[term].op == Op::Ult && operand_pairs(graph, [b, a]).is_some()
    };
    let goal = problem.constraints.iter().copied().rfind(is_goal);
    let Some(goal) = goal.filter(|_| problem.constraints.len() <= MOST_CONSTRAINTS) else {
        return Ok(None);
    };
    let ([a, b, _], most) =
        (graph[goal].args, greatest_values(problem, &Ranges::of(problem, budget)?));
    let sides = problem.constraints.iter().copied().filter(|&term| term != goal).collect();
    let (argument, facts) = Default::default();
    let mut comparison = Comparison {
        graph: &mut problem.graph,
        sides,
        most,
        argument,
        facts,
        has_nonlinear: false,
    };
    let Some(fact) = comparison.compare([b, a]).filter(|_| comparison.has_nonlinear) else {
        return Ok(None);
    };
    Ok(Some(comparison.argument.close(problem, &[fact], &[a, b], Method::Any)))
}

/// The operands that correspond, if two terms have one operator that grows with them.
fn operand_pairs(graph: &Graph, [small, large]: [Term; 2]) -> Option<Vec<[Term; 2]>> {
    let ([a, b, _], [c, d, _]) = (graph[small].args, graph[large].args);
    let likeness = |x: Term, y: Term| usize::from(x == y) + usize::from(graph[x].op == graph[y].op);
    let pairs = match graph[small].op {
        op if op != graph[large].op => return None,
        Op::Add | Op::Mul if likeness(a, d) + likeness(b, c) > likeness(a, c) + likeness(b, d) => {
            vec![[a, d], [b, c]]
        }
        Op::Add | Op::Mul | Op::Concat | Op::Udiv => vec![[a, c], [b, d]],
        Op::Lshr if b == d => vec![[a, c]],
        Op::Extract(_) => vec![[a, c]],
        _ => return None,
    };
    pairs.iter().all(|&[x, y]| graph.width(x) == graph.width(y)).then_some(pairs)
}

impl Comparison<'_> {
    /// The fact about a pair, once its lemmas have been added.
    fn compare(&mut self, pair @ [small, large]: [Term; 2]) -> Option<Term> {
        if let Some(&known) = self.facts.get(&pair) {
            return known;
        }
        self.facts.insert(pair, None);
        let (mut premises, mut cuts) = (Vec::new(), Vec::new());
        match operand_pairs(self.graph, pair).filter(|_| small != large) {
            _ if self.facts.len() > MOST_PAIRS => return None,
            Some(pairs) if self.graph[small].op == Op::Udiv && pairs[1][0] != pairs[1][1] => {
                self.has_nonlinear = true;
                (premises, cuts) = (self.cross_multiply(pair), pair.to_vec());
                let bound = self.bound(large);
                premises.push(self.argument.add(self.graph, &self.sides, bound, &[]));
            }
            Some(pairs) => {
                self.has_nonlinear |= is_nonlinear(self.graph, small);
                for below in pairs {
                    if below.iter().any(|&term| self.graph.value(term).is_none()) {
                        premises.push(self.compare(below)?);
                        cuts.extend(below);
                    }
                }
            }
            None => premises.clone_from(&self.sides),
        }
        let parts = [self.graph.at_most(small, large), self.bound(large)];
        let fact = self.graph.make(Op::And, &parts);
        self.facts.insert(pair, Some(fact));
        Some(self.argument.add(self.graph, &premises, fact, &cuts))
    }

    fn bound(&mut self, term: Term) -> Term {
        let most = self.graph.constant(self.most[term.index()].clone(), self.graph.width(term));
        self.graph.at_most(term, most)
    }

    /// From `a*d <= c*b` follow `(a/b)*d*b <= c*b`, `(a/b)*d <= c` and `a/b <= c/d`.
    fn cross_multiply(&mut self, [small, large]: [Term; 2]) -> Vec<Term> {
        let (graph, argument) = (&mut *self.graph, &mut self.argument);
        let ([a, b, _], [c, d, _]) = (graph[small].args, graph[large].args);
        let wide = 3 * graph.width(small);
        let [x, y, z, w, q] = [a, b, c, d, small].map(|word| graph.zero_extend(word, wide));
        let [xw, zy, qy, qw] =
            [[x, w], [z, y], [q, y], [q, w]].map(|pair| graph.make(Op::Mul, &pair));
        let [is_b_zero, is_d_zero] = [b, d].map(|divisor| graph.with(Op::Eq, divisor, 0u8));
        let given = [graph.not(is_b_zero), graph.not(is_d_zero), graph.at_most(xw, zy)];
        given.iter().for_each(|&fact| _ = argument.add(graph, &self.sides, fact, &[]));
        let (rounds_down, qwy) = (graph.at_most(qy, x), graph.make(Op::Mul, &[qw, y]));
        argument.add(graph, &given[..1], rounds_down, &[a, b]);
        let [scaled, cancelled, ordered] =
            [[qwy, zy], [qw, z], [small, large]].map(|[s, l]| graph.at_most(s, l));
        argument.add(graph, &[rounds_down, given[2]], scaled, &[a, b, c, d, small]);
        argument.add(graph, &[scaled, given[0]], cancelled, &[b, c, d, small]);
        vec![argument.add(graph, &[cancelled, given[1]], ordered, &[c, d, small])]
    }
}

/// An upper bound on each term.
fn greatest_values(problem: &Problem, ranges: &Ranges) -> Vec<BigUint> {
    let (graph, mut most) = (&problem.graph, vec![BigUint::ZERO; problem.graph.len()]);
    for term in terms(problem) {
        let (node, all) = (graph[term], ones(graph.width(term)));
        let [a, b, _] = node.args.map(|operand| &most[operand.index()]);
        let own = match (node.op, graph.value(node.args[1])) {
            _ if let Some(value) = graph.value(term) => value.clone(),
            (Op::Add, _) => a + b,
            (Op::Mul, _) => a * b,
            (Op::Udiv, Some(divisor)) if !divisor.is_zero() => a / divisor,
            (Op::Lshr, count) => a >> count.and_then(ToPrimitive::to_u32).unwrap_or(0),
            (Op::Concat, _) => a << graph.width(node.args[1]) | b,
            (Op::Extract(low), _) => a >> low,
            _ => all.clone(),
        };
        let stated = ranges.allowed.get(&term).and_then(Set::extremes);
        most[term.index()] = own.min(stated.map_or(all, |extremes| extremes.1));
    }
    most
}
