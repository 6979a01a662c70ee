//! Tokens to the syntax tree, one statement of the top level at a time.
//!
//! The language has grown, and a statement that an earlier edition reads keeps that reading. So
//! a word such as `for` is a keyword only where it cannot be a name.

mod blocks;
mod brackets;
mod declarations;
mod expression;
mod habits;
mod statement;

pub(super) use self::declarations::is_at_rationals;
pub(super) use self::habits::formula;
use super::lexer::{Keyword, Kind, Lexer, NewWord};
use super::symbols::Symbols;
use super::syntax::{Address, Context, Node, Syntax};
use crate::error::Fault;

/// The grammar of a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Edition {
    /// One relation between polynomials and bitwise terms. `not`, `or` and the like are names.
    First,
    Current,
}

/// What separates a statement from the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Separator {
    /// A `;`, a brace or a declaration, or there is no statement before it.
    Firm,
    /// A line break after an expression, which the reader might take to go on.
    LineBreak,
    Comma,
}

/// A position between statements, to which the parser can go back.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor<'a> {
    pub lexer: Lexer<'a>,
    separator: Separator,
    /// Where a list of constraints was opened. Inside it, lines go on.
    list: Option<usize>,
    /// An offset that is not past the lexer, and its line.
    counted: (usize, usize),
}

impl<'a> Cursor<'a> {
    pub fn new(lexer: Lexer<'a>) -> Self {
        Cursor { lexer, separator: Separator::Firm, list: None, counted: (0, 1) }
    }

    /// Goes to the start of a statement, or to a `}`. Returns false at the end of the text.
    pub fn advance(&mut self) -> Result<bool, Fault> {
        loop {
            self.lexer.skip_newlines()?;
            match (self.lexer.next.kind, self.list) {
                (Kind::End, Some(open)) => {
                    return Err(Fault::new(open, "this `[` is never closed"));
                }
                (Kind::End, None) => return Ok(false),
                (Kind::CloseList, Some(_)) => {
                    self.lexer.take()?;
                    self.list = None;
                    statement::end_of_statement(&mut self.lexer)?;
                }
                _ if self.separator == Separator::Comma || self.list.is_some() => return Ok(true),
                (Kind::OpenList, None) => self.list = Some(self.lexer.take()?.offset),
                (Kind::Semicolon, None) => _ = self.lexer.take()?,
                _ => return Ok(true),
            }
            self.separator = Separator::Firm;
        }
    }

    /// Whether the next statement stands alone, so that it is no part of a list.
    pub fn is_alone(&self) -> bool {
        self.list.is_none() && self.separator != Separator::Comma
    }

    /// The line of the next token.
    fn line(&mut self) -> usize {
        let ((from, line), to) = (self.counted, self.lexer.next.offset);
        let breaks = self.lexer.source[from..to].bytes().filter(|&byte| byte == b'\n').count();
        self.counted = (to, line + breaks);
        line + breaks
    }
}

pub(super) struct Parser<'a, 't> {
    pub cursor: Cursor<'a>,
    /// Whether what was read has a loop, a function, a table or anything else of programs.
    pub is_program: bool,
    nodes: &'t mut Vec<Node>,
    symbols: &'t mut Symbols,
    edition: Edition,
    is_rational: bool,
    context: Context,
    blocks: blocks::Blocks,
}

impl<'a, 't> Parser<'a, 't> {
    /// A parser that appends to `nodes`.
    pub fn new(
        cursor: Cursor<'a>,
        nodes: &'t mut Vec<Node>,
        symbols: &'t mut Symbols,
        edition: Edition,
        is_rational: bool,
    ) -> Self {
        let (context, blocks) = (Context::Words, Default::default());
        Parser { cursor, is_program: false, nodes, symbols, edition, is_rational, context, blocks }
    }

    /// Reads one statement, with all its blocks.
    pub fn statement(&mut self) -> Result<(), Fault> {
        loop {
            if !self.block_statement()? {
                self.simple_statement()?;
            }
            let Some(brace) = self.blocks.innermost_brace() else { return Ok(()) };
            if !self.cursor.advance()? {
                return Err(Fault::new(brace, "this `{` is never closed"));
            }
        }
    }

    /// Reads an expression that is the whole text.
    pub fn lone_expression(&mut self, context: Context, wanted: &str) -> Result<(), Fault> {
        self.expression(context)?;
        self.cursor.lexer.skip_newlines()?;
        self.cursor.lexer.expect(Kind::End, wanted).map(|_| ())
    }

    fn emit(&mut self, syntax: Syntax, offset: usize) -> Address {
        self.nodes.push(Node { syntax, offset, context: self.context });
        self.nodes.len() - 1
    }

    /// Makes an earlier node lead to the next one that is emitted.
    fn lead_here(&mut self, from: Address) {
        let here = self.nodes.len();
        match &mut self.nodes[from].syntax {
            Syntax::Open(target) => *target = Some(here),
            Syntax::Jump(target)
            | Syntax::If(target)
            | Syntax::Define(_, target)
            | Syntax::ShortCircuit { end: target, .. }
            | Syntax::For { next: target, .. } => *target = here,
            _ => {}
        }
    }

    /// Ends an attempt under the first edition, since the statement needs the current one.
    fn addition(&self) -> Result<(), Fault> {
        match self.edition {
            Edition::First => Err(Fault::new(self.cursor.lexer.next.offset, String::new())),
            Edition::Current => Ok(()),
        }
    }

    /// The same for the syntax of programs.
    fn program_syntax(&mut self) -> Result<(), Fault> {
        self.is_program = true;
        self.addition()
    }

    /// The keyword that the next token is in this edition.
    fn keyword(&self) -> Option<NewWord> {
        self.cursor.lexer.next.new_word().filter(|_| self.edition == Edition::Current)
    }

    /// Whether the next token is `word`, followed by what cannot follow a name.
    fn is_at_keyword(&self, word: &str) -> Result<bool, Fault> {
        let mut lexer = self.cursor.lexer;
        if !lexer.next.is_word(word) {
            return Ok(false);
        }
        lexer.take()?;
        Ok(match lexer.next.kind {
            Kind::Name => !matches!(lexer.next.new_word(), Some(NewWord::And | NewWord::Or)),
            Kind::Keyword(keyword) => keyword != Keyword::Mod,
            kind => matches!(kind, Kind::Number(..)),
        })
    }
}
