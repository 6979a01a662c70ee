//! A compiled problem, and the files that it is written as.

use std::io::Write;

use bv2sat_encoders::{Circuit, Cnf, Lit, Opb};
use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};
use rustsat::encodings::CollectClauses;

use super::aiger::Ands;
use super::body::WCNF_SIZES;
use super::header::Header;
use super::objective::Goal;
use super::residues::{Solved, complete};
use super::{CompileOptions, Format, cubes, readable};
use crate::answer::Model;
use crate::blast::encoding::Encoding;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::statistics::Counter;
use crate::system::Variable;

/// The result of [`System::compile`](crate::System::compile).
#[derive(Clone, Debug)]
pub struct Compiled {
    pub(crate) encoding: Encoding,
    pub(crate) variables: Vec<Variable>,
    pub(crate) shown: Option<Vec<usize>>,
    pub(crate) objective: Option<Goal<Lit>>,
    pub(crate) solved: Vec<Solved>,
    /// Whether its models do not correspond one to one to the solutions.
    pub(crate) is_equisatisfiable: bool,
    pub(crate) options: CompileOptions,
    pub(crate) control: Control,
}

/// Values for some variables of a compiled problem.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cube {
    literals: Vec<i32>,
    units: Vec<Lit>,
}

impl Cube {
    /// The DIMACS literals that hold in the cube.
    pub fn literals(&self) -> &[i32] {
        &self.literals
    }
}

