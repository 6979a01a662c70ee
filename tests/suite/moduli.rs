//! Any modulus: random systems against brute force, large moduli, fields in SMT-LIB, and faults.

use std::ops::ControlFlow;

use bv2sat::{
    Answer, BigUint, Builder, CompileOptions, Control, Explanation, Membership, Optimum, Session,
    SolveOptions, Strategy, System,
};
use fastrand::Rng;

use crate::brute_force::{models, numbers};
use crate::{opb, random};

pub const BN254: &str =
    "21888242871839275222246405745257275088548364400416034343698204186575808495617";
const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "f"];

/// An expression as text, and as a function of a point.
type Spelled<T> = (String, Box<dyn Fn(&[u64]) -> T>);

struct Generator {
    random: Rng,
    m: u64,
    variables: usize,
    is_polynomial: bool,
    /// Whether values have no products, so that most conditions are linear equations.
    is_linear: bool,
}

impl Generator {
    fn value(&mut self, depth: u32) -> Spelled<u64> {
        let (m, k) = (self.m, self.random.u64(..2 * self.m));
        if depth == 0 || self.random.u8(..5) == 0 {
            let at = self.random.usize(..self.variables);
            return match self.random.u8(..4) {
                0 => (k.to_string(), Box::new(move |_| k % m)),
                _ => (NAMES[at].into(), Box::new(move |p| p[at])),
            };
        }
        let ((a, f), (b, g)) = (self.value(depth - 1), self.value(depth - 1));
        match self.random.u8(..if self.is_polynomial { 8 } else { 10 }) {
            0 | 1 => (format!("({a} + {b})"), Box::new(move |p| (f(p) + g(p)) % m)),
            2 => (format!("({a} - {b})"), Box::new(move |p| (f(p) + m - g(p)) % m)),
            3 | 5..=7 if self.is_linear => {
                (format!("({k} * {a} + {b})"), Box::new(move |p| (k * f(p) + g(p)) % m))
            }
            3 => (format!("({a})^3"), Box::new(move |p| f(p).pow(3) % m)),
            4 => match (0..m).find(|inverse| inverse * k % m == 1) {
                Some(inverse) => (format!("({a} / {k})"), Box::new(move |p| f(p) * inverse % m)),
                None => (format!("({k} * {a})"), Box::new(move |p| f(p) * k % m)),
            },
            5..=7 => (format!("({a} * {b})"), Box::new(move |p| f(p) * g(p) % m)),
            8 => {
                let (c, h) = self.condition(depth - 1);
                (format!("ite({c}, {a}, {b})"), Box::new(move |p| if h(p) { f(p) } else { g(p) }))
            }
            _ => {
                let at = self.random.usize(..self.variables);
                let entry = move |p: &[u64]| [70, 1, 5].get(p[at] as usize).map_or(0, |e| e % m);
                (format!("T[{}]", NAMES[at]), Box::new(entry))
            }
        }
    }

    fn condition(&mut self, depth: u32) -> Spelled<bool> {
        let ((a, f), (b, g)) = (self.value(depth), self.value(depth));
        let (m, k, at) = (self.m, self.random.u64(..self.m), self.random.usize(..self.variables));
        match self.random.u8(..if self.is_polynomial { 4 } else { 9 }) {
            0 => (format!("{a} * {b} == 0"), Box::new(move |p| (f(p) * g(p)).is_multiple_of(m))),
            4 => (format!("{a} != {b}"), Box::new(move |p| f(p) != g(p))),
            5 => (format!("{} >= {k}", NAMES[at]), Box::new(move |p| p[at] >= k)),
            6 => (format!("0 + {a} < {}", NAMES[at]), Box::new(move |p| f(p) < p[at])),
            7 if depth > 0 => {
                let ((a, f), (b, g)) = (self.condition(depth - 1), self.condition(depth - 1));
                (format!("({a} or not ({b}))"), Box::new(move |p| f(p) || !g(p)))
            }
            _ => (format!("{a} == {b}"), Box::new(move |p| f(p) == g(p))),
        }
    }
}

