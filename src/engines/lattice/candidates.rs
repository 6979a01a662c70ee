//! From points of the lattice to solutions of the problem.
//!
//! A point gives the unknowns in the rows. The others that a variable rests on are free, and each
//! choice of them gives a candidate. Unless the model is exact, the plain evaluator judges it.

use std::ops::ControlFlow;

use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::FxHashSet;

use super::enumerate::Line;
use super::model::Model;
use crate::budget::{Budget, Stop};
use crate::term::{Evaluator, Point, Problem};

/// The work of evaluating one operator at a candidate.
pub(super) const WORK_PER_OPERATOR: u64 = 15;
/// The most values in the solutions that are remembered, at some fifty bytes each.
const MOST_REMEMBERED: usize = 1 << 22;

/// The values of all unknowns at the points of a lattice.
pub(super) struct Walker<'a> {
    model: &'a Model,
    coordinates: Vec<usize>,
    /// The free unknowns that are run through. Any others stay at their least values.
    free: Vec<usize>,
    values: Vec<BigInt>,
    /// The work of defining the unknowns and reading the variables.
    pub work: u64,
}

impl<'a> Walker<'a> {
    pub fn new(model: &'a Model, free: Vec<usize>) -> Self {
        let readings = model.readings.iter().flat_map(|reading| &reading.forms);
        let forms = model.definitions.iter().map(|definition| &definition.form).chain(readings);
        let coordinates = model.coordinates();
        let work =
            forms.map(|form| 2 * form.cost()).sum::<u64>() + 8 * coordinates.len() as u64 + 1;
        let values = model.unknowns.iter().map(|unknown| unknown.low.clone()).collect();
        Walker { model, coordinates, free, values, work }
    }

    pub fn walk(
        &mut self,
        Line { start, step, mut length }: Line,
        mut visit: impl FnMut(&[BigInt], &mut Budget) -> Result<ControlFlow<()>, Stop>,
        budget: &mut Budget,
    ) -> Result<ControlFlow<()>, Stop> {
        self.coordinates
            .iter()
            .zip(start)
            .for_each(|(&unknown, value)| self.values[unknown] = value);
        while length.is_positive() {
            budget.spend(self.work)?;
            self.model.define(&mut self.values);
            if visit(&self.values, budget)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            if !self.turn_free() {
                self.coordinates.iter().zip(step).for_each(|(&u, step)| self.values[u] += step);
                length -= BigInt::one();
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The values that have this number, among those that a walk along a line would visit.
    pub fn nth(&mut self, start: &[BigInt], step: &[BigInt], mut number: BigInt) -> &[BigInt] {
        for &unknown in &self.free {
            let bounds = &self.model.unknowns[unknown];
            self.values[unknown] = &bounds.low + &number % bounds.size();
            number /= bounds.size();
        }
        for ((&unknown, start), step) in self.coordinates.iter().zip(start).zip(step) {
            self.values[unknown] = start + step * &number;
        }
        self.model.define(&mut self.values);
        &self.values
    }

    /// Steps the free unknowns on like an odometer. `false` once they are back at the start.
    fn turn_free(&mut self) -> bool {
        for &unknown in &self.free {
            let bounds = &self.model.unknowns[unknown];
            if self.values[unknown] < bounds.high {
                self.values[unknown] += 1;
                return true;
            }
            self.values[unknown].clone_from(&bounds.low);
        }
        false
    }
}

/// Passes each solution once.
pub(super) struct Judge<'a> {
    model: &'a Model,
    constraints: Evaluator<'a>,
    seen: FxHashSet<Point>,
}

impl<'a> Judge<'a> {
    pub fn new(problem: &'a Problem, model: &'a Model) -> Self {
        let constraints = Evaluator::new(&problem.graph, &problem.constraints);
        Judge { model, constraints, seen: FxHashSet::default() }
    }

    /// The work of judging a candidate.
    pub fn work(&self) -> u64 {
        if self.model.is_exact() { 0 } else { WORK_PER_OPERATOR * self.constraints.size() as u64 }
    }

    /// The solution at these values of the unknowns, if there is one and it is new.
    pub fn solution(
        &mut self,
        values: &[BigInt],
        budget: &mut Budget,
    ) -> Result<Option<Point>, Stop> {
        let point = self.model.read(values);
        budget.spend(self.work())?;
        if !self.model.is_exact() && !self.constraints.holds(&point) {
            return Ok(None);
        }
        if self.seen.len() * (1 + point.len()) > MOST_REMEMBERED {
            return Err(Stop::Exhausted);
        }
        Ok((self.model.is_injective || self.seen.insert(point.clone())).then_some(point))
    }
}
