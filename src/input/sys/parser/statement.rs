//! The statements without braces: constraints, bindings, objectives and `show`.

use std::rc::Rc;

use super::{Edition, Parser, Separator, habits};
use crate::error::{Fault, printable};
use crate::input::sys::lexer::{Binary, Keyword, Kind, Lexer, NewWord, Relation, without_comment};
use crate::input::sys::symbols::Symbol;
use crate::input::sys::syntax::{Binder, Context, Infix, Node, Requirement, Syntax, Usage};
use crate::input::text::is_blank;
use crate::system::Sense;

impl Parser<'_, '_> {
    /// Reads such a statement, or a declaration, and what ends it.
    pub(super) fn simple_statement(&mut self) -> Result<(), Fault> {
        if self.cursor.is_alone() && self.header_statement()? {
            self.cursor.separator = Separator::Firm;
            return Ok(());
        }
        let first = self.cursor.lexer.next;
        let could_go_on = self.cursor.separator == Separator::LineBreak;
        if could_go_on && matches!(first.kind, Kind::Binary(Binary::Plus | Binary::Minus)) {
            self.emit(Syntax::LeadingSign, first.offset);
        }
        match (first.kind, self.keyword()) {
            _ if self.is_at_label()? => self.constraint(false)?,
            (Kind::Keyword(Keyword::Let), _) => self.bindings()?,
            (_, Some(NewWord::Minimize | NewWord::Maximize)) => self.objective(false)?,
            (Kind::Keyword(Keyword::Signed), _) if self.is_at_signed_objective()? => {
                self.cursor.lexer.take()?;
                self.objective(true)?;
            }
            (_, Some(NewWord::Show)) => self.show()?,
            _ if self.is_at_keyword("const")? => self.constant(Binder::Const)?,
            _ if self.is_at_keyword("table")? => self.constant(Binder::Table)?,
            _ => self
                .constraint(could_go_on && first.kind == Kind::Binary(Binary::Plus))
                .map_err(|fault| habits::of_statement(fault, first))?,
        }
        self.slash_comment();
        self.separator().map_err(|fault| habits::of_statement(fault, first))
    }

    /// Reads what ends a statement.
    fn separator(&mut self) -> Result<(), Fault> {
        let lexer = &mut self.cursor.lexer;
        self.cursor.separator = match (lexer.next.kind, self.cursor.list) {
            (Kind::Comma, list) if list.is_some() || !lexer.second()?.ends_statement() => {
                self.addition()?;
                self.comma()?;
                Separator::Comma
            }
            (Kind::CloseList | Kind::End, Some(_)) => Separator::Comma,
            (_, Some(_)) => return Err(lexer.next.unexpected("`,` or `]`")),
            (_, None) => end_of_statement(lexer)?,
        };
        Ok(())
    }

    /// Reads a comma between constraints. One inside a number, or before a lone number, is a slip.
    fn comma(&mut self) -> Result<(), Fault> {
        let lexer = &mut self.cursor.lexer;
        let comma = lexer.take()?;
        let Kind::Number(digits, _) = lexer.next.kind else { return Ok(()) };
        let follows_digit = lexer.source[..comma.offset].ends_with(|c: char| c.is_ascii_digit());
        let is_group = follows_digit && lexer.next.offset == lexer.end && digits.len() == 3;
        let after = lexer.second()?;
        if is_group || after.ends_statement() || matches!(after, Kind::Comma | Kind::CloseList) {
            let hint =
                "separate digits with `_`; if this starts a constraint, put a blank before it";
            return Err(lexer.next.unexpected("the end of the statement").hint(hint));
        }
        Ok(())
    }

    fn is_at_label(&self) -> Result<bool, Fault> {
        let lexer = self.cursor.lexer;
        Ok(matches!(lexer.next.kind, Kind::Name | Kind::Number(..))
            && lexer.second()? == Kind::Colon)
    }

    fn label(&mut self) -> Result<Option<Symbol>, Fault> {
        if !self.is_at_label()? {
            return Ok(None);
        }
        let lexer = &mut self.cursor.lexer;
        let label = lexer.take()?;
        lexer.take().and_then(|_| lexer.skip_newlines())?;
        Ok(Some(self.symbols.intern(label.text)))
    }

    fn constraint(&mut self, is_added: bool) -> Result<(), Fault> {
        let (offset, line) = (self.cursor.lexer.next.offset, self.cursor.line());
        let label = self.label()?;
        let (start, first_node) = (self.cursor.lexer.next.offset, self.nodes.len());
        self.expression(Context::Words)?;
        let Lexer { source, end, .. } = self.cursor.lexer;
        let may_repeat = self.blocks.is_in_loop() || self.blocks.is_in_function();
        if may_repeat && habits::is_like_assignment(&self.nodes[first_node..], source) {
            self.emit(Syntax::LikeAssignment, start);
        }
        let requirement =
            Requirement { label, line, text: one_line(&source[start..end]), is_added };
        self.emit(Syntax::Require(Rc::new(requirement)), offset);
        Ok(())
    }

    /// Reads expressions between commas, and returns their number.
    pub(super) fn expressions(&mut self, context: Context) -> Result<usize, Fault> {
        let mut count = 0;
        loop {
            self.expression(context)?;
            count += 1;
            if !self.cursor.lexer.accept(Kind::Comma)? {
                return Ok(count);
            }
        }
    }

