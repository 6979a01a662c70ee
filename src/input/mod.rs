//! Text to terms: the `.sys` language, SMT-LIB and AIGER.

mod aiger;
mod builder;
mod number;
pub(crate) mod smtlib;
mod sys;
pub(crate) mod text;

pub use builder::{Builder, Condition, Word};

use crate::error::{Error, Result};
use crate::system::System;
use crate::term::{Graph, MAX_WIDTH, Sort, Term};

impl System {
    /// Reads `.sys`, SMT-LIB or AIGER, told apart by content. Errors call it `name`.
    ///
    /// The bytes may be UTF-8, UTF-16, UTF-32 or Latin-1.
    pub fn parse(name: &str, text: impl AsRef<[u8]>) -> Result<System> {
        read(name, text.as_ref(), None)
    }

    /// Like [`System::parse`] for `.sys` text, with a width that supplies or overrides its own.
    pub fn parse_with_width(name: &str, text: impl AsRef<[u8]>, width: u32) -> Result<System> {
        read(name, text.as_ref(), Some(checked_width(width)?))
    }

    /// Reads a polynomial in this system's names, into a copy of its graph.
    pub(crate) fn read_polynomial(&self, text: &str, sort: Sort) -> Result<(Graph, Term)> {
        let mut graph = self.graph.clone();
        let term = sys::polynomial(text, self, &mut graph, sort);
        Ok((graph, term.map_err(|fault| fault.locate("the polynomial", text))?))
    }
}

fn checked_width(width: u32) -> Result<u32> {
    match width {
        1..=MAX_WIDTH => Ok(width),
        _ => Err(Error::Limit(format!("a width of {width} is past the limits of 1 to 65,536"))),
    }
}

fn read(name: &str, bytes: &[u8], width: Option<u32>) -> Result<System> {
    if aiger::is_aiger(bytes) {
        return match width {
            Some(_) => Err(Error::Unsupported("a width cannot be given for an AIGER file".into())),
            None => aiger::parse(name, bytes),
        };
    }
    let text = text::decode(name, bytes)?;
    text::refuse_compiled(&text).map_err(|fault| fault.locate(name, &text))?;
    let system = match (smtlib::is_script(&text), width) {
        (true, Some(_)) => {
            return Err(Error::Unsupported(
                "a width cannot be given for SMT-LIB, whose sorts fix it".into(),
            ));
        }
        (true, None) => smtlib::parse(&text),
        (false, _) => sys::parse(name, &text, width),
    };
    system.map_err(|fault| fault.locate(name, &text))
}
