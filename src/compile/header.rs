//! The comment header of a compiled file: its format version and the map back to words.

use std::io::{self, Write};

use num_bigint::{BigInt, BigUint};

use super::Projection;
use super::objective::Goal;
use super::residues::{Solved, complete};
use crate::blast::encoding::WordMap;
use crate::error::{Fault, quoted};
use crate::input::text::words_of;
use crate::sat::answer::Assignment;
use crate::system::{Sense, Variable, json_string};
use crate::term::{MAX_WIDTH, Modulus, number};

/// A file has the earliest version that can say what it has to.
const VERSIONS: [&str; 3] = ["1", "2", "3"];
/// The line for a script with arrays or functions.
const EQUISATISFIABLE: &str = "equisatisfiable: counts do not carry over";

/// The variables of a system, each with its value in terms of a file's literals.
#[derive(Debug, Default)]
pub(crate) struct Header {
    pub variables: Vec<Variable>,
    pub words: Vec<WordMap<i32>>,
    /// The positions of the words whose bits the projection line lists, if it is those.
    pub shown: Option<Vec<usize>>,
    pub objective: Option<Goal<i32>>,
    /// The residues that follow from the other words, which take version 3.
    pub solved: Vec<Solved>,
    pub is_equisatisfiable: bool,
    /// The variables of the projection line.
    pub projection: Vec<i32>,
    /// Whether the file is neither CNF nor OPB, which takes version 3.
    pub is_of_later_format: bool,
}

impl Header {
    /// `mark` starts a comment.
    pub fn write(&self, out: &mut dyn Write, mark: char, projection: Projection) -> io::Result<()> {
        let line = |out: &mut dyn Write, start: String, lits: &[i32]| {
            write!(out, "{mark} {start}")?;
            lits.iter().try_for_each(|lit| write!(out, " {lit}"))?;
            writeln!(out, " 0")
        };
        let map = |out: &mut dyn Write, word: &WordMap<i32>| {
            for (coefficient, product) in &word.sum {
                line(out, format!("term {coefficient}"), product)?;
            }
            if word.bits.is_empty() {
                Ok(())
            } else {
                line(out, format!("bits {}", word.shift), &word.bits)
            }
        };
        let is_extended =
            self.shown.is_some() || self.objective.is_some() || self.is_equisatisfiable;
        let is_later = self.is_of_later_format || !self.solved.is_empty();
        let version = VERSIONS[if is_later { 2 } else { usize::from(is_extended) }];
        writeln!(out, "{mark} bv2sat {version} words {}", self.variables.len())?;
        if self.is_equisatisfiable {
            writeln!(out, "{mark} {EQUISATISFIABLE}")?;
        }
        for (variable, word) in self.variables.iter().zip(&self.words) {
            writeln!(out, "{mark} word {} {}", word.width, json_string(&variable.name))?;
            map(out, word)?;
        }
        for Solved { position, modulus, terms } in &self.solved {
            line(out, format!("modulo {modulus}"), &[*position as i32 + 1])?;
            for (coefficient, word) in terms {
                line(out, format!("times {coefficient}"), word.map(|at| at as i32 + 1).as_slice())?;
            }
        }
        if let Some(shown) = &self.shown {
            line(
                out,
                "shown words".into(),
                &shown.iter().map(|&index| index as i32 + 1).collect::<Vec<_>>(),
            )?;
        }
        if let Some(Goal { sense, is_signed, word, .. }) = &self.objective {
            let sense = if *sense == Sense::Minimize { "minimize" } else { "maximize" };
            writeln!(
                out,
                "{mark} {sense} {} {}",
                word.width,
                if *is_signed { "signed" } else { "unsigned" }
            )?;
            map(out, word)?;
        }
        writeln!(out, "{mark} end")?;
        let start = match projection {
            Projection::Show => "p show",
            Projection::Ind => "ind",
        };
        line(out, start.into(), &self.projection)
    }

    /// The value of each variable, given the truth of the literals.
    pub fn values(&self, holds: impl Fn(i32) -> bool) -> Vec<BigUint> {
        complete(&self.solved, self.words.iter().map(|word| word.value(&holds)).collect())
    }

    /// A number that is least for the best value of the objective.
    pub fn cost(&self, model: &Assignment) -> BigInt {
        let Some(Goal { sense, is_signed, word, .. }) = &self.objective else {
            return BigInt::ZERO;
        };
        let value = number(word.value(|lit| model.holds(lit)), word.width, *is_signed);
        if *sense == Sense::Minimize { value } else { -value }
    }

