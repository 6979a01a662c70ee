//! The plain evaluator: the definition of every operator, in big-number arithmetic.

use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{One, Pow, ToPrimitive, Zero};

use super::{Graph, Node, Op, Sort, Term, ones, wrap};

/// The value of an operator of `graph` on the values of its operands.
pub(crate) fn apply(graph: &Graph, node: &Node, [a, b, c]: [&BigUint; 3]) -> BigUint {
    let width = node.width();
    let operand_width = || graph.width(node.args[0]);
    let negative = |value: &BigUint| value.bit(u64::from(operand_width()) - 1);
    let count = || b.to_u32().map_or(width, |count| count.min(width));
    let value = match node.op {
        Op::Const(_) | Op::Ratio(_) | Op::Var(_) => a.clone(),
        Op::Add => a + b,
        Op::Neg => (BigUint::one() << width) - a,
        Op::Mul => a * b,
        Op::Pow(exponent) => {
            (0..u64::BITS - exponent.leading_zeros()).rev().fold(BigUint::one(), |power, bit| {
                let square = wrap(&power * &power, width);
                if exponent >> bit & 1 == 1 { wrap(square * a, width) } else { square }
            })
        }
        Op::Not => a ^ ones(width),
        Op::And => a & b,
        Op::Or => a | b,
        Op::Xor => a ^ b,
        Op::Shl => a << count(),
        Op::Ashr if negative(a) => ((a ^ ones(width)) >> count()) ^ ones(width),
        Op::Lshr | Op::Ashr => a >> count(),
        Op::Udiv if b.is_zero() => ones(width),
        Op::Udiv => a / b,
        Op::Urem if b.is_zero() => a.clone(),
        Op::Urem => a % b,
        Op::Concat => (a << graph.width(node.args[1])) | b,
        Op::Extract(low) => a >> low,
        Op::SignExtend if negative(a) => a | (ones(width) << operand_width()),
        Op::SignExtend => a.clone(),
        Op::Eq => (a == b).into(),
        Op::Ult => (a < b).into(),
        Op::Slt => ((!negative(a), a) < (!negative(b), b)).into(),
        Op::Ite => if a.is_zero() { c } else { b }.clone(),
    };
    wrap(value, width)
}

/// Evaluates some terms at one point after another.
#[derive(Debug)]
pub(crate) struct Evaluator<'a> {
    graph: &'a Graph,
    roots: &'a [Term],
    /// The terms that are not constants, operands first.
    cone: Vec<Term>,
    values: Vec<BigUint>,
}

impl<'a> Evaluator<'a> {
    pub fn new(graph: &'a Graph, roots: &'a [Term]) -> Self {
        let mut cone = graph.cone(roots.iter().copied());
        let mut values = vec![BigUint::ZERO; cone.last().map_or(0, |last| last.index() + 1)];
        cone.retain(|&term| graph.value(term).map(|v| values[term.index()] = v.clone()).is_none());
        Evaluator { graph, roots, cone, values }
    }

    /// The number of operators that one evaluation applies.
    pub fn size(&self) -> usize {
        self.cone.len()
    }

    /// The values of the roots, given the value of each variable.
    pub fn values(&mut self, point: &[BigUint]) -> impl Iterator<Item = &BigUint> {
        for &term in &self.cone {
            let node = &self.graph[term];
            self.values[term.index()] = match node.op {
                Op::Var(index) => point[index as usize].clone(),
                _ => apply(self.graph, node, node.args.map(|arg| &self.values[arg.index()])),
            };
        }
        self.roots.iter().map(|root| &self.values[root.index()])
    }

    /// The value at the last point of a term below the roots.
    pub fn value(&self, term: Term) -> &BigUint {
        &self.values[term.index()]
    }

    /// Whether all roots are true.
    pub fn holds(&mut self, point: &[BigUint]) -> bool {
        self.values(point).all(BigUint::is_one)
    }
}

/// The values of terms over the rationals. `None` if a power is too large to compute.
pub(crate) fn rational_values(
    graph: &Graph,
    roots: &[Term],
    point: &[BigRational],
) -> Option<Vec<BigRational>> {
    let mut values = vec![BigRational::zero(); graph.len()];
    let truth = |holds: bool| BigRational::from_integer(holds.into());
    for term in graph.cone(roots.iter().copied()) {
        let node = graph[term];
        let [a, b, _] = node.args.map(|arg| &values[arg.index()]);
        values[term.index()] = match node.op {
            Op::Var(index) => point[index as usize].clone(),
            Op::Add => a + b,
            Op::Neg => -a,
            Op::Mul | Op::And => a * b,
            Op::Pow(exponent) => {
                let size = a.numer().bits().max(a.denom().bits()) - 1;
                (size.saturating_mul(exponent) < 1 << 24).then(|| Pow::pow(a, exponent))?
            }
            Op::Not if node.sort != Sort::Rational => truth(a.is_zero()),
            Op::Or => a + b - a * b,
            Op::Xor => truth(a != b),
            Op::Eq => truth(a == b),
            Op::Ult => truth(a < b),
            _ => graph.rational(term)?,
        };
    }
    Some(roots.iter().map(|root| values[root.index()].clone()).collect())
}
