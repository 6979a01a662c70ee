//! OPB files: all their models against brute force, and the shape of their rows.

use bv2sat::{Answer, CompileOptions, Control, Format, Strategy, System};

use crate::linear::{Kind, generate};
use crate::random::{self, Problem};

/// Weighted products of variables, numbered from 0.
type Sum = Vec<(i128, Vec<usize>)>;

/// A file as sums that are each at least a bound.
struct Opb {
    text: String,
    variables: usize,
    rows: Vec<(Sum, i128)>,
    objective: Sum,
}

fn sum(words: &[&str]) -> Sum {
    let mut terms = Sum::new();
    for word in words {
        match word.strip_prefix('x') {
            Some(number) => terms.last_mut().unwrap().1.push(number.parse::<usize>().unwrap() - 1),
            None => terms.push((word.parse().unwrap(), Vec::new())),
        }
    }
    terms
}

fn compile(text: &str, adjust: impl FnOnce(&mut CompileOptions)) -> Opb {
    let (mut options, mut file) = (CompileOptions::default(), Vec::new());
    options.format = Format::Opb;
    adjust(&mut options);
    let compiled = System::parse("in", text).unwrap().compile(&options, &Control::new());
    compiled.unwrap().write(&mut file).unwrap();
    let text = String::from_utf8(file).unwrap();
    let (mut rows, mut objective) = (Vec::new(), Sum::new());
    for line in text.lines().filter(|line| !line.starts_with('*')) {
        match &line.split(' ').collect::<Vec<_>>()[..] {
            ["min:", terms @ .., ";"] => objective = sum(terms),
            [terms @ .., relation @ (">=" | "="), bound, ";"] if !terms.is_empty() => {
                let (terms, bound): (Sum, i128) = (sum(terms), bound.parse().unwrap());
                let total = terms.iter().map(|term| term.0.abs()).sum::<i128>() + bound.abs();
                assert!(total < 1 << options.opb.sum_bits.max(16), "{line}");
                if *relation == "=" {
                    rows.push((terms.iter().map(|(c, x)| (-c, x.clone())).collect(), -bound));
                }
                rows.push((terms, bound));
            }
            _ => panic!("{line}"),
        }
    }
    Opb { variables: text.split(' ').nth(2).unwrap().parse().unwrap(), text, rows, objective }
}

impl Opb {
    /// Sets the variables that the rows force. `false` if a row cannot be met.
    fn propagate(&self, values: &mut [Option<bool>]) -> bool {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (terms, bound) in &self.rows {
                let may_hold = |(c, product): &&(i128, Vec<usize>)| {
                    product.iter().all(|&x| values[x].unwrap_or(*c > 0))
                };
                let slack = terms.iter().filter(may_hold).map(|term| term.0).sum::<i128>() - bound;
                if slack < 0 {
                    return false;
                }
                for (c, product) in terms.iter().filter(|term| term.0.abs() > slack) {
                    if let [x] = product[..]
                        && values[x].is_none()
                    {
                        (values[x], has_changed) = (Some(*c > 0), true);
                    }
                }
            }
        }
        true
    }

    /// All models, over all variables.
    fn models(&self) -> Vec<Vec<bool>> {
        let (mut pending, mut models) = (vec![vec![None; self.variables]], Vec::new());
        while let Some(mut values) = pending.pop() {
            if !self.propagate(&mut values) {
                continue;
            }
            let Some(open) = values.iter().position(Option::is_none) else {
                models.push(values.into_iter().flatten().collect());
                continue;
            };
            for value in [false, true] {
                values[open] = Some(value);
                pending.push(values.clone());
            }
        }
        models
    }

    /// The words of a model, from all its variables or from those of the projection line.
    fn decode(&self, model: &[bool], is_projected: bool) -> Vec<u64> {
        let line = self.text.lines().find_map(|line| line.strip_prefix("* p show ")).unwrap();
        let is_given =
            |x: &usize| !is_projected || line.split(' ').any(|word| word == x.to_string());
        let literal = |x: usize| format!(" {}x{x}", if model[x - 1] { "" } else { "-" });
        let values: String = (1..=model.len()).filter(is_given).map(literal).collect();
        let answer = format!("s SATISFIABLE\nv{values}\n");
        match bv2sat::decode(("file", self.text.as_bytes()), ("answer", answer.as_bytes())) {
            Ok((_, Answer::Sat(model))) => {
                model.values().iter().map(|v| v.to_u64().unwrap()).collect()
            }
            other => panic!("{other:?}\n{}", self.text),
        }
    }
}

