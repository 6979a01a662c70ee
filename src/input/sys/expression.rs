//! Expressions and conditions of the `.sys` language, by operator precedence with explicit stacks.

use num_rational::BigRational;
use num_traits::Zero;

use super::functions::Function;
use super::lexer::{
    Binary, Connective, Keyword, Kind, Lexer, NewWord, Relation, SUPERSCRIPTS, Token,
};
use super::operand::{Exact, Operand, Terms, is_power};
use super::scope::Scope;
use super::value::{Value, misplaced_modulus};
use crate::error::{Fault, quoted};
use crate::input::number::numeral;
use crate::term::Sort;

/// The grammar of a statement. One that the first edition reads keeps that reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Edition {
    /// One relation between polynomials and bitwise terms. It has none of the new words.
    First,
    Current,
}

pub(super) struct Parser<'a, 'g> {
    pub lexer: Lexer<'a>,
    pub terms: Terms<'g>,
    pub scope: Scope,
    pub edition: Edition,
    /// Whether a list of constraints is open, in which lines go on.
    pub in_list: bool,
}

#[derive(Debug)]
enum Pending<'a> {
    Bracket(Bracket<'a>),
    Prefix(Prefix),
    /// An operator with its left operand.
    Infix(Infix, Value),
}

#[derive(Debug)]
enum Bracket<'a> {
    Plain,
    /// `(mod`, after this comparison.
    Modulus(Value),
    /// A function with its arguments so far.
    Call(Function, Token<'a>, Vec<Value>),
}

#[derive(Clone, Copy, Debug)]
enum Prefix {
    Negate,
    Complement,
    Signed,
    Not,
}

#[derive(Clone, Copy, Debug)]
enum Infix {
    Binary(Binary),
    Relation(Relation),
    Modulo,
    Connective(Connective),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Implies,
    Or,
    And,
    Not,
    Signed,
    Modulo,
    Relation,
    BitOr,
    Xor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Unary,
    Power,
}

impl Prefix {
    fn precedence(self) -> Precedence {
        match self {
            Prefix::Negate | Prefix::Complement => Precedence::Unary,
            Prefix::Signed => Precedence::Signed,
            Prefix::Not => Precedence::Not,
        }
    }
}

impl Infix {
    fn precedence(self) -> Precedence {
        match self {
            Infix::Binary(Binary::Power | Binary::Caret) => Precedence::Power,
            Infix::Binary(Binary::Times | Binary::Over | Binary::Remainder) => Precedence::Product,
            Infix::Binary(Binary::Plus | Binary::Minus) => Precedence::Sum,
            Infix::Binary(Binary::Left | Binary::Right) => Precedence::Shift,
            Infix::Binary(Binary::And) => Precedence::BitAnd,
            Infix::Binary(Binary::Xor) => Precedence::Xor,
            Infix::Binary(Binary::Or) => Precedence::BitOr,
            Infix::Relation(_) => Precedence::Relation,
            Infix::Modulo => Precedence::Modulo,
            Infix::Connective(Connective::And) => Precedence::And,
            Infix::Connective(Connective::Or) => Precedence::Or,
            Infix::Connective(Connective::Implies) => Precedence::Implies,
        }
    }
}

/// The operators that wait for their right side, each with its place.
#[derive(Default)]
struct Stack<'a> {
    pending: Vec<(Pending<'a>, usize)>,
    /// How many of them are brackets.
    depth: usize,
}

impl<'a> Stack<'a> {
    fn push(&mut self, pending: Pending<'a>, at: usize) {
        self.depth += usize::from(matches!(pending, Pending::Bracket(_)));
        self.pending.push((pending, at));
    }

    /// The innermost bracket, once the operators in it are applied.
    fn close(&mut self) -> Option<(Bracket<'a>, usize)> {
        let (Pending::Bracket(bracket), at) = self.pending.pop()? else { return None };
        self.depth -= 1;
        Some((bracket, at))
    }
}

