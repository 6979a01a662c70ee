//! Success is earned: certificates are whole, statuses survive a closed pipe, and files keep their owner.

use crate::shell::Shell;

const PRIME: &str = "width 20; x*y = 524287; 1 < x; 1 < y; x < 1024; y < 1024";
/// Standard output is a pipe that nobody reads.
const CLOSED: &str = "mkfifo pipe; exec 3<> pipe 4> pipe 3<&-; rm pipe;";

#[test]
fn a_cut_proof_never_replaces_a_good_one() {
    let shell = Shell::new();
    shell.write("in", PRIME);
    shell.write("proof", "good");
    let solve = "bv2sat solve in --strategy blast --certificate";
    assert_eq!(shell.expect(&format!("ulimit -f 16; {solve} proof"), 1), "unsat\n");
    // A pipe has no limit on its size, so here only the temporary proof is cut, which varisat needs.
    let piped = format!("set -o pipefail; ulimit -f 1; {solve} - --solver varisat | cat");
    assert_eq!(shell.expect(&piped, 1), "unsat\n");
    assert_eq!(
        shell.expect(&format!("TMPDIR=/nowhere {solve} proof --solver varisat"), 1),
        "unsat\n"
    );
    assert_eq!(shell.expect("cat proof", 0), "good");
    for setting in ["CADICAL_LRAT=1", "CADICAL_FRAT=1", "CADICAL_BINARY=1", "CADICAL_IDRUP=1"] {
        assert_eq!(shell.expect(&format!("{setting} {solve} proof"), 20), "unsat\n");
        shell.expect("bv2sat check in proof", 0);
    }
}

#[test]
fn a_closed_pipe_keeps_the_exit_status() {
    let shell = Shell::new();
    shell.write("in", "width 8; 2x = 1");
    shell.write("bad", "bv2sat certificate 1\nring 8\nend 0");
    shell.expect(
        &format!("cp '{}'/clauses.* .", crate::shell::project("testdata/format-1").display()),
        0,
    );
    for (line, status) in [
        ("check in bad", 1),
        ("check in bad --json", 1),
        ("check clauses.in clauses.cert --strict", 1),
        ("solve in --certificate -", 1),
        ("solve in --certificate proof", 20),
        ("check in proof", 0),
        ("core in", 20),
        ("solve five.sys --json", 10),
    ] {
        shell.expect(&format!("{CLOSED} bv2sat {line} >&4"), status);
    }
}

#[test]
fn check_reads_whatever_solve_writes() {
    let shell = Shell::new();
    shell.write("in", "width 8; 2x = 1");
    for flags in ["", "--json"] {
        let line = format!("bv2sat solve in {flags} --certificate - | bv2sat check in -");
        assert_eq!(shell.expect(&line, 0), "verified\n");
    }
    for predicate in ["bvuaddo", "bvumulo", "bvsmulo"] {
        let declaration = "(declare-const x (_ BitVec 65536))(assert (= x (_ bv0 65536)))";
        shell.write("wide", format!("{declaration}(assert ({predicate} x x))"));
        shell.expect("bv2sat solve wide --certificate proof", 20);
        shell.expect("bv2sat check wide proof", 0);
    }
}

/// Root can give the old file to another user. Anyone else keeps their own.
#[test]
fn an_overwritten_file_keeps_its_owner() {
    let shell = Shell::new();
    shell.write("out.cnf", "old");
    let before = shell.expect("chown 4321:4321 out.cnf; stat -c %u:%g out.cnf", 0);
    assert_eq!(shell.expect("bv2sat five.sys -o out.cnf; stat -c %u:%g out.cnf", 0), before);
    assert_eq!(shell.expect("head -c 8 out.cnf", 0), "c bv2sat");
}

#[test]
fn a_file_has_one_projection_line() {
    let shell = Shell::new();
    for (flags, start) in [("", "c p show "), ("--projection ind", "c ind ")] {
        let file = shell.expect(&format!("bv2sat five.sys {flags}"), 0);
        let is_projection = |line: &&str| line.starts_with("c p ") || line.starts_with("c ind");
        let lines: Vec<&str> = file.lines().filter(is_projection).collect();
        assert!(lines.len() == 1 && lines[0].starts_with(start), "{file}");
    }
}

/// Every assignment of the shown variables is a solution or is refused, in each kind of file.
#[test]
fn decode_derives_what_the_projection_line_determines() {
    let shell = Shell::new();
    shell.write("in", "width 3\nx*y + x = 6\nx xor y < 5");
    let is_solution = |&(x, y): &(u32, u32)| (x * y + x) % 8 == 6 && x ^ y < 5;
    let pairs = (0..64).map(|both| (both / 8, both % 8)).filter(is_solution);
    let wanted: Vec<String> = pairs.map(|(x, y)| format!("sat\nx={x} y={y}\n")).collect();
    for flags in [
        "--strategy blast --word-bits",
        "--strategy blast --projection ind --cubes 2",
        "--strategy blast --format opb",
        "--strategy groebner --format opb --opb-sum-bits 8",
        "--strategy groebner --format opb --opb-products",
    ] {
        let file = shell.expect(&format!("bv2sat in {flags}"), 0);
        let line = file.lines().find(|line| line.contains(" p show ") || line.contains(" ind "));
        let shown = line.unwrap().split(' ').filter(|word| word.parse::<u32>().is_ok()).count() - 1;
        let mut found = Vec::new();
        for values in 0..1 << shown {
            let sign = |at: usize| if values >> at & 1 == 1 { "" } else { "-" };
            let literals: String =
                (0..shown).map(|at| format!("{}{} ", sign(at), at + 1)).collect();
            let answer = format!("s SATISFIABLE\nv {literals}0");
            match bv2sat::decode(("file", file.as_bytes()), ("answer", answer.as_bytes())) {
                Ok((_, bv2sat::Answer::Sat(model))) => {
                    found.push(format!("sat\nx={} y={}\n", model.values()[0], model.values()[1]));
                }
                refused => {
                    assert!(refused.unwrap_err().to_string().contains("violates"), "{flags}")
                }
            }
        }
        found.sort();
        assert_eq!(found, wanted, "{flags}");
    }
}

#[test]
fn decode_reads_each_solvers_form_of_an_answer() {
    let shell = Shell::new();
    shell.write("in", "width 2\nvar x");
    shell.expect("bv2sat in -o in.cnf && bv2sat in -o in.opb", 0);
    for (file, answer, printed, status) in [
        ("in.cnf", "1 -2 0\n", "sat\nx=1\n", 10),
        ("in.cnf", "UNSAT\n", "unsat\n", 20),
        ("in.cnf", "s SOLUTIONS 0\n", "unsat\n", 20),
        ("in.cnf", "s SOLUTIONS 4\n", "", 1),
        ("in.cnf", "1 -2\n", "", 1),
        (
            "in.opb",
            "c Answer: 1\nv -x1\nv x2\nc Answer: 2\nv x1 x2\ns SATISFIABLE\n",
            "sat\nx=2\n",
            10,
        ),
    ] {
        shell.write("answer", answer);
        assert_eq!(shell.expect(&format!("bv2sat decode {file} answer"), status), printed);
    }
}
