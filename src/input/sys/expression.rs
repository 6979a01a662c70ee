//! Expressions of the `.sys` language, by operator precedence with explicit stacks.

use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::lexer::{Binary, Keyword, Kind, Lexer, SUPERSCRIPTS, Token};
use super::operand::{Exact, Operand, Terms};
use crate::error::{Fault, quoted};
use crate::input::number::numeral;
use crate::system::Variable;
use crate::term::{RATIONAL, Term};

/// The names that an expression may use.
#[derive(Debug, Default)]
pub(super) struct Scope {
    pub names: FxHashMap<String, (Term, Exact)>,
    pub variables: Vec<Variable>,
    /// Whether an unknown name is an error, not a new variable.
    pub closed: bool,
}

impl Scope {
    pub fn declare(&mut self, terms: &mut Terms, name: &str, is_bit: bool) -> Term {
        let width = if is_bit { 1 } else { terms.width };
        let mut term = terms.graph.variable(self.variables.len(), width);
        if terms.width != RATIONAL {
            term = terms.graph.zero_extend(term, terms.width);
        }
        self.variables.push(Variable { name: name.to_owned(), width, is_bit });
        self.names.insert(name.to_owned(), (term, Exact::No));
        term
    }

    fn resolve(&mut self, terms: &mut Terms, name: Token) -> Result<Operand, Fault> {
        let (term, exact) = match self.names.get(name.text) {
            Some(known) => known.clone(),
            None if self.closed => {
                let fault =
                    Fault::new(name.offset, format!("{} is not declared", quoted(name.text)));
                return Err(fault.hint(self.suggestion(name.text)));
            }
            None => (self.declare(terms, name.text, false), Exact::No),
        };
        Ok(Operand { term, exact, literal: None, offset: name.offset })
    }

    fn suggestion(&self, name: &str) -> String {
        const LONGEST: usize = 64;
        let fallback = "declare it on a `var` or `bit` line, or name it with `let` before its use";
        if name.len() > LONGEST {
            return fallback.into();
        }
        // `products[i]` spells the first `i` bytes as a product of known names.
        let mut products: Vec<Option<String>> = vec![None; name.len() + 1];
        for end in 1..=name.len() {
            products[end] = (0..end).find_map(|start| {
                let factor = name.get(start..end).filter(|f| self.names.contains_key(*f))?;
                match start {
                    0 => Some(factor.to_owned()),
                    _ => Some(format!("{}*{factor}", products[start].as_ref()?)),
                }
            });
        }
        let distance =
            |known: &str| strsim::levenshtein(&known.to_lowercase(), &name.to_lowercase());
        let known = self.names.keys().filter(|known| known.len() <= LONGEST);
        let nearest = known.map(|known| (distance(known), known)).min();
        let nearest =
            nearest.filter(|(distance, _)| 3 * distance <= name.len()).map(|n| n.1.clone());
        let guess = products.pop().flatten().or(nearest);
        guess.map_or(fallback.into(), |guess| format!("did you mean {guess}?"))
    }
}

#[derive(Debug)]
enum Pending {
    Open,
    Negate,
    Complement,
    /// An operator with its left operand.
    Binary(Binary, Operand),
}

const UNARY: u8 = 7;

fn precedence(op: Binary) -> u8 {
    match op {
        Binary::Power => 8,
        Binary::Times => 6,
        Binary::Plus | Binary::Minus => 5,
        Binary::Left | Binary::Right => 4,
        Binary::And => 3,
        Binary::Xor => 2,
        Binary::Or => 1,
    }
}

