//! Sessions of many queries, objectives, and the names and flags of other solvers.

use bv2sat::{Control, Session};

use crate::random;
use crate::sessions::{blasting, responses, run, run_with};
use crate::shell::{BINARY, Shell};

/// The responses, and the work of all methods.
fn run_counting(script: &str) -> (String, u64) {
    let (mut out, control) = (Vec::new(), Control::new());
    Session::default().run("in", &mut script.as_bytes(), &mut out, &control).unwrap();
    (String::from_utf8(out).unwrap(), control.report().work().map(|entry| entry.1).sum())
}

#[test]
fn the_work_of_a_query_does_not_grow_with_the_formula() {
    let work = |steps: usize| {
        let mut script = "(define-sort W () (_ BitVec 16))(declare-const x0 W)".to_owned();
        for step in 1..=steps {
            let (x, before) = (format!("x{step}"), format!("x{}", step - 1));
            script += &format!(
                "(declare-const {x} W)(declare-const y{step} W)
                (assert (= {x} (bvadd {before} y{step})))(assert (distinct y{step} #x0000))
                (push)(assert (= (bvand {x} #x00ff) (_ bv{} 16)))(check-sat)(pop)
                (push)(assert (bvuge {x} {before}))(assert (bvule {x} {before}))(check-sat)(pop)",
                step % 256
            );
        }
        let (answers, work) = run_counting(&script);
        assert_eq!(answers, "sat\nunsat\n".repeat(steps));
        work
    };
    let [short, long] = [work(100), work(400)];
    assert!(long < 8 * short, "{short} and {long}");
}

#[test]
fn wide_terms_that_are_built_late_mean_the_same() {
    let script = "(define-sort W () (_ BitVec 72))(declare-const x W)(declare-const y W)(declare-const p Bool)
        (define-const big W #xf00000000000000000)(check-sat)
        (assert (or (bvugt x big) (= (ite (bvult y x) y x) big)))(check-sat)(eval (bvuge x big))
        (push)(assert (ite p (bvult x big) (bvult x #x000000000000000007)))(check-sat)(pop)
        (assert (= y #x000000000000000006))(assert (=> p (= (bvurem x y) #x000000000000000005)))
        (check-sat-assuming (p))(eval (= (bvurem x y) #x000000000000000005))
        (assert (= ((_ extract 0 0) (bvmul x y)) #b1))(check-sat)";
    assert_eq!(run_with(script, blasting()), "sat\nsat\ntrue\nunsat\nsat\ntrue\nunsat\n");
}

/// Each query, asked alone, is a first query, which nothing incremental has a part in.
#[test]
fn a_growing_formula_gets_the_answers_of_fresh_sessions() {
    for seed in random::seeds(6) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut script = "(define-sort W () (_ BitVec 4))(declare-const x0 W)".to_owned();
        let (mut lasting, mut wanted) = (script.clone(), String::new());
        for step in 1..30usize {
            let mut relation = |names: &[&str]| {
                let [a, b] = [0; 2].map(|_| step - random.usize(1..=step.min(4)));
                let [name, operator] = [names, &["bvadd", "bvxor", "bvmul", "bvor"]]
                    .map(|all| all[random.usize(..all.len())]);
                format!(
                    "(assert ({name} x{step} ({operator} x{a} (bvadd x{b} (_ bv{} 4)))))",
                    random.u8(..16)
                )
            };
            let growth = format!(
                "(declare-const x{step} W){}",
                relation(&["=", "distinct", "bvule", "bvsge"])
            );
            let query = relation(&["=", "bvugt"]) + &relation(&["=", "bvslt"]) + "(check-sat)";
            lasting += &growth;
            script += &format!("{growth}(push){query}(pop)");
            wanted += &run_with(&format!("{lasting}{query}"), blasting());
        }
        assert_eq!(run(&script), wanted, "{script}");
    }
}

#[test]
fn a_session_can_go_to_another_thread() {
    fn shared<T: Send + Sync + std::panic::UnwindSafe>(value: T) -> T {
        value
    }
    let ask = |session: &mut Session, script: &str| {
        let mut out = Vec::new();
        session.run("in", &mut script.as_bytes(), &mut out, &Control::new()).map(|()| out).unwrap()
    };
    let mut session = shared(Session::new(blasting()));
    ask(
        &mut session,
        "(declare-const x (_ BitVec 8))(check-sat)(assert (bvugt x #xfd))(check-sat)",
    );
    let other =
        std::thread::spawn(move || ask(&mut session, "(assert (bvult x #xff))(check-sat)(eval x)"));
    assert_eq!(other.join().unwrap(), b"sat\n#b11111110\n");
}

#[test]
fn a_session_goes_on_after_a_query_that_timed_out() {
    let script = "(define-sort W () (_ BitVec 128))(declare-const x W)(declare-const y W)(check-sat)
        (assert (bvult (bvor x y) #x00000000000000010000000000000000))(push)
        (assert (= (bvmul x y) #x9c5e1f3b7a2d48e6b1f0c3a5d7e92b4f))(set-option :timeout 50)(check-sat)
        (get-info :reason-unknown)(pop)(set-option :timeout 0)(assert (bvugt x y))(check-sat)";
    assert_eq!(responses(script), ["sat", "unknown", "(:reason-unknown timeout)", "sat"]);
}

#[test]
fn objectives_are_met_in_their_order_and_popped() {
    let script = "(declare-const x (_ BitVec 8))(declare-const y (_ BitVec 8))
        (assert (bvult x #x20))(assert (bvule x y))(push)(maximize x)(minimize (bvadd y #x00))
        (check-sat)(get-objectives)(eval y)(check-sat-assuming ((bvult y #x07)))(eval x)(pop)
        (declare-const m (Array (_ BitVec 8) (_ BitVec 8)))(assert (bvult (select m y) x))
        (assert (= x y))(maximize (select m x))(check-sat)(get-objectives)(assert false)(check-sat)";
    let wanted = "sat\n(objectives\n (x 31)\n ((bvadd y #x00) 31)\n)\n#b00011111\nsat\n#b00000110
sat\n(objectives\n ((select m x) 30)\n)\nunsat\n";
    assert_eq!(run(script), wanted);
    assert_eq!(responses("(minimize true)(maximize)"), ["error", "error"]);
}

#[test]
fn an_objective_survives_the_way_through_smtlib() {
    let shell = Shell::new();
    for (objective, model) in
        [("maximize x*x", "x=15"), ("minimize 3 - x", "x=3"), ("minimize signed 3 - x", "x=15")]
    {
        shell.write("in", format!("width 8\nx < 16\n{objective}"));
        let out = shell.expect("bv2sat in --format smt2 | bv2sat solve -", 10);
        assert_eq!(out.lines().nth(1), Some(model), "{objective}");
    }
    shell.write("in", "(declare-const x (_ BitVec 8))(minimize x)(maximize x)");
    assert!(shell.run("bv2sat solve in").err.contains("this is a second"));
}

#[test]
fn it_takes_the_names_and_flags_of_other_solvers() {
    let shell = Shell::new();
    shell.write("in", "(declare-const p Bool)(assert p)(check-sat)");
    shell.expect(
        &format!("for name in z3 yices-smt2 bitwuzla cvc5; do ln -s '{BINARY}' $name; done"),
        0,
    );
    for line in [
        "./z3 -smt2 -in < in",
        "./z3 -smt2 -T:5 -t:5000 -v:0 -memory:2000 smt.random_seed=42 -st in",
        "./yices-smt2 --incremental --timeout=5 -v 0 --smt2-model-format --bvconst-in-decimal in",
        "./bitwuzla --smt2 -i -m -t 5000 --seed 1 --some-new-option=3 < in",
        "./cvc5 --incremental --lang smt2 --tlimit-per=5000 --bitblast=eager --threads 1 in",
        "bv2sat smt -smt2 -in --incremental --lang=smt2.6 --timeout 5 -- in",
    ] {
        assert_eq!(shell.expect(line, 0), "sat\n", "{line}");
    }
    let model = "sat\n(\n  (define-fun p () Bool true)\n)\n";
    assert_eq!(shell.expect("./z3 -model in", 0), model);
    assert_eq!(shell.expect("./cvc5 --print-success in", 0), "success\nsuccess\nsat\n");
    assert!(shell.expect("./z3 -version", 0).starts_with("bv2sat "));
    for line in ["./bitwuzla --lang btor2 in", "./z3 -T:soon in", "bv2sat smt --incrimental in"] {
        shell.expect(line, 2);
    }
}
