//! The `.sys` language: its statements.
//!
//! A first pass collects `width`, `field`, `var` and `bit`, so those may stand anywhere.

mod expression;
mod lexer;
mod operand;

use rustc_hash::FxHashSet;

use self::expression::{Scope, expression};
use self::lexer::{Binary, Keyword, Kind, Lexer, Relation, Token};
use self::operand::{Exact, Terms};
use super::number::numeral;
use super::text::{LineCounter, is_blank};
use crate::error::{Fault, quoted};
use crate::system::{Constraint, System};
use crate::term::{Graph, MAX_WIDTH, RATIONAL, Term};

/// Reads a system. `width` overrides the text's own.
pub(super) fn parse(source: &str, width: Option<u32>) -> Result<System, Fault> {
    let header = Header::collect(source)?;
    let Some(width) = width.or(header.width) else {
        let fault = Fault::new(
            0,
            if source.trim().is_empty() {
                "the input is empty, so no width is given"
            } else {
                "no width is given"
            },
        );
        return Err(fault.hint("add a line such as `width 32` or `field Q`, or pass --width"));
    };
    let mut graph = Graph::default();
    let mut reader = Reader {
        lexer: Lexer::new(source)?,
        terms: Terms { graph: &mut graph, width },
        scope: Scope { closed: !header.declared.is_empty(), ..Scope::default() },
        constraints: Vec::new(),
        definitions: Vec::new(),
        labels: FxHashSet::default(),
        lines: LineCounter::default(),
    };
    for (name, is_bit) in header.declared {
        reader.refuse_known(name)?;
        reader.scope.declare(&mut reader.terms, name.text, is_bit);
    }
    reader.statements()?;
    let Reader { scope: Scope { variables, .. }, constraints, definitions, .. } = reader;
    Ok(System {
        graph,
        width: Some(width),
        variables,
        constraints,
        definitions,
        ..System::default()
    })
}

/// Reads a polynomial, or an equation that stands for the difference of its sides, in the names
/// of a system. Its terms go to `graph`, which extends the system's.
pub(super) fn polynomial(
    source: &str,
    system: &System,
    graph: &mut Graph,
    width: u32,
) -> Result<Term, Fault> {
    let mut terms = Terms { graph, width };
    let mut scope = Scope { closed: true, ..Scope::default() };
    for variable in &system.variables {
        if variable.width != width && !variable.is_bit {
            return Err(Fault::new(0, "a polynomial needs a system whose words have one width"));
        }
        scope.declare(&mut terms, &variable.name, variable.is_bit);
    }
    scope
        .names
        .extend(system.definitions.iter().map(|(name, term)| (name.clone(), (*term, Exact::No))));
    let mut lexer = Lexer::new(source)?;
    let mut value = expression(&mut lexer, &mut terms, &mut scope)?;
    if lexer.accept(Kind::Relation(Relation::Equal))? {
        let right = expression(&mut lexer, &mut terms, &mut scope)?;
        value = terms.binary(Binary::Minus, 0, value, right)?;
    }
    lexer.skip_newlines()?;
    lexer.expect(Kind::End, "the end of the polynomial").map(|_| value.term)
}

#[derive(Debug, Default)]
struct Header<'a> {
    width: Option<u32>,
    /// Each name, and whether it is a bit.
    declared: Vec<(Token<'a>, bool)>,
}

impl<'a> Header<'a> {
    fn collect(source: &'a str) -> Result<Self, Fault> {
        let (mut header, mut lexer) = (Header::default(), Lexer::new(source)?);
        while lexer.next.kind != Kind::End {
            if !header.statement(&mut lexer)? {
                while !matches!(lexer.take()?.kind, Kind::Newline | Kind::Semicolon | Kind::End) {}
            }
        }
        Ok(header)
    }

