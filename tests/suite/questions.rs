//! Optima, projections, samples, counts under bounds and one-to-one proofs, against brute force.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use bv2sat::{Answer, BigUint, Control, Model, Optimum, SolveOptions, Stage, Strategy, System};

use crate::random::{self, Problem};
use crate::shell::Shell;

const STRATEGIES: [Strategy; 7] = [
    Strategy::Auto,
    Strategy::Groebner,
    Strategy::Lift,
    Strategy::Blast,
    Strategy::Integers,
    Strategy::Circuits,
    Strategy::Linear,
];

fn options(variant: u64) -> SolveOptions {
    let mut options = SolveOptions::default();
    (options.strategy, options.threads) = (STRATEGIES[variant as usize % 7], 1);
    options
}

fn numbers(model: &Model) -> Vec<u64> {
    model.values().iter().map(|value| value.to_u64().unwrap()).collect()
}

fn parse(text: &str) -> System {
    System::parse("in", text).unwrap()
}

fn count(text: &str) -> BigUint {
    parse(text).count(&Default::default(), &Control::new()).unwrap()
}

fn samples(system: &System, count: u64, seed: u64, options: &SolveOptions) -> Vec<Vec<u64>> {
    let mut drawn = Vec::new();
    let visit = |model| {
        drawn.push(numbers(&model));
        ControlFlow::Continue(())
    };
    system.sample(count, seed, options, &Control::new(), visit).unwrap();
    drawn
}

/// Pearson's statistic for classes of known sizes, which must stay within six deviations.
#[track_caller]
fn assert_uniform<K: Ord>(sizes: &BTreeMap<K, f64>, drawn: impl Iterator<Item = K>) {
    let mut seen: BTreeMap<K, f64> = BTreeMap::new();
    drawn.for_each(|class| *seen.entry(class).or_default() += 1.0);
    assert!(seen.keys().all(|class| sizes.contains_key(class)), "a sample is no solution");
    let scale = seen.values().sum::<f64>() / sizes.values().sum::<f64>();
    let term = |(class, size): (&K, &f64)| {
        (seen.get(class).unwrap_or(&0.0) - size * scale).powi(2) / (size * scale)
    };
    let (statistic, freedom) = (sizes.iter().map(term).sum::<f64>(), sizes.len() as f64 - 1.0);
    assert!(
        statistic <= freedom + 6.0 * (2.0 * freedom).sqrt() + 15.0,
        "{statistic} for {freedom}"
    );
}

#[test]
fn optima_agree_with_brute_force() {
    for seed in random::seeds(600) {
        let problem = random::system(seed);
        let width: u32 = problem.text.lines().next().unwrap()["width ".len()..].parse().unwrap();
        let (is_greatest, is_signed) = (seed / 7 % 2 == 0, seed / 14 % 2 == 0);
        let line = ["minimize", "maximize"][usize::from(is_greatest)].to_owned()
            + ["", " signed"][usize::from(is_signed)];
        let system = parse(&format!("{}{line} v0*v0 + 3*v0", problem.text));
        let value = |point: &Vec<u64>| {
            let top = (point[0] * point[0] + 3 * point[0]) << (64 - width);
            if is_signed { top as i64 >> (64 - width) } else { (top >> (64 - width)) as i64 }
        };
        let solutions = problem.solutions();
        let values = solutions.iter().map(value);
        match (
            system.optimize(&options(seed), &Control::new()).unwrap(),
            if is_greatest { values.max() } else { values.min() },
        ) {
            (Optimum::Best(model, best), Some(wanted)) => {
                assert!(solutions.contains(&numbers(&model)));
                assert_eq!((best, value(&numbers(&model))), (wanted.into(), wanted), "seed {seed}");
            }
            (found, wanted) => assert_eq!((found, wanted), (Optimum::Unsat, None), "seed {seed}"),
        }
    }
}

#[test]
fn an_optimum_among_too_many_solutions_to_list_is_found_or_owned_up_to() {
    let shell = Shell::new();
    shell.write("in", "width 64\nminimize signed x\nx*x = y\nx % 8 = 3");
    assert!(shell.expect("bv2sat solve in", 10).ends_with("\nminimum -9223372036854775805\n"));
    shell.write(
        "hard",
        "width 256\nlet a = x*x xor x >> 77\nminimize a*a xor a >> 91 xor x xor 3^150",
    );
    let output = shell.run("bv2sat solve hard --timeout 1");
    let last = output.out.lines().last().unwrap();
    assert!(
        output.status == 0
            && last.starts_with("best so far ")
            && output.err.contains("may not be the best"),
        "{output:?}"
    );
}

