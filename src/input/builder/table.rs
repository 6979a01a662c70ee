//! Tables of constants, such as S-boxes.

use num_bigint::BigUint;

use super::Builder;
use super::word::Word;
use crate::error::Result;
use crate::input::checked_width;
use crate::term::TableId;

/// Constants that a word can choose from. See [`Builder::table`].
#[derive(Clone, Copy, Debug)]
pub struct Table<'a> {
    builder: &'a Builder,
    id: TableId,
    width: u32,
}

impl Builder {
    /// A table whose entries are words of the system's width.
    ///
    /// ```
    /// let builder = bv2sat::Builder::new(2)?;
    /// let entry = builder.table([3u8, 0, 3, 1]).at(builder.word("x"));
    /// builder.require("three", entry.equals(3));
    /// let count = builder.finish().count(&Default::default(), &bv2sat::Control::new())?;
    /// assert_eq!(count, 2u8.into());
    /// # Ok::<(), bv2sat::Error>(())
    /// ```
    pub fn table(&self, entries: impl IntoIterator<Item: Into<BigUint>>) -> Table<'_> {
        self.table_at(entries, self.width)
    }

    /// A table whose entries are words of `width` bits.
    pub fn table_of_width(
        &self,
        entries: impl IntoIterator<Item: Into<BigUint>>,
        width: u32,
    ) -> Result<Table<'_>> {
        Ok(self.table_at(entries, checked_width(width)?))
    }

    fn table_at(&self, entries: impl IntoIterator<Item: Into<BigUint>>, width: u32) -> Table<'_> {
        let entries = entries.into_iter().map(|entry| self.reduced(entry.into(), width)).collect();
        Table { builder: self, id: self.system.borrow_mut().graph.table(entries), width }
    }
}

impl<'a> Table<'a> {
    /// The entry at an index of any width, or 0 if that is outside the table.
    pub fn at(self, index: Word<'a>) -> Word<'a> {
        let index = self.builder.own(index).term;
        self.builder.build(|graph| graph.lookup(self.id, index, self.width))
    }
}
