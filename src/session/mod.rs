//! An SMT-LIB 2.6 session: each command is answered as it arrives.

mod models;
mod queries;
mod reader;
mod solving;
mod text;

use std::io::{BufRead, Write};
use std::time::Duration;

use self::queries::Outcome;
use self::reader::Commands;
use self::solving::Solving;
use self::text::{list, string};
use crate::control::Control;
use crate::error::{Error, Fault, Result, printable, quoted};
use crate::input::smtlib;
use crate::input::smtlib::context::{Context, resembles_assertion};
use crate::input::smtlib::tree::{Expr, Tree, skip_blanks};
use crate::options::SolveOptions;

/// The options that are true or false. All start as false, and only the first three have an effect:
/// models, cores and proofs are always there to be asked for.
const SWITCHES: [&str; 11] = [
    ":print-success",
    ":global-declarations",
    ":dump-models",
    ":produce-models",
    ":produce-proofs",
    ":produce-unsat-cores",
    ":produce-unsat-assumptions",
    ":produce-assertions",
    ":produce-assignments",
    ":interactive-mode",
    ":incremental",
];
const DEFAULTS: [(&str, &str); 4] = [
    (":random-seed", "0"),
    (":verbosity", "0"),
    (":regular-output-channel", "\"stdout\""),
    (":diagnostic-output-channel", "\"stderr\""),
];

/// A solver for bit-vectors, arrays and functions that is driven by SMT-LIB commands.
///
/// ```
/// use bv2sat::{Control, Session};
///
/// let script = "(declare-const x (_ BitVec 8)) (assert (= (bvmul x #x03) #x01))
///               (check-sat) (get-value (x))";
/// let mut out = Vec::new();
/// Session::default().run("script", &mut script.as_bytes(), &mut out, &Control::new())?;
/// assert_eq!(out, b"sat\n((x #b10101011))\n");
/// # Ok::<(), bv2sat::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Session {
    options: SolveOptions,
    query_timeout: Option<Duration>,
    context: Context,
    solving: Solving,
    /// The options that the script has set.
    settings: Vec<(String, String)>,
    /// The last query, while the assertions have not changed since.
    outcome: Option<Outcome>,
}

enum Response {
    Success,
    Unsupported,
    Text(String),
    Exit,
}

impl Session {
    /// A session with no declarations.
    pub fn new(options: SolveOptions) -> Session {
        Session { options, ..Session::default() }
    }

    /// Makes a query that takes longer answer `unknown`.
    pub fn set_query_timeout(&mut self, timeout: Option<Duration>) {
        self.query_timeout = timeout;
    }

    /// Runs commands until `(exit)` or the end of `input`, which errors call `name`.
    ///
    /// A faulty command gets an `(error …)` response, and the session goes on. It ends early
    /// only if reading or writing fails, `control` interrupts it, or the text is not SMT-LIB.
    pub fn run(
        &mut self,
        name: &str,
        input: &mut dyn BufRead,
        out: &mut dyn Write,
        control: &Control,
    ) -> Result<()> {
        let (mut commands, mut start) = (Commands::new(name, input)?, (1, 1));
        let mut has_begun = false;
        while let Some(text) = commands.next()? {
            if !has_begun && is_other_language(&text) {
                return Err(other_language(name, &text, start));
            }
            let mut offset = 0;
            loop {
                control.check()?;
                let response = match Tree::read(&text, &mut offset) {
                    Ok(None) => break,
                    Ok(Some(tree)) => self.respond(tree.root(), control),
                    Err(fault) => Err(fault),
                };
                has_begun |= response.is_ok();
                let line = match &response {
                    Ok(Response::Text(text)) => Some(text.clone()),
                    Ok(Response::Unsupported) => Some("unsupported".into()),
                    Ok(_) => self.is_on(":print-success").then(|| "success".into()),
                    Err(fault) => {
                        let (line, column) =
                            advance(start, &text[..text.floor_char_boundary(fault.offset)]);
                        let hint =
                            fault.hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default();
                        let message = format!("{name}:{line}:{column}: {}{hint}", fault.message);
                        Some(format!("(error {})", string(&printable(&message))))
                    }
                };
                if let Some(line) = line {
                    out.write_all((line + "\n").as_bytes())?;
                    out.flush()?;
                }
                if let Ok(Response::Exit) = response {
                    return Ok(());
                }
            }
            start = advance(start, &text);
        }
        if let Some(Outcome::Unknown { .. }) = self.outcome { control.check() } else { Ok(()) }
    }