/// A system with a modulus from 2 to 64, and its solutions in order.
pub fn random_system(seed: u64) -> (String, Vec<Vec<u64>>) {
    let (mut random, m) = (Rng::with_seed(seed), 2 + seed % 63);
    let (is_polynomial, mut points) = (random.bool(), vec![Vec::new()]);
    let mut text = format!("modulus {m}\ntable T = [70, 1, 5]\n");
    let mut variables = 0;
    for name in NAMES {
        let (line, size) = match random.u8(..if is_polynomial { 12 } else { 5 }) {
            0 => (format!("bit {name}\n"), 2),
            1 if m > 2 => (format!("var {name}:2\n"), m.min(4)),
            _ => (format!("var {name}\n"), m),
        };
        if points.len() as u64 * size <= 4096 {
            let extend =
                |point: &Vec<u64>| (0..size).map(|v| [&point[..], &[v]].concat()).collect();
            points = points.iter().flat_map::<Vec<_>, _>(extend).collect();
            text += &line.replace(&format!(" {name}"), &format!(" {}", NAMES[variables]));
            variables += 1;
        }
    }
    let is_linear = random.u8(..4) == 0;
    let mut generator = Generator { random, m, variables, is_polynomial, is_linear };
    for _ in 0..generator.random.usize(1..=variables) {
        let (line, holds) = generator.condition(2);
        text += &(line + "\n");
        points.retain(|point| holds(point));
    }
    (text, points)
}

