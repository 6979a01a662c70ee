//! OPB output, in the dialect that minisat+, clasp and Sat4j all read: only `>=` and `=`,
//! no `~`, no empty left side, and every variable mentioned.

use std::collections::BTreeMap;
use std::io::{self, Write};

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::circuit::{Circuit, GateLimit, Lit};
use crate::modulo::Modulo;
use crate::modulo_elimination::{Equation, eliminate};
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

/// A pseudo-boolean problem: a circuit's clauses, and modulo constraints as equations.
#[derive(Debug)]
pub struct Opb<'a> {
    cnf: Cnf<'a>,
    equations: Vec<Equation>,
    /// Variables that no other row mentions.
    unmentioned: Vec<usize>,
    variables: usize,
    style: OpbStyle,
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
        let constraints: Vec<Modulo> = constraints.iter().map(|c| c.clone().scaled()).collect();
        let mut factors = |product: &[Lit]| {
            if product.is_empty() || (style.products && !product.iter().any(|l| l.is_negated())) {
                return product.to_vec();
            }
            vec![circuit.all(product.iter().copied())]
        };
        let products: Vec<Vec<Vec<Lit>>> =
            constraints.iter().map(|c| c.terms().map(|(_, p)| factors(p)).collect()).collect();
        let named: Vec<Lit> = products.iter().flatten().flatten().chain(named).copied().collect();
        let cnf = Cnf::new(circuit, asserted, &named)?;
        let mut variables = cnf.variable_count();
        let mut equations = Vec::new();
        for (constraint, products) in constraints.iter().zip(&products) {
            let numbered = products.iter().map(|p| p.iter().map(|&l| cnf.literal(l)).collect());
            let terms: Vec<_> = constraint.terms().map(|(c, _)| c).zip(numbered).collect();
            let rows = eliminate(&terms, constraint.bits, style.sum_bits, &mut variables);
            equations.extend(rows.into_iter().filter_map(without_negations));
        }
        let mut mentioned = vec![false; variables + 1];
        let mut mention = |lits: &[i32]| {
            lits.iter().for_each(|lit| mentioned[lit.unsigned_abs() as usize] = true);
            Ok::<_, GateLimit>(())
        };
        cnf.try_for_each(&mut mention)?;
        equations.iter().flat_map(|e| &e.terms).try_for_each(|(_, product)| mention(product))?;
        let unmentioned = (1..=variables).filter(|&v| !mentioned[v]).collect();
        Ok(Opb { cnf, equations, unmentioned, variables, style })
    }

    /// The variable of an input or a named literal, negative for its negation.
    pub fn literal(&self, lit: Lit) -> i32 {
        self.cnf.literal(lit)
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.variables
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.cnf.clause_count() + self.equations.len() + self.unmentioned.len()
    }

    /// Writes the comment that has to be the file's first line.
    pub fn write_first_line(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "* #variable= {} #constraint= {}", self.variables, self.row_count())?;
        if self.style.competition_header {
            let sum =
                |e: &Equation| e.terms.iter().map(|t| t.0.abs()).sum::<BigInt>() + e.constant.abs();
            // No clause has a sum of more than eight bits.
            let size = self.equations.iter().map(|e| sum(e).bits()).fold(8, u64::max);
            write!(out, " #equal= {} intsize= {size}", self.equations.len())?;
        }
        let sizes = self.equations.iter().flat_map(|e| &e.terms).map(|t| t.1.len());
        let sizes: Vec<usize> = sizes.filter(|&size| size > 1).collect();
        if !sizes.is_empty() {
            write!(out, " #product= {} sizeproduct= {}", sizes.len(), sizes.iter().sum::<usize>())?;
        }
        writeln!(out)
    }

    /// Writes the rows, a line each.
    pub fn write_rows(&self, out: &mut dyn Write) -> io::Result<()> {
        for equation in &self.equations {
            for (coefficient, product) in &equation.terms {
                write!(out, "{coefficient:+} ")?;
                product.iter().try_for_each(|variable| write!(out, "x{variable} "))?;
            }
            writeln!(out, "= {} ;", equation.constant)?;
        }
        self.cnf.try_for_each(|clause| {
            clause.iter().try_for_each(|lit| write!(out, "{:+} x{} ", lit.signum(), lit.abs()))?;
            writeln!(out, ">= {} ;", 1 - clause.iter().filter(|&&lit| lit < 0).count() as i64)
        })?;
        self.unmentioned.iter().try_for_each(|variable| writeln!(out, "+1 x{variable} >= 0 ;"))
    }
}

/// Writes `!x` as `1 - x` and collects like terms. `None` for an equation that always holds.
fn without_negations(equation: Equation) -> Option<Equation> {
    let mut constant = equation.constant;
    let mut collected: BTreeMap<Vec<i32>, BigInt> = BTreeMap::new();
    for (coefficient, product) in equation.terms {
        if let [negated @ ..0] = product[..] {
            constant -= &coefficient;
            *collected.entry(vec![-negated]).or_default() -= coefficient;
        } else {
            *collected.entry(product).or_default() += coefficient;
        }
    }
    let terms = collected.into_iter().filter(|(_, c)| !c.is_zero()).map(|(p, c)| (c, p));
    let terms: Vec<_> = terms.collect();
    match (terms.is_empty(), constant.is_zero()) {
        (true, true) => None,
        (true, false) => Some(Equation { terms: vec![(1.into(), vec![1])], constant: 2.into() }),
        (false, _) => Some(Equation { terms, constant }),
    }
}
