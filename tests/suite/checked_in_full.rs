//! Certificates of version 3: each `unsat` gets one with no unchecked part, and none proves too much.

use std::collections::BTreeSet;
use std::fs;

use bv2sat::{Answer, Control, Error, SolveOptions, Solver, Strategy, System};
use fastrand::Rng;

use crate::certificates::steps_hold;
use crate::dialogue::dialogue;
use crate::random;
use crate::sessions::{blasting, run, run_with};
use crate::shell::{Shell, project};
use crate::theories::last_query;

/// Each has an input, its certificate, and a twin that differs a little and has a solution.
const STORED: [&str; 13] = [
    "body",
    "choose",
    "congruent",
    "diagram",
    "differ",
    "drat",
    "enumerate",
    "equate",
    "instance",
    "parity",
    "read",
    "residues",
    "sat",
];

fn stored(name: &str, ending: &str) -> String {
    fs::read_to_string(project(&format!("testdata/format-3/{name}.{ending}"))).unwrap()
}

fn parse(text: &str) -> System {
    System::parse("in", text).unwrap()
}

/// Solves with a certificate, which must be checked in full if there is one.
#[track_caller]
pub fn certified_answer(system: &System, options: &SolveOptions) -> Answer {
    let (control, mut told) = (Control::new(), None);
    let tell = |answer| {
        told = Some(answer);
        Ok(())
    };
    let certificate = system.solve_certified(options, &control, tell).unwrap();
    assert_eq!(certificate.is_some(), told == Some(Answer::Unsat));
    if let Some(text) = certificate {
        assert_eq!(system.check("proof", text.as_bytes(), &control).unwrap().unchecked, [""; 0]);
    }
    told.unwrap()
}

fn options(seed: u64) -> SolveOptions {
    let mut options = SolveOptions::default();
    options.threads = 1 + seed as usize % 2;
    match seed % 5 {
        0 => options.strategy = Strategy::Blast,
        1 => (options.strategy, options.solver) = (Strategy::Blast, Solver::Varisat),
        _ => {}
    }
    options
}

#[test]
fn each_refutation_is_checked_in_full() {
    random::for_problems(200, |seed, problem| {
        let answer = certified_answer(&parse(&problem.text), &options(seed));
        assert_eq!(answer == Answer::Unsat, problem.solutions().is_empty());
    });
}

#[test]
fn arrays_and_functions_are_checked_in_full() {
    let mut refuted = 0;
    for seed in random::seeds(100) {
        let dialogue = dialogue(seed, true);
        let wanted = run_with(&last_query(&dialogue.without_arrays()), blasting());
        let answer = certified_answer(&parse(&last_query(&dialogue.script())), &options(seed));
        assert_eq!(answer == Answer::Unsat, wanted == "unsat\n", "seed {seed}");
        refuted += usize::from(answer == Answer::Unsat);
    }
    assert!(refuted >= 10, "{refuted}");
}

/// Outputs of a truncated generator and a subset sum, each as planted and with one bit changed.
#[test]
fn what_a_lattice_refutes_is_checked_in_full() {
    for seed in random::seeds(4) {
        let random = &mut Rng::with_seed(seed);
        let (factor, mut state) = (random.u64(..) | 1, random.u64(..));
        let (mut outputs, mut last) = (String::new(), 0);
        for step in 1..8 {
            state = state.wrapping_mul(factor).wrapping_add(7);
            outputs += &format!("let x{step} = x{}*{factor} + 7\n", step - 1);
            last = state >> 48;
            outputs += &format!(
                "x{step} >> 48 = {}\n",
                if step < 7 { last.to_string() } else { "?".into() }
            );
        }
        let (mut sum, mut total) = ("0".to_owned(), 0u64);
        for index in 0..24 {
            let weight = random.u64(..);
            total = total.wrapping_add(weight * u64::from(random.bool()));
            sum = format!("x{index} <= 1; {sum} + {weight}*x{index}");
        }
        for (text, planted) in [(outputs, last), (format!("{sum} = ?"), total)] {
            let answer = |value: u64| {
                let text = format!("width 64\n{}", text.replace('?', &value.to_string()));
                certified_answer(&parse(&text), &SolveOptions::default())
            };
            assert!(matches!(answer(planted), Answer::Sat(_)), "seed {seed}");
            assert_eq!(answer(planted ^ 1), Answer::Unsat, "seed {seed}");
        }
    }
}

