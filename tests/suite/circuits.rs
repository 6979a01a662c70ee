//! The engine `circuits` alone, against exhaustive simulation and against planted bugs.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use bv2sat::{Answer, Control, Counter, Error, Model, SolveOptions, Stage, Strategy, System};
use fastrand::Rng;

use crate::datapath::{Circuit, Specification};
use crate::random::seeds;
use crate::shell::Shell;

fn options() -> SolveOptions {
    let mut options = SolveOptions::default();
    options.strategy = Strategy::Circuits;
    options
}

/// The system whose solutions are the inputs on which the circuit is wrong.
fn bugs(specification: &Specification, circuit: &Circuit) -> System {
    let mut system = System::parse("spec", specification.system("!=")).unwrap();
    system.add_circuit("circuit", circuit.binary()).unwrap();
    system
}

/// Sweeping ends in a SAT solver, so after this much work it stands for bit-blasting.
const MOST_SWEEPING: u64 = 1 << 26;

/// The answer, or `None` if the engine leaves it to bit-blasting, which is then cancelled.
fn try_alone(system: &System) -> Option<Answer> {
    let control = Control::new();
    let is_left = || {
        let report = control.report();
        report.count(Counter::LeftToBitBlasting) > 0
            || report.work().any(|(stage, work)| stage == Stage::Sweeping && work > MOST_SWEEPING)
    };
    std::thread::scope(|scope| {
        let (running, ended) = mpsc::channel::<()>();
        let control = &control;
        scope.spawn(move || {
            while ended.recv_timeout(Duration::from_millis(5)) == Err(RecvTimeoutError::Timeout) {
                if is_left() {
                    control.cancel();
                }
            }
        });
        let answer = system.solve(&options(), control).unwrap();
        drop(running);
        (!is_left()).then_some(answer)
    })
}

#[track_caller]
fn solve_alone(system: &System, seed: u64) -> Answer {
    try_alone(system).unwrap_or_else(|| panic!("seed {seed} was left to bit-blasting"))
}

/// Checks that no system has a solution, and that the engine shows it for so many in a hundred.
#[track_caller]
fn assert_refuted(percent: usize, systems: impl Iterator<Item = (u64, System)>) {
    let (mut all, mut left) = (0, Vec::new());
    for (seed, system) in systems {
        all += 1;
        match try_alone(&system) {
            Some(answer) => assert_eq!(answer, Answer::Unsat, "seed {seed}"),
            None => left.push(seed),
        }
    }
    println!("of {all} seeds, these were left to bit-blasting: {left:?}");
    assert!(100 * (all - left.len()) >= percent * all);
}

/// The first words of a model, joined to one number.
fn point(model: &Model, words: usize, bits: usize) -> u128 {
    let values = model.values()[..words].iter().rev();
    values.fold(0, |point, value| point << bits | u128::from(value.to_u64().unwrap()))
}

#[track_caller]
fn assert_is_bug(answer: Answer, specification: &Specification, circuit: &Circuit, seed: u64) {
    let Answer::Sat(model) = answer else { panic!("seed {seed}: {answer:?}") };
    let point = point(&model, specification.words(), specification.bits);
    assert!(!specification.is_met_at(circuit, point), "seed {seed}");
}

fn datapath(inputs: std::ops::Range<usize>, random: &mut Rng) -> (Specification, Circuit) {
    let specification = Specification::random(random.usize(inputs), random);
    (specification, specification.build(random))
}

/// The circuit that asks whether two others differ.
fn miter(mut left: Circuit, right: &Circuit) -> Circuit {
    let pairs: Vec<_> = left.absorb(right).into_iter().zip(left.outputs.clone()).collect();
    left.outputs = pairs.into_iter().map(|(x, y)| left.xor(x, y)).collect();
    left
}

fn certificate(system: &System) -> String {
    let mut certificate = Vec::new();
    system.certify(&options(), &Control::new(), &mut certificate).unwrap();
    String::from_utf8(certificate).unwrap()
}

