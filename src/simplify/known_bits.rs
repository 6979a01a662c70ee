//! Propagates known bits forwards and backwards through the terms, in one pass.
//!
//! This undoes the rounds of a hash or cipher whose output is given. Substitution would find the
//! same values, but rebuilds the whole graph for each round.

use std::collections::{BTreeSet, BinaryHeap};

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop, attempt};
use crate::control::Control;
use crate::term::{Graph, Op, Problem, Term, apply, inverse, negative, ones, wrap};

/// The most operators, and the greatest width, of a round that is undone bit by bit.
const LONGEST_ROUND: usize = 12;
const WIDEST_ROUND: u32 = 1024;

/// The bits of a term that every solution agrees on. `value` is zero outside `mask`.
#[derive(Clone, Debug, Default)]
struct Known {
    mask: BigUint,
    value: BigUint,
}

impl Known {
    fn low(bits: u32, value: BigUint) -> Known {
        Known { mask: ones(bits), value }
    }

    fn prefix(&self) -> u32 {
        self.mask.trailing_ones() as u32
    }

    fn flipped_if(&self, flip: bool) -> Known {
        Known {
            mask: self.mask.clone(),
            value: if flip { &self.value ^ &self.mask } else { self.value.clone() },
        }
    }

    fn zeros(&self) -> BigUint {
        &self.mask ^ &self.value
    }

    fn map(&self, f: impl Fn(&BigUint) -> BigUint) -> Known {
        Known { mask: f(&self.mask), value: f(&self.value) }
    }
}

/// Puts an equation before the constraints for each variable whose value follows in this way.
pub(super) fn add_values(problem: &mut Problem, control: &Control) -> Result<(), Stop> {
    let graph = &problem.graph;
    let mut state = State::new(graph, &problem.constraints);
    let mut budget = Budget::new(100_000 + 2000 * graph.len() as u64, control);
    // What is known when the budget ends is still true.
    attempt(state.run(&mut budget))?;
    let variables =
        (0..graph.len()).map(Term::at).filter(|&term| matches!(graph[term].op, Op::Var(_)));
    let values: Vec<(Term, BigUint)> = variables
        .filter(|&term| state.known[term.index()].prefix() == graph.width(term))
        .map(|term| (term, state.known[term.index()].value.clone()))
        .collect();
    let graph = &mut problem.graph;
    let equations = values.into_iter().map(|(variable, value)| {
        let value = graph.constant(value, graph.width(variable));
        graph.make(Op::Eq, &[variable, value])
    });
    problem.constraints.splice(..0, equations);
    Ok(())
}

/// Adds an equation for the top bits of each sum or product, as far as they follow in this way.
pub(crate) fn add_top_bits(problem: &mut Problem, budget: &mut Budget) -> Result<(), Stop> {
    let mut state = State::new(&problem.graph, &problem.constraints);
    state.run(budget)?;
    for (term, Known { mask, value }) in (0..).map(Term::at).zip(state.known) {
        let (width, graph) = (problem.graph.width(term), &mut problem.graph);
        let low = (mask ^ ones(width)).bits() as u32;
        if matches!(graph[term].op, Op::Add | Op::Mul | Op::Var(_)) && low < width {
            let sides =
                [graph.extract(term, low, width - low), graph.constant(value >> low, width - low)];
            problem.constraints.push(graph.make(Op::Eq, &sides));
        }
    }
    Ok(())
}

struct State<'a> {
    graph: &'a Graph,
    known: Vec<Known>,
    /// Linked lists of each term's users: the heads, and each link's user and successor.
    first_use: Vec<Option<u32>>,
    uses: Vec<(Term, Option<u32>)>,
    /// The latest term goes first, so that one round is finished before the round below it.
    queue: BinaryHeap<Term>,
    is_queued: Vec<bool>,
}

