use std::time::Duration;

use bv2sat::{Answer, Builder, Control, SolveOptions};

/// The shift and the factor of each round.
const ROUNDS: [(u32, u64); 3] = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)];

fn main() -> bv2sat::Result<()> {
    let secret: u64 = 0x0123_4567_89ab_cdef;
    let hash =
        ROUNDS.iter().fold(secret, |z, &(shift, factor)| (z ^ (z >> shift)).wrapping_mul(factor));

    let builder = Builder::new(64)?;
    let input = builder.word("input");
    let output = ROUNDS.iter().fold(input, |z, &(shift, factor)| (z ^ (z >> shift)) * factor);
    builder.require("hash", output.equals(hash));
    let system = builder.finish();

    let options = SolveOptions::default();
    let control = Control::new().with_timeout(Duration::from_secs(600));
    let Answer::Sat(model) = system.solve(&options, &control)? else {
        panic!("no input was found")
    };
    assert_eq!(model.values()[0].to_u64(), Some(secret));
    println!("{hash:#018x} is the hash of {secret:#018x}");
    println!("inputs with that hash: {}", system.count(&options, &control)?);
    Ok(())
}
