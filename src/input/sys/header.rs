//! `width`, `field`, `var` and `bit`. A first pass collects them, so they may stand anywhere.

use super::lexer::{Keyword, Kind, Lexer, Token};
use crate::error::Fault;
use crate::input::number::numeral;
use crate::term::{MAX_WIDTH, Sort};

#[derive(Debug, Default)]
pub(super) struct Header<'a> {
    pub sort: Option<Sort>,
    /// Where `field Q` stands.
    pub field: Option<usize>,
    /// Each name, and its bits if it is narrow.
    pub declared: Vec<(Token<'a>, Option<u32>)>,
}

impl<'a> Header<'a> {
    pub fn collect(source: &'a str) -> Result<Self, Fault> {
        let (mut header, mut lexer) = (Header::default(), Lexer::new(source)?);
        while lexer.next.kind != Kind::End {
            if !header.statement(&mut lexer)? {
                while !matches!(lexer.take()?.kind, Kind::Newline | Kind::Semicolon | Kind::End) {}
            }
        }
        Ok(header)
    }

    /// Reads the next statement if it belongs to the header.
    pub fn statement(&mut self, lexer: &mut Lexer<'a>) -> Result<bool, Fault> {
        let Kind::Keyword(
            keyword @ (Keyword::Width | Keyword::Field | Keyword::Var | Keyword::Bit),
        ) = lexer.next.kind
        else {
            return Ok(false);
        };
        lexer.take()?;
        if let Keyword::Var | Keyword::Bit = keyword {
            return self.declarations(lexer, keyword).map(|()| true);
        }
        let token = lexer.take()?;
        let sort = match (keyword, token.kind) {
            (Keyword::Field, _) if token.text.eq_ignore_ascii_case("q") || token.text == "ℚ" => {
                Sort::Rational
            }
            (Keyword::Field, _) => {
                return Err(token
                    .unexpected("`Q`, the only field")
                    .hint("for GF(2), write `width 1`"));
            }
            _ => Sort::Word(bits(token)?),
        };
        self.field = self.field.or((sort == Sort::Rational).then_some(token.offset));
        if self.sort.replace(sort).is_some_and(|earlier| earlier != sort) {
            return Err(Fault::new(
                token.offset,
                "this contradicts an earlier `width` or `field` line",
            ));
        }
        end_of_statement(lexer).map(|_| true)
    }

    fn declarations(&mut self, lexer: &mut Lexer<'a>, keyword: Keyword) -> Result<(), Fault> {
        let mut has_widths = false;
        loop {
            let name = lexer.expect(Kind::Name, "a variable's name")?;
            let bits = match keyword {
                Keyword::Var if lexer.accept(Kind::Colon)? => Some(bits(lexer.take()?)?),
                Keyword::Var => None,
                _ => Some(1),
            };
            has_widths |= keyword == Keyword::Var && bits.is_some();
            self.declared.push((name, bits));
            if lexer.accept(Kind::Comma)? && continues_list(*lexer, has_widths)? {
                lexer.skip_newlines()?;
            } else if lexer.next.kind != Kind::Name {
                return end_of_statement(lexer).map(|_| ());
            }
        }
    }
}

fn bits(token: Token) -> Result<u32, Fault> {
    let Kind::Number(digits, radix) = token.kind else {
        return Err(token
            .unexpected("a number of bits")
            .hint("for example `width 32`, or `var c:8`"));
    };
    let (number, is_exact) = numeral(digits, radix);
    let bits = u32::try_from(number).ok().filter(|bits| is_exact && (1..=MAX_WIDTH).contains(bits));
    bits.ok_or(Fault::new(token.offset, "the width is past its limits of 1 to 65,536"))
}

/// Whether a comma at the end of a line is followed by more names, not by a constraint. `b:8`
/// could be either, and is a name if the list `has_widths`.
fn continues_list(mut lexer: Lexer, has_widths: bool) -> Result<bool, Fault> {
    lexer.skip_newlines()?;
    if !lexer.accept(Kind::Name)? {
        return Ok(false);
    }
    if has_widths && lexer.accept(Kind::Colon)? && !matches!(lexer.take()?.kind, Kind::Number(..)) {
        return Ok(false);
    }
    Ok(matches!(
        lexer.next.kind,
        Kind::Name | Kind::Comma | Kind::Semicolon | Kind::Newline | Kind::End
    ))
}

/// Reads the end of a statement, and returns whether it was marked by `;` or `,`.
pub(super) fn end_of_statement(lexer: &mut Lexer) -> Result<bool, Fault> {
    let comma = lexer.accept(Kind::Comma)?;
    let token = lexer.take()?;
    let hint = match token.kind {
        Kind::Semicolon => return Ok(true),
        Kind::Newline | Kind::End => return Ok(comma),
        _ if comma => "end this statement with `;` or a new line",
        Kind::Open => "write `*` between factors",
        Kind::Close | Kind::CloseList => "no bracket is open here",
        _ => "each statement goes on a line of its own",
    };
    Err(token.unexpected("the end of the statement").hint(hint))
}
