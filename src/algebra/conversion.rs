//! Reduced bases in any order. Where an order is slow, the way leads through grevlex: by
//! linear algebra if the quotient is finite (FGLM, in Howell form), else by homogenising.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Algebra, Buchberger, Depth, Fact, Monomial, Monomials, Order, Pairs, Poly, Reducers, Ring, Var,
};
use crate::budget::{Stop, attempt};
use crate::statistics::Stage;

/// The work that the direct way gets before the detour is taken.
const DIRECT_WORK: u64 = 300_000;

/// A reduced strong basis, least element first, with the ring that it lives in.
#[derive(Debug)]
pub(crate) struct Basis<R: Ring> {
    pub algebra: Algebra<R>,
    pub elements: Vec<Poly<R>>,
}

/// A monomial order on `variables` words, of which the first `eliminated` outweigh the rest.
#[derive(Clone, Copy)]
struct Target {
    order: Order,
    variables: usize,
    eliminated: usize,
}

impl Target {
    fn algebra<R: Ring>(self, like: &Algebra<R>, work: u64) -> Algebra<R> {
        let weighted = if self.order == Order::Lex { 0 } else { self.eliminated };
        let monomials = Monomials::new(self.order, self.variables, weighted);
        Algebra::new(like.ring.clone(), monomials, like.budget.step(work))
    }
}

impl<R: Ring> Basis<R> {
    /// The basis of the polynomials in the ideal that lack the first `eliminated` variables.
    /// Elements above `degree` may be left out.
    pub fn of(
        source: &Algebra<R>,
        generators: &[Poly<R>],
        order: Order,
        (variables, eliminated): (usize, usize),
        degree: u32,
    ) -> Result<Self, Stop> {
        let target = Target { order, variables, eliminated };
        let is_graded = order != Order::Lex && eliminated == 0;
        let is_homogeneous = |p: &Poly<R>| {
            p.terms
                .iter()
                .all(|(m, _)| source.monomials.degree(*m) == source.monomials.degree(p.terms[0].0))
        };
        let truncation =
            if is_graded && generators.iter().all(is_homogeneous) { degree } else { u32::MAX };
        let mut basis = if truncation < u32::MAX {
            Self::direct(source, generators, target, (Pairs::All, u64::MAX), truncation)?
        } else if is_graded && order == Order::Grevlex {
            Self::race(source, generators, target)?
        } else {
            match attempt(Self::direct(
                source,
                generators,
                target,
                (Pairs::BySugar, DIRECT_WORK),
                u32::MAX,
            ))? {
                Some(basis) => basis,
                None => Self::through_grevlex(source, generators, target)?,
            }
        };
        let Basis { algebra, elements } = &mut basis;
        elements.retain(|element| algebra.variables(element).all(|var| var.index() >= eliminated));
        algebra.budget.renew(u64::MAX);
        Ok(basis)
    }

    fn direct(
        source: &Algebra<R>,
        generators: &[Poly<R>],
        target: Target,
        (pairs, work): (Pairs, u64),
        truncation: u32,
    ) -> Result<Self, Stop> {
        let mut algebra = target.algebra(source, work);
        let inputs = generators
            .iter()
            .map(|p| algebra.import(p, &source.monomials, |var| var))
            .collect::<Result<_, _>>()?;
        Self::complete(algebra, inputs, pairs, truncation)
    }

    fn complete(
        mut algebra: Algebra<R>,
        inputs: Vec<Poly<R>>,
        pairs: Pairs,
        truncation: u32,
    ) -> Result<Self, Stop> {
        let inputs = inputs.into_iter().map(|poly| Fact { poly, step: 0 }).collect();
        let mut engine = Buchberger::new(&algebra, inputs, pairs);
        // Homogeneous elements come by ascending degree.
        while engine
            .advance(&mut algebra)?
            .is_some_and(|element| algebra.monomials.degree(element.poly.terms[0].0) <= truncation)
        {
        }
        Self::of_engine(engine, algebra)
    }

    fn through_grevlex(
        source: &Algebra<R>,
        generators: &[Poly<R>],
        target: Target,
    ) -> Result<Self, Stop> {
        let grevlex = Target { order: Order::Grevlex, eliminated: 0, ..target };
        let mut start = Self::race(source, generators, grevlex)?;
        if is_finite(&start.algebra, &start.elements, 0..target.variables) {
            source.budget.control.ran(Stage::Fglm);
            start.algebra.budget.renew(u64::MAX);
            return start.convert(target);
        }
        Self::race(&start.algebra, &start.elements, target)
    }

