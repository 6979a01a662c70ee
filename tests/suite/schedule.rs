//! The schedule: lists that outlast a method, many parts, and what `--stats` says.

use std::collections::HashSet;
use std::ops::ControlFlow;

use bv2sat::{Control, Counter, Session, SolveOptions, Strategy, System};

use crate::shell::Shell;

/// The number of models, all of which must differ.
fn listed(text: &str, strategy: Strategy) -> usize {
    let (mut options, mut models) = (SolveOptions::default(), HashSet::new());
    options.strategy = strategy;
    let visit = |model| {
        assert!(models.insert(model), "a model is listed twice");
        ControlFlow::Continue(())
    };
    System::parse("list", text).unwrap().for_each_model(&options, &Control::new(), visit).unwrap();
    models.len()
}

#[test]
fn a_list_does_not_rest_on_a_method_that_stalls() {
    assert_eq!(listed("width 64; x < y; y < 220", Strategy::Auto), 24_090);
}

/// The padding makes the memory of a list fill early. Lifting then leads, and stalls once its
/// count has passed the bound.
#[test]
fn a_leader_that_stalls_hands_back_without_repeats() {
    let padding: String = (0..400).map(|index| format!("p{index} = x + {index}\n")).collect();
    let text = format!(
        "width 64\n{padding}x*x + (x >> 1) < 400000\n(x >> 31)*(x >> 30) < 1\nx < x + 2^63"
    );
    let text = format!("{text}\n(x >> 10)*(x >> 10) + (x >> 10) < 1\nx >> 10 < 2^30");
    let wanted = (0..1024u64).filter(|x| x * x + x / 2 < 400_000).count();
    assert_eq!(listed(&text, Strategy::Auto), wanted);
}

#[test]
fn one_part_without_solutions_settles_many_hard_ones() {
    let hard = |part| {
        format!(
            "let a{part} = x{part}*x{part} xor x{part} >> 17\na{part}*a{part} xor a{part} >> 21 = 3^40\n"
        )
    };
    let parts: String = (0..20).map(hard).collect();
    let shell = Shell::new();
    shell.write(
        "in",
        format!("width 48\n{parts}(u & v) > (u | v) + (u & v & 0)*w*w*u*v*(u + v + w)*(u xor w)"),
    );
    for line in ["solve in", "solve in --threads 1"] {
        assert_eq!(shell.expect(&format!("bv2sat {line}"), 20), "unsat\n");
    }
    assert_eq!(shell.expect("bv2sat count in", 0), "0\n");
}

#[test]
fn statistics_give_each_engines_work_and_the_one_that_decided() {
    let shell = Shell::new();
    shell.write("identity", "width 64\nx*y = 1\nx*z = 1\ny != z");
    for (line, engine) in [
        ("solve five.sys", "lift"),
        ("count five.sys", "lift"),
        ("solve identity --threads 1", "refutation"),
        ("identity -o out.cnf", "refutation"),
    ] {
        let report = shell.run(&format!("bv2sat {line} --stats")).err;
        assert!(report.contains(&format!("decided by: {engine}\n")), "{line}: {report}");
        assert!(report.contains(&format!("work of {engine}: ")), "{line}: {report}");
    }
}

/// The assertions of six dense quadratics in words of 256 bits, which have a solution. Their
/// coefficients alone make millions of gates.
fn wide_quadratics(seed: u64) -> Vec<String> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut number = || format!("#x{:032x}{:032x}", random.u128(..), random.u128(..));
    let solution: Vec<String> = (0..6).map(|_| number()).collect();
    let mut equations = Vec::new();
    for _ in 0..6 {
        let (mut left, mut right) = (String::new(), String::new());
        for (i, j) in (0..6).flat_map(|i| (i..6).map(move |j| (i, j))) {
            let factor = number();
            left += &format!("(bvmul {factor} (bvmul x{i} x{j}))");
            right += &format!("(bvmul {factor} {} {})", solution[i], solution[j]);
        }
        equations.push(format!("(= (bvadd {left}) (bvadd {right}))"));
    }
    equations
}

/// An engine that is building cannot pause, and would keep a quick one from its answer.
#[test]
fn no_large_circuit_is_built_before_the_others_have_had_as_long() {
    let words: String = (0..6).map(|i| format!("(declare-const x{i} (_ BitVec 256))")).collect();
    let earlier = "(push)(assert (bvult x0 x1))(check-sat)(pop)";
    for seed in 0..3 {
        let equations = wide_quadratics(seed);
        let each: String = equations.iter().map(|text| format!("(assert {text})")).collect();
        for (before, answers) in [("", "sat\n"), (earlier, "sat\nsat\n")] {
            let (mut options, mut out, control) =
                (SolveOptions::default(), Vec::new(), Control::new());
            options.threads = 1;
            let script = format!("{words}{before}{each}(check-sat)");
            Session::new(options).run("in", &mut script.as_bytes(), &mut out, &control).unwrap();
            assert_eq!(out, answers.as_bytes(), "seed {seed}");
            let built = control.report().count(Counter::GatesOnDemand);
            assert!(built < 100_000, "{built}");
        }
    }
}
