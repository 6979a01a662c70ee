//! The default command, which compiles.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use bv2sat::{CompileOptions, Control, Format};
use clap::ValueEnum;

use super::args::{Compile, Input, Target};
use super::{files, print};

pub fn run(input: &Input, args: &Compile, control: &Control) -> Result<()> {
    let output = args.output.as_deref().unwrap_or(Path::new("-"));
    let by_ending = || Target::from_str(output.extension()?.to_str()?, true).ok();
    let target = args.format.or_else(by_ending).unwrap_or(Target::Cnf);
    files::check_output(output, input)?;
    let system = files::system(input)?;
    if system.sense().is_some() && !matches!(target, Target::Opb | Target::Wcnf | Target::Smt2) {
        print::note("this file has the constraints alone; only OPB and WCNF carry the objective");
    }
    let format = match target {
        Target::Cnf => Format::Cnf,
        Target::Opb => Format::Opb,
        Target::Xnf => Format::Xnf,
        Target::Wcnf => Format::Wcnf,
        Target::Aiger if output.extension().is_some_and(|end| end.eq_ignore_ascii_case("aig")) => {
            Format::BinaryAiger
        }
        Target::Aiger => Format::AsciiAiger,
        Target::Pb | Target::Smt2 if args.cubes.is_some() => bail!("cubes need CNF or OPB"),
        Target::Pb => Format::Readable,
        Target::Smt2 => {
            files::draft(output, control, |out| system.write_smtlib(out))?;
            return files::publish();
        }
    };
    let mut options = CompileOptions::default();
    (options.format, options.strategy, options.encoder) = (format, args.strategy, args.encoder);
    (options.word_bits, options.projection) = (args.word_bits, args.projection);
    options.cardinality = args.cardinality;
    options.opb.sum_bits = args.opb_sum_bits;
    options.opb.products = args.opb_products;
    options.opb.competition_header = args.opb_competition_header;
    let compiled = system.compile(&options, control)?;
    let is_too_long = |&bits: &u64| target == Target::Opb && bits > args.opb_sum_bits.into();
    if let Some(bits) = compiled.objective_bits().filter(is_too_long) {
        print::note(&format!(
            "the objective's weights sum to {bits} bits, past --opb-sum-bits, so some solvers will \
             refuse this file; narrow its variables, or minimize its high bits first"
        ));
    }
    let Some(count) = args.cubes else {
        files::draft(output, control, |out| compiled.write(out))?;
        return files::publish();
    };
    let cubes = compiled.cubes(count as usize);
    if cubes.len() < count as usize {
        print::note(&format!(
            "the problem has too few bits, so the number of cubes is {}",
            cubes.len()
        ));
    }
    let ending = match target {
        Target::Opb => "opb",
        Target::Xnf => "xnf",
        Target::Wcnf => "wcnf",
        Target::Aiger => "aag",
        _ => "cnf",
    };
    let pattern = if output.is_dir() {
        output.join(format!("cube-{{}}.{ending}"))
    } else {
        output.to_owned()
    };
    match numbered(&pattern) {
        Some(path_of) if path_of(cubes.len()).exists() => bail!(
            "{} would pass for one of the new cubes; remove the old ones first",
            files::name(&path_of(cubes.len()))
        ),
        Some(path_of) => {
            for (number, cube) in cubes.iter().enumerate() {
                files::check_output(&path_of(number), input)?;
                files::draft(&path_of(number), control, |out| compiled.write_cube(cube, out))?;
            }
        }
        None if target != Target::Cnf => {
            bail!("all formats but CNF need a file per cube: put `{{}}` in its name")
        }
        None => files::draft(output, control, |out| compiled.write_incremental(&cubes, out))?,
    }
    files::publish()
}

/// If the path holds `{}`, the function that puts a number in the place of the last.
fn numbered(pattern: &Path) -> Option<impl Fn(usize) -> PathBuf> {
    let bytes = pattern.as_os_str().as_bytes();
    let at = bytes.windows(2).rposition(|pair| pair == b"{}")?;
    Some(move |number: usize| {
        let path = [&bytes[..at], number.to_string().as_bytes(), &bytes[at + 2..]].concat();
        OsString::from_vec(path).into()
    })
}
