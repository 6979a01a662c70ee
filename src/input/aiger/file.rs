//! AIGER files, binary and ASCII, to gates in order. `flussab-aiger` parses and sorts them.
//!
//! That parser reserves what a header promises, takes only exact line ends, overflows on the
//! symbol of a bad state, and allows no more bad states or constraints than gates. So the header is
//! first held against the file, the text is tidied, all three kinds of end are given to it as
//! outputs, and symbols are read here.

use std::io::{Cursor, Read};

use flussab_aiger::aig::{Aig, AigStructureError, OrderedAig, Renumber};
use flussab_aiger::{InnerParseError, ascii, binary};

use crate::error::{Error, Fault, Result, printable};
use crate::input::text::{self, MAX_INPUT, lines_of};

/// The inputs of a binary file take no bytes. It may have this many beyond two for each byte.
const MOST_IDLE_INPUTS: usize = 1 << 16;

/// Twice a variable's number, plus 1 if it is negated. Variable 0 is false; the inputs follow,
/// and then the gates, each of which reads only earlier variables.
pub(super) type Literal = u32;

/// Whether a file starts as AIGER does.
pub(crate) fn is_aiger(start: &[u8]) -> bool {
    matches!(start, [b'a', b'a' | b'i', b'g', b' ', b'0'..=b'9', ..])
}

pub(super) struct Aiger {
    /// Its outputs end with the bad states.
    pub gates: OrderedAig<Literal>,
    /// The symbol of each input, and then of each output.
    pub symbols: Vec<Option<String>>,
    /// What has become of the literals of an ASCII file, whose gates come in any order.
    pub renumbering: Option<Renumber<Literal>>,
}

pub(super) fn read(name: &str, bytes: &[u8]) -> Result<Aiger> {
    if bytes.starts_with(b"aig ") && bytes.len() <= MAX_INPUT {
        let mut shown = String::new();
        return read_binary(bytes, &mut shown).map_err(|fault| fault.locate(name, &shown));
    }
    let text = tidied(&text::decode(name, bytes)?);
    if !text.starts_with("aag") {
        let reason = "this is not an AIGER file, which starts with `aig` or `aag`";
        return Err(Error::Unsupported(format!("{}: {reason}", printable(name))));
    }
    read_ascii(&text).map_err(|fault| fault.locate(name, &text))
}

/// The text with a plain line feed after each line, and no blank lines at its end.
fn tidied(text: &str) -> String {
    let mut tidy = String::with_capacity(text.len() + 1);
    for line in text.trim_end().lines() {
        tidy.push_str(line.trim_end());
        tidy.push('\n');
    }
    tidy
}

/// The counts of a header.
struct Header {
    variables: usize,
    inputs: usize,
    /// With the bad states and the constraints, which have a line each too.
    outputs: usize,
    bad_states: usize,
    constraints: usize,
    gates: usize,
}

impl Header {
    fn read(line: &str) -> Result<Header, Fault> {
        let mut counts = Vec::new();
        for (offset, word) in text::words_of(0, line).skip(1).take(10) {
            let count = word.parse::<u32>().ok().filter(|&count| count < 1 << 31);
            let fault = || Fault::new(offset, "a count of the header must be a number below 2^31");
            counts.push((offset, count.ok_or_else(fault)? as usize));
        }
        if !(5..=9).contains(&counts.len()) {
            let hint = "they count the variables, inputs, latches, outputs and gates";
            return Err(
                Fault::new(line.len(), "an AIGER header has five to nine numbers").hint(hint)
            );
        }
        let count = |field: usize| counts.get(field).map_or(0, |entry| entry.1);
        for (field, what) in
            [(2, "latches"), (7, "justice properties"), (8, "fairness constraints")]
        {
            if count(field) > 0 {
                let message =
                    format!("the circuit has {what}, but only combinational ones are read");
                let hint = "unroll it, or make each latch an input and an output";
                return Err(Fault::new(counts[field].0, message).hint(hint));
            }
        }
        let [variables, inputs, _, outputs, gates, bad_states, constraints] =
            std::array::from_fn(count);
        let outputs = outputs + bad_states + constraints;
        Ok(Header { variables, inputs, outputs, bad_states, constraints, gates })
    }

