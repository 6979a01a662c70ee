//! The kinds of value that a term can have.

/// What a term's values are. A truth value is a word of one bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    /// The integers modulo 2 to the power of this width.
    Word(u32),
    Rational,
}

impl Sort {
    /// The width of a word.
    pub fn width(self) -> Option<u32> {
        match self {
            Sort::Word(width) => Some(width),
            Sort::Rational => None,
        }
    }

    /// How many bits a value has in a circuit. Only words have any.
    pub fn bits(self) -> u32 {
        self.width().unwrap_or(0)
    }
}
