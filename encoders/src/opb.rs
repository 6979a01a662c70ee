//! OPB output, in the dialect that minisat+, clasp and Sat4j all read: only `>=` and `=`,
//! no `~`, no empty left side, and every variable mentioned.

use std::io::{self, Write};

use num_bigint::BigInt;
use smallvec::smallvec;

use crate::circuit::{Circuit, Gate, GateLimit, Lit};
use crate::digits::Cutter;
use crate::linear::Linear;
use crate::modulo::{Modulo, Product};
use crate::row::{Polynomial, Row};
use crate::tseitin::Cnf;

/// The choices on which OPB readers differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OpbStyle {
    /// Each row's absolute sum stays below 2 to this power. The default is 31.
    pub sum_bits: u32,
    /// Write product terms instead of giving each product a variable.
    pub products: bool,
    /// Add the competition's `#equal=` and `intsize=` to the first line.
    pub competition_header: bool,
}

impl Default for OpbStyle {
    fn default() -> Self {
        OpbStyle { sum_bits: 31, products: false, competition_header: false }
    }
}

/// A pseudo-boolean problem: a circuit's clauses, and rows for linear and modulo constraints.
#[derive(Debug)]
pub struct Opb<'a> {
    cnf: Cnf<'a>,
    rows: Vec<Row>,
    /// Variables that no other row mentions.
    unmentioned: Vec<usize>,
    variables: usize,
    style: OpbStyle,
    objective_bits: u64,
}

impl<'a> Opb<'a> {
    /// Asserts `constraints` and `asserted`. As in [`Cnf::new`], each of `named` gets a variable.
    pub fn new(
        circuit: &'a mut Circuit,
        constraints: &[Modulo],
        asserted: &[Lit],
        named: &[Lit],
        style: OpbStyle,
    ) -> Result<Self, GateLimit> {
        Opb::with_rows(circuit, (&[], constraints), asserted, named, style)
    }

    /// The same, with linear constraints beside the modulo ones.
    pub fn with_rows(
        circuit: &'a mut Circuit,
        (linear, modulo): (&[Linear], &[Modulo]),
        asserted: &[Lit],
        named: &[Lit],
        style: OpbStyle,
    ) -> Result<Self, GateLimit> {
        let modulo: Vec<Modulo> = modulo.iter().map(|c| c.clone().scaled()).collect();
        let mut sums: Vec<Vec<(BigInt, Product)>> = Vec::new();
        for constraint in linear {
            let terms = constraint.terms.iter();
            sums.push(
                terms.map(|(lit, c)| (c.clone(), factors(circuit, &[*lit], style))).collect(),
            );
        }
        for constraint in &modulo {
            let terms = constraint.terms();
            sums.push(
                terms.map(|(c, lits)| (c.clone().into(), factors(circuit, lits, style))).collect(),
            );
        }
        let named: Vec<Lit> =
            sums.iter().flatten().flat_map(|term| &term.1).chain(named).copied().collect();
        let cnf = Cnf::new(circuit, asserted, &named)?;
        let number =
            |(c, lits): (BigInt, Product)| (c, lits.iter().map(|&l| cnf.literal(l)).collect());
        let mut sums = sums.into_iter().map(|terms| Polynomial::new(terms.into_iter().map(number)));
        let mut cutter = Cutter {
            rows: Vec::new(),
            variables: cnf.variable_count(),
            sum_bits: style.sum_bits.into(),
        };
        for (constraint, sum) in linear.iter().zip(&mut sums) {
            cutter.between(sum, &constraint.low, &constraint.high);
        }
        for (constraint, sum) in modulo.iter().zip(sums) {
            cutter.congruence(sum, constraint.bits);
        }
        let Cutter { rows, variables, .. } = cutter;
        let mut mentioned = vec![false; variables + 1];
        let mut mention = |lits: &[i32]| {
            lits.iter().for_each(|lit| mentioned[lit.unsigned_abs() as usize] = true);
            Ok::<_, GateLimit>(())
        };
        cnf.try_for_each(&mut mention)?;
        rows.iter().flat_map(|row| &row.sum.terms).try_for_each(|(_, product)| mention(product))?;
        let unmentioned = (1..=variables).filter(|&v| !mentioned[v]).collect();
        Ok(Opb { cnf, rows, unmentioned, variables, style, objective_bits: 0 })
    }

    /// Makes the first line allow for an objective whose weights sum to this many bits.
    #[must_use]
    pub fn with_objective_bits(self, objective_bits: u64) -> Self {
        Opb { objective_bits, ..self }
    }

    /// The variable of an input or a named literal, negative for its negation.
    pub fn literal(&self, lit: Lit) -> i32 {
        self.cnf.literal(lit)
    }

    /// Writes the `min:` line for a sum of weighted inputs or named literals, unless it is empty.
    pub fn write_objective(
        &self,
        weights: &[(Lit, BigInt)],
        out: &mut dyn Write,
    ) -> io::Result<()> {
        if weights.is_empty() {
            return Ok(());
        }
        write!(out, "min:")?;
        for (lit, weight) in weights {
            let weight = if lit.is_negated() { &-weight } else { weight };
            write!(out, " {weight:+} x{}", self.literal(*lit).unsigned_abs())?;
        }
        writeln!(out, " ;")
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.variables
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.cnf.clause_count() + self.rows.len() + self.unmentioned.len()
    }

    /// Writes the comment that has to be the file's first line.
    pub fn write_first_line(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "* #variable= {} #constraint= {}", self.variables, self.row_count())?;
        if self.style.competition_header {
            // No clause has a sum of more than eight bits.
            let size = self
                .rows
                .iter()
                .map(|row| row.sum.sum_bits())
                .fold(self.objective_bits.max(8), u64::max);
            let equations = self.rows.iter().filter(|row| row.is_equation).count();
            write!(out, " #equal= {equations} intsize= {size}")?;
        }
        let sizes = self.rows.iter().flat_map(|row| &row.sum.terms).map(|term| term.1.len());
        let sizes: Vec<usize> = sizes.filter(|&size| size > 1).collect();
        if !sizes.is_empty() {
            write!(out, " #product= {} sizeproduct= {}", sizes.len(), sizes.iter().sum::<usize>())?;
        }
        writeln!(out)
    }

    /// Writes the rows, a line each.
    pub fn write_rows(&self, out: &mut dyn Write) -> io::Result<()> {
        self.rows.iter().try_for_each(|row| row.write(out))?;
        self.cnf.try_for_each(|clause| {
            clause.iter().try_for_each(|lit| write!(out, "{:+} x{} ", lit.signum(), lit.abs()))?;
            writeln!(out, ">= {} ;", 1 - clause.iter().filter(|&&lit| lit < 0).count() as i64)
        })?;
        self.unmentioned.iter().try_for_each(|variable| writeln!(out, "+1 x{variable} >= 0 ;"))
    }
}

/// A conjunction as one literal, or as the factors of a product term if the style has those.
fn factors(circuit: &mut Circuit, lits: &[Lit], style: OpbStyle) -> Product {
    let opened: Product = match lits {
        [lit]
            if !lit.is_negated()
                && let Gate::And(a, b) = circuit.gates()[lit.node()] =>
        {
            smallvec![a, b]
        }
        _ => lits.into(),
    };
    if lits.is_empty() || (style.products && !opened.iter().any(|lit| lit.is_negated())) {
        return opened;
    }
    smallvec![circuit.all(lits.iter().copied())]
}
