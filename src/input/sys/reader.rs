//! Parses one statement after another, and expands each before it reads the next.

use std::collections::VecDeque;
use std::ops::Range;

use super::expansion::Expansion;
use super::lexer::Lexer;
use super::parser::{Cursor, Edition, Parser};
use super::syntax::{Address, Context, Node, Syntax};
use crate::error::Fault;
use crate::term::Sort;

/// A part of the tree that has been parsed.
#[derive(Clone, Debug)]
struct Part {
    nodes: Range<Address>,
    is_program: bool,
}

pub(super) struct Reader<'a> {
    source: &'a str,
    /// The declarations, the functions, and the statement that is being expanded.
    nodes: Vec<Node>,
    /// The `var` and `bit` lines that have not taken effect, each with its offset.
    declarations: VecDeque<(usize, Part)>,
    pub expansion: Expansion,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a str, expansion: Expansion) -> Self {
        Reader { source, nodes: Vec::new(), declarations: VecDeque::new(), expansion }
    }

    pub fn cursor(&self, offset: usize) -> Result<Cursor<'a>, Fault> {
        Lexer::at(self.source, offset).map(Cursor::new)
    }

    /// Reads all statements. The `var` and `bit` lines stand at these offsets.
    pub fn statements(&mut self, declarations: &[usize]) -> Result<(), Fault> {
        for &offset in declarations {
            let mut cursor = self.cursor(offset)?;
            let part = self.parse(&mut cursor, Edition::Current, |parser| parser.declarations())?;
            self.declarations.push_back((offset, part));
        }
        let (mut cursor, mut may_have_defined) = (self.cursor(0)?, true);
        while cursor.advance()? {
            self.declare(cursor.lexer.next.offset, may_have_defined)?;
            may_have_defined = match cursor.is_alone() {
                true => self.earliest_reading(&mut cursor, |parser| parser.statement()),
                false => self.read(&mut cursor, Edition::Current, |parser| parser.statement()),
            }?;
        }
        Ok(())
    }

    /// Declares variables in their order, each as soon as the constants in its line are known.
    fn declare(&mut self, here: usize, may_have_defined: bool) -> Result<(), Fault> {
        let mut is_worth_a_look = may_have_defined;
        while let Some((offset, part)) = self.declarations.front().cloned()
            && (offset <= here
                || is_worth_a_look && self.expansion.can_expand(&self.nodes[part.nodes.clone()]))
        {
            self.declarations.pop_front();
            self.expansion.run(self.source, &self.nodes, part.nodes, part.is_program)?;
            is_worth_a_look = true;
        }
        Ok(())
    }

    /// Reads the whole text as a polynomial or an equation.
    pub fn polynomial(&mut self) -> Result<(), Fault> {
        let parse = |parser: &mut Parser| {
            parser.lone_expression(Context::Words, "the end of the polynomial")
        };
        self.earliest_reading(&mut self.cursor(0)?, parse).map(|_| ())
    }

    /// Reads under the first edition if that can, and otherwise under the current one.
    fn earliest_reading(
        &mut self,
        cursor: &mut Cursor<'a>,
        parse: impl Fn(&mut Parser) -> Result<(), Fault>,
    ) -> Result<bool, Fault> {
        self.read(cursor, Edition::First, &parse)
            .or_else(|_| self.read(cursor, Edition::Current, &parse))
    }

    /// Parses and expands, and returns whether that was part of a program. After a fault, the
    /// cursor has not moved.
    pub fn read(
        &mut self,
        cursor: &mut Cursor<'a>,
        edition: Edition,
        parse: impl FnOnce(&mut Parser) -> Result<(), Fault>,
    ) -> Result<bool, Fault> {
        let (start, mut moved) = (self.nodes.len(), *cursor);
        let result = self.parse(&mut moved, edition, parse).and_then(|part| {
            self.expansion.run(self.source, &self.nodes, part.nodes, part.is_program)?;
            *cursor = moved;
            Ok(part.is_program)
        });
        let is_function = |node: &Node| matches!(node.syntax, Syntax::Define(..));
        if !matches!(result, Ok(true)) || !self.nodes[start..].iter().any(is_function) {
            self.nodes.truncate(start);
        }
        result
    }

    fn parse(
        &mut self,
        cursor: &mut Cursor<'a>,
        edition: Edition,
        parse: impl FnOnce(&mut Parser) -> Result<(), Fault>,
    ) -> Result<Part, Fault> {
        let (start, is_rational) = (self.nodes.len(), self.expansion.sort() == Sort::Rational);
        let symbols = self.expansion.symbols();
        let mut parser = Parser::new(*cursor, &mut self.nodes, symbols, edition, is_rational);
        parse(&mut parser)?;
        let is_program = parser.is_program;
        *cursor = parser.cursor;
        Ok(Part { nodes: start..self.nodes.len(), is_program })
    }
}
