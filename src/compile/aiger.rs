//! A compiled problem as an AIGER circuit, and the way back from a witness.

use std::io::Write;

use bv2sat_encoders::{Circuit, Gate, Lit};
use flussab::DeferredWriter;
use flussab_aiger::aig::{OrderedAig, OrderedAndGate, Symbol, SymbolTarget};
use flussab_aiger::{ascii, binary};

use super::header::Header;
use crate::error::{Fault, Result};
use crate::input::text::lines_of;
use crate::system::display_name;

/// The part of a circuit that some literals need, in AND gates alone.
pub(super) struct Ands {
    inputs: usize,
    gates: Vec<OrderedAndGate<u32>>,
    /// AIGER's literal for each needed node of the circuit.
    images: Vec<u32>,
    output: u32,
}

impl Ands {
    pub fn new(circuit: &Circuit, asserted: &[Lit], named: &[Lit]) -> Ands {
        let (inputs, needed) =
            (circuit.inputs(), circuit.cone(asserted.iter().chain(named).copied()));
        let images = vec![0; needed.len()];
        let mut ands = Ands { inputs: inputs.len(), gates: Vec::new(), images, output: 1 };
        inputs.iter().zip(1..).for_each(|(input, number)| ands.images[input.node()] = 2 * number);
        // The header names bits by their variables, so a constant needs one too.
        if inputs.is_empty() || named.iter().any(|lit| lit.is_constant()) {
            ands.images[0] = ands.and(0, 0);
        }
        for (node, &gate) in circuit.gates().iter().enumerate().filter(|entry| needed[entry.0]) {
            let mut operands = gate.operands().map(|lit| ands.image(lit));
            let [a, b, c] = [(); 3].map(|()| operands.next().unwrap_or(0));
            drop(operands);
            ands.images[node] = match gate {
                Gate::False | Gate::Input => continue,
                Gate::Copy(_) => ands.and(a, 1),
                Gate::And(..) => ands.and(a, b),
                Gate::Xor(..) => ands.choice(a, b ^ 1, b),
                Gate::Ite(..) => ands.choice(a, b, c),
                Gate::Majority(..) => {
                    let [both, neither] = [ands.and(a, b), ands.and(a ^ 1, b ^ 1)];
                    let third = ands.and(neither ^ 1, c);
                    ands.and(both ^ 1, third ^ 1) ^ 1
                }
            };
        }
        for &lit in asserted {
            ands.output = ands.and(ands.output, ands.image(lit));
        }
        ands
    }

    /// The variable of an input or a named literal, negative for its negation.
    pub fn literal(&self, lit: Lit) -> i32 {
        let image = self.image(lit);
        (image / 2) as i32 * if image % 2 == 1 { -1 } else { 1 }
    }

    /// The numbers of variables and of gates.
    pub fn sizes(&self) -> (usize, usize) {
        (self.inputs + self.gates.len(), self.gates.len())
    }

    /// `comment` is the text of the header.
    pub fn write(
        self,
        header: &Header,
        comment: String,
        is_binary: bool,
        out: &mut dyn Write,
    ) -> Result<()> {
        let inputs = input_names(header, self.inputs).into_iter().enumerate();
        let inputs =
            inputs.map(|(at, name)| Symbol { target: SymbolTarget::Input(at), name: name.into() });
        let output = Symbol { target: SymbolTarget::Output(0), name: "solution".into() };
        let circuit = OrderedAig {
            max_var_index: self.sizes().0,
            input_count: self.inputs,
            outputs: vec![self.output],
            and_gates: self.gates,
            symbols: inputs.chain([output]).collect(),
            comment: Some(comment),
            ..OrderedAig::default()
        };
        let mut writer = DeferredWriter::from_write(out);
        if is_binary {
            let mut binary = binary::Writer::new(writer);
            binary.write_ordered_aig(&circuit);
            writer = binary.writer;
        } else {
            ascii::Writer::new(&mut writer).write_ordered_aig(&circuit);
        }
        Ok(writer.flush()?)
    }

    fn image(&self, lit: Lit) -> u32 {
        self.images[lit.node()] ^ u32::from(lit.is_negated())
    }

    fn and(&mut self, a: u32, b: u32) -> u32 {
        self.gates.push(OrderedAndGate { inputs: [a.max(b), a.min(b)] });
        2 * (self.inputs + self.gates.len()) as u32
    }

    fn choice(&mut self, condition: u32, then: u32, otherwise: u32) -> u32 {
        let cases = [self.and(condition, then), self.and(condition ^ 1, otherwise)];
        self.and(cases[0] ^ 1, cases[1] ^ 1) ^ 1
    }
}

/// An input that is a bit of a word is called after it. ABC wants all names distinct.
fn input_names(header: &Header, count: usize) -> Vec<String> {
    let mut names: Vec<Option<String>> = vec![None; count];
    for (variable, word) in header.variables.iter().zip(&header.words) {
        let is_plain =
            word.sum.iter().all(|term| term.1.is_empty() && term.0.bits() <= word.shift.into());
        for (position, &lit) in (word.shift..).zip(&word.bits).filter(|bit| is_plain && *bit.1 > 0)
        {
            if let Some(name) = names.get_mut(lit as usize - 1) {
                name.get_or_insert_with(|| format!("{}[{position}]", display_name(&variable.name)));
            }
        }
    }
    let or_numbered =
        |(name, number): (Option<String>, usize)| name.unwrap_or_else(|| format!("b{number}"));
    names.into_iter().zip(1..).map(or_numbered).collect()
}

/// What a model checker says of the output.
pub(super) enum Witness {
    /// It is true at these inputs.
    Inputs(Vec<bool>),
    Never,
    Unknown,
}

impl Witness {
    /// Reads AIGER's format for witnesses, or just the line of inputs, as ABC writes it.
    pub fn read(text: &str, inputs: usize) -> Result<Witness, Fault> {
        let bare = |line: &str| line.split('#').next().unwrap_or_default().trim().to_owned();
        let lines = lines_of(text).map(|(offset, line)| (offset, bare(line)));
        let lines: Vec<_> =
            lines.filter(|line| !line.1.is_empty() && !line.1.starts_with('c')).collect();
        // A digit alone may be what is left of a line of inputs.
        let has_status = lines.len() > 1;
        let vector = match lines.first().map(|line| line.1.as_str()) {
            Some("0") if has_status => return Ok(Witness::Never),
            Some("2") => return Ok(Witness::Unknown),
            Some("1") if has_status => {
                lines[1..].iter().find(|line| !line.1.starts_with(['b', 'o', '.']))
            }
            Some(_) => lines.first(),
            None => return Err(Fault::new(0, "this is no AIGER witness: it is empty")),
        };
        let (offset, digits) = vector.map_or((text.trim_end().len(), ""), |line| (line.0, &line.1));
        if digits.len() != inputs || !digits.chars().all(|digit| "01x".contains(digit)) {
            let message = format!("expected a 0 or a 1 for each of the circuit's {inputs} inputs");
            return Err(
                Fault::new(offset, message).hint("ABC writes these with `write_cex -a FILE`")
            );
        }
        Ok(Witness::Inputs(digits.chars().map(|digit| digit == '1').collect()))
    }
}
