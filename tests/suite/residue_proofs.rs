//! Proofs about residues: they are found, and the checker refuses all that are forged.

use bv2sat::{Control, Error, System};
use fastrand::Rng;

use crate::integer_proofs::failing_line;
use crate::moduli::{BN254, parse, random_system};
use crate::random;

/// A certificate that is checked in full.
fn certificate(text: &str) -> String {
    let (system, mut out, control) = (parse(text), Vec::new(), Control::new());
    system.certify(&Default::default(), &control, &mut out).unwrap();
    assert_eq!(system.check("proof", &out, &control).unwrap().unchecked, [""; 0], "{text}");
    String::from_utf8(out).unwrap()
}

/// Why some steps are refused. If each holds, it is that they are too few.
fn refusal(system: &System, steps: &str) -> String {
    let text = format!("bv2sat certificate 3\nring 8\n1 residues\n{}", steps.replace(", ", "\n"));
    match system.check("proof", text.as_bytes(), &Control::new()) {
        Err(Error::Input(fault)) => fault.message,
        other => panic!("{other:?}"),
    }
}

/// The proof for an unsolvable system, which must not fit its near miss.
fn check_pair(unsolvable: &str, solvable: &str) {
    let proof = certificate(unsolvable);
    assert!(proof.contains("1 residues"), "{unsolvable}");
    let system = parse(solvable);
    let answer = system.solve(&Default::default(), &Control::new()).unwrap();
    assert!(matches!(answer, bv2sat::Answer::Sat(_)), "{solvable}");
    assert!(failing_line(&system, &proof).is_some(), "{solvable}");
}

#[test]
fn each_method_has_a_proof_that_a_near_miss_lacks() {
    let twice = "bit a[0..N] b[0..N]; any(a[i] != b[i] for i in 0..N)
        sum(2^i*a[i] for i in 0..N) = sum(2^i*b[i] for i in 0..N)";
    for text in [
        "field 2^255 - 19; x^2 = [2|4]",
        "field 2^255 - 19; x^5 - x^4 - 2*x^3 + 2*x^2 = 0; x > [1|0]",
        "field P; z = 1 - x*m; x*z = 0; w = 1 - x*n; [x|y]*w = 0; z != w",
        "field P; a = x*y; b = a*(a + z); c = x*y; d = c*(c + [z|y]); b != d",
        "field P; (x - 1)*(y - 2) = 0; x != 1; y != [2|3]",
        "field P; x^2 + y^2 = 5; x^2*y^2 = 4; x^3 + y^3 = [8|9]",
        "field 2^255 - 19; x^2 + y^2 = [4|5]; x^2*y^2 = 4",
        "field P; x < 10; y <= 20; x + y = [30|29]",
        "field P; x^2 = x; y^2 = y; x + 2*y = [4|3]",
        "field 257; const N = [7|8]; TWICE",
        "modulus 3^40; x^2 = [3^21|3^20]",
        "modulus 1009^3; x^2 = [11|4]*1009^2",
        "modulus 10^30; x^2 + y^2 = [3|5]",
        "modulus 10^30; x^2 = x; x*(x + 1) != [2|3]*x",
        "modulus 36; 4x + 6y + 9z = 1; 2x + 3y = [0|23]; 9z = [9|27]",
        "modulus (2^89 - 1) * (2^107 - 1)^2; x^2 = [-1|4]",
        "modulus 15; x^2 = 1; x != 1; x != 4; x != 11; x != [14|13]",
    ] {
        let text = text.replace("field P", &format!("field {BN254}"));
        let (before, rest) = text.split_once('[').unwrap();
        let [unsolvable, solvable] = [0, 1].map(|side| {
            let mut text = before.to_owned();
            for piece in rest.split('[') {
                let (choices, after) = piece.split_once(']').unwrap();
                text = text + choices.split('|').nth(side).unwrap() + after;
            }
            text.replace("TWICE", twice)
        });
        check_pair(&unsolvable, &solvable);
    }
}