impl<'a> Parser<'a, '_> {
    /// Reads the longest expression. A line goes on after an operator and inside brackets.
    pub fn expression(&mut self) -> Result<Value, Fault> {
        let mut stack = Stack::default();
        loop {
            let (value, is_number) = self.operand(&mut stack)?;
            if let Some(whole) = self.operator(&mut stack, value, is_number)? {
                return Ok(whole);
            }
        }
    }

    /// Ends an attempt under the first edition, since the statement needs the current one.
    pub fn addition(&self) -> Result<(), Fault> {
        match self.edition {
            Edition::First => Err(Fault::new(self.lexer.next.offset, String::new())),
            Edition::Current => Ok(()),
        }
    }

    /// The keyword that the next token is in this edition.
    pub fn keyword(&self) -> Option<NewWord> {
        self.lexer.next.new_word().filter(|_| self.edition == Edition::Current)
    }

    /// Reads prefixes and brackets up to a name or a number, and says whether it is a number.
    fn operand(&mut self, stack: &mut Stack<'a>) -> Result<(Value, bool), Fault> {
        const WANTED: &str = "a number, a name or `(`";
        loop {
            let before = self.lexer.next;
            self.lexer.skip_newlines()?;
            let (keyword, token) = (self.keyword(), self.lexer.take()?);
            let is_called = self.lexer.next.kind == Kind::Open;
            let pending = match token.kind {
                Kind::Binary(Binary::Plus) => continue,
                Kind::Binary(Binary::Minus) => Pending::Prefix(Prefix::Negate),
                Kind::Tilde => Pending::Prefix(Prefix::Complement),
                Kind::Open => Pending::Bracket(Bracket::Plain),
                Kind::Keyword(Keyword::Signed) => {
                    if !stack.pending.is_empty() {
                        self.addition()?;
                    }
                    Pending::Prefix(Prefix::Signed)
                }
                Kind::Not => self.addition().map(|()| Pending::Prefix(Prefix::Not))?,
                Kind::Name if keyword == Some(NewWord::Not) => Pending::Prefix(Prefix::Not),
                Kind::Name if is_called && self.lexer.second()? != Kind::Keyword(Keyword::Mod) => {
                    self.addition()?;
                    let function = Function::named(token.text).ok_or_else(|| no_function(token))?;
                    self.lexer.take()?;
                    Pending::Bracket(Bracket::Call(function, token, Vec::new()))
                }
                Kind::Name if keyword.is_some() && !self.scope.names.contains_key(token.text) => {
                    let hint = format!(
                        "to make {} a variable, declare it on a `var` line",
                        quoted(token.text)
                    );
                    return Err(token.unexpected(WANTED).hint(hint));
                }
                Kind::Name => {
                    if token.is_subscripted() {
                        self.addition()?;
                    }
                    return Ok((self.scope.resolve(&mut self.terms, token)?, false));
                }
                Kind::Number(digits, radix) => {
                    let is_bound = matches!(stack.pending.last(), Some((Pending::Infix(Infix::Binary(op), _), _)) if is_power(*op) || *op == Binary::Over);
                    return Ok((
                        Value::Word(self.number(digits, radix, token.offset, is_bound)?),
                        true,
                    ));
                }
                Kind::End => return Err(before.unexpected(WANTED)),
                _ => return Err(token.unexpected(WANTED)),
            };
            stack.push(pending, token.offset);
        }
    }

    /// Reads on after an operand, up to an operator that needs another. If the expression ends
    /// first, returns its value.
    fn operator(
        &mut self,
        stack: &mut Stack<'a>,
        mut value: Value,
        mut is_number: bool,
    ) -> Result<Option<Value>, Fault> {
        loop {
            let next = self.lexer.next;
            let infix = match (next.kind, self.keyword()) {
                (Kind::Binary(op), _) => Infix::Binary(op),
                (Kind::Relation(relation), _) => Infix::Relation(relation),
                (Kind::Connective(connective), _) => Infix::Connective(connective),
                (Kind::Keyword(Keyword::Mod), _) => Infix::Modulo,
                (_, Some(NewWord::And)) => Infix::Connective(Connective::And),
                (_, Some(NewWord::Or)) => Infix::Connective(Connective::Or),
                (Kind::Open, _) if self.lexer.second()? == Kind::Keyword(Keyword::Mod) => {
                    let comparison = self.comparison(stack, value, next.offset)?;
                    self.lexer.take().and_then(|_| self.lexer.take())?;
                    stack.push(Pending::Bracket(Bracket::Modulus(comparison)), next.offset);
                    return Ok(None);
                }
                (Kind::Name | Kind::Open, _) if is_number => {
                    return self
                        .infix(stack, Infix::Binary(Binary::Times), value, next.offset)
                        .map(|()| None);
                }
                (Kind::Superscript, _) => {
                    value = self.superscript(value)?;
                    is_number = true;
                    continue;
                }
                (Kind::Newline, _) if stack.depth > 0 || self.in_list => {
                    is_number = self.lexer.take().map(|_| false)?;
                    continue;
                }
                (Kind::Close | Kind::Comma, _) if stack.depth > 0 => {
                    match self.close(stack, value)? {
                        Some(closed) => (value, is_number) = (closed, false),
                        None => return Ok(None),
                    }
                    continue;
                }
                _ => {
                    let value = self.reduce(stack, value, |_| true)?;
                    refuse_ending(next, stack.pending.last().map(|open| open.1))?;
                    return Ok(Some(value));
                }
            };
            self.lexer.take()?;
            return self.infix(stack, infix, value, next.offset).map(|()| None);
        }
    }

    fn infix(
        &mut self,
        stack: &mut Stack<'a>,
        infix: Infix,
        left: Value,
        at: usize,
    ) -> Result<(), Fault> {
        let own = infix.precedence();
        let left = match own {
            Precedence::Modulo => self.comparison(stack, left, at)?,
            // These group to the right.
            Precedence::Power | Precedence::Implies => {
                self.reduce(stack, left, |other| other > own)?
            }
            _ => self.reduce(stack, left, |other| other >= own)?,
        };
        let is_first_edition = match infix {
            Infix::Binary(op) => {
                !matches!(op, Binary::Over | Binary::Remainder) && matches!(left, Value::Word(_))
            }
            Infix::Relation(_) => stack.depth == 0 && matches!(left, Value::Word(_)),
            Infix::Modulo | Infix::Connective(_) => false,
        };
        if !is_first_edition {
            self.addition()?;
        }
        stack.push(Pending::Infix(infix, left), at);
        Ok(())
    }

    /// The comparison that a `mod` belongs to.
    fn comparison(
        &mut self,
        stack: &mut Stack<'a>,
        value: Value,
        at: usize,
    ) -> Result<Value, Fault> {
        match self.reduce(stack, value, |other| other >= Precedence::Modulo)? {
            chain @ Value::Chain(_) => Ok(chain),
            _ => Err(misplaced_modulus(at)),
        }
    }

    /// Reads a `)` and returns the value of the brackets, or a `,` after an argument.
    fn close(&mut self, stack: &mut Stack<'a>, value: Value) -> Result<Option<Value>, Fault> {
        let (value, token) = (self.reduce(stack, value, |_| true)?, self.lexer.take()?);
        Ok(Some(match (stack.close(), token.kind) {
            (Some((Bracket::Call(function, name, mut arguments), at)), _) => {
                arguments.push(value);
                if token.kind == Kind::Comma {
                    stack.push(Pending::Bracket(Bracket::Call(function, name, arguments)), at);
                    return Ok(None);
                }
                self.terms.call(function, name, arguments)?.bracketed()
            }
            (Some((Bracket::Plain, _)), Kind::Close) => value.bracketed(),
            (Some((Bracket::Modulus(comparison), at)), Kind::Close) => {
                self.terms.modulo(comparison, at, value)?
            }
            _ => {
                return Err(token
                    .unexpected("an operator or `)`")
                    .hint("list constraints in square brackets"));
            }
        }))
    }

    /// Applies the pending operators whose precedence `binds`, up to an open bracket.
    fn reduce(
        &mut self,
        stack: &mut Stack<'a>,
        mut value: Value,
        binds: impl Fn(Precedence) -> bool,
    ) -> Result<Value, Fault> {
        let is_due = |(top, _): &mut (Pending, usize)| match top {
            Pending::Bracket(_) => false,
            Pending::Prefix(prefix) => binds(prefix.precedence()),
            Pending::Infix(infix, _) => binds(infix.precedence()),
        };
        while let Some((top, at)) = stack.pending.pop_if(is_due) {
            let terms = &mut self.terms;
            value = match (top, value) {
                (Pending::Prefix(Prefix::Negate), value) => {
                    Value::Word(terms.negate(value.word()?, at))
                }
                (Pending::Prefix(Prefix::Complement), Value::Word(word)) => {
                    Value::Word(terms.complement(word, at)?)
                }
                (Pending::Prefix(Prefix::Complement | Prefix::Not), value) => {
                    terms.not(value, at)?
                }
                (Pending::Prefix(Prefix::Signed), Value::Word(_)) if !stack.pending.is_empty() => {
                    return Err(Fault::new(at, "`signed` goes before a whole comparison").hint(
                        "as in `signed x < 0`; sdiv, srem and ashr are the signed operators",
                    ));
                }
                (Pending::Prefix(Prefix::Signed), value) => terms.signed(value, at)?,
                (Pending::Infix(Infix::Binary(op), left), right) => {
                    terms.operate(op, at, left, right)?
                }
                (Pending::Infix(Infix::Relation(relation), left), right) => {
                    terms.compare(relation, at, left, right)?
                }
                (Pending::Infix(Infix::Modulo, left), right) => terms.modulo(left, at, right)?,
                (Pending::Infix(Infix::Connective(connective), left), right) => {
                    terms.connect(connective, at, left, right)?
                }
                (Pending::Bracket(_), value) => value,
            };
        }
        Ok(value)
    }

    fn superscript(&mut self, base: Value) -> Result<Value, Fault> {
        let token = self.lexer.take()?;
        let digit = |c| SUPERSCRIPTS.iter().position(|&s| s == c).map(|d| (b'0' + d as u8) as char);
        let (value, is_exact) =
            numeral(&token.text.chars().filter_map(digit).collect::<String>(), 10);
        let exponent = self.terms.number(value, is_exact, 10, token.offset)?;
        self.terms.binary(Binary::Power, token.offset, base.word()?, exponent).map(Value::Word)
    }

    /// A numeral, or under `field Q` a fraction of two, unless a power or a division binds it.
    fn number(
        &mut self,
        digits: &str,
        radix: u32,
        offset: usize,
        is_bound: bool,
    ) -> Result<Operand, Fault> {
        let (value, is_exact) = numeral(digits, radix);
        let whole = self.terms.number(value.clone(), is_exact, radix, offset)?;
        if self.terms.sort != Sort::Rational
            || is_bound
            || self.lexer.next.kind != Kind::Binary(Binary::Over)
        {
            return Ok(whole);
        }
        let Kind::Number(digits, radix) = self.lexer.second()? else { return Ok(whole) };
        let below = self.lexer.take().and_then(|_| self.lexer.take())?;
        match numeral(digits, radix) {
            (denominator, true) if !denominator.is_zero() => {
                let term =
                    self.terms.graph.ratio(BigRational::new(value.into(), denominator.into()));
                Ok(Operand { term, exact: Exact::No, ..whole })
            }
            _ => Err(Fault::new(
                below.offset,
                "a denominator cannot be zero, or longer than 65,537 digits",
            )),
        }
    }
}

fn no_function(name: Token) -> Fault {
    Fault::new(name.offset, format!("there is no function {}", quoted(name.text))).hint(
        "write `*` between factors; the functions are rotl, rotr, ashr, sdiv, srem, sext and ite",
    )
}

/// Fails if an expression cannot end at `next`. `open` is the place of an unclosed bracket.
fn refuse_ending(next: Token, open: Option<usize>) -> Result<(), Fault> {
    match (next.kind, open) {
        (Kind::OpenList, _) => Err(next
            .unexpected("an operator")
            .hint("a subscript is a number, with no blanks: x[1]")),
        (Kind::Name | Kind::Number(..), None) => {
            Err(next.unexpected("an operator").hint("write `*` between factors"))
        }
        (Kind::End | Kind::Semicolon | Kind::Keyword(_), Some(open)) => {
            Err(Fault::new(open, "this `(` is never closed"))
        }
        (_, Some(_)) => Err(next
            .unexpected("an operator or `)`")
            .hint("write `*` between factors, and close every bracket")),
        (_, None) => Ok(()),
    }
}
