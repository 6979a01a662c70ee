//! The problem that is left once the solved bits are written as XORs of the free ones.
//!
//! Each run of free bits becomes a variable, so the solutions stay one to one. A bit that is not
//! linear, but that the equations fix, is added as a constraint.

use num_bigint::BigUint;
use num_traits::Zero;

use super::points::Points;
use crate::algebra::gf2::dense::{WORD, ones};
use crate::budget::{Budget, Stop};
use crate::term::{Graph, Node, Normalized, Op, Problem, Term};

/// The work of making a term, and of normalising it afterwards.
const WORK_PER_TERM: u64 = 60;

/// The solved bits in terms of the free ones.
pub(super) struct Definitions {
    /// For each variable, the free bits that it depends on, each as its variable and position,
    /// with the solved bits that flip with it.
    flips: Vec<Vec<((usize, u32), BigUint)>>,
    /// The bits of other terms that elimination has fixed, as term, position and value.
    pub fixed: Vec<(Term, u32, bool)>,
}

impl Definitions {
    /// `None` if they take more than `most_xors` XORs of single bits.
    pub fn of(
        points: &Points,
        most_xors: u64,
        budget: &mut Budget,
    ) -> Result<Option<Definitions>, Stop> {
        let (space, mut xors) = (points.space, 0);
        let mut flips: Vec<Vec<((usize, u32), BigUint)>> = vec![Vec::new(); points.solved.len()];
        let mut varies = vec![false; space.first_input];
        for block in space.echelon.free_columns().chunks(WORD) {
            let lanes = space.directions(block, budget)?;
            varies.iter_mut().zip(&lanes).for_each(|(varies, lanes)| *varies |= *lanes != 0);
            let solved = (space.first_input..lanes.len()).filter(|&c| space.echelon.is_pivot(c));
            let mut by_lane = vec![Vec::new(); block.len()];
            for column in solved {
                xors += u64::from(lanes[column].count_ones());
                budget.spend(1 + 8 * u64::from(lanes[column].count_ones()))?;
                ones(lanes[column]).for_each(|lane| by_lane[lane].push(column));
            }
            if xors > most_xors {
                return Ok(None);
            }
            for (&free, columns) in block.iter().zip(by_lane) {
                for column in columns {
                    // A row mentions only later columns, so the free one is an input too.
                    let free = points.inputs[free - space.first_input];
                    let (variable, position) = points.inputs[column - space.first_input];
                    let flips = &mut flips[variable];
                    if flips.last().is_none_or(|last| last.0 != free) {
                        flips.push((free, BigUint::ZERO));
                    }
                    let last = flips.len() - 1;
                    flips[last].1.set_bit(position.into(), true);
                }
            }
        }
        let mut values = vec![0; space.columns.len()];
        space.echelon.substitute(&mut values, 1, budget)?;
        let is_news = |&column: &usize| !varies[column] && !space.is_stated[column];
        let fixed = (0..space.first_input).filter(is_news).map(|column| {
            let (term, position) = space.columns[column];
            (term, position, values[column] == 1)
        });
        Ok(Some(Definitions { flips, fixed: fixed.collect() }))
    }

    /// The problem with these definitions, and with `rest` for its constraints.
    pub fn apply(
        &self,
        points: &Points,
        rest: &[Term],
        budget: &mut Budget,
    ) -> Result<Normalized, Stop> {
        let old = &points.problem.graph;
        let mut problem = Problem::default();
        let mut frames = Vec::new();
        for (&width, solved) in points.problem.widths.iter().zip(&points.solved) {
            budget.spend(WORK_PER_TERM + u64::from(width))?;
            frames.push(frame(&mut problem, width, solved));
        }
        let graph = &mut problem.graph;
        let mut words = Vec::new();
        for (variable, origin) in points.origin(budget)?.into_iter().enumerate() {
            let width = graph.width(frames[variable]);
            let (zero, mut word) = (graph.constant(0u8, width), graph.constant(origin, width));
            for ((source, position), mask) in &self.flips[variable] {
                budget.spend(3 * WORK_PER_TERM)?;
                let free = graph.extract(frames[*source], *position, 1);
                let mask = graph.constant(mask.clone(), width);
                let flip = graph.make(Op::Ite, &[free, mask, zero]);
                word = graph.make(Op::Xor, &[word, flip]);
            }
            words.push(graph.make(Op::Xor, &[frames[variable], word]));
        }
        let mut copies = vec![Term::default(); old.len()];
        for term in old.cone(rest.iter().copied().chain(self.fixed.iter().map(|bit| bit.0))) {
            budget.spend(WORK_PER_TERM)?;
            let node: Node = old[term].map(|operand| copies[operand.index()]);
            copies[term.index()] = match node.op {
                Op::Var(index) => words[index as usize],
                _ => graph.import(old, node),
            };
        }
        problem.constraints = rest.iter().map(|term| copies[term.index()]).collect();
        for run in self.fixed.chunk_by(|a, b| a.0 == b.0 && a.1 + 1 == b.1) {
            let (term, low, _) = run[0];
            let mut value = BigUint::ZERO;
            run.iter().for_each(|&(_, position, bit)| value.set_bit((position - low).into(), bit));
            let slice = graph.extract(copies[term.index()], low, run.len() as u32);
            let value = graph.constant(value, run.len() as u32);
            problem.constraints.push(graph.make(Op::Eq, &[slice, value]));
        }
        Ok(Normalized { problem, words })
    }
}

/// A word with zeros for its solved bits, and a new variable for each run of the others.
fn frame(problem: &mut Problem, width: u32, solved: &BigUint) -> Term {
    let graph: &mut Graph = &mut problem.graph;
    let (mut word, mut low) = (None, 0);
    while low < width {
        let is_solved = solved.bit(low.into());
        let length = match solved.is_zero() {
            true => width,
            false => (low..width).take_while(|&i| solved.bit(i.into()) == is_solved).count() as u32,
        };
        let run = match is_solved {
            true => graph.constant(0u8, length),
            false => {
                problem.widths.push(length);
                graph.variable(problem.widths.len() - 1, length)
            }
        };
        word = Some(word.map_or(run, |below| graph.make(Op::Concat, &[run, below])));
        low += length;
    }
    word.unwrap_or_else(|| graph.constant(0u8, 1))
}
