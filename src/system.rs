//! A system of constraints, as the input gave it.

use std::borrow::Cow;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::error::{Diagnostic, Error, Result, quoted};
use crate::term::placeholders::Theory;
use crate::term::{Graph, Modulus, Op, Sort, Term};

/// Variables and constraints over them. See [`System::parse`] and [`Builder`](crate::Builder).
#[derive(Clone, Debug, Default)]
pub struct System {
    pub(crate) graph: Graph,
    /// What a `.sys` system computes in. SMT-LIB has no single sort.
    pub(crate) sort: Option<Sort>,
    /// The modulus of its residues. For SMT-LIB it is the size of the last field that was named.
    pub(crate) modulus: Option<Modulus>,
    /// The variable at position `i` is `Op::Var(i)`.
    pub(crate) variables: Vec<Variable>,
    pub(crate) constraints: Vec<Constraint>,
    /// The subterms that `let` named.
    pub(crate) definitions: Vec<(String, Term)>,
    /// What the placeholders in the graph of an SMT-LIB script stand for.
    pub(crate) theory: Theory,
    pub(crate) objective: Option<Objective>,
    /// The positions of the variables that counts, lists and samples range over, ascending.
    pub(crate) shown: Option<Vec<usize>>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// Whether an objective is to be least or greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// `minimize`.
    Minimize,
    /// `maximize`.
    Maximize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Objective {
    pub term: Term,
    pub sense: Sense,
    pub is_signed: bool,
}

/// A variable of a [`System`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub(crate) name: String,
    pub(crate) sort: Sort,
    /// Whether it was declared as a bit or a Boolean, so that a basis holds `x^2 - x`.
    pub(crate) is_bit: bool,
    /// For a residue, the condition that its word is below the modulus.
    pub(crate) range: Option<Term>,
}

impl Variable {
    /// A word that was not declared as a bit.
    pub(crate) fn word(name: String, width: u32) -> Variable {
        Variable { name, sort: Sort::Word(width), is_bit: false, range: None }
    }

    /// A residue that is to stand at `position`, and its term.
    pub(crate) fn residue(
        name: String,
        position: usize,
        modulus: &Modulus,
        graph: &mut Graph,
    ) -> (Variable, Term) {
        let (term, range) = modulus.variable(graph, position);
        (Variable { range, ..Variable::word(name, modulus.width()) }, term)
    }

    /// Its name, without any quoting.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its number of bits: 1 for a `bit` or a Boolean, `None` for a rational number.
    pub fn width(&self) -> Option<u32> {
        self.sort.width()
    }
}

/// A constraint of a [`System`].
#[derive(Clone, Debug)]
pub struct Constraint {
    pub(crate) label: String,
    pub(crate) text: String,
    pub(crate) term: Term,
}

impl Constraint {
    /// A constraint that no user wrote.
    pub(crate) fn unnamed(term: Term) -> Constraint {
        Constraint { label: String::new(), text: String::new(), term }
    }

    /// Its label, or a name such as `line7`.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Its source text, on one line.
    pub fn text(&self) -> &str {
        &self.text
    }
}

impl System {
    /// The variables, greatest first.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The constraints, in the order of the input.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// The positions in [`System::variables`] that counts, lists and samples range over, if
    /// `show` has chosen some.
    pub fn shown(&self) -> Option<&[usize]> {
        self.shown.as_deref()
    }

    /// Chooses the variables that counts, lists and samples range over, in place of a `show` line.
    /// A name that `let` defines becomes a further variable.
    pub fn show(&mut self, names: &[&str]) -> Result<()> {
        self.require_words("projected")?;
        self.show_names(names).map_err(|place| {
            let name = quoted(names[place]);
            Error::Unsupported(format!("{name} cannot be shown: it is no variable or `let` name"))
        })
    }

    /// The same. The error is the place in `names` of one that is unknown.
    pub(crate) fn show_names(&mut self, names: &[&str]) -> Result<(), usize> {
        let variables = self.variables.iter().map(|variable| variable.name.clone());
        let mut positions: FxHashMap<String, usize> = variables.zip(0..).collect();
        let terms: FxHashMap<String, Term> = self.definitions.iter().cloned().collect();
        let is_known = |name: &&str| positions.contains_key(*name) || terms.contains_key(*name);
        names.iter().position(|name| !is_known(name)).map_or(Ok(()), Err)?;
        let mut shown = Vec::new();
        for &name in names {
            let position = positions.entry(name.to_owned());
            shown.push(*position.or_insert_with(|| self.add_variable_for(name, terms[name])));
        }
        shown.sort_unstable();
        shown.dedup();
        self.shown = Some(shown);
        Ok(())
    }

