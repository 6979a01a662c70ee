//! What to write in place of text that was pasted from Sage, SymPy, Singular or Z3's Python API.

use crate::error::Fault;

const DECLARATION: &str =
    "give the width and the variables on lines of their own: `width 32`, then `var x y`";
const CONSTRAINTS: &str = "write just the constraints, and give the modulus 2^32 as `width 32`";
const SCRIPT: &str =
    "a .sys file holds only the width, variables and constraints; leave this line out";

/// Text that gives a line away, and the advice for it. The first that matches counts.
const PATTERNS: [(&str, &str); 33] = [
    ("import ", SCRIPT),
    ("Solver(", SCRIPT),
    ("Optimize(", SCRIPT),
    (".check(", SCRIPT),
    (".model(", SCRIPT),
    ("print(", SCRIPT),
    ("sage:", "leave out the prompt"),
    (">>>", "leave out the prompt; `>>` is the logical shift"),
    ("BitVecVal(", "write the number alone"),
    ("BitVec", DECLARATION),
    ("symbols(", DECLARATION),
    ("Symbol(", DECLARATION),
    ("var(", DECLARATION),
    ("PolynomialRing", DECLARATION),
    ("Zmod(", DECLARATION),
    ("Integers(", DECLARATION),
    ("IntegerModRing(", DECLARATION),
    (".<", DECLARATION),
    ("ring ", DECLARATION),
    (".minimize(", "write the objective alone: minimize x + y"),
    (".maximize(", "write the objective alone: maximize x + y"),
    (".add(", "write just the constraints between the brackets"),
    ("solve_mod(", CONSTRAINTS),
    ("solve(", CONSTRAINTS),
    ("prove(", "write the negation of the claim, as in not (x + y = y + x); `unsat` proves it"),
    ("ideal", "write just the polynomials, between commas; each means `= 0`"),
    ("poly ", "name a polynomial with `let f = x^2 + y`"),
    ("Mod(", "for a remainder, write x % m"),
    ("Extract(", "for the 8 bits of x from bit 4 up, write bits(x, 11, 4) or (x >> 4) % 2^8"),
    ("ZeroExt(", "declare a narrow word with `var c:8`; for a wider one, use `def f(x) width 64`"),
    ("SignExt(", "to extend bit 7 of x, write sext(x, 8)"),
    ("Concat(", "all words have one width; write high << 8 | low"),
    ("^^", "write `xor` for the bitwise operator"),
];

/// Functions of those tools that people apply to plain numbers, so that they look subscripted.
const FUNCTIONS: [&str; 16] = [
    "pow",
    "sum",
    "eq",
    "ne",
    "abs",
    "sqrt",
    "gcd",
    "lcm",
    "min",
    "max",
    "factorial",
    "binomial",
    "rational",
    "integer",
    "inverse_mod",
    "bitvecval",
];

pub(super) fn is_function(name: &str) -> bool {
    FUNCTIONS.iter().any(|function| function.eq_ignore_ascii_case(name))
}

/// The fault with advice on its line, if that looks pasted.
pub(super) fn advise(fault: Fault, source: &str) -> Fault {
    // A line that has been expanded in a loop or a call was not pasted.
    if !fault.notes.is_empty() {
        return fault;
    }
    let at = source.floor_char_boundary(fault.offset);
    let start = source[..at].rfind('\n').map_or(0, |newline| newline + 1);
    let line = source[start..].split(['\n', '#']).next().unwrap_or_default();
    let (code, comment) = line.split_once("//").unwrap_or((line, ""));
    // A pattern that starts like a name must not be the end of a longer one.
    let occurs = |pattern: &str| {
        let is_part = |c: char| c.is_alphanumeric() || c == '_';
        let mut places = code.match_indices(pattern);
        places.any(|(at, _)| !(pattern.starts_with(is_part) && code[..at].ends_with(is_part)))
    };
    let is_unbalanced =
        |open, close| comment.matches(close).count() > comment.matches(open).count();
    let is_cut_short = is_unbalanced('(', ')')
        || is_unbalanced('[', ']')
        || fault.message.starts_with("expected `{`") && comment.contains('{');
    match PATTERNS.iter().find(|(pattern, _)| occurs(pattern)) {
        Some((_, advice)) => fault.hint(*advice),
        None if code.trim_start().starts_with("var") && code.contains("(1..") => {
            fault.hint("write the range in square brackets, as in `var x[1..3]`")
        }
        None if is_cut_short => fault.hint("`//` starts a comment; write `/` for the quotient"),
        None => fault,
    }
}
