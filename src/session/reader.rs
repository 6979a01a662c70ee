//! Cuts a stream into commands, each as soon as its last bracket has come.

use std::io::{BufRead, Cursor, Read};

use crate::error::{Error, Result};
use crate::input::text::{self, MAX_INPUT};

/// What the next byte is part of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Code,
    Comment,
    /// A string or a quoted symbol, up to this byte.
    Quoted(u8),
}

pub(super) struct Commands<'a> {
    input: Box<dyn BufRead + 'a>,
}

impl<'a> Commands<'a> {
    /// Text that is not UTF-8 or Latin-1 is read whole first.
    pub fn new(name: &str, input: &'a mut dyn BufRead) -> Result<Self> {
        let head = input.fill_buf()?;
        if text::wide_encoding(head).is_none() && !text::is_compressed(head) {
            return Ok(Commands { input: Box::new(input) });
        }
        let mut bytes = Vec::new();
        input.take(MAX_INPUT as u64 + 1).read_to_end(&mut bytes)?;
        Ok(Commands { input: Box::new(Cursor::new(text::decode(name, &bytes)?.into_owned())) })
    }

    /// The text up to the end of the next command, or of the stream. `None` after that.
    pub fn next(&mut self) -> Result<Option<String>> {
        let (mut bytes, mut depth, mut place) = (Vec::new(), 0usize, Place::Code);
        loop {
            let block = self.input.fill_buf()?;
            let ends = |&byte: &u8| {
                match (place, byte) {
                    (Place::Code, b'(') => depth += 1,
                    (Place::Code, b')') if depth <= 1 => return true,
                    (Place::Code, b')') => depth -= 1,
                    (Place::Code, b';') => place = Place::Comment,
                    (Place::Code, b'"' | b'|') => place = Place::Quoted(byte),
                    (Place::Comment, b'\n' | b'\r') => place = Place::Code,
                    (Place::Quoted(end), _) if end == byte => place = Place::Code,
                    _ => {}
                }
                false
            };
            let end = block.iter().position(ends);
            let length = end.map_or(block.len(), |at| at + 1);
            bytes.extend_from_slice(&block[..length]);
            self.input.consume(length);
            if bytes.len() > MAX_INPUT {
                return Err(Error::Limit("a command is past the input limit of 1 GiB".into()));
            }
            if length == 0 {
                while bytes.pop_if(|byte| matches!(byte, 0 | 0x1a)).is_some() {}
            }
            if end.is_some() || length == 0 {
                let lenient = |error: std::string::FromUtf8Error| {
                    text::lenient(error.as_bytes()).into_owned()
                };
                return Ok(
                    (!bytes.is_empty()).then(|| String::from_utf8(bytes).unwrap_or_else(lenient))
                );
            }
        }
    }
}
