//! The checker refuses what does not follow.

use std::fs;

use bv2sat::{Control, Error, System};

use crate::random;
use crate::shell::project;

/// Whether every step holds. The last line is left aside, since anyone can compute it.
pub fn steps_hold(system: &System, certificate: &str) -> bool {
    match system.check("certificate", certificate.as_bytes(), &Control::new()) {
        Ok(_) => true,
        Err(Error::Input(fault)) => fault.message.contains("another input"),
        Err(error) => panic!("{error}"),
    }
}

fn stored(name: &str) -> (String, String) {
    let read = |ending| {
        fs::read_to_string(project(&format!("testdata/format-1/{name}.{ending}"))).unwrap()
    };
    (read("in"), read("cert"))
}

#[test]
fn altered_and_cut_certificates_are_refused() {
    for name in ["splits", "filter", "rational", "rewritten", "clauses"] {
        let (input, text) = stored(name);
        let system = System::parse("in", input).unwrap();
        let is_refused =
            |text: &str| system.check("certificate", text.as_bytes(), &Control::new()).is_err();
        assert!(!is_refused(&text));
        let lines: Vec<&str> = text.lines().collect();
        let proof = lines.iter().position(|&line| line == "drat").unwrap_or(lines.len());
        for (at, line) in lines.iter().enumerate() {
            let with = |new: &str| [&lines[..at], &[new], &lines[at + 1..]].concat().join("\n");
            assert!(is_refused(&lines[..at].join("\n")), "{name} cut at {line}");
            assert!(at >= proof || is_refused(&with("")), "{name} without {line}");
            if let Some((head, result)) = line.split_once(" : ") {
                assert!(is_refused(&with(&format!("{head} : 1 + {result}"))), "{name}: {line}");
            }
        }
        if proof < lines.len() {
            assert!(is_refused(
                &[&lines[..=proof], &["0"], &lines[lines.len() - 2..]].concat().join("\n")
            ));
        }
        assert!(
            System::parse("other", "width 8\nx = x")
                .unwrap()
                .check("c", text.as_bytes(), &Control::new())
                .is_err()
        );
    }
}

/// Changes one digit of an input or of its certificate. Whatever then verifies must be true.
#[test]
fn no_mutation_proves_a_satisfiable_system_unsatisfiable() {
    let (mut refused, control) = (0, Control::new());
    for seed in random::seeds(400) {
        let (problem, mut random) = (random::system(seed), fastrand::Rng::with_seed(seed));
        let mut certificate = Vec::new();
        let original = System::parse("in", &problem.text).unwrap();
        if original.certify(&Default::default(), &control, &mut certificate).is_err() {
            continue;
        }
        let certificate = String::from_utf8(certificate).unwrap();
        let mut mutate = |text: &str| {
            let digits: Vec<usize> =
                text.match_indices(|c: char| c.is_ascii_digit()).map(|m| m.0).collect();
            let at = digits[random.usize(..digits.len())];
            format!("{}{}{}", &text[..at], random.digit(10), &text[at + 1..])
        };
        for _ in 0..20 {
            let text = mutate(&problem.text);
            let Ok(system) = System::parse("in", &text) else { continue };
            if let Ok(bv2sat::Answer::Sat(_)) = system.solve(&Default::default(), &control) {
                assert!(!steps_hold(&system, &certificate), "{text}{certificate}");
                assert!(!steps_hold(&system, &mutate(&certificate)), "{text}{certificate}");
                refused += 1;
            }
        }
    }
    assert!(refused > 100);
}

#[test]
fn forged_steps_are_refused() {
    let system = System::parse("in", "width 4\nvar x y\nx != 0\n2y = 2\nx < 3").unwrap();
    for steps in [
        // A disequation is no equation, and its multiples may be zero.
        "1 assume 1 : x1 != 0\n2 scale 1 0 : 0 != 0\n3 null 2",
        "1 assume 1 : x1 != 0\n2 simplify 1 1 ; 1 -1 : 0 != 0\n3 null 2",
        "1 assume 1 : x1 != 0\n2 null 1",
        // Zero is no contradiction, and there is no division.
        "1 assume 2 : 2*x2 + 14 = 0\n2 scale 1 8 : 0 = 0\n3 constant 2",
        "1 assume 2 : 2*x2 + 14 = 0\n2 scale 1 1/2 : x2 + 7 = 0",
        // A new variable must be new.
        "1 assume 1 : x1 != 0\n2 witness 1 x2 : x1*x2 + 8 = 0",
        "1 split x3 x3 : 15*x3 = 0",
        "1 split x1 x3 : x1 + 14*x3 = 0\n2 split x2 x3 : x2 + 14*x3 = 0",
        // Both sides must be refuted, each by its own facts.
        "1 assume 2 : 2*x2 + 14 = 0\n2 split x2 x3 : x2 + 14*x3 = 0\n3 superpose 1 4 ; 2 8 : 8 = 0\n4 constant 3",
        "1 assume 2 : 2*x2 + 14 = 0\n2 split x2 x3 : x2 + 14*x3 = 0\n3 superpose 1 4 ; 2 8 : 8 = 0\n4 constant 3\n5 otherwise : x2 + 14*x3 + 15 = 0\n6 constant 3",
        "1 assume 3 : x1 + 13 < 0",
        "1 false 3",
    ] {
        let text = format!("bv2sat certificate 1\nring 4\n{steps}\nend 0\n");
        let Err(Error::Input(fault)) = system.check("forged", text.as_bytes(), &Control::new())
        else {
            panic!("{steps}")
        };
        let ends_open = steps.ends_with("4 constant 3");
        assert!(
            !steps_hold(&system, &text) && (fault.line > 2 + steps.lines().count()) == ends_open,
            "{fault}"
        );
    }
}
