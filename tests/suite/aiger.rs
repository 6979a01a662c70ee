//! AIGER files: both forms, how they bind to variables, and the errors of bad ones.

use bv2sat::{Control, System};
use fastrand::Rng;

use crate::datapath::{Circuit, Specification};
use crate::random::seeds;
use crate::shell::Shell;

/// `o0` is `i0` and not `i1`.
const GATE: &str = "aag 3 2 0 1 1\n2\n4\n6\n6 2 5\n";

fn count(system: &System) -> usize {
    system.count(&Default::default(), &Control::new()).unwrap().try_into().unwrap()
}

#[test]
fn both_forms_ask_whether_some_output_is_true() {
    for seed in seeds(200) {
        let random = &mut Rng::with_seed(seed);
        let mut circuit = Circuit { inputs: random.usize(1..7), ..Circuit::default() };
        for gate in 0..random.usize(..20) {
            circuit.gates.push([(); 2].map(|()| random.usize(..2 * (1 + circuit.inputs + gate))));
        }
        let literals = 2 * (1 + circuit.inputs + circuit.gates.len());
        circuit.outputs = (0..random.usize(..3)).map(|_| random.usize(..literals)).collect();
        let is_solution = |&point: &u128| circuit.outputs.iter().copied().any(circuit.at(point));
        let solutions = (0..1 << circuit.inputs).filter(is_solution).count();
        let text = circuit.text(random);
        let untidy = text.trim_end().replace('\n', " \r\n");
        for file in [circuit.binary(), text.into(), untidy.into()] {
            assert_eq!(count(&System::parse("in", file).unwrap()), solutions, "seed {seed}");
        }
    }
}

#[test]
fn ports_bind_by_name_or_else_in_order() {
    let shell = Shell::new();
    shell.write("in.sys", "width 2\nvar a y:1\ny = 1");
    shell.write("plain.aag", GATE);
    shell.write("named.aag", format!("{GATE}i0 a[1]\ni1 a[0]\no0 y\nc\nany text\n"));
    shell.write("partly.aag", format!("{GATE}i0 a[1]\ni1 a[0]\no0 other\n"));
    for (file, model) in [("plain", "a=1 y=1"), ("named", "a=2 y=1"), ("partly", "a=1 y=1")] {
        let line = format!("bv2sat solve in.sys --all --circuit {file}.aag");
        assert_eq!(shell.expect(&line, 10), format!("sat\n{model}\n"));
    }
    assert_eq!(shell.expect("bv2sat solve named.aag", 10), "sat\na[1]=1 a[0]=0\n");
    assert_eq!(shell.expect("bv2sat solve - < plain.aag", 10), "sat\ni0=1 i1=0\n");
    shell.write("wide.sys", "width 4\nvar a y\ny = 1");
    let error = shell.run("bv2sat solve wide.sys --circuit plain.aag").err;
    assert!(error.contains("3 in all") && error.contains("8 bits"), "{error}");
}

#[test]
fn every_command_takes_a_circuit() {
    let (shell, random) = (Shell::new(), &mut Rng::with_seed(0));
    let specification =
        Specification { formula: &[&[&[0], &[1]]], bits: 3, width: 6, is_signed: false };
    shell.write("mul.aig", specification.build(random).binary());
    shell.write("bugs.sys", specification.system("!="));
    shell.write("twelve.sys", "width 6\nvar a:3 b:3 p\np = 12");
    assert_eq!(shell.expect("bv2sat count twelve.sys --circuit mul.aig", 0), "4\n");
    assert!(shell.expect("bv2sat twelve.sys --circuit mul.aig", 0).contains("p cnf"));
    shell.expect("bv2sat solve bugs.sys --circuit mul.aig --certificate proof", 20);
    assert_eq!(shell.expect("bv2sat check bugs.sys proof --circuit mul.aig", 0), "verified\n");
    shell.expect("bv2sat check bugs.sys proof", 1);
    let error = shell.run("bv2sat twelve.sys --circuit mul.aig -o mul.aig").err;
    assert!(error.contains("it is the input"), "{error}");
}

#[test]
fn a_bad_file_gets_an_error_that_names_the_cause() {
    let files: [(&[u8], &str); 16] = [
        (b"aag 1 0 1 1 0\n2 3\n2\n", "latches"),
        (b"aig 1 0 1 1 0\n3\n2\n", "latches"),
        (b"aag 3 1 0 1 2\n2\n4\n4 6 2\n6 4 2\n", "cycle"),
        (b"aag 2 1 0 1 1\n2\n4\n4 4 2\n", "cycle"),
        (b"aig 2 1 0 1 1\n4\n\x00\x02", "cycle"),
        (b"aag 3 1 0 1 1\n2\n4\n4 6 2\n", "literal 6 is undefined"),
        (b"aag 3 1 0 1 0\n2\n7\n", "literal 7 is undefined"),
        (b"aig 3 1 0 1 0\n6\n", "literal 6 is undefined"),
        (b"aag 3 1 0 1 2\n2\n4\n4 2 2\n4 3 3\n", "defined twice"),
        (b"aag 3 2 0 1 1\n2\n4\n6\n", "cut off"),
        (b"aig 3 2 0 1 1\n6\n\x02", "cut off"),
        (b"aag 2000000000 1000000000 0 1 1000000000\n2\n", "the header promises"),
        (b"aig 2000000000 1 0 1 1999999999\n2\n", "the header promises"),
        (b"aig 2000000000 2000000000 0 1 0\n2\n", "the header promises"),
        (b"aag 1 1 0 1\n2\n2\n", "five to nine numbers"),
        (b"aag 1 1 0 1 0\n2\n2\ni1 x\n", "for no input or output"),
    ];
    for (file, cause) in files {
        let error = System::parse("in", file).unwrap_err().to_string();
        assert!(error.contains(cause), "{}: {error}", file.escape_ascii());
    }
    let mut system = System::parse("in", "width 1\nx = y").unwrap();
    let error = system.add_circuit("in.v", "module top;").unwrap_err().to_string();
    assert!(error.contains("not an AIGER file"), "{error}");
}
