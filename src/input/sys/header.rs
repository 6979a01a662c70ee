//! A first pass that finds `width`, `modulus`, `field`, `var`, `bit` and `const`, so that all but
//! the last may stand anywhere.

use super::lexer::{Keyword, Kind, Lexer};
use crate::error::Fault;

/// The offsets of those lines, as far as they are outside braces.
#[derive(Debug, Default)]
pub(super) struct Header<'a> {
    /// `width`, `modulus` and `field`.
    pub sorts: Vec<usize>,
    pub declarations: Vec<usize>,
    /// Whether there is any `var` or `bit`, so that every variable has to be declared.
    pub is_closed: bool,
    /// Each `const` with its name.
    pub constants: Vec<(&'a str, usize)>,
}

impl<'a> Header<'a> {
    pub fn collect(source: &'a str) -> Result<Self, Fault> {
        let (mut header, mut lexer) = (Header::default(), Lexer::new(source)?);
        let (mut depth, mut is_at_start) = (0usize, true);
        while lexer.next.kind != Kind::End {
            let is_modulus = is_at_start && lexer.is_at_modulus()?;
            let token = lexer.take()?;
            match token.kind {
                Kind::OpenBlock => depth += 1,
                Kind::CloseBlock => depth = depth.saturating_sub(1),
                _ if !is_at_start => {}
                Kind::Keyword(Keyword::Var | Keyword::Bit) => {
                    header.is_closed = true;
                    header.declarations.extend((depth == 0).then_some(token.offset));
                }
                _ if depth > 0 => {}
                Kind::Keyword(Keyword::Width | Keyword::Field) => header.sorts.push(token.offset),
                Kind::Name if is_modulus => header.sorts.push(token.offset),
                Kind::Name if token.is_word("const") && lexer.next.kind == Kind::Name => {
                    header.constants.push((lexer.next.text, token.offset));
                }
                _ => {}
            }
            is_at_start = token.kind.ends_statement() || token.kind == Kind::OpenBlock;
        }
        Ok(header)
    }
}
