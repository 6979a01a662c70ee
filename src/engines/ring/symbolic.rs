//! Symbolic bit-sequence propagation: section 2.2 of Seed, King and Evans, by substitution.
//!
//! Each word is `l(bits) + 2^known * x'`. The equations are brought to a basis; where one of
//! them fixes low bits of an `x'` those are substituted, and otherwise a low bit is named.
//! Every step is one to one on solutions. What remains are equations in the bits alone.

use std::collections::BTreeMap;

use crate::algebra::{
    Algebra, Buchberger, Depth, Fact, Monomial, Pairs, Poly, Reducers, Ring, Substitution, Var,
    with_ring,
};
use crate::blast::symbolic::{BitPoly, Symbolic};
use crate::budget::{Budget, Stop, attempt};
use crate::control::Control;
use crate::expand::polynomials::{Atoms, Polynomials};
use crate::statistics::Stage;
use crate::term::Problem;

/// The most terms of a polynomial that saturation adds, or that an unfinished run hands on.
const SMALL: usize = 24;

/// Propagates within a budget, and keeps what was learned if that ends first.
pub(crate) fn propagate(problem: &Problem, work: u64, control: &Control) -> Result<Symbolic, Stop> {
    control.ran(Stage::SymbolicPropagation);
    let budget = Budget::new(work / 4, control);
    let symbolic = with_ring!(problem.ring_width(), |ring| attempt(propagate_in(
        ring, problem, work, budget
    )))?;
    Ok(symbolic.unwrap_or_else(|| Symbolic::untouched(problem)))
}

fn propagate_in<R: Ring>(
    ring: R,
    problem: &Problem,
    work: u64,
    budget: Budget,
) -> Result<Symbolic, Stop> {
    let Polynomials { mut algebra, mut equations, disequations, mut residue, .. } =
        Polynomials::of(ring.clone(), problem, Atoms::Skip, 1 << 29, budget)?;
    let (widths, stated) = (&problem.widths, equations.len());
    // Bits of a defined unknown would not be tied to the words if the budget ended.
    let is_own = |algebra: &Algebra<R>, poly: &Poly<R>| {
        algebra.variables(poly).all(|var| var.index() < widths.len())
    };
    equations.retain(|equation| is_own(&algebra, equation));
    let complete = equations.len() == stated;
    let mut periodic = vec![true; widths.len()];
    let goals = disequations.iter().map(|entry| &entry.0).filter(|goal| is_own(&algebra, goal));
    for (monomial, coefficient) in equations.iter().chain(goals).flat_map(|poly| &poly.terms) {
        for (var, _) in algebra.monomials.powers(*monomial) {
            periodic[var.index()] &= ring.rank(coefficient) + widths[var.index()] >= ring.width();
        }
    }
    let variables: Vec<Var> =
        widths.iter().enumerate().map(|(index, &width)| Var::of_width(index, width)).collect();
    let words =
        variables.iter().map(|&var| (algebra.variable(var), u32::from(var.is_bit()))).collect();
    let mut state = State { words, basis: equations, next_bit: widths.len() };
    algebra.budget.renew(work);
    let mut snapshot = state.clone();
    let finished = attempt(state.run(&mut algebra, widths, &periodic, &mut snapshot))?.is_some();
    algebra.budget.renew(work);
    let mut rewritten = Vec::new();
    if !finished {
        state = snapshot;
        state.basis.retain(|poly| poly.len() <= SMALL && is_in_bits(&algebra, poly));
    }
    if finished && complete {
        let mut substitution = Substitution::new(
            variables
                .iter()
                .zip(&state.words)
                .filter(|(var, _)| !var.is_bit())
                .map(|(var, word)| (*var, word.0.clone())),
        );
        let mut reducers = reducers_of(&mut algebra, &state.basis);
        for (poly, constraint) in disequations {
            let image = substitution
                .apply(&mut algebra, &poly)
                .and_then(|image| remainder(&mut algebra, &mut reducers, image));
            match attempt(image)?.filter(|image| is_in_bits(&algebra, image)) {
                Some(image) => rewritten.push(image),
                None => residue.push(constraint),
            }
        }
    } else {
        residue.clone_from(&problem.constraints);
    }
    Ok(Symbolic {
        residue,
        finished: finished && complete,
        ..state.export(&algebra, &rewritten, finished)
    })
}

