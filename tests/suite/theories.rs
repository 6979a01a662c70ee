//! Arrays, functions and quantifiers, and what real clients send.

use std::fs;
use std::time::Duration;

use bv2sat::{Control, Counter, Session, SolveOptions, Solver, Strategy, System};

use crate::dialogue::dialogue;
use crate::random;
use crate::sessions::{blasting, responses, run, run_with};
use crate::shell::{Shell, project};

const MEMORY: &str = "(declare-const m (Array (_ BitVec 2) (_ BitVec 4)))
    (declare-const i (_ BitVec 2))(declare-const j (_ BitVec 2))
    (assert (! (= (select m i) #x3) :named three))(assert (! (= (select m j) #x5) :named five))";

/// The script with its last query alone.
pub fn last_query(script: &str) -> String {
    let lines = script.lines().filter(|line| !line.starts_with("(check-sat"));
    lines.flat_map(|line| [line, "\n"]).collect::<String>() + "(check-sat)\n"
}

#[test]
fn the_transcripts_of_clients_get_their_answers() {
    let mut count = 0;
    for entry in fs::read_dir(project("testdata/clients")).unwrap() {
        let path = entry.unwrap().path();
        let script = fs::read_to_string(&path).unwrap();
        let wanted = script.lines().next().unwrap().strip_prefix("; expect: ").unwrap();
        let out = run(&script);
        let answers = out.lines().filter(|line| matches!(*line, "sat" | "unsat" | "unknown"));
        assert_eq!(answers.collect::<Vec<_>>().join(" "), wanted, "{path:?}");
        // Some ask for a model after `unsat`.
        let excused = |line: &str| wanted.ends_with("unsat") && line.contains("there is no model");
        assert!(
            out.lines().all(|line| !line.starts_with("(error") || excused(line)),
            "{path:?}: {out}"
        );
        count += 1;
    }
    assert!(count >= 60);
}

#[test]
fn arrays_mean_what_one_word_for_all_their_elements_does() {
    for seed in random::seeds(100) {
        let dialogue = dialogue(seed, true);
        let mut options = SolveOptions::default();
        match seed % 7 {
            0 => options.strategy = Strategy::Blast,
            1 => options.solver = Solver::Varisat,
            2 => options.threads = 1,
            _ => {}
        }
        let (script, wanted) =
            (dialogue.script(), run_with(&dialogue.without_arrays(), blasting()));
        assert!(wanted.lines().all(|line| matches!(line, "sat" | "unsat")), "{seed}: {wanted}");
        assert_eq!(run_with(&script, options), wanted, "{seed}:\n{script}");
    }
}

#[test]
fn the_expansion_for_compiling_has_the_same_answer() {
    for seed in random::seeds(100) {
        let (script, mut expanded) = (last_query(&dialogue(seed, true).script()), Vec::new());
        System::parse("in", &script).unwrap().write_smtlib(&mut expanded).unwrap();
        assert_eq!(
            run_with(&String::from_utf8(expanded).unwrap(), blasting()),
            run(&script),
            "{seed}:\n{script}"
        );
    }
}

#[test]
fn a_printed_model_makes_every_assertion_true() {
    let mut count = 0;
    for seed in random::seeds(100) {
        let script = last_query(&dialogue(seed, true).script());
        let out = run(&format!("{script}(get-model)"));
        // The values of a declared sort cannot be read back.
        let Some(model) = out.strip_prefix("sat\n(\n").filter(|model| !model.contains("Thing"))
        else {
            continue;
        };
        let system = System::parse("in", &script).unwrap();
        let all: String = system.constraints().iter().map(|c| format!(" {}", c.text())).collect();
        let test =
            format!("{}(assert (not (and{all})))(check-sat)", model.strip_suffix(")\n").unwrap());
        assert_eq!(run(&test), "unsat\n", "{seed}:\n{test}");
        count += 1;
    }
    assert!(count >= 5);
}

#[test]
fn the_engines_see_the_arithmetic_around_arrays_and_functions() {
    let head = "(define-sort W () (_ BitVec 256))(declare-const m (Array W W))(declare-fun f (W) W)
        (declare-const x W)(declare-const y W)(declare-const z W)
        (define-const left W (bvmul x (bvadd y z)))(define-const right W (bvadd (bvmul x y) (bvmul z x)))";
    for (claim, answer) in [
        ("(= (f left) (f right))", "unsat"),
        ("(= (select (store m left x) right) x)", "unsat"),
        ("(= (store m x left) (store m x right))", "unsat"),
        ("(= (f left) (f (bvadd right x)))", "sat"),
    ] {
        let script = format!(
            "{head}(push)(assert (not {claim}))(check-sat)(pop)(check-sat)(assert (not {claim}))(check-sat)"
        );
        assert_eq!(responses(&script), [answer, "sat", answer], "{claim}");
    }
}

/// Lemmas at unknown indices once bred further such indices here, without end in sight.
#[test]
fn arrays_of_tiny_arrays_need_few_lemmas() {
    let (script, control) =
        (dialogue(192, true).script(), Control::new().with_timeout(Duration::from_secs(120)));
    Session::default().run("in", &mut script.as_bytes(), &mut Vec::new(), &control).unwrap();
    let lemmas = control.report().count(Counter::TheoryLemmas);
    assert!((1..2000).contains(&lemmas), "{lemmas}");
}

#[test]
fn operands_that_are_one_polynomial_need_no_lemma() {
    let head = "(define-sort W () (_ BitVec 128))(declare-fun f (W) W)(declare-const x W)(declare-const y W)";
    for (other, answer) in [
        ("(bvsub (bvmul y x) (bvneg x))", "unsat"),
        ("(bvneg (bvmul (bvnot y) x))", "unsat"),
        // This has the same low 64 bits.
        ("(bvmul x (bvadd y #x00000001000000000000000000000001))", "sat"),
    ] {
        let script = format!(
            "{head}(assert (distinct (f (bvmul x (bvadd y (_ bv1 128)))) (f {other})))(check-sat)"
        );
        let (mut out, control) = (Vec::new(), Control::new());
        Session::default().run("in", &mut script.as_bytes(), &mut out, &control).unwrap();
        assert_eq!(out, format!("{answer}\n").as_bytes(), "{other}");
        assert!(answer == "sat" || control.report().count(Counter::LemmaRounds) == 0);
    }
}

#[test]
fn long_chains_of_writes_are_read_rightly() {
    let mut script = "(define-sort W () (_ BitVec 16))(declare-const m0 (Array W W))".to_owned();
    for step in 1..=220 {
        script += &format!(
            "(declare-const i{step} W)(assert (bvult (select m{0} i{step}) #x8000))
            (define-const m{step} (Array W W) (store m{0} i{step} (_ bv{step} 16)))",
            step - 1
        );
    }
    script +=
        "(check-sat)(push)(assert (= (select m220 i3) #x0064))(check-sat)(get-value ((= i3 i100)))
        (pop)(assert (= (select m220 i218) #x0064))(check-sat)";
    assert_eq!(responses(&script), ["sat", "sat", "(((= i3 i100) true))", "unsat"]);
}

#[test]
fn a_declared_sort_may_be_small() {
    let script = "(declare-sort S 0)(declare-const a S)(define-sort Set () (Array S Bool))
        (assert (= (store ((as const Set) false) a true) ((as const Set) true)))(check-sat)";
    assert_eq!(responses(script), ["unknown"]);
    let late = "(declare-sort S 0)(declare-const a S)(declare-const b S)(declare-fun p (S) Bool)
        (assert (p a))(check-sat)(push)(assert (= a b))(check-sat)(assert (not (p b)))(check-sat)";
    assert_eq!(responses(late), ["sat", "sat", "unsat"]);
}

#[test]
fn only_some_wide_quantifiers_are_read() {
    let head = "(define-sort W () (_ BitVec 64))(declare-const c W)
        (define-fun halves ((y W)) Bool (exists ((x W)) (= (bvadd x x) y)))";
    for (formula, wanted) in [
        ("(not (forall ((x W) (y W)) (= (bvmul x y) (bvmul y x))))", &["unsat"][..]),
        ("(not (forall ((x W)) (=> (bvult x c) (forall ((y W)) (bvule y x)))))", &["sat"]),
        ("(and (halves c) (halves (bvadd c (_ bv2 64))))", &["sat"]),
        ("(and (halves c) (halves (bvnot c)))", &["unsat"]),
        ("(forall ((x W)) (bvule c x))", &["sat"]),
        ("(forall ((x W)) (bvult c x))", &["unsat"]),
        ("(not (halves c))", &["error", "unknown"]),
        ("(= (halves c) false)", &["error", "unknown"]),
        ("(forall ((x W)) (exists ((y W)) (= x y)))", &["error", "unknown"]),
    ] {
        assert_eq!(responses(&format!("{head}(assert {formula})(check-sat)")), wanted, "{formula}");
    }
}

#[test]
fn every_command_takes_arrays_or_says_why_not() {
    let shell = Shell::new();
    shell.write("in", MEMORY);
    shell
        .write("clash", format!("{MEMORY}(assert (bvult j #b11))(assert (! (= i j) :named same))"));
    assert_eq!(shell.expect("bv2sat solve in --all | sort -u | wc -l", 0).trim(), "13");
    assert_eq!(shell.expect("bv2sat solve in --all --show i | wc -l", 0).trim(), "5");
    assert_eq!(shell.expect("bv2sat core clash | cut -d: -f1", 0), "unsat\nthree\nfive\nsame\n");
    assert!(
        shell.expect("bv2sat in", 0).contains("\nc equisatisfiable: counts do not carry over\n")
    );
    shell.expect("bv2sat solve clash --certificate proof", 20);
    assert_eq!(shell.expect("bv2sat check clash proof", 0), "verified\n");
    for command in ["count in", "sample in -n 1", "basis in", "member in i"] {
        let output = shell.run(&format!("bv2sat {command}"));
        assert!(
            output.status == 1 && output.err.contains("arrays, functions"),
            "{command}: {output:?}"
        );
    }
}
