use std::ops::ControlFlow;

use bv2sat::{Builder, Control, SolveOptions};

fn main() -> bv2sat::Result<()> {
    let secret @ [multiplier, increment, mut state]: [u64; 3] =
        [6364136223846793005, 1442695040888963407, 2026];

    let builder = Builder::new(64)?;
    let [a, c, mut unknown] = ["multiplier", "increment", "seed"].map(|name| builder.word(name));
    for step in 1..=8 {
        state = state.wrapping_mul(multiplier).wrapping_add(increment);
        unknown = unknown * a + c;
        if step % 2 == 0 {
            builder.require(&format!("state {step}"), unknown.equals(state));
        }
    }
    builder.require("the period is full", (a & 3).equals(1));
    let system = builder.finish();

    let mut candidates = Vec::new();
    system.for_each_model(&SolveOptions::default(), &Control::new(), |model| {
        let values: Vec<u64> = model.values().iter().filter_map(|value| value.to_u64()).collect();
        println!("multiplier, increment, seed = {values:?}");
        candidates.push(values);
        ControlFlow::Continue(())
    })?;
    assert!(candidates.contains(&secret.to_vec()));
    Ok(())
}
