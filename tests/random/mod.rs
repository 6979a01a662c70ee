//! Seeded random problems with their solutions, which brute force finds without bv2sat's help.
//!
//! A term is its text and its value at every point.

mod dice;
mod script;
mod system;

use std::fmt;

use self::dice::Dice;

pub fn script(seed: u64) -> Problem {
    script::generate(Dice::Seeded(fastrand::Rng::with_seed(seed)))
}

pub fn script_at_width(seed: u64, width: u32) -> Problem {
    script::at_width(Dice::Seeded(fastrand::Rng::with_seed(seed)), width)
}

pub fn system(seed: u64) -> Problem {
    system::generate(Dice::Seeded(fastrand::Rng::with_seed(seed)))
}

/// Runs a check on `count` systems and as many scripts. A problem that fails is shrunk.
#[track_caller]
pub fn for_problems(count: u64, check: impl Fn(u64, &Problem)) {
    dice::check(count, system::generate, &check);
    dice::check(count, script::generate, &check);
}

/// A problem as text, and for each constraint the points where it holds.
pub struct Problem {
    pub text: String,
    pub points: Vec<Vec<u64>>,
    pub truths: Vec<Vec<bool>>,
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "\n{}", self.text)
    }
}

impl Problem {
    /// The solutions of the constraints at these positions, ascending.
    pub fn solutions_of(&self, chosen: &[usize]) -> Vec<Vec<u64>> {
        let solves = |&at: &usize| chosen.iter().all(|&constraint| self.truths[constraint][at]);
        (0..self.points.len()).filter(solves).map(|at| self.points[at].clone()).collect()
    }

    pub fn solutions(&self) -> Vec<Vec<u64>> {
        self.solutions_of(&(0..self.truths.len()).collect::<Vec<_>>())
    }
}

/// The seeds of a test. `BV2SAT_SCALE` multiplies their number, and `BV2SAT_SEED` is the first.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = setting("BV2SAT_SEED", 0);
    first..first + count * setting("BV2SAT_SCALE", 1)
}

fn all_points(widths: &[u32]) -> Vec<Vec<u64>> {
    widths.iter().fold(vec![Vec::new()], |points, &width| {
        let extend = |point: Vec<u64>| (0..1 << width).map(move |v| [&point[..], &[v]].concat());
        points.into_iter().flat_map(extend).collect()
    })
}

fn mask(width: u32) -> u128 {
    (1 << width) - 1
}

fn signed(value: u128, width: u32) -> i128 {
    (value as i128) << (128 - width) >> (128 - width)
}

/// A constant, often one that rewriting has a rule for.
fn constant(random: &mut Dice, width: u32) -> u128 {
    let shift = random.u32(..width);
    mask(width)
        & match random.u8(..9) {
            0 => random.u128(..3),
            1 => u128::MAX << shift,
            2 => 1 << shift,
            3 => mask(shift + 1) << random.u32(..2),
            4 => random.u128(..) << shift,
            5 => shift.into(),
            _ => random.u128(..),
        }
}
