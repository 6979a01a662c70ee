//! Combinational AIGER circuits: as constraints on a system's variables, or as a question alone.

mod file;
mod gates;
mod wiring;

use std::collections::BTreeMap;

use flussab_aiger::aig::OrderedAig;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::file::is_aiger;
use self::file::{Aiger, Literal};
pub(crate) use self::wiring::Wiring;
use crate::error::{Error, Result, printable, quoted};
use crate::system::{Constraint, System, Variable};
use crate::term::Sort;
use crate::term::{Graph, Op, Term};

/// A bit of a system: the position of its variable, and its own position in that.
type Bit = (usize, u32);

/// The system that asks whether some output is true. Bad states count as outputs.
pub(super) fn parse(name: &str, bytes: &[u8]) -> Result<System> {
    let Aiger { gates: aig, symbols, .. } = file::read(name, bytes)?;
    let symbols = &symbols[..aig.input_count];
    let mut names = FxHashSet::default();
    let are_names =
        symbols.iter().all(|symbol| symbol.as_ref().is_some_and(|name| names.insert(name)));
    let (mut system, mut inputs) = (System::default(), Vec::new());
    for (index, symbol) in symbols.iter().enumerate() {
        let name = symbol.clone().filter(|_| are_names).unwrap_or_else(|| format!("i{index}"));
        system.variables.push(Variable { name, sort: Sort::Word(1), is_bit: true, range: None });
        inputs.push(system.graph.variable(index, 1));
    }
    let outputs = system.add_gates(name, &aig, &inputs);
    let never = system.graph.constant(false, 1);
    let term = joined(&mut system.graph, Op::Or, outputs).unwrap_or(never);
    system.add_labelled("outputs", "some output is true".into(), term);
    Ok(system)
}

impl System {
    /// Adds a combinational AIGER circuit, binary or ASCII, as constraints. Errors call it `name`.
    ///
    /// If each input and output has a symbol such as `a[3]` that names a bit of a variable, they
    /// bind by name. Otherwise the inputs and then the outputs bind to the bits of the variables
    /// in order, lowest first. Each variable that the circuit drives gets one constraint.
    ///
    /// ```
    /// use bv2sat::{Answer, Control, System};
    ///
    /// let mut system = System::parse("spec.sys", "width 1\n var a b p\n p != a*b")?;
    /// system.add_circuit("and.aag", "aag 3 2 0 1 1\n2\n4\n6\n6 2 4\n")?;
    /// assert_eq!(system.solve(&Default::default(), &Control::new())?, Answer::Unsat);
    /// # Ok::<(), bv2sat::Error>(())
    /// ```
    pub fn add_circuit(&mut self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.require_words("joined with a circuit")?;
        if self.odd_modulus().is_some() {
            let message = "a system with a modulus cannot be joined with a circuit";
            return Err(crate::error::Error::Unsupported(format!(
                "{message}: a residue has no bits"
            )));
        }
        let Aiger { gates: aig, symbols, .. } = file::read(name, bytes.as_ref())?;
        let ports = self.bind(name, aig.input_count, &symbols)?;
        let (inputs, outputs) = ports.split_at(aig.input_count);
        let inputs: Vec<Term> = inputs.iter().map(|&bit| self.slice(bit, 1)).collect();
        let values = self.add_gates(name, &aig, &inputs);
        let mut driven: BTreeMap<usize, Vec<(u32, Term)>> = BTreeMap::new();
        for (&(variable, position), value) in outputs.iter().zip(values) {
            driven.entry(variable).or_default().push((position, value));
        }
        for (variable, mut bits) in driven {
            bits.sort_unstable();
            let mut equations = Vec::new();
            for run in bits.chunk_by(|low, high| low.0 + 1 == high.0) {
                let slice = self.slice((variable, run[0].0), run.len() as u32);
                let highest_first = run.iter().rev().map(|bit| bit.1).collect();
                let value = joined(&mut self.graph, Op::Concat, highest_first);
                equations.extend(value.map(|value| self.graph.make(Op::Eq, &[slice, value])));
            }
            if let Some(term) = joined(&mut self.graph, Op::And, equations) {
                let word = self.variables[variable].name.clone();
                let text = printable(&format!("{word} is an output of {name}"));
                self.add_labelled(&format!("circuit_{word}"), text, term);
            }
        }
        Ok(())
    }

    /// The terms of the outputs. The circuit's own constraints, if it has any, become the system's.
    fn add_gates(&mut self, name: &str, aig: &OrderedAig<Literal>, inputs: &[Term]) -> Vec<Term> {
        let all = [&aig.outputs[..], &aig.invariant_constraints].concat();
        let mut terms = gates::terms(aig, inputs, &all, &mut self.graph);
        if let Some(term) = joined(&mut self.graph, Op::And, terms.split_off(aig.outputs.len())) {
            let text = printable(&format!("the constraints of {name} hold"));
            self.add_labelled("circuit", text, term);
        }
        terms
    }

    fn add_labelled(&mut self, label: &str, text: String, term: Term) {
        self.constraints.push(Constraint { label: label.to_owned(), text, term });
    }

    fn slice(&mut self, (variable, low): Bit, width: u32) -> Term {
        let whole = self.graph.variable(variable, self.variables[variable].sort.bits());
        self.graph.extract(whole, low, width)
    }

    /// The bit of each input, and then of each output.
    fn bind(&self, name: &str, inputs: usize, symbols: &[Option<String>]) -> Result<Vec<Bit>> {
        let variables = self.variables.iter().enumerate();
        let positions: FxHashMap<&str, usize> = variables.map(|(i, v)| (v.name(), i)).collect();
        let bit_named = |symbol: &str| {
            if let Some(&variable) = positions.get(symbol) {
                return (self.variables[variable].sort.bits() == 1).then_some((variable, 0));
            }
            let (word, position) = symbol.strip_suffix(']')?.rsplit_once('[')?;
            let (variable, position) = (*positions.get(word)?, position.parse().ok()?);
            (position < self.variables[variable].sort.bits()).then_some((variable, position))
        };
        // Yosys lists all the names of a wire on one line.
        let bit_of =
            |symbol: &str| bit_named(symbol).or_else(|| symbol.split(' ').find_map(bit_named));
        if let Some(bits) =
            symbols.iter().map(|symbol| symbol.as_deref().and_then(bit_of)).collect()
        {
            return Ok(bits);
        }
        let bits: u64 = self.variables.iter().map(|variable| u64::from(variable.sort.bits())).sum();
        if bits != symbols.len() as u64 {
            let outputs = symbols.len() - inputs;
            let stray = symbols.iter().flatten().find(|symbol| bit_of(symbol).is_none());
            let reason = stray.map_or(String::new(), |symbol| {
                format!("; they bind in order, since {} names no bit of a variable", quoted(symbol))
            });
            return Err(Error::Unsupported(format!(
                "{}: the circuit has {inputs} inputs and {outputs} outputs, {} in all, but the \
                 variables have {bits} bits{reason}",
                printable(name),
                symbols.len(),
            )));
        }
        let variables = self.variables.iter().enumerate();
        Ok(variables
            .flat_map(|(index, v)| (0..v.sort.bits()).map(move |bit| (index, bit)))
            .collect())
    }
}

/// The terms under an associative operator, as a balanced tree. `None` if there are none.
fn joined(graph: &mut Graph, op: Op, mut terms: Vec<Term>) -> Option<Term> {
    while terms.len() > 1 {
        let join = |pair: &[Term]| if pair.len() == 2 { graph.make(op, pair) } else { pair[0] };
        terms = terms.chunks(2).map(join).collect();
    }
    terms.pop()
}
