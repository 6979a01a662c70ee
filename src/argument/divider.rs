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
    /// It has a sign bit.
    remainder: Term,
}

pub(super) fn propose(problem: &mut Problem, budget: &mut Budget) -> Result<Option<Argument>> {
    let (mut results, graph) = (terms(problem), &mut problem.graph);
    results.retain(|&term| matches!(graph[term].op, Op::Udiv | Op::Urem));
    let Some(&first) = results.first().filter(|&&term| (2..=WIDEST).contains(&graph.width(term)))
    else {
        return Ok(None);
    };
    let [a, b, _] = graph[first].args;
    results.retain(|&term| graph[term].operands() == [a, b]);
    let stages = stages(graph, a, b);
    let signed: Vec<Term> = stages.iter().map(|stage| stage.remainder).collect();
    let restored: Vec<Term> = stages.iter().map(|stage| stage.restored(graph, b)).collect();
    let evidence =
        Evidence::new(problem, &[&signed[..], &restored].concat(), Lengths::Random, budget)?;
    if evidence.count(&signed) < 2 * evidence.count(&restored) {
        return Ok(None);
    }
    let (graph, mut argument) = (&mut problem.graph, Argument::default());
    let is_zero = graph.with(Op::Eq, b, 0u8);
    let wide = 2 * graph.width(stages[0].remainder);
    let (mut quotient, mut bits) = (graph.constant(0u8, wide), Vec::new());
    let [mut equation, mut bound] = stages[0].invariant(graph, quotient, b);
    [equation, bound].iter().for_each(|&fact| _ = argument.add(graph, &[], fact, &[a, b]));
    for (pair, restored) in stages.windows(2).zip(restored.windows(2)) {
        let (last, next) = (pair[0], pair[1]);
        let (is_negative, twice) = (next.is_negative(graph), graph.with(Op::Mul, quotient, 2u8));
        let bit = graph.not(is_negative);
        let [x, y, r, s, d, q] = [last.dividend, next.dividend, restored[0], restored[1], b, bit]
            .map(|word| graph.zero_extend(word, wide));
        // The dividend gains a bit, and the remainder gains that too and loses the divisor or not.
        let low = graph.extract(next.dividend, 0, 1);
        let low = graph.zero_extend(low, wide);
        let [grown, shifted] = [x, r].map(|word| {
            let twice = graph.with(Op::Mul, word, 2u8);
            graph.make(Op::Add, &[twice, low])
        });
        let lost = graph.make(Op::Mul, &[q, d]);
        let parts = graph.make(Op::Add, &[lost, s]);
        let [grows, balances] =
            [[y, grown], [shifted, parts]].map(|sides| graph.make(Op::Eq, &sides));
        let (balances, step) =
            (graph.make(Op::Or, &[is_zero, balances]), last.step(graph, next, b));
        argument.add(graph, &[], grows, &[next.dividend]);
        argument.add(graph, &[], step, &[last.remainder, next.dividend, b]);
        let following = graph.make(Op::Add, &[twice, q]);
        let [next_equation, next_bound] = next.invariant(graph, following, b);
        for fact in [balances, next_bound] {
            argument.add(
                graph,
                &[bound, step],
                fact,
                &[last.remainder, next.remainder, next.dividend, b],
            );
        }
        let cuts = [x, y, r, s, d, q, low, quotient, is_zero];
        argument.add(graph, &[equation, grows, balances], next_equation, &cuts);
        (equation, bound, quotient) = (next_equation, next_bound, following);
        bits.insert(0, bit);
    }
    let (word, restored, mut facts) = (graph.word(&bits), restored[restored.len() - 1], Vec::new());
    let sides = [quotient, graph.zero_extend(word, wide)];
    let is_word = graph.make(Op::Eq, &sides);
    argument.add(graph, &[], is_word, &bits);
    for &result in &results {
        let width = graph.width(result);
        let [by_zero, usual] = match graph[result].op {
            Op::Udiv => [graph.constant(ones(width), width), word],
            _ => [a, graph.extract(restored, 0, width)],
        };
        let sides = [result, graph.make(Op::Ite, &[is_zero, by_zero, usual])];
        let fact = graph.make(Op::Eq, &sides);
        facts.push(argument.add(
            graph,
            &[equation, bound, is_word],
            fact,
            &[a, b, quotient, word, restored],
        ));
    }
    Ok(Some(argument.close(problem, &facts, &results, Method::Sweeping)))
}

