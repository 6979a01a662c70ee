//! Recovers the 19,937 bits of a Mersenne Twister's state from the top byte of its outputs, and
//! predicts the next ones. An argument gives the number of outputs that are seen.

use std::collections::VecDeque;
use std::ops::{BitAnd, BitOr, BitXor, Mul, Shl, Shr};

use bv2sat::{Answer, Builder, Control, SolveOptions};

const WORDS: usize = 624;
const MIDDLE: usize = 397;
/// Four states' worth of bytes determine the state. The rest are to spare.
const OUTPUTS: usize = 5 * WORDS;

/// One step of MT19937, on numbers or on unknown words. Returns the output.
fn next<W>(state: &mut VecDeque<W>) -> W
where
    W: Copy + BitOr<Output = W> + BitXor<Output = W> + BitAnd<u64, Output = W>,
    W: Mul<u64, Output = W> + Shl<u32, Output = W> + Shr<u32, Output = W>,
{
    let joined = (state[0] & 0x8000_0000) | (state[1] & 0x7fff_ffff);
    let mut word = state[MIDDLE] ^ (joined >> 1) ^ ((joined & 1) * 0x9908_b0df);
    state.pop_front();
    state.push_back(word);
    word = word ^ (word >> 11);
    word = word ^ ((word << 7) & 0x9d2c_5680);
    word = word ^ ((word << 15) & 0xefc6_0000);
    word ^ (word >> 18)
}

/// The state that the reference implementation makes of a seed.
fn seeded(seed: u32) -> VecDeque<u64> {
    let (mut state, mut word) = (VecDeque::new(), seed);
    for index in 1..=WORDS as u32 {
        state.push_back(word.into());
        word = (word ^ (word >> 30)).wrapping_mul(1_812_433_253).wrapping_add(index);
    }
    state
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let outputs = std::env::args().nth(1).map_or(Ok(OUTPUTS), |text| text.parse())?;
    let mut secret = seeded(5489);

    let builder = Builder::new(32)?;
    let mut unknown: VecDeque<_> = (0..WORDS).map(|i| builder.word(&format!("s{i}"))).collect();
    for step in 0..outputs {
        let seen = next(&mut secret) >> 24;
        builder.require(&format!("output {step}"), (next(&mut unknown) >> 24).equals(seen));
    }
    let Answer::Sat(model) = builder.finish().solve(&SolveOptions::default(), &Control::new())?
    else {
        return Err("no state was found".into());
    };

    let mut found: VecDeque<u64> = model.values().iter().filter_map(|word| word.to_u64()).collect();
    for _ in 0..outputs {
        next(&mut found);
    }
    if found != secret {
        return Err("these outputs fit more than one state".into());
    }
    let predicted: Vec<u64> = (0..3).map(|_| next(&mut found)).collect();
    println!("after {outputs} top bytes, the next outputs are {predicted:?}");
    Ok(())
}
