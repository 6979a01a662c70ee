//! A netlist against a non-restoring divider.
//!
//! Sweeping alone matches a restoring netlist with the gates of a quotient. A non-restoring one lets
//! its remainder go negative, and matches only a divider of its own kind. That one is proved a stage
//! at a time: the dividend so far is the quotient so far times the divisor, plus the restored remainder.

use super::evidence::{Evidence, Lengths};
use super::{Argument, Method, Statements, terms};
use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Graph, Op, Problem, Term, ones};

const WIDEST: u32 = 256;

/// The divider after some bits of the dividend.
#[derive(Clone, Copy)]
struct Stage {
    dividend: Term,
    quotient: Term,
    /// It has a sign bit.
    remainder: Term,
}

pub(super) fn propose(problem: &mut Problem, budget: &mut Budget) -> Result<Option<Argument>> {
    let (mut results, graph) = (terms(problem), &mut problem.graph);
    results.retain(|&term| matches!(graph[term].op, Op::Udiv | Op::Urem));
    let Some(&first) = results.first().filter(|&&term| (2..=WIDEST).contains(&graph.width(term))) else {
        return Ok(None);
    };
    let [a, b, _] = graph[first].args;
    results.retain(|&term| graph[term].operands() == [a, b]);
    let stages = stages(graph, a, b);
    let signed: Vec<Term> = stages.iter().map(|stage| stage.remainder).collect();
    let restored: Vec<Term> = stages.iter().map(|stage| stage.restored(graph, b)).collect();
    let evidence = Evidence::new(problem, &[&signed[..], &restored].concat(), Lengths::Random, budget)?;
    if evidence.count(&signed) < 2 * evidence.count(&restored) {
        return Ok(None);
    }
    let (graph, mut argument) = (&mut problem.graph, Argument::default());
    let mut invariant = stages[0].invariant(graph, b);
    argument.add(graph, &[], invariant, &[a, b]);
    for pair in stages.windows(2) {
        let (Stage { quotient, remainder, .. }, next) = (pair[0], pair[1]);
        let shifted = pair[0].shifted(graph, next.dividend);
        let (divisor, is_negative) = (pair[0].widened(graph, b), pair[0].is_negative(graph));
        let choice = [is_negative, graph.make(Op::Add, &[shifted, divisor]), graph.sub(shifted, divisor)];
        let sides = [next.remainder, graph.make(Op::Ite, &choice)];
        let (step, following) = (graph.make(Op::Eq, &sides), next.invariant(graph, b));
        argument.add(graph, &[], step, &[remainder, next.dividend, b]);
        let cuts = [quotient, remainder, next.dividend, next.remainder, b];
        invariant = argument.add(graph, &[invariant, step], following, &cuts);
    }
    let (last, mut facts) = (stages[stages.len() - 1], Vec::new());
    for &result in &results {
        let (width, restored) = (graph.width(result), last.restored(graph, b));
        let [by_zero, usual] = match graph[result].op {
            Op::Udiv => [graph.constant(ones(width), width), last.quotient],
            _ => [a, graph.extract(restored, 0, width)],
        };
        let is_zero = graph.with(Op::Eq, b, 0u8);
        let sides = [result, graph.make(Op::Ite, &[is_zero, by_zero, usual])];
        let fact = graph.make(Op::Eq, &sides);
        facts.push(argument.add(graph, &[invariant], fact, &[a, b, last.quotient, restored]));
    }
    Ok(Some(argument.close(problem, &facts, &results, Method::Sweeping)))
}

/// From no bit of the dividend to all. The stages have one shape, so that one lemma serves them all.
fn stages(graph: &mut Graph, a: Term, b: Term) -> Vec<Stage> {
    let (width, mut dividends) = (graph.width(a), vec![a]);
    for _ in 0..width {
        dividends.insert(0, graph.with(Op::Lshr, dividends[0], 1u8));
    }
    let [quotient, remainder] = [width, width + 1].map(|width| graph.constant(0u8, width));
    let mut stages = vec![Stage { dividend: dividends[0], quotient, remainder }];
    for &dividend in &dividends[1..] {
        let last = stages[stages.len() - 1];
        let (is_negative, divisor) = (last.is_negative(graph), last.widened(graph, b));
        let subtracts = graph.not(is_negative);
        let mask = graph.sign_extend(subtracts, width + 1);
        let addends = [last.shifted(graph, dividend), graph.make(Op::Xor, &[divisor, mask])];
        // A lowest bit in both addends is a carry into the rest.
        let addends = addends.map(|addend| graph.make(Op::Concat, &[addend, subtracts]));
        let sum = graph.make(Op::Add, &addends);
        let remainder = graph.extract(sum, 1, width + 1);
        let sign = graph.extract(remainder, width, 1);
        let parts = [graph.extract(last.quotient, 0, width - 1), graph.not(sign)];
        stages.push(Stage { dividend, quotient: graph.make(Op::Concat, &parts), remainder });
    }
    stages
}

impl Stage {
    fn is_negative(self, graph: &mut Graph) -> Term {
        graph.extract(self.remainder, graph.width(self.quotient), 1)
    }

    fn widened(self, graph: &mut Graph, word: Term) -> Term {
        graph.zero_extend(word, graph.width(self.remainder))
    }

    /// Twice the remainder, and the last bit of the next stage's dividend.
    fn shifted(self, graph: &mut Graph, dividend: Term) -> Term {
        let parts = [graph.extract(self.remainder, 0, graph.width(dividend)), graph.extract(dividend, 0, 1)];
        graph.make(Op::Concat, &parts)
    }

    fn restored(self, graph: &mut Graph, b: Term) -> Term {
        let addends = [self.remainder, self.widened(graph, b)];
        let choice = [self.is_negative(graph), graph.make(Op::Add, &addends), self.remainder];
        graph.make(Op::Ite, &choice)
    }

    fn invariant(self, graph: &mut Graph, b: Term) -> Term {
        let (restored, wide) = (self.restored(graph, b), 2 * graph.width(self.remainder));
        let [x, q, d, r] = [self.dividend, self.quotient, b, restored].map(|t| graph.zero_extend(t, wide));
        let product = graph.make(Op::Mul, &[q, d]);
        let sum = graph.make(Op::Add, &[product, r]);
        let parts = [graph.make(Op::Eq, &[x, sum]), graph.make(Op::Ult, &[r, d])];
        let cases = [graph.with(Op::Eq, b, 0u8), graph.make(Op::And, &parts)];
        graph.make(Op::Or, &cases)
    }
}
