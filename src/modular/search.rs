//! Depth-first search for the cells of a formula over a prime field.
//!
//! A large domain cannot be run through. If one solution will do, a few of its values are guessed.
//! A round that has guessed refutes nothing, so the next starts afresh with more.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::Want;
use super::branch::Split;
use super::cell::{Cell, Groups};
use super::formula::{Formula, Workspace};
use super::propagate::{Halt, Propagator};
use crate::budget::Stop;
use crate::engines::tally::random_below;

/// A domain of up to this size is always run through.
const SMALL_DOMAIN: u64 = 16;
/// The largest domain that is ever run through.
const LARGEST_DOMAIN: u64 = 1 << 22;
/// The guesses for a variable in the first round, which are 0, 1 and then random.
const FIRST_GUESSES: u64 = 3;
/// The work of the first round, once it has guessed. A basis gets a part of it.
const FIRST_WORK: u64 = 1 << 22;
const BASIS_DIVISOR: u64 = 4;
/// Guesses and work grow by this factor in each round.
const GROWTH: u64 = 4;
/// The work of a basis when nothing can be guessed.
const BASIS_WORK: u64 = 1 << 26;
/// The search gives up if its monomials or its stack take this fraction of the memory.
const MEMORY_DIVISOR: u64 = 8;
/// About what a level of the stack takes for each variable and constraint, and a copy in work.
const BYTES_PER_ENTRY: u64 = 16;
const WORK_PER_ENTRY: u64 = 2;
const WORK_PER_NODE: u64 = 200;

/// Disjoint cells with all solutions, or with at least one if only `Want::Some` are wanted.
pub(super) fn cells(
    algebra: &mut Workspace,
    formula: Formula,
    want: Want,
) -> Result<Groups<Cell>, Stop> {
    let random = fastrand::Rng::with_seed(0);
    let (guesses, work) = (FIRST_GUESSES, FIRST_WORK);
    let mut search =
        Search { algebra, want, random, guesses, work, has_guessed: false, found: Groups::new() };
    loop {
        search.round(formula.clone())?;
        if !search.has_guessed || !search.found.is_empty() {
            return Ok(search.found);
        }
        search.has_guessed = false;
        search.guesses = LARGEST_DOMAIN.min(search.guesses * GROWTH);
        search.work = search.work.saturating_mul(GROWTH);
    }
}

struct Search<'a> {
    algebra: &'a mut Workspace,
    want: Want,
    random: fastrand::Rng,
    /// The limits of this round.
    guesses: u64,
    work: u64,
    has_guessed: bool,
    found: Groups<Cell>,
}

/// A formula with its split, and how many of the cases are to be tried.
struct Level {
    formula: Formula,
    split: Split,
    tried: u64,
    cases: u64,
    is_guessed: bool,
}

impl Search<'_> {
    fn round(&mut self, mut root: Formula) -> Result<(), Stop> {
        let start = self.algebra.budget.spent();
        let outcome = Propagator { algebra: self.algebra, formula: &mut root }.run(true);
        let mut stack: Vec<Level> = self.level(root, outcome)?.into_iter().collect();
        while let Some(level) = stack.last_mut() {
            let is_late = self.has_guessed && self.algebra.budget.spent() - start > self.work;
            if is_late || self.want == Want::Some && !self.found.is_empty() {
                break;
            } else if level.tried == level.cases {
                stack.pop();
                continue;
            }
            let mut formula = level.formula.clone();
            let entries = (formula.constraints.len() + formula.status.len()) as u64;
            self.algebra.budget.spend(WORK_PER_NODE + WORK_PER_ENTRY * entries)?;
            let outcome = self.enter(level, &mut formula);
            level.tried += 1;
            stack.extend(self.level(formula, outcome)?);
            let bytes = BYTES_PER_ENTRY * entries * stack.len() as u64;
            let room = self.algebra.budget.control.memory() / MEMORY_DIVISOR;
            if bytes.max(self.algebra.monomials.bytes() as u64) > room {
                return Err(Stop::Exhausted);
            }
        }
        Ok(())
    }

    /// Makes a copy of a level's formula its next case.
    fn enter(&mut self, level: &Level, formula: &mut Formula) -> Result<(), Halt> {
        let mut propagator = Propagator { algebra: self.algebra, formula };
        match &level.split {
            Split::Among(var, values) => {
                propagator.assign(*var, values[level.tried as usize].clone())?
            }
            Split::Within(var, domain) => {
                let rank = match level.is_guessed && level.tried > 1 {
                    true => random_below(&mut self.random, &domain.size()),
                    false => BigUint::from(level.tried),
                };
                propagator.assign(*var, domain.element(&propagator.algebra.ring, &rank))?
            }
            Split::OnFactor { at, factor, cases } => {
                propagator.assume((*at, factor, cases), cases.is_zero_first() == (level.tried == 0))
            }
        }
        propagator.run(false)
    }

    /// The level for a formula after propagation, unless it is refuted or is a cell.
    fn level(
        &mut self,
        mut formula: Formula,
        outcome: Result<(), Halt>,
    ) -> Result<Option<Level>, Stop> {
        match outcome {
            Err(Halt::Conflict) => return Ok(None),
            Err(Halt::Stop(stop)) => return Err(stop),
            Ok(()) => formula.earlier.push(std::mem::take(&mut formula.recent).into()),
        }
        if let Some(cell) = Cell::of(self.algebra, &formula)? {
            self.found.add(cell.size(), (self.want != Want::Count).then_some(cell))?;
            return Ok(None);
        }
        let may_guess = self.want == Want::Some;
        let work = if may_guess { self.work / BASIS_DIVISOR } else { BASIS_WORK };
        let split = Propagator { algebra: self.algebra, formula: &mut formula }.split(work)?;
        let (cases, is_guessed) = match &split {
            Split::Among(_, values) => (values.len() as u64, false),
            Split::OnFactor { .. } => (2, false),
            Split::Within(_, domain) => match domain.size().to_u64().unwrap_or(u64::MAX) {
                size if may_guess && size > self.guesses.max(SMALL_DOMAIN) => (self.guesses, true),
                size @ ..=LARGEST_DOMAIN => (size, false),
                _ => return Err(Stop::Exhausted),
            },
        };
        self.has_guessed |= is_guessed;
        Ok(Some(Level { formula, split, tried: 0, cases, is_guessed }))
    }
}
