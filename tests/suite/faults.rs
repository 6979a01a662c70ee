//! Small inputs at the edges of the formats and the limits.

use bv2sat::{Answer, CompileOptions, Control, Format, System};
use fastrand::Rng;

use crate::random::seeds;
use crate::shell::Shell;

fn answers(script: &str) -> String {
    let shell = Shell::new();
    shell.write("in", script);
    shell.expect("bv2sat smt in --timeout 60", 0)
}

#[test]
fn cubes_split_on_shown_bits_alone() {
    for format in [Format::Cnf, Format::Opb] {
        for text in ["s = r^2", "var x:4 y:4 s\ns = x*y"] {
            let system = System::parse("in", format!("width 8\n{text}\nshow s")).unwrap();
            let (mut options, mut file) = (CompileOptions::default(), Vec::new());
            options.format = format;
            let compiled = system.compile(&options, &Control::new()).unwrap();
            compiled.write(&mut file).unwrap();
            let file = String::from_utf8(file).unwrap();
            let shown = file.lines().find_map(|line| line.split_once(" p show ")).unwrap().1;
            let cubes = compiled.cubes(8);
            assert!(cubes.len() == 8 && cubes.iter().all(|cube| cube.literals().len() == 3));
            for literal in cubes.iter().flat_map(|cube| cube.literals()) {
                assert!(shown.split(' ').any(|bit| bit == literal.abs().to_string()), "{literal}");
            }
        }
    }
}

#[test]
fn aiger_may_have_more_bad_states_and_constraints_than_gates() {
    for seed in seeds(200) {
        let mut random = Rng::with_seed(seed);
        let [outputs, bad, constraints] =
            [(); 3].map(|()| (0..random.u8(..4)).map(|_| random.u32(..8)).collect::<Vec<_>>());
        let counts = format!("3 2 0 {} 1 {} {}", outputs.len(), bad.len(), constraints.len());
        let ends: String = [&outputs[..], &bad, &constraints]
            .concat()
            .iter()
            .map(|lit| format!("{lit}\n"))
            .collect();
        let is_solution = |point: &u32| {
            let holds = |lit: &u32| {
                [0, point & 1, point >> 1, u32::from(*point == 3)][*lit as usize / 2] != lit & 1
            };
            outputs.iter().chain(&bad).any(holds) && constraints.iter().all(holds)
        };
        for file in
            [format!("aag {counts}\n2\n4\n{ends}6 4 2\n"), format!("aig {counts}\n{ends}\x02\x02")]
        {
            let count =
                System::parse("in", &file).unwrap().count(&Default::default(), &Control::new());
            assert_eq!(count.unwrap(), (0..4).filter(is_solution).count().into(), "{file}");
        }
    }
}

#[test]
fn an_objective_has_only_the_weights_that_it_needs() {
    let shell = Shell::new();
    for (objective, most) in [("z", 3), ("z + x", 6), ("signed z*x", 16)] {
        shell.write("in", format!("width 64\nvar z:3 x:3\nz > x\nminimize {objective}"));
        let output = shell.run("bv2sat in --format opb");
        let line = output.out.lines().find(|line| line.starts_with("min:")).unwrap();
        assert!(
            line.matches('x').count() <= most && output.err.is_empty(),
            "{line} {}",
            output.err
        );
    }
    shell.write("wide", "width 64\nvar x\nmaximize x");
    let output = shell.run("bv2sat wide --format opb --opb-competition-header");
    assert!(output.out.lines().next().unwrap().ends_with("intsize= 64"), "{}", output.out);
    assert!(output.err.contains("64 bits, past --opb-sum-bits"), "{}", output.err);
}

