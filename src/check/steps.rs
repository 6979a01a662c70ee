//! The numbered steps of a proof: facts about polynomials, case splits, and the rules that refute a
//! case by lines of their own.
//!
//! Invariant: if the system has a solution that no closed case excludes, then in the current
//! case or one still to come there are values for the extra variables that make every fact true.

use num_bigint::{BigInt, BigUint};

use super::constraints::{Constraints, name};
use super::drat::Drat;
use super::lines::clause;
use super::polynomial::{Poly, Ring, Var, number, parse_variable, variable};
use super::{Checked, Reading, circuits, compiled, difference, gates, integers, residues, terms};
use crate::control::Control;
use crate::system::System;
use crate::term::{Evaluator, MAX_WIDTH, Op, Sort, Term, wrap};

const REWRITES: &str = "the word-level rewrites of the input";
const CLAUSES: &str = "the bit-blaster's clauses";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relation {
    Zero,
    NonZero,
    Negative,
    NonNegative,
}

pub(super) type Fact = (Relation, Poly);

/// Reads a ring, and then steps until every case of the system is refuted.
pub(super) fn refute(system: &System, reading: &mut Reading) -> Checked<()> {
    let control = reading.lines.control;
    let (mut checker, mut last) = (Checker::new(system, reading.lines.next()?, control)?, 0);
    while !checker.closed || !checker.pending.is_empty() {
        let line = reading.lines.next()?.to_owned();
        let (number, text) = line.split_once(' ').ok_or("this is not a step")?;
        if number == "end" {
            return Err("the proof ends before every case is refuted");
        }
        last = number.parse().ok().filter(|&new| new > last).ok_or("step numbers must ascend")?;
        checker.step(last, text, reading)?;
    }
    Ok(())
}

/// Takes clauses on trust, and checks the DRAT proof that follows them.
fn trusted_clauses(sizes: &str, reading: &mut Reading) -> Checked<()> {
    let sizes: Vec<Option<usize>> = sizes.split(' ').map(|size| size.parse().ok()).collect();
    let [Some(variables), Some(clauses)] = sizes[..] else {
        return Err("the sizes are malformed");
    };
    let mut drat = Drat::new(0).growing_to(variables.min(reading.lines.control.gate_limit(true)));
    reading.trust(CLAUSES, "")?;
    for _ in 0..clauses {
        let line = reading.lines.next()?.to_owned();
        reading.trust(CLAUSES, &line)?;
        drat.assume(&clause(&line)?)?;
    }
    if reading.lines.next()? != "drat" {
        return Err("expected `drat` after the stated number of clauses");
    }
    drat.follow(&mut reading.lines)
}

struct Checker<'a> {
    system: &'a System,
    has_theory: bool,
    ring: Ring<'a>,
    constraints: Constraints<'a>,
    /// The facts of the current case: each with its step, and the highest variable so far.
    facts: Vec<(u64, Fact, usize)>,
    /// The cases to come: how many facts each inherits, and its own if it has one.
    pending: Vec<(usize, Option<Fact>)>,
    /// Whether the current case has been refuted.
    closed: bool,
}

impl<'a> Checker<'a> {
    fn new(system: &'a System, ring: &str, control: &'a Control) -> Checked<Self> {
        // An overflow predicate has terms that are wider than any word.
        let terms = (0..system.graph.len()).map(Term::at);
        let widest = terms.map(|term| system.graph.width(term)).fold(MAX_WIDTH, u32::max);
        let sort = match (ring.strip_prefix("ring "), system.is_rational()) {
            (Some("Q"), true) => Some(Sort::Rational),
            (Some(width), false) => {
                width.parse().ok().filter(|w| (1..=widest).contains(w)).map(Sort::Word)
            }
            _ => None,
        };
        let ring = Ring::new(sort.ok_or("the ring is not that of the input")?, control);
        let (constraints, (facts, pending)) = (Constraints::new(system), Default::default());
        let has_theory = system.theory.occurs_in(&system.stated_terms());
        Ok(Checker { system, has_theory, ring, constraints, facts, pending, closed: false })
    }

