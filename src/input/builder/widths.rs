//! Words of other widths than the system's, and the ways from one width to another.

use num_bigint::BigUint;

use super::Builder;
use super::word::Word;
use crate::error::{Error, Result, quoted};
use crate::input::checked_width;
use crate::term::Op;

impl Builder {
    /// The variable of this name as a word of `width` bits, which may be more or fewer than the
    /// system's. It is declared at its first use.
    ///
    /// ```
    /// let builder = bv2sat::Builder::new(8)?;
    /// let (x, y) = (builder.word("x"), builder.word_of_width("y", 16)?);
    /// builder.require("square", x.zero_extend(16)?.pow(2).equals(y));
    /// builder.require("high byte", y.extract(15, 8)?.equals(0xfe));
    /// let count = builder.try_finish()?.count(&Default::default(), &bv2sat::Control::new())?;
    /// assert_eq!(count, 1u8.into());
    /// # Ok::<(), bv2sat::Error>(())
    /// ```
    pub fn word_of_width(&self, name: &str, width: u32) -> Result<Word<'_>> {
        self.refuse_on_residues("a variable of its own width");
        let width = checked_width(width)?;
        let index = self.declared(name, width, width == 1, width).index;
        let bits = self.system.borrow().variables[index].sort.bits();
        if bits != width {
            let message = format!("{} is declared already, with {bits} bits", quoted(name));
            return Err(Error::Unsupported(message));
        }
        Ok(self.build(|graph| graph.variable(index, width)))
    }

    /// A constant of `width` bits, modulo 2^`width`.
    pub fn constant_of_width(&self, value: impl Into<BigUint>, width: u32) -> Result<Word<'_>> {
        let width = checked_width(width)?;
        Ok(self.number(value.into(), width))
    }

    /// Keeps the first such slip for [`Builder::try_finish`], since an operator cannot fail.
    pub(super) fn note_mixed_widths(&self, first: u32, second: u32) {
        self.slip.borrow_mut().get_or_insert_with(|| {
            let constraints = &self.system.borrow().constraints;
            let place = match constraints.last() {
                Some(last) => format!("after the constraint {}", quoted(&last.label)),
                None => "before the first constraint".into(),
            };
            format!(
                "words of {first} and {second} bits are mixed {place}; give them one width with \
                 `zero_extend`, `sign_extend`, `extract` or `concat`"
            )
        });
    }
}

impl<'a> Word<'a> {
    /// Its number of bits.
    pub fn width(self) -> u32 {
        self.builder.system.borrow().graph.width(self.term)
    }

    /// The bits from `high` down to `low`, as a word of just that many.
    pub fn extract(self, high: u32, low: u32) -> Result<Word<'a>> {
        self.builder.refuse_on_residues("a slice");
        let width = self.width();
        if low > high || high >= width {
            let message = format!("a word of {width} bits has no bits from {high} down to {low}");
            return Err(Error::Unsupported(message));
        }
        Ok(self.builder.build(|graph| graph.extract(self.term, low, high - low + 1)))
    }

    /// The same unsigned number in a word of `width` bits in all.
    pub fn zero_extend(self, width: u32) -> Result<Word<'a>> {
        let width = self.wider(width)?;
        Ok(self.builder.build(|graph| graph.zero_extend(self.term, width)))
    }

    /// The same signed number in a word of `width` bits in all.
    pub fn sign_extend(self, width: u32) -> Result<Word<'a>> {
        let width = self.wider(width)?;
        Ok(self.builder.build(|graph| graph.sign_extend(self.term, width)))
    }

    /// This word's bits, with those of `low` below them.
    pub fn concat(self, low: Word<'a>) -> Result<Word<'a>> {
        self.builder.refuse_on_residues("`concat`");
        checked_width(self.width() + self.builder.own(low).width())?;
        Ok(self.builder.build(|graph| graph.make(Op::Concat, &[self.term, low.term])))
    }

    fn wider(self, width: u32) -> Result<u32> {
        self.builder.refuse_on_residues("an extension");
        if width < self.width() {
            return Err(Error::Unsupported(format!(
                "a word of {} bits cannot be extended to {width}; `extract` takes some of its bits",
                self.width()
            )));
        }
        checked_width(width)
    }
}