fn is_in_bits<R: Ring>(algebra: &Algebra<R>, poly: &Poly<R>) -> bool {
    poly.terms.first().is_none_or(|(lead, _)| algebra.monomials.word_degree(*lead) == 0)
}

fn reducers_of<R: Ring>(algebra: &mut Algebra<R>, basis: &[Poly<R>]) -> Reducers<R> {
    let mut reducers = Reducers::new();
    basis
        .iter()
        .for_each(|poly| _ = reducers.insert(algebra, Fact { poly: poly.clone(), step: 0 }));
    reducers
}

fn remainder<R: Ring>(
    algebra: &mut Algebra<R>,
    reducers: &mut Reducers<R>,
    poly: Poly<R>,
) -> Result<Poly<R>, Stop> {
    Ok(reducers.reduce(algebra, &Fact { poly, step: 0 }, Depth::Canonical)?.poly)
}

#[derive(Clone, Debug)]
struct State<R: Ring> {
    /// Each variable in terms of bits and its own `x'`, and how many of its bits are known.
    words: Vec<(Poly<R>, u32)>,
    basis: Vec<Poly<R>>,
    next_bit: usize,
}

impl<R: Ring> State<R> {
    /// `snapshot` follows the state while that is small. A word is `periodic` if no equation or
    /// disequation changes when it wraps, so that its `x'` may be any integer.
    fn run(
        &mut self,
        algebra: &mut Algebra<R>,
        widths: &[u32],
        periodic: &[bool],
        snapshot: &mut Self,
    ) -> Result<(), Stop> {
        let ring = algebra.ring.clone();
        loop {
            self.complete(algebra)?;
            let mut images = BTreeMap::new();
            for poly in &self.basis {
                if let Some((var, low, count)) =
                    infer(algebra, poly).filter(|found| periodic[found.0.index()])
                    && images.get(&var).is_none_or(|&(_, known)| known < count)
                {
                    images.insert(var, (low, count));
                }
            }
            if images.is_empty() {
                let open = self
                    .basis
                    .iter()
                    .flat_map(|poly| algebra.variables(poly))
                    .filter(|var| !var.is_bit());
                let Some(var) =
                    open.min_by_key(|var| (self.words[var.index()].1, std::cmp::Reverse(*var)))
                else {
                    break;
                };
                images.insert(var, (algebra.variable(Var::bit(self.next_bit)), 1));
                self.next_bit += 1;
            }
            let mut steps = Vec::new();
            for (var, (low, count)) in images {
                let (known, width) = (&mut self.words[var.index()].1, widths[var.index()]);
                let count = count.min(width - *known);
                *known += count;
                let rest = if *known < width { algebra.variable(var) } else { Poly::default() };
                steps.push((
                    var,
                    algebra.add_scaled(
                        &low.map(&ring, |c| ring.low(c, count)),
                        &ring.power_of_two(count),
                        &rest,
                    )?,
                ));
            }
            let changed: Vec<usize> = steps.iter().map(|step| step.0.index()).collect();
            let mut substitution = Substitution::new(steps);
            for poly in &mut self.basis {
                *poly = substitution.apply(algebra, poly)?;
            }
            for index in changed {
                self.words[index].0 = substitution.apply(algebra, &self.words[index].0)?;
            }
            algebra.spend(4 * self.words.len())?;
            if self.words.iter().all(|word| word.0.len() <= SMALL) {
                snapshot.clone_from(self);
            }
        }
        let mut reducers = reducers_of(algebra, &self.basis);
        for (word, _) in &mut self.words {
            *word = remainder(algebra, &mut reducers, std::mem::take(word))?;
        }
        Ok(())
    }

    /// Brings the equations to a reduced basis, closed under saturation.
    fn complete(&mut self, algebra: &mut Algebra<R>) -> Result<(), Stop> {
        loop {
            let inputs = self.basis.drain(..).map(|poly| Fact { poly, step: 0 }).collect();
            let mut engine = Buchberger::new(algebra, inputs, Pairs::Level);
            if engine.refute(algebra)?.is_some() {
                self.basis = vec![algebra.one()];
                return Ok(());
            }
            self.basis = engine.reduced(algebra)?.into_iter().map(|fact| fact.poly).collect();
            let known = self.basis.len();
            for index in 0..known {
                if let Some(parity) = parity(algebra, &self.basis[index])? {
                    let parity = remainder(algebra, &mut engine.reducers, parity)?;
                    self.basis.extend((!parity.is_zero()).then_some(parity));
                }
            }
            if self.basis.len() == known {
                return Ok(());
            }
        }
    }