/// Traces define variables in both branches of a choice, and slice a word to its own width.
#[test]
fn definitions_in_branches_and_whole_slices_are_followed() {
    let mut script = "(define-sort W () (_ BitVec 64))(declare-fun f (W) W)
        (declare-const x0 W)(declare-const y0 W)(assert (= y0 ((_ extract 63 0) x0)))"
        .to_owned();
    for (last, next) in (0..12).zip(1..) {
        for name in ["x", "y"] {
            let (old, new) = (format!("{name}{last}"), format!("{name}{next}"));
            script += &format!(
                "(declare-const {new} W)(assert (ite (bvult {old} (f {name}0))
                 (= {new} (bvmul {old} {old})) (= {new} (bvudiv {name}0 {old}))))"
            );
        }
    }
    let answer = |goal| certified_answer(&parse(&format!("{script}{goal}")), &options(2));
    assert_eq!(answer("(assert (distinct x12 y12))"), Answer::Unsat);
    assert!(matches!(answer("(assert (= x12 y12 x0 (_ bv1 64)))"), Answer::Sat(_)));
}

#[test]
fn a_polynomial_in_bitwise_functions_is_checked_in_full() {
    let text = "width 64\nlet f = (x | y) & ~(x xor y xor z) & ~t | ~(x & ~y) & (x xor y xor z) & t
        27*f*(x & y) + 12*f*(x & ~y) != 15*f*(x & y) + ?*f*x";
    let answer = |factor| certified_answer(&parse(&text.replace('?', factor)), &options(2));
    assert_eq!(answer("12"), Answer::Unsat);
    assert!(matches!(answer("13"), Answer::Sat(_)));
}

/// These files are never rewritten: every later release must read them as they are.
#[test]
fn stored_certificates_of_format_3_still_verify() {
    let mut words = BTreeSet::new();
    for name in STORED {
        let (system, text) = (parse(&stored(name, "in")), stored(name, "cert"));
        let checked = system.check(name, text.as_bytes(), &Control::new());
        assert_eq!(checked.unwrap().unchecked, [""; 0], "{name}");
        words.extend(text.split_whitespace().map(str::to_owned));
    }
    let rules = "terms term variable theorem apply same value equate read choose body instance \
                 congruent differ sat given parity d drat enumerate diagram residues";
    assert!(rules.split_whitespace().all(|rule| words.contains(rule)));
}

#[test]
fn a_cut_certificate_is_refused() {
    for name in STORED {
        let (system, text) = (parse(&stored(name, "in")), stored(name, "cert"));
        for (end, _) in text.trim_end().match_indices('\n') {
            let checked = system.check(name, &text.as_bytes()[..end], &Control::new());
            assert!(matches!(checked, Err(Error::Input(_))), "{name} cut at {end}");
        }
    }
}

/// Changes a number, drops a line, or gives a line the rule of another.
fn mutated(text: &str, random: &mut Rng) -> String {
    let mut lines: Vec<Vec<String>> =
        text.lines().map(|line| line.split(' ').map(str::to_owned).collect()).collect();
    for _ in 0..random.usize(1..4) {
        let [at, other] = [0; 2].map(|_| random.usize(2..lines.len() - 1));
        let position = random.usize(..lines[at].len());
        lines[at][position] = match random.u8(..8) {
            0 => lines[other][0].clone(),
            1 => ["4294967296", "-9223372036854775808", "0", ""][random.usize(..4)].into(),
            2 => {
                lines[at] = vec!["#".into()];
                continue;
            }
            _ => random.i32(-3..24).to_string(),
        };
    }
    lines.iter().map(|words| words.join(" ") + "\n").collect()
}

