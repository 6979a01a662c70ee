//! The rational roots of a polynomial in one variable, by lifting its roots modulo a prime.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::budget::{Budget, Stop};

/// The distinct roots, ascending. Coefficients come lowest first, and the last is not zero.
pub(super) fn rational_roots(
    coefficients: &[BigRational],
    budget: &mut Budget,
) -> Result<Vec<BigRational>, Stop> {
    let derivative = |f: &[BigRational]| -> Vec<BigRational> {
        f.iter().enumerate().skip(1).map(|(i, c)| c * BigInt::from(i)).collect()
    };
    let (mut a, mut b) = (coefficients.to_vec(), derivative(coefficients));
    while let Some(lead) = b.last().cloned() {
        b.iter_mut().for_each(|c| *c /= &lead);
        (a, b) = (b.clone(), divide(a, &b, budget)?.1);
    }
    let square_free = divide(coefficients.to_vec(), &a, budget)?.0;
    let scale = square_free.iter().fold(BigInt::one(), |scale, c| scale.lcm(c.denom()));
    let whole = |f: &[BigRational]| -> Vec<BigInt> {
        f.iter().map(|c| (c * &scale).to_integer()).collect()
    };
    let (f, slope) = (whole(&square_free), whole(&derivative(&square_free)));
    let lead = f.last().cloned().unwrap_or_default();
    let at = |f: &[BigInt], x: &BigInt, modulus: &BigInt| {
        f.iter().rev().fold(BigInt::ZERO, |sum, c| (sum * x + c).mod_floor(modulus))
    };
    // All but finitely many primes keep the degree and leave every root simple.
    let mut prime = 2u64;
    let residues = loop {
        prime = (prime + 1..).find(|n| (2..=n.isqrt()).all(|d| n % d != 0)).unwrap_or(prime);
        budget.spend(16 * prime * f.len() as u64)?;
        let p = BigInt::from(prime);
        let residues: Vec<BigInt> =
            (0..prime).map(BigInt::from).filter(|x| at(&f, x, &p).is_zero()).collect();
        if !(&lead % &p).is_zero() && residues.iter().all(|x| !at(&slope, x, &p).is_zero()) {
            break residues;
        }
    };
    // A root times the leading coefficient is an integer below half of this (Cauchy's bound).
    let bound: BigInt = 4 * f.iter().map(Signed::abs).max().unwrap_or_default();
    let mut roots = Vec::new();
    for mut x in residues {
        let mut modulus = BigInt::from(prime);
        while modulus <= bound {
            budget.spend(64 * f.len() as u64)?;
            modulus = &modulus * &modulus;
            let inverse = at(&slope, &x, &modulus).modinv(&modulus).unwrap_or_default();
            x = (&x - at(&f, &x, &modulus) * inverse).mod_floor(&modulus);
        }
        let half: BigInt = &modulus / 2;
        let root = BigRational::new((x * &lead + &half).mod_floor(&modulus) - half, lead.clone());
        if square_free.iter().rev().fold(BigRational::zero(), |sum, c| sum * &root + c).is_zero() {
            roots.push(root);
        }
    }
    roots.sort();
    Ok(roots)
}

/// Quotient and remainder.
fn divide(
    mut a: Vec<BigRational>,
    b: &[BigRational],
    budget: &mut Budget,
) -> Result<(Vec<BigRational>, Vec<BigRational>), Stop> {
    let mut quotient = Vec::new();
    while let Some((lead, rest)) = b.split_last().filter(|_| a.len() >= b.len()) {
        budget.spend(64 * b.len() as u64)?;
        let factor = a.pop().unwrap_or_default() / lead;
        a.iter_mut().rev().zip(rest.iter().rev()).for_each(|(c, d)| *c -= &factor * d);
        quotient.push(factor);
    }
    while a.pop_if(|c| c.is_zero()).is_some() {}
    quotient.reverse();
    Ok((quotient, a))
}