impl Compiled {
    /// Writes the problem with its header. Clauses are made as they are written.
    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        self.write_cube(&Cube::default(), out)
    }

    /// Splits the problem on its most influential bits into `count` disjoint cubes that cover it.
    /// There are fewer only if it has too few bits. If some variables are shown, it splits on their
    /// bits alone, so that the projected counts of the cubes add up.
    pub fn cubes(&self, count: usize) -> Vec<Cube> {
        let Encoding { circuit, asserted, .. } = &self.encoding;
        let bits = self.splittable_bits();
        let numbers = match self.shown {
            Some(_) => self.numbers(&bits).unwrap_or_default(),
            None => (1..=bits.len() as i32).collect(),
        };
        let numbers: FxHashMap<usize, i32> =
            bits.iter().map(|bit| bit.node()).zip(numbers).collect();
        let number =
            |lit: &Lit| Some(numbers.get(&lit.node())? * if lit.is_negated() { -1 } else { 1 });
        let cube =
            |units: Vec<Lit>| Cube { literals: units.iter().filter_map(number).collect(), units };
        cubes::split(circuit, asserted, &bits, count).into_iter().map(cube).collect()
    }

    /// The number of bits in the sum of the objective's weights, if the file has such a line. A
    /// solver whose numbers are narrower refuses the file.
    pub fn objective_bits(&self) -> Option<u64> {
        let weights = self.objective.as_ref()?.weights.iter();
        Some(weights.map(|weight| weight.1.magnitude()).sum::<BigUint>().bits())
    }

    /// Writes the part of the problem that lies in one of its cubes, as a file that stands alone.
    pub fn write_cube(&self, cube: &Cube, out: &mut dyn Write) -> Result<()> {
        let Encoding { circuit, asserted, .. } = &self.encoding;
        let bits: FxHashSet<usize> = self.splittable_bits().iter().map(|bit| bit.node()).collect();
        if !cube.units.iter().all(|unit| bits.contains(&unit.node())) {
            return Err(Error::Unsupported("this cube belongs to another problem".into()));
        }
        let asserted = [&asserted[..], &cube.units].concat();
        let (variables, rows) = match self.options.format {
            Format::Readable => {
                return Ok(readable::write(
                    &Encoding { asserted, ..self.encoding.clone() },
                    &self.variables,
                    out,
                )?);
            }
            Format::Cnf | Format::Xnf => self.write_dimacs(&self.clauses(&asserted)?, out)?,
            Format::Wcnf => self.write_wcnf(&self.clauses(&asserted)?, out)?,
            Format::AsciiAiger | Format::BinaryAiger => {
                let ands = Ands::new(circuit, &asserted, &self.named());
                let (header, sizes, mut text) =
                    (self.header(|lit| ands.literal(lit)), ands.sizes(), Vec::new());
                header.write(&mut text, 'c', self.options.projection)?;
                let comment = String::from_utf8_lossy(text.trim_ascii_end()).into_owned();
                ands.write(&header, comment, self.options.format == Format::BinaryAiger, out)?;
                sizes
            }
            Format::Opb => {
                let mut extended = circuit.clone();
                let opb = self.opb(&mut extended, &asserted)?;
                opb.write_first_line(out)?;
                self.header(|lit| opb.literal(lit)).write(out, '*', self.options.projection)?;
                self.objective
                    .iter()
                    .try_for_each(|goal| opb.write_objective(&goal.weights, out))?;
                opb.write_rows(out)?;
                (opb.variable_count(), opb.row_count())
            }
        };
        self.control.count(Counter::VariablesWritten, variables);
        self.control.count(Counter::ClausesWritten, rows);
        Ok(())
    }

    /// Writes the clauses and the cubes as one `p inccnf` file.
    pub fn write_incremental(&self, cubes: &[Cube], out: &mut dyn Write) -> Result<()> {
        let cnf = self.cnf()?;
        self.header(|lit| cnf.literal(lit)).write(out, 'c', self.options.projection)?;
        writeln!(out, "p inccnf")?;
        cnf.write_clauses(out)?;
        for cube in cubes {
            writeln!(out, "a {}0", spaced(&cube.literals))?;
        }
        Ok(())
    }

    /// Adds the clauses to a RustSAT solver or formula, whose variables from 0 up they use.
    /// Returns how many variables that is.
    pub fn add_clauses(&self, sink: &mut impl CollectClauses) -> Result<usize> {
        let cnf = self.cnf()?;
        let convert = |&lit: &i32| rustsat::types::Lit::new(lit.unsigned_abs() - 1, lit < 0);
        cnf.try_for_each(|clause| sink.add_clause(clause.iter().map(convert).collect()))
            .map_err(|_| Error::Limit("the solver has no memory for the clauses".into()))?;
        Ok(cnf.variable_count())
    }

    /// The solution that a RustSAT solver found for these clauses, if it is one.
    pub fn model(&self, assignment: &rustsat::types::Assignment) -> Option<Model> {
        let value = |index: u32| {
            assignment.var_value(rustsat::types::Var::new(index)).to_bool_with_def(false)
        };
        let inputs: Vec<bool> =
            (0..self.encoding.circuit.inputs().len() as u32).map(value).collect();
        Some(Model::of_words(complete(&self.solved, self.encoding.solution(&inputs)?)))
    }

    fn cnf(&self) -> Result<Cnf<'_>> {
        if self.options.format != Format::Cnf {
            return Err(Error::Unsupported("this needs a problem that was compiled to CNF".into()));
        }
        self.clauses(&self.encoding.asserted)
    }

    fn clauses(&self, asserted: &[Lit]) -> Result<Cnf<'_>> {
        let make =
            if self.options.format == Format::Xnf { Cnf::with_parities } else { Cnf::compact };
        Ok(make(&self.encoding.circuit, asserted, &self.named())?)
    }

    /// Returns the numbers of variables and constraints, as the next does.
    fn write_dimacs(&self, cnf: &Cnf, out: &mut dyn Write) -> Result<(usize, usize)> {
        let sizes = (cnf.variable_count(), cnf.clause_count() + cnf.parities().len());
        self.header(|lit| cnf.literal(lit)).write(out, 'c', self.options.projection)?;
        writeln!(out, "p cnf {} {}", sizes.0, sizes.1)?;
        cnf.write_clauses(out)?;
        for parity in cnf.parities() {
            writeln!(out, "x{}0", spaced(parity))?;
        }
        Ok(sizes)
    }

    fn write_wcnf(&self, cnf: &Cnf, out: &mut dyn Write) -> Result<(usize, usize)> {
        let (variables, hard) = (cnf.variable_count(), cnf.clause_count() + 1);
        self.header(|lit| cnf.literal(lit)).write(out, 'c', self.options.projection)?;
        writeln!(out, "{WCNF_SIZES} {variables} {hard}")?;
        self.objective.iter().try_for_each(|goal| goal.write_soft(|lit| cnf.literal(lit), out))?;
        cnf.try_for_each(|clause| writeln!(out, "h {}0", spaced(clause)))?;
        // Nothing else tells a solver how many variables there are.
        writeln!(out, "h {variables} -{variables} 0")?;
        Ok((variables, hard))
    }

    fn opb<'a>(&self, circuit: &'a mut Circuit, asserted: &[Lit]) -> Result<Opb<'a>> {
        let Encoding { equations, rows, .. } = &self.encoding;
        let opb =
            Opb::with_rows(circuit, (rows, equations), asserted, &self.named(), self.options.opb)?;
        Ok(opb.with_objective_bits(self.objective_bits().unwrap_or(0)))
    }

    /// The bits of the shown variables, or else the inputs.
    fn splittable_bits(&self) -> Vec<Lit> {
        match &self.shown {
            Some(shown) => {
                shown.iter().flat_map(|&at| self.encoding.words[at].bits.clone()).collect()
            }
            None => self.encoding.circuit.inputs().to_vec(),
        }
    }

    /// What the whole file calls some bits of its words.
    fn numbers(&self, bits: &[Lit]) -> Result<Vec<i32>> {
        if self.options.format == Format::Opb {
            let mut extended = self.encoding.circuit.clone();
            let opb = self.opb(&mut extended, &self.encoding.asserted)?;
            return Ok(bits.iter().map(|&bit| opb.literal(bit)).collect());
        }
        if let Format::AsciiAiger | Format::BinaryAiger = self.options.format {
            let ands = Ands::new(&self.encoding.circuit, &self.encoding.asserted, &self.named());
            return Ok(bits.iter().map(|&bit| ands.literal(bit)).collect());
        }
        let cnf = self.clauses(&self.encoding.asserted)?;
        Ok(bits.iter().map(|&bit| cnf.literal(bit)).collect())
    }

    fn named(&self) -> Vec<Lit> {
        let objective = self.objective.iter().map(|goal| &goal.word);
        let weighted = self.objective.iter().flat_map(|goal| &goal.weights).map(|term| term.0);
        self.encoding
            .words
            .iter()
            .chain(objective)
            .flat_map(|word| word.literals())
            .chain(weighted)
            .collect()
    }

    fn header(&self, number: impl Fn(Lit) -> i32) -> Header {
        let words: Vec<_> = self.encoding.words.iter().map(|word| word.map(&number)).collect();
        let Encoding { circuit, derived, .. } = &self.encoding;
        let projection = match &self.shown {
            Some(shown) => shown.iter().flat_map(|&index| words[index].bits.clone()).collect(),
            // An empty list would mean all variables to some tools, and none to others.
            None if circuit.inputs().is_empty() => vec![1],
            None => circuit
                .inputs()
                .iter()
                .filter(|lit| !derived.contains(lit))
                .map(|&lit| number(lit))
                .collect(),
        };
        let objective = self.objective.as_ref().map(|Goal { sense, is_signed, word, .. }| Goal {
            sense: *sense,
            is_signed: *is_signed,
            word: word.map(&number),
            weights: Vec::new(),
            offset: None,
        });
        Header {
            variables: self.variables.clone(),
            words,
            shown: self.shown.clone(),
            objective,
            solved: self.solved.clone(),
            is_equisatisfiable: self.is_equisatisfiable,
            projection,
            is_of_later_format: !matches!(self.options.format, Format::Cnf | Format::Opb),
        }
    }
}

/// Literals, each with a space after it.
fn spaced(literals: &[i32]) -> String {
    literals.iter().map(|lit| format!("{lit} ")).collect()
}