    fn step(&mut self, number: u64, text: &str, reading: &mut Reading) -> Checked<()> {
        let (head, result) = text.split_once(" : ").map_or((text, None), |(a, b)| (a, Some(b)));
        let (rule, arguments) = head.split_once(' ').unwrap_or((head, ""));
        if self.closed != (rule == "otherwise") {
            return Err("`otherwise` must follow a refuted case, and nothing else may");
        }
        if self.has_theory && rule != "terms" {
            return Err("arrays, functions and quantifiers need the rule `terms`");
        }
        if let "trust" | "branch" | "clauses" = rule {
            reading.trust(REWRITES, result.unwrap_or_default())?;
        }
        let (system, lines) = (self.system, &mut reading.lines);
        match (rule, arguments, result) {
            ("clauses", ..) => trusted_clauses(arguments, reading)?,
            ("integers", "", None) => integers::refute(system, lines)?,
            ("circuit", "", None) => circuits::refute(system, lines)?,
            ("residues", "", None) => residues::refute(system, lines)?,
            ("terms", "", None) => terms::refute(system, reading)?,
            ("sat", "", None) => gates::by_hints(system, lines)?,
            ("drat", "", None) => gates::by_drat(system, lines)?,
            ("enumerate", "", None) => gates::by_enumeration(system, lines.control)?,
            ("diagram", order, None) => gates::by_diagram(system, order, lines.control)?,
            ("compiled", "", None) => compiled::refute(system, reading)?,
            _ => return self.derive(number, rule, arguments, result),
        }
        self.closed = true;
        Ok(())
    }

    /// A step about polynomials, which is a line alone.
    fn derive(
        &mut self,
        number: u64,
        rule: &str,
        arguments: &str,
        result: Option<&str>,
    ) -> Checked<()> {
        let stated = result.map(|text| self.parse_fact(text)).transpose()?;
        if rule != "trust" && self.apply(rule, arguments)? != stated {
            return Err("the stated result does not follow by this rule");
        }
        if let Some(fact) = stated {
            let variables = fact.1.keys().flatten().map(|(var, _)| var.1);
            let highest = variables.fold(self.highest(), usize::max);
            self.facts.push((number, fact, highest));
        }
        Ok(())
    }

    fn parse_fact(&self, text: &str) -> Checked<Fact> {
        let (poly, relation) =
            text.strip_suffix(" 0").and_then(|rest| rest.rsplit_once(' ')).unzip();
        let relation = match (relation, self.ring.sort) {
            (Some("="), _) => Relation::Zero,
            (Some("!="), _) => Relation::NonZero,
            (Some("<"), Sort::Rational) => Relation::Negative,
            (Some(">="), Sort::Rational) => Relation::NonNegative,
            _ => return Err("the result is malformed"),
        };
        Ok((relation, self.ring.parse(poly.unwrap_or_default())?))
    }

    fn highest(&self) -> usize {
        self.facts.last().map_or(self.system.variables.len(), |fact| fact.2)
    }

    fn fact(&self, step: &str) -> Checked<&Fact> {
        let at =
            step.parse().ok().and_then(|id| self.facts.binary_search_by_key(&id, |f| f.0).ok());
        Ok(&self.facts[at.ok_or("a premise is no earlier fact of this case")?].1)
    }

    fn equation(&self, step: &str) -> Checked<&Poly> {
        let (relation, poly) = self.fact(step)?;
        (*relation == Relation::Zero).then_some(poly).ok_or("a premise is not an equation")
    }

    fn fresh(&self, name: &str) -> Checked<Poly> {
        let var = Some(parse_variable(name)?).filter(|var| var.0 == 'x' && var.1 > self.highest());
        var.map(variable).ok_or("the new variable is not new")
    }

