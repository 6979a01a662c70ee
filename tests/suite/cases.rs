//! The files in `testdata`, each against the answers in its comments.

use std::fs;

use crate::shell::{Shell, project};

fn sorted<'a>(items: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut items: Vec<&str> = items.map(str::trim).collect();
    items.sort_unstable();
    items
}

#[test]
fn counts_models_cores_and_bases_are_as_noted() {
    let (shell, mut checked) = (Shell::new(), 0);
    let folders =
        ["papers", "algebra", "users", "regressions"].map(|name| project("testdata").join(name));
    for entry in folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap()) {
        let text = fs::read_to_string(entry.unwrap().path()).unwrap();
        shell.write("in", &text);
        let notes = || text.lines().filter_map(|line| line.strip_prefix("# ")?.split_once(": "));
        for (key, value) in notes() {
            match key.split_once(' ').unwrap_or((key, "")) {
                ("count", "") => {
                    // That strategy lists what it counts.
                    for strategy in
                        ["auto", "groebner"].iter().take(if value.len() < 3 { 2 } else { 1 })
                    {
                        let count =
                            shell.expect(&format!("bv2sat count in --strategy {strategy}"), 0);
                        assert_eq!(count.trim(), value, "{text}");
                    }
                }
                ("cores", "") => {
                    let core = shell.expect("bv2sat core in", 20);
                    let labels =
                        sorted(core.lines().filter_map(|line| Some(line.split_once(':')?.0)));
                    assert!(
                        value.split(';').any(|core| sorted(core.split_whitespace()) == labels),
                        "{text}"
                    );
                    shell.expect("bv2sat solve in --certificate proof", 20);
                    assert_eq!(shell.expect("bv2sat check in proof", 0), "verified\n", "{text}");
                }
                ("basis", order) => {
                    let basis = shell.expect(&format!("bv2sat basis in --order {order}"), 0);
                    assert_eq!(sorted(basis.lines()), sorted(value.split(';')), "{text}");
                }
                _ => continue,
            }
            checked += 1;
        }
        let models = sorted(notes().filter(|note| note.0 == "model").map(|note| note.1));
        for strategy in ["auto", "groebner", "lift"].iter().filter(|_| !models.is_empty()) {
            let listed = shell.expect(&format!("bv2sat solve in --all --strategy {strategy}"), 10);
            assert_eq!(sorted(listed.lines().skip(1)), models, "{text}");
        }
    }
    assert!(checked >= 27);
}

#[test]
fn the_running_example_needs_at_most_four_symbolic_bits() {
    let stats = Shell::new().run("bv2sat five.sys --strategy groebner --stats").err;
    let bits = stats.lines().find_map(|line| line.strip_prefix("symbolic bits: ")).unwrap();
    assert!(bits.parse::<u32>().unwrap() <= 4, "{stats}");
}

/// These files are never rewritten: every later release must read them as they are.
#[test]
fn stored_files_of_format_1_still_open() {
    let shell = Shell::new();
    shell.expect(&format!("cp '{}'/* .", project("testdata/format-1").display()), 0);
    for (file, answer) in [
        ("five.cnf", "five.cnf.answer"),
        ("five.opb", "five.opb.answer"),
        ("bits.cnf", "bits.cnf.answer"),
    ] {
        let model = shell.expect(&format!("bv2sat decode {file} {answer}"), 10);
        assert_eq!(model, "sat\ny=73 x=165\n", "{file}");
    }
    for name in ["splits", "filter", "rational", "rewritten", "clauses"] {
        let verdict = shell.expect(&format!("bv2sat check {name}.in {name}.cert"), 0);
        assert_eq!(verdict == "verified\n", !["rewritten", "clauses"].contains(&name), "{verdict}");
    }
}

/// The same for format 2: each kind of header, and certificates that hold every rule between them.
#[test]
fn stored_files_of_format_2_still_open() {
    let shell = Shell::new();
    shell.expect(&format!("cp '{}'/* .", project("testdata/format-2").display()), 0);
    for (file, model) in [
        ("shown.cnf", "x=13 y=15 s=195"),
        ("arrays.cnf", "i=5"),
        ("minimize.opb", "x=5\nminimum 5"),
        ("signed.opb", "x=60\nmaximum -4"),
    ] {
        assert_eq!(
            shell.expect(&format!("bv2sat decode {file} {file}.answer"), 10),
            format!("sat\n{model}\n")
        );
    }
    let certificates = shell.expect("ls *.cert", 0);
    assert_eq!(certificates.lines().count(), 18);
    for name in certificates.lines().filter_map(|file| file.strip_suffix(".cert")) {
        let has_circuit = shell.path(&format!("{name}.aig")).exists();
        let circuit = if has_circuit { format!("--circuit {name}.aig") } else { String::new() };
        let verdict = shell.expect(&format!("bv2sat check {name}.in {name}.cert {circuit}"), 0);
        assert_eq!(verdict, "verified\n", "{name}");
    }
}
