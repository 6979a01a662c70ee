//! Strings, lists and values as responses write them.

use num_bigint::BigUint;

use crate::term::smt_sort::{SmtSort, Sorts};
use crate::theory::values::{Arrays, Value};

pub(super) fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

pub(super) fn list(items: impl Iterator<Item = String>, separator: &str) -> String {
    format!("({})", items.collect::<Vec<_>>().join(separator))
}

/// An array is written as stores into a constant array, and an element of a declared sort as an
/// abstract value.
pub(super) fn literal(sorts: &Sorts, arrays: &mut Arrays, value: &Value, sort: SmtSort) -> String {
    let Some([index, element]) = sorts.of_array(sort) else {
        return scalar(sorts, value.word(), sort);
    };
    let normal = arrays.normal(sorts, value, sort);
    let table = arrays.contents(&normal);
    let mut text = "(store ".repeat(table.entries.len());
    let default = literal(sorts, arrays, &table.default, element);
    text += &format!("((as const {}) {default})", sorts.text(sort));
    for (at, inner) in &table.entries {
        text +=
            &format!(" {} {})", scalar(sorts, at, index), literal(sorts, arrays, inner, element));
    }
    text
}

fn scalar(sorts: &Sorts, value: &BigUint, sort: SmtSort) -> String {
    match sort {
        SmtSort::Word(width) => {
            let bit = |position: u32| if value.bit(position.into()) { '1' } else { '0' };
            "#b".chars().chain((0..width).rev().map(bit)).collect()
        }
        _ if let Some(size) = sorts.modulus(sort) => format!("#f{value}m{}", size.value()),
        SmtSort::Declared(number) => format!("(as @s{number}_{value} {})", sorts.text(sort)),
        _ => value.bit(0).to_string(),
    }
}
