//! The statements that have braces: `for`, `if` and `def`, and `return` with them.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::statement::end_of_statement;
use super::{Parser, Separator};
use crate::error::{Fault, quoted};
use crate::input::sys::lexer::{Keyword, Kind, NewWord, Relation, Token};
use crate::input::sys::symbols::Symbol;
use crate::input::sys::syntax::{Address, Context, Signature, Syntax};

const LOOP: &str = "a loop is written `for i in 0..7 { … }`, or `for i in range(8) { … }`";
const BRANCH: &str = "a branch is written `if i < 4 { … } else if i < 8 { … } else { … }`";
const FUNCTION: &str = "a function is written `def f(x) = x + 1`, or `def f(x) { … return x }`";

/// An open block, with the node that starts it.
#[derive(Debug)]
enum Block {
    Loop(Address),
    /// With the jumps that end the branches before it.
    Branch(Address, Vec<Address>),
    Else(Vec<Address>),
    Function(Address),
}

/// The open blocks, each with the place of its `{`.
#[derive(Debug, Default)]
pub(super) struct Blocks {
    open: Vec<(Block, usize)>,
    loops: usize,
}

impl Blocks {
    pub fn innermost_brace(&self) -> Option<usize> {
        self.open.last().map(|block| block.1)
    }

    pub fn is_in_function(&self) -> bool {
        matches!(self.open.first(), Some((Block::Function(_), _)))
    }

    pub fn is_in_loop(&self) -> bool {
        self.loops > 0
    }
}

