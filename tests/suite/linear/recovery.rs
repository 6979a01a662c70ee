//! Problems of real size, whose answers are planted or counted by other means.

use bv2sat::{Answer, BigUint, CompileOptions, Control, SolveOptions, Stage, Strategy, System};
use fastrand::Rng;

use super::{count, list, solve};

/// What a generator shows of its state `s`, as text and as a function.
type Output = (&'static str, fn(u64) -> u64);

fn parse(text: &str) -> System {
    System::parse("planted", text).unwrap()
}

/// The first word of a solution under `auto`, which this engine must have found.
fn recovered(text: &str, engine: Stage) -> u64 {
    let (mut options, control) = (SolveOptions::default(), Control::new());
    options.threads = 1;
    let Answer::Sat(model) = parse(text).solve(&options, &control).unwrap() else {
        panic!("{text}")
    };
    let statistics = control.report();
    assert!(statistics.decided_by() == [engine], "{statistics:?}\n{text}");
    model.values()[0].to_u64().unwrap()
}

/// A 64-bit generator, whose step is given as texts in `s` and as a function.
fn generator(
    mut state: u64,
    outputs: usize,
    (steps, step): (&[&str], fn(u64) -> u64),
    (output, shown): Output,
) -> String {
    let (mut text, mut last) = ("width 64\nvar t0\n".to_owned(), 0);
    for _ in 0..outputs {
        for step in steps {
            text += &format!("let t{} = {}\n", last + 1, step.replace('s', &format!("t{last}")));
            last += 1;
        }
        state = step(state);
        text += &format!("{} = {}\n", output.replace('s', &format!("t{last}")), shown(state));
    }
    text
}

fn congruential(seed: u64, outputs: usize, output: Output) -> String {
    let step = |s: u64| s.wrapping_mul(6364136223846793005).wrapping_add(1);
    generator(seed, outputs, (&["s*6364136223846793005 + 1"], step), output)
}

fn xorshift(seed: u64, outputs: usize, output: Output) -> String {
    let step = |mut s: u64| {
        s ^= s << 13;
        s ^= s >> 7;
        s ^ s << 17
    };
    let steps = ["s xor (s << 13)", "s xor (s >> 7)", "s xor (s << 17)"];
    generator(seed, outputs, (&steps, step), output)
}

/// Letters of an alphabet that a hash takes to a digest. Each step is text in `h` and `c`.
fn preimage(width: u32, letters: usize, alphabet: &str, steps: &[&str], digest: u64) -> String {
    let (mut text, mut last) = (format!("width {width}\nlet h0 = 0x811c9dc5\n"), 0);
    for letter in (0..letters).map(|index| format!("c{index}")) {
        text += &format!("{}\n", alphabet.replace('c', &letter));
        for step in steps {
            let step = step.replace('c', &letter).replace('h', &format!("h{last}"));
            last += 1;
            text += &format!("let h{last} = {step}\n");
        }
    }
    text + &format!("h{last} = {digest}\n")
}

fn subset_sum(weights: &[u64], target: u64) -> String {
    let names: Vec<String> = (0..weights.len()).map(|index| format!("b{index}")).collect();
    let terms: Vec<String> = weights.iter().zip(&names).map(|(w, b)| format!("{w}*{b}")).collect();
    format!("width 64\nbit {}\n{} = {target}\n", names.join(" "), terms.join(" + "))
}

#[test]
fn generators_give_up_their_seeds() {
    let seed = Rng::with_seed(1).u64(..);
    let outputs: [Output; 4] = [
        ("s >> 56", |s| s >> 56),
        ("s / 72057594037927937", |s| s / 72057594037927937),
        ("((s >> 12)*200) >> 52", |s| ((s >> 12) * 200) >> 52),
        ("s % 1001", |s| s % 1001),
    ];
    for output in outputs {
        assert_eq!(
            recovered(&congruential(seed, 16, output), Stage::Lattices),
            seed,
            "{}",
            output.0
        );
    }
    for output in [outputs[0], outputs[1], outputs[2], ("s % 6", |s| s % 6)] {
        assert_eq!(recovered(&xorshift(seed, 80, output), Stage::Parities), seed, "{}", output.0);
    }
}

#[test]
fn one_wrong_output_refutes_a_generator() {
    let top: Output = ("s >> 56", |s| s >> 56);
    for text in [congruential(7, 20, top), xorshift(7, 20, top)] {
        assert_eq!(list(&parse(&text)).0, [[7]]);
        let (start, last) = text.trim_end().rsplit_once(' ').unwrap();
        let wrong = format!("{start} {}", last.parse::<u8>().unwrap() ^ 1);
        assert_eq!(solve(&parse(&wrong)), Answer::Unsat);
    }
}

#[test]
fn hashes_have_preimages_in_any_alphabet() {
    let crc = [["h xor c"].as_slice(), &["(h >> 1) xor (0xEDB88320*(h & 1))"; 8]].concat();
    for alphabet in ["97 <= c <= 122", "48 <= c <= 57 or 97 <= c <= 102"] {
        recovered(&preimage(32, 24, alphabet, &crc, 12345), Stage::Parities);
        recovered(&preimage(48, 16, alphabet, &["h*0x9E3779B97F4B + c"], 12345), Stage::Lattices);
    }
    recovered(&preimage(32, 20, "32 <= c <= 126", &["(h xor c)*16777619"], 12345), Stage::Lattices);
}

/// The table of a CRC, a nibble at a time. With one entry changed it is no longer linear.
#[test]
fn linear_tables_are_looked_through() {
    let round = |h: u64| (h >> 1) ^ (0xEDB8_8320 * (h & 1));
    let table: Vec<u64> = (0..16).map(|key| (0..4).fold(key, |h, _| round(h))).collect();
    let hash = |table: &[u64], letters: usize, digest: u64| {
        let choice =
            |rest: String, key: usize| format!("ite(h & 15 = {key}, {}, {rest})", table[key]);
        let step = format!("(h >> 4) xor {}", (0..15).fold(table[15].to_string(), choice));
        preimage(32, letters, "c <= 63", &["h xor c", &step, &step], digest)
    };
    recovered(&hash(&table, 12, 12345), Stage::Parities);
    let mut options = SolveOptions::default();
    options.strategy = Strategy::Linear;
    for changed in [None, Some(0), Some(6), Some(15)] {
        let mut table = table.clone();
        changed.into_iter().for_each(|key| table[key] ^= 1 << 9);
        let step = |h: u64| (h >> 4) ^ table[h as usize & 15];
        let digest = |[a, b]: [u64; 2]| step(step(step(step(0x811c_9dc5 ^ a)) ^ b));
        for letters in (0..16).map(|low| [low + 16, 3 * low]) {
            let system = parse(&hash(&table, 2, digest(letters)));
            let pairs = (0..64 * 64).filter(|n| digest([n / 64, n % 64]) == digest(letters));
            let found = system.count(&options, &Control::new()).unwrap();
            assert_eq!(found, pairs.count().into(), "{changed:?} {letters:?}");
        }
    }
}

/// Boxes of twenty dimensions, with none to hundreds of points.
#[test]
fn subset_sums_are_counted_as_by_dynamic_programming() {
    for seed in crate::random::seeds(12) {
        let mut random = Rng::with_seed(seed);
        let weights: Vec<u64> = (0..20).map(|_| random.u64(1..256 << (seed % 12))).collect();
        let target = weights.iter().sum::<u64>() / 2;
        let mut ways = vec![0u32; target as usize + 1];
        ways[0] = 1;
        for &weight in &weights {
            for sum in (weight as usize..ways.len()).rev() {
                ways[sum] += ways[sum - weight as usize];
            }
        }
        let system = parse(&subset_sum(&weights, target));
        assert_eq!(count(&system), ways[target as usize].into(), "seed {seed}");
        assert_eq!(list(&system).0.len(), ways[target as usize] as usize, "seed {seed}");
    }
}

#[test]
fn what_is_learned_goes_into_compiled_files() {
    let variables = |text: &str| -> usize {
        let compiled = parse(text).compile(&CompileOptions::default(), &Control::new()).unwrap();
        let mut file = Vec::new();
        compiled.write(&mut file).unwrap();
        let file = String::from_utf8(file).unwrap();
        file.lines().find(|line| line.starts_with("c p show")).unwrap().split(' ').count() - 4
    };
    assert_eq!(variables(&congruential(7, 12, ("s >> 56", |s| s >> 56))), 1);
    let half = xorshift(7, 32, ("s >> 63", |s| s >> 63));
    assert_eq!((variables(&half), count(&parse(&half))), (32, BigUint::from(1u64 << 32)));
    assert_eq!(variables(&format!("{half}t0*t3 < 2^63 + 12345\n")), 32);
}
