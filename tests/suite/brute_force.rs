//! Every strategy, encoder and format against brute force, on `.sys` and SMT-LIB problems.

use std::ops::ControlFlow;

use bv2sat::{
    Answer, CompileOptions, Control, Encoder, Explanation, Format, Model, SolveOptions, Solver,
    Strategy, System,
};
use varisat::{ExtendFormula, Lit};

use crate::random::{self, Problem};

const STRATEGIES: [Strategy; 4] =
    [Strategy::Auto, Strategy::Groebner, Strategy::Lift, Strategy::Blast];
const ENCODERS: [Encoder; 3] = [Encoder::Auto, Encoder::Rules, Encoder::Adder];

#[track_caller]
fn for_problems(count: u64, check: impl Fn(u64, &Problem, &System)) {
    random::for_problems(count, |variant, problem| {
        check(variant, problem, &System::parse("random", &problem.text).unwrap());
    });
}

fn options(strategy: Strategy, seed: u64) -> SolveOptions {
    let mut options = SolveOptions::default();
    (options.strategy, options.threads) = (strategy, 1 + seed as usize / 3 % 2);
    options.encoder = ENCODERS[seed as usize % 3];
    if seed.is_multiple_of(5) {
        options.solver = Solver::Varisat;
    }
    options
}

pub fn numbers(model: &Model) -> Vec<u64> {
    model.values().iter().map(|value| value.to_u64().unwrap()).collect()
}

#[test]
fn every_strategy_lists_and_counts_exactly_the_solutions() {
    for_problems(400, |seed, problem, system| {
        let wanted = problem.solutions();
        for strategy in STRATEGIES {
            let (options, mut found) = (options(strategy, seed), Vec::new());
            let visit = |model| {
                found.push(numbers(&model));
                ControlFlow::Continue(())
            };
            system.for_each_model(&options, &Control::new(), visit).unwrap();
            found.sort();
            assert!(found == wanted, "{strategy:?} lists {} of {}", found.len(), wanted.len());
            assert_eq!(
                system.count(&options, &Control::new()).unwrap(),
                wanted.len().into(),
                "{strategy:?}"
            );
        }
    });
}

#[test]
fn answers_agree_on_many_more_problems() {
    for_problems(3000, |seed, problem, system| {
        let wanted = problem.solutions();
        match system
            .solve(&options(STRATEGIES[seed as usize / 6 % 4], seed), &Control::new())
            .unwrap()
        {
            Answer::Sat(model) => assert!(wanted.contains(&numbers(&model))),
            answer => assert_eq!((answer, wanted.len()), (Answer::Unsat, 0)),
        }
    });
}

/// All models of a DIMACS file, over all its variables, as solver answers.
pub fn models(cnf: &str) -> Vec<String> {
    let formula = varisat::dimacs::DimacsParser::parse(cnf.as_bytes()).unwrap();
    let mut solver = varisat::Solver::new();
    solver.add_formula(&formula);
    while solver.new_var().index() + 1 < formula.var_count() {}
    std::iter::from_fn(|| {
        solver.solve().unwrap().then_some(())?;
        let model: Vec<Lit> =
            solver.model()?.into_iter().filter(|lit| lit.index() < formula.var_count()).collect();
        solver.add_clause(&model.iter().map(|&lit| !lit).collect::<Vec<_>>());
        let values: String = model.iter().map(|lit| format!("{} ", lit.to_dimacs())).collect();
        Some(format!("s SATISFIABLE\nv {values}0\n"))
    })
    .collect()
}

