//! Real clients drive bv2sat, and Z3 answers the same random sessions.

use crate::dialogue::dialogue;
use crate::random;
use crate::shell::{BINARY, Shell, project};

/// A product is written to a memory and read back. `SLIP` is zero, or else a rare bug.
const DESIGN: &str = "
module top(input clk, input [1:0] addr, input [31:0] a, b);
  reg [31:0] m [0:3]; reg [31:0] want; reg [1:0] last; reg valid = 0;
  always @(posedge clk) begin
    m[addr] <= a * (b + 1) + SLIP; want <= a * b + a; last <= addr; valid <= 1;
  end
  always @* if (valid) assert(m[last] == want);
endmodule";

#[test]
fn yosys_proves_a_design_with_a_memory_and_finds_its_bug() {
    let shell = Shell::new();
    let links =
        format!("for name in z3 yices-smt2 bitwuzla cvc5; do ln -s '{BINARY}' solvers/$name; done");
    shell.expect(&format!("mkdir solvers && {links}"), 0);
    for (name, slip) in [("good", "0"), ("bad", "(a == 32'hdeadbeef && addr == 2)")] {
        shell.write(&format!("{name}.v"), DESIGN.replace("SLIP", slip));
        let script =
            format!("read_verilog -formal {name}.v; prep -top top; write_smt2 -wires {name}.smt2");
        shell.expect(&format!("yosys -q -p '{script}'"), 0);
    }
    for solver in ["z3", "yices", "bitwuzla", "cvc5"] {
        let checker = format!("PATH=$PWD/solvers:$PATH yosys-smtbmc --noprogress -s {solver} -t 6");
        for mode in ["", "-i"] {
            assert!(
                shell.expect(&format!("{checker} {mode} good.smt2"), 0).contains("Status: PASSED")
            );
        }
        let report = shell.expect(&format!("{checker} --dump-vcd {solver}.vcd bad.smt2"), 1);
        assert!(report.contains("Assert failed in top"), "{report}");
        assert!(
            shell
                .expect(&format!("cat {solver}.vcd"), 0)
                .contains(&format!("b{:b} ", 0xdead_beef_u32))
        );
    }
}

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