    /// Two ways take turns. One is the homogeneous way where that can help: in lex, and over Q,
    /// where it keeps the intermediate numbers small.
    fn race(source: &Algebra<R>, generators: &[Poly<R>], target: Target) -> Result<Self, Stop> {
        let swells = R::IS_RATIONAL && target.order == Order::Grevlex && target.eliminated == 0;
        if !swells && target.order != Order::Lex {
            return Self::with_and_without_sugar(source, generators, target);
        }
        let mut work = 16 * DIRECT_WORK;
        while work < u64::MAX {
            let limits = (Pairs::BySugar, if swells { work / 8 } else { work });
            if let Some(basis) =
                attempt(Self::direct(source, generators, target, limits, u32::MAX))?
            {
                return Ok(basis);
            }
            if let Some(basis) = attempt(Self::homogenised(source, generators, target, work))? {
                return Ok(basis);
            }
            work = work.saturating_mul(8);
        }
        Err(Stop::Exhausted)
    }

    /// Either strategy can be many times faster than the other, so both run, for equal work.
    fn with_and_without_sugar(
        source: &Algebra<R>,
        generators: &[Poly<R>],
        target: Target,
    ) -> Result<Self, Stop> {
        let start = |pairs| {
            let mut algebra = target.algebra(source, u64::MAX);
            let fact =
                |p| Ok(Fact { poly: algebra.import(p, &source.monomials, |var| var)?, step: 0 });
            let inputs = generators.iter().map(fact).collect::<Result<_, Stop>>()?;
            Ok::<_, Stop>((Buchberger::new(&algebra, inputs, pairs), algebra))
        };
        let mut runs = [start(Pairs::All)?, start(Pairs::BySugar)?];
        loop {
            let turn =
                usize::from(runs[0].1.budget.spent() > runs[1].1.budget.spent() + DIRECT_WORK);
            let (engine, algebra) = &mut runs[turn];
            if engine.advance(algebra)?.is_none() {
                runs.swap(0, turn);
                let [(engine, algebra), _] = runs;
                return Self::of_engine(engine, algebra);
            }
        }
    }

    fn of_engine(mut engine: Buchberger<R>, mut algebra: Algebra<R>) -> Result<Self, Stop> {
        let elements =
            engine.reduced(&mut algebra)?.into_iter().rev().map(|fact| fact.poly).collect();
        Ok(Basis { algebra, elements })
    }

    /// With the extra variable last, grlex on homogeneous polynomials is lex on the given ones,
    /// and grevlex is grevlex.
    fn homogenised(
        source: &Algebra<R>,
        generators: &[Poly<R>],
        target: Target,
        work: u64,
    ) -> Result<Self, Stop> {
        let extra = Var::word(target.variables);
        let order = if target.order == Order::Lex { Order::Grlex } else { Order::Grevlex };
        let mut graded =
            Target { order, variables: target.variables + 1, eliminated: 0 }.algebra(source, work);
        let mut inputs = Vec::new();
        for element in generators {
            let degree = source.degree(element);
            for (m, c) in &element.terms {
                let missing = degree - source.monomials.degree(*m);
                let powers = [
                    source.monomials.powers(*m),
                    (missing > 0).then_some((extra, missing)).as_slice(),
                ]
                .concat();
                let monomial = graded.monomials.intern(&powers);
                graded.add_term(monomial, c.clone());
            }
            inputs.push(graded.take()?);
        }
        let graded = Self::complete(graded, inputs, Pairs::All, u32::MAX)?;
        let mut algebra = target.algebra(source, u64::MAX);
        let mut inputs = Vec::new();
        for element in &graded.elements {
            for (m, c) in &element.terms {
                let powers = graded.algebra.monomials.powers(*m);
                let monomial = algebra
                    .monomials
                    .intern(&powers[..powers.partition_point(|power| power.0 < extra)]);
                algebra.add_term(monomial, c.clone());
            }
            inputs.push(algebra.take()?);
        }
        Self::minimal(algebra, inputs)
    }

    /// The reduced form of a strong basis.
    fn minimal(mut algebra: Algebra<R>, mut basis: Vec<Poly<R>>) -> Result<Self, Stop> {
        let lead = |p: &Poly<R>| (p.terms[0].0, algebra.ring.rank(&p.terms[0].1));
        basis.sort_by(|p, q| {
            algebra.monomials.compare(lead(p).0, lead(q).0).then(lead(p).1.cmp(&lead(q).1))
        });
        let (mut reducers, mut elements) = (Reducers::new(), Vec::new());
        for poly in basis {
            let (monomial, rank) = (poly.terms[0].0, algebra.ring.rank(&poly.terms[0].1));
            if reducers.best(&algebra.monomials, monomial).is_none_or(|reducer| reducer.rank > rank)
            {
                let poly = poly.scaled(&algebra.ring, &algebra.ring.normalizer(&poly.terms[0].1));
                let fact = reducers.reduce_below(
                    &mut algebra,
                    &Fact { poly, step: 0 },
                    1,
                    Depth::Canonical,
                )?;
                elements.push(fact.poly.clone());
                reducers.insert(&mut algebra, fact);
            }
        }
        Ok(Basis { algebra, elements })
    }