#[test]
fn small_circuits_agree_with_exhaustive_simulation() {
    let (mut wrong, mut still_right) = (0, 0);
    for seed in seeds(1000) {
        let random = &mut Rng::with_seed(seed);
        let (specification, mut circuit) = datapath(4..13, random);
        assert_eq!(specification.mistakes(&circuit), 0);
        assert_eq!(solve_alone(&bugs(&specification, &circuit), seed), Answer::Unsat, "{seed}");
        circuit.change_gate(random);
        let answer = solve_alone(&bugs(&specification, &circuit), seed);
        if specification.mistakes(&circuit) == 0 {
            assert_eq!(answer, Answer::Unsat, "seed {seed}");
            still_right += 1;
        } else {
            assert_is_bug(answer, &specification, &circuit, seed);
            wrong += 1;
        }
    }
    assert!(wrong > 500 && still_right > 20, "{wrong} {still_right}");
}

/// A count is not answered by a pattern, so here rewriting itself meets the wrong circuits.
#[test]
fn counts_of_mistakes_are_exact() {
    for seed in seeds(150) {
        let random = &mut Rng::with_seed(seed);
        let (specification, mut circuit) = datapath(4..9, random);
        circuit.change_gate(random);
        let count = bugs(&specification, &circuit).count(&options(), &Control::new()).unwrap();
        assert_eq!(count, specification.mistakes(&circuit).into(), "seed {seed}");
    }
}

#[test]
fn wide_circuits_are_proved() {
    let system = |seed| {
        let (specification, circuit) = datapath(24..49, &mut Rng::with_seed(seed));
        (seed, bugs(&specification, &circuit))
    };
    assert_refuted(90, seeds(60).map(system));
}

#[test]
fn a_bug_on_one_input_in_2_to_the_40_is_found() {
    for seed in seeds(40) {
        let random = &mut Rng::with_seed(seed);
        let (specification, mut circuit) = datapath(44..49, random);
        let mut inputs: Vec<usize> = (1..=circuit.inputs).map(|input| 2 * input).collect();
        random.shuffle(&mut inputs);
        circuit.add_trigger(&inputs[..40], random.u128(..), random);
        let answer = solve_alone(&bugs(&specification, &circuit), seed);
        assert_is_bug(answer, &specification, &circuit, seed);
    }
}

/// Random patterns miss these, and the trigger lies among the adders.
#[test]
fn a_bug_that_hangs_on_inner_wires_is_never_proved_away() {
    let mut found = 0;
    for seed in seeds(12) {
        let random = &mut Rng::with_seed(seed);
        let (specification, mut circuit) = datapath(14..19, random);
        let wires = 1..=circuit.inputs + circuit.gates.len();
        let wires: Vec<usize> = (0..40).map(|_| 2 * random.usize(wires.clone())).collect();
        circuit.add_trigger(&wires, random.u128(..), random);
        if let Some(answer) = try_alone(&bugs(&specification, &circuit)) {
            assert_is_bug(answer, &specification, &circuit, seed);
            found += 1;
        }
    }
    assert!(found >= 6, "{found}");
}

/// The weights of a miter's outputs are guessed, and not always right.
#[test]
fn two_circuits_are_proved_equal_in_one_aiger_file() {
    let system = |seed| {
        let random = &mut Rng::with_seed(seed);
        let (specification, left) = datapath(8..25, random);
        (seed, System::parse("miter", miter(left, &specification.build(random)).binary()).unwrap())
    };
    assert_refuted(60, seeds(15).map(system));
}

#[test]
fn two_circuits_that_differ_on_one_input_are_told_apart() {
    let mut found = 0;
    for seed in seeds(20) {
        let random = &mut Rng::with_seed(seed);
        let (specification, left) = datapath(8..25, random);
        let mut right = specification.build(random);
        let inputs: Vec<usize> = (1..=right.inputs).map(|input| 2 * input).collect();
        right.add_trigger(&inputs, random.u128(..), random);
        let different = System::parse("miter", miter(left, &right).binary()).unwrap();
        let Some(answer) = try_alone(&different) else { continue };
        let Answer::Sat(model) = answer else { panic!("seed {seed}") };
        assert!(!specification.is_met_at(&right, point(&model, right.inputs, 1)), "seed {seed}");
        found += 1;
    }
    assert!(found >= 15, "{found}");
}

