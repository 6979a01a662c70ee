//! Real clients drive bv2sat, and Z3 answers the same random sessions.

use crate::dialogue::dialogue;
use crate::random;
use crate::shell::{Shell, project};

#[test]
fn pysmt_gets_a_proof_and_a_counterexample() {
    let client = project("tools/pysmt_client.py");
    let out = Shell::new().expect(&format!("python3 '{}' bv2sat smt", client.display()), 0);
    assert_eq!(out, "proved\nfails at address 2 with a = 0xdeadbeef\n");
}

/// Z3 can be wrong about constant arrays with so few indices. So it gets those as words.
#[test]
fn random_sessions_agree_with_z3() {
    const BATCH: usize = 50;
    let (shell, seeds) = (Shell::new(), Vec::from_iter(random::seeds(200)));
    for seeds in seeds.chunks(BATCH) {
        let (mut ours, mut theirs) = (String::new(), String::new());
        for &seed in seeds {
            let (has_constant_arrays, head) =
                (seed % 3 == 0, format!("(reset)(echo \"{seed}\")\n"));
            let dialogue = dialogue(seed, has_constant_arrays);
            ours += &format!("{head}{}", dialogue.script());
            theirs += &head;
            theirs +=
                &if has_constant_arrays { dialogue.without_arrays() } else { dialogue.script() };
        }
        shell.write("ours", ours);
        shell.write("theirs", theirs);
        let (ours, theirs) = (
            shell.expect("bv2sat smt ours --query-timeout 60", 0),
            shell.expect("z3 -smt2 theirs", 0),
        );
        assert_eq!(ours.replace('"', ""), theirs.replace('"', ""));
    }
}

#[test]
fn a_compiled_script_with_arrays_decodes_to_its_words() {
    let shell = Shell::new();
    shell.write(
        "in",
        "(declare-const m (Array (_ BitVec 8) (_ BitVec 8)))(declare-const i (_ BitVec 8))
        (assert (= (select m #x07) #x01))(assert (bvule i #x08))(assert (bvuge i #x07))
        (assert (= (select (store m #x03 #x02) i) #x02))",
    );
    for (ending, solver) in [("cnf", "cadical"), ("opb", "clasp")] {
        let line = format!(
            "bv2sat in -o out.{ending} && {solver} out.{ending} | bv2sat decode out.{ending}"
        );
        assert_eq!(shell.expect(&line, 10), "sat\ni=8\n");
    }
}
