//! Answers and models on standard output, as text or JSON.

use std::io::{self, BufWriter, Stdout, Write};
use std::time::{Duration, Instant};

use anyhow::Result;
use bv2sat::BigInt;
use bv2sat::{Answer, Diagnostic, Error, Model, Optimum, Sense, Value, Variable, display_name};
use serde_json::json;

use super::args::Style;

pub const FAILURE: i32 = 1;
pub const SAT: i32 = 10;
pub const UNSAT: i32 = 20;

/// Prints a result as JSON or as lines. If nobody reads it, the exit status still tells it.
pub fn result(
    as_json: bool,
    json: serde_json::Value,
    lines: impl IntoIterator<Item = String>,
) -> Result<()> {
    super::progress::end();
    let mut out = BufWriter::new(io::stdout());
    let written = match as_json {
        true => writeln!(out, "{json}"),
        false => lines.into_iter().try_for_each(|line| writeln!(out, "{line}")),
    };
    unless_closed(written.and_then(|()| out.flush()))
}

fn unless_closed(written: io::Result<()>) -> Result<()> {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

pub fn warning(diagnostic: &Diagnostic) {
    super::progress::around(|| _ = writeln!(io::stderr(), "warning: {diagnostic}"));
}

/// Tells of a better value of the objective.
pub fn improvement(value: &BigInt) {
    super::progress::around(|| _ = writeln!(io::stderr(), "best so far {value}"));
}

pub fn note(text: &str) {
    super::progress::end();
    _ = writeln!(io::stderr(), "note: {text}");
}

/// A status, and models as they come.
pub struct Listing<'a> {
    variables: &'a [Variable],
    /// The position of each variable that is printed, and what precedes its value.
    keys: Vec<(usize, String)>,
    style: Style,
    out: BufWriter<Stdout>,
    flushed: Instant,
    pub models: u64,
}

impl<'a> Listing<'a> {
    pub fn new(variables: &'a [Variable], style: Style) -> Self {
        Listing::showing(variables, None, style)
    }

    /// Prints only the variables at the `shown` positions, if those are given.
    pub fn showing(variables: &'a [Variable], shown: Option<&[usize]>, style: Style) -> Self {
        let positions = shown.map_or_else(|| (0..variables.len()).collect(), <[usize]>::to_vec);
        let mut keys = Vec::new();
        for position in positions {
            let name = variables[position].name();
            keys.push((
                position,
                match (style.json, keys.is_empty()) {
                    (true, true) => format!("{}:", json!(name)),
                    (true, false) => format!(",{}:", json!(name)),
                    (false, true) => format!("{}=", display_name(name)),
                    (false, false) => format!(" {}=", display_name(name)),
                },
            ));
        }
        let out = BufWriter::with_capacity(1 << 16, io::stdout());
        Listing { variables, keys, style, out, flushed: Instant::now(), models: 0 }
    }

    pub fn model(&mut self, model: &Model) -> Result<()> {
        let Style { json, hex } = self.style;
        self.out.write_all(match (json, self.models) {
            (true, 0) => br#"{"status":"sat","models":[{"#,
            (true, _) => b",{",
            (false, 0) => b"sat\n",
            (false, _) => b"",
        })?;
        self.models += 1;
        super::progress::count_models(self.models);
        for (position, key) in &self.keys {
            let value = &model.values()[*position];
            let digits = self.variables[*position].width().unwrap_or(0).div_ceil(4) as usize;
            match value {
                _ if json => write!(self.out, "{key}\"{value}\"")?,
                Value::Word(word) if hex => write!(self.out, "{key}0x{word:0digits$x}")?,
                _ => write!(self.out, "{key}{value}")?,
            }
        }
        self.out.write_all(if json { b"}" } else { b"\n" })?;
        // The first models are shown at once, and a fast stream of them in blocks.
        if (self.models <= 256 && !json) || self.flushed.elapsed() > Duration::from_millis(50) {
            self.out.flush()?;
            self.flushed = Instant::now();
        }
        Ok(())
    }

    /// Ends the list and returns the exit status. `cut` says why there may be other models.
    pub fn finish(mut self, cut: Option<&str>) -> Result<i32> {
        if self.models == 0 {
            return match cut {
                Some(reason) => self.unknown(reason),
                None => {
                    let json = json!({ "status": "unsat", "models": [] });
                    result(self.style.json, json, ["unsat".into()]).map(|()| UNSAT)
                }
            };
        }
        if self.style.json {
            let complete = if cut.is_some() { r#","complete":false"# } else { "" };
            unless_closed(writeln!(self.out, "]{complete}}}"))?;
        }
        unless_closed(self.out.flush())?;
        cut.inspect(|reason| note(&format!("the list of models is incomplete: {reason}")));
        Ok(if cut.is_some() { 0 } else { SAT })
    }

    pub fn unknown(self, reason: &str) -> Result<i32> {
        let json = json!({ "status": "unknown", "models": [], "reason": reason });
        result(self.style.json, json, ["unknown".into()])?;
        note(reason);
        Ok(0)
    }

    /// A model and the objective's value there. Only a best one exits as `sat` does.
    pub fn optimum(mut self, sense: Sense, optimum: Optimum) -> Result<i32> {
        let (model, value, cut) = match optimum {
            Optimum::Best(model, value) => (model, value, None),
            Optimum::BestSoFar(model, value, reason) => (model, value, Some(reason)),
            Optimum::Unsat => return self.finish(None),
            Optimum::Unknown(reason) => return self.unknown(&reason),
        };
        let name = match sense {
            _ if cut.is_some() => "best so far",
            Sense::Minimize => "minimum",
            Sense::Maximize => "maximum",
        };
        let written = self.model(&model).and_then(|()| {
            match self.style.json {
                true => {
                    writeln!(self.out, r#"],"objective":"{value}","optimal":{}}}"#, cut.is_none())?
                }
                false => writeln!(self.out, "{name} {value}")?,
            }
            Ok(self.out.flush()?)
        });
        written.or_else(|error| if is_closed_pipe(&error) { Ok(()) } else { Err(error) })?;
        cut.as_ref().inspect(|reason| note(&format!("this model may not be the best: {reason}")));
        Ok(if cut.is_some() { 0 } else { SAT })
    }

    pub fn answer(mut self, answer: &Answer) -> Result<i32> {
        match answer {
            Answer::Sat(model) => match self.model(model) {
                Err(error) if !is_closed_pipe(&error) => Err(error),
                _ => self.finish(None),
            },
            Answer::Unsat => self.finish(None),
            Answer::Unknown(reason) => self.unknown(reason),
        }
    }
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let inner = if let Some(Error::Io(inner)) = error.downcast_ref() { Some(inner) } else { None };
    inner.or(error.downcast_ref()).is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
