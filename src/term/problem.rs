//! What the engines work on: constraints over a graph of their own.

use num_bigint::BigUint;

use super::evaluate::Evaluator;
use super::{Graph, Op, Term, wrap};

/// A value for each variable of a problem.
pub(crate) type Point = Vec<BigUint>;

/// Truth values that must all hold. `Op::Var(i)` has the width `widths[i]`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Problem {
    pub graph: Graph,
    pub widths: Vec<u32>,
    pub constraints: Vec<Term>,
}

/// A problem whose solutions give those of another one to one, as the values of `words`.
#[derive(Clone, Debug)]
pub(crate) struct Normalized {
    /// A variable that was defined away has width 0.
    pub problem: Problem,
    pub words: Vec<Term>,
}

impl Normalized {
    /// A problem as its own form. A variable of width 0 gets the value 0.
    pub fn identity(mut problem: Problem) -> Normalized {
        let mut words = Vec::new();
        for (index, &width) in problem.widths.iter().enumerate() {
            words.push(match width {
                0 => problem.graph.constant(0u8, 1),
                _ => problem.graph.variable(index, width),
            });
        }
        Normalized { problem, words }
    }

    /// The other problem's solution for one of this problem.
    pub fn translate(&self, point: &[BigUint]) -> Point {
        Evaluator::new(&self.problem.graph, &self.words).values(point).cloned().collect()
    }

    pub fn translate_all(&self, points: Vec<Point>) -> Vec<Point> {
        let mut words = Evaluator::new(&self.problem.graph, &self.words);
        points.iter().map(|point| words.values(point).cloned().collect()).collect()
    }
}

/// A uniformly random value for each of some widths.
pub(crate) fn random_point(widths: &[u32], random: &mut fastrand::Rng) -> Point {
    let mut value = |&width: &u32| {
        wrap(BigUint::new((0..width.div_ceil(u32::BITS)).map(|_| random.u32(..)).collect()), width)
    };
    widths.iter().map(&mut value).collect()
}

impl Problem {
    /// Whether another has the very same terms, in the same order.
    pub fn is_same(&self, other: &Problem) -> bool {
        let (a, b) = (&self.graph, &other.graph);
        (&self.widths, &self.constraints) == (&other.widths, &other.constraints)
            && (&a.nodes, &a.constants, &a.tables) == (&b.nodes, &b.constants, &b.tables)
    }

    /// Whether normalising found that it has no solution.
    pub fn is_false(&self) -> bool {
        self.constraints.first().is_some_and(|&first| self.graph.value(first).is_some())
    }

    /// Whether some constraint is negated, as a disequation is.
    pub fn has_negation(&self) -> bool {
        self.constraints.iter().any(|&term| self.graph[term].op == Op::Not)
    }

    /// The width of the ring in which all its terms can be expanded.
    pub fn ring_width(&self) -> u32 {
        let cone = self.graph.cone(self.constraints.iter().copied());
        cone.into_iter().map(|term| self.graph.width(term)).max().unwrap_or(1)
    }

    /// The number of bits in all its variables.
    pub fn bits(&self) -> u64 {
        self.widths.iter().map(|&width| u64::from(width)).sum()
    }
}
