//! The `.sys` language.
//!
//! `lexer` finds the tokens, `parser` builds the tree of `syntax`, and `expansion` turns that into
//! terms. `reader` takes one statement after another through both. Before that, this file settles
//! the width or modulus and the constants that are given from outside.

mod builtins;
mod expansion;
mod header;
mod integer;
mod lexer;
mod parser;
mod pasted;
mod reader;
mod symbols;
mod syntax;

use self::expansion::{Expansion, Override};
use self::header::Header;
use self::lexer::{Keyword, Kind};
use self::parser::{Edition, Parser, is_at_rationals};
use self::reader::Reader;
use self::syntax::Context;
use super::ParseOptions;
use crate::algebra::primes::is_prime;
use crate::error::{Error, Fault, Result, quoted};
use crate::system::System;
use crate::term::{Graph, Modulus, Sort, Term};

/// The width at which `--set` and `width` compute, where a function needs one.
const PROVISIONAL_SORT: Sort = Sort::Word(64);
/// The most constants that an error lists.
const MOST_LISTED: usize = 20;

/// Reads a system, which errors and warnings call `name`.
pub(super) fn parse(name: &str, source: &str, options: &ParseOptions) -> Result<System> {
    let locate = |fault| pasted::advise(fault, source).locate(name, source);
    let header = Header::collect(source).map_err(locate)?;
    let overrides = overrides(&header, options)?;
    let text = Text { source, header, overrides, max_terms: options.max_terms };
    let given = match &options.modulus {
        Some(text) => {
            let modulus = given_modulus(text, options.max_terms);
            Some(Domain::Residues(modulus.map_err(|fault| fault.locate("the modulus", text))?))
        }
        None => options.width.map(|width| Domain::Plain(Sort::Word(width))),
    };
    text.read(name, given).map_err(locate)
}

/// A text, and what is known before its statements are read.
struct Text<'a> {
    source: &'a str,
    header: Header<'a>,
    overrides: Vec<(&'a str, Override)>,
    max_terms: u64,
}

/// What a system computes in.
#[derive(Clone, Debug, PartialEq)]
enum Domain {
    Plain(Sort),
    Residues(Modulus),
}

impl Domain {
    fn expansion(self, graph: Graph, is_closed: bool, max_terms: u64) -> Expansion {
        match self {
            Domain::Plain(sort) => Expansion::new(graph, sort, is_closed, max_terms),
            Domain::Residues(modulus) => {
                let sort = Sort::Word(modulus.width());
                Expansion::new(graph, sort, is_closed, max_terms).modulo(modulus)
            }
        }
    }
}

impl<'a> Text<'a> {
    fn reader(&self, domain: Domain, is_closed: bool) -> Reader<'a> {
        let mut expansion = domain.expansion(Graph::default(), is_closed, self.max_terms);
        self.overrides.iter().for_each(|(name, value)| expansion.set(name, value));
        Reader::new(self.source, expansion)
    }

    fn read(&self, name: &str, given: Option<Domain>) -> Result<System, Fault> {
        let own = self.domain()?;
        let Some(domain) = given.clone().or(own.clone().map(|own| own.0)) else {
            let message = match self.source.trim().is_empty() {
                true => "the input is empty, so no width is given",
                false => "no width is given",
            };
            let hint = "add a line such as `width 32`, `modulus 101` or `field Q`, or pass --width";
            return Err(Fault::new(0, message).hint(hint));
        };
        let mut reader = self.reader(domain, self.header.is_closed);
        if let (Some((own, at)), Some(given)) = (own, given)
            && let Some(warning) = overriding(&given, &own, at)
        {
            reader.expansion.warn(warning);
        }
        reader.statements(&self.header.declarations)?;
        reader.expansion.into_system(name, self.source)
    }

    /// What the `width`, `modulus` and `field` lines say, and where the first says it.
    fn domain(&self) -> Result<Option<(Domain, usize)>, Fault> {
        let (mut reader, mut found) = (self.reader(Domain::Plain(PROVISIONAL_SORT), true), None);
        reader.expansion.note_factors();
        let mut constants = self.header.constants.iter();
        for &offset in &self.header.sorts {
            let mut cursor = reader.cursor(offset)?;
            let mut lexer = cursor.lexer;
            let is_rational = is_at_rationals(lexer)?;
            let (keyword, at) = (lexer.take()?.kind, lexer.next.offset);
            let is_width = keyword == Kind::Keyword(Keyword::Width);
            let line =
                |parser: &mut Parser| if is_width { parser.width() } else { parser.modulus() };
            // Constants are read only if the line needs them, and then as far as they can be.
            while let Err(fault) = reader.read(&mut cursor, Edition::Current, line) {
                let Some(&(_, offset)) = constants.next() else {
                    let hint = match is_width {
                        true => "for example `width 32`, or `width n` with `const n = 32`",
                        false => "for example `modulus 10^9`, `field 2^255 - 19` or `field Q`",
                    };
                    return Err(if fault.hint.is_some() { fault.hint(hint) } else { fault });
                };
                _ = reader.read(&mut reader.cursor(offset)?, Edition::Current, |p| p.statement());
            }
            let domain = if is_rational {
                Domain::Plain(Sort::Rational)
            } else if is_width {
                Domain::Plain(Sort::Word(reader.expansion.take_width()?))
            } else {
                let modulus = reader.expansion.take_modulus()?;
                if keyword == Kind::Keyword(Keyword::Field) && !is_prime(modulus.value()) {
                    return Err(Fault::new(at, "the size of a field must be a prime")
                        .hint("for the integers modulo this number, write `modulus`"));
                }
                Domain::Residues(modulus)
            };
            if found.get_or_insert_with(|| (domain.clone(), at)).0 != domain {
                let message = "this contradicts an earlier `width`, `modulus` or `field` line";
                return Err(Fault::new(at, message));
            }
        }
        Ok(found)
    }
}

