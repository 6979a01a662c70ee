//! The names that SMT-LIB has taken, and how any other name is written.

use std::borrow::Cow;

/// The reserved words of versions 2.6 and 2.7, except for the commands with a hyphen.
const RESERVED_WORDS: &str = "_ ! as let par forall exists match lambda BINARY DECIMAL \
    HEXADECIMAL NUMERAL STRING assert push pop exit echo reset";

/// Whether version 2.6 gives a name its meaning in QF_BV. A script may give its own meaning to
/// newer names and to those of dialects.
pub(crate) fn is_standard(name: &str) -> bool {
    match name.strip_prefix("bv") {
        Some(rest) => {
            matches!(rest, "not" | "and" | "or" | "xor" | "nand" | "nor" | "xnor" | "comp")
                || matches!(rest, "neg" | "add" | "sub" | "mul" | "shl" | "lshr" | "ashr")
                || matches!(rest, "udiv" | "urem" | "sdiv" | "srem" | "smod")
                || matches!(rest, "ult" | "ule" | "ugt" | "uge" | "slt" | "sle" | "sgt" | "sge")
        }
        None => {
            matches!(name, "true" | "false" | "not" | "and" | "or" | "xor" | "=>")
                || matches!(name, "=" | "distinct" | "ite" | "concat")
        }
    }
}

/// Whether a name is a symbol only between bars.
pub(crate) fn is_reserved(name: &str) -> bool {
    const COMMANDS: [&str; 6] = ["check-sat", "declare-", "define-", "get-", "set-", "reset-"];
    RESERVED_WORDS.split_whitespace().any(|word| word == name)
        || COMMANDS.iter().any(|start| name.starts_with(start))
}

/// A name as a script writes it: in bars unless it is simple and not a reserved word.
pub(crate) fn symbol(name: &str) -> Cow<'_, str> {
    let is_simple = name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c));
    // The label of an assertion with the empty name is in bars already.
    if (is_simple && !is_reserved(name)) || name == "||" {
        name.into()
    } else {
        format!("|{name}|").into()
    }
}

/// The theory that an operator or a sort belongs to, if that is not supported.
pub(super) fn foreign_theory(name: &str) -> Option<&'static str> {
    let prefixed = |prefix| name.starts_with(prefix);
    Some(match name {
        "lambda" | "as-array" | "map" | "->" => "functions as values",
        "Int" | "Real" | "+" | "-" | "*" | "/" | "<" | "<=" | ">" | ">=" | "div" | "mod"
        | "abs" | "to_real" | "to_int" | "bv2nat" | "bv2int" | "nat2bv" | "int2bv"
        | "int_to_bv" | "ubv_to_int" | "sbv_to_int" => "integers and reals",
        "FloatingPoint" | "RoundingMode" | "fp" | "to_fp" | "to_fp_unsigned" | "RNE" | "RNA"
        | "RTP" | "RTN" | "RTZ" | "NaN" | "+oo" | "-oo" | "+zero" | "-zero" => {
            "floating-point numbers"
        }
        _ if ["fp.", "Float", "roundNearest", "roundToward"].into_iter().any(prefixed) => {
            "floating-point numbers"
        }
        "String" | "RegLan" | "Seq" => "strings and sequences",
        _ if ["str.", "re.", "seq."].into_iter().any(prefixed) => "strings and sequences",
        "match" | "is" => "datatypes",
        _ => return None,
    })
}