#[test]
fn a_script_with_a_field_has_a_proof() {
    let script = |root: u8| {
        format!(
            "(set-logic QF_FF) (declare-const x (_ FiniteField 13)) (declare-const b Bool)
             (assert (= (ff.mul x x) (ite b #f2m13 #f{root}m13))) (check-sat)"
        )
    };
    check_pair(&script(5), &script(3));
}

#[test]
fn random_systems_have_proofs_that_no_damage_makes_fit_a_solvable_one() {
    let (mut proofs, mut misses) = (0, 0);
    for seed in random::seeds(630) {
        let ((text, solutions), mut random) = (random_system(seed), Rng::with_seed(seed));
        if !solutions.is_empty() || parse(&text).modulus().unwrap().count_ones() == 1 {
            continue;
        }
        let proof = certificate(&text);
        proofs += usize::from(proof.contains("1 residues"));
        // A near miss has another modulus, or lacks its last constraint.
        let (head, rest) = text.split_once('\n').unwrap();
        let shorter = text.trim_end().rsplit_once('\n').unwrap().0.to_owned();
        let larger = format!("{head} + {}\n{rest}", random.u8(1..4));
        for system in [shorter, larger].iter().filter_map(|text| System::parse("in", text).ok()) {
            if system.count(&Default::default(), &Control::new()).unwrap().bits() > 0 {
                misses += 1;
                assert!(failing_line(&system, &proof).is_some(), "{text}");
                for _ in 0..20 {
                    let damaged = damaged(&proof, &mut random);
                    assert!(failing_line(&system, &damaged).is_some(), "{text}{damaged}");
                }
            }
        }
    }
    assert!(proofs > 100 && misses > 100, "{proofs} {misses}");
}

/// A proof with a line less, a line more, or another digit.
fn damaged(proof: &str, random: &mut Rng) -> String {
    let mut lines: Vec<String> = proof.lines().map(str::to_owned).collect();
    let [at, other] = [(); 2].map(|()| random.usize(3..lines.len()));
    let digits = lines[at].match_indices(|c: char| c.is_ascii_digit()).map(|found| found.0);
    match (random.u8(..4), random.choice(digits.collect::<Vec<_>>())) {
        (0, _) => _ = lines.remove(at),
        (1, _) | (_, None) => lines.insert(at, lines[other].clone()),
        (_, Some(digit)) => lines[at].replace_range(digit..=digit, &random.digit(10).to_string()),
    }
    lines.join("\n")
}

/// A system, steps that hold for it, forged ones, and why those are refused.
const FORGERIES: &[[&str; 4]] = &[
    ["field 7; x*y = 1", "values u1, closed", "values u1, closed, closed", "must follow"],
    ["field 7; x*y = 1", "values u1, closed", "values u1, values u2", "must follow"],
    ["field 7; x*y = 1", "values u2", "values u3", "no such unknown"],
    ["modulus 15; x*y = 1", "values u1 5", "values u1 4", "no divisor"],
    ["modulus 15; x*y = 1", "values u1 15", "values u1 0", "no divisor"],
    ["modulus 15; x*y = 1", "values u1 1", "values u1 -5", "no divisor"],
    ["field 7; x + y*y = 1", "solve 1 u1", "solve 1 u2", "not linear"],
    ["field 7; x + y + y*z = 1", "solve 1 u1", "solve 1 u2", "not linear"],
    ["modulus 15; 2*x + 3*y = 1", "solve 1 u1", "solve 1 u2", "no unit"],
    ["field 7; x = y; x != 2*y", "solve 1 u1", "solve 2 u1", "another kind"],
    // What is solved modulo 3 stays open modulo 5.
    ["modulus 15; 5*x = 5; x != 1", "solve 1 u1", "solve 1 u1, closed", "must follow"],
    ["field 7; x = y; x != y", "add 2 : 1 -1, closed", "add 2 : 1 1, closed", "must follow"],
    ["field 7; x = y; x != z", "add 3 : 1 1*u1", "add 3 : 2 1*u1", "another kind"],
    ["field 7; x = y", "add 2 : 1 1", "add 3 : 1 1", "no such fact"],
    ["field 7; x = y", "add 2 : 1 1*u2", "add 2 : 1 1*u3", "no such unknown"],
    ["field 7; x = y", "add 2 : 1 1*u2^9", "add 2 : 1 1*u2^4294967295*u2", "too high"],
    ["field 7; x*x = x; y*y = 2*y", "bound 1", "bound 2", "no bound"],
    ["field 7; x*x = x; y*x = y", "bound 1", "bound 2", "no bound"],
    ["modulus 15; x < 9; x*x = x", "bound 1", "bound 3", "needs a prime"],
    ["field 7; x < 3; 2*y < 3", "bound 1", "bound 2", "no bound"],
    [
        "field 7; x <= 3; x*x = 2",
        "bound 1",
        "bound 1, values u1, closed, closed, closed, closed",
        "must follow",
    ],
    ["field 7; bit a b; var x; a + 2*b = 1; 2*x + a = 1", "carry 1 2", "carry 2 2", "may wrap"],
    ["field 17; bit a b c; a + b + 2*c = 2", "carry 1 1", "carry 1 2", "not fixed"],
    ["field 17; bit a b; a + 2*b = 1", "carry 1 2", "carry 1 0", "positive"],
    ["field 17; bit a b; a + 2*b = 1; a*b = b", "carry 1 2", "carry 2 2", "linear"],
    ["field 17; bit a b; a + 2*b = 3", "carry 1 1", "carry 1 1, closed", "must follow"],
    ["field 7; x != y; x*x = y", "inverse 1", "inverse 2", "another kind"],
    ["modulus 15; x != y", "values u1", "inverse 1", "needs a prime"],
    ["field 7; x*x = 2; x*y = 3", "fermat 1", "fermat 2", "one unknown"],
    ["field 7; x*x = 2; y*y = 3", "fermat 2, closed", "fermat 1, closed", "must follow"],
    ["modulus 15; 5*x*x = 5; x*x = 1", "fermat 1", "fermat 2", "needs a prime"],
    ["field 7; x*y = x", "factor 1 : 1*u1 ; 1*u2 + -1", "factor 1 : 1*u1 ; 1*u2", "product"],
    [
        "modulus 9; 3*x*y = 0; x*y = 0",
        "factor 1 : 1*u1 ; 1*u2",
        "factor 2 : 1*u1 ; 1*u2",
        "a prime",
    ],
    ["field 7; x*y = x", "values u1", "guess u1", "unknown"],
];

#[test]
fn forged_steps_are_refused() {
    for [text, right, forged, why] in FORGERIES {
        let system = parse(text);
        assert!(refusal(&system, right).contains("cut off"), "{text}: {}", refusal(&system, right));
        assert!(refusal(&system, forged).contains(why), "{text}: {}", refusal(&system, forged));
    }
    assert!(refusal(&parse("width 8; x = 1"), "closed").contains("no residues"));
}

#[test]
fn the_checker_takes_no_pseudoprime_for_a_prime() {
    let step = |modulus: &str| refusal(&parse(&format!("modulus {modulus}; x != y")), "inverse 1");
    // The last two pass the strong tests to the first 12 and 13 primes.
    let long = ["3825123056546413051", "318665857834031151167461", "3317044064679887385961981"];
    for composite in ["9", "561", "2047", "3215031751", "3 * 2^40", "65537^2"].iter().chain(&long) {
        assert!(step(composite).contains("needs a prime"), "{composite}");
    }
    for prime in ["3", "2^31 - 1", "2^32 + 15", "2^64 - 2^32 + 1", "2^255 - 19", BN254] {
        assert!(step(prime).contains("cut off"), "{prime}");
    }
}

#[test]
fn a_step_that_would_not_end_is_refused() {
    let system = parse("field 2^255 - 19; x^4000 = 2; x = a + b + c + d + e + f + g + h + 1");
    assert!(refusal(&system, "fermat 1").contains("too large"));
    assert!(refusal(&system, "solve 2 u1").contains("too large"));
    assert!(refusal(&system, &format!("values u1 {}", "9".repeat(1 << 20))).contains("malformed"));
}
