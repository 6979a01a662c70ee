//! The engine `integers`: against brute force, on public reports, and on their near misses.

use std::fs;

use bv2sat::{Answer, CompileOptions, Control, Counter, SolveOptions, Strategy, System};

use crate::brute_force::models;
use crate::random::{self, Problem};
use crate::shell::{Shell, project};

/// A problem with at most this many solutions is also tried with all but one of them excluded.
const FEW_SOLUTIONS: usize = 24;

fn by_name() -> SolveOptions {
    let mut options = SolveOptions::default();
    options.strategy = Strategy::Integers;
    options
}

/// The answer, which no search of a circuit may have helped with.
fn solve_alone(text: &str) -> Answer {
    let control = Control::new();
    let answer = System::parse("in", text).unwrap().solve(&by_name(), &control).unwrap();
    assert_eq!(control.report().count(Counter::LeftToBitBlasting), 0, "{text}");
    answer
}

/// The engine's certificate, if it refutes the input's own terms. Nothing in it is on trust.
pub fn certificate(text: &str) -> Option<String> {
    let (system, mut bytes) = (System::parse("in", text).unwrap(), Vec::new());
    match system.certify(&by_name(), &Control::new(), &mut bytes) {
        Ok(()) => {}
        Err(error) if error.to_string().contains("has a solution") => return None,
        Err(error) => panic!("{error}\n{text}"),
    }
    let verification = system.check("certificate", &bytes, &Control::new()).unwrap();
    assert!(verification.unchecked.is_empty(), "{text}");
    Some(String::from_utf8(bytes).unwrap())
}

/// The names and texts of the restated reports that have this answer.
pub fn reports(answer: &str) -> Vec<(String, String)> {
    let mut reports = Vec::new();
    for entry in fs::read_dir(project("testdata/integers")).unwrap() {
        let path = entry.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        if text.starts_with(&format!("; expect: {answer}\n")) {
            reports.push((path.file_stem().unwrap().to_str().unwrap().to_string(), text));
        }
    }
    reports.sort();
    reports
}

/// Solving sees the normalised problem, and certifying the input's own terms.
fn assert_solutions(text: &str, wanted: &[Vec<u64>]) {
    match solve_alone(text) {
        Answer::Sat(model) => {
            let values = model.values().iter().map(|value| value.to_u64().unwrap()).collect();
            assert!(wanted.contains(&values), "{text}");
        }
        answer => assert_eq!((answer, wanted.len()), (Answer::Unsat, 0), "{text}"),
    }
    if wanted.len() <= 1 {
        assert_eq!(certificate(text).is_some(), wanted.is_empty(), "{text}");
    }
}

fn excluding(problem: &Problem, points: &[Vec<u64>], width: u32) -> String {
    let mut text = problem.text.clone();
    for point in points {
        let differs = |(index, value)| format!(" (distinct v{index} (_ bv{value} {width}))");
        text += &format!(
            "(assert (or{}))\n",
            point.iter().enumerate().map(differs).collect::<String>()
        );
    }
    text
}

/// A model that evaluation finds early would hide a false lemma, so solutions are made rare.
#[test]
fn alone_it_agrees_with_brute_force_at_widths_1_to_6() {
    for seed in random::seeds(1000) {
        let width = 1 + (seed % 6) as u32;
        let problem = random::script_at_width(seed, width);
        let mut solutions = problem.solutions();
        assert_solutions(&problem.text, &solutions);
        if (1..=FEW_SOLUTIONS).contains(&solutions.len()) {
            assert_solutions(&excluding(&problem, &solutions, width), &[]);
            let last = solutions.swap_remove(seed as usize % solutions.len());
            assert_solutions(&excluding(&problem, &solutions, width), &[last]);
        }
    }
}

#[test]
fn alone_it_agrees_with_brute_force_on_systems_and_mixed_widths() {
    random::for_problems(200, |_, problem| assert_solutions(&problem.text, &problem.solutions()));
}