/// The warning that an option changes the kind of arithmetic that the text asks for at `at`.
fn overriding(given: &Domain, own: &Domain, at: usize) -> Option<Fault> {
    let (line, hint) = match own {
        Domain::Plain(Sort::Rational) => ("`field Q`", "rational numbers"),
        Domain::Residues(_) => ("this modulus", "its residues"),
        Domain::Plain(Sort::Word(_)) => return None,
    };
    let (message, option) = match (given, own) {
        (Domain::Plain(Sort::Word(width)), _) => (
            format!("the width {width} overrides {line}, so arithmetic is modulo 2^{width}"),
            "width",
        ),
        (_, Domain::Plain(_)) => (format!("the given modulus overrides {line}"), "modulus"),
        _ => return None,
    };
    Some(Fault::new(at, message).hint(format!("leave out --{option} for {hint}")))
}

/// The modulus that the options give.
fn given_modulus(text: &str, max_terms: u64) -> Result<Modulus, Fault> {
    constant_expression(text, max_terms)?.take_modulus()
}

/// The expansion that has just read a whole text as an expression in integers.
fn constant_expression(text: &str, max_terms: u64) -> Result<Expansion, Fault> {
    let mut expansion = Expansion::new(Graph::default(), PROVISIONAL_SORT, true, max_terms);
    expansion.note_factors();
    let mut reader = Reader::new(text, expansion);
    reader.read(&mut reader.cursor(0)?, Edition::Current, |parser| {
        parser.is_program = true;
        parser.lone_expression(Context::Integers, "the end of the value")
    })?;
    Ok(reader.expansion)
}

/// The values that the options give to constants.
fn overrides<'a>(header: &Header, options: &'a ParseOptions) -> Result<Vec<(&'a str, Override)>> {
    let mut overrides = Vec::new();
    for (name, text) in &options.constants {
        if header.constants.iter().all(|constant| constant.0 != name) {
            return Err(unknown_constant(name, header));
        }
        let value = override_value(text, options.max_terms);
        let source = format!("the value of {}", quoted(name));
        overrides.push((name.as_str(), value.map_err(|fault| fault.locate(&source, text))?));
    }
    Ok(overrides)
}

fn override_value(text: &str, max_terms: u64) -> Result<Override, Fault> {
    constant_expression(text, max_terms).and_then(|mut read| read.take_override()).map_err(
        |fault| {
            fault.hint(
                "give an integer such as 22, 0xff or 2^20, a list, or a string in double quotes",
            )
        },
    )
}

fn unknown_constant(name: &str, header: &Header) -> Error {
    let names: Vec<String> =
        header.constants.iter().take(MOST_LISTED).map(|constant| quoted(constant.0)).collect();
    let known = match header.constants.len() {
        0 => "the input has no `const` line".into(),
        1..=MOST_LISTED => format!("the constants are {}", names.join(", ")),
        _ => format!("the constants are {}, …", names.join(", ")),
    };
    Error::Unsupported(format!("there is no constant {} to set: {known}", quoted(name)))
}

/// Reads a polynomial, or an equation that stands for the difference of its sides, in the names
/// of a system. Returns it in a graph that extends the system's.
pub(super) fn polynomial(
    source: &str,
    system: &System,
    sort: Sort,
) -> Result<(Graph, Term), Fault> {
    let max_terms = ParseOptions::default().max_terms + system.graph.len() as u64;
    let modulus = system.odd_modulus().or(system.sort.and(system.modulus.as_ref()));
    let domain = modulus.cloned().map_or(Domain::Plain(sort), Domain::Residues);
    let mut expansion = domain.expansion(system.graph.clone(), true, max_terms);
    expansion.adopt(system)?;
    let mut reader = Reader::new(source, expansion);
    reader.polynomial()?;
    reader.expansion.into_polynomial()
}
