//! The schedule: lists that outlast a method, many parts, and what `--stats` says.

use std::collections::HashSet;
use std::ops::ControlFlow;

use bv2sat::{Control, SolveOptions, Strategy, System};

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
