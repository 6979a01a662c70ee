//! Lemmas about products, added where the current point violates them.
//!
//! Every lemma has one shape: if `a >= 0` and `b >= 0` then `a * b >= 0`. Taking a factor less
//! one of its bounds gives McCormick's envelopes, and the difference of two factors with a common
//! partner gives monotonicity. Adding them on demand follows Cimatti, Griggio, Irfan, Roveri and
//! Sebastiani (incremental linearisation, 2018).

use dashu_int::ops::Abs;
use rustc_hash::FxHashSet;

use super::facts::Facts;
use super::polynomial::Poly;
use super::relaxation::{Relaxation, Vertex};
use super::unknowns::{Origin, Product, Unknowns};
use crate::algebra::integer::{Int, round_down};
use crate::algebra::interval::Interval;

/// The most lemmas of one round. The next point may well make further ones needless.
const MOST_LEMMAS: usize = 8;
/// With more products, pairs of them are not compared.
const MOST_COMPARED: usize = 96;
/// How many products may be added only to link others.
const MOST_LINKS: usize = 12;

/// Which numbers a factor is compared with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Anchors {
    /// 0, 1 and -1, which give lemmas with small coefficients.
    Signs,
    /// The bounds that hold in the whole case.
    Ranges,
    /// The bounds under the current decisions.
    Bounds,
}

/// A number, and the side of it that a factor is taken to be on: 1 is above, and -1 below.
type Anchor = (Int, Int);

impl Anchors {
    fn of(
        self,
        factor: &Factor,
        facts: &mut Facts,
        relaxation: &Relaxation,
        unit: &Int,
    ) -> Vec<Anchor> {
        let (mut anchors, mut points) = (Vec::new(), &[0][..]);
        if self == Anchors::Signs {
            points = &[1, -1, 0];
        } else {
            // The other side of a bound would be a new bound, and so on without end.
            let Interval { low, high } = match self {
                Anchors::Ranges => facts.range(&factor.poly),
                _ => relaxation.range(facts, &factor.poly),
            };
            anchors = vec![(low, Int::ONE), (high, Int::NEG_ONE)];
        }
        // The sides that the factor is on, or would be on if it were rounded.
        for &point in points {
            let distance = &factor.value - point * unit;
            anchors.extend((distance > -unit).then(|| (point.into(), Int::ONE)));
            anchors.extend((distance < *unit).then(|| (point.into(), Int::NEG_ONE)));
        }
        anchors
    }
}

#[derive(Default)]
pub(super) struct Lemmas {
    added: FxHashSet<[Poly; 2]>,
    links: usize,
}

/// A factor, and the numerator of its value at the current point.
#[derive(Clone)]
struct Factor {
    poly: Poly,
    value: Int,
}

/// A product at the current point. Its `value` need not be that of its factors' product.
struct Sample {
    factors: [Factor; 2],
    value: Int,
    /// Whether it is not, or a factor is fractional.
    is_wrong: bool,
    origin: Origin,
}

fn samples(unknowns: &Unknowns, relaxation: &Relaxation, vertex: &Vertex) -> Vec<Sample> {
    let sample = |Product { origin, factors, value }: &Product| {
        unknowns.facts.charge(value.terms.len() + 4, &vertex.denominator);
        let factors = factors.clone().map(|poly| Factor { value: vertex.numerator(&poly), poly });
        let value = vertex.numerator(value);
        let is_wrong = &factors[0].value * &factors[1].value != &value * &vertex.denominator
            || factors.iter().any(|factor| !vertex.is_integer(&factor.value));
        Sample { factors, value, is_wrong, origin: *origin }
    };
    relaxation.products.iter().map(|&number| sample(&unknowns.products[number])).collect()
}

/// Each factor of one product with each of another, and after each its partner.
fn pairings<'s>(x: &'s Sample, y: &'s Sample) -> impl Iterator<Item = [&'s Factor; 4]> {
    [(0, 0), (0, 1), (1, 0), (1, 1)]
        .into_iter()
        .map(|(i, j)| [&x.factors[i], &x.factors[1 - i], &y.factors[j], &y.factors[1 - j]])
}

