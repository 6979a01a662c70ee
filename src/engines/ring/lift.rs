//! Solving, counting and listing by concrete propagation.
//!
//! The search sees a problem's polynomial equations. Its other constraints filter the points
//! of each cell, and disequations are counted by inclusion and exclusion.

use std::ops::ControlFlow::{self, Break, Continue};

use num_bigint::{BigInt, BigUint};
use num_traits::Zero;

use super::concrete::Search;
use super::hensel::Cell;
use crate::algebra::{Poly, Ring, with_ring};
use crate::budget::{Budget, Stop};
use crate::engines::tally::{Draws, Tally, random_bits};
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::expand::expander::SPARSE;
use crate::expand::polynomials::{Atoms, Polynomials};
use crate::statistics::{Counter, Stage};
use crate::term::{Evaluator, Point, Problem};

/// The most disequations that are counted by inclusion and exclusion.
const MOST_EXCLUDED: usize = 12;
/// With more disequations, listing a few points is cheaper than a search for each subset.
const FEW_EXCLUDED: usize = 2;
/// The free bits of a cell whose points are counted one by one, if inclusion and exclusion could
/// count them, and if nothing else here can.
const SMALL_COUNT: u64 = 8;
const LARGEST_COUNT: u64 = 24;
/// How many points of a cell are tried before its structure or its whole list is.
const SAMPLES: usize = 12;
/// The first sample is zero, and those before this one are uniform. The rest favour extremes.
const UNIFORM_SAMPLES: usize = 4;
/// A cell with no more free bits has fewer points than samples.
const TINY_CELL: u64 = 3;
/// The free bits of the largest cell in which every point is tried for a solution.
const LARGEST_CELL: u64 = 10;
/// If samples fail in this many larger cells, they will in the others.
const MOST_SKIPPED: usize = 64;
/// The most points that are drawn in one pass over the cells, unless more are wanted.
const LARGEST_BATCH: usize = 1 << 16;
/// A search for one solution ends after a few minutes, and leaves the core to the SAT solver.
const MOST_WORK: u64 = 1 << 36;
/// The work of evaluating one term, and of handing one solution over.
const WORK_PER_TERM: usize = 16;
const WORK_PER_MODEL: usize = 200;

pub(crate) struct Lifting;

impl Engine for Lifting {
    fn stage(&self) -> Stage {
        Stage::Lift
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        (job.goal != Goal::Shrink).then_some(Fit::now(Share::Even))
    }

    fn run(&self, job: &Job, Turn { budget, offer }: Turn) -> Result<Outcome, Failure> {
        let budget = if job.goal == Goal::Solve { budget.step(MOST_WORK) } else { budget };
        Ok(with_ring!(ring_width(&job.problem), |ring| {
            let mut lift = Lift::new(ring, &job.problem, budget)?;
            match job.goal {
                Goal::Count => lift.count(),
                Goal::Sample => lift.draw(job.draws),
                Goal::List => lift.list(offer),
                Goal::Solve | Goal::Shrink => lift.find(),
            }
        })?)
    }
}

fn ring_width(problem: &Problem) -> u32 {
    problem.widths.iter().copied().fold(problem.ring_width(), u32::max)
}

struct Lift<'a, R: Ring> {
    system: Polynomials<R>,
    evaluator: Evaluator<'a>,
    variables: usize,
    nodes: usize,
}

impl<R: Ring> Drop for Lift<'_, R> {
    fn drop(&mut self) {
        self.system.algebra.budget.control.count(Counter::SearchNodes, self.nodes);
    }
}

impl<'a, R: Ring> Lift<'a, R> {
    fn new(ring: R, problem: &'a Problem, budget: Budget) -> Result<Self, Stop> {
        let system = Polynomials::of(ring, problem, Atoms::Skip, SPARSE, budget)?;
        let evaluator = Evaluator::new(&problem.graph, &problem.constraints);
        Ok(Lift { system, evaluator, variables: problem.widths.len(), nodes: 0 })
    }

