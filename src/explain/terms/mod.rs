//! Proofs about terms: the simplifier's work, done again in steps that the checker can follow.
//!
//! Each rule that fires becomes a theorem about as few operators as it looks at, which the other
//! provers prove once. A rewrite without a proof is left out.

pub(super) mod arguments;
mod arrays;
pub(super) mod cases;
mod normalise;
mod pass;
mod rules;
mod writer;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::writer::{Outline, Reduction};
use super::request::{Attempt, Request, ring_line};
use crate::budget::Budget;
use crate::check::terms::axioms::Universe;
use crate::check::terms::theorem::Theorem;
use crate::error::{Error, Result};
use crate::options::{SolveOptions, Strategy};
use crate::simplify::rewrite::Rewriter;
use crate::term::placeholders::Theory;
use crate::term::{Graph, Op, Term, walk};

/// The position of a fact in its derivation.
type Why = usize;
/// The fact that needs no line: a term equals itself, or a constraint holds.
const GIVEN: Why = 0;

/// A term that equals some other term. For a constraint, that is the constant true.
#[derive(Clone, Copy, Debug)]
pub(super) struct Equal {
    pub term: Term,
    why: Why,
}

impl Equal {
    fn given(term: Term) -> Equal {
        Equal { term, why: GIVEN }
    }
}

enum Line {
    /// The checker's classes are transitive already.
    None,
    /// The name of a rule, on these terms.
    Rule(&'static str),
    /// The theorem at this position, with these terms for its variables.
    Apply(usize),
}

struct Fact {
    line: Line,
    terms: Vec<Term>,
    needs: Vec<Why>,
}

/// What became of a conjecture.
#[derive(Clone, Copy)]
enum Verdict {
    Theorem(usize),
    /// It had this much work.
    Unproved(u64),
}

/// A prover, with the most work that it may take.
pub(super) type Means = (fn(&Request, u64) -> Result<Attempt>, u64);

/// Equalities between terms, which start from a system's constraints.
pub(super) struct Derivation<'a> {
    request: Request<'a>,
    budget: Budget,
    rewriter: Rewriter,
    theory: Theory,
    /// Those of the input's variables, and then of new ones.
    widths: Vec<u32>,
    /// The term that each new variable of the constraints stands for.
    names: FxHashMap<Term, Term>,
    /// The variables of theorems, by their position and width.
    generics: FxHashMap<(usize, u32), Term>,
    facts: Vec<Fact>,
    /// Each with the lines of its proof.
    theorems: Vec<(Theorem, String)>,
    verdicts: FxHashMap<Vec<Term>, Verdict>,
    /// What one rule makes of each term over generic variables.
    steps: FxHashMap<Term, Option<Term>>,
    /// Past this many terms, no rule copies a subterm.
    room: usize,
    /// Whether slices go into the operands of arithmetic and bitwise operators.
    pushes_slices: bool,
    pub constraints: Vec<Equal>,
    /// What the values of the input's variables have become, if that is wanted, and their names.
    words: Vec<Equal>,
    word_names: Vec<Term>,
    pub truth: Term,
    pub falsehood: Term,
}

impl<'a> Derivation<'a> {
    pub fn new(request: &Request<'a>, work: u64) -> Derivation<'a> {
        const ROOM: usize = 100_000;
        const ROOM_PER_TERM: usize = 32;
        let (system, mut rewriter) = (request.system, Rewriter::new(0));
        rewriter.graph = system.graph.clone();
        let [truth, falsehood] = [true, false].map(|bit| rewriter.graph.constant(bit, 1));
        Derivation {
            request: *request,
            budget: Budget::new(work, request.control),
            rewriter,
            theory: system.theory.clone(),
            widths: system.widths(),
            names: FxHashMap::default(),
            generics: FxHashMap::default(),
            facts: vec![Fact { line: Line::None, terms: Vec::new(), needs: Vec::new() }],
            theorems: Vec::new(),
            verdicts: FxHashMap::default(),
            steps: FxHashMap::default(),
            room: ROOM + ROOM_PER_TERM * system.graph.len(),
            pushes_slices: false,
            constraints: system.stated_terms().into_iter().map(Equal::given).collect(),
            words: Vec::new(),
            word_names: Vec::new(),
            truth,
            falsehood,
        }
    }

    pub fn graph(&mut self) -> &mut Graph {
        &mut self.rewriter.graph
    }

    fn universe(&mut self) -> Universe<'_> {
        Universe { graph: &mut self.rewriter.graph, theory: &mut self.theory }
    }

    fn fact(&mut self, line: Line, terms: &[Term], needs: impl IntoIterator<Item = Why>) -> Why {
        let needs: Vec<Why> = needs.into_iter().filter(|&why| why != GIVEN).collect();
        if let (Line::None, [] | [_]) = (&line, &needs[..]) {
            return needs.first().copied().unwrap_or(GIVEN);
        }
        self.facts.push(Fact { line, terms: terms.to_vec(), needs });
        self.facts.len() - 1
    }