#[test]
fn decode_takes_the_best_of_the_listed_models() {
    let shell = Shell::new();
    shell.expect("printf 'width 2\nvar x\nmaximize x' | bv2sat - -o in.opb", 0);
    let clasp =
        "c Answer: 1\nv x1 -x2\nc Answer: 2\nv x1\nv x2\nc Answer: 3\nv -x1 x2\ns OPTIMUM FOUND";
    let minisat = "c MODEL# 1: x1 -x2\nc MODEL# 2: x2 x1\nc MODEL# 3: -x1 x2\n";
    for (answer, is_best) in [
        (clasp.to_owned(), true),
        ("o -1\no -3\no -2\nc Answer: 3\nv -x1 x2\ns OPTIMUM FOUND".into(), true),
        (format!("{minisat}s OPTIMUM FOUND\nv"), true),
        (format!("{minisat}s UNSATISFIABLE"), false),
    ] {
        shell.write("answer", &answer);
        let model = shell.expect("bv2sat decode in.opb answer", if is_best { 10 } else { 0 });
        assert!(
            model.starts_with("sat\nx=3\n") && model.ends_with("\nmaximum 3\n") == is_best,
            "{model}"
        );
    }
}

#[test]
fn a_limit_on_the_circuit_leaves_the_other_engines_their_turns() {
    let parse = |text| System::parse("in", text).unwrap();
    let (easy, hard) = (
        parse("width 256; x^3 + y^5 = 7; x*y > 9"),
        parse("width 64; rotl(x*x, 17) xor rotl(x*x*x, 41) = 0x1234567887654321"),
    );
    for (control, flag) in [
        (Control::new().with_max_gates(100), "--max-gates"),
        (Control::new().with_memory(1 << 20), "--memory"),
    ] {
        assert!(matches!(easy.solve(&Default::default(), &control), Ok(Answer::Sat(_))));
        let answer = hard.solve(&Default::default(), &control).unwrap();
        assert!(matches!(&answer, Answer::Unknown(reason) if reason.contains(flag)), "{answer:?}");
    }
}

#[test]
fn many_distinct_arrays_need_no_search() {
    for sort in ["(Array W (Array W W))", "(Array W Bool)", "(Array (_ BitVec 3) Bool)"] {
        let declared: String = (0..20).map(|i| format!("(declare-const a{i} {sort})")).collect();
        let names: String = (0..20).map(|i| format!(" a{i}")).collect();
        let script = format!(
            "(define-sort W () (_ BitVec 32)){declared}(assert (distinct{names}))(check-sat)"
        );
        assert_eq!(answers(&script), "sat\n", "{sort}");
    }
}

#[test]
fn a_declared_sort_has_an_element() {
    let head = "(declare-sort U 0)(declare-const u U)(declare-const a (Array U Bool))\
        (define-const no (Array U Bool) ((as const (Array U Bool)) false))\
        (define-const yes (Array U Bool) ((as const (Array U Bool)) true))";
    // The last holds if the sort has only one element.
    for (claim, answer) in [
        ("(= no yes)", "unsat"),
        ("(= no a yes)", "unsat"),
        ("(= (store no u true) yes)", "unknown"),
    ] {
        assert_eq!(
            answers(&format!("{head}(assert {claim})(check-sat)")),
            format!("{answer}\n"),
            "{claim}"
        );
    }
}

#[test]
fn objectives_are_listed_after_unsat() {
    let script = "(declare-const x (_ BitVec 4))(assert (bvult x #x0))(maximize x)(check-sat)(get-objectives)";
    assert_eq!(answers(script), "unsat\n(objectives\n (x 0)\n)\n");
}

#[test]
fn a_compiled_file_as_the_input_is_named() {
    let shell = Shell::new();
    shell.expect("bv2sat five.sys -o five.cnf && bv2sat five.sys -o five.opb", 0);
    shell.write("plain", "p cnf 2 1\n1 -2 0\n");
    for (file, kind) in [("five.cnf", "CNF"), ("plain", "CNF"), ("five.opb", "OPB")] {
        let output = shell.run(&format!("bv2sat solve {file}"));
        assert!(
            output.status == 1 && output.err.contains(kind) && output.err.contains("bv2sat decode"),
            "{output:?}"
        );
    }
}
