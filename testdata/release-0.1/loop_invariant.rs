use bv2sat::{Builder, Control, Explanation, SolveOptions};

fn main() -> bv2sat::Result<()> {
    let builder = Builder::new(64)?;
    let [x, y, a, b, p, q, r, s, k] =
        ["x", "y", "a", "b", "p", "q", "r", "s", "k"].map(|name| builder.word(name));
    builder.require("a is a combination", a.equals(p * x + r * y));
    builder.require("b is a combination", b.equals(q * x + s * y));
    builder.require("the determinant is 1", (p * s - q * r).equals(1));
    // The step subtracts k times the second row from the first.
    builder.require("the step breaks it", !(a - k * b).equals((p - k * q) * x + (r - k * s) * y));
    let system = builder.finish();

    let (options, control) = (SolveOptions::default(), Control::new());
    let Explanation::Unsat(core) = system.core(&options, &control)? else {
        panic!("the invariant does not hold");
    };
    println!("The step keeps the invariant. These clash:");
    for &index in core.constraints() {
        println!("  {}", system.constraints()[index].label());
    }
    assert_eq!(core.constraints(), [0, 1, 3]);

    let mut certificate = Vec::new();
    system.certify(&options, &control, &mut certificate)?;
    assert!(system.check("certificate", &certificate, &control)?.unchecked.is_empty());
    println!("A certificate of {} bytes is verified in full.", certificate.len());
    Ok(())
}
