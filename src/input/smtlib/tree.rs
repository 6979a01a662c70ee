//! S-expressions as flat lists, so that neither reading nor dropping them recurses.

use crate::error::{Fault, quoted};
use crate::input::text::is_blank;

#[derive(Clone, Copy, Debug)]
struct Item {
    start: u32,
    end: u32,
    /// The first item that is not part of this one.
    after: u32,
}

/// One S-expression of a text.
#[derive(Debug)]
pub(crate) struct Tree<'a> {
    source: &'a str,
    items: Vec<Item>,
}

/// An atom or a list in a [`Tree`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expr<'t> {
    tree: &'t Tree<'t>,
    index: u32,
}

impl<'a> Tree<'a> {
    /// Reads the S-expression at `offset`, and moves `offset` past it. `None` at the end.
    pub fn read(source: &'a str, offset: &mut usize) -> Result<Option<Tree<'a>>, Fault> {
        let mut items: Vec<Item> = Vec::new();
        let mut open: Vec<usize> = Vec::new();
        loop {
            let start = source.len() - skip_blanks(&source[*offset..]).len();
            let rest = &source[start..];
            *offset = source.len();
            let length = match rest.as_bytes().first() {
                None => {
                    return match items.first() {
                        None => Ok(None),
                        Some(first) => {
                            Err(Fault::new(first.start as usize, "this `(` is never closed"))
                        }
                    };
                }
                Some(b'(' | b')') => Some(1),
                Some(b'|') => rest[1..].find('|').map(|at| at + 2),
                Some(b'"') => string_length(rest),
                _ => Some(
                    rest.find(|c| matches!(c, '(' | ')' | ';' | '"' | '|') || is_blank(c))
                        .unwrap_or(rest.len()),
                ),
            };
            let unclosed =
                || Fault::new(start, format!("this {} is never closed", quoted(&rest[..1])));
            *offset = start + length.ok_or_else(unclosed)?;
            let (end, count) = (*offset as u32, items.len() as u32);
            if rest.starts_with(')') {
                let list =
                    open.pop().ok_or_else(|| Fault::new(start, "this `)` closes nothing"))?;
                (items[list].end, items[list].after) = (end, count);
            } else {
                open.extend(rest.starts_with('(').then_some(items.len()));
                items.push(Item { start: start as u32, end, after: count + 1 });
            }
            if open.is_empty() {
                return Ok(Some(Tree { source, items }));
            }
        }
    }

    pub fn root(&self) -> Expr<'_> {
        Expr { tree: self, index: 0 }
    }
}

/// The text after white space and comments.
pub(crate) fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(is_blank);
        match text.strip_prefix(';') {
            Some(comment) => text = comment.find(['\n', '\r']).map_or("", |at| &comment[at..]),
            None => return text,
        }
    }
}

/// The length of a string literal, in which `""` stands for a quote.
fn string_length(text: &str) -> Option<usize> {
    let mut length = 0;
    while text[length..].starts_with('"') {
        length += text[length + 1..].find('"')? + 2;
    }
    Some(length)
}

impl<'t> Expr<'t> {
    fn item(self) -> Item {
        self.tree.items[self.index as usize]
    }

    pub fn offset(self) -> usize {
        self.item().start as usize
    }

    pub fn text(self) -> &'t str {
        &self.tree.source[self.offset()..self.item().end as usize]
    }

    pub fn is_list(self) -> bool {
        self.text().starts_with('(')
    }

    /// Whether it is a number or a string.
    pub fn is_literal(self) -> bool {
        matches!(self.text().as_bytes()[0], b'"' | b'#' | b'0'..=b'9')
    }

    /// The elements of a list; none for an atom.
    pub fn children(self) -> impl Iterator<Item = Expr<'t>> {
        let within =
            move |index: u32| (index < self.item().after).then_some(Expr { index, ..self });
        std::iter::successors(within(self.index + 1), move |child| within(child.item().after))
    }

    /// Itself and all that is inside it, in the order of the text.
    pub fn parts(self) -> impl Iterator<Item = Expr<'t>> {
        (self.index..self.item().after).map(move |index| Expr { index, ..self })
    }

    /// The elements of a list, which `wanted` describes.
    pub fn list(self, wanted: &str) -> Result<Vec<Expr<'t>>, Fault> {
        if self.is_list() { Ok(self.children().collect()) } else { Err(self.unexpected(wanted)) }
    }

    /// A symbol, without its bars if it is quoted.
    pub fn symbol(self) -> Result<&'t str, Fault> {
        let text = self.text();
        match text.as_bytes()[0] {
            b'|' => Ok(&text[1..text.len() - 1]),
            b'(' | b'"' | b':' | b'#' | b'0'..=b'9' => Err(self.unexpected("a symbol")),
            _ => Ok(text),
        }
    }

    /// Whether it is this symbol, with or without bars.
    pub fn is(self, symbol: &str) -> bool {
        let text = self.text();
        text.strip_prefix('|').and_then(|rest| rest.strip_suffix('|')).unwrap_or(text) == symbol
    }

    /// A numeral. One that is too large counts as the largest.
    pub fn numeral(self) -> Result<u64, Fault> {
        match self.text().bytes().all(|byte| byte.is_ascii_digit()) {
            true => Ok(self.text().parse().unwrap_or(u64::MAX)),
            false => Err(self.unexpected("a numeral")),
        }
    }

    /// The text with single spaces between its tokens, and no comments.
    pub fn compact(self) -> String {
        let mut text = String::new();
        let mut open = Vec::new();
        for index in self.index..self.item().after {
            let expr = Expr { index, ..self };
            if !text.is_empty() && !text.ends_with('(') {
                text.push(' ');
            }
            text.push_str(if expr.is_list() { "(" } else { expr.text() });
            open.extend(expr.is_list().then_some(expr.item().after));
            while open.pop_if(|after| *after == index + 1).is_some() {
                text.push(')');
            }
        }
        text
    }

    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault::new(self.offset(), message)
    }

    pub fn unexpected(self, wanted: &str) -> Fault {
        self.fault(format!("expected {wanted}, found {}", quoted(self.text())))
    }
}