    /// Numbers the bits. After a finished run, a bit that leads an equation alone occurs
    /// nowhere else and is dropped with that equation.
    fn export(
        mut self,
        algebra: &Algebra<R>,
        disequations: &[Poly<R>],
        finished: bool,
    ) -> Symbolic {
        let ring = &algebra.ring;
        let defined = |poly: &mut Poly<R>| {
            finished
                && poly
                    .terms
                    .first()
                    .is_some_and(|(m, c)| algebra.monomials.degree(*m) == 1 && ring.rank(c) == 0)
        };
        let dropped: Vec<Var> = self
            .basis
            .extract_if(.., defined)
            .filter_map(|poly| algebra.variables(&poly).next())
            .collect();
        let polys = self.words.iter().map(|word| &word.0).chain(&self.basis);
        let mut bits: Vec<usize> = polys
            .flat_map(|poly| algebra.variables(poly))
            .filter(|var| var.is_bit())
            .map(Var::index)
            .collect();
        bits.extend(
            (self.words.len()..self.next_bit).filter(|&index| !dropped.contains(&Var::bit(index))),
        );
        bits.sort_unstable();
        bits.dedup();
        let export = |poly: &Poly<R>| -> BitPoly {
            let number = |(var, _): &(Var, u32)| bits.partition_point(|&index| index < var.index());
            let terms = poly.terms.iter().filter(|(m, _)| algebra.monomials.word_degree(*m) == 0);
            terms
                .map(|(m, c)| {
                    (ring.natural(c), algebra.monomials.powers(*m).iter().map(number).collect())
                })
                .collect()
        };
        Symbolic {
            bits: bits.len(),
            words: self.words.iter().map(|(poly, known)| (export(poly), *known)).collect(),
            modulus: ring.width(),
            equations: self.basis.iter().filter(|poly| !poly.is_zero()).map(export).collect(),
            disequations: disequations.iter().map(export).collect(),
            ..Symbolic::default()
        }
    }
}

/// If the only word term of least rank is a lone `x'`: that word, a polynomial in the bits
/// that it is congruent to, and to how many bits.
fn infer<R: Ring>(algebra: &Algebra<R>, poly: &Poly<R>) -> Option<(Var, Poly<R>, u32)> {
    let (ring, monomials) = (&algebra.ring, &algebra.monomials);
    let content = poly.content(ring);
    let (words, bits) =
        poly.terms.split_at(poly.terms.partition_point(|(m, _)| monomials.word_degree(*m) > 0));
    let (lone, coefficient) = words.iter().find(|(_, c)| ring.rank(c) == content)?;
    let var = monomials.as_variable(*lone)?;
    let next = words
        .iter()
        .filter(|(m, _)| m != lone)
        .map(|(_, c)| ring.rank(c))
        .min()
        .unwrap_or(ring.width());
    (next > content).then(|| {
        let unit = ring.neg(&ring.normalizer(coefficient));
        (
            var,
            Poly { terms: bits.to_vec() }.map(ring, |c| ring.mul(&ring.shr(c, content), &unit)),
            next - content,
        )
    })
}

/// If the terms of least rank are in bits alone, their sum is even. Returns its parity as a
/// polynomial whose values are 0 and 1, unless that is long.
fn parity<R: Ring>(algebra: &mut Algebra<R>, poly: &Poly<R>) -> Result<Option<Poly<R>>, Stop> {
    let ring = algebra.ring.clone();
    let content = poly.content(&ring);
    let least: Vec<Monomial> =
        poly.terms.iter().filter(|(_, c)| ring.rank(c) == content).map(|term| term.0).collect();
    if least.len() > SMALL || least.iter().any(|&m| algebra.monomials.word_degree(m) > 0) {
        return Ok(None);
    }
    let mut parity = Poly::default();
    for monomial in least {
        algebra.add_term(monomial, ring.one());
        algebra.add_multiple(&ring.one(), Monomial::ONE, &parity)?;
        algebra.add_multiple(&ring.neg(&ring.small(2)), monomial, &parity)?;
        parity = algebra.take()?;
        if parity.len() > 4 * SMALL {
            return Ok(None);
        }
    }
    Ok(Some(parity))
}
