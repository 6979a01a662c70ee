//! Checks a refutation of residues modulo m. `docs/residue-proofs.md` describes the steps.
//!
//! Invariant: if the input has a solution, then in the current case or one still to come there are
//! values within the unknowns' bounds that make every fact true.
//!
//! An equation modulo a divisor d of m is written as its multiple by m/d. So the rules that need a
//! prime serve any modulus: they ask it of m over the equation's content.

pub(crate) mod facts;
pub(crate) mod polynomial;
mod primes;
mod translation;

use std::collections::BTreeSet;
use std::rc::Rc;

use dashu_int::IBig;
use dashu_int::ops::DivEuclid;

use self::facts::{Fact, Facts, Kind, Mark};
use self::polynomial::{Monomial, Poly, Ring, Unknown, degree, inverse, parse_unknown};
use super::Checked;
use super::lines::Lines;
use crate::budget::Budget;
use crate::system::System;
use crate::term::Op;

/// The most work of one step, which is some seconds.
const STEP_WORK: u64 = 1 << 29;

/// Reads lines until they have refuted the system.
pub(super) fn refute(system: &System, lines: &mut Lines) -> Checked<()> {
    let control = lines.control;
    let modulus = system.odd_modulus().ok_or("the input has no residues")?;
    let ring = &mut Ring::new(modulus.value(), Budget::new(STEP_WORK, control));
    let mut proof = Proof::new(system, ring)?;
    while !proof.is_complete {
        ring.budget.renew(STEP_WORK);
        proof.step(ring, lines.next()?)?;
    }
    Ok(())
}

/// The cases of a split that are still to come. Each adds one equation.
#[derive(Clone)]
enum Cases {
    /// These, the next one last.
    Listed(Vec<Poly>),
    /// `scale * (unknown - value)`, for each value from `next` up to, but without, `end`.
    Values { unknown: Unknown, scale: IBig, next: IBig, end: IBig },
}

/// A proof that has been checked up to some step.
#[derive(Clone)]
pub(crate) struct Proof<'a> {
    pub facts: Facts<'a>,
    /// The unknowns that stand for the input's variables.
    pub inputs: BTreeSet<Unknown>,
    pub is_complete: bool,
    splits: Vec<(Mark, Cases)>,
    /// The numbers that have passed the test.
    primes: BTreeSet<IBig>,
}

/// The least and the greatest value of a linear sum, over the integers.
pub(crate) fn extremes<'t>(
    terms: impl IntoIterator<Item = &'t (Monomial, IBig)>,
    bounds: &[IBig],
) -> [IBig; 2] {
    let [mut least, mut greatest] = [IBig::ZERO, IBig::ZERO];
    for (monomial, weight) in terms {
        match monomial.first() {
            None => (least, greatest) = (least + weight, greatest + weight),
            Some(&(unknown, _)) => {
                let end = if *weight < IBig::ZERO { &mut least } else { &mut greatest };
                *end += weight * (&bounds[unknown as usize] - IBig::ONE);
            }
        }
    }
    [least, greatest]
}

/// The first and the last multiple of a positive number in an interval. Without any, they cross.
pub(crate) fn multiples([least, greatest]: &[IBig; 2], of: &IBig) -> [IBig; 2] {
    [-(-least).div_euclid(of) * of, greatest.div_euclid(of) * of]
}

impl<'a> Proof<'a> {
    pub fn new(system: &'a System, ring: &mut Ring) -> Checked<Self> {
        let modulus = system.odd_modulus().ok_or("the input has no residues")?;
        let (mut facts, inputs) = translation::translate(system, modulus, ring)?;
        facts.propagate(ring)?;
        Ok(Proof { facts, inputs, is_complete: false, splits: Vec::new(), primes: BTreeSet::new() })
    }

    pub fn step(&mut self, ring: &mut Ring, line: &str) -> Checked<()> {
        let (head, list) = line.split_once(" : ").map_or((line, None), |(a, b)| (a, Some(b)));
        let words: Vec<&str> = head.split(' ').collect();
        if self.facts.is_refuted != (line == "closed") {
            return Err("`closed` must follow a contradiction, and nothing else may");
        }
        match (&words[..], list) {
            (["closed"], None) => self.next_case(ring)?,
            (["solve", fact, unknown], None) => self.solve(ring, fact, unknown)?,
            (["add", fact], Some(list)) => self.add(ring, fact, list)?,
            (["bound", fact], None) => self.bound(ring, fact)?,
            (["carry", fact, divisor], None) => self.carry(ring, fact, divisor)?,
            (["inverse", fact], None) => self.inverse(ring, fact)?,
            (["fermat", fact], None) => self.fermat(ring, fact)?,
            (["factor", fact], Some(list)) => self.factor(ring, fact, list)?,
            (["values", unknown], None) => {
                let unknown = self.unknown(unknown)?;
                let end = self.facts.bounds[unknown as usize].clone();
                let cases = Cases::Values { unknown, scale: IBig::ONE, next: IBig::ZERO, end };
                self.split(ring, cases)?;
            }
            (["values", unknown, divisor], None) => {
                let (unknown, end) = (self.unknown(unknown)?, ring.parse_number(divisor)?);
                if end <= IBig::ZERO || !(&ring.modulus % &end).is_zero() {
                    return Err("this is no divisor of the modulus");
                }
                let scale = &ring.modulus / &end;
                self.split(ring, Cases::Values { unknown, scale, next: IBig::ZERO, end })?;
            }
            _ => return Err("the rule is unknown, or has wrong arguments"),
        }
        self.facts.propagate(ring)
    }