    /// Reads a `let`. After one name, a comma starts the next statement.
    fn bindings(&mut self) -> Result<(), Fault> {
        let keyword = self.cursor.lexer.take()?;
        let (mut targets, first_target) = (1, self.nodes.len());
        self.target("a name").map_err(|fault| match fault.hint {
            None => fault.hint("names are bound as in `let a, b = 1, 2`"),
            Some(_) => fault,
        })?;
        while self.cursor.lexer.accept(Kind::Comma)? {
            self.program_syntax()?;
            self.cursor.lexer.skip_newlines()?;
            self.target("a name")?;
            targets += 1;
        }
        self.equals_sign()?;
        let first_node = self.nodes.len();
        let is_range = |node: &Node| node.syntax == Syntax::Infix(Infix::Range);
        let values = match targets > 1 || self.nodes[first_target..].iter().any(is_range) {
            true => self.expressions(Context::Words)?,
            false => self.expression(Context::Words).map(|()| 1)?,
        };
        if self.nodes[first_node..].iter().any(|node| node.syntax.is_relation()) {
            self.addition()?;
        }
        self.emit(Syntax::Bind { binder: Binder::Let, targets, values }, keyword.offset);
        Ok(())
    }

    fn constant(&mut self, binder: Binder) -> Result<(), Fault> {
        self.program_syntax()?;
        let keyword = self.cursor.lexer.take()?;
        let (form, context) = match binder {
            Binder::Table => ("a table is written `table S = [12, 5, 6]`", Context::Words),
            _ => ("a constant is written `const n = 4`", Context::Integers),
        };
        let name = self.plain_name("a name without subscripts", form)?;
        self.name(name, Usage::Target);
        self.equals_sign().map_err(|fault| fault.hint(form))?;
        self.expression(context)?;
        if self.cursor.lexer.next.kind == Kind::Comma {
            let fault = self.cursor.lexer.next.unexpected("the end of the statement");
            return Err(fault.hint(format!("{form}, one to a statement")));
        }
        self.emit(Syntax::Bind { binder, targets: 1, values: 1 }, keyword.offset);
        Ok(())
    }

    fn equals_sign(&mut self) -> Result<(), Fault> {
        let (token, source) = (self.cursor.lexer.take()?, self.cursor.lexer.source);
        match token.kind {
            Kind::Relation(Relation::Equal) => Ok(()),
            _ => Err(habits::missing_equals_sign(token, source)),
        }
    }

    fn is_at_signed_objective(&self) -> Result<bool, Fault> {
        let mut lexer = self.cursor.lexer;
        lexer.take()?;
        Ok(self.edition == Edition::Current
            && matches!(lexer.next.new_word(), Some(NewWord::Minimize | NewWord::Maximize)))
    }

    fn objective(&mut self, is_signed: bool) -> Result<(), Fault> {
        let keyword = self.cursor.lexer.take()?;
        let is_least = keyword.new_word() == Some(NewWord::Minimize);
        let sense = if is_least { Sense::Minimize } else { Sense::Maximize };
        let is_signed = self.cursor.lexer.accept(Kind::Keyword(Keyword::Signed))? || is_signed;
        self.expression(Context::Words)?;
        self.emit(Syntax::Objective { sense, is_signed }, keyword.offset);
        Ok(())
    }

    fn show(&mut self) -> Result<(), Fault> {
        let (keyword, mut count) = (self.cursor.lexer.take()?, 0);
        loop {
            self.target("a variable's name")?;
            count += 1;
            let lexer = &mut self.cursor.lexer;
            if lexer.next.kind == Kind::Comma && lexer.second()? == Kind::Name {
                lexer.take()?;
            } else if lexer.next.kind != Kind::Name {
                self.emit(Syntax::Show(count), keyword.offset);
                return Ok(());
            }
        }
    }

    /// Notes it if the statement that has just been read goes on as `// 2`, as it would in Python.
    pub(super) fn slash_comment(&mut self) {
        let Lexer { source, end, next } = self.cursor.lexer;
        let gap = source.get(end..next.offset).unwrap_or_default().trim_start_matches(is_blank);
        if gap.strip_prefix("//").and_then(habits::formula).is_some() {
            self.emit(Syntax::SlashComment(next.offset), next.offset - gap.len());
        }
    }
}

/// Reads the end of a statement. A `}` ends one too, and is left for its block.
pub(super) fn end_of_statement(lexer: &mut Lexer) -> Result<Separator, Fault> {
    let has_comma = lexer.accept(Kind::Comma)?;
    let hint = match lexer.next.kind {
        Kind::CloseBlock => return Ok(Separator::Firm),
        Kind::Newline | Kind::End if !has_comma => {
            return lexer.take().map(|_| Separator::LineBreak);
        }
        Kind::Newline | Kind::End | Kind::Semicolon => {
            return lexer.take().map(|_| Separator::Firm);
        }
        _ if has_comma => "end this statement with `;` or a new line",
        Kind::Open => "write `*` between factors",
        Kind::Close | Kind::CloseList => "no bracket is open here",
        Kind::OpenBlock => "braces follow `for`, `if` and `def`",
        _ => "each statement goes on a line of its own",
    };
    Err(lexer.next.unexpected("the end of the statement").hint(hint))
}

/// A constraint's text without its comments and line breaks.
fn one_line(text: &str) -> String {
    let lines = text.lines().map(|line| without_comment(line).trim_matches(is_blank));
    printable(&lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" "))
}
