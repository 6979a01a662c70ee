//! Lemmas about powers of two and bitwise conjunctions, added where the current point violates them.

use rustc_hash::FxHashSet;

use super::facts::Facts;
use super::polynomial::{Poly, coefficient};
use super::relaxation::{Relaxation, Vertex};
use super::unknowns::{Conjunction, Power, Unknowns, clamp};
use crate::algebra::integer::{bits, power_of_two};

/// With more conjunctions, pairs of them are not compared.
const MOST_COMPARED: usize = 32;

#[derive(Default)]
pub(super) struct BitLemmas {
    thresholds: FxHashSet<(usize, u32)>,
    covers: FxHashSet<[usize; 4]>,
}

impl BitLemmas {
    /// A count is at least `k` exactly if its power is at least 2^k, and else that is at most
    /// 2^(k-1). Returns whether a lemma was added.
    pub fn add_thresholds(&mut self, unknowns: &mut Unknowns, vertex: &Vertex) -> bool {
        let (facts, known) = (&mut unknowns.facts, self.thresholds.len());
        for Power { unknown, count, cap } in &unknowns.powers {
            let (power, exponent) = (Poly::column(*unknown), clamp(&vertex.value(count), *cap));
            if vertex.numerator(&power) == power_of_two(exponent) * &vertex.denominator {
                continue;
            }
            for k in [exponent, exponent + 1].into_iter().filter(|k| (1..=*cap).contains(k)) {
                if self.thresholds.insert((*unknown, k)) {
                    facts.log(format_args!("threshold u{unknown} {k}"), &[]);
                    let reaches = facts.atom(&count.plus(-i64::from(k)));
                    let is_large = facts.atom(&power.plus(-power_of_two(k)));
                    let is_small = facts.atom(&(-&power).plus(power_of_two(k - 1)));
                    facts.clauses.require(&[!reaches, is_large]);
                    facts.clauses.require(&[reaches, is_small]);
                }
            }
        }
        known < self.thresholds.len()
    }

    /// If each operand of one conjunction equals an operand or the value of another, it has all
    /// the bits of that other. Returns whether a lemma was added.
    pub fn add_cover(&mut self, unknowns: &mut Unknowns, vertex: &Vertex) -> bool {
        let (facts, all) = (&mut unknowns.facts, &unknowns.conjunctions);
        let parts =
            |c: &Conjunction| [c.operands[0].clone(), c.operands[1].clone(), c.value.clone()];
        let compared = all.iter().take(MOST_COMPARED);
        let values: Vec<_> = compared.map(|c| parts(c).map(|p| vertex.numerator(&p))).collect();
        facts.charge(8 * values.len(), &vertex.denominator);
        for (i, [a, b, own]) in values.iter().enumerate() {
            for (j, other) in values.iter().enumerate().filter(|(_, other)| *own < other[2]) {
                let find = |value| other.iter().rposition(|part| part == value);
                let (Some(x), Some(y)) = (find(a), find(b)) else { continue };
                if !self.covers.insert([i, j, x, y]) {
                    continue;
                }
                let ([a, b, own], other) = (parts(&all[i]), parts(&all[j]));
                facts.log(format_args!("cover {} {}", i + 1, j + 1), &[&other[x], &other[y]]);
                let mut clause = vec![facts.atom(&(&own - &other[2]))];
                for gap in [&a - &other[x], &b - &other[y]] {
                    clause.extend([!facts.atom(&gap), !facts.atom(&-&gap)]);
                }
                facts.clauses.require(&clause);
                return true;
            }
        }
        false
    }
}

/// Replaces the last conjunction that the integral point gets wrong by those of its high and its low
/// bits. One of a single bit is exact. Returns whether there was one.
pub(super) fn halve(unknowns: &mut Unknowns, relaxation: &mut Relaxation, vertex: &Vertex) -> bool {
    let is_wrong = |Conjunction { operands: [a, b], value, width, is_halved }: &Conjunction| {
        unknowns.facts.charge(a.terms.len() + b.terms.len(), &vertex.denominator);
        !is_halved && *width > 1 && vertex.value(a) & vertex.value(b) != vertex.value(value)
    };
    let Some(number) = unknowns.conjunctions.iter().rposition(is_wrong) else { return false };
    unknowns.conjunctions[number].is_halved = true;
    let Conjunction { operands: [a, b], value, width, .. } = unknowns.conjunctions[number].clone();
    let low_width = highest_cut(&unknowns.facts, &value, width).unwrap_or(width / 2);
    let divisor = power_of_two(low_width);
    let wholes = [a, b, value];
    let high = wholes.each_ref().map(|whole| unknowns.facts.floor(whole, &divisor));
    let low = [0, 1, 2].map(|i| wholes[i].plus_times(&-&divisor, &high[i]));
    unknowns.facts.log(format_args!("halve {} {low_width}", number + 1), &high.each_ref());
    for ([a, b, value], width) in [(low, low_width), (high, width - low_width)] {
        relaxation.take(&mut unknowns.facts, &a);
        relaxation.take(&mut unknowns.facts, &b);
        unknowns.relate([a, b], value, width);
    }
    true
}

/// The highest bit inside this width at which something that holds the value is cut already.
fn highest_cut(facts: &Facts, value: &Poly, width: u32) -> Option<u32> {
    let first = value.columns().next()?;
    facts.charge(facts.columns.len() / 8, &value.constant);
    let cuts = facts.columns.iter().filter_map(|column| column.cut.as_ref());
    let holding = cuts.filter(|(_, remainder)| coefficient(&remainder.terms, first).is_some());
    let places = holding
        .filter_map(|(divisor, _)| divisor.trailing_zeros().filter(|&at| at + 1 == bits(divisor)));
    places.map(|at| at as u32).filter(|at| (1..width).contains(at)).max()
}