impl<'a> State<'a> {
    fn new(graph: &'a Graph, constraints: &[Term]) -> Self {
        let mut state = State {
            graph,
            known: vec![Known::default(); graph.len()],
            first_use: vec![None; graph.len()],
            uses: Vec::new(),
            queue: BinaryHeap::new(),
            is_queued: vec![false; graph.len()],
        };
        for term in graph.cone(constraints.iter().copied()) {
            for operand in graph[term].operands() {
                let next = state.first_use[operand.index()].replace(state.uses.len() as u32);
                state.uses.push((term, next));
            }
            // A constant that pads, masks or shifts fixes some bits by itself.
            let constant = graph[term].operands().iter().find_map(|&operand| graph.value(operand));
            state.is_queued[term.index()] = constant.is_some_and(|value| match graph[term].op {
                Op::Mul => value.count_ones() == 1,
                op => matches!(op, Op::Concat | Op::And | Op::Or),
            });
            state.queue.extend(state.is_queued[term.index()].then_some(term));
        }
        constraints.iter().for_each(|&term| state.learn(term, Known::low(1, 1u8.into())));
        state
    }

    fn run(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        while let Some(term) = self.queue.pop() {
            self.is_queued[term.index()] = false;
            budget.spend(16 + u64::from(self.graph.width(term) / 128).pow(2))?;
            self.visit(term);
            if let Some((source, known)) = self.solve_low_bits(term, budget)? {
                self.learn(source, known);
            }
        }
        Ok(())
    }

    fn get(&self, term: Term) -> Known {
        match self.graph.value(term) {
            Some(value) => Known::low(self.graph.width(term), value.clone()),
            None => self.known[term.index()].clone(),
        }
    }

    /// A bit keeps its first value. If two clash there is no solution, and any value will do.
    fn learn(&mut self, term: Term, new: Known) {
        let old = &mut self.known[term.index()];
        let gained = wrap(&new.mask ^ (&new.mask & &old.mask), self.graph.width(term));
        if gained.bits() == 0 || self.graph.value(term).is_some() {
            return;
        }
        old.value |= new.value & &gained;
        old.mask |= gained;
        let link = |at: Option<u32>| at.map(|at| self.uses[at as usize]);
        let users = std::iter::successors(link(self.first_use[term.index()]), |user| link(user.1));
        for user in users.map(|user| user.0).chain([term]) {
            if !std::mem::replace(&mut self.is_queued[user.index()], true) {
                self.queue.push(user);
            }
        }
    }

    /// If a known term is a function of one open term, and each of its bits rests on no higher
    /// bit of that: the low bits that the open term must have. This undoes `x*(2*x + 1)`.
    fn solve_low_bits(
        &self,
        term: Term,
        budget: &mut Budget,
    ) -> Result<Option<(Term, Known)>, Stop> {
        let (graph, width) = (self.graph, self.graph.width(term));
        let is_known =
            |term: Term| graph.value(term).is_some() || self.known[term.index()].prefix() == width;
        if width == 1 || width > WIDEST_ROUND || !is_known(term) {
            return Ok(None);
        }
        let (mut frontier, mut steps) = (BTreeSet::from([term]), Vec::new());
        let source = loop {
            let Some(last) = frontier.pop_last() else { return Ok(None) };
            if frontier.is_empty() && !steps.is_empty() {
                break last;
            }
            let is_triangular = matches!(
                graph[last].op,
                Op::Add | Op::Mul | Op::Neg | Op::Not | Op::And | Op::Or | Op::Xor | Op::Pow(_)
            );
            if !is_triangular || steps.len() == LONGEST_ROUND {
                return Ok(None);
            }
            steps.push(last);
            frontier.extend(graph[last].operands().iter().filter(|&&operand| !is_known(operand)));
        };
        let operands = steps.iter().flat_map(|&step| graph[step].operands());
        let mut values: FxHashMap<Term, BigUint> =
            operands.map(|&t| (t, self.get(t).value)).collect();
        let (wanted, mut level) =
            (&self.known[term.index()].value, self.known[source.index()].prefix());
        let mut low = wrap(self.get(source).value, level);
        // With one step, the rules for single operators have done all that this could.
        while level < width
            && (steps.len() > 1
                || graph[term].args[0] == graph[term].args[1]
                || matches!(graph[term].op, Op::Pow(_)))
        {
            budget.spend(16 * steps.len() as u64)?;
            let [even, odd] = [false, true].map(|bit| {
                low.set_bit(level.into(), bit);
                values.insert(source, low.clone());
                for &step in steps.iter().rev() {
                    let value = apply(
                        graph,
                        &graph[step],
                        graph[step].args.map(|t| values.get(&t).unwrap_or(wanted)),
                    );
                    values.insert(step, value);
                }
                values[&term].bit(level.into()) == wanted.bit(level.into())
            });
            if even == odd {
                break;
            }
            low.set_bit(level.into(), odd);
            level += 1;
        }
        Ok(Some((source, Known::low(level, low))))
    }