/// The system with some variables shown, and the values that those take.
fn projected(variant: u64, problem: &Problem) -> (System, BTreeSet<Vec<u64>>) {
    let mut system = parse(&problem.text);
    let names: Vec<String> =
        system.variables().iter().map(|variable| variable.name().to_owned()).collect();
    let chosen = names.iter().enumerate().filter(|(index, _)| (variant / 7) >> index & 1 == 1);
    system.show(&chosen.map(|(_, name)| &name[..]).collect::<Vec<_>>()).unwrap();
    let wanted = problem.solutions().iter().map(|point| image(&system, point)).collect();
    (system, wanted)
}

fn image(system: &System, point: &[u64]) -> Vec<u64> {
    system.shown().unwrap().iter().map(|&index| point[index]).collect()
}

#[test]
fn projected_counts_and_lists_agree_with_brute_force() {
    random::for_problems(500, |variant, problem| {
        let ((system, wanted), mut listed) = (projected(variant, problem), Vec::new());
        assert_eq!(system.count(&options(variant), &Control::new()).unwrap(), wanted.len().into());
        let visit = |model| {
            listed.push(image(&system, &numbers(&model)));
            ControlFlow::Continue(())
        };
        system.for_each_model(&options(variant), &Control::new(), visit).unwrap();
        listed.sort();
        assert_eq!(listed, Vec::from_iter(wanted));
    });
}

#[test]
fn wide_projections_are_counted_without_listing() {
    assert_eq!(count("width 64; show x; x*y = 1"), BigUint::from(1u64 << 63));
    assert_eq!(count("width 32; show x; x < y; y + z = 7"), BigUint::from(u32::MAX));
}

#[test]
fn samples_of_random_problems_are_uniform() {
    random::for_problems(100, |variant, problem| {
        let sizes = BTreeMap::from_iter(problem.solutions().into_iter().map(|point| (point, 1.0)));
        let drawn =
            samples(&parse(&problem.text), 8 * sizes.len() as u64 + 1, variant, &options(variant));
        assert_eq!(drawn.is_empty(), sizes.is_empty());
        if !drawn.is_empty() {
            assert_uniform(&sizes, drawn.into_iter());
            let (system, wanted) = projected(variant, problem);
            let drawn = samples(&system, 8 * wanted.len() as u64, variant, &options(variant));
            let sizes = wanted.into_iter().map(|values| (values, 1.0)).collect();
            assert_uniform(&sizes, drawn.iter().map(|point| image(&system, point)));
        }
    });
}

/// Each set goes to another engine, and its classes have very different shapes.
#[test]
fn samples_of_wide_sets_of_uneven_shape_are_uniform() {
    let draw = |text: &str| samples(&parse(text), 2000, 7, &SolveOptions::default());
    // For x with k trailing zeros there are 2^(63 - k) times 2^k pairs, and twice that for x = 0.
    let sizes = (0..=64).map(|zeros| (zeros, if zeros == 64 { 2.0 } else { 1.0 })).collect();
    assert_uniform(&sizes, draw("width 64; x*y = 0").iter().map(|point| point[0].trailing_zeros()));
    let mut sizes = BTreeMap::new();
    (1..=3000u64)
        .for_each(|x| *sizes.entry(x.ilog2()).or_default() += (100_000 / x).min(3000) as f64);
    let area = "width 32; 1 <= x <= 3000; 1 <= y <= 3000; x*y <= 100000";
    assert_uniform(&sizes, draw(area).iter().map(|point| point[0].ilog2()));
    // A product with k trailing zeros has k + 1 times 2^31 pairs of factors.
    let sizes = (0..40u64)
        .map(|z| (z, if z == 0 { 34.0 } else { f64::from(z.trailing_zeros() + 1) }))
        .collect();
    assert_uniform(&sizes, draw("width 32; x*y < 40").iter().map(|p| (p[0] * p[1]) % (1 << 32)));
    let sizes = (0..8).map(|top| (top, 3.0 * (top * (top + 1)) as f64 + 1.0)).collect();
    assert_uniform(&sizes, draw("width 48; x < y; y < z").iter().map(|point| point[2] >> 45));
    assert_eq!(draw("width 64; x*y = 0"), draw("width 64; x*y = 0"));
}

#[test]
fn counts_under_bounds_are_exact() {
    assert_eq!(count("width 16; x*y < 1000"), 65_798_144u32.into());
    let area: u64 = (1..=5000).map(|x| (1_000_000 / x).min(50_000)).sum();
    assert_eq!(count("width 32; 1 <= x <= 5000; 1 <= y <= 50000; x*y <= 1000000"), area.into());
}

