//! Repairs a point by the boundary values at which overflow checks tend to fail, and by bisection,
//! which finds a value of one word at which the sides of a comparison change their order.

use std::cmp::Ordering;

use fastrand::Rng;
use num_bigint::BigUint;
use num_traits::One;

use super::valuation::Valuation;
use crate::budget::{Budget, Stop};
use crate::term::{Graph, Op, Point, Term, negative, ones, wrap};

/// The work of evaluating an operator, and what each 64 bits add to that.
const OPERATOR_WORK: u64 = 14;
const LIMB_WORK: u64 = 2;
/// How many changes of one point are tried, for each variable, before a fresh start.
const CHANGES_PER_VARIABLE: usize = 8;
/// One in this many changes is a bisection, which takes an evaluation for each bit.
const BISECTION_ODDS: u32 = 12;
/// How many values are tried for one that puts the sides in the other order.
const BRACKET_TRIES: usize = 6;

pub(crate) struct Repairer<'a> {
    pub widths: &'a [u32],
    graph: &'a Graph,
    point: Valuation,
    /// The work of evaluating every term.
    cost: u64,
    /// The comparisons of words, the variables and the constants that occur.
    comparisons: Vec<Term>,
    variables: Vec<Term>,
    constants: Vec<&'a BigUint>,
    /// The best point that has been offered since the last repair, with its failures.
    offered: Option<(usize, Point)>,
    random: Rng,
}

impl<'a> Repairer<'a> {
    pub fn new(graph: &'a Graph, widths: &'a [u32], constraints: &[Term]) -> Self {
        let (mut comparisons, mut variables, mut constants) = (Vec::new(), Vec::new(), Vec::new());
        let mut cost = widths.len() as u64;
        for term in graph.walk(constraints) {
            let (node, limbs, mut products) = (&graph[term], u64::from(graph.width(term) / 64), 0);
            match node.op {
                Op::Mul | Op::Udiv | Op::Urem => products = 1,
                Op::Pow(exponent) => products = 2 * u64::from(exponent.max(1).ilog2()),
                Op::Var(_) => variables.push(term),
                Op::Eq | Op::Ult | Op::Slt if graph.width(node.args[0]) > 1 => {
                    comparisons.push(term)
                }
                _ => constants.extend(graph.value(term)),
            }
            cost +=
                (OPERATOR_WORK + LIMB_WORK * limbs) * (1 + products) + products * limbs * limbs / 4;
        }
        let (point, random) = (Valuation::of(graph, constraints), Rng::with_seed(0));
        Repairer {
            widths,
            graph,
            point,
            cost,
            comparisons,
            variables,
            constants,
            offered: None,
            random,
        }
    }

    /// Whether a point is a model. If not, it may be repaired later.
    pub fn consider(&mut self, point: &Point, budget: &mut Budget) -> Result<bool, Stop> {
        budget.spend(self.cost)?;
        let failures = self.go_to(point);
        if self.offered.as_ref().is_none_or(|best| failures <= best.0) {
            self.offered = Some((failures, point.clone()));
        }
        Ok(failures == 0)
    }

    /// Looks for a model with about this much work.
    pub fn repair(&mut self, work: u64, budget: &mut Budget) -> Result<Option<Point>, Stop> {
        let end = budget.spent().saturating_add(work);
        while budget.spent() < end && !self.variables.is_empty() {
            if let Some((_, point)) = self.offered.take() {
                self.go_to(&point);
            } else {
                let variables = self.variables.clone();
                let fresh = |variable| (variable, self.boundary(self.graph.width(variable)));
                let changes: Vec<_> = variables.into_iter().map(fresh).collect();
                budget.spend(self.cost)?;
                self.point.assign(self.graph, changes);
            }
            for _ in 0..CHANGES_PER_VARIABLE * self.variables.len() {
                let failures = self.point.failing().len();
                if failures == 0 || budget.spent() >= end {
                    break;
                }
                let variable = self.any_variable();
                let bisects =
                    !self.comparisons.is_empty() && self.random.u32(..BISECTION_ODDS) == 0;
                let value =
                    if bisects { self.bisect(variable, budget)? } else { self.change(variable) };
                budget.spend(self.cost)?;
                self.point.assign(self.graph, [(variable, value)]);
                if self.point.failing().len() > failures {
                    self.point.undo();
                }
            }
            if self.point.failing().len() == 0 {
                return Ok(Some(self.point.point(self.graph, self.widths.len())));
            }
        }
        Ok(None)
    }

