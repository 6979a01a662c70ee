//! A compiled problem as text, with its cubes, and the files that come back from a solver.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor};
use std::path::PathBuf;

use bv2sat::{CertifiedCnf, Control, Result, SolvedFile};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::texts::written;

/// The whole file, for each cube its literals and its own file, and a certificate if one was asked for.
#[derive(IntoPyObject)]
pub struct Compiled(String, Vec<(Vec<i32>, String)>, Option<String>);

impl Compiled {
    /// With a `count` of 0 there are no cubes.
    pub fn write(problem: &bv2sat::Compiled, count: usize, control: &Control) -> Result<Compiled> {
        let mut cubes = Vec::new();
        for cube in if count > 0 { problem.cubes(count) } else { Vec::new() } {
            let text = written(control, |out| problem.write_cube(&cube, out))?;
            cubes.push((cube.literals().to_vec(), text));
        }
        Ok(Compiled(written(control, |out| problem.write(out))?, cubes, None))
    }

    pub fn certified(problem: &CertifiedCnf, count: usize, control: &Control) -> Result<Compiled> {
        let text = |cube: &[i32]| written(control, |out| problem.write(cube, out));
        let mut cubes = Vec::new();
        for cube in if count > 0 { problem.cubes(count) } else { Vec::new() } {
            cubes.push((cube.clone(), text(&cube)?));
        }
        Ok(Compiled(text(&[])?, cubes, Some(problem.certificate().into())))
    }
}

/// A file's contents, or its path if it may be too large to hold.
#[derive(FromPyObject)]
pub enum Source {
    Contents(PyBackedBytes),
    Path(PathBuf),
}

impl Source {
    /// Its name in errors, and its bytes.
    fn open(self, unnamed: &str) -> Result<(String, Box<dyn BufRead>)> {
        Ok(match self {
            Source::Contents(bytes) => (unnamed.into(), Box::new(Cursor::new(bytes))),
            Source::Path(path) => {
                (path.display().to_string(), Box::new(BufReader::new(File::open(path)?)))
            }
        })
    }
}

pub fn solved_file((cnf, proof): (Source, Source)) -> Result<SolvedFile> {
    let (cnf, proof) = (cnf.open("<compiled>")?, proof.open("<proof>")?);
    Ok(SolvedFile::new((&cnf.0, cnf.1), (&proof.0, proof.1)))
}
