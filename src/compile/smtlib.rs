//! A system as an SMT-LIB script, with a definition for each operator so that nothing nests.

use std::io::Write;

use rustc_hash::FxHashSet;

use crate::control::Control;
use crate::error::Result;
use crate::input::smtlib::names::{is_standard, symbol};
use crate::system::{Objective, Sense, System};
use crate::term::{Op, Term, wrap};

/// Names beside the standard's operators that some solvers refuse to declare, even in bars.
const TAKEN: &str = "extract repeat zero_extend sign_extend rotate_left rotate_right select store \
    let as par forall exists match lambda _ !";

/// Makes symbols that are distinct from each other and from the logic's own.
#[derive(Default)]
struct Symbols(FxHashSet<String>);

impl Symbols {
    fn fresh(&mut self, wanted: &str) -> String {
        let mut name: String = wanted
            .chars()
            .map(|c| if c == '|' || c == '\\' || c.is_control() { '_' } else { c })
            .collect();
        let is_operator = name.starts_with("bv")
            && name.len() > 3
            && name.bytes().all(|byte| byte.is_ascii_lowercase());
        let is_taken = is_standard(&name) || TAKEN.split_whitespace().any(|taken| taken == name);
        if is_operator || is_taken || name.starts_with(['@', '.', '=']) {
            name.insert(0, '_');
        }
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        symbol(&name).into_owned()
    }
}

impl System {
    /// Writes the system as a QF_BV script with the same solutions. A `bit` has width 1.
    ///
    /// Arrays and functions are expanded, so that such a script is only equisatisfiable.
    pub fn write_smtlib(&self, out: &mut dyn Write) -> Result<()> {
        self.require_words("written as QF_BV")?;
        if self.has_theory() {
            let system = self.tabulated();
            if !system.has_theory() {
                return system.write_smtlib(out);
            }
            let expanded = system.expanded(&Control::new())?;
            writeln!(out, "; Arrays and functions are expanded, so counts do not carry over.")?;
            return expanded.write_smtlib(out);
        }
        let (graph, mut symbols) = (&self.graph, Symbols::default());
        writeln!(out, "(set-logic QF_BV)")?;
        let variables: Vec<String> =
            self.variables.iter().map(|variable| symbols.fresh(&variable.name)).collect();
        for (name, variable) in variables.iter().zip(&self.variables) {
            writeln!(out, "(declare-const {name} (_ BitVec {}))", variable.sort.bits())?;
        }
        let labels: Vec<String> =
            self.constraints.iter().map(|constraint| symbols.fresh(&constraint.label)).collect();
        let mut names = vec![String::new(); graph.len()];
        for term in graph
            .cone(self.terms().into_iter().chain(self.objective.map(|objective| objective.term)))
        {
            let node = &graph[term];
            let (width, [a, b, c]) =
                (node.width(), node.args.map(|operand: Term| names[operand.index()].as_str()));
            let mut define = |body: String| {
                let name = symbols.fresh(&format!("t{}", symbols.0.len()));
                writeln!(out, "(define-fun {name} () (_ BitVec {width}) {body})").map(|()| name)
            };
            names[term.index()] = match node.op {
                Op::Var(index) => variables[index as usize].clone(),
                Op::Const(_) | Op::Ratio(_) => {
                    format!("(_ bv{} {width})", graph.value(term).cloned().unwrap_or_default())
                }
                Op::Pow(0) => format!("(_ bv1 {width})"),
                Op::Pow(exponent) => {
                    (0..exponent.ilog2()).rev().try_fold(a.to_owned(), |power, bit| {
                        let square = format!("(bvmul {power} {power})");
                        define(if exponent >> bit & 1 == 1 {
                            format!("(bvmul {square} {a})")
                        } else {
                            square
                        })
                    })?
                }
                Op::Neg => define(format!("(bvneg {a})"))?,
                Op::Not => define(format!("(bvnot {a})"))?,
                Op::Extract(low) => define(format!("((_ extract {} {low}) {a})", low + width - 1))?,
                Op::SignExtend => {
                    define(format!("((_ sign_extend {}) {a})", width - graph.width(node.args[0])))?
                }
                Op::Lookup(table) => {
                    let (index_width, mut rest) =
                        (graph.width(node.args[0]), format!("(_ bv0 {width})"));
                    let reached = 1usize.checked_shl(index_width).unwrap_or(usize::MAX);
                    for (key, entry) in graph.entries(table).iter().take(reached).enumerate() {
                        let entry = wrap(entry.clone(), width);
                        rest = define(format!(
                            "(ite (= {a} (_ bv{key} {index_width})) (_ bv{entry} {width}) {rest})"
                        ))?;
                    }
                    rest
                }
                Op::Ite => define(format!("(ite (= {a} #b1) {b} {c})"))?,
                op @ (Op::Eq | Op::Ult | Op::Slt) => {
                    define(format!("(ite ({} {a} {b}) #b1 #b0)", operator(op)))?
                }
                op => define(format!("({} {a} {b})", operator(op)))?,
            };
        }
        for (constraint, label) in self.constraints.iter().zip(labels) {
            writeln!(
                out,
                "(assert (! (= {} #b1) :named {label}))",
                names[constraint.term.index()]
            )?;
        }
        for range in self.ranges() {
            writeln!(out, "(assert (= {} #b1))", names[range.index()])?;
        }
        if let Some(Objective { term, sense, is_signed }) = self.objective {
            let command = if sense == Sense::Minimize { "minimize" } else { "maximize" };
            let (name, width) = (&names[term.index()], graph.width(term));
            if is_signed {
                writeln!(
                    out,
                    "; Objectives are unsigned, so this signed one has its top bit flipped."
                )?;
                writeln!(out, "({command} (bvxor {name} #b1{}))", "0".repeat(width as usize - 1))?;
            } else {
                writeln!(out, "({command} {name})")?;
            }
        }
        Ok(writeln!(out, "(check-sat)")?)
    }
}

fn operator(op: Op) -> &'static str {
    match op {
        Op::Add => "bvadd",
        Op::Mul => "bvmul",
        Op::And => "bvand",
        Op::Or => "bvor",
        Op::Xor => "bvxor",
        Op::Shl => "bvshl",
        Op::Lshr => "bvlshr",
        Op::Ashr => "bvashr",
        Op::Udiv => "bvudiv",
        Op::Urem => "bvurem",
        Op::Concat => "concat",
        Op::Ult => "bvult",
        Op::Slt => "bvslt",
        _ => "=",
    }
}