#[test]
fn no_mutation_of_a_rule_proves_the_satisfiable_twin() {
    for name in STORED {
        let (twin, text) = (parse(&stored(name, "twin")), stored(name, "cert"));
        assert!(matches!(twin.solve(&blasting(), &Control::new()), Ok(Answer::Sat(_))), "{name}");
        assert!(!steps_hold(&twin, &text), "{name}");
        for seed in random::seeds(300) {
            let forged = mutated(&text, &mut Rng::with_seed(seed));
            assert!(!steps_hold(&twin, &forged), "{forged}");
        }
    }
}

/// `x` is term 1, `y` term 2, the left side term 3 or 4, and so on. Each input denies a rewrite.
#[test]
fn an_unsound_rewrite_has_no_theorem() {
    let script = |left: &str, right: &str| {
        let words = "(declare-const x (_ BitVec 4))(declare-const y (_ BitVec 4))";
        parse(&format!("{words}(assert (let ((e (= {left} {right}))) (not e)))"))
    };
    for (left, sound, unsound, equation) in [
        ("(bvudiv x (bvor x y))", "(bvudiv x (bvor y x))", "(bvudiv x (bvand y x))", 7),
        ("(bvurem (bvmul x y) y)", "(bvurem (bvmul y x) y)", "(bvurem (bvxor y x) y)", 7),
        ("(bvnot (bvand x y))", "(bvor (bvnot x) (bvnot y))", "(bvand (bvnot x) (bvnot y))", 8),
    ] {
        // The last two terms are the equation and its negation. The theorem says that the second is false.
        for proof in ["1 enumerate", "1 diagram 1 5 2 6 3 7 4 8"] {
            let holds = |right: &str| {
                let system = script(left, right);
                (2..=equation + 1).any(|last| {
                    let zero = last + 1;
                    let steps = format!("term constant 1 0\ntheorem {last} {zero}\nring 4\n{proof}\napply 1 1 2\ndone");
                    steps_hold(&system, &format!("bv2sat certificate 3\nring 4\n1 terms\n{steps}\nend 0\n"))
                })
            };
            assert!(holds(sound) && !holds(unsound), "{left} by {proof}");
        }
    }
}

#[test]
fn hostile_certificates_are_refused() {
    let system = parse("width 64\nx*y = 91");
    let nested = "1 terms\nterm constant 1 1\nterm constant 1 0\ntheorem 6 7 5\nring 64\n";
    for (steps, reason) in [
        ("1 enumerate".to_owned(), "too many inputs"),
        ("1 sat\ngiven 4000000000 0".into(), "follows neither"),
        ("1 sat\n: 1".into(), "so far back"),
        ("1 compiled".into(), "needs the compiled file"),
        ("1 terms\nvariable 4000000000".into(), "width"),
        (nested.repeat(100), "nested too deeply"),
        (format!("{nested}1 clauses 1 1\n0\ndrat\ndone"), "nothing on trust"),
    ] {
        let text = format!("bv2sat certificate 3\nring 64\n{steps}\nend 0\n");
        let refusal = system.check("proof", text.as_bytes(), &Control::new()).unwrap_err();
        assert!(refusal.to_string().contains(reason), "{refusal}");
    }
}

#[test]
fn a_session_gives_the_proof_of_its_query() {
    let (shell, script) = (Shell::new(), stored("congruent", "in") + "(check-sat)\n");
    shell.write("in", &script);
    shell.write("session", format!("(set-option :produce-proofs true){script}(get-proof)"));
    let checked = shell.expect("bv2sat smt session | bv2sat check in - --strict", 0);
    assert_eq!(checked, "verified\n");
    assert!(run("(check-sat)(get-proof)").starts_with("sat\n(error "));
}
