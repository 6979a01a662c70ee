//! Proves gate-level arithmetic equal to a polynomial or to a second circuit, or finds a bug.
//!
//! The gates of a circuit are a Gröbner basis already, so an equation always holds if the
//! difference of its sides reduces to zero by them (Kaufmann, Biere and Kauers, FMCAD 2019).
//! Simulation only guesses: every relation that is used is proved. `docs/circuits.md` has more.

mod adders;
mod agenda;
mod blasted;
mod cells;
mod certificate;
mod chain;
mod claim;
mod columns;
mod diagram;
mod equivalents;
mod inquiry;
mod miter;
mod polynomial;
mod probes;
mod reduction;
mod tail;
mod terms;
mod triggers;
mod words;

use rustc_hash::{FxHashMap, FxHashSet};

use self::blasted::Blasted;
pub(crate) use self::certificate::proof;
use self::inquiry::Findings;
use crate::analysis::features::{LEAST_PAIRS, Shape};
use crate::analysis::gates::BUILDING_WORK;
use crate::engines::{Engine, Failure, Fit, Goal, Job, Outcome, Scope, Share, Turn};
use crate::options::Solver;
use crate::statistics::Stage;
use crate::term::{Graph, Normalized, Problem, Term};

/// Where the job is not plainly a datapath, building its gates must be a small part of the work
/// so far, since that step cannot pause.
const WAIT_PER_GATE: u64 = 20 * BUILDING_WORK;
/// An easy job has been decided by then.
const LEAST_WAIT: u64 = 2_000_000;
/// The most gates of such a job, so that the engine takes little memory from the others.
const MOST_GATES_ON_SPEC: u64 = 1 << 20;

pub(crate) struct Circuits;

impl Engine for Circuits {
    fn stage(&self) -> Stage {
        Stage::Circuits
    }

    fn fit(&self, job: &Job) -> Option<Fit> {
        if !matches!(job.goal, Goal::Solve | Goal::Shrink) {
            return None;
        }
        if job.is_chosen {
            return Some(Fit::now(Share::Large));
        }
        let wait = job.gates.saturating_mul(WAIT_PER_GATE).max(LEAST_WAIT);
        let is_worth_a_try = job.scope == Scope::Whole && job.gates <= MOST_GATES_ON_SPEC;
        match job.features.shape() {
            Shape::Datapath if job.scope != Scope::Case => Some(Fit::now(Share::Large)),
            Shape::Gates if is_worth_a_try => Some(Fit { wait: wait / 16, share: Share::Even }),
            Shape::Words if is_worth_a_try => Some(Fit { wait, share: Share::Slight }),
            _ => None,
        }
    }

    fn run(&self, job: &Job, Turn { mut budget, .. }: Turn) -> Result<Outcome, Failure> {
        let (problem, budget, wants_model) = (&*job.problem, &mut budget, job.goal == Goal::Solve);
        let mut blasted = Blasted::new(problem, &[], budget)?;
        if wants_model && let Some(ones) = blasted.inquiry.simulate(budget)? {
            return Ok(Outcome::Model(blasted.point(&ones)));
        }
        let mut claims = blasted.claims(budget)?;
        let has_equations = !claims.is_empty();
        // The gates of an equation are a miter too, but its words say more.
        if !has_equations {
            let least = if job.is_chosen { 0 } else { LEAST_PAIRS };
            claims = blasted.inquiry.miters(least, budget)?;
        }
        let outputs: Vec<_> = claims.iter().flat_map(|claim| claim.words.concat()).collect();
        let findings = blasted.inquiry.decide(claims, budget)?;
        let inquiry = &blasted.inquiry;
        if inquiry.is_refuted_by(&findings) {
            return Ok(Outcome::Refuted);
        }
        if wants_model {
            let mut cubes = inquiry.near_counterexamples(&findings);
            if cubes.is_empty() && job.solver == Solver::Cadical {
                let (simulation, netlist) = (&inquiry.simulation, &inquiry.netlist);
                cubes = probes::cubes(simulation, netlist, &outputs, &Solver::Cadical, budget)?;
            }
            if let Some(ones) = inquiry.solution_within(&cubes, budget)? {
                return Ok(Outcome::Model(blasted.point(&ones)));
            }
        }
        let (mut graph, mut images) = true_equations(problem, &blasted, &findings);
        drop(blasted);
        if !has_equations {
            (graph, images) = equivalents::find(problem, budget)?;
        }
        Ok(match images.is_empty() {
            true => Outcome::GaveUp,
            false => Outcome::Reduced(Box::new(replaced(problem, &graph, &images))),
        })
    }
}

/// The problem's graph with the constant `true`, and that as the image of each proved equation.
fn true_equations(
    problem: &Problem,
    blasted: &Blasted,
    findings: &Findings,
) -> (Graph, FxHashMap<Term, Term>) {
    let mut graph = problem.graph.clone();
    let (truth, proved) = (graph.constant(true, 1), FxHashSet::from_iter(findings.truths()));
    let equations = blasted.equations.iter().filter(|term| proved.contains(&blasted.bits[term][0]));
    (graph, equations.map(|&equation| (equation, truth)).collect())
}

/// The problem with images in place of some terms. `old` holds the images and the problem's terms.
fn replaced(problem: &Problem, old: &Graph, images: &FxHashMap<Term, Term>) -> Normalized {
    let (mut graph, mut copies) = (Graph::default(), vec![Term::default(); old.len()]);
    // No image rests on a term that has one.
    let image_terms = old.cone(images.values().copied());
    for term in image_terms.into_iter().chain(old.cone(problem.constraints.iter().copied())) {
        copies[term.index()] = match images.get(&term) {
            Some(image) => copies[image.index()],
            None => graph.import(old, old[term].map(|operand| copies[operand.index()])),
        };
    }
    let constraints = problem.constraints.iter().map(|term| copies[term.index()]).collect();
    Normalized::identity(Problem { graph, widths: problem.widths.clone(), constraints })
}