/// One variable of 20 bits, or two, makes simulation too slow to win, but not brute force.
#[test]
fn sweeps_agree_with_brute_force() {
    type Case = (&'static str, fn(u64, u64) -> bool);
    const MASK: u64 = (1 << 20) - 1;
    fn signed(value: u64) -> i64 {
        (value << 44) as i64 >> 44
    }
    let cases: [Case; 5] = [
        ("c*y + 77 < y + 300000", |c, y| (c * y + 77) & MASK < (y + 300_000) & MASK),
        ("signed c*y - y < 5 - c or y = c", |c, y| {
            signed(c * y + MASK * y) < signed(5 + MASK * c) || y == c
        }),
        ("y / (c + 9000) = c and y % 50001 > c", |c, y| y / (c + 9000) == c && y % 50_001 > c),
        ("c < ~(c*y) >> 17", |c, y| c < (!(c * y) & MASK) >> 17),
        ("ite(y < c*9999, y, -y) + sext(y, 19) >= c*y", |c, y| {
            let chosen = if y < c * 9999 { y } else { y.wrapping_neg() };
            chosen.wrapping_add((signed(2 * y) >> 1) as u64) & MASK >= (c * y) & MASK
        }),
    ];
    for (text, holds) in cases {
        let (system, control) = (parse(&format!("width 20; var c:3 y; {text}")), Control::new());
        let wanted = (0..8u64 << 20).filter(|both| holds(both & 7, both >> 3)).count();
        assert_eq!(system.count(&options(0), &control).unwrap(), wanted.into(), "{text}");
        assert!(control.report().decided_by() == [Stage::Intervals], "{text}");
    }
}

#[test]
fn singular_sets_need_not_lie_along_the_axes() {
    for (equation, bits) in [
        ("x^2 - 2x*y + y^2", 96),
        ("x^2 - 6x*y + 9y^2 + 10x - 30y + 25", 96),
        ("x^3 + 3x^2*y + 3x*y^2 + y^3", 106),
        ("y^2 - 2x^2*y + x^4", 96),
    ] {
        assert_eq!(
            count(&format!("width 64; {equation}")),
            BigUint::from(1u8) << bits,
            "{equation}"
        );
    }
    // Trees of this width pass the point where shears begin.
    for seed in random::seeds(12) {
        let mut random = fastrand::Rng::with_seed(seed);
        let [a, b, c, d] = [(); 4].map(|()| 2 * random.u64(..4) + 1);
        let (e, f) = (random.u64(..3) << 9, random.u64(..2));
        let text =
            format!("width 11; (x + {a}y)*(x + {a}y + {e})*({b}x + {c}y + {f})^{} = 0", d % 3);
        let value = |x: u64, y: u64| {
            (x + a * y) * (x + a * y + e) % 2048 * (b * x + c * y + f).pow(d as u32 % 3)
        };
        let wanted =
            (0..1u64 << 22).filter(|both| value(both >> 11, both & 2047) % 2048 == 0).count();
        let lift = options(2);
        assert_eq!(parse(&text).count(&lift, &Control::new()).unwrap(), wanted.into(), "{text}");
        assert_eq!(samples(&parse(&text), 50, seed, &lift).len(), 50);
    }
}

/// A random map that never carries downwards, in `@`, and its value at `x` for a parameter `a`.
fn map(random: &mut fastrand::Rng, depth: u32) -> (String, Box<dyn Fn(u64, u64) -> u64>) {
    let constant = random.u64(..16);
    if depth == 0 {
        return match random.u8(..6) {
            0 | 1 => (format!("(0*a + {constant})"), Box::new(move |_, _| constant)),
            2 => ("a".into(), Box::new(|_, a| a)),
            _ => ("@".into(), Box::new(|x, _| x)),
        };
    }
    let below = random.u32(..depth);
    let ((p, f), (q, g)) = (map(random, depth - 1), map(random, below));
    let (text, operator): (String, fn(u64, u64) -> u64) = match random.u8(..12) {
        0 | 1 => (format!("({p} + {q})"), |p, q| p + q),
        2 => (format!("({p} - 2*{q})"), |p, q| p + 14 * q),
        3 => (format!("({p} * {q})"), |p, q| p * q),
        4 => (format!("({p} * ({q} | 1))"), |p, q| p * (q | 1)),
        5 => (format!("({p} xor {q} << 1)"), |p, q| p ^ q << 1),
        6 => (format!("({p} + ({q}^2 | 5))"), |p, q| p + ((q * q) | 5)),
        7 => (format!("({p}^3 xor ~{q})"), |p, q| p.pow(3) ^ !q),
        8 => (format!("({p} & {q})"), |p, q| p & q),
        9 => (format!("({p} + sext({q}, 2))"), |p, q| p + (q & 1) + 7 * (q & 2)),
        10 => (format!("ite(a < 3, {p}, {p} + 4*{q})"), |p, q| p | q << 32),
        _ => (format!("({p} + ({q} >> 3))"), |p, q| p + (q >> 3)),
    };
    let value = move |x, a| match (operator(f(x, a), g(x, a)), operator(0, 1) == 1 << 32) {
        (both, true) if a >= 3 => (both + 4 * (both >> 32)) & 15,
        (value, _) => value & 15,
    };
    (text, Box::new(value))
}

#[test]
fn a_map_that_is_not_one_to_one_is_never_refuted() {
    let mut proved = 0;
    for seed in random::seeds(1500) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (text, value) = map(&mut random, 3);
        let parity = seed % 2;
        let is_one_to_one = |a| (0..16).map(|x| value(x, a)).collect::<BTreeSet<_>>().len() == 16;
        let wanted = (0..8).all(|half| is_one_to_one(2 * half + parity));
        let [left, right] = ["x", "y"].map(|name| text.replace('@', name));
        let system =
            parse(&format!("width 4; var x y a; x != y; {left} = {right}; a = {parity} mod 2"));
        // The checker's rule stands alone, and so does the engine where a proof uses that rule.
        let forged = b"bv2sat certificate 2\nring 4\n1 differ 1\nend 0";
        let is_accepted = system
            .check("forged", forged, &Control::new())
            .unwrap_err()
            .to_string()
            .contains("altered");
        assert!(wanted || !is_accepted, "{text}");
        proved += usize::from(is_accepted);
        // At 32 bits, a collision in the low four still is one if no shift looks above them.
        let wide = format!(
            "width 32; var x y a; x != y mod 16; {left} = {right} mod 16; a < 16; a = {parity} mod 2"
        );
        let system = if text.contains(">>") { system } else { parse(&wide) };
        let answer = system.solve(&options(0), &Control::new()).unwrap();
        assert_eq!(answer == Answer::Unsat, wanted, "{text}");
    }
    assert!(proved > 100, "{proved}");
}