/// Reads the longest expression. A line goes on after an operator and inside brackets.
pub(super) fn expression(
    lexer: &mut Lexer,
    terms: &mut Terms,
    scope: &mut Scope,
) -> Result<Operand, Fault> {
    let mut pending: Vec<(Pending, usize)> = Vec::new();
    let mut depth = 0usize;
    loop {
        let before = lexer.next;
        lexer.skip_newlines()?;
        let token = lexer.take()?;
        let prefix = match token.kind {
            Kind::Open => Some(Pending::Open),
            Kind::Binary(Binary::Minus) => Some(Pending::Negate),
            Kind::Tilde => Some(Pending::Complement),
            Kind::Binary(Binary::Plus) => continue,
            _ => None,
        };
        if let Some(prefix) = prefix {
            depth += usize::from(token.kind == Kind::Open);
            pending.push((prefix, token.offset));
            continue;
        }
        let mut operand = match token.kind {
            Kind::Name => scope.resolve(terms, token)?,
            Kind::Number(digits, radix) => number(lexer, terms, digits, radix, token.offset)?,
            Kind::End => return Err(before.unexpected("a number, a name or `(`")),
            _ => return Err(token.unexpected("a number, a name or `(`")),
        };
        let mut after_number = token.kind != Kind::Name;
        let (op, at) = loop {
            let next = lexer.next;
            match next.kind {
                Kind::Binary(op) => break (op, lexer.take()?.offset),
                Kind::Name if after_number => break (Binary::Times, next.offset),
                Kind::Open if after_number && lexer.second()? != Kind::Keyword(Keyword::Mod) => {
                    break (Binary::Times, next.offset);
                }
                Kind::Superscript => {
                    let digit = |c| {
                        SUPERSCRIPTS.iter().position(|&s| s == c).map(|d| (b'0' + d as u8) as char)
                    };
                    let (value, is_exact) =
                        numeral(&next.text.chars().filter_map(digit).collect::<String>(), 10);
                    let exponent = terms.number(value, is_exact, 10, next.offset)?;
                    operand = terms.binary(Binary::Power, next.offset, operand, exponent)?;
                }
                Kind::Newline if depth > 0 => {}
                Kind::Close if depth > 0 => {
                    operand = reduce(terms, &mut pending, operand, 0)?;
                    pending.pop();
                    depth -= 1;
                }
                _ => {
                    let operand = reduce(terms, &mut pending, operand, 0)?;
                    return refuse_ending(next, pending.last().map(|open| open.1), terms)
                        .map(|()| operand);
                }
            }
            after_number = lexer.take()?.kind == Kind::Superscript;
        };
        let operand =
            reduce(terms, &mut pending, operand, precedence(op) + u8::from(op == Binary::Power))?;
        pending.push((Pending::Binary(op, operand), at));
    }
}

/// Applies the pending operators of at least this precedence, up to an open bracket.
fn reduce(
    terms: &mut Terms,
    pending: &mut Vec<(Pending, usize)>,
    mut operand: Operand,
    least: u8,
) -> Result<Operand, Fault> {
    let binds = |(top, _): &mut (Pending, usize)| match top {
        Pending::Open => false,
        Pending::Binary(op, _) => precedence(*op) >= least,
        _ => UNARY >= least,
    };
    while let Some((top, at)) = pending.pop_if(binds) {
        operand = match top {
            Pending::Binary(op, left) => terms.binary(op, at, left, operand)?,
            Pending::Complement => terms.complement(operand, at)?,
            _ => terms.negate(operand, at),
        };
    }
    Ok(operand)
}

/// Fails if an expression cannot end at `next`. `open` is the place of an unclosed bracket.
fn refuse_ending(next: Token, open: Option<usize>, terms: &Terms) -> Result<(), Fault> {
    match (next.kind, open) {
        (Kind::Slash, _) => {
            Err(Fault::new(next.offset, "there is no division").hint(match terms.width {
                RATIONAL => "only a literal may be a fraction: write 1/2*x",
                _ => "use `>>`, or multiply the other side; fractions need `field Q`",
            }))
        }
        (Kind::Name | Kind::Number(..), None) => {
            Err(next.unexpected("an operator").hint("write `*` between factors"))
        }
        (Kind::End | Kind::Relation(_) | Kind::Keyword(_), Some(open)) => {
            Err(Fault::new(open, "this `(` is never closed"))
        }
        (_, Some(_)) => Err(next
            .unexpected("an operator or `)`")
            .hint("write `*` between factors, and close every bracket")),
        (_, None) => Ok(()),
    }
}

/// A numeral, or under `field Q` a fraction of two.
fn number(
    lexer: &mut Lexer,
    terms: &mut Terms,
    digits: &str,
    radix: u32,
    offset: usize,
) -> Result<Operand, Fault> {
    let (value, is_exact) = numeral(digits, radix);
    let whole = terms.number(value.clone(), is_exact, radix, offset)?;
    if terms.width != RATIONAL || !lexer.accept(Kind::Slash)? {
        return Ok(whole);
    }
    let below = lexer.take()?;
    let Kind::Number(digits, radix) = below.kind else {
        return Err(below.unexpected("a denominator"));
    };
    match numeral(digits, radix) {
        (denominator, true) if !denominator.is_zero() => {
            let term = terms.graph.ratio(BigRational::new(value.into(), denominator.into()));
            Ok(Operand { term, exact: Exact::No, ..whole })
        }
        _ => Err(Fault::new(
            below.offset,
            "a denominator cannot be zero, or longer than 65,537 digits",
        )),
    }
}