fn check(seed: u64, problem: &Problem) {
    let strategies =
        [Strategy::Blast, Strategy::Groebner, Strategy::Blast, Strategy::Auto, Strategy::Linear];
    let opb = compile(&problem.text, |options| {
        options.strategy = strategies[seed as usize % 5];
        options.opb.sum_bits = [31, 8, 100, 12][seed as usize % 4];
        (options.opb.products, options.word_bits) =
            (seed.is_multiple_of(3), seed.is_multiple_of(7));
    });
    let (models, wanted) = (opb.models(), problem.solutions());
    assert_eq!(models.len(), wanted.len(), "seed {seed}{problem:?}\n{}", opb.text);
    let chosen = models.iter().step_by(1 + models.len() / 16).enumerate();
    let mut found: Vec<Vec<u64>> = chosen.map(|(i, model)| opb.decode(model, i % 2 == 0)).collect();
    found.sort();
    let is_right =
        found.is_sorted_by(|a, b| a < b) && found.iter().all(|words| wanted.contains(words));
    assert!(is_right, "seed {seed}{problem:?}\n{}", opb.text);
}

#[test]
fn the_models_of_any_file_are_the_solutions() {
    random::for_problems(150, check);
}

#[test]
fn the_models_of_linear_rows_are_the_solutions() {
    for seed in random::seeds(300) {
        check(seed, &generate(seed, if seed % 11 < 9 { Kind::Lattice } else { Kind::Parity }, 8));
    }
}

#[test]
fn each_constraint_takes_few_rows() {
    let declarations = "width 16\nvar x:6 y:6 z:6\nbit a b c d\n";
    for (constraints, rows, added) in [
        ("3x + 5y + 7z <= 500\n2x - y + 100 > z", 2, 0),
        ("a + b + c + d <= 1\nx + y + z >= 64", 2, 0),
        ("a + b + c + d = 2\nsigned 3x - 5y < 2z - 9", 2, 0),
        ("ite(a = 1, 70, 0) + ite(b = 1, 3, 40) + x < 100", 1, 0),
        // One quotient bit, and a row for each side of the remainder.
        ("1001x + 777y < 30000", 2, 1),
        // Two truth values with two rows each, and their clause.
        ("3x + 5y < 100 or 2y + z > 150", 5, 2),
        // The row, and three clauses for each partial product.
        ("x*y < 3000", 1 + 3 * 36, 36),
    ] {
        for strategy in [Strategy::Auto, Strategy::Groebner, Strategy::Blast, Strategy::Linear] {
            let opb = compile(&format!("{declarations}{constraints}"), |o| o.strategy = strategy);
            let is_row = |line: &&str| line.ends_with(';') && line.matches('x').count() > 1;
            let sizes = (opb.text.lines().filter(is_row).count(), opb.variables);
            let is_table = strategy != Strategy::Blast && opb.text.contains("* term");
            assert!(
                is_table || sizes == (rows, 22 + added),
                "{strategy:?} {constraints}\n{}",
                opb.text
            );
        }
    }
}

#[test]
fn the_objective_is_least_at_the_best_solution() {
    type Value = fn(u8, u8) -> i32;
    let objectives: [(&str, Value, Option<usize>); 5] = [
        ("maximize 7x + 11y", |x, y| -i32::from(7 * x + 11 * y), Some(6)),
        ("minimize signed 7x - 11y", |x, y| 7 * i32::from(x) - 11 * i32::from(y), Some(6)),
        ("minimize 7x - 11y", |x, y| (7 * x).wrapping_sub(11 * y).into(), None),
        ("maximize signed 30x + y", |x, y| -i32::from((30 * x + y) as i8), None),
        ("maximize x*y xor 5", |x, y| -i32::from((x * y) ^ 5), None),
    ];
    for (objective, cost, length) in objectives {
        let text = format!("width 8\nvar x:3 y:3\n3 < 2x + 3y < 30\n{objective}");
        let opb = compile(&text, |options| options.strategy = Strategy::Blast);
        assert!(length.is_none_or(|length| (opb.objective.len(), opb.variables) == (length, 6)));
        let offset = |model: &Vec<bool>| {
            let words = opb.decode(model, false);
            let line: i128 =
                opb.objective.iter().filter(|term| model[term.1[0]]).map(|t| t.0).sum();
            line - i128::from(cost(words[0] as u8, words[1] as u8))
        };
        let offsets: Vec<i128> = opb.models().iter().map(offset).collect();
        assert!(offsets.len() > 40 && offsets.iter().all(|&o| o == offsets[0]), "{objective}");
    }
}

/// The words of all models of a system's file, ascending.
pub fn solutions(text: &str, strategy: Strategy) -> Vec<Vec<u64>> {
    let opb = compile(text, |options| options.strategy = strategy);
    let mut found: Vec<_> = opb.models().iter().map(|model| opb.decode(model, true)).collect();
    found.sort();
    found
}

#[test]
fn a_congruence_is_one_row_with_a_quotient() {
    let equations = |text: &str, strategy| {
        let opb = compile(text, |options| options.strategy = strategy);
        opb.text.lines().filter(|line| line.contains(" = ")).count()
    };
    for strategy in [Strategy::Auto, Strategy::Blast] {
        assert_eq!(equations("field 3329; 5*x*y - 1000*z^2 + 7*x*z = 11 - y", strategy), 1);
        assert_eq!(equations("width 12; 5*x*y + 100*z = 11 (mod 3329)", strategy), 1);
    }
}