/// The question in SMT-LIB, with gates as words of one bit.
fn script(specification: &Specification, circuit: &Circuit) -> String {
    let Specification { bits, width, is_signed, .. } = *specification;
    let mut text = String::from("(set-logic QF_BV)(define-fun g0 () (_ BitVec 1) #b0)\n");
    for word in 0..specification.words() {
        text += &format!("(declare-const x{word} (_ BitVec {bits}))\n");
    }
    let name = |lit: usize| match lit % 2 {
        0 => format!("g{}", lit / 2),
        _ => format!("(bvxor g{} #b1)", lit / 2),
    };
    let input = |i: usize| format!("((_ extract {0} {0}) x{1})", i % bits, i / bits);
    let gates = circuit.gates.iter().map(|&[x, y]| format!("(bvand {} {})", name(x), name(y)));
    for (number, value) in (1..).zip((0..circuit.inputs).map(input).chain(gates)) {
        text += &format!("(define-fun g{number} () (_ BitVec 1) {value})\n");
    }
    let outputs = circuit.outputs.iter().map(|&lit| name(lit));
    let output = outputs.reduce(|low, high| format!("(concat {high} {low})")).unwrap();
    let extend = if is_signed { "sign_extend" } else { "zero_extend" };
    let formula = specification.spell(
        |word| format!("((_ {extend} {}) x{word})", width - bits),
        |op, a, b| format!("({} {a} {b})", if op == '+' { "bvadd" } else { "bvmul" }),
    );
    text + &format!("(assert (distinct {formula} {output}))(check-sat)\n")
}

#[test]
fn the_shape_is_found_unasked_in_smt_lib() {
    for seed in seeds(20) {
        let (specification, circuit) = datapath(32..41, &mut Rng::with_seed(seed));
        let system = System::parse("in", script(&specification, &circuit)).unwrap();
        let (mut options, control) = (SolveOptions::default(), Control::new());
        options.threads = 1;
        assert_eq!(system.solve(&options, &control).unwrap(), Answer::Unsat, "seed {seed}");
        assert!(control.report().decided_by().contains(&Stage::Circuits), "seed {seed}");
    }
}

#[test]
fn certificates_have_no_unchecked_part() {
    for seed in seeds(24) {
        let random = &mut Rng::with_seed(seed);
        let (specification, circuit) = datapath(6..25, random);
        let system = match seed % 3 {
            0 => bugs(&specification, &circuit),
            1 => System::parse("in", script(&specification, &circuit)).unwrap(),
            _ => {
                System::parse("in", miter(circuit, &specification.build(random)).binary()).unwrap()
            }
        };
        let checked = system.check("proof", certificate(&system).as_bytes(), &Control::new());
        assert_eq!(checked.unwrap().unchecked, [""; 0], "seed {seed}");
    }
}

/// The last line is left aside, since anyone can compute it.
#[test]
fn no_certificate_proves_a_wrong_circuit() {
    // The polynomial of a wrong circuit may explode.
    let (mut refused, control) = (0, Control::new().with_max_gates(20_000));
    for seed in seeds(150) {
        let random = &mut Rng::with_seed(seed);
        let (specification, right) = datapath(6..11, random);
        let proof = certificate(&bugs(&specification, &right));
        let digits: Vec<_> = proof.match_indices(|c: char| c.is_ascii_digit()).skip(4).collect();
        for _ in 0..10 {
            let (mut circuit, mut forged) = (right.clone(), proof.clone());
            circuit.change_gate(random);
            if specification.mistakes(&circuit) == 0 {
                continue;
            }
            let at = digits[random.usize(..digits.len())].0;
            forged.replace_range(at..=at, &random.digit(10).to_string());
            let system = bugs(&specification, &circuit);
            for text in [&proof, &forged] {
                let checked = system.check("proof", text.as_bytes(), &control);
                let Err(Error::Input(fault)) = checked else { panic!("seed {seed}") };
                assert!(!fault.message.contains("another input"), "seed {seed}");
                refused += 1;
            }
        }
    }
    assert!(refused > 1000);
}

