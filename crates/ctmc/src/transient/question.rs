//! What the methods for time bounds are asked.

use crate::numbers::focus::Focus;
use crate::numbers::goal::Goal;
use crate::numbers::vector::Vector;

/// A question about a system, but for its time.
#[derive(PartialEq)]
pub(crate) struct Transient {
    /// The values when time is up, unless they are all zero.
    pub terminal: Option<Vector>,
    /// What each state gains in a unit of time, unless that is nothing.
    pub inflow: Option<Vector>,
    /// No value exceeds this.
    pub cap: f64,
}

impl Transient {
    /// No single path is worth more than this by `time`.
    pub(super) fn most_on_a_path(&self, time: f64) -> f64 {
        let size = |vector: &Option<Vector>| vector.as_ref().map_or(0.0, Vector::norm);
        size(&self.terminal) + time * size(&self.inflow)
    }

    /// No state is worth more than this by `time`.
    pub(super) fn most(&self, time: f64) -> f64 {
        self.cap.min(self.most_on_a_path(time))
    }
}

/// The time of a question, the states that it is asked for, and how precisely.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub time: f64,
    pub focus: &'a Focus,
    pub goal: Goal,
}