    /// Reads the next statement if it belongs to the header.
    fn statement(&mut self, lexer: &mut Lexer<'a>) -> Result<bool, Fault> {
        let Kind::Keyword(
            keyword @ (Keyword::Width | Keyword::Field | Keyword::Var | Keyword::Bit),
        ) = lexer.next.kind
        else {
            return Ok(false);
        };
        lexer.take()?;
        if let Keyword::Var | Keyword::Bit = keyword {
            loop {
                self.declared.push((
                    lexer.expect(Kind::Name, "a variable's name")?,
                    keyword == Keyword::Bit,
                ));
                if lexer.accept(Kind::Comma)? && continues_list(*lexer)? {
                    lexer.skip_newlines()?;
                } else if lexer.next.kind != Kind::Name {
                    return end_of_statement(lexer).map(|_| true);
                }
            }
        }
        let token = lexer.take()?;
        let width = match (keyword, token.kind) {
            (Keyword::Field, _) if token.text.eq_ignore_ascii_case("q") || token.text == "ℚ" => {
                RATIONAL
            }
            (Keyword::Field, _) => {
                return Err(token
                    .unexpected("`Q`, the only field")
                    .hint("for GF(2), write `width 1`"));
            }
            (_, Kind::Number(digits, radix)) => match numeral(digits, radix) {
                (width, true) if (1u8.into()..=MAX_WIDTH.into()).contains(&width) => {
                    width.to_u32_digits()[0]
                }
                _ => {
                    return Err(Fault::new(
                        token.offset,
                        "the width is past its limits of 1 to 65,536",
                    ));
                }
            },
            _ => return Err(token.unexpected("a number of bits").hint("for example `width 32`")),
        };
        if self.width.replace(width).is_some_and(|earlier| earlier != width) {
            return Err(Fault::new(
                token.offset,
                "this contradicts an earlier `width` or `field` line",
            ));
        }
        end_of_statement(lexer).map(|_| true)
    }
}

/// Whether a comma at the end of a line is followed by more names, not by a constraint.
fn continues_list(mut lexer: Lexer) -> Result<bool, Fault> {
    lexer.skip_newlines()?;
    let ends_name = |kind| {
        matches!(kind, Kind::Name | Kind::Comma | Kind::Semicolon | Kind::Newline | Kind::End)
    };
    Ok(lexer.next.kind == Kind::Name && ends_name(lexer.second()?))
}

/// Reads the end of a statement, and returns whether it was marked by `;` or `,`.
fn end_of_statement(lexer: &mut Lexer) -> Result<bool, Fault> {
    let comma = lexer.accept(Kind::Comma)?;
    let token = lexer.take()?;
    let hint = match token.kind {
        Kind::Semicolon => return Ok(true),
        Kind::Newline | Kind::End => return Ok(comma),
        _ if comma => "separate constraints with `;` or a new line, and digits with `_`",
        Kind::Relation(_) => "a constraint has one relation; write a chain as two constraints",
        Kind::Keyword(Keyword::Mod) => "write the modulus in brackets: (mod 2^4)",
        Kind::Open => "write `*` between factors",
        Kind::Close => "no bracket is open here",
        _ => "each statement goes on a line of its own",
    };
    Err(token.unexpected("the end of the statement").hint(hint))
}

struct Reader<'a, 'g> {
    lexer: Lexer<'a>,
    terms: Terms<'g>,
    scope: Scope,
    constraints: Vec<Constraint>,
    definitions: Vec<(String, Term)>,
    labels: FxHashSet<&'a str>,
    lines: LineCounter,
}

impl Reader<'_, '_> {
    fn statements(&mut self) -> Result<(), Fault> {
        // Whether the last statement was an unterminated bare polynomial, or any unterminated one.
        let (mut after_bare, mut after_expression) = (false, false);
        loop {
            self.lexer.skip_newlines()?;
            let first = self.lexer.next;
            let ambiguous = || {
                let start = quoted(first.text);
                let message = format!(
                    "a line that starts with {start} could continue the line above, or be a new constraint"
                );
                Fault::new(first.offset, message).hint(
                    "to continue, end the line above with the operator; \
                     for a new constraint, end it with `= 0` or `;`",
                )
            };
            let (is_bare, is_open) = match first.kind {
                Kind::End => return Ok(()),
                Kind::Semicolon => self.lexer.take().map(|_| (false, false))?,
                Kind::Binary(Binary::Plus | Binary::Minus) if after_bare => return Err(ambiguous()),
                Kind::Keyword(Keyword::Let) => (self.definition().map(|()| false)?, true),
                _ if Header::default().statement(&mut self.lexer)? => (false, false),
                _ => (self.constraint()?, true),
            };
            if is_bare && after_expression && first.kind == Kind::Binary(Binary::Plus) {
                return Err(ambiguous());
            }
            after_expression = is_open && !end_of_statement(&mut self.lexer)?;
            after_bare = is_bare && after_expression;
        }
    }

