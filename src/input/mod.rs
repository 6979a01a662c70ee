//! Text to terms: the `.sys` language, SMT-LIB and AIGER.

pub(crate) mod aiger;
mod builder;
mod number;
pub(crate) mod smtlib;
mod sys;
pub(crate) mod text;

pub use builder::{Builder, Condition, Table, Word};

use crate::error::{Error, Result};
use crate::system::System;
use crate::term::{Graph, MAX_WIDTH, Sort, Term};

/// What [`System::parse_with`] may change in a `.sys` text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ParseOptions {
    /// Supplies or overrides the width.
    pub width: Option<u32>,
    /// Supplies or overrides the modulus, in `.sys` syntax such as `2^255 - 19`.
    pub modulus: Option<String>,
    /// Names of `const` lines, each with a value in `.sys` syntax that replaces the line's own.
    pub constants: Vec<(String, String)>,
    /// The most terms that a program may expand to, by default 2^24. Its loops may take four times
    /// as many turns.
    pub max_terms: u64,
}

impl Default for ParseOptions {
    fn default() -> Self {
        ParseOptions { width: None, modulus: None, constants: Vec::new(), max_terms: 1 << 24 }
    }
}

impl System {
    /// Reads `.sys`, SMT-LIB or AIGER, told apart by content. Errors call it `name`.
    ///
    /// The bytes may be UTF-8, UTF-16, UTF-32 or Latin-1.
    pub fn parse(name: &str, text: impl AsRef<[u8]>) -> Result<System> {
        System::parse_with(name, text, &ParseOptions::default())
    }

    /// Like [`System::parse`] for `.sys` text, with a width that supplies or overrides its own.
    pub fn parse_with_width(name: &str, text: impl AsRef<[u8]>, width: u32) -> Result<System> {
        System::parse_with(name, text, &ParseOptions { width: Some(width), ..Default::default() })
    }

    /// Like [`System::parse`], with another width, other constants or another limit.
    ///
    /// ```
    /// let mut options = bv2sat::ParseOptions::default();
    /// options.constants.push(("n".into(), "5".into()));
    /// let system = bv2sat::System::parse_with("in", "width 8; const n = 2; var x[1..n]", &options)?;
    /// assert_eq!(system.variables().len(), 5);
    /// # Ok::<(), bv2sat::Error>(())
    /// ```
    pub fn parse_with(
        name: &str,
        text: impl AsRef<[u8]>,
        options: &ParseOptions,
    ) -> Result<System> {
        options.width.map(checked_width).transpose()?;
        if options.width.is_some() && options.modulus.is_some() {
            return Err(Error::Unsupported("give a width or a modulus, not both".into()));
        }
        read(name, text.as_ref(), options)
    }

    /// Reads a polynomial in this system's names, into a copy of its graph.
    pub(crate) fn read_polynomial(&self, text: &str, sort: Sort) -> Result<(Graph, Term)> {
        sys::polynomial(text, self, sort).map_err(|fault| fault.locate("the polynomial", text))
    }
}

fn checked_width(width: u32) -> Result<u32> {
    match width {
        1..=MAX_WIDTH => Ok(width),
        _ => Err(Error::Limit(format!("a width of {width} is past the limits of 1 to 65,536"))),
    }
}

fn read(name: &str, bytes: &[u8], options: &ParseOptions) -> Result<System> {
    if aiger::is_aiger(bytes) {
        refuse_options(options, "an AIGER file", "")?;
        return aiger::parse(name, bytes);
    }
    let text = text::decode(name, bytes)?;
    text::refuse_compiled(&text).map_err(|fault| fault.locate(name, &text))?;
    if smtlib::is_script(&text) {
        refuse_options(options, "SMT-LIB", ", whose sorts fix it")?;
        return smtlib::parse(&text).map_err(|fault| fault.locate(name, &text));
    }
    sys::parse(name, &text, options)
}

/// Refuses the options that only a `.sys` text takes.
fn refuse_options(options: &ParseOptions, format: &str, why_no_width: &str) -> Result<()> {
    let message = match (options.width, options.constants.is_empty()) {
        (Some(_), _) => format!("a width cannot be given for {format}{why_no_width}"),
        _ if options.modulus.is_some() => {
            format!("a modulus cannot be given for {format}{why_no_width}")
        }
        (None, false) => format!("a constant cannot be set in {format}; only .sys has `const`"),
        (None, true) => return Ok(()),
    };
    Err(Error::Unsupported(message))
}
