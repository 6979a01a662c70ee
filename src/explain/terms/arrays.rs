//! Arrays and functions in a derivation. Reads go through writes, and then each instance of an axiom
//! that could matter becomes a constraint, so that the placeholders may be taken for variables.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pass::{Manner, Pass};
use super::{Derivation, Equal, Line};
use crate::error::{Error, Result};
use crate::explain::request::Request;
use crate::solve::universals::Universals;
use crate::term::placeholders::Form;
use crate::term::smt_sort::SmtSort;
use crate::term::{Op, Term};
use crate::theory::cells::FINITE_SORT;
use crate::theory::reads::are_apart;

/// A definition may be found only once others have been substituted.
const ROUNDS: usize = 8;

/// The terms that concern the arrays of one sort.
#[derive(Default)]
struct Family {
    indices: BTreeSet<Term>,
    writes: usize,
    is_filled: bool,
    equations: Vec<Term>,
}

#[derive(Default)]
struct Expansion {
    pending: Vec<Term>,
    seen: FxHashSet<Term>,
    /// The applications of each function, and the reads of each array.
    applications: FxHashMap<(Form, Option<Term>), Vec<Term>>,
    families: BTreeMap<SmtSort, Family>,
    /// The equations, each with an index at which its sides agree already.
    agreements: FxHashSet<(Term, Term)>,
    /// The axioms that are yet to be added.
    axioms: Vec<(&'static str, Vec<Term>)>,
}

impl Derivation<'_> {
    pub(super) fn remove_theory(&mut self) -> Result<()> {
        self.instantiate()?;
        self.constraints = self.split(self.constraints.clone())?;
        // Reading through a chain of writes is worth its cost only once the indices are known.
        if !self.define_constants()? {
            self.pass(&mut Pass::new(Manner::Unfold, FxHashMap::default()))?;
        }
        for _ in 0..ROUNDS {
            if self.is_refuted() || !self.define_constants()? {
                break;
            }
        }
        let (mut pass, mut expansion) =
            (Pass::new(Manner::Unfold, FxHashMap::default()), Expansion::default());
        // The axioms must speak of the very reads that the constraints have, so one pass makes both.
        self.pass(&mut pass)?;
        expansion
            .pending
            .extend(self.constraints.iter().chain(&self.words).map(|known| known.term));
        while !self.is_refuted() && !expansion.pending.is_empty() {
            self.survey(&mut expansion)?;
            self.agree(&mut expansion)?;
            for (rule, terms) in std::mem::take(&mut expansion.axioms) {
                let ([term, _], why) =
                    self.axiom(rule, &terms).ok_or(Error::Internal("an axiom does not fit"))?;
                let image = pass.image(self, term)?;
                let constraint = self.chain(Equal { term, why }, image);
                self.constraints.push(constraint);
                expansion.pending.push(image.term);
            }
        }
        Ok(())
    }

    /// Adds the instances of `forall` by which the solver refutes the input.
    fn instantiate(&mut self) -> Result<()> {
        let Request { system, options, control, .. } = self.request;
        if !system.has_universals(&system.terms()) {
            return Ok(());
        }
        let mut universals = Universals::new(system, &system.terms())?;
        universals.list(None, options, control, &mut |_| ControlFlow::Break(()))?;
        for (quantifier, values) in universals.instances {
            let constants = self.theory.constants(&mut self.rewriter.graph, quantifier, &values);
            let terms = [vec![quantifier], constants.unwrap_or_default()].concat();
            let axiom = self.axiom("instance", &terms);
            self.constraints.extend(axiom.map(|([term, _], why)| Equal { term, why }));
        }
        Ok(())
    }

    /// Substitutes the constants of any sort that equations define, and says whether there were any.
    fn define_constants(&mut self) -> Result<bool> {
        let (mut replacements, mut defined) = (FxHashMap::default(), Vec::new());
        for constraint in self.constraints.clone() {
            let universe = self.universe();
            let Some([a, b]) = universe.sides(constraint.term) else { continue };
            let is_open = |term: Term| {
                matches!(universe.graph[term].op, Op::Var(_))
                    && universe.operands(term).is_empty()
                    && !replacements.contains_key(&term)
            };
            let pairs = [(a.max(b), a.min(b)), (a.min(b), a.max(b))];
            if let Some((constant, term)) = pairs.into_iter().find(|pair| is_open(pair.0)) {
                let why = self.fact(Line::Rule("equate"), &[constraint.term], [constraint.why]);
                replacements.insert(constant, Equal { term, why });
                defined.push((constant, Some(constraint.term)));
            }
        }
        self.substitute(Manner::Unfold, replacements, defined)
    }

    /// Notes each new placeholder, and the axioms for it but the agreement of equal arrays.
    fn survey(&mut self, expansion: &mut Expansion) -> Result<()> {
        while let Some(term) = expansion.pending.pop() {
            self.budget.spend(1)?;
            let universe = self.universe();
            let (form, operands) = (universe.form(term), universe.operands(term));
            if !expansion.seen.insert(term) || matches!(form, Some(Form::Bound(_))) {
                continue;
            }
            expansion.pending.extend(operands);
            let array = if form == Some(Form::Filled) { Some(&term) } else { operands.first() };
            let (Some(form), Some(&array)) = (form, array) else { continue };
            let family = expansion.families.entry(universe.sort(array)).or_default();
            family.is_filled |= form == Form::Filled;
            family.writes += usize::from(form == Form::Store);
            family.indices.extend(matches!(form, Form::Select | Form::Store).then(|| operands[1]));
            let head = match form {
                Form::Select if universe.form(array) == Some(Form::Filled) => {
                    return Err(Error::Unknown(FINITE_SORT));
                }
                Form::Select => (form, Some(array)),
                Form::Symbol(_) => (form, None),
                Form::Equal => {
                    family.equations.push(term);
                    expansion.axioms.push(("differ", vec![term]));
                    continue;
                }
                _ => continue,
            };
            let earlier = expansion.applications.entry(head).or_default();
            for &other in earlier.iter() {
                let mut pairs = operands.iter().zip(universe.operands(other));
                if !pairs.any(|(&x, &y)| are_apart(universe.graph, x, y)) {
                    expansion.axioms.push(("congruent", vec![other, term]));
                }
            }
            earlier.push(term);
            let limit = self.request.control.gate_limit(true);
            if expansion.axioms.len() > limit {
                return Err(bv2sat_encoders::GateLimit(limit).into());
            }
        }
        Ok(())
    }

    /// Makes equal arrays agree at every index that is mentioned, and at one that no write goes to.
    fn agree(
        &mut self,
        Expansion { families, agreements, axioms, .. }: &mut Expansion,
    ) -> Result<()> {
        let mut universe = self.universe();
        for family in families.values_mut() {
            for &equation in &family.equations {
                let Some([a, b]) = universe.sides(equation).filter(|[a, b]| a != b) else {
                    continue;
                };
                let [sort, _] = universe.within(a).map_err(Error::Internal)?;
                for number in (0..=family.writes).filter(|_| family.is_filled) {
                    family.indices.insert(universe.graph.constant(number, sort.width()));
                }
                for &index in family.indices.iter().filter(|&&at| agreements.insert((equation, at)))
                {
                    let reads = [a, b].map(|side| universe.select(side, index)).into_iter();
                    let reads = reads.collect::<Result<_, _>>().map_err(Error::Internal)?;
                    axioms.push(("congruent", reads));
                }
            }
        }
        Ok(())
    }
}
