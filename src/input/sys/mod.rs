//! The `.sys` language.

mod expression;
mod functions;
mod header;
mod lexer;
mod operand;
mod pasted;
mod scope;
mod statement;
mod value;

use self::expression::{Edition, Parser};
use self::header::Header;
use self::lexer::{Binary, Kind, Lexer, Token};
use self::operand::{Exact, Operand, Terms};
use self::scope::Scope;
use self::statement::Reader;
use self::value::Value;
use super::text::separate_labels;
use crate::error::{Fault, quoted};
use crate::system::{self, System};
use crate::term::{Graph, Sort, Term};

/// Each warning is located by a pass over the text, and more than these would not be read.
const MOST_WARNINGS: usize = 20;

/// Reads a system, which warnings call `name`. `width` overrides the text's own.
pub(super) fn parse(name: &str, source: &str, width: Option<u32>) -> Result<System, Fault> {
    read(name, source, width).map_err(|fault| pasted::advise(fault, source))
}

fn read(name: &str, source: &str, given: Option<u32>) -> Result<System, Fault> {
    let header = Header::collect(source)?;
    let Some(sort) = given.map(Sort::Word).or(header.sort) else {
        let message = match source.trim().is_empty() {
            true => "the input is empty, so no width is given",
            false => "no width is given",
        };
        let hint = "add a line such as `width 32` or `field Q`, or pass --width";
        return Err(Fault::new(0, message).hint(hint));
    };
    let mut graph = Graph::default();
    let mut parser = parser(source, &mut graph, sort, !header.declared.is_empty())?;
    if let Some((at, width)) = header.field.zip(given) {
        let message =
            format!("the width {width} overrides `field Q`, so arithmetic is modulo 2^{width}");
        parser.terms.warn(Fault::new(at, message).hint("leave out --width for rational numbers"));
    }
    for (name, bits) in header.declared {
        if parser.scope.names.contains_key(name.text) {
            return Err(name.in_use());
        }
        if bits.is_some_and(|bits| bits > sort.width().unwrap_or(1)) {
            let message = match sort {
                Sort::Rational => {
                    "under `field Q`, a variable is a rational number or a bit".into()
                }
                Sort::Word(width) => {
                    format!("{} has more bits than the width of {width}", quoted(name.text))
                }
            };
            return Err(Fault::new(name.offset, message));
        }
        parser.scope.declare(&mut parser.terms, name.text, bits);
    }
    let mut reader = Reader::new(parser);
    reader.statements()?;
    let Reader { mut parser, mut constraints, unlabelled, definitions, objective, shown, .. } =
        reader;
    separate_labels(&mut constraints, &unlabelled);
    let shown = positions(&shown, &parser.scope)?;
    parser.terms.warnings.truncate(MOST_WARNINGS);
    let warnings =
        parser.terms.warnings.drain(..).map(|fault| fault.diagnostic(name, source)).collect();
    let variables = parser.scope.variables;
    Ok(System {
        graph,
        sort: Some(sort),
        variables,
        constraints,
        definitions,
        objective,
        shown,
        warnings,
        theory: Default::default(),
    })
}

fn parser<'a, 'g>(
    source: &'a str,
    graph: &'g mut Graph,
    sort: Sort,
    closed: bool,
) -> Result<Parser<'a, 'g>, Fault> {
    Ok(Parser {
        lexer: Lexer::new(source)?,
        terms: Terms { graph, sort, warnings: Vec::new() },
        scope: Scope { closed, ..Scope::default() },
        edition: Edition::Current,
        in_list: false,
    })
}

/// The positions of the variables on `show` lines, ascending, if there are such lines.
fn positions(names: &[Token], scope: &Scope) -> Result<Option<Vec<usize>>, Fault> {
    if names.is_empty() {
        return Ok(None);
    }
    let texts: Vec<&str> = names.iter().map(|name| name.text).collect();
    system::positions(&scope.variables, &texts).map(Some).map_err(|unknown| {
        let name = names[unknown];
        let fault = Fault::new(name.offset, format!("{} is no variable", quoted(name.text)));
        match scope.names.contains_key(name.text) {
            true => fault.hint("to show a subterm, write `t = …` in place of `let t = …`"),
            false => fault.hint(scope.suggestion(name.text)),
        }
    })
}

/// Reads a polynomial, or an equation that stands for the difference of its sides, in the names
/// of a system. Its terms go to `graph`, which extends the system's.
pub(super) fn polynomial(
    source: &str,
    system: &System,
    graph: &mut Graph,
    sort: Sort,
) -> Result<Term, Fault> {
    let mut parser = parser(source, graph, sort, true)?;
    for variable in &system.variables {
        if variable.sort != sort && !variable.is_bit {
            return Err(Fault::new(0, "a polynomial needs a system whose words have one width"));
        }
        parser.scope.declare(&mut parser.terms, &variable.name, variable.is_bit.then_some(1));
    }
    for (name, term) in &system.definitions {
        let operand = Operand { term: *term, exact: Exact::No, literal: None, offset: 0 };
        parser.scope.names.insert(name.clone(), Value::Word(operand));
    }
    let start = parser.lexer;
    parser.edition = Edition::First;
    let value = parser.expression().or_else(|_| {
        (parser.lexer, parser.edition) = (start, Edition::Current);
        parser.expression()
    })?;
    parser.lexer.skip_newlines()?;
    parser.lexer.expect(Kind::End, "the end of the polynomial")?;
    match value.sides() {
        Some([left, right]) => Ok(parser.terms.binary(Binary::Minus, 0, left, right)?.term),
        None => Ok(value.word()?.term),
    }
}
