//! Makes a problem's circuit smaller by the ranges that its translation proves.
//!
//! A term whose top bits are known, or repeat its sign, is computed without them. A comparison
//! that the ranges decide, such as a check for wrap-around, becomes a constant. No constraint is
//! simplified by itself: a range rests only on the constraints that were assumed before its term
//! was translated, so by induction the solutions stay the same.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::survey::Survey;
use super::translation::{Ranges, Translation};
use crate::algebra::integer::{Int, bits, power_of_two, round_down, to_word};
use crate::algebra::interval::Interval;
use crate::analysis::gates::estimate;
use crate::budget::{Budget, Stop};
use crate::engines::Outcome;
use crate::term::{Graph, Normalized, Op, Problem, Term};

/// A smaller gain than this fraction of the gates is not worth the slices that hide polynomials.
const LEAST_GAIN_DIVISOR: u64 = 8;
/// The work of copying a term.
const COPY_WORK: u64 = 100;

/// What a range says about the top bits of a word.
enum Shape {
    /// Above this many bits, it is this constant.
    Prefixed(u32, BigUint),
    /// It is the sign extension of this many bits.
    Signed(u32),
}

impl Shape {
    fn of(range: &Interval, width: u32) -> Shape {
        let modulus = power_of_two(width);
        let turns = round_down(&range.high, &modulus) * &modulus;
        let (low, high) = (&range.low - &turns, &range.high - &turns);
        if low >= Int::ZERO {
            let open = bits(&(&low ^ &high)) as u32;
            return Shape::Prefixed(open, to_word(&high, width) >> open);
        }
        let length = bits(&(-low - Int::ONE)).max(bits(&high)) + 1;
        Shape::Signed(length.min(width as usize) as u32)
    }

    /// The word of this shape whose open bits `low_bits` makes, given their number.
    fn build(
        self,
        graph: &mut Graph,
        width: u32,
        low_bits: impl FnOnce(&mut Graph, u32) -> Term,
    ) -> Term {
        match self {
            Shape::Prefixed(0, value) => graph.constant(value, width),
            Shape::Prefixed(open, prefix) if open < width => {
                let parts = [graph.constant(prefix, width - open), low_bits(graph, open)];
                graph.make(Op::Concat, &parts)
            }
            Shape::Prefixed(open, _) | Shape::Signed(open) => {
                let low = low_bits(graph, open);
                graph.sign_extend(low, width)
            }
        }
    }
}

/// A term that equals this one wherever that is congruent to a number in the range.
fn confine(graph: &mut Graph, term: Term, range: Option<&Interval>) -> Term {
    let (Some(range), width) = (range, graph.width(term)) else { return term };
    Shape::of(range, width).build(graph, width, |graph, open| graph.extract(term, 0, open))
}

/// `b`, if a term is `a*b / a` where `a` is not zero and the product does not wrap.
fn divided_back(graph: &Graph, term: Term, ranges: &FxHashMap<Term, Ranges>) -> Option<Term> {
    let [product, divisor, _] = graph[term].args;
    if graph[term].op != Op::Udiv || graph[product].op != Op::Mul {
        return None;
    }
    let place = graph[product].operands().iter().position(|&factor| factor == divisor)?;
    let factors = &ranges.get(&product)?.operands;
    let (a, b) = (factors[place].as_ref()?, factors[1 - place].as_ref()?);
    let modulus = power_of_two(graph.width(term));
    let fits = a.high < modulus && &a.high * &b.high < modulus;
    (a.low > Int::ZERO && b.low >= Int::ZERO && fits).then_some(graph[product].args[1 - place])
}

pub(super) fn shrink(problem: &Problem, budget: &mut Budget) -> Result<Outcome, Stop> {
    let old = &problem.graph;
    let survey = Survey::new(old, &problem.constraints);
    let mut translation = Translation::new(&survey, false);
    translation.ranges = Some(Default::default());
    translation.assume(&[], budget)?;
    if translation.is_refuted() {
        return Ok(Outcome::Refuted);
    }
    let ranges = translation.ranges.take().unwrap_or_default();
    let mut new =
        Normalized::identity(Problem { widths: problem.widths.clone(), ..Problem::default() });
    let Problem { graph, widths, constraints } = &mut new.problem;
    let mut images = vec![Term::default(); old.len()];
    for &term in &survey.cone {
        budget.spend(COPY_WORK)?;
        let mut node = old[term];
        images[term.index()] = match (node.op, translation.current_range(term)) {
            // All the constraints together may narrow a variable, since that only adds to them.
            (Op::Var(index), Some(range)) => {
                let index = index as usize;
                widths[index] = 0;
                new.words[index] =
                    Shape::of(&range, node.width()).build(graph, node.width(), |graph, open| {
                        widths[index] = open;
                        graph.variable(index, open)
                    });
                new.words[index]
            }
            _ if let Some(factor) = divided_back(old, term, &ranges) => images[factor.index()],
            _ => {
                let known = ranges.get(&term);
                for at in 0..node.operands().len() {
                    let range = known.and_then(|known| known.operands[at].as_ref());
                    node.args[at] = confine(graph, images[node.args[at].index()], range);
                }
                let copy = graph.import(old, node);
                confine(graph, copy, known.and_then(|known| known.own.as_ref()))
            }
        };
    }
    for (term, holds) in survey.assumptions(&[]) {
        let image = images[term.index()];
        constraints.push(if holds { image } else { graph.not(image) });
    }
    let (rewritten, _) = Problem::rewritten(graph, widths, constraints, &[], &budget.control)?;
    let before = estimate(old, &problem.constraints);
    let after = estimate(&rewritten.graph, &rewritten.constraints);
    Ok(match after < before - before / LEAST_GAIN_DIVISOR {
        true => Outcome::Reduced(Box::new(new)),
        false => Outcome::GaveUp,
    })
}
