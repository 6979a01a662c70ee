//! Reduction, basis, propagation and encoding, through the public interface.

use bv2sat::{
    BasisOptions, CompileOptions, Control, Encoder, Format, SolveOptions, Strategy, System,
};
use criterion::{Criterion, criterion_group, criterion_main};

/// Dense quadratics with a common root, at a width of up to 128.
fn quadratics(words: usize, width: u32) -> System {
    let mut random = fastrand::Rng::with_seed(1);
    let root: Vec<u128> = (0..words).map(|_| random.u128(..)).collect();
    let mut text = format!("width {width}\n");
    for _ in 0..words {
        let mut value = 0u128;
        for (i, j) in (0..words).flat_map(|i| (i..=words).map(move |j| (i, j))) {
            let (coefficient, other) = (random.u128(..), root.get(j));
            text += &format!(
                "{coefficient}*x{i}{} + ",
                other.map(|_| format!("*x{j}")).unwrap_or_default()
            );
            value = value
                .wrapping_add(coefficient.wrapping_mul(root[i]).wrapping_mul(*other.unwrap_or(&1)));
        }
        text += &format!("0 = {value}\n");
    }
    System::parse("quadratics", text).unwrap()
}

fn stages(criterion: &mut Criterion) {
    for width in [64, 128] {
        let (mut group, control) =
            (criterion.benchmark_group(format!("{width} bits")), Control::new());
        let (small, system) = (quadratics(2, width), quadratics(5, width));
        group.bench_function("reduction", |b| {
            b.iter(|| small.member("(x0 + 3*x1 + 5)^40", &control).unwrap())
        });
        group.bench_function("basis", |b| {
            b.iter(|| system.basis(&BasisOptions::default(), &control).unwrap())
        });
        let mut lift = SolveOptions::default();
        lift.strategy = Strategy::Lift;
        group.bench_function("concrete propagation", |b| {
            b.iter(|| system.count(&lift, &control).unwrap())
        });
        for (name, strategy, format, encoder) in [
            ("symbolic propagation", Strategy::Groebner, Format::Readable, Encoder::Auto),
            ("propagation and rules", Strategy::Groebner, Format::Cnf, Encoder::Rules),
            ("propagation and adders", Strategy::Groebner, Format::Cnf, Encoder::Adder),
            ("propagation and modulo elimination", Strategy::Groebner, Format::Opb, Encoder::Auto),
            ("bit-blasting", Strategy::Blast, Format::Cnf, Encoder::Auto),
        ] {
            let mut options = CompileOptions::default();
            (options.strategy, options.format, options.encoder) = (strategy, format, encoder);
            let compile = || system.compile(&options, &control)?.write(&mut std::io::sink());
            group.bench_function(name, |b| b.iter(|| compile().unwrap()));
        }
    }
}

/// Reading a program. A loop's time should be in proportion to its turns.
fn programs(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("programs");
    group.sample_size(10);
    for turns in [100_000, 1_000_000] {
        for (name, start) in [("constants", "1"), ("terms", "x")] {
            let text = format!(
                "width 32; let s = {start}; for i in 1..{turns} {{ let s = rotl(s, 5) + i }}; s = y"
            );
            group.bench_function(format!("{turns} turns on {name}"), |b| {
                b.iter(|| System::parse("loop", &text).unwrap())
            });
        }
    }
    let definitions = include_str!("../examples/sha256.sys").split("\nvar ").next().unwrap();
    let text = format!("{definitions}\nvar m[0..15]\ncompress(m[0..15]) = H");
    group.bench_function("SHA-256 to CNF", |b| {
        b.iter(|| {
            let system = System::parse("sha256", &text)?;
            system.compile(&Default::default(), &Control::new())?.write(&mut std::io::sink())
        })
    });
}

criterion_group!(benches, stages, programs);
criterion_main!(benches);
