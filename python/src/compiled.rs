//! A compiled problem as text, with its cubes.

use bv2sat::{Control, Result};
use pyo3::prelude::*;

use crate::texts::written;

/// The whole file, and for each cube its literals and its own file.
#[derive(IntoPyObject)]
pub struct Compiled(String, Vec<(Vec<i32>, String)>);

impl Compiled {
    /// With a `count` of 0 there are no cubes.
    pub fn write(problem: &bv2sat::Compiled, count: usize, control: &Control) -> Result<Compiled> {
        let mut cubes = Vec::new();
        for cube in if count > 0 { problem.cubes(count) } else { Vec::new() } {
            let text = written(control, |out| problem.write_cube(&cube, out))?;
            cubes.push((cube.literals().to_vec(), text));
        }
        Ok(Compiled(written(control, |out| problem.write(out))?, cubes))
    }
}
