//! Expressions and conditions, by operator precedence with explicit stacks.

use std::rc::Rc;

use num_rational::BigRational;
use num_traits::Zero;

use super::brackets::{Bracket, Closing};
use super::{Edition, Parser, habits};
use crate::error::Fault;
use crate::input::number::numeral;
use crate::input::sys::lexer::{
    Binary, Connective, Keyword, Kind, NewWord, SUPERSCRIPTS, Token, text_bytes,
};
use crate::input::sys::syntax::{Address, Context, Infix, Prefix, Syntax, Usage};

pub(super) const WANTED: &str = "a number, a name or `(`";

#[derive(Clone, Copy, Debug)]
enum Operator {
    Prefix(Prefix),
    /// With the node that may skip its right side.
    Infix(Infix, Option<Address>),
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
    Range,
    BitOr,
    Xor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Unary,
    Power,
}

impl Operator {
    fn precedence(self) -> Precedence {
        match self {
            Operator::Prefix(Prefix::Negate | Prefix::Complement) => Precedence::Unary,
            Operator::Prefix(Prefix::Signed | Prefix::InnerSigned) => Precedence::Signed,
            Operator::Prefix(Prefix::Not) => Precedence::Not,
            Operator::Infix(Infix::Binary(op), _) => match op {
                Binary::Power | Binary::Caret => Precedence::Power,
                Binary::Times | Binary::Over | Binary::Remainder => Precedence::Product,
                Binary::Plus | Binary::Minus => Precedence::Sum,
                Binary::Left | Binary::Right => Precedence::Shift,
                Binary::And => Precedence::BitAnd,
                Binary::Xor => Precedence::Xor,
                Binary::Or => Precedence::BitOr,
            },
            Operator::Infix(Infix::Range, _) => Precedence::Range,
            Operator::Infix(Infix::Relation(_), _) => Precedence::Relation,
            Operator::Infix(Infix::Modulo, _) => Precedence::Modulo,
            Operator::Infix(Infix::Connective(Connective::And), _) => Precedence::And,
            Operator::Infix(Infix::Connective(Connective::Or), _) => Precedence::Or,
            Operator::Infix(Infix::Connective(Connective::Implies), _) => Precedence::Implies,
        }
    }
}

/// What waits for the rest of an expression.
#[derive(Default)]
pub(super) struct Pending {
    /// Operators without their right side, each with its place.
    operators: Vec<(Operator, usize)>,
    pub brackets: Vec<Bracket>,
    has_relation: bool,
    /// Whether a relation outside brackets ends the expression.
    ends_at_relation: bool,
}

impl Pending {
    pub fn height(&self) -> usize {
        self.operators.len()
    }

    /// The last operator, unless a bracket was opened after it.
    fn top(&self) -> Option<Operator> {
        let floor = self.brackets.last().map_or(0, |bracket| bracket.floor);
        self.operators[floor..].last().map(|top| top.0)
    }
}

/// What has just been read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Last {
    /// A name or a bracket after it multiplies.
    Number,
    Other,
}

impl Parser<'_, '_> {
    /// Reads the longest expression. A line goes on after an operator and inside brackets.
    pub(super) fn expression(&mut self, context: Context) -> Result<(), Fault> {
        self.expression_with(context, Pending::default())
    }

    /// Reads a number of bits, which `=` may follow.
    pub(super) fn width_expression(&mut self) -> Result<(), Fault> {
        let pending = Pending { ends_at_relation: true, ..Pending::default() };
        self.expression_with(Context::Integers, pending)
    }

    fn expression_with(&mut self, context: Context, mut pending: Pending) -> Result<(), Fault> {
        self.context = context;
        loop {
            let last = self.operand(&mut pending)?;
            if !self.operator(&mut pending, last)? {
                self.context = Context::Words;
                return Ok(());
            }
        }
    }

