//! The statements of the `.sys` language, but for those of the header.

use rustc_hash::FxHashSet;

use super::expression::{Edition, Parser};
use super::header::{Header, end_of_statement};
use super::lexer::{Binary, Keyword, Kind, Lexer, NewWord, Relation, Token};
use super::value::Value;
use crate::error::{Fault, printable, quoted};
use crate::input::text::{LineCounter, is_blank};
use crate::system::{Constraint, Objective, Sense};
use crate::term::Term;

pub(super) struct Reader<'a, 'g> {
    pub parser: Parser<'a, 'g>,
    pub constraints: Vec<Constraint>,
    /// The positions of the constraints that have no label of the user's.
    pub unlabelled: Vec<usize>,
    pub definitions: Vec<(String, Term)>,
    pub objective: Option<Objective>,
    /// The names on `show` lines.
    pub shown: Vec<Token<'a>>,
    labels: FxHashSet<&'a str>,
    lines: LineCounter,
}

enum Statement<'a> {
    Definition(Token<'a>, Value),
    /// A relation or a condition.
    Condition(Term),
    /// A polynomial that stands for its equation with zero.
    Bare(Term),
    Objective(Objective),
    Show(Vec<Token<'a>>),
}

/// What a line that starts with a sign might be taken to continue.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    Nothing,
    Expression,
    Polynomial,
}

impl<'a, 'g> Reader<'a, 'g> {
    pub fn new(parser: Parser<'a, 'g>) -> Self {
        let (constraints, unlabelled, definitions, objective, shown, labels, lines) =
            Default::default();
        Reader { parser, constraints, unlabelled, definitions, objective, shown, labels, lines }
    }

    pub fn statements(&mut self) -> Result<(), Fault> {
        let mut open = Open::Nothing;
        loop {
            let lexer = &mut self.parser.lexer;
            lexer.skip_newlines()?;
            let first = lexer.next;
            let is_signed = matches!(first.kind, Kind::Binary(Binary::Plus | Binary::Minus));
            open = match first.kind {
                Kind::End => return Ok(()),
                Kind::Semicolon => lexer.take().map(|_| Open::Nothing)?,
                Kind::OpenList => self.list().map(|()| Open::Nothing)?,
                _ if is_signed && open == Open::Polynomial => return Err(ambiguous(first)),
                _ if Header::default().statement(lexer)? => Open::Nothing,
                _ => {
                    let own = self.statement(Edition::First)?;
                    let is_added = first.kind == Kind::Binary(Binary::Plus);
                    if own == Open::Polynomial && open != Open::Nothing && is_added {
                        return Err(ambiguous(first));
                    }
                    self.rest_of_line(own)?
                }
            };
        }
    }

    /// Reads further constraints after commas, and the end of the last.
    fn rest_of_line(&mut self, mut open: Open) -> Result<Open, Fault> {
        while self.parser.lexer.next.kind == Kind::Comma && !is_last(self.parser.lexer)? {
            self.comma()?;
            open = self.statement(Edition::Current)?;
        }
        Ok(if end_of_statement(&mut self.parser.lexer)? { Open::Nothing } else { open })
    }

    /// Reads constraints between square brackets.
    fn list(&mut self) -> Result<(), Fault> {
        let start = self.parser.lexer.take()?;
        self.parser.in_list = true;
        loop {
            self.parser.lexer.skip_newlines()?;
            if self.parser.lexer.accept(Kind::CloseList)? {
                self.parser.in_list = false;
                return end_of_statement(&mut self.parser.lexer).map(|_| ());
            }
            if self.parser.lexer.next.kind != Kind::End {
                self.statement(Edition::Current)?;
            }
            match self.parser.lexer.next.kind {
                Kind::Comma => self.comma()?,
                Kind::CloseList => {}
                Kind::End => return Err(Fault::new(start.offset, "this `[` is never closed")),
                _ => return Err(self.parser.lexer.next.unexpected("`,` or `]`")),
            }
        }
    }

    /// Reads a comma between constraints. One inside a number, or before a lone number, is a slip.
    fn comma(&mut self) -> Result<(), Fault> {
        let lexer = &mut self.parser.lexer;
        let comma = lexer.take()?;
        let Kind::Number(digits, _) = lexer.next.kind else { return Ok(()) };
        let follows_digit = lexer.source[..comma.offset].ends_with(|c: char| c.is_ascii_digit());
        let is_group = follows_digit && lexer.next.offset == lexer.end && digits.len() == 3;
        if is_group || is_last(*lexer)? || matches!(lexer.second()?, Kind::Comma | Kind::CloseList)
        {
            let hint =
                "separate digits with `_`; if this starts a constraint, put a blank before it";
            return Err(lexer.next.unexpected("the end of the statement").hint(hint));
        }
        Ok(())
    }

