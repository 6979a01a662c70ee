//! The choices of a generator: from a seed, or from a tape that proptest can shrink.
//!
//! A smaller number on the tape is a smaller choice, and generators put their simplest first.

use std::ops::{Bound, RangeBounds};

use proptest::prelude::{Strategy, any};
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// More choices than nearly any problem takes. Past the end, each is the smallest.
const TAPE: usize = 800;
const SHRINKING_MILLISECONDS: u32 = 30_000;

pub enum Dice {
    Seeded(fastrand::Rng),
    Tape(std::vec::IntoIter<u16>),
}

macro_rules! draws {
    ($($kind:ident)*) => {$(
        pub fn $kind(&mut self, range: impl RangeBounds<$kind>) -> $kind {
            if let Dice::Seeded(random) = self {
                return random.$kind(range);
            }
            let low = if let Bound::Included(&low) = range.start_bound() { low } else { 0 };
            let high = match range.end_bound() {
                Bound::Included(&high) => high,
                Bound::Excluded(&end) => end - 1,
                Bound::Unbounded => $kind::MAX,
            };
            low + self.at_most((high - low) as u128) as $kind
        }
    )*};
}

impl Dice {
    draws!(u8 u32 usize u128);

    pub fn bool(&mut self) -> bool {
        self.u8(..2) == 1
    }

    pub fn choice<T>(&mut self, mut items: Vec<T>) -> Option<T> {
        (!items.is_empty()).then(|| items.swap_remove(self.usize(..items.len())))
    }

    fn at_most(&mut self, most: u128) -> u128 {
        let Dice::Tape(tape) = self else { unreachable!() };
        let mut next = || u128::from(tape.next().unwrap_or(0));
        if most <= u16::MAX.into() {
            return (next() * (most + 1)) >> 16;
        }
        let bits = (0..8).fold(0, |bits, _| bits << 16 | next());
        most.checked_add(1).map_or(bits, |size| bits % size)
    }
}

/// Runs a check on generated problems, each with a number that picks its options. If one fails,
/// the smallest problem that still fails is shown.
#[track_caller]
pub fn check(
    count: u64,
    generate: fn(Dice) -> super::Problem,
    check: impl Fn(u64, &super::Problem),
) {
    let seeds = super::seeds(count);
    let config = Config {
        cases: (seeds.end - seeds.start) as u32,
        rng_seed: RngSeed::Fixed(seeds.start),
        max_shrink_iters: u32::MAX - 1,
        max_shrink_time: SHRINKING_MILLISECONDS,
        failure_persistence: None,
        ..Config::default()
    };
    let problems = proptest::collection::vec(any::<u16>(), TAPE)
        .prop_map(move |tape| generate(Dice::Tape(tape.into_iter())));
    let outcome = TestRunner::new(config).run(&(any::<u16>(), problems), |(variant, problem)| {
        check(variant.into(), &problem);
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}
