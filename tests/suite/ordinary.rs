//! What serves problems without much algebra: rewrites of traces and mixers, and local search.

use bv2sat::{Answer, Control, SolveOptions, Stage, Strategy, System};
use fastrand::Rng;

use crate::random;

fn count(text: &str, strategy: Strategy) -> usize {
    let mut options = SolveOptions::default();
    (options.strategy, options.threads) = (strategy, 1);
    let count = System::parse("in", text).unwrap().count(&options, &Control::new()).unwrap();
    count.try_into().unwrap()
}

type Truth = Box<dyn Fn([u64; 4]) -> bool>;

/// A random branching program over the 2-bit words `v0` to `v2` and the bit `p`.
fn trace(random: &mut Rng, depth: u32) -> (String, Truth) {
    let [i, j, k] = [(); 3].map(|()| random.usize(..3));
    if depth == 0 {
        return match random.u8(..6) {
            0 => ("p".into(), Box::new(|v| v[3] == 1)),
            1 => ("(not p)".into(), Box::new(|v| v[3] == 0)),
            2 => (format!("(bvult v{i} v{j})"), Box::new(move |v| v[i] < v[j])),
            3 => (format!("(= v{i} v{j})"), Box::new(move |v| v[i] == v[j])),
            _ => (
                format!("(= v{i} (bvadd v{j} v{k}))"),
                Box::new(move |v| v[i] == (v[j] + v[k]) % 4),
            ),
        };
    }
    let [(a, f), (b, g), (c, h)] = [0, depth - 1, depth - 1].map(|depth| trace(random, depth));
    match depth == 1 && random.bool() {
        true => (format!("(and {b} {c})"), Box::new(move |v| g(v) && h(v))),
        false => (format!("(ite {a} {b} {c})"), Box::new(move |v| if f(v) { g(v) } else { h(v) })),
    }
}

#[test]
fn definitions_under_a_choice_keep_the_count() {
    let names: String = (0..3).map(|i| format!("(declare-const v{i} (_ BitVec 2))")).collect();
    for seed in random::seeds(1500) {
        let random = &mut Rng::with_seed(seed);
        let [(first, f), (second, g)] = [1, 1 + seed as u32 % 3].map(|depth| trace(random, depth));
        let text = format!("{names}(declare-const p Bool)(assert {first})(assert {second})");
        let points = (0..128).map(|n| [n & 3, n >> 2 & 3, n >> 4 & 3, n >> 6]);
        assert_eq!(
            count(&text, Strategy::Blast),
            points.filter(|&v| f(v) && g(v)).count(),
            "{text}"
        );
    }
}

#[test]
fn only_bijections_and_exact_halves_are_undone() {
    type Step = fn(u64, u64) -> u64;
    let steps: [(&str, Step); 13] = [
        ("@*K", |x, k| x * k),
        ("@ xor @ >> K", |x, k| x ^ x >> k),
        ("@ + (@ >> K)", |x, k| x + (x >> k)),
        ("@ xor @*K", |x, k| x ^ (x * k)),
        ("@ + @*K", |x, k| x + x * k),
        ("@ xor ashr(@, K)", |x, k| x ^ (x + 992 * (x >> 4)) >> k),
        ("rotl(3@, K)", |x, k| (3 * x) << k | (3 * x % 32) >> (5 - k)),
        ("@ | @*K", |x, k| x | (x * k)),
        ("rotl(@, K)", |x, k| x << k | x >> (5 - k)),
        ("@*(@ + K) / 2", |x, k| x * (x + k) % 32 / 2),
        ("(@^3 + @*K) >> 1", |x, k| (x.pow(3) + x * k) % 32 / 2),
        ("(@*@ + @ + K) / 4", |x, k| (x * x + x + k) % 32 / 4),
        ("@ >> K | @ << 2", |x, k| x >> k | x << 2),
    ];
    for ((step, f), k, l) in
        steps.iter().flat_map(|step| (0..25).map(move |n| (step, n / 5, n % 5)))
    {
        let side = |name, k: u64| step.replace('@', name).replace('K', &k.to_string());
        let text = format!("width 5; var x y; ({}) = ({})", side("x", k), side("y", l));
        let wanted = (0..1024).filter(|n| f(n >> 5, k) % 32 == f(n & 31, l) % 32).count();
        assert_eq!(count(&text, Strategy::Blast), wanted, "{text}");
        let text = format!("width 5; var x; ({}) = {l}", side("x", k));
        assert_eq!(
            count(&text, Strategy::Blast),
            (0..32).filter(|&x| f(x, k) % 32 == l).count(),
            "{text}"
        );
    }
}