    /// A file with a header that calls every end an output.
    fn with_plain_ends<'a>(&self, file: &'a [u8]) -> impl Read + 'a {
        let Header { variables, inputs, outputs, gates, .. } = self;
        let counts = format!(" {variables} {inputs} 0 {outputs} {gates}");
        let rest = file.iter().position(|&byte| byte == b'\n').unwrap_or(file.len());
        file[..3].chain(Cursor::new(counts)).chain(&file[rest..])
    }
}

fn cut_off(promised: usize, found: usize, what: &str) -> Fault {
    let message = format!("the header promises {promised} {what}, but the file holds only {found}");
    Fault::new(0, message).hint("the file is cut off, or its header is wrong")
}

fn read_ascii(text: &str) -> Result<Aiger, Fault> {
    let header = Header::read(text.lines().next().unwrap_or_default())?;
    let promised = header.inputs + header.outputs + header.gates;
    let found = text.lines().skip(1).take_while(|line| !line.starts_with(char::is_alphabetic));
    let found = found.count();
    if found < promised {
        return Err(cut_off(promised, found, "lines of inputs, outputs and gates"));
    }
    let end = lines_of(text).nth(1 + promised).map_or(text.len(), |(offset, _)| offset);
    let parsed = ascii::Parser::from_read(
        header.with_plain_ends(&text.as_bytes()[..end]),
        Default::default(),
    );
    let aig: Aig<Literal> = parsed.and_then(ascii::Parser::parse).map_err(|e| syntax(*e, text))?;
    let sorted = Renumber::renumber_aig(Default::default(), &aig);
    let (gates, renumbering) = sorted.map_err(|error| structure(error, text, &header))?;
    Ok(Aiger { renumbering: Some(renumbering), ..with_symbols(gates, &header, text, end)? })
}

/// `shown` becomes the text in which a fault is placed: the file without its gates.
fn read_binary(bytes: &[u8], shown: &mut String) -> Result<Aiger, Fault> {
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n');
    *shown = text::lenient(lines().next().unwrap_or_default()).into_owned();
    let header = Header::read(shown.trim_end())?;
    let head: Vec<&[u8]> = lines().take(1 + header.outputs).collect();
    let found = head.iter().skip(1).filter(|line| line.ends_with(b"\n")).count();
    if found < header.outputs {
        return Err(cut_off(header.outputs, found, "outputs"));
    }
    if header.inputs > MOST_IDLE_INPUTS + 2 * bytes.len() {
        let message =
            format!("the header promises {} inputs, far more than the file can use", header.inputs);
        return Err(Fault::new(0, message));
    }
    let mut end = head.iter().map(|line| line.len()).sum();
    *shown = text::lenient(&bytes[..end]).into_owned();
    // A gate is two numbers, and only the last byte of a number is below 128.
    for number in 0..2 * header.gates {
        let length = bytes[end..].iter().position(|&byte| byte < 128);
        end += 1 + length.ok_or_else(|| cut_off(header.gates, number / 2, "gates"))?;
    }
    let parsed =
        binary::Parser::from_read(header.with_plain_ends(&bytes[..end]), Default::default());
    let aig: OrderedAig<Literal> =
        parsed.and_then(binary::Parser::parse).map_err(|error| syntax(*error, shown))?;
    let variables = 1 + header.inputs + header.gates;
    for (&lit, (offset, _)) in aig.outputs.iter().zip(lines_of(shown).skip(1)) {
        if lit as usize / 2 >= variables {
            return Err(undefined(offset, lit));
        }
    }
    for (variable, gate) in (1 + header.inputs..).zip(&aig.and_gates) {
        if gate.inputs.iter().any(|&lit| lit as usize / 2 >= variable) {
            return Err(cycle(0, 2 * variable as Literal));
        }
    }
    let start = shown.len();
    shown.push_str(&text::lenient(&bytes[end..]));
    with_symbols(aig, &header, shown, start)
}

