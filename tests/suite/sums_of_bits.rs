//! Bounds on sums of bits and their optima, under each encoding, against brute force.

use bv2sat::{
    BigInt, Cardinality, CompileOptions, Control, Optimum, SolveOptions, Strategy, System,
};
use fastrand::Rng;

use crate::brute_force::models;
use crate::random;
use crate::shell::Shell;

const ENCODINGS: [Cardinality; 4] =
    [Cardinality::Auto, Cardinality::Totalizer, Cardinality::Sequential, Cardinality::Adder];

/// A sum over the seven bits of `x`, and its value at each `x`. At small widths it wraps.
fn sum(rng: &mut Rng, width: u32) -> (String, Vec<i64>) {
    let start = rng.i64(0..12);
    let (mut text, mut values) = (start.to_string(), vec![start; 128]);
    for _ in 0..rng.usize(4..9) {
        let (weight, at, kind) = ([1, 1, 1, 2, 3, -1][rng.usize(..6)], rng.u32(..6), rng.u8(..4));
        let summand = [
            format!("(x >> {at} & 1)"),
            format!("(x >> {at} & 3)"),
            format!("ite(x >> {at} = 1, 2, 1)"),
            format!("popcount(x >> {at})"),
        ];
        text += &format!(" + {weight}*{}", summand[usize::from(kind)]);
        for (x, value) in (0i64..).zip(&mut values) {
            let rest = x >> at;
            let summand = [rest & 1, rest & 3, 1 + i64::from(rest == 1), rest.count_ones().into()];
            *value += weight * summand[usize::from(kind)];
        }
    }
    (text, values.into_iter().map(|value| value.rem_euclid(1 << width)).collect())
}

fn signed(value: i64, width: u32) -> i64 {
    value - (value >> (width - 1) << width)
}

#[test]
fn each_encoding_has_one_model_for_each_solution() {
    for seed in random::seeds(240) {
        let rng = &mut Rng::with_seed(seed);
        let width = [7, 8, 16][rng.usize(..3)];
        let ((sum, values), limit) =
            (sum(rng, width), [4, 8, 15, 16, rng.i64(0..30)][rng.usize(..5)]);
        let (relation, is_signed) =
            (["<", "<=", "=", "!=", ">=", ">"][rng.usize(..6)], rng.u8(..4) == 0);
        let holds = |&&value: &&i64| match (if is_signed { signed(value, width) } else { value })
            .cmp(&limit)
        {
            std::cmp::Ordering::Less => relation.starts_with(['<', '!']),
            std::cmp::Ordering::Equal => relation.ends_with('=') && relation != "!=",
            std::cmp::Ordering::Greater => relation.starts_with(['>', '!']),
        };
        let sign = if is_signed && relation.contains(['<', '>']) { "signed" } else { "" };
        let text = format!("width {width}\nvar x:7\n{sign} {sum} {relation} {limit}");
        let (mut options, mut file) = (CompileOptions::default(), Vec::new());
        (options.strategy, options.cardinality) = (Strategy::Blast, ENCODINGS[seed as usize % 4]);
        let compiled = System::parse("in", &text).unwrap().compile(&options, &Control::new());
        compiled.unwrap().write(&mut file).unwrap();
        let found = models(str::from_utf8(&file).unwrap()).len();
        assert_eq!(found, values.iter().filter(holds).count(), "seed {seed}: {text}");
    }
}

#[test]
fn one_solver_descends_to_the_optimum_and_tells_each_better_value() {
    for seed in random::seeds(160) {
        let rng = &mut Rng::with_seed(seed);
        let width = [7, 8, 16][rng.usize(..3)];
        let ((sum, values), is_signed, sign) =
            (sum(rng, width), rng.bool(), [1, -1][rng.usize(..2)]);
        let keyword = [["maximize", "signed maximize"], ["minimize", "signed minimize"]];
        let (keyword, mask) =
            (keyword[usize::from(sign > 0)][usize::from(is_signed)], rng.usize(1..128));
        let text = format!("width {width}\nvar x:7\nx & {mask} != 0\n{keyword} {sum}");
        let allowed = (0..128).filter(|x| x & mask != 0).map(|x| values[x]);
        let wanted = allowed
            .map(|value| if is_signed { signed(value, width) } else { value })
            .min_by_key(|v| sign * v);
        let (mut options, mut told) = (SolveOptions::default(), Vec::new());
        (options.strategy, options.cardinality) = (Strategy::Blast, ENCODINGS[seed as usize % 4]);
        let system = System::parse("in", &text).unwrap();
        let found =
            system.optimize_reporting(&options, &Control::new(), |value| told.push(value.clone()));
        let Ok(Optimum::Best(_, value)) = found else { panic!("{found:?}: {text}") };
        assert_eq!(Some(&value), wanted.map(BigInt::from).as_ref(), "seed {seed}: {text}");
        assert!(told.last() == Some(&value) && told.is_sorted_by(|a, b| a * sign > b * sign));
    }
}

#[test]
fn the_flag_chooses_the_encoding() {
    let shell = Shell::new();
    shell.write("in", "width 64\npopcount(x & y) + popcount(x xor y >> 1) <= 9\nx*y > 5");
    let [auto, totalizer, sequential, adder] = ["auto", "totalizer", "sequential", "adder"]
        .map(|name| shell.expect(&format!("bv2sat in --cardinality {name} | grep '^p'"), 0));
    assert!(auto == totalizer && auto != sequential && auto != adder && sequential != adder);
    let output = shell.run("printf 'width 8\nx*x = 17\nmaximize x' | bv2sat solve -");
    assert!(output.out.ends_with("maximum 233\n") && output.err.ends_with("best so far 233\n"));
}
