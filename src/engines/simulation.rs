//! Tries every input of a small circuit, a thousand at a time.

mod ranges;
mod trials;

use bv2sat_encoders::{Cardinality, Gate, Lit};

use self::ranges::Candidates;
pub(crate) use self::trials::Trials;
use crate::blast::encoding::Encoding;
use crate::budget::{Budget, Stop};
use crate::engines::tally::{Draws, Tally};
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Share, Turn};
use crate::error::Error;
use crate::statistics::Stage;
use crate::term::Point;

/// With more input bits it is not conceivable.
const MOST_BITS: u64 = 40;
/// The work of evaluating a gate on a block.
const WORK_PER_GATE: u64 = 4;
const WORDS: usize = 16;
/// The inputs that vary within one block of assignments.
const INNER: usize = 10;

type Block = [u64; WORDS];

pub(crate) struct Simulation;

impl Engine for Simulation {
    fn stage(&self) -> Stage {
        Stage::Simulation
    }

    /// Its cost is known, so it waits until its large share covers that.
    fn fit(&self, job: &Job) -> Option<Fit> {
        let bits = job.problem.bits();
        if bits > MOST_BITS || job.goal == Goal::Shrink {
            return None;
        }
        let all = 1 << bits.saturating_sub(INNER as u64);
        let blocks = candidates(job).map_or(all, |candidates| candidates.blocks());
        let cost = job.gates.checked_mul(WORK_PER_GATE * blocks)?;
        Some(Fit { wait: cost / Share::Large.of(1), share: Share::Large })
    }

    fn run(&self, job: &Job, Turn { mut budget, offer }: Turn) -> Result<Outcome, Failure> {
        let encoding = Encoding::blasted(&job.problem, Cardinality::Adder, &budget.control)?;
        match job.goal {
            Goal::Count => count(&encoding, &mut budget),
            Goal::Sample => draw(&encoding, job.draws, &mut budget),
            Goal::List => list(&encoding, offer, &mut budget),
            _ if let Some(candidates) = candidates(job) => candidates.find(&encoding, &mut budget),
            _ => find(&encoding, &mut budget),
        }
    }
}

/// The points to try, if one solution is wanted and ranges leave few.
fn candidates(job: &Job) -> Option<Candidates> {
    (job.goal == Goal::Solve).then(|| Candidates::of(&job.problem))?
}

fn find(encoding: &Encoding, budget: &mut Budget) -> Result<Outcome, Failure> {
    let mut blocks = Blocks::new(encoding);
    while let Some((block, holds)) = blocks.next(budget)? {
        if let Some(number) = solutions(block, &holds).next() {
            return Ok(Outcome::Model(point(encoding, number)?));
        }
    }
    Ok(Outcome::Refuted)
}

fn list(
    encoding: &Encoding,
    offer: &dyn Fn(Point) -> Result<(), Stop>,
    budget: &mut Budget,
) -> Result<Outcome, Failure> {
    let (end, work) = (1 << encoding.circuit.inputs().len(), encoding.circuit.gates().len() as u64);
    let mut blocks = Blocks::new(encoding);
    while let Some((block, holds)) = blocks.next(budget)? {
        for number in solutions(block, &holds).filter(|&number| number < end) {
            budget.spend(WORK_PER_GATE * work)?;
            offer(point(encoding, number)?)?;
        }
    }
    Ok(Outcome::Listed)
}

/// With few inputs, a block holds each solution equally often.
fn draw(encoding: &Encoding, draws: Draws, budget: &mut Budget) -> Result<Outcome, Failure> {
    let mut tally = Tally::new(draws);
    let mut blocks = Blocks::new(encoding);
    while let Some((block, holds)) = blocks.next(budget)? {
        tally.add(holds.iter().map(|word| word.count_ones()).sum::<u32>(), || (block, holds));
    }
    let mut points = Vec::new();
    for (group, place) in tally.drawn() {
        let number = solutions(group.0, &group.1).nth(place.try_into().unwrap_or(usize::MAX));
        points.push(point(encoding, number.ok_or(Error::Internal("a block lacks a solution"))?)?);
    }
    Ok(Outcome::Drawn(points))
}

/// The solutions in a block, each as a number whose bits are the inputs.
fn solutions(block: u64, holds: &Block) -> impl Iterator<Item = u64> {
    let words = (0..WORDS as u64).zip(*holds).filter(|(_, word)| *word != 0);
    words.flat_map(move |(at, word)| {
        (0..64)
            .filter(move |lane| word >> lane & 1 == 1)
            .map(move |lane| block << INNER | at << 6 | lane)
    })
}

fn point(encoding: &Encoding, number: u64) -> Result<Point, Error> {
    point_of_bits(encoding, (0..encoding.circuit.inputs().len()).map(|i| number >> i & 1 == 1))
}