/// From no bit of the dividend to all. The stages have one shape, so that one lemma serves them all.
fn stages(graph: &mut Graph, a: Term, b: Term) -> Vec<Stage> {
    let (width, mut dividends) = (graph.width(a), vec![a]);
    for _ in 0..width {
        dividends.insert(0, graph.with(Op::Lshr, dividends[0], 1u8));
    }
    let remainder = graph.constant(0u8, width + 1);
    let mut stages = vec![Stage { dividend: dividends[0], remainder }];
    for &dividend in &dividends[1..] {
        let last = stages[stages.len() - 1];
        let (is_negative, divisor) = (last.is_negative(graph), last.widened(graph, b));
        let subtracts = graph.not(is_negative);
        let mask = graph.sign_extend(subtracts, width + 1);
        let addends = [last.shifted(graph, dividend), graph.make(Op::Xor, &[divisor, mask])];
        // A lowest bit in both addends is a carry into the rest.
        let addends = addends.map(|addend| graph.make(Op::Concat, &[addend, subtracts]));
        let sum = graph.make(Op::Add, &addends);
        stages.push(Stage { dividend, remainder: graph.extract(sum, 1, width + 1) });
    }
    stages
}

impl Stage {
    fn is_negative(self, graph: &mut Graph) -> Term {
        graph.extract(self.remainder, graph.width(self.dividend), 1)
    }

    fn widened(self, graph: &mut Graph, word: Term) -> Term {
        graph.zero_extend(word, graph.width(self.remainder))
    }

    /// Twice the remainder, and the last bit of the next stage's dividend.
    fn shifted(self, graph: &mut Graph, dividend: Term) -> Term {
        let parts = [
            graph.extract(self.remainder, 0, graph.width(dividend)),
            graph.extract(dividend, 0, 1),
        ];
        graph.make(Op::Concat, &parts)
    }

    fn restored(self, graph: &mut Graph, b: Term) -> Term {
        let addends = [self.remainder, self.widened(graph, b)];
        let choice = [self.is_negative(graph), graph.make(Op::Add, &addends), self.remainder];
        graph.make(Op::Ite, &choice)
    }

    /// That the next remainder is a sum or a difference.
    fn step(self, graph: &mut Graph, next: Stage, b: Term) -> Term {
        let (shifted, divisor) = (self.shifted(graph, next.dividend), self.widened(graph, b));
        let choice = [
            self.is_negative(graph),
            graph.make(Op::Add, &[shifted, divisor]),
            graph.sub(shifted, divisor),
        ];
        let sides = [next.remainder, graph.make(Op::Ite, &choice)];
        graph.make(Op::Eq, &sides)
    }

    /// Unless the divisor is 0: the equation of a division, and the bound on its remainder.
    fn invariant(self, graph: &mut Graph, quotient: Term, b: Term) -> [Term; 2] {
        let (restored, wide) = (self.restored(graph, b), graph.width(quotient));
        let [x, d, r] = [self.dividend, b, restored].map(|word| graph.zero_extend(word, wide));
        let product = graph.make(Op::Mul, &[quotient, d]);
        let (sum, is_zero) = (graph.make(Op::Add, &[product, r]), graph.with(Op::Eq, b, 0u8));
        let parts = [graph.make(Op::Eq, &[x, sum]), graph.make(Op::Ult, &[r, d])];
        parts.map(|part| graph.make(Op::Or, &[is_zero, part]))
    }
}