    /// Moves to a point, and returns how many constraints are false there.
    fn go_to(&mut self, point: &Point) -> usize {
        let value = |&variable: &Term| match self.graph[variable].op {
            Op::Var(index) => Some((variable, point[index as usize].clone())),
            _ => None,
        };
        self.point.assign(self.graph, self.variables.iter().filter_map(value));
        self.point.failing().len()
    }

    /// The order that the sides of a comparison would have after a change.
    fn order(
        &mut self,
        comparison: Term,
        change: (Term, BigUint),
        budget: &mut Budget,
    ) -> Result<Ordering, Stop> {
        budget.spend(self.cost)?;
        self.point.assign(self.graph, [change]);
        let node = &self.graph[comparison];
        let top = u64::from(self.graph.width(node.args[0])) - 1;
        let sides = self.point.operands(self.graph, comparison);
        let [a, b, _] = sides.map(|value| (node.op != Op::Slt || !value.bit(top), value));
        let order = a.cmp(&b);
        self.point.undo();
        Ok(order)
    }

    /// A value at which the sides of some comparison meet, or have just changed order.
    fn bisect(&mut self, variable: Term, budget: &mut Budget) -> Result<BigUint, Stop> {
        let comparison = self.comparisons[self.random.usize(..self.comparisons.len())];
        let mut near = self.point.value(variable).clone();
        let (start, mut far) =
            (self.order(comparison, (variable, near.clone()), budget)?, near.clone());
        for tries in 1.. {
            far = self.boundary(self.graph.width(variable));
            if self.order(comparison, (variable, far.clone()), budget)? != start {
                break;
            } else if tries == BRACKET_TRIES {
                return Ok(far);
            }
        }
        loop {
            let middle: BigUint = (&near + &far) >> 1;
            if middle == near || middle == far {
                return Ok(if self.random.u8(..4) == 0 { near } else { far });
            }
            let is_near = self.order(comparison, (variable, middle.clone()), budget)? == start;
            *if is_near { &mut near } else { &mut far } = middle;
        }
    }

    fn any_variable(&mut self) -> Term {
        self.variables[self.random.usize(..self.variables.len())]
    }

    /// Another value for one variable.
    fn change(&mut self, variable: Term) -> BigUint {
        let (width, old) = (self.graph.width(variable), self.point.value(variable).clone());
        let value = match self.random.u8(..10) {
            0 => old + 1u8,
            1 => old + ones(width),
            2 => old ^ (BigUint::one() << self.random.u32(..width)),
            3 => {
                let other = self.any_variable();
                self.point.value(other).clone()
            }
            4 => negative(&old, width),
            _ => self.boundary(width),
        };
        wrap(value, width)
    }

    /// A value at or beside an end of the unsigned or the signed range, a power of two, one of
    /// the problem's constants, or a random number of random length.
    fn boundary(&mut self, width: u32) -> BigUint {
        let centre = match self.random.u8(..9) {
            0..=2 => BigUint::ZERO,
            3 | 4 => BigUint::one() << (width - 1),
            5 => BigUint::one() << (width / 2),
            6 => BigUint::one() << self.random.u32(..width),
            7 if !self.constants.is_empty() => {
                self.constants[self.random.usize(..self.constants.len())].clone()
            }
            _ => {
                let digits = (0..width.div_ceil(32)).map(|_| self.random.u32(..)).collect();
                let length = if self.random.bool() { width } else { self.random.u32(1..=width) };
                wrap(BigUint::new(digits), length)
            }
        };
        let offset = match self.random.u8(..8) {
            0..=2 => BigUint::ZERO,
            3 | 4 => ones(width),
            5 | 6 => BigUint::one(),
            _ => self.random.u8(2..5).into(),
        };
        wrap(centre + offset, width)
    }
}
