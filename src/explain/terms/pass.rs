//! A pass over terms from the leaves up, which replaces some and rewrites the others.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Derivation, Equal};
use crate::error::{Error, Result};
use crate::simplify::rewrite::DEEPEST;
use crate::term::placeholders::Form;
use crate::term::{Op, Term};
use crate::theory::equal_polynomials::EqualPolynomials;

const WORK_PER_VISIT: u64 = 100;
/// A term with its facts takes the memory of so many gates.
const GATES_PER_TERM: usize = 8;

/// What a pass does to a term that has no replacement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Manner {
    /// It only passes on those of its operands.
    Substitute,
    /// It applies rules too, and takes placeholders for variables.
    Rewrite,
    /// It also goes below placeholders, and reads through writes.
    Unfold,
}

pub(super) struct Pass {
    manner: Manner,
    /// What is to take a term's place, and be passed over in its turn.
    next: FxHashMap<Term, Equal>,
    /// The terms for which that is just their function on the images of their operands.
    copied: FxHashSet<Term>,
    /// The terms that would lead back to themselves.
    kept: FxHashSet<Term>,
    images: FxHashMap<Term, Equal>,
    /// The terms on the way to the current one, each with how many rules led there.
    stack: Vec<(Term, u32)>,
    open: FxHashSet<Term>,
    polynomials: EqualPolynomials,
}

impl Pass {
    pub fn new(manner: Manner, replacements: FxHashMap<Term, Equal>) -> Pass {
        let (copied, kept, images, stack, open, polynomials) = Default::default();
        Pass { manner, next: replacements, copied, kept, images, stack, open, polynomials }
    }

    /// What a term becomes. After an error the pass must not be used again.
    pub fn image(&mut self, derivation: &mut Derivation, root: Term) -> Result<Equal> {
        self.require(root, 0);
        while let Some(&(term, rules)) = self.stack.last() {
            derivation.budget.spend(WORK_PER_VISIT)?;
            let limit = derivation.budget.control.gate_limit(false);
            if derivation.graph().len() > limit / GATES_PER_TERM {
                return Err(Error::from(bv2sat_encoders::GateLimit(limit)));
            }
            let Some(&next) = self.next.get(&term) else {
                self.visit(derivation, term, rules)?;
                continue;
            };
            let is_rule =
                !self.copied.contains(&term) && !matches!(derivation.graph()[term].op, Op::Var(_));
            if let Some(image) = self.require(next.term, rules + u32::from(is_rule)) {
                self.finish(term, derivation.chain(next, image));
            }
        }
        Ok(self.images[&root])
    }

    /// Gives a term another image, which equals the one that it has.
    pub fn redirect(&mut self, derivation: &mut Derivation, term: Term, equal: Equal) {
        let old = self.images[&term];
        self.images.insert(term, derivation.chain(old, equal));
    }

    /// A term's function on the images of its operands, though it has a replacement itself.
    pub fn below(&mut self, derivation: &mut Derivation, term: Term) -> Result<Equal> {
        let operands = derivation.graph()[term].operands().to_vec();
        if operands.is_empty() {
            return Ok(Equal::given(term));
        }
        let images = operands.into_iter().map(|operand| self.image(derivation, operand));
        let images = images.collect::<Result<Vec<_>>>()?;
        derivation.congruent(term, &images)
    }

    /// The image of a term. If it has none yet, the stack changes so that it will.
    fn require(&mut self, term: Term, rules: u32) -> Option<Equal> {
        let image = self.images.get(&term).copied();
        if image.is_none() && self.open.insert(term) {
            self.stack.push((term, rules));
        } else if image.is_none() {
            self.break_cycle();
        }
        image
    }

    /// Drops the latest definition or rewrite on the stack.
    fn break_cycle(&mut self) {
        while let Some(&(term, _)) = self.stack.last() {
            if !self.copied.contains(&term) && self.next.remove(&term).is_some() {
                self.kept.insert(term);
                break;
            }
            self.open.remove(&term);
            self.stack.pop();
        }
    }

    fn finish(&mut self, term: Term, image: Equal) {
        self.images.insert(term, image);
        self.open.remove(&term);
        self.stack.pop();
    }

    /// Takes one step on a term that has nothing to take its place yet.
    fn visit(&mut self, derivation: &mut Derivation, term: Term, rules: u32) -> Result<()> {
        let universe = derivation.universe();
        let form = universe.form(term);
        let operands = match form {
            Some(Form::Exists | Form::Forall | Form::Bound(_)) => Vec::new(),
            Some(_) if self.manner != Manner::Unfold => Vec::new(),
            _ => universe.operands(term).to_vec(),
        };
        let is_choice = form == Some(Form::Choice) || universe.graph[term].op == Op::Ite;
        let may_rewrite = self.manner != Manner::Substitute && !self.kept.contains(&term);
        let mut images: Vec<Equal> = Vec::new();
        let mut is_decided = false;
        for operand in operands {
            // A branch is not worth a visit before a constant condition has chosen it.
            let image =
                if is_decided { Some(Equal::given(operand)) } else { self.require(operand, rules) };
            let Some(image) = image else { return Ok(()) };
            let is_constant = universe.graph.value(image.term).is_some();
            is_decided |= images.is_empty() && is_choice && may_rewrite && is_constant;
            images.push(image);
        }
        if !images.is_empty() {
            let copy = derivation.congruent(term, &images)?;
            if copy.term != term {
                self.copied.insert(term);
                self.next.insert(term, copy);
                return Ok(());
            }
        }
        let next = match form {
            _ if !may_rewrite => None,
            Some(_) if self.manner == Manner::Unfold => derivation.unfold(term),
            None if rules < DEEPEST || is_decided => derivation.rewrite(term)?,
            _ => None,
        };
        // Equal arguments spare their applications a lemma.
        let next = match next {
            None if self.manner == Manner::Unfold && may_rewrite => {
                let earliest = self.polynomials.earliest(derivation.graph(), term);
                derivation.prove_equal([term, earliest])?.filter(|_| earliest != term)
            }
            next => next,
        };
        match next {
            Some(next) => _ = self.next.insert(term, next),
            None if is_decided => _ = self.kept.insert(term),
            None => self.finish(term, Equal::given(term)),
        }
        Ok(())
    }
}
