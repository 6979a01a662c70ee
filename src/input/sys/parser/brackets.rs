//! Brackets in expressions: groups, calls, lists, subscripts, and `EXPR for i in RANGE`.
//!
//! That last form is read before it is known to be a loop, so its nodes are joined by jumps:
//!
//! ```text
//! Open → loops    EXPR  Jump → next    loops: RANGE For  Jump → EXPR    next: Next  Collect
//! ```

use super::Parser;
use super::expression::Pending;
use crate::error::Fault;
use crate::input::sys::builtins::predates_programs;
use crate::input::sys::lexer::{Keyword, Kind, Token};
use crate::input::sys::symbols::Symbol;
use crate::input::sys::syntax::{Address, Context, Infix, Syntax, Usage};

#[derive(Debug)]
pub(super) struct Bracket {
    purpose: Purpose,
    offset: usize,
    /// How many operators were pending when it was opened.
    pub floor: usize,
    outer_context: Context,
    /// The entries that are complete.
    count: usize,
    generator: Option<Generator>,
}

#[derive(Clone, Copy, Debug)]
enum Purpose {
    Group,
    /// `(mod`.
    Modulus,
    /// With its `Open` node.
    Call(Symbol, Address),
    List(Address),
    /// With the name that it follows, if it does.
    Subscript(Option<Symbol>),
}

/// The clauses after the `EXPR` of `EXPR for …`.
#[derive(Debug)]
struct Generator {
    /// The `Open` node before `EXPR`, and the jump after it.
    open: Address,
    jump: Address,
    /// The node of each complete clause.
    clauses: Vec<Address>,
    /// The node that will end the clause which is being read, and its place.
    current: (Syntax, usize),
}

pub(super) enum Closing {
    Closed,
    NeedsOperand,
}

impl Bracket {
    fn is_square(&self) -> bool {
        matches!(self.purpose, Purpose::List(_) | Purpose::Subscript(_))
    }

    pub fn never_closed(&self) -> Fault {
        let sign = if self.is_square() { '[' } else { '(' };
        Fault::new(self.offset, format!("this `{sign}` is never closed"))
    }

    /// The fault of finding this token after an entry.
    pub fn refuse(&self, token: Token) -> Fault {
        token.unexpected(if self.is_square() { "an operator or `]`" } else { "an operator or `)`" })
    }
}

impl Parser<'_, '_> {
    /// Whether a token that has just been taken is a bracket, or the name of a call.
    pub(super) fn opens_bracket(&self, token: Token) -> Result<bool, Fault> {
        let lexer = self.cursor.lexer;
        Ok(token.kind != Kind::Name
            || lexer.next.kind == Kind::Open && lexer.second()? != Kind::Keyword(Keyword::Mod))
    }

    /// Opens that bracket. Returns false if it is empty, and so closed already.
    pub(super) fn open(&mut self, pending: &mut Pending, token: Token) -> Result<bool, Fault> {
        let (purpose, context, closer) = match token.kind {
            Kind::Open => {
                self.push_bracket(pending, Purpose::Group, token.offset, self.context);
                return Ok(true);
            }
            Kind::OpenList => {
                self.program_syntax()?;
                let open = self.emit(Syntax::Open(None), token.offset);
                (Purpose::List(open), Context::Entries, Kind::CloseList)
            }
            _ => {
                self.addition()?;
                let is_defined = self.is_defined(token.text);
                self.is_program |= is_defined || !predates_programs(token.text);
                let is_entry = is_defined && self.context == Context::Words;
                let context = if is_entry { Context::Entries } else { self.context };
                self.cursor.lexer.take()?;
                let open = self.emit(Syntax::Open(None), token.offset);
                (Purpose::Call(self.symbols.intern(token.text), open), context, Kind::Close)
            }
        };
        self.push_bracket(pending, purpose, token.offset, context);
        self.cursor.lexer.skip_newlines()?;
        let is_empty = self.cursor.lexer.accept(closer)?;
        if is_empty && let Some(bracket) = pending.brackets.pop() {
            self.finish_bracket(pending, bracket)?;
        }
        Ok(!is_empty)
    }

    pub(super) fn open_modulus(&mut self, pending: &mut Pending) -> Result<(), Fault> {
        let bracket = self.cursor.lexer.take()?;
        self.cursor.lexer.take()?;
        self.push_bracket(pending, Purpose::Modulus, bracket.offset, self.context);
        Ok(())
    }

    /// Opens a `[` that follows an operand.
    pub(super) fn open_subscript(&mut self, pending: &mut Pending) -> Result<(), Fault> {
        let mut stem = None;
        if let Some(Syntax::Name(symbol, usage)) = self.nodes.last_mut().map(|n| &mut n.syntax) {
            (stem, *usage) = (Some(*symbol), Usage::Stem);
        }
        self.subscript_of(pending, stem)
    }

    fn subscript_of(&mut self, pending: &mut Pending, name: Option<Symbol>) -> Result<(), Fault> {
        self.program_syntax()?;
        let bracket = self.cursor.lexer.take()?;
        let stem = name.map(|name| self.symbols.stem(name));
        let context = stem.map_or(Context::Words, Context::SubscriptOf);
        self.push_bracket(pending, Purpose::Subscript(stem), bracket.offset, context);
        Ok(())
    }