#[test]
fn models_of_the_cubes_of_a_cnf_correspond_to_the_solutions() {
    for_problems(250, |seed, problem, system| {
        let wanted = problem.solutions();
        for strategy in [Strategy::Auto, Strategy::Groebner, Strategy::Blast] {
            let mut options = CompileOptions::default();
            (options.strategy, options.encoder) = (strategy, ENCODERS[seed as usize % 3]);
            (options.format, options.word_bits) = (Format::Cnf, seed % 2 == 0);
            let compiled = system.compile(&options, &Control::new()).unwrap();
            let mut found = Vec::new();
            for cube in compiled.cubes(1 + seed as usize % 5).iter().filter(|_| wanted.len() <= 128)
            {
                let mut file = Vec::new();
                compiled.write_cube(cube, &mut file).unwrap();
                for answer in models(str::from_utf8(&file).unwrap()) {
                    match bv2sat::decode(("cnf", &file), ("answer", answer.as_bytes())).unwrap().1 {
                        Answer::Sat(model) => found.push(numbers(&model)),
                        other => panic!("a model decodes to {other:?}"),
                    }
                }
            }
            found.sort();
            assert!(found == wanted || wanted.len() > 128, "{strategy:?}");
        }
    });
}

#[test]
fn export_to_smtlib_keeps_the_count() {
    for_problems(200, |_, problem, system| {
        let mut script = Vec::new();
        system.write_smtlib(&mut script).unwrap();
        let count =
            System::parse("export", script).unwrap().count(&Default::default(), &Control::new());
        assert_eq!(count.unwrap(), problem.solutions().len().into());
    });
}

#[test]
fn cores_are_unsatisfiable_and_minimal() {
    for_problems(1500, |seed, problem, system| {
        let options = options(STRATEGIES[seed as usize % 4], seed);
        let Explanation::Unsat(core) = system.core(&options, &Control::new()).unwrap() else {
            return assert!(!problem.solutions().is_empty());
        };
        assert!(core.is_minimal() && problem.solutions_of(core.constraints()).is_empty());
        for left_out in 0..core.constraints().len() {
            let mut rest = core.constraints().to_vec();
            rest.remove(left_out);
            assert!(!problem.solutions_of(&rest).is_empty(), "{core:?} is not minimal");
        }
    });
}

#[test]
fn exactly_the_unsatisfiable_problems_get_certificates_that_verify() {
    for_problems(500, |seed, problem, system| {
        let options = options(if seed % 3 == 0 { Strategy::Blast } else { Strategy::Auto }, seed);
        let mut certificate = Vec::new();
        let written = system.certify(&options, &Control::new(), &mut certificate);
        assert_eq!(written.is_ok(), problem.solutions().is_empty(), "{written:?}");
        if written.is_ok() {
            let checked = system.check("certificate", &certificate, &Control::new());
            assert!(checked.is_ok(), "{checked:?}\n{}", String::from_utf8_lossy(&certificate));
        }
    });
}

/// Equations modulo 2^w stay the same in a wider ring, where each word gains free bits.
#[test]
fn every_size_of_ring_counts_alike() {
    for seed in random::seeds(300) {
        let problem = random::system(seed);
        let (first, rest) = problem.text.split_once('\n').unwrap();
        let is_narrow = rest.lines().any(|line| line.starts_with("var") && line.contains(':'));
        if is_narrow
            || rest.contains(['<', '>', '&', '|', 'x', '/', '%', ','])
            || rest.contains("**")
        {
            continue;
        }
        let narrow: usize = first["width ".len()..].parse().unwrap();
        let width = [33, 64, 65, 128, 200, 256, 512, 600][seed as usize % 8];
        let widen = |line: &str| match line.contains(':') && !line.contains("mod") {
            true if seed % 2 == 0 => format!("{line} (mod 2^{narrow})\n"),
            true => {
                let scale = format!("* 2^{}", width - narrow);
                let (left, right) = line.split_once(" != ").or(line.split_once(" = ")).unwrap();
                format!(
                    "{left} {scale} {} {right} {scale}\n",
                    if line.contains('!') { "!=" } else { "=" }
                )
            }
            false => format!("{line}\n"),
        };
        let text = format!("width {width}\n{}", rest.lines().map(widen).collect::<String>());
        let wanted = bv2sat::BigUint::from(problem.solutions().len())
            << (rest.matches("var").count() * (width - narrow));
        let count =
            System::parse("wide", &text).unwrap().count(&Default::default(), &Control::new());
        assert_eq!(count.unwrap(), wanted, "seed {seed}:\n{text}");
    }
}
