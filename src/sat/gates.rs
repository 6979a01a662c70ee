//! A circuit that only grows, in a SAT solver that keeps what it has learned about it.
//!
//! A wide product or quotient is left out at first, and free inputs stand for its bits. A wide
//! comparison can be left out too, with all that lies below it.

use std::convert::Infallible;

use bv2sat_encoders::{Circuit, Lit};
use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::embedded::Incremental;
use super::lemmas::lemmas;
use crate::analysis::features::is_nonlinear;
use crate::analysis::gates::estimate;
use crate::blast::blast;
use crate::control::Control;
use crate::error::Result;
use crate::statistics::Counter;
use crate::term::excerpt::{Cut, Excerpt};
use crate::term::{Graph, Op, Sums, Term};

/// Products and quotients of more bits are left out. Up to here, one has about a thousand gates.
pub(crate) const WIDEST_BUILT: u32 = 24;

pub(crate) struct Gates {
    circuit: Circuit,
    pub sat: Box<dyn Incremental>,
    /// The solver's variable for each node of the circuit, or 0.
    numbers: Vec<i32>,
    pub count: i32,
    bits: FxHashMap<Term, Vec<Lit>>,
    /// The variables that have bits.
    pub variables: Vec<Term>,
    /// The terms that have free inputs for bits, though they are no variables.
    pub left_out: FxHashSet<Term>,
    /// Comparisons of more bits are left out.
    pub widest_compared: u32,
}

impl Gates {
    pub fn new(sat: Box<dyn Incremental>, control: &Control) -> Gates {
        let (numbers, bits, variables, left_out) = Default::default();
        Gates {
            circuit: Circuit::new(control.gate_limit(true)),
            sat,
            numbers,
            count: 0,
            bits,
            variables,
            left_out,
            widest_compared: u32::MAX,
        }
    }

    pub fn has(&self, term: Term) -> bool {
        self.bits.contains_key(&term)
    }

    pub fn fresh_variable(&mut self) -> i32 {
        self.count += 1;
        self.count
    }

    /// The solver's literal for each of some truth values.
    pub fn literals(
        &mut self,
        graph: &Graph,
        truths: &[Term],
        control: &Control,
    ) -> Result<Vec<i32>> {
        let bits = self.build(graph, truths, None, control)?;
        bits.into_iter().map(|bits| self.load(bits[0], control)).collect()
    }

    /// Builds a term that was left out, and ties it to the inputs that stood for it.
    pub fn complete(&mut self, graph: &Graph, term: Term, control: &Control) -> Result<()> {
        let built = self.build(graph, &[term], Some(term), control)?.concat();
        for (input, bit) in self.bits[&term].clone().into_iter().zip(built) {
            let [input, bit] = [self.load(input, control)?, self.load(bit, control)?];
            self.sat.add(&[input, -bit]);
            self.sat.add(&[-input, bit]);
        }
        self.left_out.remove(&term);
        Ok(())
    }

    /// Tells the solver some truths about a product or a quotient that was left out.
    pub fn add_lemmas(&mut self, graph: &Graph, term: Term, control: &Control) -> Result<()> {
        let mut words = self.build(graph, graph[term].operands(), None, control)?;
        words.push(self.bits[&term].clone());
        let mut own = Graph::default();
        let variables = [0, 1, 2].map(|index| own.variable(index, graph.width(term)));
        let truths = lemmas(&mut own, graph[term].op, variables);
        for bits in blast(&mut self.circuit, &own, &truths, |_, at| words[at].clone(), control)? {
            let literal = self.load(bits[0], control)?;
            self.sat.add(&[literal]);
        }
        Ok(())
    }