    fn share(&mut self, a: Term, b: Term) {
        self.learn(a, self.get(b));
        self.learn(b, self.get(a));
    }

    fn visit(&mut self, term: Term) {
        let (graph, node) = (self.graph, self.graph[term]);
        let ([x, y, z], width, result) = (node.args, node.width(), self.get(term));
        let [a, b, c] =
            [0, 1, 2].map(|i| node.operands().get(i).map(|&t| self.get(t)).unwrap_or_default());
        let mut operands = node.operands().iter().zip([&a, &b, &c]);
        if operands.len() > 0 && operands.all(|(&t, known)| known.prefix() == graph.width(t)) {
            return self.learn(
                term,
                Known::low(width, apply(graph, &node, [&a.value, &b.value, &c.value])),
            );
        }
        let sides = [(x, &b), (y, &a)];
        match node.op {
            Op::Not => {
                self.learn(term, a.flipped_if(true));
                self.learn(x, result.flipped_if(true));
            }
            Op::Xor => {
                let xor = |p: &Known, q: &Known| Known {
                    mask: &p.mask & &q.mask,
                    value: &p.value ^ &q.value,
                };
                self.learn(term, xor(&a, &b));
                sides.iter().for_each(|&(side, other)| self.learn(side, xor(&result, other)));
            }
            Op::And | Op::Or => {
                let flip = node.op == Op::Or;
                let [a, b, result] = [&a, &b, &result].map(|known| known.flipped_if(flip));
                let both = &a.value & &b.value;
                self.learn(
                    term,
                    Known { mask: a.zeros() | b.zeros() | &both, value: both }.flipped_if(flip),
                );
                for (side, other) in [(x, b), (y, a)] {
                    let mask = result.zeros() & other.value | &result.value;
                    self.learn(side, Known { mask, value: result.value.clone() }.flipped_if(flip));
                }
            }
            Op::Concat => {
                let split = graph.width(y);
                self.learn(term, a.map(|bits| bits << split));
                self.learn(term, b.clone());
                self.learn(x, result.map(|bits| bits >> split));
                self.learn(y, result);
            }
            Op::Extract(low) => {
                self.learn(term, a.map(|bits| bits >> low));
                self.learn(x, result.map(|bits| bits << low));
            }
            Op::Neg => {
                self.learn(term, Known::low(a.prefix(), negative(&a.value, width)));
                self.learn(x, Known::low(result.prefix(), negative(&result.value, width)));
            }
            Op::Add => {
                self.learn(term, Known::low(a.prefix().min(b.prefix()), &a.value + &b.value));
                for (side, other) in sides {
                    let difference = &result.value + negative(&other.value, width);
                    self.learn(side, Known::low(result.prefix().min(other.prefix()), difference));
                }
            }
            Op::Mul => {
                let Some((side, factor)) = sides.into_iter().find(|side| side.1.prefix() == width)
                else {
                    return;
                };
                let rank = factor.value.trailing_zeros().map_or(width, |zeros| zeros as u32);
                let own = self.get(side);
                self.learn(
                    term,
                    Known::low(width.min(own.prefix() + rank), &own.value * &factor.value),
                );
                if let Some(bits) =
                    result.prefix().checked_sub(rank).filter(|&bits| bits > own.prefix())
                {
                    self.learn(
                        side,
                        Known::low(
                            bits,
                            (result.value >> rank) * inverse(&(&factor.value >> rank), bits),
                        ),
                    );
                }
            }
            Op::Eq if result.value.bit(0) => self.share(x, y),
            Op::Ite if a.mask.bit(0) => self.share(term, if a.value.bit(0) { y } else { z }),
            _ => {}
        }
    }
}
