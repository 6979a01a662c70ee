//! The certificate checker. It shares the reader and its terms with the solver, and no engine.
//!
//! Invariant: if the input has a solution that no closed case excludes, then in the current
//! case or one still to come there are values for the extra variables that make every fact true.
//! `docs/certificates.md` describes the format.

pub(crate) mod circuits;
mod constraints;
mod difference;
mod drat;
pub(crate) mod fingerprint;
mod integers;
mod polynomial;
pub(crate) mod residues;

use std::collections::BTreeSet;

use num_bigint::{BigInt, BigUint};
use sha2::Digest;

use self::constraints::{Constraints, name};
use self::drat::Drat;
use self::polynomial::{Poly, Ring, Var, number, parse_variable, variable};
use crate::control::Control;
use crate::error::{Fault, Result};
use crate::input::text::{decode_unlimited, lines_of};
use crate::system::System;
use crate::term::{Evaluator, MAX_WIDTH, Op, Sort, Term, wrap};

const REWRITES: &str = "the word-level rewrites of the input";
const CLAUSES: &str = "the bit-blaster's clauses";
const CUT_OFF: &str = "the certificate is cut off";

/// A value, or why a step fails.
type Checked<T> = Result<T, &'static str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Relation {
    Zero,
    NonZero,
    Negative,
    NonNegative,
}

type Fact = (Relation, Poly);

/// The result of [`System::check`] for a certificate whose every step holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// What the certificate takes on trust. Only if this is empty is `unsat` proved outright.
    pub unchecked: Vec<&'static str>,
}

impl System {
    /// Checks a certificate from [`System::certify`], which errors call `name`.
    ///
    /// If it is refused, the error is [`Error::Input`](crate::Error::Input) at the failing step.
    pub fn check(&self, name: &str, certificate: &[u8], control: &Control) -> Result<Verification> {
        self.refuse_theory("certified")?;
        let text = decode_unlimited(name, certificate)?;
        let place = std::cell::Cell::new((0, ""));
        let lines = lines_of(&text).map(|(offset, line)| (offset, line.trim()));
        let lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let lines = lines.take_while(|_| !control.is_interrupted());
        let mut lines = lines.inspect(|&line| place.set(line)).map(|(_, line)| line);
        let outcome = Checker::run(self, &mut lines, text.len(), control);
        control.check()?;
        outcome.map_err(|reason| {
            let (offset, line) = place.get();
            let step = line.split_once(' ').filter(|(id, rest)| {
                id.parse::<u64>().is_ok() && rest.starts_with(char::is_alphabetic)
            });
            let step = step.map(|(id, _)| format!("step {id}: ")).unwrap_or_default();
            Fault::new(offset, step + reason).locate(name, &text)
        })
    }
}

struct Checker<'a> {
    system: &'a System,
    ring: Ring<'a>,
    constraints: Constraints<'a>,
    /// The facts of the current case: each with its step, and the highest variable so far.
    facts: Vec<(u64, Fact, usize)>,
    /// The cases to come: how many facts each inherits, and its own if it has one.
    pending: Vec<(usize, Option<Fact>)>,
    /// Whether the current case has been refuted.
    closed: bool,
    unchecked: BTreeSet<&'static str>,
}

