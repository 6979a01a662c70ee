//! SMT-LIB sessions, in the library and with a real client over a pipe.

use bv2sat::{Control, Session, SolveOptions, Strategy};
use easy_smt::{ContextBuilder, Response};

use crate::random;
use crate::shell::{BINARY, Shell};

pub fn run(script: &str) -> String {
    run_with(script, SolveOptions::default())
}

pub fn blasting() -> SolveOptions {
    let mut options = SolveOptions::default();
    options.strategy = Strategy::Blast;
    options
}

pub fn run_with(script: &str, options: SolveOptions) -> String {
    let mut out = Vec::new();
    // A small buffer cuts every token somewhere.
    let mut input = std::io::BufReader::with_capacity(3, script.as_bytes());
    Session::new(options).run("in", &mut input, &mut out, &Control::new()).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn commands_get_the_standard_responses() {
    let dialogue = [
        ("(set-option :print-success true)", "success"),
        ("(set-option :no-such-option 1)", "unsupported"),
        ("(get-option :global-declarations)", "false"),
        ("(get-info :error-behavior)", "(:error-behavior continued-execution)"),
        ("(define-sort Nibble () (_ BitVec 4)) ; a comment with ( and |", "success"),
        ("(declare-const |a (b| Nibble)", "success"),
        ("(declare-fun p () Bool)", "success"),
        (
            "(define-fun triple ((x Nibble)) Nibble (let ((x (bvadd x x)) (y x)) (bvadd x y)))",
            "success",
        ),
        ("(assert (! (= (triple |a (b|) #x1) :named inverse))", "success"),
        ("(assert (! (not p) :named off))", "success"),
        ("(define-const r Bool q)", "(error \"in:11:22: "),
        ("(get-model)", "(error "),
        ("(check-sat)", "sat"),
        ("(get-value (p (bvnot |a (b|)))", "((p false) ((bvnot |a (b|) #b0100))"),
        ("(get-assignment)", "((inverse true) (off true))"),
        ("(push 2)", "success"),
        ("(declare-const z Bool)", "success"),
        ("(assert (bvult |a (b| #x4))", "success"),
        ("(check-sat)", "unsat"),
        ("(get-unsat-core)", "(inverse)"),
        ("(pop 1)", "success"),
        ("(get-info :assertion-stack-levels)", "(:assertion-stack-levels 1)"),
        ("(check-sat-assuming (z))", "(error "),
        ("(pop 2)", "(error "),
        ("(check-sat-assuming (inverse p))", "unsat"),
        ("(get-unsat-assumptions)", "(p)"),
        ("(assert (forall ((q (_ BitVec 32))) (exists ((r (_ BitVec 32))) (= q r))))", "(error "),
        ("(check-sat)", "unknown"),
        ("(get-info :reason-unknown)", "(:reason-unknown incomplete)"),
        ("(reset-assertions)", "success"),
        ("(set-option :global-declarations true)", "success"),
        ("(push 1)", "success"),
        ("(declare-const z Bool)", "success"),
        ("(pop 1)", "success"),
        ("(assert z)", "success"),
        ("(echo \"a \"\") b\")", "\"a \"\") b\""),
        (")", "(error "),
        ("(reset)", "success"),
        ("(check-sat)", "sat"),
    ];
    let script: String = dialogue.iter().map(|(command, _)| format!("{command}\n")).collect();
    let responses = run(&(script + "(exit)(check-sat)"));
    assert_eq!(responses.lines().count(), dialogue.len(), "{responses}");
    for ((command, wanted), response) in dialogue.iter().zip(responses.lines()) {
        assert!(
            response == *wanted || (wanted.starts_with("(error") && response.starts_with(wanted)),
            "{command}: {response}"
        );
    }
}

#[test]
fn a_valid_assertion_is_never_dropped_for_a_sat() {
    for (script, answer) in [
        ("(declare-datatype T ((A) (B)))(assert (= A B))", "unknown"),
        (
            "(declare-const x (_ BitVec 40000))(assert (distinct (concat x x) (concat x x)))",
            "unknown",
        ),
        ("(declare-const x (_ BitVec 70000))(assert (distinct x x))", "unknown"),
        ("(assert (not |true|))", "unsat"),
        ("(assert (= 1 2))", "unknown"),
        ("(set-logic QF_BV)(assert (= #b1 1))", "unknown"),
        ("(assert (no-such-operator x))", "unknown"),
        ("(assert (= RNE RTZ))", "unknown"),
        ("(define-fun p () Bool (oops))(assert p)", "unknown"),
        ("(define-fun bvnego ((a (_ BitVec 1))) Bool (oops))(assert (bvnego #b1))", "unknown"),
        ("(declare-sort S 1)(declare-const a S)(assert (distinct a a))", "unknown"),
        ("(define-fun-rec f () Bool (not f))", "unknown"),
        ("(assert false true)", "unknown"),
        ("(asert false)", "unknown"),
        ("(echo \"\") assert false)", "unknown"),
        ("(assert (oops))(assert false)", "unsat"),
        ("(push)(assert (oops))(pop)", "sat"),
        ("(declare-const n Int)(get-nothing)", "sat"),
    ] {
        assert_eq!(run(&format!("{script}(check-sat)")).lines().last(), Some(answer), "{script}");
    }
    assert_eq!(run("(assert (! false :named ||))(check-sat)(get-unsat-core)"), "unsat\n(||)\n");
}

/// The responses, a line each, with every error cut down to `error`.
pub fn responses(script: &str) -> Vec<String> {
    let short = |line: &str| if line.starts_with("(error") { "error" } else { line }.to_owned();
    run(script).lines().map(short).collect()
}

#[test]
fn only_the_symbols_of_the_standard_cannot_be_redefined() {
    let clash = "(declare-const p Bool)(assert (and p (not p)))(check-sat)";
    for command in [
        "(define-fun not ((a Bool)) Bool a)",
        "(define-fun |and| ((a Bool) (b Bool)) Bool a)",
        "(declare-fun bvadd (Bool) Bool)",
        "(declare-const select Bool)",
        "(assert (! true :named =>))",
        "(define-fun f ((true Bool)) Bool true)",
        "(assert (let ((false true)) false))",
        "(define-sort Bool () (_ BitVec 1))",
    ] {
        assert_eq!(responses(&format!("{command}{clash}")), ["error", "unsat"], "{command}");
    }
    let own = "(set-logic QF_BV)(declare-const store Bool)(declare-const extract Bool)
        (define-fun bvumulo ((a (_ BitVec 1)) (b (_ BitVec 1))) Bool true)
        (assert (and store extract (bvumulo #b0 #b0)))(check-sat)";
    assert_eq!(responses(own), ["sat"]);
}

#[test]
fn the_core_clashes_with_the_failed_assumptions() {
    let script = "(declare-const p Bool)(declare-const q Bool)(assert (! (not p) :named a))
        (assert (! (not q) :named b))(check-sat-assuming (q p))";
    let core_first = responses(&format!("{script}(get-unsat-core)(get-unsat-assumptions)"));
    let core_last = responses(&format!("{script}(get-unsat-assumptions)(get-unsat-core)"));
    for pair in [[&core_first[1], &core_first[2]], [&core_last[2], &core_last[1]]] {
        assert!(pair == ["(a)", "(p)"] || pair == ["(b)", "(q)"], "{pair:?}");
    }
}

#[test]
fn a_failed_command_leaves_no_name_behind() {
    for command in [
        "(assert (and (! true :named n) oops))",
        "(check-sat-assuming ((! true :named n) oops))",
        "(get-value ((! true :named n) oops))",
        "(define-fun f () Bool (and (! true :named n) oops))",
    ] {
        let script = format!("(check-sat){command}(declare-const n Bool)(get-value (n))");
        assert_eq!(responses(&script), ["sat", "error", "((n false))"], "{command}");
    }
}

#[test]
fn a_candidate_has_values_after_unknown() {
    let script = "(declare-const p Bool)(assert p)(assert (oops))(check-sat)(get-value (p))";
    assert_eq!(responses(script), ["error", "unknown", "((p true))"]);
}

#[test]
fn unused_arrays_and_functions_are_accepted() {
    let script = "(declare-const m (Array Bool Bool))(declare-fun f (Bool) Bool)
        (define-fun g ((a Bool)) Bool (f (select m a)))(declare-const p Bool)(assert p)(check-sat)";
    let wanted = "sat
(
  (define-fun m () (Array Bool Bool) ((as const (Array Bool Bool)) false))
  (define-fun f ((x!0 Bool)) Bool false)
  (define-fun p () Bool true)
)
";
    assert_eq!(run(&format!("{script}(get-model)")), wanted);
    let shell = Shell::new();
    shell.write("in", script);
    assert_eq!(shell.expect("bv2sat solve in", 10), "sat\np=1\n");
}

#[test]
fn a_sys_file_gets_one_error_with_a_hint() {
    let shell = Shell::new();
    shell.write("in", "# (a comment)\nwidth 8\nx*(y + 1) = 3\n");
    for file in ["in", "five.sys"] {
        let output = shell.run(&format!("bv2sat smt {file}"));
        assert_eq!((output.status, &output.out[..]), (1, ""));
        assert!(output.err.contains("bv2sat solve"), "{}", output.err);
    }
}

#[test]
fn a_name_never_collides_with_a_default_label() {
    let shell = Shell::new();
    shell.write("in", "(declare-const p Bool)\n(assert p)\n(assert (! (not p) :named line2))");
    assert_eq!(shell.expect("bv2sat core in", 20), "unsat\nline2_: p\nline2: (not p)\n");
}

#[test]
fn exported_names_are_never_reserved_words() {
    let shell = Shell::new();
    shell.write("in", "width 4\nSTRING + NUMERAL + lambda + select + zero_extend + exit = 1");
    let script = shell.expect("bv2sat in --format smt2", 0);
    for name in ["|STRING|", "|NUMERAL|", "_lambda", "_select", "_zero_extend", "|exit|"] {
        assert!(script.contains(&format!("(declare-const {name} ")), "{script}");
    }
    assert_eq!(run(&script), "sat\n");
}

#[test]
fn each_level_of_a_stack_agrees_with_brute_force() {
    for seed in random::seeds(300) {
        let problem = random::script(seed);
        let count = problem.truths.len();
        let script = problem.text.replace("(assert", "(push 1)(assert")
            + &"(check-sat)(pop 1)".repeat(count);
        let answer = |kept: usize| {
            if problem.solutions_of(&Vec::from_iter(0..kept)).is_empty() {
                "unsat\n"
            } else {
                "sat\n"
            }
        };
        assert_eq!(run(&script), (1..=count).rev().map(answer).collect::<String>(), "{script}");
    }
}

#[test]
fn a_client_drives_it_over_a_pipe() -> std::io::Result<()> {
    let mut solver = ContextBuilder::new().solver(BINARY).solver_args(["smt"]).build()?;
    solver.set_logic("QF_BV")?;
    let sort = solver.bit_vec_sort(solver.numeral(64));
    let (x, y) = (solver.declare_const("x", sort)?, solver.declare_const("y", sort)?);
    solver.assert(solver.eq(solver.bvmul(x, y), solver.binary(64, 1)))?;
    solver.push()?;
    solver.assert(solver.eq(x, solver.bvadd(y, y)))?;
    assert_eq!(solver.check()?, Response::Unsat);
    solver.pop()?;
    solver.assert(solver.eq(x, solver.binary(64, 3)))?;
    assert_eq!(solver.check()?, Response::Sat);
    let value = solver.get_value(vec![y])?[0].1;
    assert_eq!(solver.get_u64(value), Some(0xaaaa_aaaa_aaaa_aaab));
    Ok(())
}
