//! The linear engine alone against brute force, and on problems that only it can solve.

mod problems;
mod recovery;

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use bv2sat::{Answer, BigUint, Control, Counter, Model, SolveOptions, Stage, Strategy, System};

pub use self::problems::{Kind, generate};
use crate::random::{self, Problem};

/// With at most this many solutions, the draws are checked too.
const FEW: usize = 40;

fn numbers(model: &Model) -> Vec<u64> {
    model.values().iter().map(|value| value.to_u64().unwrap()).collect()
}

/// Runs a job under `--strategy linear`, which must leave nothing to bit-blasting. Returns its
/// result, and the engines that answered.
fn alone<T>(job: impl FnOnce(&SolveOptions, &Control) -> bv2sat::Result<T>) -> (T, Vec<Stage>) {
    let (mut options, control) = (SolveOptions::default(), Control::new());
    options.strategy = Strategy::Linear;
    let result = job(&options, &control).unwrap();
    let report = control.report();
    assert_eq!(report.count(Counter::LeftToBitBlasting), 0, "{report:?}");
    (result, [report.decided_by(), report.reduced_by(), report.listed_by()].concat())
}

fn solve(system: &System) -> Answer {
    alone(|options, control| system.solve(options, control)).0
}

fn count(system: &System) -> BigUint {
    alone(|options, control| system.count(options, control)).0
}

/// The solutions, ascending, and the engines that gave them.
fn list(system: &System) -> (Vec<Vec<u64>>, Vec<Stage>) {
    let mut found = Vec::new();
    let visit = |model| {
        found.push(numbers(&model));
        ControlFlow::Continue(())
    };
    let engines = alone(|options, control| system.for_each_model(options, control, visit)).1;
    found.sort();
    (found, engines)
}

/// The different solutions among so many draws that none of a few is missed.
fn drawn(system: &System) -> Vec<Vec<u64>> {
    let mut found = BTreeSet::new();
    let visit = |model| {
        found.insert(numbers(&model));
        ControlFlow::Continue(())
    };
    alone(|options, control| system.sample(20 * FEW as u64, 1, options, control, visit));
    found.into_iter().collect()
}

/// Checks the answer, the count, the list and the draws, and returns the engines that gave the list.
fn check(problem: &Problem) -> Vec<Stage> {
    let (system, wanted) = (System::parse("random", &problem.text).unwrap(), problem.solutions());
    match solve(&system) {
        Answer::Sat(model) => assert!(wanted.contains(&numbers(&model)), "{problem:?}"),
        answer => assert_eq!((answer, wanted.len()), (Answer::Unsat, 0), "{problem:?}"),
    }
    assert_eq!(count(&system), wanted.len().into(), "{problem:?}");
    let (found, engines) = list(&system);
    assert!(found == wanted, "lists {} of {}: {problem:?}", found.len(), wanted.len());
    if (1..=FEW).contains(&wanted.len()) {
        assert!(drawn(&system) == wanted, "{problem:?}");
    }
    engines
}

/// Both engines run, and the one of this kind must have answered many problems of either status.
fn check_kind(kind: Kind, engine: Stage) {
    let (mut solved, mut refuted) = (0, 0);
    for seed in random::seeds(600) {
        let problem = generate(seed, kind, 52);
        if check(&problem).contains(&engine) {
            *if problem.solutions().is_empty() { &mut refuted } else { &mut solved } += 1;
        }
    }
    assert!(solved >= 50 && refuted >= 3, "{engine:?} solved {solved} and refuted {refuted}");
}

#[test]
fn lattices_agree_with_brute_force() {
    check_kind(Kind::Lattice, Stage::Lattices);
}

#[test]
fn parities_agree_with_brute_force() {
    check_kind(Kind::Parity, Stage::Parities);
}

#[test]
fn problems_of_any_kind_get_right_answers() {
    let mut options = SolveOptions::default();
    options.strategy = Strategy::Linear;
    random::for_problems(200, |_, problem| {
        let system = System::parse("random", &problem.text).unwrap();
        assert_eq!(
            system.count(&options, &Control::new()).unwrap(),
            problem.solutions().len().into()
        );
    });
}