/// The pairs of products of which at least one is wrong.
fn pairs(samples: &[Sample]) -> Vec<(&Sample, &Sample)> {
    let compared: Vec<&Sample> = samples.iter().filter(|s| s.origin != Origin::Multiple).collect();
    let mut pairs = Vec::new();
    for (at, &x) in compared.iter().enumerate().filter(|_| compared.len() <= MOST_COMPARED) {
        pairs.extend(compared[..at].iter().filter(|y| x.is_wrong || y.is_wrong).map(|&y| (x, y)));
    }
    pairs
}

impl Lemmas {
    /// Adds violated lemmas about single products, and returns whether there were any.
    pub fn bound(
        &mut self,
        unknowns: &mut Unknowns,
        relaxation: &Relaxation,
        vertex: &Vertex,
        anchors: Anchors,
    ) -> bool {
        let samples = samples(unknowns, relaxation, vertex);
        let (facts, unit, mut found) = (&mut unknowns.facts, &vertex.denominator, Vec::new());
        for Sample { factors, value, .. } in samples.iter().filter(|sample| sample.is_wrong) {
            let points =
                factors.each_ref().map(|factor| anchors.of(factor, facts, relaxation, unit));
            found.extend(self.violated(facts, factors.each_ref(), value, &points, vertex));
        }
        self.add(facts, found)
    }

    /// The same about pairs of products with a common factor. `anchors` is for that factor.
    pub fn compare(
        &mut self,
        unknowns: &mut Unknowns,
        relaxation: &Relaxation,
        vertex: &Vertex,
        anchors: Anchors,
    ) -> bool {
        let samples = samples(unknowns, relaxation, vertex);
        let (facts, unit, mut found) = (&mut unknowns.facts, &vertex.denominator, Vec::new());
        for (x, y) in pairs(&samples) {
            if found.len() >= MOST_LEMMAS {
                break;
            }
            facts.charge(0, &Int::ZERO);
            for [c, a, d, b] in pairings(x, y) {
                let Some(by_c) = rebase(c, d, b, &y.value) else { continue };
                for sign in [Int::NEG_ONE, Int::ONE] {
                    let poly = a.poly.plus_times(&sign, &b.poly);
                    // A sum can only be small, and so of interest, if the signs differ.
                    let is_opposed = a.value.signum() * b.value.signum() < Int::ZERO;
                    if poly.terms.is_empty() || sign.is_one() && !is_opposed {
                        continue;
                    }
                    let gap = Factor { poly, value: &a.value + &sign * &b.value };
                    let points = [
                        Anchors::Signs.of(&gap, facts, relaxation, unit),
                        anchors.of(c, facts, relaxation, unit),
                    ];
                    let value = &x.value + &sign * &by_c;
                    found.extend(self.violated(facts, [&gap, c], &value, &points, vertex));
                }
            }
        }
        self.add(facts, found)
    }

    fn add(&mut self, facts: &mut Facts, mut found: Vec<[Poly; 2]>) -> bool {
        found.truncate(MOST_LEMMAS);
        for [a, b] in &found {
            facts.log(format_args!("product"), &[a, b]);
            let product = facts.expand(a, b);
            let clause = [!facts.atom(a), !facts.atom(b), facts.atom(&product)];
            facts.clauses.require(&clause);
        }
        let is_any = !found.is_empty();
        self.added.extend(found);
        is_any
    }

    /// The factors of the new lemma that the point violates most, among those that compare two
    /// factors with these numbers.
    fn violated(
        &self,
        facts: &Facts,
        [a, b]: [&Factor; 2],
        product: &Int,
        points: &[Vec<Anchor>; 2],
        vertex: &Vertex,
    ) -> Option<[Poly; 2]> {
        let unit = &vertex.denominator;
        let mut best: Option<(Int, [Poly; 2])> = None;
        for (x, s) in &points[0] {
            facts.charge(points[1].len(), product);
            let (rest, slope) = (product - x * &b.value, &a.value - x * unit);
            for (y, t) in &points[1] {
                let signed = (&rest - y * &slope) * (s * t);
                if signed < *best.as_ref().map_or(&Int::ZERO, |best| &best.0) {
                    let lemma = [a.poly.plus(-x).times(s), b.poly.plus(-y).times(t)];
                    if !self.added.contains(&lemma) {
                        best = Some((signed, lemma));
                    }
                }
            }
        }
        best.map(|best| best.1)
    }

