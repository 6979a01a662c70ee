//! Circuits for the operators on words. Bits are listed lowest first.

use bv2sat_encoders::{Circuit, Lit, Sum};

use crate::control::Control;
use crate::error::Result;

/// The product modulo 2^width. A square needs each pair of bits once.
pub(super) fn multiply(
    circuit: &mut Circuit,
    a: &[Lit],
    b: &[Lit],
    control: &Control,
) -> Result<Vec<Lit>> {
    let (a, b, width) = (a.min(b), a.max(b), a.len());
    let mut sum = Sum::new(width);
    if let Some((factor, other)) =
        [(a, b), (b, a)].into_iter().find(|(bits, _)| bits.iter().all(|bit| bit.is_constant()))
    {
        let mut value = num_bigint::BigUint::ZERO;
        factor.iter().enumerate().for_each(|(i, &bit)| value.set_bit(i as u64, bit == Lit::TRUE));
        sum.add_multiple(&value, other);
        return Ok(sum.finish(circuit));
    }
    let is_square = a == b;
    let set = |bits: &[Lit]| -> Vec<(usize, Lit)> {
        bits.iter().copied().enumerate().filter(|bit| bit.1 != Lit::FALSE).collect()
    };
    let columns = set(b);
    for (i, x) in set(a) {
        control.check()?;
        circuit.check(0)?;
        for &(j, y) in columns.iter().take_while(|(j, _)| i + j < width && !(is_square && *j > i)) {
            let position = i + j + usize::from(is_square && i != j);
            if position < width {
                sum.add_bit(position, circuit.and(x, y));
            }
        }
    }
    Ok(sum.finish(circuit))
}

pub(super) fn power(
    circuit: &mut Circuit,
    base: &[Lit],
    exponent: u64,
    control: &Control,
) -> Result<Vec<Lit>> {
    let mut power: Vec<Lit> = (0..base.len()).map(|i| Lit::from(i == 0)).collect();
    for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
        power = multiply(circuit, &power, &power, control)?;
        if exponent >> bit & 1 == 1 {
            power = multiply(circuit, &power, base, control)?;
        }
    }
    Ok(power)
}

/// Quotient and remainder by restoring division; by zero, all ones and the dividend.
pub(super) fn divide(
    circuit: &mut Circuit,
    a: &[Lit],
    b: &[Lit],
    control: &Control,
) -> Result<[Vec<Lit>; 2]> {
    // `short[k]` says that the divisor has at most `k + 1` bits.
    let mut short = vec![Lit::TRUE; b.len()];
    for k in (1..b.len()).rev() {
        short[k - 1] = circuit.and(short[k], !b[k]);
    }
    // Only zero goes into the leading zeros of the dividend.
    let length = a.iter().rposition(|&bit| bit != Lit::FALSE).map_or(0, |top| top + 1);
    let (mut quotient, mut remainder) =
        (vec![circuit.and(short[0], !b[0]); a.len() - length], Vec::new());
    for (&next, &is_short) in a[..length].iter().rev().zip(&short) {
        control.check()?;
        circuit.check(0)?;
        remainder.insert(0, next);
        let mut borrows = vec![Lit::FALSE];
        for (i, (&r, &d)) in remainder.iter().zip(b).enumerate() {
            borrows.push(circuit.majority(!r, d, borrows[i]));
        }
        let fits = circuit.and(is_short, !borrows[remainder.len()]);
        for ((r, &d), &borrow) in remainder.iter_mut().zip(b).zip(&borrows) {
            let differs = circuit.xor(d, borrow);
            let flips = circuit.and(fits, differs);
            *r = circuit.xor(*r, flips);
        }
        quotient.push(fits);
    }
    quotient.reverse();
    remainder.resize(a.len(), Lit::FALSE);
    Ok([quotient, remainder])
}

/// A barrel shifter towards the low end, which shifts `fill` in.
pub(super) fn shift_down(
    circuit: &mut Circuit,
    mut bits: Vec<Lit>,
    count: &[Lit],
    fill: Lit,
) -> Vec<Lit> {
    let stages = bits.len().next_power_of_two().ilog2() as usize;
    for (stage, &moves) in count.iter().enumerate().take(stages) {
        for i in 0..bits.len() {
            bits[i] =
                circuit.ite(moves, bits.get(i + (1 << stage)).copied().unwrap_or(fill), bits[i]);
        }
    }
    let in_range = circuit.all(count.iter().skip(stages).map(|&bit| !bit));
    bits.into_iter().map(|bit| circuit.ite(in_range, bit, fill)).collect()
}

pub(super) fn less(circuit: &mut Circuit, a: &[Lit], b: &[Lit], signed: bool) -> Lit {
    a.iter().zip(b).enumerate().fold(Lit::FALSE, |below, (i, (&x, &y))| {
        let is_sign = signed && i + 1 == a.len();
        circuit.majority((!x).negate_if(is_sign), y.negate_if(is_sign), below)
    })
}

pub(super) fn equal(circuit: &mut Circuit, a: &[Lit], b: &[Lit]) -> Lit {
    let same: Vec<Lit> = a.iter().zip(b).map(|(&x, &y)| !circuit.xor(x, y)).collect();
    circuit.all(same)
}
