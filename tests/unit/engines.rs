//! Each engine alone, with no other to cover for it, against brute force on the problem it is given.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use num_bigint::BigUint;

use super::plan::Plan;
use super::table::{ENGINES, PROJECTED};
use super::task::{Progress, Task};
use crate::control::Control;
use crate::engines::tally::Draws;
use crate::engines::{Engine, Failure, Goal, Job, Outcome};
use crate::options::{SolveOptions, Strategy};
use crate::statistics::Stage;
use crate::system::System;
use crate::term::{Evaluator, Graph, Op, Point, Problem, Term};

const WORK: u64 = 3_000_000;

fn word(graph: &mut Graph, leaves: &[Term], depth: u32, random: &mut Rng) -> Term {
    let width = graph.width(leaves[0]);
    if depth == 0 {
        return match random.u8(..4) {
            0 => graph.constant(random.u32(..) >> random.u32(..32), width),
            _ => leaves[random.usize(..leaves.len())],
        };
    }
    let [a, b] = [depth - 1, random.u32(..depth)].map(|depth| word(graph, leaves, depth, random));
    let operators = [
        Op::Add,
        Op::Add,
        Op::Add,
        Op::Mul,
        Op::Mul,
        Op::Mul,
        Op::Xor,
        Op::Xor,
        Op::And,
        Op::Or,
        Op::Udiv,
        Op::Urem,
        Op::Shl,
        Op::Ashr,
    ];
    match random.u8(..10) {
        0 => {
            let table = graph.table((0..random.u8(..20)).map(|_| random.u8(..).into()).collect());
            graph.lookup(table, a, width)
        }
        1 => {
            let is_less = graph.make(Op::Ult, &[a, leaves[0]]);
            graph.make(Op::Ite, &[is_less, a, b])
        }
        _ => graph.make(operators[random.usize(..operators.len())], &[a, b]),
    }
}

/// Two variables of a few bits, in arithmetic that is narrow or wide. Some say that a map collides.
fn problem(seed: u64) -> Problem {
    let random = &mut Rng::with_seed(seed);
    let (width, mut graph) = ([4, 4, 6, 32][random.usize(..4)], Graph::default());
    let leaves =
        [0, 1].map(|index| graph.variable(index, 4)).map(|leaf| graph.zero_extend(leaf, width));
    let mut constraints = Vec::new();
    if seed.is_multiple_of(4) {
        let images = leaves.map(|leaf| word(&mut graph, &[leaf], 2, &mut random.clone()));
        let same = graph.make(Op::Eq, &leaves);
        constraints = vec![graph.make(Op::Eq, &images), graph.not(same)];
    }
    if seed % 8 == 1 {
        // `x*y = c` implies `x*y*t = c*t`, and at some seeds the goal only looks like that.
        let [c, d] = [0, 1].map(|i| graph.constant(seed / 8 + i * (seed / 8 % 2), width));
        let (product, t) = (graph.make(Op::Mul, &leaves), graph.make(Op::Add, &leaves));
        let partial = graph.make(Op::Mul, &[leaves[1], t]);
        let sides = [[leaves[0], partial], [d, t]].map(|factors| graph.make(Op::Mul, &factors));
        let follows = graph.make(Op::Eq, &sides);
        constraints = vec![graph.make(Op::Eq, &[product, c]), graph.not(follows)];
    }
    if seed % 8 == 2 {
        // `x*x + x` is even, so this has no solution for an odd constant.
        let (masked, square) = (graph.make(Op::And, &leaves), graph.make(Op::Mul, &[leaves[0]; 2]));
        let parts = [[masked; 2], [square, leaves[0]]].map(|pair| graph.make(Op::Add, &pair));
        let sides = [graph.make(Op::Add, &parts), graph.constant(seed / 8, width)];
        constraints.push(graph.make(Op::Eq, &sides));
    }
    while constraints.len() < 2 {
        let sides = [2, random.u32(..2)].map(|depth| word(&mut graph, &leaves, depth, random));
        let holds = graph.make([Op::Eq, Op::Eq, Op::Ult, Op::Slt][random.usize(..4)], &sides);
        constraints.push(if random.u8(..4) == 0 { graph.not(holds) } else { holds });
    }
    let variables = ["x", "y"].map(|name| crate::Variable::word(name.into(), 4)).into();
    let system = System { graph, variables, ..System::default() };
    system.normalized_terms(&constraints, Strategy::Blast, &Control::new()).unwrap().problem
}

fn solutions(problem: &Problem) -> BTreeSet<Point> {
    let mut points = vec![Point::new()];
    for &width in &problem.widths {
        let extend =
            |point: Point| (0..1u32 << width).map(move |v| [&point[..], &[v.into()]].concat());
        points = points.into_iter().flat_map(extend).collect();
    }
    let mut constraints = Evaluator::new(&problem.graph, &problem.constraints);
    points.into_iter().filter(|point| constraints.holds(point)).collect()
}