    /// Reads the header from a file's comments, which come with their offsets and without marks.
    pub fn read<'a>(comments: impl Iterator<Item = (usize, &'a str)>) -> Result<Header, Fault> {
        let mut comments =
            comments.skip_while(|(_, text)| !text.trim_start().starts_with("bv2sat "));
        let missing = || {
            Fault::new(0, "this file has no bv2sat header")
                .hint("give the file that bv2sat wrote, with its comments")
        };
        let (start, first) = comments.next().ok_or_else(missing)?;
        let count = match first.split_whitespace().collect::<Vec<_>>()[..] {
            [_, version, "words", count] if VERSIONS.contains(&version) => count.parse().ok(),
            [_, version, ..] if !VERSIONS.contains(&version) => {
                return Err(Fault::new(
                    start,
                    format!(
                        "this file has the format version {}, and this bv2sat reads versions 1 to 3",
                        quoted(version)
                    ),
                ));
            }
            _ => None,
        };
        let mut header = Header::default();
        while let Some((offset, text)) = comments.next() {
            if text.trim() == "end" && Some(header.words.len()) == count {
                header.projection =
                    comments.next().and_then(|(_, text)| projection(text)).unwrap_or_default();
                return Ok(header);
            }
            header
                .read_line(text)
                .ok_or_else(|| Fault::new(offset, "this line of the header is damaged"))?;
        }
        Err(Fault::new(start, "this header is cut short"))
    }

    fn read_line(&mut self, text: &str) -> Option<()> {
        if text.trim() == EQUISATISFIABLE {
            self.is_equisatisfiable = true;
            return Some(());
        }
        let mut fields = words_of(0, text);
        let (keyword, number) = (fields.next()?.1, fields.next()?.1);
        let empty = || {
            let width = number.parse().ok().filter(|width| (1..=MAX_WIDTH).contains(width))?;
            Some(WordMap { width, sum: Vec::new(), shift: 0, bits: Vec::new() })
        };
        if keyword == "word" && self.objective.is_none() {
            let (name, word) = (serde_json::from_str(&text[fields.next()?.0..]).ok()?, empty()?);
            self.variables.push(Variable::word(name, word.width));
            self.words.push(word);
            return Some(());
        }
        if let "minimize" | "maximize" = keyword {
            let sense = if keyword == "minimize" { Sense::Minimize } else { Sense::Maximize };
            let is_signed =
                fields.next().filter(|field| matches!(field.1, "signed" | "unsigned"))?.1
                    == "signed";
            self.objective =
                Some(Goal { sense, is_signed, word: empty()?, weights: Vec::new(), offset: None });
            return Some(());
        }
        let mut lits: Vec<i32> =
            fields.map(|(_, field)| field.parse().ok()).collect::<Option<_>>()?;
        if lits.pop() != Some(0) || lits.contains(&0) || number.len() >= 20_000 {
            return None;
        }
        let position = |&word: &i32| {
            usize::try_from(word).ok().filter(|&word| word <= self.words.len()).map(|word| word - 1)
        };
        if let ("modulo", [word]) = (keyword, &lits[..]) {
            let (position, modulus) = (position(word)?, Modulus::new(number.parse().ok()?).ok()?);
            let (width, modulus) = (modulus.width(), modulus.value().clone());
            self.solved.push(Solved { position, modulus, terms: Vec::new() });
            return (width == self.words[position].width).then_some(());
        }
        if let ("times", [] | [_]) = (keyword, &lits[..]) {
            let word = lits.iter().map(position).collect::<Option<Vec<_>>>()?.pop();
            self.solved.last_mut()?.terms.push((number.parse().ok()?, word));
            return Some(());
        }
        if (keyword, number) == ("shown", "words") {
            self.shown = Some(lits.iter().map(position).collect::<Option<_>>()?);
            return Some(());
        }
        let word = self.objective.as_mut().map(|goal| &mut goal.word).or(self.words.last_mut())?;
        match keyword {
            "term" => word.sum.push((number.parse::<BigUint>().ok()?, lits)),
            "bits" if word.bits.is_empty() => {
                let fits =
                    |&shift: &u32| u64::from(shift) + lits.len() as u64 == u64::from(word.width);
                (word.shift, word.bits) = (number.parse().ok().filter(fits)?, lits);
            }
            _ => return None,
        }
        Some(())
    }
}

/// The variables of a projection line.
fn projection(text: &str) -> Option<Vec<i32>> {
    let text = text.trim_start();
    let list = text.strip_prefix("p show ").or(text.strip_prefix("ind "))?;
    let mut variables: Vec<i32> =
        list.split_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?;
    (variables.pop() == Some(0) && variables.iter().all(|&variable| variable > 0))
        .then_some(variables)
}