#[test]
fn reports_are_decided_and_the_refutations_certified() {
    for (name, text) in reports("sat") {
        assert!(matches!(solve_alone(&text), Answer::Sat(_)), "{name}");
    }
    for (name, text) in reports("unsat") {
        assert_eq!(solve_alone(&text), Answer::Unsat, "{name}");
        assert!(certificate(&text).is_some(), "{name}");
    }
}

/// Each lemma follows from its guards, and has a counterexample without the last of them.
#[test]
fn lemmas_need_their_guards() {
    for line in fs::read_to_string(project("testdata/integers/lemmas.txt")).unwrap().lines() {
        if !line.starts_with('#') {
            assert_eq!(solve_alone(line), Answer::Unsat, "{line}");
            assert!(certificate(line).is_some(), "{line}");
            let mut statements: Vec<&str> = line.split("; ").collect();
            statements.remove(statements.len() - 2);
            assert!(matches!(solve_alone(&statements.join("; ")), Answer::Sat(_)), "{line}");
        }
    }
}

#[test]
fn wide_models_are_found_away_from_the_boundaries() {
    for constraints in [
        "var r:127; r*r <= 7^80; 7^80 < (r + 1)*(r + 1)",
        "var a:128 b:128; a > 10^30; b > 10^30; 10^70 < a*b < 10^70 + 10^45",
        "a / b = 11^30; a % b = 13^25",
        "var a:128 b:128; a > 10^20; b > 10^20; a*3/1000 + b*3/1000 != (a + b)*3/1000",
    ] {
        assert!(matches!(solve_alone(&format!("width 256; {constraints}")), Answer::Sat(_)));
    }
}

/// Compiling under the engine's name shrinks by ranges, and must keep every solution.
#[test]
fn shrunk_files_have_one_model_for_each_solution() {
    let mut options = CompileOptions::default();
    options.strategy = Strategy::Integers;
    let mut shrunk = 0;
    for seed in random::seeds(500) {
        let width = 3 + (seed % 4) as u32;
        let problem = random::script_at_width(seed, width);
        let bound = 1 + seed / 4 % (1 << (width - 1));
        let mut wanted = problem.solutions();
        wanted.retain(|point| point[0] <= bound && point[1] <= point[0]);
        let text = format!(
            "{}(assert (bvule v0 (_ bv{bound} {width})))(assert (bvule v1 v0))",
            problem.text
        );
        let (control, mut file) = (Control::new(), Vec::new());
        let compiled = System::parse("in", &text).unwrap().compile(&options, &control).unwrap();
        if wanted.len() > 64 || control.report().reduced_by().is_empty() {
            continue;
        }
        compiled.write(&mut file).unwrap();
        let mut found: Vec<Vec<u64>> = Vec::new();
        for answer in models(str::from_utf8(&file).unwrap()) {
            let Answer::Sat(model) =
                bv2sat::decode(("cnf", &file), ("answer", answer.as_bytes())).unwrap().1
            else {
                panic!("{text}")
            };
            found.push(model.values().iter().map(|value| value.to_u64().unwrap()).collect());
        }
        found.sort();
        assert_eq!(found, wanted, "{text}");
        shrunk += 1;
    }
    assert!(shrunk >= 20, "{shrunk}");
}

/// The script without one assertion, with one comparison turned, or with one constant moved by 1.
fn near_misses(text: &str) -> Vec<String> {
    const MOST_MOVED: usize = 8;
    let mut variants = Vec::new();
    for line in text.lines().filter(|line| line.starts_with("(assert")) {
        variants.push(text.replacen(line, "", 1));
    }
    let mut replace = |at: usize, old: &str, new: &str| {
        variants.push(format!("{}{new}{}", &text[..at], &text[at + old.len()..]));
    };
    for (strict, loose) in [("ult ", "ule "), ("ugt ", "uge "), ("slt ", "sle "), ("sgt ", "sge ")]
    {
        text.match_indices(strict).for_each(|(at, _)| replace(at, strict, loose));
    }
    for (at, prefix) in text.match_indices("(_ bv").take(MOST_MOVED) {
        let start = at + prefix.len();
        let digits = text[start..].split(' ').next().unwrap();
        let value: bv2sat::BigUint = digits.parse().unwrap();
        replace(start, digits, &(&value + 1u8).to_string());
        if digits != "0" {
            replace(start, digits, &(value - 1u8).to_string());
        }
    }
    variants
}