fn point_of_bits(encoding: &Encoding, inputs: impl Iterator<Item = bool>) -> Result<Point, Error> {
    encoding
        .solution(&Vec::from_iter(inputs))
        .ok_or(Error::Internal("simulation and evaluation of a circuit differ"))
}

fn count(encoding: &Encoding, budget: &mut Budget) -> Result<Outcome, Failure> {
    let (mut count, mut blocks) = (0, Blocks::new(encoding));
    while let Some((_, holds)) = blocks.next(budget)? {
        count += holds.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
    }
    Ok(Outcome::Counted((count >> INNER.saturating_sub(encoding.circuit.inputs().len())).into()))
}

/// All assignments, a block after the other.
struct Blocks<'a> {
    encoding: &'a Encoding,
    values: Vec<Block>,
    /// The inputs that are the same within a block, the fastest first.
    outer: Vec<Lit>,
    /// For each node, the fastest of those that it rests on.
    fastest: Vec<usize>,
    /// The gates, the slowest first.
    schedule: Vec<usize>,
    step: u64,
    block: u64,
}

impl Blocks<'_> {
    fn new(encoding: &Encoding) -> Blocks<'_> {
        let (gates, inputs) = (encoding.circuit.gates(), encoding.circuit.inputs());
        let needed = encoding.circuit.cone(encoding.asserted.iter().copied());
        let mut values = vec![[0; WORDS]; gates.len()];
        for (i, input) in inputs.iter().enumerate().take(INNER) {
            values[input.node()] = std::array::from_fn(|word| {
                (0..64).fold(0, |bits, lane| {
                    bits | u64::from((word << 6 | lane) >> i & 1 == 1) << lane
                })
            });
        }
        // A gate is evaluated again only when an input that it rests on has changed. The last
        // input changes fastest: in arithmetic, few gates rest on a top bit.
        let outer: Vec<Lit> = inputs.iter().skip(INNER).rev().copied().collect();
        let mut fastest = vec![outer.len(); gates.len()];
        outer.iter().enumerate().for_each(|(i, input)| fastest[input.node()] = i);
        let mut schedule: Vec<usize> = (0..gates.len())
            .filter(|&node| needed[node] && gates[node].operands().next().is_some())
            .collect();
        for &node in &schedule {
            fastest[node] =
                gates[node].operands().map(|lit| fastest[lit.node()]).min().unwrap_or(0);
        }
        schedule.sort_by_key(|&node| std::cmp::Reverse(fastest[node]));
        Blocks { encoding, values, outer, fastest, schedule, step: 0, block: 0 }
    }

    /// The next block's number, and which of its assignments are solutions.
    fn next(&mut self, budget: &mut Budget) -> Result<Option<(u64, Block)>, Stop> {
        let Blocks { encoding, values, outer, fastest, schedule, step, block } = self;
        if *step >> outer.len() > 0 {
            return Ok(None);
        }
        // In Gray code, one input changes at a step.
        let changed = (step.trailing_zeros() as usize).min(outer.len());
        *step += 1;
        if let Some(input) = outer.get(changed) {
            values[input.node()] = values[input.node()].map(|word| !word);
            *block ^= 1 << (outer.len() - 1 - changed);
        }
        let stale = &schedule[schedule.partition_point(|&node| fastest[node] > changed)..];
        budget.spend(WORK_PER_GATE * (1 + stale.len() + encoding.asserted.len()) as u64)?;
        for &node in stale {
            values[node] = evaluate(encoding.circuit.gates()[node], values);
        }
        let holds = std::array::from_fn(|word| {
            encoding.asserted.iter().fold(!0, |all, &lit| all & lane(values, lit)(word))
        });
        Ok(Some((*block, holds)))
    }
}

#[inline(always)]
fn lane(values: &[Block], lit: Lit) -> impl Fn(usize) -> u64 + '_ {
    let (block, mask) = (&values[lit.node()], u64::from(lit.is_negated()).wrapping_neg());
    move |word| block[word] ^ mask
}

/// The match is outside the loop over words, so that each arm is vectorised.
#[inline(always)]
fn evaluate(gate: Gate, values: &[Block]) -> Block {
    let over_words =
        |gate: Gate| std::array::from_fn(|word| gate.evaluate(|lit| lane(values, lit)(word)));
    match gate {
        Gate::And(a, b) => {
            let (a, b) = (lane(values, a), lane(values, b));
            std::array::from_fn(|word| a(word) & b(word))
        }
        Gate::Xor(a, b) => {
            let (a, b) = (lane(values, a), lane(values, b));
            std::array::from_fn(|word| a(word) ^ b(word))
        }
        Gate::Majority(a, b, c) => {
            let (a, b, c) = (lane(values, a), lane(values, b), lane(values, c));
            std::array::from_fn(|word| a(word) & b(word) | c(word) & (a(word) | b(word)))
        }
        _ => over_words(gate),
    }
}