    /// Where two products have no factor in common, and the point orders them against the order
    /// of their factors, adds the product of a factor of each. Returns whether it did.
    pub fn link(
        &mut self,
        unknowns: &mut Unknowns,
        relaxation: &mut Relaxation,
        vertex: &Vertex,
    ) -> bool {
        let samples = samples(unknowns, relaxation, vertex);
        for (x, y) in pairs(&samples).into_iter().filter(|_| self.links < MOST_LINKS) {
            unknowns.facts.charge(8, &x.value);
            // Two squares are ordered by the square of their difference.
            if let ([a, b], [c, d]) = (&x.factors, &y.factors)
                && let gap = &a.poly - &c.poly
                && (&a.poly, &c.poly) == (&b.poly, &d.poly)
                && !gap.terms.is_empty()
                && !unknowns.is_multiplied(&gap, &gap)
            {
                self.links += 1;
                relaxation.derive_product(unknowns, &a.poly, &c.poly, Origin::Link);
                relaxation.derive_product(unknowns, &gap, &gap, Origin::Multiple);
                return true;
            }
            if pairings(x, y).any(|[c, _, d, b]| rebase(c, d, b, &y.value).is_some()) {
                continue;
            }
            for [a, b, c, d] in pairings(x, y) {
                let order = |p: &Int, q: &Int| p.abs().cmp(&q.abs());
                let (first, second) = (order(&a.value, &c.value), order(&b.value, &d.value));
                let is_ordered = first == second || first.is_eq() || second.is_eq();
                if is_ordered
                    && first.then(second) != order(&x.value, &y.value)
                    && !unknowns.is_multiplied(&a.poly, &d.poly)
                    && !unknowns.is_multiplied(&b.poly, &c.poly)
                {
                    self.links += 1;
                    relaxation.derive_product(unknowns, &a.poly, &d.poly, Origin::Link);
                    return true;
                }
            }
        }
        false
    }
}

/// If `d` is `c` or `-c` plus a constant: the value of `b * c`, given that of `b * d`.
fn rebase(c: &Factor, d: &Factor, b: &Factor, by_d: &Int) -> Option<Int> {
    let (c, d) = (&c.poly, &d.poly);
    if c.terms == d.terms {
        return Some(by_d + (&c.constant - &d.constant) * &b.value);
    }
    let is_negated = c.columns().eq(d.columns()) && (c + d).terms.is_empty();
    is_negated.then(|| (&c.constant + &d.constant) * &b.value - by_d)
}

/// For an integral point that gets a product wrong: the factor with the smallest range that is
/// not yet fixed. Once it is, the envelopes make the product exact.
pub(super) fn open_factor(
    unknowns: &mut Unknowns,
    relaxation: &Relaxation,
    vertex: &Vertex,
) -> Option<(Poly, Int)> {
    let samples = samples(unknowns, relaxation, vertex).into_iter();
    let wrong = samples.filter(|sample| sample.is_wrong && sample.origin != Origin::Multiple);
    let factors = wrong.flat_map(|sample| sample.factors);
    let ranged =
        factors.map(|factor| (relaxation.range(&mut unknowns.facts, &factor.poly), factor));
    let (range, factor) = ranged
        .filter(|(range, _)| range.low < range.high)
        .min_by_key(|(range, _)| range.width())?;
    Some((factor.poly, round_down(&(range.low + range.high), &Int::from(2))))
}

/// Makes a product of a monomial that the integral point gets wrong. Returns whether it did.
pub(super) fn factor_monomial(
    unknowns: &mut Unknowns,
    relaxation: &mut Relaxation,
    vertex: &Vertex,
) -> bool {
    for column in 0..vertex.numerators.len() {
        let facts = &mut unknowns.facts;
        let factors = facts.columns[column].factors.clone();
        let product: Int = factors.iter().map(|&unknown| &vertex.numerators[unknown]).product();
        if !relaxation.holds_column(facts, column) || product == vertex.numerators[column] {
            continue;
        }
        let (known, mut prefix) = (unknowns.products.len(), Poly::constant(1));
        for unknown in factors {
            prefix = unknowns.multiply(&prefix, &Poly::column(unknown));
        }
        if known < unknowns.products.len() {
            relaxation.take_needed_products(unknowns);
            return true;
        }
    }
    false
}