    /// What `second` is, as an equal of what `first` is an equal of.
    fn chain(&mut self, first: Equal, second: Equal) -> Equal {
        Equal { term: second.term, why: self.fact(Line::None, &[], [first.why, second.why]) }
    }

    /// A term's function on equal operands, in the rewriter's order.
    fn congruent(&mut self, term: Term, operands: &[Equal]) -> Result<Equal> {
        let terms: Vec<Term> = operands.iter().map(|operand| operand.term).collect();
        let mut copy = term;
        if terms != self.universe().operands(term) {
            copy = self.universe().like(term, &terms).map_err(Error::Internal)?;
        }
        let node = self.rewriter.ordered(self.rewriter.graph[copy]);
        if node != self.rewriter.graph[copy] {
            copy = self.graph().insert(node);
        }
        if copy == term {
            return Ok(Equal::given(term));
        }
        let needs = operands.iter().map(|operand| operand.why);
        Ok(Equal { term: copy, why: self.fact(Line::Rule("same"), &[term, copy], needs) })
    }

    /// What an axiom makes equal, if it applies.
    fn axiom(&mut self, rule: &'static str, terms: &[Term]) -> Option<([Term; 2], Why)> {
        let sides = self.universe().axiom(rule, terms).ok()?;
        Some((sides, self.fact(Line::Rule(rule), terms, [])))
    }

    /// Some terms with generic variables for their own and for the `cuts`, and what those stand for.
    fn generalise(&mut self, roots: &[Term], cuts: &FxHashSet<Term>) -> (Vec<Term>, Vec<Term>) {
        let graph = &mut self.rewriter.graph;
        let terms = walk(roots, |t| if cuts.contains(&t) { &[] } else { graph[t].operands() });
        let (mut copies, mut leaves) = (FxHashMap::default(), Vec::new());
        for term in terms {
            let node = graph[term];
            let copy = if cuts.contains(&term) || matches!(node.op, Op::Var(_)) {
                leaves.push(term);
                *self.generics.entry((leaves.len(), node.width())).or_insert_with(|| {
                    self.widths.push(node.width());
                    graph.variable(self.widths.len() - 1, node.width())
                })
            } else {
                graph.insert(node.map(|operand| copies[&operand]))
            };
            copies.insert(term, copy);
        }
        (roots.iter().map(|root| copies[root]).collect(), leaves)
    }

    /// The second side as an equal of the first, if the premises imply that whatever the `cuts` are.
    pub fn lemma(
        &mut self,
        sides: [Term; 2],
        premises: &[Equal],
        cuts: &[Term],
        means: Means,
    ) -> Result<Option<Equal>> {
        let parts: Vec<Term> = sides.into_iter().chain(premises.iter().map(|p| p.term)).collect();
        let (generic, leaves) = self.generalise(&parts, &cuts.iter().copied().collect());
        let Some(theorem) = self.prove(generic, means)? else { return Ok(None) };
        let why = self.fact(Line::Apply(theorem), &leaves, premises.iter().map(|p| p.why));
        Ok(Some(Equal { term: sides[1], why }))
    }

    /// The same for a truth value, which then holds.
    pub fn deduce(
        &mut self,
        conclusion: Term,
        premises: &[Equal],
        cuts: &[Term],
        means: Means,
    ) -> Result<Option<Equal>> {
        let proved = self.lemma([conclusion, self.truth], premises, cuts, means)?;
        Ok(proved.map(|equal| Equal { term: conclusion, ..equal }))
    }

    /// The position of the theorem with these sides and premises, if it has a proof.
    fn prove(&mut self, parts: Vec<Term>, (prover, work): Means) -> Result<Option<usize>> {
        match self.verdicts.get(&parts) {
            Some(&Verdict::Theorem(position)) => return Ok(Some(position)),
            Some(&Verdict::Unproved(tried)) if tried >= work => return Ok(None),
            _ => {}
        }
        self.verdicts.insert(parts.clone(), Verdict::Unproved(work));
        let theorem = Theorem::new(&self.rewriter.graph, parts.clone()).map_err(Error::Internal)?;
        let options = &SolveOptions { strategy: Strategy::Auto, ..SolveOptions::default() };
        let mut lines = String::new();
        for system in &theorem.cases(&self.rewriter.graph) {
            let request =
                Request { system, options, depth: self.request.depth + 1, ..self.request };
            let attempt = prover(&request, work)?;
            let Attempt::Proved(text) = attempt else { return Ok(None) };
            lines += &(ring_line(system) + &text.lines);
        }
        self.verdicts.insert(parts, Verdict::Theorem(self.theorems.len()));
        self.theorems.push((theorem, lines));
        Ok(Some(self.theorems.len() - 1))
    }

    pub fn is_refuted(&self) -> bool {
        self.constraints.first().is_some_and(|first| first.term == self.falsehood)
    }

    fn constraint_terms(&self) -> Vec<Term> {
        self.constraints.iter().map(|constraint| constraint.term).collect()
    }
}