    fn unknown(&self, name: &str) -> Checked<Unknown> {
        let unknown = parse_unknown(name)?;
        self.facts.bounds.get(unknown as usize).map(|_| unknown).ok_or("there is no such unknown")
    }

    fn fact(&self, number: &str) -> Checked<Rc<Fact>> {
        self.facts.all.get(place(number)?).cloned().ok_or("there is no such fact")
    }

    fn polynomial(&self, number: &str, kind: Kind) -> Checked<Poly> {
        let fact = self.fact(number)?;
        (fact.kind == kind).then(|| fact.polys[0].clone()).ok_or("a premise is of another kind")
    }

    fn require_prime(&mut self, ring: &Ring, number: &IBig) -> Checked<()> {
        if !self.primes.contains(number) && !primes::is_prime(number, &ring.budget.control)? {
            return Err("this rule needs a prime");
        }
        self.primes.insert(number.clone());
        Ok(())
    }

    fn split(&mut self, ring: &mut Ring, cases: Cases) -> Checked<()> {
        self.splits.push((self.facts.mark(), cases));
        self.next_case(ring)
    }

    fn next_case(&mut self, ring: &mut Ring) -> Checked<()> {
        let Some((mark, cases)) = self.splits.last_mut() else {
            self.is_complete = true;
            return Ok(());
        };
        self.facts.return_to(*mark);
        let (equation, is_last) = match cases {
            Cases::Listed(list) => (list.pop().unwrap_or_default(), list.is_empty()),
            Cases::Values { unknown, scale, next, end } => {
                let equation = ring.sparse(*unknown, [-&*next * &*scale, scale.clone()]);
                *next += IBig::ONE;
                (equation, next >= end)
            }
        };
        if is_last {
            self.splits.pop();
        }
        self.facts.records = !self.splits.is_empty();
        self.facts.push(Fact::zero(equation))
    }

    /// An equation modulo d fixes an unknown up to a multiple of d.
    fn solve(&mut self, ring: &mut Ring, fact: &str, unknown: &str) -> Checked<()> {
        let (equation, unknown) = (self.polynomial(fact, Kind::Zero)?, self.unknown(unknown)?);
        let content = ring.content(&equation)?;
        let divisor = &ring.modulus / &content;
        let slope = equation.slope(unknown).ok_or("the equation is not linear in this unknown")?;
        let inverse = inverse(&(slope / &content), &divisor).ok_or("the coefficient is no unit")?;
        let terms = equation.0.iter().map(|(monomial, c)| match monomial[..] == [(unknown, 1)] {
            true => (monomial.clone(), divisor.clone()),
            false => (monomial.clone(), -(c / &content) * &inverse),
        });
        let image = ring.collect(terms.collect());
        self.facts.substitute(ring, unknown, &image)
    }

    /// Adds multiples of equations to a fact's first polynomial, or to a new fact `0 = 0`.
    fn add(&mut self, ring: &mut Ring, number: &str, multiples: &str) -> Checked<()> {
        let at = place(number)?;
        let mut fact = match at == self.facts.all.len() {
            true => Fact::zero(Poly::default()),
            false => Fact::clone(&*self.fact(number)?),
        };
        for multiple in multiples.split(" ; ") {
            let (premise, cofactor) = multiple.split_once(' ').ok_or("a cofactor is missing")?;
            let cofactor = ring.parse(cofactor, self.facts.bounds.len())?;
            let (sum, equation) = (&mut fact.polys[0], self.polynomial(premise, Kind::Zero)?);
            *sum = ring.add_product(std::mem::take(sum), &cofactor, &equation)?;
        }
        self.facts.set(at, fact)
    }

    fn bound(&mut self, ring: &mut Ring, number: &str) -> Checked<()> {
        let fact = self.fact(number)?;
        let (unknown, bound) =
            stated_bound(&self.facts, ring, &fact).ok_or("this fact states no bound")?;
        if fact.kind == Kind::Zero {
            self.require_prime(ring, &ring.modulus)?;
        }
        self.facts.is_refuted = bound.is_zero();
        self.facts.set_bound(unknown, bound);
        Ok(())
    }

