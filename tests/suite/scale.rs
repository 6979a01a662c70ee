//! Large inputs and long sessions.

use std::fs;

use bv2sat::{Answer, Control, Session, SolveOptions, Stage, System};

use crate::checked_in_full::certified_answer;
use crate::random;
use crate::sessions::{blasting, run, run_with};
use crate::shell::project;

/// Whether a system has a solution, and the stages that decided that.
fn solve(text: &str) -> (bool, Vec<Stage>) {
    let (mut options, control) = (SolveOptions::default(), Control::new());
    options.threads = 1;
    let answer = System::parse("in", text).unwrap().solve(&options, &control).unwrap();
    assert!(!matches!(answer, Answer::Unknown(_)), "{answer:?}");
    (answer != Answer::Unsat, control.report().decided_by().to_vec())
}

#[test]
fn a_long_weighted_sum_is_solved_by_the_knapsack_engine() {
    for seed in random::seeds(4) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut sum, mut bounds, mut total) = (String::new(), String::new(), 0);
        for index in 0..500 {
            let (weight, least) = (random.i64(-40..200), random.i64(0..3));
            total += weight * (least + random.i64(0..=6));
            sum += &format!(" + ({weight})*x{index}");
            bounds += &format!("{least} <= x{index}; x{index} <= {}\n", least + 6);
        }
        let (is_sat, stages) = solve(&format!("width 32\n0{sum} = {total}\n{bounds}"));
        assert!(is_sat && stages.contains(&Stage::Knapsack), "seed {seed}: {stages:?}");
        assert!(!solve(&format!("width 32\n2*(0{sum}) = 2*({total}) + 1\n{bounds}")).0);
    }
}

#[test]
fn many_distinct_words_are_spread_or_refuted() {
    let with = |width: u32, count: usize, more: &str| {
        let words: Vec<String> = (0..count).map(|index| format!("x{index}")).collect();
        solve(&format!("width {width}\ndistinct({})\n{more}", words.join(", ")))
    };
    for count in [128, 2000] {
        let (is_sat, stages) = with(11, count, "x0 + x1 = 77; x2 < 3; x3 < 3; x4 < 3");
        assert!(is_sat && stages.contains(&Stage::Distinct));
        assert!(!with(11, count, "x2 < 2; x3 < 2; x4 < 2").0);
        assert!(!with(11, count, "x5 - x100 = 0").0);
    }
    let bounds: String = (0..2000).map(|index| format!("100 < x{index} < 2500\n")).collect();
    assert!(with(16, 2000, &bounds).0);
    assert!(with(7, 128, "").0);
    assert!(!with(7, 129, "").0);
}

/// The stored ones are of versions 1 and 2, from readers that sorted no words.
#[test]
fn certificates_are_about_the_pairs_of_a_long_distinct() {
    let words = |between| Vec::from_iter((0..1025).map(|index| format!("x{index}"))).join(between);
    let system = format!("width 11\nDistinct({})\nx7*x7 = 2", words(", "));
    let script = format!(
        "(declare-const {} (_ BitVec 11))(assert (distinct {}))(assert (= x7 x1000))",
        words(" (_ BitVec 11))(declare-const "),
        words(" ")
    );
    for (name, text) in [("system", &system), ("script", &script)] {
        let stored = fs::read(project(&format!("testdata/long-distinct/{name}.cert"))).unwrap();
        let check = |text: &str| System::parse("in", text)?.check(name, &stored, &Control::new());
        assert_eq!(check(text).unwrap().unchecked, [""; 0]);
        assert!(check(&text.replace("x9 x10 ", "x10 x9 ").replace("x9,", "x9 + 1,")).is_err());
    }
    let system = System::parse("in", system).unwrap();
    assert_eq!(certified_answer(&system, &SolveOptions::default()), Answer::Unsat);
}

/// A count does not spread words, so it rests on the sorting network alone.
#[test]
fn the_sorting_network_finds_any_two_equal_constants() {
    for seed in random::seeds(6) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut values: Vec<u32> = (0..2048).collect();
        random.shuffle(&mut values);
        values.truncate(random.usize(1025..1200));
        let has_repeat = seed % 2 == 1;
        if has_repeat {
            values[0] = values[random.usize(1..values.len())];
            random.shuffle(&mut values);
        }
        let words: String = values.iter().map(|value| format!("(_ bv{value} 11)")).collect();
        let system = System::parse("in", format!("(assert (distinct {words}))")).unwrap();
        let count = system.count(&SolveOptions::default(), &Control::new()).unwrap();
        assert_eq!(count, u8::from(!has_repeat).into(), "seed {seed}");
    }
}

