//! The tokens of the `.sys` language, recognised with nom.

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_till, take_while, take_while_m_n, take_while1};
use nom::character::complete::{anychar, char, digit1, none_of, satisfy};
use nom::combinator::{map_opt, opt, recognize, value};
use nom::multi::many0_count;
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::pasted::is_function;
use crate::error::{Fault, quoted};
use crate::input::text::is_blank;

pub(super) const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keyword {
    Width,
    Field,
    Var,
    Bit,
    Let,
    Signed,
    Mod,
}

/// A word that is a name in a statement of the first edition, and a keyword in any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NewWord {
    Not,
    And,
    Or,
    Minimize,
    Maximize,
    Show,
    Function,
}

const NEW_WORDS: [(&str, NewWord); 13] = [
    ("not", NewWord::Not),
    ("and", NewWord::And),
    ("or", NewWord::Or),
    ("minimize", NewWord::Minimize),
    ("maximize", NewWord::Maximize),
    ("show", NewWord::Show),
    ("rotl", NewWord::Function),
    ("rotr", NewWord::Function),
    ("ashr", NewWord::Function),
    ("sdiv", NewWord::Function),
    ("srem", NewWord::Function),
    ("ite", NewWord::Function),
    ("sext", NewWord::Function),
];

pub(super) fn new_word(text: &str) -> Option<NewWord> {
    NEW_WORDS.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|entry| entry.1)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Connective {
    And,
    Or,
    Implies,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Binary {
    /// `^`, which people also type for `xor`.
    Caret,
    /// `**`, or a superscript.
    Power,
    Times,
    Over,
    Remainder,
    Plus,
    Minus,
    Left,
    Right,
    And,
    Xor,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind<'a> {
    /// Digits and their radix.
    Number(&'a str, u32),
    Superscript,
    /// A string in double quotes.
    Text,
    Name,
    Keyword(Keyword),
    Binary(Binary),
    Relation(Relation),
    Connective(Connective),
    /// `¬`.
    Not,
    Tilde,
    Open,
    Close,
    OpenList,
    CloseList,
    OpenBlock,
    CloseBlock,
    /// `..`.
    Dots,
    Colon,
    Comma,
    Semicolon,
    Newline,
    End,
}

impl Kind<'_> {
    pub fn ends_statement(self) -> bool {
        matches!(self, Kind::Newline | Kind::Semicolon | Kind::CloseBlock | Kind::End)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind<'a>,
    pub text: &'a str,
    pub offset: usize,
}

impl Token<'_> {
    pub fn new_word(&self) -> Option<NewWord> {
        new_word(self.text)
    }

    /// Whether it is this name, in any case.
    pub fn is_word(&self, word: &str) -> bool {
        self.kind == Kind::Name && self.text.eq_ignore_ascii_case(word)
    }

    pub fn is_subscripted(&self) -> bool {
        self.kind == Kind::Name && self.text.ends_with([']', ')'])
    }

    /// The fault of finding this token in place of `wanted`.
    pub fn unexpected(&self, wanted: &str) -> Fault {
        let found = match self.kind {
            Kind::Newline => "the end of the line".into(),
            Kind::End => "the end of the input".into(),
            Kind::Keyword(_) => format!("the keyword {}", quoted(self.text)),
            _ => quoted(self.text),
        };
        Fault::new(self.offset, format!("expected {wanted}, found {found}"))
    }
}

/// A position in a text, with the token that is next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lexer<'a> {
    pub source: &'a str,
    pub next: Token<'a>,
    /// Where the last token that was taken ends.
    pub end: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str) -> Result<Self, Fault> {
        Lexer::at(source, 0)
    }

    pub fn at(source: &'a str, offset: usize) -> Result<Self, Fault> {
        Ok(Lexer { source, next: token_at(source, offset)?, end: offset })
    }

    pub fn take(&mut self) -> Result<Token<'a>, Fault> {
        self.end = self.next.offset + self.next.text.len();
        Ok(std::mem::replace(&mut self.next, token_at(self.source, self.end)?))
    }

    /// Takes the next token if it is of this kind.
    pub fn accept(&mut self, kind: Kind) -> Result<bool, Fault> {
        if self.next.kind == kind { self.take().map(|_| true) } else { Ok(false) }
    }

    /// Takes the next token if it is this name.
    pub fn take_word(&mut self, word: &str) -> Result<bool, Fault> {
        if self.next.is_word(word) { self.take().map(|_| true) } else { Ok(false) }
    }

    /// Cuts the next token before its subscripts, which become tokens of their own.
    pub fn split_name(&mut self) {
        self.next.text = self.next.text.split(['[', '(']).next().unwrap_or_default();
    }

    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Result<Token<'a>, Fault> {
        if self.next.kind == kind { self.take() } else { Err(self.next.unexpected(wanted)) }
    }

    pub fn skip_newlines(&mut self) -> Result<(), Fault> {
        while self.accept(Kind::Newline)? {}
        Ok(())
    }

    /// The kind of the token after the next.
    pub fn second(mut self) -> Result<Kind<'a>, Fault> {
        self.take().map(|_| self.next.kind)
    }

    /// Whether a `modulus` line is next: that word, and then what cannot follow a variable.
    pub fn is_at_modulus(mut self) -> Result<bool, Fault> {
        if !self.next.is_word("modulus") {
            return Ok(false);
        }
        self.take()?;
        Ok(match self.next.kind {
            Kind::Number(..) => true,
            Kind::Name => self.next.new_word().is_none(),
            Kind::Open => self.next.offset > self.end,
            _ => false,
        })
    }
}

