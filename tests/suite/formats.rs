//! XOR clauses, WCNF and AIGER against brute force, and what `decode` makes of their answers.

use bv2sat::{Answer, CompileOptions, Control, Decoded, Format, Strategy, System};

use crate::brute_force::{models, numbers};
use crate::random;
use crate::shell::Shell;

fn compiled(text: &str, format: Format, seed: u64) -> Vec<u8> {
    let (mut options, mut file) = (CompileOptions::default(), Vec::new());
    options.strategy = [Strategy::Auto, Strategy::Blast, Strategy::Groebner][seed as usize % 3];
    (options.format, options.word_bits) = (format, seed.is_multiple_of(4));
    let compiled = System::parse("in", text).unwrap().compile(&options, &Control::new());
    compiled.unwrap().write(&mut file).unwrap();
    file
}

/// The hard clauses of a WCNF file, or the clauses of an XNF file with each parity cut into
/// steps, and the number of variables that the file has itself.
fn plain(file: &str) -> (String, usize) {
    let sizes = file.lines().find(|line| line.starts_with("p cnf") || line.starts_with("c wcnf"));
    let own: i32 = sizes.unwrap().split(' ').nth(2).unwrap().parse().unwrap();
    let (mut variables, mut clauses) = (own, Vec::new());
    for line in file.lines().filter(|line| !line.starts_with(['c', 'p'])) {
        let Some(parity) = line.strip_prefix('x') else {
            clauses.push(line.trim_start_matches('h').to_owned());
            continue;
        };
        let lits = parity.split(' ').map(|lit| lit.parse::<i32>().unwrap()).filter(|&lit| lit != 0);
        let sum = lits.reduce(|a, b| {
            variables += 1;
            let signs = [[-1, 1, 1], [1, -1, 1], [1, 1, -1], [-1, -1, -1]];
            clauses
                .extend(signs.map(|[p, q, r]| format!("{} {} {} 0", p * a, q * b, r * variables)));
            variables
        });
        clauses.push(format!("{} 0", sum.unwrap()));
    }
    (format!("p cnf {variables} {}\n{}\n", clauses.len(), clauses.join("\n")), own as usize)
}

fn solution(file: &[u8], answer: &str) -> Option<Vec<u64>> {
    match Decoded::read(("file", file), ("answer", answer.as_bytes())).ok()?.answer {
        Answer::Sat(model) => Some(numbers(&model)),
        other => panic!("{other:?}"),
    }
}

#[test]
fn models_of_xnf_and_wcnf_correspond_to_the_solutions() {
    random::for_problems(120, |seed, problem| {
        let wanted = problem.solutions();
        for format in [Format::Xnf, Format::Wcnf].into_iter().filter(|_| wanted.len() <= 128) {
            let file = compiled(&problem.text, format, seed);
            let (cnf, variables) = plain(str::from_utf8(&file).unwrap());
            let answer = |model: &String| {
                let lits = model.split_whitespace().skip(3).take(variables);
                let words: String = match format == Format::Wcnf && seed % 2 == 0 {
                    true => lits.map(|lit| if lit.starts_with('-') { '0' } else { '1' }).collect(),
                    false => lits.map(|lit| format!("{lit} ")).collect(),
                };
                solution(&file, &format!("s SATISFIABLE\nv {words}\n")).unwrap()
            };
            let mut found: Vec<Vec<u64>> = models(&cnf).iter().map(answer).collect();
            found.sort();
            assert!(found == wanted, "{format:?}");
        }
    });
}

#[test]
fn inputs_that_make_an_aiger_output_true_correspond_to_the_solutions() {
    let tried = std::cell::Cell::new(0);
    random::for_problems(120, |seed, problem| {
        let format = [Format::AsciiAiger, Format::BinaryAiger][seed as usize % 2];
        let (file, wanted) = (compiled(&problem.text, format, seed), problem.solutions());
        let count =
            System::parse("out", &file).unwrap().count(&Default::default(), &Control::new());
        assert_eq!(count.unwrap(), wanted.len().into());
        let inputs: usize =
            String::from_utf8_lossy(&file).split(' ').nth(2).unwrap().parse().unwrap();
        if inputs <= 7 {
            let digits =
                |n: u32| (0..inputs).map(|at| (n >> at & 1).to_string()).collect::<String>();
            let witness = |n| solution(&file, &format!("1\nb0\n\n{}\n.\n", digits(n)));
            let mut found: Vec<Vec<u64>> = (0..1 << inputs).filter_map(witness).collect();
            found.sort();
            assert!(found == wanted);
            tried.set(tried.get() + 1);
        }
    });
    assert!(tried.get() > 50);
}

#[test]
fn bad_answers_and_wide_weights_get_clear_errors() {
    let shell = Shell::new();
    shell.write("in", "width 4\nx xor y xor x >> 1 = 5\nx > y\nminimize x + y");
    shell.write("wide", "width 70\nx > y\nmaximize x");
    shell.expect("for end in xnf wcnf aag aig; do bv2sat in --strategy blast -o out.$end; done", 0);
    for (line, wanted) in [
        ("bv2sat wide -o wide.wcnf", "compile to OPB"),
        ("echo 0 | bv2sat decode out.aig", "for each of the circuit's"),
        ("echo 01 | bv2sat decode out.aig", "for each of the circuit's"),
        ("printf '1\nb0\n\n00000000\n.' | bv2sat decode out.aag", "the answer is false"),
        ("printf 's OPTIMUM FOUND\nv 01' | bv2sat decode out.wcnf", "cut short"),
        ("head -n -2 out.wcnf > cut; echo 's UNSATISFIABLE' | bv2sat decode cut", "cut short"),
        ("head -n -1 out.xnf > cut; echo 's UNSATISFIABLE' | bv2sat decode cut", "cut short"),
        ("bv2sat in --cubes 2 -o cubes.xnf", "a file per cube"),
        ("bv2sat count in --show z", "no variable or `let` name"),
    ] {
        let output = shell.run(line);
        assert!(output.status == 1 && output.err.contains(wanted), "{line}: {output:?}");
    }
    assert_eq!(shell.expect("printf '0\nb0\n.' | bv2sat decode out.aig", 20), "unsat\n");
    assert!(shell.expect("cat out.aag", 0).contains("\ni0 x[0]\n"));
}

#[test]
fn let_names_can_be_shown() {
    let shell = Shell::new();
    shell.write("in", "width 3\nlet square = x*x\nx != 0");
    shell.write("own", "width 3\nlet square = x*x\nx != 0\nshow square");
    for input in ["in --show square", "own"] {
        assert_eq!(shell.expect(&format!("bv2sat count {input}"), 0), "3\n");
        let listed = shell.expect(&format!("bv2sat solve {input} --all | sort"), 0);
        assert_eq!(listed, "sat\nsquare=0\nsquare=1\nsquare=4\n");
        let file = shell.expect(&format!("bv2sat {input} | tee out.cnf"), 0);
        shell.write("answer", models(&file).concat());
        assert_eq!(shell.expect("bv2sat decode out.cnf answer --all | sort", 0), listed);
    }
    assert!(shell.expect("bv2sat solve own", 10).contains(" square="));
}