#[test]
fn functions_that_double_are_refused_only_when_called() {
    let mut script = "(define-sort W () (_ BitVec 32))(declare-const x W)
        (define-fun f0 ((a W) (b W)) W (bvadd a b))"
        .to_owned();
    for level in 0..40 {
        let next = level + 1;
        script += &format!("(define-fun f{next} ((a W) (b W)) W (f{level} (f{level} a b) b))");
    }
    let error = System::parse("in", format!("{script}(assert (= (f40 x x) x))")).unwrap_err();
    assert!(error.to_string().contains("limit of 2^28 terms"), "{error}");
    let question = "(assert (= x #x00000003))(check-sat)(eval (= (f16 #x00000001 x) #x00030001))";
    assert_eq!(run(&format!("{script}{question}")), "sat\ntrue\n");
}

const WORDS: &str = "(define-sort W () (_ BitVec 4))(declare-const x0 W)
    (declare-const m (Array W W))(declare-fun f (W W) W)";

/// Holds a session against fresh ones, and each of its models against all assertions. `step`
/// gives an assertion that stays, and a query.
fn check_session(mut step: impl FnMut(usize) -> [String; 2]) {
    let (mut script, mut wanted) = (WORDS.to_owned(), String::new());
    let (mut lasting, mut all) = (script.clone(), String::new());
    for number in 1..20 {
        let [stays, query] = step(number);
        let growth = format!("(declare-const x{number} W)(assert {stays})");
        (lasting, all) = (lasting + &growth, all + &stays);
        let answer = run_with(&format!("{lasting}(assert {query})(check-sat)"), blasting());
        script += &format!("{growth}(push)(assert {query})(check-sat)");
        wanted += &answer;
        if answer == "sat\n" {
            script += &format!("(eval (and {stays} {query}))(eval (and {all} {query}))");
            wanted += "true\ntrue\n";
        }
        script += "(pop)";
    }
    assert_eq!(run(&script), wanted, "{script}");
}

#[test]
fn a_chain_of_states_gets_the_answers_of_fresh_sessions() {
    // The last four lose bits of the old state, so it must not be solved for.
    let steps = [
        "(bvadd (bvxor X C) #x3)",
        "(bvsub C (bvmul X #x5))",
        "(bvnot (bvneg X))",
        "(bvmul X #x6)",
        "(bvadd X X)",
        "(bvxor (bvadd X C) X)",
        "(bvor X C)",
    ];
    for seed in random::seeds(14) {
        let mut random = fastrand::Rng::with_seed(seed);
        check_session(|number| {
            let step = steps[if number % 6 == 0 { seed as usize % 7 } else { random.usize(..3) }];
            let [a, b] = [0; 2].map(|_| format!("(_ bv{} 4)", random.u8(..16)));
            let next = step.replace('X', &format!("x{}", number - 1)).replace('C', &a);
            let query = match number > 14 && seed % 2 == 0 {
                true => format!("(= (bvadd x{number} x{}) {b})", random.usize(..number)),
                false => format!("(= x{number} {b})"),
            };
            [format!("(= x{number} {next})"), query]
        });
    }
}

#[test]
fn reads_and_applications_get_the_answers_of_fresh_sessions() {
    for seed in random::seeds(10) {
        let mut random = fastrand::Rng::with_seed(seed);
        check_session(|number| {
            let mut relation = |names: [&str; 2]| {
                let [a, b] = [0; 2].map(|_| {
                    let [x, y] = [0; 2].map(|_| number - random.usize(..=number.min(2)));
                    match random.u8(..5) {
                        0 => format!("(select m (bvand x{x} #x3))"),
                        1 => format!("(select m (select m x{x}))"),
                        2 => format!("(f (bvor x{x} #xe) (bvand x{y} #x1))"),
                        3 if number > 15 => format!("(select (store m x{x} #x2) x{y})"),
                        _ => format!("(bvadd x{x} (_ bv{} 4))", random.u8(..16)),
                    }
                });
                format!("({} {a} {b})", names[random.usize(..2)])
            };
            let query =
                format!("(and {} {})", relation(["=", "bvult"]), relation(["=", "distinct"]));
            [relation(["=", "bvule"]), query]
        });
    }
}

#[test]
fn the_work_of_a_query_about_the_newest_state_does_not_grow() {
    let work = |steps: u32| {
        let mut script = "(declare-const x0 (_ BitVec 32))".to_owned();
        for step in 1..=steps {
            script += &format!(
                "(declare-const x{step} (_ BitVec 32))
                (assert (= x{step} (bvadd (bvxor x{} (_ bv{step} 32)) #x00000003)))
                (push)(assert (= ((_ extract 7 0) x{step}) (_ bv{} 8)))(check-sat)(pop)",
                step - 1,
                step % 100
            );
        }
        let (mut out, control) = (Vec::new(), Control::new());
        Session::default().run("in", &mut script.as_bytes(), &mut out, &control).unwrap();
        assert_eq!(out, "sat\n".repeat(steps as usize).as_bytes());
        control.report().work().map(|entry| entry.1).sum::<u64>()
    };
    let [short, long] = [work(100), work(1000)];
    assert!(long < 12 * short, "{short} and {long}");
}