    /// Reads prefixes and opening brackets, and then a name, a number or a string.
    fn operand(&mut self, pending: &mut Pending) -> Result<Last, Fault> {
        loop {
            let before = self.cursor.lexer.next;
            self.cursor.lexer.skip_newlines()?;
            self.split_call();
            let (keyword, token) = (self.keyword(), self.cursor.lexer.take()?);
            let prefix = match token.kind {
                Kind::Binary(Binary::Plus | Binary::Minus) if self.is_at_increment(token) => {
                    return Err(habits::increment(token));
                }
                Kind::Binary(Binary::Plus) => continue,
                Kind::Binary(Binary::Minus) => Prefix::Negate,
                Kind::Tilde => Prefix::Complement,
                Kind::Keyword(Keyword::Signed) => {
                    match pending.operators.is_empty() && pending.brackets.is_empty() {
                        true => Prefix::Signed,
                        false => self.addition().map(|()| Prefix::InnerSigned)?,
                    }
                }
                Kind::Not => self.addition().map(|()| Prefix::Not)?,
                Kind::Name if keyword == Some(NewWord::Not) => Prefix::Not,
                Kind::Open | Kind::OpenList | Kind::Name if self.opens_bracket(token)? => {
                    if self.open(pending, token)? {
                        continue;
                    }
                    return Ok(Last::Other);
                }
                Kind::Name => {
                    if token.is_subscripted() {
                        self.addition()?;
                    }
                    let usage = if keyword.is_some() { Usage::KnownValue } else { Usage::Value };
                    self.name(token, usage);
                    return Ok(Last::Other);
                }
                Kind::Number(digits, radix) => {
                    let is_bound = matches!(
                        pending.top(),
                        Some(Operator::Infix(
                            Infix::Binary(Binary::Power | Binary::Caret | Binary::Over),
                            _
                        ))
                    );
                    self.number(digits, radix, token.offset, is_bound)?;
                    return Ok(Last::Number);
                }
                Kind::Text => {
                    self.program_syntax()?;
                    self.emit(Syntax::Text(text_bytes(token)?.into()), token.offset);
                    return Ok(Last::Other);
                }
                Kind::End => return Err(before.unexpected(WANTED)),
                _ => return Err(habits::missing_operand(token, self.cursor.lexer.source)),
            };
            pending.operators.push((Operator::Prefix(prefix), token.offset));
        }
    }

    /// Whether a sign that has just been taken ends `n++` or `n--`. Outside braces, that has always
    /// gone on in the next line.
    fn is_at_increment(&self, sign: Token) -> bool {
        let lexer = self.cursor.lexer;
        self.blocks.innermost_brace().is_some()
            && lexer.next.kind.ends_statement()
            && lexer.source[..sign.offset].ends_with(sign.text)
    }

    /// Makes a call of a token such as `f(1)`, if the text has defined that function.
    fn split_call(&mut self) {
        if !self.symbols.functions.is_empty()
            && self.cursor.lexer.next.kind == Kind::Name
            && let Some((name, _)) = self.cursor.lexer.next.text.split_once('(')
            && self.is_defined(name)
        {
            self.cursor.lexer.split_name();
        }
    }

    pub(super) fn is_defined(&self, function: &str) -> bool {
        self.symbols.find(function).is_some_and(|symbol| self.symbols.functions.contains(&symbol))
    }

    pub(super) fn name(&mut self, token: Token, usage: Usage) {
        let symbol = self.symbols.intern(token.text);
        self.emit(Syntax::Name(symbol, usage), token.offset);
    }

    /// Reads on after an operand. Returns whether another is needed, or the expression has ended.
    fn operator(&mut self, pending: &mut Pending, mut last: Last) -> Result<bool, Fault> {
        loop {
            let (next, is_nested) = (self.cursor.lexer.next, !pending.brackets.is_empty());
            let infix = match (next.kind, self.keyword()) {
                (Kind::Binary(op), _) => Infix::Binary(op),
                (Kind::Relation(relation), _) if is_nested || !pending.ends_at_relation => {
                    Infix::Relation(relation)
                }
                (Kind::Connective(connective), _) => Infix::Connective(connective),
                (Kind::Dots, _) => Infix::Range,
                (Kind::Keyword(Keyword::Mod), _) => Infix::Modulo,
                (_, Some(NewWord::And)) => Infix::Connective(Connective::And),
                (_, Some(NewWord::Or)) => Infix::Connective(Connective::Or),
                (Kind::Open, _) if self.cursor.lexer.second()? == Kind::Keyword(Keyword::Mod) => {
                    self.reduce_while(pending, |other| other >= Precedence::Modulo);
                    return self.open_modulus(pending).map(|()| true);
                }
                (Kind::Name, _) if self.is_at_clause(pending)? => {
                    return self.clause(pending).map(|()| true);
                }
                (Kind::Name | Kind::Open, _) if last == Last::Number => {
                    let times = Infix::Binary(Binary::Times);
                    return self.infix(pending, times, next.offset).map(|()| true);
                }
                (Kind::OpenList, _) if last == Last::Other => {
                    return self.open_subscript(pending).map(|()| true);
                }
                (Kind::Superscript, _) => {
                    self.superscript()?;
                    last = Last::Number;
                    continue;
                }
                (Kind::Newline, _) if is_nested || self.cursor.list.is_some() => {
                    self.cursor.lexer.take()?;
                    last = Last::Other;
                    continue;
                }
                (Kind::Close | Kind::CloseList | Kind::Comma, _) if is_nested => {
                    match self.close(pending)? {
                        Closing::Closed => last = Last::Other,
                        Closing::NeedsOperand => return Ok(true),
                    }
                    continue;
                }
                _ => {
                    self.reduce(pending);
                    return self.refuse_ending(pending).map(|()| false);
                }
            };
            self.cursor.lexer.take()?;
            return self.infix(pending, infix, next.offset).map(|()| true);
        }
    }