    /// Adds a variable that equals a term, and returns its position.
    fn add_variable_for(&mut self, name: &str, term: Term) -> usize {
        let (position, width) = (self.variables.len(), self.graph.width(term));
        let own = name.to_owned();
        let (variable, word) = match &self.modulus {
            Some(modulus) => Variable::residue(own, position, modulus, &mut self.graph),
            None => (Variable::word(own, width), self.graph.variable(position, width)),
        };
        let (label, term) = (format!("let {name}"), self.graph.make(Op::Eq, &[word, term]));
        self.variables.push(variable);
        self.constraints.push(Constraint { text: label.clone(), label, term });
        position
    }

    /// Places where the input may not mean what its author meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Whether the system says `field Q`.
    pub fn is_rational(&self) -> bool {
        self.sort == Some(Sort::Rational)
    }

    /// The modulus of a system that says `modulus M` or `field P`.
    pub fn modulus(&self) -> Option<&BigUint> {
        self.sort.and(self.modulus.as_ref()).map(Modulus::value)
    }

    /// The modulus of its residues, unless those are plain words.
    pub(crate) fn odd_modulus(&self) -> Option<&Modulus> {
        self.modulus.as_ref().filter(|modulus| !modulus.is_power_of_two())
    }

    /// All that a solution satisfies: the constraints, and then the ranges of the residues.
    pub(crate) fn terms(&self) -> Vec<Term> {
        self.stated_terms().into_iter().chain(self.ranges()).collect()
    }

    /// The constraints alone. They have a solution just if all [`System::terms`] have.
    pub(crate) fn stated_terms(&self) -> Vec<Term> {
        self.constraints.iter().map(|constraint| constraint.term).collect()
    }

    pub(crate) fn ranges(&self) -> impl Iterator<Item = Term> {
        self.variables.iter().filter_map(|variable| variable.range)
    }

    pub(crate) fn widths(&self) -> Vec<u32> {
        self.variables.iter().map(|variable| variable.sort.bits()).collect()
    }

    /// The term of each variable of a script.
    pub(crate) fn constants(&self) -> Vec<Term> {
        let mut constants = vec![Term::default(); self.variables.len()];
        for term in (0..self.graph.len()).map(Term::at) {
            if let Op::Var(index) = self.graph[term].op
                && self
                    .variables
                    .get(index as usize)
                    .is_some_and(|v| v.sort == self.graph.sort(term))
            {
                constants[index as usize] = term;
            }
        }
        constants
    }

    /// Whether a constraint or the objective has arrays, functions or quantifiers in it.
    pub(crate) fn has_theory(&self) -> bool {
        let terms = self.constraints.iter().map(|constraint| constraint.term);
        terms
            .chain(self.objective.map(|objective| objective.term))
            .any(|term| self.theory.occurs_in(&[term]))
    }

    /// Refuses a script with arrays, functions or quantifiers. `job` completes "cannot be …".
    pub(crate) fn refuse_theory(&self, job: &str) -> Result<()> {
        if self.has_theory() {
            return Err(Error::Unsupported(format!(
                "a script with arrays, functions or quantifiers cannot be {job}"
            )));
        }
        Ok(())
    }

    /// Whether some constraints have a `forall` that fresh constants cannot replace.
    pub(crate) fn has_universals(&self, constraints: &[Term]) -> bool {
        !constraints.iter().all(|&term| self.theory.needs_only_constants(&self.graph, term))
    }

    pub(crate) fn refuse_universals(&self, constraints: &[Term]) -> Result<()> {
        const MESSAGE: &str =
            "a `forall` over more than 8 bits can be solved, but not compiled or optimised";
        if self.has_universals(constraints) {
            Err(Error::Unsupported(MESSAGE.into()))
        } else {
            Ok(())
        }
    }

    /// Refuses a `field Q` system. `job` completes "cannot be …".
    pub(crate) fn require_words(&self, job: &str) -> Result<()> {
        if self.is_rational() {
            let reason = "its variables are rational numbers, not bit-vectors";
            return Err(Error::Unsupported(format!(
                "a `field Q` system cannot be {job}: {reason}"
            )));
        }
        Ok(())
    }
}

/// A name or label as it is printed: in JSON's quotes and escapes unless it is one plain word.
pub fn display_name(name: &str) -> Cow<'_, str> {
    let odd = |c: char| c.is_control() || c.is_whitespace() || "\"=:\\".contains(c);
    if !name.is_empty() && !name.contains(odd) {
        return name.into();
    }
    json_string(name).into()
}

/// A JSON string in which nothing can pass for a line break or a terminal's control code.
pub(crate) fn json_string(text: &str) -> String {
    let escape = |c: char| match c {
        '\u{7f}'..='\u{9f}' | '\u{2028}' | '\u{2029}' => format!("\\u{:04x}", c as u32),
        _ => c.to_string(),
    };
    serde_json::Value::from(text).to_string().chars().map(escape).collect()
}
