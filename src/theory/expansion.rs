//! A script without its arrays and functions, for a solver that cannot ask for lemmas.
//!
//! Every instance of an axiom that could matter is added at once, which is quadratic. The result
//! has a solution just if the script has, with the same values of the declared words.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::axioms::{Axiom, Index};
use super::cells::FINITE_SORT;
use super::lowering::Lowering;
use crate::budget::Budget;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::statistics::Stage;
use crate::system::{Constraint, Objective, System, Variable};
use crate::term::excerpt::{Cut, Excerpt};
use crate::term::placeholders::Form;
use crate::term::smt_sort::{SmtSort, Sorts};
use crate::term::{Op, Term};

/// A term takes as much memory as this many gates.
const GATES_PER_TERM: usize = 8;

/// The terms that concern the arrays of one sort.
#[derive(Default)]
struct Family {
    indices: BTreeSet<Term>,
    /// The indices of the writes.
    written: BTreeSet<Term>,
    /// Each with the indices at which its sides agree already.
    equations: Vec<(Term, FxHashSet<Index>)>,
    /// One of its constant arrays.
    filled: Option<Term>,
}

struct Expansion<'a> {
    lowering: Lowering,
    sorts: &'a Sorts,
    constraints: Vec<Term>,
    /// The terms that have not been looked at yet.
    pending: Vec<Term>,
    seen: FxHashSet<Term>,
    applications: FxHashMap<(Form, Option<Term>), Vec<Term>>,
    families: BTreeMap<SmtSort, Family>,
    budget: Budget,
}

impl System {
    /// The same question about words alone. Its first variables are this system's.
    pub(crate) fn expanded(&self, control: &Control) -> Result<System> {
        self.refuse_universals(&self.terms())?;
        control.ran(Stage::TheoryExpansion);
        let (mut lowering, mut budget) = (Lowering::new(), Budget::unlimited(control));
        let constraints = lowering.assert(self, &self.terms(), &mut budget)?;
        let mut wanted = self.constants();
        wanted.extend(self.objective.map(|objective| objective.term));
        for term in &mut wanted {
            *term = lowering.image(self, *term, &mut budget)?;
        }
        let (pending, sorts) = ([&constraints[..], &wanted].concat(), &self.theory.sorts);
        let (seen, applications, families) = Default::default();
        let mut expansion = Expansion {
            lowering,
            sorts,
            constraints,
            pending,
            seen,
            applications,
            families,
            budget,
        };
        while !expansion.pending.is_empty() {
            expansion.visit()?;
            expansion.equate()?;
        }
        let roots = [&wanted[..], &expansion.constraints].concat();
        Ok(self.around(
            Excerpt::new(expansion.lowering.graph(), &roots, |_| Cut::Inside),
            wanted.len(),
        ))
    }

    /// A system for an excerpt, whose first roots are this system's variables and its objective.
    fn around(&self, Excerpt { problem, .. }: Excerpt, wanted: usize) -> System {
        // The excerpt has the ranges among its constraints.
        let word = |variable: &Variable| Variable { range: None, ..variable.clone() };
        let mut plain = System {
            variables: self.variables.iter().map(word).collect(),
            shown: self.shown.clone(),
            ..System::default()
        };
        let hidden = |&width: &u32| Variable::word("hidden".into(), width);
        plain.variables.extend(problem.widths.iter().map(hidden));
        let (graph, mut copies) = (&mut plain.graph, Vec::<Term>::new());
        for node in (0..problem.graph.len()).map(|at| problem.graph[Term::at(at)]) {
            copies.push(match node.op {
                Op::Var(index) => {
                    graph.variable(self.variables.len() + index as usize, node.width())
                }
                _ => graph.import(&problem.graph, node.map(|operand| copies[operand.index()])),
            });
        }
        for (position, root) in problem.constraints.iter().enumerate() {
            let mut term = copies[root.index()];
            if let Some(variable) = self.variables.get(position) {
                let own = graph.variable(position, variable.sort.bits());
                term = graph.make(Op::Eq, &[own, term]);
            } else if position < wanted {
                plain.objective = self.objective.map(|objective| Objective { term, ..objective });
                continue;
            }
            let label = format!("fact{position}");
            plain.constraints.push(Constraint { label, text: String::new(), term });
        }
        plain
    }
}