/// `solve` evaluates each model, and the checker vouches for each refutation.
#[test]
fn near_misses_are_refuted_only_with_a_proof() {
    for (name, text) in reports("unsat") {
        let mut satisfiable = 0;
        for variant in near_misses(&text) {
            match solve_alone(&variant) {
                Answer::Sat(_) => satisfiable += 1,
                _ => assert!(certificate(&variant).is_some(), "{variant}"),
            }
        }
        assert!(satisfiable > 0, "{name}");
    }
}

#[test]
fn it_runs_unasked_in_every_command() {
    let shell = Shell::new();
    shell.write("in", "width 256\nother: z > 5\nnonzero: d != 0\nabove: n / d * d > n\n");
    assert!(shell.run("bv2sat solve in --stats").err.contains("integers"));
    assert_eq!(shell.expect("bv2sat count in", 0), "0\n");
    assert_eq!(shell.expect("bv2sat core in", 20), "unsat\nabove: n / d * d > n\n");
    assert_eq!(shell.expect("bv2sat in --format cnf | grep -vc '^[cp]'", 0).trim(), "2");
    shell.expect("bv2sat solve in --certificate proof", 20);
    assert_eq!(shell.expect("bv2sat check in proof --strict", 0), "verified\n");
    let script = project("testdata/integers/vault-round-trip.smt2");
    assert_eq!(shell.expect(&format!("bv2sat smt '{}'", script.display()), 0), "unsat\n");
}

fn clauses(text: &str, strategy: Strategy) -> u64 {
    let (mut options, control) = (CompileOptions::default(), Control::new());
    options.strategy = strategy;
    let compiled = System::parse("in", text).unwrap().compile(&options, &control).unwrap();
    compiled.write(&mut std::io::sink()).unwrap();
    control.report().count(Counter::ClausesWritten)
}

#[test]
fn a_check_by_division_is_dropped_only_where_it_must_hold() {
    for (least, most) in [(0, 8), (1, 8), (1, 9), (1, 10), (7, 12)] {
        let text = format!("width 6\n{least} <= x < {most}; y < {most}; x*y / x = y or x = y");
        let points = (least..most).flat_map(|x| (0..most).map(move |y| (x, y)));
        let wanted = points.filter(|&(x, y)| u32::checked_div(x * y % 64, x) == Some(y) || x == y);
        let (mut options, mut file) = (CompileOptions::default(), Vec::new());
        options.strategy = Strategy::Integers;
        let compiled = System::parse("in", &text).unwrap().compile(&options, &Control::new());
        compiled.unwrap().write(&mut file).unwrap();
        assert_eq!(
            crate::brute_force::models(str::from_utf8(&file).unwrap()).len(),
            wanted.count()
        );
    }
}

#[test]
fn proved_ranges_shrink_the_circuit() {
    for constraints in [
        // Bounds reach `x` and `y` only through other words.
        "z < 1000; x <= z; y < x; x*y / (z + 1) > 77",
        "signed -900 < x < 900; signed -900 < y < 900; signed x*y*z > 5; z < 9",
        // The product cannot wrap, so the check by division is true.
        "0 < x < z; y < z; z < 60000; x*y / x = y or x*x*x*z = y; x + y > z",
    ] {
        let text = format!("width 64\n{constraints}\n");
        let [shrunk, whole] = [Strategy::Auto, Strategy::Blast].map(|way| clauses(&text, way));
        assert!(2 * shrunk < whole, "{constraints}: {shrunk} of {whole}");
    }
}