#[test]
fn wide_mixers_and_triangular_numbers_are_one_to_one() {
    for text in [
        "let a = (x xor x >> 30)*0xbf58476d1ce4e5b9; let b = (y xor y >> 30)*0xbf58476d1ce4e5b9
         rotl((a xor a >> 27)*0x94d049bb133111eb, 9)*5 = rotl((b xor b >> 27)*0x94d049bb133111eb, 9)*5",
        "x < 2^32; y < 2^32; x^2 + x = y^2 + y mod 2^33",
        "x < 2^32; y < 2^32; x*(x + 1)/2 = y*(y + 1)/2 mod 2^32",
    ] {
        assert_eq!(count(&format!("width 64; x != y; {text}"), Strategy::Auto), 0, "{text}");
    }
}

/// A cubic collides in few cases, and there its divided difference must lose no solution.
#[test]
fn divided_differences_keep_every_collision() {
    for seed in random::seeds(150) {
        let mut random = Rng::with_seed(seed);
        let ([a, b, c], bits) = ([(); 3].map(|()| random.u64(..8)), random.u32(5..=7));
        let value = |x: u64| (a * x + b * x * x + 2 * c * x.pow(3)) % 128;
        let (low, high) = (random.u64(..1 << bits), random.u64(1..24));
        let side = |x| format!("{a}*{x} + {b}*{x}^2 + {}*{x}^3", 2 * c);
        // The last constraint holds anyway, and keeps the engines that try everything away.
        let text = format!(
            "width 64; var x:{bits} y:{bits} z; x != y; {} = {} mod 128; {low} <= x < {}; (x xor z*z) | y >= y",
            side("x"),
            side("y"),
            low + high
        );
        let mut collisions =
            (low..(low + high).min(1 << bits)).flat_map(|x| (0..1 << bits).map(move |y| (x, y)));
        let wanted = collisions.any(|(x, y)| x != y && value(x) == value(y));
        let answer = System::parse("in", &text)
            .unwrap()
            .solve(&Default::default(), &Control::new())
            .unwrap();
        assert!(!matches!(answer, Answer::Unknown(_)), "{text}");
        assert_eq!(answer != Answer::Unsat, wanted, "{text}");
    }
}

/// Every model is checked against the input, so a slip in the engine's own arithmetic is an error.
#[test]
fn local_search_finds_models_through_every_operator() {
    let operators = [
        "bvadd", "bvsub", "bvmul", "bvand", "bvor", "bvxor", "bvshl", "bvlshr", "bvashr", "bvudiv",
        "bvurem", "bvsdiv",
    ];
    let (mut options, mut found) = (SolveOptions::default(), 0);
    options.threads = 1;
    for seed in random::seeds(60) {
        let mut random = Rng::with_seed(seed);
        let width = [32, 61, 128][seed as usize % 3];
        let mut text: String =
            (0..12).map(|i| format!("(declare-const v{i} (_ BitVec {width}))")).collect();
        // Each constraint has a word of its own that can make it hold.
        for i in 3..12 {
            let [f, g] = [(); 2].map(|()| operators[random.usize(..operators.len())]);
            let [a, b, c] = [(); 3].map(|()| random.usize(..i));
            let (less, constant) = (["bvule", "bvsle"][i % 2], random.u32(..));
            let own = format!("(bvudiv v{i} (bvadd (_ bv1 {width}) (bvand v{a} (_ bv1 {width}))))");
            text += &format!(
                "(assert ({less} (bvlshr ({f} v{a} ({g} v{b} (bvxor v{c} (_ bv{constant} {width})))) (_ bv2 {width})) {own}))"
            );
        }
        let control = Control::new();
        let answer = System::parse("in", &text).unwrap().solve(&options, &control).unwrap();
        assert!(matches!(answer, Answer::Sat(_)), "{text}");
        found += usize::from(control.report().decided_by().contains(&Stage::LocalSearch));
    }
    assert!(found >= 10, "{found}");
}