    /// Reads one statement up to its end, under the earliest edition from `edition` on that can.
    fn statement(&mut self, edition: Edition) -> Result<Open, Fault> {
        let (first, label) = (self.parser.lexer.next, self.label()?);
        let Parser { lexer, scope, terms, .. } = &self.parser;
        let (start, variables, warnings) = (*lexer, scope.variables.len(), terms.warnings.len());
        self.parser.edition = edition;
        let statement = match self.body(label.is_some()) {
            Err(_) if edition == Edition::First => {
                self.parser.scope.forget(variables);
                self.parser.terms.warnings.truncate(warnings);
                (self.parser.lexer, self.parser.edition) = (start, Edition::Current);
                self.body(label.is_some())?
            }
            read => read?,
        };
        self.warn_of_division(matches!(statement, Statement::Bare(_)));
        let (term, open) = match statement {
            Statement::Condition(term) => (term, Open::Expression),
            Statement::Bare(term) => (term, Open::Polynomial),
            Statement::Definition(name, value) => {
                return self.define(name, value).map(|()| Open::Expression);
            }
            Statement::Objective(_) if self.objective.is_some() => {
                return Err(Fault::new(first.offset, "a system has at most one objective"));
            }
            Statement::Objective(objective) => {
                self.objective = Some(objective);
                return Ok(Open::Polynomial);
            }
            Statement::Show(names) => {
                self.shown.extend(names);
                return Ok(Open::Nothing);
            }
        };
        let Lexer { source, end, .. } = self.parser.lexer;
        self.unlabelled.extend(label.is_none().then_some(self.constraints.len()));
        let label = label.map_or_else(|| self.lines.label(source, first.offset), str::to_owned);
        self.constraints.push(Constraint {
            label,
            text: one_line(&source[start.next.offset..end]),
            term,
        });
        Ok(open)
    }

    fn label(&mut self) -> Result<Option<&'a str>, Fault> {
        let lexer = &mut self.parser.lexer;
        let first = lexer.next;
        if !matches!(first.kind, Kind::Name | Kind::Number(..)) || lexer.second()? != Kind::Colon {
            return Ok(None);
        }
        if !self.labels.insert(first.text) {
            let message = format!("the label {} is used twice", quoted(first.text));
            return Err(Fault::new(first.offset, message));
        }
        lexer.take().and_then(|_| lexer.take()).and_then(|_| lexer.skip_newlines())?;
        Ok(Some(first.text))
    }

    fn body(&mut self, has_label: bool) -> Result<Statement<'a>, Fault> {
        let parser = &mut self.parser;
        let statement = match (parser.lexer.next.kind, parser.keyword()) {
            _ if has_label => constraint(parser)?,
            (Kind::Keyword(Keyword::Let), _) => {
                let name =
                    parser.lexer.take().and_then(|_| parser.lexer.expect(Kind::Name, "a name"))?;
                parser.lexer.expect(Kind::Relation(Relation::Equal), "`=`")?;
                match parser.expression()? {
                    word @ Value::Word(_) => Statement::Definition(name, word),
                    condition => {
                        parser.addition()?;
                        let term = parser.terms.truth(condition)?;
                        Statement::Definition(name, Value::Truth { term, offset: name.offset })
                    }
                }
            }
            (_, Some(NewWord::Minimize)) => objective(parser, Sense::Minimize, false)?,
            (_, Some(NewWord::Maximize)) => objective(parser, Sense::Maximize, false)?,
            (Kind::Keyword(Keyword::Signed), _) if let Some(sense) = sense_after(parser)? => {
                parser.lexer.take()?;
                objective(parser, sense, true)?
            }
            (_, Some(NewWord::Show)) => show(parser)?,
            _ => constraint(parser)?,
        };
        if parser.edition == Edition::First {
            end_of_statement(&mut { parser.lexer })?;
        }
        Ok(statement)
    }

    fn define(&mut self, name: Token, value: Value) -> Result<(), Fault> {
        if self.parser.scope.names.contains_key(name.text) {
            return Err(name
                .in_use()
                .hint("`let` gives a new name to a subterm, before the name is used"));
        }
        if let Value::Word(operand) = &value {
            self.definitions.push((name.text.to_owned(), operand.term));
        }
        self.parser.scope.names.insert(name.text.to_owned(), value);
        Ok(())
    }

    /// Warns if the statement that has just been read goes on as `// 2`, as it would in Python.
    fn warn_of_division(&mut self, is_bare: bool) {
        let Lexer { source, end, next } = self.parser.lexer;
        let gap = source.get(end..next.offset).unwrap_or_default();
        let Some(comment) = gap.trim_start_matches(is_blank).strip_prefix("//") else { return };
        let Some(tokens) = formula(comment) else { return };
        let has_relation = tokens.iter().any(|token| matches!(token.kind, Kind::Relation(_)));
        let is_known = |token: &Token| {
            token.kind != Kind::Name || self.parser.scope.names.contains_key(token.text)
        };
        let is_likely = if has_relation { is_bare } else { tokens.iter().all(is_known) };
        if is_likely {
            let at = next.offset - comment.len() - "//".len();
            let warning =
                Fault::new(at, "`//` starts a comment, and this one looks like a division");
            self.parser
                .terms
                .warn(warning.hint("write `/` for the quotient, or `#` for the comment"));
        }
    }
}

