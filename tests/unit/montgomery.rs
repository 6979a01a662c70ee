//! Montgomery's arithmetic against big numbers, most of all where the prime fills its limbs.

use super::*;

fn check<const N: usize>(prime: BigUint) {
    let (field, mut random) = (Montgomery::<N>::new(&prime).unwrap(), fastrand::Rng::with_seed(0));
    let mut values = vec![0u8.into(), 1u8.into(), &prime - 1u8, &prime - 2u8, &prime >> 1];
    for _ in 0..30 {
        let limbs = [(); N].map(|()| [0, u64::MAX, random.u64(..)][random.usize(..3)]);
        values.push(from_limbs(&limbs) % &prime);
    }
    // As limbs, these are the elements with the most carries.
    values.extend(values.clone().iter().map(|value| field.natural(&to_limbs(value))));
    for a in &values {
        let x = field.element(a);
        assert_eq!(field.natural(&field.neg(&x)), (&prime - a) % &prime);
        assert!(field.is_zero(&x) || field.mul(&x, &field.inverse(&x)) == field.one());
        for b in &values {
            let y = field.element(b);
            assert_eq!(field.add(&x, &y), field.element(&(a + b)));
            assert_eq!(field.natural(&field.mul(&x, &y)), a * b % &prime);
        }
    }
}

#[test]
fn sums_products_and_inverses_are_those_of_big_numbers() {
    let below = |bits: u32, by: u8| (BigUint::from(1u8) << bits) - by;
    [below(61, 1), below(64, 59)].into_iter().for_each(check::<1>);
    [below(89, 1), below(255, 19), below(256, 189)].into_iter().for_each(check::<4>);
    assert!(Montgomery::<1>::new(&below(89, 1)).is_none());
}
