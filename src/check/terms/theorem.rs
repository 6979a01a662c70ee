//! A theorem: two terms are equal wherever some premises hold, whatever their variables are.
//!
//! A read, an application and an equation of arrays each count as a variable.

use rustc_hash::FxHashMap;

use crate::check::Checked;
use crate::system::{Constraint, System, Variable};
use crate::term::{Graph, Op, Term};

pub(crate) struct Theorem {
    /// The two sides, and then the premises.
    pub parts: Vec<Term>,
    /// The terms below those, as a walk from left to right leaves them.
    terms: Vec<Term>,
    /// The variables, in the same order.
    pub variables: Vec<Term>,
}

impl Theorem {
    pub fn new(graph: &Graph, parts: Vec<Term>) -> Checked<Theorem> {
        match &parts[..] {
            &[left, right, ref premises @ ..]
                if graph.width(left) == graph.width(right)
                    && premises.iter().all(|&premise| graph.width(premise) == 1) => {}
            _ => return Err("a theorem needs two sides of one width, and premises of one bit"),
        }
        let terms = graph.walk(&parts);
        let is_variable = |term: &Term| matches!(graph[*term].op, Op::Var(_));
        Ok(Theorem { variables: terms.iter().copied().filter(is_variable).collect(), terms, parts })
    }

    pub fn size(&self) -> usize {
        self.terms.len()
    }

    /// The parts with these terms for the variables.
    pub fn instance(&self, graph: &mut Graph, images: &[Term]) -> Checked<Vec<Term>> {
        let widths = |terms: &[Term]| terms.iter().map(|&t| graph.width(t)).collect::<Vec<_>>();
        if widths(images) != widths(&self.variables) {
            return Err("these terms do not fit the theorem's variables");
        }
        let mut copies: FxHashMap<Term, Term> =
            self.variables.iter().copied().zip(images.iter().copied()).collect();
        for &term in &self.terms {
            let node = graph[term].map(|operand| copies[&operand]);
            copies.entry(term).or_insert_with(|| graph.insert(node));
        }
        Ok(self.parts.iter().map(|part| copies[part]).collect())
    }

    /// The systems whose solutions would be its counterexamples. Two words may differ. Of two bits
    /// the first may be 1 and the second 0, or the reverse, unless a constant rules that out.
    pub fn cases(&self, graph: &Graph) -> Vec<System> {
        let (mut system, mut copies) = (System::default(), FxHashMap::default());
        for &term in &self.terms {
            let copy = match graph[term].op {
                Op::Var(_) => {
                    system.variables.push(Variable::word(String::new(), graph.width(term)));
                    system.graph.variable(system.variables.len() - 1, graph.width(term))
                }
                _ => system.graph.import(graph, graph[term].map(|operand| copies[&operand])),
            };
            copies.insert(term, copy);
        }
        let parts: Vec<Term> = self.parts.iter().map(|part| copies[part]).collect();
        system.constraints = parts[2..].iter().copied().map(Constraint::unnamed).collect();
        let (left, right) = (parts[0], parts[1]);
        let cases = match system.graph.width(left) {
            1 => vec![vec![(left, true), (right, false)], vec![(left, false), (right, true)]],
            _ => vec![vec![(system.graph.make(Op::Eq, &[left, right]), false)]],
        };
        cases.into_iter().filter_map(|case| assuming(&system, case)).collect()
    }
}

/// The system in which some bits have these values, unless one is the other constant.
fn assuming(system: &System, mut values: Vec<(Term, bool)>) -> Option<System> {
    let constant = |term: Term| system.graph.value(term).map(|value| value.bit(0));
    if values.iter().any(|&(term, value)| constant(term) == Some(!value)) {
        return None;
    }
    values.retain(|&(term, _)| constant(term).is_none());
    let mut case = system.clone();
    for (term, value) in values {
        let constraint = if value { term } else { case.graph.not(term) };
        case.constraints.push(Constraint::unnamed(constraint));
    }
    Some(case)
}