    /// The values of the terms that have bits, given those of the solver's variables.
    pub fn values(&self, assignment: &[bool]) -> impl Fn(Term) -> Option<BigUint> + use<'_> {
        let value = |input: &Lit| {
            self.numbers.get(input.node()).is_some_and(|&n| n > 0 && assignment[n as usize - 1])
        };
        let holds =
            self.circuit.evaluate(&self.circuit.inputs().iter().map(value).collect::<Vec<_>>());
        move |term| {
            let digit = |bits: &[Lit]| {
                bits.iter().rev().fold(0, |digit, &bit| digit << 1 | u32::from(holds(bit)))
            };
            Some(BigUint::new(self.bits.get(&term)?.chunks(32).map(digit).collect()))
        }
    }

    /// About how many gates [`Gates::literals`] would build for some terms, or
    /// [`Gates::complete`] for a `forced` one.
    pub fn estimate(&self, graph: &Graph, roots: &[Term], forced: Option<Term>) -> u64 {
        let problem = self.lacking(graph, roots, forced).problem;
        estimate(&problem.graph, &problem.constraints)
    }

    /// What has to be built for some terms. That includes `forced`, even if it has bits or would be
    /// left out.
    fn lacking(&self, graph: &Graph, roots: &[Term], forced: Option<Term>) -> Excerpt {
        // A comparison that is itself a constraint is sure to matter.
        let needed: FxHashSet<Term> = roots.iter().copied().collect();
        let can_wait = |term: Term| {
            matches!(graph[term].op, Op::Eq | Op::Ult | Op::Slt)
                && graph.width(graph[term].args[0]) > self.widest_compared
                && !needed.contains(&term)
        };
        let is_inside = |term| {
            forced == Some(term) || !(self.has(term) || can_wait(term) || is_costly(graph, term))
        };
        let cut = |term| if is_inside(term) { Cut::Inside } else { Cut::Free };
        Excerpt::new(graph, roots, cut)
    }

    /// The bits of some terms. `forced` is built anew.
    fn build(
        &mut self,
        graph: &Graph,
        roots: &[Term],
        forced: Option<Term>,
        control: &Control,
    ) -> Result<Vec<Vec<Lit>>> {
        let Excerpt { problem, variables, copies } = self.lacking(graph, roots, forced);
        for &term in &variables {
            if !self.has(term) {
                self.circuit.check(graph.width(term).into())?;
                self.bits
                    .insert(term, (0..graph.width(term)).map(|_| self.circuit.input()).collect());
                match graph[term].op {
                    Op::Var(_) => self.variables.push(term),
                    _ => _ = self.left_out.insert(term),
                }
            }
        }
        // The links of a long sum get no bits, since the sum is built as a whole.
        let wanted: Vec<Term> =
            Sums::for_gates(&problem.graph, problem.constraints.iter().copied()).terms().collect();
        let known = |_: &mut Circuit, index: usize| self.bits[&variables[index]].clone();
        let before = self.circuit.gates().len();
        let built = blast(&mut self.circuit, &problem.graph, &wanted, known, control)?;
        control.count(Counter::GatesOnDemand, self.circuit.gates().len() - before);
        let mut built: FxHashMap<Term, Vec<Lit>> = wanted.into_iter().zip(built).collect();
        let bits = problem.constraints.iter().map(|root| built[root].clone()).collect();
        for (term, copy) in copies {
            if let Some(bits) = built.remove(&copy).filter(|_| graph.value(term).is_none()) {
                self.bits.entry(term).or_insert(bits);
            }
        }
        Ok(bits)
    }

    /// Gives the solver the gates below a literal that it lacks.
    fn load(&mut self, root: Lit, control: &Control) -> Result<i32> {
        let gates = self.circuit.gates();
        self.numbers.resize(gates.len(), 0);
        let literal = |numbers: &[i32], lit: Lit| {
            if lit.is_negated() { -numbers[lit.node()] } else { numbers[lit.node()] }
        };
        let mut path = vec![root.node()];
        while let Some(&node) = path.last() {
            if self.numbers[node] != 0 {
                path.pop();
            } else if let Some(next) =
                gates[node].operands().find(|lit| self.numbers[lit.node()] == 0)
            {
                path.push(next.node());
            } else {
                self.count += 1;
                self.numbers[node] = self.count;
                let Ok(()) = gates[node].define(
                    self.count,
                    |lit| literal(&self.numbers, lit),
                    |clause| {
                        self.sat.add(clause);
                        Ok::<_, Infallible>(())
                    },
                );
                if self.count % 1024 == 0 {
                    control.check()?;
                }
            }
        }
        Ok(literal(&self.numbers, root))
    }
}

/// Whether a term is a product or a quotient that is left out at first.
pub(crate) fn is_costly(graph: &Graph, term: Term) -> bool {
    graph.width(term) > WIDEST_BUILT && is_nonlinear(graph, term)
}
