//! Runs an outside solver on a file, and leaves no process or file behind.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use bv2sat_encoders::{Cnf, Lit, Opb, OpbStyle};
use num_bigint::BigInt;

use super::answer::{Claim, Dialect, read_claim};
use crate::blast::encoding::Encoding;
use crate::control::Control;
use crate::error::{Error, Result, quoted};
use crate::input::text::{MAX_INPUT, lenient};
use crate::statistics::{Counter, Stage};

/// The exit status of `timeout` when it has stopped its command.
const TIMED_OUT: i32 = 124;

/// Splits `command` as a shell would, but runs no shell. The word `{}` stands for the problem
/// file, which otherwise goes last, and `{out}` for a file that the solver writes its answer to.
/// OPB also gets the `objective`, a sum to make least.
pub(super) fn run(
    command: &str,
    problem: &Encoding,
    as_opb: bool,
    objective: &[(Lit, BigInt)],
    control: &Control,
) -> Result<Claim> {
    control.ran(Stage::ExternalSolver);
    let failure =
        |what: String| Error::Solver(format!("the external solver {} {what}", quoted(command)));
    let words = shlex::split(command).filter(|words| !words.is_empty());
    let words = words.ok_or_else(|| failure("is empty, or has an unclosed quote".into()))?;
    let directory = tempfile::Builder::new().prefix("bv2sat-").tempdir()?;
    let name = if as_opb { "problem.opb" } else { "problem.cnf" };
    let [input, printed, errors, written] =
        [name, "stdout", "stderr", "answer"].map(|name| directory.path().join(name));
    let mut file = BufWriter::new(File::create(&input)?);
    write(problem, as_opb, objective, &mut file, control)?;
    file.flush()?;
    let argument = |word: &String| match word.as_str() {
        "{}" => input.clone().into(),
        "{out}" => written.clone().into(),
        _ => OsString::from(word),
    };
    let mut process = Command::new(&words[0]);
    process
        .args(words[1..].iter().map(argument))
        .args((!words.iter().any(|word| word == "{}")).then_some(&input));
    process.stdin(Stdio::null()).stdout(File::create(&printed)?).stderr(File::create(&errors)?);
    let mut group =
        Group::spawn(process).map_err(|error| failure(format!("cannot be started: {error}")))?;
    let status = group
        .wait(&[&printed, &errors], control)?
        .ok_or_else(|| failure("printed more than 1 GiB".into()))?;
    let output = fs::read(if written.exists() { &written } else { &printed })?;
    let claim = read_claim(&lenient(&output), Dialect::Sat)
        .map_err(|fault| failure(format!("gave a damaged answer: {}", fault.message)))?;
    let errors = fs::read(&errors).unwrap_or_default();
    let errors = lenient(&errors);
    let complaint = errors.lines().rfind(|line| !line.trim().is_empty());
    let is_silent = fs::metadata(&printed)?.len() == 0;
    // Exit statuses differ from solver to solver, so only a death by signal overrules the text.
    let what = match (claim, status.code()) {
        (_, None) => "crashed",
        (Some(claim), _) => return Ok(claim),
        // Some solvers exit with 0 on an error too, and then say nothing else.
        (None, Some(0)) if is_silent && complaint.is_some() => "gave no answer",
        (None, Some(0 | TIMED_OUT)) => return Ok(Claim::Unknown),
        (None, Some(_)) => "gave no answer",
    };
    let said = complaint.map(|line| format!("; it said {}", quoted(line))).unwrap_or_default();
    Err(failure(format!("{what} ({status}){said}")))
}

fn write(
    problem: &Encoding,
    as_opb: bool,
    objective: &[(Lit, BigInt)],
    out: &mut dyn Write,
    control: &Control,
) -> Result<()> {
    let Encoding { circuit, equations, rows, asserted, .. } = problem;
    let (variables, rows) = if as_opb {
        let (mut extended, named) =
            (circuit.clone(), Vec::from_iter(objective.iter().map(|term| term.0)));
        let opb = Opb::with_rows(
            &mut extended,
            (rows, equations),
            asserted,
            &named,
            OpbStyle::default(),
        )?;
        opb.write_first_line(out)?;
        opb.write_objective(objective, out)?;
        opb.write_rows(out)?;
        (opb.variable_count(), opb.row_count())
    } else {
        let cnf = Cnf::compact(circuit, asserted, &[])?;
        writeln!(out, "p cnf {} {}", cnf.variable_count(), cnf.clause_count())?;
        cnf.write_clauses(out)?;
        (cnf.variable_count(), cnf.clause_count())
    };
    control.count(Counter::VariablesWritten, variables);
    control.count(Counter::ClausesWritten, rows);
    Ok(())
}

/// A child in a process group of its own, all of which is killed when this is dropped.
struct Group(Child);

impl Group {
    fn spawn(mut command: Command) -> std::io::Result<Group> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        // SAFETY: `prctl` is safe to call between fork and exec, and touches no memory.
        #[cfg(target_os = "linux")]
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
                Ok(())
            });
        }
        command.spawn().map(Group)
    }

    /// `None` if one of the `outputs` grows too long.
    fn wait(&mut self, outputs: &[&Path], control: &Control) -> Result<Option<ExitStatus>> {
        let mut pause = Duration::from_micros(100);
        while outputs
            .iter()
            .all(|path| fs::metadata(path).is_ok_and(|file| file.len() <= MAX_INPUT as u64))
        {
            control.check()?;
            if let Some(status) = self.0.try_wait()? {
                return Ok(Some(status));
            }
            std::thread::sleep(pause);
            pause = (pause * 5 / 4).min(Duration::from_millis(10));
        }
        Ok(None)
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // SAFETY: `kill` touches no memory, and the group is the one that `spawn` made.
        #[cfg(unix)]
        unsafe {
            libc::kill(-(self.0.id() as libc::pid_t), libc::SIGKILL);
        }
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