    fn push_bracket(
        &mut self,
        pending: &mut Pending,
        purpose: Purpose,
        offset: usize,
        context: Context,
    ) {
        let (floor, outer_context) = (pending.height(), self.context);
        let bracket = Bracket { purpose, offset, floor, outer_context, count: 0, generator: None };
        pending.brackets.push(bracket);
        self.context = context;
    }

    /// Reads a closing bracket, or a comma after an entry.
    pub(super) fn close(&mut self, pending: &mut Pending) -> Result<Closing, Fault> {
        self.reduce(pending);
        let token = self.cursor.lexer.take()?;
        let Some(mut bracket) = pending.brackets.pop() else { return Ok(Closing::Closed) };
        bracket.count += 1;
        let closer = if bracket.is_square() { Kind::CloseList } else { Kind::Close };
        if token.kind == Kind::Comma {
            if matches!(bracket.purpose, Purpose::Group | Purpose::Modulus) {
                return Err(bracket.refuse(token).hint(
                    "list constraints in square brackets, and several results without brackets",
                ));
            } else if bracket.generator.is_some() {
                return Err(bracket.refuse(token).hint("put `EXPR for …` in square brackets"));
            }
            self.cursor.lexer.skip_newlines()?;
            if !self.cursor.lexer.accept(closer)? {
                pending.brackets.push(bracket);
                return Ok(Closing::NeedsOperand);
            }
        } else if token.kind != closer {
            return Err(bracket.refuse(token).hint("close every bracket with its own kind"));
        }
        self.finish_bracket(pending, bracket)
    }

    fn finish_bracket(
        &mut self,
        pending: &mut Pending,
        bracket: Bracket,
    ) -> Result<Closing, Fault> {
        let Bracket { purpose, offset, count, generator, .. } = bracket;
        self.context = bracket.outer_context;
        let is_generated = generator.is_some();
        if let Some(generator) = generator {
            self.finish_generator(generator, offset);
        }
        let syntax = match purpose {
            Purpose::Group => Syntax::Brackets,
            Purpose::Modulus => Syntax::Infix(Infix::Modulo),
            Purpose::Call(function, _) => Syntax::Call(function, count),
            Purpose::List(_) if is_generated => return Ok(Closing::Closed),
            Purpose::List(_) => Syntax::List(count),
            Purpose::Subscript(stem) if self.cursor.lexer.next.kind == Kind::OpenList => {
                self.emit(Syntax::Subscript(count, Usage::Stem), offset);
                return self.subscript_of(pending, stem).map(|()| Closing::NeedsOperand);
            }
            Purpose::Subscript(_) => Syntax::Subscript(count, Usage::Value),
        };
        self.emit(syntax, offset);
        Ok(Closing::Closed)
    }

    /// Whether the next token starts `for i in`, or the `if` of a filter after that.
    pub(super) fn is_at_clause(&self, pending: &Pending) -> Result<bool, Fault> {
        let has_loop = pending.brackets.last().is_some_and(|open| open.generator.is_some());
        Ok(has_loop && self.cursor.lexer.next.is_word("if") || self.is_at_keyword("for")?)
    }

    /// Reads the start of such a clause.
    pub(super) fn clause(&mut self, pending: &mut Pending) -> Result<(), Fault> {
        self.program_syntax()?;
        self.reduce(pending);
        let keyword = self.cursor.lexer.next;
        let Some(Bracket {
            purpose: Purpose::Call(_, open) | Purpose::List(open),
            count: 0,
            generator,
            ..
        }) = pending.brackets.last_mut()
        else {
            return Err(keyword.unexpected("an operator").hint(
                "`EXPR for i in RANGE` stands alone in a call or a list, \
                 as in all(x[i] < 9 for i in 0..3)",
            ));
        };
        let current = match keyword.is_word("for") {
            true => Syntax::For { header: None, variable: self.loop_variable()?, next: 0 },
            false => self.cursor.lexer.take().map(|_| Syntax::If(0))?,
        };
        let current = (current, keyword.offset);
        match generator {
            Some(generator) => {
                let (syntax, offset) = std::mem::replace(&mut generator.current, current);
                generator.clauses.push(self.emit(syntax, offset));
            }
            None => {
                let jump = self.emit(Syntax::Jump(0), keyword.offset);
                self.lead_here(*open);
                *generator = Some(Generator { open: *open, jump, clauses: Vec::new(), current });
            }
        }
        self.context = Context::Integers;
        Ok(())
    }

    fn finish_generator(&mut self, generator: Generator, offset: usize) {
        let Generator { open, jump, mut clauses, current } = generator;
        clauses.push(self.emit(current.0, current.1));
        self.emit(Syntax::Jump(open + 1), offset);
        self.lead_here(jump);
        for clause in clauses.into_iter().rev() {
            self.lead_here(clause);
            if let Syntax::For { .. } = self.nodes[clause].syntax {
                self.emit(Syntax::Next(clause + 1), self.nodes[clause].offset);
            }
        }
        self.emit(Syntax::Collect, offset);
    }
}