type Lexed<'a, T> = IResult<&'a str, T, ()>;

fn token_at(source: &str, offset: usize) -> Result<Token<'_>, Fault> {
    let mut start = &source[offset..];
    start = start.strip_prefix(' ').unwrap_or(start);
    if !start.starts_with(|c: char| c.is_ascii_graphic() && c != '#' && c != '/') {
        start = blanks(start).map_or("", |(rest, _)| rest);
    }
    let offset = source.len() - start.len();
    let lexed = match start.chars().next() {
        None => Ok((start, Kind::End)),
        Some('0'..='9') => number(start),
        Some(c) if c.is_alphabetic() || c == '_' => name(start),
        Some('"') => text(start),
        Some(_) => symbol(start),
    };
    match lexed {
        Ok((_, Kind::Number(digits, 2 | 16))) if !digits.contains(|c| c != '_') => {
            let fault = Fault::new(offset, format!("{} has no digits", quoted(&start[..2])));
            Err(fault.hint(format!("for a product, write 0*{}", &start[1..2])))
        }
        Ok((rest, kind)) => Ok(Token { kind, text: &start[..start.len() - rest.len()], offset }),
        Err(_) => Err(stray(start.chars().next().unwrap_or_default(), offset)),
    }
}

fn blanks(input: &str) -> Lexed<'_, Option<&str>> {
    let comment = preceded(alt((tag("#"), tag("//"))), take_till(|c| c == '\n'));
    preceded(take_while(|c| c != '\n' && is_blank(c)), opt(comment)).parse(input)
}

fn number(input: &str) -> Lexed<'_, Kind<'_>> {
    let prefixed = |prefix: &'static str, radix: u32| {
        preceded(tag_no_case(prefix), take_while(move |c: char| c.is_digit(radix) || c == '_'))
            .map(move |digits| Kind::Number(digits, radix))
    };
    let mut decimal = recognize((digit1, many0_count((take_while1(|c| c == '_'), digit1))))
        .map(|digits| Kind::Number(digits, 10));
    match input.starts_with('0') {
        true => alt((prefixed("0x", 16), prefixed("0b", 2), decimal)).parse(input),
        false => decimal.parse(input),
    }
}

fn name(input: &str) -> Lexed<'_, Kind<'_>> {
    const WORDS: [(&str, Kind); 8] = [
        ("width", Kind::Keyword(Keyword::Width)),
        ("field", Kind::Keyword(Keyword::Field)),
        ("var", Kind::Keyword(Keyword::Var)),
        ("bit", Kind::Keyword(Keyword::Bit)),
        ("let", Kind::Keyword(Keyword::Let)),
        ("signed", Kind::Keyword(Keyword::Signed)),
        ("mod", Kind::Keyword(Keyword::Mod)),
        ("xor", Kind::Binary(Binary::Xor)),
    ];
    let inner = |c: char| {
        c.is_alphabetic()
            || matches!(c, '0'..='9' | '_' | '\'' | '′' | '₀'..='₉' | '\u{300}'..='\u{36f}')
    };
    let (rest, word) = take_while1(inner).parse(input)?;
    let keyword = WORDS.iter().find(|(keyword, _)| keyword.eq_ignore_ascii_case(word));
    match keyword {
        Some(&(_, kind)) => Ok((rest, kind)),
        None if !rest.starts_with(['[', '(']) || new_word(word).is_some() => Ok((rest, Kind::Name)),
        // `pow(2,8)` and `sqrt(4)` are calls, whether or not there is such a function.
        None if rest.starts_with('(') && is_function(word) => Ok((rest, Kind::Name)),
        None => value(Kind::Name, many0_count(subscript)).parse(rest),
    }
}

/// `[1]`, `(1)` or `[1,2]`, with no blanks.
fn subscript(input: &str) -> Lexed<'_, &str> {
    let indices = |open, close| {
        recognize((char(open), digit1, many0_count((char(','), digit1)), char(close)))
    };
    alt((indices('[', ']'), indices('(', ')'))).parse(input)
}

/// A string, which ends on its line.
fn text(input: &str) -> Lexed<'_, Kind<'_>> {
    let piece = alt((preceded(char('\\'), none_of("\n")), none_of("\"\\\n")));
    value(Kind::Text, (char('"'), many0_count(piece), char('"'))).parse(input)
}

