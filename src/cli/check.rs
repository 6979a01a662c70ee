//! The command `check`.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use bv2sat::{Control, Error, SolvedFile};
use serde_json::json;

use super::args::Input;
use super::{files, print};

/// Each compiled file with its proof. A pair with `{}` stands for all numbers from 0 that have a CNF.
pub fn pairs(compiled: &[PathBuf], proofs: &[PathBuf]) -> Result<Vec<(PathBuf, PathBuf)>> {
    if compiled.len() != proofs.len() {
        bail!("each --compiled needs one --proof");
    }
    let mut pairs = Vec::new();
    for (cnf, proof) in compiled.iter().zip(proofs) {
        match (files::numbered(cnf), files::numbered(proof)) {
            (Some(cnf), Some(proof)) => {
                let numbers = (0..).take_while(|&number| number == 0 || cnf(number).exists());
                pairs.extend(numbers.map(|number| (cnf(number), proof(number))));
            }
            (None, None) => pairs.push((cnf.clone(), proof.clone())),
            _ => bail!("each cube has a proof of its own: put `{{}}` in both names"),
        }
    }
    Ok(pairs)
}

fn open(path: &Path) -> Result<Box<dyn BufRead>> {
    Ok(Box::new(BufReader::with_capacity(1 << 16, files::open(path)?)))
}

pub fn run(
    input: &Input,
    certificate: &Path,
    solved: &[(PathBuf, PathBuf)],
    strict: bool,
    as_json: bool,
    control: &Control,
) -> Result<i32> {
    let paths = solved.iter().flat_map(|(cnf, proof)| [cnf.as_path(), proof]);
    if paths.chain([&input.path, certificate]).filter(|path| files::is_standard(path)).count() > 1 {
        bail!("only one of these files can come from standard input");
    }
    let (system, name) = (files::system(input)?, files::name(certificate));
    let mut solved = solved.iter().map(|(cnf, proof)| {
        let open = |path| open(path).map_err(|error| Error::Unsupported(format!("{error:#}")));
        Ok(SolvedFile::new((&files::name(cnf), open(cnf)?), (&files::name(proof), open(proof)?)))
    });
    let unchecked = match system.check_stream(&name, &mut open(certificate)?, &mut solved, control)
    {
        Ok(verification) => verification.unchecked,
        Err(Error::Input(fault)) => {
            let mut json =
                json!({ "status": "refused", "line": fault.line, "reason": fault.message });
            let mut place = format!("line {}", fault.line);
            if fault.file != name {
                json["file"] = json!(fault.file);
                place += &format!(" of {}", fault.file);
            }
            let line = format!("refused at {place}: {}", fault.message);
            print::result(as_json, json, [line])?;
            bail!(Error::Input(fault));
        }
        Err(error) => bail!(error),
    };
    let (status, headline) = match (unchecked.is_empty(), strict) {
        (true, _) => ("verified", "verified"),
        (false, false) => ("conditional", "verified, provided that the unchecked parts are right"),
        (false, true) => ("refused", "refused: parts of the certificate are unchecked"),
    };
    let lines = unchecked.iter().map(|part| format!("unchecked: {part}"));
    let json = json!({ "status": status, "unchecked": unchecked });
    print::result(as_json, json, [headline.to_owned()].into_iter().chain(lines))?;
    Ok((status == "refused").into())
}
