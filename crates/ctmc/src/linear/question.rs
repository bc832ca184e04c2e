//! The two questions about a linear system.

use crate::error::Result;
use crate::numbers::bounds::Bounds;
use crate::numbers::focus::{Element, Focus};
use crate::numbers::interval::Interval;
use crate::operator::system::System;

#[derive(Clone, Copy)]
pub(crate) enum Question<'a> {
    /// What the states of the focus earn until the system is left, as it is sure to be.
    Absorption(&'a Focus),
    /// What a closed, irreducible system earns in a unit of time. `pivot` should be a likely state.
    LongRun { pivot: &'a Element },
}

impl Question<'_> {
    /// The long-run rate is one number, like the value of one state.
    pub(super) fn with_focus<T>(self, work: impl FnOnce(&Focus) -> T) -> T {
        match self {
            Self::Absorption(focus) => work(focus),
            Self::LongRun { .. } => work(&Focus::one(0)),
        }
    }

    pub(super) fn bounds(self, system: &System, interval: Interval) -> Result<Bounds> {
        self.with_focus(|focus| focus.bounds(system.forest(), interval))
    }
}
