//! Tables that are affine over GF(2), as that of a CRC is.
//!
//! If every entry is the XOR of the first and of one column for each set bit of its index, so is
//! the lookup.

use num_bigint::BigUint;

use super::bits::{Bit, Parities};
use crate::budget::{Budget, Stop};
use crate::term::wrap;

/// The work of an entry of up to 256 bits.
const WORK_PER_ENTRY: u64 = 20;

impl Parities {
    /// The bits of the entry at `index`, with `None` for each that is not affine in the index.
    pub(super) fn look_up(
        &mut self,
        entries: &[BigUint],
        index: &[Bit],
        width: u32,
        budget: &mut Budget,
    ) -> Result<Vec<Option<Bit>>, Stop> {
        let length = index.iter().rposition(|&bit| bit != Bit::ZERO).map_or(0, |top| top + 1);
        let Some(entries) = 1usize.checked_shl(length as u32).and_then(|keys| entries.get(..keys))
        else {
            return Ok(Vec::new());
        };
        budget.spend(WORK_PER_ENTRY * (1 + u64::from(width) / 256) * entries.len() as u64)?;
        let columns: Vec<BigUint> =
            (0..length).map(|bit| &entries[1 << bit] ^ &entries[0]).collect();
        let mut irregular = BigUint::ZERO;
        for (key, entry) in entries.iter().enumerate().skip(1) {
            let expected = &entries[key & (key - 1)] ^ &columns[key.trailing_zeros() as usize];
            irregular |= wrap(expected ^ entry, width);
        }
        let mut bit = |position: u64| {
            let flips = index.iter().zip(&columns).filter(|pair| pair.1.bit(position));
            let first = Bit::ZERO.negate_if(entries[0].bit(position));
            flips.fold(first, |sum, (&bit, _)| self.xor(sum, bit))
        };
        Ok((0..width.into()).map(|at| (!irregular.bit(at)).then(|| bit(at))).collect())
    }
}
