//! The commands that give an answer: `solve`, `sample`, `decode` and `core`.

use std::ops::ControlFlow;
use std::path::Path;

use anyhow::{Result, bail};
use bv2sat::{
    Answer, Control, Decoded, Error, Explanation, MAX_INPUT, SolveOptions, System, display_name,
};
use serde_json::json;

use super::args::{Input, Sample, Solve, Style};
use super::files;
use super::print::{self, FAILURE, Listing, SAT, UNSAT, is_closed_pipe};
use super::watchdog::Watchdog;

/// The longest compiled file.
const MAX_OWN_FILE: u64 = 64 << 30;

pub fn solve(args: &Solve, watchdog: &Watchdog) -> Result<i32> {
    args.certificate.iter().try_for_each(|path| files::check_output(path, &args.input))?;
    let (system, control) = (files::system(&args.input)?, &watchdog.control);
    let options = args.engine.options();
    let (wants_one, mut certificate) = (!args.all && args.limit.is_none(), None);
    let status = match system.sense() {
        None if wants_one && args.certificate.is_some() => {
            let status;
            (status, certificate) = solve_certified(&system, args, watchdog)?;
            status
        }
        Some(sense) if wants_one => {
            let optimum = system.optimize_reporting(&options, control, print::improvement)?;
            watchdog.begin_answer()?;
            Listing::new(system.variables(), args.style).optimum(sense, optimum)?
        }
        None if system.shown().is_some() && wants_one => {
            let answer = system.solve(&options, control)?;
            watchdog.begin_answer()?;
            Listing::new(system.variables(), args.style).answer(&answer)?
        }
        _ => list(&system, args, watchdog)?,
    };
    match &args.certificate {
        Some(path) if status == UNSAT => {
            let written = files::draft(path, control, |out| match certificate {
                Some(text) => Ok(out.write_all(text.as_bytes())?),
                None => system.certify(&options, control, out),
            });
            match written {
                // A certificate that nobody took whole is a failure, though a quiet one.
                Err(error) if is_closed_pipe(&error) => return Ok(FAILURE),
                written => written.inspect_err(|_| print::note("no certificate was written"))?,
            }
            files::publish()?;
        }
        Some(_) => print::note("only `unsat` has a certificate, so none was written"),
        None => {}
    }
    Ok(status)
}

/// Prints the answer, and returns the exit status and the certificate of `unsat`.
fn solve_certified(
    system: &System,
    args: &Solve,
    watchdog: &Watchdog,
) -> Result<(i32, Option<String>)> {
    let mut printed = Ok(FAILURE);
    let certificate = system.solve_certified(&args.engine.options(), &watchdog.control, |answer| {
        let listing = Listing::new(system.variables(), args.style);
        printed = watchdog.begin_answer().and_then(|()| listing.answer(&answer));
        if printed.is_ok() { Ok(()) } else { Err(Error::Interrupted) }
    });
    let status = printed?;
    if certificate.is_err() && status == UNSAT {
        print::note("no certificate was written");
    }
    Ok((status, certificate?))
}

