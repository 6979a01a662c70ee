//! Models by evaluation: rounded points of the linear problem, repaired one word at a time, and
//! the boundary values at which overflow checks tend to fail. A comparison is repaired by
//! bisection, which finds a value of one word at which its sides change their order.

use std::cmp::Ordering;

use fastrand::Rng;
use num_bigint::BigUint;
use num_traits::One;

use super::survey::Survey;
use crate::budget::{Budget, Stop};
use crate::term::{Evaluator, Graph, Op, Point, Term, negative, ones, wrap};

/// The work of evaluating an operator, and what each 64 bits add to that.
const OPERATOR_WORK: u64 = 14;
const LIMB_WORK: u64 = 2;
/// How many changes of one point are tried, for each variable, before a fresh start.
const CHANGES_PER_VARIABLE: usize = 8;
/// One in this many changes is a bisection, which takes an evaluation for each bit.
const BISECTION_ODDS: u32 = 12;
/// How many values are tried for one that puts the sides in the other order.
const BRACKET_TRIES: usize = 6;

pub(super) struct Models<'a> {
    pub widths: &'a [u32],
    graph: &'a Graph,
    /// Evaluates the survey's probes.
    evaluator: Evaluator<'a>,
    constraints: usize,
    comparisons: &'a [Term],
    /// The work of one evaluation.
    cost: u64,
    /// The variables that occur, and the problem's constants.
    variables: Vec<usize>,
    constants: Vec<&'a BigUint>,
    /// The best point that the search has offered since the last repair, with its failures.
    offered: Option<(usize, Point)>,
    random: Rng,
}

impl<'a> Models<'a> {
    pub fn new(survey: &'a Survey<'a>, widths: &'a [u32]) -> Self {
        let (graph, mut cost) = (survey.graph, widths.len() as u64);
        let (mut variables, mut constants) = (Vec::new(), Vec::new());
        for &term in &survey.cone {
            let limbs = u64::from(graph.width(term) / 64);
            let products = match graph[term].op {
                Op::Mul | Op::Udiv | Op::Urem => 1,
                Op::Pow(exponent) => 2 * u64::from(exponent.max(1).ilog2()),
                _ => 0,
            };
            cost +=
                (OPERATOR_WORK + LIMB_WORK * limbs) * (1 + products) + products * limbs * limbs / 4;
            constants.extend(graph.value(term));
            if let Op::Var(index) = graph[term].op {
                variables.push(index as usize);
            }
        }
        Models {
            widths,
            graph,
            evaluator: Evaluator::new(graph, &survey.probes),
            constraints: survey.constraints.len(),
            comparisons: &survey.comparisons,
            cost,
            variables,
            constants,
            offered: None,
            random: Rng::with_seed(0),
        }
    }

    /// How many constraints are false at a point.
    fn failures(&mut self, point: &Point, budget: &mut Budget) -> Result<usize, Stop> {
        budget.spend(self.cost)?;
        let truths = self.evaluator.values(point).take(self.constraints);
        Ok(truths.filter(|value| !value.is_one()).count())
    }

    /// The order of the sides of the comparison with this number.
    fn order(
        &mut self,
        number: usize,
        point: &Point,
        budget: &mut Budget,
    ) -> Result<Ordering, Stop> {
        budget.spend(self.cost)?;
        let node = &self.graph[self.comparisons[number]];
        let top = u64::from(self.graph.width(node.args[0])) - 1;
        let mut sides = self.evaluator.values(point).skip(self.constraints + 2 * number);
        let mut side = || sides.next().map(|value| (node.op != Op::Slt || !value.bit(top), value));
        Ok(side().cmp(&side()))
    }

    /// Moves a variable to where the sides of some comparison meet, or have just changed order.
    fn bisect(
        &mut self,
        point: &mut Point,
        variable: usize,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let number = self.random.usize(..self.comparisons.len());
        let (start, mut near) = (self.order(number, point, budget)?, point[variable].clone());
        let mut far = None;
        for _ in 0..BRACKET_TRIES {
            point[variable] = self.boundary(self.widths[variable]);
            if self.order(number, point, budget)? != start {
                far = Some(point[variable].clone());
                break;
            }
        }
        let Some(mut far) = far else { return Ok(()) };
        loop {
            point[variable] = (&near + &far) >> 1;
            if point[variable] == near || point[variable] == far {
                point[variable] = if self.random.u8(..4) == 0 { near } else { far };
                return Ok(());
            }
            let is_near = self.order(number, point, budget)? == start;
            if is_near { &mut near } else { &mut far }.clone_from(&point[variable]);
        }
    }

    /// Whether a point is a model. If not, it may be repaired later.
    pub fn consider(&mut self, point: &Point, budget: &mut Budget) -> Result<bool, Stop> {
        let failures = self.failures(point, budget)?;
        if self.offered.as_ref().is_none_or(|best| failures <= best.0) {
            self.offered = Some((failures, point.clone()));
        }
        Ok(failures == 0)
    }

    /// Looks for a model with about this much work.
    pub fn repair(&mut self, work: u64, budget: &mut Budget) -> Result<Option<Point>, Stop> {
        let end = budget.spent().saturating_add(work);
        while budget.spent() < end && !self.variables.is_empty() {
            let (mut failures, mut point) = match self.offered.take() {
                Some(offered) => offered,
                None => {
                    let mut point = vec![BigUint::ZERO; self.widths.len()];
                    for at in 0..self.variables.len() {
                        point[self.variables[at]] = self.boundary(self.widths[self.variables[at]]);
                    }
                    (self.failures(&point, budget)?, point)
                }
            };
            for _ in 0..CHANGES_PER_VARIABLE * self.variables.len() {
                if failures == 0 || budget.spent() >= end {
                    break;
                }
                let variable = self.any_variable();
                let old = point[variable].clone();
                if !self.comparisons.is_empty() && self.random.u32(..BISECTION_ODDS) == 0 {
                    self.bisect(&mut point, variable, budget)?;
                } else {
                    point[variable] = self.change(&point, variable);
                }
                match self.failures(&point, budget)? {
                    now if now <= failures => failures = now,
                    _ => point[variable] = old,
                }
            }
            if failures == 0 {
                return Ok(Some(point));
            }
        }
        Ok(None)
    }

    fn any_variable(&mut self) -> usize {
        self.variables[self.random.usize(..self.variables.len())]
    }

    /// Another value for one variable.
    fn change(&mut self, point: &Point, variable: usize) -> BigUint {
        let (width, old) = (self.widths[variable], &point[variable]);
        let value = match self.random.u8(..10) {
            0 => old + 1u8,
            1 => old + ones(width),
            2 => old ^ (BigUint::one() << self.random.u32(..width)),
            3 => point[self.any_variable()].clone(),
            4 => negative(old, width),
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