/// The bytes that a string stands for.
pub(super) fn text_bytes(token: Token) -> Result<Vec<u8>, Fault> {
    let (mut bytes, mut rest) = (Vec::new(), &token.text[1..token.text.len() - 1]);
    while let Some((plain, escaped)) = rest.split_once('\\') {
        let Ok((after, byte)) = escape(escaped) else {
            let at = token.offset + token.text.len() - escaped.len() - 2;
            return Err(Fault::new(at, "this is no escape")
                .hint(r#"the escapes are \n \r \t \0 \\ \" and \x with two hexadecimal digits"#));
        };
        bytes.extend(plain.bytes().chain([byte]));
        rest = after;
    }
    bytes.extend(rest.bytes());
    Ok(bytes)
}

/// What follows a backslash.
fn escape(input: &str) -> Lexed<'_, u8> {
    let digits = take_while_m_n(2, 2, |c: char| c.is_ascii_hexdigit());
    alt((
        value(b'\n', char('n')),
        value(b'\r', char('r')),
        value(b'\t', char('t')),
        value(0, char('0')),
        value(b'\\', char('\\')),
        value(b'"', char('"')),
        map_opt(preceded(char('x'), digits), |digits| u8::from_str_radix(digits, 16).ok()),
    ))
    .parse(input)
}

/// A line up to its comment.
pub(super) fn without_comment(line: &str) -> &str {
    let mut rest = line;
    while let Some(found) = rest.find(['#', '/', '"']) {
        rest = &rest[found..];
        if rest.starts_with('#') || rest.starts_with("//") {
            return &line[..line.len() - rest.len()];
        }
        rest = text(rest).map_or(&rest[1..], |(after, _)| after);
    }
    line
}

fn symbol(input: &str) -> Lexed<'_, Kind<'_>> {
    let pair = |first, second, kind| value(kind, (char(first), char(second)));
    let superscript = many0_count(satisfy(|c| SUPERSCRIPTS.contains(&c)));
    alt((
        pair('*', '*', Kind::Binary(Binary::Power)),
        pair('<', '<', Kind::Binary(Binary::Left)),
        pair('>', '>', Kind::Binary(Binary::Right)),
        pair('=', '=', Kind::Relation(Relation::Equal)),
        pair('!', '=', Kind::Relation(Relation::Unequal)),
        pair('<', '=', Kind::Relation(Relation::AtMost)),
        pair('>', '=', Kind::Relation(Relation::AtLeast)),
        pair('=', '>', Kind::Connective(Connective::Implies)),
        pair('.', '.', Kind::Dots),
        pair('&', '&', Kind::Connective(Connective::And)),
        pair('|', '|', Kind::Connective(Connective::Or)),
        map_opt(anychar, single),
        map_opt(superscript, |count| (count > 0).then_some(Kind::Superscript)),
    ))
    .parse(input)
}

fn single(c: char) -> Option<Kind<'static>> {
    Some(match c {
        '+' => Kind::Binary(Binary::Plus),
        '-' | '−' | '–' | '‐' | '‑' => Kind::Binary(Binary::Minus),
        '*' | '·' | '×' | '⋅' | '∗' | '∙' => Kind::Binary(Binary::Times),
        '^' => Kind::Binary(Binary::Caret),
        '%' => Kind::Binary(Binary::Remainder),
        '∧' => Kind::Connective(Connective::And),
        '∨' => Kind::Connective(Connective::Or),
        '⇒' | '→' | '⟹' => Kind::Connective(Connective::Implies),
        '¬' => Kind::Not,
        '&' => Kind::Binary(Binary::And),
        '|' => Kind::Binary(Binary::Or),
        '⊕' => Kind::Binary(Binary::Xor),
        '=' | '≡' => Kind::Relation(Relation::Equal),
        '≠' | '≢' => Kind::Relation(Relation::Unequal),
        '<' => Kind::Relation(Relation::Less),
        '≤' | '⩽' => Kind::Relation(Relation::AtMost),
        '>' => Kind::Relation(Relation::Greater),
        '≥' | '⩾' => Kind::Relation(Relation::AtLeast),
        '~' => Kind::Tilde,
        '/' | '÷' | '∕' => Kind::Binary(Binary::Over),
        '[' => Kind::OpenList,
        ']' => Kind::CloseList,
        '{' => Kind::OpenBlock,
        '}' => Kind::CloseBlock,
        '(' => Kind::Open,
        ')' => Kind::Close,
        ':' => Kind::Colon,
        ',' => Kind::Comma,
        ';' => Kind::Semicolon,
        '\n' => Kind::Newline,
        _ => return None,
    })
}

fn stray(c: char, offset: usize) -> Fault {
    if c == '"' {
        return Fault::new(offset, "this string is not closed on its line");
    }
    let shown = quoted(&c.to_string());
    let fault = Fault::new(offset, format!("unexpected character {shown} (U+{:04X})", c as u32));
    fault.hint(match c {
        '.' => "numbers are whole; under `field Q`, write a fraction such as 3/2",
        '!' => "`!=` means unequal, `not` negates a condition, and `~` is the complement",
        '\'' | '“' | '”' | '‘' | '’' => {
            "a string stands in plain double quotes, as in \"abc\""
        }
        '…' => "a range is written with two dots, as in 0..7",
        '?' => "for a choice, write ite(condition, x, y)",
        _ => "the operators are ^ ~ * / % + - << >> & xor |, and comments start with #",
    })
}
