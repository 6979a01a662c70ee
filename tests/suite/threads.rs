//! Any number of threads gives the same answers.

use bv2sat::{Answer, Control, Counter, SolveOptions, System};

use crate::shell::Shell;

fn with_threads(threads: usize) -> SolveOptions {
    let mut options = SolveOptions::default();
    options.threads = threads;
    options
}

#[test]
fn a_count_that_is_split_by_cases_is_that_of_brute_force() {
    let mix = |x: u32, y: u32| ((x * y) ^ (x >> 2)).wrapping_mul(y ^ 77) ^ y;
    let is_solution = |point: &u32| mix(point >> 12, point & 4095) % 1021 == 5;
    let wanted = (0..1 << 24).filter(is_solution).count();
    let text = "width 32\nvar x:12 y:12\n((x*y xor x >> 2) * (y xor 77) xor y) % 1021 = 5";
    for threads in [2, 5] {
        let control = Control::new();
        let count = System::parse("in", text).unwrap().count(&with_threads(threads), &control);
        assert_eq!(count.unwrap(), wanted.into());
        assert_eq!(control.report().count(Counter::Threads), threads as u64 - 1);
    }
}

/// Ten pigeons do not fit nine holes, unless the last two may share one.
#[test]
#[cfg(feature = "cadical")]
fn solvers_that_trade_clauses_refute_and_do_not_lose_a_model() {
    let pigeons = |pairs: &str| {
        let apart = "for i in 0..9 { for j in i + 1..9 { if PAIRS { hole(p[i]) != hole(p[j]) } } }";
        let hole = "def hole(x) = (x xor x >> 3) % 9";
        format!("width 8\nvar p[0..9]\n{hole}\n{}", apart.replace("PAIRS", pairs))
    };
    for (pairs, is_sat) in [("i < 9", false), ("i < 8", true)] {
        let (system, control) = (System::parse("in", pigeons(pairs)).unwrap(), Control::new());
        match system.solve(&with_threads(6), &control).unwrap() {
            Answer::Sat(_) => assert!(is_sat),
            answer => {
                assert_eq!((answer, is_sat), (Answer::Unsat, false));
                assert!(control.report().count(Counter::ClausesShared) > 0);
            }
        }
    }
}

#[test]
fn samples_are_the_same_bytes() {
    let shell = Shell::new();
    shell.write("in", "width 16\nvar x:9 y:9\n(x*y xor x >> 2) * (y xor 77) % 61 = 5");
    let sample = |threads| shell.expect(&format!("bv2sat sample in -n 5 --threads {threads}"), 0);
    assert_eq!([sample(2), sample(8)], [sample(1), sample(1)]);
}
