//! What can go wrong, and how a fault in a text is shown.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use bv2sat_encoders::GateLimit;

/// The result of a library call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A text is not what it should be. The diagnostic says where and why.
    #[error("{0}")]
    Input(Box<Diagnostic>),
    /// The request makes no sense for this system, such as counting over the rationals.
    #[error("{0}")]
    Unsupported(String),
    /// The job is past a limit, which the message names.
    #[error("{0}")]
    Limit(String),
    /// The deadline passed, or the job was cancelled.
    #[error("the time limit was reached, or the job was cancelled")]
    Interrupted,
    /// The methods at hand cannot tell, for this reason.
    #[error("{0}")]
    Unknown(&'static str),
    /// A solver could not be run, or its answer is unusable.
    #[error("{0}")]
    Solver(String),
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// A self-check failed. This is a bug in bv2sat; no answer is given.
    #[error("internal error: {0}; please report this input")]
    Internal(&'static str),
}

impl From<GateLimit> for Error {
    fn from(limit: GateLimit) -> Error {
        Error::Limit(format!("{limit}; --max-gates and --memory set that limit"))
    }
}

/// A fault at a place in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The name under which the text was read.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
    /// What is wrong.
    pub message: String,
    /// How to put it right.
    pub hint: Option<String>,
    /// The calls and the loops' values that led there, innermost first.
    pub notes: Vec<String>,
    /// The part of the line around the fault, and how many characters precede the fault.
    excerpt: (String, usize),
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Diagnostic { file, line, column, message, hint, notes, excerpt: (text, indent) } = self;
        let start = text.char_indices().nth(*indent).map_or(text.len(), |(at, _)| at);
        let place = AnnotationKind::Primary.span(start..text.ceil_char_boundary(start + 1));
        let snippet = Snippet::source(text).line_start(*line).annotation(place);
        let hint = hint.iter().map(|hint| Level::HELP.with_name("hint").message(printable(hint)));
        let notes = notes.iter().map(|note| Level::NOTE.message(printable(note)));
        let report = [Group::with_level(Level::ERROR).element(snippet).elements(notes.chain(hint))];
        // The first line keeps the form that editors and scripts read.
        writeln!(f, "{}:{line}:{column}: {}", printable(file), printable(message))?;
        f.write_str(&Renderer::plain().render(&report))
    }
}

/// A [`Diagnostic`] that knows only its byte offset.
#[derive(Debug)]
pub(crate) struct Fault {
    pub offset: usize,
    pub message: String,
    pub hint: Option<String>,
    pub notes: Vec<String>,
}

impl Fault {
    pub fn new(offset: usize, message: impl Into<String>) -> Fault {
        Fault { offset, message: message.into(), hint: None, notes: Vec::new() }
    }

    pub fn hint(self, hint: impl Into<String>) -> Fault {
        Fault { hint: Some(hint.into()), ..self }
    }

    pub fn locate(self, file: &str, text: &str) -> Error {
        Error::Input(Box::new(self.diagnostic(file, text)))
    }

    pub fn diagnostic(self, file: &str, text: &str) -> Diagnostic {
        const CONTEXT: usize = 60;
        let (before, after) = text.split_at(text.floor_char_boundary(self.offset));
        let head = before.rsplit('\n').next().unwrap_or_default();
        let length = head.chars().count();
        let shown = head.chars().skip(length.saturating_sub(CONTEXT));
        let tail = after.chars().take_while(|&c| c != '\n' && c != '\r').take(CONTEXT);
        let excerpt = printable(&shown.chain(tail).collect::<String>());
        Diagnostic {
            file: file.to_owned(),
            line: 1 + before.bytes().filter(|&byte| byte == b'\n').count(),
            column: length + 1,
            message: self.message,
            hint: self.hint,
            notes: self.notes,
            excerpt: (excerpt, length.min(CONTEXT)),
        }
    }
}

/// The text with a space for each control character, so that it cannot steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    // Without an early exit this test is vectorised, and every constraint's text comes here.
    if text.bytes().fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~')) {
        return text.to_owned();
    }
    text.replace(char::is_control, " ")
}

/// A user's word in backquotes for a message, cut short if it is long.
pub(crate) fn quoted(word: &str) -> String {
    let end = word.floor_char_boundary(60);
    format!("`{}{}`", printable(&word[..end]), if end < word.len() { "…" } else { "" })
}