fn constraint<'a>(parser: &mut Parser<'a, '_>) -> Result<Statement<'a>, Fault> {
    match parser.expression()? {
        Value::Word(left) => {
            let zero = parser.terms.number(0u8.into(), true, 10, left.offset)?;
            parser.terms.relate(Relation::Equal, false, None, [&left, &zero]).map(Statement::Bare)
        }
        condition => parser.terms.truth(condition).map(Statement::Condition),
    }
}

/// The sense of `signed minimize` or `signed maximize`.
fn sense_after(parser: &Parser) -> Result<Option<Sense>, Fault> {
    let mut lexer = parser.lexer;
    lexer.take()?;
    Ok(match lexer.next.new_word().filter(|_| parser.edition == Edition::Current) {
        Some(NewWord::Minimize) => Some(Sense::Minimize),
        Some(NewWord::Maximize) => Some(Sense::Maximize),
        _ => None,
    })
}

fn objective<'a>(
    parser: &mut Parser<'a, '_>,
    sense: Sense,
    is_signed: bool,
) -> Result<Statement<'a>, Fault> {
    let keyword = parser.lexer.take()?;
    parser.terms.refuse_rational(keyword.offset, "an objective")?;
    let is_signed = parser.lexer.accept(Kind::Keyword(Keyword::Signed))? || is_signed;
    let term = parser.expression()?.word()?.term;
    Ok(Statement::Objective(Objective { term, sense, is_signed }))
}

fn show<'a>(parser: &mut Parser<'a, '_>) -> Result<Statement<'a>, Fault> {
    let (lexer, mut names) = (&mut parser.lexer, Vec::new());
    parser.terms.refuse_rational(lexer.take()?.offset, "`show`")?;
    loop {
        names.push(lexer.expect(Kind::Name, "a variable's name")?);
        if lexer.next.kind == Kind::Comma && lexer.second()? == Kind::Name {
            lexer.take()?;
        } else if lexer.next.kind != Kind::Name {
            return Ok(Statement::Show(names));
        }
    }
}

/// Whether the statement ends after the next token.
fn is_last(lexer: Lexer) -> Result<bool, Fault> {
    Ok(matches!(lexer.second()?, Kind::Newline | Kind::Semicolon | Kind::End))
}

/// The tokens of a text that reads as a formula, and not as prose.
fn formula(text: &str) -> Option<Vec<Token<'_>>> {
    let (mut lexer, mut tokens) = (Lexer::new(text).ok()?, Vec::<Token>::new());
    let is_operand = |token: &Token| {
        matches!(token.kind, Kind::Name | Kind::Number(..)) && token.new_word().is_none()
    };
    while lexer.next.kind != Kind::End {
        let (is_apart, token) = (lexer.next.offset > lexer.end, lexer.take().ok()?);
        let is_prose = match tokens.last() {
            Some(last) => {
                is_apart && is_operand(last) && is_operand(&token) || token.kind == Kind::Colon
            }
            None => !is_operand(&token) && token.kind != Kind::Open,
        };
        tokens.push((!is_prose).then_some(token)?);
    }
    (!tokens.is_empty()).then_some(tokens)
}

fn ambiguous(first: Token) -> Fault {
    let start = quoted(first.text);
    let message = format!(
        "a line that starts with {start} could continue the line above, or be a new constraint"
    );
    Fault::new(first.offset, message).hint(
        "to continue, end the line above with the operator; \
         for a new constraint, end it with `= 0` or `;`",
    )
}

/// A constraint's text without its comments and line breaks.
fn one_line(text: &str) -> String {
    let lines = text.lines().filter_map(|line| line.split('#').next()?.split("//").next());
    let lines: Vec<&str> =
        lines.map(|line| line.trim_matches(is_blank)).filter(|line| !line.is_empty()).collect();
    printable(&lines.join(" "))
}
