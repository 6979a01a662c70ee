//! Round trips through SAT, pseudo-boolean and SMT solvers, and a DRAT checker.

use crate::random::{self, Problem};
use crate::shell::Shell;

const SAT4J: &str = "java -jar /usr/share/java/org.sat4j.pb.jar";

fn values(line: &str) -> Vec<u64> {
    line.split(' ').map(|pair| pair.split_once('=').unwrap().1.parse().unwrap()).collect()
}

fn problem(seed: u64) -> Problem {
    if seed.is_multiple_of(3) { random::script(seed) } else { random::system(seed) }
}

#[test]
fn every_solver_reads_our_files_and_decode_reads_its_answer() {
    let shell = Shell::new();
    for seed in random::seeds(60) {
        let problem = problem(seed);
        let wanted = problem.solutions();
        shell.write("in", &problem.text);
        let strategy = ["groebner", "auto", "groebner", "blast"][seed as usize % 4];
        let mut routes = vec![
            ("cnf", "", "cadical"),
            ("cnf", "--cubes 3", "cadical"),
            ("cnf", "--encoder rules", "cryptominisat5"),
            ("opb", "", "minisat+"),
            ("opb", "--opb-sum-bits 8", "clasp"),
            ("opb", "--opb-products", "clasp"),
        ];
        if seed % 4 == 0 {
            routes.extend([
                ("opb", "", SAT4J),
                ("opb", "--opb-products --opb-competition-header", SAT4J),
            ]);
        }
        for (ending, flags, solver) in routes {
            let line = format!(
                "bv2sat in -o out.{ending} --strategy {strategy} {flags} && {solver} out.{ending} | bv2sat decode out.{ending}"
            );
            let answer = shell.run(&line);
            let is_right = match answer.out.strip_prefix("sat\n") {
                Some(model) => wanted.contains(&values(model.trim())),
                None => wanted.is_empty() && answer.out == "unsat\n",
            };
            assert!(is_right, "{line}: {answer:?}\n{}", problem.text);
        }
    }
}

#[test]
fn enumerators_count_the_solutions() {
    let shell = Shell::new();
    random::for_problems(150, |seed, problem| {
        shell.write("in", &problem.text);
        let flags = format!(
            "--strategy {}",
            ["groebner", "auto", "groebner --word-bits", "blast"][seed as usize % 4]
        );
        for line in [
            format!("bv2sat in {flags} | picosat --all -n | sed -n 's/^s SOLUTIONS //p'"),
            format!(
                "bv2sat in {flags} --format opb --opb-sum-bits 8 | clasp -n 0 -q | sed -n 's/^c Models *: //p'"
            ),
        ] {
            assert_eq!(
                shell.expect(&line, 0).trim(),
                problem.solutions().len().to_string(),
                "{line}\n{}",
                problem.text
            );
        }
    });
}

#[test]
fn wide_constraints_are_split_into_digits_that_all_solvers_read() {
    let shell = Shell::new();
    shell.write(
        "in",
        "width 128\nbit a b c d\n3^80*a + 5^55*b + 7^45*c + 11^36*d*a = 3^80 + 7^45 + 11^36",
    );
    for solver in ["minisat+", "clasp", SAT4J] {
        let line =
            format!("bv2sat solve in --all --strategy groebner --via opb --external '{solver}'");
        assert_eq!(shell.expect(&line, 10), "sat\na=1 b=0 c=1 d=1\n");
    }
    for solver in ["cadical", "minisat {} {out}"] {
        assert_eq!(shell.expect(&format!("bv2sat count five.sys --external '{solver}'"), 0), "5\n");
    }
}

#[test]
fn z3_agrees_on_random_scripts_and_on_our_export() {
    let shell = Shell::new();
    let (mut ours, mut theirs) = (String::new(), String::new());
    for seed in random::seeds(500) {
        let text = random::script(seed).text;
        let mut export = Vec::new();
        bv2sat::System::parse("in", &text).unwrap().write_smtlib(&mut export).unwrap();
        let original = format!("{text}(check-sat)\n");
        // Older versions of Z3 lack the overflow predicates, so those scripts go as our export.
        let is_older =
            !["addo", "subo", "mulo", "divo", "nego"].iter().any(|name| text.contains(name));
        theirs +=
            if is_older && seed % 4 > 0 { &original } else { str::from_utf8(&export).unwrap() };
        theirs += "(reset)\n";
        ours += &(original + "(reset)\n");
    }
    shell.write("ours", ours);
    shell.write("theirs", theirs);
    assert!(shell.expect("bv2sat smt ours", 0) == shell.expect("z3 -smt2 theirs", 0));
}

#[test]
fn the_proofs_of_cadical_are_checked_from_the_input() {
    let shell = Shell::new();
    shell.write("in", "width 20\nx*y = 524287\n1 < x; x < 1024\n1 < y; y < 1024");
    shell.expect("bv2sat in --strategy blast -o f.cnf --certificate cert", 0);
    shell.expect("cadical -q f.cnf binary; cadical -q --no-binary f.cnf text", 20);
    shell.expect("rate --skip-unit-deletions f.cnf text --lrat hinted", 0);
    for proof in ["binary", "text", "hinted"] {
        let line = format!("bv2sat check in cert --compiled f.cnf --proof {proof}");
        assert_eq!(shell.expect(&line, 0), "verified\n");
    }
    shell.expect("bv2sat in --strategy blast --cubes 4 -o 'c{}.cnf' --certificate cert", 0);
    shell.expect("for i in 0 1 2 3; do cadical -q c$i.cnf c$i.drat; done", 20);
    let line = "bv2sat check in cert --compiled 'c{}.cnf' --proof 'c{}.drat'";
    assert_eq!(shell.expect(line, 0), "verified\n");
    assert!(shell.expect(&format!("rm c3.*; {line}"), 1).contains("leave a case open"));
}
