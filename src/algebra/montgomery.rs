//! Prime fields in a fixed number of limbs, by Montgomery's multiplication.
//!
//! An element `a` is held as `a*R` modulo p, where R is 2^64 to the number of limbs. A product then
//! needs a division by R, which is a shift, in place of one by p. Multiplying and reducing are
//! interleaved, limb by limb.

use num_bigint::BigUint;

use super::Ring;
use super::residues::width_one;

/// Lowest first.
type Limbs<const N: usize> = [u64; N];

#[derive(Clone, Debug)]
pub(crate) struct Montgomery<const N: usize> {
    prime: Limbs<N>,
    /// `-1/p` modulo 2^64.
    factor: u64,
    /// R and its square, modulo p.
    one: Limbs<N>,
    square: Limbs<N>,
}

fn to_limbs<const N: usize>(n: &BigUint) -> Limbs<N> {
    let mut limbs = n.iter_u64_digits();
    std::array::from_fn(|_| limbs.next().unwrap_or(0))
}

fn from_limbs(limbs: &[u64]) -> BigUint {
    BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
}

/// The low and the high limb of `a*b + c + d`.
#[inline(always)]
fn multiply_add(a: u64, b: u64, c: u64, d: u64) -> (u64, u64) {
    let sum = (u128::from(a) * u128::from(b)).wrapping_add(c.into()).wrapping_add(d.into());
    (sum as u64, (sum >> u64::BITS) as u64)
}

/// `a - b`, and whether that wraps.
#[inline(always)]
fn subtract<const N: usize>(mut a: Limbs<N>, b: &Limbs<N>) -> (Limbs<N>, bool) {
    let mut borrow = false;
    for at in 0..N {
        (a[at], borrow) = a[at].borrowing_sub(b[at], borrow);
    }
    (a, borrow)
}

impl<const N: usize> Montgomery<N> {
    /// The field of an odd prime, if that fits the limbs.
    pub fn new(prime: &BigUint) -> Option<Self> {
        let bits = N * u64::BITS as usize;
        let inverse = prime.modinv(&(BigUint::from(1u8) << u64::BITS))?;
        let power_of_r = |exponent| to_limbs(&((BigUint::from(1u8) << (exponent * bits)) % prime));
        (prime.bits() <= bits as u64).then(|| Montgomery {
            prime: to_limbs(prime),
            factor: to_limbs::<1>(&inverse)[0].wrapping_neg(),
            one: power_of_r(1),
            square: power_of_r(2),
        })
    }

    /// The residue of a number below 2p, whose bit above the limbs is `carry`.
    #[inline(always)]
    fn reduce(&self, value: Limbs<N>, carry: bool) -> Limbs<N> {
        let (less, borrow) = subtract(value, &self.prime);
        if borrow && !carry { value } else { less }
    }
}

impl<const N: usize> Ring for Montgomery<N> {
    type Element = Limbs<N>;
    width_one!();

    fn cost(&self) -> u64 {
        N as u64
    }
    fn zero(&self) -> Limbs<N> {
        [0; N]
    }
    fn one(&self) -> Limbs<N> {
        self.one
    }
    #[inline]
    fn is_zero(&self, a: &Limbs<N>) -> bool {
        *a == [0; N]
    }
    #[inline]
    fn add(&self, a: &Limbs<N>, b: &Limbs<N>) -> Limbs<N> {
        let (mut sum, mut carry) = (*a, false);
        for at in 0..N {
            (sum[at], carry) = sum[at].carrying_add(b[at], carry);
        }
        self.reduce(sum, carry)
    }
    fn neg(&self, a: &Limbs<N>) -> Limbs<N> {
        self.reduce(subtract(self.prime, a).0, false)
    }
    #[inline]
    fn mul(&self, a: &Limbs<N>, b: &Limbs<N>) -> Limbs<N> {
        let (mut sum, mut top) = ([0; N], false);
        for &digit in b {
            // This multiple of the prime clears the lowest limb, which is then shifted out.
            let (lowest, mut carry) = multiply_add(a[0], digit, sum[0], 0);
            let multiple = lowest.wrapping_mul(self.factor);
            let (_, mut second_carry) = multiply_add(self.prime[0], multiple, lowest, 0);
            for at in 1..N {
                let limb;
                (limb, carry) = multiply_add(a[at], digit, sum[at], carry);
                (sum[at - 1], second_carry) =
                    multiply_add(self.prime[at], multiple, limb, second_carry);
            }
            (sum[N - 1], top) = carry.carrying_add(second_carry, top);
        }
        self.reduce(sum, top)
    }
    fn element(&self, n: &BigUint) -> Limbs<N> {
        self.mul(&to_limbs(&(n % from_limbs(&self.prime))), &self.square)
    }
    fn natural(&self, a: &Limbs<N>) -> BigUint {
        from_limbs(&self.mul(a, &to_limbs(&1u8.into())))
    }
    fn inverse(&self, unit: &Limbs<N>) -> Limbs<N> {
        self.element(&self.natural(unit).modinv(&from_limbs(&self.prime)).unwrap_or_default())
    }
}

#[cfg(test)]
#[path = "../../tests/unit/montgomery.rs"]
mod tests;