    fn respond(&mut self, command: Expr, control: &Control) -> Result<Response, Fault> {
        let (name, args) = smtlib::command(command).inspect_err(|_| {
            self.context.incomplete |= resembles_assertion(command.text().trim_matches('('));
        })?;
        let failed = |error: Error| command.fault(error.to_string());
        let timeout = self.query_timeout.unwrap_or(Duration::MAX);
        let asked = self
            .option(":timeout")
            .and_then(|text| text.parse().ok())
            .filter(|&milliseconds| milliseconds > 0);
        let timeout =
            asked.map_or(timeout, |milliseconds| timeout.min(Duration::from_millis(milliseconds)));
        let control = || control.clone().with_timeout(timeout);
        Ok(Response::Text(match (name, &args[..]) {
            ("exit", []) => return Ok(Response::Exit),
            ("set-info", [_] | [_, _]) => return Ok(Response::Success),
            ("set-option", &[key, value]) => return self.set_option(key.text(), value),
            ("get-option", [key]) => {
                return Ok(self
                    .option(key.text())
                    .map_or(Response::Unsupported, |v| Response::Text(v.into())));
            }
            ("get-info", &[key]) => return self.info(key, &control()),
            ("echo", [text]) if text.text().starts_with('"') => text.text().into(),
            // Z3's tactics say how to solve, not what.
            ("check-sat-using", [_, ..]) => self.check_sat(command, &[], &control())?,
            ("check-sat", assumptions) => {
                let control = control();
                self.attempt(|session| session.check_sat(command, assumptions, &control))?
            }
            ("check-sat-assuming", [list]) => {
                let (assumptions, control) = (list.list("a list of assumptions")?, control());
                self.attempt(|session| session.check_sat(command, &assumptions, &control))?
            }
            ("get-model", []) => self.model(command)?,
            ("get-value", &[terms]) => self.attempt(|session| session.values(terms))?,
            ("eval", &[term, ..]) => self.attempt(|session| session.value(term))?,
            ("get-objectives", []) => self.objectives(command)?,
            ("get-assignment", []) => self.assignment(command)?,
            ("get-unsat-core", []) => self.unsat_core(&control()).map_err(failed)?,
            ("get-unsat-assumptions", []) => self.unsat_assumptions(&control()).map_err(failed)?,
            ("get-assertions", []) => {
                list(self.context.system.constraints.iter().map(|c| c.text.clone()), "\n ")
            }
            ("get-proof", []) => self.proof(&control()).map_err(failed)?,
            ("reset", []) => {
                let response = match self.is_on(":print-success") {
                    true => Response::Text("success".into()),
                    false => Response::Success,
                };
                (self.context, self.solving, self.settings, self.outcome) = Default::default();
                return Ok(response);
            }
            _ if self.context.execute(command, name, &args)? => {
                // Declarations and definitions constrain nothing, so the answer stands.
                self.outcome.take_if(|_| !name.starts_with("de") && !name.starts_with("model-"));
                return Ok(Response::Success);
            }
            _ => {
                let name = quoted(name);
                return Err(
                    command.fault(format!("the command {name} is unknown, or has wrong arguments"))
                );
            }
        }))
    }

    /// Runs a command that reads terms, and forgets the names that they gave if it fails.
    fn attempt(
        &mut self,
        command: impl FnOnce(&mut Session) -> Result<String, Fault>,
    ) -> Result<String, Fault> {
        let names = self.context.name_count();
        command(self).inspect_err(|_| self.context.forget_names(names))
    }

    fn option(&self, key: &str) -> Option<&str> {
        let set = self.settings.iter().find(|setting| setting.0 == key);
        let default = DEFAULTS.iter().find(|default| default.0 == key).map(|default| default.1);
        set.map(|setting| &setting.1[..]).or(default).or(SWITCHES.contains(&key).then_some("false"))
    }

    fn is_on(&self, key: &str) -> bool {
        self.option(key) == Some("true")
    }

    fn set_option(&mut self, key: &str, value: Expr) -> Result<Response, Fault> {
        match (key, value.text()) {
            (_, "true" | "false") if SWITCHES.contains(&key) => {}
            _ if SWITCHES.contains(&key) => return Err(value.unexpected("true or false")),
            (":random-seed" | ":verbosity" | ":timeout", _) => _ = value.numeral()?,
            (":regular-output-channel", "\"stdout\"") => {}
            (":diagnostic-output-channel", "\"stdout\"" | "\"stderr\"") => {}
            _ => return Ok(Response::Unsupported),
        }
        self.settings.retain(|setting| setting.0 != key);
        self.settings.push((key.into(), value.text().into()));
        self.context.global_declarations = self.is_on(":global-declarations");
        Ok(Response::Success)
    }

    fn info(&self, key: Expr, control: &Control) -> Result<Response, Fault> {
        let value = match (key.text(), &self.outcome) {
            (":name", _) => string("bv2sat"),
            (":version", _) => string(env!("CARGO_PKG_VERSION")),
            (":authors", _) => string("the bv2sat developers"),
            (":error-behavior", _) => "continued-execution".into(),
            (":assertion-stack-levels", _) => self.context.levels().to_string(),
            (":reason-unknown", Some(Outcome::Unknown { reason, .. })) => reason.clone(),
            (":reason-unknown", _) => return Err(key.fault("the last answer was not `unknown`")),
            (":all-statistics", _) => {
                let entry = |(name, value): (String, String)| {
                    let value = if value.parse::<u64>().is_ok() { value } else { string(&value) };
                    format!(":{} {value}", name.replace(' ', "-"))
                };
                return Ok(Response::Text(list(control.statistics().into_iter().map(entry), " ")));
            }
            _ => return Ok(Response::Unsupported),
        };
        Ok(Response::Text(format!("({} {value})", key.text())))
    }
}

/// The line and column after `text`, given those before it.
fn advance((line, column): (usize, usize), text: &str) -> (usize, usize) {
    match text.rsplit_once('\n') {
        Some((_, last)) => (line + text.matches('\n').count(), 1 + last.chars().count()),
        None => (line, column + text.chars().count()),
    }
}

/// Whether a text starts with a word, and no command follows at its first bracket.
fn is_other_language(text: &str) -> bool {
    let rest = skip_blanks(text);
    let has_command = rest.find('(').is_some_and(|at| smtlib::is_script(&rest[at..]));
    !rest.is_empty() && !rest.starts_with(['(', ')']) && !has_command
}

/// The error for such a text, which starts at this line and column.
fn other_language(name: &str, text: &str, (line, column): (usize, usize)) -> Error {
    let placed = "\n".repeat(line - 1) + &" ".repeat(column - 1) + text;
    Fault::new(placed.len() - skip_blanks(text).len(), "this is not an SMT-LIB command")
        .hint("`bv2sat smt` runs SMT-LIB scripts; for a .sys file, use `bv2sat solve`")
        .locate(name, &placed)
}