pub fn parse(text: &str) -> System {
    System::parse("in", text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn count(text: &str) -> BigUint {
    parse(text).count(&Default::default(), &Control::new()).unwrap()
}

fn is_sat(text: &str) -> bool {
    match parse(text).solve(&Default::default(), &Control::new()).unwrap() {
        Answer::Unknown(reason) => panic!("{reason}\n{text}"),
        answer => answer != Answer::Unsat,
    }
}

fn check_random(text: &str, wanted: &[Vec<u64>], strategy: Strategy) {
    let (system, mut options, control) = (parse(text), SolveOptions::default(), Control::new());
    (options.strategy, options.threads) = (strategy, 1);
    assert_eq!(system.count(&options, &control).unwrap(), wanted.len().into(), "{text}");
    let mut found = Vec::new();
    let mut visit = |model| {
        found.push(numbers(&model));
        ControlFlow::Continue(())
    };
    system.for_each_model(&options, &control, &mut visit).unwrap();
    system.sample(1, text.len() as u64, &options, &control, &mut visit).unwrap();
    assert_eq!(found.pop().is_some_and(|drawn| wanted.contains(&drawn)), !wanted.is_empty());
    found.sort();
    assert!(found == wanted, "{text}");
}

#[test]
fn algebra_counts_lists_and_draws_exactly_the_solutions() {
    for (text, wanted) in random::seeds(630).map(random_system) {
        check_random(&text, &wanted, Strategy::Auto);
    }
}

#[test]
fn so_does_each_strategy_for_words() {
    use Strategy::{Blast, Circuits, Groebner, Integers, Lift, Linear};
    for (text, wanted) in random::seeds(63).map(random_system) {
        check_random(&text, &wanted, Blast);
        for strategy in [Groebner, Lift, Integers, Circuits, Linear] {
            let mut options = SolveOptions::default();
            (options.strategy, options.threads) = (strategy, 1);
            let (system, control) = (parse(&text), Control::new());
            match system.solve(&options, &control).unwrap() {
                Answer::Sat(model) => assert!(wanted.contains(&numbers(&model)), "{text}"),
                answer => assert_eq!((answer, wanted.len()), (Answer::Unsat, 0), "{text}"),
            }
            assert_eq!(system.count(&options, &control).unwrap(), wanted.len().into(), "{text}");
        }
    }
}

fn compile(text: &str, adjust: impl FnOnce(&mut CompileOptions)) -> String {
    let (mut options, mut file) = (CompileOptions::default(), Vec::new());
    adjust(&mut options);
    parse(text).compile(&options, &Control::new()).unwrap().write(&mut file).unwrap();
    String::from_utf8(file).unwrap()
}

/// The words of all models of a DIMACS file, ascending.
fn decoded(file: &str) -> Vec<Vec<u64>> {
    let decode =
        |answer: &String| bv2sat::decode(("cnf", file.as_bytes()), ("", answer.as_bytes()));
    let words = |answer| match decode(answer).unwrap().1 {
        Answer::Sat(model) => numbers(&model),
        other => panic!("{other:?}"),
    };
    let answers = models(file);
    let mut found: Vec<_> = answers.iter().map(words).collect();
    found.sort();
    found
}

#[test]
fn a_compiled_file_has_one_model_for_each_solution() {
    for seed in random::seeds(315) {
        let (text, wanted) = random_system(seed);
        if wanted.len() <= 128 {
            let strategy = if seed % 5 == 0 { Strategy::Blast } else { Strategy::Auto };
            let file = compile(&text, |options| {
                (options.strategy, options.word_bits) = (strategy, seed % 4 == 0);
            });
            assert!(decoded(&file) == wanted, "{text}");
        }
    }
}

#[test]
fn so_has_one_whose_residues_are_too_wide_for_tables() {
    for seed in random::seeds(30) {
        let (mut random, m) = (Rng::with_seed(seed), [257, 360, 561, 729, 1009][seed as usize % 5]);
        let (is_linear, end) = (random.bool(), random.u64(1..m));
        let mut generator = Generator { random, m, variables: 2, is_polynomial: false, is_linear };
        let (line, holds) = generator.condition(2);
        let text =
            format!("modulus {m}; table T = [70, 1, 5]; var a b; {line}; a < 3; b + {end} < 9");
        let points = (0..3).flat_map(|a| (0..m).map(move |b| vec![a, b]));
        let wanted: Vec<_> = points.filter(|p| (p[1] + end) % m < 9 && holds(p)).collect();
        assert!(decoded(&compile(&text, |_| {})) == wanted, "{text}");
    }
}

#[test]
fn so_has_a_file_of_rows() {
    for seed in random::seeds(126) {
        let (text, wanted) = random_system(seed);
        if wanted.len() <= 128 {
            let strategy = if seed % 2 == 0 { Strategy::Blast } else { Strategy::Auto };
            assert!(opb::solutions(&text, strategy) == wanted, "{text}");
        }
    }
}

#[test]
fn what_the_algebra_has_solved_stays_out_of_the_file() {
    let clauses =
        |text: &str| compile(text, |_| {}).lines().filter(|l| !l.starts_with('c')).count();
    let field = "field 2^61 - 1; var x y z";
    assert!(clauses(&format!("{field}; x^2 = 2; y*z = x; y + z = 5")) < 1000);
    let linear = format!("{field}; 12345*x + 777*y = z + 5; 999*y - 3*z = 1; x < 3");
    assert!(clauses(&linear) < 1000);
    let file = compile(&linear, |_| {});
    assert!(file.starts_with("c bv2sat 3 ") && file.contains("\nc modulo "));
    let (found, prime) = (decoded(&file), (1u128 << 61) - 1);
    assert_eq!(found.iter().map(|point| point[0]).collect::<Vec<_>>(), [0, 1, 2]);
    for [x, y, z] in found.iter().map(|point| [0, 1, 2].map(|at| u128::from(point[at]))) {
        assert_eq!([(12345 * x + 777 * y) % prime, 999 * y % prime], [z + 5, (3 * z + 1) % prime]);
    }
    let answer = &models(&file)[0];
    for (right, damaged) in [("951 2 0", "951 4 0"), ("951 2 0", "951 0"), ("o 23", "o 99923")] {
        let file = file.replacen(right, damaged, 1);
        assert!(bv2sat::decode(("cnf", file.as_bytes()), ("", answer.as_bytes())).is_err());
    }
}

#[test]
fn shown_values_and_optima_are_those_of_the_solutions() {
    let (options, control) = (SolveOptions::default(), Control::new());
    for (text, mut wanted) in random::seeds(126).map(random_system) {
        let best = match parse(&format!("{text}maximize a")).optimize(&options, &control).unwrap() {
            Optimum::Best(model, _) => Some(numbers(&model)[0]),
            other => {
                assert_eq!(other, Optimum::Unsat);
                None
            }
        };
        assert_eq!(best, wanted.last().map(|point| point[0]), "{text}");
        wanted.dedup_by_key(|point| point[0]);
        assert_eq!(count(&format!("{text}show a")), wanted.len().into(), "{text}");
    }
    let circle = "field 2^255 - 19; x^2 + y^2 = 5; x^2*y^2 = 4";
    assert_eq!(count(&format!("{circle}; show x")), 4u8.into());
    let least = parse(&format!("{circle}; minimize x^2 + x*y + 2")).optimize(&options, &control);
    assert!(matches!(least.unwrap(), Optimum::Best(_, value) if value == 1.into()));
}

#[test]
fn a_member_modulo_any_number_has_cofactors() {
    for seed in random::seeds(126) {
        let (mut random, m, control) = (Rng::with_seed(seed), 2 + seed % 63 * 5, Control::new());
        let mut poly = || {
            let term = |_| format!("{}*x^{}*y^{}", random.u64(..m), random.u8(..3), random.u8(..3));
            format!("({})", (0..3).map(term).collect::<Vec<_>>().join(" + "))
        };
        let [f, g, a, b, other] = [(); 5].map(|()| poly());
        let system = parse(&format!("modulus {m}; var x y; {f} = 0; {g} = 0"));
        let ask = |goal: String| system.member(&goal, &control).unwrap();
        assert!(matches!(ask(format!("{a}*{f} + {b}*{g}")), Membership::Member(_)));
        if let Membership::NotMember(rest) = ask(other.clone()) {
            assert!(matches!(ask(format!("{other} - ({rest})")), Membership::Member(_)));
            assert_eq!(ask(format!("{other} + {a}*{f}")), Membership::NotMember(rest));
        }
    }
}

#[test]
fn a_congruence_of_words_does_not_wrap() {
    for (m, is_signed) in (2..70i64).flat_map(|m| [(m, false), (m, true)]) {
        let value = |word: i64| if is_signed { (word + 8) % 16 - 8 } else { word };
        let holds = |&(x, y): &(i64, i64)| {
            (value(x).pow(2) * value(y) - 100 + value(x * y % 16) * -value(x ^ y)) % m == 0
        };
        let wanted = (0..256).map(|n| (n / 16, n % 16)).filter(holds).count();
        let sign = if is_signed { "signed" } else { "" };
        let text = format!(
            "width 4; let t = x*y; {sign} x^2*y - 100 = -t * -(x xor y) * -1 * -1 (mod {m})"
        );
        assert_eq!(count(&text), wanted.into(), "{text}");
        assert!(m % 4 != 1 || opb::solutions(&text, Strategy::Blast).len() == wanted, "{text}");
    }
}

#[test]
fn large_moduli_are_counted_without_listing() {
    let power = |base: u32, exponent| BigUint::from(base).pow(exponent);
    assert_eq!(count("modulus 3^60; x^3 = 0"), power(3, 40));
    assert_eq!(count("modulus 10^100; x^2 = x"), power(2, 2));
    assert_eq!(count("modulus 101^5; x*y = 1"), power(101, 4) * 100u8);
    assert_eq!(count("modulus 2^127 - 1; x*y = 1"), power(2, 127) - 2u8);
    assert_eq!(count("field 2^255 - 19; x^2 + y^2 = 5; x^2*y^2 = 4"), power(2, 3));
    assert_eq!(count("modulus (2^89 - 1) * (2^107 - 1)^2; x^2 = 4"), power(2, 2));
}

#[test]
fn remainders_of_words_are_residues_unless_they_wrap() {
    const PRIME: u64 = 65_537;
    for (width, end) in [(64, PRIME), (64, 300), (20, PRIME)] {
        let is_root = |x: &u64| (x * x + 5) % (1 << width.min(63)) % PRIME == 4;
        let text = format!("width {width}; x < {end}; (x*x + 5) % {PRIME} = 4");
        assert_eq!(count(&text), (0..end).filter(is_root).count().into(), "{text}");
    }
}

#[test]
fn the_engines_for_words_decide_what_the_algebra_cannot() {
    let (system, control) = (parse("field 2^31 - 1; x < y; y < z; z < x"), Control::new());
    assert_eq!(system.solve(&Default::default(), &control).unwrap(), Answer::Unsat);
    assert_eq!(count("field 2^31 - 1; x < y; y < z; z < x"), BigUint::ZERO);
}

#[test]
fn pseudoprimes_are_no_fields() {
    for (n, primes) in [(561u64, 3), (2047, 2), (3_215_031_751, 3), (3_825_123_056_546_413_051, 3)]
    {
        let error = System::parse("in", format!("field {n}; x = 1")).unwrap_err();
        assert!(error.to_string().contains("must be a prime"));
        assert_eq!(count(&format!("modulus {n}; x^2 = 1")), (1u8 << primes).into());
    }
}

#[test]
fn a_sum_of_bits_is_unique_until_it_wraps() {
    let twice = |prime: &str, top: u32| {
        format!(
            "field {prime}; bit a[0..{top}] b[0..{top}]; any(a[i] != b[i] for i in 0..{top})
             sum(2^i*a[i] for i in 0..{top}) = sum(2^i*b[i] for i in 0..{top})"
        )
    };
    for (prime, bits) in [("31", 5), ("127", 7), ("257", 9), ("8191", 13), (BN254, 254)] {
        assert!(is_sat(&twice(prime, bits - 1)) && !is_sat(&twice(prime, bits - 2)), "{prime}");
    }
    for seed in random::seeds(300) {
        let mut random = Rng::with_seed(seed);
        let prime = [7, 31, 61, 127, 1009][random.usize(..5)];
        let weight = |_| random.i64(-2..=2) << random.u32(..6);
        let weights: Vec<i64> = (0..9).map(weight).collect();
        let sum = |bits: u32| (0..8).map(|i| weights[i] * i64::from(bits >> i & 1)).sum::<i64>();
        let wanted = (0..256).filter(|&bits| (sum(bits) - weights[8]) % prime == 0).count();
        let text = format!(
            "field {prime}; const W = {weights:?}; bit b[0..7]; sum(W[i]*b[i] for i in 0..7) = W[8]"
        );
        assert_eq!(count(&text), wanted.into(), "{text}");
    }
}

#[test]
fn the_is_zero_gadget_fixes_its_output_but_not_its_inverse() {
    let copies = |second: &str, goal: &str| {
        format!(
            "field {BN254}; z = 1 - (x + y)*m; (x + y)*z = 0; w = 1 - (x + y)*n; {second}; {goal}"
        )
    };
    assert!(!is_sat(&copies("(x + y)*w = 0", "z != w")));
    assert!(is_sat(&copies("(x + y)*w = 0", "m != n")));
    assert!(is_sat(&copies("x*w = 0", "z != w")));
    assert!(is_sat(&copies("(x + y)*(w - 2) = 0", "z != w")));
    for c in 0..7 {
        let text = format!("field 7; z = 1 - x*m; x*(z - {c}) = 0; w = 1 - x*n; x*w = 0; z != w");
        assert_eq!(count(&text), if c == 0 { 0u8 } else { 6 }.into());
    }
}

#[test]
fn ideals_cores_and_certificates() {
    let (options, control) = (SolveOptions::default(), Control::new());
    for prime in ["101", BN254] {
        let system = parse(&format!("field {prime}; 2*x*y = 2; x^2 = -y*-1"));
        let minus = prime.parse::<BigUint>().unwrap() - 1u8;
        let basis = system.basis(&Default::default(), &control).unwrap();
        assert_eq!(basis[0].to_string(), format!("y^2 + {minus}*x"));
        assert!(matches!(system.member("y^3 - 1", &control).unwrap(), Membership::Member(_)));
        assert!(matches!(system.member("y - 1", &control).unwrap(), Membership::NotMember(_)));
    }
    let (system, mut proof) = (parse("modulus 15; x*y = 1; z = 2; x = 3*z"), Vec::new());
    let Explanation::Unsat(core) = system.core(&options, &control).unwrap() else { panic!() };
    assert_eq!(core.constraints(), [0, 2]);
    system.certify(&options, &control, &mut proof).unwrap();
    system.check("proof", &proof, &control).unwrap();
    assert!(parse("modulus 13; x*y = 1; z = 2; x = 3*z").check("proof", &proof, &control).is_err());
}

#[test]
fn a_session_prints_elements_as_cvc5_does() {
    let script = "(set-logic QF_FF) (define-sort F () (_ FiniteField 13)) (declare-const x F)
        (assert (= (ff.mul x x) (as ff-4 F))) (assert (distinct x #f3m13)) (check-sat) (get-model)
        (push) (assert (= (ff.neg x) #f4m13)) (check-sat) (pop) (check-sat)
        (get-value ((ff.bitsum x x))) (assert (= (ff.add x #f1m5) x))
        (declare-const y (_ FiniteField 91))";
    let (mut session, mut out) = (Session::new(Default::default()), Vec::new());
    session.run("in", &mut script.as_bytes(), &mut out, &Control::new()).unwrap();
    let out = String::from_utf8(out).unwrap();
    let answers = "sat\n(\n  (define-fun x () (_ FiniteField 13) #f10m13)\n)\nunsat\nsat\n\
        (((ff.bitsum x x) #f4m13))\n";
    assert!(out.starts_with(answers), "{out}");
    assert!(out.contains("elements of one field") && out.contains("must be a prime"), "{out}");
}

#[test]
fn a_builder_has_residues() {
    let builder = Builder::modulo(15u8).unwrap();
    let x = builder.word("x");
    builder.require("root", (x * x / 2 - 16).equals(1) & !x.equals(2));
    let system = builder.try_finish().unwrap();
    assert_eq!(system.count(&Default::default(), &Control::new()).unwrap(), 3u8.into());
    let builder = Builder::extending(system).unwrap();
    builder.require("shift", (builder.word("x") >> 1).equals(1));
    assert!(builder.try_finish().is_err());
}

#[test]
fn faults_say_why() {
    for (text, why) in [
        ("modulus 1; x = 0", "at least 2"),
        ("modulus 2 - 9; x = 0", "at least 2"),
        ("field 91; x = 0", "must be a prime"),
        ("modulus 7; width 3", "contradicts"),
        ("modulus 10; x = 1/4", "no inverse"),
        ("modulus 7; 1/x = 2", "must be a constant"),
        ("modulus 7; x >> 1 = 2", "a shift has no meaning"),
        ("modulus 8; x & y = 2", "a bitwise operator has no meaning"),
        ("modulus 7; ~x = 2", "no meaning under a modulus"),
        ("modulus 7; x % 2 = 1", "no meaning under a modulus"),
        ("modulus 7; signed x < 1", "no meaning under a modulus"),
        ("modulus 7; x < 7", "not from 0 to the modulus"),
    ] {
        let error = System::parse("in", text).unwrap_err().to_string();
        assert!(error.contains(why), "{text}: {error}");
    }
    assert_eq!(count("width 4; modulus = 3"), 1u8.into());
}