/// Without them the polynomial explodes. No time limit is set, so the checker's own must end that.
#[test]
fn a_proof_without_some_cuts_is_refused() {
    let (specification, mut explosions) = (multiplier(24), 0);
    for seed in seeds(8) {
        let random = &mut Rng::with_seed(seed);
        let system = bugs(&specification, &specification.build(random));
        let proof = certificate(&system);
        let mut lines: Vec<&str> = proof.lines().collect();
        let cuts = Vec::from_iter((0..lines.len()).filter(|&at| lines[at].starts_with("cut ")));
        for _ in 0..6 {
            lines[cuts[random.usize(..cuts.len() / 2)]] = "";
        }
        let refusal = system.check("proof", lines.join("\n").as_bytes(), &Control::new());
        let Err(Error::Input(fault)) = refusal else { panic!("seed {seed}: {refusal:?}") };
        explosions += usize::from(fault.message.contains("grows past"));
    }
    assert!(explosions > 0);
}

fn multiplier(bits: usize) -> Specification {
    Specification { formula: &[&[&[0], &[1]]], bits, width: 2 * bits, is_signed: false }
}

#[test]
fn a_core_names_the_specification_and_the_circuit() {
    let (shell, specification) = (Shell::new(), multiplier(16));
    shell.write("spec.sys", specification.system("!=") + "small: x0 < 999\n");
    shell.write("mul.aig", specification.build(&mut Rng::with_seed(0)).binary());
    assert_eq!(
        shell.expect("bv2sat core spec.sys --circuit mul.aig", 20),
        "unsat\nspec: p != (x0 * x1)\ncircuit_p: p is an output of mul.aig\n"
    );
}

/// Each output is the AND of the same bit from two multipliers, so that no adder leads to it. The
/// polynomial explodes, and no other engine can prove a multiplier of this size.
#[test]
fn a_blow_up_ends_in_unknown_within_the_memory_limit() {
    let (shell, specification, random) = (Shell::new(), multiplier(24), &mut Rng::with_seed(0));
    let (mut circuit, other) = (specification.build(random), specification.build(random));
    let equivalents = circuit.absorb(&other);
    for (position, equivalent) in equivalents.into_iter().enumerate() {
        circuit.outputs[position] = circuit.and(circuit.outputs[position], equivalent);
    }
    shell.write("spec.sys", specification.system("!="));
    shell.write("mul.aig", circuit.binary());
    let line = "bv2sat solve spec.sys --circuit mul.aig --memory 100 --timeout 2";
    assert_eq!(shell.expect(line, 0), "unknown\n");
}

/// The product is no output, so no equation names it.
#[test]
fn a_product_that_is_only_compared_is_found_inside_the_circuit() {
    let (specification, random) = (multiplier(14), &mut Rng::with_seed(0));
    let mut circuit = specification.build(random);
    let mut less = 0;
    for (position, bit) in circuit.outputs.clone().into_iter().enumerate() {
        let limit = 2 * (1 + position % specification.bits);
        let (below, not_above) = (circuit.and(bit ^ 1, limit), circuit.or(bit ^ 1, limit));
        let stays = circuit.and(not_above, less);
        less = circuit.or(below, stays);
    }
    circuit.outputs = vec![less];
    for (relation, is_right) in [("<", true), ("<=", false)] {
        let text =
            format!("width 28\nvar a:14 b:14 p:1\np != ite(a*b {relation} a << 14 | a, 1, 0)");
        let mut system = System::parse("spec", text).unwrap();
        system.add_circuit("circuit", circuit.binary()).unwrap();
        let answer = system.solve(&Default::default(), &Control::new()).unwrap();
        assert_eq!(answer == Answer::Unsat, is_right, "{answer:?}");
    }
}
