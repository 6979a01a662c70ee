//! Each kind of multiplier from `tools/multipliers.py` is proved, also once Yosys and ABC have
//! optimised it.

use crate::shell::{Shell, project};

const TREES: [&str; 4] = ["array", "wallace", "dadda", "4:2"];
const ADDERS: [&str; 6] =
    ["ripple", "sklansky", "kogge-stone", "brent-kung", "conditional-sum", "carry-skip"];
const KINDS: [&str; 5] = ["", "--booth", "--signed", "--booth --signed", "--truncated"];

fn generate(shell: &Shell, flags: &str) {
    let tool = project("tools/multipliers.py");
    shell.expect(&format!("python3 {tool:?} 16 {flags} -o mul.aig --spec mul.sys"), 0);
}

/// Bit-blasting could not do this at 16 bits.
#[track_caller]
fn prove(shell: &Shell, file: &str) {
    shell.expect(&format!("bv2sat solve mul.sys --circuit {file} --certificate proof"), 20);
    let checked = shell.expect(&format!("bv2sat check mul.sys proof --circuit {file}"), 0);
    assert_eq!(checked, "verified\n");
}

#[test]
fn every_tree_is_proved_with_every_adder() {
    let (shell, mut kinds) = (Shell::new(), KINDS.iter().cycle());
    for tree in TREES {
        for (adder, kind) in ADDERS.iter().zip(&mut kinds) {
            generate(&shell, &format!("--tree {tree} --adder {adder} {kind}"));
            prove(&shell, "mul.aig");
        }
    }
}

#[test]
fn optimised_netlists_are_proved() {
    let shell = Shell::new();
    for flags in ["--tree 4:2 --adder kogge-stone", "--tree dadda --adder conditional-sum"] {
        generate(&shell, flags);
        shell.expect("yosys-abc -q 'read mul.aig; strash; dc2; write_aiger small.aig'", 0);
        prove(&shell, "small.aig");
    }
}
