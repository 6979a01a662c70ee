//! The calls and the loops' values that led to a fault.

use super::Expansion;
use crate::error::{Fault, quoted};

/// Of a longer chain, this many links are shown at each end.
const SHOWN_AT_EACH_END: usize = 6;

/// A loop or a call, by its position among those that are open.
#[derive(Clone, Copy)]
enum Link {
    Loop(usize),
    Call(usize),
}

impl Expansion {
    /// The fault with a note on each open loop and call, innermost first.
    pub(super) fn traced(&self, mut fault: Fault, source: &str) -> Fault {
        let (mut chain, mut loops) = (Vec::new(), self.loops.len());
        for (position, call) in self.calls.iter().enumerate().rev() {
            chain.extend((call.loops..loops).rev().map(Link::Loop));
            chain.push(Link::Call(position));
            loops = call.loops;
        }
        chain.extend((0..loops).rev().map(Link::Loop));

        let left_out = SHOWN_AT_EACH_END..chain.len().saturating_sub(SHOWN_AT_EACH_END);
        for (position, &link) in chain.iter().enumerate() {
            if !left_out.contains(&position) {
                fault.notes.push(self.note(link, source));
            } else if position == left_out.start {
                fault.notes.push(format!("… {} more calls and loops …", left_out.len()));
            }
        }
        fault
    }

    fn note(&self, link: Link, source: &str) -> String {
        let line = |offset: usize| 1 + source[..offset].bytes().filter(|&b| b == b'\n').count();
        match link {
            Link::Loop(position) => {
                let running = &self.loops[position];
                let mut note = format!("in the loop on line {}, at ", line(running.offset));
                self.describe(running, &mut note);
                note
            }
            Link::Call(position) => {
                let call = &self.calls[position];
                let name = quoted(self.scope.symbols.text(call.name));
                format!("in {name}, called on line {}", line(call.offset))
            }
        }
    }
}
