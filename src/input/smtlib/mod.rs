//! SMT-LIB 2.6 over bit-vectors, fields, arrays and functions, and a script with one query as a system.

mod arrays;
pub(crate) mod context;
mod dialects;
mod fields;
mod functions;
pub(crate) mod names;
mod operators;
mod sorts;
mod terms;
pub(crate) mod tree;
mod words;

use self::context::Context;
use self::tree::{Expr, Tree, skip_blanks};
use super::text::{LineCounter, separate_labels};
use crate::error::{Fault, quoted};
use crate::system::System;

/// Whether a text starts like a script.
pub(crate) fn is_script(text: &str) -> bool {
    const STARTS: [&str; 10] = [
        "set-",
        "declare-",
        "define-",
        "check-sat",
        "get-",
        "assert",
        "push",
        "reset",
        "echo",
        "exit",
    ];
    let rest = skip_blanks(text);
    match rest.strip_prefix('(').map(skip_blanks) {
        Some(command) => STARTS.iter().any(|start| command.starts_with(start)),
        None => rest.is_empty() && text.contains(';'),
    }
}

/// A command's name and arguments.
pub(crate) fn command(expr: Expr<'_>) -> Result<(&str, Vec<Expr<'_>>), Fault> {
    let mut parts = expr.children();
    let name = parts.next().ok_or_else(|| expr.unexpected("a command in brackets"))?;
    Ok((name.symbol()?, parts.collect()))
}

/// The assertions and assumptions of the script's one `check-sat`, or else of its end.
pub(super) fn parse(source: &str) -> Result<System, Fault> {
    let (mut context, mut lines) = (Context::default(), LineCounter::default());
    let (mut offset, mut checked) = (0, false);
    // The positions of the constraints that have default labels.
    let mut defaults: Vec<usize> = Vec::new();
    while let Some(tree) = Tree::read(source, &mut offset)? {
        let (name, args) = command(tree.root())?;
        let known = context.system.constraints.len();
        match (name, &args[..]) {
            ("exit", _) => break,
            ("assert" | "check-sat" | "check-sat-assuming" | "check-sat-using", _) if checked => {
                let fault = tree
                    .root()
                    .fault("this script goes on after its `check-sat`, so it is not one system");
                return Err(fault.hint("`bv2sat smt` runs scripts with several queries"));
            }
            ("minimize" | "maximize", _) if !checked && !context.objectives.is_empty() => {
                let fault = tree.root().fault("a system has one objective, and this is a second");
                return Err(fault.hint("`bv2sat smt` takes several, in their order"));
            }
            ("check-sat", []) | ("check-sat-using", _) => checked = true,
            ("check-sat-assuming", [assumptions]) => {
                assumptions
                    .list("a list of assumptions")?
                    .into_iter()
                    .try_for_each(|a| context.assert(a))?;
                checked = true;
            }
            ("set-option", [key, value]) if key.text() == ":global-declarations" => {
                context.global_declarations = value.text() == "true"
            }
            ("set-info" | "set-option" | "echo", _) => {}
            _ if checked
                || name.starts_with("get-")
                || context.execute(tree.root(), name, &args)? => {}
            _ => {
                return Err(tree.root().fault(format!(
                    "the command {} is unknown, or has wrong arguments",
                    quoted(name)
                )));
            }
        }
        let constraints = &mut context.system.constraints;
        defaults.truncate(defaults.partition_point(|&position| position < constraints.len()));
        for (position, constraint) in constraints.iter_mut().enumerate().skip(known) {
            if constraint.label.is_empty() {
                constraint.label = lines.label(source, tree.root().offset());
                defaults.push(position);
            }
        }
    }
    separate_labels(&mut context.system.constraints, &defaults);
    context.system.objective = context.objectives.pop().map(|entry| entry.1);
    Ok(context.system)
}