#[test]
fn wide_one_to_one_proofs_have_cores_and_checked_certificates() {
    let shell = Shell::new();
    let quartic = "a*x + b*x^2 + c*x^3 + d*x^4 = a*y + b*y^2 + c*y^3 + d*y^4";
    for (equations, near_miss) in [
        (
            format!("a = 1 mod 2; b + d = 0 mod 2; c = 0 mod 2; {quartic}; x != y"),
            ("c = 0", "c = 1"),
        ),
        ("x + (x*x | 13) - (y + (y*y | 13)) = 0; x != y".into(), ("13", "12")),
        (
            "x xor 2*(u & x) = y xor 2*(v & y); u + x*x = v + y*y; x != y or u != v".into(),
            ("u + x*x = v", "2u + x*x = 2v"),
        ),
    ] {
        shell.write("in", format!("width 64\nidle: z > 3\n{equations}"));
        let core = shell.expect("bv2sat core in", 20);
        assert_eq!(core.lines().count(), 1 + equations.split(';').count(), "{core}");
        shell.expect("bv2sat solve in --certificate proof", 20);
        assert_eq!(shell.expect("bv2sat check in proof --strict", 0), "verified\n");
        shell.write(
            "miss",
            format!("width 64\nidle: z > 3\n{}", equations.replace(near_miss.0, near_miss.1)),
        );
        shell.expect("bv2sat solve miss", 10);
        assert!(shell.expect("bv2sat check miss proof", 1).contains("no contradiction"));
    }
}

#[test]
fn a_compiled_file_projects_on_the_shown_words() {
    let shell = Shell::new();
    shell.write("in", "width 4\nvar r s\ns = r^2");
    for format in ["cnf", "opb"] {
        let file = shell.expect(&format!("bv2sat in --show s --format {format}"), 0);
        let line = file.lines().find(|line| line.contains(" p show ")).unwrap();
        let variables: Vec<i32> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
        assert_eq!(variables.len(), 5);
        shell.write("file", &file);
        for value in 0..16 {
            let literal = |bit: usize| {
                format!("{} ", variables[bit] * if value >> bit & 1 == 1 { 1 } else { -1 })
            };
            shell.write(
                "answer",
                format!("s SATISFIABLE\nv {}0", (0..4).map(literal).collect::<String>()),
            );
            let is_square = (0..16).any(|root| root * root % 16 == value);
            let printed = shell.expect("bv2sat decode file answer", if is_square { 10 } else { 1 });
            assert_eq!(
                printed,
                if is_square { format!("sat\ns={value}\n") } else { String::new() }
            );
        }
    }
    assert_eq!(
        shell.expect("bv2sat solve in --all --show s | sort", 0),
        "s=0\ns=1\ns=4\ns=9\nsat\n"
    );
    assert!(shell.run("bv2sat count in --show t").err.contains("no variable"));
}