impl<'a> Checker<'a> {
    fn run<'t>(
        system: &'a System,
        lines: &mut dyn Iterator<Item = &'t str>,
        size: usize,
        control: &'a Control,
    ) -> Checked<Verification> {
        let mut next = || lines.next().ok_or(CUT_OFF);
        let mut first = next()?;
        // On standard output, the answer comes before its certificate.
        if first == "unsat" || first.starts_with(r#"{"status":"unsat""#) {
            first = next()?;
        }
        // An overflow predicate has terms that are wider than any word.
        let terms = (0..system.graph.len()).map(Term::at);
        let widest = terms.map(|term| system.graph.width(term)).fold(MAX_WIDTH, u32::max);
        match first.strip_prefix("bv2sat certificate ") {
            Some("1" | "2" | "3") => {}
            Some(_) => return Err("this version of the format needs a later bv2sat"),
            None => return Err("this is not a certificate of bv2sat"),
        }
        let sort = match (next()?.strip_prefix("ring "), system.is_rational()) {
            (Some("Q"), true) => Some(Sort::Rational),
            (Some(width), false) => {
                width.parse().ok().filter(|w| (1..=widest).contains(w)).map(Sort::Word)
            }
            _ => None,
        };
        let ring = Ring::new(sort.ok_or("the ring is not that of the input")?, control);
        let (facts, pending, unchecked) = Default::default();
        let constraints = Constraints::new(system);
        let mut checker =
            Checker { system, ring, constraints, facts, pending, closed: false, unchecked };
        let (mut seal, mut last) = (fingerprint::fingerprint(system), 0);
        let stated = loop {
            let line = next()?;
            if let Some(stated) = line.strip_prefix("end ") {
                break stated;
            }
            let (head, result) = line.split_once(" : ").map_or((line, None), |(a, b)| (a, Some(b)));
            let (id, head) = head.split_once(' ').ok_or("this is not a step")?;
            let (rule, arguments) = head.split_once(' ').unwrap_or((head, ""));
            last = id.parse().ok().filter(|&id| id > last).ok_or("step numbers must ascend")?;
            if checker.closed != (rule == "otherwise") {
                return Err("`otherwise` must follow a refuted case, and nothing else may");
            }
            if let "trust" | "branch" | "clauses" = rule {
                checker.unchecked.insert(REWRITES);
                seal.update(result.unwrap_or_default());
            }
            if rule == "clauses" {
                checker.clauses(arguments, &mut next, size, &mut seal)?;
                continue;
            }
            if (rule, arguments, result) == ("integers", "", None) {
                integers::refute(system, &mut next, control)?;
                checker.closed = true;
                continue;
            }
            if (rule, arguments, result) == ("residues", "", None) {
                residues::refute(system, &mut next, control)?;
                checker.closed = true;
                continue;
            }
            if (rule, arguments, result) == ("circuit", "", None) {
                circuits::refute(system, &mut next, control)?;
                checker.closed = true;
                continue;
            }
            let stated = result.map(|text| checker.parse_fact(text)).transpose()?;
            if rule != "trust" && checker.apply(rule, arguments)? != stated {
                return Err("the stated result does not follow by this rule");
            }
            if let Some(fact) = stated {
                let variables = fact.1.keys().flatten().map(|(var, _)| var.1);
                let highest = variables.fold(checker.highest(), usize::max);
                checker.facts.push((last, fact, highest));
            }
        };
        if !checker.closed || !checker.pending.is_empty() {
            return Err("the proof ends before every case is refuted");
        }
        if stated != format!("{:x}", seal.finalize()) {
            return Err("the certificate was made for another input, or has been altered");
        }
        match next() {
            Ok(_) => Err("there is text after the end"),
            Err(_) => Ok(Verification { unchecked: checker.unchecked.into_iter().collect() }),
        }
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

    /// Takes clauses on trust, and checks the DRAT proof that follows them.
    fn clauses<'t>(
        &mut self,
        sizes: &str,
        next: &mut dyn FnMut() -> Checked<&'t str>,
        most: usize,
        seal: &mut sha2::Sha256,
    ) -> Checked<()> {
        let sizes: Vec<Option<usize>> = sizes.split(' ').map(|size| size.parse().ok()).collect();
        let [Some(variables), Some(clauses)] = sizes[..] else {
            return Err("the sizes are malformed");
        };
        self.unchecked.insert(CLAUSES);
        let mut drat = Drat::new(variables.min(most.max(1 << 22)));
        for _ in 0..clauses {
            let line = next()?;
            seal.update(line);
            drat.assume(line)?;
        }
        if next()? != "drat" {
            return Err("expected `drat` after the stated number of clauses");
        }
        loop {
            match next()? {
                "done" if drat.refuted => break,
                "done" => return Err("the DRAT proof does not reach the empty clause"),
                line => drat.derive(line)?,
            }
        }
        self.closed = true;
        Ok(())
    }
}
