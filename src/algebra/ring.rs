//! Coefficient rings: Z/2^w in machine words, fixed limbs or big numbers, and the rationals.
//!
//! Every non-zero element is a unit times 2^rank, and zero has rank `width`. The rationals fit
//! that description as a ring of width 1, so one engine serves both.

use std::fmt::Debug;
use std::hash::Hash;

use bnum::BUint;
use dashu_int::UBig;
use dashu_ratio::RBig;
use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{One, Zero};

/// The arithmetic of one ring. Elements are always reduced, so equal values compare equal.
pub(crate) trait Ring: Clone + 'static {
    type Element: Clone + Eq + Hash + Debug;
    /// Whether this is Q.
    const IS_RATIONAL: bool = false;

    fn width(&self) -> u32;
    /// The units of work that an operation counts as.
    fn cost(&self) -> u64;
    fn zero(&self) -> Self::Element;
    fn one(&self) -> Self::Element;
    fn is_zero(&self, a: &Self::Element) -> bool;
    fn add(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    fn neg(&self, a: &Self::Element) -> Self::Element;
    fn mul(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    /// The number of trailing zeros.
    fn rank(&self, a: &Self::Element) -> u32;
    fn shl(&self, a: &Self::Element, by: u32) -> Self::Element;
    fn shr(&self, a: &Self::Element, by: u32) -> Self::Element;
    /// The remainder modulo 2^`bits`.
    fn low(&self, a: &Self::Element, bits: u32) -> Self::Element;
    fn element(&self, n: &BigUint) -> Self::Element;
    /// The least non-negative representative. For a rational, its numerator without the sign.
    fn natural(&self, a: &Self::Element) -> BigUint;

    fn small(&self, n: u64) -> Self::Element {
        self.element(&n.into())
    }

    /// A literal of the input. Only the rationals have literals that are not natural numbers.
    fn literal(&self, value: &BigRational) -> Self::Element {
        self.element(value.numer().magnitude())
    }

    /// The least factor that makes an element whole, unless that is 1.
    fn denominator(&self, _: &Self::Element) -> Option<Self::Element> {
        None
    }

    /// How many times the usual cost it takes to multiply by this element.
    fn weight(&self, _: &Self::Element) -> usize {
        1
    }

    /// The element as it is printed.
    fn ratio(&self, a: &Self::Element) -> BigRational {
        BigRational::from_integer(self.natural(a).into())
    }

    #[inline]
    fn add_product(&self, sum: &mut Self::Element, a: &Self::Element, b: &Self::Element) {
        *sum = self.add(sum, &self.mul(a, b));
    }

    fn sub(&self, a: &Self::Element, b: &Self::Element) -> Self::Element {
        self.add(a, &self.neg(b))
    }

    fn power_of_two(&self, exponent: u32) -> Self::Element {
        self.shl(&self.one(), exponent)
    }

    fn pow(&self, base: &Self::Element, exponent: u32) -> Self::Element {
        (0..exponent.checked_ilog2().unwrap_or(0)).rev().fold(
            if exponent == 0 { self.one() } else { base.clone() },
            |power, bit| {
                let square = self.mul(&power, &power);
                if exponent >> bit & 1 == 1 { self.mul(&square, base) } else { square }
            },
        )
    }

    /// The inverse of an element of rank 0, by Newton's iteration.
    fn inverse(&self, unit: &Self::Element) -> Self::Element {
        let (mut inverse, one) = (unit.clone(), self.one());
        loop {
            let error = self.sub(&one, &self.mul(unit, &inverse));
            if self.is_zero(&error) || self.rank(&error) == 0 {
                return inverse;
            }
            inverse = self.mul(&inverse, &self.add(&one, &error));
        }
    }

    /// The unit that turns a non-zero `a` into a power of two.
    fn normalizer(&self, a: &Self::Element) -> Self::Element {
        self.inverse(&self.shr(a, self.rank(a)))
    }
}

/// Z/2^w in an unsigned type of at least w bits.
#[derive(Clone, Debug)]
pub(crate) struct Fixed<T> {
    width: u32,
    mask: T,
}

macro_rules! fixed_ring {
    ($type:ty, $cost:expr, $from_limbs:expr, $to_natural:expr) => {
        impl Fixed<$type> {
            pub fn new(width: u32) -> Self {
                Fixed { width, mask: <$type>::MAX >> (<$type>::BITS - width) }
            }
        }

        impl Ring for Fixed<$type> {
            type Element = $type;

            fn width(&self) -> u32 {
                self.width
            }
            fn cost(&self) -> u64 {
                $cost
            }
            #[inline]
            fn zero(&self) -> $type {
                <$type>::MIN
            }
            fn one(&self) -> $type {
                <$type>::from(true)
            }
            #[inline]
            fn is_zero(&self, a: &$type) -> bool {
                *a == <$type>::MIN
            }
            #[inline]
            fn add(&self, a: &$type, b: &$type) -> $type {
                a.wrapping_add(*b) & self.mask
            }
            #[inline]
            fn neg(&self, a: &$type) -> $type {
                a.wrapping_neg() & self.mask
            }
            #[inline]
            fn mul(&self, a: &$type, b: &$type) -> $type {
                a.wrapping_mul(*b) & self.mask
            }
            #[inline]
            fn add_product(&self, sum: &mut $type, a: &$type, b: &$type) {
                *sum = sum.wrapping_add(a.wrapping_mul(*b)) & self.mask;
            }
            #[inline]
            fn rank(&self, a: &$type) -> u32 {
                a.trailing_zeros().min(self.width)
            }
            fn shl(&self, a: &$type, by: u32) -> $type {
                a.checked_shl(by).unwrap_or(<$type>::MIN) & self.mask
            }
            fn shr(&self, a: &$type, by: u32) -> $type {
                a.checked_shr(by).unwrap_or(<$type>::MIN)
            }
            fn low(&self, a: &$type, bits: u32) -> $type {
                *a & !<$type>::MAX.checked_shl(bits).unwrap_or(<$type>::MIN)
            }
            fn element(&self, n: &BigUint) -> $type {
                let mut limbs = n.iter_u64_digits();
                $from_limbs(std::array::from_fn(|_| limbs.next().unwrap_or(0))) & self.mask
            }
            fn small(&self, n: u64) -> $type {
                <$type>::from(n) & self.mask
            }
            fn natural(&self, a: &$type) -> BigUint {
                $to_natural(*a)
            }
        }
    };
}

fn limbs_to_natural<const N: usize>(limbs: BUint<N>) -> BigUint {
    BigUint::new(limbs.digits().iter().flat_map(|&d| [d as u32, (d >> 32) as u32]).collect())
}

fixed_ring!(u64, 1, |[limb]: [u64; 1]| limb, BigUint::from);
fixed_ring!(u128, 1, |[a, b]: [u64; 2]| u128::from(a) | u128::from(b) << 64, BigUint::from);
fixed_ring!(BUint<4>, 1, BUint::<4>::from_digits, limbs_to_natural);
fixed_ring!(BUint<8>, 2, BUint::<8>::from_digits, limbs_to_natural);

/// Z/2^w at any width.
#[derive(Clone, Debug)]
pub(crate) struct Wide {
    width: u32,
    mask: BigUint,
}

impl Wide {
    pub fn new(width: u32) -> Wide {
        Wide { width, mask: (BigUint::one() << width) - 1u8 }
    }
}

impl Ring for Wide {
    type Element = BigUint;

    fn width(&self) -> u32 {
        self.width
    }
    fn cost(&self) -> u64 {
        4 + u64::from(self.width / 256) + u64::from(self.width / 2048).pow(2)
    }
    fn zero(&self) -> BigUint {
        BigUint::ZERO
    }
    fn one(&self) -> BigUint {
        BigUint::one()
    }
    fn is_zero(&self, a: &BigUint) -> bool {
        a.is_zero()
    }
    fn add(&self, a: &BigUint, b: &BigUint) -> BigUint {
        (a + b) & &self.mask
    }
    fn neg(&self, a: &BigUint) -> BigUint {
        ((a ^ &self.mask) + 1u8) & &self.mask
    }
    fn mul(&self, a: &BigUint, b: &BigUint) -> BigUint {
        (a * b) & &self.mask
    }
    fn add_product(&self, sum: &mut BigUint, a: &BigUint, b: &BigUint) {
        *sum += a * b;
        *sum &= &self.mask;
    }
    fn rank(&self, a: &BigUint) -> u32 {
        a.trailing_zeros().map_or(self.width, |zeros| zeros as u32)
    }
    fn shl(&self, a: &BigUint, by: u32) -> BigUint {
        (a << by.min(self.width)) & &self.mask
    }
    fn shr(&self, a: &BigUint, by: u32) -> BigUint {
        a >> by
    }
    fn low(&self, a: &BigUint, bits: u32) -> BigUint {
        (&self.mask >> self.width.saturating_sub(bits)) & a
    }
    fn element(&self, n: &BigUint) -> BigUint {
        n & &self.mask
    }
    fn natural(&self, a: &BigUint) -> BigUint {
        a.clone()
    }
}

/// The field Q.
#[derive(Clone, Debug)]
pub(crate) struct Rationals;

/// `dashu` has the faster gcd, which is most of the work over Q.
impl Ring for Rationals {
    type Element = RBig;
    const IS_RATIONAL: bool = true;

    fn width(&self) -> u32 {
        1
    }
    fn cost(&self) -> u64 {
        8
    }
    fn zero(&self) -> RBig {
        RBig::ZERO
    }
    fn one(&self) -> RBig {
        RBig::ONE
    }
    fn is_zero(&self, a: &RBig) -> bool {
        a.is_zero()
    }
    fn add(&self, a: &RBig, b: &RBig) -> RBig {
        a + b
    }
    fn neg(&self, a: &RBig) -> RBig {
        -a
    }
    fn mul(&self, a: &RBig, b: &RBig) -> RBig {
        if a.is_int() && b.is_int() { (a.numerator() * b.numerator()).into() } else { a * b }
    }
    fn rank(&self, a: &RBig) -> u32 {
        a.is_zero().into()
    }
    fn shl(&self, a: &RBig, by: u32) -> RBig {
        if by == 0 { a.clone() } else { RBig::ZERO }
    }
    fn shr(&self, a: &RBig, by: u32) -> RBig {
        self.shl(a, by)
    }
    fn low(&self, a: &RBig, bits: u32) -> RBig {
        if bits == 0 { RBig::ZERO } else { a.clone() }
    }
    fn element(&self, n: &BigUint) -> RBig {
        super::integer::from_word(n).into()
    }
    fn natural(&self, a: &RBig) -> BigUint {
        self.ratio(a).numer().magnitude().clone()
    }
    fn literal(&self, value: &BigRational) -> RBig {
        let numerator = super::integer::from_big(value.numer());
        RBig::from_parts(numerator, UBig::from_le_bytes(&value.denom().magnitude().to_bytes_le()))
    }
    fn ratio(&self, a: &RBig) -> BigRational {
        let denominator = BigUint::from_bytes_le(&a.denominator().to_le_bytes());
        BigRational::new_raw(super::integer::to_big(a.numerator()), denominator.into())
    }
    fn denominator(&self, a: &RBig) -> Option<RBig> {
        (!a.is_int()).then(|| a.denominator().clone().into())
    }
    fn add_product(&self, sum: &mut RBig, a: &RBig, b: &RBig) {
        *sum = match sum.is_int() && a.is_int() && b.is_int() {
            true => (std::mem::take(sum).into_parts().0 + a.numerator() * b.numerator()).into(),
            false => &*sum + a * b,
        };
    }
    fn weight(&self, a: &RBig) -> usize {
        1 + (a.numerator().as_sign_words().1.len() + a.denominator().as_words().len()).pow(2) / 256
    }
    fn inverse(&self, unit: &RBig) -> RBig {
        RBig::ONE / unit
    }
}

/// Evaluates `$body` with `$ring` bound to the fastest ring of that width.
macro_rules! with_ring {
    ($width:expr, |$ring:ident| $body:expr) => {
        match $width {
            width @ ..=64 => {
                let $ring = $crate::algebra::Fixed::<u64>::new(width);
                $body
            }
            width @ ..=128 => {
                let $ring = $crate::algebra::Fixed::<u128>::new(width);
                $body
            }
            width @ ..=256 => {
                let $ring = $crate::algebra::Fixed::<bnum::BUint<4>>::new(width);
                $body
            }
            width @ ..=512 => {
                let $ring = $crate::algebra::Fixed::<bnum::BUint<8>>::new(width);
                $body
            }
            width => {
                let $ring = $crate::algebra::Wide::new(width);
                $body
            }
        }
    };
}
pub(crate) use with_ring;
