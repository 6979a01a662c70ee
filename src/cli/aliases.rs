//! The flags that clients pass to other solvers, turned into those of `bv2sat smt`.
//!
//! Several clients choose a solver by its name alone. Under such a name, a flag that bv2sat does
//! not know is taken for one of that solver's many tuning options, and is dropped.

use std::ffi::OsString;
use std::path::Path;

use clap::CommandFactory;
use clap::error::ErrorKind;

use super::args::Cli;

const NAMES: [&str; 4] = ["z3", "yices-smt2", "bitwuzla", "cvc5"];

/// Flags that ask for what bv2sat does anyway, or that change only how a value is spelled.
const NEEDLESS: &str = "-smt2 -in -nw -i -m -q -v -s --smt2 --incremental --interactive \
    --no-interactive --quiet --verbose --smt2-model-format --bvconst-in-decimal \
    --produce-models --produce-assertions --produce-assignments --produce-unsat-cores \
    --produce-unsat-assumptions --abstraction --arrays-exp --fp-exp --mcsat";
/// The same, with a value.
const NEEDLESS_WITH_VALUE: &str = "-S --seed --verbosity --output-lang --force-logic \
    --bv-output-format --bv-solver --sat-solver --bv-sat-solver --rewrite-level --delegate";

/// What a flag stands for.
enum Meaning {
    Nothing,
    Flag(&'static str),
    /// A flag of ours, whose value is the given one divided by this.
    Valued(&'static str, f64),
    Language,
    /// It has a value, and no effect.
    Setting,
    Unknown,
}

/// The given arguments, as bv2sat's own.
pub fn arguments(given: Vec<OsString>) -> Vec<OsString> {
    let program = given.first().and_then(|path| Path::new(path).file_stem());
    match NAMES.into_iter().find(|&name| program.is_some_and(|program| program == name)) {
        Some(name) => translate(Some(name), &given[1..]),
        None if given.get(1).is_some_and(|word| word == "smt") => translate(None, &given[2..]),
        None => given,
    }
}

fn translate(solver: Option<&str>, given: &[OsString]) -> Vec<OsString> {
    let mut own: Vec<OsString> = vec!["bv2sat".into(), "smt".into()];
    let mut rest = given.iter().peekable();
    while let Some(argument) = rest.next() {
        let text = argument.to_string_lossy();
        let is_parameter =
            text.contains('=') && !text.contains('/') && !Path::new(argument).exists();
        if text == "--" || !(is_parameter || text.starts_with('-')) || text == "-" {
            own.push(argument.clone());
            own.extend(rest.by_ref().take(if text == "--" { usize::MAX } else { 0 }).cloned());
            continue;
        }
        // Z3 writes a value after a colon.
        let end = text.find(['=', ':']).unwrap_or(text.len());
        let (flag, attached) = (&text[..end], text.get(end + 1..));
        let mut value =
            || attached.map(String::from).or_else(|| Some(rest.next()?.to_string_lossy().into()));
        match meaning(solver, flag, attached) {
            Meaning::Flag("--version") => return vec!["bv2sat".into(), "--version".into()],
            Meaning::Flag(flag) if own.iter().any(|earlier| earlier == flag) => {}
            Meaning::Flag(flag) => own.push(flag.into()),
            Meaning::Valued(ours, divisor) => {
                match value().and_then(|value| value.parse::<f64>().ok()) {
                    // Zero stands for no limit.
                    Some(0.0) => {}
                    Some(number) => own.push(format!("{ours}={}", number / divisor).into()),
                    None => refuse(format!("`{flag}` takes a number")),
                }
            }
            Meaning::Language if value().is_some_and(|language| language.starts_with("smt")) => {}
            Meaning::Language => refuse("bv2sat reads only SMT-LIB 2 here".into()),
            Meaning::Setting => _ = value(),
            Meaning::Unknown if let Some(takes_value) = own_flag(flag) => {
                own.push(argument.clone());
                own.extend(rest.next_if(|_| takes_value && attached.is_none()).cloned());
            }
            Meaning::Unknown if solver.is_none() => own.push(argument.clone()),
            Meaning::Nothing | Meaning::Unknown => {
                let is_number = |next: &&OsString| {
                    next.to_str().is_some_and(|next| next.parse::<u64>().is_ok())
                };
                rest.next_if(|next| {
                    attached.is_none() && is_number(next) && !Path::new(next).exists()
                });
            }
        }
    }
    own
}

fn meaning(solver: Option<&str>, flag: &str, attached: Option<&str>) -> Meaning {
    const MILLISECONDS: f64 = 1000.0;
    let is_among = |list: &str| list.split_whitespace().any(|word| word == flag);
    match (flag, solver, attached) {
        ("-version" | "--version" | "-V", ..) => Meaning::Flag("--version"),
        ("-st", ..) | ("-s", Some("yices-smt2"), _) => Meaning::Flag("--stats"),
        ("-model" | "--dump-models", ..) | ("dump_models", _, Some("true")) => {
            Meaning::Flag("--print-model")
        }
        ("smtlib2_compliant", _, Some("true")) => Meaning::Flag("--print-success"),
        ("-t", Some("bitwuzla"), _) | ("--time-limit" | "--tlimit", ..) => {
            Meaning::Valued("--timeout", MILLISECONDS)
        }
        ("-T", Some("z3") | None, Some(_)) => Meaning::Valued("--timeout", 1.0),
        ("-t", Some("z3") | None, Some(_))
        | ("-T" | "timeout" | "--time-limit-per" | "--tlimit-per", ..) => {
            Meaning::Valued("--query-timeout", MILLISECONDS)
        }
        ("-t", ..) | ("--timeout", Some("yices-smt2"), _) => {
            Meaning::Valued("--query-timeout", 1.0)
        }
        ("-memory" | "-M" | "--memory-limit", ..) => Meaning::Valued("--memory", 1.0),
        ("-L" | "--lang" | "--input-language", ..) => Meaning::Language,
        _ if is_among(NEEDLESS) || !flag.starts_with('-') => Meaning::Nothing,
        _ if is_among(NEEDLESS_WITH_VALUE) => Meaning::Setting,
        _ => Meaning::Unknown,
    }
}

/// Whether a flag takes a value, if it is one of `bv2sat smt`.
fn own_flag(flag: &str) -> Option<bool> {
    let (mut cli, name) =
        (Cli::command(), if flag == "-h" { "help" } else { flag.strip_prefix("--")? });
    cli.build();
    let mut flags = cli.find_subcommand("smt")?.get_arguments();
    Some(flags.find(|own| own.get_long() == Some(name))?.get_action().takes_values())
}

fn refuse(message: String) {
    Cli::command().error(ErrorKind::InvalidValue, message).exit()
}
