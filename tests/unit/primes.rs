//! The tests of primality, each alone, and factoring.

use super::*;
use crate::control::Control;

fn by_division(n: u32) -> bool {
    n > 1 && (2..=n.isqrt()).all(|d| !n.is_multiple_of(d))
}

#[test]
fn agrees_with_trial_division() {
    for n in 0..20_000u32 {
        assert_eq!(is_prime(&n.into()), by_division(n), "{n}");
    }
}

#[test]
fn the_lucas_test_errs_only_on_its_known_pseudoprimes() {
    let errs = |&n: &u32| passes_lucas_test(&n.into()) != by_division(n);
    let wrong: Vec<u32> = (43..20_000).step_by(2).filter(errs).collect();
    assert_eq!(wrong, [5459, 5777, 10877, 16109, 18971]);
}

#[test]
fn a_strong_pseudoprime_to_every_base_is_composite() {
    let n: BigUint = "3317044064679887385961981".parse().unwrap();
    assert!(BASES.iter().all(|&base| passes_strong_test(&n, base)));
    assert!(!is_prime(&n));
}

#[test]
fn factors_are_prime_and_multiply_to_the_number() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let n = BigUint::from(random.u32(2..)).pow(random.u32(1..4)) * random.u32(1..1 << 24);
        let factors = factor(&n, &[], &mut Budget::unlimited(&Control::new())).unwrap();
        assert!(factors.iter().all(|factor| factor.is_prime && is_prime(&factor.base)));
        assert_eq!(factors.iter().map(|f| f.base.pow(f.exponent)).product::<BigUint>(), n);
    }
}
