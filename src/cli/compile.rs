//! The default command, which compiles.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail};
use bv2sat::{CompileOptions, Control, Format, System};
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
    if args.certificate.is_some() && target != Target::Cnf {
        bail!("only CNF can be compiled with a certificate");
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
    let output = Output { path: output, target, input, control };
    if let Some(path) = &args.certificate {
        return certified(&system, &options, (path, args.cubes), &output);
    }
    let compiled = system.compile(&options, control)?;
    let is_too_long = |&bits: &u64| target == Target::Opb && bits > args.opb_sum_bits.into();
    if let Some(bits) = compiled.objective_bits().filter(is_too_long) {
        print::note(&format!(
            "the objective's weights sum to {bits} bits, past --opb-sum-bits, so some solvers will \
             refuse this file; narrow its variables, or minimize its high bits first"
        ));
    }
    let Some(count) = args.cubes else {
        files::draft(output.path, control, |out| compiled.write(out))?;
        return files::publish();
    };
    let cubes = compiled.cubes(count as usize);
    if !output.draft_cubes(cubes.len(), count, |at, out| compiled.write_cube(&cubes[at], out))? {
        if target != Target::Cnf {
            bail!("all formats but CNF need a file per cube: put `{{}}` in its name");
        }
        files::draft(output.path, control, |out| compiled.write_incremental(&cubes, out))?;
    }
    files::publish()
}

fn certified(
    system: &System,
    options: &CompileOptions,
    (path, count): (&Path, Option<u32>),
    output: &Output,
) -> Result<()> {
    files::check_output(path, output.input)?;
    if files::are_one(path, output.path) {
        bail!("the CNF and its certificate cannot both go to {}", files::output_name(path));
    }
    let compiled = system.compile_certified(options, output.control)?;
    match count.map(|count| (compiled.cubes(count as usize), count)) {
        None => files::draft(output.path, output.control, |out| compiled.write(&[], out))?,
        Some((cubes, count)) => {
            if !output.draft_cubes(cubes.len(), count, |at, out| compiled.write(&cubes[at], out))? {
                bail!("a certificate needs a file per cube: put `{{}}` in its name");
            }
        }
    }
    files::draft(
        path,
        output.control,
        |out| Ok(out.write_all(compiled.certificate().as_bytes())?),
    )?;
    files::publish()
}

struct Output<'a> {
    path: &'a Path,
    target: Target,
    input: &'a Input,
    control: &'a Control,
}

impl Output<'_> {
    /// Writes a file for each cube, and says whether the path has a place for their numbers.
    fn draft_cubes(
        &self,
        count: usize,
        wanted: u32,
        write: impl Fn(usize, &mut dyn Write) -> bv2sat::Result<()>,
    ) -> Result<bool> {
        if count < wanted as usize {
            print::note(&format!(
                "the problem has too few bits, so the number of cubes is {count}"
            ));
        }
        let ending = match self.target {
            Target::Opb => "opb",
            Target::Xnf => "xnf",
            Target::Wcnf => "wcnf",
            Target::Aiger => "aag",
            _ => "cnf",
        };
        let pattern = match self.path.is_dir() {
            true => self.path.join(format!("cube-{{}}.{ending}")),
            false => self.path.to_owned(),
        };
        let Some(path_of) = files::numbered(&pattern) else { return Ok(false) };
        if path_of(count).exists() {
            let name = files::name(&path_of(count));
            bail!("{name} would pass for one of the new cubes; remove the old ones first");
        }
        for number in 0..count {
            files::check_output(&path_of(number), self.input)?;
            files::draft(&path_of(number), self.control, |out| write(number, out))?;
        }
        Ok(true)
    }
}
