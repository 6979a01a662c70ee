//! Primality and factoring.
//!
//! The test is Baillie and Wagstaff's: strong tests to fixed bases, and a strong Lucas test. The
//! bases alone are a proof below 3.3 * 10^24, and no composite of any size is known to pass both.
//! Factors come from hints, trial division, roots, and Pollard's rho.

use std::collections::BTreeMap;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::budget::{Budget, Stop, attempt};

/// The work of factoring a modulus, which finds factors of about 40 bits.
pub(crate) const FACTORING_WORK: u64 = 1 << 29;
/// Why there is no answer, if that was too little.
pub(crate) const UNFACTORED: &str = "the modulus could not be factored in time; \
    write its factors in the `modulus` line, as in `modulus 1009 * 2003^2`";

const BASES: [u8; 13] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41];
/// A longer number is tested to the first base alone, beside Lucas's test.
const LONGEST_FOR_ALL_BASES: u64 = 1024;
/// Trial division finds the factors of up to this many bits.
const TRIAL_BITS: u32 = 12;
/// The steps of rho between two greatest common divisors.
const STEPS_PER_GCD: u64 = 64;
/// The work of a modular product, beside the square of its limbs.
const WORK_PER_PRODUCT: u64 = 40;

pub(crate) fn is_prime(n: &BigUint) -> bool {
    if let Some(&base) = BASES.iter().find(|&&base| (n % base).is_zero()) {
        return *n == base.into();
    }
    let bases = if n.bits() > LONGEST_FOR_ALL_BASES { &BASES[..1] } else { &BASES };
    !n.is_one() && bases.iter().all(|&base| passes_strong_test(n, base)) && passes_lucas_test(n)
}

fn passes_strong_test(n: &BigUint, base: u8) -> bool {
    let last = n - 1u8;
    let twos = last.trailing_zeros().unwrap_or(0);
    let first = BigUint::from(base).modpow(&(&last >> twos), n);
    let squares = std::iter::successors(Some(first.clone()), |x| Some(x * x % n));
    first.is_one() || squares.take(twos as usize).any(|x| x == last)
}

/// The strong test of an odd number, with Selfridge's parameters.
fn passes_lucas_test(n: &BigUint) -> bool {
    if n.sqrt().pow(2) == *n {
        return false;
    }
    let (signed, mut d) = (BigInt::from(n.clone()), BigInt::from(5));
    loop {
        match jacobi(d.mod_floor(&signed).into_parts().1, n.clone()) {
            -1 => break,
            0 if !d.is_multiple_of(&signed) => return false,
            _ => d = -(&d + d.signum() * 2u8),
        }
    }
    let q: BigInt = (1 - &d) / 4;
    let half = |x: BigInt| (if x.is_odd() { x + &signed } else { x } >> 1u8).mod_floor(&signed);
    let doubled = |v: &BigInt, power: &BigInt| {
        ((v * v - power * 2u8).mod_floor(&signed), power * power % &signed)
    };
    let index = n + 1u8;
    let twos = index.trailing_zeros().unwrap_or(0);
    let (mut u, mut v, mut power) = (BigInt::one(), BigInt::one(), q.clone());
    for bit in (twos..index.bits() - 1).rev() {
        u = &u * &v % &signed;
        (v, power) = doubled(&v, &power);
        if index.bit(bit) {
            (u, v, power) = (half(&u + &v), half(&d * &u + &v), power * &q % &signed);
        }
    }
    let later = std::iter::successors(Some((v, power)), |(v, power)| Some(doubled(v, power)));
    u.is_zero() || later.take(twos as usize).any(|(v, _)| v.is_zero())
}

/// Jacobi's symbol over an odd number.
fn jacobi(mut a: BigUint, mut n: BigUint) -> i8 {
    let modulo_eight = |x: &BigUint| (x % 8u8).to_u8().unwrap_or(0);
    let mut sign = 1;
    while let Some(twos) = a.trailing_zeros() {
        a >>= twos;
        let from_twos = twos % 2 == 1 && matches!(modulo_eight(&n), 3 | 5);
        let from_reciprocity = a.bit(1) && n.bit(1);
        if from_twos != from_reciprocity {
            sign = -sign;
        }
        (a, n) = (n % &a, a);
    }
    if n.is_one() { sign } else { 0 }
}

/// A power of a prime, or else all of a number that could not be factored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Factor {
    pub base: BigUint,
    pub exponent: u32,
    pub is_prime: bool,
}

/// Coprime factors whose product is `n`. Only the last may be unfactored, once the budget ends.
pub(crate) fn factor(
    n: &BigUint,
    hints: &[BigUint],
    budget: &mut Budget,
) -> Result<Vec<Factor>, Stop> {
    let (mut rest, mut primes) = (n.clone(), BTreeMap::new());
    let mut open = vec![n.clone()];
    while let Some(part) = open.pop() {
        let part = part.gcd(&rest);
        if part.is_one() {
            continue;
        }
        let divisor = match easy_divisor(&part, hints) {
            None if is_prime(&part) => {
                while rest.is_multiple_of(&part) {
                    rest /= &part;
                    *primes.entry(part.clone()).or_insert(0) += 1;
                }
                continue;
            }
            None => attempt(hard_divisor(&part, budget))?,
            divisor => divisor,
        };
        open.extend(divisor.into_iter().flat_map(|divisor| [&part / &divisor, divisor]));
    }
    let powers =
        primes.into_iter().map(|(base, exponent)| Factor { base, exponent, is_prime: true });
    let rest = (!rest.is_one()).then_some(Factor { base: rest, exponent: 1, is_prime: false });
    Ok(powers.chain(rest).collect())
}

/// A proper divisor that is small, or that a hint shares.
fn easy_divisor(n: &BigUint, hints: &[BigUint]) -> Option<BigUint> {
    let small = (2..1u32 << TRIAL_BITS).find(|&d| (n % d).is_zero()).map(BigUint::from);
    let shared = hints.iter().map(|hint| hint.gcd(n));
    small.into_iter().chain(shared).find(|divisor| !divisor.is_one() && divisor != n)
}

/// A proper divisor of a composite without small ones.
fn hard_divisor(n: &BigUint, budget: &mut Budget) -> Result<BigUint, Stop> {
    let work = WORK_PER_PRODUCT + n.bits().div_ceil(64).pow(2);
    for exponent in 2..=n.bits() as u32 / TRIAL_BITS {
        budget.spend(work)?;
        let root = n.nth_root(exponent);
        if root.pow(exponent) == *n {
            return Ok(root);
        }
    }
    let mut shift = 0u64;
    loop {
        shift += 1;
        let (mut slow, mut fast) = (BigUint::from(2u8), BigUint::from(2u8));
        let next = |x: &BigUint| (x * x + shift) % n;
        let mut divisor = BigUint::one();
        // A small number would lose all its factors in one batch, so batches start short.
        let mut steps = 0;
        while divisor.is_one() {
            steps = STEPS_PER_GCD.min(steps + 1);
            budget.spend(4 * work * steps)?;
            let mut product = BigUint::one();
            for _ in 0..steps {
                (slow, fast) = (next(&slow), next(&next(&fast)));
                product = product * (&slow + n - &fast) % n;
            }
            divisor = product.gcd(n);
        }
        if divisor != *n {
            return Ok(divisor);
        }
    }
}

#[cfg(test)]
#[path = "../../tests/unit/primes.rs"]
mod tests;
