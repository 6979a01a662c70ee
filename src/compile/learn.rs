//! What the engines find out about one independent part, before it becomes gates.

use bv2sat_encoders::Cardinality;
use bv2sat_encoders::{Cnf, Encoder};

use super::table::table;
use crate::analysis::features::Features;
use crate::analysis::gates::estimate;
use crate::blast::encoding::Encoding;
use crate::blast::symbolic::Symbolic;
use crate::budget::Budget;
use crate::control::Control;
use crate::engines::Share;
use crate::engines::Solutions;
use crate::engines::ring::propagate;
use crate::engines::verdict::Verdict;
use crate::error::Result;
use crate::options::Strategy;
use crate::schedule::list::Listing;
use crate::schedule::plan::Plan;
use crate::schedule::table::{EXHAUSTIVE, FOR_CIPHERS};
use crate::schedule::{parts, single};
use crate::term::{Normalized, Problem};

/// The work of each step on one part, when a strategy is asked for by name.
const NAMED_WORK: u64 = 150_000_000;
/// Under `groebner`, refutation is there only for identities, which take little.
const IDENTITY_WORK: u64 = 4_000_000;
/// Under `auto` a step gets work in proportion to the gates that it may save, within bounds.
const WORK_PER_GATE: u64 = 100;
const LEAST_AUTO_WORK: u64 = 1_000_000;
const MOST_AUTO_WORK: u64 = 30_000_000;
/// More parts than this share the work, so that the whole stays in proportion to the input.
const FULL_PARTS: u64 = 4;
const LEAST_SHARE: u64 = 50_000;
/// Polynomials with at most this many terms are small, however few gates they replace.
const FEW_TERMS: u64 = 256;
/// Up to this many gates, a part is encoded in both ways. Its symbolic form has fewer unknown bits,
/// and so may be larger by this fraction.
const MOST_COMPARED: u64 = 100_000;
const SLACK_DIVISOR: usize = 8;
/// A part with at most this many solutions can be compiled as their table.
const TABLE_ROWS: usize = 256;
/// Trying every input may take this much work, which is some tens of milliseconds.
const SIMULATION_WORK: u64 = 16_000_000;
/// The first row of a table gets this fraction of a step's work, and each further row that one.
const FIRST_ROW_DIVISOR: u64 = 4;
const NEXT_ROW_DIVISOR: u64 = 64;

pub(super) enum Learned {
    /// The part has no solution.
    Refuted,
    /// An easier problem to compile in its place, with this plan.
    Reduced(Box<(Normalized, Plan)>),
    Symbolic(Symbolic),
}

/// The smallest form that the plan's engines find for one of `parts` parts.
pub(super) fn learn(
    problem: &Problem,
    parts: usize,
    plan: &Plan,
    control: &Control,
) -> Result<Learned> {
    let share = |work: u64| (FULL_PARTS * work / parts as u64).clamp(LEAST_SHARE, work);
    let parent = &mut Budget::unlimited(control);
    let gates = estimate(&problem.graph, &problem.constraints);
    let work = match plan.options.strategy {
        Strategy::Blast => return Ok(Learned::Symbolic(Symbolic::untouched(problem))),
        Strategy::Groebner => {
            if problem.has_negation()
                && is_refuted(problem, &plan.until(share(IDENTITY_WORK)), parent)?
            {
                return Ok(Learned::Refuted);
            }
            return Ok(Learned::Symbolic(propagate(problem, share(NAMED_WORK), control)?));
        }
        Strategy::Auto => {
            gates.saturating_mul(WORK_PER_GATE).max(LEAST_AUTO_WORK).min(share(MOST_AUTO_WORK))
        }
        _ => share(NAMED_WORK),
    };
    let is_auto = plan.options.strategy == Strategy::Auto;
    let is_cipher = is_auto && Features::of(&problem.graph, &problem.constraints).is_cipher;
    let plan = &plan.among(if is_cipher { FOR_CIPHERS } else { plan.rows });
    if !is_cipher && is_refuted(problem, &plan.until(work), parent)? {
        return Ok(Learned::Refuted);
    }
    let symbolic = match is_auto && !is_cipher {
        true => propagate(problem, work, control)?,
        false => Symbolic::untouched(problem),
    };
    let terms: usize = symbolic.equations.iter().chain(&symbolic.disequations).map(Vec::len).sum();
    let is_small = terms as u64 <= gates.max(FEW_TERMS);
    if is_small && symbolic.finished && symbolic.residue.is_empty() {
        return Ok(Learned::Symbolic(symbolic));
    }
    // Simulation has a large share of its horizon.
    let horizon = share(SIMULATION_WORK) / Share::Large.of(1);
    let rows = [
        (plan.among(EXHAUSTIVE).until(horizon), 0),
        (plan.until(work / FIRST_ROW_DIVISOR), work / NEXT_ROW_DIVISOR),
    ];
    for (plan, work_per_row) in rows {
        if let Some(learned) = tabulate(problem, &plan, work_per_row, parent)? {
            return Ok(learned);
        }
    }
    Ok(match single::shrink(problem, &plan.until(work), parent)? {
        Verdict::Found(reduced) => Learned::Reduced(Box::new(reduced)),
        Verdict::Refuted => Learned::Refuted,
        Verdict::Undecided(_) if is_small && pays(problem, &symbolic, gates, control)? => {
            Learned::Symbolic(symbolic)
        }
        Verdict::Undecided(_) => Learned::Symbolic(Symbolic::untouched(problem)),
    })
}

/// Whether what propagation did to a part leaves it about as small as bit-blasting alone.
fn pays(problem: &Problem, symbolic: &Symbolic, gates: u64, control: &Control) -> Result<bool> {
    if gates > MOST_COMPARED || (symbolic.bits == 0 && symbolic.residue == problem.constraints) {
        return Ok(true);
    }
    let clauses = |form: &Symbolic| -> Result<usize> {
        // The trials are no part of the statistics.
        let (mut encoding, control) =
            (Encoding::new(usize::MAX, Cardinality::Auto), &Control::new());
        encoding.add(problem, form, control)?;
        encoding.lower(Encoder::Auto, false, control)?;
        Ok(Cnf::new(&encoding.circuit, &encoding.asserted, &[])?.clause_count())
    };
    control.check()?;
    let blasted = clauses(&Symbolic::untouched(problem))?;
    Ok(clauses(symbolic)? <= blasted + blasted / SLACK_DIVISOR)
}

fn is_refuted(problem: &Problem, plan: &Plan, parent: &mut Budget) -> Result<bool> {
    Ok(matches!(parts::solve(problem, plan, parent)?, Verdict::Refuted))
}

/// The part as a table, if the engines list all its solutions and those are few.
fn tabulate(
    problem: &Problem,
    plan: &Plan,
    work_per_row: u64,
    parent: &mut Budget,
) -> Result<Option<Learned>> {
    let mut listing = Listing::new(problem, plan, parent);
    let mut rows = Vec::new();
    while rows.len() <= TABLE_ROWS {
        match listing.next(parent)? {
            Verdict::Found(row) => rows.push(row),
            Verdict::Refuted if rows.is_empty() => return Ok(Some(Learned::Refuted)),
            Verdict::Refuted => return Ok(Some(Learned::Symbolic(table(problem, &rows)))),
            Verdict::Undecided(_) => break,
        }
        listing.extend(work_per_row);
    }
    Ok(None)
}