    /// Applies a rule, and returns its result if it has one.
    fn apply(&mut self, rule: &str, arguments: &str) -> Checked<Option<Fact>> {
        if let "superpose" | "simplify" | "scale" = rule {
            return self.combine(arguments).map(Some);
        }
        let (ring, words) = (&self.ring, arguments.split_whitespace().collect::<Vec<_>>());
        let poly = match (rule, &words[..]) {
            ("assume", [number]) => {
                return self.constraints.fact(ring, self.constraints.term(number)?).map(Some);
            }
            ("substitute", [step, equation, var]) => {
                let ((relation, poly), var) = (self.fact(step)?, parse_variable(var)?);
                let image = ring.add_scaled(variable(var), -1, self.equation(equation)?)?;
                return Ok(Some((*relation, ring.substitute(poly, var, &image)?)));
            }
            ("witness", [step, new]) => {
                let ((relation, p), t) = (self.fact(step)?, self.fresh(new)?);
                let top = BigInt::from(-1) << ring.width().saturating_sub(1);
                match relation {
                    Relation::Zero => return Err("an equation needs no witness"),
                    Relation::NonZero => ring.add_product(ring.constant(number(top)), p, &t)?,
                    Relation::Negative => {
                        ring.add_product(ring.constant(number(1)), p, &ring.mul(&t, &t)?)?
                    }
                    Relation::NonNegative => ring.add_scaled(p.clone(), -1, &ring.mul(&t, &t)?)?,
                }
            }
            ("split", [var, rest @ ..]) => {
                let even = match (parse_variable(var)?, rest) {
                    (bit @ ('b', _), []) => variable(bit),
                    (word, [new]) if !ring.is_rational() && word.1 <= self.highest() => {
                        ring.add_scaled(variable(word), -2, &self.fresh(new)?)?
                    }
                    _ => return Err("this variable cannot be split in this way"),
                };
                let odd = ring.add(even.clone(), ring.constant(number(-1)));
                self.pending.push((self.facts.len(), Some((Relation::Zero, odd))));
                even
            }
            ("branch", []) => {
                self.pending.push((self.facts.len(), None));
                return Ok(None);
            }
            ("otherwise", []) => {
                let (inherited, fact) = self.pending.pop().ok_or("no case is left")?;
                self.facts.truncate(inherited);
                self.closed = false;
                return Ok(fact);
            }
            _ => {
                self.closed = self.refutes(rule, &words)?;
                return if self.closed { Ok(None) } else { Err("this is no contradiction") };
            }
        };
        Ok(Some((Relation::Zero, poly)))
    }

    /// A sum of multiples of equations. The first premise may be any fact if it is taken once.
    fn combine(&self, premises: &str) -> Checked<Fact> {
        let (mut relation, mut sum) = (Relation::Zero, Poly::new());
        for (position, premise) in premises.split(';').enumerate() {
            let (step, cofactor) =
                premise.trim().split_once(' ').ok_or("a premise has no cofactor")?;
            if (position, cofactor) == (0, "1") {
                (relation, sum) = self.fact(step)?.clone();
            } else {
                sum = self.ring.add_product(
                    sum,
                    &self.ring.parse(cofactor)?,
                    self.equation(step)?,
                )?;
            }
        }
        Ok((relation, sum))
    }

    fn refutes(&self, rule: &str, words: &[&str]) -> Checked<bool> {
        match (rule, words) {
            ("constant", [step]) => Ok(self.equation(step)?.keys().eq([&Vec::new()])),
            ("null", [step]) => match self.fact(step)? {
                (Relation::NonZero, poly) => self.ring.is_null(poly),
                _ => Err("the premise is not a disequation"),
            },
            ("differ", [number]) if !self.ring.is_rational() => {
                difference::refutes(self.system, self.constraints.term(number)?, self.ring.control)
            }
            ("false", [number, steps @ ..]) if !self.ring.is_rational() => {
                let (graph, constraint) = (&self.system.graph, [self.constraints.term(number)?]);
                let values =
                    steps.iter().map(|step| self.value(step)).collect::<Checked<Vec<_>>>()?;
                let mut point = vec![BigUint::ZERO; self.system.variables.len()];
                for node in graph.cone(constraint).into_iter().map(|term| graph[term]) {
                    if let Op::Var(position) = node.op {
                        let var = name(position as usize, node.width());
                        let value =
                            values.iter().find(|v| v.0 == var && node.width() <= self.ring.width());
                        let value = value.ok_or("a variable of the constraint has no value")?;
                        point[position as usize] = wrap(value.1.clone(), node.width());
                    }
                }
                Ok(!Evaluator::new(graph, &constraint).holds(&point))
            }
            _ => Err("the rule is unknown, or has wrong arguments"),
        }
    }

    /// The variable and the value of a fact `x - c = 0`.
    fn value(&self, step: &str) -> Checked<(Var, BigUint)> {
        let poly = self.equation(step)?;
        let var = poly.keys().flatten().next().ok_or("a premise has no variable")?.0;
        let mut rest = self.ring.add_scaled(variable(var), -1, poly)?;
        let value = rest.remove(&Vec::new()).unwrap_or_default().numer().magnitude().clone();
        rest.is_empty().then_some((var, value)).ok_or("a premise does not fix a variable")
    }
}