    fn infix(&mut self, pending: &mut Pending, infix: Infix, at: usize) -> Result<(), Fault> {
        let own = Operator::Infix(infix, None).precedence();
        let groups_right = matches!(own, Precedence::Power | Precedence::Implies);
        self.reduce_while(pending, |other| other > own || other == own && !groups_right);
        match infix {
            Infix::Binary(Binary::Over | Binary::Remainder) => self.addition()?,
            Infix::Binary(_) => {}
            Infix::Relation(_) if pending.brackets.is_empty() && !pending.has_relation => {
                pending.has_relation = true;
            }
            Infix::Range => self.program_syntax()?,
            _ => self.addition()?,
        }
        let skip = match infix {
            Infix::Connective(connective @ (Connective::And | Connective::Or))
                if self.context == Context::Integers =>
            {
                let decisive = connective == Connective::Or;
                Some(self.emit(Syntax::ShortCircuit { decisive, end: 0 }, at))
            }
            _ => None,
        };
        pending.operators.push((Operator::Infix(infix, skip), at));
        Ok(())
    }

    /// Applies the pending operators, up to an open bracket.
    pub(super) fn reduce(&mut self, pending: &mut Pending) {
        self.reduce_while(pending, |_| true);
    }

    fn reduce_while(&mut self, pending: &mut Pending, binds: impl Fn(Precedence) -> bool) {
        while pending.top().is_some_and(|top| binds(top.precedence()))
            && let Some((operator, at)) = pending.operators.pop()
        {
            match operator {
                Operator::Prefix(prefix) => _ = self.emit(Syntax::Prefix(prefix), at),
                Operator::Infix(infix, skip) => {
                    self.emit(Syntax::Infix(infix), at);
                    skip.into_iter().for_each(|skip| self.lead_here(skip));
                }
            }
        }
    }

    fn superscript(&mut self) -> Result<(), Fault> {
        let token = self.cursor.lexer.take()?;
        let digit = |c| SUPERSCRIPTS.iter().position(|&s| s == c).map(|d| (b'0' + d as u8) as char);
        self.numeral(&token.text.chars().filter_map(digit).collect::<String>(), 10, token.offset);
        self.emit(Syntax::Infix(Infix::Binary(Binary::Power)), token.offset);
        Ok(())
    }

    pub(super) fn numeral(&mut self, digits: &str, radix: u32, offset: usize) {
        let (value, is_exact) = numeral(digits, radix);
        self.emit(Syntax::Numeral { value: value.into(), radix, is_exact }, offset);
    }

    /// A numeral, or under `field Q` a fraction of two, unless a power or a division binds it.
    fn number(
        &mut self,
        digits: &str,
        radix: u32,
        offset: usize,
        is_bound: bool,
    ) -> Result<(), Fault> {
        let lexer = &mut self.cursor.lexer;
        if self.is_rational
            && self.context == Context::Words
            && !is_bound
            && lexer.next.kind == Kind::Binary(Binary::Over)
            && let Kind::Number(lower_digits, lower_radix) = lexer.second()?
            && let (numerator, true) = numeral(digits, radix)
        {
            let lower = lexer.take().and_then(|_| lexer.take())?;
            let (denominator, is_exact) = numeral(lower_digits, lower_radix);
            if !is_exact || denominator.is_zero() {
                let message = "a denominator cannot be zero, or longer than 65,537 digits";
                return Err(Fault::new(lower.offset, message));
            }
            let value = Rc::new(BigRational::new(numerator.into(), denominator.into()));
            self.emit(Syntax::Fraction { value, radix }, offset);
        } else {
            self.numeral(digits, radix, offset);
        }
        Ok(())
    }

    /// Fails if an expression cannot end at the next token.
    fn refuse_ending(&self, pending: &Pending) -> Result<(), Fault> {
        let next = self.cursor.lexer.next;
        let hint = habits::after_operand(next).filter(|_| self.edition == Edition::Current);
        match (next.kind, pending.brackets.last()) {
            (Kind::Name | Kind::Number(..) | Kind::OpenList, None) => Err(next
                .unexpected("an operator")
                .hint(hint.unwrap_or("write `*` between factors"))),
            (_, None) => Ok(()),
            (
                Kind::End | Kind::Semicolon | Kind::Keyword(_) | Kind::OpenBlock | Kind::CloseBlock,
                Some(open),
            ) => Err(open.never_closed()),
            (_, Some(open)) => Err(open
                .refuse(next)
                .hint(hint.unwrap_or("write `*` between factors, and close every bracket"))),
        }
    }
}
