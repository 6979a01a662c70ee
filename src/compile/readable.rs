//! The `pb` format: words as polynomials in symbolic bits, then the modulo constraints.

use std::io::{self, Write};

use bv2sat_encoders::{Gate, Lit};
use num_bigint::BigUint;
use num_traits::One;

use crate::blast::encoding::Encoding;
use crate::system::{Variable, display_name};

pub(super) fn write(
    encoding: &Encoding,
    variables: &[Variable],
    out: &mut dyn Write,
) -> io::Result<()> {
    let Encoding { circuit, equations, disequations, asserted, words, .. } = encoding;
    let node_name = |node: usize| match circuit.gates()[node] {
        Gate::Input => {
            format!("b{}", circuit.inputs().partition_point(|input| input.node() <= node))
        }
        _ => format!("g{node}"),
    };
    let name = |lit: Lit| match lit.is_constant() {
        true => u8::from(lit == Lit::TRUE).to_string(),
        false => format!("{}{}", if lit.is_negated() { "~" } else { "" }, node_name(lit.node())),
    };
    let term = |coefficient: &BigUint, product: &[Lit]| {
        let coefficient =
            (product.is_empty() || !coefficient.is_one()).then(|| coefficient.to_string());
        coefficient
            .into_iter()
            .chain(product.iter().map(|&lit| name(lit)))
            .collect::<Vec<_>>()
            .join("*")
    };
    let sum = |terms: Vec<String>| if terms.is_empty() { "0".into() } else { terms.join(" + ") };
    writeln!(
        out,
        "# bv2sat pb 1: {} symbolic bits, {} pseudo-booleans",
        circuit.inputs().len(),
        equations.len() + disequations.len()
    )?;
    for (variable, word) in variables.iter().zip(words) {
        let weighted = |(position, &lit): (u32, &Lit)| match position {
            _ if lit == Lit::FALSE => None,
            0 => Some(name(lit)),
            _ => Some(format!("2^{position}*{}", name(lit))),
        };
        let terms = word
            .sum
            .iter()
            .map(|(c, product)| term(c, product))
            .chain((word.shift..).zip(&word.bits).filter_map(weighted));
        writeln!(
            out,
            "{} = {} (mod 2^{})",
            display_name(&variable.name),
            sum(terms.collect()),
            word.width
        )?;
    }
    for (constraint, relation) in
        equations.iter().map(|c| (c, "=")).chain(disequations.iter().map(|c| (c, "!=")))
    {
        let terms = constraint.terms().rev().map(|(c, product)| term(c, product));
        writeln!(out, "{} {relation} 0 (mod 2^{})", sum(terms.collect()), constraint.bits())?;
    }
    let needed =
        circuit.cone(asserted.iter().copied().chain(words.iter().flat_map(|word| word.literals())));
    for (node, gate) in circuit.gates().iter().enumerate().filter(|(node, _)| needed[*node]) {
        let function = match gate {
            Gate::False | Gate::Input => continue,
            Gate::Copy(_) => "copy",
            Gate::And(..) => "and",
            Gate::Xor(..) => "xor",
            Gate::Ite(..) => "ite",
            Gate::Majority(..) => "majority",
        };
        writeln!(
            out,
            "g{node} = {function}({})",
            gate.operands().map(name).collect::<Vec<_>>().join(", ")
        )?;
    }
    asserted.iter().try_for_each(|&lit| writeln!(out, "{} = 1", name(lit)))
}
