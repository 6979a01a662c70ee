//! The evaluator: the definition of every operator, on any type of value.

use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{One, Pow, Zero};

use super::value::Natural;
use super::{Graph, Node, Op, Sort, Term};

/// What terms are evaluated to.
pub(crate) trait Value: Clone + Default {
    /// The value of a constant or an operator of `graph`, given those of its operands.
    fn of(graph: &Graph, term: Term, operands: [&Self; 3]) -> Self;
}

impl<N: Natural> Value for N {
    fn of(graph: &Graph, term: Term, operands: [&N; 3]) -> N {
        match graph.value(term) {
            Some(value) => N::from_big(value).into_owned(),
            None => apply(graph, &graph[term], operands),
        }
    }
}

/// The value of an operator on words.
pub(crate) fn apply<N: Natural>(graph: &Graph, node: &Node, [a, b, c]: [&N; 3]) -> N {
    let width = node.width();
    let operand_width = || graph.width(node.args[0]);
    let is_negative = |value: &N| value.bit(operand_width() - 1);
    let value = match node.op {
        Op::Const(_) | Op::Ratio(_) | Op::Var(_) => a.clone(),
        Op::Add => a.plus(b),
        Op::Neg => a.negated(width),
        Op::Mul => a.times(b),
        Op::Pow(exponent) => {
            (0..u64::BITS - exponent.leading_zeros()).rev().fold(N::from(true), |power, bit| {
                let square = power.times(&power).wrapped(width);
                if exponent >> bit & 1 == 1 { square.times(a).wrapped(width) } else { square }
            })
        }
        Op::Not => a.complement(width),
        Op::And => a.and(b),
        Op::Or => a.or(b),
        Op::Xor => a.xor(b),
        Op::Shl => a.shifted_up(b.at_most(width)),
        Op::Ashr if is_negative(a) => {
            a.complement(width).shifted_down(b.at_most(width)).complement(width)
        }
        Op::Lshr | Op::Ashr => a.shifted_down(b.at_most(width)),
        Op::Udiv if b.is_zero() => N::ones(width),
        Op::Udiv => a.over(b),
        Op::Urem if b.is_zero() => a.clone(),
        Op::Urem => a.modulo(b),
        Op::Concat => a.shifted_up(graph.width(node.args[1])).or(b),
        Op::Extract(low) => a.shifted_down(low),
        Op::SignExtend if is_negative(a) => a.or(&N::ones(width).shifted_up(operand_width())),
        Op::SignExtend => a.clone(),
        Op::Eq => (a == b).into(),
        Op::Ult => (a < b).into(),
        Op::Slt => ((!is_negative(a), a) < (!is_negative(b), b)).into(),
        Op::Ite => if a.is_zero() { c } else { b }.clone(),
        Op::Lookup(table) => {
            let entry = graph.entries(table).get(a.at_most(u32::MAX) as usize);
            entry.map_or_else(N::default, |entry| N::from_big(entry).into_owned())
        }
    };
    value.wrapped(width)
}

/// Evaluates some terms at one point after another.
#[derive(Debug)]
pub(crate) struct Evaluator<'a, V = BigUint> {
    graph: &'a Graph,
    roots: &'a [Term],
    /// The terms that are not constants, operands first.
    cone: Vec<Term>,
    values: Vec<V>,
}

impl<'a> Evaluator<'a> {
    /// An evaluator of words.
    pub fn new(graph: &'a Graph, roots: &'a [Term]) -> Self {
        Evaluator::generic(graph, roots)
    }

    /// Whether all roots are true.
    pub fn holds(&mut self, point: &[BigUint]) -> bool {
        self.values(point).all(BigUint::is_one)
    }
}

impl<'a, V: Value> Evaluator<'a, V> {
    pub fn generic(graph: &'a Graph, roots: &'a [Term]) -> Self {
        let (all, unused) = (graph.cone(roots.iter().copied()), V::default());
        let mut values = vec![V::default(); all.last().map_or(0, |last| last.index() + 1)];
        let mut cone = Vec::new();
        for term in all {
            match graph[term].op {
                Op::Const(_) | Op::Ratio(_) => {
                    values[term.index()] = V::of(graph, term, [&unused; 3]);
                }
                _ => cone.push(term),
            }
        }
        Evaluator { graph, roots, cone, values }
    }

    /// The number of operators that one evaluation applies.
    pub fn size(&self) -> usize {
        self.cone.len()
    }

    /// The values of the roots, given the value of each variable.
    pub fn values(&mut self, point: &[V]) -> impl Iterator<Item = &V> {
        for &term in &self.cone {
            let node = &self.graph[term];
            self.values[term.index()] = match node.op {
                Op::Var(index) => point[index as usize].clone(),
                _ => V::of(self.graph, term, node.args.map(|arg| &self.values[arg.index()])),
            };
        }
        self.roots.iter().map(|root| &self.values[root.index()])
    }
}

/// A rational power of more bits than this is not computed.
const LONGEST_POWER: u64 = 1 << 24;

/// A rational number, unless it is too large to compute.
#[derive(Clone, Default)]
struct Rational(Option<BigRational>);

impl Value for Rational {
    fn of(graph: &Graph, term: Term, [a, b, _]: [&Rational; 3]) -> Rational {
        let truth = |holds: bool| BigRational::from_integer(holds.into());
        let (a, b) = (|| a.0.as_ref(), || b.0.as_ref());
        let value = || {
            Some(match graph[term].op {
                Op::Add => a()? + b()?,
                Op::Neg => -a()?,
                Op::Mul | Op::And => a()? * b()?,
                Op::Pow(exponent) => {
                    let base = a()?;
                    let size = base.numer().bits().max(base.denom().bits()) - 1;
                    let fits = size.saturating_mul(exponent) < LONGEST_POWER;
                    fits.then(|| Pow::pow(base, exponent))?
                }
                Op::Not if graph.sort(term) != Sort::Rational => truth(a()?.is_zero()),
                Op::Or => a()? + b()? - a()? * b()?,
                Op::Xor => truth(a()? != b()?),
                Op::Eq => truth(a()? == b()?),
                Op::Ult => truth(a()? < b()?),
                _ => graph.rational(term)?,
            })
        };
        Rational(value())
    }
}

/// The values of terms over the rationals. `None` if a power is too large to compute.
pub(crate) fn rational_values(
    graph: &Graph,
    roots: &[Term],
    point: &[BigRational],
) -> Option<Vec<BigRational>> {
    let point: Vec<Rational> = point.iter().cloned().map(Some).map(Rational).collect();
    Evaluator::generic(graph, roots).values(&point).map(|value| value.0.clone()).collect()
}

#[cfg(test)]
#[path = "../../tests/unit/evaluate.rs"]
mod tests;
