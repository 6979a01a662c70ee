//! The checker's own test of primality, and Fermat's little theorem.

use dashu_int::ops::{BitTest, RemEuclid};
use dashu_int::{IBig, UBig};
use sha2::{Digest, Sha256};

use super::polynomial::{TOO_LARGE, limbs};
use crate::budget::Budget;
use crate::check::Checked;
use crate::control::Control;

/// A composite passes a round for at most a quarter of all bases.
const ROUNDS: u8 = 64;
/// A number of up to this many bits is tested by division.
const MOST_DIVIDED_BITS: usize = 32;
/// The work of a modular product, beside that of its pairs of limbs.
const WORK_PER_PRODUCT: u64 = 10;

/// Miller and Rabin's test. The bases are hashes of the number, so that it cannot be made to suit
/// them.
pub(super) fn is_prime(n: &IBig, control: &Control) -> Checked<bool> {
    if n.bit_len() <= MOST_DIVIDED_BITS {
        let n = u64::try_from(n).unwrap_or(0);
        return Ok(n > 1 && (2..=n.isqrt()).all(|divisor| n % divisor != 0));
    }
    let last = n - IBig::ONE;
    let twos = last.trailing_zeros().unwrap_or(0);
    for round in 0..ROUNDS {
        let (base, mut power) = (hashed(n, round) % &last + IBig::ONE, IBig::ONE);
        // The powers by the odd part of n - 1 and its doubles must start at 1 or reach -1.
        let mut passes = false;
        for bit in (1..last.bit_len()).rev() {
            if control.is_interrupted() {
                return Err(TOO_LARGE);
            }
            power = &power * &power % n;
            if last.bit(bit) {
                power = power * &base % n;
            }
            passes |= bit == twos && power.is_one() || bit <= twos && power == last;
        }
        if !passes {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A number that looks random, and is much longer than `n`.
fn hashed(n: &IBig, round: u8) -> IBig {
    const BITS_PER_HASH: usize = 256;
    let seed = Sha256::new().chain_update(n.to_le_bytes()).chain_update([round]);
    let blocks = 0..(n.bit_len() / BITS_PER_HASH + 2) as u64;
    let bytes = blocks.flat_map(|block| seed.clone().chain_update(block.to_le_bytes()).finalize());
    UBig::from_le_bytes(&bytes.collect::<Vec<u8>>()).into()
}

/// The remainder of `x^prime` by a monic polynomial that is no constant. Coefficients come lowest
/// first.
pub(super) fn power_of_x(prime: &IBig, monic: &[IBig], budget: &mut Budget) -> Checked<Vec<IBig>> {
    let work = (WORK_PER_PRODUCT + limbs(prime).pow(2)) * monic.len() as u64;
    let mut power = vec![IBig::ONE];
    for bit in (0..prime.bit_len()).rev() {
        let shift = usize::from(prime.bit(bit));
        let mut square = vec![IBig::ZERO; 2 * power.len() - 1 + shift];
        for (at, factor) in power.iter().enumerate() {
            budget.spend(2 * work).map_err(|_| TOO_LARGE)?;
            square[at + shift..].iter_mut().zip(&power).for_each(|(sum, c)| *sum += factor * c);
        }
        while let Some(start) = square.len().checked_sub(monic.len()) {
            let lead = square.pop().unwrap_or_default() % prime;
            square[start..].iter_mut().zip(monic).for_each(|(sum, c)| *sum -= &lead * c);
        }
        power = square.into_iter().map(|c| c.rem_euclid(prime).into()).collect();
    }
    Ok(power)
}