impl<'a> Parser<'a, '_> {
    /// Reads the start or the end of a block, or a `return`, if that is next.
    pub(super) fn block_statement(&mut self) -> Result<bool, Fault> {
        let first = self.cursor.lexer.next;
        if !self.cursor.is_alone() || !matches!(first.kind, Kind::Name | Kind::CloseBlock) {
            return Ok(false);
        }
        if first.kind == Kind::CloseBlock {
            self.end_of_block()?;
        } else if self.is_at_keyword("for")? {
            self.loop_header()?;
        } else if self.is_at_keyword("def")? {
            self.function()?;
        } else if self.is_at_keyword("if")? || self.is_at_bracketed_branch() {
            self.branch(Vec::new())?;
        } else if self.is_at_keyword("return")?
            || first.is_word("return") && self.blocks.is_in_function()
        {
            self.results()?;
        } else {
            return Ok(false);
        }
        self.cursor.separator = Separator::Firm;
        Ok(true)
    }

    /// Whether `if (…) {` is next. Without the brace, `If(c, x, y)` is a call and `if - x` a sum.
    fn is_at_bracketed_branch(&mut self) -> bool {
        if !self.cursor.lexer.next.is_word("if") {
            return false;
        }
        let (cursor, length, is_program) = (self.cursor, self.nodes.len(), self.is_program);
        let read = self.cursor.lexer.take().and_then(|_| self.expression(Context::Integers));
        let is_branch = read.and_then(|()| self.cursor.lexer.skip_newlines()).is_ok()
            && self.cursor.lexer.next.kind == Kind::OpenBlock;
        (self.cursor, self.is_program) = (cursor, is_program);
        self.nodes.truncate(length);
        is_branch
    }

    fn begin(&mut self, block: Block, form: &str) -> Result<(), Fault> {
        let lexer = &mut self.cursor.lexer;
        let after_header = lexer.next;
        lexer.skip_newlines()?;
        if lexer.next.kind != Kind::OpenBlock {
            return Err(after_header.unexpected("`{`").hint(form));
        }
        self.blocks.open.push((block, lexer.take()?.offset));
        Ok(())
    }

    /// Reads a name without subscripts.
    pub(super) fn plain_name(&mut self, wanted: &str, form: &str) -> Result<Token<'a>, Fault> {
        let token = self.cursor.lexer.take()?;
        match token.kind == Kind::Name && !token.is_subscripted() {
            true => Ok(token),
            false => Err(token.unexpected(wanted).hint(form)),
        }
    }

    /// Reads `for i in`.
    pub(super) fn loop_variable(&mut self) -> Result<Symbol, Fault> {
        self.cursor.lexer.take()?;
        let name = self.plain_name("the name of the loop's variable", LOOP)?;
        if !self.cursor.lexer.take_word("in")? {
            return Err(self.cursor.lexer.next.unexpected("`in`").hint(LOOP));
        }
        Ok(self.symbols.intern(name.text))
    }

    fn loop_header(&mut self) -> Result<(), Fault> {
        self.program_syntax()?;
        let (offset, variable) = (self.cursor.lexer.next.offset, self.loop_variable()?);
        let is_in_loop = matches!(self.blocks.open.last(), Some((Block::Loop(_), _)));
        // In a function, a `return` may end the outer loop early.
        let header = (is_in_loop && !self.blocks.is_in_function()).then_some(self.nodes.len());
        self.expression(Context::Integers)?;
        let start = self.emit(Syntax::For { header, variable, next: 0 }, offset);
        self.blocks.loops += 1;
        self.begin(Block::Loop(start), LOOP)
    }

    fn branch(&mut self, exits: Vec<Address>) -> Result<(), Fault> {
        self.program_syntax()?;
        let keyword = self.cursor.lexer.take()?;
        self.expression(Context::Integers)?;
        let test = self.emit(Syntax::If(0), keyword.offset);
        self.begin(Block::Branch(test, exits), BRANCH)
    }

    fn function(&mut self) -> Result<(), Fault> {
        self.program_syntax()?;
        let keyword = self.cursor.lexer.take()?;
        if !self.blocks.open.is_empty() {
            let fault = Fault::new(keyword.offset, "a function cannot be defined inside braces");
            return Err(fault.hint("define it above, and pass it the values that it needs"));
        }
        self.cursor.lexer.split_name();
        let name = self.plain_name("the function's name", FUNCTION)?;
        if name.new_word().is_some_and(|word| word != NewWord::Function) {
            return Err(name.unexpected("the function's name").hint("this word is a keyword"));
        }
        let symbol = self.symbols.intern(name.text);
        self.symbols.functions.insert(symbol);
        let parameters = self.parameters()?;
        let has_width = self.cursor.lexer.accept(Kind::Keyword(Keyword::Width))?;
        if has_width {
            self.width_expression()?;
        }
        let signature = Signature { name: symbol, parameters, has_width };
        let start = self.emit(Syntax::Define(Rc::new(signature), 0), name.offset);
        if !self.cursor.lexer.accept(Kind::Relation(Relation::Equal))? {
            return self.begin(Block::Function(start), FUNCTION);
        }
        let count = self.expressions(Context::Words)?;
        self.emit(Syntax::Return(count), name.offset);
        self.lead_here(start);
        end_of_statement(&mut self.cursor.lexer).map(|_| ())
    }

    fn parameters(&mut self) -> Result<Vec<Symbol>, Fault> {
        self.cursor.lexer.expect(Kind::Open, "`(`").map_err(|fault| fault.hint(FUNCTION))?;
        let (mut parameters, mut seen) = (Vec::new(), FxHashSet::default());
        loop {
            self.cursor.lexer.skip_newlines()?;
            if self.cursor.lexer.accept(Kind::Close)? {
                return Ok(parameters);
            }
            let name = self.plain_name("a parameter's name", FUNCTION)?;
            if !seen.insert(name.text) {
                let message = format!("there are two parameters {}", quoted(name.text));
                return Err(Fault::new(name.offset, message));
            }
            parameters.push(self.symbols.intern(name.text));
            let lexer = &mut self.cursor.lexer;
            lexer.skip_newlines()?;
            if !lexer.accept(Kind::Comma)? && lexer.next.kind != Kind::Close {
                let hint = "parameters have no types; a width goes after the bracket: \
                            `def f(x, y) width 64 = …`";
                return Err(lexer.next.unexpected("`,` or `)`").hint(hint));
            }
        }
    }

    fn results(&mut self) -> Result<(), Fault> {
        let keyword = self.cursor.lexer.take()?;
        if !self.blocks.is_in_function() {
            let fault = Fault::new(keyword.offset, "`return` stands outside a function");
            return Err(fault.hint(FUNCTION));
        }
        let is_bare = self.cursor.lexer.next.kind.ends_statement();
        let count = if is_bare { 0 } else { self.expressions(Context::Words)? };
        self.emit(Syntax::Return(count), keyword.offset);
        self.slash_comment();
        end_of_statement(&mut self.cursor.lexer).map(|_| ())
    }

    fn end_of_block(&mut self) -> Result<(), Fault> {
        let brace = self.cursor.lexer.take()?;
        let exits = match self.blocks.open.pop() {
            None => return Err(Fault::new(brace.offset, "this `}` closes nothing")),
            Some((Block::Loop(start), _)) => {
                self.blocks.loops -= 1;
                self.lead_here(start);
                self.emit(Syntax::Next(start + 1), self.nodes[start].offset);
                Vec::new()
            }
            Some((Block::Function(start), _)) => {
                self.emit(Syntax::Return(0), brace.offset);
                vec![start]
            }
            Some((Block::Branch(test, mut exits), _)) if self.take_else()? => {
                exits.push(self.emit(Syntax::Jump(0), brace.offset));
                self.lead_here(test);
                return match self.cursor.lexer.next.is_word("if") {
                    true => self.branch(exits),
                    false => self.begin(Block::Else(exits), BRANCH),
                };
            }
            Some((Block::Branch(test, mut exits), _)) => {
                exits.push(test);
                exits
            }
            Some((Block::Else(exits), _)) => exits,
        };
        exits.into_iter().for_each(|exit| self.lead_here(exit));
        Ok(())
    }

    /// Takes an `else` after a branch. On a later line, one that an operator follows is a name.
    fn take_else(&mut self) -> Result<bool, Fault> {
        let mut lexer = self.cursor.lexer;
        lexer.skip_newlines()?;
        let is_else = lexer.take_word("else")?
            && matches!(
                lexer.next.kind,
                Kind::Name | Kind::OpenBlock | Kind::Newline | Kind::Colon
            );
        if is_else {
            self.cursor.lexer = lexer;
        }
        Ok(is_else)
    }
}
