//! Facts about a problem that several engines need: its features, its gates, and its ranges.

pub(crate) mod bounds;
pub(crate) mod features;
pub(crate) mod gates;
pub(crate) mod influence;
pub(crate) mod ranges;
pub(crate) mod set;
pub(crate) mod weights;
