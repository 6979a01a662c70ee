//! XOR clauses through CryptoMiniSat, WCNF through RC2, AIGER through ABC, and objectives through
//! pseudo-boolean solvers.

use crate::random;
use crate::shell::Shell;

fn lines(text: &str) -> Vec<Vec<u64>> {
    let value = |pair: &str| pair.split_once('=').unwrap().1.parse().unwrap();
    let mut lines: Vec<Vec<u64>> =
        text.lines().skip(1).map(|line| line.split(' ').map(value).collect()).collect();
    lines.sort();
    lines
}

#[test]
fn enumerators_list_the_solutions_through_decode() {
    let shell = Shell::new();
    random::for_problems(40, |seed, problem| {
        shell.write("in", &problem.text);
        let strategy = ["auto", "blast"][seed as usize % 2];
        for (file, solver) in
            [("out.xnf", "cryptominisat5 --maxsol 100000"), ("out.cnf", "picosat --all")]
        {
            let line = format!(
                "bv2sat in --strategy {strategy} -o {file} && {solver} {file} | bv2sat decode {file} --all"
            );
            let (output, wanted) = (shell.run(&line), problem.solutions());
            assert_eq!(
                output.status,
                if wanted.is_empty() { 20 } else { 10 },
                "{line}: {output:?}"
            );
            assert!(lines(&output.out) == wanted, "{line}");
        }
    });
}

#[test]
fn abc_finds_a_witness_just_if_there_is_a_solution() {
    let shell = Shell::new();
    random::for_problems(20, |_, problem| {
        shell.write("in", &problem.text);
        let said = shell.expect(
            "rm -f witness; bv2sat in --strategy blast -o out.aig \
             && yosys-abc -c 'read out.aig; dsat; write_cex -a witness'",
            0,
        );
        let wanted = problem.solutions();
        assert_eq!(said.contains("UNSATISFIABLE"), wanted.is_empty(), "{said}");
        if !wanted.is_empty()
            && !shell.expect("head -c 20 out.aig | cut -d' ' -f3", 0).starts_with('0')
        {
            assert!(wanted.contains(&lines(&shell.expect("bv2sat decode out.aig witness", 10))[0]));
        }
    });
}

#[test]
fn outside_optimisers_find_the_best_value() {
    let shell = Shell::new();
    for (objective, best) in [
        ("minimize popcount(x) + 2*popcount(y)", "minimum 5"),
        ("maximize x*y", "maximum 248"),
        ("minimize signed x - y", "minimum -27"),
        ("maximize signed x*y + 3", "maximum 127"),
        ("maximize 7", "maximum 7"),
    ] {
        shell.write(
            "in",
            format!("width 8\nvar x:5 y:5\n(x xor y) % 7 = 6; x + y > 30\n{objective}"),
        );
        let own = shell.expect("bv2sat solve in | tail -1", 0);
        assert_eq!(own.trim(), best);
        for line in [
            "bv2sat in -o out.wcnf && rc2.py -vv out.wcnf | bv2sat decode out.wcnf",
            "bv2sat in -o out.wcnf --strategy blast && rc2.py -vv --vnew out.wcnf | bv2sat decode out.wcnf",
            "bv2sat solve in --via opb --external minisat+",
            "bv2sat solve in --via opb --external clasp --strategy blast",
        ] {
            assert!(shell.expect(line, 10).ends_with(&own), "{line}: {objective}");
        }
    }
    let stats = shell.run("bv2sat solve in --via opb --external clasp --stats").err;
    assert!(stats.contains("external solver") && !stats.contains("bounds tried"), "{stats}");
}