/// Prints the models that were asked for, and returns the exit status.
fn list(system: &System, args: &Solve, watchdog: &Watchdog) -> Result<i32> {
    let (options, control) = (args.engine.options(), &watchdog.control);
    let limit = args.limit.unwrap_or(if args.all { u64::MAX } else { 1 });
    let mut listing = Listing::showing(system.variables(), system.shown(), args.style);
    let mut printed = Ok(());
    let listed = system.for_each_model(&options, control, |model| {
        printed = if listing.models == 0 { watchdog.begin_answer() } else { Ok(()) }
            .and_then(|()| listing.model(&model));
        match printed.is_ok() && listing.models < limit {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    });
    if printed.as_ref().is_err_and(is_closed_pipe) {
        return Ok(SAT);
    }
    printed?;
    let cut = match listed {
        Ok(()) => None,
        Err(Error::Interrupted) => Some("the time limit was reached"),
        Err(Error::Unknown(reason)) => Some(reason),
        Err(error) => return Err(error.into()),
    };
    watchdog.begin_answer()?;
    listing.finish(cut)
}

pub fn sample(args: &Sample, watchdog: &Watchdog) -> Result<()> {
    let system = files::system(&args.input)?;
    let mut listing = Listing::showing(system.variables(), system.shown(), args.style);
    let (options, mut printed) = (args.engine.options(), Ok(()));
    let drawn = system.sample(args.number, args.seed, &options, &watchdog.control, |model| {
        printed = if listing.models == 0 { watchdog.begin_answer() } else { Ok(()) }
            .and_then(|()| listing.model(&model));
        if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    printed?;
    if drawn.is_err() && listing.models == 0 {
        print::note("no uniform sample could be drawn");
    }
    drawn?;
    listing.finish(None).map(|_| ())
}

pub fn decode(
    compiled: &Path,
    answer: &Path,
    all: bool,
    style: Style,
    watchdog: &Watchdog,
) -> Result<i32> {
    if files::is_standard(compiled) && files::is_standard(answer) {
        bail!("the compiled file and the answer cannot both come from standard input");
    }
    // In a pipeline, the compiled file may be complete only once the answer has come.
    let reply = files::read(answer, MAX_INPUT as u64)?;
    let file = files::read(compiled, MAX_OWN_FILE)?;
    let (compiled, answer) =
        ((&*files::name(compiled), &file[..]), (&*files::name(answer), &reply[..]));
    if all {
        let decoded = Decoded::read_all(compiled, answer)?;
        watchdog.begin_answer()?;
        return print_all(&decoded, style)
            .or_else(|error| if is_closed_pipe(&error) { Ok(SAT) } else { Err(error) });
    }
    let decoded = Decoded::read(compiled, answer)?;
    watchdog.begin_answer()?;
    let listing = Listing::new(&decoded.variables, style);
    match decoded.optimum {
        Some((sense, optimum)) => listing.optimum(sense, optimum),
        None => listing.answer(&decoded.answer),
    }
}

fn print_all(decoded: &[Decoded], style: Style) -> Result<i32> {
    let Some((last, others)) = decoded.split_last() else { bail!("the answer says nothing") };
    if others.iter().any(|other| other.variables != last.variables) {
        bail!("some models of the answer are whole, and others have only the shown bits");
    }
    let mut listing = Listing::showing(&last.variables, last.shown.as_deref(), style);
    for other in others {
        if let Answer::Sat(model) = &other.answer {
            listing.model(model)?;
        }
    }
    listing.answer(&last.answer)
}

pub fn core(
    input: &Input,
    dot: Option<&Path>,
    options: &SolveOptions,
    style: Style,
    watchdog: &Watchdog,
) -> Result<i32> {
    dot.iter().try_for_each(|path| files::check_output(path, input))?;
    let system = files::system(input)?;
    let explanation = system.core(options, &watchdog.control)?;
    watchdog.begin_answer()?;
    let listing = Listing::new(system.variables(), style);
    let core = match explanation {
        Explanation::Unsat(core) => core,
        Explanation::Sat(model) => return listing.answer(&Answer::Sat(model)),
        Explanation::Unknown(reason) => return listing.unknown(&reason),
    };
    if !dot.is_some_and(files::is_standard) {
        let members = || core.constraints().iter().map(|&index| &system.constraints()[index]);
        let entries = members().map(|c| json!({ "label": c.label(), "constraint": c.text() }));
        let entries: Vec<_> = entries.collect();
        let json = json!({ "status": "unsat", "minimal": core.is_minimal(), "core": entries });
        let lines = members().map(|c| format!("{}: {}", display_label(c.label()), c.text()));
        print::result(style.json, json, ["unsat".to_owned()].into_iter().chain(lines))?;
    }
    if let Some(path) = dot {
        let drawing = system.draw_refutation(&core, &watchdog.control)?;
        files::draft(path, &Control::new(), |out| Ok(out.write_all(drawing.as_bytes())?))?;
        files::publish()?;
    }
    if !core.is_minimal() {
        print::note("the search was cut short, so this core may not be minimal");
    }
    Ok(UNSAT)
}

/// A label as it is printed. The `=` of a loop's value, as in `line7[i=3]`, needs no quotes.
fn display_label(label: &str) -> String {
    let plain = match label.split_once('[') {
        Some((name, values)) if label.ends_with(']') => {
            format!("{name}{}", values.replace('=', ""))
        }
        _ => label.to_owned(),
    };
    if display_name(&plain) == plain { label.to_owned() } else { display_name(label).into_owned() }
}