    /// A linear equation whose range has just one multiple of m holds over the integers. Then its
    /// light terms, which the divisor does not divide, make up a multiple of that divisor.
    fn carry(&mut self, ring: &mut Ring, fact: &str, divisor: &str) -> Checked<()> {
        let (sum, divisor) = (self.polynomial(fact, Kind::Zero)?, ring.parse_number(divisor)?);
        if sum.degree() > 1 || divisor <= IBig::ZERO {
            return Err("this rule needs a linear equation and a positive divisor");
        }
        let [total, last] = multiples(&extremes(&sum.0, &self.facts.bounds), &ring.modulus);
        if total < last {
            return Err("the sum may wrap");
        }
        let is_impossible = total > last;
        let mut light = sum.0;
        light.retain(|(_, weight)| !(weight % &divisor).is_zero());
        light.push((Monomial::new(), -total));
        let [carry, last] = multiples(&extremes(&light, &self.facts.bounds), &divisor);
        if is_impossible || carry > last {
            self.facts.is_refuted = true;
            return Ok(());
        } else if carry < last {
            return Err("the carry is not fixed");
        }
        light.push((Monomial::new(), -carry));
        self.facts.push(Fact::zero(ring.collect(light)))
    }

    fn inverse(&mut self, ring: &mut Ring, fact: &str) -> Checked<()> {
        let unit = self.polynomial(fact, Kind::NonZero)?;
        self.require_prime(ring, &ring.modulus)?;
        let inverse = self.facts.fresh(ring.modulus.clone());
        let equation = ring.add_product(ring.constant(-1), &unit, &inverse)?;
        self.facts.set(place(fact)?, Fact::zero(equation))
    }

    /// Modulo a prime p, `x^p - x` is zero, and so is its remainder by an equation in x.
    fn fermat(&mut self, ring: &mut Ring, fact: &str) -> Checked<()> {
        let equation = self.polynomial(fact, Kind::Zero)?;
        let unknown = equation.only_unknown().ok_or("the equation is not in one unknown")?;
        let (content, dense) = (ring.content(&equation)?, equation.dense());
        let prime = &ring.modulus / &content;
        self.require_prime(ring, &prime)?;
        let unit = dense.last().and_then(|lead| inverse(&(lead / &content), &prime));
        let unit = unit.ok_or("the coefficient is no unit")?;
        let monic: Vec<IBig> = dense.iter().map(|c| c / &content * &unit % &prime).collect();
        let power = primes::power_of_x(&prime, &monic, &mut ring.budget)?;
        let power = ring.sparse(unknown, power.into_iter().map(|c| c * &content));
        self.facts.push(Fact::zero(ring.add_scaled(power, -content, &Poly::unknown(unknown))?))
    }

    /// Modulo a prime, a product is zero only if a factor is.
    fn factor(&mut self, ring: &mut Ring, fact: &str, factors: &str) -> Checked<()> {
        let equation = self.polynomial(fact, Kind::Zero)?;
        let content = ring.content(&equation)?;
        self.require_prime(ring, &(&ring.modulus / &content))?;
        let (mut product, mut cases) = (ring.constant(content.clone()), Vec::new());
        for factor in factors.rsplit(" ; ") {
            let factor = ring.parse(factor, self.facts.bounds.len())?;
            product = ring.mul(&product, &factor)?;
            cases.push(ring.scaled(content.clone(), &factor)?);
        }
        if product != equation {
            return Err("the product of the factors is not the equation");
        }
        self.split(ring, Cases::Listed(cases))
    }
}

/// The unknown and its bound, if a fact is `c*(u^2 - u) = 0`, `u < c` or `not c < u`. The first
/// holds only modulo a prime.
pub(crate) fn stated_bound(facts: &Facts, ring: &Ring, fact: &Fact) -> Option<(Unknown, IBig)> {
    let alone = |poly: &Poly| poly.only_unknown().filter(|&own| *poly == Poly::unknown(own));
    match (fact.kind, &fact.polys[..]) {
        (Kind::Zero, [poly]) if let [(low, a), (high, b)] = &poly.0[..] => {
            let is_idempotence = degree(low) == 1 && degree(high) == 2 && (a + b).is_zero();
            Some((poly.only_unknown().filter(|_| is_idempotence)?, 2.into()))
        }
        (Kind::Operator(term), [a, b, truth]) if facts.graph[term].op == Op::Ult => {
            match truth.as_constant()?.is_zero() {
                false => Some((alone(a)?, ring.unsigned(b.as_constant()?))),
                true => Some((alone(b)?, ring.unsigned(a.as_constant()?) + IBig::ONE)),
            }
        }
        _ => None,
    }
}

fn place(number: &str) -> Checked<usize> {
    number.parse::<usize>().ok().and_then(|n| n.checked_sub(1)).ok_or("there is no such fact")
}
