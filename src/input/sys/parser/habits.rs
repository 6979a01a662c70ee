//! What to write in place of the statements of Python and C.

use super::expression::WANTED;
use crate::error::{Fault, printable};
use crate::input::sys::lexer::{Kind, Lexer, Relation, Token, without_comment};
use crate::input::sys::syntax::{Infix, Node, Syntax};

const COUNTED_LOOP: &str = "a loop is written `for i in 0..7 { … }`, with both ends included";
const NO_WHILE: &str = "every loop has a known length: write `for i in 1..n { … }`";
const BRANCH: &str = "write `} else if i < 8 {` or `} else {` after the branch of an `if`";
const FUNCTION: &str = "a function is written `def f(x) = x + 1`, or `def f(x) { … return x }`";
const NO_TYPES: &str = "there are no types: `var x` is an unknown, and `let x = …` names a value";

/// Words that start a statement elsewhere, and the advice for a faulty one that starts so here.
const FIRST_WORDS: [(&[&str], &str); 7] = [
    (&["for", "foreach"], COUNTED_LOOP),
    (&["while", "do", "repeat", "loop"], NO_WHILE),
    (&["elif", "elsif", "elseif", "else"], BRANCH),
    (&["if"], "a branch is written `if i < 4 { … }`; between words, choose by ite(c, x, y)"),
    (&["fn", "func", "function", "void", "static", "inline"], FUNCTION),
    (&["int", "unsigned", "long", "char", "uint8_t", "uint16_t", "uint32_t", "uint64_t"], NO_TYPES),
    (&["assert", "assume", "require", "constraint"], "write the condition alone"),
];

/// The longest left side, in nodes, that is looked for on the right side.
const LONGEST_TARGET: usize = 16;

/// The fault of a constraint, with advice if its first word gives a habit away.
pub(super) fn of_statement(fault: Fault, first: Token) -> Fault {
    match FIRST_WORDS.iter().find(|(words, _)| words.iter().any(|word| first.is_word(word))) {
        Some((_, advice)) => fault.hint(*advice),
        None => fault,
    }
}

/// The advice for a token that stands where an operator should.
pub(super) fn after_operand(token: Token) -> Option<&'static str> {
    match token.kind {
        Kind::Colon => Some("for bits 7 to 4, write bits(x, 7, 4); for entries 0 to 3, T[0..3]"),
        _ if token.is_word("if") => Some("for a choice, write ite(condition, x, y)"),
        _ if token.is_word("in") => Some("for one of several values, any(x = v for v in [1, 5])"),
        _ => None,
    }
}

/// The fault of a token that cannot start an operand.
pub(super) fn missing_operand(token: Token, source: &str) -> Fault {
    let fault = token.unexpected(WANTED);
    let before = &source[..token.offset];
    match token.kind {
        Kind::OpenBlock => fault.hint("group with round brackets, and list in square ones"),
        Kind::Relation(Relation::Equal) if before.ends_with("..") => {
            fault.hint("`0..7` includes both ends")
        }
        Kind::Relation(Relation::Equal) => match compound_assignment(source, token.offset) {
            Some(hint) => fault.hint(hint),
            None => fault,
        },
        _ => fault,
    }
}

/// The fault of the second sign of `n++` or `n--`.
pub(super) fn increment(sign: Token) -> Fault {
    sign.unexpected(WANTED).hint(format!("to count, write `let n = n {} 1`", sign.text))
}

/// The fault of a token that stands in place of the `=` of a binding.
pub(super) fn missing_equals_sign(token: Token, source: &str) -> Fault {
    let (fault, end) = (token.unexpected("`=`"), token.offset + token.text.len());
    match compound_assignment(source, end).filter(|_| source[end..].starts_with('=')) {
        Some(hint) => fault.hint(hint),
        None => fault,
    }
}

/// What to write for `x ^= k`, if the `=` at this offset is part of such a statement.
fn compound_assignment(source: &str, equals_sign: usize) -> Option<String> {
    const OPERATORS: [&str; 11] = ["<<", ">>", "**", "+", "-", "*", "/", "%", "&", "|", "^"];
    const LONGEST_SIDE: usize = 60;
    let before = source[..equals_sign].rsplit(['\n', ';', '{']).next()?;
    let operator = OPERATORS.into_iter().find(|operator| before.ends_with(operator))?;
    let target = before.strip_suffix(operator)?.trim();
    let target = target.strip_prefix("let ").unwrap_or(target);
    let after = source[equals_sign..].trim_start_matches('=').split(['\n', ';', '}']).next()?;
    let value = without_comment(after).trim();
    let operator = if operator == "^" { "xor" } else { operator };
    let value = if value.contains(' ') { format!("({value})") } else { value.to_owned() };
    (target.len().max(value.len()) <= LONGEST_SIDE).then(|| {
        printable(&format!(
            "to bind a name again, write `let {target} = {target} {operator} {value}`"
        ))
    })
}

/// Whether a constraint has the form `x = … x …` or `w[i] = … w[i] …`, with a single `=`.
pub(super) fn is_like_assignment(nodes: &[Node], source: &str) -> bool {
    let Some((root, sides)) = nodes.split_last() else { return false };
    if root.syntax != Syntax::Infix(Infix::Relation(Relation::Equal))
        || source[root.offset..].starts_with("==")
    {
        return false;
    }
    let (left, right) = sides.split_at(sides.iter().take_while(|n| n.offset < root.offset).count());
    let is_target = matches!(
        left.last().map(|node| &node.syntax),
        Some(Syntax::Name(..) | Syntax::Subscript(..))
    );
    let is_left = |nodes: &[Node]| nodes.iter().zip(left).all(|(a, b)| a.syntax == b.syntax);
    is_target && left.len() <= LONGEST_TARGET && right.windows(left.len()).any(is_left)
}

/// The tokens of a comment that reads as a formula, and not as prose.
pub(in crate::input::sys) fn formula(text: &str) -> Option<Vec<Token<'_>>> {
    let (mut lexer, mut tokens) = (Lexer::new(text).ok()?, Vec::<Token>::new());
    let is_operand = |token: &Token| {
        matches!(token.kind, Kind::Name | Kind::Number(..)) && token.new_word().is_none()
    };
    while lexer.next.kind != Kind::End {
        let (is_apart, token) = (lexer.next.offset > lexer.end, lexer.take().ok()?);
        let is_prose = match (token.kind, tokens.last()) {
            (Kind::Colon | Kind::Dots | Kind::Text | Kind::OpenBlock | Kind::CloseBlock, _) => true,
            (_, Some(last)) => is_apart && is_operand(last) && is_operand(&token),
            (_, None) => !is_operand(&token) && token.kind != Kind::Open,
        };
        tokens.push((!is_prose).then_some(token)?);
    }
    (!tokens.is_empty()).then_some(tokens)
}
