//! A derivation with case splits, and its text in a certificate.
//!
//! Buchberger's algorithm records its own steps. Every other rule enters the derivation as an
//! assumption whose number leads to an [`Origin`].

use super::request::Text;
use crate::algebra::{Algebra, Derivation, Fact, Monomial, Poly, Ring, Rule, Var};
use crate::budget::Stop;
use crate::expand::plain::Relation;
use crate::ideal::show;

/// The rules of `docs/certificates.md` that are not sums of multiples. Numbers are steps,
/// except for the position of a constraint.
#[derive(Debug)]
pub(super) enum Origin {
    Assume { constraint: usize },
    Trust,
    Substitute { fact: usize, equation: usize, var: Var },
    Witness { fact: usize, new: Var },
    Split { var: Var, new: Option<Var> },
    Otherwise,
    Constant(usize),
    Null(usize),
    False { constraint: usize, values: Vec<usize> },
}

impl Origin {
    fn premises(&self) -> Vec<usize> {
        match *self {
            Origin::Substitute { fact, equation, .. } => vec![fact, equation],
            Origin::Witness { fact, .. } | Origin::Constant(fact) | Origin::Null(fact) => {
                vec![fact]
            }
            Origin::False { ref values, .. } => values.clone(),
            _ => Vec::new(),
        }
    }

    fn closes(&self) -> bool {
        matches!(self, Origin::Constant(_) | Origin::Null(_) | Origin::False { .. })
    }
}

#[derive(Debug)]
pub(super) struct Proof<R: Ring> {
    pub algebra: Algebra<R>,
    origins: Vec<(Origin, Relation)>,
}

fn name(var: Var) -> String {
    format!("{}{}", if var.is_bit() { 'b' } else { 'x' }, var.index() + 1)
}

impl<R: Ring> Proof<R> {
    pub fn new(mut algebra: Algebra<R>) -> Self {
        algebra.derivation = Some(Derivation::EMPTY);
        Proof { algebra, origins: Vec::new() }
    }

    pub fn state(&mut self, origin: Origin, relation: Relation, poly: Poly<R>) -> Fact<R> {
        self.origins.push((origin, relation));
        self.algebra.assume(self.origins.len() - 1, poly)
    }

    /// Ends the current case by a rule that has no result.
    pub fn close(&mut self, origin: Origin) {
        self.state(origin, Relation::Zero, Poly::default());
    }

    /// Writes the splits, the contradictions, and the steps that those rest on.
    pub fn write(mut self, text: &mut Text) -> Result<(), Stop> {
        self.algebra.budget.renew(u64::MAX);
        let steps =
            self.algebra.derivation.take().map_or(Vec::new(), |derivation| derivation.steps);
        let origins = std::mem::take(&mut self.origins);
        let origin = |at: usize| {
            if let Rule::Assume(number) = steps[at].rule { Some(&origins[number]) } else { None }
        };
        let mut needed = vec![false; steps.len()];
        for at in (0..steps.len()).rev() {
            let own = origin(at).map(|entry| &entry.0);
            needed[at] |= own.is_some_and(|o| {
                o.closes() || matches!(o, Origin::Split { .. } | Origin::Otherwise)
            });
            if needed[at] {
                let premises = steps[at].premises.iter().map(|premise| premise.2);
                premises
                    .chain(own.map_or(Vec::new(), Origin::premises))
                    .for_each(|p| needed[p] = true);
            }
        }
        let (mut ids, mut relations) = (vec![0; steps.len()], vec![Relation::Zero; steps.len()]);
        for (at, step) in steps.iter().enumerate().filter(|(at, _)| needed[*at]) {
            let head = match origin(at) {
                Some((origin, _)) => head(origin, &ids),
                None => format!("{} {}", step.rule.name(), self.premises(&step.premises, &ids)?),
            };
            relations[at] =
                origin(at).map_or_else(|| relations[step.premises[0].2], |entry| entry.1);
            let sign = match relations[at] {
                Relation::Zero => "=",
                Relation::NonZero => "!=",
                Relation::Negative => "<",
                Relation::NonNegative => ">=",
            };
            let result = format!("{} {sign} 0", show(&self.algebra, &step.result, name));
            if let Some((Origin::Trust, _)) = origin(at) {
                text.trusted += &result;
            }
            ids[at] = match origin(at) {
                Some((origin, _)) if origin.closes() => text.step(&head),
                _ => text.step(&format!("{head} : {result}")),
            };
        }
        Ok(())
    }

    /// The first premise, and then one cofactor for each of the others.
    fn premises(
        &mut self,
        premises: &[(R::Element, Monomial, usize)],
        ids: &[usize],
    ) -> Result<String, Stop> {
        let mut rest: Vec<_> = premises[1..].iter().collect();
        rest.sort_by_key(|premise| premise.2);
        let mut parts = Vec::new();
        for group in [&[&premises[0]][..]].into_iter().chain(rest.chunk_by(|a, b| a.2 == b.2)) {
            group.iter().for_each(|(c, m, _)| self.algebra.add_term(*m, c.clone()));
            let cofactor = self.algebra.take()?;
            parts.push(format!("{} {}", ids[group[0].2], show(&self.algebra, &cofactor, name)));
        }
        Ok(parts.join(" ; "))
    }
}

fn head(origin: &Origin, ids: &[usize]) -> String {
    let premises: String =
        origin.premises().iter().map(|&step| format!(" {}", ids[step])).collect();
    match *origin {
        Origin::Assume { constraint } => format!("assume {}", constraint + 1),
        Origin::Trust => "trust".into(),
        Origin::Substitute { var, .. } => format!("substitute{premises} {}", name(var)),
        Origin::Witness { new, .. } => format!("witness{premises} {}", name(new)),
        Origin::Split { var, new: Some(new) } => format!("split {} {}", name(var), name(new)),
        Origin::Split { var, new: None } => format!("split {}", name(var)),
        Origin::Otherwise => "otherwise".into(),
        Origin::Constant(_) => format!("constant{premises}"),
        Origin::Null(_) => format!("null{premises}"),
        Origin::False { constraint, .. } => format!("false {}{premises}", constraint + 1),
    }
}
