//! `width`, `modulus`, `field`, `var` and `bit`, and the names that are declared, bound or shown.

use super::Parser;
use super::statement::end_of_statement;
use crate::error::Fault;
use crate::input::sys::integer::Integer;
use crate::input::sys::lexer::{Keyword, Kind, Lexer};
use crate::input::sys::syntax::{Context, Syntax, Usage};

impl Parser<'_, '_> {
    /// Reads such a line if it is next. At the top level it leaves no nodes, as a first pass has
    /// taken it.
    pub(super) fn header_statement(&mut self) -> Result<bool, Fault> {
        let (first, length) = (self.cursor.lexer.next, self.nodes.len());
        let is_nested = self.blocks.innermost_brace().is_some();
        match first.kind {
            Kind::Keyword(Keyword::Var | Keyword::Bit) if self.blocks.is_in_function() => {
                let fault = Fault::new(first.offset, "a function cannot declare variables");
                return Err(fault.hint("pass them as arguments; `let` names a value"));
            }
            Kind::Keyword(Keyword::Var | Keyword::Bit) => self.declarations()?,
            Kind::Keyword(Keyword::Width | Keyword::Field) if is_nested => {
                let fault = Fault::new(first.offset, "the width cannot change inside braces");
                return Err(fault.hint("a function may have its own: `def f(x) width 64 { … }`"));
            }
            Kind::Keyword(Keyword::Width) => self.width()?,
            Kind::Keyword(Keyword::Field) => self.modulus()?,
            Kind::Name if self.cursor.lexer.is_at_modulus()? => {
                if is_nested {
                    return Err(Fault::new(
                        first.offset,
                        "the modulus cannot change inside braces",
                    ));
                }
                self.modulus()?
            }
            _ => return Ok(false),
        }
        if !is_nested {
            self.nodes.truncate(length);
        }
        Ok(true)
    }

    /// Reads a `width` line, and leaves the nodes of its number.
    pub fn width(&mut self) -> Result<(), Fault> {
        let lexer = &mut self.cursor.lexer;
        lexer.take()?;
        let is_computed = match lexer.next.kind {
            Kind::Number(..) => matches!(lexer.second()?, Kind::Binary(_)),
            kind => matches!(kind, Kind::Name | Kind::Open),
        };
        if is_computed { self.width_expression() } else { self.bits() }?;
        end_of_statement(&mut self.cursor.lexer).map(|_| ())
    }

    /// Reads a `modulus` or a `field` line, and leaves the nodes of its number if it has one.
    pub fn modulus(&mut self) -> Result<(), Fault> {
        let is_rational = is_at_rationals(self.cursor.lexer)?;
        self.cursor.lexer.take()?;
        if is_rational { self.cursor.lexer.take().map(|_| ()) } else { self.width_expression() }?;
        end_of_statement(&mut self.cursor.lexer).map(|_| ())
    }

    /// Reads a `var` or a `bit` line.
    pub fn declarations(&mut self) -> Result<(), Fault> {
        let is_bit = self.cursor.lexer.take()?.kind == Kind::Keyword(Keyword::Bit);
        let mut has_widths = false;
        loop {
            let offset = self.cursor.lexer.next.offset;
            self.target("a variable's name")?;
            let has_width = !is_bit && self.cursor.lexer.accept(Kind::Colon)?;
            if has_width {
                self.bits()?;
            } else if is_bit {
                self.emit(
                    Syntax::Numeral { value: Integer::ONE, radix: 10, is_exact: true },
                    offset,
                );
            }
            has_widths |= has_width;
            self.emit(Syntax::Declare { is_narrow: is_bit || has_width }, offset);
            let lexer = &mut self.cursor.lexer;
            if lexer.accept(Kind::Comma)? && continues_list(*lexer, has_widths)? {
                lexer.skip_newlines()?;
            } else if lexer.next.kind != Kind::Name {
                return end_of_statement(lexer).map(|_| ());
            }
        }
    }

    /// Reads a number of bits: a numeral, a constant's name, or an expression in brackets.
    fn bits(&mut self) -> Result<(), Fault> {
        let token = self.cursor.lexer.take()?;
        match token.kind {
            Kind::Number(digits, radix) => self.numeral(digits, radix, token.offset),
            Kind::Name => self.program_syntax().map(|()| self.name(token, Usage::Value))?,
            Kind::Open => {
                self.program_syntax()?;
                self.expression(Context::Integers)?;
                self.cursor.lexer.expect(Kind::Close, "`)`")?;
            }
            _ => {
                let fault = token.unexpected("a number of bits");
                return Err(fault.hint("for example `width 32`, or `var c:8`"));
            }
        }
        Ok(())
    }

    /// Reads a name with its subscripts, which may be ranges.
    pub(super) fn target(&mut self, wanted: &str) -> Result<(), Fault> {
        let name = self.cursor.lexer.expect(Kind::Name, wanted)?;
        self.name(name, Usage::Target);
        let symbol = self.symbols.intern(name.text);
        let context = Context::SubscriptOf(self.symbols.stem(symbol));
        while self.cursor.lexer.next.kind == Kind::OpenList {
            self.program_syntax()?;
            let bracket = self.cursor.lexer.take()?;
            let count = self.expressions(context)?;
            self.cursor.lexer.expect(Kind::CloseList, "`]`")?;
            self.emit(Syntax::Subscript(count, Usage::Target), bracket.offset);
        }
        Ok(())
    }
}

/// Whether `field Q` is next.
pub(in crate::input::sys) fn is_at_rationals(mut lexer: Lexer) -> Result<bool, Fault> {
    let (keyword, name) = (lexer.take()?, lexer.next);
    Ok(keyword.kind == Kind::Keyword(Keyword::Field) && (name.is_word("q") || name.text == "ℚ"))
}

/// Whether a comma at the end of a line is followed by more names, not by a constraint. `b:8`
/// could be either, and is a name if the list `has_widths`.
fn continues_list(mut lexer: Lexer, has_widths: bool) -> Result<bool, Fault> {
    lexer.skip_newlines()?;
    if !lexer.accept(Kind::Name)? {
        return Ok(false);
    }
    let mut has_subscripts = false;
    while lexer.accept(Kind::OpenList)? {
        has_subscripts = true;
        while !matches!(lexer.take()?.kind, Kind::CloseList | Kind::End) {}
    }
    if has_subscripts && lexer.next.kind == Kind::Colon {
        return Ok(true);
    }
    if has_widths && lexer.accept(Kind::Colon)? && !matches!(lexer.take()?.kind, Kind::Number(..)) {
        return Ok(false);
    }
    Ok(matches!(lexer.next.kind, Kind::Name | Kind::Comma) || lexer.next.kind.ends_statement())
}
