//! Going through a result state by state, without any rank holding all of it.

use kron::internal::{Failure, Numbering};
use kron::md::Set;

use crate::numbers::bounds::Bounds;
use crate::numbers::interval::Interval;

/// An interval for each of some states.
#[doc(hidden)]
#[derive(Debug)]
pub struct Listing {
    pub(super) states: Numbering,
    pub(super) bounds: Bounds,
    pub is_precise: bool,
}

impl Listing {
    pub fn states(&self) -> &Set {
        self.states.set()
    }

    /// Calls `visit` with each interval in order, on every rank.
    pub fn for_each<E: Failure>(&self, mut visit: impl FnMut(Interval) -> Result<(), E>) -> Result<(), E> {
        let ends = [&self.bounds.lower[..], &self.bounds.upper[..]];
        self.states.for_each_element(ends, |[lower, upper]| visit(Interval { lower, upper }))
    }
}