    /// Goes through the monomials upwards in the target order, and finds for each the relation
    /// to those before it that has the least rank.
    fn convert(&mut self, target: Target) -> Result<Self, Stop> {
        let mut quotient = Quotient {
            reducers: Reducers::new(),
            rows: FxHashMap::default(),
            to: target.algebra(&self.algebra, u64::MAX),
        };
        let from = &mut self.algebra;
        self.elements.iter().for_each(|poly| {
            _ = quotient.reducers.insert(from, Fact { poly: poly.clone(), step: 0 })
        });
        let (mut relations, mut closed) = (Vec::new(), Vec::new());
        let mut seen = FxHashSet::default();
        // Each monomial comes with a polynomial that it is congruent to. The next is the last.
        let mut queue = vec![(Monomial::ONE, from.one())];
        while let Some((monomial, image)) = queue.pop() {
            if closed.iter().any(|&lead| quotient.to.monomials.divides(lead, monomial)) {
                continue;
            }
            let image = quotient
                .reducers
                .reduce(from, &Fact { poly: image, step: 0 }, Depth::Divisible)?
                .poly;
            let relation = quotient.insert(from, image.clone(), monomial)?;
            if relation.as_ref().is_some_and(|relation| from.ring.rank(&relation.terms[0].1) == 0) {
                closed.push(monomial);
            } else {
                let monomials = &mut quotient.to.monomials;
                for var in (0..target.variables).map(Var::word) {
                    let variable = monomials.variable(var);
                    let next = monomials.product(monomial, variable);
                    if seen.insert(next) {
                        let factor = from.variable(var);
                        let at =
                            queue.partition_point(|other| monomials.compare(other.0, next).is_gt());
                        queue.insert(at, (next, from.mul(&image, &factor)?));
                    }
                }
            }
            relations.extend(relation);
        }
        Self::minimal(quotient.to, relations)
    }
}

/// Whether a power of each of these variables leads an element with a unit coefficient.
pub(crate) fn is_finite<R: Ring>(
    algebra: &Algebra<R>,
    basis: &[Poly<R>],
    mut variables: impl Iterator<Item = usize>,
) -> bool {
    let leads = || basis.iter().map(|p| &p.terms[0]).filter(|(_, c)| algebra.ring.rank(c) == 0);
    variables.all(|index| {
        leads()
            .any(|(m, _)| algebra.monomials.powers(*m).iter().all(|power| power.0.index() == index))
    })
}

/// Pairs of congruent polynomials, one in each order, in Howell form by the first.
struct Quotient<R: Ring> {
    reducers: Reducers<R>,
    rows: FxHashMap<Monomial, (Poly<R>, Poly<R>)>,
    to: Algebra<R>,
}

impl<R: Ring> Quotient<R> {
    /// Adds a monomial, and returns the member of the ideal that it leads with the least rank.
    fn insert(
        &mut self,
        from: &mut Algebra<R>,
        image: Poly<R>,
        monomial: Monomial,
    ) -> Result<Option<Poly<R>>, Stop> {
        let ring = from.ring.clone();
        let mut relations = Vec::new();
        let mut pending = vec![(image, self.to.term(monomial, ring.one()))];
        while let Some((image, tag)) = pending.pop() {
            let image =
                self.reducers.reduce(from, &Fact { poly: image, step: 0 }, Depth::Divisible)?.poly;
            let Some((lead, coefficient)) = image.terms.first().cloned() else {
                relations.extend(
                    tag.terms.first().is_some_and(|term| term.0 == monomial).then_some(tag),
                );
                continue;
            };
            let rank = ring.rank(&coefficient);
            match self.rows.get(&lead).map(|row| (row, ring.rank(&row.0.terms[0].1))) {
                Some((row, pivot)) if pivot <= rank => {
                    let factor = ring.neg(&ring.shr(&coefficient, pivot));
                    pending.push((
                        from.add_scaled(&image, &factor, &row.0)?,
                        self.to.add_scaled(&tag, &factor, &row.1)?,
                    ));
                }
                _ => {
                    let scaled = |factor: &R::Element| {
                        (image.scaled(&ring, factor), tag.scaled(&ring, factor))
                    };
                    let order = self
                        .reducers
                        .best(&from.monomials, lead)
                        .map_or(ring.width(), |reducer| reducer.rank);
                    pending.push(scaled(&ring.power_of_two(order - rank)));
                    pending.extend(self.rows.insert(lead, scaled(&ring.normalizer(&coefficient))));
                }
            }
        }
        Ok(relations.into_iter().min_by_key(|relation| ring.rank(&relation.terms[0].1)))
    }
}
