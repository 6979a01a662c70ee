//! The engine `integers` against Z3, at widths that brute force does not reach.

use std::time::Duration;

use bv2sat::{Answer, Control, SolveOptions, Strategy, System};

use crate::random;
use crate::shell::Shell;

/// A few random problems are bitwise puzzles, which are for other engines.
const PATIENCE: Duration = Duration::from_millis(500);

#[test]
fn z3_agrees_at_8_to_16_bits() {
    let mut options = SolveOptions::default();
    options.strategy = Strategy::Integers;
    let (seeds, mut queries, mut answers) = (random::seeds(300), String::new(), Vec::new());
    for seed in seeds.clone() {
        let text = random::script_at_width(seed, 8 + (seed % 9) as u32).text;
        let (system, control) = (System::parse("in", text).unwrap(), Control::new());
        let answer = system.solve(&options, &control.clone().with_timeout(PATIENCE));
        let is_alone = control.report().count(bv2sat::Counter::LeftToBitBlasting) == 0;
        match answer {
            Ok(Answer::Sat(_)) if is_alone => answers.push((seed, "sat")),
            Ok(Answer::Unsat) if is_alone => answers.push((seed, "unsat")),
            Ok(_) | Err(bv2sat::Error::Interrupted) => continue,
            Err(error) => panic!("seed {seed}: {error}"),
        }
        // Older versions of Z3 lack the overflow predicates, which the export spells out.
        let mut export = Vec::new();
        system.write_smtlib(&mut export).unwrap();
        queries += &(String::from_utf8(export).unwrap() + "(reset)\n");
    }
    assert!(10 * answers.len() >= 9 * seeds.count(), "only {} are decided", answers.len());
    let shell = Shell::new();
    shell.write("queries", queries);
    let theirs = shell.expect("z3 -smt2 queries", 0);
    assert_eq!(theirs.lines().count(), answers.len());
    for ((seed, ours), theirs) in answers.into_iter().zip(theirs.lines()) {
        assert_eq!(ours, theirs, "seed {seed}");
    }
}