/// Reads the symbols, which reach from `start` to a comment or the end of the text.
fn with_symbols(
    mut gates: OrderedAig<Literal>,
    header: &Header,
    text: &str,
    start: usize,
) -> Result<Aiger, Fault> {
    gates.invariant_constraints = gates.outputs.split_off(header.outputs - header.constraints);
    let inputs = gates.input_count;
    let first_bad = inputs + gates.outputs.len() - header.bad_states;
    let mut symbols = vec![None; inputs + gates.outputs.len()];
    for (offset, line) in lines_of(&text[start..]) {
        let (head, name) = line.trim_end().split_once(' ').unwrap_or((line.trim_end(), ""));
        let index = head.get(1..).and_then(|index| index.parse::<usize>().ok());
        let ports = match (head.chars().next(), index) {
            (Some('c'), None) => break,
            (Some('c'), Some(_)) | (None, _) => continue,
            (Some('i'), Some(_)) => &mut symbols[..inputs],
            (Some('o'), Some(_)) => &mut symbols[inputs..first_bad],
            (Some('b'), Some(_)) => &mut symbols[first_bad..],
            _ => {
                let fault = Fault::new(start + offset, "expected a symbol, or `c` for a comment");
                return Err(fault.hint("the header may count too few lines"));
            }
        };
        let port = index.and_then(|index| ports.get_mut(index));
        let fault = || Fault::new(start + offset, "this symbol is for no input or output");
        *port.ok_or_else(fault)? = Some(name.to_owned()).filter(|name| !name.is_empty());
    }
    Ok(Aiger { gates, symbols, renumbering: None })
}

/// The parser's own message, at its place if that lies within the text.
fn syntax(error: InnerParseError, text: &str) -> Fault {
    match error {
        InnerParseError::SyntaxError(error) => {
            match lines_of(text).nth(error.location.line.saturating_sub(1)) {
                Some((offset, line)) => {
                    let column = error.location.column.saturating_sub(1).min(line.len());
                    Fault::new(offset + column, error.msg)
                }
                None => Fault::new(0, format!("among the gates: {}", error.msg)),
            }
        }
        InnerParseError::IoError(error) => Fault::new(0, error.to_string()),
    }
}

fn undefined(offset: usize, lit: Literal) -> Fault {
    Fault::new(offset, format!("literal {lit} is undefined: no input or gate gives it a value"))
}

fn cycle(offset: usize, lit: Literal) -> Fault {
    Fault::new(offset, format!("gate {lit} lies on a cycle, so the circuit is not combinational"))
}

/// A fault of the wiring, at the number that it concerns.
fn structure(error: AigStructureError<Literal>, text: &str, header: &Header) -> Fault {
    let (AigStructureError::LitAlreadyDefined { lit }
    | AigStructureError::LitNotDefined { lit }
    | AigStructureError::FoundCycle { lit }) = error;
    let outputs = header.inputs..header.inputs + header.outputs;
    let (mut first_use, mut last_definition) = (None, 0);
    let lines = lines_of(text).skip(1).take(outputs.end + header.gates);
    for (row, (offset, line)) in lines.enumerate() {
        for (column, (offset, word)) in text::words_of(offset, line).enumerate() {
            match word.parse::<Literal>() {
                Ok(other) if other / 2 != lit / 2 => {}
                Ok(_) if column == 0 && !outputs.contains(&row) => last_definition = offset,
                Ok(other) => _ = first_use.get_or_insert((offset, other)),
                Err(_) => {}
            }
        }
    }
    match error {
        AigStructureError::LitAlreadyDefined { .. } => {
            Fault::new(last_definition, format!("literal {lit} is defined twice"))
        }
        AigStructureError::LitNotDefined { .. } => {
            let (offset, lit) = first_use.unwrap_or((0, lit));
            undefined(offset, lit)
        }
        AigStructureError::FoundCycle { .. } => cycle(last_definition, lit & !1),
    }
}