    /// A search for the cells of the equations and of `more` rows.
    fn search(&self, more: Vec<Poly<R>>) -> Search<R> {
        let rows = self.system.equations.iter().cloned().chain(more).filter(|row| !row.is_zero());
        Search::new(&self.system.algebra.ring, &self.system.widths, rows.collect())
    }

    fn next_cell(&mut self, search: &mut Search<R>) -> Result<Option<Cell<R>>, Stop> {
        let cell = search.next_cell(&mut self.system.algebra);
        self.nodes += std::mem::take(&mut search.nodes);
        cell
    }

    fn find(&mut self) -> Result<Outcome, Stop> {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut search, mut skipped) = (self.search(Vec::new()), 0);
        while skipped <= MOST_SKIPPED
            && let Some(cell) = self.next_cell(&mut search)?
        {
            if cell.dimension() > TINY_CELL
                && let Some(model) = self.sample(&cell, &mut random)?
            {
                return Ok(Outcome::Model(model));
            }
            if cell.dimension() > LARGEST_CELL {
                skipped += 1;
            } else if let Break(model) = self.points(&cell, |model| Ok(Break(model)))? {
                return Ok(Outcome::Model(model));
            }
        }
        if skipped == 0 {
            return Ok(Outcome::Refuted);
        }
        Ok(match self.count_by_exclusion()? {
            Outcome::Counted(count) if count.is_zero() => Outcome::Refuted,
            _ => Outcome::GaveUp,
        })
    }

    /// A solution among a few points of a cell.
    fn sample(
        &mut self,
        cell: &Cell<R>,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Point>, Stop> {
        let ring = self.system.algebra.ring.clone();
        for sample in 0..SAMPLES {
            let value = |bits: u32| match (sample, random.u8(..8)) {
                (0, _) | (UNIFORM_SAMPLES.., 0 | 1) => ring.zero(),
                (UNIFORM_SAMPLES.., 2) => ring.low(&ring.one(), bits),
                (UNIFORM_SAMPLES.., 3) => ring.low(&ring.neg(&ring.one()), bits),
                _ => ring.element(&random_bits(random, bits)),
            };
            let free: Vec<R::Element> = cell.freedom().map(value).collect();
            if let Some(model) = self.candidate(cell, &free)? {
                return Ok(Some(model));
            }
        }
        Ok(None)
    }

    fn count(&mut self) -> Result<Outcome, Stop> {
        let largest = match self.system.residue.is_empty() {
            true if self.system.disequations.len() <= FEW_EXCLUDED => {
                return self.count_by_exclusion();
            }
            true => SMALL_COUNT,
            false => LARGEST_COUNT,
        };
        let (mut search, mut total) = (self.search(Vec::new()), BigUint::ZERO);
        while let Some(cell) = self.next_cell(&mut search)? {
            if cell.dimension() > largest {
                return self.count_by_exclusion();
            }
            _ = self.points(&cell, |_| {
                total += 1u8;
                Ok(Continue::<()>(()))
            })?;
        }
        Ok(Outcome::Counted(total))
    }

    fn count_by_exclusion(&mut self) -> Result<Outcome, Stop> {
        let excluded = self.system.disequations.len();
        if !self.system.residue.is_empty() || excluded > MOST_EXCLUDED {
            return Ok(Outcome::GaveUp);
        }
        let mut total = BigInt::ZERO;
        let mut empty: Vec<u32> = Vec::new();
        for subset in 0..1u32 << excluded {
            if empty.iter().any(|smaller| smaller & subset == *smaller) {
                continue;
            }
            let chosen =
                self.system.disequations.iter().enumerate().filter(|(i, _)| subset >> i & 1 == 1);
            let mut search = self.search(chosen.map(|(_, d)| d.0.clone()).collect());
            let mut count = BigInt::ZERO;
            while let Some(cell) = self.next_cell(&mut search)? {
                count += BigInt::from(1) << cell.dimension();
            }
            empty.extend(count.is_zero().then_some(subset));
            total += if subset.count_ones() % 2 == 0 { count } else { -count };
        }
        Ok(total.to_biguint().map_or(Outcome::GaveUp, Outcome::Counted))
    }

    /// Draws points of the cells, and keeps those that meet all constraints. Once more have been
    /// drawn than there are, it draws from the list of solutions instead.
    fn draw(&mut self, draws: Draws) -> Result<Outcome, Stop> {
        let mut random = fastrand::Rng::with_seed(draws.seed);
        let (ring, mut points) = (self.system.algebra.ring.clone(), Vec::new());
        let (mut batch, mut tried) = (draws.count, 0usize);
        loop {
            let mut cells = Tally::new(Draws { count: batch, seed: random.u64(..) });
            let mut search = self.search(Vec::new());
            while let Some(cell) = self.next_cell(&mut search)? {
                cells.add(BigUint::from(1u8) << cell.dimension(), || cell);
            }
            if cells.total() <= tried.into() {
                break;
            }
            for (cell, _) in cells.drawn() {
                let value = |bits| ring.element(&random_bits(&mut random, bits));
                let free: Vec<R::Element> = cell.freedom().map(value).collect();
                points.extend(self.candidate(&cell, &free)?);
                if points.len() == draws.count {
                    return Ok(Outcome::Drawn(points));
                }
                self.system.algebra.spend(WORK_PER_MODEL)?;
            }
            tried += batch;
            batch = (2 * batch).min(LARGEST_BATCH.max(draws.count));
        }
        let mut solutions = Tally::new(Draws { seed: random.u64(..), ..draws });
        let mut search = self.search(Vec::new());
        while let Some(cell) = self.next_cell(&mut search)? {
            _ = self.points(&cell, |model| {
                solutions.add(1u8, || model);
                Ok(Continue::<()>(()))
            })?;
        }
        Ok(Outcome::Drawn(solutions.points()))
    }

    /// Offers every solution once, in constant memory.
    fn list(&mut self, offer: &dyn Fn(Point) -> Result<(), Stop>) -> Result<Outcome, Stop> {
        let mut search = self.search(Vec::new());
        while let Some(cell) = self.next_cell(&mut search)? {
            _ = self.points(&cell, |model| offer(model).map(Continue::<()>))?;
        }
        Ok(Outcome::Listed)
    }

    /// Passes each solution in a cell to `visit`, until that breaks.
    fn points<T>(
        &mut self,
        cell: &Cell<R>,
        mut visit: impl FnMut(Point) -> Result<ControlFlow<T>, Stop>,
    ) -> Result<ControlFlow<T>, Stop> {
        let ring = self.system.algebra.ring.clone();
        let freedom: Vec<u32> = cell.freedom().collect();
        let mut free = vec![ring.zero(); freedom.len()];
        loop {
            if let Some(model) = self.candidate(cell, &free)? {
                if let Break(result) = visit(model)? {
                    return Ok(Break(result));
                }
                self.system.algebra.budget.spend(WORK_PER_MODEL as u64)?;
            }
            let advance = |(value, &bits): (&mut R::Element, &u32)| {
                *value = ring.low(&ring.add(value, &ring.one()), bits);
                !ring.is_zero(value)
            };
            if !free.iter_mut().zip(&freedom).rev().any(advance) {
                return Ok(Continue(()));
            }
        }
    }

    /// The cell's point with these free bits, if it meets all constraints.
    fn candidate(&mut self, cell: &Cell<R>, free: &[R::Element]) -> Result<Option<Point>, Stop> {
        let Polynomials { algebra, disequations, residue, .. } = &mut self.system;
        let point = cell.point(algebra, free)?;
        for (poly, _) in disequations.iter() {
            algebra.spend(4 * poly.len())?;
            if algebra.ring.is_zero(&algebra.evaluate(poly, &point)) {
                return Ok(None);
            }
        }
        let model: Vec<BigUint> =
            point[..self.variables].iter().map(|value| algebra.ring.natural(value)).collect();
        if !residue.is_empty() {
            algebra.spend(WORK_PER_TERM * self.evaluator.size())?;
        }
        Ok((residue.is_empty() || self.evaluator.holds(&model)).then_some(model))
    }
}
