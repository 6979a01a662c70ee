//! The rule `compiled`: a file's clauses are those of the system's circuit, and an outside solver
//! has refuted them. If each of several files adds a cube of units, the cubes must cover all points.

use std::io::BufRead;

use super::drat::Drat;
use super::gates::Axioms;
use super::hints::Hinted;
use super::lines::{Lines, clause};
use super::records::{Proof, Record};
use super::{Checked, Reading};
use crate::control::Control;
use crate::error::Result;
use crate::system::{Constraint, System};

/// The comment of a compiled file that holds the hash of its input.
pub(crate) const INPUT_COMMENT: &str = "c certified for ";
const LONGEST_CUBE: usize = 64;
/// Splitting may look at each cube so often. Cubes that form a tree need once for each literal.
const VISITS_PER_CUBE: usize = 4 * LONGEST_CUBE;

/// A CNF from [`System::compile_certified`], and a solver's DRAT or LRAT proof that it has no model.
pub struct SolvedFile {
    cnf: (String, Box<dyn BufRead>),
    proof: (String, Box<dyn BufRead>),
}

impl SolvedFile {
    /// Each comes with a name for errors.
    pub fn new(cnf: (&str, Box<dyn BufRead>), proof: (&str, Box<dyn BufRead>)) -> SolvedFile {
        SolvedFile { cnf: (cnf.0.into(), cnf.1), proof: (proof.0.into(), proof.1) }
    }
}

/// What the file stands for if the compiler itself has found the proof.
pub(crate) fn false_system() -> System {
    let mut system = System::default();
    let term = system.graph.constant(false, 1);
    system.constraints.push(Constraint::unnamed(term));
    system
}

pub(super) fn refute(system: &System, reading: &mut Reading) -> Checked<()> {
    match check_files(system, reading)? {
        0 => Err("this certificate needs the compiled file and a solver's proof of it"),
        _ => Ok(()),
    }
}

/// Files that the certificate did not need must still be those that were written with it.
pub(super) fn check_unneeded(reading: &mut Reading) -> Checked<()> {
    check_files(&false_system(), reading).map(|_| ())
}

/// Returns how many files there were.
fn check_files(system: &System, reading: &mut Reading) -> Checked<usize> {
    let (Some(files), control) = (reading.compiled.take(), reading.lines.control) else {
        return Ok(0);
    };
    let (axioms, mut cubes) = (Axioms::of(system, control)?, Vec::new());
    for file in files {
        match file.and_then(|file| check_file(file, &axioms, &reading.input_hash, control)) {
            Ok(cube) => cubes.push(cube),
            Err(error) => {
                reading.failure = Some(error);
                return Err("a compiled file or its proof is refused");
            }
        }
    }
    let count = cubes.len();
    match count == 0 || cover(cubes, &mut (VISITS_PER_CUBE * count)) {
        true => Ok(count),
        false => Err("the files add units that do not follow, and those cubes leave a case open"),
    }
}

/// Returns the file's cube.
fn check_file(
    file: SolvedFile,
    axioms: &Axioms,
    hash: &str,
    control: &Control,
) -> Result<Vec<i64>> {
    let SolvedFile { cnf: (cnf_name, mut cnf), proof: (proof_name, mut proof) } = file;
    let mut lines = Lines::new(&cnf_name, &mut *cnf, '#', control);
    let count = read_sizes(&mut lines, hash).map_err(|reason| lines.refusal(reason))?;
    let proof = Proof::open(&proof_name, &mut *proof, count)?;
    let most_variables = control.gate_limit(false);
    let (mut drat, mut hinted) =
        (Drat::new(0).growing_to(most_variables), Hinted::new(most_variables));
    let mut assume = |number: i64, clause: &[i64]| match proof.has_hints {
        true => hinted.assume(number, clause),
        false => drat.assume(clause),
    };
    let cube = read_clauses(&mut lines, count, axioms, &mut assume);
    let cube = cube.map_err(|reason| lines.refusal(reason))?;
    if !drat.refuted {
        let mut follow = |record: Record| {
            match record {
                Record::Add(clause) => drat.derive(clause, control)?,
                Record::Delete(clause) => drat.delete(clause)?,
                Record::Hinted(number, clause, hints) => hinted.derive(number, clause, hints)?,
                Record::Forget(numbers) => numbers.iter().for_each(|&number| hinted.delete(number)),
            }
            Ok(drat.refuted || hinted.refuted)
        };
        proof.read(&mut follow, control)?;
    }
    Ok(cube)
}

/// Reads up to the `p` line, and returns its number of clauses.
fn read_sizes(lines: &mut Lines, hash: &str) -> Checked<u64> {
    while !lines.is_finished()? {
        let line = lines.current();
        if line.strip_prefix(INPUT_COMMENT).is_some_and(|stated| stated != hash) {
            return Err("this file was compiled from another input");
        }
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["p", "cnf", _, count] if let Ok(count) = count.parse::<u32>() => {
                return Ok(count.into());
            }
            _ if line.starts_with('c') => {}
            _ => break,
        }
    }
    Err("expected `p cnf` and the numbers of variables and clauses")
}

/// Passes on the clauses, and returns the units among them that are no axioms.
fn read_clauses(
    lines: &mut Lines,
    count: u64,
    axioms: &Axioms,
    assume: &mut dyn FnMut(i64, &[i64]) -> Checked<()>,
) -> Checked<Vec<i64>> {
    let (mut cube, mut number) = (Vec::new(), 0);
    while !lines.is_finished()? {
        if lines.current().starts_with('c') {
            continue;
        }
        let clause = clause(lines.current())?;
        match clause[..] {
            _ if axioms.admit(&clause) => {}
            [unit] if cube.len() < LONGEST_CUBE => cube.push(unit),
            _ => return Err("this clause does not follow from the input"),
        }
        number += 1;
        assume(number, &clause)?;
    }
    (number as u64 == count).then_some(cube).ok_or("the file has not the stated number of clauses")
}

/// Whether every assignment lies in some cube, as far as so many visits show.
fn cover(cubes: Vec<Vec<i64>>, visits: &mut usize) -> bool {
    let mut cases = vec![cubes];
    while let Some(cubes) = cases.pop() {
        *visits = visits.saturating_sub(cubes.len());
        let Some(shortest) = cubes.iter().min_by_key(|cube| cube.len()).filter(|_| *visits > 0)
        else {
            return false;
        };
        for holds in shortest.first().into_iter().flat_map(|&lit| [lit, -lit]) {
            let possible = cubes.iter().filter(|cube| !cube.contains(&-holds));
            let rest = |cube: &Vec<i64>| cube.iter().copied().filter(|&lit| lit != holds).collect();
            cases.push(possible.map(rest).collect());
        }
    }
    true
}
