//! A netlist against the restoring circuit for a square root.
//!
//! A specification has no operator for the root, but squares it. So a word that is squared, and that
//! simulates as the root of a variable, is held against that circuit. With `i` bits of the root `q`
//! to go, the radicand is `(q*2^i)^2 + r`, and `r < (2q + 1)*4^i`.

use num_bigint::BigUint;

use super::evidence::{Evidence, Lengths};
use super::{Argument, Method, Statements, terms};
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Graph, Op, Problem, Term};

const WIDEST: u32 = 256;
const MOST_RADICANDS: usize = 4;

#[derive(Clone, Copy)]
struct Stage {
    root: Term,
    remainder: Term,
    /// How many bits of the root are yet to come.
    left: u32,
}

pub(super) fn propose(problem: &mut Problem, budget: &mut Budget) -> Result<Option<Argument>> {
    let (all, graph) = (terms(problem), &problem.graph);
    let is_square = |term: &&Term| {
        let node = graph[**term];
        node.op == Op::Pow(2) || node.op == Op::Mul && node.args[0] == node.args[1]
    };
    let squared: Vec<Term> =
        all.iter().filter(is_square).map(|&term| graph[term].args[0]).collect();
    let is_radicand = |term: &Term| {
        matches!(graph[*term].op, Op::Var(_)) && (3..=WIDEST).contains(&graph.width(*term))
    };
    let radicands: Vec<Term> =
        all.iter().copied().filter(is_radicand).take(MOST_RADICANDS).collect();
    for radicand in radicands.into_iter().filter(|_| !squared.is_empty()) {
        let stages = stages(&mut problem.graph, radicand);
        let (root, graph) = (stages[stages.len() - 1].root, &mut problem.graph);
        let root = graph.extract(root, 0, graph.width(root) - 1);
        let wide: Vec<Term> =
            squared.iter().copied().filter(|&t| graph.width(t) >= graph.width(root)).collect();
        let pairs: Vec<[Term; 2]> =
            wide.iter().map(|&t| [t, graph.zero_extend(root, graph.width(t))]).collect();
        let evidence = Evidence::new(problem, pairs.as_flattened(), Lengths::Random, budget)?;
        if let Some(&pair) =
            pairs.iter().find(|[a, b]| evidence.signatures(*a) == evidence.signatures(*b))
        {
            return Ok(Some(argue(problem, radicand, &stages, pair)));
        }
    }
    Ok(None)
}

fn argue(problem: &mut Problem, radicand: Term, stages: &[Stage], pair: [Term; 2]) -> Argument {
    let (graph, mut argument) = (&mut problem.graph, Argument::default());
    let (mut facts, mut bounds, mut cuts) = (Vec::new(), Vec::new(), Vec::new());
    for stage in stages {
        let [equation, bound] = stage.invariant(graph, radicand);
        let premises = facts.clone();
        facts = vec![
            argument.add(graph, &premises, equation, &cuts),
            argument.add(graph, &premises, bound, &cuts),
        ];
        bounds.push(bound);
        cuts = vec![stage.root, stage.remainder];
    }
    // The netlist does not know that the high bits of its remainders are 0, but the bounds tell.
    let is_root = graph.make(Op::Eq, &pair);
    facts.push(argument.add(graph, &bounds, is_root, &[]));
    argument.by(Method::Sweeping);
    cuts.push(pair[0]);
    argument.close(problem, &facts, &cuts, Method::Any)
}

/// The root starts as one bit that is 0.
fn stages(graph: &mut Graph, radicand: Term) -> Vec<Stage> {
    let half = graph.width(radicand).div_ceil(2);
    let (root, remainder) = (graph.constant(0u8, 1), graph.zero_extend(radicand, 2 * half));
    let mut stages = vec![Stage { root, remainder, left: half }];
    for left in (0..half).rev() {
        let Stage { root, remainder, .. } = stages[stages.len() - 1];
        let tail = graph.constant(BigUint::from(1u8) << (2 * left), 2 * left + 2);
        let trial = graph.make(Op::Concat, &[root, tail]);
        let trial = graph.zero_extend(trial, 2 * half + 1);
        let trial = graph.extract(trial, 0, 2 * half);
        let (fits, difference) = (graph.at_most(trial, remainder), graph.sub(remainder, trial));
        let remainder = graph.make(Op::Ite, &[fits, difference, remainder]);
        stages.push(Stage { root: graph.make(Op::Concat, &[root, fits]), remainder, left });
    }
    stages
}

impl Stage {
    fn invariant(self, graph: &mut Graph, radicand: Term) -> [Term; 2] {
        let wide = graph.width(self.remainder) + 3;
        let [a, q, r] =
            [radicand, self.root, self.remainder].map(|word| graph.zero_extend(word, wide));
        let square = graph.make(Op::Mul, &[q, q]);
        let square = graph.with(Op::Shl, square, 2 * self.left);
        let sum = graph.make(Op::Add, &[square, r]);
        let tail = graph.constant(BigUint::from(1u8) << (2 * self.left), 2 * self.left + 1);
        let bound = graph.make(Op::Concat, &[self.root, tail]);
        let bound = graph.zero_extend(bound, wide);
        [graph.make(Op::Eq, &[a, sum]), graph.make(Op::Ult, &[r, bound])]
    }
}
