//! The certified compiler: its files against brute force, and its certificates with a solver's proof.

use std::io::Cursor;

use bv2sat::{Answer, CertifiedCnf, CompileOptions, Control, SolvedFile, Strategy, System};

use crate::brute_force::{models, numbers};
use crate::dialogue::dialogue;
use crate::random;
use crate::sessions::{blasting, run_with};
use crate::shell::{Shell, project};
use crate::theories::last_query;

fn compiled(system: &System, seed: u64) -> CertifiedCnf {
    let mut options = CompileOptions::default();
    options.strategy = [Strategy::Blast, Strategy::Blast, Strategy::Auto][seed as usize % 3];
    system.compile_certified(&options, &Control::new()).unwrap()
}

fn text(compiled: &CertifiedCnf, cube: &[i32]) -> String {
    let mut file = Vec::new();
    compiled.write(cube, &mut file).unwrap();
    String::from_utf8(file).unwrap()
}

/// A DRAT proof, if the file has no model.
fn refutation(cnf: &str, seed: u64) -> Option<Vec<u8>> {
    let (mut proof, formats) =
        (Vec::new(), [varisat::ProofFormat::Drat, varisat::ProofFormat::BinaryDrat]);
    let mut solver = varisat::Solver::new();
    solver.write_proof(&mut proof, formats[seed as usize % 2]);
    solver.add_dimacs_cnf(cnf.as_bytes()).unwrap();
    let has_model = solver.solve().unwrap();
    solver.close_proof().unwrap();
    drop(solver);
    (!has_model).then_some(proof)
}

fn verifies(system: &System, compiled: &CertifiedCnf, files: Vec<(String, Vec<u8>)>) -> bool {
    let solved = |(cnf, proof)| {
        Ok(SolvedFile::new(
            ("cnf", Box::new(Cursor::new(cnf))),
            ("proof", Box::new(Cursor::new(proof))),
        ))
    };
    let (certificate, files) =
        (&mut compiled.certificate().as_bytes(), &mut files.into_iter().map(solved));
    let checked = system.check_stream("certificate", certificate, files, &Control::new());
    checked.is_ok_and(|verification| verification.unchecked.is_empty())
}

#[test]
fn models_correspond_to_the_solutions_and_no_model_to_a_proof() {
    random::for_problems(200, |seed, problem| {
        let (system, wanted) = (System::parse("in", &problem.text).unwrap(), problem.solutions());
        let compiled = compiled(&system, seed);
        let (mut found, mut refuted) = (Vec::new(), Vec::new());
        for cube in compiled.cubes(1 + seed as usize % 4).iter().filter(|_| wanted.len() <= 128) {
            let cnf = text(&compiled, cube);
            for answer in models(&cnf) {
                match bv2sat::decode(("cnf", cnf.as_bytes()), ("answer", answer.as_bytes()))
                    .unwrap()
                    .1
                {
                    Answer::Sat(model) => found.push(numbers(&model)),
                    other => panic!("a model decodes to {other:?}"),
                }
            }
            refuted.extend(refutation(&cnf, seed).map(|proof| (cnf, proof)));
        }
        found.sort();
        assert!(found == wanted || wanted.len() > 128);
        assert_eq!(verifies(&system, &compiled, refuted), wanted.is_empty());
    });
}

#[test]
fn a_file_for_arrays_has_the_same_answer() {
    for seed in random::seeds(100) {
        let dialogue = dialogue(seed, true);
        let system = System::parse("in", last_query(&dialogue.script())).unwrap();
        let compiled = compiled(&system, seed);
        let cnf = text(&compiled, &[]);
        let wanted = run_with(&last_query(&dialogue.without_arrays()), blasting());
        let proof = refutation(&cnf, seed);
        assert_eq!(proof.is_some(), wanted == "unsat\n", "seed {seed}");
        assert!(proof.is_none_or(|proof| verifies(&system, &compiled, vec![(cnf, proof)])));
    }
}

/// The stored proofs are those of CaDiCaL 2.1.3.
#[test]
fn what_is_cut_changed_or_foreign_is_refused() {
    let shell = Shell::new();
    shell.expect(&format!("cp '{}'/compiled.* .", project("testdata/format-3").display()), 0);
    let check = |input: &str, cnf: &str, proof: &str, status: i32| {
        let line = format!("bv2sat check {input} compiled.cert --compiled {cnf} --proof {proof}");
        assert_eq!(shell.expect(&line, status) == "verified\n", status == 0, "{line}");
    };
    for proof in ["compiled.drat", "compiled.drat.txt", "compiled.lrat", "compiled.lrat.txt"] {
        check("compiled.in", "compiled.cnf", proof, 0);
        check("compiled.twin", "compiled.cnf", proof, 1);
        check("compiled.in", "compiled.cnf", &format!("<(head -c 20 {proof})"), 1);
        for change in ["'$d'", "'$s/.*/0/'", "'$s/.*/2 3 0/'", "'s/for ./for x/'"] {
            check("compiled.in", &format!("<(sed {change} compiled.cnf)"), proof, 1);
        }
    }
    check("compiled.in", "compiled.cnf", "<(echo 0)", 1);
    check("compiled.in", "compiled.cnf", "<(echo 999 0 1 2 3 0)", 1);
    shell.expect("bv2sat check compiled.in compiled.cert", 1);
}
