//! What memory costs an engine.

use super::{Budget, FIRST_MEMORY, MEMORY_DIVISOR, Stop, WORK_PER_BYTE};
use crate::control::Control;

#[test]
fn memory_that_outruns_work_is_paid_for_once() {
    let mut budget = Budget::unlimited(&Control::new().with_memory(1 << 32));
    assert_eq!((budget.hold(FIRST_MEMORY), budget.spent()), (Ok(()), 0));
    for _ in 0..2 {
        assert_eq!(
            (budget.hold(FIRST_MEMORY + 100), budget.spent()),
            (Ok(()), 100 * WORK_PER_BYTE)
        );
    }
}

#[test]
fn an_engine_ends_past_its_share_of_memory() {
    let mut budget = Budget::unlimited(&Control::new().with_memory(MEMORY_DIVISOR << 20));
    assert_eq!(budget.hold(1 << 20), Ok(()));
    assert_eq!(budget.hold((1 << 20) + 1), Err(Stop::Exhausted));
}
