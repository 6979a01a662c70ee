//! Proofs about circuits, which the circuit engine writes.

use super::request::{Attempt, Request, Text};
use crate::analysis::features::{Features, LEAST_PAIRS, Shape};
use crate::engines::circuits;
use crate::error::Result;
use crate::options::Strategy;

/// A datapath is plainly this prover's own, so it gets so many times the work of the others.
const DATAPATH_SHARE: u64 = 64;

pub(super) fn prove(request: &Request, work: u64) -> Result<Attempt> {
    let Request { system, options, .. } = request;
    let shape = Features::of(&system.graph, &system.stated_terms()).shape();
    let (work, least_pairs) = match (options.strategy, shape) {
        (Strategy::Circuits, _) => (work.saturating_mul(DATAPATH_SHARE), 0),
        (Strategy::Auto, Shape::Datapath) => (work.saturating_mul(DATAPATH_SHARE), LEAST_PAIRS),
        (Strategy::Auto, Shape::Gates | Shape::Words) => (work, LEAST_PAIRS),
        _ => return Ok(Attempt::GaveUp),
    };
    rewrite_miters(request, least_pairs, work)
}

/// For a system of any shape.
pub(super) fn rewrite(request: &Request, work: u64) -> Result<Attempt> {
    rewrite_miters(request, 0, work)
}

fn rewrite_miters(request: &Request, least_pairs: usize, work: u64) -> Result<Attempt> {
    let Request { system, control, .. } = request;
    let mut text = Text::of_step("circuit", 2, "");
    let lines = circuits::proof(system, least_pairs, work, control);
    let is_proved = lines.map(|lines| lines.map(|lines| text.lines += &lines).is_some());
    Attempt::of(is_proved, text)
}
