//! Arguments, files and printing.

mod algebra;
mod aliases;
mod args;
mod check;
mod compile;
mod files;
mod memory;
mod print;
mod progress;
mod solve;
mod watchdog;

use std::ffi::OsString;
use std::io::{self, Write};

use anyhow::Result;
use bv2sat::{Control, Session};
use clap::CommandFactory;

use self::args::{Cli, Command};
pub use self::memory::{Allocator, available as available_memory, end_for_memory};
use self::watchdog::Watchdog;

/// Runs the command and ends the process. The first of the `arguments` is the program's name.
pub fn main(arguments: Vec<OsString>) -> ! {
    let cli = Cli::read(aliases::arguments(arguments));
    // These commands have an answer for a time-out, in this style.
    let style = match &cli.command {
        Some(Command::Solve(solve)) => Some(solve.style),
        Some(Command::Decode { style, .. } | Command::Core { style, .. }) => Some(*style),
        _ => None,
    };
    let must_tidy = match &cli.command {
        None => cli.compile.output.is_some() || cli.compile.certificate.is_some(),
        Some(Command::Solve(solve)) => solve.certificate.is_some() || solve.engine.is_external(),
        Some(Command::Core { dot, engine, .. }) => dot.is_some() || engine.is_external(),
        Some(Command::Count { engine, .. } | Command::Smt { engine, .. }) => engine.is_external(),
        Some(Command::Sample(sample)) => sample.engine.is_external(),
        Some(_) => false,
    };
    let watchdog = Watchdog::start(&cli.limits, style, must_tidy);
    let result = run(cli, &watchdog);
    watchdog.finish(result)
}

/// Returns the exit status.
fn run(cli: Cli, watchdog: &Watchdog) -> Result<i32> {
    let control = &watchdog.control;
    let Some(command) = cli.command else {
        let missing = clap::error::ErrorKind::MissingRequiredArgument;
        let input = cli.input.unwrap_or_else(|| Cli::command().error(missing, "no input").exit());
        return compile::run(&input, &cli.compile, control).map(|()| 0);
    };
    match command {
        Command::Solve(args) => return solve::solve(&args, watchdog),
        Command::Decode { compiled, answer, all, style } => {
            return solve::decode(&compiled, &answer, all, style, watchdog);
        }
        Command::Core { input, dot, engine, style } => {
            return solve::core(&input, dot.as_deref(), &engine.options(), style, watchdog);
        }
        Command::Sample(args) => solve::sample(&args, watchdog)?,
        Command::Count { input, engine, json } => {
            let count = files::system(&input)?.count(&engine.options(), control)?.to_string();
            print::result(json, serde_json::json!({ "count": count }), [count])?;
        }
        Command::Smt { script, query_timeout, print_model, print_success, engine } => {
            let mut session = Session::new(engine.options());
            session.set_query_timeout(query_timeout);
            let options = format!(
                "(set-option :dump-models {print_model})(set-option :print-success {print_success})"
            );
            session.run("the flags", &mut options.as_bytes(), &mut io::sink(), control)?;
            smt(&mut session, &script, control)?;
        }
        Command::Check { input, certificate, compiled, proof, strict, json } => {
            let solved = check::pairs(&compiled, &proof)?;
            return check::run(&input, &certificate, &solved, strict, json, control);
        }
        Command::Basis { input, order, degree, eliminate, json } => {
            let mut options = bv2sat::BasisOptions::default();
            (options.order, options.degree) = (order, degree);
            options.eliminate = eliminate.iter().map(|name| name.trim().to_owned()).collect();
            algebra::basis(&input, &options, json, control)?;
        }
        Command::Member { input, polynomial, json } => {
            algebra::member(&input, &polynomial, json, control)?;
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "bv2sat", &mut script);
            io::stdout().write_all(&script)?;
        }
        Command::Man => man(&mut io::stdout().lock())?,
    }
    Ok(0)
}

fn smt(session: &mut Session, script: &std::path::Path, control: &Control) -> Result<()> {
    progress::end();
    let mut reader = io::BufReader::with_capacity(1 << 16, files::open(script)?);
    Ok(session.run(&files::name(script), &mut reader, &mut io::stdout(), control)?)
}

/// One page, with a section for each command.
fn man(out: &mut dyn Write) -> io::Result<()> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let page = clap_mangen::Man::new(cli.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_description_section(out)?;
    page.render_options_section(out)?;
    for command in cli.get_subcommands() {
        let (part, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
        part.render_synopsis_section(&mut text)?;
        part.render_description_section(&mut text)?;
        part.render_options_section(&mut text)?;
        writeln!(out, ".SH \"BV2SAT {}\"", command.get_name().to_uppercase())?;
        out.write_all(String::from_utf8_lossy(&text).replace(".SH ", ".SS ").as_bytes())?;
    }
    Ok(())
}