    fn refuse_known(&self, name: Token) -> Result<(), Fault> {
        if self.scope.names.contains_key(name.text) {
            return Err(Fault::new(
                name.offset,
                format!("the name {} is already in use", quoted(name.text)),
            ));
        }
        Ok(())
    }

    fn definition(&mut self) -> Result<(), Fault> {
        self.lexer.take()?;
        let name = self.lexer.expect(Kind::Name, "a name")?;
        self.lexer.expect(Kind::Relation(Relation::Equal), "`=`")?;
        let value = expression(&mut self.lexer, &mut self.terms, &mut self.scope)?;
        self.refuse_known(name).map_err(|fault| {
            fault.hint("`let` gives a new name to a subterm, before the name is used")
        })?;
        self.scope.names.insert(name.text.to_owned(), (value.term, value.exact));
        self.definitions.push((name.text.to_owned(), value.term));
        Ok(())
    }

    /// Reads a constraint, and returns whether it is a bare polynomial.
    fn constraint(&mut self) -> Result<bool, Fault> {
        let Reader { lexer, terms, scope, .. } = self;
        let first = lexer.next;
        let label = if matches!(first.kind, Kind::Name | Kind::Number(..))
            && lexer.second()? == Kind::Colon
        {
            if !self.labels.insert(first.text) {
                return Err(Fault::new(
                    first.offset,
                    format!("the label {} is used twice", quoted(first.text)),
                ));
            }
            lexer.take().and_then(|_| lexer.take()).and_then(|_| lexer.skip_newlines())?;
            first.text.to_owned()
        } else {
            self.lines.label(lexer.source, first.offset)
        };
        let start = lexer.next.offset;
        let signed = lexer.accept(Kind::Keyword(Keyword::Signed))?;
        let left = expression(lexer, terms, scope)?;
        let written =
            if let Kind::Relation(relation) = lexer.next.kind { Some(relation) } else { None };
        let right = match written {
            Some(_) => lexer.take().and_then(|_| expression(lexer, terms, scope))?,
            None => terms.number(0u8.into(), true, 10, start)?,
        };
        let relation = written.unwrap_or(Relation::Equal);
        let is_equation = matches!(relation, Relation::Equal | Relation::Unequal);
        if signed && terms.width == RATIONAL {
            return Err(Fault::new(start, "`signed` has no meaning under `field Q`"));
        }
        let mut bits = None;
        if lexer.next.kind == Kind::Open && lexer.second()? == Kind::Keyword(Keyword::Mod) {
            if written.is_none() || !is_equation {
                return Err(Fault::new(lexer.next.offset, "`(mod m)` can only follow `=` or `!=`"));
            }
            lexer.take().and_then(|_| lexer.take())?;
            let modulus = expression(lexer, terms, scope)?;
            bits = Some(terms.modulus(&modulus)?);
            lexer.skip_newlines()?;
            lexer.expect(Kind::Close, "`)`")?;
        }
        let term = terms.relate(relation, signed && !is_equation, bits, [&left, &right])?;
        self.constraints.push(Constraint {
            label,
            text: one_line(&lexer.source[start..lexer.end]),
            term,
        });
        Ok(written.is_none())
    }
}

/// A constraint's text without its comments and line breaks.
fn one_line(text: &str) -> String {
    let lines = text.lines().filter_map(|line| line.split('#').next()?.split("//").next());
    let lines: Vec<&str> =
        lines.map(|line| line.trim_matches(is_blank)).filter(|line| !line.is_empty()).collect();
    crate::error::printable(&lines.join(" "))
}
