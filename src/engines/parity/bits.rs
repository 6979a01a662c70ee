//! Each bit of each term as an XOR of sources, and the constraints as equations on those.
//!
//! A source is a bit of a variable, or a bit that is not linear, which is then an unknown of its
//! own. XORs stay a shared graph: written out, a long run of a generator would not fit in memory.

use std::ops::Not;

use crate::analysis::ranges::{Ranges, scaled_up};
use crate::budget::{Budget, Stop};
use crate::term::{Graph, Op, Problem, Term};

/// The most XORs and sources. Each takes up to a hundred bytes while rows are made.
const MOST_NODES: usize = 1 << 25;
/// The work of a term, beside a unit for each of its bits.
const WORK_PER_TERM: u64 = 16;

/// A node of the graph of XORs, or its negation. Node 0 is the constant 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Bit(pub u32);

impl Bit {
    pub const ZERO: Bit = Bit(0);
    pub const ONE: Bit = Bit(1);

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self.node() == 0
    }

    pub fn negate_if(self, negate: bool) -> Bit {
        Bit(self.0 ^ u32::from(negate))
    }
}

impl Not for Bit {
    type Output = Bit;
    fn not(self) -> Bit {
        self.negate_if(true)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Zero,
    /// The bit at this position of this term.
    Source(Term, u32),
    /// Two earlier nodes. No negation is inside, so a node is 0 where all sources are.
    Xor(u32, u32),
}

#[derive(Debug)]
pub(super) struct Parities {
    pub nodes: Vec<Node>,
    /// Bits that are 0 in every solution.
    pub equations: Vec<Bit>,
    /// The constraints that say more than the equations on the variables' own bits.
    pub rest: Vec<Term>,
    /// What the constraints that are no equations say about single terms.
    pub ranges: Ranges,
    /// For each node, whether its sources are all bits of variables.
    pub is_pure: Vec<bool>,
}

/// The two sides of a constraint that is an equation. Without a second, the first must be this.
enum Equation {
    Words(Term, Term),
    Truth(Term, bool),
}

fn as_equation(graph: &Graph, constraint: Term) -> Option<Equation> {
    let [a, b, _] = graph[constraint].args;
    let (term, holds) = match graph[constraint].op {
        Op::Eq if is_rounded(graph, a) && graph.value(b).is_some() => return None,
        Op::Eq => return Some(Equation::Words(a, b)),
        Op::Not => (a, false),
        _ => (constraint, true),
    };
    let is_parity = match graph[term].op {
        Op::Eq => graph.width(graph[term].args[0]) == 1,
        op => !matches!(op, Op::Ult | Op::Slt | Op::And | Op::Or),
    };
    is_parity.then_some(Equation::Truth(term, holds))
}

/// Whether a term is a word scaled down, so that its value confines that word to a range.
fn is_rounded(graph: &Graph, term: Term) -> bool {
    match graph[term].op {
        Op::Extract(low) if low + graph.width(term) == graph.width(graph[term].args[0]) => {
            scaled_up(graph, graph[term].args[0]).is_some_and(|(_, factor)| factor.count_ones() > 1)
        }
        op => op == Op::Udiv,
    }
}

fn is_equation(graph: &Graph, constraint: Term) -> bool {
    as_equation(graph, constraint).is_some()
}

impl Parities {
    /// With a `density`, in sixteenths, each range shrinks to a block that it fills so well. That
    /// loses solutions.
    pub fn of(
        problem: &Problem,
        density: Option<u8>,
        budget: &mut Budget,
    ) -> Result<Parities, Stop> {
        let graph = &problem.graph;
        let (equations, rest): (Vec<Term>, Vec<Term>) =
            problem.constraints.iter().partition(|&&term| is_equation(graph, term));
        let mut ranges = Ranges::new(graph, &rest, budget)?;
        if let Some(density) = density {
            ranges.shrink(density, budget)?;
        }
        let mut bounded: Vec<Term> = ranges.allowed.keys().copied().collect();
        bounded.sort_unstable();
        let mut parities = Parities {
            nodes: vec![Node::Zero],
            equations: Vec::new(),
            rest,
            ranges,
            is_pure: vec![true],
        };
        let mut uses = graph.uses(equations.iter().chain(&bounded).copied());
        let mut words: Vec<Vec<Bit>> = vec![Vec::new(); graph.len()];
        let mut is_asserted = vec![false; graph.len()];
        equations.iter().for_each(|term| is_asserted[term.index()] = true);
        for term in (0..graph.len()).map(Term::at) {
            if uses[term.index()] == 0 {
                continue;
            }
            let operands = graph[term].args.map(|operand| &words[operand.index()][..]);
            budget
                .spend(WORK_PER_TERM + operands[0].len().max(graph.width(term) as usize) as u64)?;
            words[term.index()] = parities.word(graph, term, operands, budget)?;
            if parities.nodes.len() > MOST_NODES {
                return Err(Stop::Exhausted);
            }
            if is_asserted[term.index()] {
                parities.assert(graph, term, &words);
            }
            parities.assert_prefix(term, &words[term.index()]);
            for operand in graph[term].operands() {
                uses[operand.index()] -= 1;
                if uses[operand.index()] == 0 {
                    words[operand.index()] = Vec::new();
                }
            }
        }
        Ok(parities)
    }

    fn assert(&mut self, graph: &Graph, constraint: Term, words: &[Vec<Bit>]) {
        let differences = match as_equation(graph, constraint) {
            Some(Equation::Words(a, b)) => self.xor_words(&words[a.index()], &words[b.index()]),
            Some(Equation::Truth(term, holds)) => vec![words[term.index()][0].negate_if(holds)],
            None => return,
        };
        if !differences.iter().all(|bit| self.is_pure[bit.node()]) {
            self.rest.push(constraint);
        }
        self.equations.extend(differences.into_iter().filter(|&bit| bit != Bit::ZERO));
    }

    /// The values of a range share their top bits, as the lower-case letters do.
    fn assert_prefix(&mut self, term: Term, word: &[Bit]) {
        let Some(set) = self.ranges.allowed.get(&term) else { return };
        let Some((least, greatest)) = set.extremes() else { return self.equations.push(Bit::ONE) };
        let varying = (&least ^ greatest).bits() as usize;
        for (position, bit) in word.iter().enumerate().skip(varying) {
            self.equations.push(bit.negate_if(least.bit(position as u64)));
        }
    }
}
