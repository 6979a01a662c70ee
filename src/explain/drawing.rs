//! A refutation tree in Graphviz's language.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::Core;
use super::extraction::Extraction;
use crate::algebra::{Ring, Rule, Var};
use crate::control::Control;
use crate::error::{Error, Result, printable};
use crate::ideal::{show, with_coefficients};
use crate::system::{Constraint, System};

/// The most characters in a node.
const LONGEST: usize = 80;

impl System {
    /// Draws how a constant follows from one of this system's cores, for Graphviz. If a basis
    /// does not show that quickly, each constraint leads straight to `false`.
    pub fn draw_refutation(&self, core: &Core, control: &Control) -> Result<String> {
        let members = core.constraints.iter().map(|&index| self.constraints.get(index));
        let members: Option<Vec<&Constraint>> = members.collect();
        let members =
            members.ok_or(Error::Unsupported("this core belongs to another system".into()))?;
        let mut text = String::from("digraph refutation {\n");
        for (number, Constraint { label, text: source, .. }) in members.iter().enumerate() {
            _ = writeln!(
                text,
                "  c{number} [shape=box, label={}];",
                caption(&format!("{label}: {source}"))
            );
        }
        let terms: Vec<_> = members.iter().map(|member| member.term).collect();
        let tree = with_coefficients!(self, |ring| if self.has_theory() {
            None
        } else {
            Extraction::new(ring, self, &terms, control)
                .ok()
                .flatten()
                .map(|found| self.tree(&found))
        });
        let star = || {
            let edges = (0..members.len()).map(|number| format!("  c{number} -> false;\n"));
            edges.collect::<String>() + "  false [peripheries=2];\n"
        };
        Ok(text + &tree.unwrap_or_else(star) + "}\n")
    }

    fn tree<R: Ring>(&self, extraction: &Extraction<R>) -> String {
        let (derivation, mut text) = (extraction.derivation(), String::new());
        let node = |step: usize| match derivation.steps[step].rule {
            Rule::Assume(number) => format!("c{number}"),
            _ => format!("s{step}"),
        };
        let name = |var: Var| match self.variables.get(var.index()) {
            Some(variable) => variable.name.clone(),
            None => format!("z'{}", var.index() - self.variables.len()),
        };
        for (at, (step, distance)) in
            derivation.steps.iter().zip(derivation.distances(extraction.root)).enumerate()
        {
            if distance.is_some() && !step.premises.is_empty() {
                let label = caption(&format!(
                    "{}: {}",
                    step.rule.name(),
                    show(&extraction.algebra, &step.result, name)
                ));
                let border = if at == extraction.root { 2 } else { 1 };
                _ = writeln!(text, "  s{at} [peripheries={border}, label={label}];");
                let premises: BTreeSet<usize> =
                    step.premises.iter().map(|premise| premise.2).collect();
                premises
                    .into_iter()
                    .for_each(|premise| _ = writeln!(text, "  {} -> s{at};", node(premise)));
            }
        }
        text
    }
}

/// A quoted string in which nothing is markup.
fn caption(text: &str) -> String {
    let end = text.floor_char_boundary(LONGEST);
    let escaped =
        printable(&text[..end]).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{escaped}{}\"", if end < text.len() { "…" } else { "" })
}