/// Whether the engine answered. An answer must be right.
fn answers(engine: &'static dyn Engine, job: Job, wanted: &BTreeSet<Point>, seed: u64) -> bool {
    let context = format!("{:?} on seed {seed} for {:?}", engine.stage(), job.goal);
    let shown =
        |points: &[Point]| Vec::from_iter(points.iter().map(|point| job.shown_values(point)));
    let images = BTreeSet::from_iter(shown(&Vec::from_iter(wanted.iter().cloned())));
    let (mut task, mut offered) =
        (Task::new(engine, job.clone(), &Control::new()).unwrap(), Vec::new());
    let outcome = loop {
        match task.run_until(WORK) {
            Progress::Offered(point) => offered.push(point),
            Progress::OutOfWork
            | Progress::Ended(Ok(Outcome::GaveUp) | Err(Failure::Exhausted)) => return false,
            Progress::Ended(outcome) => break outcome.unwrap(),
        }
    };
    let is_right = match outcome {
        Outcome::Model(point) => wanted.contains(&point),
        Outcome::Refuted => wanted.is_empty(),
        Outcome::Counted(count) => count == BigUint::from(images.len()),
        Outcome::Drawn(points) => {
            points.is_empty() == wanted.is_empty()
                && points.iter().all(|point| wanted.contains(point))
        }
        Outcome::Listed => {
            offered.len() == images.len()
                && BTreeSet::from_iter(shown(&offered)) == images
                && offered.iter().all(|point| wanted.contains(point))
        }
        Outcome::Reduced(form) => {
            let mut points = form.translate_all(solutions(&form.problem).into_iter().collect());
            points.sort();
            points.iter().eq(wanted)
        }
        Outcome::GaveUp => return false,
    };
    assert!(is_right, "{context}");
    true
}

#[test]
fn every_engine_is_right_alone() {
    let plan = Plan::whole(ENGINES, &SolveOptions::default());
    let rows =
        ENGINES.iter().map(|row| (row, false)).chain(PROJECTED.iter().map(|row| (row, true)));
    let mut tallies: Vec<_> =
        rows.map(|(row, is_projected)| (row.engine, is_projected, 0)).collect();
    for seed in 0..240 {
        let whole = problem(seed);
        let Some(part) = whole.parts().pop().filter(|_| !whole.is_false()) else { continue };
        let (wanted, problem) = (solutions(&part.problem), Arc::new(part.problem));
        for (engine, is_projected, answered) in &mut tallies {
            for goal in [Goal::Solve, Goal::Count, Goal::Sample, Goal::List, Goal::Shrink] {
                let shown =
                    is_projected.then(|| (0..problem.widths.len()).map(|at| at == 0).collect());
                let draws = Draws { count: 3, seed };
                let job = Job { is_chosen: true, shown, draws, ..plan.job(problem.clone(), goal) };
                if engine.fit(&job).is_some() {
                    *answered += u32::from(answers(*engine, job, &wanted, seed));
                }
            }
        }
    }
    for (engine, _, answered) in tallies {
        // These need CaDiCaL.
        let is_there = cfg!(feature = "cadical")
            || ![Stage::Refinement, Stage::Sweeping].contains(&engine.stage());
        let has_own_cases = SHAPES.iter().any(|shape| shape.0 == engine.stage());
        assert!(
            answered >= 3 || !is_there || has_own_cases,
            "{:?} answered {answered} jobs",
            engine.stage()
        );
    }
}

/// Problems for the engines that random terms seldom suit. Each has a solution for some values of `K`.
const SHAPES: [(Stage, &str); 7] = [
    (Stage::Lemmas, "width 10\nn*13/13 = n; n > 74 + K"),
    (Stage::Lemmas, "width 12\nvar x:4 d:4 e:4\nx != 0; d <= e\nd*(11 + K)/(x + d) > e*15/(x + e)"),
    (
        Stage::Lemmas,
        "width 16\nvar p:5 r:4 s:4\nr <= s\np*(9 + r)/9*(9 + r)/9 > p*(9 + s)/9*(5 + K + s)/9",
    ),
    (Stage::Lemmas, "width 12\nvar x:6 y:6\nclz(x) + clz(y) >= 14 + K; x*y >= 2^6"),
    (
        Stage::Lemmas,
        "width 12\nd & 1 = 1\nlet i = d*(2 - d*d)\nlet j = i*(2 - d*i)\nd*j != 1 + 2^(8 + K)",
    ),
    (
        Stage::Lemmas,
        "width 6\nvar x y\npopcount(x xor y) + popcount(x & y) + 4 > popcount(x) + popcount(y) + K",
    ),
    (
        Stage::Rotations,
        "width 12\nlet t = s*1237 + 1\n(t >> (t >> 10)) & 255 = 8 + K; (s >> (s >> 10)) & 15 = 3",
    ),
];

#[test]
fn engines_for_one_shape_are_right_alone_on_its_near_misses() {
    let (plan, mut unanswered) = (Plan::whole(ENGINES, &SolveOptions::default()), Vec::new());
    for (stage, text) in SHAPES {
        let engine = ENGINES.iter().find(|row| row.engine.stage() == stage).unwrap().engine;
        let is_answered = |&k: &u64| {
            let system = System::parse("in", text.replace('K', &k.to_string())).unwrap();
            let form = system.normalized_terms(&system.terms(), Strategy::Blast, &Control::new());
            let problem = form.unwrap().problem;
            let (wanted, job) = (solutions(&problem), plan.job(Arc::new(problem), Goal::Solve));
            engine.fit(&job).is_some() && answers(engine, job, &wanted, k)
        };
        unanswered.extend(((0..8).filter(is_answered).count() == 0).then_some(text));
    }
    assert_eq!(unanswered, [""; 0]);
}
