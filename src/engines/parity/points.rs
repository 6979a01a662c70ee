//! Values of the variables that meet the XOR equations, 64 at a time.
//!
//! A bit of a variable is solved if a row starts in its column, and is free otherwise. Any choice
//! of the free bits gives one point, and every solution of the problem is such a point.

use num_bigint::BigUint;

use super::space::Space;
use crate::algebra::gf2::dense::WORD;
use crate::analysis::ranges::Ranges;
use crate::analysis::set::Set;
use crate::budget::{Budget, Stop};
use crate::engines::tally::{Draws, random_bits};
use crate::term::{Op, Point, Problem};

/// The work of making one value of a variable, beside that of its bits.
const WORK_PER_VALUE: u64 = 20;
/// A number with this many more bits than a word picks among its values about evenly.
const SPARE_BITS: u32 = 16;

pub(super) struct Points<'a> {
    pub problem: &'a Problem,
    pub space: &'a Space,
    /// The variable and the position of each column from the first input on.
    pub inputs: Vec<(usize, u32)>,
    /// For each variable, the mask of its solved bits.
    pub solved: Vec<BigUint>,
}

impl<'a> Points<'a> {
    pub fn new(problem: &'a Problem, space: &'a Space) -> Self {
        let (mut inputs, mut solved) = (Vec::new(), vec![BigUint::ZERO; problem.widths.len()]);
        for (column, &(term, position)) in space.columns.iter().enumerate() {
            if let Op::Var(index) = problem.graph[term].op {
                inputs.push((index as usize, position));
                solved[index as usize].set_bit(position.into(), space.echelon.is_pivot(column));
            }
        }
        Points { problem, space, inputs, solved }
    }

    /// The solved bits that took elimination, unlike the top bits of a letter.
    pub fn learned_bits(&self) -> u64 {
        let Space { first_input, columns, is_stated, echelon } = self.space;
        (*first_input..columns.len()).filter(|&c| echelon.is_pivot(c) && !is_stated[c]).count()
            as u64
    }

    pub fn free_bits(&self) -> u64 {
        self.problem.bits() - self.solved.iter().map(BigUint::count_ones).sum::<u64>()
    }

    /// Overwrites the solved bits of up to 64 points.
    pub fn complete(&self, points: &mut [Point], budget: &mut Budget) -> Result<(), Stop> {
        budget.spend((points.len() * (1 + self.inputs.len())) as u64)?;
        let mut lanes = vec![0; self.space.first_input];
        for &(variable, position) in &self.inputs {
            let bits = points.iter().rev().map(|point| point[variable].bit(position.into()));
            lanes.push(bits.fold(0, |lanes, bit| lanes << 1 | u64::from(bit)));
        }
        self.space.echelon.substitute(&mut lanes, u64::MAX, budget)?;
        for (&(variable, position), lanes) in
            self.inputs.iter().zip(&lanes[self.space.first_input..])
        {
            for (lane, point) in points.iter_mut().enumerate() {
                point[variable].set_bit(position.into(), lanes >> lane & 1 == 1);
            }
        }
        Ok(())
    }

    /// The point whose free bits are zero.
    pub fn origin(&self, budget: &mut Budget) -> Result<Point, Stop> {
        let mut points = [vec![BigUint::ZERO; self.solved.len()]];
        self.complete(&mut points, budget)?;
        let [origin] = points;
        Ok(origin)
    }

    /// The 64 points, or as many as are left, whose free bits spell the numbers from `first` on.
    pub fn numbered(&self, first: u64, budget: &mut Budget) -> Result<Vec<Point>, Stop> {
        let mut free = Vec::new();
        for (variable, &width) in self.problem.widths.iter().enumerate() {
            let positions = (0..u64::from(width)).filter(|&i| !self.solved[variable].bit(i));
            free.extend(positions.take(WORD - free.len()).map(|position| (variable, position)));
        }
        let total = 1u64.checked_shl(free.len() as u32).unwrap_or(u64::MAX);
        let mut points = Vec::new();
        for number in (first..total).take(WORD) {
            budget.spend(WORK_PER_VALUE * self.solved.len() as u64 + free.len() as u64)?;
            let mut point = vec![BigUint::ZERO; self.solved.len()];
            for (bit, &(variable, position)) in free.iter().enumerate() {
                point[variable].set_bit(position, number >> bit & 1 == 1);
            }
            points.push(point);
        }
        self.complete(&mut points, budget)?;
        Ok(points)
    }

    /// Uniform and independent points.
    pub fn draw(
        &self,
        Draws { count, seed }: Draws,
        budget: &mut Budget,
    ) -> Result<Vec<Point>, Stop> {
        let (mut random, mut points) = (fastrand::Rng::with_seed(seed), Vec::new());
        while points.len() < count {
            points.extend(self.random(&Ranges::default(), &mut random, budget)?);
        }
        points.truncate(count);
        Ok(points)
    }

    /// 64 points whose free bits come from random values within each variable's range. Of a
    /// long string of letters, only the few with solved bits can then fail to be letters.
    pub fn random(
        &self,
        ranges: &Ranges,
        random: &mut fastrand::Rng,
        budget: &mut Budget,
    ) -> Result<Vec<Point>, Stop> {
        let mut sets: Vec<Option<&Set>> = vec![None; self.solved.len()];
        for (&term, set) in &ranges.allowed {
            if let Op::Var(index) = self.problem.graph[term].op {
                sets[index as usize] = Some(set);
            }
        }
        let mut points = vec![Point::new(); WORD];
        for (&width, set) in self.problem.widths.iter().zip(sets) {
            budget.spend(WORD as u64 * (4 * WORK_PER_VALUE + u64::from(width) / 16))?;
            for point in &mut points {
                point.push(match set {
                    Some(set) if !set.is_empty() => {
                        set.nth(random_bits(random, width + SPARE_BITS))
                    }
                    _ => random_bits(random, width),
                });
            }
        }
        self.complete(&mut points, budget)?;
        Ok(points)
    }
}
