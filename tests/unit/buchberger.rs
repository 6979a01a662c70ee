//! The engine against the plain algorithm of Figure 2, which has no criteria and no caches.

use super::{Buchberger, Pairs};
use crate::algebra::{Algebra, Fact, Fixed, Monomial, Monomials, Order, Poly, Ring, Var};
use crate::budget::Budget;
use crate::control::Control;

type R = Fixed<u64>;

/// Adds the multiple of `p` that leads with `coefficient * monomial`.
fn add_led_by(algebra: &mut Algebra<R>, coefficient: u64, monomial: Monomial, p: &Poly<R>) {
    let (ring, (lead, own)) = (algebra.ring.clone(), p.terms[0]);
    let factor = ring.mul(&(coefficient >> ring.rank(&own)), &ring.normalizer(&own));
    let multiplier = algebra.monomials.quotient(monomial, lead);
    algebra.add_multiple(&factor, multiplier, p).unwrap();
}

fn reduce(algebra: &mut Algebra<R>, mut p: Poly<R>, basis: &[Poly<R>]) -> Poly<R> {
    while let Some(&(lead, coefficient)) = p.terms.first() {
        let rank = coefficient.trailing_zeros();
        let divides = |g: &&Poly<R>| {
            g.terms[0].1.trailing_zeros() <= rank && algebra.monomials.divides(g.terms[0].0, lead)
        };
        let Some(reducer) = basis.iter().find(divides) else { break };
        add_led_by(algebra, coefficient, lead, reducer);
        let multiple = algebra.take().unwrap();
        p = algebra.sub(&p, &multiple).unwrap();
    }
    p
}

fn plain_basis(algebra: &mut Algebra<R>, inputs: &[Poly<R>]) -> Vec<Poly<R>> {
    let (ring, mut basis) = (algebra.ring.clone(), Vec::new());
    let mut pending = std::collections::VecDeque::from(inputs.to_vec());
    while let Some(p) = pending.pop_front() {
        let new = reduce(algebra, p, &basis);
        let Some(&(lead, coefficient)) = new.terms.first() else { continue };
        pending.push_back(
            new.scaled(&ring, &ring.power_of_two(ring.width() - ring.rank(&coefficient))),
        );
        for old in &basis {
            let joint = algebra.monomials.lcm(lead, old.terms[0].0);
            let power = ring.power_of_two(ring.rank(&coefficient).max(ring.rank(&old.terms[0].1)));
            add_led_by(algebra, power, joint, &new);
            add_led_by(algebra, ring.neg(&power), joint, old);
            pending.push_back(algebra.take().unwrap());
        }
        basis.push(new);
    }
    basis
}

#[test]
fn each_basis_reduces_the_other_to_zero() {
    for seed in 0..600 {
        let mut random = fastrand::Rng::with_seed(seed);
        let ring = R::new(random.u32(1..=6));
        let order = [Order::Lex, Order::Grlex, Order::Grevlex][seed as usize % 3];
        // Many variables select another layout of the monomials' keys.
        let (variables, stride) = if seed % 2 == 0 { (2, 1) } else { (40, 23) };
        let mut algebra = Algebra::new(
            ring.clone(),
            Monomials::new(order, variables, 0),
            Budget::unlimited(&Control::new()),
        );
        let mut polynomial = |_| {
            for _ in 0..3 {
                let powers = [0, stride].map(|index| (Var::word(index), random.u32(..3)));
                let powers: Vec<_> = powers.into_iter().filter(|power| power.1 > 0).collect();
                let monomial = algebra.monomials.intern(&powers);
                algebra.add_term(monomial, ring.small(random.u64(..)));
            }
            algebra.take().unwrap()
        };
        let inputs: Vec<Poly<R>> = (0..2).map(&mut polynomial).collect();
        let facts = inputs.iter().map(|poly| Fact { poly: poly.clone(), step: 0 }).collect();
        let mut engine = Buchberger::new(
            &algebra,
            facts,
            if seed % 5 < 2 { Pairs::BySugar } else { Pairs::All },
        );
        while engine.advance(&mut algebra).unwrap().is_some() {}
        let ours: Vec<_> =
            engine.reduced(&mut algebra).unwrap().into_iter().map(|f| f.poly).collect();
        let plain = plain_basis(&mut algebra, &inputs);
        for (one, other) in [(&ours, &plain), (&plain, &ours)] {
            assert!(
                one.iter().all(|p| reduce(&mut algebra, p.clone(), other).is_zero()),
                "seed {seed}"
            );
        }
    }
}