impl Expansion<'_> {
    fn add(&mut self, axiom: Axiom) -> Result<()> {
        let lemma = self.lowering.lemma(self.sorts, axiom);
        self.require(lemma)
    }

    fn require(&mut self, lemma: Term) -> Result<()> {
        self.budget.spend(1)?;
        let limit = self.budget.control.gate_limit(false);
        if self.lowering.graph().len() > limit / GATES_PER_TERM {
            return Err(bv2sat_encoders::GateLimit(limit).into());
        }
        if self.lowering.graph().value(lemma).is_none_or(|value| !value.bit(0)) {
            self.constraints.push(lemma);
            self.pending.push(lemma);
        }
        Ok(())
    }

    /// Adds the axioms for each new placeholder, except for the agreement of equal arrays.
    fn visit(&mut self) -> Result<()> {
        while let Some(term) = self.pending.pop() {
            if !self.seen.insert(term) {
                continue;
            }
            let lowering = &self.lowering;
            let operands = lowering.theory.operands(lowering.graph(), term);
            self.pending.extend(operands);
            let (Some((form, _)), head) = (lowering.view(term), lowering.head(term)) else {
                continue;
            };
            let array = if form == Form::Filled { Some(&term) } else { operands.first() };
            if let Some(sort) = array.and_then(|&array| lowering.array_sort(array)) {
                let family = self.families.entry(sort).or_default();
                match form {
                    Form::Filled => family.filled = Some(term),
                    Form::Equal => family.equations.push((term, FxHashSet::default())),
                    Form::Select | Form::Store => _ = family.indices.insert(operands[1]),
                    _ => {}
                }
                family.written.extend((form == Form::Store).then(|| operands[1]));
            }
            match (form, head) {
                (_, Some(head)) => {
                    let earlier = self.applications.entry(head).or_default().clone();
                    earlier
                        .iter()
                        .try_for_each(|&other| self.add(Axiom::Congruence(other, term)))?;
                    self.applications.entry(head).or_default().push(term);
                }
                (Form::Select, None) => self.add(Axiom::Read(term))?,
                (Form::Equal, None) => self.add(Axiom::Difference(term))?,
                _ => {}
            }
        }
        Ok(())
    }

    /// Makes equal arrays agree at every index that is mentioned, and at one that is not.
    fn equate(&mut self) -> Result<()> {
        let mut families = std::mem::take(&mut self.families);
        for (&sort, family) in families.iter_mut().filter(|entry| !entry.1.equations.is_empty()) {
            let mut indices: Vec<Index> = family.indices.iter().copied().map(Index::Term).collect();
            if let (Some(filled), Some([index, _])) = (family.filled, self.sorts.of_array(sort)) {
                indices.extend(self.unwritten(filled, index, &family.written)?);
            }
            for (equation, done) in &mut family.equations {
                for index in indices.iter().filter(|&index| done.insert(index.clone())) {
                    self.add(Axiom::Agreement(*equation, index.clone()))?;
                }
            }
        }
        self.families = families;
        Ok(())
    }

    /// Indices among which is one that no write goes to, if there is such a one at all.
    fn unwritten(
        &mut self,
        filled: Term,
        sort: SmtSort,
        written: &BTreeSet<Term>,
    ) -> Result<Vec<Index>> {
        if matches!(sort, SmtSort::Declared(_)) && !written.is_empty() {
            return Err(Error::Unknown(FINITE_SORT));
        }
        if let Some(count) = sort.count_up_to(written.len()) {
            return Ok((0..count).map(|index| Index::Number(index.into())).collect());
        }
        let spare = self.lowering.placeholder(Form::Witness, &[filled], sort);
        if !self.seen.contains(&spare) {
            self.pending.push(spare);
            for &index in written {
                let same = self.lowering.equal(spare, index);
                let differs = self.lowering.rewriter.not(same);
                self.require(differs)?;
            }
        }
        Ok(vec![Index::Term(spare)])
    }
}
