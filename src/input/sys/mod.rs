//! The `.sys` language.
//!
//! `lexer` finds the tokens, `parser` builds the tree of `syntax`, and `expansion` turns that into
//! terms. `reader` takes one statement after another through both. Before that, this file settles
//! the width and the constants that are given from outside.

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
use self::parser::Edition;
use self::reader::Reader;
use self::syntax::Context;
use super::ParseOptions;
use crate::error::{Error, Fault, Result, quoted};
use crate::system::System;
use crate::term::{Graph, Sort, Term};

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
    text.read(name, options.width).map_err(locate)
}

/// A text, and what is known before its statements are read.
struct Text<'a> {
    source: &'a str,
    header: Header<'a>,
    overrides: Vec<(&'a str, Override)>,
    max_terms: u64,
}

impl<'a> Text<'a> {
    fn reader(&self, sort: Sort, is_closed: bool) -> Reader<'a> {
        let mut expansion = Expansion::new(Graph::default(), sort, is_closed, self.max_terms);
        self.overrides.iter().for_each(|(name, value)| expansion.set(name, value));
        Reader::new(self.source, expansion)
    }

    fn read(&self, name: &str, given_width: Option<u32>) -> Result<System, Fault> {
        let own = self.sort()?;
        let Some(sort) = given_width.map(Sort::Word).or(own.map(|own| own.0)) else {
            let message = match self.source.trim().is_empty() {
                true => "the input is empty, so no width is given",
                false => "no width is given",
            };
            let hint = "add a line such as `width 32` or `field Q`, or pass --width";
            return Err(Fault::new(0, message).hint(hint));
        };
        let mut reader = self.reader(sort, self.header.is_closed);
        if let (Some((Sort::Rational, at)), Some(width)) = (own, given_width) {
            let message =
                format!("the width {width} overrides `field Q`, so arithmetic is modulo 2^{width}");
            let warning = Fault::new(at, message).hint("leave out --width for rational numbers");
            reader.expansion.warn(warning);
        }
        reader.statements(&self.header.declarations)?;
        reader.expansion.into_system(name, self.source)
    }

    /// What the `width` and `field` lines say, and where the first says it.
    fn sort(&self) -> Result<Option<(Sort, usize)>, Fault> {
        let (mut reader, mut found) = (self.reader(PROVISIONAL_SORT, true), None);
        let mut constants = self.header.constants.iter();
        for &offset in &self.header.sorts {
            let mut cursor = reader.cursor(offset)?;
            let mut lexer = cursor.lexer;
            let (keyword, at) = (lexer.take()?, lexer.next.offset);
            let sort = if keyword.kind == Kind::Keyword(Keyword::Field) {
                reader.read(&mut cursor, Edition::Current, |parser| parser.field())?;
                Sort::Rational
            } else {
                // Constants are read only if the width needs them, and then as far as they can be.
                while let Err(fault) = reader.read(&mut cursor, Edition::Current, |p| p.width()) {
                    let Some(&(_, offset)) = constants.next() else {
                        let hint = "for example `width 32`, or `width n` with `const n = 32`";
                        return Err(if fault.hint.is_some() { fault.hint(hint) } else { fault });
                    };
                    _ = reader
                        .read(&mut reader.cursor(offset)?, Edition::Current, |p| p.statement());
                }
                Sort::Word(reader.expansion.take_width()?)
            };
            if found.get_or_insert((sort, at)).0 != sort {
                return Err(Fault::new(at, "this contradicts an earlier `width` or `field` line"));
            }
        }
        Ok(found)
    }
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
    let expansion = Expansion::new(Graph::default(), PROVISIONAL_SORT, true, max_terms);
    let mut reader = Reader::new(text, expansion);
    let read = reader.read(&mut reader.cursor(0)?, Edition::Current, |parser| {
        parser.is_program = true;
        parser.lone_expression(Context::Integers, "the end of the value")
    });
    read.and_then(|_| reader.expansion.take_override()).map_err(|fault| {
        fault.hint("give an integer such as 22, 0xff or 2^20, a list, or a string in double quotes")
    })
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
    let mut expansion = Expansion::new(system.graph.clone(), sort, true, max_terms);
    expansion.adopt(system)?;
    let mut reader = Reader::new(source, expansion);
    reader.polynomial()?;
    reader.expansion.into_polynomial()
}
