//! Bytes to text: byte-order marks, UTF-16, UTF-32, Latin-1 and old line ends.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::error::{Error, Fault, Result, printable};
use crate::system::Constraint;

/// The longest input, in bytes.
pub const MAX_INPUT: usize = 1 << 30;

/// The size of a code unit and whether it is big-endian, if the bytes are not UTF-8.
pub(crate) fn wide_encoding(bytes: &[u8]) -> Option<(usize, bool)> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => Some((4, false)),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => Some((4, true)),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some((2, false)),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some((2, true)),
        _ => None,
    }
}

pub(crate) fn is_compressed(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [0x1f, 0x8b, ..]
            | [0xfd, b'7', b'z', ..]
            | [0x28, 0xb5, 0x2f, 0xfd, ..]
            | [b'P', b'K', 3, 4, ..]
            | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..]
    )
}

/// The text of the file `name`, with `\n` or `\r\n` at the end of each line.
pub(crate) fn decode<'a>(name: &str, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
    if bytes.len() > MAX_INPUT {
        return Err(Error::Limit(format!("{} is past the input limit of 1 GiB", printable(name))));
    }
    decode_unlimited(name, bytes)
}

/// The same for a file that bv2sat wrote, which may be longer than any input.
pub(crate) fn decode_unlimited<'a>(name: &str, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
    let refuse = |what: &str| Error::Unsupported(format!("{}: {what}", printable(name)));
    if is_compressed(bytes) {
        return Err(refuse("this is a compressed file; unpack it, or pipe its text to `-`"));
    }
    let mut text = match wide_encoding(bytes) {
        Some((size, big_endian)) => Cow::Owned(
            from_units(bytes, size, big_endian)
                .ok_or_else(|| refuse("this UTF-16 or UTF-32 text is cut short or damaged"))?,
        ),
        None => lenient(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)),
    };
    if text.ends_with(['\0', '\u{1a}']) {
        text = text.trim_end_matches(['\0', '\u{1a}']).to_owned().into();
    }
    if text.contains('\0') {
        return Err(refuse("this is not a text file: it holds a zero byte"));
    }
    if text.match_indices('\r').any(|(at, _)| !text[at + 1..].starts_with('\n')) {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").into();
    }
    Ok(text)
}

/// UTF-8, in which any other byte is read as Latin-1.
pub(crate) fn lenient(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text.into()
}

fn from_units(bytes: &[u8], size: usize, big_endian: bool) -> Option<String> {
    let join = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
    let units = bytes.chunks(size).map(|chunk| match big_endian {
        true => chunk.iter().fold(0, join),
        false => chunk.iter().rev().fold(0, join),
    });
    let units = units.skip_while(|&unit| unit == 0xfeff);
    match size {
        _ if !bytes.len().is_multiple_of(size) => None,
        2 => char::decode_utf16(units.map(|unit| unit as u16)).map(|c| c.ok()).collect(),
        _ => units.map(char::from_u32).collect(),
    }
}

/// Whether a character is white space, or takes no room at all.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{ad}')
}

/// Counts lines up to offsets that never decrease.
#[derive(Debug, Default)]
pub(crate) struct LineCounter {
    offset: usize,
    breaks: usize,
    /// The line of the last default label, and how many it has had.
    labelled: (usize, usize),
}

impl LineCounter {
    /// The default label of a constraint that starts at `offset`: `line7`, then `line7_2`.
    pub fn label(&mut self, text: &str, offset: usize) -> String {
        self.breaks += text[self.offset..offset].bytes().filter(|&byte| byte == b'\n').count();
        self.offset = offset;
        let line = self.breaks + 1;
        self.labelled = (line, if self.labelled.0 == line { self.labelled.1 + 1 } else { 1 });
        match self.labelled.1 {
            1 => format!("line{line}"),
            nth => format!("line{line}_{nth}"),
        }
    }
}

/// Renames the default labels, which stand at these ascending positions, where the user has taken
/// them: `line7` becomes `line7_`.
pub(crate) fn separate_labels(constraints: &mut [Constraint], defaults: &[usize]) {
    let is_own = |&position: &usize| defaults.binary_search(&position).is_err();
    let own = (0..constraints.len()).filter(is_own).map(|position| &constraints[position].label);
    let taken: FxHashSet<String> = own.filter(|label| label.starts_with("line")).cloned().collect();
    for &position in defaults {
        while taken.contains(&constraints[position].label) {
            constraints[position].label.push('_');
        }
    }
}

/// The lines of a text, each with its offset.
pub(crate) fn lines_of(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.lines().map(move |line| (line.as_ptr().addr() - text.as_ptr().addr(), line))
}

/// The words of a line that starts at `offset`, each with its own offset.
pub(crate) fn words_of(offset: usize, line: &str) -> impl Iterator<Item = (usize, &str)> {
    let words = line.split(is_blank).filter(|word| !word.is_empty());
    words.map(move |word| (offset + word.as_ptr().addr() - line.as_ptr().addr(), word))
}

/// Refuses a CNF or OPB file, which is what bv2sat writes and not what it reads.
pub(super) fn refuse_compiled(text: &str) -> Result<(), Fault> {
    let is_comment = |line: &str| line == "c" || line.starts_with("c ") || line.is_empty();
    let first = lines_of(text).find(|(_, line)| !is_comment(line.trim()));
    let (offset, words) =
        first.map_or((0, Vec::new()), |(at, line)| (at, line.split_whitespace().collect()));
    let kind = match words[..] {
        ["p", "cnf" | "wcnf" | "inccnf", ..] => "a CNF",
        ["*", "#variable=", ..] => "an OPB",
        _ => return Ok(()),
    };
    let hint = "give it to a solver, and that solver's answer to `bv2sat decode FILE`";
    Err(Fault::new(offset, format!("this is {kind} file, but the input is .sys, SMT-LIB or AIGER"))
        .hint(hint))
}
